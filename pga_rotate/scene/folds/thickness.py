"""`thicken`, which makes a folded sheet a board. See docs/board.md."""

import math
from typing import Any

import numpy as np
from bpy.types import Object

from ...errors import HingeError, checked_angle
from ..mesh.read import checked_object
from .board.modifier import board_modifier
from .board.planning import check_modifiers, index_warnings, wanted_thickness
from .edit import FoldEdit
from .record import PAPER, load

_PAPER = 5e-4  # of the sheet's size
_SHUT = 1e-3  # radians
_MOST_FOLDS = 200  # With more, a board that nobody asked for would slow every change down.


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


def part_layers(obj: Object) -> str:
    """Give a sheet that is folded flat the thickness of paper, so that its layers don't flicker.

    Returns a sentence to tell, or nothing. A sheet stays as it is if it can't have a board, or if
    it has had one, which the user may have taken away.
    """
    record = load(obj)
    shut = any(abs(abs(entry.angle) - math.pi) < _SHUT for entry in record.entries)
    had_board = record.board or PAPER in record.extras
    if not shut or had_board or len(record.entries) > _MOST_FOLDS or index_warnings(obj):
        return ""
    try:
        check_modifiers(obj)
        with FoldEdit(obj) as edit:
            size = np.ptp(edit.found.tree.surface.mesh.world, axis=0).max()
            edit.thicken(float(f"{_PAPER * size:.1g}"), paper=True)
    except HingeError:
        return ""
    return "The sheet now has the thickness of paper, which Thicken changes."


def checked_thickness(value: Any) -> float:
    if (thickness := checked_angle(value, "The thickness")) < 0:
        raise HingeError("The thickness can't be negative. Give 0 for none.")
    return thickness


def thickness_of(obj: Object) -> float:
    """Return what `thicken` gave it, or 0."""
    return wanted_thickness(obj, load(obj)) if board_modifier(obj) else 0.0
