"""Turns the cursor's path, or a typed number, into a bend's radius."""

from typing import Any

from ...core.arrays import Floats
from .dial import FINE
from .typed import Typed

_GEAR = 0.5  # pixels of radius for each pixel that the cursor moves
_METRES = {
    "KILOMETERS": 1e3, "CENTIMETERS": 1e-2, "MILLIMETERS": 1e-3, "MICROMETERS": 1e-6,
    "MILES": 1609.344, "FEET": 0.3048, "INCHES": 0.0254, "THOU": 0.0000254,
}  # fmt: skip


def typed_unit(scene: Any) -> float:
    """What a typed 1 is in the world: the scene's unit of length, as in Blender's own tools."""
    units = scene.unit_settings
    usual = {"METRIC": 1.0, "IMPERIAL": _METRES["FEET"]}.get(units.system)
    return 1.0 if usual is None else _METRES.get(units.length_unit, usual) / units.scale_length


class RadiusDial:
    """To the right is larger. `pixel_size` is the length that a pixel covers at the hinge."""

    def __init__(self, radius: float, cursor: Floats, pixel_size: float, unit: float = 1) -> None:
        self._dragged, self._x, self._rate = radius, cursor[0], _GEAR * pixel_size
        self.typed, self._unit = Typed(), unit

    @property
    def radius(self) -> float:
        """Dragged, it has three digits, so that it reads as a size that someone chose."""
        return abs(self.typed.number) * self._unit if self.typed else float(f"{self._dragged:.3g}")

    def move(self, cursor: Floats, fine: bool = False) -> None:
        step, self._x = (cursor[0] - self._x) * self._rate, cursor[0]
        self._dragged = max(0.0, self._dragged + step * (FINE if fine else 1.0))
