"""One turn, as the flags of `rotate` or a recipe's step describe it. Needs no Blender."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .errors import UsageError, nearest

MOVES = ("auto", "flap", "piece", "all", "selection")
BOUNDARIES = ("stretch", "split", "extrude")
HINGES = ("edge", "near", "axis")
AMOUNTS = ("angle", "fold_angle", "contact")

_LARGEST = 1e30  # of a coordinate or an angle: float32 holds it with room to spare
_LAST_FRAME = 1_048_574  # Blender's


@dataclass(frozen=True)
class Step:
    """Angles are in degrees, and points in the file's own axes and units."""

    edge: list[int] | None = None
    near: list[float] | None = None
    axis: list[float] | None = None
    angle: float | None = None
    fold_angle: float | None = None
    contact: float | None = None
    object: str | None = None
    move: str = "auto"
    group: str | None = None
    other_side: bool = False
    boundary: str = "stretch"
    segments: int = 1
    name: str | None = None
    frames: list[int] | None = None

    @property
    def moves_everything(self) -> bool:
        """Whether all of the object or, with none named, all of the scene turns."""
        return self.axis is not None and self.group is None and self.move in ("auto", "all")

    @property
    def is_fold(self) -> bool:
        """Whether an editable fold can stand for it."""
        plain = self.axis is None and self.group is None and self.boundary == "stretch"
        return plain and self.move in ("auto", "flap")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _LARGEST


def _is_whole(low: float, high: float) -> Callable[[Any], bool]:
    return lambda value: type(value) is int and low <= value <= high


def _is_list(count: int, is_item: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: type(value) is list and len(value) == count and all(map(is_item, value))


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


_DEGREES = (_is_number, "a finite number of degrees")
_NAME = (_is_name, "a name, as text")
RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "edge": (_is_list(2, _is_whole(-(2**62), 2**62)), "two vertex indices"),
    "near": (_is_list(3, _is_number), "three finite numbers"),
    "axis": (_is_list(6, _is_number), "two points, as six finite numbers"),
    "angle": _DEGREES,
    "fold_angle": (lambda value: _is_number(value) and abs(value) <= 180, "from -180 to 180"),
    "contact": _DEGREES,
    "object": _NAME,
    "move": (MOVES.__contains__, f"one of {', '.join(MOVES)}"),
    "group": _NAME,
    "other_side": (lambda value: isinstance(value, bool), "true or false"),
    "boundary": (BOUNDARIES.__contains__, f"one of {', '.join(BOUNDARIES)}"),
    "segments": (_is_whole(1, 1000), "a whole number from 1 to 1000"),
    "name": _NAME,
    "frames": (_is_list(2, _is_whole(0, _LAST_FRAME)), "two frame numbers, as [1, 24]"),
}


def checked_step(values: dict[str, Any], spell: Callable[[str], str] = str) -> Step:
    """`spell` gives a key as the user wrote it."""
    for key, value in values.items():
        if key not in RULES:
            raise UsageError(
                f'"{key}" is not a key of a step. Did you mean "{nearest(key, RULES)}"?'
            )
        is_valid, wanted = RULES[key]
        if not is_valid(value):
            raise UsageError(f"{spell(key)} must be {wanted}, not {value!r}.")
    for keys, what in ((HINGES, "the hinge"), (AMOUNTS, "how far to turn")):
        if sum(key in values for key in keys) != 1:
            first, second, third = map(spell, keys)
            raise UsageError(f"Give {what} with exactly one of {first}, {second} and {third}.")

    step = Step(**values)
    if step.axis is not None and math.dist(step.axis[:3], step.axis[3:]) == 0:
        raise UsageError(f"{spell('axis')} has zero length. Give two different points.")
    if step.group is not None and step.move not in ("auto", "selection"):
        raise UsageError(f"{spell('group')} already says what moves. Leave {spell('move')} out.")
    if step.frames is not None and step.frames[0] >= step.frames[1]:
        raise UsageError(f"frames must end after they start, unlike {step.frames}.")
    if step.frames is not None and not step.is_fold:
        raise UsageError(
            "Only a flap can be animated. With frames, give edge or near, and leave out move, "
            "group and boundary."
        )
    return step
