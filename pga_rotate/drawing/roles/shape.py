"""Roles from shape alone, where cuts and creases look alike: the outline cuts, the rest creases."""

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...mesh import components
from ..blank.mend import cut_bridges
from ..plane.faces import OUTSIDE, Faces
from ..plane.near import cross, dot, extent, least, lengths, spans, unit
from ..plane.network import Network, arrange, corners
from ..scale import Tolerance

# Lettering is smaller than this share of the drawing.
_LETTER = 0.04


def inner_lines(lines: Floats, creases: Floats, tolerance: Tolerance) -> tuple[Floats, Floats]:
    """Return which of the lines crease, beside the known `creases`, and which are only marks."""
    tags = np.repeat([[0, 0], [1, 1]], [len(lines), len(creases)], axis=0)
    net = arrange(np.concatenate((lines, creases)), tolerance.weld, tags)
    if not len(net.edges):
        return lines[:0], lines[:0]
    parts, sizes = _parts(net)
    if len(bridges := cut_bridges(net, sizes[parts] > _LETTER, tolerance.gap)):
        tags = np.concatenate((net.tags, np.zeros((len(bridges), 2), np.intp)))
        net = arrange(np.concatenate((net.lines, bridges)), tolerance.weld, tags)
    faces = Faces(net)
    parts, sizes = _parts(net)
    around, frames = _around(faces, parts, sizes)
    rim = around[faces.sides].any(axis=1)
    sheets = np.isin(parts, parts[rim]) & (sizes[parts] > _LETTER) & ~frames
    angular = np.isin(parts, parts[corners(net)[net.edges].any(axis=1)])
    small = sizes[parts] <= _LETTER
    # Among letters, a small ring is an O. Without them it is a hole.
    lettered = len(np.unique(parts[small & angular])) > len(np.unique(parts[small & ~angular]))
    marks = frames | small & (angular | lettered)

    inner = sheets & ~rim & (faces.sides[:, 0] != faces.sides[:, 1])
    known = inner & (net.tags[:, 1] == 1)
    folds = known | _straight(faces, inner, around, tolerance.weld)
    for square_too in (True, False):
        folds &= ~_slits(net, folds, known, tolerance.gap, square_too)
    return net.lines[folds & (net.tags[:, 0] == 0)], net.lines[marks]


def _parts(net: Network) -> tuple[Indices, Floats]:
    """Return each edge's connected part, and each part's size as a share of the whole's."""
    parts = components(len(net.points), *net.edges.T)[net.edges[:, 0]]
    low, high = np.full((2, parts.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    np.minimum.at(low, parts, net.lines.min(axis=1))
    np.maximum.at(high, parts, net.lines.max(axis=1))
    return parts, (high - low).max(axis=1) / extent(net.points)


def _around(faces: Faces, parts: Indices, sizes: Floats) -> tuple[Mask, Mask]:
    """Return the faces outside the sheets, and the edges of the frames that hold those."""
    around, frames = np.arange(faces.count) == OUTSIDE, np.zeros(len(parts), bool)
    islands = faces.inner.reshape(-1, 2).any(axis=1)
    divided = np.isin(parts, parts[~islands]) & (sizes[parts] > 0.25)
    whole = np.ptp(faces.net.points, axis=0).prod()
    for face in np.unique(faces.of[faces.inner & np.repeat(divided, 2)]).tolist():
        if face != OUTSIDE and np.ptp(faces.boxes()[face], axis=0).prod() > 0.6 * whole:
            around[face] = True
            frames |= np.isin(parts, np.repeat(parts, 2)[(faces.of == face) & ~faces.inner])
    return around, frames


def _straight(faces: Faces, inner: Mask, around: Mask, weld: float) -> Mask:
    """Of each line from one junction to the next, choose the straight part that is most of it."""
    net, sizes = faces.net, lengths(faces.net.lines)
    halves, numbers = net.chains(np.zeros(len(net.points), bool))
    chains = np.empty(len(sizes), np.intp)
    chains[halves // 2] = numbers
    # A small face with only one or two sides is a slot or a window that lies on a crease.
    sides = np.unique(np.stack((faces.of, np.repeat(chains, 2)), axis=1)[~faces.inner], axis=0)
    holes = np.bincount(sides[:, 0], minlength=faces.count) <= 2
    holes[faces.sides[around[faces.sides].any(axis=1)]] = False
    small = faces.areas < _LETTER * -faces.areas[OUTSIDE]
    longest = net.lines[least(chains, -sizes)][chains]
    aside = np.abs(cross(unit(spans(longest))[:, None], net.lines - longest[:, :1])).max(axis=1)
    in_line = aside < weld
    most = np.bincount(chains, sizes * in_line) > 0.55 * np.bincount(chains, sizes)
    return inner & in_line & most[chains] & ~(holes & small)[faces.sides].any(axis=1)


def _slits(net: Network, folds: Mask, known: Mask, gap: float, square_too: bool) -> Mask:
    """Three creases can't meet, nor four squarely. Choose the shortest way from there to a cut."""
    # Junctions that only an allowance for the board sets apart are one.
    sizes, ways = lengths(net.lines), unit(net.headings)
    places = components(len(net.points), *net.edges[sizes <= gap].T)[net.starts]
    arms, count = np.repeat(sizes > gap, 2), len(net.points)
    on_cut = np.bincount(places, np.repeat(~folds, 2) & arms, count) > 0
    degrees, first = np.bincount(places, arms, count), np.zeros_like(net.points)
    first[places[arms]] = ways[arms]
    slant = arms & (np.abs(np.abs(dot(ways, first[places])) - 0.5) < 0.47)
    square = (degrees == 4) & (np.bincount(places, slant, count) == 0) & square_too
    halves = np.flatnonzero(arms)
    shortest = halves[least(places[halves], sizes[halves // 2])]
    others, mitres = np.setdiff1d(halves, shortest), np.zeros(len(arms), bool)
    next_size = np.full(count, np.inf)
    np.minimum.at(next_size, places[others], sizes[others // 2])
    # Where more meet, one that is far shorter than the rest parts two glue tabs.
    mitres[shortest] = sizes[shortest // 2] < 0.4 * next_size[places[shortest]]
    stuck = ~on_cut[places] & (((degrees == 3) | square)[places] | mitres & (degrees > 3)[places])
    halves = np.flatnonzero(stuck & arms & np.repeat(~known, 2))
    halves = halves[on_cut[places[halves ^ 1]]]
    # Among equals, all are cut the same way, so that a tray's four tabs hang alike.
    costs = sizes[halves // 2] * (1 + 1e-3 * np.abs(ways[halves, 0]))
    return np.isin(np.arange(len(folds)), halves[least(places[halves], costs)] // 2)
