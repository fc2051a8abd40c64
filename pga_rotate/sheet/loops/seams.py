"""Solves the angles that make cut edges meet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Mask, dot, norm, unit
from ...errors import HingeError
from ...kinematics.constraints import Constraint, Loops, Meetings, Posed, Rows
from ...kinematics.mechanism import Bounds, Mechanism
from ...kinematics.solver import minimise
from ...kinematics.work import Work
from ..surface import Surface
from ..tree import PanelTree
from .groups import bent_as_modelled, groups_of

TOUCHING = 1e-5
"""The share of the model's size within which two vertices have met."""
MAX_GLUED = 500
"""Folds that one gluing may turn."""
_STARTS = (0.7, 0.35, 1.3, 2.2)  # radians: the angles that flat creases are tried from
_ROUND = 1.6  # radians: over the root of their number, a little less than the creases of a ball
_LOOP_WEIGHTS = 0.3, 100.0  # how much a loop's gap counts against a seam's: at first, and at last
_BEGUN = 0.05  # radians: a crease that has turned this far starts from where it is
_CLEARLY_LESS = 0.9  # of the best gap so far, which a later start must beat
_MOST_TRIED = 600  # starts times folds
_GIVE = 1e-4  # radians of gap in the loops, for a radian of motion that counts as free
_ALIGNED, _ROUGHLY, _APART = 2e-3, 0.03, 0.03  # radians, radians, and a share of the size


class Leanings(NamedTuple):
    """What each fold may do."""

    signs: Floats
    """1 for a valley, −1 for a mountain, and 0 to go with the majority."""
    largest: Floats
    held: Floats | float = math.nan
    """The angle that it must have, or NaN."""


class Meeting(NamedTuple):
    angles: Floats
    """The angle of every fold."""
    gaps: Floats
    """The distance between each pair, in the world."""
    met: bool


def check_glued(count: int) -> None:
    if count > MAX_GLUED:
        raise HingeError(
            f"Gluing can turn at most {MAX_GLUED} folds, and {count:,} lie between these edges. "
            "Set their angles instead."
        )


class Seams:
    """(k, 2) pairs of vertices, and the folds that lie between the two of a pair."""

    def __init__(self, tree: PanelTree, pairs: Indices, bodies: Indices | None = None) -> None:
        self.tree, self.pairs, mesh = tree, pairs, tree.surface.mesh
        self.size = float(norm(np.ptp(mesh.world[mesh.corners], axis=0)))
        bodies = tree.vertex_folds[pairs] if bodies is None else bodies
        self._meetings = Meetings(mesh.world[pairs], bodies, self.size)
        self._bent = bent_as_modelled(tree)

    @cached_property
    def free(self) -> Indices:
        """The folds that have a say."""
        groups = self.tree.groups
        between = self._meetings.parting(self.tree.mechanism, np.arange(len(groups))).any(axis=0)
        return np.flatnonzero(between | np.isin(groups, groups[between & (groups >= 0)]))

    def gaps(self, angles: Floats) -> Floats:
        return norm(self._meetings.spans(self.tree.mechanism.motors(angles)))

    def check(self, angles: Floats) -> None:
        """Refuse, without a search, what the folds can't do or what would take too long."""
        if not len(self.free):
            raise HingeError(
                "No fold lies between these edges, so nothing can bring them together. Add folds "
                "at the creases between them first."
            )
        if len(self.free) <= MAX_GLUED and self._is_stiff(angles):
            raise HingeError(
                "The faces round these edges hold each other in place, so no fold can bring them "
                "together. Cut the surface open further, or merge the vertices instead."
            )
        check_glued(len(self.free))

    def meet(self, angles: Floats, leanings: Leanings) -> Work[Meeting]:
        """Search from these angles. Mountains and valleys stay so if they can."""
        signs, boxes = self._boxes(leanings)
        starts = [size * signs - self._bent for size in _STARTS]
        starts.insert(0, np.where(np.abs(angles + self._bent) > _BEGUN, angles, starts[0]))
        best = yield from self._search([self._meetings], angles, starts, boxes, TOUCHING)
        gaps = self.gaps(best)
        return Meeting(best, gaps, bool(gaps.max() < 10 * TOUCHING * self.size))

    def _is_stiff(self, angles: Floats) -> bool:
        """Say whether the pairs are apart, and no motion that keeps the loops closed moves them."""
        if not self._loops or self.gaps(angles).max() < 10 * TOUCHING * self.size:
            return False
        posed = Posed(self.tree.mechanism, angles, self.free)
        rates = Rows.stacked(*(loops.rows(posed) for loops in self._loops)).rates
        stiffness, motions = np.linalg.eigh(rates.T @ rates)
        moved = self._meetings.rows(posed).rates @ motions[:, stiffness < _GIVE**2]
        return bool(np.abs(moved).max(initial=0) < _GIVE)

    def _boxes(self, leanings: Leanings) -> tuple[Floats, list[Bounds]]:
        """Return each fold's sign, and its bounds with that sign and without."""
        signs, largest, held = leanings
        signs = np.where(signs == 0, -1.0 if signs[self.free].sum() < 0 else 1.0, signs)
        bent, fixed = self._bent, np.broadcast_to(held, len(signs))
        any_way = Bounds(np.maximum(-np.pi - bent, -largest), np.minimum(np.pi - bent, largest))
        flat = any_way.clip(-bent)
        kept = Bounds(
            np.where(signs > 0, flat, any_way.low), np.where(signs < 0, flat, any_way.high)
        )
        holds: Mask = ~np.isnan(fixed)
        return signs, [box.holding(holds, fixed) for box in (kept, any_way)]

    def _search(
        self,
        seams: Sequence[Constraint],
        angles: Floats,
        starts: list[Floats],
        boxes: list[Bounds],
        enough: float,
    ) -> Work[Floats]:
        free, best, least = self.free, angles, np.inf
        tries = [(start, box) for box in boxes for start in starts]
        tries = tries[: max(_MOST_TRIED // len(free), 1)] if self._loops else tries
        for done, (start, box) in enumerate(tries):
            pose = angles.copy()
            pose[free] = box.clip(start)[free]
            # Loops count for little at first, so that the solver can find its way.
            for weight in _LOOP_WEIGHTS if self._loops else (1.0,):
                constraints = [(seam, 1.0) for seam in seams] + [(x, weight) for x in self._loops]
                pose, left = minimise(self.tree.mechanism, constraints, pose, free, box)
            if left < _CLEARLY_LESS * least - TOUCHING / 100:
                best, least = pose, left
            if least < enough:
                break
            yield done / len(tries)
        return best

    @cached_property
    def _loops(self) -> list[Loops]:
        groups = groups_of(self.tree)
        return [
            Loops(group.linkage, group.folds) for group in groups if group.folds[0] in self.free
        ]


@dataclass(frozen=True, eq=False)
class _Parallels:
    """Pairs of directions come to agree. They are points on a mechanism whose lines all meet."""

    directions: Meetings
    turns: Mechanism

    def rows(self, posed: Posed) -> Rows:
        return self.directions.rows(Posed(self.turns, posed.pose, posed.free))


class Corners(Seams):
    """Seams that leave a corner, which close when their sides point the same way.

    So the steps that a dieline allows for its board change no angle. `sides` are (k, 2, 2) vertices
    on (k, 2) `bodies`, and the `glued` pairs of vertices stay together.
    """

    def __init__(self, tree: PanelTree, glued: Indices, sides: Indices, bodies: Indices) -> None:
        pairs = np.vstack((glued, sides.swapaxes(1, 2).reshape(-1, 2)))
        super().__init__(
            tree, pairs, np.vstack((tree.vertex_folds[glued], bodies.repeat(2, axis=0)))
        )
        world, ends = tree.surface.mesh.world, tree.mechanism.ends
        directions = Meetings(unit(np.diff(world[sides], axis=2))[:, :, 0], bodies)
        self._parallels = _Parallels(directions, Mechanism(ends - ends[:, :1], tree.parents))
        self._glued = Meetings(world[glued], tree.vertex_folds[glued], self.size)

    def close(self, angles: Floats, leanings: Leanings, any_way: bool) -> Work[Meeting]:
        """Search from small angles, since from large ones a net may wind twice round."""
        signs, boxes = self._boxes(leanings)
        present = self._meeting(angles, _ALIGNED)
        seams: list[Constraint] = [self._parallels, self._glued]
        usual = min(_ROUND / len(self.free) ** 0.5, _STARTS[0])
        starts = [size * signs - self._bent for size in (usual, usual / 2, 2 * usual)]
        if self._turned(starts[0] + 0.1) < _ALIGNED:  # A tube's sides are parallel in any pose.
            seams, starts = [self._meetings], [signs * math.tau / (len(self.free) + 1)]
        elif present.met and np.abs(boxes[1].clip(angles) - angles).max() < _ALIGNED:
            return present
        enough = _ALIGNED * len(self.pairs) ** 0.5
        best = yield from self._search(seams, angles, starts, boxes[: 1 + any_way], enough)
        return self._meeting(best, _ROUGHLY)

    def _turned(self, angles: Floats) -> float:
        """Return the largest angle between the two sides of a seam."""
        parallels = self._parallels
        return float(norm(parallels.directions.spans(parallels.turns.motors(angles))).max())

    def _meeting(self, angles: Floats, slack: float) -> Meeting:
        gaps = self.gaps(angles)
        together = gaps[: len(self._glued.points)].max(initial=0) < 10 * TOUCHING * self.size
        met = together and self._turned(angles) < slack and gaps.max() < _APART * self.size
        return Meeting(angles, gaps, bool(met))


def pairings(surface: Surface, one: Indices, other: Indices) -> list[Indices]:
    """Return the two ways to pair the ends of two edges, the likelier first."""
    straight, crossed = np.stack((one, other), axis=1), np.stack((one, other[::-1]), axis=1)
    if shared := [way for way in (straight, crossed) if (way[:, 0] == way[:, 1]).any()]:
        return shared
    # Where two faces of one side meet, they run along their seam in opposite directions.
    chosen = np.array([one, other])
    edges = surface.edges_at(chosen)
    runs = np.array([surface.pairs(surface.corners_on(edge[None])[:1])[0] for edge in edges])
    a, b = (np.diff(surface.mesh.world[ends], axis=1)[:, 0] for ends in (runs, chosen))
    return [crossed, straight] if dot(a, b).prod() > 0 else [straight, crossed]
