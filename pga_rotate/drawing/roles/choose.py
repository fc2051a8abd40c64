"""A role for every style: as given, else by name, else by geometry."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from ..lines import Drawing, Style
from ..names import role_by_name
from ..plane.near import extent
from ..scale import Tolerance
from .angles import origami_roles, sides_by_colour
from .evidence import Evidence, Fit, Outline
from .styles import CREASES

# Geometry is asked about this many styles, the largest, and tries this many as the outline.
_ASKED, _TRIED = 40, 10

RIVALS = "More than one line style could be the outline."

Trial = tuple[float, Outline, dict[int, Fit]]
"""The score of a supposed outline, and the styles that fit it as creases."""


@dataclass
class Choice:
    roles: dict[int, str] = field(default_factory=dict)
    """Styles that are missing are ignored."""
    reasons: dict[int, str] = field(default_factory=dict)
    doubt: str = ""
    """Why the drawing must be refused."""
    origami: bool = False
    """Whether opacity gives the angles."""
    inside: list[int] = field(default_factory=list)
    """Ignored styles that lie on the blank, and so might be windows or creases after all."""
    liberty: str = ""
    """One of `find.LIBERTIES` that is taken with the lines, if any."""

    def set(self, kinds: Collection[int], role: str, reason: str) -> None:
        for kind in kinds:
            if kind not in self.roles:
                self.roles[kind], self.reasons[kind] = role, reason

    def changed(self, roles: dict[int, str], reason: str) -> "Choice":
        reasons = self.reasons | dict.fromkeys(roles, reason)
        return replace(self, roles=self.roles | roles, reasons=reasons)

    def having(self, *roles: str) -> list[int]:
        return [kind for kind, role in self.roles.items() if role in roles]


def first_choices(
    drawing: Drawing, given: dict[int, str], tolerance: Tolerance
) -> Iterator[Choice]:
    """Yield the likeliest roles for the lines that show, and then look further: at the lines whose
    names are against them, at hidden ones, and at the edges of fills.
    """
    colours, origami = origami_roles(drawing, given, tolerance)
    if colours:
        yield Choice(origami=origami).changed(colours, "origami colours").changed(given, "given")
    styles, tried = drawing.styles, set()
    for reach in range(4):
        named = {
            kind: named_role(style, doubtful=reach == 1)
            for kind, style in enumerate(styles)
            if kind not in given and style.hidden <= (reach == 2) and style.filled <= (reach == 3)
        }
        if (key := tuple(named.items())) not in tried:
            tried.add(key)
            yield _with_sides(_choose(drawing, named, given, tolerance), styles)


def unnamed_choice(
    drawing: Drawing, given: dict[int, str], tolerance: Tolerance
) -> Iterator[Choice]:
    """Yield what geometry says, if no name is taken to mean a cut or a crease."""
    named = _shown(drawing, given)
    if any(named.values()):
        choice = _choose(drawing, dict.fromkeys(named, ""), given, tolerance)
        yield _with_sides(choice, drawing.styles)


def plain_choices(
    drawing: Drawing, given: dict[int, str], tolerance: Tolerance
) -> Iterator[Choice]:
    """Yield each large style as the outline, with those in it as creases, however they end."""
    named = _shown(drawing, given)
    kinds = sorted(named, key=drawing.size, reverse=True)[:6]
    cuts = frozenset(kind for kind, role in given.items() if role == "cut")
    evidence = Evidence({kind: drawing.of([kind]) for kind in (*kinds, *cuts)}, tolerance)
    kinds = [kind for kind in kinds if kind in evidence.strokes]
    for own in [frozenset()] if cuts else [frozenset([kind]) for kind in kinds[:3]]:
        outline = Outline(evidence, (own | cuts) & set(evidence.strokes))
        if not outline.kinds or outline.area <= 0 or any(named[k] in CREASES for k in own):
            continue
        inside = [k for k in kinds if k not in own and sum(outline.placing(k)) < 0.7]
        for creases in dict.fromkeys((tuple(inside), *((kind,) for kind in inside[:3]))):
            roles = dict.fromkeys(own, "cut") | dict.fromkeys(creases, "crease")
            choice = Choice().changed(roles, "geometry").changed(given, "given")
            yield _with_sides(choice, drawing.styles)


def named_role(style: Style, doubtful: bool = False) -> str:
    """Return the role that a style's names give it. The most particular name decides."""
    roles = [role for name in style.names if (role := role_by_name(name, doubtful))]
    return style.role or (roles[-1] if roles else "ignore" * (style.clutter and not doubtful))


def _shown(drawing: Drawing, given: dict[int, str]) -> dict[int, str]:
    """Return the named role of each style that shows, and that is not settled already."""
    named = {k: named_role(drawing.styles[k]) for k in drawing.stroked if k not in given}
    return {kind: role for kind, role in named.items() if role != "ignore"}


def _with_sides(choice: Choice, styles: list[Style]) -> Choice:
    """Tell mountains from valleys by colour. And beside BEND_DOWN, a plain BEND goes up."""
    creases = choice.having(*CREASES)
    if all(choice.roles[k] == "crease" and choice.reasons[k] != "given" for k in creases):
        choice = choice.changed(sides_by_colour(styles, creases), "origami colours")
    names = {name.lower() for kind in choice.having("mountain") for name in styles[kind].names}
    for kind in [] if choice.having("valley") else choice.having("crease"):
        plain = (name.lower() for name in styles[kind].names)
        if choice.reasons[kind] == "name" and any(f"{name}_down" in names for name in plain):
            choice.roles[kind] = "valley"
    return choice


def _choose(
    drawing: Drawing, named: dict[int, str], given: dict[int, str], tolerance: Tolerance
) -> Choice:
    """Choose a role for each style.

    `named` has the styles to look at, each with the role that its name gives, or "".
    """
    styles, choice = drawing.styles, Choice()
    for kind, role in given.items():
        choice.set([kind], role, "given")
    for kind, role in named.items():
        # One layer, such as "Cut" or "Folding box", may hold both kinds of line.
        shared = role != "ignore" and any(
            other != kind and named[other] == role and not styles[other].filled for other in named
        )
        lone = {*named.values(), *given.values()} - {"", "ignore"} <= {role}
        if role and (styles[kind].role or not (shared and (lone or role == "cut"))):
            choice.set([kind], role, "name")
    open_ = [kind for kind in named if kind not in choice.roles]
    if not open_:
        if not choice.having("cut", *CREASES):
            choice.doubt = "No line is a cut or a crease."
        return choice

    lines = {kind: drawing.of([kind]) for kind in (*open_, *choice.having("cut", *CREASES))}
    open_ = sorted(open_, key=lambda kind: -extent(lines[kind]))[:_ASKED]
    asked = (*open_, *choice.having("cut", *CREASES))
    evidence = Evidence({kind: lines[kind] for kind in asked}, tolerance)
    open_ = [kind for kind in open_ if kind in evidence.strokes]
    cuts = frozenset(choice.having("cut")) & set(evidence.strokes)
    known = set(choice.having(*CREASES)) & set(evidence.strokes)
    stroked = [kind for kind in open_ if not styles[kind].filled]

    outlines = _outlines(evidence, styles, cuts, open_, [k for k in open_ if named[k] == "cut"])
    scored = _scored(outlines, stroked, known)
    if not scored or scored[0][0] <= 0:
        tiled = [Outline(evidence, o.kinds, tiled=True) for o in outlines if o.faces.count > 2]
        scored = _scored(tiled, stroked, known)
    if not scored or scored[0][0] <= 0:
        choice.set([kind for kind in open_ if named[kind] == "cut"], "cut", "name")
        choice.set([kind for kind in open_ if named[kind] in CREASES], "crease", "name")
        if given and len(open_) == 1 and outlines:  # The user has left it no crease.
            choice.set(open_, "cut", "geometry")
        if not choice.having("cut") and not (known and not stroked):
            choice.doubt = "Cuts and creases can't be told apart in this drawing."
        return choice
    _, outline, fits = scored[0]
    choice.doubt = _doubt(scored, named, bool(cuts or known))
    choice.set(outline.kinds, "cut", "geometry")
    for kind in _needed(fits, known):
        choice.set([kind], named[kind] if named[kind] in CREASES else "crease", "geometry")
    creases = set(choice.having(*CREASES)) & set(evidence.strokes)
    for kind in stroked:
        if kind not in choice.roles:
            _place_other(choice, kind, named[kind], styles, outline, creases)
    for kind, role in named.items():
        if role and choice.roles.get(kind) == role:
            choice.reasons[kind] = "name"
    return choice


def _outlines(
    evidence: Evidence,
    styles: list[Style],
    cuts: frozenset[int],
    open_: list[int],
    hinted: list[int],
) -> list[Outline]:
    """Return the sets of styles that might be the cuts, the plainest first."""
    seeds = [cuts] if cuts else []
    seeds += [cuts | {kind} for kind in (hinted or open_)[:_TRIED]]
    sets = [*seeds, *(evidence.completed(seed, open_) for seed in seeds)]
    sets += [seed | {k for k in open_ if _alike(styles, k, seed)} for seed in seeds]
    if len(open_) <= 5 and not cuts:  # Blanks that each have a colour of their own.
        sets += map(frozenset, combinations(hinted or open_, 2))
    outlines = [Outline(evidence, kinds) for kinds in sorted(dict.fromkeys(sets), key=len)]
    return [outline for outline in outlines if outline.area > 0]


def _scored(outlines: list[Outline], candidates: list[int], known: set[int]) -> list[Trial]:
    """Score the choices, the best first and among equals the plainest."""
    scored = []
    for outline in outlines:
        fits = outline.creases(set(candidates) - outline.kinds, known)
        scored.append((_score(fits, known), outline, fits))
    scored = [trial for trial in scored if not (_is_frame(trial, scored) or _pads(trial, scored))]
    return sorted(scored, key=lambda trial: -round(np.log(trial[0] + 1e-30), 3))


def _score(fits: dict[int, Fit], known: Collection[int]) -> float:
    return sum(fits[kind].score for kind in {*known, *_needed(fits, known)})


def _needed(fits: dict[int, Fit], known: Collection[int]) -> list[int]:
    """Styles that repeat each panel as a closed path are creases only where nothing else is."""
    plain = [kind for kind, fit in fits.items() if kind in known or fit.on_cut < 0.25]
    return [kind for kind in plain or fits if kind not in known]


def _is_frame(trial: Trial, scored: list[Trial]) -> bool:
    """Say whether one of its creases is an outline that holds all the others."""
    _, outline, fits = trial
    return any(
        inner.kinds <= set(fits) <= inner.kinds | set(held) <= set(fits) | outline.kinds
        for score, inner, held in scored
        if score > 0 and inner.area < outline.area
    )


def _pads(trial: Trial, scored: list[Trial]) -> bool:
    """Say whether fewer cuts hold the same creases, and the rest happen to lie at their ends."""
    _, outline, fits = trial
    return any(
        all(kind in held and held[kind].sound > 0.98 * fit.sound for kind, fit in fits.items())
        for score, fewer, held in scored
        if score > 0 and fewer.kinds < outline.kinds
    )


def _doubt(scored: list[Trial], named: dict[int, str], told: bool) -> str:
    best, outline, fits = scored[0]
    if told or any(named.get(kind) for kind in (*outline.kinds, *fits)):
        return ""
    if best < 0.1 * outline.area**0.5:
        return "Cuts and creases can't be told apart in this drawing."
    for score, rival, _ in scored[1:]:
        apart = not rival.kinds & outline.kinds and abs(rival.area / outline.area - 1) > 0.01
        if apart and score > 0.9 * best and _score(fits, ()) and not rival.kinds & set(fits):
            return RIVALS
    return ""


def _place_other(
    choice: Choice, kind: int, named: str, styles: list[Style], outline: Outline, creases: set[int]
) -> None:
    """Give a role to a style that is neither outline nor crease: windows, slits or clutter."""
    outside, on_cut = outline.placing(kind)
    strokes = outline.evidence.strokes[kind]
    if named in CREASES:
        choice.set([kind], named, "name")
    elif (named == "cut" or (outside < 0.1 and _alike(styles, kind, outline.kinds))) and (
        not outline.covers(kind, creases)
    ):
        choice.set([kind], "cut", "geometry")
    elif outside + on_cut < 0.3 and len(strokes.lines):
        choice.inside.append(kind)


def _alike(styles: list[Style], kind: int, others: Collection[int]) -> bool:
    """Say whether it looks like one of the others: nearly the colour, and the same line."""
    style = styles[kind]
    for other in map(styles.__getitem__, others):
        if style.colour[:1] == other.colour[:1] == "#":
            a, b = (np.frombuffer(bytes.fromhex(s.colour[1:]), np.uint8) for s in (style, other))
            widths = sorted((style.width, other.width))
            same = style.dashes == other.dashes and style.filled == other.filled
            if same and np.abs(a.astype(int) - b).max() <= 64 and widths[1] <= 1.25 * widths[0]:
                return True
    return False
