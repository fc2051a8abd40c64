"""A mesh as arrays, laid out as Blender lays it out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Indices, Mask
from ..core.kernel import transform

# How far float32 can put a vertex off the line through two others, as a share of their largest
# coordinate: each of the three is rounded by up to 2⁻²⁴ of it in each of x, y and z.
ROUNDING = 2.0**-22
_BLOCK = 32768


@dataclass(frozen=True, eq=False)
class Selection:
    vertices: Mask
    edges: Mask
    faces: Mask
    active_edge: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class MeshArrays:
    """Face f has the vertices `corners[face_starts[f]:face_starts[f + 1]]`, anticlockwise."""

    positions: Floats
    """(N, 3), in the object's own space."""
    edges: Indices
    corners: Indices
    face_starts: Indices
    matrix: Floats = field(default_factory=lambda: np.eye(4))
    """From the object's space to the world."""
    selection: Selection | None = None
    hidden: Mask | None = None
    """Vertices that must not move."""
    junctions: Indices | None = None
    """(k, 2, 2) in a welded mesh: an edge, and a stretch of it along which another face meets."""

    @cached_property
    def face_sizes(self) -> Indices:
        return np.diff(self.face_starts)

    @cached_property
    def _largest_scale(self) -> float:
        return float(np.linalg.svd(self.matrix[:3, :3], compute_uv=False)[0])

    @cached_property
    def _all_quads(self) -> bool:
        return bool((self.face_sizes == 4).all())

    @cached_property
    def coordinates(self) -> Floats:
        """The positions as (3, N). With x, y and z apart, numpy works on unbroken runs."""
        return np.ascontiguousarray(self.positions.T)

    @cached_property
    def world(self) -> Floats:
        """Every vertex in world space."""
        return self.to_world(self.positions)

    @cached_property
    def handedness(self) -> float:
        """−1 where the transform mirrors, so that a face's corners run clockwise from its front."""
        return -1.0 if np.linalg.det(self.matrix[:3, :3]) < 0 else 1.0

    def to_world(self, positions: Floats) -> Floats:
        return mapped(self.matrix, positions, np.float64)

    def rounding(self, vertices: Indices) -> float:
        """Give the world distance that float32 can't be trusted to resolve among these vertices."""
        largest = np.abs(self.positions[vertices]).max(initial=0.0)
        return float(ROUNDING * largest * self._largest_scale)

    def vertex_mask(self, vertices: Indices) -> Mask:
        mask = np.zeros(len(self.positions), bool)
        mask[vertices] = True
        return mask

    def joined(self, twins: Indices) -> "MeshArrays":
        """Return the same faces and edges, with `twins[v]` standing in for each vertex v."""
        return replace(self, edges=twins[self.edges], corners=twins[self.corners])

    def links(self) -> Indices:
        """Return the edges, and pairs of vertices that T-junctions hold together."""
        if self.junctions is None:
            return self.edges
        crosswise = self.junctions.reshape(-1, 4)[:, [0, 2, 0, 3, 1, 2, 1, 3]].reshape(-1, 2)
        return np.concatenate((self.edges, crosswise.astype(self.edges.dtype)))

    def stretches_of(self, pairs: Indices) -> Indices:
        """The (k, 2) pairs, with each edge that has T-junctions replaced by all its stretches."""
        if self.junctions is None:
            return pairs
        wanted, whole = edge_keys(*pairs.T), edge_keys(*self.junctions[:, 0].T)
        stretches = self.junctions[np.isin(whole, wanted), 1]
        return np.concatenate((pairs[~np.isin(wanted, whole)], stretches))

    def first_stretches(self, pairs: Indices) -> Indices:
        """Do as `stretches_of` does, but return just one stretch for each pair."""
        if self.junctions is None:
            return pairs
        places = places_in(edge_keys(*self.junctions[:, 0].T), edge_keys(*pairs.T))
        return np.where(places[:, None] < 0, pairs, self.junctions[places, 1])

    def faces_of(self, corners: Indices) -> Indices:
        return (
            np.searchsorted(self.face_starts, corners.astype(self.face_starts.dtype), "right") - 1
        )

    @property
    def following(self) -> Indices:
        """For each corner, the next one of its face."""
        following = np.arange(1, len(self.corners) + 1)
        following[self.face_starts[1:] - 1] = self.face_starts[:-1]
        return following

    @property
    def corner_faces(self) -> Indices:
        """The face of each corner."""
        return np.repeat(np.arange(len(self.face_starts) - 1), self.face_sizes)

    def next_corners(self, corners: Indices) -> Indices:
        faces = self.faces_of(corners)
        last = corners + 1 == self.face_starts[faces + 1]
        return np.where(last, self.face_starts[faces], corners + 1)

    def corners_at(self, vertices: Mask) -> Indices:
        return np.flatnonzero(gather(vertices, self.corners))

    def corners_of(self, faces: Indices) -> tuple[Indices, Indices]:
        """Return the corners of these faces, and for each corner its face's place in `faces`."""
        sizes = self.face_starts[faces + 1] - self.face_starts[faces]
        places = np.repeat(np.arange(len(faces)), sizes)
        shift = self.face_starts[faces] - (np.cumsum(sizes) - sizes)
        return np.arange(len(places)) + shift[places], places

    def vertices_of(self, faces: Mask) -> Mask:
        return self.vertex_mask(self.corners[np.repeat(faces, self.face_sizes)])

    def edges_with_any(self, vertices: Mask) -> Mask:
        return gather(vertices, self.edges).view(np.uint16)[:, 0] != 0

    def edges_within(self, vertices: Mask) -> Mask:
        return gather(vertices, self.edges).view(np.uint16)[:, 0] == 0x0101  # both flags at once

    def faces_with_any(self, vertices: Mask) -> Mask:
        if not len(self.corners):
            return np.zeros(0, bool)
        if self._all_quads:  # four flags at once, which is several times faster
            return gather(vertices, self.corners).view(np.uint32) != 0
        return np.logical_or.reduceat(gather(vertices, self.corners), self.face_starts[:-1])

    def polygons(self, faces: Indices) -> Iterator[tuple[Indices, Indices]]:
        """Yield faces of one size in small batches: places in `faces`, and (size, k) vertices."""
        for start in range(0, len(faces), _BLOCK):
            block = faces[start : start + _BLOCK]
            if self._all_quads:
                quads = self.corners.reshape(-1, 4).take(block, axis=0)
                yield np.arange(start, start + len(block)), quads.T.astype(np.intp, "C")
                continue
            firsts, sizes = self.face_starts[block], self.face_sizes[block]
            for size in np.flatnonzero(np.bincount(sizes)):
                places = np.flatnonzero(sizes == size)
                yield start + places, self.corners.take(firsts[places] + np.arange(size)[:, None])


def gather(values: NDArray[Any], indices: Indices) -> NDArray[Any]:
    """Return `values[indices]` for flat values.

    In blocks, so that int32 indices widen in the cache.
    """
    flat = indices.reshape(-1)
    result = np.empty(len(flat), values.dtype)
    for start in range(0, len(flat), _BLOCK):
        block = slice(start, start + _BLOCK)
        values.take(flat[block], out=result[block], mode="clip")
    return result.reshape(indices.shape)


def mapped(matrix: Floats, positions: Floats, dtype: Any = None) -> Floats:
    """Move positions by a 4×4 matrix in float64, and store them as `dtype` or their own."""
    out = np.empty(positions.shape, dtype or positions.dtype)
    return transform(positions, matrix[:3, :3].T, matrix[:3, 3], out)


def edge_keys(a: Indices, b: Indices) -> Indices:
    """Return one number for each pair of vertices, the same in either order."""
    return np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)


def places_in(keys: Indices, wanted: Indices) -> Indices:
    """Return where in `keys` each wanted key first stands, or −1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)
