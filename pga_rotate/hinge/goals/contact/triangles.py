"""Triangles in the frame of the turn: z runs along the axis, and the turn is anticlockwise.

A point's height z and its radius don't change as it turns. Only its bearing does.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ....core import Line
from ....core.arrays import Floats, Indices, Mask, cross, norm, ratio, unit
from ....mesh import find_twins, mapped
from .parts import Part

_MARGIN = 2.0  # A mesh that has been folded before has been rounded more than once.
_WIDEST = 0.01  # of the moving part's radius: no blur is wider, however large an obstacle is


@dataclass(frozen=True, eq=False)
class Triangles:
    corners: Floats
    """(3, T, 3): corner, triangle, xyz. A corner on the axis has x = y = 0 exactly."""
    blur: Floats
    """For each triangle, the distance within which things count as touching it."""
    vertices: Indices
    """(3, T): numbers that are equal where the corners are one vertex of one mesh."""
    solid: Mask

    def __len__(self) -> int:
        return len(self.blur)

    def __getitem__(self, rows: Indices) -> Self:
        return type(self)(
            self.corners.take(rows, axis=1),
            self.blur[rows],
            self.vertices.take(rows, axis=1),
            self.solid[rows],
        )

    @cached_property
    def radii(self) -> Floats:
        return radius(self.corners)

    @cached_property
    def heights(self) -> tuple[Floats, Floats]:
        """Each triangle's lowest and highest z."""
        return self.corners[..., 2].min(axis=0), self.corners[..., 2].max(axis=0)

    @cached_property
    def bearings(self) -> tuple[Floats, Floats]:
        """Each triangle's first and last bearing: a whole turn apart if it surrounds the axis."""
        x, y = self.corners[..., 0], self.corners[..., 1]
        outer = self.radii.argmax(axis=0), np.arange(len(self))
        ox, oy = x[outer], y[outer]
        offsets = np.where(self.radii > 0, np.arctan2(ox * y - oy * x, ox * x + oy * y), 0.0)
        first, last = offsets.min(axis=0), offsets.max(axis=0)
        half = np.where(last - first < math.pi - 1e-9, (last - first) / 2, math.pi)
        middle = (np.arctan2(oy, ox) + (first + last) / 2 + math.pi) % math.tau - math.pi
        return middle - half, middle + half

    @cached_property
    def inner(self) -> Floats:
        """Each triangle's least radius."""
        x, y = self.corners[..., 0], self.corners[..., 1]
        dx, dy = x[[1, 2, 0]] - x, y[[1, 2, 0]] - y
        share = np.clip(ratio(-(x * dx + y * dy), dx * dx + dy * dy), 0, 1)
        nearest = np.sqrt(((x + share * dx) ** 2 + (y + share * dy) ** 2).min(axis=0))
        first, last = self.bearings
        return np.where(last - first < math.pi, nearest, 0.0)


class _Frame(NamedTuple):
    """Where the turn happens, and how well that is known."""

    matrix: Floats
    """From the world, with z = 0 in the middle of what moves."""
    reach: Floats
    """The largest x, y and z of anything that moves, at any angle."""
    rounding: float
    tilt: float
    """The angle by which rounding may have tilted the axis."""


def place(
    moving: Sequence[Part], still: Sequence[Part], axis: Line, way: float
) -> tuple[Triangles, Triangles]:
    """Put both sides in the frame of a turn about the unitized axis, whose sign is `way`.

    Triangles that are out of reach, or have a corner that is not finite, are left out.
    """
    firsts: dict[tuple[int, int], int] = {}  # The two parts of one mesh share their vertices.
    count = 0
    for part in (*moving, *still):
        firsts.setdefault((id(part.positions), id(part.matrix)), count)
        count += len(part.positions)
    with np.errstate(invalid="ignore"):
        frame = _frame(moving, axis, way)
        own, other = (
            _joined([_placed(p, frame, firsts[id(p.positions), id(p.matrix)]) for p in parts])
            for parts in (moving, still)
        )
    return own, other


def radius(points: Floats) -> Floats:
    return np.sqrt(points[..., 0] ** 2 + points[..., 1] ** 2)


def heading(points: Floats) -> Floats:
    """Return the unit direction in which each point sets off."""
    return unit(points[..., [1, 0, 2]] * (-1, 1, 0))


def turned(points: Floats, angles: Floats) -> Floats:
    x, y, z = points[..., 0], points[..., 1], points[..., 2]
    cos, sin = np.cos(angles), np.sin(angles)
    return np.stack(np.broadcast_arrays(x * cos - y * sin, x * sin + y * cos, z), axis=-1)


def _frame(moving: Sequence[Part], axis: Line, way: float) -> _Frame:
    z = way * axis.direction
    x = unit(cross(z, np.eye(3)[np.abs(z).argmin()]))
    matrix = np.eye(4)
    matrix[:3, :3] = x, cross(z, x), z
    matrix[:3, 3] = -matrix[:3, :3] @ axis.nearest()

    found, rounding = [], 0.0
    for part in moving:
        used = np.zeros(len(part.positions), bool)
        used[part.triangles] = True
        blurs = part.rounding
        used &= np.isfinite(blurs)
        found.append(mapped(matrix @ part.matrix, part.positions[used], np.float64))
        rounding = max(rounding, blurs[used].max(initial=0.0))
    points = np.concatenate(found)
    heights, radii = points[:, 2] if len(points) else np.zeros(1), radius(points)
    matrix[2, 3] -= (heights.min() + heights.max()) / 2
    outer = radii.max(initial=0.0)

    # The axis is known only as well as the ends of the crease are.
    crease = points[radii <= 4 * rounding, 2]
    length = np.ptp(crease) if len(crease) else 0.0
    tilt = float(ratio(rounding, length if length > 100 * rounding else outer))
    return _Frame(matrix, np.array([outer, outer, np.ptp(heights) / 2]), rounding, tilt)


def _placed(part: Part, frame: _Frame, first: int) -> Triangles:
    """Put one part's triangles in the frame of the turn.

    `first` is the number to give the part's first vertex.
    """
    points = mapped(frame.matrix @ part.matrix, part.positions, np.float64)
    widest = max(_WIDEST * frame.reach[0], frame.rounding)
    rounding = np.maximum(np.maximum(part.rounding, frame.rounding), frame.tilt * norm(points))
    blur = np.minimum(_MARGIN * rounding, widest)
    on_axis = radius(points) <= blur
    points[on_axis if part.on_line is None else on_axis | part.on_line, :2] = 0

    # One bit for each side of the box within reach: a triangle is out if all corners share one.
    box = frame.reach + 2 * widest
    beyond = np.packbits(np.hstack((points > box, points < -box)), axis=1)[:, 0] >> 1
    beyond[~np.isfinite(rounding)] = 1
    a, b, c = beyond[part.triangles.T]
    triangles = part.triangles[(a & b & c | (a | b | c) & 1) == 0]
    mirrored = np.linalg.det(part.matrix[:3, :3]) < 0
    vertices = np.ascontiguousarray(triangles.T[::-1] if mirrored else triangles.T)
    return Triangles(
        points.take(vertices, axis=0),
        blur[vertices].max(axis=0),
        vertices + first,
        np.full(len(triangles), part.solid),
    )


def _joined(surfaces: list[Triangles]) -> Triangles:
    if len(surfaces) == 1:
        return surfaces[0]
    columns = ([getattr(each, field.name) for each in surfaces] for field in fields(Triangles))
    return Triangles(
        *(np.concatenate(column, axis=min(column[0].ndim - 1, 1)) for column in columns)
    )


def solid_heights(surface: Triangles, other: Triangles) -> tuple[Floats, Floats]:
    """Return each triangle's range of heights, less its blur, so that touching ones are apart.

    A level triangle's range comes out backwards, and overlaps only those that it lies well inside.
    It would slip through a wall along a level edge loop, so there the wall's range is kept whole.
    """
    bottom, top = surface.heights
    low, high = bottom + surface.blur / 2, top - surface.blur / 2
    levels = np.unique(other.heights[0][other.heights[1] - other.heights[0] <= other.blur])
    if not len(levels):
        return low, high

    blur = np.maximum(surface.blur, other.blur.max())
    z = surface.corners[..., 2]
    middle = z.sum(axis=0) - bottom - top
    near = np.searchsorted(levels, middle - blur) < np.searchsorted(levels, middle + blur, "right")
    standing, hanging = middle - bottom <= surface.blur, top - middle <= surface.blur
    rows = np.flatnonzero(near & (standing != hanging))
    up = standing[rows]
    if up.all() or not up.any():
        return low, high

    # Edges are matched by where they are, since a wall's faces need not share their vertices.
    order = z[:, rows].argsort(axis=0)
    ends = surface.corners[np.where(up, order[:2], order[1:]), rows]
    edges = find_twins(ends.mean(axis=0), float(surface.blur[rows].min()))
    through = np.isin(edges, edges[up]) & np.isin(edges, edges[~up])
    low[rows[through & up]] -= 2 * blur[rows[through & up]]
    high[rows[through & ~up]] += 2 * blur[rows[through & ~up]]
    return low, high
