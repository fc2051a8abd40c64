"""A pattern as SVG, in layers and pages as Inkscape has them."""

import base64
import math
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import escape, quoteattr

from ..lines import hex_colour
from .lines import ARTWORK, CUT, LABELS, LAYERS
from .pattern import Pattern, Piece
from .record import write_record

_MOST_GROUPS = 100  # angles, up to which each gets a group that is named for it


def write(pattern: Pattern) -> bytes:
    return "\n".join(_Writer(pattern).document()).encode() + b"\n"


class _Writer:
    def __init__(self, pattern: Pattern) -> None:
        self.pattern, self.height = pattern, pattern.size[1]

    def at(self, point: complex, form: str = "{},{}") -> str:
        return form.format(f"{point.real:.6f}", f"{self.height - point.imag:.6f}")

    def path(self, rings: Iterable[Iterable[complex]]) -> str:
        return " ".join(f"M{' L'.join(map(self.at, ring))} Z" for ring in rings)

    def document(self) -> Iterator[str]:
        pattern, (width, height) = self.pattern, self.pattern.size
        whole = width + (pattern.pages - 1) * pattern.stride
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        yield (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape" '
            'xmlns:sodipodi="http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd" '
            f'width="{whole:.6f}mm" height="{height:.6f}mm" viewBox="0 0 {whole:.6f} {height:.6f}">'
        )
        yield f"<title>{escape(pattern.title)}</title>"
        yield '<sodipodi:namedview inkscape:document-units="mm">'
        for page in range(pattern.pages):
            size = f'width="{width:.6f}" height="{height:.6f}"'
            yield f'<inkscape:page x="{page * pattern.stride:.6f}" y="0" {size}/>'
        yield "</sodipodi:namedview>"
        yield from _layer(
            ARTWORK, "", [part for piece in pattern.pieces for part in self.artwork(piece)]
        )
        for name, (colour, dashes) in reversed(LAYERS.items()):
            style = f'fill="none" stroke="{hex_colour(*colour)}" stroke-linejoin="round"'
            style += f' stroke-width="{0.2 * pattern.pen:g}"'
            if dashes:
                style += (
                    f' stroke-dasharray="{" ".join(f"{dash * pattern.pen:g}" for dash in dashes)}"'
                )
            yield from _layer(name, style, list(self.cuts() if name == CUT else self.creases(name)))
        yield from _layer(
            LABELS, 'font-family="sans-serif" text-anchor="middle"', list(self.labels())
        )
        yield from ("<metadata>", *write_record(pattern), "</metadata>", "</svg>")

    def cuts(self) -> Iterator[str]:
        for piece in self.pattern.pieces:
            for ring in piece.lines.outlines:
                yield f'<path d="{self.path([ring])}"><title>{escape(piece.name)}</title></path>'
            for centre, radius in piece.lines.circles:
                yield self.at(centre, '<circle cx="{}" cy="{}"') + f' r="{radius:.6f}"/>'

    def creases(self, layer: str) -> Iterator[str]:
        groups: dict[str, list[str]] = {}
        for crease in (
            c for piece in self.pattern.pieces for c in piece.lines.creases if c.layer == layer
        ):
            degrees = math.degrees(crease.angle)
            ends = self.at(crease.start, 'x1="{}" y1="{}" ') + self.at(
                crease.end, 'x2="{}" y2="{}"'
            )
            name = f"{layer} {round(abs(degrees), 4):g}°" if degrees else "Flat"
            groups.setdefault(name, []).append(f'<line {ends} data-angle="{degrees:.6f}"/>')
        for name, lines in groups.items():
            grouped = [f"<g inkscape:label={quoteattr(name)}>", *lines, "</g>"]
            yield from grouped if len(groups) <= _MOST_GROUPS else lines

    def labels(self) -> Iterator[str]:
        for text, middle, along, size in (
            label for piece in self.pattern.pieces for label in piece.labels
        ):
            place = self.at(middle, 'x="{0}" y="{1}" transform="rotate(%.3f {0} {1})"')
            place %= -math.degrees(math.atan2(along.imag, along.real))
            yield f'<text {place} font-size="{size:.4f}">{escape(text)}</text>'

    def artwork(self, piece: Piece) -> Iterator[str]:
        fills, picture = piece.artwork or ({}, None)
        for colour, triangles in fills.items():
            yield f'<path fill="{hex_colour(*colour)}" d="{self.path(triangles)}"/>'
        if picture is not None:
            place = self.at(picture.corner + 1j * picture.size.imag, 'x="{}" y="{}"')
            yield (
                f'<image {place} width="{picture.size.real:.6f}" height="{picture.size.imag:.6f}" '
                f'xlink:href="data:image/png;base64,{base64.b64encode(picture.png()).decode()}"/>'
            )


def _layer(name: str, style: str, parts: list[str]) -> list[str]:
    opening = f'<g id="{name}" inkscape:groupmode="layer" inkscape:label="{name}" {style}>'
    return [opening, *parts, "</g>"] if parts else []
