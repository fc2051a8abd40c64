"""Finds the angle at which what swings first touches what stays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core import Line
from ....core.arrays import Floats
from ....errors import HingeError
from ...swing import Opening
from ..closed_forms import Solution, fold_range
from .corner import closed_corners
from .initial_contact import Start, find_crossings
from .pair_search import Gaps, Search
from .parts import Part
from .touch import clear_until, first_touch
from .triangles import Triangles, place

_FLAT = 1e-3  # radians: a hinge within this of 0 is not folded either way
_CROSSING = "Some surfaces already cut through each other, so they didn't stop each other."


def solve_contact(
    moving: Sequence[Part],
    still: Sequence[Part],
    axis: Line,
    limit: float,
    opening: Opening | None = None,
) -> Solution:
    """Return the turn about the unitized axis, toward `limit`, at which the parts first touch."""
    if not any(len(part.triangles) for part in moving):
        raise HingeError("Contact needs whole faces that move. Select some, or give a plain angle.")
    way, travel = math.copysign(1.0, limit), abs(limit)
    fold = None
    if opening is not None:
        lowest, highest = fold_range(opening)
        forward = way * opening.sign
        room = highest - opening.angle if forward > 0 else opening.angle - lowest
        travel = min(travel, room if room > opening.resolution else 0.0)
        fold = forward * opening.angle
    if not travel or not any(len(part.triangles) for part in still):
        return Solution(way * travel + 0.0)

    own, other = place(moving, still, axis, way)
    if not len(own) or not len(other):
        return Solution(way * travel)
    flat = _FLAT + (opening.resolution if opening else 0.0)
    closing = 0.0 if fold is None or abs(fold) <= flat else math.copysign(1.0, fold)
    search = Search(own, other)
    start = _judge_start(own, other, search)
    if crossings := find_crossings(own, other, start):
        search.leave_out(crossings)
        start = _judge_start(own, other, search)

    # Close to the axis, faces are within the blur of each other well before they really touch.
    stop = _Stop(travel, min(travel, 2 * math.tau))
    stop.offer(0.0, start.cutting)
    if start.blocks(closing):
        stop.offer(0.0, start.doubt)
    corners, doubts = closed_corners(own, other)
    if fold is not None:  # Flaps that stand straight up from a box are not yet folded against it.
        corners = corners[np.abs(fold + corners) > flat + doubts]
    if len(corners):
        stop.offer(float(corners.min()), float(corners.min()))
    _sweep(own, other, search, stop)
    return Solution(way * stop.angle + 0.0, warnings=(_CROSSING,) if crossings else ())


@dataclass
class _Stop:
    """Where the turn ends, unless something is found that must end it before `latest`."""

    angle: float
    latest: float

    def offer(self, angle: float, latest: float) -> None:
        if latest < self.latest:
            self.angle, self.latest = angle, latest


def _judge_start(moving: Triangles, still: Triangles, search: Search) -> Start:
    start = Start()

    def rank(gaps: Gaps) -> Floats:
        flush = np.maximum(gaps.most, -gaps.least) <= gaps.sharpest
        known = flush & start.knows_flush(gaps.sharpest)
        return np.where(known, np.inf, gaps.least - gaps.slack)

    for i, j, _ in search.pairs(rank, lambda: 0.0):
        start.add(moving[i], still[j], np.array([i, j]))
    return start


def _sweep(moving: Triangles, still: Triangles, search: Search, stop: _Stop) -> None:
    for i, j, gaps in search.pairs(_soonest, lambda: stop.latest):
        own, other = moving.corners[:, i], still.corners[:, j]
        blur = np.maximum(moving.blur[i], still.blur[j])
        clear = clear_until(own, other, blur)
        passed = clear > gaps.most + gaps.slack
        soon = np.maximum(clear, gaps.least + math.tau * passed) < stop.latest
        if soon.any():
            stop.offer(*first_touch(own[:, soon], other[:, soon], blur[soon], stop.latest))


def _soonest(gaps: Gaps) -> Floats:
    """Return the least `latest` that a touch between two nodes can have."""
    only_at_start = gaps.most <= gaps.sharpest
    return np.maximum(gaps.least + math.tau * only_at_start, 0) + gaps.sharpest
