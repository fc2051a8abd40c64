"""DXF, through ezdxf: the model space, with its blocks laid out."""

import io
import logging
import re
from collections.abc import Iterator
from typing import Any

from ezdxf import colors, recover, units
from ezdxf.audit import AuditError
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44
from ezdxf.path import Command, Curve3To, Curve4To, make_path

from ...byte_order import marked_encoding
from ..limits import check_laid_out, check_limit
from ..lines import Drawing, Pen, Style, hex_colour
from .encoding import decode

_DRAWN = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_BY_BLOCK, _BY_LAYER = 0, 256
# A smoothed polyline holds the points on its curve, and those of the frame that shaped it.
_FITTED, _FRAME = 8, 16

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read(data: bytes) -> Drawing:
    check_limit("bytes of vector data", len(data))
    if data.startswith(b"AutoCAD Binary DXF"):
        document = Document.load(binary_tags_loader(data))
    else:
        # From 2007 on a DXF should be UTF-8. Before, its header names a code page.
        if marked_encoding(data) or re.search(rb"AC10(2[1-9]|[3-9])", data[:2000]):
            data = decode(data).encode()
        data = _trimmed(data)
        check_limit("elements", max(data.count(b"\n  0\n") / 2, data.count(b"\nLINE\n")))
        document, audit = recover.read(io.BytesIO(data))
        for fix in audit.fixes:  # A line type that isn't defined still tells lines apart.
            if fix.code == AuditError.UNDEFINED_LINETYPE and fix.entity is not None:
                fix.entity.dxf.linetype = fix.data
    walk = _Walk(document)
    space = next((each for each in (document.modelspace(), *document.layouts) if len(each)), None)
    if space is not None:
        check_laid_out(space, _parts)
        walk.visit(space, Matrix44(), ("0", "#000000", ""), [])
    # ezdxf makes up a header, in metres, for a file that has none.
    code = document.header.get("$INSUNITS", 0) if b"$INSUNITS" in data else 0
    factor = units.METER_FACTOR[code] if 0 < code < len(units.METER_FACTOR) else None
    unit = float(f"{1 / factor:.7g}") if factor else None
    return walk.pen.finish(unit=unit, remarks=sorted(walk.remarks))


def _trimmed(data: bytes) -> bytes:
    """Return the file with plain line ends and no trailing spaces.

    A list of the lines would be far larger than the file.
    """
    lines, text = io.BytesIO(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")), io.BytesIO()
    text.writelines(line.rstrip() + b"\n" for line in lines)
    return text.getvalue().lstrip(b"\n")


def _parts(block: Any) -> Iterator[tuple[Any, int]]:
    for entity in block:
        yield (entity.block(), entity.mcount) if entity.dxftype() == "INSERT" else (None, 1)


class _Walk:
    def __init__(self, document: Any) -> None:
        self.document, self.pen = document, Pen()
        self.remarks: set[str] = set()
        self.layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self.dashed = {
            kind.dxf.name.lower()
            for kind in document.linetypes
            if any(tag.code == 49 and tag.value < 0 for tag in kind.pattern_tags.tags)
        }

    def visit(
        self,
        entities: Any,
        matrix: Any,
        block: tuple[str, str, str],
        path: list,
        gone: bool = False,
    ) -> None:
        """Draw these entities, and the blocks that they refer to.

        `block` is the layer, colour and line type of the reference that these came through. With
        `gone`, that reference is frozen or invisible, which hides all that it holds.
        """
        check_limit("levels of nesting", len(path))
        for entity in entities:
            self.pen.count()
            kind = entity.dxftype()
            if kind not in ("INSERT", "TEXT", "MTEXT") and kind not in _DRAWN:
                continue
            name, colour, pattern = look = self.look(entity, block)
            layer = self.layers.get(name.lower())
            frozen = bool(gone or entity.dxf.invisible or (layer is not None and layer.is_frozen()))
            hidden = frozen or (layer is not None and layer.is_off())
            if kind in ("TEXT", "MTEXT"):
                if not hidden:
                    x, y, _ = matrix.transform(entity.dxf.insert)
                    self.pen.labels.append((complex(x, y), entity.plain_text()))
                continue
            if kind == "INSERT":
                inner = entity.block()
                if inner is None or inner.block.is_xref or inner.name in path:
                    self.remarks.add(f'The block "{entity.dxf.name}" is not in this file.')
                    continue
                self.pen.count(entity.mcount - 1)
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    self.visit(inner, copy.matrix44() @ matrix, look, [*path, inner.name], frozen)
                continue
            name = name.encode(errors="replace").decode()
            broken = pattern in self.dashed or any(w in pattern for w in ("dash", "dot", "hidden"))
            style = Style(
                names=(name,),
                colour=colour,
                dashes=("dash-dot" if "dashdot" in pattern else "dashed") if broken else "",
                width=max(entity.dxf.lineweight, 0) / 100,
                hidden=hidden,
            )
            try:
                pieces = list(_pieces(entity, matrix))
            except (TypeError, ValueError, ArithmeticError, IndexError):
                self.remarks.add(f"A {kind} that is damaged, or not a line, was left out.")
                continue
            self.pen.draw(style, pieces)

    def look(self, entity: Any, block: tuple[str, str, str]) -> tuple[str, str, str]:
        name = block[0] if entity.dxf.layer == "0" else entity.dxf.layer
        layer = self.layers.get(name.lower())
        owner = layer if entity.dxf.color == _BY_LAYER and entity.rgb is None else entity
        if owner is None:
            colour = "#000000"
        elif owner.rgb is not None:
            colour = hex_colour(*owner.rgb)
        elif (index := abs(owner.dxf.color)) == _BY_BLOCK:
            colour = block[1]
        else:  # Colour 7 is black on paper and white on a dark screen.
            colour = "#000000" if index == 7 or index > 255 else hex_colour(*colors.aci2rgb(index))
        pattern = entity.dxf.linetype.lower()
        if pattern == "bylayer":
            pattern = "" if layer is None else layer.dxf.linetype.lower()
        return name, colour, block[2] if pattern == "byblock" else pattern


def _pieces(entity: Any, matrix: Any) -> Iterator[list[complex]]:
    if entity.dxftype() == "LINE":
        ends = matrix.transform_vertices((entity.dxf.start, entity.dxf.end))
        yield [complex(end.x, end.y) for end in ends]
        return
    if entity.dxftype() == "POLYLINE" and any(v.dxf.flags & _FITTED for v in entity.vertices):
        entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & _FRAME]
    path = make_path(entity, segments=2).transform(matrix)
    start = path.start
    for step in path.commands():
        points = [start, step.end]
        if isinstance(step, Curve4To):
            points[1:1] = step.ctrl1, step.ctrl2
        elif isinstance(step, Curve3To):
            points[1:1] = (start + step.ctrl * 2) / 3, (step.end + step.ctrl * 2) / 3
        if step.type != Command.MOVE_TO:
            yield [complex(point.x, point.y) for point in points]
        start = step.end
