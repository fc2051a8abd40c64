"""The angles for FoldAngle, Align and Reach, in closed form."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...core import Line, Plane, Point, join, meet
from ...core.arrays import Floats, cross, norm
from ...errors import HingeError
from ...mesh import ROUNDING
from ..swing import Opening
from .kinds import Align, FoldAngle, Reach

# Directions taken from a float32 mesh are good to about this, in radians.
_BLUR = 1e-5


class Solution(NamedTuple):
    angle: float
    gap: float = 0.0
    warnings: tuple[str, ...] = ()


def fold_range(opening: Opening) -> tuple[float, float]:
    """Return the fold angles that a goal may end at. −π itself would be read back as +π."""
    return -math.pi + 2 * opening.resolution, math.pi


def solve_fold_angle(goal: FoldAngle, opening: Opening | None) -> Solution:
    if opening is None:
        raise HingeError(
            "A fold angle needs one moving and one still face at the hinge. Pick such an edge, or "
            "give a plain angle."
        )
    target = max(goal.angle, fold_range(opening)[0])
    return Solution(opening.sign * (target - opening.angle) + 0.0)


def solve_align(goal: Align, axis: Line, blur: float = 0.0) -> Solution:
    """Find the turn that makes the source parallel to the target.

    A turn keeps a direction's tilt from the axis, so only its bearing can be matched. `blur` is the
    angle by which the mesh's own rounding can tilt a direction.
    """
    u, blur = axis.direction, min(2 * blur, 1e-3)
    source, target = _pointing(goal.source), _pointing(goal.target)
    if min(norm(cross(u, source)), norm(cross(u, target))) <= max(_BLUR, blur):
        raise _any_angle("the source or the target points along the hinge")

    def tilt(direction: Floats) -> float:
        return math.atan2(norm(cross(u, direction)), u @ direction)

    options = [
        Solution(float(axis.angle(source, way)), abs(tilt(source) - tilt(way)))
        for way in (target, -target)
    ]
    return _best(options, max(1e-6, blur), tie=max(20 * _BLUR, 2 * blur))


def solve_reach(goal: Reach, axis: Line, rounding: float | None = None) -> Solution:
    """Find the turn that takes the point nearest to the target.

    `rounding` is the distance that can't be resolved: by default, float32's at the point.
    """
    u, p, target = axis.direction, goal.point.xyz, goal.target.unitized()
    centre = axis.nearest(p)
    # The point goes round the circle centre + x cos θ + y sin θ.
    x = p - centre
    y = cross(u, x)
    radius = float(norm(x))
    size = float(np.abs(p).max())
    tolerance = max(
        ROUNDING * size if rounding is None else rounding, ROUNDING * radius, size / 1e13
    )
    if radius <= tolerance:
        raise _any_angle("the point lies on the hinge's line")

    def tried(angles: Iterable[float]) -> list[Solution]:
        return [
            Solution(a, _distance(Point.at(centre + x * math.cos(a) + y * math.sin(a)), target))
            for a in angles
        ]

    def onto(plane: Plane) -> list[float]:
        height = float(join(Point.at(centre), plane))
        return _zeros(float(plane.normal @ x), float(plane.normal @ y), height, tolerance)

    if isinstance(target, Point):
        if _distance(target, axis) <= tolerance:
            raise _any_angle("the target lies on the hinge's line")
        return _best(tried([float(axis.angle(x, target.xyz - centre))]), tolerance)
    if isinstance(target, Plane):
        if norm(cross(u, target.normal)) <= max(_BLUR / 10, min(tolerance / radius, 1e-3)):
            raise _any_angle("the target is square to the hinge")
        return _best(tried(onto(target)), tolerance)

    # A hit is where the line pierces the circle's plane, or in the plane through it along the axis.
    d, exact = target.direction, []
    if norm(cross(u, d)) > _BLUR / 10:
        exact += onto(join(target, Point((*u, 0))).unitized())
    elif _distance(Point.at(centre), target) <= tolerance:
        raise _any_angle("the target is the hinge's own line")
    if abs(u @ d) > _BLUR / 10:
        exact.append(float(axis.angle(x, meet(Plane((*u, -u @ centre)), target).xyz - centre)))
    hit = _best(tried(exact), tolerance)
    if hit.gap == 0:
        return hit
    offset = cross(centre, d) - target.moment
    return _best(tried([hit.angle, *_stationary(cross(x, d), cross(y, d), offset)]), tolerance)


def _pointing(element: Line | Plane) -> Floats:
    unit = element.unitized()
    return unit.direction if isinstance(unit, Line) else unit.normal


def _distance(point: Point, unit: Point | Line | Plane) -> float:
    if isinstance(unit, Point):
        return float(norm(point.xyz - unit.xyz))
    if isinstance(unit, Line):
        return float(norm(join(unit, point).normal))
    return abs(float(join(point, unit)))


def _zeros(a: float, b: float, c: float, tolerance: float) -> list[float]:
    """Find where a cos θ + b sin θ + c is zero or, if it never clearly is, nearest to it."""
    middle, size = math.atan2(b, a), math.hypot(a, b)
    if abs(c) >= size - tolerance:
        return [middle + math.pi * (c > 0)]
    half = math.acos(-c / size)
    return [middle - half, middle + half]


def _stationary(a: Floats, b: Floats, c: Floats) -> list[float]:
    """List angles that include the minima of |a cos θ + b sin θ + c|²: a quartic in z = exp(iθ)."""
    second = complex(a @ b, (a @ a - b @ b) / 2)
    first = complex(b @ c, a @ c)
    quartic = [second, first, 0, first.conjugate(), second.conjugate()]
    return np.angle(np.roots(quartic)).tolist()


def _best(options: list[Solution], tolerance: float, tie: float | None = None) -> Solution:
    """The smallest turn among those with the smallest gap, and the positive one of two alike."""
    least = min(option.gap for option in options) + (tolerance if tie is None else tie)
    turns = [
        (math.remainder(option.angle, math.tau), option.gap)
        for option in options
        if option.gap <= least
    ]
    angle, gap = min(turns, key=lambda turn: abs(turn[0]) - 1e-6 * (turn[0] > 0))
    if angle < 1e-7 - math.pi:
        angle += math.tau
    return Solution(angle + 0.0, gap if gap > tolerance else 0.0)


def _any_angle(reason: str) -> HingeError:
    return HingeError(f"Every angle is as good as another, since {reason}. Pick something else.")
