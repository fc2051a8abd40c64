"""Reads rows of numbers from text, naming the line of one that is wrong, and writes them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any
from warnings import catch_warnings

import numpy as np

from ...core.arrays import Floats, Indices
from ..errors import FileError, cut_short

_LARGEST = float(np.finfo(np.float32).max)


def plain_text(text: str) -> str:
    """Return the text with single spaces between words, and none around a line."""
    if text.isascii():
        data = np.frombuffer(f"\n{text}\n".encode(), np.uint8)
        gaps = np.flatnonzero(data <= ord(" "))
        spaces, paired = data[gaps] == ord(" "), np.diff(gaps) == 1
        stray = paired & (spaces[:-1] | spaces[1:])
        if (spaces | (data[gaps] == ord("\n"))).all() and not stray.any():
            return text
    return "\n".join([" ".join(line.split()) for line in text.split("\n")])


def plain_lines(text: str) -> list[str]:
    return plain_text(text).split("\n")


class Rows:
    """Some of a file's plain lines. `places` gives the index of each among all the lines."""

    def __init__(self, rows: Sequence[str] | str, places: Any, last: int) -> None:
        """Find the words of these rows.

        `last` is the index of the file's last line that has anything on it.
        """
        self.places, self._last = places, last
        self.text = rows if isinstance(rows, str) else "\n".join(rows)
        data = np.frombuffer(f"\n{self.text}\n".encode(errors="replace"), np.uint8)
        gaps = np.flatnonzero((data == ord(" ")) | (data == ord("\n")))
        self._data, self._gaps = data, gaps
        ends = np.flatnonzero(data[gaps] == ord("\n"))[: len(places) + 1]
        self.counts = np.diff(ends) - (np.diff(gaps[ends]) == 1)
        self.starts = np.cumsum(self.counts) - self.counts

    @cached_property
    def rows(self) -> list[str]:
        return self.text.split("\n")[: len(self.places)]

    def refuse(self, row: Any, problem: str) -> FileError:
        if self.places[row] == self._last and "comma" not in problem:
            return cut_short(f"its last line, {self._last + 1}, has {problem}")
        return FileError(f"Line {self.places[row] + 1} has {problem}. Correct it, or export again.")

    def row_of(self, word: Any) -> int:
        return int(np.searchsorted(self.starts, word, "right")) - 1

    def numbers(self) -> Floats:
        """Read every word of every row as a number, or refuse the row."""
        text = self.text
        if (found := self._fixed_point()) is not None:
            return found
        if "#" in text:  # what an old Windows program prints for NaN and infinity
            text = re.sub(r"[-+]?1\.#[A-Z]+\d*", "nan", text)
        if text.isascii() and (found := quick_numbers(text, self.counts.sum(), float)) is not None:
            return found
        words = text.split()
        wrong = ((i, word) for i, word in enumerate(words) if not _is_number(word))
        place, word = next(wrong, (0, words[0]))
        if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", word):
            problem = f'a decimal comma in "{word}", where the format needs a point'
        else:
            problem = f'"{word[:40]}" where a number belongs'
        raise self.refuse(self.row_of(place), problem)

    def _fixed_point(self) -> Floats | None:
        """Read numbers that all have as many decimals as whole ones, which is exact and faster."""
        points, ends = np.flatnonzero(self._data == ord(".")), self._gaps[1:]
        if len(points) != len(ends) or not len(points) or np.diff(self._gaps).max() > 17:
            return None
        decimals = ends - points - 1
        if decimals.min() < 1 or np.ptp(decimals) or (self._data[points + 1] < ord("0")).any():
            return None
        whole = quick_numbers(self.text.replace(".", ""), len(points), np.int64)
        return None if whole is None else whole / 10.0 ** decimals[0]

    def vectors(self, width: int, what: str) -> Floats:
        """Return the first `width` numbers of each row."""
        numbers = self.numbers()
        if len(short := np.flatnonzero(self.counts < width)):
            raise self.refuse(short[0], f"{what} with too few numbers")
        vectors = numbers[self.starts[:, None] + np.arange(width)]
        if len(wild := not_finite(vectors)):
            raise self.refuse(wild[0], f"{what} that is not finite")
        return vectors

    def any_vectors(self, width: int) -> Floats:
        """Do as `vectors` does, but give NaN for each number that is wrong or missing."""
        try:
            return self.vectors(width, "")
        except FileError:
            words = [[*row.split(" "), *[""] * width][:width] for row in self.rows]
            return np.array([[float(w) if _is_number(w) else np.nan for w in row] for row in words])


def quick_numbers(text: str, count: int, dtype: Any) -> Any:
    """Read the text as so many numbers, or return None.

    numpy stops at a wrong one, warning or raising.
    """
    with catch_warnings(action="ignore"), suppress(ValueError):
        numbers = np.fromstring(f"{text} 0", dtype, sep=" ")
        if len(numbers) == count + 1:
            return numbers[:-1]
    return None


def not_finite(vectors: Floats) -> Indices:
    """Return the rows that Blender's float32 can't hold."""
    return np.flatnonzero(~(np.abs(vectors) <= _LARGEST).all(axis=1))


def last_line(lines: Sequence[str]) -> int:
    return next((i for i in range(len(lines) - 1, -1, -1) if lines[i]), -1)


def warn_if_far_out(positions: Floats, warnings: list[str]) -> None:
    columns = np.ascontiguousarray(positions.T)
    if np.abs(columns).max() > 1e4 * np.ptp(columns, axis=1).max() > 0:
        warnings.append(
            "The model is so far from the origin that Blender's float32 blurs its detail. "
            "Check the result, or move the model nearer."
        )


def tidy(values: Floats, digits: int = 14) -> Floats:
    """Round away the noise of arithmetic, so that a quarter turn gives 0 and not 6e-17."""
    largest = np.fmax.reduce(np.abs(values), axis=None, initial=0.0)
    if not 1e-30 < largest < 1e30:
        return values
    return np.round(values, digits - math.ceil(math.log10(largest))) + 0.0


def spelled(rows: Floats) -> list[str]:
    """Spell each row, in the fewest digits that read back as the same numbers."""
    line = ("%.9g " if rows.dtype == np.float32 else "%r ") * rows.shape[1] + "\n"
    text = line * len(rows) % tuple(rows.ravel().tolist())
    return text.replace(".0 ", " ").split(" \n")[:-1]


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return word.isascii() and "_" not in word
