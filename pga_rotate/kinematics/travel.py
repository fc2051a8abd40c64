"""Follows a closed mechanism along one freedom, as far as it goes each way.

The poses that keep the loops closed form a curve. It is followed by its own length and not by the
leader's value, so it runs straight through the places where branches cross, and ends exactly where
the leader would have to turn back. Lengths should be in units of a typical link.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices, norm, unit
from ..errors import HingeError
from .constraints import Constraint, Posed, Rows
from .mechanism import Bounds, Mechanism
from .solver import minimise

DEAD_POINT, FAR = -1, -2
"""Why a travel ends, where no joint's limit ends it."""

# As shares of the mechanism's size:
_CLOSED = 6e-6  # the widest gap of a closed pose, which allows for lines that are stored as float32
_FAITHFUL = 4e-7  # how much wider it may get between two poses
_SLACK = 1e-4  # a motion that opens the gaps more slowly than this is a freedom

_STRIDES = 1e-4, 0.1, 0.35  # the least, the first and the greatest change of any joint in a step
_NUDGE = 0.03
_BRIEF = 0.04  # frames: Blender merges keys that lie much closer
_RATTLE = 0.02  # a mechanism that jams within this is locked
_MOST_TURNS, _MOST_SIZES, _MOST_STEPS = 8, 20, 4000
_SAMPLES = np.linspace(0, 1, 129)


class LockedError(HingeError):
    """The loops let nothing move."""


class OpenError(HingeError):
    """No pose nearby closes the loops."""


@dataclass(frozen=True, eq=False)
class Travel:
    """Poses in which the leader rises, joined by cubic Bézier curves."""

    leader: int
    controls: Floats
    """(stretches, 4, joints): each stretch's first pose, its two handles and its last pose."""
    ends: tuple[int, int] | None
    """For each end, the joint whose limit is there, `DEAD_POINT` or `FAR`. None if it repeats."""

    @property
    def reach(self) -> tuple[float, float] | None:
        """The leader's least and greatest value, or None if it turns for ever."""
        low, high = self.controls[[0, -1], [0, 3], self.leader].tolist()
        return None if self.ends is None else (low, high)

    def pose_at(self, value: float) -> Floats:
        """Return the pose in which the leader has this value, or else the nearer end."""
        first, last = self.controls[0, 0], self.controls[-1, 3]
        period = last - first
        laps = 0 if self.ends else (value - first[self.leader]) // period[self.leader]
        value -= laps * period[self.leader]
        stretch = self.controls[np.searchsorted(self.controls[:-1, 3, self.leader], value)]
        low, high = 0.0, 1.0
        for _ in range(3):
            shares = low + (high - low) * _SAMPLES
            values = bezier(stretch[:, self.leader], shares)
            place = int(np.searchsorted(values[1:-1], value))
            low, high = shares[place : place + 2]
        return bezier(stretch, np.interp(value, values, shares)) + laps * period


def bezier(controls: Floats, shares: Floats | float) -> Floats:
    """Return the points of a cubic at these shares of its way."""
    t = np.asarray(shares)
    return np.stack(((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3), -1) @ controls


class _Place(NamedTuple):
    pose: Floats
    way: Floats
    """The unit tangent."""
    gap: float


@dataclass(frozen=True, eq=False)
class Closed:
    """A mechanism whose constraints close loops. `size` is how far it extends."""

    mechanism: Mechanism
    constraints: Sequence[Constraint]
    size: float = 1.0
    held: Sequence[int] = ()
    """Joints that stay where they are."""

    def close(self, pose: Floats) -> Floats:
        """Return the closed pose next to this one, whatever the limits."""
        pose, rows = self._corrected(pose)
        if _widest(rows) > _CLOSED * self.size:
            anywhere = Bounds(np.full(len(pose), -np.inf), np.full(len(pose), np.inf))
            weighted = [(constraint, 1.0) for constraint in self.constraints]
            pose = minimise(self.mechanism, weighted, pose, self._free, anywhere)[0]
            pose, rows = self._corrected(pose)
        if _widest(rows) > _CLOSED * self.size:
            raise OpenError("The loop can't be closed.")
        return pose

    def freedoms(self, pose: Floats) -> Floats:
        """Return (joints, freedoms): unit motions that keep a closed pose closed at first."""
        rates = self._rows(pose).rates
        squares, motions = np.linalg.eigh(rates.T @ rates)
        return self._of_all(motions[:, squares < self._spring / 4])

    def ordinary(self, pose: Floats, leader: int, hint: Floats | None = None) -> Floats:
        """Step off a dead point or a crossing of branches, along `hint` if that is given."""
        motions = self.freedoms(pose)
        if not motions.shape[1]:
            raise LockedError("The loop is locked.")
        moves = norm(motions[leader]) > 1e-3
        if moves and motions.shape[1] == 1:
            return pose
        if hint is None or not hint.any():
            hint = motions @ motions[leader] if moves else motions[:, 0]
            hint = -hint if not moves and hint @ pose > 0 else hint
        for way in (hint, -hint):
            tried = pose + _NUDGE * way / np.abs(way).max()
            try:
                tried = self.close(tried)
            except OpenError:
                continue
            after = self.freedoms(tried)
            freed = not moves and norm(after[leader]) > 1e-3
            if after.shape[1] and (freed or after.shape[1] < motions.shape[1]):
                return tried
        return pose

    def spare(self, pose: Floats, leader: int, preferred: Sequence[int]) -> list[int]:
        """Choose the joints to hold so that the leader has one freedom left, these ones first."""
        motions, chosen = self.freedoms(pose), [leader]
        if norm(motions[leader]) < 1e-5:
            raise LockedError("The loop is locked.")
        for _ in range(motions.shape[1] - 1):
            taken = unit(motions[chosen[-1]])
            motions = motions - np.outer(motions @ taken, taken)
            left = norm(motions)
            fit = (joint for joint in preferred if left[joint] > 0.02 * left.max())
            chosen.append(next(fit, int(left.argmax())))
        return chosen[1:]

    def travel(self, pose: Floats, leader: int) -> Travel:
        """Follow the one freedom from an ordinary pose, which is first brought within limits."""
        limits = self.mechanism.limits
        beyond = np.abs(limits.clip(pose) - pose)
        if beyond.max() > 1e-9:
            joint, wide = int(beyond.argmax()), np.full(len(pose), np.inf)
            free = self._travel(pose, joint, Bounds(-wide, wide))
            pose = free.pose_at(limits.clip(pose)[joint])
            if np.abs(limits.clip(pose) - pose).max() > 1e-5:
                raise LockedError("The limits leave the loop no pose.")
        return self._travel(
            pose, leader, Bounds(np.minimum(limits.low, pose), np.maximum(limits.high, pose))
        )

    def timed(
        self, pose: Floats, values: Callable[[float], Floats], times: Sequence[float]
    ) -> tuple[Floats, Floats]:
        """Follow the held joints through time, from a pose. `values` has theirs at any time.

        Returns times, among them those given, and the Bézier stretches between them.
        """
        pose, reached, stretches = self._led(pose, values(times[0])), [times[0]], []
        waiting = list(times[:0:-1])
        while waiting:
            start, span = reached[-1], waiting[-1] - reached[-1]
            poses = [pose]
            for third in (1, 2, 3):
                poses.append(self._led(poses[-1], values(start + span * third / 3)))
            stretch = np.linalg.solve(bezier(np.eye(4), np.linspace(0, 1, 4)), np.array(poses))
            between = bezier(stretch, np.array([1, 3, 5]) / 6)
            between[:, list(self.held)] = [values(start + span * k / 6) for k in (1, 3, 5)]
            gaps = [max(_widest(self._rows(p)) for p in each) for each in (between, poses)]
            if span > _BRIEF and gaps[0] > gaps[1] + 4 * _FAITHFUL * self.size:
                waiting.append(start + span / 2)
                continue
            pose = poses[-1]
            reached.append(waiting.pop())
            stretches.append(stretch)
        return np.array(reached), np.array(stretches)

    def _led(self, pose: Floats, values: Floats) -> Floats:
        """Take the held joints to these values by small steps, which keep to the branch."""
        held = list(self.held)
        count = math.ceil(np.abs(values - pose[held]).max() / _STRIDES[1])
        for step in np.linspace(pose[held], values, count + 1)[1:]:
            pose = pose.copy()
            pose[held] = step
            pose = self.close(pose)
            if np.abs(self.mechanism.limits.clip(pose) - pose).max() > 1e-6:
                raise OpenError("A limit keeps the loop from closing.")
        return pose

    def _travel(self, pose: Floats, leader: int, limits: Bounds) -> Travel:
        motions = self.freedoms(pose)
        start = _Place(pose, unit(motions @ motions[leader]), _widest(self._rows(pose)))
        if not start.way.any():
            raise LockedError("The loop is locked.")
        onward, high = self._walk(start, leader, 1.0, limits)
        if high is None:
            controls = np.array(onward)
            period = controls[-1, 3] - pose
            # float32 holds the first lap best.
            return Travel(leader, controls - period * (pose[leader] // period[leader]), None)
        back, low = self._walk(start._replace(way=-start.way), leader, -1.0, limits)
        controls = np.array([*(stretch[::-1] for stretch in reversed(back)), *onward])
        ends = (FAR if low is None else low, high)
        if not len(controls) or (
            ends == (DEAD_POINT, DEAD_POINT) and np.ptp(controls, axis=(0, 1)).max() < _RATTLE
        ):
            raise LockedError("The loop is locked.")
        return Travel(leader, controls, ends)

    def _walk(
        self, start: _Place, leader: int, sign: float, limits: Bounds
    ) -> tuple[list[Floats], int | None]:
        """Go one way. Returns the stretches, and why they end: None where they repeat."""
        slides = self.mechanism.slides[leader]
        lap = _MOST_SIZES * self.size if slides else math.tau
        places, laps, stride = [start], 1, _STRIDES[1]
        end: int | None = FAR
        for _ in range(_MOST_STEPS):
            here = places[-1]
            there = self._place(here.pose + here.way * stride / np.abs(here.way).max(), here.way)
            jammed = np.abs(there.pose - here.pose).max() < stride / 2
            excess = math.inf if jammed else self._excess(here, there)
            stride = min(stride * np.clip(0.85 / excess**0.25, 0.45, 1.7), _STRIDES[2])
            if excess > 1:
                if stride < _STRIDES[0]:
                    end = DEAD_POINT
                    break
                continue
            station = start.pose[leader] + sign * laps * lap
            there, stop = self._stopped(here, there, leader, sign, limits, station)
            if sign * (there.pose - here.pose)[leader] > 1e-5:
                places.append(there)
            elif len(places) > 1:  # Blender couldn't tell two such keys apart.
                places[-1] = there
            if stop is None:
                continue
            if stop != FAR:
                end = stop
                break
            if (again := self._repeat(start, there, limits)) is not None:
                places[-1], end = again, None
                break
            if slides or (laps := laps + 1) > _MOST_TURNS:
                break
        stretches = [_stretch(a, b) for a, b in pairwise(places)]
        for stretch in stretches:
            stretch[:, leader] = stretch[:, leader].clip(*sorted(stretch[[0, 3], leader]))
        return stretches, end

    def _stopped(
        self, here: _Place, there: _Place, leader: int, sign: float, limits: Bounds, station: float
    ) -> tuple[_Place, int | None]:
        """Cut a step short at the first limit, dead point or end of a lap, and say which it is."""
        stretch = _stretch(here, there)
        poses = bezier(stretch, _SAMPLES)
        a, b, c = np.diff(stretch[:, leader])
        speeds = (1 - _SAMPLES) ** 2 * a + 2 * _SAMPLES * (1 - _SAMPLES) * b + _SAMPLES**2 * c
        to_station = sign * (station - poses[:, leader])
        room = np.column_stack((poses - limits.low, limits.high - poses, to_station, sign * speeds))
        passed = room[1:] < -1e-7
        if not passed.any():
            return there, None
        row = int(passed.any(axis=1).argmax())
        columns = np.flatnonzero(passed[row])
        shares = room[row, columns] / (room[row, columns] - room[row + 1, columns])
        column, count = int(columns[shares.argmin()]), len(here.pose)
        pose = bezier(stretch, (row + max(shares.min(), 0.0)) * _SAMPLES[1])
        if column > 2 * count:
            return self._place(pose, here.way), DEAD_POINT
        joint = leader if column == 2 * count else column % count
        pose[joint] = np.concatenate((*limits, [station]))[column]
        return self._place(pose, here.way, joint), FAR if column == 2 * count else joint

    def _repeat(self, start: _Place, there: _Place, limits: Bounds) -> _Place | None:
        """Return the start, whole turns on, if the mechanism is back there and may go on."""
        moved = there.pose - start.pose
        turns = np.where(self.mechanism.slides, 0, np.round(moved / math.tau)) * math.tau
        limited = np.isfinite(limits.low) & (turns != 0)
        if np.abs(moved - turns).max() > 1e-3 or start.way @ there.way < 0.99 or limited.any():
            return None
        return start._replace(pose=start.pose + turns)

    def _excess(self, here: _Place, there: _Place) -> float:
        """Say how far the curve between two places opens the gaps, as a share of what it may."""
        if there.gap > _CLOSED * self.size or here.way @ there.way < 0.9:
            return math.inf
        middle = _widest(self._rows(bezier(_stretch(here, there), 0.5)))
        return max((middle - 1.2 * max(here.gap, there.gap)) / (_FAITHFUL * self.size), 1e-9)

    def _place(self, pose: Floats, way: Floats, fixed: int | None = None) -> _Place:
        pose, rows = self._corrected(pose, fixed)
        # What is left of the way that it came, without the part that would open the gaps.
        squares = rows.rates.T @ rows.rates + self._spring * np.eye(len(self._free))
        onward = np.linalg.solve(squares, np.linalg.solve(squares, way[self._free]))
        return _Place(pose, unit(self._of_all(onward)), _widest(rows))

    def _corrected(self, pose: Floats, fixed: int | None = None) -> tuple[Floats, Rows]:
        """Take Newton's steps, each the least change, for as long as they narrow the gaps."""
        rows, springs = self._rows(pose), np.where(self._free == fixed, np.inf, self._spring)
        for _ in range(8):
            if _widest(rows) < _FAITHFUL * self.size / 8:
                break
            moved = pose + self._of_all(rows.step(springs, np.zeros(len(springs)))[0])
            after = self._rows(moved)
            if after.cost > 0.5 * rows.cost or np.abs(moved - pose).max() > _STRIDES[2]:
                break
            pose, rows = moved, after
        return pose, rows

    def _rows(self, pose: Floats) -> Rows:
        posed = Posed(self.mechanism, pose, self._free)
        return Rows.stacked(*(constraint.rows(posed) for constraint in self.constraints))

    def holding(self, joints: Sequence[int]) -> "Closed":
        return replace(self, held=joints)

    @cached_property
    def _free(self) -> Indices:
        return np.delete(np.arange(self.mechanism.count), list(self.held))

    @property
    def _spring(self) -> float:
        return (2 * _SLACK * max(1.0, self.size / 5)) ** 2

    def _of_all(self, values: Floats) -> Floats:
        """Spread values by free joint over all the joints."""
        every = np.zeros((self.mechanism.count, *values.shape[1:]))
        every[self._free] = values
        return every


def _widest(rows: Rows) -> float:
    return float(np.abs(rows.gaps).max(initial=0.0))


def _stretch(a: _Place, b: _Place) -> Floats:
    """Return the Bézier curve between two places, with the handles that suit a circle's arc."""
    turn = math.acos(min(max(float(a.way @ b.way), -1.0), 1.0))
    length = norm(b.pose - a.pose) / (3 * math.cos(turn / 4) ** 2)
    return np.array([a.pose, a.pose + length * a.way, b.pose - length * b.way, b.pose])
