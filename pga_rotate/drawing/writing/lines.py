"""The lines of a net as a drawing has them: closed outlines, circles, and creases by their kind."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Mask
from ...mesh import components
from ...sheet.unfolding.facets import greatest
from ...sheet.unfolding.net import Net, as_complex, as_pairs

CUT, MOUNTAIN, VALLEY, CREASE = "Cut", "Mountain", "Valley", "Crease"
LAYERS = {
    CUT: ((0, 0, 0), ()),
    MOUNTAIN: ((208, 32, 32), (4.0, 1.0, 0.5, 1.0)),
    VALLEY: ((32, 64, 208), (2.0, 1.5)),
    CREASE: ((112, 112, 112), (0.5, 1.0)),
}
"""Each one's colour and dashes. A crease that stays flat is neither mountain nor valley."""
LABELS, ARTWORK = "Labels", "Artwork"
_FEWEST_SIDES = 12  # of a hole that is meant to be round


class Crease(NamedTuple):
    start: complex
    end: complex
    angle: float
    number: int
    """The place of one of its edges among the net's creases."""

    @property
    def layer(self) -> str:
        return VALLEY if self.angle > 0 else MOUNTAIN if self.angle < 0 else CREASE


class Lines(NamedTuple):
    outlines: list[Any]
    """Closed rings of complex points."""
    circles: list[tuple[complex, float]]
    creases: list[Crease]


def lines_of(net: Net) -> Lines:
    points, outlines, circles = as_complex(net.points), [], []
    for corners in net.outlines:
        ring = points[net.corners[corners]]
        ring = ring[~runs_on(np.roll(ring, 1), ring, np.roll(ring, -1))]
        if (circle := _round_hole(ring)) is None:
            outlines.append(ring)
        else:
            circles.append(circle)
    return Lines(outlines, circles, _creases(net))


def runs_on(a: Any, b: Any, c: Any) -> Mask:
    """Say where the way from a through b to c is straight."""
    turns = (c - b) * (b - a).conj()
    return (turns.real > 0) & (np.abs(turns.imag) <= 1e-4 * turns.real)


def _round_hole(ring: Any) -> tuple[complex, float] | None:
    """Fit a circle to a hole. A bend may have put further points on its sides."""
    spokes = ring - ring.mean()
    if len(ring) < _FEWEST_SIDES or (spokes.conj() * np.roll(spokes, -1)).imag.sum() > 0:
        return None
    turns = np.abs(np.angle((np.roll(ring, -1) - ring) * (ring - np.roll(ring, 1)).conj()))
    if len(spokes := spokes[turns > turns.max() / 8]) < _FEWEST_SIDES:
        return None
    rows = np.column_stack((2 * as_pairs(spokes), np.ones(len(spokes))))
    centre = complex(*np.linalg.lstsq(rows, np.abs(spokes) ** 2, rcond=None)[0][:2])
    radii, steps = np.abs(spokes - centre), np.abs(spokes - np.roll(spokes, 1))
    if np.ptp(radii) > 5e-3 * radii.mean() or steps.max() > 0.55 * radii.mean():
        return None
    return complex(ring.mean()) + centre, float(radii.mean())


def _creases(net: Net) -> list[Crease]:
    """Join the edges that follow each other between the same two panels."""
    if not (count := len(net.creases)):
        return []
    sides = np.repeat(np.sort(net.crease_panels, axis=1), 2, axis=0)
    joints = np.unique(np.column_stack((sides, net.creases.ravel())), axis=0, return_inverse=True)[
        1
    ]
    owners = components(3 * count, np.repeat(np.arange(count), 2), count + joints.ravel())[:count]
    _, firsts, owners = np.unique(owners, return_index=True, return_inverse=True)
    ends = as_complex(net.points)[net.creases]
    along = (ends * np.diff(ends[firsts], axis=1)[owners].conj()).real.ravel()
    starts, stops = (ends.ravel()[greatest(np.repeat(owners, 2), s * along)] for s in (-1, 1))
    rows = starts, stops, net.angles[firsts], firsts
    return [Crease(*row) for row in zip(*(each.tolist() for each in rows), strict=True)]
