"""Asks for a click: on the hinge of an operator, or on an element to remember."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...mesh import mapped
from .. import picks, state
from ..picked_element import Pick
from ..properties import settings
from ..viewport import models
from ..viewport.canvas import Canvas
from ..viewport.modal import CANCELLED, FINISHED, RUNNING, Key, Session, cancels, confirms
from ..viewport.navigation import navigate
from ..viewport.search import Found
from .hover import hover
from .lines import Through, locked_line, middle_line, toggled
from .moves.move import Choices

_NOUNS = {"POINT": "vertex", "LINE": "edge", "PLANE": "face"}
_LOCK_KEYS = [Key(f"EVENT_{axis}", f"Along {axis}") for axis in "XYZ"]


class ChooseEdge(Session):
    """Waits for a click on an edge.

    `then` gets the context, the event and the cursor, while `hover` holds what was clicked.
    """

    def __init__(
        self, context: Any, event: Any, choices: Choices, then: Callable[[Any, Any, Any], Any]
    ) -> None:
        super().__init__(context, event)
        self._choices, self._then = choices, then
        hover.clear()
        self.open(context, "CROSSHAIR")
        self.area.header_text_set("Click the edge, or the round pin or hole, to use as the hinge")

    def handle(self, context: Any, event: Any) -> set[str] | Session:
        if result := navigate(context, event):
            return result
        if cancels(event):
            hover.clear()
            return CANCELLED
        if event.type == "D" and event.value == "PRESS":
            hover.cycle()
            state.redraw()
        lock = "" if self._choices.task == "crease" else toggled(self._choices.lock, event)
        if event.type == "MOUSEMOVE" or confirms(event) or lock != self._choices.lock:
            self._choices = self._choices._replace(lock=lock)
            hover.follow(context, self.cursor, self._choices, confirms(event))
        if not confirms(event) or not hover.aims or hover.aims[0].problem:
            return RUNNING
        self.close()
        try:
            return self._then(context, event, self.cursor) or CANCELLED
        finally:
            hover.clear()

    def keys(self) -> list[Key]:
        locks = [] if self._choices.task == "crease" else _LOCK_KEYS
        return [Key("MOUSE_LMB", "Pick Hinge"), Key("MOUSE_RMB", "Cancel"), *locks]

    def draw(self, context: Any) -> None:
        hover.draw(context)


def kinds_for(role: str, goal: str) -> tuple[str, ...]:
    """Return what can play this role."""
    if role == "HINGE":
        return ("LINE",)
    if goal == "ALIGN":
        source = state.picks.get("SOURCE")
        alike = role == "TARGET" and source is not None and source.kind in ("LINE", "PLANE")
        return (source.kind,) if source and alike else ("LINE", "PLANE")
    return ("POINT",) if role == "SOURCE" else ("POINT", "LINE", "PLANE")


class Eyedropper(Session):
    def __init__(self, context: Any, event: Any, role: str) -> None:
        super().__init__(context, event)
        self._role, self._kinds = role, kinds_for(role, settings(context).goal)
        self._found: Found | None = None
        self._lock = ""
        self.open(context, "EYEDROPPER")
        what = " or ".join(_NOUNS[kind] for kind in self._kinds)
        self.area.header_text_set(f"Click the {what} to use as the {role.lower()}")

    def handle(self, context: Any, event: Any) -> set[str]:
        if result := navigate(context, event):
            return result
        if cancels(event):
            return CANCELLED
        before, self._lock = self._lock, toggled(self._lock, event)
        if event.type != "MOUSEMOVE" and not confirms(event) and before == self._lock:
            return RUNNING
        edited = models.own_objects(context) if context.mode == "EDIT_MESH" else []
        seen = {obj: models.own_model(obj) for obj in edited}
        for obj in models.objects_near(context, self.view, self.cursor, edited):
            seen[obj] = models.shown_model(context, obj)
        search = models.search_in(context, self.view, self.cursor, list(seen.values()))
        found = search.element(self._kinds)
        if self._role == "HINGE" and self._lock:
            found = locked_line(search, self._lock)
        elif self._role == "HINGE":
            found = middle_line(found, search.face()) or found
        self._found = found
        state.redraw()
        if found is None or not confirms(event):
            return RUNNING
        obj = next(obj for obj, model in seen.items() if model is found.model)
        if isinstance(found, Through):
            ends = mapped(np.linalg.pinv(found.model.mesh.matrix), found.ends)
            picks.remember(self._role, Pick("LINE", obj.session_uid, ends))
            return FINISHED
        local = found.model.unfolded.positions[list(found.vertices)].astype(float)
        picks.remember(self._role, picks.pick_of(obj, found.kind, found.vertices, local))
        return FINISHED

    def keys(self) -> list[Key]:
        locks = _LOCK_KEYS if self._role == "HINGE" else []
        return [Key("MOUSE_LMB", "Pick"), Key("MOUSE_RMB", "Cancel"), *locks]

    def draw(self, context: Any) -> None:
        if self._found is not None:
            with Canvas(context) as canvas:
                canvas.element(self._found.points, canvas.hinge_colour)


class StrutEnds(Session):
    """Takes two clicks, each on a part: on what is round there, a vertex, an edge or a face."""

    def __init__(self, context: Any, event: Any, options: Any) -> None:
        super().__init__(context, event)
        self._options = options
        self._point: Any = None
        self._waiting = [("start", "first", "cylinder"), ("end", "second", "rod")]
        self.open(context, "CROSSHAIR")
        self._ask()

    def handle(self, context: Any, event: Any) -> set[str]:
        if result := navigate(context, event):
            return result
        if cancels(event):
            return CANCELLED
        if event.type != "MOUSEMOVE" and not confirms(event):
            return RUNNING
        near = models.objects_near(context, self.view, self.cursor, context.selected_objects)
        seen = [models.evaluated_model(context, obj) for obj in near]
        search = models.search_in(context, self.view, self.cursor, seen)
        found = middle_line(search.edge(8), search.face()) or search.element()
        self._point = found and (
            found.ends.mean(axis=0) if isinstance(found, Through) else found.point
        )
        state.redraw()
        if found is None or not confirms(event):
            return RUNNING
        place, holder, _ = self._waiting.pop(0)
        setattr(self._options, place, self._point)
        setattr(self._options, holder, found.model.name)
        if not self._waiting:
            return FINISHED
        self._ask()
        return RUNNING

    def keys(self) -> list[Key]:
        return [Key("MOUSE_LMB", "Pick End"), Key("MOUSE_RMB", "Cancel")]

    def draw(self, context: Any) -> None:
        if self._point is None:
            return
        with Canvas(context) as canvas:
            canvas.dot(self._point, canvas.hinge_colour, 5)
            if len(self._waiting) == 1:
                canvas.hinge(np.array([self._options.start, self._point]))

    def _ask(self) -> None:
        self.area.header_text_set(f"Click where the {self._waiting[0][2]}'s end is fixed")
