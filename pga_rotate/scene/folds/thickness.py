"""`thicken`, which makes a folded sheet a board. See docs/board.md."""

from typing import Any

from bpy.types import Object

from ...errors import HingeError, checked_angle
from ..mesh.read import checked_object
from .board.modifier import board_modifier
from .board.planning import check_modifiers, index_warnings, wanted_thickness
from .edit import FoldEdit
from .record import load


def thicken(obj: Object, thickness: float) -> tuple[str, ...]:
    """Give a sheet with folds this thickness in the world, or with 0 take it away.

    Creases are round, panels that close onto each other stack, and cut edges keep clear of their
    neighbours. Returns warnings, which name the panels that still cut through each other.
    """
    obj, thickness = checked_object(obj), checked_thickness(thickness)
    with FoldEdit(obj) as edit:
        edit.require_folds()
        if edit.rig is None:
            raise HingeError(f'The rig of "{obj.name}" is gone. Rebuild its folds first.')
        if thickness:
            check_modifiers(obj)
        edit.thicken(thickness)
    return edit.warnings + (index_warnings(obj) if thickness else ())


def checked_thickness(value: Any) -> float:
    if (thickness := checked_angle(value, "The thickness")) < 0:
        raise HingeError("The thickness can't be negative. Give 0 for none.")
    return thickness


def thickness_of(obj: Object) -> float:
    """What `thicken` gave it, or 0."""
    return wanted_thickness(obj, load(obj)) if board_modifier(obj) else 0.0
