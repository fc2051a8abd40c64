"""While an imported blank is active, shows what of its drawing was left out or not mended."""

import textwrap
from typing import Any

import bpy

from ...options import FAULTS_KEY

_AMBER = (1.0, 0.65, 0.1)
_handlers: list[Any] = []


def register() -> None:
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")


def _draw() -> None:
    context: Any = bpy.context
    obj = context.active_object
    if obj is None or FAULTS_KEY not in obj or not obj.select_get():
        return
    from ...scene.dieline.marks import read_marks
    from .canvas import Canvas

    if context.space_data.overlay.show_overlays and (marks := read_marks(obj)) is not None:
        with Canvas(context) as canvas:
            canvas.stroke(marks.outline, canvas.guide_colour, 0.35, 1)
            for _, lines in marks.left_out:
                canvas.stroke(lines, _AMBER, 0.7, 1.5)
            if marks.left_out:
                canvas.label(marks.left_out[0][1][0].mean(axis=0), "Left out")
            for number, (text, lines) in enumerate(marks.faults):
                canvas.stroke(lines, canvas.stretch_colour, 1.0, 4)
                for line in lines[:: len(lines) // 20 + 1]:
                    canvas.dot(line.mean(axis=0), canvas.stretch_colour)
                away = (0, -14 if number % 2 else 14)
                canvas.label(lines[0].mean(axis=0), textwrap.fill(text, 40), away)
