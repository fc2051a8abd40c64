"""Finds the angles that close a net: its corners, its tabs and webs, and its stray flaps.

Each way to zip the net up is folded, and the pose that leaves least cut edge open is taken.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Mask, dot, norm, unit
from ...kinematics.targets import SHUT
from ...kinematics.work import Work, within
from ...mesh import face_planes
from ..collisions import Crossings
from ..panels import Panels
from ..tree import PanelTree
from .corners import Net, Zipping
from .groups import bent_as_modelled
from .openness import Rim
from .seams import MAX_GLUED, Corners, Leanings, check_glued

_MOST_FOLDED = 10  # zippings, for a small net
_MOST_FLAPS = 80  # folds, beyond which none is tried flat or flipped
_CROSSING, _CROSSED = 0.01, 0.6  # the share of the size that counts as crossing, and its price
_OVERLAPPED = 0.7  # of the open edge, which walls that wind too far round a tube still leave
_TANGLED = 12  # pairs of crossing panels that stray flaps may explain
_TIE = 0.004  # of all cut edge
_MOSTLY = 0.3  # of a flap's edge: what may stay open, and what a correction must gain
_NOTICED = 0.1  # of all cut edge: what a solid may leave open, and what any net should shut
_PRESSED = math.radians(176)
_SAME = 1e-4  # radians


class Closing(NamedTuple):
    angles: Floats
    pairs: Indices
    """(k, 2) vertices that belong together."""
    layered: bool = False
    """Whether tabs or corrected flaps lie against other panels."""
    unmet: bool = False
    """Whether there are corners that could not be closed."""


class Web(NamedTuple):
    """Two gussets that fill the corner between two walls, by their folds."""

    diagonal: int
    hinges: list[int]
    """First the one on the wall that the web is laid against."""
    walls: list[int]
    panels: list[int]


def close_net(panels: Panels, angles: Floats, leanings: Leanings, glued: Indices) -> Work[Closing]:
    """Close what can be closed from this pose. The `glued` pairs of vertices stay together."""
    tree, rim, crossings = panels.tree, Rim(panels), Crossings(panels, _CROSSING)
    webs, whole = find_webs(tree), rim.step * len(rim.owners)
    leanings, gussets = _with_webs(tree, webs, leanings), np.zeros(panels.count, bool)
    gussets[[panel for web in webs for panel in web.panels]] = True

    def left_open(pose: Floats) -> float:
        """Measure how open a shape is.

        Panels that cut through each other touch a great deal, so they count as open.
        """
        crossed = np.isin(rim.owners, list(crossings.at(pose))) * _CROSSED
        return float((rim.open_shares(pose) + crossed)[~gussets[rim.owners]].sum()) * rim.step

    def tangled(pose: Floats) -> bool:
        return len(crossings.at(pose)) > max(len(pose) / 2, _TANGLED)

    zippings = Net(tree, gussets).zippings()
    present = Closing(angles, np.zeros((0, 2), np.intp))
    best, least, tries = None, math.inf if webs else left_open(angles), 0
    favour = 1.0
    most = max(2, min(_MOST_FOLDED, MAX_GLUED // len(angles)))
    for zipping in _with_retreats(zippings, most):
        bar = least + _TIE * whole * (1 if best is None else -1)
        if zipping.left * (_OVERLAPPED if best is None else 1) > bar:
            continue
        share = min((tries := tries + 1) / (2 * most), 0.9)
        closing = yield from within(_folded(tree, zipping, angles, leanings, glued), share, share)
        if closing is not None:
            worth = _OVERLAPPED if zipping.gaps[0] == math.tau else 1.0
            if (left := worth * left_open(closing.angles)) < bar:
                best, least, favour = closing, left, worth

    held = tree.mechanism.carries(np.arange(len(angles)), tree.vertex_folds[glued][..., None])
    free = (tree.groups < 0) & (held[:, 0] == held[:, 1]).all(axis=0)
    closings = [best] if best is not None else []
    closings += [present] if best is None or (not webs and least > _TIE * whole) else []
    for place, each in enumerate(closings):
        if not tangled(each.angles):
            closings[place] = yield from within(_tucked(tree, rim, each, free), 0.9, 1.0)
    lefts = [left_open(each.angles) + k * _TIE * whole for k, each in enumerate(closings)]
    lefts[0] *= favour
    closing = closings[int(np.argmin(lefts))]
    solid = any(not zipping.left for zipping in zippings)
    allowed = _NOTICED if solid else 1 - _NOTICED if zippings and best is None else math.inf
    return Closing(
        np.where(np.abs(closing.angles - angles) < _SAME, angles, closing.angles),
        closing.pairs,
        closing.layered,
        min(lefts) > allowed * whole or tangled(closing.angles),
    )


def _with_retreats(zippings: list[Zipping], most: int) -> Iterator[Zipping]:
    """Give the best zippings, and then only their narrower notches, as for an open bowl."""
    yield from zippings[:most]
    for zipping in zippings[:2]:
        widest = np.maximum.accumulate(zipping.gaps)
        for count in (np.flatnonzero(np.diff(widest) > 0.1) + 1)[::-1][: most // 3].tolist():
            left = zipping.left + zipping.sides.lengths[zipping.seams[count:]].sum()
            yield Zipping(zipping.sides, zipping.seams[:count], zipping.gaps[:count], left)


def _folded(
    tree: PanelTree, zipping: Zipping, angles: Floats, leanings: Leanings, glued: Indices
) -> Work[Closing | None]:
    """Fold a zipping and lay each tab on the panel across its seam, or return None."""
    sides, seams = zipping.sides, zipping.seams
    faces, ends = sides.faces[seams], sides.ends[seams]
    ends[:, 1] = ends[:, 1, ::-1]
    corners = Corners(tree, glued, ends, tree.face_folds[faces])
    if not len(corners.free):
        return None
    check_glued(len(corners.free))
    meeting = yield from corners.close(angles, leanings, any_way=zipping.left == 0)
    pose, bent = meeting.angles.copy(), bent_as_modelled(tree)
    motors = tree.mechanism.motors(pose)
    turns = motors.as_matrix()[tree.face_folds[faces], :3, :3]
    normals = face_planes(tree.surface.mesh, faces.ravel()).normal.reshape(-1, 2, 3)
    normals = unit(np.einsum("skij,skj->ski", turns, normals))
    pressed = (np.abs(pose + bent) > _PRESSED) & (tree.groups < 0) & (pose != angles)
    if not meeting.met or pressed.any() or (dot(*normals.swapaxes(0, 1)) < np.cos(_PRESSED)).any():
        return None
    lines = tree.mechanism.carried_twists(motors)
    for (seam, own), side in np.ndenumerate(seams):
        for fold in (fold for fold in sides.tabs[side] if tree.groups[fold] < 0):
            angle = float(lines[fold].angle(normals[seam, own], normals[seam, 1 - own]))
            pose[fold] = np.clip(
                angle - bent[fold], -leanings.largest[fold], leanings.largest[fold]
            )
    return Closing(pose, ends.swapaxes(1, 2).reshape(-1, 2), any(sides.tabs))


def _tucked(tree: PanelTree, rim: Rim, closing: Closing, free: Mask) -> Work[Closing]:
    """Lay flat or flip each fold whose flap stands in the open, if it then lies on the rest."""
    pose, shares = closing.angles.copy(), rim.open_shares(closing.angles)
    folds = np.arange(len(pose))
    if len(folds) > _MOST_FLAPS:
        return closing
    seamed = tree.mechanism.carries(folds, tree.vertex_folds[closing.pairs][..., None])
    free = free & (seamed[:, 0] == seamed[:, 1]).all(axis=0)
    carried = tree.mechanism.carries(folds[:, None], rim.owners)

    def gain(fold: int, angle: float) -> float:
        own = carried[fold]
        if not own.any() or shares[own].sum() < _MOSTLY * min(own.sum(), len(own) / 10):
            return 0.0
        after = rim.open_shares(np.where(folds == fold, angle, pose))
        gained = float((shares - after).sum())
        clear = after[own].mean() < _MOSTLY and gained > _MOSTLY * min(own.sum(), len(own) / 10)
        return gained if clear else 0.0

    while True:
        moves = []
        for fold in np.flatnonzero(free & (np.abs(pose) > SHUT)).tolist():
            moves += [(gain(fold, angle), -abs(angle), fold, angle) for angle in (0.0, -pose[fold])]
            yield fold / len(folds)
        if not (moves := [move for move in sorted(moves, reverse=True) if move[0]]):
            tucked = bool((pose != closing.angles).any())
            return closing._replace(angles=pose, layered=closing.layered or tucked)
        for *_, fold, angle in moves:
            if gain(fold, angle):
                pose[fold] = angle
                shares = rim.open_shares(pose)


def find_webs(tree: PanelTree) -> list[Web]:
    """Find the corners where five creases meet, and one halves a gusset that nothing else holds."""
    links = np.column_stack((tree.parents, tree.beyond)) % len(tree.depths)
    folds_at: dict[int, set[int]] = {}
    for fold, pair in enumerate(links.tolist()):
        for panel in pair:
            folds_at.setdefault(panel, set()).add(fold)
    ends, webs = tree.mechanism.ends, []
    lengths = norm(ends[:, 1] - ends[:, 0])
    for diagonal in np.flatnonzero(tree.groups >= 0).tolist():
        gussets = links[diagonal].tolist()
        if any(len(folds_at[panel]) != 2 for panel in gussets):
            continue
        hinges = [min(folds_at[panel] - {diagonal}) for panel in gussets]
        walls = [int(links[fold].sum()) - own for fold, own in zip(hinges, gussets, strict=True)]
        floors = [
            (a, b)
            for a in sorted(folds_at[walls[0]])
            for b in sorted(folds_at[walls[1]])
            if links[a].sum() - walls[0] == links[b].sum() - walls[1] and walls[0] != walls[1]
        ]
        if len(floors) != 1:
            continue
        five = ends[[diagonal, *hinges, *floors[0]]]
        away = norm(five[None] - five[0, :, None, None])
        tip = int(away.min(axis=2).sum(axis=1).argmin())
        rays = unit(five[np.arange(5), away[tip].argmax(axis=1)] - five[0, tip])
        halved = abs(rays[0] @ (rays[1] - rays[2])) < 0.02 and rays[0] @ rays[1] > 0
        if halved and away[tip].min(axis=1).max() < 0.02 * lengths[diagonal]:
            # A wall that rolls over holds the web, and a longer one has more room for it.
            rank = [
                (
                    sum(tree.groups[f] < 0 for f in folds_at[wall]),
                    round(lengths[f] / lengths.max(), 3),
                )
                for wall, f in zip(walls, floors[0], strict=True)
            ]
            step = 1 if rank[0] >= rank[1] else -1
            webs.append(Web(diagonal, hinges[::step], list(floors[0])[::step], gussets))
    return webs


def _with_webs(tree: PanelTree, webs: list[Web], leanings: Leanings) -> Leanings:
    """Add to the leanings how the webs fold.

    A web goes inside its corner, shut, and flat against one wall.
    """
    signs, held = leanings.signs.copy(), np.full(len(leanings.signs), np.nan)
    for web in webs:
        sign = signs[web.walls[0]] or signs[web.walls[1]] or 1.0
        signs[[*web.walls, *web.hinges]], signs[web.diagonal] = sign, -sign
        held[[web.hinges[0], web.diagonal]] = sign * math.pi, -sign * math.pi
    return Leanings(signs, leanings.largest, held - bent_as_modelled(tree))
