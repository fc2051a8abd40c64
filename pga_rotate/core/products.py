"""The wedge and the antiwedge. Both broadcast over arrays of elements."""

from typing import Any, overload

from .arrays import Floats, cross, dot, side_by_side
from .elements import Line, Plane, Point, split


@overload
def join(a: Point, b: Point) -> Line: ...
@overload
def join(a: Line, b: Point) -> Plane: ...
@overload
def join(a: Point, b: Line) -> Plane: ...
@overload
def join(a: Point | Line | Plane, b: Point | Line | Plane) -> Any: ...
def join(a: Any, b: Any) -> Any:
    """a ∧ b: the line through two points, or the plane through a line and a point.

    Two lines, or a point and a plane, give a number: zero where they touch.
    """
    match a, b:
        case Point(), Point():
            return Line.through(a, b)
        case Line(), Point():
            return Plane._containing(a, b)
        case Point(), Line():
            return Plane._containing(b, a)
    return _volume(a, b, "join takes a point and any element, or two lines")


@overload
def meet(a: Plane, b: Plane) -> Line: ...
@overload
def meet(a: Plane, b: Line) -> Point: ...
@overload
def meet(a: Line, b: Plane) -> Point: ...
@overload
def meet(a: Point | Line | Plane, b: Point | Line | Plane) -> Any: ...
def meet(a: Any, b: Any) -> Any:
    """a ∨ b: the line where two planes cross, or the point where a line crosses a plane.

    Two lines, or a point and a plane, give a number: zero where they touch.
    """
    match a, b:
        case Plane(), Plane():
            (g, gw), (h, hw) = split(a), split(b)
            return Line._adopt(side_by_side(cross(h, g), g * hw - h * gw))
        case Plane(), Line():
            g, gw = split(a)
            position = cross(b.moment, g) + gw * b.direction
            return Point._adopt(side_by_side(position, -dot(b.direction, g)[..., None]))
        case Line(), Plane():
            return meet(b, a)
    return _volume(a, b, "meet takes a plane and any element, or two lines")


def _volume(a: Any, b: Any, allowed: str) -> Floats:
    """Return the product of two elements that gives a number.

    Where the grades add up to four, the wedge and the antiwedge have the same coefficient.
    """
    match a, b:
        case Line(), Line():
            return -dot(a.direction, b.moment) - dot(a.moment, b.direction)
        case Point(), Plane():
            return dot(a.coefficients, b.coefficients)
        case Plane(), Point():
            return -dot(a.coefficients, b.coefficients)
    raise TypeError(f"{allowed}, not {type(a).__name__} and {type(b).__name__}.")
