"""What the solver is given: triangles in world space, and how far to trust them."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, cross, dot, norm
from ..mesh import ROUNDING, Indices, Mask, mapped
from ..swing import Swing


@dataclass(frozen=True, eq=False)
class Part:
    """Triangles that all move, or all stay."""

    points: Floats
    triangles: Indices
    """(T, 3), anticlockwise from the front."""
    faces: Indices
    """The face that each triangle is part of."""
    rounding: Floats
    """For each point, the distance that float32 can't be trusted to resolve there."""
    on_line: Mask | None = None
    """Points that lie on the axis, wherever rounding has put them."""
    solid: bool = False
    """Whether the triangles enclose something, so that their fronts are its outside."""


def swing_parts(
    swing: Swing, triangles: Indices, faces: Indices, *, alone: bool = True
) -> tuple[Part, Part]:
    """The moving and the still part, given the mesh's triangles and each one's face.

    Faces that stretch are in neither. Unless the mesh is `alone`, with its own edge for a hinge,
    the rounding of its transform matters too.
    """
    mesh = swing.mesh
    rounding = _rounding(mesh.positions, mesh.matrix, placed=not alone)
    triangles = triangles if swing.twins is None else swing.twins[triangles]
    triangles = triangles[:, :: int(mesh.handedness)]
    moving, still = (
        Part(mesh.world, triangles[chosen], faces[chosen], rounding, swing.on_line)
        for chosen in (swing.moving_faces[faces], swing.still_faces[faces])
    )
    return moving, still


def obstacle_part(positions: Floats, triangles: Indices, faces: Indices, matrix: Floats) -> Part:
    """A whole mesh, with the matrix from its own space to the world."""
    volume = _enclosed(positions, triangles)
    backward = (np.linalg.det(matrix[:3, :3]) < 0) != (volume < 0)
    return Part(
        mapped(matrix, positions, np.float64),
        triangles[:, ::-1] if backward else triangles,
        faces,
        _rounding(positions, matrix, placed=True),
        solid=volume != 0,
    )


def _rounding(positions: Floats, matrix: Floats, *, placed: bool) -> Floats:
    x, y, z = np.abs(positions).T
    largest = np.maximum(np.maximum(x, y), z).astype(np.float64)
    offset = np.abs(matrix[:3, 3]).max() if placed else 0.0
    return ROUNDING * (largest * np.linalg.norm(matrix[:3, :3], 2) + offset)


def _enclosed(positions: Floats, triangles: Indices) -> float:
    """Six times the signed volume, or 0 for an open surface, whose vector areas don't cancel."""
    if not len(triangles):
        return 0.0
    points = positions.astype(np.float64) - positions[triangles[0, 0]]
    a, b, c = (points.take(column, axis=0) for column in triangles.T)
    with np.errstate(invalid="ignore"):
        areas = cross(b - a, c - a)
        total, volume = norm(areas).sum(), dot(areas, a).sum()
        closed = norm(areas.sum(axis=0)) < 1e-9 * total and abs(volume) > 1e-6 * total**1.5
    return float(volume) if closed else 0.0
