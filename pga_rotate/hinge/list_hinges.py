"""Looks over a whole mesh for its edges: the one nearest a point, and those that work as hinges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Indices, Mask, dot, norm, signed_angle
from ..errors import HingeError
from ..mesh import (
    ROUNDING,
    MeshArrays,
    components,
    edge_keys,
    face_areas,
    face_planes,
    places_in,
    welded,
)
from .choose import find_swing

_BEND = 2e-3  # the sine of a kink that the rules for creases might still call straight
_SHARP = np.radians(1)
_ASKEW = np.array([2.0, 3.0, 6.0]) / 7


def nearest_edge(mesh: MeshArrays, point: Floats) -> tuple[tuple[float, ...], int] | None:
    """Find the edge nearest to a point. Return a rank that starts with its distance, and the edge.

    Of edges equally near, as at a corner, the one with the nearest middle wins, then the one whose
    middle is greater in x, y and z. So the numbering doesn't matter.
    """
    start, end = mesh.world[mesh.edges.T]
    span = end - start
    squares = dot(span, span)
    usable = np.flatnonzero(squares > (ROUNDING * np.abs(start).max(axis=1, initial=0)) ** 2)
    if not len(usable):
        return None
    start, span = start[usable], span[usable]
    share = (dot(point - start, span) / squares[usable]).clip(0, 1)
    distances = norm(start + share[:, None] * span - point)
    tied = np.flatnonzero(distances <= distances.min() * (1 + 1e-9))
    middles = start[tied] + span[tied] / 2
    ranks = np.column_stack((np.full(len(tied), distances.min()), norm(middles - point), -middles))
    best = np.lexsort(ranks.T[::-1])[0]
    return tuple(ranks[best].tolist()), int(usable[tied[best]])


@dataclass(frozen=True, eq=False)
class FoundHinge:
    edges: Indices
    """(k, 2) vertices: a straight run of edges, any of which moves the same flap. Longest first."""
    fold_angle: float | None
    flap_vertices: int
    flap_faces: int
    flap_area: float


class HingeFinder:
    """A line divides a surface only where a straight run of edges goes from border to border.

    Those runs are found for the whole mesh at once, so the search for a flap is made once for each
    run that could have one, and never for a closed or an irregular mesh's other edges.
    """

    def __init__(self, mesh: MeshArrays, twins: Indices | None = None) -> None:
        self._mesh, self._twins = mesh, twins
        self._joined = joined = welded(mesh, twins)
        keys, firsts = np.unique(edge_keys(*joined.edges.T), return_index=True)
        spans = np.subtract(*mesh.world[joined.edges[firsts].T[::-1]])
        proper = norm(spans) > 0
        self.edges = mesh.edges[firsts[proper]]
        """(E, 2) vertices: each edge once, even where welding joins several."""
        self._ends, self._spans = joined.edges[firsts[proper]], spans[proper]
        self._lengths = norm(self._spans)

        following = joined.corners[joined.following]
        edge_of = places_in(keys[proper], edge_keys(joined.corners, following))
        self._corners = np.flatnonzero(edge_of >= 0)
        self._edge_of = edge_of[self._corners]
        self._forward = (joined.corners[self._corners] == self._ends[self._edge_of, 0]) * 2.0 - 1
        self._face_counts = np.bincount(self._edge_of, minlength=len(self.edges))

    @cached_property
    def fold_angles(self) -> Floats:
        """For each edge between two faces that face the same way, and otherwise NaN."""
        mesh, angles = self._mesh, np.full(len(self.edges), np.nan)
        rows = np.flatnonzero(self._face_counts[self._edge_of] == 2)
        first, second = rows[np.argsort(self._edge_of[rows], kind="stable")].reshape(-1, 2).T
        normals = face_planes(mesh, np.arange(len(mesh.face_sizes))).normal
        a, b = (normals[self._joined.faces_of(self._corners[side])] for side in (first, second))
        edges = self._edge_of[first]
        along = self._spans[edges] * (self._forward[second] / self._lengths[edges])[:, None]
        turned = signed_angle(a, b, mesh.handedness * along)
        angles[edges] = np.where(self._forward[first] != self._forward[second], turned, np.nan)
        return angles

    @cached_property
    def creases(self) -> list[Indices]:
        """Runs that may have a flap, as places in `edges`: folded ones first, then by length."""
        counts, ends = self._face_counts, self._ends
        rim = self._mesh.vertex_mask(ends[(counts == 1) | (counts > 2)])
        inner = np.flatnonzero(counts >= 2)
        runs = components(len(inner), *self._straight_pairs(inner, rim))
        stops = np.bincount(runs, rim[ends[inner]].sum(axis=1))
        edges, runs = inner[stops[runs] >= 2], runs[stops[runs] >= 2]
        if not len(edges):
            return []
        folded = np.bincount(runs, np.abs(np.nan_to_num(self.fold_angles[edges])) > _SHARP) > 0
        lengths = np.bincount(runs, self._lengths[edges])
        order = np.lexsort((-self._lengths[edges], runs, -lengths[runs], ~folded[runs]))
        return np.split(edges[order], np.flatnonzero(np.diff(runs[order])) + 1)

    def hinge_at(self, crease: Indices) -> FoundHinge | None:
        """Return what `rotate` finds at one of `creases`, if that is a flap."""
        weld = False if self._twins is None else self._twins
        try:
            swing = find_swing(self._mesh, edge=self.edges[crease[0]], move="flap", weld=weld)
        except HingeError:
            return None
        faces = np.flatnonzero(swing.moving_faces)
        angle = None if swing.opening is None else swing.opening.angle
        area = float(face_areas(self._mesh, faces).sum())
        return FoundHinge(self.edges[crease], angle, len(swing.moved), len(faces), area)

    def sharp_edges(self, count: int) -> Indices:
        """Return the places in `edges` of the longest sharp ones or, without any, the longest."""
        flat = np.abs(self.fold_angles) <= _SHARP
        sharp = np.flatnonzero(~flat | flat.all())
        return sharp[np.argsort(-self._lengths[sharp], kind="stable")[:count]]

    def _straight_pairs(self, inner: Indices, rim: Mask) -> tuple[Indices, Indices]:
        """Return the places in `inner` of edges that continue each other."""
        places = np.tile(np.arange(len(inner)), 2)
        vertices, edges = self._ends[inner].T.ravel(), inner[places]
        # A run ends at the border, but for the line along which three faces or more meet.
        through = ~rim[vertices] | (self._face_counts[edges] > 2)
        directions = self._spans[edges] / self._lengths[edges, None]
        directions[len(inner) :] *= -1
        blur = _BEND + 8 * self._mesh.rounding(self.edges[inner]) / self._lengths[edges]

        # Opposite directions at a vertex are neighbours when sorted by the size of one component.
        depths = np.abs(directions @ _ASKEW)
        order = np.flatnonzero(through)[np.lexsort((depths[through], vertices[through]))]
        firsts, seconds = [order[:0]], [order[:0]]
        seeking, step = np.arange(len(order)), 1
        while len(seeking := seeking[seeking + step < len(order)]):
            a, b = order[seeking], order[seeking + step]
            slack = np.minimum(np.maximum(blur[a], blur[b]), 0.1)
            close = (vertices[a] == vertices[b]) & (depths[b] - depths[a] <= 4 * slack)
            straight = close & (norm(directions[a] + directions[b]) <= slack)
            firsts.append(places[a[straight]])
            seconds.append(places[b[straight]])
            seeking, step = seeking[close], step + 1
        return np.concatenate(firsts), np.concatenate(seconds)
