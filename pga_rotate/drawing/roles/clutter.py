"""Grids and dense artwork, known by their looks where no name tells."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ..lines import Drawing
from ..plane.near import extent, lengths, spans
from ..plane.network import Strokes

_FEWEST, _DENSE = 8, 600


def mark_artwork(drawing: Drawing, weld: float) -> Drawing:
    """Mark each style of very many lines, of which none is long enough for a panel's side."""
    styles, size = list(drawing.styles), extent(drawing.of(drawing.stroked))
    for kind in drawing.stroked if len(drawing.stroked) > 1 and not drawing.is_pattern else ():
        lines = drawing.of([kind])
        if _are_fine(lines, size) and _are_fine(Strokes(lines, weld).lines, size):
            styles[kind] = replace(styles[kind], clutter=not styles[kind].dashes)
    return replace(drawing, styles=styles)


def _are_fine(lines: Floats, size: float) -> bool:
    shares = lengths(lines) / size
    return bool(len(shares) > _DENSE and np.median(shares) < 0.01 and shares.max() < 0.1)


def mark_grids(drawing: Drawing) -> Drawing:
    """Mark the styles of one colour that together make even rows and columns."""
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
            for kind in kinds:
                styles[kind] = replace(styles[kind], clutter=True)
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
