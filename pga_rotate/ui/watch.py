"""Notices duplicates, which need a rig of their own, and edits that leave a rig behind."""

import time
from typing import Any

import bpy

from ..options import FOLDS_KEY
from . import state, target

_PAUSE = 0.4  # seconds without an edit before a mesh is read again

_problems: dict[int, str] = {}
"""For an object's `session_uid`, what was last found wrong with its hinges."""
_current: set[int] = set()
"""The objects for which that still holds."""
_waiting: set[int] = set()
_last_edit = 0.0


def hinge_problem(obj: Any) -> str:
    """Say what was last found wrong with the object's hinges.

    Reading a mesh is too slow for drawing, so a timer does it after each edit.
    """
    if obj.session_uid not in _current:
        _waiting.add(obj.session_uid)
        if not bpy.app.timers.is_registered(check_waiting):
            bpy.app.timers.register(check_waiting)
    return _problems.get(obj.session_uid, "")


def check_waiting() -> float | None:
    from ..errors import HingeError
    from ..scene.folds import health

    if time.monotonic() - _last_edit < _PAUSE:
        return _PAUSE / 2
    for obj in [obj for obj in bpy.data.objects if obj.session_uid in _waiting]:
        try:
            _problems[obj.session_uid] = health.hinge_problem(obj)
        except HingeError as error:
            _problems[obj.session_uid] = str(error)
        _current.add(obj.session_uid)
    _waiting.clear()
    state.redraw()
    return None


@bpy.app.handlers.persistent
def _on_update(_: Any, depsgraph: Any) -> None:
    global _last_edit
    if depsgraph.mode != "VIEWPORT":
        return
    folded = []
    for update in depsgraph.updates:
        data = update.id.original
        if isinstance(data, bpy.types.Object) and FOLDS_KEY in data.keys():  # noqa: SIM118
            folded.append(data)
        elif isinstance(data, bpy.types.Mesh) and update.is_updated_geometry:
            _current.clear()
            _last_edit = time.monotonic()
    for obj in folded:
        from ..scene.folds.rig import claim_rig

        claim_rig(obj)


@bpy.app.handlers.persistent
def _forget(*_: Any) -> None:
    _problems.clear()
    _current.clear()
    _waiting.clear()
    target.notes.clear()


@bpy.app.handlers.persistent
def _on_load(*_: Any) -> None:
    """Give the rigs of older files the place that exporters need."""
    for obj in [obj for obj in bpy.data.objects if target.has_folds(obj)]:
        from ..scene.folds.rig import claim_rig

        claim_rig(obj)


_HANDLERS = {
    "load_post": _on_load,
    "depsgraph_update_post": _on_update,
    "load_pre": _forget,
    "undo_post": _forget,
    "redo_post": _forget,
}


def register() -> None:
    state.add_handlers(_HANDLERS)


def unregister() -> None:
    state.remove_handlers(_HANDLERS)
    if bpy.app.timers.is_registered(check_waiting):
        bpy.app.timers.unregister(check_waiting)
    _forget()
