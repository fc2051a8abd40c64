"""Whole readings of a drawing: a few plausible sets of roles, each judged by its blanks."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from ..errors import HingeError
from .account import Leftovers, edges_of, leftovers
from .blank.find import LIBERTIES, find_blanks
from .blank.panels import Blank, posed_blanks
from .lines import Drawing
from .notes import Notes
from .plane.near import extent, lengths, near
from .roles.angles import bend_in
from .roles.choose import RIVALS, Choice, first_choices, named_role, plain_choices, unnamed_choice
from .roles.parts import parted
from .roles.shape import inner_lines
from .roles.styles import CREASES, INNER, MARKS
from .scale import Tolerance, tolerance_for

# Where creases lie on each other, the later of these counts.
_RANKS = ("flat", "free", "crease", "mountain", "valley")
# A reading with under this share of flaws has no rivals. Beyond the next, names may be wrong.
_SOUND, _POOR = 0.01, 0.15
# A later reading must be this much better than an earlier one.
_MARGIN = 1.05
_AGAINST_NAMES, _AGAINST_STYLES = 0.7, 0.85
# Rivals may use this many lines in all, and each counts as at least a twentieth of them.
_BUDGET = 30_000


@dataclass(eq=False)
class Reading:
    """One role for each style, and the blanks that those make."""

    drawing: Drawing
    choice: Choice
    unit: float
    notes: Notes = field(init=False)
    blanks: list[Blank] = field(init=False)
    kinds: list[tuple[str, float, float]] = field(init=False)
    """For each tag of a crease: its role, and its angle's size and its radius, or NaN."""

    def __post_init__(self) -> None:
        drawing, choice = self.drawing, self.choice
        self.notes, self.blanks = Notes(), []
        self.notes.unit = self.unit
        self.kinds, tags = _kinds(drawing, choice)
        if drawing.pose:
            valleys = np.isin(drawing.kinds, choice.having("valley"))
            self.blanks = posed_blanks(drawing.pose, tags, np.where(valleys, 1, -1))
        elif not choice.doubt and len(drawing.of(self.used)):
            cuts, creases = drawing.of(choice.having("cut")), drawing.lines[tags >= 0]
            self.blanks = find_blanks(
                cuts, creases, tags[tags >= 0], self.tolerance, self.notes, choice.liberty
            )

    @property
    def used(self) -> list[int]:
        return self.choice.having("cut", *CREASES)

    @cached_property
    def tolerance(self) -> Tolerance:
        """For the lines that count. Crease patterns are drawn more loosely than dies."""
        lines = self.drawing.of(self.used)
        tolerance = tolerance_for(lines, self.unit)
        if self.drawing.is_pattern:
            return Tolerance(1e-5 * extent(lines), 1e-4 * extent(lines))
        if self.choice.origami:
            weld = max(tolerance.weld, min(3.0, 5e-3 * extent(lines)))
            return replace(tolerance, weld=weld, gap=1.5 * weld)
        return tolerance

    @cached_property
    def edges(self) -> Floats:
        return edges_of(self.blanks)

    @cached_property
    def creased(self) -> float:
        """The length of the creases that fold."""
        return sum(float(lengths(b.points[b.creases, :2]).sum()) for b in self.blanks)

    @property
    def is_carton(self) -> bool:
        """Whether it has an outline, and something that folds."""
        return bool(self.creased and self.choice.having("cut"))

    @cached_property
    def explained(self) -> float:
        """The length of the blanks' cuts and creases."""
        return float(lengths(self.edges).sum()) - self.creased

    @cached_property
    def left(self) -> Leftovers:
        reach = max(self.tolerance.gap / 2, 2 * self.tolerance.weld)
        return leftovers(self.drawing, [*self.used, *self.drawing.stroked], self.edges, reach)

    def left_of(self, *roles: str) -> Mask:
        return np.isin(self.left.kinds, self.choice.having(*roles))

    @cached_property
    def flaws(self) -> float:
        """What speaks against it, as a share of the length that it explains.

        That is cuts and creases that came to nothing, board that fell off, and a sheet in pieces.
        """
        if not self.blanks:
            return np.inf
        left, cuts, creases = self.left, self.left_of("cut"), self.left_of(*CREASES)
        wasted = left.length((cuts | creases) & left.on_board) + left.length(creases) / 2
        return (
            wasted + lengths(self.notes.dropped).sum() + 4 * lengths(self.shared).sum()
        ) / self.explained

    @cached_property
    def merit(self) -> float:
        """Grows with the length that it explains, and is 0 if nothing folds."""
        if not self.is_carton:
            return 0.0
        styles = self.drawing.styles
        named = {kind: named_role(styles[kind]) for kind in self.drawing.stroked}
        unread_length = self.left.length(self._unread & self.left.on_board)
        overruled = any(
            (role == "cut") != (self.choice.roles.get(kind) == "cut")
            or (role in CREASES) != (self.choice.roles.get(kind) in CREASES)
            for kind, role in named.items()
            if role and self.choice.reasons.get(kind) != "given"
        )
        share = (1 - min(unread_length / self.explained, 0.3)) / (1 + 3 * self.flaws)
        share *= _AGAINST_STYLES ** sum(style.part == INNER for style in styles)
        return self.explained * share * (_AGAINST_NAMES if overruled else 1)

    def is_plausible(self, most_flaws: float) -> bool:
        """Whether enough folds, and little enough is wrong, to put it before the first reading."""
        longest = max(lengths(b.points[b.creases, :2]).max(initial=0) for b in self.blanks)
        # Lines that run on from the outline show that it is only a part of something.
        beyond = self.left.joined((self._unread | self.left_of("cut")) & ~self.left.on_board)
        attached = near(beyond.reshape(-1, 2), self.edges, self.tolerance.gap)[0] // 2
        return bool(
            self.flaws <= most_flaws
            and longest > 0.1 * self.blanks[0].area ** 0.5
            and self.left.length(self._unread) < 2 * self.explained
            and lengths(beyond[np.unique(attached)]).sum() < _POOR * self.explained
        )

    @property
    def _unread(self) -> Mask:
        """Which leftovers are ignored with no name or user to say that they should be."""
        styles, settled = self.drawing.styles, {*self.used, *self.choice.having("ignore")}
        kinds = [k for k in self.drawing.stroked if named_role(styles[k]) != "ignore"]
        return np.isin(self.left.kinds, list(set(kinds) - settled))

    @cached_property
    def shared(self) -> Floats:
        """The cuts along which the largest blank touches the others."""
        if len(self.blanks) < 2:
            return self.edges[:0]
        first, others = edges_of(self.blanks[:1]), edges_of(self.blanks[1:])
        return others[np.unique(near(others.mean(axis=1), first, self.tolerance.gap / 2)[0])]


def best_reading(
    drawing: Drawing, given: dict[int, str], tolerance: Tolerance, unit: float
) -> Reading:
    """Take the likeliest roles if their blank is sound, and else the rival that explains most."""
    choices = first_choices(drawing, given, tolerance)
    best = first = Reading(drawing, next(choices), unit)
    if drawing.is_pattern or first.choice.doubt == RIVALS:
        return first
    budget = _BUDGET

    def consider(rivals: Iterator[tuple[Drawing, Choice]], enough: float, most: float) -> None:
        """Try them until the best has under `enough` flaws. One with over `most` is no answer."""
        nonlocal best, budget
        with suppress(HingeError):  # A rival that is over a limit is no reason to refuse.
            while budget > 0 and not (best.is_carton and best.flaws < enough):
                if (rival := next(rivals, None)) is None:
                    return
                lines, choice = rival
                if not choice.doubt and choice.having(*CREASES) and choice.having("cut"):
                    budget -= max(len(lines.of(choice.having("cut", *CREASES))), _BUDGET // 20)
                    reading = Reading(lines, choice, unit)
                    if reading.merit > _MARGIN * best.merit and reading.is_plausible(most):
                        best = reading

    def plainly(choices: Iterator[Choice]) -> Iterator[tuple[Drawing, Choice]]:
        return ((drawing, choice) for choice in choices)

    def rejoined() -> Iterator[tuple[Drawing, Choice]]:
        seen = None
        while best is not seen and len(best.notes.seams):
            seen = best
            yield _with_creases(best.drawing, best.choice, best.notes.seams, tolerance)

    consider(plainly(replace(first.choice, liberty=each) for each in LIBERTIES), _SOUND, _POOR)
    consider(rejoined(), _SOUND, np.inf)
    consider(plainly(unnamed_choice(drawing, given, tolerance)), _POOR, _POOR)
    consider(plainly(plain_choices(drawing, given, tolerance)), _POOR, _POOR)
    shaped = _by_shape(first, given, tolerance)
    if any(style.clutter for style in drawing.styles):  # That is slow to judge, and seldom the die.
        consider(shaped, _POOR / 3, _POOR)
    if not best.is_carton:
        budget = max(budget, 1)
        consider(plainly(choices), np.inf, np.inf)
    if len(drawing.stroked) == 1 and not best.blanks and (alone := next(shaped, None)):
        return Reading(*alone, unit)  # It may be a flat part.
    consider(chain(shaped, rejoined()), _POOR / 3, _POOR)
    return best


def _by_shape(
    first: Reading, given: dict[int, str], tolerance: Tolerance
) -> Iterator[tuple[Drawing, Choice]]:
    """Suppose that the cuts' styles hold creases too, or else each large style, or else a few."""
    drawing, styles = first.drawing, first.drawing.styles
    named = {k: named_role(styles[k]) for k in drawing.stroked if k not in given}
    open_ = [k for k, role in named.items() if role in ("", "cut") and not styles[k].role]
    open_ = sorted(open_ or [*named][: len(drawing.stroked) == 1], key=drawing.size, reverse=True)
    open_ = [kind for kind in open_ if named[kind] not in CREASES]
    known = {k: r for k, r in first.choice.roles.items() if r in CREASES or k in given}
    if first.choice.doubt:
        known = {k: role for k, role in known.items() if first.choice.reasons[k] != "geometry"}
    cuts = tuple(k for k in open_ if first.choice.roles.get(k) == "cut")
    for kinds in dict.fromkeys(
        (cuts, *((k,) for k in open_[:3]), tuple(open_) * (len(open_) <= 4))
    ):
        lines = drawing.of(kinds)
        if not 0 < len(lines) < _BUDGET or extent(lines) < 0.3 * drawing.size(open_[0]):
            continue
        roles = known | dict.fromkeys(kinds, "cut")
        reasons = dict.fromkeys(roles, "geometry") | first.choice.reasons
        choice = Choice(roles, {kind: reasons[kind] for kind in roles})
        creases, marks = inner_lines(lines, drawing.of(choice.having(*CREASES)), tolerance)
        # In a picture, most lines are neither an outline nor a fold.
        if len(drawing.stroked) == 1 or _explains(creases, marks, drawing.of(open_)):
            rest, _ = parted(drawing, kinds, marks, tolerance.weld, part=MARKS)
            yield _with_creases(rest, choice, creases, tolerance, named_too=not known)


def _explains(creases: Floats, marks: Floats, lines: Floats) -> bool:
    return bool(lengths(creases).sum() > 0.05 * (lengths(lines).sum() - lengths(marks).sum()))


def _with_creases(
    drawing: Drawing, choice: Choice, lines: Floats, tolerance: Tolerance, named_too: bool = False
) -> tuple[Drawing, Choice]:
    """Take the cuts along these lines for creases, but none that a user or a name calls a cut."""
    kinds = [
        kind
        for kind in choice.having("cut")
        if choice.reasons[kind] != "given" and (named_too or not named_role(drawing.styles[kind]))
    ]
    drawing, made = parted(drawing, kinds, lines, tolerance.weld, part=INNER)
    return drawing, choice.changed(dict.fromkeys(made, "crease"), "geometry")


def _kinds(drawing: Drawing, choice: Choice) -> tuple[list[tuple[str, float, float]], Indices]:
    """Return the kinds of crease, the plainest first, and each line's kind, or −1."""
    table = np.full((len(drawing.styles), 3), -1.0)
    for kind in choice.having(*CREASES):
        style = drawing.styles[kind]
        bend = vars(style) if style.angle is not None else bend_in(" ".join(style.names[-1:]))
        angle, radius = bend.get("angle", -1), bend.get("radius") or -1
        table[kind] = _RANKS.index(choice.roles[kind]), angle, radius
    rows = table[drawing.kinds]
    if choice.origami or drawing.is_pattern:
        shares = np.nan_to_num(drawing.shares, nan=1.0)
        rows[:, 1] = np.where(rows[:, 1] < 0, np.pi * shares, rows[:, 1])
    creases = rows[:, 0] >= 0
    distinct, places = np.unique(rows[creases], axis=0, return_inverse=True)
    tags = np.full(len(rows), -1)
    tags[creases] = places.ravel()
    distinct[distinct < 0] = np.nan
    return [(_RANKS[int(rank)], angle, radius) for rank, angle, radius in distinct.tolist()], tags
