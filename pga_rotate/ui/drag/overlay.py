"""Draws a drag's guides: the hinge, the moving face's plane, and the arc with its angles."""

import math

import numpy as np

from ...core.arrays import norm
from ..viewport.canvas import Canvas, fan, path
from .frame import Frame

_RADIUS = 85  # pixels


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
