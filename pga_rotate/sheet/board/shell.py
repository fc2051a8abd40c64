"""The board's shape: a middle surface of panels and strips, with a face on each side."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, dot
from ..inset import SQUEEZE, Limits
from .rounds import Rigging, Rounds
from .strips import Strips


class Trim(NamedTuple):
    """How far the board is drawn back."""

    widths: Floats
    """From the border that each of the sheet's corners runs along."""
    reliefs: Floats
    """(ribs, 3), along the hinge from a strip's end: on the still panel, between, and beyond."""


@dataclass(frozen=True, eq=False)
class Shell:
    """Places the points of the middle surface, at rest and when closed."""

    strips: Strips
    rounds: Rounds
    rigging: Rigging

    @cached_property
    def bones(self) -> Indices:
        """The bone of each point."""
        panels, (ribs, places) = self.strips.plates.panels, self.strips.inner
        own = self.rigging.carriers[panels.owners[panels.sheet.fan_corners]]
        return np.append(own, self.rigging.slices[self.strips.rib_folds[ribs], places])

    @cached_property
    def normals(self) -> Floats:
        """At rest, for each point: the step to the board's front, in half thicknesses."""
        ribs, places = self.strips.inner
        return np.concatenate(
            (self.strips.plates.mitres, self.rounds.normals[self.strips.rib_folds[ribs], places])
        )

    def untrimmed(self) -> Trim:
        """Drawn back only as far as the round creases need."""
        sheet, (corners, folds) = self.strips.plates.panels.sheet, self.strips.plates.joints
        widths = np.zeros(len(sheet.fans))
        widths[sheet.across[corners]], widths[corners] = self.rounds.setbacks[folds].T
        return Trim(widths, np.zeros((len(self.strips.rib_folds), 3)))

    def points(self, trim: Trim) -> Floats:
        """Return the middle surface at rest."""
        strips, rounds, sheet = self.strips, self.rounds, self.strips.plates.panels.sheet
        axes, fans = rounds.axes[strips.rib_folds], sheet.fans[strips.rib_corners]
        sides, relieved = np.nonzero(trim.reliefs[:, ::2].T)
        into = axes[relieved] * strips.rib_ways[relieved, None]
        more = Limits(fans[sides, relieved], into, trim.reliefs[relieved, 2 * sides])
        moves = sheet.setbacks(trim.widths, more) + strips.parting

        # A strip is as short as the shorter of its panels' edges.
        drawn = dot(sheet.points[strips.rib_corners[0]] - rounds.points[strips.rib_folds, 0], axes)
        slid = dot(moves[fans], axes)
        along, runs = drawn + slid.mean(axis=0), strips.rib_strips
        for way in (1, -1):
            ends = np.flatnonzero(strips.rib_ways == way)
            start, back = np.zeros((2, len(drawn)))
            start[runs[ends]] = way * drawn[ends]
            back[runs[ends]] = np.maximum((way * slid[:, ends]).max(axis=0), trim.reliefs[ends, 1])
            least = (start + back)[runs] + SQUEEZE * (way * drawn - start[runs])
            along = way * np.maximum(way * along, least)
        ribs, places = strips.inner
        inner = rounds.points[strips.rib_folds[ribs], places] + along[ribs, None] * axes[ribs]
        return np.concatenate((sheet.points[sheet.fan_corners] + moves, inner))

    def both_sides(self, points: Floats, thickness: float) -> Floats:
        """Return (2, points, 3): the points on the front and on the back, at rest."""
        return points + np.multiply.outer((thickness / 2, -thickness / 2), self.normals)

    def closed(self, points: Floats, bones: Indices | None = None) -> Floats:
        """Move (..., points, 3) from rest to where they are when all is closed."""
        motions = self.rigging.motions[self.bones if bones is None else bones]
        return np.einsum("nij,...nj->...ni", motions[:, :3, :3], points) + motions[:, :3, 3]
