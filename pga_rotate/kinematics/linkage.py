"""Creases that move together, and how far their loops are from closed in a pose.

A *pose* is one angle for each crease. Round a closed loop the motors multiply to the identity, and
the derivative of that product by one angle is that crease's line where it now lies.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..core import Line, MotorArray
from ..core.arrays import Floats, Indices, dot, norm
from ..errors import HingeError
from .banded import Band, sum_into
from .mechanism import Mechanism, twists_of

Cycle = list[tuple[int, int]]
"""The creases in the order crossed, each with 1 from its still to its moving side, or else −1."""
_Links = dict[int, list[tuple[int, int, int]]]
MAX_CREASES = 10_000
"""The most creases that the loops of one object may have."""
MAX_ROUND_ONE_LOOP = 1_000
STIFFNESSES = 1e-12, 1e6
"""A weaker spring is lost in rounding, and leaves J singular. The stronger one holds its joint."""
_CENTRING = 1e-2  # how firmly a loop's middle keeps near its lines' ends, where those are parallel
_LARGEST_SYSTEM = 20_000_000  # numbers, 160 MB
_BATCH = 400_000  # numbers, which the processor's cache still holds


def short_cycles(still: Indices, moving: Indices) -> list[Cycle]:
    """Return one cycle for each crease that a spanning tree leaves out.

    Each is the shortest way back over the tree and the creases that already have a cycle, so they
    are independent. On a sheet they run round single vertices and holes.
    """
    sides = list(zip(still.tolist(), moving.tolist(), strict=True))
    known: _Links = {panel: [] for pair in sides for panel in pair}

    def link(links: _Links, crease: int) -> None:
        a, b = sides[crease]
        links[a].append((b, crease, 1))
        links[b].append((a, crease, -1))

    every: _Links = {panel: [] for panel in known}
    for crease in range(len(sides)):
        link(every, crease)
    ranks: dict[int, int] = {}
    tree: set[int] = set()
    for root in every:
        if root not in ranks:
            for panel, (_, crease, _) in _search(every, root, None, len(sides)).items():
                ranks[panel] = len(ranks)
                tree.add(crease)
    for crease in sorted(tree - {-1}):
        link(known, crease)

    left = sorted(set(range(len(sides))) - tree, key=lambda k: max(ranks[p] for p in sides[k]))
    cycles, reach = [], 3
    while left:
        waiting = []
        for crease in left:
            panel, start = sides[crease]
            came = _search(known, start, panel, reach)
            if panel not in came:
                waiting.append(crease)
                continue
            back = []
            while panel != start:
                panel, crossed, sign = came[panel]
                back.append((crossed, sign))
            cycles.append([(crease, 1), *reversed(back)])
            link(known, crease)
        if 4 * len(waiting) > 3 * len(left):
            reach += max(2, reach // 2)
        left = waiting
    return cycles


def _search(
    links: _Links, start: int, end: int | None, reach: int
) -> dict[int, tuple[int, int, int]]:
    """Breadth first: from which panel, over which crease and which way each panel is entered."""
    came, queue = {start: (start, -1, 0)}, deque([(start, 0)])
    while queue and end not in came:
        panel, depth = queue.popleft()
        if depth == reach:
            break
        for other, crease, sign in links[panel]:
            if other not in came:
                came[other] = panel, crease, sign
                queue.append((other, depth + 1))
    return came


class Closure(NamedTuple):
    """How far the loops are from closed, in each of several poses."""

    gaps: Floats
    """(poses, loops, 6): the turn in radians and the shift in loop sizes that is left over."""
    lines: Floats
    """(poses, crossings, 6): the Jacobian's columns, loop by loop."""

    @property
    def worst(self) -> Floats:
        return np.abs(self.gaps).max(axis=(1, 2))

    @property
    def total(self) -> Floats:
        return np.sqrt(np.square(self.gaps).sum(axis=(1, 2)))

    def only(self, poses: Indices) -> "Closure":
        return Closure(self.gaps[poses], self.lines[poses])


class Linkage:
    """The loops of a mechanism, each of whose joints lies in one. It refuses too large a one.

    `bent` says how far each crease is folded already, as modelled.
    """

    def __init__(self, mechanism: Mechanism, bent: Floats | None = None) -> None:
        self.mechanism, self.count = mechanism, mechanism.count
        check_count(self.count)
        self.bent = np.zeros(self.count) if bent is None else bent
        cycles = short_cycles(mechanism.parents, mechanism.beyond)
        self.sizes = np.array([len(cycle) for cycle in cycles])
        if self.sizes.max() > MAX_ROUND_ONE_LOOP:
            raise HingeError(
                f"A loop can have at most {MAX_ROUND_ONE_LOOP:,} creases round it, and one has "
                f"{self.sizes.max():,}. Use fewer creases, or cut that loop open."
            )
        self.creases, signs = np.array([crossing for cycle in cycles for crossing in cycle]).T
        """The crease at each crossing, loop after loop."""
        self.loops = np.repeat(np.arange(len(cycles)), self.sizes)
        self.firsts = np.cumsum(self.sizes) - self.sizes
        self._lines = self._local_lines(signs)

        places = np.arange(len(self.loops)) - self.firsts[self.loops]
        strides = 2 ** np.arange(int(self.sizes.max() - 1).bit_length())
        # Sklansky's scan: each crossing takes up the product of the half block before its own.
        later = [np.flatnonzero(places & stride) for stride in strides]
        self._scan = [
            (rows, rows - places[rows] % stride - 1)
            for rows, stride in zip(later, strides, strict=True)
        ]
        widths = self.sizes[self.loops]
        self._check_size(int(widths.sum()) * 12)
        a = np.repeat(np.arange(len(widths)), widths)
        b = self.firsts[self.loops[a]] + np.arange(len(a)) - (np.cumsum(widths) - widths)[a]
        self._band = Band(self.count, self.creases[a], self.creases[b])
        self._check_size(self._band.size)
        self._pairs = a[self._band.kept], b[self._band.kept]
        self.batch = max(1, _BATCH // (self._band.size + 12 * len(a)))
        """How many poses to work on at once."""

    def closure(self, poses: Floats) -> Closure:
        motors = MotorArray.exp(self._lines, poses[:, self.creases])
        for rows, before in self._scan:
            motors[:, rows] = motors[:, before] * motors[:, rows]
        whole = motors.coefficients[:, self.firsts + self.sizes - 1]
        # −𝟙 moves nothing either, but no sheet gets there without passing through itself. So the
        # turn is measured up to 360°, which rules out mountains and valleys that can't be folded.
        v, w = whole[..., :3], whole[..., 3]
        v[..., 2] += 1e-30
        turn = v * (np.arctan2(norm(v), w) / norm(v))[..., None]
        gaps = 2 * np.concatenate((turn, whole[..., 4:7]), axis=-1)
        return Closure(gaps, motors.apply(self._lines).coefficients)

    def step(self, closure: Closure, stiffness: Floats, pull: Floats) -> Floats:
        """Give the change Δ of each pose that minimises |gaps + J Δ|² + Σ stiffness (Δ − pull)²."""
        a, b = self._pairs
        stiffness = np.clip(stiffness, *STIFFNESSES)
        entries = dot(closure.lines.take(a, axis=1), closure.lines.take(b, axis=1))
        return self._band.solve(entries, stiffness, stiffness * pull - self.slope(closure))

    def slope(self, closure: Closure) -> Floats:
        """Jᵀ gaps."""
        along = dot(closure.lines, closure.gaps.take(self.loops, axis=1))
        return sum_into(self.creases, along, self.count)

    def _local_lines(self, signs: Indices) -> Line:
        """Return each crossing's line, from its loop's middle and in units of its loop's size.

        The middle is the point nearest to the lines: the vertex, where they meet in one.
        """
        ends = self.mechanism.ends[self.creases]
        mean = np.add.reduceat(ends.mean(axis=1), self.firsts) / self.sizes[:, None]
        ends = ends - mean[self.loops, None]
        along = ends[:, 1] - ends[:, 0]
        along /= norm(along)[:, None]
        across = np.eye(3) - along[:, :, None] * along[:, None, :]
        normal = np.add.reduceat(across, self.firsts) + _CENTRING * np.eye(3)
        middle = np.linalg.solve(normal, np.add.reduceat(across @ ends[:, 0, :, None], self.firsts))
        ends -= middle[self.loops, None, :, 0]
        reach = np.maximum.reduceat(norm(ends).max(axis=1), self.firsts)
        ends /= reach[self.loops, None, None]
        lines = Line.through(ends[:, 0], ends[:, 1]).unitized()
        lines = twists_of(lines, self.mechanism.slides[self.creases], 1 / reach[self.loops, None])
        return Line(lines.coefficients * signs[:, None])

    def _check_size(self, numbers: int) -> None:
        if numbers > _LARGEST_SYSTEM:
            raise HingeError(
                f"These {self.count:,} creases are tied together too closely to be solved within "
                "1 GB. Use fewer creases round each vertex and hole."
            )


def check_count(count: int) -> None:
    if count > MAX_CREASES:
        raise HingeError(
            f"An object can have at most {MAX_CREASES:,} creases in loops, and this would make "
            f"{count:,}. Fold fewer creases, or split the mesh into several objects."
        )
