"""Which lines are near or cross which, in time that grows as they do. Lines are (n, 2, 2)."""

import numpy as np

from ...core.arrays import Floats, Indices
from ...mesh.boxes import FEW, Boxes
from ..limits import check_limit


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def size(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def spans(lines: Floats) -> Floats:
    return lines[:, 1] - lines[:, 0]


def lengths(lines: Floats) -> Floats:
    return size(spans(lines))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(size(vectors), 1e-300)[..., None]


def extent(points: Floats) -> float:
    """Return the longer side of the box round any array of points."""
    return float(np.ptp(points.reshape(-1, 2), axis=0).max()) if points.size else 0.0


def ranges(starts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Lay ranges end to end, and return which range each place belongs to, and its value."""
    check_limit("lines that cross or crowd each other", counts.sum())
    owners = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
    return owners, np.arange(len(owners)) + (starts - np.cumsum(counts) + counts)[owners]


def least(owners: Indices, costs: Floats) -> Indices:
    """Return the place of each owner's lowest cost."""
    order = np.lexsort((costs, owners))
    return order[np.diff(owners[order], prepend=-1) != 0]


def foot(points: Floats, lines: Floats) -> tuple[Floats, Floats]:
    """Give how far along its line each point's nearest place is, from 0 to 1, and the distance."""
    along, offset = spans(lines), points - lines[:, 0]
    t = np.clip(dot(offset, along) / np.maximum(dot(along, along), 1e-300), 0, 1)
    return t, size(offset - t[:, None] * along)


def at(lines: Floats, t: Floats) -> Floats:
    return lines[:, 0] + t[:, None] * spans(lines)


def near(points: Floats, lines: Floats, reach: float) -> tuple[Indices, Indices, Floats, Floats]:
    """Find each point and line within reach of each other, with their `foot`."""
    i, j = _neighbours(np.stack((points, points), axis=1), lines, reach)
    t, distances = foot(points[i], lines[j])
    close = distances <= reach
    return i[close], j[close], t[close], distances[close]


def near_points(a: Floats, b: Floats, reach: float) -> tuple[Indices, Indices, Floats]:
    i, j, _, distances = near(a, np.stack((b, b), axis=1), reach)
    return i, j, distances


def crossings(a: Floats, b: Floats) -> tuple[Indices, Indices, Floats, Floats]:
    """Find each pair of lines that meet at an angle, and how far along each."""
    i, j = _neighbours(a, b, 0.0)
    u, v, offset = spans(a)[i], spans(b)[j], b[j, 0] - a[i, 0]
    turn = cross(u, v)
    turn[np.abs(turn) <= 1e-9 * size(u) * size(v)] = np.nan
    s, t = cross(offset, v) / turn, cross(offset, u) / turn
    meet = (np.abs(s - 0.5) <= 0.5 + 1e-9) & (np.abs(t - 0.5) <= 0.5 + 1e-9)
    return i[meet], j[meet], s[meet], t[meet]


def crossed(lines: Floats, others: Floats, margin: float) -> tuple[Indices, Floats]:
    """The line and the place of each crossing from which both run on for more than `margin`."""
    i, j, s, t = crossings(lines, others)
    beyond = np.minimum(s, 1 - s) * lengths(lines)[i], np.minimum(t, 1 - t) * lengths(others)[j]
    through = np.minimum(*beyond) > margin
    return i[through], at(lines[i[through]], s[through])


def level_hits(points: Floats, lines: Floats) -> tuple[Indices, Indices, Floats]:
    """Find each line that passes left of each point, and how far left.

    Its top end doesn't count.
    """
    order = np.argsort(points[:, 1])
    low, high = np.searchsorted(points[order, 1], np.sort(lines[:, :, 1], axis=1).T)
    j, places = ranges(low, high - low)
    i, along = order[places], spans(lines)[j]
    offset = points[i] - lines[j, 0]
    distances = offset[:, 0] - offset[:, 1] * along[:, 0] / along[:, 1]
    left = distances > 0
    return i[left], j[left], distances[left]


def _neighbours(a: Floats, b: Floats, reach: float) -> tuple[Indices, Indices]:
    """List pairs among which are all within reach. Many lines are sorted into a grid first."""
    if not len(a) or not len(b):
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    if len(a) * len(b) <= FEW:
        slack = reach + 1e-7 * max(np.abs(a).max(), np.abs(b).max())
        boxes = Boxes.around(a.swapaxes(0, 1), slack, 0), Boxes.around(b.swapaxes(0, 1), 0.0, 1)
        return next(boxes[0].meeting(boxes[1]))
    both = np.concatenate((a, b))
    cell = max(lengths(both).sum() / (2 * len(both) + 500), 2 * reach, extent(both) * 1e-8, 1e-200)
    origin = both.min(axis=(0, 1)) - 1.37 * cell
    (keys_a, i), (keys_b, j) = (
        _cells((a - origin) / cell, reach / cell),
        _cells((b - origin) / cell, 0),
    )
    order = np.argsort(keys_b)
    low, high = (np.searchsorted(keys_b[order], keys_a, side) for side in ("left", "right"))
    owners, places = ranges(low, high - low)
    pairs = np.sort(i[owners].astype(np.int64) * len(b) + j[order[places]])
    return np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], len(b))


def _cells(lines: Floats, margin: float) -> tuple[Indices, Indices]:
    """List each unit cell that a line passes, and that line."""
    steps = np.maximum(np.ceil(lengths(lines)), 1).astype(np.intp)
    owners, step = ranges(0 * steps, steps)
    ends = [at(lines[owners], (step + k) / steps[owners]) for k in (0, 1)]
    low = np.floor(np.minimum(*ends) - margin - 1e-7).astype(np.int64)
    counts = np.floor(np.maximum(*ends) + margin + 1e-7).astype(np.int64) - low + 1
    pieces, k = ranges(0 * owners, counts[:, 0] * counts[:, 1])
    x, y = np.divmod(k, counts[pieces, 1])
    return ((low[pieces, 0] + x).astype(np.int64) << 30) + low[pieces, 1] + y, owners[pieces]
