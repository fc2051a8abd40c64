"""Parts the moving faces from the still ones, and sweeps the border between them.

Everything is appended, so every index stays valid. The moving faces keep their vertices and
edges, and with them the selection; the still faces get copies.
"""

import math
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats, Indices, dot
from ..errors import HingeError
from ..mesh import MeshArrays, edge_keys, places_in
from ..options import MAX_SEGMENTS
from .swing import Swing


@dataclass(frozen=True, eq=False)
class Strips:
    """The faces that an extrusion adds. Each continues the still face that it starts from."""

    sizes: Indices
    face_sources: Indices
    corners: Indices
    corner_sources: Indices
    """For each new corner, the still face's corner at the same end of the border edge."""
    border_corners: Indices
    """(n, 2): for each new corner, the still face's corners on the border edge, in its order."""
    outward: Floats
    """For each new corner, how far it was swept, in lengths of the border edge."""


@dataclass(frozen=True, eq=False)
class Cut:
    """The whole topology afterwards, and where each added element takes its data from."""

    edges: Indices
    corners: Indices
    corner_edges: Indices
    face_starts: Indices
    vertex_sources: Indices
    rings: Indices
    """(segments − 1, k): the added vertices that go 1, 2, ... segments of the way."""
    edge_sources: Indices
    """−1 for an edge that copies none."""
    strips: Strips


def checked_segments(segments: Any) -> int:
    try:
        if 1 <= operator.index(segments) <= MAX_SEGMENTS:
            return operator.index(segments)
    except TypeError:
        pass
    raise HingeError(f"segments must be a whole number from 1 to {MAX_SEGMENTS}, not {segments!r}.")


def fewest_segments(angle: float) -> int:
    """Return the least number of segments for an extrusion.

    A segment of half a turn has no area, and a longer one is inside out.
    """
    fewest = math.floor(abs(angle) / math.pi + 1e-4) + 1
    if fewest > MAX_SEGMENTS:
        raise HingeError(f"This angle needs over {MAX_SEGMENTS} segments. Extrude by less.")
    return fewest


def plan_cut(swing: Swing, angle: float, segments: int) -> Cut | None:
    """Plan a split or an extrusion, or return None where the topology stays as it is."""
    mesh, extrude = swing.mesh, swing.boundary == "extrude"
    if swing.parted is None or (extrude and angle == 0):
        return None
    count = len(mesh.positions)
    moves = np.repeat(swing.parted, mesh.face_sizes)
    following = mesh.following
    edge_of_corner = places_in(
        edge_keys(*mesh.edges.T), edge_keys(mesh.corners, mesh.corners[following])
    )
    still_edges = mesh.edges_with_any(swing.staying)
    still_edges[edge_of_corner[~moves]] = True
    still_edges[edge_of_corner[moves]] = False

    held = mesh.vertices_of(~swing.parted) | mesh.vertex_mask(mesh.edges[still_edges])
    shared = np.flatnonzero(swing.moving & held)
    copy = np.arange(count)
    copy[shared] = count + np.arange(len(shared))
    corners = np.where(moves, mesh.corners, copy[mesh.corners])
    edges = np.where(still_edges[:, None], copy[mesh.edges], mesh.edges)

    border = _border(swing, moves, following) if extrude else np.zeros((4, 0), np.intp)
    if not len(shared) and not border.size:
        return None
    ring_sources, rings, strips = _sweep(
        swing, corners, border, count + len(shared), angle, segments
    )
    vertex_sources = np.concatenate((shared, np.tile(ring_sources, len(rings))))
    face_starts = np.concatenate((mesh.face_starts, len(corners) + np.cumsum(strips.sizes)))
    after = MeshArrays(
        mesh.positions, edges, np.concatenate((corners, strips.corners)), face_starts
    )

    added, corner_edges = _complete_edges(after)
    source = np.concatenate((np.arange(count), shared, rings.ravel()))
    edge_sources = places_in(edge_keys(*mesh.edges.T), edge_keys(*source[added].T))
    edges = np.concatenate((edges, added))
    return Cut(
        edges, after.corners, corner_edges, face_starts, vertex_sources, rings, edge_sources, strips
    )


def swept_uvs(uvs: Floats, strips: Strips, mesh: MeshArrays) -> Floats:
    """Return UVs that carry each still face's map on past its border edge, at the same scale."""
    start, end = uvs[strips.border_corners.T].astype(np.float64)
    right = (end - start)[:, ::-1] * (1, -1)
    # A mirrored map lies to the right of the edge, so its strip goes to the left.
    following = uvs[mesh.following]
    turning = uvs[:, 0].astype(float) * following[:, 1] - uvs[:, 1].astype(float) * following[:, 0]
    areas = np.add.reduceat(turning, mesh.face_starts[:-1])
    sides = np.where(areas[mesh.faces_of(strips.corner_sources)] < 0, -1, 1)
    return uvs[strips.corner_sources] + right * (sides * strips.outward)[:, None]


def _border(swing: Swing, moves: Any, following: Indices) -> Indices:
    """Return (4, k) corners: a and b of a moving face that runs a → b, then the still face's."""
    mesh = swing.mesh
    welded = mesh.corners if swing.twins is None else swing.twins[mesh.corners]
    keys = edge_keys(welded, welded[following])
    off_line = ~(swing.on_line[mesh.corners] & swing.on_line[mesh.corners[following]])
    own = np.flatnonzero(moves & off_line & (welded != welded[following]))
    own = own[np.sort(np.unique(keys[own], return_index=True)[1])]
    others = np.flatnonzero(~moves)
    found = places_in(keys[others], keys[own])
    own, other = own[found >= 0], others[found[found >= 0]]
    same_way = welded[own] == welded[other]
    at_a = np.where(same_way, other, following[other])
    at_b = np.where(same_way, following[other], other)
    return np.array([own, following[own], at_a, at_b])


def _sweep(
    swing: Swing, corners: Indices, border: Indices, first: int, angle: float, segments: int
) -> tuple[Indices, Indices, Strips]:
    """The vertices that the rings copy, the rings' own indices from `first` on, and the faces."""
    mesh = swing.mesh
    top, bottom = corners[border[:2]], corners[border[2:]]
    pinned = swing.on_line[top]
    welded = top if swing.twins is None else swing.twins[top]
    _, firsts, places = np.unique(welded[~pinned], return_index=True, return_inverse=True)
    rings = first + np.arange((segments - 1) * len(firsts)).reshape(segments - 1, len(firsts))

    # levels[step, end, edge] is the vertex at that end of that border edge after so many steps.
    levels = np.repeat(top[None], segments + 1, axis=0)
    levels[0] = np.where(pinned, top, bottom)
    levels[1:-1, ~pinned] = rings[:, places]
    # Each face is (a, b, b', a'). At an end on the line, the second visit is left out.
    edge, step, slot = np.indices((top.shape[1], segments, 4))
    end, step = np.array([0, 1, 1, 0])[slot], step + slot // 2
    keep = ~(pinned[end, edge] & (slot >= 2))
    sizes = keep.sum(axis=-1).ravel()
    edge, step, end = edge[keep], step[keep], end[keep]

    points = mesh.to_world(mesh.positions[top])
    radii = swing.axis.distance(points)
    spans = points[1] - points[0]
    lengths = np.sqrt(np.maximum(dot(spans, spans), np.finfo(float).tiny))
    chord = 2 * abs(math.sin(angle / segments / 2))
    still = border[2:].T
    in_order = np.where(
        (mesh.next_corners(still[:, 0]) == still[:, 1])[:, None], still, still[:, ::-1]
    )
    strips = Strips(
        sizes=sizes,
        face_sources=np.repeat(mesh.faces_of(border[2]), segments),
        corners=levels[step, end, edge],
        corner_sources=border[2 + end, edge],
        border_corners=in_order[edge],
        outward=step * chord * radii[end, edge] / lengths[edge],
    )
    return top[~pinned][firsts], rings, strips


def _complete_edges(mesh: MeshArrays) -> tuple[Indices, Indices]:
    """Return the edges that the faces need and the mesh lacks, and then each corner's edge."""
    sides = np.column_stack((mesh.corners, mesh.corners[mesh.following]))
    keys = edge_keys(*sides.T)
    corner_edges = places_in(edge_keys(*mesh.edges.T), keys)
    lacking = np.flatnonzero(corner_edges < 0)
    _, firsts, places = np.unique(keys[lacking], return_index=True, return_inverse=True)
    corner_edges[lacking] = len(mesh.edges) + places
    return sides[lacking[firsts]], corner_edges
