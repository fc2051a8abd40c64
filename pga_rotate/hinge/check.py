"""Carries the moved edges as lines and faces as planes, and holds the stored mesh to them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core import Line, Motor, Plane
from ..core.arrays import Floats, Indices, dot, norm
from ..mesh import MeshArrays, edge_lines, face_planes, mapped
from .swing import Swing

_SUSPECT = 0.7  # the share of the largest miss from which a vertex is looked at first


@dataclass(frozen=True, eq=False)
class Check:
    """How well the mesh, as stored after a turn, agrees with what the motor carried."""

    edges: Indices
    """The edges that moved rigidly."""
    faces: Indices
    """The faces that moved rigidly."""
    lines: Line
    planes: Plane
    error: float
    """The largest distance from a vertex to its line or plane, beyond what it had before."""
    stretched: Indices
    """The faces that changed shape."""


class _LazyCheck(Check):
    """Carries all the lines and planes only if they are asked for."""

    _before: MeshArrays
    _motor: Motor

    def __init__(self, **known: Any) -> None:
        vars(self).update(known)

    @cached_property
    def lines(self) -> Line:
        return self._motor.apply(edge_lines(self._before, self._before.edges[self.edges]))

    @cached_property
    def planes(self) -> Plane:
        return self._motor.apply(face_planes(self._before, self.faces))


def check_turn(swing: Swing, motor: Motor, stored: MeshArrays) -> Check:
    """Measure how well the mesh lies where the motor should have put it.

    `stored` is the mesh read back after the turn. A cut has only appended to it. No vertex is
    further from its line or plane than from where the motor carries it as a point. So only the
    lines and planes at the vertices that miss by most can hold the largest error.
    """
    before, edges, faces = swing.mesh, swing.moving_edges, swing.moving_faces
    if stored.edges is not before.edges:
        edges = edges & (stored.edges[: len(before.edges)] == before.edges).all(axis=1)
    ways = mapped(motor.as_matrix() @ before.matrix, before.positions, np.float64)
    ways -= stored.world[: len(ways)]
    misses = np.where(swing.staying, 0.0, norm(ways))

    def error_from(least: float) -> float:
        suspects = misses >= least
        pairs = before.edges[np.flatnonzero(edges & before.edges_with_any(suspects))]
        own = np.flatnonzero(faces & before.faces_with_any(suspects))
        offs = _off_lines(motor, before, pairs, stored), _off_planes(motor, before, own, stored)
        return max(map(_largest, offs))

    least = _SUSPECT * _largest(misses)
    error = error_from(least) if least else 0.0
    error = error if error >= least else error_from(error)
    return _LazyCheck(
        edges=np.flatnonzero(edges),
        faces=np.flatnonzero(faces),
        error=error,
        stretched=_reshaped(swing, stored),
        _before=before,
        _motor=motor,
    )


def _off_lines(motor: Motor, before: MeshArrays, pairs: Indices, stored: MeshArrays) -> Floats:
    lines = motor.apply(edge_lines(before, pairs)).unitized()
    return norm(lines.velocity(stored.world.take(pairs.T, axis=0)))


def _off_planes(motor: Motor, before: MeshArrays, faces: Indices, stored: MeshArrays) -> Floats:
    planes, (corners, places) = face_planes(before, faces), before.corners_of(faces)
    vertices = before.corners[corners]
    was = _distances(before.to_world(before.positions.take(vertices, axis=0)), planes, places)
    return _distances(stored.world.take(vertices, axis=0), motor.apply(planes), places) - was


def _distances(points: Floats, planes: Plane, places: Indices) -> Floats:
    own = planes.coefficients.take(places, axis=0)
    return np.abs(dot(points, own[:, :3]) + own[:, 3])


def _largest(values: Floats) -> float:
    return float(np.fmax.reduce(values, axis=None, initial=0.0))


def stretched_faces(swing: Swing, motor: Motor) -> Indices:
    """Return the faces that this motor would put out of shape."""
    if not swing.stretching_faces.any():
        return np.zeros(0, np.intp)
    mesh = swing.mesh
    world = mesh.world.copy()
    world[swing.moved] = motor.apply_xyz(world.take(swing.moved, axis=0))
    return _reshaped(swing, replace(mesh, positions=world, matrix=np.eye(4)))


def _reshaped(swing: Swing, after: MeshArrays) -> Indices:
    """Find faces with a corner whose distance to their middle or to the next two has changed."""
    before = swing.mesh
    faces = np.flatnonzero(swing.stretching_faces)
    changed = np.zeros(len(faces), bool)
    for places, polygons in before.polygons(faces):
        change = np.abs(_spans(after.world[polygons]) - _spans(before.world[polygons]))
        changed[places] = change.max(axis=(0, 1)) > 4 * before.rounding(polygons)
    return faces[changed]


def _spans(points: Floats) -> Floats:
    others = (points.mean(axis=0), np.roll(points, 1, axis=0), np.roll(points, 2, axis=0))
    return np.array([norm(points - other) for other in others])
