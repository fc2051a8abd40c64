"""Triangles as (3, k, 3) arrays: their sides and normals, and cutting them to prisms."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Mask, cross, dot, ratio, unit


def sides(triangles: Floats) -> Floats:
    """The vector from each corner to the next."""
    return np.roll(triangles, -1, axis=0) - triangles


def normals(triangles: Floats) -> Floats:
    """Each as long as twice its triangle's area."""
    return cross(triangles[1] - triangles[0], triangles[2] - triangles[0])


class Clipped(NamedTuple):
    """The corners of what is left of k triangles, in no order."""

    points: Floats
    """(m, k, 3)."""
    real: Mask
    """(m, k): which of them are corners."""

    def span(self, origins: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest distance along a direction: inf and −inf for nothing."""
        distances = dot(self.points - origins, directions)
        least = np.where(self.real, distances, np.inf).min(axis=0)
        return least, np.where(self.real, distances, -np.inf).max(axis=0)

    def bounds(self) -> Floats:
        """(2, k, 3): the least and the greatest coordinates."""
        real = self.real[..., None]
        least = np.where(real, self.points, np.inf).min(axis=0)
        return np.array([least, np.where(real, self.points, -np.inf).max(axis=0)])

    def rows(self, chosen: Mask) -> "Clipped":
        return Clipped(self.points[:, chosen], self.real[:, chosen])


def clipped(triangles: Floats, outlines: Floats, axes: Floats, margin: float = 0.0) -> Clipped:
    """Each prism runs along its axis through an outline, and its walls stand back by the margin.

    triangles: (3, k, 3). outlines: (m, k, 3), convex, and anticlockwise about their axes.
    """
    walls = unit(cross(axes, np.roll(outlines, -1, axis=0) - outlines))
    starts = dot(triangles[:, None] - outlines, walls) + margin
    ends = np.roll(starts, -1, axis=0)
    meets = ratio(starts, starts - ends)
    first = np.where(starts < 0, np.where(ends < 0, 2, meets), 0).max(axis=1)
    last = np.where(ends < 0, np.where(starts < 0, -1, meets), 1).min(axis=1)
    runs = sides(triangles)
    on_sides = [triangles + share[..., None] * runs for share in (first, last)]

    facing = normals(triangles)
    slopes = dot(facing, axes)
    pierced = outlines + ratio(dot(triangles[0] - outlines, facing), slopes)[..., None] * axes
    inside = dot(outlines[:, None] - triangles, cross(axes, runs)) * np.sign(slopes) >= 0
    inside = inside.all(axis=1) & (slopes**2 > 1e-12 * dot(facing, facing))
    kept = first <= last
    return Clipped(np.concatenate([*on_sides, pierced]), np.concatenate([kept, kept, inside]))
