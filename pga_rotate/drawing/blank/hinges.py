"""Leaves only the creases that can fold: straight, and between two panels."""

import numpy as np

from ...core.arrays import Indices, Mask
from ..notes import Notes
from ..plane.faces import Faces
from ..plane.near import cross, dot, least, lengths, size, spans, unit
from ..plane.network import Network, Strokes, corners
from ..scale import Tolerance
from .mend import CREASE, CUT

_CURVED = "Curved creases are not supported. Left {n} of them unfolded."
_LOOSE = (
    "Left {n} crease{s} unfolded that stop{z} short of a cut, so nothing can turn about "
    "{it}. Draw {it} right across the panel."
)
_LOCKED = (
    "Left {n} crease{s} unfolded that {is} not in line with the other creases between the same "
    "panels. Add a cut where they meet."
)


def foldable(net: Network, board: Mask, tolerance: Tolerance, notes: Notes) -> tuple[Faces, Mask]:
    """Drop or trim the creases that can't fold.

    `board` says which halves have board on their left. Returns the faces, and that anew.
    """
    faults: dict[str, list] = {_CURVED: [], _LOCKED: [], _LOOSE: []}
    trimmed = [net.lines[:0]]
    while True:
        faces = Faces(net)
        creases = net.tags[:, 0] >= CREASE
        idle = creases & (faces.sides[:, 0] == faces.sides[:, 1])
        curved = _curved(net, creases, tolerance)
        if curved.any():
            drop, kind = curved, _CURVED
        elif idle.any():
            drop, kind = idle, _LOOSE
        else:
            hinges = _hinges(faces, creases)
            drop, kind = _locked(net, hinges, tolerance) | _ringed(faces, creases), _LOCKED
            if not drop.any():
                break
        short = drop & (lengths(net.lines) <= tolerance.gap) & (kind == _LOOSE)
        trimmed.append(net.lines[short])
        faults[kind].append(net.lines[drop & ~short])
        net, board = net.only(~drop), board[np.repeat(~drop, 2)]
    notes.about(
        "repair",
        "Trimmed {n} overshooting crease end{s}, by up to {most}.",
        np.concatenate(trimmed),
    )
    for text, parts in faults.items():
        lines = np.concatenate([net.lines[:0], *parts])
        count = len(Strokes(lines, tolerance.weld).lengths) if len(lines) else 0
        words = {"{z}": ("s", ""), "{it}": ("it", "them"), "{is}": ("is", "are")}
        for mark, forms in words.items():
            text = text.replace(mark, forms[count > 1])
        notes.about("fault", text, lines, count)
    faces.net = _straightened(net, hinges, tolerance, notes)
    return faces, board


def snip_ties(net: Network, tolerance: Tolerance, notes: Notes) -> Network:
    """Cut through the scraps of crease that tie two flaps together where a slit stops short."""
    creases = net.tags[:, 0] >= CREASE
    hinges = _hinges(Faces(net), creases)
    totals = np.bincount(hinges + 1, lengths(net.lines))[hinges + 1]
    on_cut = (net.degrees(~creases) > 0)[net.edges]
    forks = (net.degrees() > 2)[net.edges] & ~on_cut
    ties = creases & (totals <= tolerance.gap) & on_cut.any(axis=1) & forks.any(axis=1)
    notes.about("repair", "Lengthened {n} cut{s} to a crease, by up to {most}.", net.lines[ties])
    return Network(net.points, net.edges, np.where(ties[:, None], CUT, net.tags))


def _hinges(faces: Faces, creases: Mask) -> Indices:
    """Give the creases between each pair of panels one number, and the cuts −1."""
    pairs = np.sort(faces.sides[creases], axis=1).astype(np.int64)
    hinges = np.full(len(creases), -1)
    hinges[creases] = np.unique(pairs[:, 0] * faces.count + pairs[:, 1], return_inverse=True)[1]
    return hinges


def _offsets(net: Network, groups: Indices) -> tuple[Indices, np.ndarray]:
    """Give the edges that are in a group, and the vector to each end from the group's own line."""
    edges = np.flatnonzero(groups >= 0)
    lines, owners = net.lines[edges], np.unique(groups[edges], return_inverse=True)[1]
    longest = lines[least(owners, -lengths(lines))]
    ends, twice = lines.reshape(-1, 2), np.repeat(owners, 2)
    along = dot(ends, spans(longest)[twice])
    chords = np.stack([ends[least(twice, sign * along)] for sign in (1, -1)], axis=1)[twice]
    way = unit(spans(chords))
    offsets = cross(way, ends - chords[:, 0])[:, None] * way[:, ::-1] * (-1, 1)
    return edges, offsets.reshape(-1, 2, 2)


def _crooked(net: Network, groups: Indices, slack: float) -> Mask:
    edges, offsets = _offsets(net, groups)
    return np.isin(groups, groups[edges[size(offsets).max(axis=1, initial=0) > slack]])


def _curved(net: Network, creases: Mask, tolerance: Tolerance) -> Mask:
    halves, chains = net.chains(corners(net))
    groups = np.full(len(creases), -1)
    groups[halves // 2] = np.where(np.bincount(chains)[chains] > 2, chains, -1)
    groups[~creases] = -1
    return _crooked(net, groups, 3 * tolerance.weld)


def _locked(net: Network, hinges: Indices, tolerance: Tolerance) -> Mask:
    """Find creases between two panels that aren't in one line, and the stem of each lone T or Y."""
    crooked = _crooked(net, hinges, tolerance.gap / 2)
    if crooked.any():
        return crooked
    forks = (net.degrees() == 3) & (net.degrees(hinges < 0) == 0)
    pull = np.zeros_like(net.points)
    np.add.at(pull, net.starts, unit(net.headings))
    stems = forks[net.starts] & (dot(pull[net.starts], unit(net.headings)) > 0.9)
    lone = forks & (np.bincount(net.starts[stems], minlength=len(forks)) == 0)
    return (stems | lone[net.starts]).reshape(-1, 2).any(axis=1)


def _ringed(faces: Faces, creases: Mask) -> Mask:
    """Find creases that run right round an island in a panel, as a letter's do, however small."""
    cut = np.bincount(faces.rings, np.repeat(~creases, 2)) > 0
    halves = faces.inner & ~cut[faces.rings]
    return halves[::2] | halves[1::2]


def _straightened(net: Network, hinges: Indices, tolerance: Tolerance, notes: Notes) -> Network:
    before = net.points
    for _ in range(8):  # A point on two hinges settles where they cross.
        edges, offsets = _offsets(net, hinges)
        halves = least(net.edges[edges].ravel(), -size(offsets).ravel())
        moves = offsets.reshape(-1, 2)[halves]
        if size(moves).max(initial=0) < 1e-4 * tolerance.weld:
            break
        points = net.points.copy()
        points[net.edges[edges].ravel()[halves]] -= moves
        net = Network(points, net.edges, net.tags)
    moves = np.stack((before, net.points), axis=1)
    text = "Moved {n} point{s} into line with the rest of a crease, by up to {most}."
    notes.about("repair", text, moves[lengths(moves) > tolerance.weld])
    return net
