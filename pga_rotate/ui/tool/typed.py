"""An angle or a length, typed during a drag."""

import math
from dataclasses import dataclass
from typing import Any, Self

from ...options import METRES

_NAMES = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_KEYS = (
    {name: str(digit) for digit, name in enumerate(_NAMES)}
    | {f"NUMPAD_{digit}": str(digit) for digit in range(10)}
    | {"PERIOD": ".", "COMMA": ".", "NUMPAD_PERIOD": ".", "MINUS": "-", "NUMPAD_MINUS": "-"}
)
_LONGEST = 12
_UNITS = {name: METRES[name] for name in ("m", "mm", "cm", "in")}
_UNITS |= {"km": 1e3, "um": 1e-6, "ft": 0.3048, "'": 0.3048, '"': 0.0254}
_SCENE_UNITS = {
    "KILOMETERS": 1e3, "CENTIMETERS": 1e-2, "MILLIMETERS": 1e-3, "MICROMETERS": 1e-6,
    "MILES": 1609.344, "FEET": 0.3048, "INCHES": 0.0254, "THOU": 0.0000254,
}  # fmt: skip


@dataclass
class Typed:
    digits: str = ""
    negative: bool = False
    way: float = 1.0
    """−1 where the drag was going the negative way, so that a plain number goes on that way."""

    def __bool__(self) -> bool:
        return bool(self.digits) or self.negative

    def __str__(self) -> str:
        return "-" * self.negative + self.digits

    @property
    def number(self) -> float:
        return float(f"{'-' * self.negative}0{self.digits}")

    @property
    def angle(self) -> float:
        """The number is in degrees."""
        return self.way * math.radians(self.number) + 0.0

    def press(self, key: str, character: str = "") -> bool:
        """Take a key by Blender's name for it, and say whether it belongs to a number.

        The character comes first, since keyboard layouts put digits on different keys.
        """
        if key == "BACK_SPACE":
            self.negative &= bool(self.digits)
            self.digits = self.digits[:-1]
            return True
        known = len(character) == 1 and character in "0123456789.,-"
        symbol = character.replace(",", ".") if known else _KEYS.get(key)
        if symbol == "-":
            self.negative = not self.negative
        elif symbol and len(self.digits) < _LONGEST and not (symbol == "." and "." in self.digits):
            self.digits += symbol
        return symbol is not None


@dataclass
class TypedLength(Typed):
    """A number that a unit may follow, as in 3mm."""

    plain: float = 1.0
    """What 1 is in the world without a unit: the scene's own, as in Blender's tools."""
    metre: float = 1.0
    unit: str = ""
    """As far as it has been typed."""

    @classmethod
    def of(cls, scene: Any) -> Self:
        units = scene.unit_settings
        if (usual := {"METRIC": 1.0, "IMPERIAL": _UNITS["ft"]}.get(units.system)) is None:
            return cls()
        metre = 1 / units.scale_length
        return cls(plain=_SCENE_UNITS.get(units.length_unit, usual) * metre, metre=metre)

    def __str__(self) -> str:
        return super().__str__() + self.unit

    @property
    def length(self) -> float:
        size = _metres(self.unit) * self.metre if self.unit else self.plain
        return abs(self.number) * size

    def press(self, key: str, character: str = "") -> bool:
        if key == "BACK_SPACE" and self.unit:
            self.unit = self.unit[:-1]
        elif self.digits and character and _metres(self.unit + character.lower()):
            self.unit += character.lower()
        else:
            return super().press(key, character)
        return True


def _metres(start: str) -> float:
    """Return the size of the first unit whose name starts so, or 0."""
    return next((size for name, size in _UNITS.items() if name.startswith(start)), 0.0)


def is_number(event: Any) -> bool:
    """Say whether this key starts a number.

    Outside a drag, the number pad is left to move the view, but for the 9 that starts 90.
    """
    pad = event.type.startswith("NUMPAD") and event.type != "NUMPAD_9"
    plain = not (event.ctrl or event.alt or pad)
    return plain and len(event.unicode) == 1 and event.unicode in "0123456789-"


def starts_a_turn(context: Any, event: Any) -> bool:
    """Say whether this key starts a typed turn.

    In Edit Mode 1, 2 and 3 choose vertices, edges and faces, which the tool leaves alone.
    """
    return is_number(event) and (context.mode == "OBJECT" or event.unicode not in "123")
