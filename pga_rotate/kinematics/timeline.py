"""Lays a route out in time, and gives its rigid pose at any frame."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .linkage import Linkage
from .relaxation import between
from .routes import Route, rigid_way
from .solver import CLOSED, close
from .targets import MET, Targets
from .work import Work, within

_FASTEST = 4.0  # how many times faster than the creases that set the pace another may turn
_CLOSEST_KEYS = 0.015  # frames: Blender merges keys that lie closer
_STIRRING = 1e-3  # of the fastest crease's speed, above which another is turning
_SHARED = 0.1  # of a crease's turn, which makes it part of another's stage
_MOST_CURVED_FRAMES = 500
_MOST_STOPS = 64
_MOST_CURVED = 50_000  # keys, beyond which straight lines join them


@dataclass(frozen=True, eq=False)
class Schedule:
    """When each crease is meant to turn."""

    frames: Floats
    """(creases, 2): its first and last frame. Both are NaN for one that has turned beforehand."""
    ease: bool = False

    def shares(self, times: Floats) -> Floats:
        """Return (times, creases): how much of its turn each crease should have made."""
        first, last = self.frames.T
        shares = np.nan_to_num((times[:, None] - first) / (last - first), nan=1.0).clip(0, 1)
        return shares * shares * (3 - 2 * shares) if self.ease else shares


class Keys(NamedTuple):
    times: Floats
    poses: Floats
    handles: Floats | None
    """(2, times − 1, creases): the Bézier handles a third and two thirds of the way to the next."""


def find_keys(
    linkage: Linkage, route: Route, targets: Targets, schedule: Schedule
) -> Work[tuple[Keys, bool]]:
    """Return a key on every frame, and whether the motion is rigid.

    Unless they are very many, the curves also pass through two rigid poses between two keys. So
    slow motion and motion blur stay rigid too.
    """
    ends = schedule.frames[~np.isnan(schedule.frames)]
    whole = np.arange(np.ceil(ends.min()), ends.max())
    times = np.unique(np.concatenate((whole, ends)))
    times = times[np.append(np.diff(times) > _CLOSEST_KEYS, True)]
    if len(times) * linkage.count > _MOST_CURVED or len(times) > _MOST_CURVED_FRAMES:
        poses, rigid = yield from animate(linkage, route, targets, schedule, times)
        return Keys(times, poses, None), rigid
    thirds = np.interp(np.arange(3 * len(times) - 2) / 3, np.arange(len(times)), times)
    poses, rigid = yield from animate(linkage, route, targets, schedule, thirds)
    samples = np.array([poses[:-1:3], poses[1::3], poses[2::3], poses[3::3]])
    handles = np.tensordot([[-5, 18, -9, 2], [2, -9, 18, -5]], samples, 1) / 6
    return Keys(times, poses[::3], handles), rigid


def moving_with(route: Route, crease: int) -> np.ndarray:
    """Return the creases that turn in the same stage as this one, or not at all."""
    turns = np.abs(np.diff(route.poses, axis=0))
    turning = turns > _STIRRING * turns.max(axis=1, keepdims=True, initial=0.0) + MET
    own = turning[:, crease]
    if not own.any():
        return np.ones(len(turning.T), bool)
    return turns[own].sum(axis=0) >= _SHARED * turns.sum(axis=0) - 10 * MET


def poses_along(linkage: Linkage, route: Route, targets: Targets, shares: Floats) -> Work[Floats]:
    """Return the poses at these shares of a route, from 0 to 1, at an even pace."""
    if len(route.poses) < 2:
        return np.repeat(route.poses, len(shares), axis=0)
    turns = np.abs(np.diff(route.poses, axis=0))
    paced = turns * _pacemakers(turns, targets)
    marks = np.append(0, np.cumsum(paced.max(axis=1) if route.rigid else np.ones(len(turns))))
    poses, stretches = between(route.poses, marks, shares * marks[-1])
    inner = np.flatnonzero((shares > 0) & (shares < 1) & route.rigid)
    poses[shares <= 0] = route.poses[0]
    for first in range(0, len(inner), linkage.batch):
        rows = inner[first : first + linkage.batch]
        held = paced[stretches[rows]].argmax(axis=1)[:, None] == np.arange(linkage.count)
        poses[rows] = close(linkage, poses[rows], targets.box.holding(held, poses[rows]))[0]
        yield first / len(inner)
    return poses


def animate(
    linkage: Linkage, route: Route, targets: Targets, schedule: Schedule, times: Floats
) -> Work[tuple[Floats, bool]]:
    """Return the poses at these rising times, and whether they are rigid.

    Wherever a crease starts or ends, the motion passes through the pose that is asked for then,
    if that is rigid. Between those, and if they lead nowhere, creases move as their loops let them.
    """
    timed = ~np.isnan(schedule.frames[:, 0])
    span = np.array([np.nanmin(schedule.frames), np.nanmax(schedule.frames)])
    stops = _stops(linkage, route.end, targets, schedule)
    legs = yield from within(_legs(linkage, stops, targets), 0.0, 0.3)
    if legs is None:
        stops, legs = {span[0]: route.poses[0], span[1]: route.end}, [route]
    if not stops[span[0]].any():  # Creases without frames can't turn beforehand, so they go along.
        schedule = Schedule(np.where(timed[:, None], schedule.frames, span), schedule.ease)

    poses = np.empty((len(times), linkage.count))
    for leg, (first, last) in zip(legs, pairwise(stops), strict=True):
        rows = np.flatnonzero((times >= first) & (times <= last))
        travel = np.abs(leg.end - leg.poses[0]) * np.where(timed & targets.given, 1, 1e-9) + 1e-30
        done = schedule.shares(np.array([first, *times[rows], last])) @ travel
        shares = (done[1:-1] - done[0]) / max(done[-1] - done[0], 1e-300)
        shares = np.where(times[rows] == last, 1.0, np.where(times[rows] == first, 0.0, shares))
        part = 0.3 + 0.7 * (np.array([first, last]) - span[0]) / (span[1] - span[0])
        poses[rows] = yield from within(poses_along(linkage, leg, targets, shares), *part)
    return poses, all(leg.rigid for leg in legs)


def _pacemakers(turns: Floats, targets: Targets) -> np.ndarray:
    """The driven crease, or else those with targets, unless the rest would then have to leap."""
    for creases in (targets.leading, targets.given):
        if (turns.max(axis=1) <= _FASTEST * (turns * creases).max(axis=1) + 10 * MET).all():
            return creases if creases.any() else targets.given
    return np.ones_like(targets.given)


def _stops(
    linkage: Linkage, end: Floats, targets: Targets, schedule: Schedule
) -> dict[float, Floats]:
    """Return the rigid poses to pass through, by frame."""
    times = np.unique(schedule.frames[~np.isnan(schedule.frames)])
    stops = {times[0]: np.zeros(linkage.count)}
    untimed = np.isnan(schedule.frames[:, 0])
    bound = targets.given | ~untimed & (np.count_nonzero(targets.given & ~untimed) == 0)
    tried = times[:-1] if (untimed & bound).any() else times[1:-1]
    for time in tried[:: len(tried) // _MOST_STOPS + 1]:
        aim, before = end * schedule.shares(np.array([time]))[0], stops[max(stops)]
        guesses = np.where(bound, aim, [before, aim, end])
        poses, closure = close(linkage, guesses, targets.box.holding(bound, aim))
        if (rigid := closure.worst < CLOSED).any():
            pose = poses[rigid.argmax()]
            stops[time] = close(linkage, pose[None], targets.box)[0][0]
    return stops | {times[-1]: end}


def _legs(
    linkage: Linkage, stops: dict[float, Floats], targets: Targets
) -> Work[list[Route] | None]:
    """Rigid routes from each stop to the next, or None if the plain route is to be taken."""
    poses = list(stops.values())
    if len(poses) == 2 and not poses[0].any():
        return None
    legs = []
    for done, (start, end) in enumerate(pairwise(poses)):
        part = done / (len(poses) - 1), (done + 1) / (len(poses) - 1)
        way = yield from within(rigid_way(linkage, start, end, targets), *part)
        if way is None:
            return None
        legs.append(Route(way))
    return legs
