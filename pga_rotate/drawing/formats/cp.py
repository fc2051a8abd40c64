"""CP, in which origami editors save: each row is a type of line, and the x and y of its ends."""

import re
from collections.abc import Iterable, Sequence

from ..limits import check_limit
from ..lines import Drawing, Pen, Style
from .encoding import vector_text

_STYLES = {
    1: Style(names=("border",), colour="#000000", role="cut"),
    2: Style(names=("mountain",), colour="#ff0000", role="mountain"),
    3: Style(names=("valley",), colour="#0000ff", role="valley"),
}
_AUXILIARY = Style(names=("auxiliary",), colour="#808080", role="ignore")


def read(data: bytes) -> Drawing:
    text = vector_text(data).strip("\0\x1a \t\r\n")
    check_limit("lines", max(text.count("\n"), text.count("\r")))
    rows = []
    for number, row in enumerate(text.splitlines(), 1):
        if fields := re.findall(r"[^\s;\ufeff]+", row.partition("#")[0]):
            # Some editors write numbers in the system's language.
            fields = fields[0].split(",") if len(fields) == 1 else fields
            try:
                kind, x0, y0, x1, y1 = (float(f.strip(",").replace(",", ".")) for f in fields)
            except ValueError:
                raise ValueError(f"line {number} is not a type and four coordinates") from None
            rows.append((kind, x0, y0, x1, y1))
    return pattern(rows)


def pattern(rows: Iterable[Sequence[float]]) -> Drawing:
    """Draw the rows, whose y runs downward. Mountains and valleys all fold flat."""
    pen = Pen()
    for kind, x0, y0, x1, y1 in rows:
        if kind % 1 or not all(abs(value) < 1e15 for value in (x0, y0, x1, y1)):
            raise ValueError("a line's type or coordinate is out of range")
        pen.draw(_STYLES.get(int(kind), _AUXILIARY), [(complex(x0, -y0), complex(x1, -y1))], 1.0)
    return pen.finish()
