"""Rigid geometric algebra on numpy arrays, in Eric Lengyel's convention. See docs/algebra.md."""

from .elements import Line, Plane, Point
from .motor import Motor
from .products import join, meet

__all__ = ["Line", "Motor", "Plane", "Point", "join", "meet"]
