"""A mesh's vertices, edges and faces as points, lines and planes, in world space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core import Line, Plane, Point
from ..core.arrays import Floats, Indices, best_turn, dot, side_by_side
from .arrays import MeshArrays
from .triangles import cross_apart


@dataclass(frozen=True, eq=False)
class Shape:
    """One point per vertex, one line per edge and one plane per face."""

    points: Point
    lines: Line
    planes: Plane


def shape_of(mesh: MeshArrays) -> Shape:
    faces = np.arange(len(mesh.face_sizes))
    return Shape(Point.at(mesh.world), edge_lines(mesh, mesh.edges), face_planes(mesh, faces))


def edge_lines(mesh: MeshArrays, edges: Indices) -> Line:
    """Return the join of each (k, 2) edge's ends: its direction is the second minus the first."""
    ends = mesh.to_world(mesh.positions[edges])
    return Line.through(ends[:, 0], ends[:, 1])


def face_planes(mesh: MeshArrays, faces: Indices) -> Plane:
    """Return the faces' unitized planes, facing the front and through the mean of the corners.

    No area gives all zeros.
    """
    planes = np.empty((len(faces), 4))
    for places, polygons in mesh.polygons(faces):
        points = mesh.to_world(mesh.positions.take(polygons, axis=0))
        normals = mesh.handedness * _doubled_areas(np.moveaxis(points, -1, 0)).T
        planes[places] = side_by_side(normals, -dot(normals, points.mean(axis=0))[:, None])
    return Plane(planes).unitized()


def face_areas(mesh: MeshArrays, faces: Indices) -> Floats:
    areas = np.empty(len(faces))
    linear = mesh.matrix[:3, :3]
    cofactors = np.linalg.det(linear) * np.linalg.inv(linear).T
    for places, points in _by_coordinate(mesh, faces):
        doubled = cofactors @ _doubled_areas(points).astype(np.float64)
        areas[places] = np.sqrt(np.einsum("ik,ik->k", doubled, doubled)) / 2
    return areas


def face_centres(mesh: MeshArrays, faces: Indices) -> Floats:
    """Return centres of area, which don't depend on how a surface is divided into faces."""
    centres = np.empty((3, len(faces)))
    for places, points in _by_coordinate(mesh, faces):
        spokes = points[:, 1:] - points[:, :1]
        fan = cross_apart(spokes[:, :-1], spokes[:, 1:]).astype(np.float64)
        weights = (fan * fan.sum(axis=1, keepdims=True)).sum(axis=0)
        total = weights.sum(axis=0)
        weights /= 3 * np.where(total > 0, total, 1.0)
        centres[:, places] = points[:, 0] + (weights * (spokes[:, :-1] + spokes[:, 1:])).sum(axis=1)
    return (mesh.matrix[:3, :3] @ centres + mesh.matrix[:3, 3:]).T


def _by_coordinate(mesh: MeshArrays, faces: Indices) -> Iterator[tuple[Indices, Floats]]:
    """Yield the faces' corners in batches of (3, size, k)."""
    for places, polygons in mesh.polygons(faces):
        yield places, mesh.coordinates.take(polygons, axis=1, mode="clip")


def _doubled_areas(points: Floats) -> Floats:
    """Twice the vector area of (3, size, k) polygons."""
    if points.shape[1] == 4:
        return cross_apart(points[:, 2] - points[:, 0], points[:, 3] - points[:, 1])
    spokes = points[:, 1:] - points[:, :1]
    return cross_apart(spokes[:, :-1], spokes[:, 1:]).sum(axis=1)


def face_turns(before: MeshArrays, after: MeshArrays) -> Floats:
    """Return (F, 3, 3): the world rotation that fits each face best, in the object's space."""
    following = before.corners[before.following]
    old, new = (mesh.world[following] - mesh.world[mesh.corners] for mesh in (before, after))
    turns = best_turn(np.add.reduceat(new[..., None] * old[:, None], before.face_starts[:-1]))
    linear = before.matrix[:3, :3]
    return np.linalg.inv(linear) @ turns @ linear
