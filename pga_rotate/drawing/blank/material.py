"""Which faces are board, and which are holes, waste between flaps, or the space in a frame."""

import numpy as np

from ...core.arrays import Floats, Mask
from ...mesh import components
from ..plane.faces import OUTSIDE, Faces
from ..plane.near import extent, lengths
from ..scale import Tolerance
from .mend import CREASE

# A piece without creases is a blank if it has this share of the largest blank's area.
_SMALLEST = 0.01


def surroundings(faces: Faces) -> Mask:
    """Return the outside, and each face between a frame and the blanks in it."""
    net = faces.net
    creases = (net.tags[:, 0] >= CREASE) & (faces.sides[:, 0] != faces.sides[:, 1])
    sizes = lengths(net.lines) * creases
    halves = np.repeat(sizes, 2)
    on_rim, on_islands = (
        np.bincount(faces.of, halves * m, faces.count) for m in (~faces.inner, faces.inner)
    )
    around = np.arange(faces.count) == OUTSIDE
    holders = np.intersect1d(faces.of[faces.inner], np.flatnonzero(on_rim == 0))
    middles, boxes = net.lines[creases].mean(axis=1), faces.boxes()
    for face in holders[np.argsort(-faces.areas[holders])][:50].tolist():
        within = ((middles > boxes[face, 0]) & (middles < boxes[face, 1])).all(axis=1)
        around[face] |= on_islands[face] < 0.25 * sizes[creases][within].sum()
    return around


def material(faces: Faces, creases: Mask, around: Mask) -> Mask:
    """Board is what creases hold together. What borders on it across a cut is waste."""
    net = faces.net
    joins = creases & (faces.sides[:, 0] != faces.sides[:, 1])
    regions = components(faces.count, *faces.sides[joins].T)
    count = int(regions.max()) + 1
    creased = np.bincount(regions[faces.sides[joins, 0]], lengths(net.lines)[joins], count)
    areas, empty = np.bincount(regions, faces.areas), np.bincount(regions, around) > 0
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for a, b in np.unique(regions[faces.sides], axis=0).tolist():
        if a != b:
            neighbours[a].add(b)
            neighbours[b].add(a)
    exposed = [any(empty[other] for other in others) for others in neighbours]

    board = np.zeros(count, bool)
    for region in np.lexsort((-areas, -creased))[: np.count_nonzero(creased)].tolist():
        beside = [other for other in neighbours[region] if board[other]]
        # Blanks that share a knife are alike. A window with a crease drawn across it is not.
        board[region] = not beside or (
            exposed[region] and all(creased[region] > 0.5 * creased[other] for other in beside)
        )
    largest = areas[board].max() if board.any() else areas[~empty].max(initial=0)
    plain = np.flatnonzero((creased == 0) & ~empty & (areas >= _SMALLEST * largest))
    for region in plain[np.argsort(-areas[plain])].tolist():
        # The cells of a title block touch each other, and a part touches only its holes.
        others = [other for other in neighbours[region] if not empty[other]]
        crowded = any(board[other] or exposed[other] for other in others)
        board[region] = exposed[region] and (not crowded or not board.any())
    return board[regions] & ~around


def offcuts(
    faces: Faces, creases: Mask, around: Mask, board: Mask, tolerance: Tolerance
) -> tuple[Floats, Floats]:
    """Return the outlines of the pieces between a blank and the outside, and their straight seams.

    Waste that the blank holds on all sides is a window, unless it is very large, and a scrap
    behind a bent cut is a notch.
    """
    lines, regions = faces.net.lines, components(faces.count, *faces.sides[creases].T)
    sides, sizes = regions[faces.sides], lengths(faces.net.lines)
    waste = ~(board | around)[faces.sides]
    seams = waste & board[faces.sides[:, ::-1]]
    rims = waste & around[faces.sides[:, ::-1]] & (faces.net.tags[:, :1] < CREASE)
    pieces = np.intersect1d(sides[seams], sides[rims])
    areas = np.bincount(regions, faces.areas)
    pieces = np.union1d(pieces, sides[seams & (areas[sides] > 0.25 * faces.areas[board].sum())])
    pieces = pieces[areas[pieces] > 4 * tolerance.gap**2]
    straight, told = [lines[:0]], areas > _SMALLEST * faces.areas[board].sum()
    for piece in pieces[np.argsort(-areas[pieces])][:50].tolist():
        own = (seams & (sides == piece)).any(axis=1)
        ends = lines[own].reshape(-1, 2)
        aside = np.linalg.svd(ends - ends.mean(axis=0), compute_uv=False)[1]
        if aside < 2 * tolerance.weld and sizes[own].sum() > 0.5 * extent(ends):
            straight.append(lines[own])
            told[piece] = True
    return lines[np.isin(sides, pieces[told[pieces]]).any(axis=1)], np.concatenate(straight)
