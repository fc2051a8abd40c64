"""Reads and writes Blender data."""

from .objects import rotate_objects
from .read import geometry
from .result import Turn
from .turn import rotate

__all__ = ["Turn", "geometry", "rotate", "rotate_objects"]
