"""What the fold operators do. Each returns its report."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import HingeError
from ...findings import counted
from ...scene import animation
from ...scene import folds as api
from ...scene.folds import base
from ...scene.folds.marks import read_marks
from ...scene.mesh.read import edit_bmesh
from ...scene.rig.values import checked_frames
from ...scene.waiting import watching
from ...sheet.creases import NoCreasesError
from .. import target, words
from ..panels import fields
from ..panels.rows import chosen_row, rows_of
from ..request import goal_of


class Outcome(NamedTuple):
    text: str
    warnings: Sequence[str] = ()


def add_fold(context: Any, options: Any) -> Outcome:
    obj, edge = context.active_object, tuple(options.edge)
    fold = api.add_fold(
        obj,
        goal_of(context, options, [obj]),
        edge=None if edge == (-1, -1) else edge,
        other_side=options.other_side,
        name=options.name or None,
        move=options.move.lower(),
        **_shared_choices(options),
    )
    target.chosen[obj.session_uid] = fold
    return Outcome(f'Added "{fold.name}" at {words.degrees(fold.angle)}.', fold.warnings)


def add_folds(context: Any, options: Any) -> Outcome:
    obj = context.active_object
    root = _active_face(obj) if options.from_active_face else options.root
    goal = goal_of(context, options, [obj])
    choices: dict[str, Any] = _shared_choices(options) | {"root": None if root == -1 else root}
    try:
        added = api.add_folds(obj, goal, **choices)
    except NoCreasesError:
        added = api.add_folds(obj, goal, "all", **choices)
    if options.find_order and len(added) == len(api.folds(obj)):
        _order(obj)  # The angles may yet change, so what passes through is Spread's to tell.
    return Outcome(f"Added {counted(len(added), 'fold', 'folds')}.", added[0].warnings)


def remove_fold(context: Any, options: Any) -> Outcome:
    item = _named(context, options)
    name = item.name
    item.remove()
    return Outcome(f'Removed "{name}".', item.warnings)


def move_fold(context: Any, options: Any) -> Outcome:
    obj, fold = target.folded_object(context), _named(context, options)
    if not isinstance(fold, api.Fold):
        raise HingeError("Only folds have an order. Choose a fold in the list.")
    target.chosen[obj.session_uid] = chosen_row(obj).item
    step = -1 if options.direction == "UP" else 1
    fold.index = min(max(fold.index + step, 0), len(api.folds(obj)) - 1)
    return Outcome("", fold.warnings)


def spread_folds(context: Any, options: Any) -> Outcome:
    obj, scene = target.listed_object(context), context.scene
    hinged = [o for o in target.animated_objects(context) if not target.has_folds(o)]
    objects = [*([obj] if target.has_folds(obj) else []), *sorted(hinged, key=_by_name)]
    movers = animation.Movers(objects, whole=True)
    timed = [frames for each in objects for frames in animation.Movers([each], True).frames]
    if target.has_folds(obj) and not hinged:
        timed = [fold.frames for fold in api.folds(obj) if fold.frames in timed]
    if not options.is_property_set("frames"):
        times = {round(time) for frames in timed for time in frames}
        usual = scene.frame_start, scene.frame_end
        options.frames = (min(times), max(times)) if len(times) > 1 else usual
        if not options.is_property_set("opens"):
            options.opens = bool(timed) and all(flat > closed for flat, closed in timed)
    frames = checked_frames(_directed(options))
    assert frames is not None
    overlap = 1.0 if options.timing == "TOGETHER" else options.overlap
    if hinged:
        warnings = animation.spread_all(objects, frames, overlap, options.ease)
    else:
        warnings = api.spread_folds(obj, frames, overlap, ease=options.ease)
    if options.find_order and movers.folded:
        warnings = tuple(dict.fromkeys(warnings + _order(obj)))
    verb = "open" if frames[0] > frames[1] else "close"
    what = "hinges move" if hinged else f"folds {verb}"
    return Outcome(f"The {what} from frame {min(frames)} to {max(frames)}.", warnings)


def key_progress(context: Any, options: Any) -> Outcome:
    animation.key_progress(target.animated_objects(context))
    return Outcome("")


def clear_progress(context: Any, options: Any) -> Outcome:
    if (holder := animation.Movers([target.listed_object(context)], whole=True).holder) is None:
        raise HingeError("The timeline plays this object's sequence already.")
    animation.give_timeline_back(holder)
    return Outcome("The timeline plays the sequence again.")


def key_angle(context: Any, options: Any) -> Outcome:
    return _key(context, _named(context, options))


def key_field(context: Any, options: Any) -> Outcome:
    item = fields.item_of(options.field)
    return key_progress(context, options) if item is None else _key(context, item)


def set_base(context: Any, options: Any) -> Outcome:
    obj, face = target.folded_object(context), options.face
    if face == -1 and obj.mode == "EDIT":
        face = _active_face(obj, "Click a face of the panel that should stay.")
    elif face == -1:
        faces = np.flatnonzero(read_marks(obj.data).faces == (chosen_row(obj).fold_id or -1))
        if not len(faces):
            raise HingeError("This row carries no panel. Choose another, or a face in Edit Mode.")
        face = int(faces[0])
    return Outcome("That panel now stays still.", base.set_base(obj, face))


def set_radius(context: Any, options: Any) -> Outcome:
    if not isinstance(fold := _named(context, options), api.Fold):
        raise HingeError("Only folds have a radius. Choose a fold in the list.")
    fold.radius = options.radius or None
    return Outcome("", fold.warnings)


def apply_folds(context: Any, options: Any) -> Outcome:
    obj = target.folded_object(context)
    if context.active_object != obj:  # the rig, which is about to go
        if context.mode != "OBJECT":
            raise HingeError("Switch the rig to Object Mode before applying its folds.")
        context.view_layer.objects.active = obj
    return Outcome("The pose is now the mesh.", api.apply_folds(obj))


def rebuild_folds(context: Any, options: Any) -> Outcome:
    dropped = ", ".join(f'"{name}"' for name in api.rebuild_folds(target.folded_object(context)))
    return Outcome(f"Rebuilt the folds without {dropped}." if dropped else "Rebuilt the folds.")


def _key(context: Any, item: Any) -> Outcome:
    obj = target.listed_object(context)
    animation.key_angle(obj, item)
    target.notes.pop(obj.session_uid, None)
    return Outcome("", item.warnings)


def _by_name(obj: Any) -> list[Any]:
    """Return a key that sorts "Page 2" before "Page 10"."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", obj.name)]


def _directed(options: Any) -> tuple[int, ...]:
    return tuple(sorted(options.frames, reverse=True) if options.opens else options.frames)


def _order(obj: Any) -> tuple[str, ...]:
    """Put the folds in an order that works.

    It follows a write, so it is too late for its solves to be put off or cancelled.
    """
    with watching(lambda _: None):
        return api.order_folds(obj).warnings


def _shared_choices(options: Any) -> dict[str, Any]:
    return {
        "frames": _frames(options),
        "radius": options.radius or None,
        **{name: getattr(options, name) for name in ("weld", "k_factor", "segments", "carry")},
    }


def _frames(options: Any) -> Any:
    """Return the frames that the options ask for, or None.

    A script that gives frames needn't also ask for animation.
    """
    if options.is_property_set("frames") and not options.is_property_set("animate"):
        options.animate = True
    return _directed(options) if options.animate else None


def _active_face(
    obj: Any, remedy: str = "Click the face that should stay, then the creases."
) -> int:
    if not obj.data.is_editmode:
        index = obj.data.polygons.active
    else:
        faces = edit_bmesh(obj.data).faces
        faces.index_update()
        index = -1 if faces.active is None else faces.active.index
    if index < 0:
        raise HingeError(f"No face is active. {remedy}")
    return index


def _named(context: Any, options: Any) -> Any:
    """Return the fold or the hinge with that name, or else the highlighted one."""
    obj = target.listed_object(context)
    if not options.name:
        return chosen_row(obj).item
    item = next((row.item for row in rows_of(obj) if row.name == options.name), None)
    if item is None:
        raise HingeError(
            f'"{obj.name}" has no fold named "{options.name}". Pick one from its list.'
        )
    return item
