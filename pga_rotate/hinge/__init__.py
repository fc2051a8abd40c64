"""Meshes as arrays: what moves, which way and how far. Needs no Blender."""

from ..errors import HingeError
from .check import Check
from .goals import Align, Contact, FoldAngle, Reach

__all__ = ["Align", "Check", "Contact", "FoldAngle", "HingeError", "Reach"]
