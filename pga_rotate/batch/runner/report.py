"""What a run tells: on the terminal as files are done, and in the JSON report."""

import json
import os
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from ...drafts import draft_folder
from ..errors import PROGRAM, UsageError, explain
from ..formats import format_of, is_drawing
from .jobs import Job, identity
from .publish import Publisher, exists_error

VERSION = 1
_OPENING = b'{"version": '
STATUSES = ("done", "skipped", "failed", "cancelled")
# A name from a model must not be able to move the cursor or start a line of its own.
_CONTROLS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def entry(job: Job, status: str, **details: Any) -> dict[str, Any]:
    blank: dict[str, Any] = {"error": None, "warnings": [], "side_files": [], "steps": []}
    return {"input": str(job.source), "output": str(job.target), "status": status} | blank | details


class Report:
    def __init__(self, path: Path, inputs: Sequence[Path], overwrite: bool, resume: bool) -> None:
        """Begin a report. With `resume`, an earlier report is brought up to date."""
        self._path, self._replace = path, overwrite or resume
        self._earlier: dict[str, Any] = {}
        self._places: dict[int, int] = {}
        if identity(path) in map(identity, inputs):
            raise UsageError(
                f'"{path}" is an input, so it can\'t be the report. Give another name.'
            )
        if format_of(path) or is_drawing(path) or (path.exists() and not _could_be_report(path)):
            raise UsageError(f'"{path}" can\'t be the report. Give a name that ends in .json.')
        if path.exists() and not overwrite:
            self._earlier = _finished_entries(path, resume)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft_folder(path):  # This fails now, and not after the work, if it is going to.
                self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        except OSError as error:
            raise UsageError(f"The report can't be written: {explain(error)}.") from None

    def add(self, index: int, result: dict[str, Any]) -> None:
        if result["status"] == "skipped":
            result = self._earlier.pop(result["output"], result) | {"status": "skipped"}
        self._places[index] = self._spool.tell()
        self._spool.write(json.dumps(result).encode() + b"\n")

    def write(self, counts: Counter[str], scratch: Path) -> None:
        """Write the report, with one line for each file, in the order of the inputs."""
        summary = json.dumps({status: counts[status] for status in STATUSES})
        draft = scratch / "report.json"
        with self._spool, draft.open("wb") as file:
            file.write(f'{{"version": {VERSION}, "summary": {summary}, "files": ['.encode())
            for number, (_, place) in enumerate(sorted(self._places.items())):
                self._spool.seek(place)
                file.write((b",\n" if number else b"\n") + self._spool.readline().rstrip())
            file.write(b"\n]}\n")
        Publisher(self._replace).publish([(draft, self._path)])


def _could_be_report(path: Path) -> bool:
    """Any other file may be one that a model links to, such as its materials or a texture."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix.lower() == ".json" or file.read(len(_OPENING)) in (b"", _OPENING)


def _finished_entries(path: Path, resume: bool) -> dict[str, Any]:
    try:
        if resume and (report := json.loads(path.read_bytes()))["version"] == VERSION:
            return {
                file["output"]: file
                for file in report["files"]
                if file["steps"] or "drawing" in file or "pattern" in file
            }
    except (OSError, ValueError, LookupError, TypeError):
        pass
    raise UsageError(str(exists_error(path)))


def say(line: str, stream: TextIO | None = None, end: str = "\n") -> None:
    """Print to standard error, or to `stream`, whatever characters it can encode."""
    stream = stream or sys.stderr
    encoding = getattr(stream, "encoding", None) or "utf-8"
    safe = line.translate(_CONTROLS).encode(encoding, "backslashreplace").decode(encoding)
    print(safe, file=stream, end=end, flush=True)


def close_output() -> None:
    """Send whatever else is written to standard output nowhere."""
    with suppress(OSError):
        sys.stdout.flush()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def complain(message: object) -> None:
    say(f"{PROGRAM}: {message}")


def warn(file: object, warnings: list[str]) -> None:
    for warning in warnings:
        say(f"{file}: warning: {warning}")


class Progress:
    """Warnings and errors as they come and, on a terminal, a line that counts the files."""

    def __init__(self, total: int) -> None:
        self.counts: Counter[str] = Counter()
        self._total, self._warned = total, 0
        self._live = sys.stderr.isatty()
        self._show(f"[0/{total}]")

    def add(self, result: dict[str, Any]) -> None:
        self.counts[result["status"]] += 1
        self._warned += bool(result["warnings"])
        self._show("")
        warn(result["input"], result["warnings"])
        if result["error"]:
            say(f"{result['input']}: error: {result['error']}")
        self._show(f"[{self.counts.total()}/{self._total}] {result['input']}")

    def finish(self) -> None:
        self._show("")
        parts = [f"{self.counts[s]:,} {s}" for s in STATUSES if self.counts[s] or s == "done"]
        parts += [f"{self._warned:,} with warnings"] if self._warned else []
        files = "file" if self._total == 1 else "files"
        say(f"{self._total:,} {files}: {', '.join(parts)}.", sys.stdout)

    def _show(self, line: str) -> None:
        if self._live:
            width = max(shutil.get_terminal_size().columns - 1, 20)
            say(line[:width].ljust(width), end="\r")
