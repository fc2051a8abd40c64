"""Treats what touches as joined: coincident vertices, and T-junctions.

Two pieces that meet so are joined, and so is a crack that is shut at both ends. A piece is not
otherwise joined to itself, for there it is a slit, or a flap that was folded flat.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Floats, Indices, Mask, dot, norm
from .arrays import ROUNDING, MeshArrays, edge_keys, places_in
from .graphs import components

_SLACK = 5e-5  # how far a corner may be off the edge, as a share of the edge's length
_PAIRS = 2**18  # that are looked at together
_CELL_KEY = np.array([1, 2**21, 2**42])
# No row of a regular grid lies square to this direction, so few vertices share a depth along it.
_SWEEP = np.array([0.5248904, 0.6170391, 0.5863032])
_welded: WeakKeyDictionary[MeshArrays, tuple[Indices, MeshArrays]] = WeakKeyDictionary()


def with_junctions(mesh: MeshArrays) -> MeshArrays:
    """The same vertices, edges and faces, but each face also has the corners that it is met by."""
    following = mesh.following
    keys = edge_keys(mesh.corners, mesh.corners[following])
    border = np.flatnonzero(_occurs_once(keys) & (mesh.corners != mesh.corners[following]))
    sides = mesh.corners[np.column_stack((border, following[border]))]
    owners, vertices, shares = _corners_on(mesh.positions, sides)
    if not len(owners):
        return mesh

    # Each side falls into stretches between its ends and the corners on it.
    order = np.lexsort((shares, owners))
    owners, vertices, every = owners[order], vertices[order], np.arange(len(sides))
    starts = np.insert(sides[:, 0], owners + 1, vertices)
    ends = np.insert(sides[:, 1], owners, vertices)
    of_side = np.insert(every, owners, owners)
    stretches = np.column_stack((starts, ends))
    inner = stretches != sides[of_side]
    faces = mesh.faces_of(border[of_side])
    joined = _joined(stretches, inner, _pieces(mesh, keys)[faces]) & inner.any(axis=1)
    if not joined.any():
        return mesh

    added = np.flatnonzero(inner[:, 0] & (joined | np.roll(joined, 1)))
    counts = np.bincount(faces[added], minlength=len(mesh.face_sizes))
    return replace(
        mesh,
        corners=np.insert(mesh.corners, border[of_side[added]] + 1, starts[added]),
        face_starts=mesh.face_starts + np.append(0, np.cumsum(counts)),
        junctions=np.stack((sides[of_side[joined]], stretches[joined]), axis=1),
    )


def _occurs_once(keys: Indices) -> Mask:
    _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[places] == 1


def _pieces(mesh: MeshArrays, keys: Indices) -> Indices:
    """Label the faces, alike for those that meet along edges. `keys` are the corners'."""
    faces = mesh.corner_faces
    return components(len(mesh.face_sizes), faces, faces[places_in(keys, keys)])


def _joined(stretches: Indices, inner: Mask, pieces: Indices) -> Mask:
    """Say which stretches join two faces.

    `inner` says which ends of the (k, 2) stretches lie within their side.
    """
    keys = edge_keys(*stretches.T)
    firsts, shared = places_in(keys, keys), ~_occurs_once(keys)
    # A run of shared stretches goes on through each corner that is within a side.
    onward = np.flatnonzero(inner[:, 1] & shared & np.roll(shared, -1))
    every = np.arange(len(keys))
    runs = components(len(keys), np.append(every, onward), np.append(firsts, onward + 1))
    gapes = (inner[:, 0] & ~np.roll(shared, 1)) | (inner[:, 1] & ~np.roll(shared, -1))
    between_pieces = np.bincount(runs, pieces != pieces[firsts]) > 0
    return shared & (between_pieces | (np.bincount(runs, gapes) == 0))[runs]


def _corners_on(positions: Floats, sides: Indices) -> tuple[Indices, Indices, Floats]:
    """Find each end of a side that lies within another: that side, the vertex, and how far in."""
    found = [(np.zeros(0, np.intp), sides[:0, 0], np.zeros(0))]
    ends = positions[sides].astype(np.float64)
    usable = np.flatnonzero(np.isfinite(ends).all(axis=(1, 2)))
    vertices, start = np.unique(sides[usable]), ends[:, 0]
    points, along = positions[vertices].astype(np.float64), np.nan_to_num(ends[:, 1] - start)
    lengths = norm(along)
    blur = _SLACK * lengths + 4 * ROUNDING * np.abs(points).max(initial=0.0)
    usable = usable[lengths[usable] > 4 * blur[usable]]
    low, high = ends[usable].min(axis=1), ends[usable].max(axis=1)
    for boxes, near in _in_boxes(points, low - blur[usable, None], high + blur[usable, None]):
        own = usable[boxes]
        spokes = points[near] - start[own]
        shares = dot(spokes, along[own]) / lengths[own] ** 2
        within = np.minimum(shares, 1 - shares) * lengths[own] > blur[own]
        within &= norm(spokes - shares[:, None] * along[own]) <= blur[own]
        found.append((own[within], vertices[near[within]], shares[within]))
    owners, on_sides, all_shares = map(np.concatenate, zip(*found, strict=True))
    return owners, on_sides, all_shares


def _in_boxes(points: Floats, low: Floats, high: Floats) -> Iterator[tuple[Indices, Indices]]:
    """Yield pairs of a box and a point that may be in it, from grids that suit their sizes."""
    levels = np.ceil(np.log2((high - low).max(axis=1)))
    for level in np.unique(levels):
        # Off the round numbers, at which flat models would lie between two cells.
        keys, first, last = (
            np.floor(each / 2**level + 0.37).astype(np.int64)
            for each in (points, low[levels == level], high[levels == level])
        )
        order = np.argsort(keys := keys @ _CELL_KEY)
        keys, boxes = keys[order], np.flatnonzero(levels == level)
        for step in product((0, 1), repeat=3):
            own = np.flatnonzero((first + step <= last).all(axis=1))
            cells = (first[own] + step) @ _CELL_KEY
            starts = np.searchsorted(keys, cells)
            counts = np.searchsorted(keys, cells, "right") - starts
            for part in np.array_split(np.arange(len(own)), 1 + counts.sum() // _PAIRS):
                sizes = counts[part]
                shifts = np.repeat(starts[part] - (np.cumsum(sizes) - sizes), sizes)
                yield np.repeat(boxes[own[part]], sizes), order[np.arange(len(shifts)) + shifts]


def welded(mesh: MeshArrays, twins: Indices | None) -> MeshArrays:
    """Return the mesh with its twins joined. It gains corners where there are T-junctions."""
    if twins is None:
        return mesh
    if mesh not in _welded or not np.array_equal(_welded[mesh][0], twins):
        _welded[mesh] = twins.copy(), with_junctions(mesh.joined(twins))
    return _welded[mesh][1]


def twins_for(mesh: MeshArrays, weld: bool | Indices) -> Indices | None:
    """Return the twins that `weld` asks for, or None.

    `weld` is a switch, or an earlier `find_twins`, in which vertices added since stand alone.
    """
    if isinstance(weld, np.ndarray):
        added = np.arange(len(weld), len(mesh.positions), dtype=weld.dtype)
        return np.concatenate((weld, added))
    return find_twins(mesh.positions) if weld else None


def border_sides(mesh: MeshArrays, faces: Indices) -> Indices:
    """Return (k, 2) vertices: the sides of these faces that only one of them has."""
    corners = mesh.corners_of(faces)[0]
    sides = mesh.corners[np.column_stack((corners, mesh.next_corners(corners)))]
    _, firsts, counts = np.unique(edge_keys(*sides.T), return_index=True, return_counts=True)
    return sides[firsts[counts == 1]]


def seam_links(mesh: MeshArrays, faces: Indices) -> tuple[Indices, Indices]:
    """Return pairs of vertices, one from each of two open borders that lie on each other."""
    sides = border_sides(mesh, faces)
    keys = edge_keys(*find_twins(mesh.positions[sides.ravel()]).reshape(-1, 2).T)
    return sides[:, 0], sides[places_in(keys, keys), 0]


def find_twins(positions: Floats, tolerance: float | None = None) -> Indices:
    """Return, for each vertex, the lowest index among those that lie where it does.

    The default `tolerance`, a distance along each axis, is the positions' own rounding.
    """
    count = len(positions)
    finite = np.flatnonzero(np.isfinite(positions).all(axis=1))
    points = positions[finite].astype(np.float64)
    if tolerance is None:
        tolerance = ROUNDING * np.abs(points).max(initial=0.0)
    order = np.argsort(points @ _SWEEP)
    points, vertices = points[order], finite[order]
    depths = points @ _SWEEP

    # Link each vertex to the first twin that follows it in depth.
    firsts, seconds = [finite[:0]], [finite[:0]]
    seeking, step = np.arange(len(points)), 1
    while len(seeking := seeking[seeking + step < len(points)]):
        seeking = seeking[depths[seeking + step] - depths[seeking] <= 2 * tolerance]
        found = (np.abs(points[seeking + step] - points[seeking]) <= tolerance).all(axis=1)
        firsts.append(vertices[seeking[found]])
        seconds.append(vertices[seeking[found] + step])
        seeking, step = seeking[~found], step + 1

    labels = components(count, np.concatenate(firsts), np.concatenate(seconds))
    lowest = np.full(count, count, np.int32)
    np.minimum.at(lowest, labels, np.arange(count, dtype=np.int32))
    return lowest[labels]
