"""What the interface holds between operators. None of it is saved, and none outlives the file."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import bpy

if TYPE_CHECKING:
    from .picked_element import Pick


class LetGo(NamedTuple):
    """Where a drag ended, which way it went, and where it had taken hold."""

    cursor: tuple[float, ...]
    way: float
    grab: Any


let_go: LetGo | None = None
"""The last drag, unless its angle was typed."""
frame: int | None = None
"""The frame at which something was last turned."""
clicked: Any = None
"""Where the tool was last pressed on something that can turn, and in which view."""
picks: "dict[str, Pick]" = {}
"""The remembered "HINGE", "SOURCE" and "TARGET"."""
caches: list[dict[tuple[Any, ...], Any]] = []
"""Their keys come from `cache_key`. An entry is dropped when its object or its mesh changes."""
cleanups: list[Callable[[], None]] = []
"""Called once, when a file is loaded or the add-on is disabled."""
_postponed: set[Callable[[], None]] = set()


@dataclass(frozen=True)
class LastTurn:
    """A summary: a whole `Turn` would keep a heavy mesh's arrays alive."""

    motor: tuple[float, ...]
    check: tuple[str, ...]
    python: str
    """The console call that does the same."""
    selected: Any = None
    """The edge that was selected afterwards, so that Repeat Last can tell a new one."""


last: LastTurn | None = None


def cache_key(obj: Any) -> tuple[Any, ...]:
    return obj.session_uid, obj.data.session_uid, obj.name, obj.mode


def return_to_frame(scene: Any) -> None:
    """Put the playhead back after an undo.

    Playing leaves no undo step, so undoing a turn may also take the playhead back.
    """
    if frame is not None and scene.frame_current != frame:
        scene.frame_set(frame)


def on_reset(cleanup: Callable[[], None]) -> None:
    if cleanup not in cleanups:
        cleanups.append(cleanup)


@bpy.app.handlers.persistent
def reset(*_: Any) -> None:
    global last, let_go, clicked, frame
    last = let_go = clicked = frame = None
    picks.clear()
    _drop_all()
    while _postponed:
        if bpy.app.timers.is_registered(work := _postponed.pop()):
            bpy.app.timers.unregister(work)
    with ExitStack() as stack:  # each runs, even if another fails
        for cleanup in cleanups:
            stack.callback(cleanup)
        cleanups.clear()


@bpy.app.handlers.persistent
def _drop_changed(_: Any, depsgraph: Any) -> None:
    if not any(caches):
        return
    # Adding any datablock lists every object as updated, but in neither of these two ways.
    # A change of selection lists only the mesh.
    changed = {
        update.id.original.session_uid
        for update in depsgraph.updates
        if update.is_updated_geometry
        or update.is_updated_transform
        or isinstance(update.id, bpy.types.Mesh)
    }
    for cache in caches:
        for key in [key for key in cache if changed.intersection(key)]:
            del cache[key]


@bpy.app.handlers.persistent
def _drop_all(*_: Any) -> None:
    for cache in caches:
        cache.clear()


def viewports() -> Iterator[tuple[Any, Any]]:
    """Yield each 3D Viewport with its window, the window first."""
    manager: Any = bpy.context.window_manager
    for window in manager.windows:
        yield from ((window, area) for area in window.screen.areas if area.type == "VIEW_3D")


def soon(work: Callable[[], None]) -> None:
    """Do it once drawing is over: a redraw may not read a whole mesh or create data."""
    if not bpy.app.timers.is_registered(work):
        bpy.app.timers.register(work)
        _postponed.add(work)


def redraw() -> None:
    for _, area in viewports():
        area.tag_redraw()


_HANDLERS = {
    "load_pre": reset,
    "depsgraph_update_post": _drop_changed,
    "frame_change_post": _drop_all,
    "undo_post": _drop_all,
    "redo_post": _drop_all,
}


def add_handlers(handlers: dict[str, Any]) -> None:
    """Add these handlers, whose keys are names in `bpy.app.handlers`."""
    for name, handler in handlers.items():
        getattr(bpy.app.handlers, name).append(handler)


def remove_handlers(handlers: dict[str, Any]) -> None:
    for name, handler in handlers.items():
        if handler in (present := getattr(bpy.app.handlers, name)):
            present.remove(handler)


def register() -> None:
    add_handlers(_HANDLERS)


def unregister() -> None:
    remove_handlers(_HANDLERS)
    reset()


def viewport(context: Any) -> dict[str, Any]:
    """Return the present 3D Viewport, or else the first, or nothing, for `temp_override`."""
    for window, area in sorted(viewports(), key=lambda view: view[1] != context.area):
        region = next(region for region in area.regions if region.type == "WINDOW")
        return {"window": window, "area": area, "region": region}
    return {}
