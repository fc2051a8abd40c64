"""All the places where a plane crosses a mesh, and which of them belong to one section."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask, norm
from ...mesh import (
    MeshArrays,
    components,
    edge_keys,
    face_planes,
    find_twins,
    gather,
    places_in,
    welded,
)
from .band import Band
from .motion import BendFrame

_STUB = 2e-3  # of its length: no shorter stub is cut from an edge, if the slack allows


class PlaneCrossing:
    """The plane cuts the mesh into parts. A *link* is an edge in it that joins two of them."""

    def __init__(
        self,
        mesh: MeshArrays,
        frame: BendFrame,
        twins: Indices | None,
        rounding: float,
        slack: float,
        tilt: float = 0.0,
    ) -> None:
        """Find where the frame's plane crosses the mesh.

        A vertex may count as on the plane from up to `slack` away. It does from `rounding`, and
        from what it adds that the plane may be tilted by `tilt`.
        """
        self.frame, self.twins, self.rounding = frame, twins, rounding
        self.distances = frame.distances(mesh.world)
        band = Band.within(mesh, frame.into, self.distances, max(rounding, slack))
        blur = rounding + np.minimum(tilt * norm(band.mesh.positions - frame.origin), slack)
        self.band = replace(band, distances=_snapped(band, blur, slack))
        self.distances[band.vertices] = self.band.distances
        self.cut = self.band.cut(0.0, 0.0)
        self.face_sides = self._face_sides()
        self.links, self.link_faces, self._flush = self._pair_faces()
        self.ends = self.cut.mesh.positions[self.cut.mesh.edges[self.links]]
        """(k, 2, 3): where each link lies."""

    def section(self, seeds: Mask, layers: bool = False) -> Mask:
        """Return the links that must be cut with these to part the mesh, and any that they enclose.

        With `layers`, also those of everything that lies in front of them or behind.
        """
        chosen = seeds | self.is_one_piece
        while not chosen.all():
            chosen = chosen | self._parting(chosen)
            more = ~chosen & (self._stacked(chosen) if layers else self._enclosed(chosen))
            if not more.any():
                break
            chosen = chosen | more
        return chosen

    def scored(self, chosen: Mask) -> Band:
        """Return the band, with only these links cut."""
        if chosen.all():
            return self.cut
        count, cut = len(self.band.distances), self.cut
        used = cut.mesh.vertex_mask(cut.mesh.edges[self._with_twins(chosen)])
        halves = cut.edge_sources[cut.mesh.edges_with_any(used & (np.arange(len(used)) >= count))]
        edges = np.isin(np.arange(len(self.band.edges)), halves)
        return self.band.cut(0.0, 0.0, (edges, used[:count]))

    def edges_in(self, scored: Band, chosen: Mask) -> Indices:
        """The (k, 2) vertices of these links, as the band in which they were cut numbers them."""
        numbers = np.arange(len(self.cut.distances))
        if scored is not self.cut and scored.vertex_blends:
            (every,), (some,) = self.cut.vertex_blends, scored.vertex_blends
            count = len(self.band.distances)
            numbers[count:] = count + places_in(edge_keys(*some[:2]), edge_keys(*every[:2]))
        return numbers[self.cut.mesh.edges[self.links[chosen]]]

    def sides(self, chosen: Mask) -> tuple[Indices, Indices] | None:
        """Give the side of these links on which each of the mesh's vertices and the cut faces hang.

        It is 0 for what hangs on neither, and there is no answer if something hangs on both.
        """
        vertices, faces = self._parts
        count = max(vertices.max(), faces.max()) + 1
        pairs = faces[self.link_faces]
        groups = components(count, *pairs[~chosen].T)
        above, below = groups[pairs[chosen]].T
        if np.isin(above, below).any():
            return None
        sides = np.zeros(count, np.int8)
        sides[above], sides[below] = 1, -1
        return gather(sides[groups], vertices), sides[groups][faces]

    @cached_property
    def is_one_piece(self) -> bool:
        """Whether the links are plainly one line or ring, so that the parts needn't be found."""
        mesh, edges = self.cut.mesh, self.cut.mesh.edges[self.links]
        if np.bincount(edges.ravel()).max() > 2:
            return False
        # Two tabs side by side have links that meet, but at the end of the slit between them.
        rim = mesh.edges[np.bincount(self.cut.corner_edges, minlength=len(mesh.edges)) == 1]
        inner = np.bincount(edges.ravel(), minlength=len(mesh.positions)) == 2
        labels = components(len(mesh.positions), *edges.T)[edges]
        return not inner[rim].any() and bool((labels == labels[0, 0]).all())

    @cached_property
    def stretches(self) -> Indices:
        """A number for each link, shared by all that join the same two parts."""
        pairs = self._parts[1][self.link_faces]
        return np.unique(edge_keys(*pairs.T), return_inverse=True)[1]

    @cached_property
    def _corner_keys(self) -> Indices:
        """A number for the edge along which each corner leaves, the same across a welded seam."""
        mesh = self.cut.mesh
        if self.twins is None:
            return self.cut.corner_edges
        ends = find_twins(mesh.positions, self.rounding)[mesh.edges]
        return np.unique(edge_keys(*ends.T), return_inverse=True)[1][self.cut.corner_edges]

    def _with_twins(self, chosen: Mask) -> Indices:
        """Return these links, and the edges that are welded to them."""
        keys, edges = self._corner_keys, self.cut.corner_edges
        return edges[np.isin(keys, keys[np.isin(edges, self.links[chosen])])]

    def _face_sides(self) -> Indices:
        """Say on which side of the plane each face lies.

        A face in the plane is on the side of the material behind it.
        """
        mesh, distances = self.cut.mesh, self.cut.distances
        above, below = mesh.faces_with_any(distances > 0), mesh.faces_with_any(distances < 0)
        sides = above.astype(np.int8) - below
        flush = np.flatnonzero(sides == 0)
        facing = self.band.whole.handedness * face_planes(mesh, flush).normal @ self.frame.into
        sides[flush] = np.where(facing > 0, -1, 1)
        return sides

    def _pair_faces(self) -> tuple[Indices, Indices, Indices]:
        """The links, the faces above and below each, and other faces that meet in the plane."""
        cut = self.cut
        corners = np.flatnonzero(cut.mesh.edges_within(cut.distances == 0)[cut.corner_edges])
        faces, keys = cut.corner_faces[corners], self._corner_keys[corners]
        order = np.lexsort((-self.face_sides[faces], keys))
        corners, faces, keys = corners[order], faces[order], keys[order]
        firsts = np.flatnonzero(keys[1:] == keys[:-1])
        pairs = np.column_stack((faces[firsts], faces[firsts + 1]))
        across = self.face_sides[pairs[:, 0]] != self.face_sides[pairs[:, 1]]
        return cut.corner_edges[corners[firsts[across]]], pairs[across], pairs[~across]

    @cached_property
    def _parts(self) -> tuple[Indices, Indices]:
        """The part of each of the mesh's vertices off the plane, and of each cut face."""
        whole, cut, count = self.band.whole, self.cut, len(self.distances)
        sides = (self.distances > 0).view(np.int8) - (self.distances < 0).view(np.int8)
        ends = gather(sides, whole.edges)
        a, b = whole.edges[:, 0], whole.edges[:, 1].copy()
        parted = np.flatnonzero(ends[:, 0] * ends[:, 1] <= 0)
        b[parted] = a[parted]
        off = cut.distances[cut.mesh.corners] != 0
        firsts = [a, cut.vertices[cut.mesh.corners[off]], count + self._flush[:, 0]]
        seconds = [b, count + cut.corner_faces[off], count + self._flush[:, 1]]
        if self.twins is not None:
            junctions = welded(whole, self.twins).links()[len(whole.edges) :]
            one, other = np.vstack((np.column_stack((np.arange(count), self.twins)), junctions)).T
            together = (sides[one] != 0) & (sides[one] == sides[other])
            firsts.append(one[together])
            seconds.append(other[together])
        labels = components(
            count + len(self.face_sides),
            np.concatenate(firsts, dtype=np.int32),
            np.concatenate(seconds, dtype=np.int32),
        )
        return labels[:count], labels[count:]

    def _parting(self, seeds: Mask) -> Mask:
        """The links from the parts on one side of the seeds to all that leads round to the other.

        So the section goes on beyond a hole, but not into a tab that is a dead end.
        """
        pairs = np.unique(self._parts[1][self.link_faces], return_inverse=True)[1].reshape(-1, 2)
        options = []
        for near, far in (pairs.T, pairs.T[::-1]):
            own = np.isin(near, near[seeds])
            groups = components(pairs.max() + 1, near[~own], far[~own])
            options.append(own & np.isin(groups[far], groups[far[seeds]]))
        lengths = norm(self.ends[:, 1] - self.ends[:, 0])
        return min(options, key=lambda links: lengths[links].sum())

    def _stacked(self, chosen: Mask) -> Mask:
        spans = np.sort(self.ends @ self.frame.along, axis=1)
        low, high = spans[chosen].min() + self.rounding, spans[chosen].max() - self.rounding
        return (spans[:, 1] > low) & (spans[:, 0] < high)

    def _enclosed(self, chosen: Mask) -> Mask:
        """Find links inside the rings that these make: the walls of a cavity or a blind hole."""
        x, y = self.ends @ self.frame.along, self.frame.heights(self.ends)
        (x0, x1), (y0, y1) = x[chosen].T, y[chosen].T
        others = np.flatnonzero(~chosen)
        samples = others[np.unique(self.stretches[others], return_index=True)[1]]
        inside = []
        for link in samples:
            at, level = x[link].mean(), y[link].mean()
            met = (x0 > at) != (x1 > at)
            gaps = y0[met] + (at - x0[met]) / (x1 - x0)[met] * (y1 - y0)[met] - level
            if (gaps > self.rounding).sum() % 2 and (gaps < -self.rounding).sum() % 2:
                inside.append(self.stretches[link])
        return np.isin(self.stretches, inside)


def _snapped(band: Band, blur: Floats, slack: float) -> Floats:
    """Return the distances, with 0 for each vertex that counts as on the plane."""
    distances = np.where(np.abs(band.distances) <= blur, 0.0, band.distances)
    ends = distances[band.mesh.edges]
    crossing = ends[:, 0] * ends[:, 1] < 0
    stubs = np.abs(ends[crossing])
    short = stubs <= np.minimum(_STUB * stubs.sum(axis=1, keepdims=True), slack)
    distances[band.mesh.edges[crossing][short]] = 0.0
    return distances
