"""Lays pieces out as a pattern: with tabs, labels and artwork, packed on pages."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices
from ...errors import HingeError
from ...findings import counted
from ...sheet.unfolding.net import Net, Page, anticlockwise, as_complex, as_pairs, best_turn
from .artwork import Artwork, Paint, print_artwork
from .lines import Lines, lines_of
from .seams import Seam, ends_of, find_seams, with_tabs

MARGIN = 5.0
"""Between pieces, and round them where the page has room."""
_PIXEL, _MOST_PIXELS = 25.4 / 300, 12e6


class Label(NamedTuple):
    text: str
    middle: complex
    """The middle of its baseline."""
    along: complex
    size: float


@dataclass(frozen=True, eq=False)
class Piece:
    name: str
    net: Net
    triangles: Indices
    """(T, 3) points, which cover the net but for its tabs."""
    paint: Paint | None = None
    page: int = 0
    labels: list[Label] = field(default_factory=list)
    artwork: Artwork | None = None

    @cached_property
    def lines(self) -> Lines:
        return lines_of(self.net)

    @property
    def covered(self) -> Any:
        return as_complex(self.net.points)[self.triangles]


@dataclass(frozen=True, eq=False)
class Pattern:
    """The pages lie side by side, from the origin to the right."""

    title: str
    pieces: list[Piece]
    size: Page
    pages: int
    warnings: list[str]

    @property
    def stride(self) -> float:
        return self.size[0] + 2 * MARGIN

    @property
    def pen(self) -> float:
        """By how much lines and dashes are enlarged, so that they show on a very large page."""
        return max(1.0, round(max(self.size) / 600))


def plain_text(text: str) -> str:
    """Replace what no format can hold on one line: controls, and halves of characters."""
    unfit = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        " " if unicodedata.category(c) in unfit or c in "\ufffe\uffff" else c for c in text[:200]
    )


def lay_out(
    title: str, pieces: Sequence[Piece], tabs: float, labels: bool, page: Page | None
) -> Pattern:
    nets, warnings = [_turned(piece, page, tabs) for piece in pieces], []
    pieces = [replace(piece, net=net) for piece, net in zip(pieces, nets, strict=True)]
    seams, tabbed = find_seams(nets) if tabs or labels else [], nets
    if tabs and seams:
        rooms = [None if page is None else np.outer((-0.5, 0.5), page) for _ in nets]
        covered = [anticlockwise(piece.covered) for piece in pieces]
        tabbed, missing = with_tabs(nets, covered, seams, tabs, rooms)
        if missing:
            count = counted(missing, "seam has", "seams have")
            warnings.append(f"{count} no room for a tab on either side, and must be taped.")
    elif tabs:
        warnings.append("No two cut edges of paper meet once it is closed, so there are no tabs.")

    lows = np.array([net.points.min(axis=0) for net in tabbed])
    sizes = np.array([np.ptp(net.points, axis=0) for net in tabbed])
    places, pages, size = _packed(sizes, page)
    pattern = Pattern(plain_text(title), [], size, int(pages.max()) + 1, warnings)
    letters = 3 * max(1.0, float(sizes.max()) / 300)
    numbers = _numbers(nets, seams if labels else [], letters)
    pixel = max(_PIXEL, math.sqrt(sizes.prod(axis=1).sum() / _MOST_PIXELS), sizes.max() / 16000)
    for k, piece in enumerate(pieces):
        shift = complex(*(places[k] - lows[k])) + pages[k] * pattern.stride
        net = tabbed[k].moved(1 + 0j, shift)
        piece = replace(piece, name=plain_text(piece.name), net=net, page=int(pages[k]))
        texts = [label._replace(middle=label.middle + shift) for label in numbers[k]]
        texts += [*_bend_notes(piece, letters), *([_name(piece, letters)] if labels else [])]
        artwork = print_artwork(piece.covered, piece.paint, pixel) if piece.paint else None
        pattern.pieces.append(replace(piece, labels=texts, artwork=artwork))
    return pattern


def _turned(piece: Piece, page: Page | None, tabs: float) -> Net:
    """Centre a net on the origin, and turn it only if the page calls for that."""
    net, points = piece.net, as_complex(piece.net.points)
    turn, fits = 1 + 0j, True
    if page is not None:
        for border in (2 * (MARGIN + tabs), 2 * tabs, 2 * MARGIN, 0):
            room = max(page[0] - border, 1e-9), max(page[1] - border, 1e-9)
            turn, fits = best_turn(points, room, [1])
            if fits:
                break
    turned = as_pairs(points * turn)
    if page is not None and not fits:
        wide, tall = np.ptp(turned, axis=0)
        share = min(page[0] / wide, page[1] / tall)
        raise HingeError(
            f'"{piece.name}" is {wide:,.0f} × {tall:,.0f} mm, and doesn\'t fit the page. Make the '
            f"scale {0.995 * share:.3g} times as large, or unfold the model again for this page."
        )
    return net.moved(turn, -complex(*(turned.min(axis=0) + turned.max(axis=0)) / 2))


def _packed(sizes: Floats, page: Page | None) -> tuple[Floats, Indices, Page]:
    """Place boxes in rows from the top, the tallest first, each in the first row that has room.

    Returns their lower left corners, their pages, and the size of a page.
    """
    widest = max(sizes[:, 0].max(), 1.3 * math.sqrt((sizes + MARGIN).prod(axis=1).sum()))
    whole = np.array(page or (widest + 2 * MARGIN, (sizes[:, 1] + 2 * MARGIN).sum()))
    places, pages = np.zeros_like(sizes), np.zeros(len(sizes), np.intp)
    rows: list[list[Any]] = []  # Each has its page, its top, and where it has got to.
    tops: list[float] = []
    for box in np.argsort(-sizes[:, 1], kind="stable").tolist():
        wide, tall = sizes[box]
        left, above = np.clip((whole - sizes[box]) / 2, 0, MARGIN)
        row = next((row for row in rows if row[2] + wide <= whole[0] - MARGIN + 1e-9), None)
        if row is None:
            number = next(
                (n for n, top in enumerate(tops) if top - tall >= MARGIN - 1e-9), len(tops)
            )
            tops += [whole[1] - above] * (number == len(tops))
            rows.append(row := [number, tops[number], left])
            tops[number] -= tall + MARGIN
        pages[box], places[box] = row[0], (row[2], row[1] - tall)
        row[2] += wide + MARGIN
    if page is None:
        places[:, 1] -= places[:, 1].min() - MARGIN
        whole = (places + sizes).max(axis=0) + MARGIN
    return places, pages, (float(whole[0]), float(whole[1]))


def _numbers(nets: Sequence[Net], seams: Sequence[Seam], letters: float) -> list[list[Label]]:
    """Give both sides of each seam its number, just inside the cut."""
    labels: list[list[Label]] = [[] for _ in nets]
    for number, seam in enumerate(seams, 1):
        for side in seam:
            start, end = ends_of(nets[side.net], side)
            size = min(letters, abs(end - start) / (3 + len(str(number))))
            along = (end - start) / (abs(end - start) or 1)
            labels[side.net].append(
                Label(str(number), (start + end) / 2 + 0.3j * size * along, along, size)
            )
    return labels


def _name(piece: Piece, letters: float) -> Label:
    """Write the name in the largest circle that one of the piece's triangles holds."""
    corners = piece.covered
    sides = np.abs(corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]])
    areas = np.abs(((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag)
    radii = areas / (sides.sum(axis=1) + 1e-300)
    best = radii.argmax()
    size = min(letters, 3 * radii[best] / (len(piece.name) + 2))
    return Label(piece.name, complex(corners[best] @ sides[best] / sides[best].sum()), 1 + 0j, size)


def _bend_notes(piece: Piece, letters: float) -> Iterator[Label]:
    """Say beside each stretch of a plate's bends which way it goes, how far, and how tightly."""
    if (bends := piece.net.bends) is None or not piece.net.thickness:
        return
    for start, end, angle, number in piece.lines.creases:
        way, degrees = "UP" if angle >= 0 else "DOWN", round(abs(math.degrees(angle)), 2)
        text = f"{way} {degrees:g}° R{round(bends[number, 0], 2):g}"
        along = (end - start) / abs(end - start)
        along *= 1 if along.real + along.imag / 100 > 0 else -1
        size = min(letters, 1.3 * abs(end - start) / len(text))
        yield Label(text, (start + end) / 2 + 0.3j * size * along, along, size)
