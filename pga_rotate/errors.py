"""Refusals, and the checks on arguments that several callers share."""

from typing import Any

import numpy as np

from .core import Line
from .core.arrays import Indices, as_finite
from .core.motor import unit_axis


class HingeError(ValueError):
    """A request that was refused. The message says what to do, and nothing has changed."""


class NoFlapError(HingeError):
    """The hinge separates nothing."""


def checked_angle(value: Any, what: str = "The angle") -> float:
    try:
        return as_finite(value, what)
    except ValueError as error:
        raise HingeError(str(error)) from None


def checked_axis(axis: Any) -> Line:
    """Return the axis unitized, or refuse it."""
    try:
        return Line(np.concatenate(unit_axis(axis)))
    except ValueError as error:
        raise HingeError(str(error)) from None


def checked_indices(values: Any, count: int, what: str) -> Indices:
    """Return a flat array of vertex indices.

    `what` opens the sentence that says what they should be.
    """
    try:
        indices = np.asarray(values if isinstance(values, np.ndarray) else list(values))
    except (TypeError, ValueError):
        indices = np.asarray(None)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise HingeError(f"{what}, as whole numbers.")
    outside = indices[(indices < 0) | (indices >= count)]
    if outside.size:
        raise HingeError(
            f"Vertex {outside[0]} is out of range: use an index from 0 to {count - 1}."
        )
    return indices.astype(np.intp)
