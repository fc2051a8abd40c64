"""What the interface holds between operators. None of it is saved, and none outlives the file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import bpy

if TYPE_CHECKING:
    from ..scene import Turn


@dataclass(frozen=True)
class LastTurn:
    turns: "list[Turn]"
    python: str
    """The console call that does the same."""
    selected: Any = None
    """What marked the selected hinge afterwards, so that Repeat Last can tell a new one."""


last: LastTurn | None = None
_cleanups: list[Callable[[], None]] = []


def on_reset(cleanup: Callable[[], None]) -> None:
    """Have this called once, when a file is loaded or the add-on is disabled."""
    if cleanup not in _cleanups:
        _cleanups.append(cleanup)


def reset(*_: Any) -> None:
    global last
    last = None
    while _cleanups:
        _cleanups.pop()()


def redraw() -> None:
    for manager in bpy.data.window_managers:
        for window in manager.windows:
            for area in window.screen.areas:
                if area.type == "VIEW_3D":
                    area.tag_redraw()


def register() -> None:
    bpy.app.handlers.load_pre.append(bpy.app.handlers.persistent(reset))


def unregister() -> None:
    reset()
    bpy.app.handlers.load_pre.remove(reset)
