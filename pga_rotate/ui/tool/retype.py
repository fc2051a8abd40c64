"""A number typed just after letting go takes that drag up again."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import norm
from .. import state
from ..request import get_options, set_options
from ..viewport.modal import FINISHED, Key, cancels
from .hover import hover
from .session import Drag
from .typed import is_number, starts_a_turn

_STILL = 30  # pixels


def retypes(context: Any, event: Any, options: Any) -> bool:
    """Say whether this key takes the last drag up again.

    Once the cursor has left, 1, 2 and 3 are Blender's, and a number turns what is tinted.
    """
    last = context.active_operator
    if state.let_go is None or last is None or last.bl_idname != options.bl_rna.identifier:
        return False
    moved = norm(np.subtract((event.mouse_region_x, event.mouse_region_y), state.let_go.cursor))
    still = moved <= _STILL * (context.preferences.system.ui_scale or 1)
    return is_number(event) if still else starts_a_turn(context, event) and not hover.aims


class Retype(Drag):
    """Undoes the last drag and goes on with it, so that every key does what it did in there."""

    def __init__(self, context: Any, event: Any, options: Any) -> None:
        assert state.let_go is not None
        last, self._let_go = context.active_operator.properties, state.let_go
        self._dragged = get_options(last, last.keys())
        bpy.ops.ed.undo()
        try:
            state.return_to_frame(context.scene)
            set_options(options, self._dragged)
            super().__init__(context, event, options, self._let_go.grab)
        except BaseException:
            bpy.ops.ed.redo()
            raise
        self._held, self._contact = False, options.goal == "CONTACT"
        self._dial.angle = options.angle
        self._dial.look(self.view, self.cursor)

    def handle(self, context: Any, event: Any) -> set[str]:
        if not cancels(event):
            return super().handle(context, event)
        set_options(self._options, self._dragged)
        return FINISHED

    def keys(self) -> list[Key]:
        kept = Key("EVENT_ESC", "Keep the Dragged Angle")
        return [kept if key.text == "Cancel" else key for key in Drag.keys(self)]

    def _way(self) -> float:
        return self._let_go.way
