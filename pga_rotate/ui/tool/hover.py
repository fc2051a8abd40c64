"""Follows the cursor, and shows what a drag from there would move, and about which hinge."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from .. import state
from ..viewport import models
from ..viewport.canvas import Canvas
from ..viewport.search import Found, Model
from ..viewport.view import view_of
from ..words import headline
from .lines import Through, locked_line, middle_line
from .moves.choose import aims_at
from .moves.move import Aim, Choices

REACH = 20  # pixels from an edge
_REACH_ON_PANEL = 10  # where the face itself can be dragged

# With more vertices than this, reading a mesh and finding a flap wait for the cursor to rest.
_QUICK = 30_000
_REST = 0.15


class Hover:
    def __init__(self) -> None:
        self.edge: Found | None = None
        self.face: Found | None = None
        self.line: Through | None = None
        """The middle of what is round there, or the line that a lock gives."""
        self.mirror: Floats | None = None
        """Where the cursor is on a Mirror modifier's copy, the matrix to that copy."""
        self._aims: list[Aim] | None = None
        self._cursor = np.zeros(2)
        self._key: Any = None
        self._read: set[Model] = set()
        self._cycled: tuple[Any, int] = (None, 0)
        self._waiting: Any = None
        self._timer = self._rested  # Blender tells timers apart by identity

    @property
    def aims(self) -> list[Aim]:
        """What is offered, the chosen one first."""
        aims, (place, steps) = self._aims or [], self._cycled
        first = steps % len(aims) if aims and place == self._place() else 0
        return [*aims[first:], *aims[:first]]

    def follow(self, context: Any, cursor: Any, choices: Choices, patient: bool = False) -> bool:
        """Say whether something is offered, or may be. With `patient`, `aims` is then complete."""
        had = bool(self._aims)
        self._stop_waiting()
        if not self._update(context, np.array(cursor, float), patient, choices):
            self._waiting = (context.region.as_pointer(), tuple(cursor), choices)
            bpy.app.timers.register(self._timer, first_interval=_REST)
        state.on_reset(self.clear)
        if had or self._aims:
            context.region.tag_redraw()
        return bool(self._aims) or self._waiting is not None

    def cycle(self) -> None:
        place, steps = self._cycled
        self._cycled = (self._place(), steps + 1 if place == self._place() else 1)

    def clear(self) -> None:
        self._stop_waiting()
        self.edge = self.face = self.line = self._aims = self._key = None
        self._cycled, self._read = (None, 0), set()

    def draw(self, context: Any) -> None:
        aims = self.aims
        if not aims or not self._is_current():
            return
        with Canvas(context) as canvas:
            aims[0].draw(canvas)
            text = aims[0].word or headline(aims[0].problem)
            hints = [aims[0].note, f"D: {aims[1].word}" if len(aims) > 1 else ""]
            hint = "    ".join(filter(None, hints))
            canvas.label_at(self._cursor, text, (16, 16), hint)

    def _is_current(self) -> bool:
        return all(map(models.is_current, self._read))

    def _place(self) -> Any:
        found = self.edge or self.face or self.line
        return found and (found.model.name, found.vertices)

    def _update(self, context: Any, cursor: Any, patient: bool, choices: Choices) -> bool:
        """False if there is more to do."""
        view, self._cursor = view_of(context), cursor
        objects = [] if choices.whole_objects else models.own_objects(context)
        near = models.objects_near(context, view, cursor, objects) if choices.take_any_edge else []
        if models.unread_vertices(context, objects, near) > _QUICK and not patient:
            self._aims = self._key = None
            return False
        own = [models.own_model(obj) for obj in objects]
        read = models.shown_model if choices.whole_objects else models.evaluated_model
        seen = [*own, *(read(context, obj) for obj in near)]
        search, self.mirror = models.search_in(context, view, cursor, seen), None
        if len(objects) == 1 and (mirrors := models.mirrors_of(objects[0])):
            copies = (replace(search, models=own, view=view.through(each)) for each in mirrors)
            choice = zip((search, *copies), (None, *mirrors), strict=True)
            search, self.mirror = min(choice, key=lambda each: each[0].depth())
        face = None if choices.task == "crease" else search.face()
        drags = choices.task in ("mesh", "objects")
        self.face = face if drags and face and models.turns_by_its_faces(face.model) else None
        self.edge = search.edge(REACH if self.face is None else _REACH_ON_PANEL)

        found = [each for each in (self.edge, face) if each is not None]
        involved = [*own, *(each.model for each in found)]
        key = (
            involved,
            [(each.vertices, each.face) for each in found],
            choices,
            choices.lock and (*cursor,),
        )
        if key != self._key or not self._is_current():
            self._aims, self._key = None, key
        if self.line is not None and face is not None and not choices.lock:
            self.line = replace(self.line, point=face.point)
        if self._aims is None:
            heavy = sum(len(model.mesh.positions) for model in set(involved)) > _QUICK
            if found and heavy and not patient:
                return False
            self.line = None
            if choices.task != "crease":
                lock = choices.lock
                self.line = locked_line(search, lock) if lock else middle_line(self.edge, face)
            self._aims = aims_at(context, self.edge, self.face, own, choices, self.line)
            self._read = {*involved, *(part.model for aim in self._aims for part in aim.parts)}
        return True

    def _rested(self) -> None:
        (pointer, cursor, choices), self._waiting = self._waiting, None
        for window, area in state.viewports():
            for region in area.regions:
                if region.as_pointer() == pointer:
                    with bpy.context.temp_override(window=window, area=area, region=region):
                        self._update(bpy.context, np.array(cursor, float), True, choices)
                    region.tag_redraw()

    def _stop_waiting(self) -> None:
        self._waiting = None
        if bpy.app.timers.is_registered(self._timer):
            bpy.app.timers.unregister(self._timer)


hover = Hover()
