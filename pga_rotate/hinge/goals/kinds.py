"""What a turn should achieve, where its angle isn't known."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Line, Plane, Point
from ...errors import HingeError, checked_angle


@dataclass(frozen=True)
class FoldAngle:
    """End at this fold angle: 0 is flat, +π/2 a square valley and −π/2 a square mountain."""

    angle: float

    def __post_init__(self) -> None:
        angle = checked_angle(self.angle, "The fold angle")
        if abs(angle) > math.pi + 1e-6:  # Blender's float32 π is a little over
            raise HingeError(
                f"A fold angle lies between -180° and 180°, not at {math.degrees(angle):g}°. "
                "Give a plain angle to turn further."
            )
        object.__setattr__(self, "angle", max(-math.pi, min(angle, math.pi)))


@dataclass(frozen=True)
class Align:
    """Make a moving plane or line parallel to a target of the same type, by the smallest turn."""

    source: Plane | Line
    target: Plane | Line

    def __post_init__(self) -> None:
        _check_element(self.source, (Plane, Line), "The source of Align")
        _check_element(self.target, (type(self.source),), "The target of Align, like its source,")


@dataclass(frozen=True)
class Reach:
    """Land a moving point on a point, line or plane, by the smallest turn."""

    point: Point
    target: Point | Line | Plane

    def __post_init__(self) -> None:
        _check_element(self.point, (Point,), "The source of Reach")
        _check_element(self.target, (Point, Line, Plane), "The target of Reach")


@dataclass(frozen=True)
class Contact:
    """Turn toward the signed `limit`, and stop on touching the still faces or these objects."""

    limit: float
    objects: Iterable[Any] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "limit", checked_angle(self.limit, "The limit of Contact"))
        many = isinstance(self.objects, Iterable) and not isinstance(self.objects, str)
        object.__setattr__(self, "objects", tuple(self.objects) if many else (self.objects,))


Goal = FoldAngle | Align | Reach | Contact


def _check_element(value: Any, kinds: tuple[type, ...], what: str) -> None:
    if not isinstance(value, Point | Line | Plane) or not isinstance(value, kinds):
        names = " or ".join(kind.__name__ for kind in kinds)
        raise HingeError(f"{what} must be a {names}, not {type(value).__name__}.")
    if value.shape:
        raise HingeError(f"{what} must be a single element, not an array. Pick one by its index.")
    if not np.isfinite(value.coefficients).all() or not value._weight().any():
        raise HingeError(f"{what} is not finite, or has no size. Pick another element.")
