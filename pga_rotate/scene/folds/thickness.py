"""`thicken`, and keeping the board in step with the folds."""

from bpy.types import Object

from ...errors import HingeError, checked_angle
from ..mesh.read import checked_object
from .board.modifier import board_modifier
from .board.planning import check_modifiers, index_warnings, wanted_thickness
from .board.writing import remove_board
from .edit import refit
from .record import load, save
from .recover import check_has_folds
from .rig import open_folds


def thicken(obj: Object, thickness: float) -> tuple[str, ...]:
    """Give a sheet with folds this thickness in the world, or with 0 take it away.

    Creases are round, panels that close onto each other stack, and cut edges keep clear of their
    neighbours. Returns warnings, which name the panels that still cut through each other.
    """
    obj, thickness = checked_object(obj), checked_angle(thickness, "The thickness")
    if thickness < 0:
        raise HingeError("The thickness can't be negative. Give 0 to take it away.")
    record, rig = open_folds(obj)
    check_has_folds(obj, record)
    if rig is None:
        raise HingeError(f'The rig of "{obj.name}" is gone. Rebuild its folds first.')
    if thickness:
        check_modifiers(obj)
        return refit(obj, record, thickness) + index_warnings(obj)
    if record.board:
        try:
            refit(obj, record, 0.0)
        except HingeError:  # The next rebuilding takes the board's bones away.
            remove_board(obj, record)
            save(obj, record)
    return ()


def thickness_of(obj: Object) -> float:
    """What `thicken` gave it, or 0."""
    return wanted_thickness(obj, load(obj)) if board_modifier(obj) else 0.0
