"""Long solves: showing their progress, and putting them off so that they can be cancelled.

All solving comes before the first write. So a call that is given up leaves things as they were,
and one that is made again finds its answers waiting.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..kinematics.work import Result, Work, finish

_BRIEF = 0.3  # seconds that are not worth a progress bar
_watchers: list[Callable[[float], Any]] = []
_patiences: list["Patience"] = []


@contextmanager
def watching(watch: Callable[[float], Any]) -> Iterator[None]:
    """Give `watch` the share that is done, while loops are solved in this block.

    It may raise to cancel. They are not put off meanwhile, so this also guards a solve that comes
    after a write.
    """
    _watchers.append(watch)
    try:
        yield
    finally:
        _watchers.pop()


class _PutOff(BaseException):
    """Passes every handler of errors on its way out, as an interrupt does."""


@dataclass(eq=False)
class Patience:
    """Makes a call in slices, between which its owner can draw, or drop it."""

    share: float = 0.0
    _answers: dict[str, Any] = field(default_factory=dict)
    _pending: tuple[str, Work[Any]] | None = None
    _until: float = 0.0

    def attempt(self, call: Callable[[], Result], seconds: float = _BRIEF) -> Result | None:
        """Return the call's result, or None if it needs more time and has changed nothing."""
        self._until = time.monotonic() + seconds
        _patiences.append(self)
        try:
            self._advance()
            return call()
        except _PutOff:
            return None
        finally:
            _patiences.pop()

    def answer(self, key: str, steps: Work[Result]) -> Result:
        if key not in self._answers:
            self._pending, self.share = (key, steps), 0.0
            self._advance()
        return self._answers[key]

    def _advance(self) -> None:
        def watch(share: float) -> None:
            self.share = share
            if time.monotonic() > self._until:
                raise _PutOff

        if self._pending is not None:
            self._answers[self._pending[0]] = finish(self._pending[1], watch)
            self._pending = None


def wait_for(key: Callable[[], str], steps: Work[Result]) -> Result:
    """Run a long solve, and show its progress.

    `key` gives what is the same whenever the result is.
    """
    if _watchers:
        return finish(steps, _watchers[-1])
    if _patiences:
        return _patiences[-1].answer(key(), steps)
    manager: Any = bpy.context.window_manager
    start, shown = time.monotonic(), False

    def on_cursor(share: float) -> None:
        nonlocal shown
        if not shown and time.monotonic() > start + _BRIEF:
            manager.progress_begin(0, 1)
            shown = True
        if shown:
            manager.progress_update(share)

    try:
        return finish(steps, None if bpy.app.background else on_cursor)
    finally:
        if shown:
            manager.progress_end()
