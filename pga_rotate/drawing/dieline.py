"""`read_dieline`: from a file to blanks, with all that was guessed and mended on the way."""

import os
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..errors import HingeError, checked_angle
from ..findings import Finding, counted
from ..options import METRES
from .account import edges_of
from .blank.panels import Blank
from .formats import read_drawing
from .lines import Drawing
from .notes import Notes
from .plane.near import extent, near
from .reading import Reading, best_reading
from .roles.angles import folds_flat, with_bend_notes
from .roles.arrows import part_arrows
from .roles.choose import Choice, named_role
from .roles.clutter import mark_artwork, mark_grids
from .roles.dashes import join_dashes
from .roles.parts import Picker, names_a_line, parted
from .roles.styles import CREASES, LineStyle, RolesError, given_roles, style_names, tidy_styles
from .scale import Tolerance, tolerance_for, unit_of
from .writing import record

_PAGES_SEARCHED = 8
_SIGNS = {"mountain": -1, "valley": 1}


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
    kinds: list[tuple[str, float, float]]
    """For each tag of a crease: its role, its angle's size and its radius in metres, or NaN."""
    is_pattern: bool = False
    """Whether it is origami, and so of paper and not of board."""
    left_out: list[Finding] = field(default_factory=list)
    """The notes that are no faults, but point at lines that are in no blank."""
    lines: dict[str, Floats] = field(default_factory=dict, repr=False)
    """The drawing's lines, by their role."""
    picker: Picker | None = field(default=None, repr=False)
    is_exported: bool = False
    """Whether it is a pattern from `export_pattern`, which lies flat but knows its closed form."""

    def angles(self, blank: Blank, default: float) -> list[float | None]:
        """Return the angle of each of the blank's creases. None follows the others."""
        choices: list[float | None] = []
        for role, size, _ in self.kinds:
            size = abs(default) if np.isnan(size) else size
            signed = {"mountain": -size, "valley": size, "flat": 0.0, "free": None}
            choices.append(signed.get(role, default))
        return [choices[tag] for tag in blank.tags]

    def radii(self, blank: Blank, default: float | None) -> list[float | None]:
        """Return the inner radius of each of the blank's creases.

        The one given overrides the file's.
        """
        given = [None if np.isnan(radius) else radius for _, _, radius in self.kinds]
        return [given[tag] if default is None else default for tag in blank.tags]

    def summary(self) -> dict[str, Any]:
        """Describe the drawing as plain data, with sizes in metres."""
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
    """Return `Dieline.summary` for a drawing in which no blank was found."""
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
        if (blanks := record.recall(Path(path), drawing, number if page else None)) and not roles:
            return _as_written(blanks, drawing, unit)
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


def _as_written(blanks: list[Blank], drawing: Drawing, unit: float | None) -> Dieline:
    """Take the blanks that a pattern from `export_pattern` describes, which leave no doubt."""
    drawing = tidy_styles(drawing)
    roles = {k: named_role(style) or "ignore" for k, style in enumerate(drawing.styles)}
    styles = _listed(drawing, Choice().changed(roles, "name"))
    points = np.concatenate([blank.points[:, :2] for blank in blanks])
    around = np.array([points.min(axis=0), points.max(axis=0)])
    page = around if drawing.page is None else drawing.page
    kinds = [(role, np.nan, np.nan) for role in record.ROLES]
    unit = unit or drawing.unit or METRES["mm"]
    return Dieline(blanks, styles, [], unit, page, kinds, is_pattern=True, is_exported=True)


def _interpret(read: Drawing, roles: Any, given_unit: float | None, across: float = 0) -> Dieline:
    """Give a drawing's lines their roles, and find its blanks.

    `across` is the blank's size, if known, by which a missing unit is guessed.
    """
    if not len(read.lines):
        raise HingeError(
            "The drawing has no lines. A picture of a dieline must be traced first."
            + " From Illustrator, save with Create PDF Compatible File on." * (read.format == "pdf")
        )
    drawing = tidy_styles(read)
    if not drawing.pose:
        drawing = mark_grids(drawing)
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
        drawing = mark_artwork(drawing, tolerance.weld)

    given, later = given_roles(roles, drawing.styles, _listed(drawing, Choice()))
    reading = best_reading(drawing, given, tolerance, notes.unit)
    reading, picker = _refined(reading, later, tolerance)
    drawing, choice, blanks = reading.drawing, reading.choice, reading.blanks
    styles = _listed(drawing, choice)
    if choice.doubt:
        raise RolesError(choice.doubt, styles)
    if any(drawing.styles[kind].dashes == "dashes" for kind in reading.used):
        notes += joined
    notes += reading.notes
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
    unit = given_unit or unit
    kinds, flat = _crease_kinds(reading, unit)
    guesses = [guess * (given_unit is None), *_role_guesses(reading, flat)]
    notes[:0] = [Finding("guess", text) for text in guesses if text]
    left_out = [] if drawing.pose else _left_out(reading)
    points = np.concatenate([blank.points[:, :2] for blank in blanks])
    page = np.array([points.min(axis=0), points.max(axis=0)])
    if drawing.page is not None and np.ptp(drawing.page, axis=0).min() > 0:
        page = drawing.page
    by_role = {role: drawing.of(choice.having(role)) for role in ("cut", *CREASES)}
    by_role["ignore"] = drawing.of(set(drawing.stroked) - set(reading.used))
    return Dieline(
        blanks,
        styles,
        notes + left_out,
        unit,
        page,
        kinds,
        is_pattern=choice.origami or drawing.is_pattern or flat,
        left_out=[note for note in left_out if note.level != "fault"],
        lines=by_role,
        picker=picker,
    )


def _refined(
    reading: Reading, roles: dict[str, str], tolerance: Tolerance
) -> tuple[Reading, Picker | None]:
    """Apply the notes beside the creases, and then the roles given to parts and to single lines."""
    drawing, choice = reading.drawing, reading.choice
    if drawing.pose or choice.doubt:
        return reading, None
    creases = [kind for kind in choice.having(*CREASES) if choice.reasons[kind] != "given"]
    noted = with_bend_notes(drawing, creases, tolerance)
    sides = {k: style.role for k, style in enumerate(noted.styles) if k >= len(drawing.styles)}
    drawing, choice = noted, choice.changed(sides, "name")
    parts = {k: roles[name] for k, name in enumerate(style_names(drawing.styles)) if name in roles}
    choice = choice.changed(parts, "given")
    picker = Picker(drawing, choice.having("cut", *CREASES), tolerance.weld)
    for key in filter(names_a_line, roles):
        _, lines, distance = picker.at(picker.point(key))
        if distance > 2 * tolerance.gap:
            raise HingeError(f"The drawing has no line at {key[1:]}. Give a point on the line.")
        touched = near(lines.mean(axis=1), drawing.lines, 2 * tolerance.weld)[1]
        kinds = np.intersect1d(drawing.kinds[touched], [*picker.shown, *choice.roles]).tolist()
        drawing, made = parted(drawing, kinds, lines, tolerance.weld, part=key)
        choice = choice.changed(dict.fromkeys(made, roles[key]), "given")
    if drawing is not reading.drawing or parts:
        reading = Reading(drawing, choice, reading.unit)
    return reading, picker


def _listed(drawing: Drawing, choice: Choice) -> list[LineStyle]:
    """List the styles. Single lines that were given a role are none."""
    counts = np.bincount(drawing.kinds, minlength=len(drawing.styles)).tolist()
    return [
        LineStyle(
            name,
            choice.roles.get(k, "ignore"),
            choice.reasons.get(k, "geometry"),
            counts[k],
            style.colour,
            style.filled,
        )
        for k, (name, style) in enumerate(
            zip(style_names(drawing.styles), drawing.styles, strict=True)
        )
        if not names_a_line(style.part)
    ]


def _crease_kinds(reading: Reading, unit: float) -> tuple[list[tuple[str, float, float]], bool]:
    """Return `Dieline.kinds`, and whether its mountains and valleys were found to fold flat."""
    signs = np.array([_SIGNS.get(role, 0) * np.isnan(angle) for role, angle, _ in reading.kinds])
    blank = reading.blanks[0]
    flat = bool(signs.any()) and not blank.pose and folds_flat(blank, signs[blank.tags])
    scale = unit if reading.drawing.format == "dxf" else METRES["mm"]
    return [
        (role, np.pi if flat and sign else angle, radius * scale)
        for (role, angle, radius), sign in zip(reading.kinds, signs, strict=True)
    ], flat


def _quoted(drawing: Drawing, kinds: list[int]) -> str:
    names = style_names(drawing.styles)
    return ", ".join(f'"{names[kind]}"' for kind in kinds[:8]) + " and more" * (len(kinds) > 8)


def _role_guesses(reading: Reading, flat: bool) -> list[str]:
    drawing, choice, texts = reading.drawing, reading.choice, []
    for role in ("cut", "crease"):
        if kinds := [k for k in choice.having(role) if choice.reasons[k] == "geometry"]:
            texts.append(f"Took {_quoted(drawing, kinds)} for {role}s, from how the lines meet.")
    if "origami colours" in choice.reasons.values():
        texts.append(
            "Guessed that the colours are origami's: red is a mountain and blue a valley"
            + ", and opacity times 180° is the angle" * choice.origami
            + "."
        )
    bare = np.isin(drawing.kinds, choice.having("mountain", "valley")) & np.isnan(drawing.shares)
    if flat or (drawing.format == "fold" and not drawing.pose and bare.any()):
        texts.append("Guessed 180° for the mountains and valleys that the file gives no angle.")
    return texts


def _left_out(reading: Reading) -> list[Finding]:
    """Tell of each line that is in no blank, unless it is clutter beside them or a fault."""
    drawing, choice, left = reading.drawing, reading.choice, reading.left
    told = [note.lines for note in reading.notes if note.level == "fault"]
    fresh = np.ones(len(left.lines), bool)
    if told:
        fresh[near(left.lines.mean(axis=1), np.concatenate(told), reading.tolerance.gap)[0]] = False
    used, found = np.isin(left.kinds, reading.used), []
    unused = np.unique(left.kinds[~used & left.on_board]).tolist()
    unused = [kind for kind in unused if choice.reasons.get(kind) != "given"]
    named = [kind for kind in unused if named_role(drawing.styles[kind]) == "ignore"]
    if kinds := [kind for kind in unused if kind not in named]:
        text = f"Ignored {_quoted(drawing, kinds)} on the blank."
        text += " Set the role if it is a cut or crease."
        found.append(
            Finding("guess", text, left.joined(np.isin(left.kinds, kinds) & left.on_board))
        )
    if named:
        text = f"Ignored {_quoted(drawing, named)} on the blank, as artwork or guides."
        found.append(
            Finding("repair", text, left.joined(np.isin(left.kinds, named) & left.on_board))
        )
    if len(
        near(reading.shared.mean(axis=1), edges_of(reading.blanks[:1]), reading.tolerance.weld)[0]
    ):
        text = "Some blanks share a cut. If they are one, make that line a crease."
        found.append(Finding("guess", text, reading.shared))
    for place, chosen in (("on", left.on_board), ("beside", ~left.on_board)):
        if len(lines := left.joined(used & fresh & chosen)):
            count = counted(len(lines), "line", "lines")
            text = f"Left out {count} {place} the blank, in the style of a cut or a crease."
            found.append(Finding("repair", text, lines))
    return found
