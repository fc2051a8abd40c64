"""Finds the cut edges of a net that belong together, and the angles that make them meet."""

import heapq
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, dot, norm, signed_angle
from ...errors import HingeError
from ...kinematics.constraints import Constraint, Loops, Meetings
from ...kinematics.mechanism import Bounds
from ...kinematics.solver import minimise
from ...kinematics.targets import SHUT
from ...kinematics.work import Work
from ...mesh import components, face_planes
from ..surface import Surface
from ..tree import PanelTree
from .groups import bent_as_modelled, groups_of

TOUCHING = 1e-5
"""The share of the model's size within which two vertices have met."""
MAX_GLUED = 500
"""Folds that one gluing may turn."""
_STARTS = (0.7, 0.35, 1.3, 2.2)  # radians: the angles that flat creases are tried from
_LOOP_WEIGHTS = 0.3, 100.0  # how much a loop's gap counts against a seam's: at first, and at last
_BEGUN = 0.05  # radians: a crease that has turned this far starts from where it is
_CLEARLY_LESS = 0.9  # of the best gap so far, which a later start must beat
_EQUAL = 1e-3  # of a length, and in radians


class Meeting(NamedTuple):
    angles: Floats
    """For every fold."""
    turned: Indices
    """The folds that had a say."""
    gaps: Floats
    """Between each pair, in the world."""
    met: bool


class Seams:
    """(k, 2) pairs of vertices, and the folds that lie between the two of a pair."""

    def __init__(self, tree: PanelTree, pairs: Indices) -> None:
        self.tree, self.pairs, mesh = tree, pairs, tree.surface.mesh
        self.size = float(norm(np.ptp(mesh.world[mesh.corners], axis=0)))
        self._meetings = Meetings(mesh.world[pairs], tree.vertex_folds[pairs], self.size)

    def gaps(self, angles: Floats) -> Floats:
        return norm(self._meetings.spans(self.tree.mechanism.motors(angles)))

    def meet(self, angles: Floats, signs: Floats, largest: Floats) -> Work[Meeting]:
        """From these angles. Mountains and valleys stay so if they can.

        `signs` decides for creases that are flat, and none turns by more than `largest`.
        """
        free, bent = self._free, bent_as_modelled(self.tree)
        if not len(free):
            raise HingeError(
                "No fold lies between these edges, so nothing can bring them together. Add folds "
                "at the creases between them first."
            )
        if len(free) > MAX_GLUED:
            raise HingeError(
                f"Gluing can turn at most {MAX_GLUED} folds, and {len(free):,} lie between these "
                "edges. Set their angles instead."
            )
        whole = angles + bent
        signs = np.where(np.abs(whole) > SHUT, np.sign(whole), signs)
        signs = np.where(signs == 0, -1.0 if signs[free].sum() < 0 else 1.0, signs)
        any_way = Bounds(np.maximum(-np.pi - bent, -largest), np.minimum(np.pi - bent, largest))
        flat = any_way.clip(-bent)
        kept = Bounds(
            np.where(signs > 0, flat, any_way.low), np.where(signs < 0, flat, any_way.high)
        )
        starts = [np.where(np.abs(whole) > _BEGUN, angles, _STARTS[0] * signs - bent)]
        starts += [size * signs - bent for size in _STARTS]
        tries = [(start, box) for box in (kept, any_way) for start in starts]
        best, least = angles, np.inf
        for done, (start, box) in enumerate(tries):
            pose = angles.copy()
            pose[free] = box.clip(start)[free]
            pose, left = self._descend(pose, box)
            if left < _CLEARLY_LESS * least - TOUCHING / 100:
                best, least = pose, left
            if least < TOUCHING:
                break
            yield done / len(tries)
        gaps = self.gaps(best)
        return Meeting(best, free, gaps, bool(gaps.max() < 10 * TOUCHING * self.size))

    @cached_property
    def _free(self) -> Indices:
        groups = self.tree.groups
        between = self._meetings.parting(self.tree.mechanism, np.arange(len(groups))).any(axis=0)
        return np.flatnonzero(between | np.isin(groups, groups[between & (groups >= 0)]))

    @cached_property
    def _loops(self) -> list[Loops]:
        groups = groups_of(self.tree)
        return [
            Loops(group.linkage, group.folds) for group in groups if group.folds[0] in self._free
        ]

    def _descend(self, pose: Floats, box: Bounds) -> tuple[Floats, float]:
        """Loops count for little at first, so that the solver can find its way."""
        for weight in _LOOP_WEIGHTS if self._loops else (1.0,):
            constraints: list[tuple[Constraint, float]] = [(self._meetings, 1.0)]
            constraints += [(loops, weight) for loops in self._loops]
            pose, left = minimise(self.tree.mechanism, constraints, pose, self._free, box)
        return pose, left


def open_corners(tree: PanelTree, glued: Indices) -> Indices:
    """(k, 2): the far ends of equally long cut edges that leave one vertex, across a notch.

    The pairs of vertices in `glued` count as one. Since a wide notch may only be a part of a corner
    that is yet to form, the whole net is zipped up on paper first, from the narrowest notch on.
    """
    surface, count = tree.surface, len(tree.vertex_folds)
    names = components(count, *glued.T)
    pairs = surface.pairs(np.flatnonzero(surface.face_counts[surface.edges] == 1))
    lengths = norm(np.subtract(*surface.mesh.world[pairs.T])).tolist()
    _, places, counts = np.unique(
        np.sort(names[pairs]), axis=0, return_inverse=True, return_counts=True
    )
    edges: dict[int, set[int]] = {}
    for edge in np.flatnonzero(counts[places.ravel()] == 1).tolist():
        for vertex in names[pairs[edge]].tolist():
            edges.setdefault(vertex, set()).add(edge)
    gaps = math.tau - np.bincount(names[surface.joined.corners], _corner_angles(surface), count)
    touching = np.stack((names[surface.joined.corners], tree.face_folds[surface.faces]), axis=1)
    panels = np.bincount(np.unique(touching, axis=0)[:, 0], minlength=count)

    ends, found = names[pairs].tolist(), []
    later: set[int] = set()
    queue = [(gaps[vertex], vertex) for vertex in edges if gaps[vertex] > _EQUAL]
    heapq.heapify(queue)
    while queue:
        gap, vertex = heapq.heappop(queue)
        if gap != gaps[vertex] or len(edges.get(vertex, ())) != 2 or gap > math.pi - _EQUAL:
            continue
        one, other = edges[vertex]
        unequal = abs(lengths[one] - lengths[other]) > _EQUAL * lengths[one]
        if unequal or gap < -_EQUAL or (panels[vertex] < 3 and gap > _EQUAL):
            continue
        far = [int(ends[edge][0] == vertex) for edge in (one, other)]
        a, b = ends[one][far[0]], ends[other][far[1]]
        if vertex not in later:
            found.append((pairs[one, far[0]], pairs[other, far[1]]))
        del edges[vertex]
        if a != b:
            edges[a] = (edges[a] | edges.pop(b)) - {one, other}
            for edge in edges[a]:
                ends[edge] = [a if end == b else end for end in ends[edge]]
            gaps[a], panels[a] = gaps[a] + gaps[b] - math.tau, panels[a] + panels[b]
            # A seam that runs straight on is still the same corner's.
            if abs(gaps[a]) > _EQUAL or {vertex, b} & later:
                later.add(a)
            heapq.heappush(queue, (gaps[a], a))
    found_pairs = np.array(found, np.intp).reshape(-1, 2)
    return found_pairs[names[found_pairs[:, 0]] != names[found_pairs[:, 1]]]


def pairings(surface: Surface, one: Indices, other: Indices) -> list[Indices]:
    """The two ways to pair the ends of two edges, the likelier first."""
    straight, crossed = np.stack((one, other), axis=1), np.stack((one, other[::-1]), axis=1)
    if shared := [way for way in (straight, crossed) if (way[:, 0] == way[:, 1]).any()]:
        return shared
    # Where two faces of one side meet, they run along their seam in opposite directions.
    chosen = np.array([one, other])
    edges = surface.edges_at(chosen)
    runs = np.array([surface.pairs(surface.corners_on(edge[None])[:1])[0] for edge in edges])
    a, b = (np.diff(surface.mesh.world[ends], axis=1)[:, 0] for ends in (runs, chosen))
    return [crossed, straight] if dot(a, b).prod() > 0 else [straight, crossed]


def _corner_angles(surface: Surface) -> Floats:
    """Inside each face, from 0 to 2π."""
    mesh, corners = surface.joined, np.arange(len(surface.faces))
    runs = np.diff(mesh.world[surface.pairs(corners)], axis=1)[:, 0]
    before = np.empty_like(runs)
    before[mesh.next_corners(corners)] = runs
    normals = face_planes(mesh, np.arange(len(mesh.face_sizes))).normal[surface.faces]
    turns = signed_angle(before, runs, normals * mesh.handedness)
    return math.pi - np.nan_to_num(turns)
