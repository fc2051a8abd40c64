"""What swings about which line: the decision that everything after it works from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core import Line, Motor
from ..core.arrays import Indices, Mask, cross, norm
from ..mesh import ROUNDING, MeshArrays, face_planes
from .locate import Hinge


@dataclass(frozen=True)
class Opening:
    """How the moving face stands to the still face at the hinge."""

    angle: float
    """The fold angle, in (−π, π]: 0 is flat, and a valley is positive."""
    sign: float
    """1 if a positive turn adds to the fold angle, else −1."""
    resolution: float
    """A fold within this of −π can't be told from one at +π, and counts as that."""


@dataclass(frozen=True, eq=False)
class Swing:
    mesh: MeshArrays
    axis: Line
    """Unitized, in world space, and directed so that a positive angle is right-handed."""
    move: str
    """What moves: "flap", "piece", "selection", "all" or "indices"."""
    moving: Mask
    """The vertices that move, none of them on the line."""
    on_line: Mask
    hinge: Hinge | None = None
    """The edges on the axis, in the welded mesh. None where only an axis matters."""
    twins: Indices | None = None
    """With `weld`, the vertex that stands in for each vertex."""
    boundary: str = "stretch"
    parted: Mask | None = None
    """With "split" and "extrude", the faces that move. They may share vertices with still ones."""
    warnings: tuple[str, ...] = ()
    piece: Mask | None = None
    """The vertices that are connected to the hinge, if finding a flap has shown them."""
    carried: Mask | None = None
    """With `carry`, those of the moving vertices that are in loose pieces and only ride along."""

    def motor(self, angle: float) -> Motor:
        if angle not in self._motors:  # each step of a turn asks, and a motor keeps its matrices
            self._motors.clear()
            self._motors[angle] = Motor.rotation(self.axis, angle)
        return self._motors[angle]

    @cached_property
    def _motors(self) -> dict[float, Motor]:
        return {}

    @cached_property
    def moved(self) -> Indices:
        return np.flatnonzero(self.moving)

    @cached_property
    def staying(self) -> Mask:
        """The vertices that are off the line and don't move."""
        return ~(self.moving | self.on_line)

    @cached_property
    def moving_faces(self) -> Mask:
        """The faces that move rigidly."""
        if self.parted is not None:
            return self.parted
        return self._stirred_faces & ~self.mesh.faces_with_any(self.staying)

    @cached_property
    def stretching_faces(self) -> Mask:
        """The faces that have both moving and still vertices off the line."""
        if self.parted is not None or not self.staying.any():
            return np.zeros(len(self.mesh.face_sizes), bool)
        return self._stirred_faces & ~self.moving_faces

    @cached_property
    def still_faces(self) -> Mask:
        return ~(self.moving_faces | self.stretching_faces)

    @cached_property
    def moving_edges(self) -> Mask:
        """The edges that move rigidly."""
        return self.mesh.edges_with_any(self.moving) & ~self.mesh.edges_with_any(self.staying)

    @cached_property
    def pivoting(self) -> Mask:
        """Vertices on the line that only moving faces and edges use: they turn on the spot."""
        mesh = self.mesh
        used = mesh.vertex_mask(mesh.edges[self.moving_edges])
        held = mesh.vertex_mask(mesh.edges[mesh.edges_with_any(self.staying)])
        held |= mesh.vertices_of(~self.moving_faces)
        if self.twins is not None:
            held = mesh.vertex_mask(self.twins[held])[self.twins]
        return self.on_line & used & ~held

    @cached_property
    def moving_at_hinge(self) -> Mask:
        """Which of `hinge.faces` move: those that do so rigidly, or else those that stretch."""
        if self.hinge is None:
            return np.zeros(0, bool)
        if self.parted is not None:
            return self.parted[self.hinge.faces]
        stirred = self.hinge.faces_with_any(self.moving)
        rigid = stirred & ~self.hinge.faces_with_any(self.staying)
        return rigid if rigid.any() else stirred

    @cached_property
    def opening(self) -> Opening | None:
        """None unless the hinge has one moving and one still face, at one angle all along it."""
        hinge, moves = self.hinge, self.moving_at_hinge
        if hinge is None:
            return None
        edges, count = hinge.corner_edges, len(hinge.edges)
        paired = (np.bincount(edges, minlength=count) == 2) & (
            np.bincount(edges, moves, count) == 1
        )
        rows = np.flatnonzero(paired[edges])
        if not len(rows):
            return None
        moving, still = rows[np.lexsort((~moves[rows], edges[rows]))].reshape(-1, 2).T
        if self.parted is None and (
            hinge.faces_with_any(self.staying)[moving].any()
            or hinge.faces_with_any(self.moving)[still].any()
        ):
            return None

        direction = self.axis.direction
        signs = np.sign(hinge.windings() @ direction)
        inward = cross(face_planes(self.mesh, hinge.faces).normal, signs[:, None] * direction)
        if norm(inward[rows]).min() < 0.5:  # a face with no area
            return None
        flat, flap = -inward[still], inward[moving]
        angles = self.axis.angle(flat, flap)
        resolution = self._resolution(hinge, rows)
        apart = np.abs((angles - angles[0] + math.pi) % math.tau - math.pi).max()
        if apart > 1e-3 + resolution or np.ptp(signs[moving]):
            return None
        sign = float(signs[moving[0]])
        angle = math.pi if abs(angles[0]) >= math.pi - resolution else sign * float(angles[0])
        return Opening(angle + 0.0, sign, resolution)

    @cached_property
    def _stirred_faces(self) -> Mask:
        return self.mesh.faces_with_any(self.moving)

    def _resolution(self, hinge: Hinge, rows: Indices) -> float:
        """The angle by which rounding can tilt the narrowest of these hinge faces, at any turn."""
        vertices, places = hinge.face_vertices
        linear, origin = self.mesh.matrix[:3, :3], self.mesh.matrix[:3, 3]
        points = self.mesh.to_world(self.mesh.positions[vertices])
        spokes = points - self.axis.nearest(points)
        radii, heights = norm(spokes), np.zeros(len(hinge.faces))
        np.maximum.at(heights, places, radii)
        # The largest that each local coordinate gets on the way round.
        inverse = np.linalg.inv(linear)
        largest = np.abs((points - spokes - origin) @ inverse.T) + radii[:, None] * norm(inverse)
        rounding = ROUNDING * (np.abs(linear) @ largest.max(axis=0)).max()
        return min(2 * float(rounding / heights[rows].min()), 0.05)
