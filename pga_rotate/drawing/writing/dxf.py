"""A pattern as DXF, through ezdxf: closed polylines, circles and lines, in millimetres."""

import io
import math
import re
from typing import Any

import ezdxf
from ezdxf.enums import TextEntityAlignment

from .lines import CREASE, CUT, LABELS, LAYERS, MOUNTAIN, VALLEY
from .pattern import Pattern
from .record import write_record

_LOOKS = {
    CUT: (7, "Continuous"),
    MOUNTAIN: (1, "DASHDOT"),
    VALLEY: (5, "DASHED"),
    CREASE: (8, "DOT"),
}
_OURS = "PGA_ROTATE"


def write(pattern: Pattern) -> bytes:
    document: Any = ezdxf.new("R2010", units=4)
    document.header["$LTSCALE"] = pattern.pen
    document.appids.add(_OURS)
    for name, (colour, line_type) in _LOOKS.items():
        if dashes := LAYERS[name][1]:
            steps = [-dash if place % 2 else dash for place, dash in enumerate(dashes)]
            document.linetypes.add(line_type, [sum(dashes), *steps])
        document.layers.add(name, color=colour, linetype=line_type)
    document.layers.add(LABELS, color=3)
    space = document.modelspace()
    for piece in pattern.pieces:
        for ring in piece.lines.outlines:
            outline = space.add_lwpolyline(map(_at, ring), close=True, dxfattribs={"layer": CUT})
            outline.set_xdata(_OURS, [(1000, _literal(piece.name))])
        for centre, radius in piece.lines.circles:
            space.add_circle(_at(centre), round(radius, 6), dxfattribs={"layer": CUT})
        for crease in piece.lines.creases:
            line = space.add_line(_at(crease.start), _at(crease.end), {"layer": crease.layer})
            line.set_xdata(_OURS, [(1040, math.degrees(crease.angle))])
        for text, middle, along, size in piece.labels:
            turn = math.degrees(math.atan2(along.imag, along.real))
            own = space.add_text(
                _literal(text), height=0.72 * size, rotation=turn, dxfattribs={"layer": LABELS}
            )
            own.set_placement(_at(middle), align=TextEntityAlignment.CENTER)
    width, height = pattern.size[0] + (pattern.pages - 1) * pattern.stride, pattern.size[1]
    document.set_modelspace_vport(max(height, width / 1.5), (width / 2, height / 2))
    document.rootdict.add_xrecord(_OURS).reset([(1, run) for run in write_record(pattern)])
    document.write(file := io.StringIO())
    return file.getvalue().encode()


def _at(point: complex) -> tuple[float, float]:
    return round(float(point.real), 6), round(float(point.imag), 6)


def _literal(text: str) -> str:
    """Disarm the signs by which DXF spells symbols, controls and other characters."""
    text = re.sub(r"%{2,}", lambda signs: "%%%" * len(signs[0]), text).replace("^", "^ ")
    return re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)
