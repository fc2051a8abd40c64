"""Many motors at once, such as one for each panel at each frame."""

from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from .arrays import Floats, as_floats, as_real, dot, norm, ratio, side_by_side
from .elements import Line, Plane, Point
from .motor import Carried, Motor
from .sandwich import carry_lines, carry_planes, carry_points


def _product_table() -> Floats:
    """Return the product as an (8, 64) table. It is bilinear, so its values on a basis fix it."""
    # A Motor needs a weight, so each basis motor is offset by 𝟙, and the offset is taken out.
    one = np.eye(8)[3]
    basis = np.eye(8) + one
    products = np.array([[(Motor(b) * Motor(a)).coefficients for a in basis] for b in basis])
    return (products - np.eye(8)[:, None] - np.eye(8) - one).reshape(8, 64)


_PRODUCT = _product_table()


class MotorArray:
    """An array of any shape of unitized motors. All that it does broadcasts, as numpy does.

    `b * a` applies a first. Indexing down to one motor gives a `Motor`.
    """

    __slots__ = ("coefficients",)

    def __init__(self, coefficients: Any) -> None:
        rows = as_floats(coefficients, 8, "A MotorArray's coefficients")
        if not np.isfinite(rows).all():
            raise ValueError("A MotorArray's coefficients must be finite.")
        weight = np.hypot.reduce(rows[..., :4], axis=-1, keepdims=True)
        if not weight.all():
            raise ValueError("Each motor needs a weight: vx, vy, vz and vw can't all be zero.")
        rows /= weight
        rows[..., 4:] -= rows[..., :4] * dot(rows[..., :4], rows[..., 4:])[..., None]
        self.coefficients: Floats = rows

    @classmethod
    def _adopt(cls, coefficients: Floats) -> Self:
        motors = object.__new__(cls)
        motors.coefficients = coefficients
        return motors

    @classmethod
    def of(cls, motors: Iterable[Motor]) -> Self:
        return cls([motor.coefficients for motor in motors])

    @classmethod
    def identity(cls, shape: int | tuple[int, ...]) -> Self:
        return cls._adopt(np.zeros(shape)[..., None] + Motor.identity().coefficients)

    @classmethod
    def rotation(cls, lines: Line, angles: Any) -> Self:
        """R = l sin φ + 𝟙 cos φ for each line and each angle 2φ, in radians."""
        if not isinstance(lines, Line):
            raise ValueError(f"The axes must be a Line, not {type(lines).__name__}.")
        phi = as_real(np.expand_dims(angles, -1), 1, "The angles").astype(np.float64) / 2
        square = dot(lines.direction, lines.direction)[..., None]
        if not (square.all() and np.isfinite(lines.coefficients).all()):
            raise ValueError("Each axis must be finite and have a direction.")
        if not np.isfinite(phi).all():
            raise ValueError("The angles must be finite.")
        slide = dot(lines.direction, lines.moment)[..., None] / square
        sin = np.sin(phi) / np.sqrt(square)
        motors = np.zeros((*sin.shape[:-1], 8))
        motors[..., :3] = lines.direction * sin
        motors[..., 3:4] = np.cos(phi)
        motors[..., 4:7] = (lines.moment - lines.direction * slide) * sin
        return cls._adopt(motors)

    @classmethod
    def exp(cls, lines: Line, amounts: Any) -> Self:
        """Return the motors that each line makes in each amount of time, at `Line.velocity`.

        A unitized line turns by the amount, in radians. A line in the horizon slides by the amount
        times its moment.
        """
        half = np.asarray(amounts, np.float64)[..., None] / 2
        weight = norm(lines.direction)[..., None]
        sin = np.where(weight == 0, half, ratio(np.sin(half * weight), weight))
        motors = np.zeros((*sin.shape[:-1], 8))
        motors[..., :3] = lines.direction * sin
        motors[..., 3:4] = np.cos(half * weight)
        motors[..., 4:7] = lines.moment * sin
        return cls._adopt(motors)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.coefficients.shape[:-1]

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("A MotorArray of the shape () has no length.")
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        rows = self.coefficients[_leading(index)]
        return Motor(rows) if rows.ndim == 1 else self._adopt(rows)

    def __setitem__(self, index: Any, motors: "MotorArray | Motor") -> None:
        self.coefficients[_leading(index)] = _unit_rows(motors)

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        text = np.array2string(self.coefficients + 0.0, separator=", ", prefix="MotorArray(")
        return f"MotorArray({text})"

    def __mul__(self, other: "MotorArray | Motor") -> Self:
        if not isinstance(other, MotorArray | Motor):
            return NotImplemented
        return self._adopt(_product(self.coefficients, _unit_rows(other)))

    def __rmul__(self, other: Motor) -> Self:
        if not isinstance(other, Motor):
            return NotImplemented
        return self._adopt(_product(_unit_rows(other), self.coefficients))

    def inverse(self) -> Self:
        return self._adopt(self.coefficients * (-1, -1, -1, 1, -1, -1, -1, 1))

    def as_matrix(self) -> Floats:
        """Return (..., 4, 4) matrices that act on column vectors."""
        return carry_points(self.coefficients[..., None, :], np.eye(4)).swapaxes(-1, -2)

    def apply(self, element: Carried) -> Carried:
        """R ⟇ x ⟇ R̰ for each motor and its point, line or plane."""
        for kind, carry in ((Point, carry_points), (Line, carry_lines), (Plane, carry_planes)):
            if isinstance(element, kind):
                return element._adopt(carry(self.coefficients, element.coefficients))
        raise TypeError(
            f"apply takes a Point, a Line or a Plane, not {type(element).__name__}. "
            "Use apply_xyz for plain positions."
        )

    def apply_xyz(self, positions: Any) -> Floats:
        """Move each of the (..., 3) positions by its motor. The result is float64."""
        xyz = as_floats(positions, 3, "Positions")
        points = side_by_side(xyz, np.ones_like(xyz[..., :1]))
        return carry_points(self.coefficients, points)[..., :3]


def _leading(index: Any) -> tuple[Any, ...]:
    return (*(index if isinstance(index, tuple) else (index,)), slice(None))


def _unit_rows(motors: MotorArray | Motor) -> Floats:
    return motors.unitized().coefficients if isinstance(motors, Motor) else motors.coefficients


def _product(b: Floats, a: Floats) -> Floats:
    by_b = (b.reshape(-1, 8) @ _PRODUCT).reshape(*b.shape, 8)
    return (a[..., None, :] @ by_b)[..., 0, :]
