"""Roles for single lines: those that a user points at, and those that share a style with cuts."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from ..lines import Drawing
from ..plane.near import foot, least, near
from ..plane.network import arrange

_POINT = re.compile(r"@\s*([-+.\de]+)\s*,\s*([-+.\de]+)\s*", re.I)


def parted(
    drawing: Drawing, kinds: Collection[int], along: Floats, weld: float, **changes: Any
) -> tuple[Drawing, list[int]]:
    """Move what these styles draw `along` some lines into changed styles, and return those too."""
    made = []
    for kind in kinds if len(along) else ():
        own = np.flatnonzero(drawing.kinds == kind)
        lines = drawing.lines[own]
        tags = np.repeat([[0, 0], [1, 1]], [len(lines), len(along)], axis=0)
        net = arrange(np.concatenate((lines, along)), weld, tags)
        net = net.only(net.tags[:, 0] == 0)
        if not net.tags[:, 1].any():
            continue
        styles, style = list(drawing.styles), replace(drawing.styles[kind], **changes)
        styles += [style] * (style not in styles)
        made.append(styles.index(style))
        i, j, _, distances = near(net.lines.mean(axis=1), lines, 2 * weld)
        shares, first = np.full(len(net.edges), drawing.shares[own[0]]), least(i, distances)
        shares[i[first]] = drawing.shares[own[j[first]]]
        rest = drawing.only(drawing.kinds != kind)
        drawing = replace(
            rest,
            lines=np.concatenate((rest.lines, net.lines)),
            kinds=np.concatenate((rest.kinds, np.where(net.tags[:, 1], made[-1], kind))),
            shares=np.concatenate((rest.shares, shares)),
            styles=styles,
        )
    return drawing, made


@dataclass(frozen=True, eq=False)
class Picker:
    """Finds the line at a point, as far as it runs between two places where others meet it."""

    drawing: Drawing
    used: list[int]
    """The styles that are cuts or creases."""
    weld: float
    _pieces: dict[frozenset[int], tuple[Floats, Indices]] = field(default_factory=dict)

    @property
    def shown(self) -> list[int]:
        return sorted({*self.used, *self.drawing.stroked})

    def at(self, point: Floats) -> tuple[int, Floats, float]:
        """Return the nearest line's style, its straight parts, and its distance."""
        drawing = self.drawing.only(np.isin(self.drawing.kinds, self.shown))
        distances = foot(point, drawing.lines)[1]
        nearest = (distances + self.weld * ~np.isin(drawing.kinds, self.used)).argmin()
        kind = int(drawing.kinds[nearest])
        if (kinds := frozenset((kind, *self.used))) not in self._pieces:
            drawing = drawing.only(np.isin(drawing.kinds, list(kinds)))
            net = arrange(drawing.lines, self.weld, np.tile(drawing.kinds[:, None], 2))
            halves, chains = net.chains(np.zeros(len(net.points), bool))
            self._pieces[kinds] = net.lines[halves // 2], chains
        lines, chains = self._pieces[kinds]
        if len(lines):
            lines = lines[chains == chains[foot(point, lines)[1].argmin()]]
        return kind, lines, float(distances[nearest])

    def key(self, point: Floats) -> str:
        """Return what names the line at this point among the roles."""
        x, y = point * self._axes
        return f"@{x:.8g},{y:.8g}"

    def point(self, key: str) -> Floats:
        return np.array(key[1:].split(","), float) * self._axes

    @property
    def _axes(self) -> tuple[int, int]:
        """Keys are in the file's own coordinates, and in these formats y runs downward."""
        return 1, -1 if self.drawing.format in ("svg", "cp", "opx") else 1


def names_a_line(key: Any) -> bool:
    """Say whether a key of the roles is a point, such as "@120,45.5", and not a style."""
    try:
        found = _POINT.fullmatch(str(key))
        return bool(found and all(abs(float(number)) < 1e15 for number in found.groups()))
    except ValueError:
        return False
