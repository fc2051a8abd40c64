"""The two ways a command can go wrong, each with a sentence for the user."""

from collections.abc import Iterable
from difflib import get_close_matches

PROGRAM = "pga-rotate"


class UsageError(Exception):
    """The command or the recipe is wrong, so no file is touched."""


class FileError(Exception):
    """One file can't be done. The others go on."""


def cut_short(detail: str) -> FileError:
    return FileError(f"The file is cut short: {detail}. Copy or export it again.")


def damaged(detail: str) -> FileError:
    return FileError(f"The file is damaged: {detail}. Export it again.")


def explain(error: OSError) -> str:
    """Return what the system said, without its number."""
    where = f" ({error.filename})" if isinstance(error.filename, str) else ""
    return f"{error.strerror or error}{where}"


def nearest(word: str, choices: Iterable[str]) -> str:
    return get_close_matches(word, list(choices), n=1, cutoff=0)[0]


def listed(names: Iterable[str], most: int = 8) -> str:
    quoted = [f'"{name}"' for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
