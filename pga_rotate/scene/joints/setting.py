"""What a hinge stores, and its angle, frames and limits as the pose and keys of its pivot."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from ...errors import HingeError
from ...options import HINGE_KEY
from ..rig.actions import mark_take, own_actions, span_motion, unmark_take
from ..rig.keys import Channel, same
from ..rig.values import Frames, checked_fold_angle, tidy_frames
from .chain import OWN_PARENT, holders_of, lineage, related_pivots

VERSION = 1
Limits = tuple[float, float]
_LIMITS = "Hinge Limits"


@dataclass
class Setting:
    """The pivot's keys, rotation and constraint overrule the angle, the frames and the limits."""

    name: str
    angle: float = 0.0
    frames: Frames | None = None
    limits: Limits | None = None

    def limited(self, angle: float) -> float:
        return angle if self.limits is None else min(max(angle, self.limits[0]), self.limits[1])


def load(pivot: Any) -> Setting:
    try:
        values = pivot[HINGE_KEY].to_dict()
        if values["version"] <= VERSION:
            frames = tidy_frames(*values["frames"]) if values["frames"] else None
            limits = checked_limits(values["limits"] or None)
            return Setting(str(values["name"]), float(values["angle"]), frames, limits)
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
    pivot[HINGE_KEY] = {"version": VERSION, **asdict(setting), **lists}


def checked_limits(limits: Any) -> Limits | None:
    if limits is None:
        return None
    try:
        low, high = (checked_fold_angle(limit) for limit in limits)
    except (TypeError, ValueError):
        raise HingeError(
            f"Limits must be a smallest and a largest angle, such as (0, 1.57), not {limits!r}."
        ) from None
    if low > high:
        raise HingeError(f"Give the smaller limit first: ({high:g}, {low:g}).")
    return low, high


def read_setting(pivot: Any) -> Setting:
    """Brought up to date with what the user did to the pivot."""
    setting = load(pivot)
    limit = pivot.constraints.get(_LIMITS)
    if limit is None or not limit.use_limit_y:
        setting.limits = None
    elif setting.limits is None or not all(map(same, setting.limits, (limit.min_y, limit.max_y))):
        setting.limits = min(limit.min_y, limit.max_y), max(limit.min_y, limit.max_y)
    angle, setting.frames = Channel(pivot).read(setting.angle, setting.frames)
    setting.angle = setting.limited(angle)
    return setting


def write_setting(pivot: Any, setting: Setting) -> None:
    channel = Channel(pivot)
    channel.check(setting.name, setting.frames)
    setting.angle = setting.limited(setting.angle)
    _write_limits(pivot, setting.limits)
    if setting.frames is None:
        remove_keys(pivot)
    else:
        prepare_keys(pivot)
    channel.write(setting.angle, setting.frames)
    save(pivot, setting)
    _span_own_parents(pivot)


def prepare_keys(pivot: Any) -> None:
    """Give the pivot an action that Blender's exporters, at their defaults, write as it plays."""
    animation = pivot.animation_data or pivot.animation_data_create()
    if animation.action is None and Channel(pivot).curve is None:
        _join_action(pivot)
    Channel(pivot).own_curve()
    mark_take(pivot)


def remove_keys(pivot: Any) -> None:
    if (animation := pivot.animation_data) is None:
        return
    own_actions(pivot)
    action, slot = animation.action, getattr(animation, "action_slot", None)
    shared = slot is not None and action.users > 1
    unmark_take(pivot)
    Channel(pivot).remove_keys()
    if shared and animation.action is None:
        action.slots.remove(slot)


def remove_seat_keys(pivot: Any) -> None:
    for seat in holders_of(pivot)[1:]:
        span_motion(seat, ())


def _span_own_parents(pivot: Any) -> None:
    """So that Blender's exporters write what a seat passes on."""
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


def _write_limits(pivot: Any, limits: Limits | None) -> None:
    limit = pivot.constraints.get(_LIMITS)
    if limits is None:
        if limit is not None:
            pivot.constraints.remove(limit)
        return
    if limit is None:
        limit = pivot.constraints.new("LIMIT_ROTATION")
        limit.name, limit.owner_space, limit.use_transform_limit = _LIMITS, "LOCAL", True
    limit.use_limit_y, (limit.min_y, limit.max_y) = True, limits
    limit.enabled = limits[1] - limits[0] < math.tau  # A constraint can't count whole turns.
