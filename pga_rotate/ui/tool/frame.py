"""Where a swing's hinge and flap are, for steering it and drawing it."""

from dataclasses import dataclass

import numpy as np

from ...core import Line
from ...core.arrays import Floats, Indices, cross, norm
from ...hinge.swing import Swing
from ..viewport.view import View

_SAMPLE = 2000
_GRIP = 30  # pixels from the hinge, beyond which the point that was grabbed is what steers


@dataclass(frozen=True, eq=False)
class Grab:
    """Where a drag took hold."""

    cursor: Floats
    point: Floats
    """In the world: on the hinge, or on the part that moves."""
    held: bool = False
    """Whether the button is down, so that letting go confirms."""
    mirror: Floats | None = None
    """Where a Mirror modifier's copy was grabbed, the matrix from the mesh to that copy."""


@dataclass(frozen=True, eq=False)
class Frame:
    axis: Line
    ends: Floats
    """(2, 3): the crease, or the stretch of the axis beside what moves."""
    centre: Floats
    arm: Floats
    """Square to the axis, from it to the far side of what moves, in the moving face's plane."""
    span: tuple[float, float]
    """How far what moves extends along the axis, from `centre`."""
    gripped: bool = False
    """Whether the arm leads through the point that was grabbed instead."""

    def at(self, angle: float | Floats) -> Floats:
        """Return the arm after a turn, or after each of several."""
        angle = np.asarray(angle)[..., None]
        return self.arm * np.cos(angle) + cross(self.axis.direction, self.arm) * np.sin(angle)


def frame_of(swing: Swing, ends: Floats | None, grab: Grab | None, view: View) -> Frame:
    """Lay out the dial of a drag.

    `ends` are those of the hinge, for a swing that has only an axis.
    """
    mesh, hinge, along = swing.mesh, swing.hinge, swing.axis.direction
    foot = swing.axis.nearest()

    def spokes(vertices: Indices) -> tuple[Floats, Floats]:
        points = np.nan_to_num(mesh.to_world(mesh.positions[vertices]))
        return points @ along, points - foot - np.outer(points @ along, along)

    heights, out = spokes(swing.moved[:: 1 + len(swing.moved) // _SAMPLE])
    leading = out
    if hinge is not None and swing.moving_at_hinge.any():
        vertices, places = hinge.face_vertices
        leading = spokes(vertices[places == swing.moving_at_hinge.argmax()])[1]
    elif norm(mean := out.mean(axis=0)) > 0.2 * norm(out).max():
        leading = mean[None]
    if not norm(leading).any():
        leading = out
    direction = leading[norm(leading).argmax()] / norm(leading).max()

    reach: Floats
    if hinge is None:
        reach = heights if ends is None else ends @ along
    else:
        crease = swing.on_line & mesh.vertex_mask(mesh.edges[swing.moving_edges])
        reach = spokes(np.append(hinge.edges, np.flatnonzero(crease)))[0]
    low, high = reach.min(), reach.max()
    middle = (low + high) / 2 if grab is None else grab.point @ along
    length = max(float((out @ direction).max()), 0.3 * float(norm(out).max()))
    span = (min(low, heights.min()) - middle, max(high, heights.max()) - middle)
    ends = foot + np.outer((low, high), along)
    centre = foot + middle * along
    if grab is not None:
        arm = grab.point - centre
        if norm(arm) > _GRIP * view.scale * view.pixel_size(centre):
            arm = arm * max(float((out @ arm).max() / (arm @ arm)), 1.0)
            return Frame(swing.axis, ends, centre, arm, span, gripped=True)
    return Frame(swing.axis, ends, centre, direction * length, span)
