"""The life of a modal operator in the viewport: whatever ends it, all that it added is removed."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...scene.compat import is_wide_icon
from .. import state
from .view import view_of

RUNNING, PASSED = {"RUNNING_MODAL"}, {"PASS_THROUGH"}
FINISHED, CANCELLED = {"FINISHED"}, {"CANCELLED"}


class Key(NamedTuple):
    """An entry in the status bar."""

    icon: str
    text: str


class Session:
    """Subclasses give `handle`, `keys` and `draw`, and call `open` once they are ready."""

    def __init__(self, context: Any, event: Any) -> None:
        self.area, self._workspace = context.area, context.workspace
        regions = [region for region in self.area.regions if region.type == "WINDOW"]
        self.region = context.region if context.region in regions else regions[-1]
        self._layer = context.view_layer.as_pointer()
        self.cleanup, self.closed = ExitStack(), False
        with context.temp_override(region=self.region):
            self._locate(context, event)

    def open(self, context: Any, cursor: str | None = None) -> None:
        state.on_reset(self.close)
        space: Any = bpy.types.SpaceView3D
        handler = space.draw_handler_add(self._draw, (), "WINDOW", "POST_VIEW")
        self.cleanup.callback(state.redraw)
        self.cleanup.callback(space.draw_handler_remove, handler, "WINDOW")
        self.cleanup.callback(self._clear_texts)
        if cursor:
            context.window.cursor_modal_set(cursor)
            self.cleanup.callback(context.window.cursor_modal_restore)
        self.show_keys()
        state.redraw()

    def close(self) -> None:
        self.closed = True
        with suppress(ValueError):
            state.cleanups.remove(self.close)
        self.cleanup.close()

    def take(self, context: Any, event: Any) -> "set[str] | Session":
        """Return what the operator should return, or else the session that takes over."""
        if self.closed:
            return CANCELLED
        with self.closing_on_error(), context.temp_override(region=self.region):
            self._locate(context, event)
            result = self.handle(context, event)
        if result not in (RUNNING, PASSED):
            self.close()
        return result

    @contextmanager
    def closing_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def show_keys(self) -> None:
        keys = self.keys()

        def draw(header: Any, _: Any) -> None:
            row = header.layout.row(align=True)
            for icon, text in keys:
                row.label(text="", icon=icon)
                row.separator(factor=2 if is_wide_icon(icon) else 0.4)
                row.label(text=text)
                row.separator(factor=1.2)

        self._workspace.status_text_set(draw)

    def handle(self, context: Any, event: Any) -> "set[str] | Session":
        raise NotImplementedError

    def keys(self) -> list[Key]:
        raise NotImplementedError

    def draw(self, context: Any) -> None:
        raise NotImplementedError

    def _locate(self, context: Any, event: Any) -> None:
        self.view = view_of(context)
        self.cursor = np.array(
            [event.mouse_x - self.region.x, event.mouse_y - self.region.y], float
        )

    def _draw(self) -> None:
        context: Any = bpy.context
        if context.view_layer.as_pointer() == self._layer:
            self.draw(context)

    def _clear_texts(self) -> None:
        self._workspace.status_text_set(None)
        if any(area == self.area for _, area in state.viewports()):
            self.area.header_text_set(None)


def switched(name: str, on: bool) -> str:
    """Return what the status bar says of a key that switches something on and off."""
    return f"{name}: On" if on else name


def confirms(event: Any) -> bool:
    return _plainly_pressed(event) and event.type in ("LEFTMOUSE", "RET", "NUMPAD_ENTER", "SPACE")


def cancels(event: Any) -> bool:
    return _plainly_pressed(event) and event.type in ("RIGHTMOUSE", "ESC")


def _plainly_pressed(event: Any) -> bool:
    """Say whether a key or a button went down.

    A click with Alt is meant for the view or the selection, whichever key map is in use.
    """
    return bool(event.value == "PRESS" and not (event.alt and event.type.endswith("MOUSE")))
