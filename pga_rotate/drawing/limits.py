"""How much a drawing may hold. Past a limit it is refused, before the work that it would cost."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from ..errors import HingeError

LIMITS = {
    "bytes": 200_000_000,
    "bytes of vector data": 30_000_000,
    "elements": 200_000,
    "numbers and commands on a PDF page": 3_000_000,
    "lines": 500_000,
    "levels of nesting": 100,
    "line styles": 2_000,
    "lines that cross or crowd each other": 10_000_000,
}


def check_limit(what: str, count: float) -> None:
    if count > LIMITS[what]:
        raise HingeError(
            f"The drawing is over the limit of {LIMITS[what]:,} {what}. Save the cuts and creases "
            "alone as a new file."
        )


def check_laid_out(root: Hashable, parts: Callable[[Any], Iterable[tuple[Any, int]]]) -> None:
    """Count what a drawing comes to with its blocks laid out, without laying them out.

    `parts` gives all that a thing holds or calls, and how often. None stands for a plain element.
    A call from within itself counts for nothing, and the reader must leave it out.
    """
    known: dict[Hashable, tuple[int, int]] = {None: (1, 0)}

    def measure(thing: Hashable, depth: int) -> tuple[int, int]:
        check_limit("levels of nesting", depth + known.get(thing, (0, 0))[1])
        if thing not in known:
            known[thing], count, height = (0, 0), 1, 0
            for part, times in parts(thing):
                inner, below = measure(part, depth + 1)
                count, height = count + times * inner, max(height, below + 1)
                check_limit("elements", count)
            known[thing] = count, height
        return known[thing]

    measure(root, 0)
