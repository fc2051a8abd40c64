"""Walls that close a corner, as those of a tray do.

A wall whose side is square to the hinge never cuts into its neighbour: it would slide along it.
But when their sides come together the corner is closed, and that counts as a touch. Both sides
then lie on one spoke, a ray that leaves the axis at a right angle.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Indices, Mask, dot, unit
from .triangles import Triangles, heading, radius

_SLANT = 0.02  # radians, within which a face counts as level, or as upright


class Spokes(NamedTuple):
    """Spokes along which a surface ends or is creased."""

    height: Floats
    bearing: Floats
    length: Floats
    blur: Floats
    hub: Indices
    """The vertex on the axis."""
    open: Mask
    """Whether only one face ends here."""
    level: Mask
    """Whether some face here is square to the axis."""
    upright: Mask
    """Whether some face here is not."""
    lean: Floats
    """Positive if the faces lie ahead of the spoke, negative if behind, else 0."""


def closed_corners(moving: Triangles, still: Triangles) -> tuple[Floats, Floats]:
    """Return the angles in [0, 2π) at which a corner closes, and how uncertain each is."""
    if moving.radii.all():  # A spoke starts on the axis.
        return np.zeros(0), np.zeros(0)
    own = _spokes(moving)
    other = _spokes(still) if len(own.hub) else own
    angles, doubts = [np.zeros(0)], [np.zeros(0)]
    step = 2**18 // (len(other.hub) + 1) + 1
    for start in range(0, len(own.hub), step):
        m = Spokes(*(column[start : start + step, None] for column in own))  # type: ignore[arg-type]
        blur = np.maximum(m.blur, other.blur)
        meet = (np.abs(m.height - other.height) <= blur) & (m.open | other.open)
        # Of unequal walls, only a bare one stops, and only at a neighbour that it is joined to.
        meet &= (np.abs(m.length - other.length) <= 2 * blur) | ((m.hub == other.hub) & ~m.level)
        meet &= m.upright
        meet &= np.where(other.lean != 0, other.lean, -m.lean) > 0
        doubt = (2 * blur / np.minimum(m.length, other.length))[meet]
        angle = (other.bearing - m.bearing)[meet] % math.tau
        angles.append(np.where((angle <= doubt) | (angle >= math.tau - doubt), 0.0, angle))
        doubts.append(doubt)
    return np.concatenate(angles), np.concatenate(doubts)


def _spokes(surface: Triangles) -> Spokes:
    start, end, wing, blur, hubs = _radial_edges(surface)
    forward, bearing = heading(end), np.arctan2(end[:, 1], end[:, 0])
    slack = blur / radius(end)
    bearing = np.where(bearing > math.pi - 2 * slack, bearing - math.tau, bearing)
    spoke = _runs(_runs(np.zeros(len(end), np.intp), end[:, 2], blur), bearing, slack)
    count = int(spoke.max(initial=-1)) + 1

    # The faces at the hub speak for the spoke, and its outermost edge places it.
    at_hub = radius(start) == 0
    ahead, up, _ = unit(np.column_stack((dot(wing, forward), wing[:, 2], 0 * blur))).T

    def total(values: Floats | Mask) -> Floats:
        return np.bincount(spoke[at_hub], values[at_hub], count).astype(np.float64)

    order = np.lexsort((radius(end), spoke))
    outer = order[np.searchsorted(spoke[order], np.arange(count), "right") - 1]
    hub = np.zeros(count, np.intp)
    hub[spoke[at_hub]] = hubs[at_hub]
    lean, level = total(ahead), np.abs(up) <= _SLANT
    spokes = Spokes(
        end[outer, 2],
        bearing[outer],
        radius(end[outer]),
        blur[outer],
        hub,
        total(at_hub) == 1,
        total(level) > 0,
        total(~level) > 0,
        np.where(np.abs(lean) > _SLANT, lean, 0.0),
    )
    # Where two faces continue each other, their directions cancel.
    real = np.hypot(lean, total(up)) > _SLANT
    return Spokes(*(column[real] for column in spokes))  # type: ignore[arg-type]


def _radial_edges(surface: Triangles) -> tuple[Floats, Floats, Floats, Floats, Indices]:
    """Return edges on a spoke: inner end, outer end, way to the third corner, blur and vertex."""
    x, y, z = np.moveaxis(surface.corners, -1, 0)
    radii, following = surface.radii, [1, 2, 0]
    on_spoke = np.abs(z[following] - z) <= surface.blur
    on_spoke &= np.abs(radii[following] - radii) > surface.blur
    on_spoke &= ~surface.solid  # It has no open side, and a door may stand on it.
    outer = np.maximum(radii, radii[following])
    on_spoke &= np.abs(x * y[following] - y * x[following]) <= surface.blur * outer
    on_spoke &= x * x[following] + y * y[following] >= 0
    first, rows = np.nonzero(on_spoke)
    second, third = (first + 1) % 3, (first + 2) % 3
    outward = radii[first, rows] < radii[second, rows]
    first, second = np.where(outward, first, second), np.where(outward, second, first)
    start, end, far = (surface.corners[corner, rows] for corner in (first, second, third))
    return start, end, far - start, surface.blur[rows], surface.vertices[first, rows]


def _runs(groups: Indices, values: Floats, slack: Floats) -> Indices:
    """Divide the groups further, wherever their sorted values are further apart than the slack."""
    order = np.lexsort((values, groups))
    apart = np.diff(values[order]) > np.maximum(slack[order][1:], slack[order][:-1])
    labels = np.zeros(len(order), np.intp)
    labels[order[1:]] = np.cumsum(apart | (np.diff(groups[order]) != 0))
    return labels
