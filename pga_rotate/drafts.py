"""Places beside an output where it is written first, so that it appears whole or not at all.

`tempfile` is the wrong tool for these. On Windows it tries billions of names in a folder that
can't be written, and what is moved out of its folders stays private to the user who made it.
"""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def draft_name(target: Path) -> Path:
    """Return an unused, hidden name beside the target, which no program takes for a model."""
    return target.with_name(f".pga-rotate-{secrets.token_hex(6)}.part")


@contextmanager
def draft_folder(target: Path) -> Iterator[Path]:
    """Make a folder beside the target, and remove it with what it still holds after the block.

    Files made in it have the permissions that they would get in the target's own folder. Raises
    `OSError` at once where that folder can't be written.
    """
    folder = draft_name(target)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
