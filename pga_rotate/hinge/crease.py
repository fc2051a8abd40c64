"""Follows a hinge's line through a mesh whose coordinates are rounded.

One short edge far from the origin points only roughly along its crease. So the line is extended
in steps, each time to edges that lie within what the stretch found so far leaves uncertain.
All of this happens in the object's own space, where the rounding happened; a transform keeps
straight lines straight.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Indices, Mask, norm
from ..core.kernel import transform
from ..mesh import ROUNDING, MeshArrays

CROOKED = 1e-3
"""A crease counts as straight while it is crooked by less than this share of its length."""
_KINK = 0.04  # and by less than this share of the edge that it is traced from
_STRIDE = 4  # how many of its own lengths the known stretch may reach out in one step


@dataclass(frozen=True, eq=False)
class Crease:
    ends: Floats
    """(2, 3): the line passes through these, which lie as far apart as the mesh allows."""
    on_line: Mask


def line_coordinates(positions: Floats, ends: Floats) -> Floats:
    """Return each position's distance along the line from `ends[0]`, and then two across it."""
    x, y, z = along = ((ends[1] - ends[0]) / norm(ends[1] - ends[0])).tolist()
    least = min(range(3), key=lambda axis: abs(along[axis]))
    across = ((0.0, z, -y), (-z, 0.0, x), (y, -x, 0.0))[least]
    a, b, c = (each / math.hypot(*across) for each in across)
    frame = np.array([along, (a, b, c), (y * c - z * b, z * a - x * c, x * b - y * a)])
    return transform(positions, frame.T, -frame @ ends[0])


def off_line(coordinates: Floats) -> Floats:
    """Return the distance from the line, given `line_coordinates`."""
    return np.sqrt(coordinates[..., 1] ** 2 + coordinates[..., 2] ** 2)


def trace_crease(mesh: MeshArrays, ends: Floats, tolerance: float, limit: float) -> Crease:
    """Return the crease through `ends`, crooked by up to `tolerance`.

    Rounding further out along the crease may raise the tolerance, but not above `limit`.
    """
    near = in_cone(line_coordinates(mesh.positions, ends), ends, 2 * tolerance)
    edges = mesh.positions[mesh.edges[mesh.edges_within(near)]].astype(np.float64)
    whole = _ends_if_straight(edges, ends, tolerance)
    if whole is not None:
        ends, tolerance = whole, min(max(tolerance, ROUNDING * np.abs(whole).max()), limit)
    growing = whole is None
    while growing:
        growing = False
        for _ in ends:
            tolerance = min(max(tolerance, ROUNDING * np.abs(ends).max()), limit)
            further = _extend(edges, ends, tolerance)
            growing |= further is not None
            ends = np.array([ends[1] if further is None else further, ends[0]])

    candidates = np.flatnonzero(near)
    coordinates = line_coordinates(mesh.positions[candidates].astype(np.float64), ends)
    close = in_cone(coordinates, ends, tolerance) & (off_line(coordinates) <= 4 * tolerance)
    return Crease(ends, mesh.vertex_mask(candidates[close]))


def trace_crooked(mesh: MeshArrays, ends: Floats, least: float, limit: float) -> Crease | None:
    """Return the crease through `ends` at its most crooked, if that is by more than `least`.

    It must be one row of vertices, and not both sides of a thin plate.
    """
    length = float(norm(ends[1] - ends[0]))
    depths = mesh.positions @ ((ends[1] - ends[0]) / length).astype(mesh.positions.dtype)
    longest = float(np.fmax.reduce(depths) - np.fmin.reduce(depths))
    tolerance = min(limit, _KINK * length, CROOKED * longest)
    while tolerance > least:
        crease = trace_crease(mesh, ends, tolerance, tolerance)
        allowed = CROOKED * float(norm(crease.ends[1] - crease.ends[0]))
        if tolerance <= 1.05 * allowed:
            edges = mesh.positions[mesh.edges[mesh.edges_within(crease.on_line)]]
            runs = np.diff(line_coordinates(edges.astype(np.float64), crease.ends), axis=1)
            return None if (off_line(runs) > np.abs(runs[..., 0])).any() else crease
        tolerance = allowed
    return None


def outermost(positions: Floats, vertices: Indices) -> Floats:
    """Return the two ends of vertices that lie in a row."""
    points = positions[vertices].astype(np.float64)
    first = points[norm(points - points[0]).argmax()]
    return np.array([first, points[norm(points - first).argmax()]])


def in_cone(coordinates: Floats, ends: Floats, tolerance: float) -> Mask:
    """Say whether each could lie on the line, given that its ends may be off by the tolerance."""
    half = float(norm(ends[1] - ends[0])) / 2
    spread = np.maximum(np.abs(coordinates[..., 0] - half), half)
    return off_line(coordinates) <= spread * float(tolerance / half)


def _ends_if_straight(edges: Floats, ends: Floats, tolerance: float) -> Floats | None:
    """Return the ends of the whole crease, if all the (k, 2, 3) edges plainly lie on one line."""
    depths = (edges - ends[0]) @ ((ends[1] - ends[0]) / norm(ends[1] - ends[0]))
    if (np.abs(depths[:, 1] - depths[:, 0]) <= 2 * tolerance).any():
        return None
    points = np.concatenate((ends, edges.reshape(-1, 3)))
    depths = np.append((0.0, float(norm(ends[1] - ends[0]))), depths)
    whole = points[[depths.argmin(), depths.argmax()]]
    return whole if off_line(line_coordinates(points, whole)).max() <= tolerance / 2 else None


def _extend(edges: Floats, ends: Floats, tolerance: float) -> Floats | None:
    """The far end of the (k, 2, 3) edge that best continues the line past `ends[1]`, if any."""
    length = norm(ends[1] - ends[0])
    coordinates = line_coordinates(edges, ends)
    beyond = np.flatnonzero(np.maximum(*coordinates[..., 0].T) > length + 2 * tolerance)
    far_side = coordinates[beyond, :, 0].argmax(axis=1)
    far, near = coordinates[beyond, far_side], coordinates[beyond, 1 - far_side]
    # The line from ends[0] to the far end must pass both ends[1] and the edge's near end.
    slope = far / far[:, :1]
    misses = np.maximum(off_line(slope * length), off_line(near - slope * near[:, :1]))
    fits = np.flatnonzero((misses <= tolerance) & (far[:, 0] - near[:, 0] > 2 * tolerance))
    if not len(fits):
        return None
    reach = far[fits, 0]
    if reach.min() <= _STRIDE * length:
        best = fits[np.where(reach <= _STRIDE * length, reach, 0).argmax()]
    else:  # across a slot, or along a much longer edge
        best = fits[np.where(reach <= 2 * reach.min(), misses[fits], np.inf).argmin()]
    return edges[beyond[best], far_side[best]]
