"""Puts finished files in their place, whole or not at all."""

import filecmp
import os
import shutil
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from ...drafts import draft_name
from ..errors import FileError, explain
from .jobs import identity


def exists_error(path: Path) -> FileError:
    return FileError(f'"{path}" already exists. Add --overwrite to replace it.')


class Publisher:
    """One for each run, so that no output replaces an input, or another output's side file."""

    def __init__(self, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
        self._overwrite = overwrite
        self._inputs = set(map(identity, inputs))
        self._written: set[str] = set()

    def publish(
        self,
        files: Sequence[tuple[Path, Path]],
        source: Path | None = None,
        linked: Iterable[Path] = (),
    ) -> None:
        """Move each finished file to its target. The model comes last, after what it links to.

        `source` is what the files were made from, and `linked` what that links to. Only a model
        that is turned in place may replace them.
        """
        if source is not None and identity(source) == identity(files[-1][1]):
            self._inputs.discard(identity(source))
        else:
            self._inputs.update(map(identity, linked))
        try:
            needed = [pair for pair in files[:-1] if not _same(*pair)] + [files[-1]]
            for _, target in needed:
                self._check_free(target)
            self._place(needed)
            self._written.update(identity(target) for _, target in files)
        except OSError as error:
            raise FileError(f"The output can't be written: {explain(error)}.") from None

    def _check_free(self, target: Path) -> None:
        if identity(target) in self._written:
            raise FileError(f'"{target}" belongs to another output of this run. Rename one input.')
        if identity(target) in self._inputs:
            raise FileError(f'The output would replace the input "{target}". Give another output.')
        if target.is_dir():
            raise FileError(f'"{target}" is a folder. Move it, or give another output.')
        if os.path.lexists(target) and not self._overwrite:
            raise exists_error(target)

    def _place(self, files: Sequence[tuple[Path, Path]]) -> None:
        parts = [draft_name(target) for _, target in files]
        with ExitStack() as tidy, ExitStack() as undo:
            for (finished, target), part in zip(files, parts, strict=True):
                if not target.parent.is_dir():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    undo.callback(_remove_if_empty, target.parent)
                tidy.callback(part.unlink, missing_ok=True)
                undo.callback(part.unlink, missing_ok=True)
                if identity(finished.parent) == identity(part.parent):
                    finished.rename(part)
                else:  # A file that is moved keeps the permissions of the folder it was made in.
                    shutil.copyfile(finished, part)
                with part.open("rb+") as file:
                    os.fsync(file.fileno())
            for (_, target), part in zip(files, parts, strict=True):
                is_new = not os.path.lexists(target)
                self._rename(part, target)
                if is_new:
                    undo.callback(target.unlink)
            undo.pop_all()

    def _rename(self, part: Path, target: Path) -> None:
        if not self._overwrite:
            try:
                return os.link(part, target)  # unlike a rename, it fails if another run came first
            except OSError:  # which it also does on a file system without links
                self._check_free(target)
        part.replace(target)
        return None


def _same(finished: Path, target: Path) -> bool:
    return target.is_file() and filecmp.cmp(finished, target, shallow=False)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
