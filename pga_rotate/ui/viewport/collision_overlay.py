"""Tints the panels of the active object that collide. It looks for them once the user pauses."""

import time
from typing import Any

import bpy
import numpy as np

from ...errors import HingeError
from ...scene.folds.collisions import Collisions, collisions_key, find_collisions
from .. import state, target
from . import models
from .canvas import Canvas

_PAUSE = 0.3  # seconds

_known: dict[int, tuple[str, Collisions | None]] = {}
"""For an object's `session_uid`, its `collisions_key` and what was found for that."""
_current: dict[tuple[Any, ...], bool] = {}
"""The objects that have not changed since."""
state.caches.append(_current)
_waiting: dict[str, float] = {}
"""The key that was last seen, and when."""


def collisions_of(obj: Any) -> Collisions | None:
    """Return what was last found. Searching is too slow for drawing, so a timer does it."""
    if state.cache_key(obj) not in _current:
        state.soon(look)  # type: ignore[arg-type]
    return _known.get(obj.session_uid, ("", None))[1]


def look() -> float | None:
    """Bring the active object's collisions up to date, or return how long to wait first."""
    if (obj := target.folded_object(bpy.context)) is None:
        return None
    state.on_reset(_known.clear)
    key, found = known = _known.get(obj.session_uid, ("", None))
    try:
        if (key := collisions_key(obj)) != known[0]:
            if key not in _waiting:
                _waiting.clear()
            if time.monotonic() < _waiting.setdefault(key, time.monotonic()) + _PAUSE:
                return _PAUSE
            found = find_collisions(obj)
        if found is not None:
            models.own_model(obj)
    except HingeError:  # The Folds panel says what is wrong.
        found = None
    _known[obj.session_uid], _current[state.cache_key(obj)] = (key, found), True
    if found is not None or known[1] is not None:
        state.redraw()
    return None


def draw(context: Any, obj: Any) -> None:
    """Tint them through whatever is in front, since they mostly lie inside."""
    if (found := collisions_of(obj)) is None:
        return
    if not models.is_read(obj):
        state.soon(look)  # type: ignore[arg-type]
        return
    model = models.own_model(obj)
    with Canvas(context) as canvas:
        triangles = model.triangles[np.isin(model.faces, found.faces)]
        canvas.fill(model.points(triangles), canvas.stretch_colour, 0.3)
