"""Long work as a generator, which yields how far it has come and returns its result.

Whoever drives it can show that share, attend to other things in between, or drop it to cancel.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

Result = TypeVar("Result")
Work = Generator[float, None, Result]


def finish(steps: Work[Result], watch: Callable[[float], Any] | None = None) -> Result:
    """Run to the end. `watch` is given each share, and may raise to cancel."""
    while True:
        try:
            share = next(steps)
        except StopIteration as stop:
            return stop.value
        if watch is not None:
            watch(share)


def within(steps: Work[Result], first: float, last: float) -> Work[Result]:
    """Return the same work, as the part from `first` to `last` of a larger one.

    It never falls back.
    """
    reached = 0.0
    while True:
        try:
            reached = min(max(reached, next(steps)), 1.0)
        except StopIteration as stop:
            return stop.value
        yield first + reached * (last - first)
