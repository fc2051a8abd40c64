"""Asks for a click: on the hinge of an operator, or on an element to remember."""

from collections.abc import Callable
from typing import Any

from .. import picks, state
from ..properties import settings
from ..viewport import models
from ..viewport.canvas import Canvas
from ..viewport.modal import CANCELLED, FINISHED, RUNNING, Key, Session, cancels, confirms
from ..viewport.navigation import navigate
from ..viewport.search import Found
from .hover import hover
from .moves.move import Choices

_NOUNS = {"POINT": "vertex", "LINE": "edge", "PLANE": "face"}


class ChooseEdge(Session):
    """`then` gets the context, the event and the cursor, while `hover` holds what was clicked."""

    def __init__(
        self, context: Any, event: Any, choices: Choices, then: Callable[[Any, Any, Any], Any]
    ) -> None:
        super().__init__(context, event)
        self._choices, self._then = choices, then
        hover.clear()
        self.open(context, "CROSSHAIR")
        self.area.header_text_set("Click the edge to use as the hinge")

    def handle(self, context: Any, event: Any) -> set[str] | Session:
        if result := navigate(context, event):
            return result
        if cancels(event):
            hover.clear()
            return CANCELLED
        if event.type == "D" and event.value == "PRESS":
            hover.cycle()
            state.redraw()
        if event.type == "MOUSEMOVE" or confirms(event):
            hover.follow(context, self.cursor, self._choices, confirms(event))
        if not confirms(event) or not hover.aims or hover.aims[0].problem:
            return RUNNING
        self.close()
        try:
            return self._then(context, event, self.cursor) or CANCELLED
        finally:
            hover.clear()

    def keys(self) -> list[Key]:
        return [Key("MOUSE_LMB", "Pick Hinge"), Key("MOUSE_RMB", "Cancel")]

    def draw(self, context: Any) -> None:
        hover.draw(context)


def kinds_for(role: str, goal: str) -> tuple[str, ...]:
    """What can play this role."""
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
        self.open(context, "EYEDROPPER")
        what = " or ".join(_NOUNS[kind] for kind in self._kinds)
        self.area.header_text_set(f"Click the {what} to use as the {role.lower()}")

    def handle(self, context: Any, event: Any) -> set[str]:
        if result := navigate(context, event):
            return result
        if cancels(event):
            return CANCELLED
        if event.type != "MOUSEMOVE" and not confirms(event):
            return RUNNING
        edited = models.own_objects(context) if context.mode == "EDIT_MESH" else []
        seen = {obj: models.own_model(obj) for obj in edited}
        for obj in models.objects_near(context, self.view, self.cursor, edited):
            seen[obj] = models.shown_model(context, obj)
        search = models.search_in(context, self.view, self.cursor, list(seen.values()))
        found = self._found = search.element(self._kinds)
        state.redraw()
        if found is None or not confirms(event):
            return RUNNING
        obj = next(obj for obj, model in seen.items() if model is found.model)
        local = found.model.unfolded.positions[list(found.vertices)].astype(float)
        picks.remember(self._role, picks.pick_of(obj, found.kind, found.vertices, local))
        return FINISHED

    def keys(self) -> list[Key]:
        return [Key("MOUSE_LMB", "Pick"), Key("MOUSE_RMB", "Cancel")]

    def draw(self, context: Any) -> None:
        if self._found is not None:
            with Canvas(context) as canvas:
                canvas.element(self._found.points, canvas.hinge_colour)
