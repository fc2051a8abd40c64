"""Points, lines and planes. Each object holds one element, or an array of any shape of them."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from .arrays import Floats, as_floats, as_real, cross, dot, norm, side_by_side, signed_angle, unit


class Element:
    """An array whose last axis holds one element's coefficients."""

    __slots__ = ("coefficients",)
    _WIDTH: ClassVar[int]
    _WEIGHT: ClassVar[slice]

    def __init__(self, coefficients: Any) -> None:
        what = f"A {type(self).__name__}'s coefficients"
        self.coefficients: Floats = as_floats(coefficients, self._WIDTH, what)

    @classmethod
    def _adopt(cls, coefficients: Floats) -> Self:
        """Wrap a float64 array of our own without checking or copying it."""
        element = object.__new__(cls)
        element.coefficients = coefficients
        return element

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of elements: () for a single one."""
        return self.coefficients.shape[:-1]

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError(f"A single {type(self).__name__} has no length.")
        return self.shape[0]

    def __bool__(self) -> bool:
        return self.coefficients.size > 0

    def __getitem__(self, index: Any) -> Self:
        if not self.shape:
            raise TypeError(f"A single {type(self).__name__} can't be indexed; use .coefficients.")
        leading = index if isinstance(index, tuple) else (index,)
        return self._adopt(self.coefficients[(*leading, slice(None))])

    def __iter__(self) -> Iterator[Self]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        name = type(self).__name__
        text = np.array2string(self.coefficients + 0.0, separator=", ", prefix=f"{name}(")
        return f"{name}({text})"

    def unitized(self) -> Self:
        """Return it scaled to weight 1.

        An element in the horizon has no weight, and stays as it is.
        """
        weight = self._weight()
        return self._adopt(self.coefficients / np.where(weight == 0, 1.0, weight))

    def _weight(self) -> Floats:
        return np.hypot.reduce(self.coefficients[..., self._WEIGHT], axis=-1, keepdims=True)


class Point(Element):
    """x y z w on e1 e2 e3 e4. With w = 0 it is a direction."""

    __slots__ = ()
    _WIDTH = 4

    @classmethod
    def at(cls, xyz: Any) -> Self:
        """Return the points at these (..., 3) positions."""
        positions = as_floats(xyz, 3, "Positions")
        return cls._adopt(side_by_side(positions, np.ones_like(positions[..., :1])))

    @property
    def xyz(self) -> Floats:
        """The position, divided by w: not finite for a point in the horizon."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.coefficients[..., :3] / self.coefficients[..., 3:]

    def _weight(self) -> Floats:
        return self.coefficients[..., 3:]


class Line(Element):
    """vx vy vz mx my mz on e41 e42 e43 e23 e31 e12: a direction and a moment."""

    __slots__ = ()
    _WIDTH = 6
    _WEIGHT = slice(0, 3)

    @classmethod
    def through(cls, p: Any, q: Any) -> Self:
        """p ∧ q, directed from p to q. Each is a `Point` or (..., 3) positions."""
        (p, pw), (q, qw) = split(_as_point(p)), split(_as_point(q))
        # p × q loses a short edge's digits far from the origin. p × (q − p) is equal, and doesn't.
        moment = cross(p, np.where(pw == qw, q - p, q))
        return cls._adopt(side_by_side(pw * q - qw * p, moment))

    @property
    def direction(self) -> Floats:
        return self.coefficients[..., :3]

    @property
    def moment(self) -> Floats:
        return self.coefficients[..., 3:]

    def weight_dual(self) -> Self:
        """Return the line in the horizon that is perpendicular to this one."""
        return self._adopt(side_by_side(np.zeros_like(self.direction), -self.direction))

    def nearest(self, positions: Any = (0.0, 0.0, 0.0)) -> Floats:
        """Return the places on the line nearest to (..., 3) positions, or to the origin."""
        v, p = self.direction, as_real(positions, 3, "Positions")
        return (cross(v, self.moment) + v * dot(v, p)[..., None]) / dot(v, v)[..., None]

    def distance(self, positions: Any) -> Floats:
        """Return how far each of the (..., 3) positions lies from the line."""
        return norm(self.velocity(positions)) / norm(self.direction)

    def angle(self, source: Any, target: Any) -> Floats:
        """Return the right-handed turn about the line, from −π to π, between two directions.

        Only their parts that are square to the line count.
        """
        a, b = as_real(source, 3, "The source"), as_real(target, 3, "The target")
        return signed_angle(a, b, unit(self.direction))

    def velocity(self, positions: Any) -> Floats:
        """Return how each position sets off in `MotorArray.exp`: per radian, on a unitized line."""
        return cross(self.direction, as_real(positions, 3, "Positions")) + self.moment


class Plane(Element):
    """x y z w on e423 e431 e412 e321. The point p lies on the plane g when p·g = 0."""

    __slots__ = ()
    _WIDTH = 4
    _WEIGHT = slice(0, 3)

    @classmethod
    def through(cls, p: Any, q: Any, r: Any) -> Self:
        """p ∧ q ∧ r: its normal points to the side from which the three run anticlockwise."""
        return cls._containing(Line.through(p, q), _as_point(r))

    @classmethod
    def _containing(cls, line: Line, point: Point) -> Self:
        p, w = split(point)
        normal = cross(line.direction, p) + w * line.moment
        return cls._adopt(side_by_side(normal, -dot(line.moment, p)[..., None]))

    @property
    def normal(self) -> Floats:
        return self.coefficients[..., :3]


def split(element: Point | Plane) -> tuple[Floats, Floats]:
    """Return the x y z coefficients, and w with a last axis of length 1."""
    return element.coefficients[..., :3], element.coefficients[..., 3:]


def _as_point(value: Any) -> Point:
    return value if isinstance(value, Point) else Point.at(value)
