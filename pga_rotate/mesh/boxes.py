"""Finds the pairs of boxes that meet, without trying them all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices

_AT_ONCE = 2**17  # pairs
_FEW = 2**15  # pairs, which are quicker tried than sorted
_MOST_SWEPT = 2**19  # pairs that overlap along one axis


class Boxes(NamedTuple):
    low: Floats
    """(3, N)."""
    high: Floats
    ranks: Indices
    """A box is only paired with those of a higher rank."""

    @classmethod
    def around(cls, corners: Floats, margin: Floats | float, ranks: Indices | int) -> "Boxes":
        """Of (corners, N, 3) points. The margin is one number, or (N, 1)."""
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        return cls(low.T.copy(), high.T.copy(), np.broadcast_to(ranks, len(low)))

    def meeting(self, other: "Boxes") -> Iterator[tuple[Indices, Indices]]:
        """In batches: places among these, and among the others."""
        pending: list[tuple[Indices, Indices]] = [
            (np.arange(len(self.ranks)), np.arange(len(other.ranks)))
        ]
        while pending:
            a, b = pending.pop()
            if not len(a) or not len(b):
                continue
            if len(a) * len(b) > _FEW and (pairs := self._swept(a, other, b)) is not None:
                yield pairs
                continue
            if not len(a := a[self.ranks[a] < other.ranks[b].max()]):
                continue
            if not len(a := self._among(a, other, b)):
                continue
            if not len(b := other._among(b[other.ranks[b] > self.ranks[a].min()], self, a)):
                continue
            if len(a) * len(b) <= _AT_ONCE:
                meet = self.ranks[a, None] < other.ranks[b]
                for axis in range(3):
                    meet &= self.low[axis, a, None] <= other.high[axis, b]
                    meet &= self.high[axis, a, None] >= other.low[axis, b]
                i, j = np.nonzero(meet)
                yield a[i], b[j]
            elif len(a) >= len(b):
                pending += [(half, b) for half in self._halves(a)]
            else:
                pending += [(a, half) for half in other._halves(b)]

    def meeting_their_own(self, other: "Boxes") -> Iterator[tuple[Indices, Indices]]:
        """As `meeting`, but only boxes of the same rank are paired."""
        if not len(self.ranks) or not len(other.ranks):
            return
        # Each rank is moved off to a place of its own.
        step = 2 * (max(self.high.max(), other.high.max()) - min(self.low.min(), other.low.min()))
        a, b = (
            Boxes(
                own.low + step * own.ranks,
                own.high + step * own.ranks,
                np.full_like(own.ranks, rank),
            )
            for rank, own in enumerate((self, other))
        )
        yield from a.meeting(b)

    def _swept(self, a: Indices, other: "Boxes", b: Indices) -> tuple[Indices, Indices] | None:
        """Find the pairs by sorting along the longest axis, or None if that leaves too many."""
        low = other.low.take(b, axis=1)
        axis = int((low.max(axis=1) - low.min(axis=1)).argmax())
        b = b[np.argsort(low[axis], kind="stable")]
        firsts = np.searchsorted(np.maximum.accumulate(other.high[axis, b]), self.low[axis, a])
        counts = np.searchsorted(other.low[axis, b], self.high[axis, a], "right") - firsts
        counts = np.maximum(counts, 0)
        if counts.sum() > min(_MOST_SWEPT, len(a) * len(b) // 6):
            return None
        i = np.repeat(a, counts)
        j = b[np.arange(len(i)) + np.repeat(firsts - (np.cumsum(counts) - counts), counts)]
        for each in (axis - 2, axis - 1, axis):
            meet = self.low[each].take(i) <= other.high[each].take(j)
            meet &= self.high[each].take(i) >= other.low[each].take(j)
            i, j = i[meet], j[meet]
        ranked = self.ranks[i] < other.ranks[j]
        return i[ranked], j[ranked]

    def _among(self, rows: Indices, other: "Boxes", others: Indices) -> Indices:
        """Those that meet the one box round the others."""
        below = self.low[:, rows] <= other.high[:, others].max(axis=1, keepdims=True)
        above = self.high[:, rows] >= other.low[:, others].min(axis=1, keepdims=True)
        return rows[(below & above).all(axis=0)]

    def _halves(self, rows: Indices) -> list[Indices]:
        centres = self.low[:, rows] + self.high[:, rows]
        return np.array_split(rows[np.argsort(centres[np.ptp(centres, axis=1).argmax()])], 2)
