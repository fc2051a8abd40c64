"""Joints of whole objects: hinges, sliders, and the pins that close loops. See docs/doors.md."""

from .add import add_hinge, add_slider
from .assembly import joints
from .axis import pin_axis
from .handle import ObjectHinge, Slider, hinges
from .pin import Pin, add_pin

__all__ = [
    "ObjectHinge",
    "Pin",
    "Slider",
    "add_hinge",
    "add_pin",
    "add_slider",
    "hinges",
    "joints",
    "pin_axis",
]
