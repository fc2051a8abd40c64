"""Whole objects: the selected ones about a line, or those that hang on a hinge or a slider."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ....core import Line
from ....core.arrays import Floats
from ....errors import HingeError
from ....hinge.goals.kinds import Contact
from ....hinge.swing import Opening, Swing
from ....scene.goals import solve_object_angle
from ....scene.joints import fitting, hinges
from ....scene.joints.chain import LOOP_KEY
from ....scene.joints.copies import copies_of
from ....scene.transforms import swing_objects
from ...request import moving_objects, named_hinge, object_axis, obstacles, with_children
from ...viewport import models
from ...viewport.search import Found
from ...viewport.tint import Tint
from ..lines import Through, line_of
from .move import Aim, Choices, Move

_NEAR = 0.25  # how far from an object its frame's edge may be, as a share of the object's size


class ObjectMove(Move):
    word = "Object"
    switches: tuple[str, ...] = ("keep",)

    def __init__(self, context: Any, options: Any) -> None:
        self._undo, self._options = ExitStack(), options
        self._begin(context, moving_objects(context, options), object_axis(context, options))

    def _begin(self, context: Any, objects: list[Any], axis: Line) -> None:
        self._objects, self.parts = objects, _tints(context, with_children(objects), axis)
        self._carried = {child for obj in objects for child in obj.children_recursive}
        if not self.parts:
            raise HingeError("Nothing that shows would move. Select the objects to swing.")
        self.swing = self.parts[0].swing

    def show(self, angle: float) -> None:
        self.take_back()
        leaders = [obj for obj in self._objects if obj not in self._carried]
        swing_objects(leaders, self.swing.motor(angle).as_matrix(), self._undo)

    def take_back(self) -> None:
        self._undo.close()

    def contact(self, context: Any, limit: float) -> float:
        goal = Contact(limit, obstacles(context, None, with_children(self._objects)))
        return solve_object_angle(self._objects, self.swing.axis, goal).angle

    def readings(self, angle: float) -> list[str]:
        return [_fixed_to(self._options.carrier)] if self._options.keep else []


class CopiesMove(ObjectMove):
    """The copies that a modifier makes, each about its own line. Only the overlay moves."""

    switches, live = (), False

    def __init__(self, context: Any, options: Any) -> None:
        super().__init__(context, options)
        self.parts = _copy_tints(context.selected_objects[0], self.swing.axis) or self.parts
        self.word, self.swing = "Each Copy", self.parts[0].swing

    def show(self, angle: float) -> None:
        """The copies become objects only once the drag is confirmed."""


class PinMove(ObjectMove):
    """A pin turns nothing, so a click or the end of a drag only sets it."""

    word, switches = "Pin", ()

    def show(self, angle: float) -> None:
        """Nothing moves."""

    def limited(self, angle: float) -> float:
        return 0.0

    def readings(self, angle: float) -> list[str]:
        return [_fixed_to(self._options.carrier, "Pinned")]


class HingeMove(ObjectMove):
    switches = ()

    def __init__(self, context: Any, options: Any) -> None:
        self._hinge = hinge = named_hinge(context, options)
        self.word, self._start = hinge.name, hinge.shown_value
        self.slides, self._limits = hinge.kind == "slider", hinge.reach
        self._begin(context, hinge.objects, hinge.axis)
        # In a loop the line itself may move, and so a tint would turn about the wrong one.
        self._tinted = not self.slides and LOOP_KEY not in hinge.pivot
        if LOOP_KEY in hinge.pivot:
            self.stop = "At a dead point or a limit of its loop"

    @property
    def opening(self) -> Opening:
        return Opening(self._start, 1.0, 0.0)

    def show(self, angle: float) -> None:
        self._hinge.show(self._start + angle)

    def take_back(self) -> None:
        self._hinge.show(None)

    def limited(self, angle: float) -> float:
        low, high = self._limits
        return float(min(max(angle, low - self._start), high - self._start))

    def readings(self, angle: float) -> list[str]:
        """The hinge is fixed to its carrier already, so there is nothing to add."""
        return []

    def draw(self, canvas: Any, angle: float) -> None:
        if self._tinted:
            super().draw(canvas, angle)


def hinge_aims(context: Any, found: Found) -> list[Aim]:
    """Offer the hinges that the object swings on, nearest first."""
    name = found.model.name
    aims = (hinge_aim(context, hinge, name) for hinge in hinges(bpy.data.objects[name])[:6])
    return list(filter(None, aims))


def hinge_aim(context: Any, hinge: Any, name: str) -> Aim | None:
    """Offer a drag of this hinge, or None if nothing that it moves shows.

    `name` is that of an object on it.
    """
    own = hinge.parts if LOOP_KEY in hinge.pivot else hinge.objects
    parts = _tints(context, own or hinge.objects, hinge.axis)
    options = {"hinge": hinge.name, "hinge_object": name}
    return Aim(hinge.name, _beside(parts[0].swing)[None], options, parts) if parts else None


def object_aims(context: Any, found: Found, choices: Choices) -> list[Aim]:
    """Offer the selected objects about a line of their own, or of a frame that is near them."""
    objects, anywhere = list(context.selected_objects), choices.task == "axis"
    moving, owner = with_children(objects), bpy.data.objects[found.model.name]
    parts, others = fitting.shown(moving), fitting.shown(context.visible_objects)
    gaps = (fitting.gap(obj, found.point) / fitting.size_of([obj]) for obj in parts)
    if not (anywhere or owner in moving or any(gap <= _NEAR for gap in gaps)):
        return []
    axis, ends = line_of(found), found.points
    carrier: Any = owner
    if owner in moving or fitting.is_pin(owner, axis, fitting.size_of(parts)):
        carrier = fitting.carrier_at(moving, others, ends) or (None if owner in moving else owner)
    options = {
        "axis_location": ends.mean(axis=0),
        "axis_direction": axis.direction,
        "carrier": carrier.name if carrier else "",
    }
    along = fitting.riders(moving, [o for o in others if o != carrier]) if choices.carry else []
    tints = _tints(context, with_children([*objects, *along]), axis)
    if not (tints or anywhere):
        return []
    word = found.word if isinstance(found, Through) else ObjectMove.word
    note = _fixed_to(options["carrier"]) if choices.keep else ""
    aims = [Aim(word, ends[None], options, tints, note=note)]
    if choices.move == "SLIDE" or not objects:
        return aims
    if choices.move != "PIN" and len(objects) == 1 and (copies := copies_of(objects[0], axis)):
        each = {"each_copy": True, "keep": True}
        tints = _copy_tints(objects[0], axis)
        aims.insert(0, replace(aims[0], word=copies.word, options=options | each, parts=tints))
    return _with_pin(context, aims, objects, others, choices)


def _with_pin(
    context: Any, aims: list[Aim], objects: list[Any], others: list[Any], choices: Choices
) -> list[Aim]:
    """Offer a pin where the line would join the object to another that it moves against."""
    first = context.active_object if context.active_object in objects else objects[0]
    plain, candidates = aims[-1], [obj for obj in objects if obj != first] or others
    partner = fitting.pin_partner(first, candidates, plain.lines[0])
    if partner is None and choices.move != "PIN":
        return aims
    chosen = next((obj.name for obj in objects if obj != first), plain.options["carrier"])
    name = partner[0].name if partner else chosen
    options = plain.options | {"pin": True, "keep": True, "carrier": name}
    pin = replace(plain, word=PinMove.word, options=options, note=_fixed_to(name, "Pinned"))
    if partner is None or choices.move == "PIN":
        return [pin]
    return [pin, *aims] if partner[1] else [*aims, pin]


def _fixed_to(name: str, verb: str = "Fixed") -> str:
    return f"{verb} to {name or 'the world'}"


def _copy_tints(obj: Any, axis: Line) -> list[Tint]:
    """Tint the object's own mesh once for each copy, each about that copy's line."""
    if (copies := copies_of(obj, axis)) is None:
        return []
    model, tints = models.own_model(obj), []
    everything = np.ones(len(model.mesh.positions), bool)
    for motion, line in zip(copies.motions, copies.axes(obj, axis), strict=True):
        mesh = replace(model.mesh, matrix=motion @ model.mesh.matrix)
        tints.append(Tint(model, Swing(mesh, line.unitized(), "all", everything, ~everything)))
    return sorted(tints, key=lambda tint: float(axis.distance(tint.swing.axis.nearest())))


def _tints(context: Any, objects: list[Any], axis: Line) -> list[Tint]:
    """Tint these objects, the largest first."""
    parts = []
    for obj in sorted(fitting.shown(objects), key=lambda obj: -max(obj.dimensions)):
        model = models.evaluated_model(context, obj)
        everything = np.ones(len(model.mesh.positions), bool)
        if len(everything):
            parts.append(Tint(model, Swing(model.mesh, axis, "all", everything, ~everything)))
    return parts


def _beside(swing: Swing) -> Floats:
    """Return the stretch of the axis that is level with the mesh."""
    along = swing.axis.direction
    heights = swing.mesh.world @ along
    return swing.axis.nearest() + np.outer((heights.min(), heights.max()), along)
