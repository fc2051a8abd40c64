"""The angle for Contact."""

import math
from collections.abc import Sequence

import numpy as np

from ...core import Line
from ...core.arrays import Floats
from ..errors import HingeError
from ..mesh import Indices, Mask
from ..solve import Solution, fold_range
from ..swing import Opening
from .corner import closed_corners
from .parts import Part
from .start import Start
from .surface import Surface, place
from .touch import first_touch
from .tree import Gaps, Tree, search

_FLAT = 1e-3  # radians: a hinge within this of 0 is not folded either way


def solve_contact(
    moving: Sequence[Part],
    still: Sequence[Part],
    axis: Line,
    limit: float,
    opening: Opening | None = None,
) -> Solution:
    """The turn about the unitized axis, toward `limit`, at which the parts first touch."""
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
    trees = Tree(own, other), Tree(other, own)
    start = _judge_start(own, other, trees)
    crossed = _Crossed(start)
    if start.blocks(closing):
        return Solution(0.0, warnings=crossed.warnings)

    corners, doubts = closed_corners(own, other)
    if fold is not None:  # Flaps that stand straight up from a box are not yet folded against it.
        corners = corners[np.abs(fold + corners) > flat + doubts]
    travel = _sweep(own, other, trees, float(corners.min(initial=travel)), crossed)
    return Solution(way * travel + 0.0, warnings=crossed.warnings)


class _Crossed:
    """The pairs of faces that cut through each other at the start, and so are left out."""

    def __init__(self, start: Start) -> None:
        self._pairs = np.concatenate([np.zeros((2, 0), np.int64), *start.crossed], axis=1)
        self._faces = [np.unique(row) for row in self._pairs]
        self._keys = np.unique(self._key(*self._pairs))
        message = "Some faces already cut through each other, so Contact ignored those pairs."
        self.warnings = (message,) if len(self._keys) else ()

    def holds(self, moving: Indices, still: Indices) -> Mask:
        if not len(self._keys):
            return np.zeros(len(moving), bool)
        return _find(self._keys, self._key(moving, still)) >= 0

    def _key(self, moving: Indices, still: Indices) -> Indices:
        """Negative unless both faces cut through something."""
        return _find(self._faces[0], moving) << 32 | _find(self._faces[1], still)


def _find(ordered: Indices, wanted: Indices) -> Indices:
    places = np.searchsorted(ordered, wanted).clip(max=len(ordered) - 1)
    return np.where(ordered[places] == wanted, places, -1)


def _judge_start(moving: Surface, still: Surface, trees: tuple[Tree, Tree]) -> Start:
    start = Start()
    for i, j in search(*trees, lambda gaps: gaps.least - gaps.slack, lambda: 0.0):
        start.add(moving[i], still[j])
        if start.pressing:
            break
    return start


def _sweep(
    moving: Surface, still: Surface, trees: tuple[Tree, Tree], travel: float, crossed: _Crossed
) -> float:
    """How far the turn gets, of `travel`. What one whole turn doesn't touch, none does."""

    def soonest(gaps: Gaps) -> Floats:
        only_at_start = gaps.most <= gaps.sharpest
        return np.maximum(gaps.least + math.tau * only_at_start, 0) + gaps.sharpest

    bound = min(travel, 2 * math.tau)
    for i, j in search(*trees, soonest, lambda: bound):
        wanted = ~crossed.holds(moving.faces[i], still.faces[j])
        own, other = moving[i[wanted]], still[j[wanted]]
        blur = np.maximum(own.blur, other.blur)
        latest, angle = first_touch(own.corners, other.corners, blur, bound)
        if latest < bound:
            bound, travel = latest, angle
    return travel
