"""The nearest place on some of a mesh's faces, for many points at once."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Indices, cross, dot, norm
from .arrays import MeshArrays, gather

_BRANCHES = 8
_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Nearest:
    faces: Indices
    """For each point, or −1 where none is within reach."""
    distances: Floats
    heights: Floats
    """How much of each distance is along the face's normal."""


def nearest_faces(
    mesh: MeshArrays, faces: Indices, points: Floats, reach: Floats | float
) -> Nearest:
    """Find the face nearest to each point, in the mesh's own space.

    A face counts as the fan of triangles at its first corner.
    """
    corners, places = mesh.corners_of(faces)
    firsts = mesh.face_starts[faces][places]
    fan = corners >= firsts + 2
    vertices = mesh.corners[np.stack((firsts[fan], corners[fan] - 1, corners[fan]), axis=-1)]
    triangles = mesh.positions[vertices].astype(np.float64)
    found, offsets = nearest_triangles(triangles, points, reach)
    near = found >= 0
    a, b, c = triangles[found[near]].transpose(1, 0, 2)
    normals, heights = cross(b - a, c - a), np.zeros(len(points))
    heights[near] = np.abs(dot(offsets[near], normals)) / np.maximum(norm(normals), 1e-300)
    return Nearest(np.append(faces[places[fan]], -1)[found], norm(offsets), heights)


def faces_in_box(mesh: MeshArrays, low: Floats, high: Floats) -> Indices:
    """List the faces that don't lie wholly beyond one of the box's sides."""
    if not len(mesh.corners):
        return np.zeros(0, np.intp)
    beyond = np.zeros(len(mesh.positions), np.uint8)
    for axis, values in enumerate(mesh.positions.T):
        beyond |= (values < low[axis]).view(np.uint8) << axis
        beyond |= (values > high[axis]).view(np.uint8) << axis + 3
    shared = np.bitwise_and.reduceat(gather(beyond, mesh.corners), mesh.face_starts[:-1])
    return np.flatnonzero(shared == 0)


def nearest_triangles(
    triangles: Floats, points: Floats, reach: Floats | float
) -> tuple[Indices, Floats]:
    """Find the nearest of the (T, 3, 3) triangles to each point, and the way from there to it.

    Where none is within reach, they are −1 and infinite.
    """
    found, offsets = np.full(len(points), -1), np.full((len(points), 3), np.inf)
    order = np.flatnonzero(np.isfinite(triangles).all(axis=(1, 2)))
    if not len(order):
        return found, offsets
    order = order[_space_filling_order(triangles[order].sum(axis=1))]
    triangles = triangles[order]
    levels = _box_tree(triangles)
    bounds = np.array(np.broadcast_to(reach, len(points)), np.float64)
    for start in range(0, len(points), _BLOCK):
        asking: Indices = np.arange(start, min(start + _BLOCK, len(points)))
        asking, leaves = _descend(levels, points, asking, bounds)
        ways = from_triangles(triangles[leaves], points[asking])
        distances = norm(ways)
        best = np.lexsort((distances, asking))
        best = best[np.diff(asking[best], prepend=-1) > 0]
        best = best[distances[best] <= np.broadcast_to(reach, len(points))[asking[best]]]
        found[asking[best]], offsets[asking[best]] = order[leaves[best]], ways[best]
    return found, offsets


def _space_filling_order(centres: Floats) -> Indices:
    """Return Morton's order, in which neighbours in the list are mostly neighbours in space."""
    centres = centres - centres.min(axis=0)
    cells = (centres * (1023 / max(centres.max(), 1e-300))).astype(np.intp)
    spread = sum(((np.arange(1024) >> bit) & 1) << 3 * bit for bit in range(10))
    return np.argsort(np.asarray(spread)[cells] @ (1, 2, 4))


def _box_tree(triangles: Floats) -> list[tuple[Floats, Floats, Floats]]:
    """List, from the top down, each node's least and greatest coordinates, and a corner."""
    levels = [(triangles.min(axis=1), triangles.max(axis=1), triangles[:, 0])]
    while len(levels[0][0]) > _BRANCHES:
        low, high, corner = levels[0]
        starts = np.arange(0, len(low), _BRANCHES)
        levels.insert(
            0, (np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts), corner[starts])
        )
    return levels


def _descend(
    levels: list[tuple[Floats, Floats, Floats]], points: Floats, asking: Indices, bounds: Floats
) -> tuple[Indices, Indices]:
    """Return pairs of a point and a triangle that may be its nearest.

    `bounds` shrink on the way.
    """
    nodes = np.zeros(len(asking), np.intp)
    for low, high, corner in levels:
        nodes = (nodes[:, None] * _BRANCHES + np.arange(_BRANCHES)).ravel()
        asking, nodes = np.repeat(asking, _BRANCHES)[nodes < len(low)], nodes[nodes < len(low)]
        own = points[asking]
        np.fmin.at(bounds, asking, norm(own - corner[nodes]) * (1 + 1e-12))
        close = norm(own - own.clip(low[nodes], high[nodes])) <= bounds[asking]
        asking, nodes = asking[close], nodes[close]
    return asking, nodes


def from_triangles(triangles: Floats, points: Floats) -> Floats:
    """Return the way to each point from the nearest place on its triangle."""
    spokes, sides = points[:, None] - triangles, np.roll(triangles, -1, axis=1) - triangles
    shares = (dot(spokes, sides) / np.maximum(dot(sides, sides), 1e-300)).clip(0, 1)
    from_sides = spokes - shares[..., None] * sides
    ways = from_sides[np.arange(len(points)), norm(from_sides).argmin(axis=1)]
    normals = cross(sides[:, 0], sides[:, 1])
    over = (dot(cross(sides, spokes), normals[:, None]) > 0).all(axis=1)
    normals = normals[over]
    ways[over] = normals * (dot(spokes[over, 0], normals) / dot(normals, normals))[:, None]
    return ways
