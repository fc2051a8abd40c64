"""Triangles as (3, k, 3) arrays: their sides and normals, and cutting them to prisms."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices, Mask, cross, dot, ratio, unit


def sides(triangles: Floats) -> Floats:
    """Return the vector from each corner to the next."""
    return np.concatenate((triangles[1:], triangles[:1])) - triangles


def normals(triangles: Floats) -> Floats:
    """Return normals that are each as long as twice its triangle's area."""
    return cross(triangles[1] - triangles[0], triangles[2] - triangles[0])


class Clipped(NamedTuple):
    """The corners of what is left of k triangles, in no order."""

    coordinates: Floats
    """(3, m, k). With x, y and z apart, numpy works on unbroken runs."""
    real: Mask
    """(m, k): which of them are corners."""

    def span(self, origins: Floats, directions: Floats) -> tuple[Floats, Floats]:
        """Return the least and greatest distance along a direction: inf and −inf for nothing."""
        distances = _dot(self.coordinates, apart(directions)[:, None]) - dot(origins, directions)
        least = np.where(self.real, distances, np.inf).min(axis=0)
        return least, np.where(self.real, distances, -np.inf).max(axis=0)

    def bounds(self) -> Floats:
        """Return the least and the greatest coordinates, as (2, k, 3)."""
        least = np.where(self.real, self.coordinates, np.inf).min(axis=1)
        return np.array([least.T, np.where(self.real, self.coordinates, -np.inf).max(axis=1).T])

    def rows(self, chosen: Mask) -> "Clipped":
        return Clipped(self.coordinates[..., chosen], self.real[:, chosen])


class Prisms(NamedTuple):
    """Endless prisms, each along its axis through an outline. Triangles are given `apart`."""

    outlines: Floats
    """(3, m, n): the m corners of each of the n prisms."""
    axes: Floats
    walls: Floats
    """(3, m, n): the unit normals, which point inward."""
    offsets: Floats
    """(m, n): how far inside each wall the origin lies."""
    margin: float

    @classmethod
    def through(cls, outlines: Floats, axes: Floats, margin: float = 0.0) -> "Prisms":
        """Make a prism along each axis.

        `outlines` are (m, n, 3), convex and anticlockwise. Walls stand back by the margin.
        """
        walls = unit(cross(axes, sides(outlines)))
        return cls(
            apart(outlines), apart(axes), apart(walls), margin - dot(outlines, walls), margin
        )

    def heights(self, chosen: Indices, corners: Floats) -> Floats:
        """Return (3, k): how far along a chosen prism's axis each triangle's corners lie."""
        return _dot(corners, self.axes.take(chosen, axis=-1)[:, None])

    def depths(self, chosen: Indices, corners: Floats) -> Floats:
        """Return (3, m, k): how far each triangle's corners lie inside its prism's walls."""
        walls = self.walls.take(chosen, axis=-1)[:, None]
        return _dot(corners[:, :, None], walls) + self.offsets.take(chosen, axis=-1)

    def may_meet(self, depths: Floats) -> Mask:
        """Rule out the triangles that lie wholly beyond one wall, and beyond the outline too."""
        return depths.max(axis=0).min(axis=0) >= min(1.001 * self.margin, 0.0)

    def clip(self, chosen: Indices, corners: Floats, depths: Floats | None = None) -> Clipped:
        """Cut each triangle to its chosen prism."""
        starts = self.depths(chosen, corners) if depths is None else depths
        ends = starts[[1, 2, 0]]
        meets, begun, ended = ratio(starts, starts - ends), starts < 0, ends < 0
        first = np.where(begun, meets + 2 * ended * (1 + np.abs(meets)), 0).max(axis=1)
        last = np.where(ended & ~begun, meets, 1).min(axis=1)
        runs = corners[:, [1, 2, 0]] - corners
        outlines, axes = self.outlines.take(chosen, axis=-1), self.axes.take(chosen, axis=-1)
        facing = cross_apart(runs[:, 0], runs[:, 1])
        slopes = _dot(facing, axes)
        heights = ratio(_dot(corners[:, :1] - outlines, facing[:, None]), slopes)
        inward = cross_apart(axes[:, None], runs) * np.sign(slopes)
        inside = _dot(outlines[:, :, None] - corners[:, None], inward[:, None]) >= 0
        inside = inside.all(axis=1) & (slopes**2 > 1e-12 * _dot(facing, facing))
        points = [corners + first * runs, corners + last * runs, outlines + heights * axes[:, None]]
        return Clipped(
            np.concatenate(points, axis=1), np.concatenate([first <= last] * 2 + [inside])
        )


def apart(vectors: Floats) -> Floats:
    """Move x, y and z from the last axis to the first."""
    return np.ascontiguousarray(vectors.transpose(-1, *range(vectors.ndim - 1)))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("i...,i...->...", a, b)


def cross_apart(a: Floats, b: Floats) -> Floats:
    """Return the cross products of vectors that have x, y and z on their first axis."""
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])
