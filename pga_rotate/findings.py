"""What a call has to tell besides its result, as data that the viewport can point at."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .core.arrays import Floats

Kind = Literal["guess", "repair", "fault", "locked", "miss", "strain", "passage", "clash", "gap"]
_MOST_LISTED = 6


@dataclass(frozen=True)
class Finding:
    """A kind, a sentence for the user, and the folds or places that it concerns."""

    kind: Kind
    text: str
    lines: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)), repr=False, compare=False)
    """(n, 2, 2): where it is in a drawing, in the file's units."""
    folds: tuple[int, ...] = ()
    """The ids of the folds, or of those whose panels are meant. 0 is the panel that stays."""
    vertices: tuple[int, ...] = ()

    @property
    def level(self) -> str:
        """Whether it is a "guess" or a "repair", or else any kind of "fault"."""
        return self.kind if self.kind in ("guess", "repair") else "fault"


def faults(texts: Iterable[str]) -> list[Finding]:
    """Make a finding of each sentence that has no place to point at."""
    return [Finding("fault", text) for text in texts]


def sentences(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Return the findings as public calls give them: as warnings, each of them once."""
    return tuple(dict.fromkeys(finding.text for finding in findings))


def in_words(names: Sequence[str]) -> str:
    """Join names as a sentence lists them, and count those that would make it too long."""
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 1], f"{len(names) - _MOST_LISTED + 1:,} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
