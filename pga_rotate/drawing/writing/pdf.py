"""A pattern as PDF, through pypdf: real pages, and layers that a viewer can switch."""

import io
from collections.abc import Iterable, Iterator
from typing import Any

from pypdf import PdfWriter, generic

from .artwork import Picture
from .lines import ARTWORK, CUT, LABELS, LAYERS
from .pattern import Label, Pattern, Piece
from .record import write_record

_POINTS = 72 / 25.4
_KAPPA = 0.5522847498  # how far a quarter circle's Bézier handles reach
_LETTER_WIDTH = 0.556  # of Helvetica's digits, and near enough of its letters
_LARGEST = 5080  # millimetres


def write(pattern: Pattern) -> bytes:
    writer = PdfWriter()
    writer.pdf_header = "%PDF-1.5"
    writer.add_metadata({"/Title": pattern.title, "/Producer": "PGA Rotate"})
    add = writer._add_object
    layers = {
        name: add(_object({"Type": "OCG", "Name": generic.TextStringObject(name)}))
        for name in (*LAYERS, LABELS, ARTWORK)
    }
    listed = list(layers.values())
    font = {
        "Type": "Font",
        "Subtype": "Type1",
        "BaseFont": "Helvetica",
        "Encoding": "WinAnsiEncoding",
    }
    for number in range(pattern.pages):
        page = writer.add_blank_page(*(length * _POINTS for length in pattern.size))
        pieces = [piece for piece in pattern.pieces if piece.page == number]
        pictures = [piece.artwork.picture if piece.artwork else None for piece in pieces]
        images = {f"Im{k}": _image(add, own) for k, own in enumerate(pictures) if own is not None}
        drawn = "\n".join(_page(pattern, pieces, number)).encode()
        resources = {"Properties": layers, "Font": {"F": font}, "XObject": images}
        page.update(
            _object({"Resources": resources, "Contents": add(_stream(drawn).flate_encode())})
        )
        for piece in pieces:
            writer.add_outline_item(title=piece.name, page_number=number)
    extras = {
        "OCProperties": {"OCGs": listed, "D": {"Order": listed}},
        "ViewerPreferences": {"PrintScaling": "None"},
        "PGARotatePattern": add(_stream("\n".join(write_record(pattern)).encode())),
    }
    writer.root_object.update(_object(extras))
    if max(pattern.size) > _LARGEST:
        pattern.warnings.append(
            "The page is over 5.08 m long, which some PDF viewers refuse. Give a smaller scale."
        )
    writer.write(file := io.BytesIO())
    return file.getvalue()


def _object(value: Any) -> Any:
    """Make PDF's own object of a plain value, in which a string is a name."""
    if isinstance(value, generic.PdfObject):
        return value
    if isinstance(value, dict):
        return generic.DictionaryObject({_object(key): _object(own) for key, own in value.items()})
    if isinstance(value, list):
        return generic.ArrayObject(map(_object, value))
    return (
        generic.NameObject(f"/{value}") if isinstance(value, str) else generic.NumberObject(value)
    )


def _stream(data: bytes, **about: Any) -> Any:
    stream = generic.DecodedStreamObject()
    stream.set_data(data)
    stream.update(_object(about))
    return stream


def _image(add: Any, picture: Picture) -> Any:
    rows, columns, _ = picture.pixels.shape
    about = {
        "Type": "XObject",
        "Subtype": "Image",
        "Width": columns,
        "Height": rows,
        "BitsPerComponent": 8,
    }
    mask = add(
        _stream(picture.pixels[..., 3].tobytes(), ColorSpace="DeviceGray", **about).flate_encode()
    )
    colours = _stream(
        picture.pixels[..., :3].tobytes(), ColorSpace="DeviceRGB", SMask=mask, **about
    )
    return add(colours.flate_encode())


def _at(*points: complex) -> str:
    return " ".join(f"{point.real:.6f} {point.imag:.6f}" for point in points)


def _ring(points: Any) -> str:
    return f"{_at(points[0])} m {' '.join(f'{_at(point)} l' for point in points[1:])} h"


def _colour(colour: Iterable[int]) -> str:
    return " ".join(f"{channel / 255:.4f}" for channel in colour)


def _page(pattern: Pattern, pieces: list[Piece], number: int) -> Iterator[str]:
    yield f"{_POINTS:.12f} 0 0 {_POINTS:.12f} {-number * pattern.stride * _POINTS:.6f} 0 cm"
    yield f"{0.2 * pattern.pen:g} w 1 j /OC /{ARTWORK} BDC"
    for place, piece in enumerate(pieces):
        fills, picture = piece.artwork or ({}, None)
        for colour, triangles in fills.items():
            yield from (f"{_colour(colour)} rg", *map(_ring, triangles), "f")
        if picture is not None:
            matrix = _at(picture.size.real, 1j * picture.size.imag, picture.corner)
            yield f"q {matrix} cm /Im{place} Do Q"
    yield "EMC"
    for name, (colour, dashes) in reversed(LAYERS.items()):
        yield f"/OC /{name} BDC {_colour(colour)} RG"
        yield f"[{' '.join(f'{dash * pattern.pen:g}' for dash in dashes)}] 0 d"
        for outlines, circles, creases in (piece.lines for piece in pieces):
            yield from (f"{_at(c.start)} m {_at(c.end)} l S" for c in creases if c.layer == name)
            if name == CUT:
                yield from (f"{_ring(ring)} S" for ring in outlines)
                yield from (_circle(*circle) for circle in circles)
        yield "EMC"
    yield f"/OC /{LABELS} BDC 0 g"
    yield from (_text(label) for piece in pieces for label in piece.labels)
    yield "EMC"


def _circle(centre: complex, radius: float) -> str:
    quarter = 1 + _KAPPA * 1j, _KAPPA + 1j, 1j
    arcs = (
        _at(*(centre + radius * turn * point for point in quarter)) for turn in (1, 1j, -1, -1j)
    )
    return f"{_at(centre + radius)} m {' c '.join(arcs)} c h S"


def _text(label: Label) -> str:
    """Helvetica shows Western letters only. Any others can still be searched for and copied."""
    text, middle, along, size = label
    start = middle - along * size * _LETTER_WIDTH * len(text) / 2
    shown = text.encode("cp1252", "replace")
    drawn = f"BT /F {size:.4f} Tf {_at(along, along * 1j, start)} Tm <{shown.hex()}> Tj ET"
    if shown.decode("cp1252") == text:
        return drawn
    return f"/Span <</ActualText <feff{text.encode('utf-16-be').hex()}>>> BDC {drawn} EMC"
