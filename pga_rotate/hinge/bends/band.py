"""The faces near some parallel planes, cut out of a mesh so that scoring them costs little."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core import Line, Plane, meet
from ...core.arrays import Floats, Indices, Mask, cross, dot, norm
from ...mesh import MeshArrays, components, edge_keys, face_planes, gather, places_in
from .scoring import Blend, Scoring, splice_faces


class Pieces(NamedTuple):
    """The faces that chords leave. The first piece of each face comes first."""

    faces: Indices
    """The faces that were split."""
    sources: Indices
    """For each piece, its face."""
    sizes: Indices
    corners: Indices
    """For each corner of each piece, the face's corner that it stands at."""
    chords: Indices
    """For each of those, the chord along which it leaves, or −1 for the face's own edge."""


def find_chords(mesh: MeshArrays, sides: Indices, normal: Floats) -> tuple[Indices, Indices]:
    """Give the (k, 2) corners between which the plane runs inside a face, given each vertex's side.

    With them comes a rank that orders two chords at one corner, anticlockwise from its own edge.
    """
    straddling = mesh.faces_with_any(sides > 0) & mesh.faces_with_any(sides < 0)
    corners = mesh.corners_at(sides == 0)
    corners = corners[straddling[mesh.faces_of(corners)]]
    faces = mesh.faces_of(corners)
    first = corners == mesh.face_starts[faces]
    before = mesh.corners[np.where(first, mesh.face_starts[faces + 1], corners) - 1]
    after = mesh.corners[mesh.next_corners(corners)]
    own, places = np.unique(faces, return_inverse=True)
    fronts = face_planes(mesh, own).normal[places]
    forward, points = cross(normal, fronts), mesh.positions[mesh.corners[corners]]
    back, on = mesh.positions[before] - points, mesh.positions[after] - points

    def quarter(vertices: Indices, spokes: Floats) -> Indices:
        """Anticlockwise: 0 forward on the plane, 1 above it, 2 backward on it, 3 below it."""
        return np.where(sides[vertices] == 0, 2 * (dot(spokes, forward) < 0), 2 - sides[vertices])

    # The face's inside runs anticlockwise from the edge that leaves to the edge that arrives.
    start = quarter(after, on)
    span = (quarter(before, back) - start) % 4
    span[(span == 0) & (start % 2 == 1) & (dot(cross(on, back), fronts) < 0)] = 4
    ranks = (np.array([[2], [0]]) - start) % 4
    ways, rows = np.nonzero((ranks > 0) & (ranks < span))
    order = np.lexsort((ways, dot(points, forward)[rows], faces[rows]))
    ways, rows = ways[order], rows[order]
    # A face that crosses itself can have an opening with no partner.
    paired = (np.bincount(places[rows]) % 2 == 0)[places[rows]]
    ends, ranks = corners[rows[paired]].reshape(-1, 2), ranks[ways, rows][paired].reshape(-1, 2)
    apart = mesh.corners[ends[:, 0]] != mesh.corners[ends[:, 1]]
    return ends[apart], ranks[apart]


def split_faces(mesh: MeshArrays, chords: Indices, ranks: Indices) -> Pieces:
    """Split faces along these chords.

    Each piece is a round of half-edges: the faces' own, and both ways along each chord.
    """
    faces = np.unique(mesh.faces_of(chords[:, 0]))
    corners, _ = mesh.corners_of(faces)
    count = len(corners)
    at = np.searchsorted(corners, chords.ravel())
    order = np.lexsort((ranks.ravel(), at))
    # What arrives at a corner leaves by the next way out, clockwise.
    spot, leaving = at[order], count + order
    same = np.append(False, spot[1:] == spot[:-1])
    following = np.empty(count + len(at), np.intp)
    following[count + (order ^ 1)] = np.where(same, np.roll(leaving, 1), spot)
    ways_out, last = np.arange(count), ~np.roll(same, -1)
    ways_out[spot[last]] = leaving[last]
    following[:count] = ways_out[np.searchsorted(corners, mesh.next_corners(corners))]

    labels = components(len(following), np.arange(len(following)), following)
    starts = np.concatenate((corners, chords.ravel()))
    sources = np.empty(labels.max() + 1, np.intp)
    sources[labels] = mesh.faces_of(starts)
    later = np.ones(len(sources), bool)
    later[np.unique(sources, return_index=True)[1]] = False
    ranking = np.lexsort((sources, later))
    labels = gather(np.argsort(ranking), labels)
    # A piece meets its corners in the order that the face did.
    order = np.lexsort((starts, labels))
    along = np.where(order < count, -1, (order - count) // 2)
    return Pieces(faces, sources[ranking], np.bincount(labels), starts[order], along)


@dataclass(frozen=True, eq=False)
class Band:
    """Each cut gives a new band, in which all that was there keeps its index."""

    whole: MeshArrays
    normal: Floats
    mesh: MeshArrays
    """In world space, with numbers of its own."""
    distances: Floats
    """Each vertex's distance along `normal`."""
    corner_edges: Indices
    vertices: Indices
    """Each vertex's index in the whole mesh, once that is scored."""
    edges: Indices
    faces: Indices
    """Of the edges and faces that it began with, the indices in the whole mesh."""
    edge_sources: Indices
    """For each edge, the one of those that it is a part of, or −1."""
    face_sources: Indices
    corner_values: Indices
    vertex_blends: tuple[Blend, ...] = ()
    corner_blends: tuple[Blend, ...] = ()

    @classmethod
    def within(cls, whole: MeshArrays, normal: Floats, distances: Floats, reach: float) -> "Band":
        """Return the faces that come within `reach` of the plane."""
        beyond = (distances > reach).view(np.uint8) | (distances < -reach).view(np.uint8) << 1
        faces = faces_among(whole, beyond, 3)
        corners, _ = whole.corners_of(faces)
        used = whole.vertex_mask(whole.corners[corners])
        vertices, edges = np.flatnonzero(used), np.flatnonzero(whole.edges_within(used))
        numbers = np.empty(len(used), np.intp)
        numbers[vertices] = np.arange(len(vertices))
        mesh = MeshArrays(
            whole.to_world(whole.positions[vertices]),
            numbers[whole.edges[edges]],
            numbers[whole.corners[corners]],
            np.append(0, np.cumsum(whole.face_sizes[faces])),
        )
        following = mesh.corners[mesh.following]
        corner_edges = places_in(edge_keys(*mesh.edges.T), edge_keys(mesh.corners, following))
        sources = np.arange(len(edges)), np.arange(len(faces))
        own = mesh, distances[vertices], corner_edges, vertices, edges, faces
        return cls(whole, normal, *own, *sources, corners)

    @property
    def corner_faces(self) -> Indices:
        return self.mesh.corner_faces

    def sides(self, level: float, tolerance: float) -> Indices:
        """Say on which side of the plane at `level` each vertex lies: −1, 0 or 1."""
        offsets = self.distances - level
        return (offsets > tolerance).astype(np.int8) - (offsets < -tolerance)

    def cut(self, level: float, tolerance: float, only: tuple[Mask, Mask] | None = None) -> "Band":
        """Return the band with edges along the plane at `level`.

        Vertices within the tolerance count as on it. `only` says which of the first edges may be
        split, and which first vertices joined.
        """
        edges = self._crossing(level, tolerance)
        band = self._split_at(
            edges if only is None else edges[only[0][self.edge_sources[edges]]], level
        )
        chords, ranks = band._chords(level, tolerance)
        if only is not None:
            free = np.append(only[1], np.ones(len(band.distances) - len(only[1]), bool))
            wanted = free[band.mesh.corners[chords]].all(axis=1)
            chords, ranks = chords[wanted], ranks[wanted]
        return band._joined(chords, ranks) if len(chords) else band

    def split(self, edges: Indices, shares: Floats) -> "Band":
        """Return the band with a new vertex on each of these edges, a share of the way along it."""
        mesh, (a, b) = self.mesh, self.mesh.edges[edges].T
        numbers = np.arange(len(edges))
        added, halves = len(mesh.positions) + numbers, len(mesh.edges) + numbers
        pairs = np.concatenate((mesh.edges, np.column_stack((added, b))))
        pairs[edges, 1] = added
        places = np.full(len(mesh.edges), -1)
        places[edges] = numbers
        old = np.flatnonzero(places[self.corner_edges] >= 0)
        which = places[self.corner_edges[old]]
        onward = mesh.corners[old] == a[which]
        corner_edges = self.corner_edges.copy()
        corner_edges[old] = np.where(onward, edges[which], halves[which])
        values = self.corner_values
        blend = Blend(
            values[old],
            values[mesh.next_corners(old)],
            np.where(onward, shares[which], 1 - shares[which]),
        )

        def between(known: Floats) -> Floats:
            return np.concatenate((known, known[a] + (shares * (known[b] - known[a]).T).T))

        first_vertex = len(self.whole.positions) + _count(self.vertex_blends)
        first_value = len(self.whole.corners) + _count(self.corner_blends)
        return replace(
            self,
            mesh=MeshArrays(
                between(mesh.positions),
                pairs,
                np.insert(mesh.corners, old + 1, added[which]),
                mesh.face_starts + np.searchsorted(old, mesh.face_starts),
            ),
            distances=between(self.distances),
            corner_edges=np.insert(
                corner_edges, old + 1, np.where(onward, halves[which], edges[which])
            ),
            vertices=np.append(self.vertices, first_vertex + numbers),
            edge_sources=np.append(self.edge_sources, self.edge_sources[edges]),
            corner_values=np.insert(values, old + 1, first_value + np.arange(len(old))),
            vertex_blends=(*self.vertex_blends, Blend(self.vertices[a], self.vertices[b], shares)),
            corner_blends=(*self.corner_blends, blend),
        )

    def scoring(self) -> Scoring | None:
        """Return what the cuts do to the whole mesh, if anything."""
        whole, mesh, count = self.whole, self.mesh, len(self.edges)
        if len(mesh.edges) == count and len(self.face_sources) == len(self.faces):
            return None
        pairs = self.vertices[mesh.edges]
        edges = np.concatenate((whole.edges, pairs[count:].astype(whole.edges.dtype)))
        edges[self.edges] = pairs[:count]
        numbers = np.append(self.edges, np.arange(len(whole.edges), len(edges)))
        sources = self.edge_sources[count:]
        order, starts = splice_faces(whole, self.faces, mesh.face_sizes)
        return Scoring(
            whole,
            self.vertex_blends,
            self.corner_blends,
            edges,
            np.where(sources < 0, -1, self.edges[sources]),
            self.faces[self.face_sources[len(self.faces) :]],
            starts,
            order,
            self.vertices[mesh.corners],
            numbers[self.corner_edges],
            self.corner_values,
        )

    def face_numbers(self) -> Indices:
        """Return each face's index in the whole mesh, once that is scored."""
        added = np.arange(len(self.face_sources) - len(self.faces))
        return np.append(self.faces, len(self.whole.face_sizes) + added)

    def _crossing(self, level: float, tolerance: float) -> Indices:
        """Return the faces' edges that pass through the plane."""
        ends = self.sides(level, tolerance)[self.mesh.edges]
        used = np.bincount(self.corner_edges, minlength=len(ends)) > 0
        return np.flatnonzero(used & (ends[:, 0] * ends[:, 1] < 0))

    def _split_at(self, edges: Indices, level: float) -> "Band":
        if not len(edges):
            return self
        # Each edge meets the plane as seen from its own first end, which keeps its digits.
        a, b = self.mesh.edges[edges].T
        spans = self.mesh.positions[b] - self.mesh.positions[a]
        planes = np.column_stack((np.tile(self.normal, (len(a), 1)), self.distances[a] - level))
        points = meet(Plane(planes), Line.through(np.zeros(3), spans)).xyz
        band = self.split(edges, dot(points, spans) / dot(spans, spans))
        band.distances[len(self.distances) :] = level
        return band

    def _chords(self, level: float, tolerance: float) -> tuple[Indices, Indices]:
        """Return the chords between corners that exist already.

        Edges that were left whole still decide how they pair.
        """
        full = self._split_at(self._crossing(level, tolerance), level)
        chords, ranks = find_chords(full.mesh, full.sides(level, tolerance), self.normal)
        own = full.mesh.corners < len(self.distances)
        kept = own[chords].all(axis=1)
        return (np.cumsum(own) - 1)[chords[kept]], ranks[kept]

    def _joined(self, chords: Indices, ranks: Indices) -> "Band":
        mesh, pieces = self.mesh, split_faces(self.mesh, chords, ranks)
        pairs = mesh.corners[chords]
        keys, known = edge_keys(*pairs.T), edge_keys(*mesh.edges.T)
        # A loose edge may lie there already, and two faces can share a chord.
        firsts = np.unique(keys, return_index=True)[1]
        firsts = firsts[~np.isin(keys[firsts], known)]
        edges = places_in(np.append(known, keys[firsts]), keys)
        leaving = np.where(
            pieces.chords < 0, self.corner_edges[pieces.corners], edges[pieces.chords]
        )
        order, starts = splice_faces(mesh, pieces.faces, pieces.sizes)
        corners = np.append(np.arange(len(mesh.corners)), pieces.corners)[order]
        added = self.face_sources[pieces.sources[len(pieces.faces) :]]
        return replace(
            self,
            mesh=MeshArrays(
                mesh.positions,
                np.concatenate((mesh.edges, pairs[firsts])),
                mesh.corners[corners],
                starts,
            ),
            corner_edges=np.append(self.corner_edges, leaving)[order],
            edge_sources=np.append(self.edge_sources, np.full(len(firsts), -1)),
            face_sources=np.append(self.face_sources, added),
            corner_values=self.corner_values[corners],
        )


def faces_among(mesh: MeshArrays, beyond: Indices, bounds: int) -> Indices:
    """Return the faces that don't lie wholly beyond any of the bounds.

    Each is one bit of `beyond`.
    """
    if not len(mesh.corners):
        return np.zeros(0, np.intp)
    shared = np.bitwise_and.reduceat(gather(beyond, mesh.corners), mesh.face_starts[:-1])
    return np.flatnonzero(shared & bounds == 0)


def _count(blends: tuple[Blend, ...]) -> int:
    return sum(len(blend.shares) for blend in blends)


def scoring_with_loose_edges(
    band: Band, section: Indices, distances: Floats, tolerance: float
) -> tuple[Scoring | None, Indices]:
    """Return the band's scoring, and the section's (k, 2) vertices in the scored mesh.

    `section` has those in the band's numbers, and `distances` are the whole mesh's from the plane.
    """
    whole, count = band.whole, len(band.whole.positions)
    on_plane = np.flatnonzero(whole.edges_within(np.abs(distances) <= tolerance))
    used = band.edge_sources[band.corner_edges]
    loose = np.setdiff1d(on_plane, band.edges[used[used >= 0]])
    strays, stand_ins = [], []
    for stray in np.setdiff1d(whole.edges[loose], band.vertices):
        point = whole.to_world(whole.positions[stray])
        a, b = band.mesh.positions[section.T]
        gaps, shares = nearest_on_segments(point, a, b)
        link = gaps.argmin()
        if gaps[link] > tolerance:
            continue
        vertex = section[link, round(shares[link])]
        if norm(band.mesh.positions[vertex] - point) > tolerance:
            edge = places_in(edge_keys(*band.mesh.edges.T), edge_keys(*section[link, :, None]))
            onward = band.mesh.edges[edge[0], 0] == section[link, 0]
            vertex = len(band.vertices)
            band = band.split(edge, shares[link, None] if onward else 1 - shares[link, None])
            section = np.vstack((section, [vertex, section[link, 1]]))
            section[link, 1] = vertex
        if band.vertices[vertex] >= count and band.vertices[vertex] not in stand_ins:
            strays.append(stray)
            stand_ins.append(band.vertices[vertex])

    scoring, pairs = band.scoring(), band.vertices[section]
    if scoring is None or not len(loose):
        return scoring, pairs
    values, numbers = _merged(len(scoring.mesh.positions), strays, stand_ins)
    pairs = numbers[pairs]
    scoring = replace(
        scoring,
        vertex_values=values,
        edges=numbers[scoring.edges],
        fresh_vertices=numbers[scoring.fresh_vertices],
    )
    return _edges_replaced(scoring, loose, pairs), pairs


def nearest_on_segments(points: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Return the distance to each segment, and how far along it the nearest place is."""
    spans = b - a
    shares = dot(points - a, spans) / np.maximum(dot(spans, spans), np.finfo(float).tiny)
    shares = shares.clip(0, 1)
    return norm(a + shares[..., None] * spans - points), shares


def _edges_replaced(scoring: Scoring, loose: Indices, pairs: Indices) -> Scoring:
    """Make each loose edge that now begins and ends on the section the new edge under it."""
    count, mesh = len(scoring.before.edges), scoring.mesh
    fresh = count + np.flatnonzero(np.isin(edge_keys(*mesh.edges[count:].T), edge_keys(*pairs.T)))
    middles = mesh.positions[mesh.edges[fresh]].mean(axis=1)
    olds: list[int] = []
    news: list[int] = []
    for edge in loose[np.isin(mesh.edges[loose], pairs).all(axis=1)]:
        gaps, shares = nearest_on_segments(middles, *mesh.positions[mesh.edges[edge]])
        under = np.flatnonzero((shares > 0) & (shares < 1) & ~np.isin(fresh, news))
        if len(under):
            olds.append(edge)
            news.append(fresh[under[gaps[under].argmin()]])
    values, numbers = _merged(len(mesh.edges), olds, news)
    return replace(
        scoring,
        edges=mesh.edges[values],
        edge_sources=scoring.edge_sources[values[count:] - count],
        fresh_edges=numbers[scoring.fresh_edges],
    )


def _merged(count: int, olds: list[int], news: list[int]) -> tuple[Indices, Indices]:
    """Put each new element in an old one's place. Return what each place holds, and the reverse."""
    values = np.arange(count, dtype=np.int32)
    values[olds] = news
    values = np.delete(values, news)
    numbers = np.arange(count, dtype=np.int32)
    numbers[values] = np.arange(len(values))
    return values, numbers
