"""Finds the pairs of triangles that could meet, soonest first, in bounded memory.

Each side is a binary tree of bounds on height, radius and bearing. Two nodes can meet only if they
share some height and radius, and no sooner than the gap between their bearings has closed.

Two profiles that are apart never touch, at any angle. The bounds are rectangles that lie along the
profile, so they keep apart even slanted surfaces that run close beside each other.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Floats, Indices, Mask, ratio
from .initial_contact import Crossings
from .triangles import Triangles, solid_heights

_ROOTS = 128  # nodes on a tree's top level, which are quicker tried than gathered further
_BATCH = 8192  # pairs of nodes
_LEAF_BATCH = 1024  # pairs of triangles, each of which takes far more work
# Nodes are this much longer round the axis than across, so that whole rings are set aside at once.
_STRETCH = 16
# Shifts and masks that move bit k of 21 to bit 3k, in runs of 16, 8, 4, 2 and 1.
_SPREAD = [
    (2 * run, sum(1 << (k // run * 3 * run + k % run) for k in range(21)))
    for run in (16, 8, 4, 2, 1)
]


class Profiles(NamedTuple):
    """Rectangles in the plane of height and radius."""

    z: Floats
    r: Floats
    cos: Floats
    sin: Floats
    """The direction of the long side."""
    length: Floats
    width: Floats
    """The length and the width both count from the centre."""

    def take(self, rows: Indices | slice) -> "Profiles":
        return Profiles(*(column[rows] for column in self))

    def overlap(self, other: "Profiles") -> Mask:
        """False where a long side of one has all of the other beyond it."""
        dz, dr = other.z - self.z, other.r - self.r
        cos, sin = self._slant(other.cos, other.sin)
        return (
            np.abs(dr * self.cos - dz * self.sin)
            <= self.width + other.length * sin + other.width * cos
        ) & (
            np.abs(dr * other.cos - dz * other.sin)
            <= other.width + self.length * sin + self.width * cos
        )

    def parents(self) -> "Profiles":
        """Return one rectangle round each two neighbours."""
        firsts = np.arange(0, len(self.z), 2)
        pair = self.take(np.array([firsts, np.minimum(firsts + 1, len(self.z) - 1)]))
        cos, sin = _main_direction(
            np.array([*(pair.cos * pair.length), pair.z[1] - pair.z[0]]),
            np.array([*(pair.sin * pair.length), pair.r[1] - pair.r[0]]),
        )
        same, turned = pair._slant(cos, sin)
        along = pair.length * same + pair.width * turned
        across = pair.length * turned + pair.width * same
        return _around(pair.z, pair.r, cos, sin, along, across)

    def _slant(self, cos: Floats, sin: Floats) -> tuple[Floats, Floats]:
        """Return the sizes of the cosine and sine of the angle to another direction."""
        return np.abs(self.cos * cos + self.sin * sin), np.abs(self.cos * sin - self.sin * cos)


def profiles_of(surface: Triangles) -> Profiles:
    """Return a rectangle round each triangle's heights and radii.

    Between its corners a triangle dips toward the axis, by at most a chord's share.
    """
    first, last = surface.bearings
    dips = surface.radii * (1 - np.cos(np.minimum(last - first, np.pi) / 2)) / 2
    z, r = surface.corners[..., 2], surface.radii - dips
    cos, sin = _main_direction(z - z[[1, 2, 0]], r - r[[1, 2, 0]])
    along, across = dips * np.abs(sin) + surface.blur, dips * np.abs(cos) + surface.blur
    return _around(z, r, cos, sin, along, across)


def _main_direction(z: Floats, r: Floats) -> tuple[Floats, Floats]:
    """Return the direction along which each column's vectors spread the most."""
    angle = np.arctan2(2 * (z * r).sum(axis=0), (z * z - r * r).sum(axis=0)) / 2
    return np.cos(angle), np.sin(angle)


def _around(
    z: Floats, r: Floats, cos: Floats, sin: Floats, along: Floats, across: Floats
) -> Profiles:
    """Return a rectangle round each column's points, which reach so far along and across it."""
    u, v = z * cos + r * sin, r * cos - z * sin
    u0, u1 = (u - along).min(axis=0), (u + along).max(axis=0)
    v0, v1 = (v - across).min(axis=0), (v + across).max(axis=0)
    u, v = (u0 + u1) / 2, (v0 + v1) / 2
    return Profiles(u * cos - v * sin, u * sin + v * cos, cos, sin, u1 - u, v1 - v)


class Bounds(NamedTuple):
    """One level of a tree. A parent takes the least of the first four, and the most of the rest."""

    low: Floats
    inner: Floats
    first: Floats
    finest: Floats
    """The least blur."""
    high: Floats
    outer: Floats
    last: Floats
    slack: Floats
    """The most that blur can add to a bearing."""


class Gaps(NamedTuple):
    """Pairs of nodes could meet at turns from `least` to `most`, or a whole turn later."""

    least: Floats
    most: Floats
    """In [−slack, 2π − slack), so the pair may touch at the start if `least` ≤ `slack`."""
    slack: Floats
    sharpest: Floats
    """No touch between the two has a less uncertain angle than this."""


class BoundsTree:
    def __init__(self, surface: Triangles, other: Triangles) -> None:
        low, high = solid_heights(surface, other)
        first, last = surface.bearings
        blur, radii = surface.blur, surface.radii
        nearest = np.where(radii > 0, radii, np.inf).min(axis=0)
        outer = radii.max(axis=0)
        leaves = Bounds(
            low, surface.inner - blur, first, blur, high, outer + blur, last, blur / nearest
        )
        rows = np.flatnonzero(outer > 0)
        rows = rows[_along_curve(leaves)[rows].argsort()] if len(rows) > _ROOTS else rows
        self.order: Indices = rows
        """The triangle that each leaf stands for."""
        self.levels = [Bounds(*(column[self.order] for column in leaves))]
        self.profiles: list[Profiles] = [profiles_of(surface).take(self.order)]
        while len(self.levels[-1].low) > _ROOTS:
            self.levels.append(_parents(self.levels[-1]))
            self.profiles.append(self.profiles[-1].parents())
        self.sizes = [0.0, *map(_typical_size, self.levels[1:])]

    def shared(self, labels: Indices) -> list[Indices]:
        """Return, on each level, the label that all of a node's triangles have, or else −1."""
        levels = [labels[self.order]]
        while len(levels[-1]) > _ROOTS:
            least, most = _paired(levels[-1], np.minimum), _paired(levels[-1], np.maximum)
            levels.append(np.where(least == most, least, -1))
        return levels


class Search:
    def __init__(self, moving: Triangles, still: Triangles) -> None:
        self._trees = BoundsTree(moving, still), BoundsTree(still, moving)
        self._crossings: Crossings | None = None
        self._patches: list[list[Indices]] = []

    def leave_out(self, crossings: Crossings) -> None:
        self._crossings = crossings
        self._patches = [
            tree.shared(labels) for tree, labels in zip(self._trees, crossings.patches, strict=True)
        ]

    def pairs(
        self, rank: Callable[[Gaps], Floats], bound: Callable[[], float]
    ) -> Iterator[tuple[Indices, Indices, Gaps]]:
        """Yield batches of moving and still triangles whose rank is below the bound, lowest first.

        The rank of two nodes must be no more than that of any pair within them. The bound may fall
        between one batch and the next.
        """
        moving, still = self._trees
        if not len(moving.order) or not len(still.order):
            return
        stack: list[tuple[int, int, Indices, Indices, Floats]] = []

        def push(a: int, b: int, i: Indices, j: Indices) -> None:
            i, j = _overlapping(moving.levels[a], still.levels[b], i, j)
            ranks = rank(_gaps(moving.levels[a], still.levels[b], i, j))
            if self._crossings is not None:
                ranks[self._crossings.between(self._patches[0][a][i], self._patches[1][b][j])] = (
                    np.inf
                )
            rows = np.flatnonzero(ranks < bound())
            rows = rows[moving.profiles[a].take(i[rows]).overlap(still.profiles[b].take(j[rows]))]
            size = _BATCH if a or b else _LEAF_BATCH
            if len(rows) > size:
                rows = rows[ranks[rows].argsort()]
            for start in reversed(range(0, len(rows), size)):
                batch = rows[start : start + size]
                stack.append((a, b, i[batch], j[batch], ranks[batch]))

        roots = np.indices((len(moving.levels[-1].low), len(still.levels[-1].low))).reshape(2, -1)
        push(len(moving.levels) - 1, len(still.levels) - 1, *roots)
        while stack:
            a, b, i, j, ranks = stack.pop()
            wanted = ranks < bound()
            if not wanted.any():
                continue
            i, j = i[wanted], j[wanted]
            if not a and not b:
                yield (
                    moving.order[i],
                    still.order[j],
                    _gaps(moving.levels[0], still.levels[0], i, j),
                )
            elif a and (not b or moving.sizes[a] >= still.sizes[b]):
                push(a - 1, b, *_children(moving.levels[a - 1], i, j))
            else:
                push(a, b - 1, *_children(still.levels[b - 1], j, i)[::-1])


def _children(level: Bounds, nodes: Indices, partners: Indices) -> tuple[Indices, Indices]:
    second = 2 * nodes + 1 < len(level.low)
    return (
        np.concatenate((2 * nodes, 2 * nodes[second] + 1)),
        np.concatenate((partners, partners[second])),
    )


def _overlapping(m: Bounds, s: Bounds, i: Indices, j: Indices) -> tuple[Indices, Indices]:
    """Keep the pairs of nodes that could meet.

    Heights must overlap, since parts slide past each other there. Radii need only touch.
    """
    shared = (m.low[i] < s.high[j]) & (s.low[j] < m.high[i])
    shared &= (m.inner[i] <= s.outer[j]) & (s.inner[j] <= m.outer[i])
    return i[shared], j[shared]


def _gaps(m: Bounds, s: Bounds, i: Indices, j: Indices) -> Gaps:
    slack = np.minimum(m.slack[i] + s.slack[j], 1.0)
    least, most = s.first[j] - m.last[i], s.last[j] - m.first[i]
    turns = math.tau * np.floor((most + slack) / math.tau)
    sharpest = np.maximum(m.finest[i], s.finest[j]) / np.minimum(m.outer[i], s.outer[j])
    return Gaps(least - turns, most - turns, slack, sharpest)


def _parents(level: Bounds) -> Bounds:
    return Bounds(
        *(_paired(column, np.minimum) for column in level[:4]),
        *(_paired(column, np.maximum) for column in level[4:]),
    )


def _paired(column: NDArray[Any], choose: np.ufunc) -> NDArray[Any]:
    parents = column[::2].copy()
    whole = parents[: len(column) // 2]
    choose(whole, column[1::2], out=whole)
    return parents


def _typical_size(level: Bounds) -> float:
    sample = Bounds(*(column[:: len(column) // 256 + 1] for column in level))
    around = (sample.last - sample.first) * sample.outer / _STRETCH
    sizes = sample.high - sample.low + sample.outer - sample.inner + around
    return float(np.median(sizes)) if len(sizes) else 0.0


def _along_curve(leaves: Bounds) -> Indices:
    """Return each leaf's place on a Morton curve through height, radius and bearing."""
    radii = (leaves.inner + leaves.outer) / 2
    scale = np.median(radii[:: len(radii) // 256 + 1]) / _STRETCH
    middles = [(leaves.low + leaves.high) / 2, radii, (leaves.first + leaves.last) / 2 * scale]
    cell = max(np.ptp(middle) for middle in middles) / (2**21 - 1)
    codes = np.zeros(len(radii), np.int64)
    for middle in middles:
        bits = ratio(middle - middle.min(), cell).astype(np.int64)
        for shift, mask in _SPREAD:
            bits = (bits | bits << shift) & mask
        codes = codes << 1 | bits
    return codes
