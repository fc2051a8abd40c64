"""Triangles in the frame of the turn: z runs along the axis, and the turn is anticlockwise.

A point's height z and its radius don't change as it turns. Only its bearing does.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from ...core import Line
from ...core.arrays import Floats, cross, norm
from ..mesh import Indices, Mask, mapped
from .parts import Part

_MARGIN = 2.0  # A mesh that has been folded before has been rounded more than once.
_WIDEST = 0.01  # of the moving part's radius: no blur is wider, however large an obstacle is


@dataclass(frozen=True, eq=False)
class Surface:
    corners: Floats
    """(3, T, 3): corner, triangle, xyz. A corner on the axis has x = y = 0 exactly."""
    blur: Floats
    """For each triangle, the distance within which things count as touching it."""
    vertices: Indices
    """(3, T): numbers that are equal where the corners are one vertex of one mesh."""
    faces: Indices
    solid: Mask

    def __len__(self) -> int:
        return len(self.blur)

    def __getitem__(self, rows: Indices) -> Self:
        return type(self)(
            self.corners.take(rows, axis=1),
            self.blur[rows],
            self.vertices.take(rows, axis=1),
            self.faces[rows],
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
        outer = self.radii.argmax(axis=0)[None]
        ox, oy = np.take_along_axis(x, outer, 0), np.take_along_axis(y, outer, 0)
        offsets = np.where(self.radii > 0, np.arctan2(ox * y - oy * x, ox * x + oy * y), 0.0)
        first, last = offsets.min(axis=0), offsets.max(axis=0)
        half = np.where(last - first < math.pi - 1e-9, (last - first) / 2, math.pi)
        middle = (np.arctan2(oy[0], ox[0]) + (first + last) / 2 + math.pi) % math.tau - math.pi
        return middle - half, middle + half

    @cached_property
    def inner(self) -> Floats:
        """Each triangle's least radius."""
        x, y = self.corners[..., 0], self.corners[..., 1]
        dx, dy = np.roll(x, -1, axis=0) - x, np.roll(y, -1, axis=0) - y
        share = np.clip(ratio(-(x * dx + y * dy), dx * dx + dy * dy), 0, 1)
        nearest = np.sqrt(((x + share * dx) ** 2 + (y + share * dy) ** 2).min(axis=0))
        first, last = self.bearings
        return np.where(last - first < math.pi, nearest, 0.0)


def place(
    moving: Sequence[Part], still: Sequence[Part], axis: Line, way: float
) -> tuple[Surface, Surface]:
    """Both sides, for a turn about the unitized axis whose sign is `way`."""
    used = [_used(part) for part in moving]
    points = np.concatenate([part.points[mask] for part, mask in zip(moving, used, strict=True)])
    rounding = max(p.rounding[mask].max(initial=0.0) for p, mask in zip(moving, used, strict=True))
    frame = _frame(axis, way, points)
    points = mapped(frame, points)
    radii = radius(points)
    reach = radii.max(initial=0.0)

    # The axis is known only as well as the ends of the crease, which tells more the further away.
    crease = points[radii <= 4 * rounding, 2]
    length = np.ptp(crease) if len(crease) else 0.0
    tilt = float(ratio(rounding, length if length > 100 * rounding else reach))

    numbers: dict[int, int] = {}  # The two parts of one mesh share their points.
    count = 0
    for part in (*moving, *still):
        if numbers.setdefault(id(part.points), count) == count:
            count += len(part.points)

    def placed(part: Part, heights: tuple[float, float] = (-math.inf, math.inf)) -> Surface:
        local = mapped(frame, part.points)
        with np.errstate(invalid="ignore"):
            blur = _MARGIN * np.maximum(np.maximum(part.rounding, rounding), tilt * norm(local))
        blur = np.minimum(blur, max(_WIDEST * reach, rounding))
        on_axis = radius(local) <= blur
        local[on_axis if part.on_line is None else on_axis | part.on_line, :2] = 0
        z = np.where(np.isfinite(local.sum(axis=1)), local[:, 2], np.nan)[part.triangles.T]
        rows = np.flatnonzero((z.max(axis=0) >= heights[0]) & (z.min(axis=0) <= heights[1]))
        vertices = np.ascontiguousarray(part.triangles[rows].T)
        first = numbers[id(part.points)]
        return Surface(
            local.take(vertices, axis=0),
            blur[vertices].max(axis=0),
            vertices + first,
            # A face is known by its number in its part, and the part by its first vertex.
            part.faces[rows].astype(np.int64) + (first << 32),
            np.full(len(rows), part.solid),
        )

    extent = np.abs(points[:, 2]).max(initial=0.0) + 4 * max(_WIDEST * reach, rounding)
    return (
        _joined([placed(part) for part in moving]),
        _joined([placed(part, (-extent, extent)) for part in still]),
    )


def radius(points: Floats) -> Floats:
    return np.sqrt(points[..., 0] ** 2 + points[..., 1] ** 2)


def ratio(a: Floats | float, b: Floats | float) -> Floats:
    """a / b, or 0 where b is 0."""
    return np.divide(a, np.where(b == 0, np.inf, b))


def unit(vectors: Floats) -> Floats:
    return ratio(vectors, norm(vectors)[..., None])


def heading(points: Floats) -> Floats:
    """The unit direction in which each point sets off."""
    return unit(points[..., [1, 0, 2]] * (-1, 1, 0))


def _used(part: Part) -> Mask:
    used = np.zeros(len(part.points), bool)
    used[part.triangles] = True
    return used & np.isfinite(part.points.sum(axis=1))


def _frame(axis: Line, way: float, points: Floats) -> Floats:
    """From the world to the frame of the turn, with z = 0 in the middle of these points."""
    z = way * axis.direction
    x = unit(cross(z, np.eye(3)[np.abs(z).argmin()]))
    heights = points @ z if len(points) else np.zeros(1)
    origin = cross(axis.direction, axis.moment) + z * (heights.min() + heights.max()) / 2
    frame = np.eye(4)
    frame[:3, :3] = x, cross(z, x), z
    frame[:3, 3] = -frame[:3, :3] @ origin
    return frame


def _joined(surfaces: list[Surface]) -> Surface:
    if len(surfaces) == 1:
        return surfaces[0]
    columns = ([getattr(each, field.name) for each in surfaces] for field in fields(Surface))
    return Surface(*(np.concatenate(column, axis=min(column[0].ndim - 1, 1)) for column in columns))
