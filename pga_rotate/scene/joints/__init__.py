"""Hinges for whole objects, such as doors: an empty on the line turns them. See docs/doors.md."""

from .add import add_hinge
from .handle import ObjectHinge, hinges

__all__ = ["ObjectHinge", "add_hinge", "hinges"]
