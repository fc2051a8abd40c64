"""One drag: takes the events, and leaves the result in the operator's properties."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import HingeError
from ...mesh import face_planes
from ...options import BOUNDARIES, MAX_SEGMENTS
from .. import state, words
from ..preferences import snap_step
from ..request import as_meant, request_of, set_options
from ..viewport import models
from ..viewport.canvas import Canvas
from ..viewport.modal import CANCELLED, FINISHED, RUNNING, Key, Session, cancels, confirms, switched
from ..viewport.navigation import navigate
from ..viewport.search import Found
from .dial import Dial, Rail
from .frame import Grab, frame_of
from .moves.choose import move_of, take_aim
from .moves.move import Aim
from .preview import draw_guides
from .radius import RadiusDial
from .snap import flush, snapped
from .typed import Typed, TypedLength

_STEERING = ("MOUSEMOVE", "LEFT_CTRL", "RIGHT_CTRL", "LEFT_SHIFT", "RIGHT_SHIFT")
_WHEEL = {"WHEELUPMOUSE": 1, "WHEELDOWNMOUSE": -1, "PAGE_UP": 1, "PAGE_DOWN": -1}
_CLICK, _SLIP = 3, 16  # pixels


class Drag(Session):
    """Follows the mouse and the keys from a press until it is confirmed.

    `aims` are what was offered where `grab` took hold, the present one first.
    """

    def __init__(
        self, context: Any, event: Any, options: Any, grab: Grab | None = None,
        aims: Sequence[Aim] = (),
    ) -> None:  # fmt: skip
        self._options, self._grab, self._aims = options, grab, list(aims)
        super().__init__(context, event)
        self._held = grab is not None and grab.held
        self._typed, self._note, self._refusal = Typed(), "", ""
        self._step: float | None = None
        self._contact = self._flush = False
        self._target: Found | None = None
        self._sizing: RadiusDial | None = None
        self._wanted = self.angle = 0.0
        context.view_layer.update()
        edited = [] if request_of(options).whole_objects else models.own_objects(context)
        self._own = [models.own_model(obj) for obj in edited]
        self._without_aim = take_aim(options, self._aims[0]) if self._aims else {}
        self._start = self.cursor if grab is None else grab.cursor
        self._plan(context, start=self._start)
        with self.closing_on_error():
            self.open(context)
            self.cleanup.callback(lambda: self.move.take_back())
            self._steer(event)
            self._update(context)

    def handle(self, context: Any, event: Any) -> set[str]:
        pressed = event.value == "PRESS"
        if event.type in _STEERING:
            self._steer(event)
        elif pressed and self._type(event):
            self._held = False
        elif pressed and event.type in _WHEEL and self._has_segments():
            name = self._segments_name()
            segments = getattr(self._options, name) + _WHEEL[event.type]
            setattr(self._options, name, max(1, min(segments, MAX_SEGMENTS)))
        elif pressed and event.type in self._switches():
            if not event.is_repeat:
                self._switch(context, event.type)
        elif result := navigate(context, event):
            return result
        elif cancels(event):
            return CANCELLED
        elif confirms(event) or self._lets_go(event):
            return self._confirm()
        else:
            return RUNNING
        self._update(context)
        return RUNNING

    def keys(self) -> list[Key]:
        return [
            Key("MOUSE_LMB", "Confirm"),
            Key("MOUSE_RMB", "Cancel"),
            Key("EVENT_CTRL", "Snap"),
            Key("EVENT_SHIFT", "Precision"),
            *(Key(f"EVENT_{key}", text) for key, text in self._switches().items()),
            *([Key("MOUSE_MMB", "Wheel: Segments")] if self._has_segments() else []),
        ]

    def show_texts(self) -> None:
        self.show_keys()
        self.area.header_text_set(self._header())

    def draw(self, context: Any) -> None:
        with Canvas(context) as canvas:
            self.move.draw(canvas, self.angle)
            if self._target is not None:
                canvas.element(self._target.points, canvas.guide_colour)
            if self.move.slides:
                canvas.label_at(self.cursor, words.length(self.angle), (16, 16))
                return
            sizes = self.move.readings(self.angle) if self._sizing else []
            text = sizes[0] if sizes else words.degrees(self.angle, 1)
            draw_guides(canvas, self._frame, self.angle, text, self._step)

    def _locate(self, context: Any, event: Any) -> None:
        super()._locate(context, event)
        if self._grab is not None:
            self.view = self.view.through(self._grab.mirror)

    def _plan(self, context: Any, angle: float = 0.0, start: Any = None) -> None:
        """Decide what moves. The scene must be in its original state."""
        move = self.move = move_of(context, self._options)
        self._stops: dict[float, float] = {}
        self._still: list[Any] = []
        ends = self._aims[0].lines[0] if self._aims and move.ends is None else move.ends
        self._frame = frame = frame_of(move.swing, ends, self._grab, self.view)
        if move.slides != isinstance(self._typed, TypedLength):
            self._typed = TypedLength.of(context.scene) if move.slides else Typed()
            angle = 0.0
        self._dial: Dial | Rail
        if move.slides:
            held = frame.centre if self._grab is None else self._grab.point
            cursor = self.cursor if start is None else start
            self._dial = Rail(self.view, held, frame.axis.direction, cursor)
            return
        self._dial = Dial(
            self.view, frame.centre, frame.axis.direction, frame.arm,
            self.cursor if start is None else start, angle,
            grabbed=self._grab is not None and not frame.gripped and angle == 0,
        )  # fmt: skip

    def _confirm(self) -> set[str]:
        typed = self._typed or (self._sizing and self._sizing.typed)
        if self._refusal and (typed or not self._wanted):  # not what the preview shows
            self._held = False
            return RUNNING
        touched = self._contact and self.angle != self.move.limited(self._wanted)
        self._options.goal = "CONTACT" if touched else "ANGLE"
        self._options.angle = self._wanted if touched else self.angle
        if self.move.slides:
            self._options.distance = self.angle
        let_go = state.LetGo(tuple(self.cursor), self._way(), self._grab)
        state.let_go = None if self._typed else let_go
        return FINISHED

    def _lets_go(self, event: Any) -> bool:
        """Say whether this event ends the drag.

        After a click that didn't move, the drag goes on until the next click.
        """
        if not (self._held and event.type == "LEFTMOUSE" and event.value == "RELEASE"):
            return False
        assert self._grab is not None
        self._held = False
        return bool(np.abs(self.cursor - self._grab.cursor).max() > _CLICK * self.view.scale)

    def _type(self, event: Any) -> bool:
        if self._sizing is not None:
            return self._sizing.typed.press(event.type, event.unicode)
        if not self._typed:
            self._typed.way = self._way()
        return self._typed.press(event.type, event.unicode)

    def _way(self) -> float:
        """Return the sign that a plain number takes. A slip of the hand has no direction."""
        moved = np.abs(self.cursor - self._start).max() > _SLIP * self.view.scale
        return -1.0 if moved and self._wanted < 0 else 1.0

    def _steer(self, event: Any) -> None:
        if self._sizing is not None:
            self._sizing.move(self.cursor, event.shift)
            return
        if not self.view.same_as(self._dial.view):
            self._dial.look(self.view, self.cursor)
        self._dial.move(self.cursor, event.shift)
        step = as_meant(snap_step())
        self._step = (min(step, math.radians(1)) if event.shift else step) if event.ctrl else None

    def _has_segments(self) -> bool:
        if "radius" in self.move.switches:
            return bool(self._sizing and self._options.radius)
        return "boundary" in self.move.switches and self._options.boundary == "EXTRUDE"

    def _segments_name(self) -> str:
        return "bend_segments" if "radius" in self.move.switches else "segments"

    def _switches(self) -> dict[str, str]:
        """Return the keys that apply to this move, and what the status bar says of each."""
        keys, has = {}, self.move.switches
        if len(self._aims) > 1:
            keys["D"] = self._aims[1].word
        if "other_side" in has:
            keys["F"] = "Other Side"
        if "boundary" in has:
            keys["B"] = "Boundary"
        if "radius" in has:
            keys["R"] = "Angle" if self._sizing else "Radius"
        if "layers" in has:
            keys["L"] = switched("All Layers", self._options.layers)
        if "keep" in has and not any(model.folds for model in self._own):
            keys["E"] = switched("Keep Editable", self._options.keep)
        if self.move.slides:
            return keys
        keys["C"] = switched("Contact", self._contact)
        return keys | {"S": switched("Flush", self._flush)}

    def _switch(self, context: Any, key: str) -> None:
        self._note, options = "", self._options
        if key == "C":
            self._contact = not self._contact
        elif key == "E":
            options.keep = not options.keep
        elif key == "S":
            self._flush, self._dial.angle = not self._flush, self._wanted
            self._dial.look(self.view, self.cursor)
        elif key == "R":
            size = self.view.pixel_size(self._frame.centre)
            dial = RadiusDial(options.radius, self.cursor, size, TypedLength.of(context.scene))
            self._sizing = None if self._sizing else dial
            self._dial.look(self.view, self.cursor)
        elif key == "D":
            self.move.take_back()
            self._aims, self._sizing = [*self._aims[1:], self._aims[0]], None
            set_options(options, self._without_aim)
            self._without_aim = take_aim(options, self._aims[0])
            self._plan(context, self._dial.angle)
        elif key == "L":
            self._change(context, "layers", [not options.layers])
        elif key == "F":
            self._change(context, "other_side", [not options.other_side])
        else:
            names = [name.upper() for name in BOUNDARIES] * 2
            present = names.index(self.move.swing.boundary.upper())
            self._change(context, "boundary", names[present + 1 :][:2])
        self.show_keys()

    def _change(self, context: Any, name: str, values: list[Any]) -> None:
        """Give an option the first of these values that isn't refused, or leave it."""
        self.move.take_back()
        present = getattr(self._options, name)
        for value in values:
            setattr(self._options, name, value)
            try:
                return self._plan(context, self._dial.angle)
            except HingeError as error:
                self._note = self._note or str(error)
        setattr(self._options, name, present)
        return None

    def _update(self, context: Any) -> None:
        self._target, self._refusal = None, ""
        radius = getattr(self._options, "radius", 0.0)
        try:
            if self._sizing is not None:
                self._set_radius(context, self._sizing.radius)
            held = self._sizing and not self._typed
            wanted = self._wanted if held else self._wanted_angle(context)
            angle = self.move.limited(self._stopped(context, wanted) if self._contact else wanted)
            self.move.show(angle)
            self._wanted, self.angle = wanted, angle
        except HingeError as error:
            self._refusal = str(error)
            if self._sizing is not None:
                self._set_radius(context, radius)
            if self.angle:
                self._show_again()
        self.area.header_text_set(self._header())
        state.redraw()

    def _show_again(self) -> None:
        """Show the last turn that worked, unless an option has changed under it."""
        try:
            self.move.show(self.angle)
        except HingeError:
            self._wanted = self.angle = 0.0

    def _set_radius(self, context: Any, radius: float) -> None:
        if bool(radius) != bool(self._options.radius):  # a flap with a radius is a bend
            self._change(context, "radius", [radius])
        else:
            self._options.radius = radius

    def _wanted_angle(self, context: Any) -> float:
        opening, angle = self.move.opening, self._dial.angle
        if isinstance(self._typed, TypedLength):
            if self._typed:
                return self._typed.way * math.copysign(self._typed.length, self._typed.number)
            step = 10.0 ** round(math.log10(30 * self.view.pixel_size(self._frame.centre)))
            return angle if self._step is None else step * round(angle / step)
        if self._typed:
            return self._typed.angle
        if self._flush and (found := self._under_cursor(context)):
            face = None
            if found.kind == "PLANE":
                face = face_planes(found.model.mesh, np.array([found.face]))[0]
            tip = self._frame.centre + self._frame.arm
            try:
                angle = flush(self._frame.axis, tip, found.point, face, self._wanted, opening)
            except HingeError:  # the cursor is on the hinge itself
                return self._wanted
            self._target = found
            return angle
        return angle if self._step is None else snapped(angle, self._step, opening)

    def _under_cursor(self, context: Any) -> Found | None:
        moving = {part.model.name for part in self.move.parts}
        if not self._still:
            self._still = [part.model.without(part.swing) for part in self.move.parts]
            self._still += [model for model in self._own if model.name not in moving]
        known = moving | {model.name for model in self._own}
        near = models.objects_near(context, self.view, self.cursor, [])
        others = [models.evaluated_model(context, obj) for obj in near if obj.name not in known]
        return models.search_in(context, self.view, self.cursor, [*self._still, *others]).element()

    def _stopped(self, context: Any, angle: float) -> float:
        """Contact is solved once for each way round, so that a step only compares two numbers."""
        limit = math.copysign(math.tau, angle)
        if limit not in self._stops:
            self.move.take_back()
            self._stops[limit] = self.move.contact(context, limit)
        stop = self._stops[limit]
        return stop if stop != limit and abs(stop) < abs(angle) else angle

    def _header(self) -> str:
        verb, spell = ("Slide", words.length) if self.move.slides else ("Turn", words.degrees)
        turn = f"{verb} {f'[{self._typed}|] = ' if self._typed else ''}{spell(self.angle)}"
        texts = [f"{self.move.word}:  {turn}", *self.move.readings(self.angle)]
        if self._sizing is not None:
            texts.append(f"Move sideways, or type the radius: [{self._sizing.typed}|]")
        if self._has_segments():
            texts.append(f"Segments {getattr(self._options, self._segments_name())}")
        if "boundary" in self.move.switches:
            texts.append(self.move.swing.boundary.title())
        if "keep" in self.move.switches and self._options.keep:
            texts.append("Stays editable")
        if self.angle != self._wanted:
            texts.append("Touching" if self._contact else self.move.stop)
        return "      ".join(filter(None, [*texts, self._refusal or self._note]))
