"""The zone: the faces that hang together with the section, up to some distance on each side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...mesh import components, find_twins
from .band import Band
from .motion import BendMotion
from .scoring import Scoring
from .section import Section

_SNAP = 0.01  # of a step: a ring passes through any vertex that is this near
_OVERHANG = 1e-3  # of the zone: it may be this much too wide, so that a rounded radius still fits
_DRIFT = 2e-3  # the slope by which a leg may leave its plane within the zone


@dataclass(frozen=True, eq=False)
class Zone:
    """The strip that curves, at a section whose legs lie flat.

    `reach` is half of the zone's width.
    """

    section: Section
    reach: float
    steps: int

    @cached_property
    def tolerance(self) -> float:
        return max(self.section.rounding, _SNAP * 2 * self.reach / max(self.steps, 8))

    @cached_property
    def _uncut(self) -> Band:
        mesh, frame = self.section.mesh, self.section.frame
        distances = frame.distances(mesh.world)
        distances[self.section.ring] = 0.0
        return Band.within(mesh, frame.into, distances, self.reach + self.tolerance)

    @cached_property
    def _trial(self) -> tuple[Band, Mask]:
        """Everything cut at both ends of the zone, and which faces then are the zone's."""
        band = self._uncut.cut(-self.reach, self.tolerance).cut(self.reach, self.tolerance)
        return band, self._faces_in(band)

    @cached_property
    def scored(self) -> tuple[Band, Mask]:
        """The band with all of the zone's rings and no other cut, and the zone's faces in it."""
        band, (trial, faces) = self._uncut, self._trial
        sources = trial.edge_sources[trial.corner_edges[faces[trial.corner_faces]]]
        edges = np.isin(np.arange(len(band.edges)), sources)
        only = edges, trial.mesh.vertices_of(faces)[: len(band.distances)]
        for level in np.linspace(-self.reach, self.reach, self.steps + 1):
            band = band.cut(level, self.tolerance, only)
        return band, self._faces_in(band)

    def motion(self, angle: float) -> tuple[Scoring | None, BendMotion]:
        """Return the rings, and the vertices in and beyond the zone.

        The caller says how those move.
        """
        (band, faces), section = self.scored, self.section
        scoring, own = band.scoring(), band.mesh.vertices_of(faces)
        mesh, moving_faces, rigid = section.mesh, section.moving_faces, section.moving.copy()
        if scoring is not None:
            mesh, moving_faces = scoring.mesh, scoring.on_faces(moving_faces)
        rigid[band.vertices[own & (band.vertices < len(rigid))]] = False
        vertices = np.flatnonzero(rigid), band.vertices[own], band.distances[own]
        return scoring, BendMotion(mesh, section.frame, angle, moving_faces, *vertices)

    def points(self) -> Floats:
        band, faces = self._trial
        return band.mesh.positions[band.mesh.vertices_of(faces)]

    def fits(self) -> bool:
        """Say whether both legs are long enough, and no other tab hangs on the zone."""
        (band, faces), section = self._trial, self.section
        if self.end_shifts is None or not all(map(self._reaches, (-1, 1))):
            return False
        moving = section.moving_faces[band.faces[band.face_sources]]
        ahead = band.mesh.faces_with_any(band.distances > self.tolerance)
        behind = band.mesh.faces_with_any(band.distances < -self.tolerance)
        return not (faces & np.where(moving, behind, ahead)).any()

    @cached_property
    def end_shifts(self) -> Floats | None:
        """(2, 2): at each end, whether the top and the bottom have risen (1) or sunk (−1)."""
        (band, faces), section = self._trial, self.section
        own = band.mesh.vertices_of(faces)
        distances, heights = band.distances[own], section.frame.heights(band.mesh.positions[own])
        far = min(self._needed, self.reach - self.tolerance)
        ends = [heights[side * distances >= far] for side in (-1, 1)]
        if not all(map(len, ends)):
            return None
        shifts = np.array([(end.max() - section.top, end.min() - section.bottom) for end in ends])
        return np.sign(shifts) * (np.abs(shifts) > _DRIFT * self.reach + 2 * section.rounding)

    @property
    def _needed(self) -> float:
        return self.reach * (1 - _OVERHANG) - self.section.rounding

    def _reaches(self, side: int) -> bool:
        """Say whether the zone's faces, or those that carry on from them, get far enough."""
        band, faces = self._trial
        touching = band.mesh.faces_with_any(band.mesh.vertices_of(faces))
        return bool((side * band.distances[band.mesh.vertices_of(touching)]).max() >= self._needed)

    def _faces_in(self, band: Band) -> Mask:
        mesh, section = band.mesh, self.section
        inside = ~mesh.faces_with_any(np.abs(band.distances) > self.reach + self.tolerance)
        # A wall that stands at the very end of the zone is not a part of it.
        inside &= mesh.faces_with_any(band.distances < self.reach - self.tolerance)
        inside &= mesh.faces_with_any(band.distances > self.tolerance - self.reach)
        if section.panels is not None:
            inside &= section.panels[band.faces[band.face_sources]]
        vertices: Indices = mesh.corners
        if section.weld is not False:
            vertices = find_twins(mesh.positions, section.rounding)[vertices]
        count, corner_faces = len(inside), band.corner_faces
        kept = inside[corner_faces]
        labels = components(count + len(mesh.positions), corner_faces[kept], count + vertices[kept])
        at_ring = mesh.faces_with_any(np.isin(band.vertices, np.flatnonzero(section.ring)))
        at_hinge = np.isin(band.faces[band.face_sources], section.hinge_faces)
        if section.weld is not False:  # At a T-junction, the still face has no vertex on the ring.
            at_ring |= at_hinge & mesh.faces_with_any(np.abs(band.distances) <= self.tolerance)
        return inside & np.isin(labels[:count], labels[:count][inside & at_ring])
