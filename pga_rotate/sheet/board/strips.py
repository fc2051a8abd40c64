"""How the board's middle surface is connected: the sheet's panels, and strips along its creases.

None of it depends on the angles, but for the number of slices that each crease is cut into.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, dot
from ...mesh import components, edge_keys
from .plates import Plates


class Quads(NamedTuple):
    """The strips' faces."""

    points: Indices
    """(Q, 4): along the crease on the still side, and back on the other."""
    ribs: Indices
    """(Q, 2): the ribs at both ends of each face."""
    places: Indices
    """Each one's slice on the still side."""
    sources: Indices
    """(Q, 4): the nearest corners of the sheet."""


@dataclass(frozen=True, eq=False)
class Strips:
    """A strip joins two panels. It has a rib across it at each vertex of their crease.

    The middle surface's points are the sheet's fans, and then the inner points of the ribs.
    """

    plates: Plates
    segments: Indices
    """How many slices each fold has."""
    hairline: float

    @cached_property
    def _joint_corners(self) -> Indices:
        """(2, J, 2): on the still and on the moving side, at both ends of each joint."""
        sheet, moving = self.plates.panels.sheet, self.plates.joints[0]
        still = sheet.across[moving]
        ends = [[sheet.following[still], still], [moving, sheet.following[moving]]]
        return np.array(ends).transpose(0, 2, 1)

    @cached_property
    def _ribs(self) -> tuple[Indices, Indices]:
        """The first end of a joint that each rib is at, and (J, 2) the ribs of each joint."""
        fans = self.plates.panels.sheet.fans[self._joint_corners].reshape(2, -1)
        rows = np.column_stack((*fans, np.repeat(self.plates.joints[1], 2)))
        _, firsts, places = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return firsts, places.reshape(-1, 2)

    @cached_property
    def rib_strips(self) -> Indices:
        """A number for each rib, shared by those of one unbroken strip."""
        return components(len(self.rib_folds), *self._ribs[1].T)

    @cached_property
    def rib_corners(self) -> Indices:
        """(2, ribs): the sheet's corners at both of its ends."""
        return self._joint_corners.reshape(2, -1)[:, self._ribs[0]]

    @cached_property
    def rib_folds(self) -> Indices:
        return self.plates.joints[1][self._ribs[0] // 2]

    @cached_property
    def rib_ways(self) -> Floats:
        """For a rib that ends a strip, which way the strip runs along the hinge; or else 0."""
        (corners, folds), count = self.plates.joints, len(self.rib_folds)
        ways = np.sign(dot(self.plates.panels.sheet.runs[corners], self.plates.axes[folds]))
        shares = np.outer(ways, (1, -1)).ravel()
        return np.bincount(self._ribs[1].ravel(), shares, count).astype(float)

    @cached_property
    def inner(self) -> tuple[Indices, Indices]:
        """The rib and the slice of each inner point."""
        places = np.arange(self.segments.max() + 1)
        ribs, places = np.nonzero((places > 0) & (places < self.segments[self.rib_folds, None]))
        return ribs, places

    @cached_property
    def quads(self) -> Quads:
        sheet, folds = self.plates.panels.sheet, self.plates.joints[1]
        slices = np.arange(self.segments.max() + 1)
        still, moving = sheet.fans[self.rib_corners]
        table = np.where(slices == 0, still[:, None], moving[:, None])
        table[self.inner] = len(sheet.fan_corners) + np.arange(len(self.inner[0]))
        joints, places = np.nonzero(slices < self.segments[folds, None])
        ribs, ends = self._ribs[1][joints], [0, 1, 1, 0]
        points = table[ribs[:, ends], places[:, None] + [0, 0, 1, 1]]
        beyond = (2 * places >= self.segments[folds[joints]]).astype(np.intp)
        return Quads(points, ribs, places, self._joint_corners[beyond, joints][:, ends])

    @cached_property
    def corners(self) -> Indices:
        """The middle surface's: first the sheet's own, then the strips'."""
        return np.append(self.plates.panels.sheet.fans, self.quads.points)

    @cached_property
    def following(self) -> Indices:
        own = self.plates.panels.sheet.following
        quads = np.arange(self.quads.points.size).reshape(-1, 4)[:, [1, 2, 3, 0]]
        return np.append(own, len(own) + quads)

    @cached_property
    def rim(self) -> Indices:
        """The corners that run along the middle surface's border."""
        keys = edge_keys(self.corners, self.corners[self.following])
        _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
        return np.flatnonzero(counts[places] == 1)

    @cached_property
    def sources(self) -> Indices:
        """A corner of the sheet for each point."""
        return np.append(self.plates.panels.sheet.fan_corners, self.rib_corners[0, self.inner[0]])

    @cached_property
    def parting(self) -> Floats:
        """How each fan moves to open the cuts that have board on both sides, by a hairline."""
        sheet = self.plates.panels.sheet
        cuts, widths = self.rim[self.rim < len(sheet.fans)], np.zeros(len(sheet.fans))
        middles = np.round((sheet.points + sheet.runs / 2)[cuts] / self.hairline * 4) + 0.0
        _, places, counts = np.unique(middles, axis=0, return_inverse=True, return_counts=True)
        widths[cuts[counts[places.ravel()] > 1]] = self.hairline / 2
        return (
            sheet.kept_setbacks(widths) if widths.any() else np.zeros((len(sheet.fan_corners), 3))
        )
