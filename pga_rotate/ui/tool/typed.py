"""A number, typed during a drag."""

import math
from dataclasses import dataclass
from typing import Any

_NAMES = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_KEYS = (
    {name: str(digit) for digit, name in enumerate(_NAMES)}
    | {f"NUMPAD_{digit}": str(digit) for digit in range(10)}
    | {"PERIOD": ".", "COMMA": ".", "NUMPAD_PERIOD": ".", "MINUS": "-", "NUMPAD_MINUS": "-"}
)
_LONGEST = 12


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


def is_number(event: Any) -> bool:
    """Outside a drag, the number pad is left to move the view, but for the 9 that starts 90."""
    pad = event.type.startswith("NUMPAD") and event.type != "NUMPAD_9"
    plain = not (event.ctrl or event.alt or pad)
    return plain and len(event.unicode) == 1 and event.unicode in "0123456789-"


def starts_a_turn(context: Any, event: Any) -> bool:
    """In Edit Mode 1, 2 and 3 choose vertices, edges and faces, which the tool leaves alone."""
    return is_number(event) and (context.mode == "OBJECT" or event.unicode not in "123")
