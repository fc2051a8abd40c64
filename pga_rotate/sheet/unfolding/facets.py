"""A surface made ready for unfolding: flat faces that all face one way, grouped into panels."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, norm, ratio, unit
from ...errors import HingeError
from ...findings import counted
from ...mesh import MeshArrays, components, edge_keys, find_twins

MOST_FACES = 100_000
_FLAT = 1.5e-6  # how far a corner may lie off its panel, as a share of the model's size


class UnfoldError(HingeError):
    """A shape that can't be unfolded."""

    def __init__(self, text: str, faces: Indices) -> None:
        super().__init__(text)
        self.faces = np.unique(faces)
        """The mesh's faces that are at fault."""


@dataclass(frozen=True, eq=False)
class Facets:
    """A mesh as flat faces, in world space.

    A corner stands for the side that runs from it to the next.
    """

    mesh: MeshArrays
    """Of the flat faces. Coincident vertices are one."""
    sources: Indices
    """For each corner, the one that it was in the given mesh."""
    source_faces: Indices
    triangles: Indices
    """(T, 3) vertices, in either winding."""
    triangle_faces: Indices
    mates: Indices
    """For each corner, the one that runs back along the same edge, or −1."""
    slack: float
    """A distance that counts as none."""

    @cached_property
    def faces(self) -> Indices:
        """Each corner's face."""
        return self.mesh.corner_faces

    @cached_property
    def following(self) -> Indices:
        return self.mesh.following

    @cached_property
    def points(self) -> Floats:
        """Where each corner is."""
        return self.mesh.positions[self.mesh.corners]

    @cached_property
    def runs(self) -> Floats:
        return self.points[self.following] - self.points

    @cached_property
    def vector_areas(self) -> Floats:
        return _vector_areas(self.points, self.mesh)

    @cached_property
    def areas(self) -> Floats:
        return norm(self.vector_areas)

    @cached_property
    def inner(self) -> Indices:
        """One corner of each edge that has two faces."""
        return np.flatnonzero(self.mates > np.arange(len(self.mates)))

    def joined(self, corners: Indices) -> Indices:
        """Label the faces by the groups that these corners' edges hold together."""
        links = self.faces[corners], self.faces[self.mates[corners]]
        return components(len(self.areas), *links)

    def normals_of(self, panels: Indices) -> Floats:
        return unit(sums(panels, self.vector_areas))

    def level_edges(self) -> Indices:
        """Return the corners among `inner` whose two faces lie in one plane."""
        lengths, starts = norm(self.runs), self.mesh.face_starts[:-1]
        widths = ratio(4 * self.areas, np.add.reduceat(lengths, starts))
        a, b = self.faces[self.inner], self.faces[self.mates[self.inner]]
        normals, sliver = unit(self.vector_areas), widths <= 2 * self.slack
        level = norm(normals[a] - normals[b]) * np.minimum(widths[a], widths[b]) <= 2 * self.slack
        # A face without width has no plane, and goes with its neighbour along its longest side.
        longest = np.zeros(len(lengths), bool)
        longest[greatest(self.faces, lengths)[sliver]] = True
        held = longest[self.inner] | longest[self.mates[self.inner]]
        level = held | (level & ~sliver[a] & ~sliver[b])
        # Many steps that are each too small to see may add up to a curve.
        panels = self.joined(self.inner[level])
        heights = dot(self.points, self.normals_of(panels)[panels[self.faces]])
        curved = spreads(panels[self.faces], heights) > 4 * self.slack
        return self.inner[held | (level & ~curved[panels[a]])]

    def inside_out(self) -> "Facets":
        return _oriented(self, self.mates, True)

    def fault(self, text: str, faces: Mask | Indices) -> UnfoldError:
        return UnfoldError(text, self.source_faces[faces])


def sums(labels: Indices, vectors: Floats) -> Floats:
    return np.column_stack([np.bincount(labels, column) for column in vectors.T])


def greatest(labels: Indices, values: Floats) -> Indices:
    """For each label that occurs, in order, return the place of its greatest value."""
    order = np.lexsort((-values, labels))
    return order[np.unique(labels[order], return_index=True)[1]]


def spreads(labels: Indices, values: Floats) -> Floats:
    """For each label that occurs, in order, return its greatest value minus its least."""
    return values[greatest(labels, values)] - values[greatest(labels, -values)]


def _vector_areas(points: Floats, mesh: MeshArrays) -> Floats:
    spokes = points - np.repeat(points[mesh.face_starts[:-1]], mesh.face_sizes, axis=0)
    onward = spokes[mesh.following]
    return np.add.reduceat(cross(spokes, onward), mesh.face_starts[:-1]) / 2


def find_facets(
    mesh: MeshArrays, triangles: Indices, weld: bool = True, exact: bool = False
) -> Facets:
    """Divide a mesh into flat faces, and find their neighbours.

    `triangles` are (T, 3) corners of the mesh. Warped faces are creased along them. With `exact`,
    only rounding may keep a face's corners from lying in one plane.
    """
    if not len(mesh.face_sizes):
        raise HingeError("There are no faces to unfold. Pick a mesh that has some.")
    if len(mesh.face_sizes) > MOST_FACES:
        raise HingeError(
            f"The mesh has {len(mesh.face_sizes):,} faces, and the limit for unfolding is "
            f"{MOST_FACES:,}. Decimate it, or unfold it in parts."
        )
    faces = mesh.corner_faces
    if not (finite := np.isfinite(mesh.positions[mesh.corners].sum(axis=1))).all():
        text = "Some faces have a vertex with no position. Delete or move it."
        raise UnfoldError(text, faces[~finite])
    points = mesh.world[mesh.corners]
    slack = max(
        _FLAT * float(np.ptp(points, axis=0).max()) * (not exact),
        mesh.rounding(mesh.corners) / (1 + exact),
    )
    normals = unit(_vector_areas(points, mesh))
    warped = (spreads(faces, dot(points, normals[faces])) > 2 * slack) | (norm(normals) < 0.5)

    owners = faces[triangles[:, 0]]
    split, whole = warped[owners], np.flatnonzero(~warped)
    sources = np.append(np.flatnonzero(~warped[faces]), triangles[split])
    sizes = np.append(mesh.face_sizes[whole], np.full(split.sum(), 3))
    owners = np.where(split, len(whole) + np.cumsum(split) - 1, np.cumsum(~warped)[owners] - 1)
    twins = find_twins(mesh.positions) if weld else np.arange(len(mesh.positions))

    # A side without length is dropped, and so is a face that is then left with under three.
    flat = MeshArrays(mesh.world, mesh.edges[:0], twins[mesh.corners[sources]], _starts(sizes))
    kept = flat.corners != flat.corners[flat.following]
    counts = np.add.reduceat(kept.astype(np.intp), flat.face_starts[:-1])
    kept, real = kept & np.repeat(counts > 2, sizes), counts > 2
    if not real.any():
        raise HingeError("The faces have no area, so there is nothing to unfold.")
    sources = sources[kept]
    flat = replace(flat, corners=flat.corners[kept], face_starts=_starts(counts[real]))
    facets = Facets(
        flat,
        sources,
        faces[sources[flat.face_starts[:-1]]],
        twins[mesh.corners[triangles[real[owners]]]],
        (np.cumsum(real) - 1)[owners[real[owners]]],
        np.zeros(0, np.intp),
        slack,
    )
    return _oriented(facets, _mates(facets, mesh.corners[sources]), mesh.handedness < 0)


def _starts(sizes: Indices) -> Indices:
    return np.append(0, np.cumsum(sizes))


def _mates(facets: Facets, unwelded: Indices) -> Indices:
    """Pair the sides of each new crease, then of each edge, then those that lie on each other."""
    mates, crumbs = np.full(len(unwelded), -1), _crumbs(facets)
    for vertices in (facets.sources, unwelded, facets.mesh.corners):
        free = np.flatnonzero(mates < 0)
        keys = edge_keys(vertices[free], vertices[facets.following[free]])
        _, edges, counts = np.unique(keys, return_inverse=True, return_counts=True)
        kept = ~crumbs[free] | (counts[edges] <= 2)
        free, edges, counts = free[kept], edges[kept], np.bincount(edges[kept])
        if (counts > 2).any():
            raise facets.fault(
                f"Three or more faces meet at {counted((counts > 2).sum(), 'edge', 'edges')}, so "
                "this is not one sheet. Delete or separate the faces that are too many.",
                facets.faces[free[counts[edges] > 2]],
            )
        order = np.argsort(edges, kind="stable")
        a, b = free[order[counts[edges[order]] == 2]].reshape(-1, 2).T
        mates[a], mates[b] = b, a
    return mates


def _crumbs(facets: Facets) -> Mask:
    """Mark the sides by which tiny triangles dangle, which are cut off sooner than refused.

    Triangulating leaves one where two quads share two edges, as they do in Suzanne's nose.
    """
    corners, following = facets.mesh.corners, facets.following
    firsts = np.unique(edge_keys(corners, corners[following]), return_index=True)[1]
    degrees = np.bincount(corners[np.append(firsts, following[firsts])])
    tiny = (facets.mesh.face_sizes == 3) & (facets.areas < 1e-3 * facets.areas.sum())
    return tiny[facets.faces] & (degrees[corners[following[following]]] == 2)


def _oriented(facets: Facets, mates: Indices, mirrored: bool) -> Facets:
    """Turn over the faces that disagree with most of their piece. A Möbius strip gets a cut."""
    count, corners = len(facets.areas), facets.mesh.corners
    own = np.flatnonzero(mates >= 0)
    a, b = facets.faces[own], facets.faces[mates[own]]
    against = corners[own] == corners[mates[own]]
    # Each face has two sides, and each edge joins those that continue each other.
    sides = components(
        2 * count, np.append(a, a + count), np.append(b + count * against, b + count * ~against)
    )
    shown = np.bincount(sides[:count], facets.areas, 2 * count)
    front, back = sides[:count], sides[count:]
    flip = (shown[back] > shown[front]) | ((shown[back] == shown[front]) & (back < front))
    flip ^= mirrored

    every, starts = np.arange(len(corners)), facets.mesh.face_starts
    flipped = flip[facets.faces]
    order = np.where(flipped, starts[facets.faces] + starts[facets.faces + 1] - 1 - every, every)
    # A reversed side starts from what was its end.
    places = np.where(flipped, order[facets.following], every)
    own = own[against == (flip[a] ^ flip[b])]
    turned = np.full(len(mates), -1)
    turned[places[own]] = places[mates[own]]
    mesh = replace(facets.mesh, corners=corners[order])
    return replace(facets, mesh=mesh, sources=facets.sources[order], mates=turned)
