"""Sets stand-ins before Blender's exporters: in a scene of their own, or in the objects' places."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from ...errors import HingeError
from ...options import RIG_KEY
from ..context import object_mode
from ..folds.board.modifier import board_modifier
from ..folds.board.planning import board_problem
from ..folds.rig import claim_rig, rig_of
from ..joints.chain import is_pivot, lineage
from ..joints.setting import channel_at
from .borrowed import borrow_name, empty_scene, keep_poses, removed_later
from .cast import moving_members, own_armature, with_members, with_movers
from .clips import Clips, Span
from .sampling import Films, film
from .stand_ins import StandIns


@dataclass(frozen=True)
class Staged:
    objects: tuple[Any, ...] = ()
    """The stand-ins, which last as long as the `with` block."""
    frames: Span | None = None
    """The first and the last frame of their keys, or None if nothing moves."""
    warnings: tuple[str, ...] = ()
    clips: dict[str, range] = field(default_factory=dict)
    """The frames at which the stand-ins play each clip."""
    alone: bool = False
    """Whether each clip moves one joint, so that several may play at once."""
    originals: dict[Any, Any] = field(default_factory=dict)
    """For each stand-in, the object whose place it takes."""


@contextmanager
def as_shown(clips: Clips = None, still: bool = False) -> Iterator[Staged]:
    """Put stand-ins meanwhile in the places of the scene's folded objects and their children.

    So they do for its joints, if any of those is driven, as followers are.
    Any exporter then writes them as the viewport shows them. All else stays as it is.
    With clips, all objects have stand-ins, and the scene plays the clips one after another.
    With `still` they all have too, and the scene has only its present frame.
    """
    scene: Any = bpy.context.scene
    whole, span = bool(clips) or still, (scene.frame_current,) * 2 if still else None
    folded = {obj for obj in scene.objects if whole or rig_of(obj) or moving_members(obj)}
    pivots = list(filter(is_pivot, scene.objects))
    if any(channel_at(pivot).driver is not None for pivot in pivots):  # Exporters miss drivers.
        folded.update(pivots)
    below = {obj for obj in scene.objects if folded.intersection(lineage(obj))}
    below |= {obj for obj in scene.objects if own_armature(obj) in below}
    replaced = [obj for obj in scene.objects if obj in below]
    if not replaced:
        yield Staged()
        return
    with ExitStack() as undo:
        objects = with_movers(replaced) if whole else [o for o in replaced if RIG_KEY not in o]
        above = [parent for obj in objects for parent in lineage(obj) if parent not in below]
        made, staged, films = _stand_in(undo, scene, objects, above, span, clips, whole)
        if whole:
            _play(undo, scene, films)
        for new, original in made.items():
            _take_place(new, original)
        for original in replaced:
            _withdraw(undo, original)
        bpy.context.evaluated_depsgraph_get()
        yield staged


@contextmanager
def on_stage(objects: Sequence[Any], span: Span | None, clips: Clips = None) -> Iterator[Staged]:
    """Make the present scene meanwhile one that holds only stand-ins for these objects."""
    scene, window = bpy.context.scene, bpy.context.window
    with ExitStack() as undo:
        made, staged, films = _stand_in(undo, scene, objects, (), span, clips, own_time=True)
        with removed_later(undo):
            stage = empty_scene(scene)
        borrow_name(undo, stage, scene)
        for new in made:
            new.hide_render = False
            stage.collection.objects.link(new)
        _play(undo, stage, films)
        if window is not None:  # The glTF exporter shows its scene in the window.
            undo.callback(setattr, window, "view_layer", window.view_layer)
            undo.callback(setattr, window, "scene", window.scene)
            window.scene = stage
        with bpy.context.temp_override(scene=stage, view_layer=stage.view_layers[0]):
            # Objects learn their world transforms only from the context's dependency graph.
            bpy.context.evaluated_depsgraph_get()
            for new in made:
                new.update_tag()
            stage.frame_set(stage.frame_current)
            yield staged


def _play(undo: ExitStack, scene: Any, films: Films) -> None:
    """Give the scene the frames of the stand-ins' keys, and no Time Stretching."""
    first, last, present = (int(films.times[place]) for place in (0, -1, films.present))
    frames = {"frame_start": first, "frame_end": last, "frame_current": present}
    for owner, values in (scene, frames), (scene.render, {"frame_map_old": 1, "frame_map_new": 1}):
        for name in values:
            undo.callback(setattr, owner, name, getattr(owner, name))
        for name, value in values.items():
            setattr(owner, name, value)


def _stand_in(
    undo: ExitStack,
    scene: Any,
    objects: Sequence[Any],
    above: Sequence[Any],
    span: Span | None,
    clips: Clips,
    own_time: bool,
) -> tuple[dict[Any, Any], Staged, Films]:
    """Record these objects, and make their stand-ins.

    With `own_time` the keys ignore Time Stretching, and begin no earlier than a range can.
    """
    keep_poses(undo)
    filmed = with_members(objects)
    for obj in filmed:
        if obj.type == "MESH" and obj.data.is_editmode:
            undo.enter_context(object_mode(obj))
    boards, stale = [obj for obj in filmed if board_modifier(obj)], []
    for obj in boards:
        claim_rig(obj)  # as the add-on does after each change, where it is running
        if problem := board_problem(obj):
            stale.append(f'"{obj.name}": {problem} Click Rebuild, and export again.')
    rigs = [rig for obj in filmed if (rig := rig_of(obj)) is not None]
    placed = [obj for obj in dict.fromkeys([*rigs, *above]) if obj not in filmed]
    films = film(undo, scene, filmed, placed, span, clips)
    reel = films.reel
    if own_time:
        first = 0 if clips else max(reel.frames[0], 0)
        films = replace(films, times=np.arange(len(films.times), dtype=float) + first)
    names = ExitStack()
    try:
        with removed_later(undo):
            stand_ins = StandIns(names, films, objects, above)
    finally:
        undo.push(names)  # so that they are given back while the stand-ins still exist
    keyed = [
        part for new in stand_ins.made for part in (new, getattr(new.data, "shape_keys", None))
    ]
    moves = any(part is not None and part.animation_data for part in keyed)
    if clips and not moves:
        raise HingeError("Nothing moves in the frames of these clips. Give frames that have keys.")
    frames = (min(reel.frames), max(reel.frames)) if moves else None
    if reel.poses:
        frames = 0, max(map(len, reel.clips.values())) - 1
    warnings = tuple(dict.fromkeys([*stale, *stand_ins.warnings]))
    staged = Staged(
        tuple(stand_ins.made), frames, warnings, reel.clips, bool(reel.poses), stand_ins.made
    )
    return stand_ins.made, staged, films


def _take_place(new: Any, original: Any) -> None:
    for collection in _collections(original):
        collection.objects.link(new)
    scene: Any = bpy.context.scene
    if not new.users_collection:
        scene.collection.objects.link(new)
    if new.type != "ARMATURE":  # A hidden rig still folds, but exporters would leave it out.
        new.hide_viewport = original.hide_viewport
        if original.hide_get():
            new.hide_set(True)


def _withdraw(undo: ExitStack, obj: Any) -> None:
    scenes: Any = bpy.data.scenes
    for layer in [layer for scene in scenes for layer in scene.view_layers]:
        if layer.objects.get(obj.name) == obj:
            undo.callback(obj.hide_set, obj.hide_get(view_layer=layer), view_layer=layer)
            undo.callback(obj.select_set, obj.select_get(view_layer=layer), view_layer=layer)
            if layer.objects.active == obj:
                undo.callback(setattr, layer.objects, "active", obj)
            undo.callback(layer.update)
    for collection in _collections(obj):
        collection.objects.unlink(obj)
        undo.callback(collection.objects.link, obj)
    # The glTF exporter finds children through their parent, even those that are in no scene.
    if obj.parent is not None and obj.library is None:
        for name in ("matrix_parent_inverse", "parent_bone", "parent_type", "parent"):
            value = getattr(obj, name)
            undo.callback(setattr, obj, name, value.copy() if name[0] == "m" else value)
        obj.parent = None


def _collections(obj: Any) -> list[Any]:
    return [c for c in obj.users_collection if c.library is None and c.override_library is None]
