"""Moves the panels that close onto each other apart, in the order in which they arrive."""

import math
from typing import NamedTuple

import numpy as np

from ...core import Line
from ...core.arrays import Floats, Indices, Mask, dot, norm, unit
from ...mesh import components
from ...mesh.overlaps import PanelTriangles
from ...mesh.triangles import apart
from ..inset import SQUEEZE
from ..panels import Panels
from .plates import Gauge, Plates

_LYING = math.cos(math.radians(28))
_STRAIGHT = math.radians(10)  # a fold that turns less can't step from one layer to another
_REACH = 8  # thicknesses: panels that are further apart are not in each other's way
_DRAWN = 0.75  # thicknesses: a gap this wide was drawn so, and says which panel lies where
_CORNER = 2  # thicknesses: an overlap that is no larger is trimmed away instead
_DEEPEST = 3  # thicknesses: panels that cross by more can't be parted by moving one


class _Contacts(NamedTuple):
    """Each row is a pair of plates that cover each other. Heights are over the second one."""

    triangles: Indices
    """(2, k): one triangle of each of the two plates."""
    lowest: Floats
    highest: Floats
    points: Floats


def stack_offsets(plates: Plates, angles: Floats, times: Indices, gauge: Gauge) -> Floats:
    """Return how far each panel moves toward its front. The outermost of a stack stays where it is.

    times: for each fold a number, the greater the later it closes.
    """
    panels = plates.panels
    nodes, pinned = _nodes(plates, angles)
    motions = panels.motions(angles)
    flat, firsts = panels.drawn_back(gauge.thickness / 4)
    posed, rigid = flat.moved(motions), plates.rigid[firsts]
    closed = PanelTriangles(posed.corners[:, rigid], nodes[plates.labels[firsts[rigid]]])
    owners = posed.owners[rigid]
    contacts = _contacts(closed, owners, gauge)
    if not len(contacts.points):
        return np.zeros(panels.count)

    fronts = closed.normals * panels.tree.surface.mesh.handedness
    sides, doubts = _sides(plates, closed, owners, contacts, motions, angles, times, gauge)
    needs = gauge.pitch - np.where(sides > 0, contacts.lowest, -contacts.highest)
    needs += _room_for_rims(panels, owners[contacts.triangles], gauge)
    pairs = closed.owners[contacts.triangles]
    ups = _upward(closed, fronts, contacts.triangles, len(pinned))
    first_above = sides * ups[pairs[1]] * panels.tree.surface.mesh.handedness > 0
    order = np.lexsort(doubts[::-1])
    order = order[needs[order] <= gauge.pitch + _DEEPEST * gauge.thickness]
    lower, upper = _without_circles(np.where(first_above, pairs[::-1], pairs)[:, order])
    return (ups * _heights(lower, upper, needs[order], pinned))[nodes[: panels.count]]


def _nodes(plates: Plates, angles: Floats) -> tuple[Indices, Mask]:
    """Number the plates, alike for those that move as one. Also say which numbers can't move."""
    tree, count = plates.panels.tree, plates.panels.count
    sides = np.array([tree.parents, tree.beyond]) % count
    still, straight = np.abs(angles) < _STRAIGHT, np.abs(plates.rest_angles) < _STRAIGHT
    nodes = components(plates.count, *sides[:, still & straight])
    stays = np.append(~plates.flat, np.ones(plates.count - count, bool))
    stays[sides[:, still & ~straight]] = True
    # A fold that has no crease of board keeps its own bones, and so must all that carry it.
    bare = np.append(~np.isin(np.arange(count - 1), plates.joints[1]), False)
    stays[:count] |= tree.mechanism.load_sums(bare) > 0
    return nodes, np.bincount(nodes, stays) > 0


def _room_for_rims(panels: Panels, pairs: Indices, gauge: Gauge) -> Floats:
    """Return the further gap that each pair of panels needs.

    The two leaves of a double wall stand a little apart, to fit both creases of its rim.
    """
    parents = np.append(panels.tree.parents % panels.count, panels.count - 1)
    rims = parents[pairs]
    doubled = ((parents[rims] == pairs[::-1]) & (rims != pairs[::-1])).any(axis=0)
    return doubled * (gauge.hairline + 2 * SQUEEZE * gauge.pitch)


def _contacts(closed: PanelTriangles, owners: Indices, gauge: Gauge) -> _Contacts:
    reach, prisms = _REACH * gauge.thickness, closed.prisms()
    found = [(np.zeros(0, np.intp),) * 2 + (np.zeros((0, 8)),)]
    for i, j in closed.near(reach):
        lying = np.abs(dot(closed.normals[i], closed.normals[j])) > _LYING
        i, j = (rows[lying & (owners[i] != owners[j])] for rows in (i, j))
        shared = prisms.clip(j, apart(closed.corners[:, i]))
        low, high = shared.span(closed.centres[j], closed.normals[j])
        near = (low < reach) & (high > -reach)
        least, most = shared.rows(near).bounds()
        found.append((i[near], j[near], np.column_stack((-low[near], high[near], -least, most))))
    i, j, extents = map(np.concatenate, zip(*found, strict=True))
    keys = closed.owners[i].astype(np.int64) << 32 | closed.owners[j]
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    widest = extents[firsts]
    np.maximum.at(widest, places, extents)
    least, most = -widest[:, 2:5], widest[:, 5:]
    kept = norm(most - least) > _CORNER * gauge.thickness
    pairs, middles = np.array([i, j])[:, firsts], (least + most) / 2
    return _Contacts(pairs[:, kept], -widest[kept, 0], widest[kept, 1], middles[kept])


def _sides(
    plates: Plates,
    closed: PanelTriangles,
    owners: Indices,
    contacts: _Contacts,
    motions: Floats,
    angles: Floats,
    times: Indices,
    gauge: Gauge,
) -> tuple[Floats, Floats]:
    """Return 1 where the first plate lies over the second, or else −1, and how sure that is.

    A panel that swings onto another stays on the side that it came from. Of two that slide past
    each other, the smaller goes inside: to the side on which its own crease is hollow.
    """
    panels, pairs = plates.panels, owners[contacts.triangles]
    normals, rows = closed.normals[contacts.triangles[1]], np.arange(len(contacts.points))
    mechanism, turning = panels.tree.mechanism, np.abs(angles) > 1e-6
    in_turn = np.lexsort((mechanism.depths[:-1], times))
    rank, common = mechanism.greatest_between(
        pairs[0], pairs[1], (np.argsort(in_turn) + 1) * turning
    )
    last, turns = np.append(0, in_turn)[rank], mechanism.path_sums(turning)
    between = turns[pairs].sum(axis=0) - 2 * turns[common]
    ends = np.einsum("fij,fej->fei", motions[:-1, :3, :3], panels.ends) + motions[:-1, None, :3, 3]
    arms = contacts.points - ends[last, 0]
    lines = Line.through(ends[last, 0], ends[last, 1])
    going = unit(lines.velocity(contacts.points)) * np.sign(angles[last, None])
    head_on = dot(going, normals) * np.where(mechanism.carries(last, pairs[0]), 1, -1)
    off_plane = np.abs(dot(ends[last] - contacts.points[:, None], normals[:, None])).max(axis=1)
    swings = (between > 0) & (np.abs(head_on) > _LYING)
    swings &= off_plane < _REACH * gauge.thickness + 0.02 * norm(arms)

    areas = np.bincount(closed.owners, closed.areas)[closed.owners[contacts.triangles]]
    hollow = np.append(np.sign(angles + plates.rest_angles), 0.0)[pairs]
    inner = np.where(hollow == 0, np.inf, areas * [[1 - 1e-6], [1]]).argmin(axis=0)
    inward = closed.normals[contacts.triangles[inner, rows]] * hollow[inner, rows, None]
    inward *= panels.tree.surface.mesh.handedness
    slid = dot(inward, normals) * np.where(inner == 0, 1, -1)

    drawn = np.maximum(contacts.highest, -contacts.lowest) > _DRAWN * gauge.thickness
    sides = np.where(drawn, contacts.highest + contacts.lowest, np.where(swings, -head_on, slid))
    kinds = np.where(drawn, 0, np.where(swings, 1, 2))
    doubts = [kinds, np.where(swings, times[last], -areas.max(axis=0)), between]
    return np.where(sides < 0, -1.0, 1.0), np.array(doubts)


def _upward(closed: PanelTriangles, fronts: Floats, triangles: Indices, count: int) -> Floats:
    """Return 1 for each node whose front faces up its stack, away from the middle, or else −1."""
    a, b = closed.owners[triangles]
    opposed = dot(*fronts[triangles]) < 0
    facings = components(
        2 * count, np.append(a, a + count), np.append(b + count * opposed, b + count * ~opposed)
    ).reshape(2, -1)
    signs, stacks = np.where(facings[0] < facings[1], 1.0, -1.0), facings.min(axis=0)
    middle = closed.areas @ closed.centres / closed.areas.sum()
    outward = dot(closed.centres - middle, fronts) * closed.areas * signs[closed.owners]
    return (
        signs * np.where(np.bincount(stacks[closed.owners], outward, 2 * count) < 0, -1, 1)[stacks]
    )


def _without_circles(pairs: Indices) -> Indices:
    """Return (lower, upper) rows, each turned round if those before it say otherwise."""
    nodes, places = np.unique(pairs, return_inverse=True)
    under, rows = np.eye(len(nodes), dtype=bool), places.reshape(2, -1).T.tolist()
    for row in rows:
        low, high = row
        if under[high, low]:
            row.reverse()
        elif not under[low, high]:
            under[under[:, low]] |= under[high]
    return nodes[np.array(rows, np.intp).reshape(-1, 2).T]


def _heights(lower: Indices, upper: Indices, needs: Floats, pinned: Mask) -> Floats:
    """Return each layer's height.

    Layers give way downward, but upward where one that is pinned lies below them.
    """
    heights = np.zeros(len(pinned))
    for pushed, pushing, sign in ((lower, upper, -1), (upper, lower, 1)):
        heights *= sign
        while (short := heights[pushed] < heights[pushing] + needs).any():
            np.maximum.at(heights, pushed[short], (heights[pushing] + needs)[short])
        heights = np.where(pinned, 0, sign * heights)
    return heights
