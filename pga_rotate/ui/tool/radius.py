"""Turns the cursor's path, or a typed number, into a bend's radius."""

from ...core.arrays import Floats
from .dial import FINE
from .typed import TypedLength

_GEAR = 0.5  # pixels of radius for each pixel that the cursor moves


class RadiusDial:
    """Turns the mouse's moves into a radius.

    To the right is larger. `pixel_size` is the length that a pixel covers at the hinge.
    """

    def __init__(
        self, radius: float, cursor: Floats, pixel_size: float, typed: TypedLength
    ) -> None:
        self._dragged, self._x, self._rate = radius, cursor[0], _GEAR * pixel_size
        self.typed = typed

    @property
    def radius(self) -> float:
        """Dragged, it has three digits, so that it reads as a size that someone chose."""
        return self.typed.length if self.typed else float(f"{self._dragged:.3g}")

    def move(self, cursor: Floats, fine: bool = False) -> None:
        step, self._x = (cursor[0] - self._x) * self._rate, cursor[0]
        self._dragged = max(0.0, self._dragged + step * (FINE if fine else 1.0))
