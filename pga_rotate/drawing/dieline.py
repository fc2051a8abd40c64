"""`read_dieline`: from a file to blanks, with all that was guessed and mended on the way."""

import os
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats, Indices
from ..errors import HingeError, checked_angle
from ..findings import Finding
from ..options import METRES
from .blank.find import find_blanks
from .blank.panels import Blank, posed_blanks
from .formats import read_drawing
from .lines import Drawing
from .notes import Notes
from .plane.near import extent
from .roles.arrows import part_arrows
from .roles.choose import Choice, choose_roles
from .roles.dashes import join_dashes
from .roles.styles import CREASES, LineStyle, RolesError, given_roles, style_names, tidy_styles
from .scale import Tolerance, tolerance_for, unit_of

_PAGES_SEARCHED = 8
# Where creases lie on each other, the later of these counts.
_RANKS = ("flat", "free", "crease", "mountain", "valley")


@dataclass(frozen=True)
class Dieline:
    blanks: list[Blank]
    """The largest first."""
    styles: list[LineStyle]
    notes: list[Finding]
    unit: float
    """Metres for each unit of the file."""
    page: Floats
    """(2, 2): the corners of what an image of the page shows."""
    kinds: list[tuple[str, float]]
    """For each tag of a crease: its role, and the size of its angle, or NaN."""
    is_pattern: bool = False
    """Whether it is origami, and so of paper and not of board."""

    def angles(self, blank: Blank, default: float) -> list[float | None]:
        """The angle of each of the blank's creases. None follows the others."""
        choices: list[float | None] = []
        for role, size in self.kinds:
            size = abs(default) if np.isnan(size) else size
            signed = {"mountain": -size, "valley": size, "flat": 0.0, "free": None}
            choices.append(signed.get(role, default))
        return [choices[tag] for tag in blank.tags]

    def summary(self) -> dict[str, Any]:
        """As plain data, with sizes in metres."""
        texts = {
            key: [note.text for note in self.notes if note.level == kind]
            for key, kind in (("guesses", "guess"), ("repairs", "repair"), ("faults", "fault"))
        }
        blanks = [
            {
                "size": (np.ptp(blank.points[:, :2], axis=0) * self.unit).tolist(),
                "area": blank.area * self.unit**2,
                "panels": len(blank.panels),
            }
            for blank in self.blanks
        ]
        return empty_summary(self.styles) | {"unit": self.unit, "blanks": blanks, **texts}


def empty_summary(styles: list[LineStyle]) -> dict[str, Any]:
    """`Dieline.summary` for a drawing in which no blank was found."""
    lists: dict[str, Any] = {key: [] for key in ("blanks", "guesses", "repairs", "faults")}
    return {"unit": None, "styles": [vars(style).copy() for style in styles], **lists}


def read_dieline(path: Any, *, roles: Any = None, unit: Any = None, page: Any = None) -> Dieline:
    """Find the blanks in a drawing. The arguments are those of `import_dieline`.

    Raises `RolesError`, which has the styles, if the file is readable but shows no blank.
    """
    if not isinstance(path, str | os.PathLike):
        raise HingeError(f"The drawing must be a file's path, not {path!r}.")
    if unit is not None:
        unit = METRES.get(unit, unit) if isinstance(unit, str) else unit
        unit = checked_angle(unit, "The unit, in metres,")
        if not 1e-9 <= unit <= 1e3:
            raise HingeError("The unit is metres for each unit of the file, such as 0.001.")
    if page is not None and (not isinstance(page, Integral) or int(page) < 1):
        raise HingeError(f"The page must be a whole number from 1 up, not {page!r}.")
    number, refusal = int(page or 1), None
    while True:
        drawing = read_drawing(Path(path), number)
        try:
            found = _interpret(drawing, roles, unit)
            break
        except HingeError as error:
            refusal = refusal or error
            if page or number >= min(drawing.pages, _PAGES_SEARCHED):
                raise refusal from None
            number += 1
    if drawing.pages > 1 and not page:
        text = f"Read page {number} of {drawing.pages}. Set the page to import another."
        found.notes.insert(0, Finding("guess", text))
    return found


def _interpret(read: Drawing, roles: Any, given_unit: float | None, across: float = 0) -> Dieline:
    """`across` is the blank's size, if known, by which a missing unit is guessed."""
    if not len(read.lines):
        raise HingeError(
            "The drawing has no lines. A picture of a dieline must be traced first."
            + " From Illustrator, save with Create PDF Compatible File on." * (read.format == "pdf")
        )
    drawing = tidy_styles(read)
    stroked = drawing.of(k for k, style in enumerate(drawing.styles) if not style.filled)
    lines = stroked if len(stroked) else drawing.lines
    notes = Notes(Finding("fault", remark) for remark in drawing.remarks)
    notes.unit = given_unit or unit_of(drawing, across or extent(lines))[0]
    if not drawing.pose and not extent(lines):
        raise HingeError("The drawing has no size.")
    tolerance = tolerance_for(lines, notes.unit)
    joined = Notes()
    if not drawing.pose:
        drawing = tidy_styles(join_dashes(part_arrows(drawing, tolerance), tolerance, joined))

    names = style_names(drawing.styles)
    given = given_roles(roles, drawing.styles, _listed(drawing, names, Choice()))
    choice = choose_roles(drawing, given, tolerance)
    styles = _listed(drawing, names, choice)
    if choice.doubt:
        raise RolesError(choice.doubt, styles)
    if any(drawing.styles[kind].dashes == "dashes" for kind in choice.having("cut", *CREASES)):
        notes += joined

    kinds, tags = _kinds(drawing, choice)
    if drawing.pose:
        valleys = np.isin(drawing.kinds, choice.having("valley"))
        blanks = posed_blanks(drawing.pose, tags, np.where(valleys, 1, -1))
    else:
        cuts, creases = drawing.of(choice.having("cut")), drawing.lines[tags >= 0]
        tolerance = _finer(np.concatenate((cuts, creases)), drawing, choice, notes.unit)
        blanks = find_blanks(cuts, creases, tags[tags >= 0], tolerance, notes)
    if not blanks:
        raise RolesError("The cuts don't close an outline.", styles)
    if not any(len(blank.creases) for blank in blanks):
        faults = " ".join(note.text for note in notes if note.level == "fault")
        if not given and (faults or choice.inside or choice.having(*CREASES)):
            raise RolesError(f"No crease in this drawing can fold. {faults}".strip(), styles)
        notes.append(Finding("fault", "There is no crease to fold, so the blank stays flat."))

    size = across or extent(blanks[0].points[:, :2])
    unit, guess = unit_of(drawing, size)
    if not given_unit and unit != notes.unit:  # A frame made the drawing seem larger.
        return _interpret(read, roles, None, size)
    guesses = [guess * (given_unit is None), *_role_guesses(drawing, choice, styles)]
    notes[:0] = [Finding("guess", text) for text in guesses if text]
    points = np.concatenate([blank.points[:, :2] for blank in blanks])
    page = np.array([points.min(axis=0), points.max(axis=0)])
    if drawing.page is not None and np.ptp(drawing.page, axis=0).min() > 0:
        page = drawing.page
    is_pattern = choice.origami or drawing.format == "fold"
    return Dieline(blanks, styles, list(notes), given_unit or unit, page, kinds, is_pattern)


def _listed(drawing: Drawing, names: list[str], choice: Choice) -> list[LineStyle]:
    counts = np.bincount(drawing.kinds).tolist()
    return [
        LineStyle(
            name,
            choice.roles.get(k, "ignore"),
            choice.reasons.get(k, "geometry"),
            counts[k],
            style.colour,
            style.filled,
        )
        for k, (name, style) in enumerate(zip(names, drawing.styles, strict=True))
    ]


def _finer(lines: Floats, drawing: Drawing, choice: Choice, unit: float) -> Tolerance:
    """The tolerance for the lines that count. Crease patterns are drawn more loosely than dies."""
    tolerance = tolerance_for(lines, unit)
    if drawing.format == "fold":
        return Tolerance(1e-5 * extent(lines), 1e-4 * extent(lines))
    if choice.origami:
        weld = max(tolerance.weld, min(3.0, 5e-3 * extent(lines)))
        return replace(tolerance, weld=weld, gap=1.5 * weld)
    return tolerance


def _kinds(drawing: Drawing, choice: Choice) -> tuple[list[tuple[str, float]], Indices]:
    """The kinds of crease, the plainest first, and each line's kind, or −1."""
    roles = [choice.roles.get(kind) for kind in range(len(drawing.styles))]
    ranks = np.array([_RANKS.index(r) if r in _RANKS else -1 for r in roles])[drawing.kinds]
    shares = np.full(len(ranks), -1.0)
    if choice.origami or drawing.format == "fold":
        shares = np.nan_to_num(drawing.shares, nan=1.0)
    pairs, places = np.unique(
        np.stack((ranks, shares), axis=1)[ranks >= 0], axis=0, return_inverse=True
    )
    tags = np.full(len(ranks), -1)
    tags[ranks >= 0] = places.ravel()
    kinds = [
        (_RANKS[int(rank)], np.pi * share if share >= 0 else np.nan)
        for rank, share in pairs.tolist()
    ]
    return kinds, tags


def _role_guesses(drawing: Drawing, choice: Choice, styles: list[LineStyle]) -> list[str]:
    def listed(kinds: list[int]) -> str:
        return ", ".join(f'"{styles[k].name}"' for k in kinds[:8]) + " and more" * (len(kinds) > 8)

    texts = []
    for role in ("cut", "crease"):
        if kinds := [k for k in choice.having(role) if choice.reasons[k] == "geometry"]:
            texts.append(f"Took {listed(kinds)} for {role}s, from how the lines meet.")
    if choice.inside:
        texts.append(
            f"Ignored {listed(choice.inside)} on the blank. Set the role if it is a cut or crease."
        )
    if choice.origami:
        texts.append(
            "Guessed that the colours are origami's: red is a mountain and blue a valley, and "
            "opacity times 180° is the angle."
        )
    bare = np.isin(drawing.kinds, choice.having("mountain", "valley")) & np.isnan(drawing.shares)
    if drawing.format == "fold" and not drawing.pose and bare.any():
        texts.append("Guessed 180° for the mountains and valleys that the file gives no angle.")
    return texts
