"""Which way creases fold and how far: from notes beside them, and from origami's conventions."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..blank.panels import Blank
from ..lines import Drawing, Style
from ..names import role_by_name
from ..plane.near import cross, extent, foot, spans, unit
from ..scale import Tolerance
from .evidence import Evidence, Outline

_COLOURS = {
    "#000000": "cut",
    "#00ff00": "cut",
    "#ff0000": "mountain",
    "#0000ff": "valley",
    "#ffff00": "flat",
    "#ff00ff": "free",
}
_SIDES = ("mountain", "valley")
_NUMBER = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_DEGREES = r"\s*(?:°|º|%%d|deg)"
_UP, _DOWN = "up|oben|haut|valley", "down|dn|unten|bas|mountain"
_SIDE = re.compile(rf"(?<![a-z])(?:({_UP})|{_DOWN})(?![a-z])", re.I)
_ANGLE = re.compile(rf"{_NUMBER}{_DEGREES}|(?:up|down|dn)\s+{_NUMBER}", re.I)
_RADIUS = re.compile(rf"(?<![a-z])R[\s=_]*{_NUMBER}", re.I)
_MOST_NOTES = 1000


def bend_in(text: str) -> dict[str, Any]:
    """Return the `Style` fields that a note such as "UP 90° R3" gives, or nothing."""
    side, angle, radius = (pattern.search(text[:200]) for pattern in (_SIDE, _ANGLE, _RADIUS))
    if not side or not angle or (degrees := _number(angle)) > 180:
        return {}
    role = "valley" if side[1] else "mountain"
    return {"role": role, "angle": np.radians(degrees), "radius": radius and _number(radius)}


def _number(found: re.Match[str]) -> float:
    return float(found[found.lastindex or 0].replace(",", "."))


def with_bend_notes(drawing: Drawing, creases: Collection[int], tolerance: Tolerance) -> Drawing:
    """Give each crease that has a note a style for it. A note holds all along a straight line."""
    notes = [(place, bend) for place, text in drawing.labels if (bend := bend_in(text))]
    own = np.flatnonzero(np.isin(drawing.kinds, list(creases)))
    if not notes or not len(own):
        return drawing
    lines, best = drawing.lines[own], np.full(len(own), np.inf)
    kinds, styles = drawing.kinds.copy(), {style: k for k, style in enumerate(drawing.styles)}
    added: list[Style] = []
    for place, bend in notes[:_MOST_NOTES]:
        distances = foot(np.array([place.real, place.imag]), lines)[1]
        nearest = distances.argmin()
        if distances[nearest] > 0.15 * extent(drawing.lines):
            continue
        aside = cross(unit(spans(lines))[nearest], lines - lines[nearest, 0])
        chosen = (np.abs(aside).max(axis=1) < tolerance.weld) & (distances < best)
        words = f"{bend['role']} {np.degrees(bend['angle']):g}°"
        words += f" R{bend['radius']:g}" if bend["radius"] else ""
        style = replace(drawing.styles[drawing.kinds[own[nearest]]], part=words, **bend)
        if style not in styles:
            styles[style] = len(drawing.styles) + len(added)
            added.append(style)
        kinds[own[chosen]], best[chosen] = styles[style], distances[chosen]
    return replace(drawing, kinds=kinds, styles=drawing.styles + added)


def origami_roles(
    drawing: Drawing, given: dict[int, str], tolerance: Tolerance
) -> tuple[dict[int, str], bool]:
    """Return the roles that Origami Simulator's colours give, and whether opacity is the angle.

    Many a dieline has a black cut and red creases, so it takes more: both red and blue creases,
    or else faint ones and no line of another kind.
    """
    roles, pure = {}, drawing.format in ("svg", "pdf")
    for kind in drawing.stroked:
        style = drawing.styles[kind]
        role, named = _COLOURS.get(style.colour), set(map(role_by_name, style.names)) - {""}
        if style.role or (role and named - {role, "crease" if role in _SIDES else role}):
            return {}, False
        if role:
            roles[kind] = role
        elif named - {"ignore"}:
            return {}, False
        pure &= not (style.dashes or named - {role}) if role else given.get(kind) == "ignore"
    creases = [kind for kind, role in roles.items() if role in _SIDES]
    cuts = frozenset(kind for kind, role in roles.items() if role == "cut")
    faint = bool((drawing.shares[np.isin(drawing.kinds, creases)] < 0.99).any())
    both = len({roles[kind] for kind in creases}) == 2
    alike = len({bool(drawing.styles[kind].dashes) for kind in creases}) == 1
    if not cuts or not ((pure and faint) or (both and (alike or faint))):
        return {}, False
    evidence = Evidence({kind: drawing.of([kind]) for kind in roles}, tolerance)
    if len(evidence.strokes) < len(roles):
        return {}, False
    outline = Outline(evidence, cuts)
    fits = [outline.fit(kind, set(roles) - cuts) for kind in creases]
    if all(fit.merit > 0 and fit.outside < 0.05 and fit.on_cut < 0.25 for fit in fits):
        return roles, pure or faint
    return {}, False


def sides_by_colour(styles: list[Style], creases: Collection[int]) -> dict[int, str]:
    """Tell mountains from valleys by their colours.

    Where creases differ only in being red or blue, red is a mountain and blue a valley.
    """
    sides = {}
    for kind in creases:
        colour = styles[kind].colour
        red, green, blue = bytes.fromhex(colour[1:]) if colour.startswith("#") else (0, 0, 0)
        if abs(red - blue) < 128 or green > 0.6 * max(red, blue):
            return {}
        sides[kind] = _SIDES[blue > red]
    alike = len({bool(styles[kind].dashes) for kind in creases}) == 1
    return sides if alike and len(set(sides.values())) == 2 else {}


def folds_flat(blank: Blank, signs: np.ndarray) -> bool:
    """Say whether mountains and valleys differ by two at the inner vertices (Maekawa's theorem).

    `signs` has 1 for each crease that is a valley, −1 for a mountain, and else 0.
    """
    count, ends = len(blank.points), blank.creases.ravel()
    corners = np.bincount(np.concatenate([r for rings in blank.panels for r in rings]), None, count)
    inner = (np.bincount(ends, None, count) == corners) & (corners >= 4)
    balance = np.abs(np.bincount(ends, np.repeat(signs, 2), count))[inner]
    return bool(len(balance) and (balance == 2).mean() > 0.8)
