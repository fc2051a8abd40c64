"""New edges across a mesh's faces, and where every new element takes its values from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Indices
from ...mesh import MeshArrays, gather


class Blend(NamedTuple):
    """Values to append, each a share of the way from one earlier value to another."""

    starts: Indices
    ends: Indices
    shares: Floats


@dataclass(frozen=True, eq=False)
class Scoring:
    """Vertices, edges and faces keep their indices, and the new ones follow them."""

    before: MeshArrays
    vertex_blends: tuple[Blend, ...]
    corner_blends: tuple[Blend, ...]
    edges: Indices
    edge_sources: Indices
    """For each added edge, the edge that it is a part of, or −1 for one across a face."""
    face_sources: Indices
    """For each added face, the face that it is a part of."""
    face_starts: Indices
    corner_order: Indices
    """Each corner's place among the old corners, followed by the `fresh` ones."""
    fresh_vertices: Indices
    fresh_edges: Indices
    fresh_values: Indices
    """For each fresh corner, its place among the old corners' values and their blends."""
    vertex_values: Indices | None = None
    """Likewise for each vertex, unless they simply follow in order."""

    @cached_property
    def mesh(self) -> MeshArrays:
        """The scored mesh."""
        before = self.before
        return replace(
            before,
            positions=self.on_vertices(before.positions),
            edges=self.edges,
            corners=self._spliced(before.corners, self.fresh_vertices),
            face_starts=self.face_starts,
            selection=None,
            hidden=None if before.hidden is None else self.on_vertices(before.hidden),
        )

    def on_vertices(self, values: NDArray[Any]) -> NDArray[Any]:
        values = blended(values, self.vertex_blends)
        return values if self.vertex_values is None else values[self.vertex_values]

    def on_edges(self, values: NDArray[Any]) -> NDArray[Any]:
        added = values[self.edge_sources]
        added[self.edge_sources < 0] = 0
        return np.concatenate((values, added))

    def on_faces(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate((values, values[self.face_sources]))

    def on_corners(self, values: NDArray[Any]) -> NDArray[Any]:
        return self._spliced(values, blended(values, self.corner_blends)[self.fresh_values])

    def corner_edges(self, old: Indices) -> Indices:
        """Return the edge along which each corner leaves, given those of the mesh before."""
        return self._spliced(old, self.fresh_edges)

    def _spliced(self, old: NDArray[Any], fresh: NDArray[Any]) -> NDArray[Any]:
        both = np.concatenate((old, fresh.astype(old.dtype, copy=False)))
        if both.ndim == 1:
            return gather(both, self.corner_order)
        return both.take(self.corner_order, axis=0)


def blended(values: NDArray[Any], blends: tuple[Blend, ...]) -> NDArray[Any]:
    """Blend an attribute's values for the new elements.

    Real numbers are interpolated, a flag needs both ends, and all else is the nearer end's.
    """
    count = len(values)
    result = np.empty((count + sum(len(b.shares) for b in blends), *values.shape[1:]), values.dtype)
    result[:count] = values
    for starts, ends, shares in blends:
        a, b = result[starts], result[ends]
        t = shares.reshape(-1, *[1] * (values.ndim - 1))
        if values.dtype.kind == "f":
            added: NDArray[Any] = a + t * (b.astype(np.float64) - a)
        else:
            added = a & b if values.dtype.kind == "b" else np.where(t <= 0.5, a, b)
        result[count : (count := count + len(shares))] = added
    return result


def splice_faces(mesh: MeshArrays, faces: Indices, sizes: Indices) -> tuple[Indices, Indices]:
    """Put fresh faces of these sizes in the place of `faces`, and add the rest.

    Gives each corner's place among the old corners followed by the fresh, and the faces' starts.
    """
    count, added = len(mesh.face_sizes), np.zeros(len(sizes) - len(faces), np.int32)
    places = np.concatenate((faces, count + np.arange(len(added))))
    firsts = np.concatenate((mesh.face_starts[:-1], added), dtype=np.int32)
    all_sizes = np.concatenate((mesh.face_sizes, added), dtype=np.int32)
    firsts[places], all_sizes[places] = len(mesh.corners) + np.cumsum(sizes) - sizes, sizes
    starts = np.zeros(len(all_sizes) + 1, np.int32)
    np.cumsum(all_sizes, out=starts[1:])
    order = np.repeat(firsts - starts[:-1], all_sizes)
    order += np.arange(len(order), dtype=np.int32)
    return order, starts
