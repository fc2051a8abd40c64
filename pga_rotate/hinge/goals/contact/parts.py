"""What the solver is given: triangles, where they are, and how far to trust them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Indices, Mask, cross, dot, norm
from ....mesh import ROUNDING
from ...swing import Swing


@dataclass(frozen=True, eq=False)
class Part:
    """Triangles that all move, or all stay."""

    positions: Floats
    triangles: Indices
    """(T, 3), anticlockwise from the front in the part's own space."""
    matrix: Floats = field(default_factory=lambda: np.eye(4))
    """From the part's own space to the world."""
    solid: bool = False
    """Whether the triangles enclose something, with their fronts on the outside."""
    on_line: Mask | None = None
    """Vertices that lie on the axis, wherever rounding has put them."""
    alone: bool = False
    """Whether the axis and everything else share this matrix, so that its rounding is harmless."""

    @cached_property
    def rounding(self) -> Floats:
        """For each vertex, the world distance that float32 can't be trusted to resolve there."""
        x, y, z = np.abs(self.positions).T
        largest = np.maximum(np.maximum(x, y), z).astype(np.float64)
        offset = 0.0 if self.alone else np.abs(self.matrix[:3, 3]).max()
        stretch = np.linalg.svd(self.matrix[:3, :3], compute_uv=False)[0]
        return ROUNDING * (largest * stretch + offset)


def swing_parts(
    swing: Swing, triangles: Indices, faces: Indices, *, alone: bool = True
) -> tuple[Part, Part]:
    """Return the moving and the still part, given the mesh's triangles and each one's face.

    Faces that stretch are in neither.
    """
    mesh = swing.mesh
    triangles = triangles if swing.twins is None else swing.twins[triangles]
    moving, still = (
        Part(mesh.positions, triangles[chosen[faces]], mesh.matrix, False, swing.on_line, alone)
        for chosen in (swing.moving_faces, swing.still_faces)
    )
    return moving, still


def whole_part(positions: Floats, triangles: Indices) -> Part:
    """Make a part of a whole mesh, in its own space.

    A solid whose faces point inward is turned right side out.
    """
    volume = _enclosed(positions, triangles)
    return Part(positions, triangles[:, ::-1] if volume < 0 else triangles, solid=volume != 0)


def _enclosed(positions: Floats, triangles: Indices) -> float:
    """Six times the signed volume, or 0 for an open surface, whose vector areas don't cancel."""
    if not len(triangles):
        return 0.0
    with np.errstate(invalid="ignore"):
        points = positions.astype(np.float64) - positions[triangles[0, 0]]
        a, b, c = (points.take(column, axis=0) for column in triangles.T)
        areas = cross(b - a, c - a)
        total, volume = norm(areas).sum(), dot(areas, a).sum()
        closed = norm(areas.sum(axis=0)) < 1e-9 * total and abs(volume) > 1e-6 * total**1.5
    return float(volume) if closed else 0.0
