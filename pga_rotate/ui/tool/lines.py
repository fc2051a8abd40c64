"""Lines that are no edge: the middle of what is round, and one along X, Y or Z."""

from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...core import Line
from ...core.arrays import Floats, norm
from ...hinge.choose import hinge_axis
from ...mesh.rounds import Rounds
from ..viewport.search import Found, Model, Search

LOCKS = ("X", "Y", "Z")
_SEARCHED = 300_000  # vertices up to which pointing looks for what is round

_rounds: WeakKeyDictionary[Model, Rounds] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Through(Found):
    """A line through what is pointed at. `vertices` are those of the edge or the face there."""

    ends: Floats = field(default_factory=lambda: np.zeros((2, 3)))
    word: str = "Middle"

    @property
    def points(self) -> Floats:
        return self.ends


def line_of(found: Found) -> Line:
    if isinstance(found, Through):
        return Line.through(*found.ends).unitized()
    return hinge_axis(found.model.mesh, found.vertices)


def middle_line(edge: Found | None, face: Found | None) -> Through | None:
    """Return the line through the pin, the barrel or the hole that is under the cursor."""
    same = edge is not None and face is not None and edge.model is face.model
    tries = [(face, edge if same else None), (edge, edge if not same else None)]
    for found, rim in tries:
        if found is None or len(found.model.mesh.positions) > _SEARCHED:
            continue
        if (rounds := _rounds.get(found.model)) is None:
            rounds = _rounds[found.model] = Rounds(found.model.mesh)
        ends = None if rim is None else np.array(rim.vertices)
        if (middle := rounds.at(found.face, ends)) is not None:
            return Through(
                found.model, "LINE", found.vertices, found.point, found.face, middle.ends
            )
    return None


def locked_line(search: Search, lock: str) -> Through | None:
    """Return the line along an axis of the world, through what is round or else is pointed at."""
    if (found := search.element()) is None:
        return None
    point, middle = found.point, middle_line(search.edge(8), search.face())
    if middle is not None:
        point = middle.ends.mean(axis=0)
    reach = float(norm(np.ptp(found.model.mesh.world, axis=0))) / 2 or 1.0
    ends = point + np.outer((-reach, reach), np.eye(3)[LOCKS.index(lock)])
    return Through(found.model, "LINE", found.vertices, point, found.face, ends, f"Along {lock}")


def toggled(lock: str, event: Any) -> str:
    """Return the lock after an event. X, Y and Z set it, and the same key again takes it off."""
    if event.type not in LOCKS or event.value != "PRESS" or event.is_repeat or event.ctrl:
        return lock
    return "" if event.type == lock else event.type
