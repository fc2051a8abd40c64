"""The cut edges that meet once the pieces are closed, and the glue tabs that join them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, signed_angle, unit
from ...mesh import find_twins
from ...sheet.unfolding.net import Net, as_complex, as_pairs, opposites, overlaps
from .lines import runs_on

_STEEPEST = math.radians(60)  # of a tab's two ends
_SHAPES = np.array([(1, 1), (1, 0.6), (0.6, 0.6), (0.35, 0.4), (0.15, 0.25), (0.05, 0.1)])
"""The tabs that are tried, as shares of the width that was asked for and of the ends' angles."""


class Side(NamedTuple):
    """A straight stretch of a net's outline."""

    net: int
    corners: Indices
    before: int
    after: int
    """The corners of the outline on either side of it."""


Seam = tuple[Side, Side]


def find_seams(nets: Sequence[Net]) -> list[Seam]:
    """Pair the sides that were cut apart or, where that isn't known, that close onto each other."""
    rings = [
        (number, ring)
        for number, net in enumerate(nets)
        if not net.thickness
        for ring in net.outlines
    ]
    if not rings:
        return []
    mates = _mates(nets, rings)
    starts = np.cumsum([0, *(len(ring) for _, ring in rings)])
    onward = np.arange(1, starts[-1] + 1)
    onward[starts[1:] - 1] = starts[:-1]
    points = np.concatenate(
        [as_complex(nets[n].points[nets[n].corners[ring]]) for n, ring in rings]
    )
    straight = runs_on(points, points[onward], points[onward[onward]])
    goes_on = straight & (mates >= 0) & (mates[onward] >= 0) & straight[mates[onward]]
    goes_on &= onward[mates[onward]] == mates
    corners, back = np.concatenate([ring for _, ring in rings]), np.argsort(onward)
    owners = np.repeat([number for number, _ in rings], np.diff(starts))

    def side(run: Any) -> Side:
        return Side(
            int(owners[run[0]]), corners[run], corners[back[run[0]]], corners[onward[run[-1]]]
        )

    seams = []
    for first in np.flatnonzero((mates >= 0) & ~goes_on[back]).tolist():
        run = [first]
        while goes_on[run[-1]]:
            run.append(onward[run[-1]])
        if first < mates[run[-1]]:
            seams.append((side(run), side(mates[run[::-1]])))
    return seams


def _mates(nets: Sequence[Net], rings: list[tuple[int, Indices]]) -> Indices:
    """For each corner of the rings, return the place of the one that it meets, or −1."""
    ends = np.concatenate([nets[n].closed[nets[n].sides[ring]] for n, ring in rings]).reshape(-1, 3)
    mates = opposites(find_twins(ends, 1e-4 * np.ptp(ends, axis=0).max()).reshape(-1, 2))
    numbers = np.concatenate([nets[n].seams[ring] for n, ring in rings])
    order = np.argsort(numbers, kind="stable")
    _, counts = np.unique(numbers, return_counts=True)
    a, b = order[(np.repeat(counts, counts) == 2) & (numbers[order] > 0)].reshape(-1, 2).T
    lengths = np.linalg.norm(ends[::2] - ends[1::2], axis=1)
    alike = np.isclose(lengths[a], lengths[b], rtol=0.01, atol=0)
    mates[a[alike]], mates[b[alike]] = b[alike], a[alike]
    every = np.arange(len(mates))
    return np.where((mates >= 0) & (mates != every) & (mates[mates] == every), mates, -1)


def ends_of(net: Net, side: Side) -> tuple[complex, complex]:
    first, last = net.sides[side.corners[0], 0], net.sides[side.corners[-1], 1]
    return complex(*net.points[first]), complex(*net.points[last])


def with_tabs(
    nets: Sequence[Net],
    triangles: Sequence[Any],
    seams: Sequence[Seam],
    width: float,
    rooms: Sequence[Floats | None],
) -> tuple[list[Net], int]:
    """Add the largest tab that overlaps nothing to each seam. Count those that have room for none.

    `triangles` cover each net. A room is the (2, 2) corners of a box that its tabs must stay in.
    """
    sides = [(own, other) for a, b in seams for own, other in ((a, b), (b, a))]
    shapes = np.reshape([_shapes(nets, *pair, width) for pair in sides], (-1, 4))
    owners = np.repeat([own.net for own, _ in sides], len(_SHAPES))
    areas = ((shapes[:, 2] - shapes[:, 0]).conj() * (shapes[:, 3] - shapes[:, 1])).imag / 2
    slack, free = 1e-6 * max(float(np.ptp(net.points)) for net in nets), areas > 0
    rivals: list[list[int]] = [[] for _ in shapes]
    for number, (covered, room) in enumerate(zip(triangles, rooms, strict=True)):
        own = np.flatnonzero(free & (owners == number))
        if room is not None:
            corners = as_pairs(shapes[own, 2:])
            free[own] = ((corners >= room[0]) & (corners <= room[1])).all(axis=(1, 2))
        free[own[overlaps(shapes[own], covered, slack)[0]]] = False
        own = own[free[own]]
        for a, b in own[overlaps(shapes[own], shapes[own], slack)].T.tolist():
            rivals[a].append(b)

    tabs: list[list[tuple[Side, Side, Any]]] = [[] for _ in nets]
    choices = np.arange(len(shapes)).reshape(len(seams), 2 * len(_SHAPES))
    # The seams with the least room choose first.
    for own in choices[np.argsort(free[choices].sum(axis=1), kind="stable")]:
        if free[own].any():
            best = own[(areas[own] * free[own]).argmax()]
            free[rivals[best]] = False
            tabs[owners[best]].append((*sides[best // len(_SHAPES)], shapes[best]))
    tabbed = [_add_tabs(net, own, nets) for net, own in zip(nets, tabs, strict=True)]
    return tabbed, len(seams) - sum(map(len, tabs))


def _shapes(nets: Sequence[Net], side: Side, mate: Side, width: float) -> Any:
    """Return (shapes, 4) anticlockwise corners, the two on the side first.

    The ends keep clear of the neighbouring cuts, and within the face that the tab is glued to.
    """
    net, other = nets[side.net], nets[mate.net]
    start, end = ends_of(net, side)
    length, along = abs(end - start), (end - start) / (abs(end - start) or 1)
    before, after = (
        complex(*net.points[net.corners[side.before]]),
        complex(*net.points[net.sides[side.after, 1]]),
    )
    gaps = np.angle([along * (before - start).conjugate(), (end - after) * along.conjugate()])
    gaps = np.where(gaps < -1e-6, math.pi, gaps)
    # The mate's panel, seen from that side: from 0 to `length`, and upward.
    far, near = ends_of(other, mate)
    panel = other.panels[other.corner_faces] == other.panels[other.corner_faces[mate.corners[0]]]
    seen = (as_complex(other.points[other.corners[panel]]) - far) * (near - far).conjugate()
    seen = seen[seen.imag > 1e-5 * length**2] / (length or 1)
    if not len(seen):
        return np.zeros((len(_SHAPES), 4), complex)
    within = np.array([np.angle(length - seen.conj()).max(), np.angle(seen).max()])
    angles = np.minimum(np.minimum(0.9 * gaps, within), _STEEPEST) * _SHAPES[:, 1:]
    runs = 1 / np.tan(np.maximum(angles, 1e-9))
    heights = np.minimum(
        min(width, seen.imag.max()) * _SHAPES[:, 0], 0.9 * length / runs.sum(axis=1)
    )
    heights *= heights > min(width, length) / 200
    lefts, rights = (
        start + along * heights * (runs[:, 0] - 1j),
        end - along * heights * (runs[:, 1] + 1j),
    )
    return np.column_stack(np.broadcast_arrays(end, start, lefts, rights))


def _add_tabs(net: Net, tabs: list[tuple[Side, Side, Any]], nets: Sequence[Net]) -> Net:
    """Add each tab as a face, whose crease folds it against the face across its seam."""
    if not tabs:
        return net
    faces, creases, angles = [], [net.creases], [net.angles]
    for number, (side, mate, _) in enumerate(tabs):
        edges, first = net.sides[side.corners], len(net.points) + 2 * number
        faces.append([*edges[::-1, 1], edges[0, 0], first, first + 1])
        own, other = (
            nets[s.net].motions[nets[s.net].corner_faces[s.corners[0]]] for s in (side, mate)
        )
        start, end = ends_of(net, side)
        axis = unit(own[:3, :2] @ as_pairs(np.array(start - end)))
        angle = float(signed_angle(own[:3, 2], other[:3, 2], axis))
        creases.append(edges)
        angles.append(np.full(len(edges), angle if abs(angle) > 1e-5 else 0.0))
    edges = np.concatenate(creases)
    sharp = np.tile((0, 0.5, 1), (len(edges) - len(net.creases), 1))
    return replace(
        net,
        points=np.concatenate((net.points, *(as_pairs(shape[2:]) for *_, shape in tabs))),
        corners=np.concatenate((net.corners, *faces)),
        face_starts=np.append(
            net.face_starts, len(net.corners) + np.cumsum([len(f) for f in faces])
        ),
        creases=edges,
        angles=np.concatenate(angles),
        bends=None if net.bends is None else np.concatenate((net.bends, sharp)),
    )
