"""What a style says of itself: the name that users know it by, and its origami colour."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import HingeError
from ...options import ROLES
from ..limits import check_limit
from ..lines import Drawing, Style
from ..names import role_by_name
from .parts import names_a_line

CREASES = tuple(role for role in ROLES if role not in ("cut", "ignore"))
INNER, MARKS = "inner", "marks"
"""Added to the name of a style that holds cuts, for its creases and for its lettering."""
_PART = re.compile(rf" ({INNER}|{MARKS}|(mountain|valley) [\d.]+°.*)$")


@dataclass(frozen=True)
class LineStyle:
    name: str
    role: str
    reason: str
    """Where the role comes from: "given", "name", "geometry" or "origami colours"."""
    lines: int
    colour: str
    filled: bool


class RolesError(HingeError):
    """No blank was found with these roles. The message lists the styles."""

    def __init__(self, message: str, styles: list[LineStyle]) -> None:
        self.reason, self.styles = message, styles
        self.listing = [
            f'"{style.name}": {style.role}, {style.lines} line{"s" * (style.lines > 1)}'
            for style in sorted(styles, key=lambda style: style.filled)[:40]
        ] + [f"and {len(styles) - 40} more"] * (len(styles) > 40)
        advice = "Give the line styles their roles: cut, crease, mountain, valley or ignore."
        super().__init__("\n  ".join([f"{message} {advice} The styles are:", *self.listing]))


def tidy_styles(drawing: Drawing) -> Drawing:
    """Drop unused styles, and merge those that differ only by a slight change of width."""
    used = np.unique(drawing.kinds).tolist()
    merged: dict[Style, int] = {}
    thinnest: dict[Style, Style] = {}
    places = np.zeros(len(drawing.styles), np.intp)
    many = len({drawing.styles[kind].names for kind in used}) > 40
    for kind in sorted(used, key=lambda kind: drawing.styles[kind].width):
        style = drawing.styles[kind]
        if many:  # Groups with serial names. Only those that say something are worth a style.
            style = replace(style, names=tuple(filter(role_by_name, style.names)))
        look = replace(style, width=0)
        if look not in thinnest or style.width > 1.25 * thinnest[look].width:
            thinnest[look] = style
        places[kind] = merged.setdefault(thinnest[look], len(merged))
    check_limit("line styles", sum(not style.filled for style in merged))
    return replace(drawing, kinds=places[drawing.kinds], styles=list(merged))


def style_names(styles: list[Style]) -> list[str]:
    """Name each style as briefly as tells it apart: by name or colour, then by the rest."""
    if any(style.part for style in styles):  # Parts come last, and change no other's name.
        wholes = [style for style in styles if not style.part]
        names = style_names(wholes)
        looks = {_look(style): name for style, name in zip(wholes, names, strict=True)}
        return names + [f"{looks[_look(style)]} {style.part}" for style in styles[len(wholes) :]]
    spellings = [_spellings(style) for style in styles]
    counts = Counter(name for each in spellings for name in set(each))
    names = [next((name for name in each if counts[name] == 1), each[-1]) for each in spellings]
    seen: Counter[str] = Counter()
    for place, name in enumerate(names):
        seen[name] += 1
        names[place] += f" ({seen[name]})" * (seen[name] > 1)
    return names


def _look(style: Style) -> Style:
    return replace(style, role="", part="", angle=None, radius=None)


def given_roles(
    roles: Any, styles: list[Style], listed: list[LineStyle]
) -> tuple[dict[int, str], dict[str, str]]:
    """Return the roles of styles, and those of parts and single lines, which wait for a reading.

    A key is a style's name, or else a layer or a colour, which stands for all that have it.
    """
    if roles is None:
        return {}, {}
    if not isinstance(roles, Mapping):
        raise HingeError('The roles must be a dictionary, such as {"#ff0000": "cut"}.')
    exact: dict[int, str] = {}
    broad: dict[int, str] = {}
    later: dict[str, str] = {}
    names = {style.name: kind for kind, style in enumerate(listed)}
    for key, role in roles.items():
        if not isinstance(role, str) or role.lower() not in ROLES:
            raise HingeError(f"{role!r} is not a role. Choose from {', '.join(ROLES)}.")
        if key in names:
            exact[names[key]] = role.lower()
            continue
        kinds = [
            kind
            for kind, style in enumerate(styles)
            if str(key).lower() in map(str.lower, (*style.names, style.colour, listed[kind].name))
        ]
        if not kinds and (names_a_line(key) or _PART.sub("", str(key)) in names):
            later[key] = role.lower()
        elif not kinds:
            raise RolesError(f"The drawing has no line style {key!r}.", listed)
        stroked = [kind for kind in kinds if not styles[kind].filled]
        broad |= dict.fromkeys(stroked or kinds, role.lower())
    return broad | exact, later


def _spellings(style: Style) -> list[str]:
    def spelled(*words: str) -> str:
        words += ("hidden" * style.hidden, "fill" * style.filled)
        return " ".join(" ".join(words).replace("=", " ").split()) or "unnamed"

    telling = [name for name in style.names if role_by_name(name)] or style.names
    name, look = "".join(telling[-1:]), f"{style.colour} {style.dashes}"
    width = f"width {style.width:g}" * (not style.filled)
    longer = [spelled(name, look), spelled(name, look, width)]
    whole = spelled("/".join(style.names), look, width)
    return [spelled(name), *longer, whole] if name else [*longer, whole]
