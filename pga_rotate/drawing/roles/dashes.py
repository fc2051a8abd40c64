"""Rows of separate dashes, joined into the lines that they stand for."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Mask
from ...mesh import components
from ..lines import Drawing
from ..notes import Notes
from ..plane.near import (
    cross,
    crossings,
    dot,
    extent,
    least,
    lengths,
    near,
    near_points,
    spans,
    unit,
)
from ..plane.network import Strokes
from ..scale import Tolerance


def join_dashes(drawing: Drawing, tolerance: Tolerance, notes: Notes) -> Drawing:
    """Join each row of dashes into one line.

    The rows get a style of their own, since perforations are often drawn in the cut's.
    """
    styles = list(drawing.styles)
    clutter = {k for k, each in enumerate(styles) if each.filled or each.clutter}
    for kind in np.flatnonzero(np.bincount(drawing.kinds) >= 3).tolist():
        style, own = styles[kind], drawing.kinds == kind
        if kind in clutter or style.dashes or drawing.is_pattern:
            continue
        drawn = drawing.of(set(range(len(styles))) - clutter)
        strokes = Strokes(drawing.lines[own], tolerance.weld)
        rows, taken, pitch = _rows(strokes, drawn, tolerance)
        if not len(rows):
            continue
        rest = strokes.lines[~taken[strokes.owners]]
        # Where rows are most of a style, its other lines are the dashes at corners and on curves.
        alone = lengths(rest).sum() < lengths(rows).sum() and (strokes.lengths < 2 * pitch).all()
        dashed = replace(style, dashes="dashes", role="" if style.role == "cut" else style.role)
        styles.append(dashed)
        others = np.concatenate((drawn, rows))
        rows = _lengthened(rows, others, pitch, tolerance)
        kinds = np.repeat(
            [len(styles) - 1 if alone else kind, len(styles) - 1], [len(rest), len(rows)]
        )
        share = np.full(len(kinds), np.median(drawing.shares[own]))
        drawing = replace(
            drawing,
            lines=np.concatenate((drawing.lines[~own], rest, rows)),
            kinds=np.concatenate((drawing.kinds[~own], kinds)),
            shares=np.concatenate((drawing.shares[~own], share)),
            styles=styles,
        )
        notes.about("repair", "Joined {n} row{s} of separate dashes, each into one line.", rows)
    return drawing


def _rows(strokes: Strokes, drawn: Floats, tolerance: Tolerance) -> tuple[Floats, Mask, float]:
    """Find rows of dashes. Return a line for each, the strokes in them, and their pitch."""
    taken = np.zeros(len(strokes.lengths), bool)
    short = strokes.lengths < 0.12 * extent(drawn)
    chosen = np.flatnonzero(strokes.straight & strokes.loose.any(axis=1) & short)
    if len(chosen) < 3:
        return strokes.ends[:0], taken, 0.0
    dashes, sizes = strokes.ends[chosen], strokes.lengths[chosen]
    tips, owners = dashes.reshape(-1, 2), np.repeat(np.arange(len(chosen)), 2)
    ahead = unit((dashes - dashes[:, ::-1]).reshape(-1, 2))

    # Creases that alternate along one line are no dashes: each ends on a line across it.
    i, j, _, _ = near(tips, drawn, tolerance.weld)
    met = np.zeros(len(tips), bool)
    met[i[np.abs(cross(ahead[i], unit(spans(drawn))[j])) > 0.1]] = True
    # Nor is a crease that slots interrupt: another line carries on from each of its ends.
    i, j, _ = near_points(tips, drawn.reshape(-1, 2), tolerance.weld)
    met[i[dot(ahead[i], unit((drawn[:, ::-1] - drawn).reshape(-1, 2)[j])) > 0]] = True

    reach = np.minimum(5 * sizes[owners], max(2 * np.median(sizes), tolerance.gap))
    j, i, _, _ = near(tips, np.stack((tips, tips + ahead * reach[:, None]), axis=1), tolerance.weld)
    gaps = dot(tips[j] - tips[i], ahead[i])
    facing = (dot(ahead[i], ahead[j]) < -0.999) & (gaps > 0) & ~(met[i] & met[j])
    nearest = np.flatnonzero(facing)[least(i[facing], gaps[facing])]
    i, j, gaps = i[nearest], j[nearest], gaps[nearest]
    rows = components(len(chosen), owners[i], owners[j])
    counts = np.bincount(rows)
    real = counts >= 3
    if counts[real].sum() > 0.5 * len(strokes.lengths):
        real = counts >= 2
    if not real.any():
        return strokes.ends[:0], taken, 0.0
    taken[chosen[real[rows]]] = True
    _, firsts = np.unique(rows, return_index=True)
    along = dot(tips, unit(spans(dashes))[firsts][rows[owners]])
    ends = np.stack([tips[least(rows[owners], sign * along)] for sign in (1, -1)], axis=1)
    pitch = np.median(gaps[real[rows[owners[i]]]]) + np.median(sizes[real[rows]])
    return ends[real], taken, float(pitch)


def _lengthened(rows: Floats, others: Floats, pitch: float, tolerance: Tolerance) -> Floats:
    """Extend rows of dashes to the lines that they run toward.

    A row may stop up to a dash and a space short of the line that it runs to.
    """
    tips = rows.reshape(-1, 2).copy()
    ahead = unit((rows - rows[:, ::-1]).reshape(-1, 2))
    rays = np.stack((tips - ahead * tolerance.weld, tips + ahead * 1.25 * pitch), axis=1)
    # Rows that meet at a corner both stop short of it.
    targets = np.concatenate((others, rays))
    i, j, s, _ = crossings(rays, targets)
    k, point, t, _ = near(others.reshape(-1, 2), rays, tolerance.weld)
    across = np.abs(cross(ahead[i], unit(spans(targets))[j])) > 0.1
    beside = np.abs(cross(ahead[point], unit(spans(others))[k // 2])) > 0.1
    i, s = np.concatenate((i[across], point[beside])), np.concatenate((s[across], t[beside]))
    penalty = np.concatenate((j[across] >= len(others), np.zeros(beside.sum())))
    first = least(i, s + penalty)
    tips[i[first]] = rays[i[first], 0] + s[first, None] * spans(rays)[i[first]]
    return tips.reshape(-1, 2, 2)
