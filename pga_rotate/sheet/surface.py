"""A mesh as faces that meet along edges, which is how a tree of hinges sees it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Indices, Mask, norm
from ..errors import NoFlapError
from ..hinge.choose import find_swing, hinge_axis
from ..hinge.crease import CROOKED, line_coordinates, off_line, outermost
from ..hinge.swing import Swing
from ..mesh import ROUNDING, MeshArrays, components, edge_keys, places_in, welded


class Surface:
    """A corner stands for the stretch of its face's border that runs from it to the next."""

    def __init__(self, mesh: MeshArrays, twins: Indices | None = None) -> None:
        self.mesh, self.twins = mesh, twins
        self.joined = joined = welded(mesh, twins)
        """Corners are this one's, which has more than `mesh` where there are T-junctions."""
        self.faces = joined.corner_faces
        """Each corner's face."""
        self._next = joined.following
        keys = edge_keys(self.joined.corners, self.joined.corners[self._next])
        self._keys, self._firsts, self.edges = np.unique(
            keys, return_index=True, return_inverse=True
        )
        """Each corner's edge, in a numbering of our own in which twin edges are one."""
        self.edge_count = len(self._keys)

    def welded(self, mesh: MeshArrays) -> MeshArrays:
        """Weld the surface's own mesh in another pose."""
        if self.twins is None:
            return mesh
        return replace(self.joined, positions=mesh.positions, matrix=mesh.matrix)

    @cached_property
    def face_counts(self) -> Indices:
        """How many faces meet at each edge."""
        return np.bincount(self.edges, minlength=self.edge_count)

    @cached_property
    def mesh_edges(self) -> Indices:
        """Our number for each of the mesh's own edges, or −1 for a loose one."""
        return self.edges_at(self.mesh.edges)

    def edges_at(self, pairs: Indices) -> Indices:
        """Our number for the edge between each (k, 2) pair of vertices, or −1."""
        pairs = self.joined.first_stretches(pairs if self.twins is None else self.twins[pairs])
        return places_in(self._keys, edge_keys(*pairs.T))

    def pairs(self, corners: Indices) -> Indices:
        """Return (k, 2): the vertices from and to which these corners run."""
        pairs = np.empty((*np.shape(corners), 2), np.intp)
        pairs[..., 0], pairs[..., 1] = corners, self._next[corners]
        return self.joined.corners[pairs]

    def panels(self, cut: Mask) -> Indices:
        """Label the faces, alike for those that meet along edges which are not cut."""
        whole = ~cut[self.edges]
        neighbours = self.faces[self._firsts[self.edges[whole]]]
        return components(len(self.mesh.face_sizes), self.faces[whole], neighbours)

    def border(self, faces: Mask) -> Indices:
        """Return the corners from which these faces run along a face that is not among them."""
        inside = faces[self.faces]
        outside = np.bincount(self.edges[~inside], minlength=self.edge_count) > 0
        return np.flatnonzero(inside & outside[self.edges])

    def opposite(self, corners: Indices) -> Indices:
        """Return the other corners on these corners' edges."""
        return np.setdiff1d(self.corners_on(self.edges[corners]), corners)

    def corners_on(self, edges: Indices) -> Indices:
        order, starts = self._by_edge
        counts = self.face_counts[edges]
        shift = starts[edges] - (np.cumsum(counts) - counts)
        return order[np.arange(counts.sum()) + np.repeat(shift, counts)]

    @cached_property
    def _by_edge(self) -> tuple[Indices, Indices]:
        """The corners in the order of their edges, and where each edge's begin."""
        starts = np.cumsum(self.face_counts) - self.face_counts
        return np.argsort(self.edges, kind="stable"), starts

    def hinge_of(self, swing: Swing) -> Indices:
        """Return the corners from which a flap runs along its crease."""
        return self.border(swing.moving_faces)

    def whole_hinge(self, corner: int) -> Indices | None:
        """The whole crease that `rotate` finds from this corner's edge, on this corner's side."""
        weld = False if self.twins is None else self.twins
        edge = self.pairs(np.array([corner]))[0]
        for other_side in (False, True):
            try:
                swing = find_swing(
                    self.mesh, edge=edge, move="flap", other_side=other_side, weld=weld
                )
            except NoFlapError:
                return None
            if swing.moving_faces[self.faces[corner]]:
                return self.hinge_of(swing)
        return None

    def slack(self, ends: Floats) -> Floats:
        """Return how far a vertex may lie off the line through (..., 2, 3) ends."""
        rounding = 8 * ROUNDING * np.abs(ends).max(axis=(-2, -1))
        return CROOKED * norm(ends[..., 1, :] - ends[..., 0, :]) + rounding

    def straight_ends(self, corners: Indices) -> Floats | None:
        """Return the two ends of these corners' edges, or None unless they lie along one line."""
        vertices = self.pairs(corners).ravel()
        points = self.mesh.positions[vertices].astype(np.float64)
        if not np.isfinite(points).all():
            return None
        ends = points[::-1] if len(corners) == 1 else outermost(self.mesh.positions, vertices)
        if math.dist(*ends.tolist()) <= ROUNDING * np.abs(ends).max():
            return None
        straight = len(corners) == 1 or (
            off_line(line_coordinates(points, ends)).max() <= self.slack(ends)
        )
        return ends if straight else None

    def directed(self, corners: Indices, ends: Floats, hint: Floats | None = None) -> Floats:
        """Order `ends` so that a positive angle lifts the moving faces toward their front.

        Where those disagree, the order follows `hint`, a direction in the object's space, or else
        `rotate`'s rule for that case.
        """
        pairs, along = self.pairs(corners), ends[1] - ends[0]
        runs = self.mesh.positions[pairs[:, 1]] - self.mesh.positions[pairs[:, 0]]
        signs = np.sign(runs @ along) * self.mesh.handedness
        if len(corners) == 1 or (
            signs.min() * signs.max() >= 0 and len(set(self.edges[corners])) == len(corners)
        ):
            forward = signs.sum()
        elif hint is not None:
            forward = hint @ along
        else:
            line = hinge_axis(self.joined, pairs[0])
            forward = line.direction @ self.mesh.matrix[:3, :3] @ along
        return ends if forward >= 0 else ends[::-1]

    def ends_along(self, pair: Indices, corners: Indices, like: Floats) -> Floats:
        """Return the two vertices' positions, directed by those `corners` that run between them.

        Without such a corner, they point the way that the ends `like` do.
        """
        ends, hint = self.mesh.positions[pair].astype(np.float64), like[1] - like[0]
        own = corners[np.isin(self.pairs(corners), pair).all(axis=1)]
        if len(own):
            return self.directed(own, ends, hint)
        return ends if (ends[1] - ends[0]) @ hint >= 0 else ends[::-1]
