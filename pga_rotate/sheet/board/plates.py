"""A board's gauge, its sheet's flat stretches, and the edges at which creases join those."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Mask, dot, norm, unit
from ...kinematics.mechanism import BASE
from ...mesh import components, face_areas
from ..panels import Panels

_FLAT = math.cos(math.radians(20))
_LONGEST_MITRE = 3.0  # half thicknesses
_HAIRLINE = 0.05  # of the thickness


@dataclass(frozen=True, eq=False)
class Plates:
    """A panel that is about flat is one plate. One that was modelled with corners is several."""

    panels: Panels

    @cached_property
    def normals(self) -> Floats:
        """The normal of each corner's face."""
        return self.panels.sheet.face_normals[self.panels.tree.surface.faces]

    @cached_property
    def face_areas(self) -> Floats:
        mesh = self.panels.tree.surface.mesh
        return face_areas(mesh, np.arange(len(mesh.face_sizes)))

    @cached_property
    def flat(self) -> Mask:
        """Whether each panel is about flat."""
        owners, means = self.panels.owners, np.zeros((self.panels.count, 3))
        weights = self.face_areas[self.panels.tree.surface.faces]
        np.add.at(means, owners, self.normals * weights[:, None])
        tilted = (dot(self.normals, unit(means)[owners]) < _FLAT) & (weights > 0)
        return np.bincount(owners[tilted], minlength=self.panels.count) == 0

    @cached_property
    def labels(self) -> Indices:
        """Each corner's plate. That of a flat panel has the panel's number."""
        sheet, faces, owners = self.panels.sheet, self.panels.tree.surface.faces, self.panels.owners
        if self.flat.all():
            return owners
        level = ~sheet.borders & (dot(self.normals, self.normals[sheet.across]) > 1 - 1e-6)
        own = components(len(self.face_areas), faces[level], faces[sheet.across[level]])
        return np.where(self.flat[owners], owners, self.panels.count + own[faces])

    @cached_property
    def count(self) -> int:
        return max(int(self.labels.max()) + 1, self.panels.count)

    @cached_property
    def areas(self) -> Floats:
        firsts = self.panels.tree.surface.joined.face_starts[:-1]
        return np.bincount(self.labels[firsts], self.face_areas, self.count).astype(float)

    @cached_property
    def rigid(self) -> Mask:
        """The corners of faces that keep their shape, unlike those in a fold with a radius."""
        tree = self.panels.tree
        zones = [face for shape in tree.bends.values() for face in shape.faces.tolist()]
        return ~np.isin(tree.surface.faces, zones)

    @cached_property
    def joints(self) -> tuple[Indices, Indices]:
        """The corners that run along a crease on its moving side, and their folds."""
        tree, sheet = self.panels.tree, self.panels.sheet
        corners = np.concatenate([np.zeros(0, np.intp), *tree.hinges])
        edges = tree.surface.edges[corners]
        corners = corners[sheet.cut[edges] & (tree.surface.face_counts[edges] == 2)]
        folds = self.panels.edge_folds[tree.surface.edges[corners]]
        # One cross-section serves the whole crease: that of its longest edge.
        order = np.argsort(norm(sheet.runs[corners]), kind="stable")
        longest = np.full(self.panels.count, BASE)
        longest[folds[order]] = corners[order]
        alike = np.ones(len(corners), bool)
        for side in (np.arange(len(sheet.across)), sheet.across):
            alike &= dot(self.normals[side[corners]], self.normals[side[longest[folds]]]) > _FLAT
        order = order[alike[order]]
        return corners[order], folds[order]

    @cached_property
    def axes(self) -> Floats:
        """The direction of each hinge."""
        return unit(self.panels.ends[:, 1] - self.panels.ends[:, 0])

    @cached_property
    def rest_angles(self) -> Floats:
        """How far each crease is bent as it was modelled, in the sign of its fold."""
        sheet, (corners, folds) = self.panels.sheet, self.joints
        before, after = -sheet.inward[sheet.across[corners]], sheet.inward[corners]
        angles = np.zeros(self.panels.count - 1)
        angles[folds] = self.panels.tree.mechanism.lines[folds].angle(before, after)
        return angles

    @cached_property
    def mitres(self) -> Floats:
        """For each fan, the step that leads one unit away from each of its faces."""
        fans, count = self.panels.sheet.fans, len(self.panels.sheet.fan_corners)
        sums = np.zeros((count, 3))
        np.add.at(sums, fans, self.normals)
        steps = unit(sums)
        bent = np.bincount(fans, dot(self.normals, steps[fans]) < 0.999, count) > 0
        own, squares = bent[fans], np.zeros((count, 3, 3))
        np.add.at(squares, fans[own], self.normals[own, :, None] * self.normals[own, None])
        mitres = np.einsum("nij,nj->ni", np.linalg.pinv(squares[bent], 0.02), sums[bent])
        steps[bent] = mitres / np.maximum(norm(mitres) / _LONGEST_MITRE, 1)[:, None]
        return steps


class Gauge(NamedTuple):
    thickness: float
    hairline: float
    """The gap between layers, and the inner radius of a tight crease."""

    @classmethod
    def of(cls, thickness: float, rounding: float) -> "Gauge":
        """Work out the gaps for a board of this thickness.

        `rounding` is the distance that the mesh can't be trusted to resolve.
        """
        return cls(thickness, max(_HAIRLINE * thickness, 8 * rounding))

    @property
    def pitch(self) -> float:
        """From the middle of one layer to that of the next."""
        return self.thickness + self.hairline

    @property
    def radius(self) -> float:
        """That of a tight crease, in the middle of the board."""
        return self.thickness / 2 + self.hairline
