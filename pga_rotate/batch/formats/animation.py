"""The frame range and the takes of an imported file.

A take is one of a file's named animations. In Blender it is a muted NLA track of that name on
each thing that it moves, as the glTF importer leaves it.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from ..errors import FileError, explain
from .model import Model

_OWNERS = {"OBJECT": "objects", "KEY": "shape_keys", "CAMERA": "cameras", "MATERIAL": "materials"}


def is_animated() -> bool:
    """Say whether the file has actions, or the caches through which Blender plays USD."""
    return bool(bpy.data.actions or bpy.data.cache_files)


def keyed_frames() -> tuple[float, float] | None:
    """Return the first and the last frame of all that plays."""
    scene: Any = bpy.context.scene
    spans: list[Any] = [action.frame_range for action in bpy.data.actions if action.users]
    spans += [(scene.frame_start, scene.frame_end)] * bool(bpy.data.cache_files)
    return (min(map(min, spans)), max(map(max, spans))) if spans else None


def set_frames(first: float, last: float) -> None:
    scene: Any = bpy.context.scene
    first, last = (min(max(frame, 0), 10**9) for frame in (first, last))
    scene.frame_end, scene.frame_start = math.ceil(last - 1e-3), math.floor(first + 1e-3)


def frame_rate() -> float:
    scene: Any = bpy.context.scene
    return scene.render.fps / scene.render.fps_base


def set_frame_rate(rate: float) -> None:
    scene: Any = bpy.context.scene
    scene.render.fps = min(max(round(rate), 1), 32767)
    scene.render.fps_base = scene.render.fps / rate


@contextmanager
def as_exported(model: Model) -> Iterator[None]:
    """Show the folds to any exporter by stand-ins, and afterwards cut the clips."""
    from ...scene.export import as_shown, check_request, finish, prepared, read_physics
    from ...scene.joints.chain import is_pivot

    assert model.target is not None
    if model.flat_output:
        yield
        return
    suffix = model.target.suffix.lower()
    if model.clips and model.kind.module != "blend" and any(_strips()):
        model.warnings.append("The clips take the place of the file's own animations.")
    clips, scene = check_request(suffix, model.clips, model.physics), bpy.context.scene
    physics = read_physics(list(scene.objects)) if scene and model.physics else None
    with as_shown(clips, still=model.physics) as staged, prepared(staged, suffix):
        # The joints of an assembly must play together, in one animation, as new folds do.
        model.has_folds |= bool(staged.frames) and any(map(is_pivot, staged.originals.values()))
        yield
        if not (staged.objects or model.has_folds):  # The file's own animation keeps its times.
            return
        try:
            warnings, model.earlier = finish(model.target, staged, physics)
        except OSError as error:
            raise FileError(f"The output can't be written: {explain(error)}.") from None
        model.warnings += [*staged.warnings, *warnings]


def takes(model: Model) -> list[str]:
    """List the takes, with the one that plays first.

    A .blend's tracks are its author's, and no takes.
    """
    found = [] if model.kind.module == "blend" or model.clips else list(_strips())
    found.sort(key=lambda each: each[0].action != each[2].action)
    return list(dict.fromkeys(name for _, name, _ in found))


def keep_takes(names: list[str]) -> None:
    """Put imported FBX actions in NLA tracks by take, which only their names can tell."""
    for action in bpy.data.actions:
        for owner, slot, label in _users(action):
            take = max((name for name in names if label.startswith(name)), key=len, default=label)
            data = owner.animation_data or owner.animation_data_create()
            track = data.nla_tracks.new()
            track.name, track.mute = take, True
            strip = track.strips.new(take, int(action.frame_range[0]), action)
            if slot is not None:
                strip.action_slot = slot


@contextmanager
def playing(take: str, model: Model) -> Iterator[None]:
    """Give the scene the take's name meanwhile, and have it play that along with any folds."""
    scene: Any = bpy.context.scene
    found = list(_strips()) if take else []
    with ExitStack() as restore:
        for data in {data for data, _, _ in found}:
            restore.callback(_play, data, data.action, getattr(data, "action_slot", None))
            data.action = None
        spans = [model.fold_frames] if model.fold_frames else []
        for data, name, strip in found:
            if name == take:
                _play(data, strip.action, getattr(strip, "action_slot", None))
                spans.append(strip.action.frame_range)
        if found:
            restore.callback(set_frames, scene.frame_start, scene.frame_end)
            set_frames(min(map(min, spans)), max(map(max, spans)))
            scene.name = take
            scene.frame_set(scene.frame_current)
        yield


def _play(data: Any, action: Any, slot: Any) -> None:
    data.action = action
    if slot is not None:
        data.action_slot = slot


def _owners(kind: str) -> Any:
    return getattr(bpy.data, _OWNERS[kind])


def _strips() -> Iterator[tuple[Any, str, Any]]:
    for kind in _OWNERS:
        for data in filter(None, (owner.animation_data for owner in _owners(kind))):
            for track in data.nla_tracks:
                if track.mute and track.strips:
                    yield data, track.name, track.strips[0]


def _users(action: Any) -> Iterator[tuple[Any, Any, str]]:
    """Yield what an action animates.

    The newer importer names a slot after its owner, and the older an action "owner|take".
    """
    for slot in getattr(action, "slots", [None]):
        kind = action.id_root if slot is None else slot.target_id_type
        if kind not in _OWNERS:  # as for an action that has never played
            paths = [curve.data_path for curve in getattr(action, "fcurves", [])]
            kind = "KEY" if any(path.startswith("key_blocks") for path in paths) else "OBJECT"
        owners = _owners(kind)
        if slot is not None and slot.name_display in owners:
            yield owners[slot.name_display], slot, action.name
            continue
        names = [name for name, _ in owners.items() if action.name.startswith(f"{name}|")]
        if names:
            name = max(names, key=len)
            yield owners[name], slot, action.name[len(name) + 1 :]
