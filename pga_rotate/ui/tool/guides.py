"""Where a swing's hinge and flap are, and the guides that a drag draws there."""

import math
from dataclasses import dataclass

import numpy as np

from ...core import Line
from ...core.arrays import Floats, Indices, cross, norm
from ...hinge.swing import Swing
from ..viewport.canvas import Canvas, fan, path
from ..viewport.view import View

_SAMPLE = 2000
_GRIP = 30  # pixels from the hinge, beyond which the point that was grabbed is what steers
_RADIUS = 85  # pixels


@dataclass(frozen=True, eq=False)
class Grab:
    """Where a drag took hold."""

    cursor: Floats
    point: Floats
    """In the world: on the hinge, or on the part that moves."""
    held: bool = False
    """Whether the button is down, so that letting go confirms."""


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
        """The arm after a turn, or after each of several."""
        angle = np.asarray(angle)[..., None]
        return self.arm * np.cos(angle) + cross(self.axis.direction, self.arm) * np.sin(angle)


def frame_of(swing: Swing, ends: Floats | None, grab: Grab | None, view: View) -> Frame:
    """`ends` are those of the hinge, for a swing that has only an axis."""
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


def draw_guides(canvas: Canvas, frame: Frame, angle: float, text: str, step: float | None) -> None:
    _draw_plane(canvas, frame, angle)
    canvas.hinge(frame.ends)
    view, centre, colour = canvas.view, frame.centre, canvas.guide_colour
    size = _RADIUS * view.scale * view.pixel_size(centre) / float(norm(frame.arm))
    circle = centre + size * frame.at(np.linspace(0, math.tau, 97))
    canvas.stroke(path(circle), colour, 0.22, 1.0)
    if step is not None and step > math.radians(2):
        spokes = size * frame.at(angle + step * np.arange(-(half := int(math.pi / step)), half + 1))
        canvas.stroke(centre + np.stack((spokes, 1.09 * spokes), axis=1), colour, 0.7, 1.0)

    swept = max(-2 * math.tau, min(angle, 2 * math.tau))
    arc = centre + size * frame.at(np.linspace(angle - swept, angle, 2 + int(abs(swept) * 16)))
    canvas.fill(fan(centre, arc), canvas.hinge_colour, 0.22)
    canvas.stroke(np.array([centre, arc[0]]), colour, 0.6, 1.0)
    canvas.stroke(path(np.vstack((arc, centre))), canvas.hinge_colour, 1.0, 2.0)
    canvas.dot(arc[-1], canvas.hinge_colour, 4.5)

    middle = arc[len(arc) // 2]
    outward = view.jacobian(centre) @ (middle - centre)
    away = 14 * outward / norm(outward) if norm(outward) > 10 * view.scale else (0, 14)
    canvas.label(middle, text, away)


def _draw_plane(canvas: Canvas, frame: Frame, angle: float) -> None:
    arm, (low, high) = frame.at(angle), frame.span
    margin = 0.1 * max(high - low, float(norm(arm)))
    near = frame.centre + np.outer((low - margin, high + margin), frame.axis.direction)
    corners = np.concatenate((near, near[::-1] + arm * (1 + margin / norm(arm))))
    canvas.fill(fan(corners[0], corners[1:]), canvas.moving_colour, 0.06)
    canvas.stroke(path(corners, closed=True), canvas.moving_colour, 0.45, 1.0)
