"""One turn, as the flags of `rotate` or a recipe's step describe it. Needs no Blender."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..options import BOUNDARIES, LAST_FRAME, MAX_SEGMENTS, MOVES
from .errors import UsageError, nearest

HINGES = ("edge", "near", "axis", "score")
AMOUNTS = ("angle", "fold_angle", "contact")

_LARGEST = 1e30  # of a coordinate or an angle: float32 holds it with room to spare


@dataclass(frozen=True)
class Step:
    """Angles are in degrees, and points in the file's own axes and units."""

    edge: list[int] | None = None
    near: list[float] | None = None
    axis: list[float] | None = None
    score: list[float] | None = None
    angle: float | None = None
    fold_angle: float | None = None
    contact: float | None = None
    object: str | None = None
    move: str = "auto"
    group: str | None = None
    other_side: bool = False
    boundary: str = "stretch"
    segments: int | None = None
    radius: float | None = None
    k_factor: float | None = None
    carry: bool = False
    name: str | None = None
    frames: list[int] | None = None
    distance: float | None = None
    carrier: str | None = None
    limits: list[float] | None = None
    follow: str | None = None
    ratio: float | None = None
    pin: bool = False

    @property
    def is_joint(self) -> bool:
        """Whether it has a key that only a hinge, a slider or a pin of whole objects has."""
        given = (self.distance, self.carrier, self.limits, self.follow, self.ratio)
        return self.pin or any(value is not None for value in given)

    @property
    def moves_everything(self) -> bool:
        """Whether all of the object or, with none named, all of the scene turns."""
        return self.axis is not None and self.group is None and self.move in ("auto", "all")

    @property
    def turns_scene(self) -> bool:
        return self.object is None and self.moves_everything and self.angle is not None

    @property
    def is_fold(self) -> bool:
        """Whether an editable fold can stand for it."""
        return self.axis is None and self.boundary == "stretch"

    @property
    def is_flap(self) -> bool:
        return self.is_fold and self.group is None and self.move in ("auto", "flap")

    @property
    def bends(self) -> bool:
        """Whether it asks for `bend`, which adds edges and goes right through a solid."""
        return self.radius is not None or self.score is not None

    @property
    def rounding(self) -> dict[str, Any]:
        """The arguments of `bend` that were given. A radius of 0 is none."""
        given = {
            "radius": self.radius or None,
            "k_factor": self.k_factor,
            "segments": self.segments,
        }
        return {name: value for name, value in given.items() if value is not None}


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
_LINE = (_is_list(6, _is_number), "two points, as six finite numbers")
_SWITCH = (lambda value: isinstance(value, bool), "true or false")
RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "edge": (_is_list(2, _is_whole(-(2**62), 2**62)), "two vertex indices"),
    "near": (_is_list(3, _is_number), "three finite numbers"),
    "axis": _LINE,
    "score": _LINE,
    "angle": _DEGREES,
    "fold_angle": (lambda value: _is_number(value) and abs(value) <= 180, "from -180 to 180"),
    "contact": _DEGREES,
    "object": _NAME,
    "move": (MOVES.__contains__, f"one of {', '.join(MOVES)}"),
    "group": _NAME,
    "other_side": _SWITCH,
    "boundary": (BOUNDARIES.__contains__, f"one of {', '.join(BOUNDARIES)}"),
    "segments": (_is_whole(1, MAX_SEGMENTS), f"a whole number from 1 to {MAX_SEGMENTS}"),
    "radius": (lambda value: _is_number(value) and value >= 0, "a length, 0 or more"),
    "k_factor": (lambda value: _is_number(value) and 0 <= value <= 1, "from 0 to 1"),
    "carry": _SWITCH,
    "name": _NAME,
    "frames": (_is_list(2, _is_whole(0, LAST_FRAME)), "two frame numbers, as [1, 24]"),
    "distance": (_is_number, "a finite length"),
    "carrier": _NAME,
    "limits": (_is_list(2, _is_number), "the smallest and the largest value, as [0, 90]"),
    "follow": _NAME,
    "ratio": (_is_number, "a finite number"),
    "pin": _SWITCH,
}


def checked_step(values: dict[str, Any], spell: Callable[[str], str] = str) -> Step:
    """Make a step of these keys and values, or refuse them.

    `spell` gives a key as the user wrote it.
    """
    for key, value in values.items():
        if key not in RULES:
            raise UsageError(
                f'"{key}" is not a key of a step. Did you mean "{nearest(key, RULES)}"?'
            )
        is_valid, wanted = RULES[key]
        if not is_valid(value):
            raise UsageError(f"{spell(key)} must be {wanted}, not {value!r}.")
    step = Step(**values)
    if step.is_joint:
        _check_joint(step, values)
    for keys, what in ((HINGES, "the hinge"), (AMOUNTS, "how far to turn"))[: 2 - step.is_joint]:
        if sum(key in values for key in keys) != 1:
            *others, last = map(spell, keys)
            raise UsageError(f"Give {what} with exactly one of {', '.join(others)} and {last}.")
    for key in "axis", "score":
        if key in values and math.dist(values[key][:3], values[key][3:]) == 0:
            raise UsageError(f"{spell(key)} has zero length. Give two different points.")
    if step.k_factor is not None and step.radius is None:
        raise UsageError(f"{spell('k_factor')} shapes a round bend. Give {spell('radius')} too.")
    if step.bends and not step.is_flap:
        raise UsageError(
            f"Only a flap bends. With {spell('radius')} or {spell('score')}, leave out "
            f"{', '.join(map(spell, ('axis', 'move', 'group')))} and {spell('boundary')}."
        )
    if step.group is not None and step.move not in ("auto", "selection"):
        raise UsageError(f"{spell('group')} already says what moves. Leave {spell('move')} out.")
    if step.frames is not None and step.frames[0] == step.frames[1]:
        raise UsageError(
            f"frames must end after they start, or before to open, unlike {step.frames}."
        )
    if step.frames is not None and not (step.is_fold or step.moves_everything):
        raise UsageError(
            "This step can't be animated. With frames, leave out boundary, and give an axis only "
            "for whole objects."
        )
    return step


def _check_joint(step: Step, values: dict[str, Any]) -> None:
    if step.object is None or step.axis is None:
        raise UsageError("A joint of whole objects needs object, and its line as axis.")
    allowed = {"object", "axis", "name", "carrier", "pin"}
    if not step.pin:
        allowed |= {"limits", "angle" if step.distance is None else "distance"}
        allowed |= {"frames"} if step.follow is None else {"follow", "ratio"}
    kind = "pin" if step.pin else "hinge" if step.distance is None else "slider"
    if extra := [key for key in values if key not in allowed]:
        follows = "" if step.pin else " that follows" if step.follow else " that follows nothing"
        raise UsageError(f"A {kind}{follows} has no {extra[0]}. Leave that out.")
    if step.follow is not None and (step.angle or step.distance):
        raise UsageError("A joint that follows goes where its leader takes it. Give it 0.")
    if step.limits is not None and step.limits[0] > step.limits[1]:
        raise UsageError(f"limits must have the smaller one first, unlike {step.limits}.")
