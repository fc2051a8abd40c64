"""Finds the pairs of boxes that meet, without trying them all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices

_AT_ONCE = 2**17  # pairs
FEW = 2**16  # pairs, which are quicker tried than sorted
_MOST_SWEPT = 2**19  # pairs that overlap along one axis


class Boxes(NamedTuple):
    low: Floats
    """(3, N): each box's least x, y and z."""
    high: Floats
    ranks: Indices
    """A box is only paired with those of a higher rank."""

    @classmethod
    def around(cls, corners: Floats, margin: Floats | float, ranks: Indices | int) -> "Boxes":
        """Make a box round each of the (corners, N, 3) groups of points.

        The margin is one number, or (N, 1).
        """
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        return cls(low.T.copy(), high.T.copy(), ranks + np.zeros(len(low), np.intp))

    def meeting(self, other: "Boxes") -> Iterator[tuple[Indices, Indices]]:
        """Yield the pairs that meet in batches, as places among these and among the others."""
        if len(self.ranks) * len(other.ranks) <= FEW:
            yield self._all_against(other)
            return
        pending: list[tuple[Indices, Indices]] = [
            (np.arange(len(self.ranks)), np.arange(len(other.ranks)))
        ]
        while pending:
            a, b = pending.pop()
            if (pairs := self._swept(a, other, b)) is not None:
                yield pairs
                continue
            if not len(a := a[self.ranks[a] < other.ranks[b].max()]):
                continue
            if not len(a := self._among(a, other, b)):
                continue
            if not len(b := other._among(b[other.ranks[b] > self.ranks[a].min()], self, a)):
                continue
            if len(a) * len(b) <= _AT_ONCE:
                i, j = self._only(a)._all_against(other._only(b))
                yield a[i], b[j]
            elif len(a) >= len(b):
                pending += [(half, b) for half in self._halves(a)]
            else:
                pending += [(a, half) for half in other._halves(b)]

    def meeting_their_own(self, other: "Boxes") -> Iterator[tuple[Indices, Indices]]:
        """Do as `meeting` does, but pair only the boxes that have the same rank."""
        order = np.argsort(other.ranks, kind="stable")
        firsts = np.searchsorted(other.ranks[order], self.ranks)
        counts = np.searchsorted(other.ranks[order], self.ranks, "right") - firsts
        if counts.sum() <= _MOST_SWEPT:
            yield self._in_runs(np.arange(len(counts)), other, order, firsts, counts, 2)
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
        i, j = self._in_runs(a, other, b, firsts, counts, axis)
        ranked = self.ranks[i] < other.ranks[j]
        return i[ranked], j[ranked]

    def _in_runs(
        self, a: Indices, other: "Boxes", b: Indices, firsts: Indices, counts: Indices, last: int
    ) -> tuple[Indices, Indices]:
        """Try each of the boxes `a` against its own run of `b`, and on this axis last."""
        i = np.repeat(a, counts)
        j = b.take(np.arange(len(i)) + np.repeat(firsts - (np.cumsum(counts) - counts), counts))
        for axis in (last - 2, last - 1, last):
            meet = self.low[axis].take(i) <= other.high[axis].take(j)
            meet &= self.high[axis].take(i) >= other.low[axis].take(j)
            kept = np.flatnonzero(meet)
            i, j = i.take(kept), j.take(kept)
        return i, j

    def _all_against(self, other: "Boxes") -> tuple[Indices, Indices]:
        meet = (self.low[..., None] <= other.high[:, None]) & (
            self.high[..., None] >= other.low[:, None]
        )
        found = np.flatnonzero(meet.all(axis=0) & (self.ranks[:, None] < other.ranks))
        return np.divmod(found, max(len(other.ranks), 1))

    def _only(self, rows: Indices) -> "Boxes":
        return Boxes(self.low.take(rows, axis=1), self.high.take(rows, axis=1), self.ranks[rows])

    def _among(self, rows: Indices, other: "Boxes", others: Indices) -> Indices:
        """Keep the rows whose box meets the one box round the others."""
        below = self.low[:, rows] <= other.high[:, others].max(axis=1, keepdims=True)
        above = self.high[:, rows] >= other.low[:, others].min(axis=1, keepdims=True)
        return rows[(below & above).all(axis=0)]

    def _halves(self, rows: Indices) -> list[Indices]:
        centres = self.low[:, rows] + self.high[:, rows]
        return np.array_split(rows[np.argsort(centres[np.ptp(centres, axis=1).argmax()])], 2)
