"""A number of degrees, typed during a drag."""

import math
from dataclasses import dataclass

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

    def __bool__(self) -> bool:
        return bool(self.digits) or self.negative

    def __str__(self) -> str:
        return "-" * self.negative + self.digits

    @property
    def angle(self) -> float:
        return math.radians(float(f"{'-' * self.negative}0{self.digits}")) + 0.0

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
