"""Grids, known by their even rows and columns, whatever they are called."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ..lines import Drawing
from ..plane.near import extent, lengths, spans

GRID = "grid"
_FEWEST = 8


def name_grids(drawing: Drawing) -> Drawing:
    """Add to their styles a name that says so. A grid's styles share a colour."""
    if drawing.is_pattern or len(drawing.stroked) < 2:
        return drawing
    ruled: dict[str, list[int]] = {}
    for kind in drawing.stroked:
        if _rules(drawing.of([kind]))[1] > 0.95:
            ruled.setdefault(drawing.styles[kind].colour, []).append(kind)
    styles = list(drawing.styles)
    for kinds in ruled.values():
        places, _ = _rules(drawing.of(kinds))
        if len(kinds) < len(drawing.stroked) and all(map(_are_even, places)):
            for kind in (kind for kind in kinds if GRID not in styles[kind].names):
                styles[kind] = replace(styles[kind], names=(*styles[kind].names, GRID))
    return replace(drawing, styles=styles)


def _rules(lines: Floats) -> tuple[list[Floats], float]:
    """Return the x and the y of those that run right across, and their share of all the length."""
    step, sizes = 1e-4 * extent(lines), lengths(lines)
    found, total = [], 0.0
    for axis in (0, 1):
        level = np.abs(spans(lines)[:, axis]) < 1e-4 * sizes
        places, owners = np.unique(np.round(lines[level, 0, axis] / step), return_inverse=True)
        sums = np.bincount(owners, sizes[level], len(places))
        across = sums > 0.8 * np.ptp(lines[..., 1 - axis])
        found.append(places[across])
        total += sums[across].sum()
    return found, total / sizes.sum()


def _are_even(places: Floats) -> bool:
    steps = np.diff(places)
    return len(steps) >= _FEWEST and bool(np.isclose(steps, np.median(steps), 0.05).mean() > 0.8)
