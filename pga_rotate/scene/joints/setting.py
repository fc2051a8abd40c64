"""What a hinge or a slider stores, and its value, frames and limits as its pivot has them."""

import math
from dataclasses import dataclass, replace
from typing import Any

from ...errors import HingeError, checked_angle
from ...options import HINGE_KEY
from ..rig.actions import mark_take, own_actions, span_motion, unmark_take
from ..rig.keys import Channel, same
from ..rig.values import Frames, checked_fold_angle, tidy_frames
from .chain import LOOP_KEY, OWN_PARENT, control_of, holders_of, lineage, related_pivots

VERSION = 2
Limits = tuple[float, float]
_LIMITS, STOPS = "Hinge Limits", "Loop Stops"
_FARTHEST = 1e9


@dataclass
class Setting:
    """The pivot's keys, rotation and constraint overrule the angle, the frames and the limits."""

    name: str
    angle: float = 0.0
    frames: Frames | None = None
    limits: Limits | None = None
    kind: str = "hinge"
    """Or "slider", whose `angle` is a distance."""
    reach: Limits | None = None
    """How far the loop that it leads lets it go."""

    def limited(self, angle: float) -> float:
        for low, high in filter(None, (self.reach, self.limits)):
            angle = min(max(angle, low), high)
        return angle


def channel_at(pivot: Any) -> Channel:
    stored = pivot[HINGE_KEY]
    slides = hasattr(stored, "get") and stored.get("kind") == "slider"
    return Channel(control_of(pivot) or pivot, slides=slides)


def load(pivot: Any) -> Setting:
    try:
        values = pivot[HINGE_KEY].to_dict()
        if values["version"] <= VERSION:
            frames = tidy_frames(*values["frames"]) if values["frames"] else None
            kind = values["kind"] if values["version"] > 1 else "hinge"
            limits = checked_limits(values["limits"] or None, kind)
            return Setting(str(values["name"]), float(values["angle"]), frames, limits, kind)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise HingeError(
            f'The hinge stored on "{pivot.name}" is damaged. Delete that object, and add the '
            "hinge again."
        ) from None
    raise HingeError(
        f'The hinge "{pivot.name}" was made by a newer PGA Rotate. It still plays; update the '
        "add-on to edit it."
    )


def save(pivot: Any, setting: Setting) -> None:
    pairs = {"frames": setting.frames, "limits": setting.limits}
    lists = {name: [float(value) for value in pair or ()] for name, pair in pairs.items()}
    plain = {"name": setting.name, "kind": setting.kind, "angle": float(setting.angle)}
    pivot[HINGE_KEY] = {"version": VERSION, **plain, **lists}


def checked_value(value: Any, kind: str) -> float:
    """Check a hinge's angle or a slider's distance."""
    if kind != "slider":
        return checked_fold_angle(value)
    if abs(distance := checked_angle(value, "The distance")) > _FARTHEST:
        raise HingeError(f"A slider can't go as far as {distance:g}. Give a smaller distance.")
    return distance


def checked_limits(limits: Any, kind: str = "hinge") -> Limits | None:
    if limits is None:
        return None
    try:
        low, high = (checked_value(limit, kind) for limit in limits)
    except (TypeError, ValueError):
        what = "distance" if kind == "slider" else "angle"
        raise HingeError(
            f"Limits must be a smallest and a largest {what}, such as (0, 1.57), not {limits!r}."
        ) from None
    if low > high:
        raise HingeError(f"Give the smaller limit first: ({high:g}, {low:g}).")
    return low, high


def read_setting(pivot: Any) -> Setting:
    """Brought up to date with what the user did to the pivot."""
    setting = load(pivot)
    setting.limits = read_limits(pivot, setting)
    if LOOP_KEY in pivot and len(reach := pivot[LOOP_KEY].get("reach", ())):
        setting.reach = reach[0], reach[1]
    angle, setting.frames = channel_at(pivot).read(setting.angle, setting.frames)
    setting.angle = setting.limited(angle)
    return setting


def read_limits(pivot: Any, stored: Setting) -> Limits | None:
    """Return the limits that the constraint has, with the stored ones' digits if they agree."""
    limit = pivot.constraints.get(_LIMITS)
    if limit is None or not (limit.use_min_y if stored.kind == "slider" else limit.use_limit_y):
        return None
    if stored.limits is None or not all(map(same, stored.limits, (limit.min_y, limit.max_y))):
        return min(limit.min_y, limit.max_y), max(limit.min_y, limit.max_y)
    return stored.limits


def write_setting(pivot: Any, setting: Setting) -> None:
    channel = channel_at(pivot)
    channel.check(setting.name, setting.frames)
    setting.angle = setting.limited(setting.angle)
    write_stops(pivot, setting.limits, _LIMITS)
    if setting.frames is None:
        remove_keys(pivot)
    elif channel.leader is None:
        prepare_keys(pivot)
    channel.write(setting.angle, setting.frames)
    save(pivot, setting)
    _span_own_parents(pivot)


def prepare_keys(pivot: Any) -> None:
    """Give the pivot an action that Blender's exporters, at their defaults, write as it plays."""
    animation = pivot.animation_data or pivot.animation_data_create()
    if animation.action is None and channel_at(pivot).curve is None and not control_of(pivot):
        _join_action(pivot)
    channel_at(pivot).own_curve()
    mark_take(pivot)


def remove_keys(pivot: Any) -> None:
    if (animation := pivot.animation_data) is None:
        return
    own_actions(pivot)
    action, slot = animation.action, getattr(animation, "action_slot", None)
    shared = slot is not None and action.users > 1
    unmark_take(pivot)
    channel_at(pivot).remove_keys()
    if shared and animation.action is None:
        action.slots.remove(slot)


def remove_seat_keys(pivot: Any) -> None:
    for seat in holders_of(pivot)[1:]:
        span_motion(seat, ())


def _span_own_parents(pivot: Any) -> None:
    """Give the seats the keys by which Blender's exporters write the motion that they pass on."""
    for seat in holders_of(pivot)[1:]:
        follow = seat.constraints.get(OWN_PARENT)
        movers = set(lineage(follow.target)) if follow and follow.enabled else set()
        if span_motion(seat, movers.difference(lineage(follow and follow.space_object))):
            mark_take(seat)


def _join_action(pivot: Any) -> None:
    """Nested hinges share an action, which glTF then holds as one clip. That needs slots (4.4)."""
    animation = pivot.animation_data
    others = (other.animation_data for other in related_pivots(pivot) if other != pivot)
    action = next((o.action for o in others if o and o.action and not o.action.library), None)
    if action is not None and hasattr(animation, "action_slot"):
        animation.action = action
        animation.action_slot = action.slots.new("OBJECT", pivot.name)


def write_limits(pivot: Any, limits: Limits | None) -> None:
    """Change the limits, and leave the value and the keys as they are."""
    write_stops(pivot, limits, _LIMITS)
    save(pivot, replace(load(pivot), limits=limits))


def write_stops(pivot: Any, limits: Limits | None, name: str = STOPS) -> None:
    """Keep the pivot between two values by the constraint of this name, or take that away."""
    limit, slides = pivot.constraints.get(name), channel_at(pivot).slides
    if limits is None:
        if limit is not None:
            pivot.constraints.remove(limit)
        return
    if limit is None:
        limit = pivot.constraints.new("LIMIT_LOCATION" if slides else "LIMIT_ROTATION")
        limit.name, limit.owner_space, limit.use_transform_limit = name, "LOCAL", True
    for switch in ("use_min_y", "use_max_y") if slides else ("use_limit_y",):
        setattr(limit, switch, True)
    limit.min_y, limit.max_y = limits
    limit.enabled = slides or limits[1] - limits[0] < math.tau  # It can't count whole turns.
