"""A number typed just after letting go replaces the angle of that drag."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import norm
from .. import state, words
from ..viewport.modal import CANCELLED, FINISHED, RUNNING, Key, Session, cancels, confirms
from ..viewport.navigation import navigate
from .hover import hover
from .typed import Typed, is_number, starts_a_turn

_STILL = 30  # pixels


def retypes(context: Any, event: Any) -> bool:
    """Once the cursor has left, 1, 2 and 3 are Blender's, and a number turns what is tinted."""
    last = context.active_operator
    if state.let_go is None or last is None or not last.bl_idname.endswith("_OT_pga_rotate"):
        return False
    moved = norm(np.subtract((event.mouse_region_x, event.mouse_region_y), state.let_go[0]))
    still = moved <= _STILL * (context.preferences.system.ui_scale or 1)
    return is_number(event) if still else starts_a_turn(context, event) and not hover.aims


class Retype(Session):
    def __init__(self, context: Any, event: Any) -> None:
        super().__init__(context, event)
        self._operator = context.active_operator
        self._dragged = self._operator.goal, self._operator.angle
        self._typed = Typed(way=state.let_go[1] if state.let_go else 1.0)
        self.open(context)

    def handle(self, context: Any, event: Any) -> set[str]:
        if event.value == "PRESS" and self._typed.press(event.type, event.unicode):
            self._redo(("ANGLE", self._typed.angle) if self._typed else self._dragged)
            turn = words.degrees(self._operator.angle)
            self.area.header_text_set(f"Turn [{self._typed}|] = {turn}")
        elif result := navigate(context, event):
            return result
        elif cancels(event):
            self._redo(self._dragged)
            return CANCELLED
        elif confirms(event):
            state.let_go = None
            return FINISHED
        return RUNNING

    def keys(self) -> list[Key]:
        return [Key("EVENT_RETURN", "Confirm"), Key("EVENT_ESC", "Keep the Dragged Angle")]

    def draw(self, context: Any) -> None:
        """The scene itself shows each number."""

    def _redo(self, how_far: tuple[str, float]) -> None:
        self._operator.goal, self._operator.angle = how_far
        redo: Any = bpy.ops.ed.undo_redo
        if redo.poll():
            redo("EXEC_DEFAULT", True)  # or it would leave no undo step
