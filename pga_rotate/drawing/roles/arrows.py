"""Dimension lines, known by an arrowhead at each end, whatever style they are drawn in."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Indices
from ..lines import ARROWS, Drawing
from ..plane.near import cross, dot, lengths, near_points, unit
from ..scale import Tolerance


def part_arrows(drawing: Drawing, tolerance: Tolerance) -> Drawing:
    """Give the drawing's arrows a style of their own, whose name says to ignore it."""
    lines = drawing.lines
    stroked = ~np.array([style.filled or bool(style.role) for style in drawing.styles])
    long = np.flatnonzero(stroked[drawing.kinds] & (lengths(lines) > 3 * tolerance.gap))
    ends, barbs = _arrowheads(lines[long], lines, tolerance.weld)
    both = np.bincount(np.unique(ends) // 2, minlength=len(long)) == 2
    chosen = np.concatenate((long[both], barbs[both[ends // 2]]))
    chosen = chosen[stroked[drawing.kinds[chosen]]]
    if not len(chosen):
        return drawing
    kinds, styles = drawing.kinds.copy(), drawing.styles
    kinds[chosen] += len(styles)
    parted = [replace(style, names=(*style.names, ARROWS)) for style in styles]
    return replace(drawing, kinds=kinds, styles=styles + parted)


def _arrowheads(shafts: Floats, lines: Floats, weld: float) -> tuple[Indices, Indices]:
    """Return the ends of shafts from which a short line runs back on each side, and those lines."""
    points = lines.reshape(-1, 2)
    arms = (lines[:, ::-1] - lines).reshape(-1, 2)
    backs = (shafts[:, ::-1] - shafts).reshape(-1, 2)
    i, j, _ = near_points(shafts.reshape(-1, 2), points, weld)
    sizes = lengths(lines)[j // 2]
    turns = np.arctan2(cross(backs[i], arms[j]), dot(backs[i], arms[j]))
    acute = (np.abs(turns) > 0.08) & (np.abs(turns) < 0.65)
    keep = acute & (sizes > 3 * weld) & (sizes < 0.2 * lengths(shafts)[i // 2])
    i, j, turns = i[keep], j[keep], turns[keep]
    # A barb stops. The first line of a curve goes on.
    k, onward, _ = near_points(points[j ^ 1], points, weld)
    stops = ~np.isin(np.arange(len(j)), k[dot(unit(arms[j[k]]), unit(arms[onward])) > 0.8])
    i, j, turns = i[stops], j[stops], turns[stops]
    paired = np.isin(i, np.intersect1d(i[turns > 0], i[turns < 0]))
    return i[paired], j[paired] // 2
