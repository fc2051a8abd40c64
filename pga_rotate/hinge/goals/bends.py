"""Reach and Contact for a bend, whose flap doesn't keep to one axis once there is a radius."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...core import Line, Plane, Point, join
from ...core.arrays import Indices, norm
from ...mesh import MeshArrays
from ..bends import Rounding, Section, furthest_angle, motor_at, panels_at
from .closed_forms import Solution, solve_reach
from .contact import Part, solve_contact
from .kinds import Reach

Triangulate = Callable[[MeshArrays], tuple[Indices, Indices]]

_STEP = math.radians(15)  # over which the flap's path is taken for a circle
_FINE = 2e-3  # a step in which the two can't be told apart
_GOLDEN = (math.sqrt(5) - 1) / 2


def solve_bend_reach(goal: Reach, section: Section, rounding: Rounding) -> Solution:
    """Return the smallest of the angles that bring the point nearest to the target."""
    plain = solve_reach(goal, section.frame.axis, section.rounding)
    if not rounding.radius:
        return plain
    target = goal.target.unitized()

    def gap(angle: float) -> float:
        point = motor_at(section, angle, rounding).apply(goal.point.unitized())
        if isinstance(target, Plane):
            return abs(float(join(point, target)))
        return float(
            norm(
                point.xyz - target.xyz if isinstance(target, Point) else join(target, point).normal
            )
        )

    low, high = (furthest_angle(section, way * math.tau, rounding) for way in (-1, 1))
    angles = np.linspace(low, high, 181)
    gaps = np.array([np.inf, *map(gap, angles), np.inf])
    dips = np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]))
    found = [_least(gap, angles[max(i - 1, 0)], angles[min(i + 1, 180)]) for i in dips.tolist()]
    tolerance = 2 * section.rounding
    best = min(map(gap, found)) + tolerance
    angle = min((a for a in found if gap(a) <= best), key=lambda a: abs(a) - 1e-6 * (a > 0))
    return Solution(angle, gap(angle) if gap(angle) > tolerance else 0.0)


def solve_bend_contact(
    limit: float,
    section: Section,
    rounding: Rounding,
    load: Sequence[Part],
    obstacles: Sequence[Part],
    triangulate: Triangulate,
) -> Solution:
    """Find where the flap beyond the zone first touches the still side beyond it, or an obstacle.

    The `load` moves with the flap.

    Any two poses of the flap differ by a turn about one line. So the path is followed in arcs,
    which shrink round a touch.
    """
    end = furthest_angle(section, limit, rounding)
    way, done, step = math.copysign(1.0, limit), 0.0, _STEP
    warnings: dict[str, None] = {}
    while done < way * end:
        ahead = min(done + step, way * end)
        mesh, moving_faces, still_faces = panels_at(section, way * ahead, rounding)
        triangles, faces = triangulate(mesh)
        if not moving_faces.any():
            break
        start, stop = (motor_at(section, way * angle, rounding) for angle in (done, ahead))
        still = Part(mesh.positions, triangles[still_faces[faces]], mesh.matrix)
        flap = replace(still, triangles=triangles[moving_faces[faces]])
        moving = [replace(part, matrix=start.as_matrix() @ part.matrix) for part in (flap, *load)]
        axis: Line = (stop * start.inverse()).axis
        touch = solve_contact(moving, [still, *obstacles], axis, ahead - done)
        warnings |= dict.fromkeys(touch.warnings)
        if touch.angle >= ahead - done:
            done, step = ahead, min(1.5 * step, _STEP)
        elif step <= _FINE or not rounding.radius:
            return Solution(way * (done + touch.angle) + 0.0, warnings=tuple(warnings))
        else:
            done, step = done + max(touch.angle - step / 8, 0), step / 4
    # If the limit is more than the part can bend, planning it says what would work.
    return Solution(limit, warnings=tuple(warnings))


def _least(gap: Callable[[float], float], low: float, high: float) -> float:
    """Find the least gap by golden section, since a gap that closes has a corner and no slope."""
    while high - low > 1e-10:
        inner = _GOLDEN * (high - low)
        low, high = (
            (low, low + inner) if gap(high - inner) < gap(low + inner) else (high - inner, high)
        )
    return float(low + high) / 2
