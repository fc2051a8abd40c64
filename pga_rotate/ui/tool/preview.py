"""Shows a turn before it is confirmed, and draws its guides: the hinge, the plane and the arc."""

import math
from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core.arrays import norm
from ...mesh import MeshArrays
from ...scene.plan import Plan
from ...scene.turn import cut_for, write_plan
from ..viewport.canvas import Canvas, fan, path
from .frame import Frame

# Up to this many vertex writes, the mesh itself follows the drag, modifiers and all.
_LIVE = 20_000
_CUT = 8  # how much more a write costs when it changes the topology or custom normals
_RADIUS = 85  # pixels


class Preview:
    """A light mesh is written at each step, from its original state. A heavy one is never written:
    the overlay draws it under the motor's matrix instead, as it does for any mesh with `ghost`.
    """

    def __init__(self, plans: list[Plan], ghost: bool = False) -> None:
        self._plans, self._undo = plans, ExitStack()
        self._shown: tuple[float, int] | None = None
        costs = (_cost(p.obj, p.swing.mesh, p.swing.parted is not None) for p in plans)
        self.live = not ghost and sum(costs) <= _LIVE

    def show(self, angle: float, segments: int) -> None:
        if self.live and (angle, segments) != self._shown:
            cuts = [cut_for(plan.swing, angle, segments) for plan in self._plans]
            self.take_back()
            self._shown = (angle, segments)
            for plan, cut in zip(self._plans, cuts, strict=True):
                write_plan(plan, angle, cut, self._undo)

    def take_back(self) -> None:
        self._shown = None
        self._undo.close()


def is_light(obj: Any, mesh: MeshArrays, cut: bool) -> bool:
    """Say whether the object's mesh can be written at each step of a drag."""
    return _cost(obj, mesh, cut) <= _LIVE


def _cost(obj: Any, arrays: MeshArrays, cut: bool) -> int:
    mesh = obj.data
    copies = 1 + (len(mesh.shape_keys.key_blocks) if mesh.shape_keys else 0)
    return len(arrays.positions) * copies * (_CUT if cut or mesh.has_custom_normals else 1)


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
