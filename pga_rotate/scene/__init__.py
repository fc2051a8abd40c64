"""Reads and writes Blender data."""

import bpy  # noqa: F401  (in the wheel, bmesh and mathutils exist only once bpy has loaded)

from .mesh.read import geometry
from .turn import Turn, rotate, rotate_objects

__all__ = ["Turn", "geometry", "rotate", "rotate_objects"]
