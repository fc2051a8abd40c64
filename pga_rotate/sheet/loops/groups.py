"""The creases of a panel tree that move together, and the loops that keep them from folding."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core import Line
from ...core.arrays import Floats, Indices, Mask, digest, norm
from ...kinematics.linkage import Linkage, check_count
from ...kinematics.solver import settle
from ...kinematics.targets import SHUT, Targets
from ...mesh import face_planes
from ..tree import PanelTree
from .strain import StrainModel

_FLAT = 1e-4  # radians
_IN_LINE = 1e-3  # of a crease's length, by which another may lie off its line
_SPRINGS = (0.3, 0.1, 0.1, 0.03)  # that hold the creases near their targets, so that gaps show
_AT_FAULT = 0.7  # of the widest gap, from which a loop is named


@dataclass(frozen=True, eq=False)
class Group:
    tree: PanelTree
    folds: Indices
    """Sorted by where they lie, so that no answer depends on the order of the list."""
    linkage: Linkage
    routes: dict[bytes, Any] = field(default_factory=dict)
    """The last route that was found, by its targets."""

    @cached_property
    def strain_model(self) -> StrainModel:
        return StrainModel.of(self.tree, self.folds, self.linkage.mechanism)

    @cached_property
    def digest(self) -> str:
        """A text that is the same for the same creases on the same mesh."""
        mesh = self.tree.surface.mesh
        return digest(self.linkage.mechanism.ends, self.linkage.creases, mesh.positions)

    def vertices_round(self, loop: int) -> Indices:
        """Return the vertex that a loop runs round or, for a hole, those of its creases."""
        folds = self.folds[self.linkage.creases[self.linkage.loops == loop]]
        own = [np.unique(self.tree.surface.pairs(self.tree.hinges[fold])) for fold in folds]
        vertices, counts = np.unique(np.concatenate(own), return_counts=True)
        shared = vertices[counts == len(folds)]
        return shared if len(shared) else vertices


def groups_of(tree: PanelTree) -> list[Group]:
    """Divide the tree's loops into groups that move together.

    Raises `HingeError` beyond the limits.
    """
    check_count(int(np.count_nonzero(tree.groups >= 0)))
    order = np.lexsort(tree.ends.sum(axis=1).T)
    bent, groups = bent_as_modelled(tree), []
    for number in range(tree.groups.max(initial=-1) + 1):
        folds = order[tree.groups[order] == number]
        linkage = Linkage(tree.mechanism.part(folds), bent[folds])
        groups.append(Group(tree, folds, linkage))
    return groups


def bent_as_modelled(tree: PanelTree) -> Floats:
    """Return how far each crease is folded already.

    One that is shut may open either way, so it has 0.
    """
    surface, bent = tree.surface, np.zeros(len(tree.hinges))
    folds = [fold for fold in range(len(bent)) if fold not in tree.axes]
    if not folds:
        return bent
    moving = np.array([tree.hinges[fold][0] for fold in folds])
    counts = surface.face_counts[surface.edges[moving]]
    corners, firsts = surface.corners_on(surface.edges[moving]), np.cumsum(counts) - counts
    still = corners[firsts + (corners[firsts] == moving)]
    a, b = (face_planes(surface.mesh, surface.faces[side]).normal for side in (still, moving))
    b = np.where(surface.pairs(still)[:, :1] == surface.pairs(moving)[:, :1], -b, b)
    bent[folds] = np.nan_to_num(tree.mechanism.lines[folds].angle(a, b))
    return np.where((np.abs(bent) < _FLAT) | (np.abs(bent) > np.pi - SHUT), 0.0, bent)


class Fault(NamedTuple):
    vertices: Indices
    reason: str
    """Ends a sentence that starts with where they are, without its full stop."""
    remedy: str


def find_fault(group: Group, targets: Targets) -> Fault:
    loops, (reason, remedy) = _faulty_loops(group.linkage, targets)
    own = [group.vertices_round(loop) for loop in np.flatnonzero(loops).tolist()]
    return Fault(np.unique(np.concatenate(own)), reason, remedy)


def clashing_signs(linkage: Linkage, targets: Targets) -> Mask:
    """Mark the loops whose mountains and valleys don't go together.

    On a flat sheet, a loop needs three creases that go one way and one that goes the other.
    """
    valleys, mountains = _count(linkage, targets.signs > 0), _count(linkage, targets.signs < 0)
    lacking = np.maximum(3 - np.maximum(valleys, mountains), 0) + (valleys * mountains == 0)
    flat = _count(linkage, linkage.bent != 0) == 0
    return flat & (valleys + mountains > 0) & (lacking > linkage.sizes - valleys - mountains)


def _count(linkage: Linkage, creases: Mask) -> Indices:
    return np.add.reduceat(creases[linkage.creases].astype(int), linkage.firsts)


def _faulty_loops(linkage: Linkage, targets: Targets) -> tuple[Mask, tuple[str, str]]:
    asked = (_count(linkage, targets.signs != 0) > 0) & ~_in_line(linkage)
    if (few := asked & (linkage.sizes <= 3)).any():
        return few, (
            "too few creases meet, and it takes at least four",
            "Add a crease there, or cut one open.",
        )
    if (signs := asked & clashing_signs(linkage, targets)).any():
        return signs, (
            "the mountains and valleys don't go together: it takes at least three of one kind and "
            "one of the other",
            "Mark them so, or mark some as free.",
        )
    aims = np.nan_to_num(targets.angles).clip(-1, 1)[None]
    pose = settle(linkage, aims, targets.weights, targets.signed().box, _SPRINGS)
    gaps = norm(linkage.closure(pose).gaps[0])
    return gaps >= _AT_FAULT * gaps.max(), (
        "the creases lie so that the panels lock each other",
        "Exchange a mountain and a valley there, move a crease, or add one across a panel.",
    )


def _in_line(linkage: Linkage) -> Mask:
    """Return the loops whose creases all lie on one line, and so turn as one."""
    ends = linkage.mechanism.ends[linkage.creases]
    first = ends[linkage.firsts][linkage.loops]
    line = Line.through(first[:, :1], first[:, 1:])
    off = (line.distance(ends) / norm(line.direction)).max(axis=1)
    return np.maximum.reduceat(off, linkage.firsts) < _IN_LINE
