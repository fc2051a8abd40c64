"""The properties that the panel shows. Each is a view of the folds, and stores nothing itself.

A list needs a collection to draw, and the rig's pose bones are one that undo keeps up to date.
"""

import math
from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty, StringProperty

from . import target

_LENGTH = 24  # frames for a fold that has just been told to animate
_LIVE: Any = set()  # not animatable: the keys are on the bone


def fold_id(bone: Any) -> int:
    """0 for a bone that is no fold."""
    from ...scene.folds.rig import BONE_KEY

    return bone.bone.get(BONE_KEY, 0)


def _owner(bone: Any) -> Any:
    from ...scene.folds.mount import owner_of

    return owner_of(bone.id_data) if target.RIG_KEY in bone.id_data else None


def _view(read: Callable[[Any], Any], write: Callable[[Any, Any], None], blank: Any) -> Any:
    """A getter and a setter for any pose bone, from two functions of its `Fold`."""

    def through(bone: Any, work: Callable[[Any], Any]) -> Any:
        if (obj := _owner(bone)) is None:
            return blank
        from ...hinge import HingeError
        from ...scene.folds import Fold

        try:
            return work(Fold(obj, fold_id(bone)))
        except HingeError:  # A field has no way to report, and springs back instead.
            return blank

    def getter(bone: Any) -> Any:
        return through(bone, read)

    def setter(bone: Any, value: Any) -> None:
        through(bone, lambda fold: write(fold, value))
        if (obj := _owner(bone)) is not None:
            target.keep_for_undo(obj)

    return {"get": getter, "set": setter, "options": _LIVE}


def _set_angle(fold: Any, angle: float) -> None:
    from ..request import as_meant

    fold.angle = as_meant(angle)


def _set_animated(fold: Any, animated: bool) -> None:
    scene: Any = bpy.context.scene
    usual = scene.frame_start, scene.frame_start + _LENGTH - 1
    fold.frames = (fold.frames or usual) if animated else None


def _frame(fold: Any, end: int) -> int:
    return round(fold.frames[end]) if fold.frames else 0


def _set_first(fold: Any, first: int) -> None:
    fold.frames = first, max(_frame(fold, 1), first + 1)


def _set_last(fold: Any, last: int) -> None:
    fold.frames = min(_frame(fold, 0), last - 1), last


def _editable(obj: Any) -> bool:
    if target.FOLDS_KEY not in obj:
        return False
    from ...hinge import HingeError
    from ...scene.folds.record import load

    try:
        return bool(load(obj).entries)
    except HingeError:
        return False


def _bones(obj: Any) -> Any:
    from ...scene.folds.rig import rig_of

    rig = rig_of(obj)
    return rig.pose.bones if rig and rig.pose else ()


def _get_row(obj: Any) -> int:
    if not _editable(obj):
        return -1
    wanted = target.chosen_id(obj)
    return next((row for row, bone in enumerate(_bones(obj)) if fold_id(bone) == wanted), -1)


def _set_row(obj: Any, row: int) -> None:
    if _editable(obj) and 0 <= row < len(bones := _bones(obj)):
        target.chosen[obj.session_uid] = fold_id(bones[row])


def _get_progress(obj: Any) -> float:
    if not _editable(obj):
        return 0.0
    from ...scene.folds import fold_progress

    return 100 * fold_progress(obj)


def _set_progress(obj: Any, percent: float) -> None:
    if _editable(obj):
        from ...scene.folds import set_fold_progress

        set_fold_progress(obj, percent / 100)
        target.keep_for_undo(obj)


_PROPERTIES = {
    bpy.types.PoseBone: {
        "pga_name": StringProperty(
            name="Name",
            description="The fold's name",
            **_view(lambda fold: fold.name, lambda fold, name: setattr(fold, "name", name), ""),
        ),
        "pga_angle": FloatProperty(
            name="Angle",
            description="How far the fold turns when it is closed. A valley is positive",
            subtype="ANGLE",
            soft_min=-math.pi,
            soft_max=math.pi,
            step=100,
            precision=1,
            **_view(lambda fold: fold.angle, _set_angle, 0.0),
        ),
        "pga_animated": BoolProperty(
            name="Animate",
            description="Close the fold over a range of frames",
            **_view(lambda fold: fold.frames is not None, _set_animated, False),
        ),
        "pga_first": IntProperty(
            name="Start",
            description="The frame at which the fold starts to close",
            **_view(lambda fold: _frame(fold, 0), _set_first, 0),
        ),
        "pga_last": IntProperty(
            name="End",
            description="The frame at which the fold is closed",
            **_view(lambda fold: _frame(fold, 1), _set_last, 0),
        ),
    },
    bpy.types.Object: {
        "pga_fold_row": IntProperty(name="Fold", get=_get_row, set=_set_row, options=_LIVE),
        "pga_fold_progress": FloatProperty(
            name="Progress",
            description="Scrub from open to closed: along the timeline, if any fold has frames",
            subtype="PERCENTAGE",
            min=0,
            max=100,
            precision=0,
            get=_get_progress,
            set=_set_progress,
            options=_LIVE,
        ),
    },
}


def register() -> None:
    for owner, properties in _PROPERTIES.items():
        for name, definition in properties.items():
            setattr(owner, name, definition)


def unregister() -> None:
    for owner, properties in _PROPERTIES.items():
        for name in properties:
            delattr(owner, name)
    target.chosen.clear()
