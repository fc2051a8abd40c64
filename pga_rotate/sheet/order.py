"""Finds the order backward: from the closed shape, each step opens a fold that nothing blocks.

Faces have no thickness, so nothing stops a glue flap from landing on the outside. That is what
these rules are for: a flap is folded before the larger panel that it ends up against.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import Line
from ..core.arrays import Floats, Indices, Mask, cross, dot, norm
from ..hinge.goals import Part, solve_contact
from ..kinematics.mechanism import BASE
from ..mesh import mapped
from ..mesh.overlaps import PanelTriangles
from .panels import Panels
from .tree import PanelTree

_TILT = math.radians(20)  # a tuck that is bent further, to go in, still counts as against its wall
_GRAZE = 2e-3  # of the sheet's size: by less than this, a panel only scrapes past another
_LANDING = math.radians(0.5)  # a touch this near the end of a turn is where it was going
_NUDGE = math.radians(5)
_LOOKS = np.array([0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.98])


class Habit(NamedTuple):
    order: list[int]
    rules: set[tuple[int, int]]
    """The pairs of folds whose order must hold, the earlier first."""
    tucks: list[int]
    """The panels that are pushed in behind another."""


def habitual_order(panels: Panels, closed: PanelTriangles, angles: Floats) -> Habit:
    tree, base = panels.tree, panels.count - 1
    parents, along = tree.parents % panels.count, tree.mechanism.lines.direction
    areas = np.bincount(closed.owners, closed.areas, panels.count).astype(float)
    covered = _covered(panels, closed, angles, areas)
    lids = {outer for _, outer in covered}

    needs: dict[int, list[int]] = {fold: [] for fold in range(panels.count)}
    rules, tucks = set(), []
    for inner, outer in covered:
        parent = int(parents[inner])
        if parent != base and parent not in lids:
            needs[outer].append(parent)
        rules.add((inner, outer))
        rolled = outer != base and abs(angles[outer]) > math.pi - _TILT
        if rolled and parent != base and tree.depths[parent] < tree.depths[outer]:
            # Nothing slides into a double wall once it is shut.
            rules |= {(parent, outer), (int(parents[outer]), outer)}
        # Its parent's swing pushes it in, as a lid's does a tuck, so it must be bent by then.
        if parent != base and norm(cross(along[inner], along[parent])) < math.sin(_TILT):
            rules.add((inner, parent))
            tucks.append(inner)
        # Against a panel that carries it, a glue tab only gets inside if it is bent beforehand.
        if outer not in tree.mechanism.between(inner, outer) and parent != outer:
            rules.add((inner, parent))
    rules = {pair for pair in rules if base not in pair}
    for earlier, later in sorted(rules):
        needs[later].append(earlier)

    carried = tree.mechanism.load_sums(areas)
    sizes = np.round(carried / carried.max(), 4)
    sizes[[lid for lid in _plain_lids(panels, closed, areas) if not needs[lid]]] = -1
    pending = [(fold, False) for fold in np.argsort(-sizes[:-1], kind="stable")[::-1].tolist()]
    order, seen = [], set()
    while pending:
        fold, ready = pending.pop()
        if ready:
            order.append(fold)
        elif fold not in seen:
            seen.add(fold)
            pending += [(fold, True), *((other, False) for other in reversed(needs[fold]))]
    return Habit(order, rules, tucks)


def _plain_lids(panels: Panels, closed: PanelTriangles, areas: Floats) -> list[int]:
    """List the large panels that end up facing the base, and carry no others. They close last."""
    facing = np.zeros((panels.count, 3))
    np.add.at(facing, closed.owners, closed.normals * closed.areas[:, None])
    opposite = facing @ facing[-1] < -math.cos(_TILT) * areas * areas[-1]
    large = np.flatnonzero(opposite & (areas > areas[-1] / 2) & (panels.tree.depths > 1))
    return np.setdiff1d(large, panels.tree.parents).tolist()


def _covered(
    panels: Panels, closed: PanelTriangles, angles: Floats, areas: Floats
) -> list[tuple[int, int]]:
    """List pairs of panels that end up against each other, the inner one first."""
    lengths = np.append(norm(panels.ends[:, 1] - panels.ends[:, 0]), np.sqrt(areas[-1]) or 1.0)
    extent = norm(np.ptp(closed.corners, axis=(0, 1)))
    reach = np.minimum(areas / lengths / 2, extent / 20)[closed.owners]
    inward = np.append(np.sign(angles), 0.0) * panels.tree.surface.mesh.handedness
    found = []
    for pair in closed.lying(reach, _TILT).T:
        i, j = sorted(pair.tolist(), key=lambda triangle: areas[closed.owners[triangle]])
        small, large = int(closed.owners[i]), int(closed.owners[j])
        gap = closed.centres[pair[0]] - closed.centres[pair[1]]
        normal = closed.normals[pair[1]]
        step = normal * dot(gap, normal) * (1 if pair[0] == j else -1)  # from small to large
        outside = (
            norm(step) > extent / 1000
            and inward[small] * dot(step, closed.normals[i]) > 0
            and inward[large] * dot(step, closed.normals[j]) >= 0
        )
        inner, outer = (large, small) if outside else (small, large)
        path = panels.tree.mechanism.between(inner, outer)
        doubled = len(path) <= 2 and not {inner, outer} <= set(path)  # a hem, or a double wall
        if inner in path and not doubled and (outside or areas[small] < 0.99 * areas[large]):
            found.append((inner, outer))
    return found


class Passage(NamedTuple):
    """While `fold` closes, one panel passes through another. Panels are named by their folds."""

    fold: int
    moving: int
    still: int
    angle: float
    """The fold's angle when they meet."""
    length: float
    """About how much of the turn it lasts, in radians. 0 where it only starts flat on the other."""


class FoldOrder(NamedTuple):
    steps: list[int]
    """Places in the steps that were given."""
    passages: list[Passage]


def find_order(
    tree: PanelTree, triangles: Indices, angles: Sequence[float], steps: Sequence[Sequence[int]]
) -> FoldOrder:
    """Put the steps in order. Each is some folds that move together.

    triangles: (T, 3), the mesh's corners.
    """
    panels = Panels(tree, triangles)
    graze = max(min(_GRAZE * panels.size, _usual_width(panels) / 10), 40 * panels.rounding)
    (flat, _), whole = panels.drawn_back(graze), np.array(angles, float)
    if not flat.areas.any():  # The panels are too narrow to be told apart.
        return FoldOrder(list(range(len(steps))), [])
    habit = habitual_order(panels, flat.moved(panels.motions(whole)), whole)

    # Sunk a little, a tuck can't get to its place by coming down on the outside.
    sinks = np.zeros(panels.count)
    sinks[habit.tucks] = np.sign(whole[habit.tucks]) * tree.surface.mesh.handedness * graze / 2
    flat = PanelTriangles(flat.corners + sinks[flat.owners, None] * flat.normals, flat.owners)
    state = _Opening(panels, flat, graze, whole.copy())

    step_of = {fold: step for step, folds in enumerate(steps) for fold in folds}
    left = list(dict.fromkeys(step_of[fold] for fold in habit.order))
    waits: dict[int, set[int]] = {step: set() for step in left}
    for earlier, later in ((step_of[a], step_of[b]) for a, b in habit.rules):
        if left.index(earlier) < left.index(later):
            waits[earlier].add(later)

    opened: list[int] = []
    passages: list[Passage] = []
    blocked: dict[int, Passage] = {}
    while left:
        ready = [step for step in reversed(left) if waits[step].isdisjoint(left)]
        untried = ready[::-1]
        while untried:
            if (step := untried.pop()) not in blocked:
                if len(steps[step]) > 1 or (passage := state.passage(steps[step][0])) is None:
                    break
                blocked[step] = passage
            # What is in the way is tried next, so that a lid waits for the walls under it.
            if (obstacle := step_of.get(blocked[step].still)) in untried:
                untried.append(untried.pop(untried.index(obstacle)))
        else:
            step = min(ready, key=lambda step: blocked[step].length)
            passages.append(blocked[step])
        left.remove(step)
        opened.append(step)
        state.angles[list(steps[step])] = 0.0
        blocked = {
            other: passage
            for other, passage in blocked.items()
            if set(steps[step]).isdisjoint(tree.mechanism.between(passage.moving, passage.still))
        }
    places = {fold: place for place, step in enumerate(opened[::-1]) for fold in steps[step]}
    real = [p for p in passages[::-1] if p.length or state.goes_on_through(p, whole, places)]
    return FoldOrder(opened[::-1], real)


def _usual_width(panels: Panels) -> float:
    """Return the median width of the panels, square to their hinges."""
    corners = panels.sheet.points[panels.triangles.T]
    whole = PanelTriangles(corners, panels.owners[panels.triangles[:, 0]])
    areas = np.bincount(whole.owners, whole.areas, panels.count)[:-1]
    return float(np.median(areas / norm(panels.ends[:, 1] - panels.ends[:, 0])))


@dataclass(frozen=True, eq=False)
class _Opening:
    panels: Panels
    flat: PanelTriangles
    graze: float
    angles: Floats
    """Each fold's angle, which is 0 once the fold has been opened."""

    def passage(self, fold: int) -> Passage | None:
        """Return what goes wrong if this is the last to close of the folds that are closed."""
        panels, angle = self.panels, float(self.angles[fold])
        if abs(angle) <= _LANDING or panels.tree.groups[fold] >= 0:
            return None
        motions = self._motions(fold, 0.0)
        start, carried = self.flat.moved(motions), panels.tree.mechanism.carried_by(fold)
        moves = carried[start.owners]
        if not moves.any():
            return None
        axis = Line.through(*mapped(motions[fold], panels.ends[fold])).unitized()
        stop = solve_contact([_part(start, moves)], [_part(start, ~moves)], axis, angle).angle
        if abs(angle - stop) <= _LANDING:
            return self._flat_start(fold, start, carried)

        # Contact doesn't say who touches, nor whether they go on to cut through each other.
        def sides(turned: float) -> PanelTriangles:
            corners = self.flat.moved(self._motions(fold, turned)).corners
            return PanelTriangles(corners, (~moves).astype(np.intp))

        looks = stop + (angle - stop) * _LOOKS
        found = [cuts for look in looks if (cuts := sides(look).cutting(self.graze / 10)).size]
        length = abs(angle - stop) * len(found) / len(looks)
        if not found and abs(stop) > _LANDING:  # It goes through flat on, all at once.
            reach = np.full(len(moves), 2 * self.graze)
            found, length = [sides(stop).lying(reach, 4 * _LANDING)], abs(angle - stop)
        if not found or not found[0].size:
            return self._flat_start(fold, start, carried)
        return Passage(fold, *self._pair(found[0], carried), stop, length)

    def goes_on_through(self, passage: Passage, whole: Floats, places: dict[int, int]) -> bool:
        """Say whether a panel that starts flat on another goes on through it, instead of back.

        places: each fold's place in the order.
        """
        fold, pair = passage.fold, (passage.moving, passage.still % self.panels.count)
        times = np.array([places[other] for other in range(len(whole))])
        between = times[self.panels.tree.mechanism.between(passage.moving, passage.still)]
        start, heights = whole * (times < times[fold]), []
        came = between[between < times[fold]].max(initial=-1)
        for nudge in (-1.0 * (times == came), 1.0 * (times == times[fold])):
            seen = self.flat.moved(self.panels.motions(start + nudge * np.sign(whole) * _NUDGE))
            own, other = (np.where(seen.owners == p, seen.areas, -1).argmax() for p in pair)
            heights.append(dot(seen.centres[own] - seen.centres[other], seen.normals[other]))
        return bool(heights[0] * heights[1] < 0)

    def _flat_start(self, fold: int, start: PanelTriangles, carried: Mask) -> Passage | None:
        """Contact can't tell on which side a panel lies that starts flat on another."""
        sides = PanelTriangles(start.corners, (~carried[start.owners]).astype(np.intp))
        found = sides.lying(np.full(len(start.owners), self.graze), 4 * _LANDING)
        return Passage(fold, *self._pair(found, carried), 0.0, 0.0) if found.size else None

    def _pair(self, triangles: Indices, carried: Mask) -> tuple[int, int]:
        """Return the moving panel and the still one, of the first pair of triangles."""
        owners = self.flat.owners[triangles[:, 0]].tolist()
        moving, still = sorted(owners, key=lambda panel: not carried[panel])
        return moving, BASE if still == self.panels.count - 1 else still

    def _motions(self, fold: int, angle: float) -> Floats:
        return self.panels.motions(
            np.where(np.arange(len(self.angles)) == fold, angle, self.angles)
        )


def _part(triangles: PanelTriangles, chosen: Mask) -> Part:
    points = triangles.corners[:, chosen].reshape(-1, 3)
    return Part(points, np.arange(len(points)).reshape(3, -1).T)
