"""What could not be mended, kept on a blank so that the viewport can point at it.

The custom property holds `version`, `outline`, and `faults`, each with `text` and `lines`. Lines
are flat lists of the x and y of their ends, on the flat blank and in the object's space.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...drawing import Dieline
from ...findings import Finding
from ...options import FAULTS_KEY

VERSION = 1


@dataclass(frozen=True)
class Marks:
    """Lines are (n, 2, 3), in the world."""

    outline: Floats
    faults: list[tuple[str, Floats]]


def write_marks(obj: Any, dieline: Dieline, notes: list[Finding], middle: Floats) -> None:
    """`middle` is the place in the drawing that lies at the object's origin."""
    faults = [note for note in notes if note.level == "fault" and len(note.lines)]
    if not faults or dieline.blanks[0].pose:
        return
    rings = [b.points[r, :2] for b in dieline.blanks for panel in b.panels for r in panel]
    outline = [np.stack((ring, np.roll(ring, 1, axis=0)), axis=1) for ring in rings]

    def placed(lines: Floats) -> list[float]:
        return ((lines - middle[:2]) * dieline.unit).ravel().tolist()

    obj[FAULTS_KEY] = {
        "version": VERSION,
        "outline": placed(np.concatenate(outline)),
        "faults": [{"text": note.text, "lines": placed(note.lines)} for note in faults],
    }


def read_marks(obj: Any) -> Marks | None:
    matrix = np.array(obj.matrix_world)

    def in_world(numbers: Any) -> Floats:
        return np.array(numbers, float).reshape(-1, 2, 2) @ matrix[:3, :2].T + matrix[:3, 3]

    try:
        stored = obj[FAULTS_KEY]
        if stored["version"] != VERSION:
            return None
        faults = [(str(fault["text"]), in_world(fault["lines"])) for fault in stored["faults"]]
        return Marks(in_world(stored["outline"]), [fault for fault in faults if len(fault[1])])
    except (LookupError, TypeError, ValueError):  # The user may edit a custom property.
        return None
