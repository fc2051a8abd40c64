"""The panel tree: which fold carries which, and the one fold that each face and vertex follows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..core import Line
from ..core.arrays import Floats, Indices, Mask, norm
from ..errors import HingeError
from ..hinge.locate import hinge_from_edge, vertices_on_axis
from ..hinge.swing import Swing
from ..kinematics.mechanism import BASE, CircleError, Mechanism, Nesting
from ..mesh import MeshArrays, components, mapped
from ..mesh.graphs import loop_groups, span
from .bend_shape import BendShape
from .surface import Surface

_UNHINGED = -2


class TangleError(HingeError):
    """Folds that can't turn independently of each other."""

    def __init__(self, folds: Iterable[int], kind: str = "crossed") -> None:
        super().__init__("These folds can't turn independently. Leave one of them out.")
        self.folds = sorted({int(fold) for fold in folds})
        self.kind = kind
        """They are "crossed", on the "same" edge, or "opposed" as to which side stays."""


@dataclass(frozen=True, eq=False)
class PanelTree:
    """Folds are numbered by their place in `hinges`."""

    surface: Surface
    hinges: Sequence[Indices]
    """For each fold, the corners from which its moving faces run along its hinge."""
    ends: Floats
    """(folds, 2, 3) in the object's space: a positive angle is right-handed about first to last."""
    parents: Indices
    """For each fold, the one that carries the panel on its still side."""
    beyond: Indices
    """And the one that carries the panel on its moving side: itself, unless it closes a loop."""
    groups: Indices
    """A number from 0, shared by the folds of loops that move together, or else −1."""
    depths: Indices
    """How many folds carry each fold, itself included, and last 0 for `BASE`."""
    face_folds: Indices
    """The innermost fold that moves each face."""
    vertex_folds: Indices
    loose: Mask
    """The vertices of pieces that have no hinge."""
    axes: Mapping[int, Indices] = field(default_factory=dict)
    """For each fold whose hinge is not just a straight crease, the two vertices on its line."""
    bends: Mapping[int, BendShape] = field(default_factory=dict)

    @cached_property
    def mechanism(self) -> Mechanism:
        """The folds as joints, in the world."""
        shaped = {fold: shape.motor for fold, shape in self.bends.items()}
        ends = self.surface.mesh.to_world(self.ends)
        return Mechanism(ends, self.parents, beyond=self.beyond, shaped=shaped)

    def axis(self, fold: int) -> Line:
        """Return the fold's line in the world, before anything has turned."""
        return self.mechanism.lines[fold]

    def posed(self, angles: Sequence[float] | Floats) -> MeshArrays:
        """Return the mesh once each fold has turned by its angle."""
        mesh, motions = self.surface.mesh, self.mechanism.motors(angles).as_matrix()
        motions = np.linalg.solve(mesh.matrix, motions @ mesh.matrix)
        positions, order = mesh.positions.copy(), np.argsort(self.vertex_folds, kind="stable")
        firsts = np.searchsorted(self.vertex_folds[order], np.arange(len(self.hinges)))
        for motion, vertices in zip(motions, np.split(order, firsts)[1:], strict=False):
            positions[vertices] = mapped(motion, positions[vertices])
        return replace(mesh, positions=positions)

    def renumbered(self, order: Indices) -> "PanelTree":
        """Return the same tree, with the fold that was `order[k]` as fold k."""
        places = np.append(np.argsort(order), BASE)
        return replace(
            self,
            hinges=[self.hinges[fold] for fold in order],
            ends=self.ends[order],
            parents=places[self.parents[order]],
            beyond=places[self.beyond[order]],
            groups=self.groups[order],
            depths=self.depths[np.append(order, BASE)],
            face_folds=places[self.face_folds],
            vertex_folds=places[self.vertex_folds],
            axes={int(places[fold]): pair for fold, pair in self.axes.items()},
            bends={int(places[fold]): shape for fold, shape in self.bends.items()},
        )

    def moved_by(self, fold: int) -> Mask:
        """Say which panels the fold swings: all that it carries or, in a loop, its neighbour."""
        if self.groups[fold] < 0:
            return self.mechanism.carried_by(fold)
        return np.arange(len(self.depths)) == self.beyond[fold]

    def swing(self, fold: int, mesh: MeshArrays, axis: Line) -> Swing:
        """Return the fold as one turn of `mesh`, which is the tree's own in some pose."""
        surface, moved = self.surface, self.moved_by(fold)
        faces, pairs = moved[self.face_folds], surface.pairs(self.hinges[fold])
        own = surface.joined.vertices_of(faces)
        if self.groups[fold] >= 0:
            on_line, moving = mesh.vertex_mask(pairs), own
        elif len(pairs):
            on_line, moving = own & surface.joined.vertices_of(~faces), moved[self.vertex_folds]
        else:
            moving = moved[self.vertex_folds]
            on_line = vertices_on_axis(mesh, axis) | mesh.vertex_mask(self.axes[fold])
        if surface.twins is not None:
            on_line, moving = on_line[surface.twins], moving[surface.twins]
        pair = self.axes[fold] if fold in self.axes else pairs[0]
        hinge = hinge_from_edge(surface.welded(mesh), surface.twins, pair)
        return Swing(mesh, axis, "flap", moving & ~on_line, on_line, hinge, surface.twins)


def grow_tree(
    surface: Surface,
    hinges: Sequence[Indices],
    ends: Floats,
    axes: Mapping[int, Indices] | None = None,
) -> PanelTree:
    """Nest the folds as their flaps nest, whatever their order. Raises `TangleError`.

    In a loop either side of a crease may be the one that moves, so it is the one further out.
    """
    panels, links = bodies_of(surface, hinges)
    count = int(max(panels.max(initial=0), links.max(initial=0))) + 1
    if (undivided := links[:, 0] == links[:, 1]).any():
        raise TangleError(np.flatnonzero(undivided))
    groups = loop_groups(links, count)
    entered_by, body_depths = span(links, count, _roots(links, groups, count))
    backward = body_depths[links[:, 0]] > body_depths[links[:, 1]]
    links = np.where(backward[:, None], links[:, ::-1], links)
    ends = np.where(backward[:, None, None], ends[:, ::-1], ends)
    hinges = [surface.opposite(h) if flip else h for h, flip in zip(hinges, backward, strict=True)]

    body_folds = np.where(body_depths < 0, _UNHINGED, entered_by)
    parents, beyond = body_folds[links.T]
    depths = _depths(parents)
    followers = _followers(surface, body_folds[panels], depths)
    tree = PanelTree(surface, hinges, ends, parents, beyond, groups, depths, *followers, axes or {})
    _check_closed(tree)
    return tree


def bodies_of(surface: Surface, hinges: Sequence[Indices]) -> tuple[Indices, Indices]:
    """Give the rigid body of each face, and (k, 2) those on each hinge's still and moving side."""
    edge_folds = np.full(surface.edge_count, BASE)
    moves = np.zeros(len(surface.edges), bool)
    for fold, corners in enumerate(hinges):
        taken = edge_folds[surface.edges[corners]]
        if (taken != BASE).any():
            raise TangleError([taken.max(), fold], "same")
        edge_folds[surface.edges[corners]] = fold
        moves[corners] = True

    # One bone turns all of a fold's moving side against all of its still side.
    panels = surface.panels(edge_folds != BASE)
    corners = np.flatnonzero(edge_folds[surface.edges] != BASE)
    first_side = int(panels.max(initial=0)) + 1
    sides = first_side + 2 * edge_folds[surface.edges[corners]] + moves[corners]
    bodies = components(first_side + 2 * len(hinges), panels[surface.faces[corners]], sides)
    return bodies[panels], bodies[first_side:].reshape(-1, 2)


def _roots(links: Indices, groups: Indices, count: int) -> list[int]:
    """Give the bodies that no fold swings, and of those in a loop, first the one that fewest do."""
    blocks = components(count, *links[groups >= 0].T)
    swung = np.bincount(blocks[links[groups < 0, 1]], minlength=count)
    if (opposed := (groups < 0) & (swung[blocks[links[:, 1]]] > 1)).any():
        raise TangleError(np.flatnonzero(opposed), "opposed")
    bodies = np.unique(links)
    bodies = bodies[swung[blocks[bodies]] == 0]
    arrivals = np.bincount(links[:, 1], minlength=count)[bodies]
    return bodies[np.argsort(arrivals, kind="stable")].tolist()


def _depths(parents: Indices) -> Indices:
    try:
        return Nesting(parents).depths
    except CircleError as error:
        raise TangleError(error.joints) from None


def _followers(
    surface: Surface, face_folds: Indices, depths: Indices
) -> tuple[Indices, Indices, Mask]:
    """Say which fold moves each face and each vertex.

    A vertex on a crease stays with the still side. What has no hinge goes with what it meets.
    """
    mesh, by_depth = surface.joined, np.argsort(depths, kind="stable")
    ranks, count = np.argsort(by_depth), len(surface.mesh.positions)
    hinged = face_folds[surface.faces] != _UNHINGED
    vertex_ranks = np.full(count, len(ranks))
    np.minimum.at(vertex_ranks, mesh.corners[hinged], ranks[face_folds[surface.faces[hinged]]])

    free = vertex_ranks == len(ranks)
    a, b = np.concatenate((mesh.edges, mesh.edges[:, ::-1])).T
    riders = components(count, a[free[a] & free[b]], b[free[a] & free[b]])
    rider_ranks, meets = np.zeros(count, np.intp), free[a] & ~free[b]
    np.maximum.at(rider_ranks, riders[a[meets]], vertex_ranks[b[meets]])
    vertex_ranks[free] = rider_ranks[riders[free]]
    face_ranks = np.zeros(len(face_folds), np.intp)
    np.maximum.at(face_ranks, surface.faces[~hinged], vertex_ranks[mesh.corners[~hinged]])

    folds = np.where(by_depth == len(depths) - 1, BASE, by_depth)
    loose = free & ~mesh.vertex_mask(riders[a[meets]])[riders]
    if surface.twins is not None:
        vertex_ranks, loose = vertex_ranks[surface.twins], loose[surface.twins]
    face_folds = np.where(face_folds == _UNHINGED, folds[face_ranks], face_folds)
    return face_folds, folds[vertex_ranks], loose


def _check_closed(tree: PanelTree) -> None:
    """Refuse a tree that would tear the mesh.

    Between a face and each of its vertices, only folds whose line meets the vertex may turn. A loop
    is held shut by its angles instead, and a solid's section by its bend.
    """
    mesh, plain = tree.surface.joined, tree.groups < 0
    plain[list(tree.axes)] = False
    a, b = tree.face_folds[tree.surface.faces], tree.vertex_folds[mesh.corners]
    vertices = mesh.corners
    while (apart := a != b).any():
        a, b, vertices = a[apart], b[apart], vertices[apart]
        a, b = np.where(tree.depths[a] >= tree.depths[b], (a, b), (b, a))
        start, along = tree.ends[a, 0], tree.ends[a, 1] - tree.ends[a, 0]
        offsets = mesh.positions[vertices] - start
        off = Line.through(start, start + along).distance(mesh.positions[vertices])
        torn = plain[a] & (
            off > tree.surface.slack(tree.ends[a]) * (1 + norm(offsets) / norm(along))
        )
        if torn.any():
            raise TangleError({*a[torn], *b[torn]} - {BASE})
        a = tree.parents[a]


def with_riders(tree: PanelTree, vertices: Indices, folds: Indices) -> PanelTree:
    """Have these loose vertices, and their faces, go with those folds."""
    mesh, vertex_folds = tree.surface.mesh, tree.vertex_folds.copy()
    vertex_folds[vertices] = folds
    firsts = mesh.corners[mesh.face_starts[:-1]]
    face_folds = np.where(mesh.vertex_mask(vertices)[firsts], vertex_folds[firsts], tree.face_folds)
    return replace(tree, vertex_folds=vertex_folds, face_folds=face_folds)


def with_parts(tree: PanelTree, parts: Mapping[int, Mask]) -> PanelTree:
    """Give these folds, whose hinges are empty, their vertices. Raises `TangleError`."""
    for fold in sorted(parts, key=lambda fold: -np.count_nonzero(parts[fold])):
        tree = _with_part(tree, fold, parts[fold])
    return tree


def _with_part(tree: PanelTree, fold: int, chosen: Mask) -> PanelTree:
    """Put a part under the innermost fold that carries all of it, and over those that it holds."""
    mesh, count = tree.surface.mesh, len(tree.depths)
    on_line = vertices_on_axis(mesh, tree.axis(fold)) | mesh.vertex_mask(tree.axes[fold])
    chosen, staying = chosen & ~on_line, ~chosen & ~on_line
    inside, outside = (
        tree.mechanism.load_sums(np.bincount(tree.vertex_folds[mask] % count, minlength=count))
        for mask in (chosen, staying)
    )
    holders = np.flatnonzero((inside == inside[BASE]) & ((outside > 0) | (tree.depths == 0)))
    holder = int(holders[tree.depths[holders].argmax()])
    holder = BASE if holder == count - 1 else holder

    held = (tree.parents == holder) & (inside[tree.beyond] > 0)
    if (torn := held & (outside[tree.beyond] > 0)).any():
        raise TangleError([fold, *np.flatnonzero(torn)])
    parents = np.where(held, fold, tree.parents)
    parents[fold] = holder
    own = mesh.faces_with_any(chosen) & ~mesh.faces_with_any(staying)
    # Its own vertices on the line turn on the spot, and keep their place on its bone.
    taken = chosen | (mesh.vertices_of(own) & ~mesh.vertices_of(~own))
    tree = replace(
        tree,
        parents=parents,
        depths=_depths(parents),
        face_folds=np.where(own & (tree.face_folds == holder), fold, tree.face_folds),
        vertex_folds=np.where(taken & (tree.vertex_folds == holder), fold, tree.vertex_folds),
        loose=tree.loose & ~taken,
    )
    # A loose part that is hinged on a folded panel goes where that panel goes.
    anchors = tree.vertex_folds[tree.axes[fold]]
    anchor = int(anchors[tree.depths[anchors].argmax()])
    free = not (mesh.faces_with_any(chosen) & ~own).any()
    if (
        free
        and (holder == BASE or tree.mechanism.carried_by(holder)[anchor])
        and not tree.mechanism.carried_by(fold)[anchor]
    ):
        parents[fold] = anchor
        tree = replace(tree, depths=_depths(parents))
    return tree
