"""The properties that the panel shows. Each is a view of a fold or a hinge, and stores nothing.

In Edit Mode, Blender makes an undo step only for a field that belongs to a mesh. A mesh has no
collection to hang rows on without storing it, so each row that is drawn is lent a numbered slot.
Once an angle or Progress is keyed, the object has a real property, and the panel shows that.
"""

import math
import re
from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)

from ...options import FRAMES, RIG_KEY
from .. import state, target

SLOTS = 48  # more than the rows that fit on a screen
_LIVE: Any = set()  # not animatable: the I key goes to `ui.pga_key_field`

drawn: list[Any] = []
"""The rows of the list as it was last drawn."""
slots: dict[int, Any] = {}
"""The fold or the hinge in each slot."""
_showing: list[bool] = []
"""Empty unless the creases are shown in colour."""

Find = Callable[[Any], tuple[Any, Any]]
"""From a property's owner to an object and its fold or hinge, which may be None."""


class PGA_PG_row(bpy.types.PropertyGroup):
    """A place in the list. Its name is there for the list's search field."""


def owner(context: Any) -> Any:
    """Return what the panel's fields belong to."""
    obj = context.active_object
    return obj.data if obj.type == "MESH" and obj.mode == "EDIT" else context.scene


def is_keyable(field: str) -> bool:
    return bool(re.fullmatch(r"pga_(angle|distance)_\d+|pga_fold_progress", field))


def item_of(field: str) -> Any:
    """Return the fold or the hinge that a keyable field shows, or None for Progress."""
    slot = field.rpartition("_")[2]
    return slots.get(int(slot)) if slot.isdecimal() else None


def _in_slot(slot: int) -> Find:
    return lambda _: (target.listed_object(bpy.context), slots.get(slot))


def _chosen(_: Any) -> tuple[Any, Any]:
    obj, place = target.listed_object(bpy.context), _get_row(None)
    return obj, drawn[place].item if place >= 0 else None


def _of_bone(bone: Any) -> tuple[Any, Any]:
    if RIG_KEY not in bone.id_data:
        return None, None
    from ...scene.folds import Fold
    from ...scene.folds.bones import BONE_KEY
    from ...scene.rig.mount import owner_of

    obj = owner_of(bone.id_data)
    return obj, obj and Fold(obj, bone.bone.get(BONE_KEY, 0))


def _listed(data: Any) -> tuple[Any, Any]:
    obj = data if isinstance(data, bpy.types.Object) else target.listed_object(bpy.context)
    return obj, obj if target.has_rows(obj) else None


def _view(find: Find, read: Callable[[Any], Any], write: Callable[..., Any], blank: Any) -> Any:
    """Make a getter and a setter, from two functions of a fold or a hinge."""

    def getter(data: Any) -> Any:
        if (item := find(data)[1]) is None:
            return blank
        from ...errors import HingeError

        try:
            return read(item)
        except HingeError:
            return blank

    def setter(data: Any, value: Any) -> None:
        obj, item = find(data)
        if obj is None or item is None:
            return
        from ...errors import HingeError

        try:  # A field has no way to report, so the panel shows what it has to say.
            write(item, value)
            target.notes[obj.session_uid] = _notes(item)
        except HingeError as error:
            target.notes[obj.session_uid] = (str(error),)
        target.keep_for_undo(obj)
        state.redraw()

    return {"get": getter, "set": setter, "options": _LIVE}


def _notes(item: Any) -> tuple[str, ...]:
    """Say what a change had to say, but for collisions, which the panel shows by itself."""
    if not hasattr(item, "findings"):
        return getattr(item, "warnings", ())
    return tuple(f.text for f in item.findings if f.kind not in ("clash", "passage"))


def _meant(angle: float) -> float:
    from ..request import as_meant

    return as_meant(angle)


def _set_animated(item: Any, animated: bool) -> None:
    scene: Any = bpy.context.scene
    usual = scene.frame_start, scene.frame_start + FRAMES[1] - FRAMES[0]
    item.frames = (item.frames or usual) if animated else None


def _opens(item: Any) -> bool:
    return bool(item.frames) and item.frames[0] > item.frames[1]


def _set_opens(item: Any, opens: bool) -> None:
    _set_animated(item, True)
    item.frames = sorted(item.frames, reverse=opens)


def _frame(item: Any, end: int) -> int:
    return round(sorted(item.frames)[end]) if item.frames else 0


def _set_first(item: Any, first: int) -> None:
    item.frames = sorted((first, max(_frame(item, 1), first + 1)), reverse=_opens(item))


def _set_last(item: Any, last: int) -> None:
    item.frames = sorted((min(_frame(item, 0), last - 1), last), reverse=_opens(item))


def _slides(item: Any) -> bool:
    return getattr(item, "kind", "") == "slider"


def _set_whole(item: Any, value: float) -> None:
    item.angle = _typed(item, value)


def _set_chosen(item: Any, value: float) -> None:
    _set_whole(item, value)
    _part_layers(item)


def _typed(item: Any, value: float) -> float:
    return value if _slides(item) else _meant(value)


def _turn_to(item: Any, value: float) -> None:
    """Do what a drag in the viewport does, and under Auto Keying set a key."""
    scene: Any = bpy.context.scene
    if scene.tool_settings.use_keyframe_insert_auto:
        from ...scene.animation import key_angle

        key_angle(target.listed_object(bpy.context), item, _typed(item, value))
    else:
        item.turn_to(_typed(item, value))
    _part_layers(item)


def _part_layers(item: Any) -> None:
    from ...scene.folds import Fold
    from ...scene.folds.thickness import part_layers

    if isinstance(item, Fold):
        part_layers(target.listed_object(bpy.context))


def _limits(item: Any) -> Any:
    return getattr(item, "limits", None)


def _set_limited(hinge: Any, limited: bool) -> None:
    whole, far = hinge.angle, 1.0 if _slides(hinge) else math.pi
    usual = min(whole, 0.0), max(whole, 0.0) if whole else far
    hinge.limits = (hinge.limits or usual) if limited else None


def _set_lowest(hinge: Any, angle: float) -> None:
    hinge.limits = _typed(hinge, angle), max(_typed(hinge, angle), hinge.limits[1])


def _set_highest(hinge: Any, angle: float) -> None:
    hinge.limits = min(_typed(hinge, angle), hinge.limits[0]), _typed(hinge, angle)


def _get_progress(obj: Any) -> float:
    from ...scene.animation import shown_progress

    return 100 * shown_progress([obj])


def _set_progress(obj: Any, percent: float) -> None:
    from ...scene.animation import show_progress

    show_progress([obj], percent / 100)


def _get_row(_: Any) -> int:
    if (obj := target.listed_object(bpy.context)) is None or not drawn:
        return -1
    from .rows import chosen_place

    return chosen_place(obj, drawn)


def _set_row(_: Any, place: int) -> None:
    if (obj := target.listed_object(bpy.context)) is not None and 0 <= place < len(drawn):
        from ..viewport.fold_overlay import light_up

        target.chosen[obj.session_uid] = drawn[place].item
        light_up(obj, drawn[place].fold_id or None)


def _get_bone(obj: Any) -> int:
    if not target.has_folds(obj):
        return -1
    from .rows import chosen_bone

    return chosen_bone(obj)


def _set_bone(obj: Any, index: int) -> None:
    if target.has_folds(obj):
        from .rows import choose_bone

        choose_bone(obj, index)


def _set_show_creases(_: Any, wanted: bool) -> None:
    from ..viewport.fold_overlay import show_creases

    _showing[:] = [True] if wanted else []
    state.on_reset(_showing.clear)
    show_creases(wanted)


def _angle(name: str, description: str, view: Any) -> Any:
    limits: dict[str, Any] = {
        "soft_min": -math.pi,
        "soft_max": math.pi,
        "step": 100,
        "precision": 1,
    }
    return FloatProperty(name=name, description=description, subtype="ANGLE", **limits, **view)


def _distance(name: str, description: str, view: Any) -> Any:
    return FloatProperty(name=name, description=description, subtype="DISTANCE", **view)


def _name(find: Find) -> Any:
    return StringProperty(
        name="Name",
        description="The name of the fold or the hinge",
        **_view(find, lambda item: item.name, lambda item, name: setattr(item, "name", name), ""),
    )


def _slot_fields(slot: int) -> dict[str, Any]:
    now = _view(_in_slot(slot), lambda item: item.channel.value, _turn_to, 0.0)
    return {
        f"pga_name_{slot}": _name(_in_slot(slot)),
        f"pga_angle_{slot}": _angle(
            "Angle", "How far it has turned now. A valley is positive. Press I to key it", now
        ),
        f"pga_distance_{slot}": _distance(
            "Distance", "How far it has slid now. Press I to key it", now
        ),
    }


def _timing_fields(find: Find, set_angle: Callable[[Any, float], None]) -> dict[str, Any]:
    return {
        "pga_animated": BoolProperty(
            name="Animate",
            description="Turn it over a range of frames",
            **_view(find, lambda item: item.frames is not None, _set_animated, False),
        ),
        "pga_opens": BoolProperty(
            name="Open",
            description="Play it backward: start turned, and end at 0",
            **_view(find, _opens, _set_opens, False),
        ),
        "pga_angle": _angle(
            "Full Angle",
            "How far it turns when it is closed. A valley is positive",
            _view(find, lambda item: item.angle, set_angle, 0.0),
        ),
        "pga_first": IntProperty(
            name="Start",
            description="The frame at which it starts to turn",
            **_view(find, lambda item: _frame(item, 0), _set_first, 0),
        ),
        "pga_last": IntProperty(
            name="End",
            description="The frame at which it has turned",
            **_view(find, lambda item: _frame(item, 1), _set_last, 0),
        ),
    }


_PROGRESS = {
    "pga_fold_progress": FloatProperty(
        name="Progress",
        description="Scrub through the sequence, along the timeline if it has frames. I keys it",
        subtype="PERCENTAGE",
        min=0,
        max=100,
        precision=0,
        **_view(_listed, _get_progress, _set_progress, 0.0),
    )
}
_LOWEST = _view(_chosen, lambda item: (_limits(item) or (0.0, 0.0))[0], _set_lowest, 0.0)
_HIGHEST = _view(_chosen, lambda item: (_limits(item) or (0.0, 0.0))[1], _set_highest, 0.0)
_PANEL = {
    **{k: v for n in range(SLOTS) for k, v in _slot_fields(n).items()},
    **_timing_fields(_chosen, _set_chosen),
    **_PROGRESS,
    "pga_limited": BoolProperty(
        name="Limits",
        description="Keep the hinge between two angles",
        **_view(_chosen, lambda item: _limits(item) is not None, _set_limited, False),
    ),
    "pga_lowest": _angle("Min", "The smallest angle that the hinge allows", _LOWEST),
    "pga_highest": _angle("Max", "The largest angle that the hinge allows", _HIGHEST),
    "pga_nearest": _distance("Min", "The smallest distance that the slider allows", _LOWEST),
    "pga_farthest": _distance("Max", "The largest distance that the slider allows", _HIGHEST),
    "pga_distance": _distance(
        "Full Distance",
        "How far it slides in all",
        _view(_chosen, lambda item: item.angle, _set_whole, 0.0),
    ),
}
_PROPERTIES = {
    bpy.types.Mesh: _PANEL,
    bpy.types.Scene: _PANEL,
    bpy.types.PoseBone: {"pga_name": _name(_of_bone)} | _timing_fields(_of_bone, _set_whole),
    bpy.types.Object: _PROGRESS
    | {
        "pga_fold_row": IntProperty(
            name="Fold",
            description="The index of the highlighted fold's pose bone",
            get=_get_bone,
            set=_set_bone,
            options=_LIVE,
        )
    },
    bpy.types.WindowManager: {
        "pga_rows": CollectionProperty(type=PGA_PG_row, options={"SKIP_SAVE"}),
        "pga_row": IntProperty(name="Fold", get=_get_row, set=_set_row, options=_LIVE),
        "pga_show_creases": BoolProperty(
            name="Show Mountains and Valleys",
            description="Draw the active object's mountains in red and its valleys in blue",
            get=lambda _: bool(_showing),
            set=_set_show_creases,
            options=_LIVE,
        ),
    },
}


def register() -> None:
    bpy.utils.register_class(PGA_PG_row)
    for kind, properties in _PROPERTIES.items():
        for name, definition in properties.items():
            setattr(kind, name, definition)


def unregister() -> None:
    for kind, properties in _PROPERTIES.items():
        for name in properties:
            delattr(kind, name)
    bpy.utils.unregister_class(PGA_PG_row)
    for held in (drawn, slots, target.chosen, target.notes):
        held.clear()
