"""Draws a line across a mesh with two clicks or one stroke, and goes on to bend it there."""

from typing import Any

import numpy as np

from ...core.arrays import norm
from ...errors import HingeError
from .. import state
from ..preferences import snap_step
from ..request import as_meant, set_options
from ..viewport import models
from ..viewport.canvas import Canvas
from ..viewport.modal import CANCELLED, FINISHED, RUNNING, Key, Session, cancels, confirms, switched
from ..viewport.navigation import navigate
from ..viewport.search import Search
from .frame import Grab
from .session import Drag
from .snap import End, beside_edge, free_end, on_surface, snapped_end
from .typed import TypedLength

_SHORTEST = 12  # pixels


class DrawLine(Session):
    def __init__(self, context: Any, event: Any, options: Any) -> None:
        super().__init__(context, event)
        self._options = options
        self._start: End | None = None
        self._end = End(self.cursor)
        self._distance = TypedLength.of(context.scene)
        self.open(context, "KNIFE")
        with self.closing_on_error():
            self._follow(context, event)
            self._ask()

    def handle(self, context: Any, event: Any) -> set[str] | Session:
        if result := navigate(context, event):
            return result
        if cancels(event):
            return CANCELLED
        if event.value == "PRESS" and self._distance.press(event.type, event.unicode):
            self._start = None
            self._follow(context, event)
            self._ask()
            return RUNNING
        if event.value == "PRESS" and event.type == "L" and not event.is_repeat:
            self._options.layers = not self._options.layers
            self.show_keys()
        released = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        if event.type == "MOUSEMOVE" or confirms(event) or released:
            search = self._follow(context, event)
            if self._start is None and confirms(event) and not self._distance:
                self._start = self._end
                self._ask()
            elif self._start is not None and event.type != "MOUSEMOVE":
                return self._finish(context, event, search, self._start)
        return RUNNING

    def keys(self) -> list[Key]:
        keys = {"MOUSE_LMB": "Place", "MOUSE_RMB": "Cancel", "EVENT_SHIFT": "No Snapping"}
        keys["EVENT_L"] = switched("All Layers", self._options.layers)
        return [Key(*item) for item in keys.items()]

    def draw(self, context: Any) -> None:
        with Canvas(context) as canvas:
            points = [self._point(end) for end in (self._start, self._end) if end is not None]
            if len(points) == 2:
                canvas.hinge(np.array(points))
            canvas.dot(points[-1], canvas.hinge_colour, 5.5 if self._end.word else 3.5)
            if self._end.word:
                canvas.label_at(self._end.pixel, self._end.word, (16, 16))

    def _point(self, end: End) -> Any:
        if end.found is not None:
            return end.found.point
        origin, direction = self.view.ray(end.pixel)
        middle = self.region.data.view_location
        return origin + direction * (direction @ (np.array(middle) - origin))

    def _ask(self, problem: str = "") -> None:
        what = "starts" if self._start is None else "ends"
        text = f"Click where the fold's line {what}, or type its distance from an edge"
        if self._distance:
            text = f"Point near the edge, and click. Distance: [{self._distance}|]"
        self.area.header_text_set(f"{text}      {problem}")

    def _follow(self, context: Any, event: Any) -> Search:
        own = [models.own_model(obj) for obj in models.own_objects(context)]
        search = models.search_in(context, self.view, self.cursor, own)
        step = as_meant(snap_step())
        self._end = free_end(search) if event.shift else snapped_end(search, self._start, step)
        if self._distance:
            ends = beside_edge(search, self._distance.length)
            self._start, self._end = ends or (None, End(self.cursor))
        state.redraw()
        return search

    def _finish(self, context: Any, event: Any, search: Search, start: End) -> set[str] | Session:
        pixel = self.view.pixel(self._point(start))  # the view may have moved since
        start = End(start.pixel if pixel is None else pixel, start.found)
        if norm(self._end.pixel - start.pixel) < _SHORTEST * self.view.scale:
            return RUNNING
        try:
            if (places := on_surface(search, start, self._end)) is None:
                raise HingeError("That line missed the mesh. Draw it across a face.")
            model, options = places[0].model, self._options
            set_options(options, {"line_start": places[0].point, "line_end": places[1].point})
            options.hinge_object = model.name
            if not hasattr(options, "move"):  # only a score
                return FINISHED
            options.move, options.keep = "BEND", options.keep or model.folds is not None
            middle = (places[0].point + places[1].point) / 2
            drag = Drag(context, event, options, Grab(self.cursor, middle))
        except HingeError as error:
            self._start = None
            self._ask(str(error))
            return RUNNING
        self.close()
        drag.show_texts()
        return drag
