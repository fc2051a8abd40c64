"""`export_model`, and the calls to Blender's exporters that write one animation."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ...errors import HingeError
from ...options import RIG_KEY
from ..compat import find_operator, usd_export_options
from ..joints.chain import is_helper, lineage, pivots_over
from ..mesh.read import checked_objects
from ..rig.mount import owner_of
from ..rig.values import checked_frames
from .fbx_order import put_childless_last
from .sampling import Span, own_armature, whole_frames
from .staging import on_stage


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


def _usd(_: Path, animated: bool) -> dict[str, Any]:
    return {
        "export_animation": animated,
        "evaluation_mode": "VIEWPORT",
        "allow_unicode": True,
        "convert_world_material": False,
        **usd_export_options(copy_textures=True),
    }


WRITERS = {
    **dict.fromkeys((".glb", ".gltf"), ("export_scene.gltf", _gltf)),
    ".fbx": ("export_scene.fbx", _fbx),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), ("wm.usd_export", _usd)),
}


def check_writer(suffix: str) -> None:
    if suffix not in WRITERS:
        raise HingeError(f"The file's name must end in one of {', '.join(WRITERS)}.")
    if find_operator(WRITERS[suffix][0]) is None:
        raise HingeError(
            f"This Blender has no exporter for {suffix} files. Turn it on under Preferences ▸ "
            "Add-ons, or choose another format."
        )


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


@dataclass(frozen=True)
class Exported:
    path: Path
    objects: tuple[str, ...]
    """The names of those that the file holds, without rigs and the empties of hinges."""
    frames: Span | None
    """The first and the last, or None if nothing moves."""
    warnings: tuple[str, ...]


def export_model(
    path: str | os.PathLike[str],
    objects: Object | Iterable[Object] | None = None,
    *,
    frames: Sequence[float] | None = None,
    animation: bool = True,
) -> Exported:
    """Write objects as the viewport shows them, to glTF, FBX or USD, as the path's ending says.

    objects: these and their visible children. Without them, all that is visible.
    frames: the first and the last. Without them, from the objects' first key to their last.
    animation: False writes the present frame only.

    The scene stays as it was. Raises `HingeError`, having written nothing, where it can't.
    """
    target, scene = _checked_path(path), bpy.context.scene
    assert scene is not None
    chosen, given = _chosen(scene, objects), checked_frames(frames)
    span = given and whole_frames(*given)
    if not animation:
        span = scene.frame_current, scene.frame_current
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix="pga_rotate_") as folder:
            draft = Path(folder, target.stem + target.suffix.lower())
            with on_stage(chosen, span) as staged:
                write(draft, staged.frames is not None)
            _publish(draft, target)
    except OSError as error:
        raise HingeError(
            f'"{target}" can\'t be written ({error.strerror}). Choose another place.'
        ) from None
    names = tuple(obj.name for obj in chosen if not is_helper(obj))
    return Exported(target, names, staged.frames, staged.warnings)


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


def _chosen(scene: Any, objects: Any) -> list[Any]:
    """With the hinges that they swing on, and the armatures that deform them."""
    bpy.context.view_layer.update()  # type: ignore[union-attr]
    visible = [obj for obj in scene.objects if obj.visible_get()]
    if objects is None:
        chosen = [obj for obj in visible if not is_helper(obj)]
    else:
        given = [(RIG_KEY in obj and owner_of(obj)) or obj for obj in checked_objects(objects)]
        above = set(given)
        children = [obj for obj in visible if above.intersection(lineage(obj))]
        chosen = [obj for obj in (*given, *children) if not is_helper(obj)]
    if not chosen:
        raise HingeError("There is nothing to export. Select or show the objects first.")
    chosen += filter(None, [own_armature(obj) for obj in chosen])
    chosen += [pivot for obj in chosen for pivot in pivots_over(obj)]
    return list(dict.fromkeys(chosen))


def _publish(draft: Path, target: Path) -> None:
    """The side files go first, so that the model never names one that is missing."""
    for file in [file for file in draft.parent.rglob("*") if file.is_file() and file != draft]:
        place = target.parent / file.relative_to(draft.parent)
        place.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, place)
    draft.replace(target)
