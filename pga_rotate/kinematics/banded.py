"""Solves sparse symmetric systems whose pattern stays the same, in numpy alone.

Unknowns are sorted by their distance from a far corner of the pattern. Each distance then touches
only the one before and the one after, so the matrix is block tridiagonal.
"""

import numpy as np

from ..core.arrays import Floats, Indices

_SMALLEST_BLOCK = 20  # below which a call to LAPACK costs more than its arithmetic


class Band:
    """The layout for a matrix with entries at `rows` and `columns`, which may repeat."""

    def __init__(self, count: int, rows: Indices, columns: Indices) -> None:
        blocks = _merged(_levels(count, rows, columns))
        self._order = np.argsort(blocks, kind="stable")
        sizes = np.bincount(blocks)
        firsts = np.cumsum(sizes) - sizes
        self._places = np.argsort(self._order)
        # A block's rows hold its own square, then its ties to the next block, then the right side.
        widths = sizes + np.append(sizes[1:], 0) + 1
        offsets = np.cumsum(sizes * widths) - sizes * widths
        row_starts = offsets[blocks] + (self._places - firsts[blocks]) * widths[blocks]
        self.kept = np.flatnonzero(blocks[rows] <= blocks[columns])
        """Which of the entries `solve` needs. Symmetry gives the others."""
        rows, columns = rows[self.kept], columns[self.kept]
        self._entries = row_starts[rows] + self._places[columns] - firsts[blocks[rows]]
        self._diagonal = row_starts + self._places - firsts[blocks]
        self._right = row_starts + widths[blocks] - 1
        self._blocks = list(zip(offsets.tolist(), sizes.tolist(), widths.tolist(), strict=True))
        self.size = int((sizes * widths).sum())
        """How many numbers one system takes up."""

    def solve(self, entries: Floats, diagonal: Floats, right: Floats) -> Floats:
        """x in (A + diag(diagonal)) x = right, for each row of the three arrays."""
        batch = len(entries)
        store = sum_into(self._entries, entries, self.size)
        store[:, self._diagonal] += diagonal
        store[:, self._right] = right
        solved, carried = [], None
        for offset, size, width in self._blocks:
            block = store[:, offset : offset + size * width].reshape(batch, size, width)
            if carried is not None:
                block[..., :size] -= carried[..., :-1]
                block[..., -1] -= carried[..., -1]
            solved.append(np.linalg.solve(block[..., :size], block[..., size:]))
            carried = block[..., size:-1].swapaxes(1, 2) @ solved[-1]
        parts = [np.zeros((batch, 0, 1))]
        for block in reversed(solved):
            parts.append(block[..., -1:] - block[..., :-1] @ parts[-1])
        return np.concatenate(parts[::-1], axis=1)[:, self._places, 0]


def sum_into(places: Indices, values: Floats, count: int) -> Floats:
    """Add up each row of `values` at `places`, into (batch, count)."""
    spread = places + count * np.arange(len(values))[:, None]
    sums = np.bincount(spread.ravel(), values.ravel(), count * len(values))
    return sums.astype(np.float64, copy=False).reshape(len(values), count)


def _levels(count: int, rows: Indices, columns: Indices) -> Indices:
    """Return each unknown's distance from a far one. Parts that aren't tied follow one another."""
    order = np.argsort(rows, kind="stable")
    neighbours = np.split(columns[order], np.cumsum(np.bincount(rows, minlength=count))[:-1])

    def fronts_from(start: int) -> list[Indices]:
        seen, fronts = np.zeros(count, bool), [np.array([start])]
        while len(fronts[-1]):
            seen[fronts[-1]] = True
            near = np.concatenate([neighbours[unknown] for unknown in fronts[-1].tolist()])
            fronts.append(np.unique(near[~seen[near]]))
        return fronts[:-1]

    levels = np.full(count, -1)
    while (levels < 0).any():
        fronts = fronts_from(int(levels.argmin()))
        for _ in range(2):
            fronts = fronts_from(min(fronts[-1].tolist(), key=lambda k: len(neighbours[k])))
        for level, front in enumerate(fronts, levels.max() + 1):
            levels[front] = level
    return levels


def _merged(levels: Indices) -> Indices:
    blocks, block, held = [], 0, 0
    for size in np.bincount(levels).tolist():
        if held >= _SMALLEST_BLOCK:
            block, held = block + 1, 0
        blocks.append(block)
        held += size
    return np.array(blocks)[levels]
