"""Whole objects: the selected ones about an edge, or those that hang on a hinge."""

import math
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ....core import Line
from ....core.arrays import Floats, norm
from ....errors import HingeError
from ....hinge.choose import hinge_axis
from ....hinge.goals.kinds import Contact
from ....hinge.swing import Opening, Swing
from ....scene.goals import solve_object_angle
from ....scene.joints import hinges
from ....scene.transforms import swing_objects
from ... import words
from ...request import named_hinge, object_axis, obstacles, with_children
from ...viewport import models
from ...viewport.search import Found
from ...viewport.tint import Tint
from .move import Aim, Move

_NEAR = 0.25  # how far from an object its frame's edge may be, as a share of the object's size
_TOUCHING = 0.05  # and how far from the hinge what it is fixed to


class ObjectMove(Move):
    word = "Object"
    switches: tuple[str, ...] = ("keep",)

    def __init__(self, context: Any, options: Any) -> None:
        self._undo = ExitStack()
        self._begin(context, list(context.selected_objects), object_axis(context, options))

    def _begin(self, context: Any, objects: list[Any], axis: Line) -> None:
        self._objects, self.parts = objects, _tints(context, objects, axis)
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


class HingeMove(ObjectMove):
    switches = ()

    def __init__(self, context: Any, options: Any) -> None:
        self._hinge = hinge = named_hinge(context, options)
        self.word, self._start = hinge.name, hinge.shown_angle
        self._limits = hinge.limits or (-math.inf, math.inf)
        self._begin(context, hinge.objects, hinge.axis)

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
        return [f"{self.word} at {words.degrees(self._start + angle, 1)}"]


def hinge_aims(context: Any, found: Found) -> list[Aim]:
    """The hinges that the object swings on, nearest first."""
    name = found.model.name
    aims = (hinge_aim(context, hinge, name) for hinge in hinges(bpy.data.objects[name]))
    return list(filter(None, aims))


def hinge_aim(context: Any, hinge: Any, name: str) -> Aim | None:
    """`name` is that of an object on the hinge. None if nothing that it moves shows."""
    parts = _tints(context, hinge.objects, hinge.axis)
    options = {"hinge": hinge.name, "hinge_object": name}
    return Aim(hinge.name, _beside(parts[0].swing)[None], options, parts) if parts else None


def object_aims(context: Any, found: Found, anywhere: bool = False) -> list[Aim]:
    """The selected objects about an edge of their own, or of a frame that is near them."""
    objects = list(context.selected_objects)
    moving, owner = with_children(objects), bpy.data.objects[found.model.name]
    near = owner in moving or any(_gap(obj, found.point) <= _NEAR for obj in _shown(moving))
    if not (near or anywhere):
        return []
    axis = hinge_axis(found.model.mesh, found.vertices)
    carrier = carrier_at(context, moving, found.points.mean(axis=0)) if owner in moving else owner
    options = {
        "axis_location": found.points.mean(axis=0),
        "axis_direction": axis.direction,
        "carrier": carrier.name if carrier else "",
    }
    parts = _tints(context, objects, axis)
    return [Aim(ObjectMove.word, found.points[None], options, parts)] if parts or anywhere else []


def carrier_at(context: Any, moving: list[Any], point: Floats) -> Any:
    """The other object that a hinge through this point is evidently fixed to, if there is one."""
    size = max((max(obj.dimensions) for obj in _shown(moving)), default=0.0)
    others = [obj for obj in _shown(context.visible_objects) if obj not in moving]
    gaps = {obj: _gap(obj, point, size) for obj in others}
    touching = [obj for obj, gap in gaps.items() if gap <= _TOUCHING]
    return min(touching, key=lambda obj: max(obj.dimensions), default=None)


def _shown(objects: Iterable[Any]) -> list[Any]:
    return [o for o in objects if o.type in ("MESH", "CURVE", "FONT") and o.visible_get()]


def _gap(obj: Any, point: Floats, size: float | None = None) -> float:
    """From the object's bounds to a point, as a share of a size: by default, of its own."""
    matrix, box = np.array(obj.matrix_world, float), np.array(obj.bound_box, float)
    local = np.linalg.pinv(matrix[:3, :3]) @ (point - matrix[:3, 3])
    nearest = matrix[:3, :3] @ local.clip(box.min(axis=0), box.max(axis=0)) + matrix[:3, 3]
    return float(norm(nearest - point)) / (size or max(obj.dimensions) or 1.0)


def _tints(context: Any, objects: list[Any], axis: Line) -> list[Tint]:
    """The largest first."""
    parts = []
    for obj in sorted(_shown(with_children(objects)), key=lambda obj: -max(obj.dimensions)):
        model = models.evaluated_model(context, obj)
        everything = np.ones(len(model.mesh.positions), bool)
        if len(everything):
            parts.append(Tint(model, Swing(model.mesh, axis, "all", everything, ~everything)))
    return parts


def _beside(swing: Swing) -> Floats:
    """The stretch of the axis that is level with the mesh."""
    along = swing.axis.direction
    heights = swing.mesh.world @ along
    return swing.axis.nearest() + np.outer((heights.min(), heights.max()), along)
