"""Where a bend takes the points and the normals of a flat part, for any angle."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core import Line, Motor
from ...core.arrays import Floats, Indices, Mask, cross, norm
from ...mesh import MeshArrays, mapped


@dataclass(frozen=True, eq=False)
class BendFrame:
    """A point of the hinge and two unit directions square to it, in world space."""

    origin: Floats
    into: Floats
    """The direction along the surface, into the flap."""
    front: Floats
    """The surface's normal."""

    @property
    def along(self) -> Floats:
        """A right-handed turn about this lifts the flap toward the front."""
        return cross(self.into, self.front)

    @property
    def axis(self) -> Line:
        return Line.through(self.origin, self.origin + self.along).unitized()

    def distances(self, points: Floats) -> Floats:
        """Return each point's distance from the section, which is positive in the flap."""
        return points @ self.into - self.origin @ self.into

    def heights(self, points: Floats) -> Floats:
        """Above the hinge, so negative inside a solid."""
        return points @ self.front - self.origin @ self.front

    def vectors(self, distances: Floats, heights: Floats) -> Floats:
        return np.multiply.outer(distances, self.into) + np.multiply.outer(heights, self.front)

    def turned(self, vectors: Floats, angles: Floats) -> Floats:
        """Turn each direction about the hinge by its own angle."""
        u, h = vectors @ self.into, vectors @ self.front
        sin, cos = np.sin(angles), np.cos(angles)
        return vectors + self.vectors(u * cos - h * sin - u, u * sin + h * cos - h)


def zone_width(angle: float, radius: float, k_factor: float, thickness: float) -> float:
    """Return the bend allowance: the length of the layer that neither stretches nor shrinks."""
    return abs(angle) * (radius + k_factor * thickness)


def neutral_height(angle: float, k_factor: float, top: float, bottom: float) -> float:
    """Return the height of the layer that keeps its length.

    It lies `k_factor` of the way out from the inside of the bend.
    """
    depth = k_factor * (top - bottom)
    return top - depth if angle >= 0 else bottom + depth


def flap_motor(frame: BendFrame, angle: float, width: float = 0.0, neutral: float = 0.0) -> Motor:
    """Return the motion of all that lies beyond the zone.

    Without a zone, the turn about the hinge.
    """
    end = frame.origin + frame.vectors(np.array(width / 2), np.array(neutral))
    landing = zone_points(frame, end, np.array(width / 2), angle, width, neutral)
    turn = Motor.rotation(Line.through(end, end + frame.along), angle)
    return Motor.translation(landing - end) * turn


def zone_angles(distances: Floats, angle: float, width: float) -> Floats:
    """Return how far the part has turned at these distances from the section."""
    return angle * np.clip(distances / width + 0.5, 0, 1) if width else angle * (distances > 0)


def zone_points(
    frame: BendFrame, points: Floats, distances: Floats, angle: float, width: float, neutral: float
) -> Floats:
    """Wrap points round the cylinder, each moving rigidly with the slice at its distance."""
    distances = np.clip(distances, -width / 2, width / 2)
    arcs, turns = distances + width / 2, zone_angles(distances, angle, width)
    # An arc's chord points half way round its turn. Written so, nothing divides by the angle.
    chords = arcs * np.sinc(turns / math.tau)
    start = frame.origin + frame.vectors(np.array(-width / 2), np.array(neutral))
    bent = start + frame.vectors(chords * np.cos(turns / 2), chords * np.sin(turns / 2))
    return bent + frame.turned(points - start - np.multiply.outer(arcs, frame.into), turns)


def mitre_points(
    frame: BendFrame, points: Floats, shares: Floats, in_flap: Mask, angle: float
) -> Floats:
    """Slide points along their leg, by their share of what takes the section to the mitre.

    The section's own have the share 1, and land on the plane that bisects the legs.
    """
    slides = -shares * frame.heights(points) * math.tan(angle / 2)
    slid = points + np.multiply.outer(np.where(in_flap, -slides, slides), frame.into)
    return frame.origin + frame.turned(slid - frame.origin, angle * in_flap)


@dataclass(frozen=True, eq=False)
class BendMotion:
    mesh: MeshArrays
    """Scored, and not yet moved."""
    frame: BendFrame
    angle: float
    moving_faces: Mask
    """Those on the flap's side of the section."""
    rigid: Indices
    """The vertices that move by `motor`."""
    zone: Indices
    """The vertices that move otherwise: those of the radius's zone, or of the mitre."""
    distances: Floats
    """Of each of those from the section."""
    width: float = 0.0
    neutral: float = 0.0
    shares: Floats | None = None
    """For a mitre, each zone vertex's share of the slide: 1 on the section."""

    @cached_property
    def motor(self) -> Motor:
        return flap_motor(self.frame, self.angle, self.width, self.neutral)

    @cached_property
    def bent(self) -> MeshArrays:
        return replace(self.mesh, positions=self.moved(self.mesh.positions))

    def moved(self, positions: Floats) -> Floats:
        """Give the mesh's positions or a shape key's, in the object's own space, after the bend."""
        matrix, result = self.mesh.matrix, positions.copy()
        if not self.angle:
            return result
        local = np.linalg.solve(matrix, self.motor.as_matrix() @ matrix)
        result[self.rigid] = mapped(local, positions.take(self.rigid, axis=0))
        points = self.mesh.to_world(positions[self.zone])
        if self.shares is None:
            bent = zone_points(
                self.frame, points, self.distances, self.angle, self.width, self.neutral
            )
        else:
            bent = mitre_points(self.frame, points, self.shares, self.distances > 0, self.angle)
        result[self.zone] = (
            positions[self.zone] + np.linalg.solve(matrix[:3, :3], (bent - points).T).T
        )
        if self.mesh.hidden is not None:
            result[self.mesh.hidden] = positions[self.mesh.hidden]
        return result

    def turned_normals(self, normals: Floats, domain: str) -> Floats:
        """Turn normals in the object's own space, one for each "POINT", "FACE" or "CORNER"."""
        mesh = self.mesh
        angles: Floats = np.zeros(len(mesh.positions))
        angles[self.rigid] = self.angle
        angles[self.zone] = zone_angles(self.distances, self.angle, self.width)
        if domain == "POINT" and not self.width:
            angles[self.zone[self.distances == 0]] = self.angle / 2
        elif domain != "POINT":
            mitred = self.angle * np.repeat(self.moving_faces, mesh.face_sizes)
            angles = angles[mesh.corners] if self.width else mitred
        if domain == "FACE":
            angles = np.add.reduceat(angles, mesh.face_starts[:-1]) / mesh.face_sizes
        linear, result, own = mesh.matrix[:3, :3], normals.copy(), np.flatnonzero(angles)
        turned = self.frame.turned(normals[own] @ np.linalg.inv(linear), angles[own]) @ linear
        result[own] = turned * (norm(normals[own]) / np.maximum(norm(turned), 1e-30))[:, None]
        return result
