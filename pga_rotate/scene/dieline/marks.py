"""What was left out or could not be mended, kept on a blank so that the viewport can point at it.

The custom property holds `version`, `outline`, `faults` and `left_out`. Each of the last two is a
list of `text` and `lines`. Lines are flat lists of the x and y of their ends, on the flat blank and
in the object's space. Version 1 has no `left_out`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...drawing import Dieline
from ...drawing.account import edges_of
from ...drawing.plane.near import lengths
from ...findings import Finding
from ...options import FAULTS_KEY

VERSION = 2
_MOST_LINES = 3000


@dataclass(frozen=True)
class Marks:
    """Lines are (n, 2, 3), in the world."""

    outline: Floats
    faults: list[tuple[str, Floats]]
    left_out: list[tuple[str, Floats]]


def write_marks(obj: Any, dieline: Dieline, notes: list[Finding], middle: Floats) -> None:
    """Store on the blank the lines that were left out or could not be mended.

    `middle` is the place in the drawing that lies at the object's origin.
    """
    faults = [note for note in notes if note.level == "fault" and len(note.lines)]
    if not (faults or dieline.left_out) or dieline.blanks[0].pose:
        return

    def placed(lines: Floats) -> list[float]:
        return ((lines - middle[:2]) * dieline.unit).ravel().tolist()

    def listed(notes: list[Finding]) -> list[dict[str, Any]]:
        """Turn notes into what is stored. Of dense artwork, the longest lines are enough."""
        longest = [np.sort(np.argsort(-lengths(note.lines))[:_MOST_LINES]) for note in notes]
        pairs = zip(notes, longest, strict=True)
        return [{"text": note.text, "lines": placed(note.lines[kept])} for note, kept in pairs]

    obj[FAULTS_KEY] = {
        "version": VERSION,
        "outline": placed(edges_of(dieline.blanks)),
        "faults": listed(faults),
        "left_out": listed(dieline.left_out),
    }


def read_marks(obj: Any) -> Marks | None:
    matrix = np.array(obj.matrix_world)

    def in_world(numbers: Any) -> Floats:
        return np.array(numbers, float).reshape(-1, 2, 2) @ matrix[:3, :2].T + matrix[:3, 3]

    try:
        stored = obj[FAULTS_KEY]
        if stored["version"] not in (1, VERSION):
            return None
        faults, left_out = (
            [(str(each["text"]), in_world(each["lines"])) for each in notes if len(each["lines"])]
            for notes in (stored["faults"], stored.get("left_out", ()))
        )
        return Marks(in_world(stored["outline"]), faults, left_out)
    except (LookupError, TypeError, ValueError):  # The user may edit a custom property.
        return None
