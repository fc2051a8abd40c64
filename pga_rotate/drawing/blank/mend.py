"""The short lines that close the gaps in a drawing. Only `onto_creases` moves a drawn one."""

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ..plane.near import (
    at,
    crossed,
    crossings,
    dot,
    extent,
    least,
    lengths,
    near,
    near_points,
    size,
    spans,
    unit,
)
from ..plane.network import Network, Strokes, corners
from ..scale import Tolerance

CUT, BRIDGE, CREASE = 0, 1, 2
"""Tags. Each kind of crease has one of its own, from `CREASE` up."""


def cut_bridges(net: Network, cuts: Mask, gap: float, wide: bool = False) -> Floats:
    """Return cuts from each loose end of a cut to the nearest other, or else straight on to a cut.

    With `wide`, two loose ends that point at each other are joined across a larger gap too.
    """
    halves = np.flatnonzero(np.repeat(cuts, 2) & (net.degrees(cuts)[net.starts] == 1))
    tips, ahead = net.points[net.starts[halves]], -unit(net.headings[halves])
    if len(tips) > 2000:
        wide = False
    i, j, distances = near_points(tips, tips, max(gap, 0.05 * extent(net.points) * wide))
    way = unit(tips[j] - tips[i])
    forward = dot(way, ahead[i]) - dot(way, ahead[j])
    fit = (halves[i] // 2 != halves[j] // 2) & np.where(
        distances <= gap, forward > -1.5, forward > 0.7
    )
    i, j, distances = i[fit], j[fit], distances[fit]
    nearest = least(i, distances)
    partners = np.full(len(tips), -1)
    partners[i[nearest]] = j[nearest]
    paired = (partners >= 0) & (partners[partners] == np.arange(len(tips)))
    firsts = np.flatnonzero(paired & (partners > np.arange(len(tips))))
    joins = np.stack((tips[firsts], tips[partners[firsts]]), axis=1)
    reach = np.full((~paired).sum(), gap)
    found, hits = _straight_on(
        net.only(cuts), net.starts[halves[~paired]], ahead[~paired], reach, 0
    )
    return np.concatenate((joins, np.stack((tips[~paired][found], hits), axis=1)))


def crease_extensions(net: Network, tolerance: Tolerance) -> tuple[Floats, Indices]:
    """Straight on from each loose end of a crease to the next line, and those creases' tags."""
    halves = np.flatnonzero(
        (net.degrees()[net.starts] == 1) & np.repeat(net.tags[:, 0] >= CREASE, 2)
    )
    sizes = size(net.headings[halves])
    # A stub beyond a junction is a crease that overshot.
    halves = halves[(sizes > tolerance.gap) | (net.degrees()[net.starts[halves ^ 1]] < 3)]
    reach = np.clip(0.1 * size(net.headings[halves]), tolerance.gap, 3 * tolerance.gap)
    starts, ahead = net.starts[halves], -unit(net.headings[halves])
    found, hits = _straight_on(net, starts, ahead, reach, tolerance.weld)
    # It may just miss the end of a slit, and then should not run on to some line beyond.
    sideways, feet = _to_nearest_cut(net, starts[found], tolerance.gap)
    detours = np.full(len(found), np.inf)
    detours[sideways] = size(feet - net.points[starts[found[sideways]]])
    direct = size(hits - net.points[starts[found]]) <= np.maximum(3 * detours, tolerance.gap / 2)
    found, hits = found[direct], hits[direct]
    return np.stack((net.points[starts[found]], hits), axis=1), net.tags[halves[found] // 2]


def relief_cuts(net: Network, tolerance: Tolerance) -> Floats:
    """Return a slit to the nearest cut from each end, corner or fork of creases that needs one."""
    cuts, degrees = net.tags[:, 0] < CREASE, net.degrees()
    stuck = corners(net) & (net.degrees(cuts) == 0) & (degrees > 0) & (degrees < 4)
    stubs = np.repeat(lengths(net.lines) <= tolerance.gap, 2) & (degrees[net.starts] == 1)
    stuck[net.starts[stubs]] = False
    points = np.flatnonzero(stuck)
    found, hits = _to_nearest_cut(net, points, tolerance.gap)
    return np.stack((net.points[points[found]], hits), axis=1)


def missing_slits(net: Network) -> Floats:
    """Straight on to the next cut, from each crease that ends squarely on the side of another."""
    cuts, ways = net.tags[:, 0] < CREASE, unit(net.headings)
    pull = np.zeros_like(net.points)
    np.add.at(pull, net.starts, ways)
    forks = (net.degrees() == 3) & (net.degrees(cuts) == 0) & (np.abs(size(pull) - 1) < 0.01)
    stems = np.flatnonzero(forks[net.starts] & (dot(pull[net.starts], ways) > 0.99))
    reach = np.full(len(stems), extent(net.points))
    found, hits = _straight_on(net, net.starts[stems], -ways[stems], reach, 0)
    on_cut = np.unique(near(hits, net.lines[cuts], 1e-6 * extent(net.points))[0])
    return np.stack((net.points[net.starts[stems[found]]], hits), axis=1)[on_cut]


def onto_creases(cuts: Floats, creases: Floats, reach: float) -> Floats:
    """Move each end of a cut onto the creases near it: at a corner, one and then the other."""
    ends = cuts.reshape(-1, 2).copy()
    i, j, _, _ = near(ends, creases, 1.5 * reach)
    across = unit(spans(creases))[j, ::-1] * (-1, 1)
    for _ in range(2):
        offsets = dot(ends[i] - creases[j, 0], across)
        sizes = np.abs(offsets) * (np.abs(offsets) <= reach)
        worst = least(i, -sizes)
        ends[i[worst]] -= (np.sign(offsets) * sizes)[worst, None] * across[worst]
    return ends.reshape(-1, 2, 2)


def stray_cuts(cuts: Floats, creases: Floats, tolerance: Tolerance) -> tuple[Floats, Floats]:
    """Return the cuts without those that run right across the outline and creases, and those.

    Such a line is a dimension or a centre line in the cut's style.
    """
    strokes = Strokes(cuts, tolerance.weld)
    degrees = strokes.net.degrees()
    i, j, _ = near_points(strokes.ends.reshape(-1, 2), strokes.net.points, tolerance.weld / 2)
    cornered = np.bincount(i // 2, degrees[j] == 2, len(strokes.ends)) > 0
    lines = strokes.ends[strokes.straight & ~cornered]
    over = [crossed(lines, others, tolerance.gap)[0] for others in (strokes.lines, creases)]
    lines = lines[np.intersect1d(over[0], over[1])]
    i, j, _, _ = near(cuts.reshape(-1, 2), lines, tolerance.weld)
    pairs, counts = np.unique(np.stack((i // 2, j), axis=1), axis=0, return_counts=True)
    return np.delete(cuts, pairs[counts == 2, 0], axis=0), lines


def _straight_on(
    net: Network, starts: Indices, ahead: Floats, reach: Floats, width: float
) -> tuple[Indices, Floats]:
    """Say which rays meet an edge, or pass within `width` of a point, and where they first do."""
    tips = net.points[starts]
    rays = np.stack((tips, tips + ahead * reach[:, None]), axis=1)
    i, j, s, _ = crossings(rays, net.lines)
    other = (net.edges[j] != starts[i, None]).all(axis=1)
    points, k, t, _ = near(net.points, rays, width)
    passed = (t > 0) & (net.degrees()[points] > 0)
    i, s = np.concatenate((i[other], k[passed])), np.concatenate((s[other], t[passed]))
    first = least(i, s)
    return i[first], at(rays[i[first]], s[first])


def _to_nearest_cut(net: Network, points: Indices, gap: float) -> tuple[Indices, Floats]:
    lines = net.lines[net.tags[:, 0] < CREASE]
    i, j, t, distances = near(net.points[points], lines, gap)
    first = least(i, distances)
    return i[first], at(lines[j[first]], t[first])
