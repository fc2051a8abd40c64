"""Works out, before anything is read, which file each input becomes."""

import glob
import os
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...options import PATTERN_FORMATS
from ..errors import UsageError, explain
from ..formats import BY_SUFFIX, DRAWING, SUFFIXES, format_of, is_drawing


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path
    problem: str | None = None
    """Why there is nothing to read."""


def plan_jobs(
    inputs: Sequence[str], output: str, suffix: str | None = None, command: str = "run"
) -> list[Job]:
    """Pair each input with its output.

    `suffix` is the format of the files that go into a folder, by default each one's own. `fold`
    reads only drawings, and `unfold` only models. For the other commands, drawings count where
    there are no models.
    """
    out = Path(output).expanduser()
    written = PATTERN_FORMATS if command == "unfold" else tuple(BY_SUFFIX)
    to_folder = _is_folder(output, written, several=len(inputs) > 1 or Path(inputs[0]).is_dir())
    if not to_folder and suffix not in (None, out.suffix.lower()):
        raise UsageError(f'--format disagrees with "{out}". Leave it out, or give a folder.')
    if command == "unfold":
        suffix = suffix or PATTERN_FORMATS[0]
    jobs: dict[tuple[str, str], Job] = {}
    for given in inputs:
        for source, name, problem in _expand(given, out, command):
            own = suffix or (".glb" if is_drawing(name) else None)
            target = out / (name.with_suffix(own) if own and name.name else name)
            job = Job(source, target if to_folder else out, problem)
            jobs.setdefault((identity(source), str(job.target)), job)
    _check_distinct([job for job in jobs.values() if job.problem is None])
    return list(jobs.values())


def identity(path: Path) -> str:
    """Return what is equal for two spellings of one file."""
    real = os.path.realpath(path)
    if sys.platform in ("win32", "darwin"):
        return unicodedata.normalize("NFC", real).casefold()
    return real


def _is_folder(output: str, written: Sequence[str], several: bool) -> bool:
    out = Path(output).expanduser()
    if not output:
        raise UsageError("The output has no name. Give a file or a folder after -o.")
    if out.is_dir():
        return True
    closed = output.endswith(("/", os.sep))
    if out.suffix.lower() in written and not closed:
        return False
    if out.exists():
        raise UsageError(f'"{out}" is no folder, and can\'t be written. Give another output.')
    if out.suffix and not (closed or several):
        raise UsageError(
            f'"{out.suffix}" is not a format that can be written. Use one of '
            f"{', '.join(written)}, or end a folder's name with a slash."
        )
    return True


def _expand(given: str, out: Path, command: str) -> Iterator[tuple[Path, Path, str | None]]:
    """Yield each file that an argument names, its name in an output folder, and any problem."""
    path, drawings = Path(given).expanduser(), command == "fold"
    what, known = ("drawing", ", ".join(DRAWING.suffixes)) if drawings else ("model", SUFFIXES)

    def chosen(paths: list[Path]) -> list[Path]:
        models = [] if drawings else [each for each in paths if format_of(each)]
        return models or [each for each in paths if is_drawing(each) and command != "unfold"]

    if path.is_dir():
        errors: list[OSError] = []
        found = chosen(list(_walk(path, out, errors)))
        yield from ((each, each.relative_to(path), None) for each in found)
        for error in errors:
            yield Path(error.filename), Path(), f"The folder can't be read: {explain(error)}."
        if not (found or errors):
            yield path, Path(), f"The folder has no {what}s. These count: {known}."
    elif os.path.lexists(path) or not set(given) & set("*?["):
        problem = None
        if drawings and format_of(path):
            problem = "This is a model. Fold it with rotate or run."
        elif command == "unfold" and is_drawing(path):
            problem = "This is a drawing, which is flat already. Give a model."
        yield path, Path(path.name), problem
    else:
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        found = chosen([match for match in matches if not match.is_dir()])
        yield from ((each, Path(each.name), None) for each in found)
        if not found:
            yield path, Path(), f"No {what} matches this pattern. Check the path."


def _walk(folder: Path, out: Path, errors: list[OSError]) -> Iterator[Path]:
    """Yield a folder's files, also from sub-folders that are neither hidden nor the output."""
    skipped = identity(out)
    for parent, folders, files in os.walk(folder, onerror=errors.append):
        folders[:] = sorted(
            name for name in folders if name[0] != "." and identity(Path(parent, name)) != skipped
        )
        yield from sorted(Path(parent, name) for name in files if name[0] != ".")


def _check_distinct(jobs: Sequence[Job]) -> None:
    sources = {identity(job.source) for job in jobs}
    writers: dict[str, Job] = {}
    for job in jobs:
        target = identity(job.target)
        if (other := writers.setdefault(target, job)) is not job:
            raise UsageError(
                f'"{other.source}" and "{job.source}" would share the output "{job.target}". Give '
                "a folder as the output and inputs with different names, or run them apart."
            )
        if target in sources and target != identity(job.source):
            raise UsageError(
                f'The output for "{job.source}" would replace the input "{job.target}". Give '
                "another output folder."
            )
