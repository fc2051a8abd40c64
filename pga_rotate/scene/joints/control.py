"""Gives a leader a *control*, where it rides on a joint that follows it.

To Blender, reading a pivot's rotation needs all of its parents, so such a follower would depend on
itself. The control is an empty with no parent. It takes over the joint's value, keys and driver,
and the pivot copies it.
"""

from collections.abc import Iterable
from typing import Any

import bpy

from ..rig import drivers, progress
from ..rig.keys import Channel, remove_curves
from .chain import CONTROL_KEY, control_of, is_pivot, movers_of
from .hanging import new_helper
from .setting import channel_at


def pivot_of(owner: Any) -> Any:
    """Return the pivot whose channel this object has, or None."""
    if is_pivot(owner) or CONTROL_KEY not in owner:
        return owner if is_pivot(owner) else None
    return next((obj for obj in bpy.data.objects if control_of(obj) == owner), None)


def untangle(pivots: Iterable[Any]) -> None:
    """Give a control to each of these that would otherwise depend on itself."""
    for pivot in pivots:
        if is_pivot(pivot) and control_of(pivot) is None and _depends_on_itself(pivot):
            _give_control(pivot)


def drop_control(pivot: Any) -> None:
    """Give the pivot its own value back. The control's keys and its leader go."""
    if (control := control_of(pivot)) is None:
        return
    old = channel_at(pivot)
    own, value = Channel(pivot, slides=old.slides), old.value
    own.follow(None)
    for follower in old.followers:
        drivers.source_of(follower.driver).id = pivot
    old.remove_keys()
    del pivot[CONTROL_KEY]
    bpy.data.objects.remove(control)
    own.show(value)


def _depends_on_itself(pivot: Any) -> bool:
    waiting, seen = [obj for obj in movers_of(pivot) if is_pivot(obj) and obj != pivot], set()
    for obj in waiting:
        leader = Channel(obj, slides=channel_at(pivot_of(obj)).slides).leader
        if leader is None or leader.owner in seen:
            continue
        if leader.owner == pivot:
            return True
        seen.add(leader.owner)
        waiting += [each for each in movers_of(leader.owner) if each and pivot_of(each)]
    return False


def _give_control(pivot: Any) -> None:
    old, holder = channel_at(pivot), progress.holder_of(pivot)
    control = new_helper(pivot, "PLAIN_AXES", pivot.empty_display_size / 2)
    control.name, control[CONTROL_KEY] = f"{pivot.name} Control", True
    control.lock_location = control.lock_rotation = control.lock_scale = (True, True, True)
    new = Channel(control, slides=old.slides)
    new.show(old.value)
    for follower in old.followers:
        drivers.source_of(follower.driver).id = control
    if (driver := old.driver) is not None:
        control.animation_data_create().drivers.from_existing(src_driver=driver)
        drivers.undrive(driver)
    elif (curve := old.curve) is not None:
        drivers.copy_keys(curve, new.own_curve())
        remove_curves(pivot, old.path, curve.array_index)
    if holder is not None:
        progress.set_holder(control, holder)
        progress.set_holder(pivot, None)
        for curve in drivers.drivers_of(control, drivers.PLACE):
            drivers.source_of(curve).id = control
        progress.fit_sequence(holder)
    old.follow(new)
    pivot[CONTROL_KEY] = control
