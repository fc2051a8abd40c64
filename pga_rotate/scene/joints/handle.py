"""The handles through which one hinge or slider is read and changed, and `hinges`."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core import Line
from ...errors import HingeError, checked_axis
from ...hinge.goals import Goal
from ...options import HINGE_KEY
from ..family import children_of, descendants_of, find_object
from ..goals import solve_object_angle
from ..guard import guarded
from ..mesh.read import (
    check_not_flat,
    checked_object,
    update_matrices,
    update_scene,
    updated_matrix,
)
from ..rig import handles
from ..rig.keys import Channel
from ..rig.mount import is_local
from ..rig.values import Frames, checked_frames, checked_name, checked_ratio, unique_name
from .chain import (
    LOOP_KEY,
    PIN_KEY,
    carrier_of,
    hung_on,
    is_helper,
    is_pivot,
    mount_of,
    movers_of,
    pivots_over,
)
from .control import drop_control, pivot_of, untangle
from .hanging import closed_frame, name_empties, rehang, straighten, unhang
from .loops import (
    BAKED,
    Loop,
    every_loop,
    free,
    is_animated,
    is_bound,
    loop_of,
    mend_loops,
    present_value,
    role_in_loop,
)
from .setting import (
    Limits,
    channel_at,
    checked_limits,
    checked_value,
    load,
    prepare_keys,
    read_setting,
    remove_keys,
    remove_seat_keys,
    save,
    write_limits,
    write_setting,
)

_ANYWHERE = (-math.inf, math.inf)


def hinges(obj: Object) -> list["ObjectHinge"]:
    """Return the hinges and the sliders that the object moves on, nearest first."""
    return [handle_of(pivot) for pivot in pivots_over(checked_object(obj))]


def handle_of(pivot: Any, warnings: Sequence[str] = ()) -> "ObjectHinge":
    return (Slider if channel_at(pivot).slides else ObjectHinge)(pivot, warnings)


handles.KINDS.append(lambda channel: (pivot := pivot_of(channel.owner)) and handle_of(pivot))


class Joint:
    """A hinge, a slider or a pin. It stays good through renaming and undo."""

    __slots__ = ("_pivot_name", "_pivot_uid", "warnings")
    kind: str
    _KEY = HINGE_KEY

    def __init__(self, pivot: Object, warnings: Sequence[str] = ()) -> None:
        self._pivot_name, self._pivot_uid = pivot.name, pivot.session_uid
        self.warnings = tuple(warnings)
        """What the call that made this joint, or that last changed it through here, had to say."""

    @property
    def pivot(self) -> Any:
        """The empty on its line. Looked up each time, since undo replaces objects."""
        pivot = find_object(self._pivot_name, self._pivot_uid)
        if pivot is None or self._KEY not in pivot:
            raise HingeError(
                f"This {self.kind} has been removed. Get the joints again with joints(obj)."
            )
        self._pivot_name = pivot.name
        return pivot

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Joint) and self._pivot_uid == other._pivot_uid

    def __hash__(self) -> int:
        return hash(self._pivot_uid)


class ObjectHinge(Joint):
    """One hinge of whole objects."""

    __slots__ = ("_preview",)
    kind = "hinge"

    def __init__(self, pivot: Object, warnings: Sequence[str] = ()) -> None:
        super().__init__(pivot, warnings)
        self._preview: tuple[Callable[[float], None], Limits, ExitStack] | None = None

    @property
    def name(self) -> str:
        """Unique among the hinges of any one object: a name that is taken gets a number."""
        return load(self.pivot).name

    @name.setter
    def name(self, name: str) -> None:
        name, pivot = checked_name(name), self._editable()
        rename(pivot, name)
        self._pivot_name = pivot.name

    @property
    def value(self) -> float:
        """The angle in radians, or a slider's distance, when it has gone all the way.

        An angle can be set to a goal. It stops at the limits, and moves all that it is tied to.
        """
        straighten(pivot := self.pivot)
        return read_setting(pivot).angle

    @value.setter
    def value(self, value: float | Goal) -> None:
        warnings: Sequence[str] = ()
        if isinstance(value, Goal) and self.kind == "hinge":
            solution = solve_object_angle(hung_on(self._editable()), self.axis, value)
            value, warnings = self.shown_value + solution.angle, solution.warnings
        self.change(angle=checked_value(value, self.kind))
        self.warnings = (*warnings, *self.warnings)

    @property
    def shown_value(self) -> float:
        """How far it has gone in the viewport."""
        straighten(pivot := self.pivot)
        value = channel_at(pivot).shown(bpy.context.evaluated_depsgraph_get())
        setting = read_setting(pivot)
        return setting.angle if np.float32(setting.angle) == value else setting.limited(value)

    angle, shown_angle = value, shown_value

    @property
    def frames(self) -> Frames | None:
        """The frames at which it starts and has swung, or None if it isn't animated or follows."""
        pivot = self.pivot
        return None if role_in_loop(pivot) == BAKED else read_setting(pivot).frames

    @frames.setter
    def frames(self, frames: Sequence[float] | None) -> None:
        self.change(frames=checked_frames(frames))

    @property
    def limits(self) -> Limits | None:
        """The smallest and the largest value, or None."""
        return read_setting(self.pivot).limits

    @limits.setter
    def limits(self, limits: Sequence[float] | None) -> None:
        self.change(limits=checked_limits(limits, self.kind))

    @property
    def axis(self) -> Line:
        """Its line in the world as the scene stands now, directed as the value grows."""
        straighten(pivot := self.pivot)
        update_matrices([pivot])
        check_not_flat(pivot, frame := closed_frame(pivot))
        along = frame[:3, 1] * (np.sign(np.linalg.det(frame)) if self.kind == "hinge" else 1)
        return checked_axis(Line.through(frame[:3, 3], frame[:3, 3] + along))

    @property
    def objects(self) -> list[Object]:
        """All that it moves, with their children, and without the empties of joints."""
        return [obj for obj in descendants_of(self.pivot) if not is_helper(obj)]

    @property
    def parts(self) -> list[Object]:
        """Those of its objects that no further joint moves, so that they make one rigid body."""
        found = children_of(self.pivot)
        for obj in found:
            found += [] if is_pivot(obj) else children_of(obj)
        return [obj for obj in found if not is_helper(obj)]

    @property
    def carrier(self) -> Object | None:
        """What its line is fixed to, or None for the world. Setting it moves nothing."""
        return carrier_of(self.pivot)

    @carrier.setter
    @guarded()
    def carrier(self, carrier: Object | None) -> None:
        pivot, old = self._editable(), self.carrier
        if mount_of(pivot) is None:
            raise HingeError(f'The mount of "{self.name}" is deleted. Remove it, and add it again.')
        update_scene()
        if carrier is not None:
            check_carrier(carrier := checked_object(carrier), [pivot])
        looped = _looped(pivot)
        rehang(pivot, carrier)
        untangle([pivot, *descendants_of(pivot)])
        update_scene()
        try:
            self.warnings = tuple(
                warning
                for loop in (every_loop() if _carries_pins(pivot) else ())
                if {pivot, *looped}.intersection(loop.pivots)
                for warning in loop.lead()
            )
        except HingeError:
            rehang(pivot, old)
            raise
        finally:
            mend_loops(looped)
            update_scene()

    @property
    def channel(self) -> Channel:
        return channel_at(self.pivot)

    @property
    def leader(self) -> Any:
        """The joint or the fold that it follows, at a ratio or in a loop, or None."""
        return handles.handle_for(self.channel.leader)

    @property
    def ratio(self) -> float | None:
        """How far it goes for each unit of its leader, or None unless `follow` set that."""
        return self.channel.ratio

    @guarded()
    def follow(self, leader: Any, ratio: float = 1.0) -> None:
        """Keep it at this ratio of a hinge, a slider or a fold, in place of its frames.

        None frees it where it stands.
        """
        pivot, ratio, channel = self._editable(), checked_ratio(ratio), self.channel
        setting, loop, warnings = read_setting(pivot), loop_of(pivot), []
        if leader is None:
            if channel.ratio is not None:
                setting.angle, setting.frames = present_value(channel), None
                channel.follow(None)
                write_setting(pivot, setting)
                warnings = mend_loops(_looped(pivot))
        else:
            ahead = handles.channel_of_handle(leader)
            if loop is None or (tie := loop.tie_to(ahead, ratio)) is None:
                _check_outside(setting.name, loop.channels if loop else [channel], ahead)
                channel.check_leader(setting.name, ahead)
                warnings = [] if loop is None else loop.lead(pivot)
            else:
                warnings = loop.tie(pivot, *tie)
            remove_keys(pivot)
            self.channel.follow(handles.channel_of_handle(leader), ratio)
            untangle([each.owner for each in _leaders(self.channel)])
            save(pivot, replace(setting, frames=None))
            warnings += mend_loops(_looped(pivot))
            whole = channel.read(0.0, None)[0]
            if abs(read_setting(pivot).limited(whole) - whole) > 1e-6:
                warnings.append(f'"{setting.name}" stops at its limit, short of its leader.')
        self.warnings = tuple(warnings)
        update_scene()

    @guarded()
    def remove(self) -> None:
        """Close it for good, and give its objects their own parents back."""
        self.show(None)
        pivot = self._editable()
        for obj in hung_on(pivot):
            check_local(obj)
        update_scene()
        looped = _looped(pivot)
        for other in looped:
            free(other)
        for follower in self.channel.followers:
            looped += (
                _looped(other) if (other := pivot_of(follower.owner)) not in (None, pivot) else []
            )
        self.channel.release()
        drop_control(pivot)
        remove_keys(pivot)
        remove_seat_keys(pivot)
        looped = [other for other in looped if other != pivot]
        unhang(pivot)
        update_scene()
        self.warnings = tuple(mend_loops(looped))
        update_scene()

    @property
    def reach(self) -> Limits:
        """How far it can go each way, before a limit, a follower or its loop stops it."""
        return self._begin_preview()[1] if self._preview is None else self._preview[1]

    @guarded()
    def show(self, value: float | None) -> None:
        """Pose it for a preview, without changing the joint. None takes all previews back."""
        if value is None:
            preview, self._preview = self._preview, None
            if preview is not None:
                preview[2].close()
            return
        value = checked_value(value, self.kind)
        if self._preview is None:
            self._preview = self._begin_preview(posing=True)
        pose, (low, high), _ = self._preview
        pose(min(max(value, low), high))

    @guarded()
    def turn_to(self, value: float, key: bool = False) -> None:
        """Make it show this value now, as a drag does, and with `key` key that at this frame."""
        self.show(None)
        pivot, wanted = self._editable(), checked_value(value, self.kind)
        loop = loop_of(pivot)
        if (detour := self._through_leader(loop, wanted, is_animated)) is not None:
            leader, value, warnings = detour
            leader.turn_to(value, key)
            self.warnings = (*warnings, *leader.warnings)
            return
        if not key and channel_at(pivot).curve is None:
            self._change(loop, {"angle": wanted})
            return
        with self._leading(loop) as warnings:
            setting, channel = read_setting(pivot), channel_at(pivot)
            value = self._stopped(wanted, warnings)
            channel.check(setting.name, setting.frames)
            if key:
                prepare_keys(pivot)
            if (whole := channel.turn_to(value, setting.angle, key)) is not None:
                write_setting(pivot, replace(setting, angle=whole))
            elif not key:
                warnings.append(
                    f'"{setting.name}" is only posed, until the frame changes. Turn on Auto '
                    "Keying, or drag it where it has fully swung."
                )

    @guarded()
    def change(self, **values: Any) -> None:
        """Set several of `angle`, `frames` and `limits` at once, which have been checked."""
        self._change(loop_of(self._editable()), values)

    def __repr__(self) -> str:
        try:
            setting = read_setting(self.pivot)
        except HingeError:
            return f"<{type(self).__name__}, removed>"
        value = f"{'distance' if self.kind == 'slider' else 'angle'}={setting.angle:.6g}"
        return f"<{type(self).__name__} {setting.name!r}, {value}, frames={setting.frames}>"

    def _editable(self) -> Any:
        pivot = self.pivot
        load(pivot)
        check_local(mount_of(pivot) or pivot)
        straighten(pivot)
        return pivot

    def _change(self, loop: Loop | None, values: dict[str, Any]) -> None:
        pivot, channel = self.pivot, self.channel
        follows = channel.leader is not None or role_in_loop(pivot) == BAKED
        if values == {"frames": None} and follows:
            return
        if values.keys() == {"limits"} and (follows or loop is not None):
            self._limit(values["limits"], loop)
            return
        if channel.ratio is not None and "frames" in values:
            raise HingeError(
                f'"{self.name}" follows "{self.leader.name}". Give that the frames, or free this '
                "one first."
            )
        if values.keys() == {"angle"} and (
            detour := self._through_leader(loop, values["angle"], is_bound)
        ):
            leader, value, warnings = detour
            leader.angle = value
            self.warnings = (*warnings, *leader.warnings)
            return
        whole = read_setting(pivot).angle
        with self._leading(loop) as warnings:
            setting = replace(replace(read_setting(pivot), angle=whole), **values)
            setting.angle = self._stopped(setting.angle, warnings, setting)
            write_setting(pivot, setting)

    def _limit(self, limits: Limits | None, loop: Loop | None) -> None:
        """Set the limits of a joint that is tied to others. Who leads stays as it is."""
        pivot = self.pivot
        old = read_setting(pivot)
        write_limits(pivot, limits)
        try:
            self.warnings = tuple(loop.lead()) if loop is not None else ()
        except HingeError:
            write_limits(pivot, old.limits)
            raise
        if abs(self.value - old.angle) > 1e-6:
            self.warnings += (f'"{old.name}" stopped at its limit.',)
        update_scene()

    @contextmanager
    def _leading(self, loop: Loop | None) -> Iterator[list[str]]:
        """Have the rest of its loop follow what is changed meanwhile. Gathers the warnings."""
        pivot = self.pivot
        warnings = [] if loop is None else loop.lead(pivot)
        old = None if loop is None else read_setting(pivot)
        yield warnings
        if loop is not None and old is not None:
            try:
                warnings += loop.settle()
            except HingeError:
                write_setting(pivot, old)
                mend_loops([pivot])
                raise
        self.warnings = tuple(warnings)
        update_scene()

    def _through_leader(
        self, loop: Loop | None, value: float, stays: Callable[[Any], bool]
    ) -> tuple[Any, float, list[str]] | None:
        """Return the leader that must move for this to reach the value, its value, and warnings.

        In a loop, that is only for a leader that `stays`. Else this joint takes the lead.
        """
        pivot, warnings = self.pivot, list[str]()
        if (ratio := self.ratio) is not None:
            if not ratio or self.leader is None:
                raise HingeError(f'"{self.name}" is held by its leader. Free it first.')
            return self.leader, value / ratio, warnings
        if loop is None or (leader := loop.leader) in (None, pivot):
            return None
        if not (loop.has_one_freedom and stays(leader)):
            return None
        plan = loop.plan(pivot)
        if plan.reach is not None and not plan.reach[0] <= value <= plan.reach[1]:
            where = loop.ends_of(plan.travel)[value > plan.reach[1]]
            warnings.append(f'"{self.name}" stopped at {where}.')
        return handle_of(leader), float(plan.pose_at(value)[loop.pivots.index(leader)]), warnings

    def _stopped(self, value: float, warnings: list[str], setting: Any = None) -> float:
        """Return the nearest value that it can have, and say what stopped it."""
        pivot = self.pivot
        setting = setting or read_setting(pivot)
        own = setting.limited(value)
        low, high = _within_followers(self.channel)
        stopped = setting.limited(min(max(own, low), high))
        if abs(stopped - value) > 1e-6 * bool(setting.reach):
            where = "its limit" if stopped == own else "the limit of a joint that follows it"
            if setting.reach and stopped in setting.reach and stopped not in (setting.limits or ()):
                where = pivot[LOOP_KEY]["ends"]["low" if stopped > value else "high"]
            warnings.append(f'"{setting.name}" stopped at {where}.')
        return stopped

    def _begin_preview(
        self, posing: bool = False
    ) -> tuple[Callable[[float], None], Limits, ExitStack]:
        """Return what poses it and all that is tied to it, how far it goes, and the way back."""
        pivot, undo = self._editable(), ExitStack()
        channel, ratio, leader = channel_at(pivot), self.ratio, self.leader
        reach = _overlap(read_setting(pivot).limits, _within_followers(channel))
        if ratio and leader is not None:
            undo.callback(leader.show, None)
            ahead = sorted(ratio * end for end in getattr(leader, "reach", _ANYWHERE))
            if not hasattr(leader, "show"):
                undo.pop_all()
                undo.callback(leader.channel.show, leader.channel.value)
            pose = getattr(leader, "show", leader.channel.show)
            return lambda value: pose(value / ratio), _overlap(reach, ahead), undo
        if (loop := loop_of(pivot)) is not None and not loop.is_led_by(pivot):
            plan = loop.plan(pivot)
            if posing:
                undo.enter_context(loop.posable())

            pose_all = loop.poser()
            return lambda value: pose_all(plan.pose_at(value)), _overlap(reach, plan.reach), undo
        if posing:
            undo.callback(channel.hold, False)
            undo.callback(channel.show, channel.value)
            channel.hold(True)
        return channel.show, _overlap(reach, read_setting(pivot).reach), undo


class Slider(ObjectHinge):
    """A joint that slides along its line. It has a distance where a hinge has an angle."""

    __slots__ = ()
    kind = "slider"
    distance, shown_distance = ObjectHinge.value, ObjectHinge.shown_value


def rename(pivot: Any, name: str) -> str:
    """Name a joint and its empties, and return the name that it got."""
    others = [*pivots_over(pivot)[1:], *filter(is_pivot, descendants_of(pivot))]
    setting = load(pivot)
    setting.name = unique_name(name, {str(other[HINGE_KEY].get("name")) for other in others})
    save(pivot, setting)
    name_empties(pivot, setting.name)
    return setting.name


def check_local(obj: Any) -> None:
    if not is_local(obj):
        raise HingeError(
            f'"{obj.name}" is linked from a library. Make it local, or edit it in its own file.'
        )


def check_carrier(carrier: Any, carried: Sequence[Any]) -> None:
    if movers_of(carrier).intersection(carried):
        raise HingeError(
            f'"{carrier.name}" would swing on this hinge, so it can\'t carry it. Pick what the '
            "hinge is fixed to, such as the door's frame."
        )
    check_not_flat(carrier, updated_matrix(carrier))


def _carries_pins(pivot: Any) -> bool:
    return any(PIN_KEY in obj for obj in descendants_of(pivot))


def _looped(pivot: Any) -> list[Any]:
    """List the pivots of its loop, with its own, or none."""
    return loop.pivots if (loop := loop_of(pivot)) is not None else []


def _check_outside(name: str, own: list[Channel], leader: Channel) -> None:
    """Refuse a leader that any of these joints moves already, or a fold that they carry."""
    for channel in own:
        if channel.driver is None or channel.leader is not None:
            channel.check_leader(name, leader)
    for ahead in _leaders(leader):
        if ahead.bone and movers_of(ahead.owner) & {pivot_of(each.owner) for each in own}:
            raise HingeError(
                f'"{name}" carries the fold that would lead it, in a circle. Let the fold follow '
                "the joint instead."
            )


def _leaders(channel: Channel) -> list[Channel]:
    """List the channel, its leader, and so on."""
    leaders: list[Any] = [channel]
    for ahead in leaders:
        leaders += [ahead.leader] if ahead.leader not in (None, *leaders) else []
    return leaders


def _overlap(*ranges: Sequence[float] | None) -> Limits:
    lows, highs = zip(_ANYWHERE, *filter(None, ranges), strict=True)
    return max(lows), min(highs)


def _within_followers(channel: Channel) -> Limits:
    """Return how far it can go before a joint that follows it at a ratio meets a limit."""
    ranges = []
    for follower in channel.followers:
        ratio = follower.ratio
        if ratio and (pivot := pivot_of(follower.owner)) and channel_at(pivot) == follower:
            setting = read_setting(pivot)
            own = _overlap(setting.limits, setting.reach, _within_followers(follower))
            ranges.append(sorted(end / ratio for end in own))
    return _overlap(*ranges)
