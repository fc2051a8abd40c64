"""What the reader has to tell: each guess, each repair, and what it could not mend."""

import numpy as np

from ..core.arrays import Floats
from ..findings import Finding, Kind

HANDFUL, _MOST_JOINED = 5, 10


class Notes(list[Finding]):
    unit = 0.001
    dropped: Floats = np.zeros((0, 2, 2))
    """The outlines of the pieces of board that were cut off a blank."""
    seams: Floats = dropped
    """The straight cuts by which such a piece would hang on the blank, were they creases."""

    def about(self, kind: Kind, text: str, lines: Floats, count: int | None = None) -> None:
        """Note these lines, if there are any.

        In `text`, {n} is their number, {s} a plural's ending, and {most} the longest's length.
        """
        if len(lines):
            count = count or len(lines)
            most = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).max() * self.unit * 1000
            words = text.format(n=count, s="s" * (count > 1), most=f"{float(f'{most:.2g}'):g} mm")
            self.append(Finding(kind, words, lines))


def handful(notes: list[Finding]) -> list[Finding]:
    """Gather the notes into a few: the guesses, the repairs, and each kind of fault.

    Of panels that collide or folds that miss, which the model shows, only the first is spelled out.
    """
    groups: dict[Kind, list[Finding]] = {}
    for note in notes:
        groups.setdefault(note.kind, []).append(note)
    gathered = []
    for kind, group in groups.items():
        if kind not in ("guess", "repair", "fault"):
            more = f" There are {len(group) - 1:,} more like it." * (len(group) > 1)
            gathered.append(_together(kind, group, group[0].text + more.replace("are 1 ", "is 1 ")))
        else:
            gathered += group
    for level in ("repair", "guess", "fault"):
        group = [note for note in gathered if note.level == level]
        if len(gathered) > HANDFUL and len(group) > 1:
            texts = list(dict.fromkeys(note.text for note in group))
            rest = [f"And {len(texts) - _MOST_JOINED:,} more."] * (len(texts) > _MOST_JOINED)
            gathered = [note for note in gathered if note.level != level]
            gathered.append(_together(level, group, " ".join(texts[:_MOST_JOINED] + rest)))
    return gathered


def _together(kind: Kind, notes: list[Finding], text: str) -> Finding:
    lines = np.concatenate([note.lines for note in notes])
    return Finding(kind, text, lines, tuple(fold for note in notes for fold in note.folds))
