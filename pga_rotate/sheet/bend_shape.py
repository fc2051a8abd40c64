"""The shape of a fold through a solid, or with a radius, whatever its angle."""

import math
from dataclasses import dataclass

import numpy as np

from ..core import Motor
from ..core.arrays import Floats, Indices, cross, norm, unit
from ..errors import HingeError
from ..hinge.bends import BendFrame, flap_motor, neutral_height
from ..mesh import MeshArrays, face_planes
from .surface import Surface


@dataclass(frozen=True, eq=False)
class BendShape:
    """The shape of one editable bend, in world space and before anything has turned."""

    frame: BendFrame
    top: float
    bottom: float
    """The section's greatest and least height above the hinge."""
    k_factor: float | None
    """The K-factor of a round bend, or None for a mitre."""
    faces: Indices
    """The zone: those that wrap round the cylinder, or that give way to the mitre."""
    reach: float
    """How far the zone runs along each leg."""
    sunk: bool = False
    """Whether a mitre turns about a line inside the part, and not about its hinge edge."""

    @property
    def width(self) -> float:
        return 0.0 if self.k_factor is None else 2 * self.reach

    def neutral(self, angle: float) -> float:
        return neutral_height(angle, self.k_factor or 0.0, self.top, self.bottom)

    def motor(self, angle: float) -> Motor:
        return flap_motor(self.frame, angle, self.width, self.neutral(angle))

    def is_whole(self, mesh: MeshArrays) -> bool:
        """Say whether the zone reaches equally far along both legs."""
        distances = self.frame.distances(mesh.world[mesh.corners[mesh.corners_of(self.faces)[0]]])
        return not self.width or bool(np.ptp(distances) > 0.995 * self.width)


def measure_bend(
    surface: Surface,
    corners: Indices,
    axis: Indices,
    ends: Floats,
    faces: Indices,
    stored: dict[str, float],
) -> BendShape:
    """Measure a bend on the mesh as it is now. `stored` is what `bend_settings` gave."""
    mesh = surface.mesh
    plain = _face_frame(surface, corners, axis, ends)
    into, front = plain.turned(np.array([plain.into, plain.front]), np.array(stored["tilt"]))
    frame = BendFrame(plain.origin, into, front)
    if stored["solid"] and not np.isin(surface.pairs(corners), axis).all(axis=1).any():
        frame = _section_frame(surface, corners, ends) or frame
    heights = frame.heights(mesh.world[surface.pairs(corners)]) * stored["solid"]
    if sink := stored.get("sink", 0.0) * float(np.ptp(heights)):
        frame, heights = BendFrame(plain.origin - sink * front, into, front), heights + sink
    reach = _furthest(mesh, frame, faces) * stored.get("reach", 1.0)
    k_factor = stored.get("k_factor") if reach else None
    top, bottom = float(heights.max()), float(heights.min())
    return BendShape(frame, top, bottom, k_factor, faces, reach, bool(sink))


def reach_share(mesh: MeshArrays, frame: BendFrame, faces: Indices, width: float) -> float:
    """The zone's reach as a share of its faces', whose last ring may swerve to meet a vertex."""
    if width and not len(faces):
        raise HingeError("Another bend takes all the room for this radius. Fold further from it.")
    return width / 2 / _furthest(mesh, frame, faces) if width else 1.0


def _furthest(mesh: MeshArrays, frame: BendFrame, faces: Indices) -> float:
    distances = frame.distances(mesh.world[mesh.corners[mesh.corners_of(faces)[0]]])
    return float(np.abs(distances).max(initial=0.0))


def bend_settings(
    surface: Surface,
    corners: Indices,
    axis: Indices,
    ends: Floats,
    frame: BendFrame,
    solid: bool,
    k_factor: float | None,
) -> dict[str, float]:
    """Return what must be stored about a bend, since it can't be measured again.

    `tilt` is the section's against the face at the hinge.
    """
    plain = _face_frame(surface, corners, axis, ends)
    tilt = math.atan2(frame.into @ plain.front, frame.into @ plain.into)
    return {"tilt": tilt, "solid": float(solid)} | (
        {} if k_factor is None else {"k_factor": k_factor}
    )


def _section_frame(surface: Surface, corners: Indices, ends: Floats) -> BendFrame | None:
    """Find the frame from the rest of a solid's section, where the face at the hinge is gone."""
    mesh, (start, end) = surface.mesh, surface.mesh.to_world(ends)
    along = unit(end - start)
    normals = cross(along, mesh.world[surface.pairs(corners).ravel()] - start)
    into = normals[norm(normals).argmax()]
    if norm(into) <= 1e-4 * norm(end - start):
        return None
    moving = mesh.world[mesh.corners[mesh.corners_of(surface.faces[corners])[0]]]
    into = unit(into if ((moving - start) @ into).sum() > 0 else -into)
    return BendFrame(start, into, cross(along, into))


def _face_frame(surface: Surface, corners: Indices, axis: Indices, ends: Floats) -> BendFrame:
    start, end = surface.mesh.to_world(ends)
    along = (end - start) / norm(end - start)
    corner = corners[np.isin(surface.pairs(corners), axis).sum(axis=1).argmax()]
    into = cross(face_planes(surface.mesh, surface.faces[[corner]]).normal[0], along)
    pair = surface.pairs(np.array([corner]))[0]
    run = np.diff(surface.mesh.positions[pair], axis=0)[0] @ (ends[1] - ends[0])
    if np.isin(pair, axis).all() and run * surface.mesh.handedness < 0:  # The face was flipped.
        into = -into
    into /= max(float(norm(into)), 1e-30)
    return BendFrame(start, into, cross(along, into))
