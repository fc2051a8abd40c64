"""Shows the remembered hinge, source and target, for as long as there are any."""

from typing import Any

from .. import state
from ..properties import settings
from .canvas import Canvas, Layer


def show_picks() -> None:
    layer.show(bool(state.picks))


def _draw(context: Any) -> None:
    with Canvas(context) as canvas:
        for role, pick in state.picks.items():
            in_use = role == "HINGE" or settings(context).goal in ("ALIGN", "REACH")
            if in_use and (points := pick.points()) is not None:
                if role == "HINGE":
                    canvas.hinge(points)
                    outward = canvas.view.jacobian(points[0]) @ (points[0] - points[1])
                    canvas.label(points[0], "Hinge", 12 * outward / (abs(outward).max() or 1))
                else:
                    colour = canvas.moving_colour if role == "SOURCE" else canvas.guide_colour
                    canvas.element(points, colour)
                    canvas.label(points.mean(axis=0), role.title())


layer = Layer(_draw)
