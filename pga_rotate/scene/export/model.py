"""`export_model`, and the calls to Blender's exporters that write its file."""

import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ...drafts import draft_folder
from ...errors import HingeError
from ..compat import find_operator, has_usd_library, usd_export_options
from ..joints.chain import is_helper
from ..rig.values import checked_frames
from .cast import chosen_objects
from .clips import Clips, Span, checked_clips, whole_frames
from .fbx import cut_takes, put_childless_last
from .gltf import GltfDraft, buffers_of, is_copy
from .physics import Physics, read_physics, write_physics
from .staging import Staged, on_stage
from .usd import APPLE_OPTIONS, part_names, part_pictures

_GLTF, _USD = (".glb", ".gltf"), (".usd", ".usda", ".usdc", ".usdz")


def _gltf(path: Path, animated: bool) -> dict[str, Any]:
    return {
        "export_format": "GLB" if path.suffix == ".glb" else "GLTF_SEPARATE",
        "use_active_scene": True,
        "export_animations": animated,
        "export_animation_mode": "ACTIVE_ACTIONS",
        "export_anim_single_armature": False,
        "export_rest_position_armature": False,
        "export_current_frame": True,
        "export_cameras": True,
        "export_lights": True,
    }


def _fbx(_: Path, animated: bool) -> dict[str, Any]:
    return {
        "apply_scale_options": "FBX_SCALE_UNITS",
        "path_mode": "COPY",
        "embed_textures": True,
        "add_leaf_bones": False,
        "use_mesh_modifiers": False,
        "bake_anim": animated,
        "bake_anim_use_all_actions": False,
        "bake_anim_use_nla_strips": False,
        "bake_anim_simplify_factor": 0,
    }


def _usd(path: Path, animated: bool) -> dict[str, Any]:
    return {
        "export_animation": animated,
        "evaluation_mode": "VIEWPORT",
        "allow_unicode": True,
        "convert_world_material": False,
        **usd_export_options(copy_textures=True),
        **(APPLE_OPTIONS if path.suffix == ".usdz" else {}),
    }


WRITERS = {
    **dict.fromkeys(_GLTF, ("export_scene.gltf", _gltf)),
    ".fbx": ("export_scene.fbx", _fbx),
    **dict.fromkeys(_USD, ("wm.usd_export", _usd)),
}


def check_writer(suffix: str) -> None:
    if suffix not in WRITERS:
        raise HingeError(f"The file's name must end in one of {', '.join(WRITERS)}.")
    if find_operator(WRITERS[suffix][0]) is None:
        raise HingeError(
            f"This Blender has no exporter for {suffix} files. Turn it on under Preferences ▸ "
            "Add-ons, or choose another format."
        )


def check_request(suffix: str, clips: Any, physics: bool = False) -> Clips:
    """Refuse what a file with this ending can't hold, and return the clips with whole frames."""
    clips = checked_clips(clips)
    if physics and (clips or suffix not in _USD):
        raise HingeError("Physics needs a USD file, such as .usdz, and takes the place of clips.")
    if physics and not has_usd_library():
        raise HingeError(
            "Physics needs the USD library, which this Blender lacks. Use 4.5 or later."
        )
    if clips and suffix not in (*_GLTF, ".fbx"):
        raise HingeError("Only glTF and FBX files hold clips. Choose .glb, .gltf or .fbx.")
    return clips


def write(path: Path, animated: bool) -> None:
    name, options = WRITERS[path.suffix]
    try:
        outcome = find_operator(name)(filepath=str(path), **options(path, animated))
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line and "Location:" not in line]
        raise HingeError(f"Blender's exporter failed: {lines[-1]}") from error
    if "FINISHED" not in outcome or not path.exists():
        raise HingeError("Blender's exporter wrote no file. Its console may say why.")
    if path.suffix == ".fbx":
        put_childless_last(path)


@contextmanager
def prepared(staged: Staged, suffix: str) -> Iterator[None]:
    """Prepare the stand-ins meanwhile for Blender's exporter of this format."""
    with ExitStack() as undo:
        # Exporters recurse along chains of bones and of parents.
        bones = sum(len(obj.data.bones) for obj in staged.objects if obj.type == "ARMATURE")
        undo.callback(sys.setrecursionlimit, limit := sys.getrecursionlimit())
        sys.setrecursionlimit(limit + 4 * (bones + len(staged.objects)))
        if suffix in _USD:
            part_names(undo, staged.objects)
        yield


def finish(
    draft: Path, staged: Staged, physics: Physics | None, whole: range | None = None
) -> tuple[list[str], float]:
    """Give a file that was written of the stand-ins its clips or its physics.

    Without clips, a glTF file's one animation is cut to `whole`, or else to its keys. Returns
    warnings, and by how many seconds that now starts earlier.
    """
    if physics is not None:
        write_physics(draft, physics, staged.originals)
        return physics.warnings, 0.0
    if draft.suffix.lower() == ".fbx" and staged.clips:
        cut_takes(draft, staged.clips, staged.alone)
    if draft.suffix.lower() not in _GLTF:
        return [], 0.0
    render, file = bpy.context.scene.render, GltfDraft(draft)  # type: ignore[union-attr]
    rate, start = render.fps / render.fps_base, 0
    if not (clips := staged.clips) and (only := file.only_animation(rate)):
        clips, start = {only[0]: whole or only[1]}, (whole or only[1]).start
    if clips:
        file.cut(clips, rate, staged.alone)
        file.save()
    return file.warnings(), start / rate


@dataclass(frozen=True)
class Exported:
    path: Path
    objects: tuple[str, ...]
    """The names of those that the file holds, without rigs and the empties of hinges."""
    frames: Span | None
    """The first and the last, or None if nothing moves."""
    warnings: tuple[str, ...]
    clips: tuple[str, ...] = ()
    """The names of the clips, if any were asked for."""


def export_model(
    path: str | os.PathLike[str],
    objects: Object | Iterable[Object] | None = None,
    *,
    frames: Sequence[float] | None = None,
    animation: bool = True,
    clips: Mapping[str, Sequence[float]] | str | None = None,
    physics: bool = False,
) -> Exported:
    """Write objects as the viewport shows them, to glTF, FBX or USD, as the path's ending says.

    objects: these and their visible children. Without them, all that is visible.
    frames: the first and the last. Without them, from the objects' first key to their last.
    animation: False writes the present frame only.
    clips: for glTF and FBX, named animations in place of the one. Give each name its first and
        last frame, in either order; or "markers", for one from each marker of the timeline; or
        "each", for one for each fold or joint that leads.
    physics: for USD, bodies and joints with their limits, in place of an animation.

    The scene stays as it was, and no other file is replaced. Raises `HingeError`, having written
    nothing, where it can't.
    """
    target, scene = _checked_path(path), bpy.context.scene
    assert scene is not None
    suffix, chosen = target.suffix.lower(), chosen_objects(scene, objects)
    if (wanted := check_request(suffix, clips, physics)) and (frames is not None or not animation):
        raise HingeError("Clips have their own frames. Give no frames, and leave Animation on.")
    if (given := checked_frames(frames)) and given[0] > given[1]:
        raise HingeError("The last frame must come after the first. A clip may run backward.")
    span = given and whole_frames(*given)
    if physics and given:
        raise HingeError("Physics takes the place of an animation. Give no frames.")
    bodies = read_physics(chosen) if physics else None
    if physics or not animation:
        span = scene.frame_current, scene.frame_current
    try:
        with draft_folder(target) as folder:
            draft = folder / (target.stem + suffix)
            with on_stage(chosen, span, wanted) as staged:
                warnings = [*staged.warnings, *_write_draft(draft, target, staged, bodies)]
            _publish(draft, target)
    except OSError as error:
        raise HingeError(
            f'"{target}" can\'t be written ({error.strerror}). Choose another place.'
        ) from None
    names = tuple(obj.name for obj in chosen if not is_helper(obj))
    return Exported(target, names, staged.frames, tuple(warnings), tuple(staged.clips))


def _write_draft(draft: Path, target: Path, staged: Staged, physics: Physics | None) -> list[str]:
    """Write the stage, with side files that fit among those beside the target."""
    stage: Any = bpy.context.scene
    with ExitStack() as undo:
        undo.enter_context(prepared(staged, draft.suffix))
        if draft.suffix in _USD:
            part_pictures(undo, target)
        write(draft, staged.frames is not None)
        frames = range(stage.frame_start, stage.frame_end + 1)
        warnings = list(finish(draft, staged, physics, frames)[0])
    if draft.suffix == ".gltf":
        (file := GltfDraft(draft)).make_way(target)
        file.save()
    if draft.suffix == ".usdz" and any(obj.type == "LIGHT" for obj in staged.objects):
        warnings.append("Lights were left out, as Apple's viewers ask. Use .usdc to keep them.")
    return warnings


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise HingeError(f'A file\'s path is needed, such as "box.glb", not {path!r}.')
    target = Path(bpy.path.abspath(os.fspath(path))).expanduser().absolute()
    check_writer(target.suffix.lower())
    if not target.parent.is_dir():
        raise HingeError(f'The folder "{target.parent}" doesn\'t exist. Make it first.')
    if target.is_dir():
        raise HingeError(f'"{target}" is a folder. Give a file\'s name.')
    return target


def _publish(draft: Path, target: Path) -> None:
    """Move the finished files into place.

    The side files go first, so that the model never names one that is missing.
    """
    sides = [file for file in draft.parent.rglob("*") if file.is_file() and file != draft]
    places = {file: target.parent / file.relative_to(draft.parent) for file in sides}
    new = {file: place for file, place in places.items() if not is_copy(file, place)}
    own = buffers_of(target)
    for place in new.values():
        if os.path.lexists(place) and place.name not in own:
            raise HingeError(f'"{place}" is in the way. Move it, or export to another folder.')
    for file, place in new.items():
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, place)
    draft.replace(target)
