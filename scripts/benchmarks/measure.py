"""Times rivals in turn, so that a busy machine slows them alike."""

import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Call = Callable[[], Any]


@dataclass(frozen=True)
class Row:
    task: str
    size: int
    seconds: float
    megabytes: float | None = None
    peer: str = ""
    peer_seconds: float | None = None
    peer_megabytes: float | None = None


def compare(
    task: str,
    size: int,
    ours: Call,
    peers: dict[str, Call],
    rounds: int,
    reset: Call = lambda: None,
) -> list[Row]:
    """The best time of each. `reset` runs, untimed, before every call."""
    calls = [ours, *peers.values()]
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            reset()
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    memory = []
    for call in calls:
        reset()
        memory.append(peak_megabytes(call))
    rows = [
        Row(task, size, best[0], memory[0], name, best[index], memory[index])
        for index, name in enumerate(peers, 1)
    ]
    return rows or [Row(task, size, best[0], memory[0])]


def peak_megabytes(call: Call) -> float:
    """The most that Python and numpy held or, on Linux and if more, that the process grew by."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = _peak_resident()
    tracemalloc.start()
    call()
    traced, overhead = tracemalloc.get_traced_memory()[1], tracemalloc.get_tracemalloc_memory()
    tracemalloc.stop()
    return max(traced, _peak_resident() - before - overhead) / 1e6


def _peak_resident() -> int:
    with suppress(OSError):
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return 0
