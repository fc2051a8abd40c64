"""Motors: rotations, translations and screws."""

import math
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from .arrays import Floats, as_finite, as_finite_row, as_floats, as_real, cross
from .elements import Line, Plane, Point
from .kernel import transform
from .sandwich import carry_lines, carry_planes, carry_points, parts

Carried = TypeVar("Carried", Point, Line, Plane)

# Wide enough for matrices that have been through float32, as all of Blender's have.
_RIGID_TOLERANCE = 1e-5


class Motor:
    """One rigid motion: vx vy vz vw mx my mz mw on e41 e42 e43 𝟙 e23 e31 e12 1.

    `b * a` applies a first. A motor never changes, and acts as its unitized self.
    """

    def __init__(self, coefficients: Any) -> None:
        row = as_finite_row(coefficients, 8, "A Motor's coefficients")
        if not row[:4].any():
            raise ValueError("A Motor needs a weight: vx, vy, vz and vw can't all be zero.")
        row.flags.writeable = False
        self._coefficients = row

    @property
    def coefficients(self) -> Floats:
        return self._coefficients

    @classmethod
    def identity(cls) -> Self:
        return cls((0, 0, 0, 1, 0, 0, 0, 0))

    @classmethod
    def rotation(cls, line: Line, angle: float) -> Self:
        """R = l sin φ + 𝟙 cos φ, which turns by `angle` = 2φ radians, right-handed about l."""
        return cls.screw(line, angle, 0.0)

    @classmethod
    def translation(cls, offset: Any) -> Self:
        return cls((0, 0, 0, 1, *as_finite_row(offset, 3, "The offset") / 2, 0))

    @classmethod
    def screw(cls, line: Line, angle: float, distance: float) -> Self:
        """Turn by `angle` about the line while sliding `distance` along it."""
        direction, moment = unit_axis(line)
        phi = as_finite(angle, "The angle") / 2
        slide = as_finite(distance, "The distance") / 2
        sin, cos = math.sin(phi), math.cos(phi)
        return cls((*direction * sin, cos, *moment * sin + direction * slide * cos, -slide * sin))

    @classmethod
    def from_matrix(cls, m: Any) -> Self:
        """Return the motor of a rigid 4×4 matrix that acts on column vectors.

        Its angle is at most π.
        """
        matrix = _rigid(m)
        r, trace = matrix[:3, :3], np.trace(matrix[:3, :3])
        # This is 4 q qᵀ for the weight q = (v, w), so each row is a multiple of q.
        outer = np.empty((4, 4))
        outer[:3, :3] = r + r.T + (1 - trace) * np.eye(3)
        outer[3, :3] = outer[:3, 3] = r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]
        outer[3, 3] = 1 + trace
        q = outer[np.argmax(np.diag(outer))]
        turn = cls((*(-q if q[3] < 0 else q), 0, 0, 0, 0)).unitized()
        return cls.translation(matrix[:3, 3]) * turn

    def as_matrix(self) -> Floats:
        """Return the 4×4 matrix that acts on column vectors."""
        return self._on_points.T.copy()

    def inverse(self) -> Self:
        """Return the motion that undoes this one: the antireverse of the unitized motor."""
        return type(self)(self._unit * (-1, -1, -1, 1, -1, -1, -1, 1))

    def unitized(self) -> Self:
        """Return it with weight 1 and v·m + vw mw = 0, which rounding wears away in products."""
        return type(self)(self._unit)

    @property
    def angle(self) -> float:
        """The turn in radians, in [0, 2π], right-handed about `axis`."""
        return self._as_screw[1]

    @property
    def axis(self) -> Line:
        """The unitized line that the motor turns about and slides along.

        A translation has many, and gives the one through the origin. The identity gives the z axis.
        """
        return Line(self._as_screw[0])

    def __mul__(self, other: "Motor") -> Self:
        if not isinstance(other, Motor):
            return NotImplemented
        b, a = self._coefficients.tolist(), other._coefficients.tolist()
        bulk = np.add(_weight_product(b[:4], a[4:]), _weight_product(b[4:], a[:4]))
        return type(self)((*_weight_product(b[:4], a[:4]), *bulk))

    def __pow__(self, t: float) -> Self:
        """Return the fraction t of the motion, along the same screw."""
        t = as_finite(t, "The power")
        _, angle, distance = self._as_screw
        return self.screw(self.axis, t * angle, t * distance)

    def interpolate(self, other: "Motor", t: float) -> Self:
        """Return the motion at the fraction t of the way to the other, by the shorter screw."""
        if not isinstance(other, Motor):
            raise TypeError(f"interpolate takes a Motor, not {type(other).__name__}.")
        step = (other.unitized() * self.inverse()).coefficients
        # R and −R move alike, but their powers go round opposite ways.
        return type(self)(-step if step[3] < 0 else step) ** t * self.unitized()

    def __repr__(self) -> str:
        return f"Motor({(self._coefficients + 0.0).tolist()})"

    def apply(self, element: Carried) -> Carried:
        """R ⟇ x ⟇ R̰ for points, lines or planes: the same type and shape comes back."""
        if isinstance(element, Point):
            matrix = self._on_points
        elif isinstance(element, Line):
            matrix = self._on_lines
        elif isinstance(element, Plane):
            matrix = self._on_planes
        else:
            raise TypeError(
                f"apply takes a Point, a Line or a Plane, not {type(element).__name__}. "
                "Use apply_xyz for plain positions."
            )
        return element._adopt(transform(element.coefficients, matrix))

    def apply_xyz(self, positions: Any, out: Floats | None = None) -> Floats:
        """Move (..., 3) positions. float32 stays float32, and `out` may be the input."""
        rows = as_real(positions, 3, "Positions")
        if out is not None:
            if not isinstance(out, np.ndarray) or out.dtype.kind != "f" or not out.flags.writeable:
                raise ValueError("out must be a writable numpy array of floats.")
            if out.shape != rows.shape:
                raise ValueError(f"out must have the shape {rows.shape}, not {out.shape}.")
        return transform(rows, self._on_points[:3, :3], self._on_points[3, :3], out)

    @cached_property
    def _unit(self) -> Floats:
        unit = self._coefficients / math.hypot(*self._coefficients[:4])
        unit[4:] -= unit[:4] * (unit[:4] @ unit[4:])
        return unit

    @cached_property
    def _on_points(self) -> Floats:
        return carry_points(self._unit, np.eye(4))

    @cached_property
    def _on_lines(self) -> Floats:
        return carry_lines(self._unit, np.eye(6))

    @cached_property
    def _on_planes(self) -> Floats:
        return carry_planes(self._unit, np.eye(4))

    @cached_property
    def _as_screw(self) -> tuple[Floats, float, float]:
        """The axis's coefficients, the angle and the distance: `screw` solved backwards."""
        v, (w,), m, (mw,) = parts(self._unit)
        sin, bulk = math.hypot(*v), math.hypot(*m)
        if sin == 0 or (sin < 1e-14 and sin < 1e-9 * bulk):
            # What is left of the turn is rounding, and would put the axis out near the horizon.
            direction = math.copysign(1, w) * m / bulk if bulk else (0, 0, 1)
            return np.array((*direction, 0.0, 0.0, 0.0)), 0.0, 2 * bulk
        direction = v / sin
        moment = cross(direction, cross(m, direction)) / sin
        distance = 2 * float(w * (m @ direction) - mw * sin)
        return np.concatenate((direction, moment)), 2 * math.atan2(sin, w), distance


def unit_axis(line: Line) -> tuple[Floats, Floats]:
    """Return the direction and moment of a single line that one can turn about, unitized."""
    if not isinstance(line, Line):
        raise ValueError(
            f"The axis must be a Line, such as Line.through(p, q), not {type(line).__name__}."
        )
    row = as_finite_row(line.coefficients, 6, "The axis's coefficients")
    length = math.hypot(*row[:3])
    if length == 0 and row.any():
        raise ValueError("The axis lies in the horizon. Give a line that has a direction.")
    if length == 0:
        raise ValueError("The axis has zero length. Give a line through two different points.")
    direction, moment = row[:3] / length, row[3:] / length
    # A true line's moment is perpendicular to it. Any other part would make a turn slide.
    return direction, moment - direction * (direction @ moment)


def _weight_product(b: list[float], a: list[float]) -> tuple[float, float, float, float]:
    """Return the antiproduct on e41 e42 e43 𝟙, which multiply as quaternions do."""
    (bx, by, bz, bw), (ax, ay, az, aw) = b, a
    return (
        bw * ax + bx * aw + by * az - bz * ay,
        bw * ay + by * aw + bz * ax - bx * az,
        bw * az + bz * aw + bx * ay - by * ax,
        bw * aw - bx * ax - by * ay - bz * az,
    )


def _rigid(m: Any) -> Floats:
    matrix = as_floats(m, 4, "The matrix")
    if matrix.shape != (4, 4):
        raise ValueError(f"The matrix must have the shape (4, 4), not {matrix.shape}.")
    if not np.isfinite(matrix).all():
        raise ValueError("The matrix is not rigid: its entries must be finite.")
    r = matrix[:3, :3]
    if np.abs(matrix[3] - (0, 0, 0, 1)).max() > _RIGID_TOLERANCE:
        raise ValueError("The matrix is not rigid: its last row must be 0 0 0 1. Is it transposed?")
    if np.abs(r.T @ r - np.eye(3)).max() > _RIGID_TOLERANCE:
        raise ValueError("The matrix is not rigid: it scales or shears.")
    if np.linalg.det(r) < 0:
        raise ValueError("The matrix is not rigid: it mirrors.")
    return matrix
