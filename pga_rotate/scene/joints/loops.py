"""Keeps the pins of a loop together: one joint leads, and the others are curves of it.

A loop with several freedoms *holds* joints until one freedom is left. If more than one of those is
animated, no curve of one leader will do, so the rest are *baked* to keys.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, norm
from ...errors import HingeError
from ...kinematics.constraints import Constraint, Meetings, Ratios
from ...kinematics.mechanism import BASE, Bounds, Mechanism, Nesting
from ...kinematics.travel import DEAD_POINT, FAR, Closed, LockedError, OpenError, Travel
from ...mesh import components
from ..mesh.read import update_scene
from ..rig import drivers, progress
from ..rig.keys import INPUT_SPAN, Channel, Y
from .chain import LOOP_KEY, control_of, every_pin, is_pivot, lineage, other_end
from .control import drop_control, untangle
from .hanging import ClosedWorld, straighten
from .setting import (
    STOPS,
    channel_at,
    load,
    prepare_keys,
    read_limits,
    read_setting,
    remove_keys,
    write_setting,
    write_stops,
)

MAX_JOINTS = 500
"""In loops that move together, pins included."""
LEADS, HELD, FOLLOWS, BAKED = "leads", "held", "follows", "baked"
_TRIES = 12


class Plan(NamedTuple):
    """How a loop moves under one leader. `travel` is in the solver's units."""

    travel: Travel
    held: list[int]
    units: Floats
    """For each joint, its value for one unit of the solver's."""

    @property
    def reach(self) -> tuple[float, float] | None:
        reach, unit = self.travel.reach, float(self.units[self.travel.leader])
        return reach and (reach[0] * unit, reach[1] * unit)

    def pose_at(self, value: float) -> Floats:
        return self.travel.pose_at(value / self.units[self.travel.leader]) * self.units


def role_in_loop(pivot: Any) -> str | None:
    return pivot[LOOP_KEY].get("role") if LOOP_KEY in pivot else None


def is_bound(pivot: Any) -> bool:
    """Say whether something that the user made moves it, and would be lost if it had to follow."""
    channel = channel_at(pivot)
    if channel.leader is not None:
        return channel.ratio is not None
    if channel.driver is not None and drivers.role_of(channel.driver) is None:
        return True
    keys = 0 if channel.curve is None else len(channel.curve.keyframe_points)
    return role_in_loop(pivot) != BAKED and (keys > 2 or bool(channel.dial) or channel.in_strip)


def is_animated(pivot: Any) -> bool:
    curve = None if role_in_loop(pivot) == BAKED else channel_at(pivot).curve
    return is_bound(pivot) or (curve is not None and any(k.co.y for k in curve.keyframe_points))


def every_loop() -> list["Loop"]:
    """Find the loops that the file's pins close. Those that share a joint count as one."""
    pins = every_pin()
    pivots: list[Any] = []
    parents: list[int] = []
    bodies: dict[Any, int] = {}

    def body_of(start: Any) -> int:
        path, body = [], BASE
        for obj in lineage(start):
            if obj in bodies:
                body = bodies[obj]
                break
            path.append(obj)
        for obj in reversed(path):
            if is_pivot(obj):
                parents.append(body)
                body = len(pivots)
                pivots.append(obj)
            bodies[obj] = body
        return body

    ends = np.array([(body_of(pin), body_of(other_end(pin))) for pin in pins], np.intp)
    if not pivots:
        return []
    nesting, joints = Nesting(np.array(parents)), np.arange(len(pivots))
    moves = nesting.carries(joints, ends[..., None])
    closers, members = np.nonzero(moves[:, 0] != moves[:, 1])
    labels = components(len(pins) + len(pivots), closers, len(pins) + members)
    loops = []
    for label in np.unique(labels[closers]):
        own_pins, own = (np.flatnonzero(part == label) for part in np.split(labels, [len(pins)]))
        # A body counts as that of the nearest of these joints that carries it.
        places = np.full(len(pivots) + 1, BASE)
        places[own] = np.arange(len(own))
        for joint, parent in enumerate(parents):
            places[joint] = places[parent] if places[joint] == BASE else places[joint]
        loops.append(
            Loop(
                [pivots[joint] for joint in own],
                places[nesting.parents[own]],
                [pins[pin] for pin in own_pins],
                places[ends[own_pins]],
            )
        )
    return loops


def loop_of(pivot: Any) -> "Loop | None":
    """Return the loop that this joint is in. If its pins were deleted, it is freed."""
    if LOOP_KEY not in pivot:
        return None
    loop = next((loop for loop in every_loop() if pivot in loop.pivots), None)
    if loop is None:
        free(pivot)
    return loop


def free(pivot: Any) -> None:
    """Let a joint that was in a loop stand by itself, where it is now."""
    channel, role = channel_at(pivot), role_in_loop(pivot)
    value = present_value(channel)
    pivot.pop(LOOP_KEY, None)
    write_stops(pivot, None)
    if role == BAKED or (channel.leader is not None and channel.ratio is None):
        channel.follow(None)
        remove_keys(pivot)
        setting = load(pivot)
        setting.angle, setting.frames, setting.limits = value, None, read_limits(pivot, setting)
        write_setting(pivot, setting)


def mend_loops(pivots: Iterable[Any]) -> list[str]:
    """After a joint or a pin has gone, lead or free these joints anew. Returns warnings."""
    loose, warnings = set(pivots), []
    for loop in every_loop() if loose else ():
        if loose.intersection(loop.pivots):
            try:
                warnings += loop.lead()
            except HingeError as error:
                warnings.append(str(error))
                for pivot in loop.pivots:
                    free(pivot)
                    pivot[LOOP_KEY] = {"role": HELD}
            loose.difference_update(loop.pivots)
    for pivot in loose:
        free(pivot)
        if control_of(pivot) and not is_animated(pivot):
            drop_control(pivot)
            untangle([pivot])
    return warnings


def present_value(channel: Channel) -> float:
    """Return where it stands, also if Blender hasn't worked that out since its leader moved."""
    leader = channel.leader
    if leader is None or leader.target is None:
        return channel.value
    return channel.led_to(present_value(leader))


class Loop:
    """Joints, as their pivots, that pins tie together. `bodies` are those of each pin's ends."""

    def __init__(self, pivots: list[Any], parents: Any, pins: list[Any], bodies: Any) -> None:
        self.pivots, self.pins, self._parents, self._bodies = pivots, pins, parents, bodies
        self.channels = [channel_at(pivot) for pivot in pivots]
        for pivot in pivots:
            straighten(pivot)

    @property
    def leader(self) -> Any:
        """The pivot that the others follow, or None."""
        return next((pivot for pivot in self.pivots if role_in_loop(pivot) == LEADS), None)

    @property
    def has_one_freedom(self) -> bool:
        return HELD not in map(role_in_loop, self.pivots)

    def lead(self, pivot: Any = None) -> list[str]:
        """Make the others follow this joint, or else the likeliest. Returns warnings.

        A refusal changes nothing.
        """
        if pivot is not None:
            return [] if self.is_led_by(pivot) else self._write(self.plan(pivot))
        order, refusals = self._by_claim(), []
        for joint in order[:_TRIES]:  # Part of a loop may be locked while the rest moves.
            try:
                return [*self.lead(self.pivots[joint]), *self.settle()]
            except LockedError as error:
                refusals.append(error)
        raise refusals[0]

    def settle(self) -> list[str]:
        """Once a joint has changed, see that the loop also keeps up with held ones that play."""
        masters = [p for p in self.pivots if role_in_loop(p) in (LEADS, HELD)]
        playing = [pivot for pivot in masters if is_animated(pivot)]
        if len(playing) > 1:
            self._bake([self.pivots.index(pivot) for pivot in masters])
        elif playing and role_in_loop(playing[0]) == HELD:
            return self.lead(playing[0])
        return []

    def plan(self, pivot: Any) -> Plan:
        """Work out how the loop moves when this joint leads, from the pose that it is in."""
        if (count := len(self.pivots) + len(self.pins)) > MAX_JOINTS:
            raise HingeError(
                f"Loops that move together can have at most {MAX_JOINTS} hinges, sliders and pins, "
                f"and these would have {count}. Let repeated parts follow one another instead."
            )
        closed, units = self._model
        leader = self.pivots.index(pivot)
        with self._explaining(pivot):
            pose = closed.ordinary(closed.close(self._pose()), leader, self._old_way())
            claims = [j for j in self._by_claim() if self._claim(j) < (True,) * 4]
            held = closed.spare(pose, leader, claims)
            return Plan(closed.holding(held).travel(pose, leader), held, units)

    def tie(self, pivot: Any, leader: int, ratio: float) -> list[str]:
        """Make ready for one of these joints to follow another at a ratio, as gears do."""
        place = ahead = self.pivots.index(pivot)
        self.ties[place] = leader, ratio
        for _ in self.pivots:
            ahead = self.ties.get(ahead, (ahead,))[0]
        if ahead in self.ties:
            self.channels[place].check_leader(load(pivot).name, self.channels[place])
        return self.lead(self.pivots[ahead])

    @contextmanager
    def posable(self) -> Iterator[None]:
        """Meanwhile each joint can be posed by itself. Afterwards all is as it was."""
        with ExitStack() as undo:
            for pivot, channel in zip(self.pivots, self.channels, strict=True):
                undo.callback(channel.show, channel.value)
                if (driver := channel.driver) is not None and channel.dial is None:
                    undo.callback(setattr, driver, "mute", driver.mute)
                    driver.mute = True
                if (stops := pivot.constraints.get(STOPS)) is not None:
                    undo.callback(setattr, stops, "enabled", stops.enabled)
                    stops.enabled = False
            yield

    def poser(self) -> Callable[[Floats], None]:
        """Return what shows a pose. It looks each joint up once, so that a drag stays quick."""
        vectors = [c.owner.location if c.slides else c.owner.rotation_euler for c in self.channels]
        dialled = [joint for joint, channel in enumerate(self.channels) if channel.dial]

        def show(pose: Floats) -> None:
            for vector, value in zip(vectors, pose.tolist(), strict=True):
                vector[Y] = value
            for joint in dialled:
                self.channels[joint].show(float(pose[joint]))

        return show

    def ends_of(self, travel: Travel) -> list[str]:
        """Say, for each end of a travel, where the leader has stopped."""
        words = {DEAD_POINT: "a dead point of its loop", FAR: "the farthest that its loop goes"}
        words[travel.leader] = "its limit"
        return [
            words.get(end) or f'the limit of "{load(self.pivots[end]).name}"'
            for end in travel.ends or ()
        ]

    # The mechanism

    @cached_property
    def _frames(self) -> Floats:
        """The joints' frames in the world with all of them at 0, then those of the pins' ends."""
        world = ClosedWorld()
        ends = [end for pin in self.pins for end in (pin, other_end(pin))]
        return np.array([world.of(obj) for obj in (*self.pivots, *ends)])

    @cached_property
    def _limits(self) -> Floats:
        """(joints, 2). As Blender's constraint does, it leaves out those that span whole turns."""
        anywhere = (-math.inf, math.inf)
        limits = np.array([read_limits(pivot, load(pivot)) or anywhere for pivot in self.pivots])
        turns = np.array([not channel.slides for channel in self.channels])
        leads = np.array([role_in_loop(pivot) != FOLLOWS for pivot in self.pivots])
        limits[turns & leads & (limits[:, 1] - limits[:, 0] >= math.tau)] = anywhere
        return limits

    @cached_property
    def ties(self) -> dict[int, tuple[int, float]]:
        """For each joint that follows another of these at a ratio, that one and the ratio."""
        found = {}
        for joint, channel in enumerate(self.channels):
            if channel.ratio is not None and (tie := self.tie_to(channel.leader, channel.ratio)):
                found[joint] = tie
        return found

    def tie_to(self, leader: Any, ratio: float) -> tuple[int, float] | None:
        """Follow ratios from leader to leader until they reach this loop, if they do."""
        seen = set()
        while leader not in self.channels:
            if leader.ratio is None or leader in seen:
                return None
            seen.add(leader)
            leader, ratio = leader.leader, ratio * leader.ratio
        return self.channels.index(leader), ratio

    @cached_property
    def _model(self) -> tuple[Closed, Floats]:
        """The mechanism in units of a typical link, and each joint's value for one of those."""
        frames, count = self._frames, len(self.pivots)
        points, along = frames[:, :3, 3] - frames[0, :3, 3], frames[:, :3, 1]
        carriers = np.concatenate((self._parents, self._bodies.ravel()))
        links = norm(points - points[carriers])[carriers != BASE]
        links = links[links > 1e-3 * links.max()]
        length = float(np.median(links)) if len(links) else 1.0
        slides = np.array([channel.slides for channel in self.channels])
        units = np.where(slides, length / norm(along[:count]), 1.0)
        ways = np.sign(np.linalg.det(frames))
        ways[:count][slides] = ways[count:] = 1.0
        points, along = points / length, along * (ways / norm(along))[:, None]
        ends = np.stack((points, points + along), axis=1)
        mechanism = Mechanism(
            ends[:count], self._parents, slides=slides, limits=Bounds(*self._limits.T / units)
        )
        pairs = ends[count:].reshape(-1, 2, 2, 3).swapaxes(1, 2).reshape(-1, 2, 3)
        constraints: list[Constraint] = [Meetings(pairs, np.repeat(self._bodies, 2, axis=0))]
        if self.ties:
            followers = np.array(list(self.ties))
            leaders, ratios = map(np.array, zip(*self.ties.values(), strict=True))
            ratios = ratios * units[leaders] / units[followers]
            constraints.append(Ratios(followers, leaders, ratios))
        closed_size = max(float(norm(np.ptp(points, axis=0))), 1.0)
        return Closed(mechanism, constraints, closed_size), units

    def _pose(self) -> Floats:
        """Return the pose that shows. A joint's own number may be past the stop that it is at."""
        values = np.array([present_value(channel) for channel in self.channels])
        for joint, pivot in enumerate(self.pivots):
            if role_in_loop(pivot) is None:
                values[joint] = values[joint].clip(*self._limits[joint])
            elif role_in_loop(pivot) == LEADS and (reach := read_setting(pivot).reach):
                values[joint] = values[joint].clip(*reach)
        return values / self._model[1]

    def _old_way(self) -> Floats | None:
        """Return the way that the loop moves under its present leader, so that it keeps to it."""
        if (pivot := self.leader) is None:
            return None
        leader = self.channels[place := self.pivots.index(pivot)]
        reach, units = read_setting(pivot).reach or (-math.inf, math.inf), self._model[1]
        now = np.clip(present_value(leader), *reach)
        onward = (np.clip(now + step * units[place], *reach) for step in (0.01, -0.01))
        there = max(onward, key=lambda value: abs(value - now))
        way = [c.led_to(there) - c.led_to(now) if c.leader == leader else 0 for c in self.channels]
        way[place] = there - now
        return np.array(way) / units

    def _claim(self, joint: int) -> tuple[bool, ...]:
        """Rank a joint for staying its own master. Less comes first."""
        pivot = self.pivots[joint]
        role, based = role_in_loop(pivot), self._parents[joint] == BASE
        return (
            not is_bound(pivot),
            not is_animated(pivot),
            role != LEADS,
            role != HELD and not based,
        )

    def _by_claim(self) -> list[int]:
        joints = [joint for joint in range(len(self.pivots)) if joint not in self.ties]
        return sorted(joints, key=lambda j: (self._claim(j)[:3], self.pivots[j].session_uid))

    @contextmanager
    def _explaining(self, pivot: Any) -> Iterator[None]:
        try:
            yield
        except LockedError:
            raise LockedError(
                f'"{load(pivot).name}" is locked: the pins, ratios and limits of its loop leave it '
                "no way to move. Add a hinge or a slider, make the lines parallel, widen a limit, "
                "or remove a pin."
            ) from None
        except OpenError:
            raise HingeError(
                f'The loop of "{load(pivot).name}" can\'t close, so it is locked. Move its parts '
                "back to where they were pinned, or remove a pin."
            ) from None

    # What is stored

    def _shape(self, held: Sequence[bool]) -> Floats:
        """Return all that the curves depend on, the same wherever the whole assembly stands."""
        frames = np.linalg.solve(self._frames[0], self._frames)[:, :3, 1::2]
        values = [c.value if own else 0.0 for c, own in zip(self.channels, held, strict=True)]
        ties = [(joint, *tie) for joint, tie in self.ties.items()]
        parts = (frames, np.arctan(self._limits), values, ties, self._parents, self._bodies)
        return np.concatenate([np.ravel(part) for part in parts])

    def is_led_by(self, pivot: Any) -> bool:
        """Say whether the others follow this joint, by curves that are still right."""
        if role_in_loop(pivot) != LEADS:
            return False
        roles, leader = [*map(role_in_loop, self.pivots)], channel_at(pivot)
        for joint, (channel, role) in enumerate(zip(self.channels, roles, strict=True)):
            led = role == FOLLOWS and (joint in self.ties or channel.leader == leader)
            if not (led or role == HELD or channel == leader):
                return False
        old = np.array(pivot[LOOP_KEY].get("shape", ()))
        new = self._shape([role == HELD for role in roles])
        return old.shape == new.shape and np.allclose(old, new, rtol=3e-7, atol=3e-7)

    def _write(self, plan: Plan) -> list[str]:
        place, warnings = plan.travel.leader, []
        pivot, leader = self.pivots[place], self.channels[place]
        own_masters = {place, *plan.held}
        followers = [
            j for j in range(len(self.pivots)) if j not in own_masters and j not in self.ties
        ]
        name = load(pivot).name
        for joint in followers:
            other, own = self.pivots[joint], load(self.pivots[joint]).name
            if is_bound(other):
                raise HingeError(
                    f'"{own}" has keys, a driver or a leader of its own, so "{name}" can\'t lead '
                    f'their loop. Change "{own}" instead, or take those off it.'
                )
            if leader.ratio is not None:
                self.channels[joint].check_leader(own, leader)
            if is_animated(other):
                warnings.append(f'"{own}" now follows "{name}", and has lost its frames.')

        for joint in own_masters:
            free(self.pivots[joint])
        for joint, other in enumerate(self.pivots):
            other[LOOP_KEY] = {"role": HELD if joint in own_masters else FOLLOWS}
            write_stops(other, None)
        pivot[LOOP_KEY] = {
            "role": LEADS,
            "reach": list(plan.reach or ()),
            "ends": dict(zip(("low", "high"), self.ends_of(plan.travel), strict=False)),
            "pins": {str(n): pin for n, pin in enumerate(self.pins)},  # for Append to bring along
        }
        write_stops(pivot, plan.reach)
        whole = leader.read(load(pivot).angle, load(pivot).frames)[0]
        if (setting := read_setting(pivot)).angle != whole and not is_bound(pivot):
            write_setting(pivot, setting)
        controls = plan.travel.controls * plan.units
        controlled = [self.pivots[joint] for joint in followers if control_of(self.pivots[joint])]
        for joint in followers:
            if self.channels[joint].curve is not None:
                remove_keys(self.pivots[joint])
            drop_control(self.pivots[joint])
            channel = channel_at(self.pivots[joint])
            _follow(channel, leader, controls[..., [place, joint]], plan.reach)
        untangle([pivot, *controlled])
        self.channels = [channel_at(each) for each in self.pivots]
        self.__dict__.pop("_limits", None)
        held = [joint in plan.held for joint in range(len(self.pivots))]
        pivot[LOOP_KEY]["shape"] = self._shape(held).tolist()
        return warnings

    def _bake(self, free: list[int]) -> None:
        """Key the other joints, closely enough to stay true between the frames."""
        closed, units = self._model
        roots = [self.channels[joint] for joint in free]
        for root in roots:
            roots += [root.leader] if root.leader is not None and root.leader not in roots else []
        keyed = [root for root in roots if root.curve is not None]
        played = (progress.holder_of(root.owner) for root in keyed if drivers.role_of(root.curve))
        holder = next(played, None)
        times = sorted({time for root in keyed for time in _key_times(root, holder)})
        if len(times) < 2:
            return

        def values(frame: float) -> Floats:
            wanted = np.array([_value_at(self.channels[joint], frame, holder) for joint in free])
            return wanted.clip(*self._limits[free].T) / units[free]

        update_scene()
        try:
            frames, controls = closed.holding(free).timed(self._pose(), values, times)
        except OpenError:
            names = " and ".join(f'"{load(self.pivots[joint]).name}"' for joint in free)
            raise HingeError(
                f"Moving {names} like this would pull their loop apart, or pass a limit. Give "
                "them less far to go."
            ) from None
        controls = controls * units
        for joint, (pivot, channel) in enumerate(zip(self.pivots, self.channels, strict=True)):
            write_stops(pivot, None)
            if joint in free or joint in self.ties:
                pivot[LOOP_KEY] = {"role": HELD if joint in free else FOLLOWS}
                continue
            pivot[LOOP_KEY] = {"role": BAKED}
            channel.follow(None)
            remove_keys(pivot)
            progress.set_holder(channel.owner, holder)
            if holder is None:
                prepare_keys(pivot)
            keys = np.append(controls[:, 0, joint], controls[-1, 3, joint])
            curve = channel.own_curve(together=holder is not None)
            drivers.write_keys(curve, frames, keys, controls[:, 1:3, joint].T)
            channel.show(channel.keyed_now())


def _key_times(channel: Channel, holder: Any) -> list[float]:
    """List when a channel has keys: in frames or, under a Progress, along its whole way."""
    times = [key.co.x for key in channel.curve.keyframe_points]
    if holder is None:
        return times
    if drivers.role_of(channel.curve) != drivers.PLACE:
        return list(progress.TOGETHER)
    scale, offset = drivers.formula_of(drivers.find_driver(channel.owner, progress.PLACE_PATH))
    own = [round((time - offset) / (scale or 1) * progress.TOGETHER[1], 3) for time in times]
    return [*progress.TOGETHER, *own]


def _value_at(channel: Channel, time: float, holder: Any) -> float:
    """Return a channel's value at one of the times that `_key_times` counts in."""
    if (leader := channel.leader) is not None and leader.target is not None:
        return channel.led_to(_value_at(leader, time, holder))
    if holder is None:
        return channel.at(time)
    if drivers.role_of(channel.curve) is None:
        return channel.value
    return channel._at_progress(time / progress.TOGETHER[1])


def _follow(channel: Channel, leader: Channel, controls: Floats, reach: Any) -> None:
    """Make a joint a curve of its leader. `controls` are (stretches, 4, 2): input and value.

    The handles are not a third of the way along, so the curve can stand upright at a dead point.
    """
    first, last = controls[0, 0], controls[-1, 3]
    scale, mode = INPUT_SPAN / (last[0] - first[0]), "REPEAT_OFFSET" if reach is None else None
    if reach is not None and not leader.slides and (gap := math.tau - last[0] + first[0]) > 1e-3:
        # A constraint stops an angle at the limit that is nearer round the circle. So does this.
        ways = [(first - (gap / 2, 0), first), (last, last + np.array((gap / 2, 0)))]
        before, after = (np.linspace(a, b, 4)[None] for a, b in ways)
        controls, mode = np.concatenate((before, controls, after)), "REPEAT"
    controls = controls * (scale, 1)
    keys = np.concatenate((controls[:, 0], controls[-1:, 3]))
    lefts = np.concatenate((keys[:1] - (1, 0), controls[:, 2]))
    rights = np.concatenate((controls[:, 1], keys[-1:] + np.array((1, 0))))
    channel.follow(leader, scale)
    drivers.write_keys(channel.driver, keys[:, 0], keys[:, 1], controls[:, 1:3, 1].T)
    drivers.write_points(channel.driver, np.array([keys, lefts, rights]))
    if mode is not None:
        cycles = channel.driver.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = mode
    channel.show(present_value(channel))
