"""Plans several editable bends on one mesh, which is scored for each in turn and stays flat."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from ..errors import HingeError, NoFlapError
from ..hinge.bends import BendFrame, BendPlan, Rounding, Scoring, Section, find_section, plan_bend
from ..hinge.bends.plan import is_relaid
from ..mesh import MeshArrays, face_centres
from .tree import PanelTree

Solve = Callable[[Rounding, Section, Floats, Any], float]
"""Gives the angle for a section, the positions in which folds show its mesh, and a goal."""


@dataclass(eq=False)
class NewBend:
    section: Section
    other_side: bool
    rounding: Rounding
    target: Any
    """An angle or a goal, and once it is planned an angle."""
    flap: Mask
    """Like `zone`, faces of the mesh as it is scored so far."""
    zone: Mask


@dataclass(eq=False)
class BendPlanner:
    """All the sections come first, so that each zone can keep to the two panels that it joins."""

    tree: PanelTree
    posed: Floats
    weld: bool | Indices
    bends: list[NewBend] = field(default_factory=list)
    scorings: list[Scoring] = field(default_factory=list)
    """The scorings that made the sections."""

    def __post_init__(self) -> None:
        self.mesh, self._face_folds = self.tree.surface.mesh, self.tree.face_folds

    def add(
        self, edge: Any, target: Any, rounding: Rounding, other_side: bool, root: int | None
    ) -> None:
        """Add a bend, unless its edge is on an earlier section.

        With `root`, the side without it moves.
        """
        if any(np.isin(edge, np.flatnonzero(bend.section.ring)).all() for bend in self.bends):
            return
        section = self._section(edge, other_side)
        if root is not None and section.moving_faces[root]:
            section = self._section(edge, other_side := not other_side)
        if is_relaid(section, rounding):
            raise NoFlapError(
                "The mesh has a corner at this edge already, and an editable bend must start flat. "
                "Open the corner first, or use Bend, which changes the mesh itself."
            )
        if section.thickness and self._meets_another(section):
            raise HingeError(
                "Editable bends through a thick part can't meet or cross. Cut a notch where they "
                "meet, or fold a sheet and give it a thickness with Thicken."
            )
        self.scorings += section.scorings
        self._follow(section.scorings)
        flap = section.moving_faces
        self.bends.append(NewBend(section, other_side, rounding, target, flap, np.zeros_like(flap)))

    def plans(self, solve: Solve) -> list[BendPlan]:
        """Return a plan for each of `bends`, to be written after `scorings`."""
        plans = []
        for bend in self.bends:
            section = bend.section
            if section.mesh is not self.mesh:
                section = self._section(section.edge, bend.other_side)
            section = replace(section, scorings=(), panels=self._panels_at(section))
            bend.target = solve(bend.rounding, section, self.posed, bend.target)
            # A fold that is still open gets the zone of a right angle.
            plan = plan_bend(section, bend.target or math.pi / 2, *vars(bend.rounding).values())
            self._follow([step for step in plan.steps if isinstance(step, Scoring)])
            bend.zone = ~self.mesh.faces_with_any(~self.mesh.vertex_mask(plan.motion.zone))
            bend.zone &= self._panels_at(section)
            # The wall of a hole may lie in the section itself, and has no breadth to give way.
            ring = self.mesh.vertex_mask(np.flatnonzero(section.ring))
            bend.zone &= self.mesh.faces_with_any(~ring)
            plans.append(plan)
        return plans

    def _section(self, edge: Any, other_side: bool) -> Section:
        return find_section(self.mesh, edge, other_side=other_side, weld=self.weld)

    def _follow(self, scorings: Sequence[Scoring]) -> None:
        for scoring in scorings:
            self.mesh, self.posed = scoring.mesh, scoring.on_vertices(self.posed)
            self._face_folds = scoring.on_faces(self._face_folds)
            for bend in self.bends:
                bend.flap, bend.zone = scoring.on_faces(bend.flap), scoring.on_faces(bend.zone)

    def _panels_at(self, section: Section) -> Mask:
        """Return the faces that no other hinge parts from those at this one."""
        own = np.zeros(len(self._face_folds), bool)
        sides = np.column_stack([self._face_folds, *(bend.flap for bend in self.bends)])
        on_ring = self.mesh.vertex_mask(np.flatnonzero(section.ring))
        corners = self.mesh.corners_at(on_ring)
        along = corners[on_ring[self.mesh.corners[self.mesh.next_corners(corners)]]]
        at_hinge = np.union1d(self.mesh.faces_of(along), section.hinge_faces)
        for side in np.unique(sides[at_hinge], axis=0):
            own |= (sides == side).all(axis=1)
        return own

    def _meets_another(self, section: Section) -> bool:
        rings: list[Indices] = [np.flatnonzero(bend.section.ring) for bend in self.bends]
        for scoring in section.scorings:  # A ring that crosses another splits its edges.
            rings = [_with_splits(ring, scoring) for ring in rings]
        old = [self.tree.surface.pairs(corners).ravel() for corners in self.tree.hinges]
        own = np.flatnonzero(section.ring)
        return any(0 < np.isin(own, ring).sum() < len(own) for ring in (*rings, *old))


def _with_splits(ring: Indices, scoring: Scoring) -> Indices:
    return np.flatnonzero(scoring.on_vertices(scoring.before.vertex_mask(ring)))


def share_out(mesh: MeshArrays, zones: Sequence[tuple[BendFrame, Indices]]) -> list[Indices]:
    """Give each face where zones overlap, as at a box's corner, to the nearest section."""
    nearest, owners = np.full(len(mesh.face_sizes), np.inf), np.full(len(mesh.face_sizes), -1)
    for number, (frame, faces) in enumerate(zones):
        gaps = np.abs(frame.distances(face_centres(mesh, faces)))
        closer = gaps < nearest[faces]
        nearest[faces[closer]], owners[faces[closer]] = gaps[closer], number
    return [np.flatnonzero(owners == number) for number in range(len(zones))]
