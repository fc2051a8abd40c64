"""The flat drawing with each line in its role's colour, where a click gives a line another role."""

import json
from copy import copy
from typing import Any

import numpy as np
from mathutils import Matrix
from mathutils.geometry import tessellate_polygon

from ...core.arrays import Floats
from ...drawing import Dieline, RolesError, read_dieline
from ...drawing.plane.near import foot
from ...drawing.roles.styles import style_names
from ...errors import HingeError
from ...mesh import mapped
from ...scene.dieline.source import drawing_matrix, fellow_blanks, read_source
from .. import state
from .canvas import Canvas, make_batch
from .modal import CANCELLED, FINISHED, RUNNING, Key, Session, cancels, confirms
from .navigation import navigate

_COLOURS = {
    "ignore": (0.55, 0.55, 0.55),
    "cut": (1.0, 1.0, 1.0),
    "crease": (0.2, 0.9, 0.35),
    "mountain": (1.0, 0.25, 0.25),
    "valley": (0.25, 0.55, 1.0),
    "flat": (1.0, 0.85, 0.1),
    "free": (1.0, 0.3, 1.0),
}
_BOARD = (0.45, 0.33, 0.2)
_KEYS = {"C": "cut", "R": "crease", "M": "mountain", "V": "valley", "F": "flat", "X": "ignore"}
_REACH = 14  # pixels


class LineRoles(Session):
    """Each change reads the drawing again, so the board shows at once what it will be."""

    def __init__(self, context: Any, event: Any, operator: Any) -> None:
        super().__init__(context, event)
        obj, self._operator = context.active_object, operator
        self._source = read_source(obj)
        self._history: list[dict[str, str]] = []
        self._point: Floats | None = None
        self._line: Floats = np.zeros((0, 2, 2))
        self._style = self._problem = ""
        dieline = read_dieline(self._source.path, **self._source.reading)
        if dieline.picker is None:
            raise HingeError("This file gives a folded form, and no flat drawing to correct.")
        self._matrix = drawing_matrix(obj, dieline.unit)
        self._show(dieline, dict(self._source.reading.get("roles") or {}))
        for blank in fellow_blanks(obj):  # Folded, they would stand in the way.
            if not blank.hide_get():
                self.cleanup.callback(_reveal, blank, blank.select_get())
                blank.hide_set(True)
        self._face_drawing(context.region_data or self.region.data)
        self.open(context, "CROSSHAIR")
        self.area.header_text_set(
            "White cuts, green creases, red is a mountain, blue a valley, yellow flat, grey ignored"
        )

    def keys(self) -> list[Key]:
        return [
            Key("MOUSE_LMB", "Cut or Crease"),
            *(Key(f"EVENT_{key}", role.title()) for key, role in _KEYS.items()),
            Key("EVENT_SHIFT", "Whole Style"),
            Key("EVENT_Z", "Back"),
            Key("EVENT_RETURN", "Fold"),
            Key("EVENT_ESC", "Cancel"),
        ]

    def handle(self, context: Any, event: Any) -> set[str]:
        pressed = event.value == "PRESS"
        if (result := navigate(context, event)) is not None:
            return result
        if event.type == "MOUSEMOVE":
            self._hover()
        elif cancels(event):
            return CANCELLED
        elif pressed and event.type in ("LEFTMOUSE", *_KEYS):
            self._hover()
            self._give(_KEYS.get(event.type), event.shift)
        elif pressed and event.type == "Z" and len(self._history) > 1:
            self._history.pop()
            self._try(self._history.pop())
        elif confirms(event):
            self._operator.roles = json.dumps(self._history[-1])
            return FINISHED if len(self._history) > 1 else CANCELLED
        state.redraw()
        return RUNNING

    def draw(self, context: Any) -> None:
        with Canvas(context) as canvas:
            canvas.fill(self._board, _BOARD, 0.85)
            for role, colour in _COLOURS.items():
                canvas.stroke(self._lines[role], colour, 1.0, 1.2 if role == "ignore" else 2.5)
            if self._point is not None:
                role = self._role()
                canvas.stroke(self._in_world(self._line), _COLOURS[role], 0.7, 7)
                if context.region == self.region:
                    text = self._problem or role.title()
                    canvas.label_at(self.cursor, text, (18, -18), hint=self._style)

    def _face_drawing(self, view: Any) -> None:
        """Look squarely at all of it, from the printed side, until this ends."""
        for name in ("view_perspective", "view_rotation", "view_location", "view_distance"):
            value = getattr(view, name)
            self.cleanup.callback(setattr, view, name, copy(value))
        points = self._in_world(np.concatenate([b.points[:, :2] for b in self._dieline.blanks]))
        view.view_perspective = "ORTHO"
        view.view_rotation = Matrix(self._matrix.tolist()).to_quaternion()
        view.view_location = (points.min(axis=0) + points.max(axis=0)) / 2
        view.view_distance = 1.6 * np.ptp(points, axis=0).max()

    def _in_world(self, points: Floats) -> Floats:
        return mapped(self._matrix, np.pad(points.reshape(-1, 2), ((0, 0), (0, 1))))

    def _hover(self) -> None:
        picker, inverse = self._dieline.picker, np.linalg.inv(self._matrix)
        start, way = self.view.ray(self.cursor)
        start, way = mapped(inverse, start[None])[0], inverse[:3, :3] @ way
        self._point, self._problem = None, ""
        if picker is None or abs(way[2]) < 1e-6 * np.abs(way).max():
            return
        point = (start - way * start[2] / way[2])[:2]
        kind, line, distance = picker.at(point)
        pixel = self.view.pixel_size(self._in_world(point)[0]) * np.linalg.norm(inverse[:3, 0])
        if len(line) and distance < _REACH * self.view.scale * pixel:
            # The middle of its longest part is far from any other line.
            self._point = line[np.ptp(line, axis=1).max(axis=1).argmax()].mean(axis=0)
            self._line, self._style = line, style_names(picker.drawing.styles)[kind]

    def _role(self) -> str:
        """Return the role of the line under the cursor. A cut counts before a crease on it."""
        assert self._point is not None and self._dieline.picker is not None
        for role, lines in self._dieline.lines.items():
            if (foot(self._point, lines)[1] < 2 * self._dieline.picker.weld).any():
                return role
        return "ignore"

    def _give(self, role: str | None, whole_style: bool) -> None:
        """Give the line under the cursor a role.

        Without a role, swap cut and crease. An ignored line creases, unless it is bent.
        """
        if self._point is None or self._dieline.picker is None:
            return
        if role is None:
            creases = self._role() == "cut" or (self._role() == "ignore" and len(self._line) == 1)
            role = "crease" if creases else "cut"
        key = self._style if whole_style else self._dieline.picker.key(self._point)
        roles = {name: each for name, each in self._history[-1].items() if name != key}
        self._try(roles | {key: role})

    def _try(self, roles: dict[str, str]) -> None:
        try:
            options = self._source.reading | {"roles": roles}
            self._show(read_dieline(self._source.path, **options), roles)
        except HingeError as error:
            self._problem = error.reason if isinstance(error, RolesError) else str(error)

    def _show(self, dieline: Dieline, roles: dict[str, str]) -> None:
        self._dieline = dieline
        self._history.append(roles)
        self._lines = {r: make_batch("LINES", self._in_world(v)) for r, v in dieline.lines.items()}
        corners = []
        for blank in dieline.blanks:
            for rings in blank.panels:
                triangles = tessellate_polygon([blank.points[ring].tolist() for ring in rings])
                corners.append(blank.points[np.concatenate(rings)[np.ravel(triangles).astype(int)]])
        self._board = make_batch("TRIS", self._in_world(np.concatenate(corners)[:, :2]))


def _reveal(obj: Any, selected: bool) -> None:
    obj.hide_set(False)
    obj.select_set(selected)
