"""Turns what callers pass into arrays, and does vector arithmetic along the last axis."""

import math
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def as_real(values: Any, width: int, what: str) -> NDArray[Any]:
    """Return `values` as an array of real numbers with `width` on its last axis.

    An array isn't copied.
    """
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be numbers in the shape (..., {width}).") from None
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{what} must be real numbers, not {array.dtype}.")
    if array.shape == (0,):
        return array.reshape(0, width)
    if array.shape[-1:] != (width,):
        raise ValueError(f"{what} must have the shape (..., {width}), not {array.shape}.")
    return array


def as_floats(values: Any, width: int, what: str) -> Floats:
    """Do as `as_real` does, but return a float64 copy."""
    return np.array(as_real(values, width, what), dtype=np.float64, order="C")


def as_finite_row(values: Any, width: int, what: str) -> Floats:
    """Return a copy of exactly `width` finite numbers, or raise."""
    row = as_floats(values, width, what)
    if row.ndim != 1:
        raise ValueError(f"{what} must have the shape ({width},), not {row.shape}.")
    if not np.isfinite(row).all():
        raise ValueError(f"{what} must be finite, not {row.tolist()}.")
    return row


def as_finite(value: Any, what: str) -> float:
    """Return the value as one finite number, or raise."""
    try:
        if isinstance(value, str | bytes) or getattr(value, "shape", None):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} must be one finite number, not {value!r}.") from None
    if not math.isfinite(number):
        raise ValueError(f"{what} must be a finite number, not {number}.")
    return number


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def cross(a: Floats, b: Floats) -> Floats:
    """Return the cross products. `np.cross` takes several times longer to set up."""
    ax, ay, az = a[..., 0], a[..., 1], a[..., 2]
    bx, by, bz = b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    product = np.empty((*x.shape, 3), x.dtype)
    product[..., 0] = x
    product[..., 1] = az * bx - ax * bz
    product[..., 2] = ax * by - ay * bx
    return product


def signed_angle(source: Floats, target: Floats, axis: Floats) -> Floats:
    """Return the right-handed turn about a unit axis from the source to the target's side."""
    return np.arctan2(
        dot(axis, cross(source, target)), dot(cross(axis, source), cross(axis, target))
    )


def best_turn(spread: Floats) -> Floats:
    """Return the rotations (..., 3, 3) that best take each a to its b, from Σ b aᵀ.

    Kabsch's method.
    """
    u, _, vt = np.linalg.svd(spread)
    u[..., 2] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt


def side_by_side(*parts: Floats) -> Floats:
    """Concatenate along the last axis."""
    return np.concatenate(parts, axis=-1)


def ratio(a: Floats | float, b: Floats | float) -> Floats:
    """Return a / b, or 0 where b is 0."""
    return np.divide(a, np.where(b == 0, np.inf, b))


def unit(vectors: Floats) -> Floats:
    """Scale each vector to length 1. One without length stays as it is."""
    return ratio(vectors, norm(vectors)[..., None])


def digest(*arrays: Any) -> str:
    """Return a short text that is the same only for arrays with the same shapes and values."""
    hashed = sha256()
    for array in map(np.ascontiguousarray, arrays):
        hashed.update(repr((array.shape, array.dtype.str)).encode())
        hashed.update(array.tobytes())
    return hashed.hexdigest()
