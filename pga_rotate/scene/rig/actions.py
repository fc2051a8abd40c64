"""The actions that animate a rig, and the muted curves that make exporters write them."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import bpy

from ...options import RIG_KEY
from ..compat import curves_of, new_curve, take_copy_of_action
from .mount import is_local

_MARK = "pga_rotate_take_"
_GROUP = "For Exporters"
OWN_GROUP = "Folds and Hinges"
_TRANSFORM = {"location": 0.0, "rotation_euler": 0.0, "scale": 1.0}


def action_name(owner: Any) -> str:
    """Name the action of a rig or a pivot.

    It sorts first: of the takes in an FBX file, importers play the first by name.
    """
    return f"_{owner.name}"


def own_actions(owner: Any) -> None:
    """Give the object actions of its own.

    Duplicates can share an action, and then a change to one would move both.
    """
    animation = owner.animation_data
    if animation is None or animation.use_tweak_mode:
        return
    slot: Any = getattr(animation, "action_slot", None)
    # Objects that share an action but have a slot each don't move each other.
    if _is_shared(animation.action, 1) and not (
        hasattr(slot, "users") and len(slot.users()) == 1 and not animation.action.library
    ):
        take_copy_of_action(owner)
    strips = _strips(animation)
    for action in {strip.action for strip in strips}:
        users = [strip for strip in strips if strip.action == action]
        if _is_shared(action, len(users)):
            copy = action.copy()
            for strip in users:
                slot = getattr(strip, "action_slot", None)
                strip.action = copy
                if slot is not None:
                    strip.action_slot = copy.slots[slot.identifier]


def keyed_curves(block: Any, path: str, index: int = 0) -> Iterator[tuple[Any, Any, bool]]:
    """Find each F-curve of a property, as (collection, curve, whether it is a strip's)."""
    if block.animation_data is None:
        return
    for place, curves in enumerate([curves_of(block), *strip_curves(block)]):
        if curves is not None and (curve := curves.find(path, index=index)) is not None:
            yield curves, curve, place > 0


def action_curve(block: Any, path: str, index: int = 0, group: str = OWN_GROUP) -> Any:
    """Return the F-curve of a property, made if need be, in an action that no other object uses."""
    animation = block.animation_data or block.animation_data_create()
    own_actions(block)
    for _, curve, _ in keyed_curves(block, path, index):
        return curve
    if animation.action is None:
        animation.action = bpy.data.actions.new(action_name(block))
    return new_curve(block, path, index, group)


def remove_curves(block: Any, path: str, index: int = 0) -> None:
    if any(keyed_curves(block, path, index)):
        own_actions(block)
        for curves, curve, _ in list(keyed_curves(block, path, index)):
            curves.remove(curve)
        drop_idle_action(block)


def strip_curves(owner: Any) -> list[Any]:
    """Return the F-curves of each strip that plays, the topmost first."""
    animation, found = owner.animation_data, []
    for strip in reversed(_strips(animation, playing=True)):
        if strip.action == animation.action:
            continue
        if not hasattr(strip, "action_slot"):
            found.append(strip.action.fcurves)
        elif strip.action_slot is not None:
            bags = (
                part.channelbag(strip.action_slot)
                for layer in strip.action.layers
                for part in layer.strips
            )
            found += [bag.fcurves for bag in bags if bag is not None]
    return found


def _strips(animation: Any, playing: bool = False) -> list[Any]:
    return [
        strip
        for track in animation.nla_tracks
        for strip in track.strips
        if strip.action is not None
        and not (playing and (track.mute or strip.mute or not animation.use_nla))
    ]


def _is_shared(action: Any, own_uses: int) -> bool:
    return action is not None and (action.users - action.use_fake_user > own_uses or action.library)


def mark_take(owner: Any) -> None:
    """Mark an action as this object's alone.

    The FBX exporter plays each action on every animated object that has all of its properties. So
    this one gets an empty curve, for a property that only its owner has.
    """
    mark = _mark_of(owner)
    if (curves := curves_of(owner)) is None or (mark in owner and curves.find(f'["{mark}"]')):
        return
    unmark_take(owner)
    owner[mark] = 0
    _idle_curve(owner, f'["{mark}"]')


def mark_takes(rig: Any) -> None:
    """Mark the takes of all the rigs, once there are several: their bones have the same names."""
    several = len(bpy.data.armatures) > 1 and bpy.data.actions
    # The hidden empties sort first.
    objects: Any = reversed(bpy.data.objects.values() if several else ())
    others = (o for o in objects if o.type == "ARMATURE" and RIG_KEY in o and o != rig)
    for other in others:
        marked = _mark_of(other) in other
        for each in filter(is_local, (rig, other)):
            mark_take(each)
        if marked:  # That was done together with the rest.
            break


def _mark_of(owner: Any) -> str:
    return f"{_MARK}{zlib.crc32(owner.name.encode())}"


def unmark_take(owner: Any) -> None:
    own_actions(owner)
    curves = curves_of(owner)
    for curve in [curve for curve in curves or () if _MARK in curve.data_path]:
        curves.remove(curve)
    for name in [name for name in owner.keys() if name.startswith(_MARK)]:  # noqa: SIM118
        del owner[name]


def fit_take(rig: Any, obj: Any) -> None:
    """Bring the rig's action up to date with the object's, and with the other rigs in the file."""
    animation = rig.animation_data
    if animation and (animation.use_tweak_mode or (animation.nla_tracks and not animation.action)):
        return
    movers = [obj]  # A skinned mesh moves only with its rig.
    while movers[-1].parent not in (None, rig.parent):
        movers.append(movers[-1].parent)
    if span_motion(rig, movers):
        mark_takes(rig)
    if _MARK in "".join(rig.keys()):
        drop_idle_action(rig)
        mark_take(rig)  # A duplicate still has its original's mark.


def drop_idle_action(owner: Any) -> None:
    """Take away an action that has no keys left."""
    curves, animation = curves_of(owner), owner.animation_data
    if curves is None or animation.use_tweak_mode or any(_MARK not in c.data_path for c in curves):
        return
    unmark_take(owner)
    action, animation.action = animation.action, None
    if not action.users:
        bpy.data.actions.remove(action)


def span_motion(follower: Any, movers: Iterable[Any]) -> bool:
    """Give an object idle keys that span the motion of what it follows.

    Exporters follow a constraint only between its owner's keys. Says if those changed.
    """
    curves = [curve for mover in movers for curve in curves_of(mover) or ()]
    moving = [curve for curve in curves if _moves(curve) and len(curve.keyframe_points)]
    times = [time for curve in moving for time in curve.range()]
    wanted = sorted({min(times), max(times)}) if times else []
    if [_key_times(follower, path) for path in _TRANSFORM] == [wanted] * len(_TRANSFORM):
        return False
    own_actions(follower)
    animation = follower.animation_data or follower.animation_data_create()
    animation.action = animation.action or bpy.data.actions.new(action_name(follower))
    for path, value in _TRANSFORM.items():
        if (old := _find(follower, path)) is not None:
            curves_of(follower).remove(old)
        if wanted:
            keys = _idle_curve(follower, path).keyframe_points
            for time in wanted:
                keys.insert(time, value)
    drop_idle_action(follower)
    return True


def _moves(curve: Any) -> bool:
    """Say whether these keys move their object or, as Progress or a dial, its folds."""
    if curve.group is not None and curve.group.name == OWN_GROUP:
        return not curve.mute
    name = curve.data_path.rpartition(".")[2].removeprefix("delta_")
    return name.startswith(("location", "rotation", "scale")) and not curve.mute


def _find(rig: Any, path: str) -> Any:
    curves = curves_of(rig)
    return None if curves is None else curves.find(path)


def _key_times(rig: Any, path: str) -> list[float]:
    curve = _find(rig, path)
    return [] if curve is None else [key.co.x for key in curve.keyframe_points]


def _idle_curve(owner: Any, path: str) -> Any:
    curve = new_curve(owner, path, 0, _GROUP)
    curve.mute = curve.hide = curve.lock = True
    return curve
