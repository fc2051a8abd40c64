"""Reads and writes Blender data."""

import bpy  # noqa: F401  (in the wheel, bmesh and mathutils exist only once bpy has loaded)

from .objects import rotate_objects
from .read import geometry
from .result import Turn
from .turn import rotate

__all__ = ["Turn", "geometry", "rotate", "rotate_objects"]
