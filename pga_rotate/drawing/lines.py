"""A drawing as straight lines that each have a style. Every format is read into this."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from .limits import check_limit
from .plane.near import extent

CURVE_STEP = np.radians(5)
"""How far a curve turns from one of its straight lines to the next."""
ARROWS = "arrows"
"""The name that is added to the style of lines with arrowheads."""


@dataclass(frozen=True)
class Style:
    """What tells one kind of line from another."""

    names: tuple[str, ...] = ()
    """Its layers, class and spot colour, the most particular last."""
    colour: str = ""
    dashes: str = ""
    """Empty for a solid line."""
    width: float = 0.0
    filled: bool = False
    """The edge of a shape that has no stroke."""
    hidden: bool = False
    role: str = ""
    """Where the format itself defines one."""
    clutter: bool = False
    """Whether it looks like a grid or a picture, and so counts only if nothing else will do."""
    part: str = ""
    """Where some lines of a style have a role of their own: what is added to its name."""
    angle: float | None = None
    """Of its creases, in radians and without a sign, where a note gives one."""
    radius: float | None = None
    """Inside its bends, in the drawing's unit for DXF and else in millimetres."""


@dataclass(frozen=True)
class Pose:
    """A sheet that the file gives already folded, in three dimensions."""

    positions: Floats
    faces: list[list[int]]
    edges: Indices
    """(n, 2): the vertices of each of the drawing's lines."""


@dataclass
class Drawing:
    """Coordinates are in the file's units, with y upward."""

    lines: Floats
    """(n, 2, 2): the two ends of each line."""
    kinds: Indices
    """Each line's place in `styles`."""
    styles: list[Style]
    shares: Floats
    """Each line's opacity, or its fold angle as a share of a half turn, or else NaN."""
    unit: float | None = None
    """Metres for each unit, if the file says."""
    unit_guess: str = ""
    """Why, if that is only the habit of the program that wrote it."""
    page: Floats | None = None
    """(2, 2): the lower left and the upper right corner."""
    pages: int = 1
    format: str = ""
    pose: Pose | None = None
    remarks: list[str] = field(default_factory=list)
    """What could not be read."""
    labels: list[tuple[complex, str]] = field(default_factory=list)
    """The place and the words of each text."""

    @property
    def is_pattern(self) -> bool:
        """Whether the format is one for origami, which gives each line's role itself."""
        return self.format in ("fold", "cp", "opx")

    @property
    def stroked(self) -> list[int]:
        """The styles of the lines that show."""
        return [k for k, style in enumerate(self.styles) if not (style.filled or style.hidden)]

    def size(self, kind: int) -> float:
        return extent(self.of([kind]))

    def only(self, keep: Mask) -> "Drawing":
        return replace(
            self, lines=self.lines[keep], kinds=self.kinds[keep], shares=self.shares[keep]
        )

    def of(self, kinds: Iterable[int]) -> Floats:
        return self.lines[np.isin(self.kinds, list(kinds))]


class Pen:
    """Gathers lines and curves as a reader finds them. Points are complex numbers."""

    def __init__(self) -> None:
        self._styles: dict[Style, int] = {}
        self._lines: list[tuple[complex, ...]] = []
        self._curves: list[tuple[complex, ...]] = []
        self._elements = 0
        self.labels: list[tuple[complex, str]] = []

    def count(self, elements: int = 1) -> None:
        """Call this for all that is visited: `check_laid_out` can't foresee calls in a circle."""
        self._elements += elements
        check_limit("elements", self._elements)

    def draw(self, style: Style, pieces: Iterable[Any], share: float = np.nan) -> None:
        """Add lines and curves in one style.

        Each piece is the two ends of a line, or the four points of a Bézier curve.
        """
        kind = self._styles.setdefault(style, len(self._styles))
        for piece in pieces:
            (self._lines if len(piece) == 2 else self._curves).append((kind, share, *piece))
        check_limit("lines", len(self._lines) + len(self._curves))

    def finish(self, **about: Any) -> Drawing:
        straight = np.array(self._lines, complex).reshape(-1, 4)
        rows = np.concatenate((straight, _flatten(np.array(self._curves, complex).reshape(-1, 6))))
        check_limit("lines", len(rows))
        rows = rows[(np.abs(rows[:, 2:]) < 1e15).all(axis=1) & (rows[:, 2] != rows[:, 3])]
        lines = np.stack((rows[:, 2:].real, rows[:, 2:].imag), axis=-1)
        kinds = rows[:, 0].real.astype(np.intp)
        return Drawing(
            lines, kinds, list(self._styles), rows[:, 1].real, labels=self.labels, **about
        )


def hex_colour(red: float, green: float, blue: float) -> str:
    """Spell a colour whose channels run to 255, as #rrggbb."""
    return "#" + "".join(f"{round(min(max(c, 0), 255)):02x}" for c in (red, green, blue))


def _flatten(curves: Any) -> Any:
    """Turn rows of kind, share and a curve's four points into rows with a line's two."""
    curves = curves[(np.abs(curves[:, 2:]) < 1e15).all(axis=1)]
    legs = np.diff(curves[:, 2:], axis=1)
    chords = legs.sum(axis=1, keepdims=True)
    legs[np.abs(legs) < 1e-3 * np.abs(chords)] = 0
    turns = 2 * np.abs(np.angle(legs * chords.conj() + 0.0)).max(axis=1, initial=0)
    turns[chords[:, 0] == 0] = 2 * np.pi
    steps = np.where(turns < 2e-3, 1, np.ceil(turns / CURVE_STEP).clip(2, 36)).astype(np.intp)
    check_limit("lines", steps.sum() / 4)
    rows = np.repeat(curves, steps, axis=0)
    step = np.arange(len(rows)) - np.repeat(np.cumsum(steps) - steps, steps)
    t = (step[:, None] + (0, 1)) / np.repeat(steps, steps)[:, None]
    a, b, c, d = (rows[:, [k]] for k in range(2, 6))
    ends = (1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d
    return np.concatenate((rows[:, :2], ends), axis=1)
