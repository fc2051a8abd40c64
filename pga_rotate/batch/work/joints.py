"""Builds the hinges, sliders and pins of a recipe that describes a mechanism.

Every line is given on the model as it was loaded. So all the joints are made at 0, and only then
are they set and animated.
"""

import math
from typing import Any

import numpy as np

from ...core import Line, Motor
from ...scene.folds import folds
from ...scene.joints import add_hinge, add_pin, add_slider
from ...scene.joints.chain import lineage
from ...scene.turn import Turn
from ..errors import FileError
from ..formats.placement import scene_objects
from ..steps import Step
from .targets import Target, match_name


class Assembler:
    def __init__(self, animated: bool) -> None:
        self._animated = animated
        self._made: dict[Target, tuple[Any, Line]] = {}

    def add(self, target: Target) -> None:
        step, obj, axis = target.step, target.obj, target.axis()
        assert axis is not None
        carrier = self._object(step.carrier)
        if step.pin:
            joint: Any = add_pin(obj, carrier or _file_space(obj), axis, name=step.name)
        else:
            add = add_hinge if step.distance is None else add_slider
            limits = step.limits and [_value(step, limit) for limit in step.limits]
            joint = add(obj, 0.0, axis, carrier=carrier, name=step.name, limits=limits)
        self._made[target] = joint, axis.unitized()

    def move(self, target: Target) -> list[str]:
        """Give a joint its leader, or its value and its frames. Returns warnings."""
        step, joint = target.step, self._made[target][0]
        warnings = list(joint.warnings)
        if step.follow is not None:
            leader = self._leader(step.follow)
            ratio = 1.0 if step.ratio is None else step.ratio
            # A recipe counts turns in degrees, so a rack's ratio is a length for each degree.
            turns = getattr(leader, "kind", "fold") != "slider"
            joint.follow(leader, _value(step, ratio) * (180 / math.pi if turns else 1.0))
        elif amount := step.angle or step.distance:
            frames = tuple(step.frames) if step.frames and self._animated else None
            joint.change(angle=_value(step, amount), frames=frames)
        return list(dict.fromkeys([*warnings, *joint.warnings]))

    def turn_of(self, target: Target) -> Turn:
        """Report where a joint has gone, about its line as it was given."""
        joint, axis = self._made[target]
        angle, distance = (0.0, joint.value) if joint.kind == "slider" else (joint.value, 0.0)
        return Turn(
            angle, axis, Motor.screw(axis, angle, distance), "objects", np.zeros(0, np.intp)
        )

    def _object(self, name: str | None) -> Any:
        objects = {obj.name: obj for obj in scene_objects()}
        return None if name is None else objects[match_name(name, list(objects), "object")]

    def _leader(self, name: str) -> Any:
        named = {t.step.name: joint for t, (joint, _) in self._made.items() if t.step.name}
        for obj in scene_objects():
            named = {fold.name: fold for fold in (folds(obj) if obj.type == "MESH" else ())} | named
        if not named:
            raise FileError(f'There is no step named "{name}". Give the leader\'s step that name.')
        return named[match_name(name, list(named), "step named")]


def _file_space(obj: Any) -> Any:
    """Return the empty that holds the file's objects in its own axes, if they need one."""
    *_, top = lineage(obj)
    return None if top in scene_objects() else top


def _value(step: Step, amount: float) -> float:
    return math.radians(amount) if step.distance is None else amount
