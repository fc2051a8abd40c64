"""CF2, the die makers' Common File Format: a record on each line of text."""

import cmath
import math
from itertools import pairwise

import numpy as np

from ...options import METRES
from ..limits import check_laid_out, check_limit
from ..lines import CURVE_STEP, Drawing, Pen, Style
from .encoding import vector_text

_ROLES = {1: "cut", 2: "crease", 3: "crease", 4: "crease", 46: "ignore"}

Records = list[list[str]]


def read(data: bytes) -> Drawing:
    rows = vector_text(data).upper().splitlines()
    check_limit("lines", len(rows))
    main: Records = []
    parts: dict[str, Records] = {}
    section: Records = []
    remaining = iter(rows)
    for row in remaining:
        record = [field.strip() for field in row.split(",")]
        if record[0] == "MAIN":
            section = main
        elif record[0] == "SUB":
            section = parts[record[1]] = []
        elif record[0] == "END":
            section = []
        elif record[0] == "T":
            next(remaining, None)  # The words stand on a line of their own.
        else:
            section.append(record)
    if not main:
        raise ValueError("it has no MAIN section")
    header = {record[0]: record[1:] for record in main}
    x, y = (float(scale) or 1 for scale in header.get("SCALE", ["1", "1"])[:2])
    sections: dict[str, Records] = parts | {"main": main}
    check_laid_out(
        "main", lambda name: ((r[1] if r[0] == "C" else None, 1) for r in sections.get(name, ()))
    )
    pen = Pen()
    _draw(pen, main, parts, (x, y * 1j, 0), 0)
    page = None
    if "LL" in header and "UR" in header:
        page = np.sort(np.array([header["LL"][:2], header["UR"][:2]], float) * (x, y), axis=0)
    unit = METRES["in"] if "UI" in header else METRES["mm"] if "UM" in header else None
    return pen.finish(unit=unit, page=page)


def _draw(
    pen: Pen, records: Records, parts: dict[str, Records], frame: tuple[complex, ...], depth: int
) -> None:
    def direction(v: complex) -> complex:
        return v.real * frame[0] + v.imag * frame[1]

    check_limit("levels of nesting", depth)
    for record in records:
        pen.count()
        if record[0] == "C":
            if record[1] not in parts:
                raise ValueError(f"it calls the part {record[1]}, which it doesn't hold")
            x, y, angle, *scales = (float(field) for field in record[2:7] if field)
            wide, tall = scales or (1, 1)
            turn = cmath.rect(1, math.radians(angle))
            axes = direction(turn * wide), direction(turn * tall * 1j)
            inner = (*axes, direction(complex(x, y)) + frame[2])
            _draw(pen, parts[record[1]], parts, inner, depth + 1)
        elif record[0] in ("L", "A"):
            numbers = [float(field) for field in record[4 : 8 if record[0] == "L" else 11]]
            points = [complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=False)]
            if record[0] == "A":
                points = _arc(points[0], points[1], points[2], numbers[6] < 0)
            kind = int(record[2])
            style = Style(names=(f"type {kind}",), role=_ROLES.get(kind, ""))
            pen.draw(style, pairwise(direction(point) + frame[2] for point in points))


def _arc(start: complex, end: complex, centre: complex, clockwise: bool) -> list[complex]:
    sign = -1 if clockwise else 1
    turn = cmath.phase(end - centre) - cmath.phase(start - centre)
    sweep = sign * (sign * turn % math.tau or math.tau)
    steps = math.ceil(abs(sweep) / CURVE_STEP)
    return [centre + (start - centre) * cmath.rect(1, sweep * k / steps) for k in range(steps)] + [
        end
    ]
