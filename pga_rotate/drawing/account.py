"""What became of every line of a drawing, found by laying the blanks back over it."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from .blank.panels import Blank
from .lines import Drawing
from .plane.near import at, extent, lengths, level_hits, near, ranges

# Lines are followed in steps of this share of the blanks' size.
_STEP = 0.01
# Of more pieces than this that are no part of a blank, only an even sample is looked at.
_MOST_PIECES = 20_000


@dataclass(frozen=True)
class Leftovers:
    """The short pieces of the drawing's lines that are neither an edge of a blank nor a crease."""

    lines: Floats
    sources: Indices
    """Which of the drawing's lines each is a piece of."""
    kinds: Indices
    on_board: Mask

    def length(self, chosen: Mask) -> float:
        return float(lengths(self.lines[chosen]).sum())

    def joined(self, chosen: Mask) -> Floats:
        """Return these pieces, with each run of them along one line as a whole."""
        lines, sources = self.lines[chosen], self.sources[chosen]
        if not len(lines):
            return lines
        breaks = (np.diff(sources) != 0) | (lines[1:, 0] != lines[:-1, 1]).any(axis=1)
        return np.stack((lines[np.append(True, breaks), 0], lines[np.append(breaks, True), 1]), 1)


def edges_of(blanks: list[Blank]) -> Floats:
    """Return the sides of all panels. A crease or a slit is there twice."""
    rings = [b.points[ring, :2] for b in blanks for panel in b.panels for ring in panel]
    ends = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    return np.stack((np.concatenate(rings), ends), axis=1)


def leftovers(drawing: Drawing, kinds: list[int], edges: Floats, reach: float) -> Leftovers:
    """Follow the lines of these styles. Those within `reach` of the `edges` are accounted for."""
    sources = np.flatnonzero(np.isin(drawing.kinds, kinds))
    sizes = lengths(drawing.lines[sources])
    step = max(_STEP * extent(edges), sizes.sum() / _MOST_PIECES)
    counts = np.maximum(np.ceil(sizes / step), 1).astype(np.int64)
    owners, steps = ranges(0 * counts, counts)
    whole = drawing.lines[sources[owners]]
    pieces = np.stack([at(whole, (steps + k) / counts[owners]) for k in (0, 1)], axis=1)
    # A little off the middle, so that no level line through one meets a corner.
    middles = pieces.mean(axis=1) + 1.37e-9 * extent(edges)
    left = np.arange(len(pieces))
    for share in (0.1, 1):  # Most lie right on an edge, and a short reach finds those far sooner.
        left = np.delete(left, near(middles[left], edges, share * reach)[0])
    left = left[:: len(left) // (2 * _MOST_PIECES) + 1]
    crossings = np.zeros(len(left), np.int64)
    for part in np.array_split(np.arange(len(left)), len(left) // 2000 + 1):
        crossings[part] = np.bincount(level_hits(middles[left[part]], edges)[0], None, len(part))
    sources = sources[owners[left]]
    return Leftovers(pieces[left], sources, drawing.kinds[sources], crossings % 2 == 1)
