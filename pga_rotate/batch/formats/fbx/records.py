"""The tree of records that an FBX file is, and reading and writing it as binary or as text."""

import array
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ....scene.export import new_element
from ... import limits
from ...errors import cut_short, damaged

_ARRAYS = {"b": "?", "c": "i1", "i": "i4", "l": "i8", "f": "f4", "d": "f8"}
_WORDS = re.compile(r'"([^"]*)"|;.*|([^\s,";]+)')
MAGIC = b"Kaydara FBX Binary  \0\x1a"
_SCALARS = {"B": 1, "C": 1, "Z": 1, "Y": 2, "I": 4, "F": 4, "L": 8, "D": 8}
_MARKS = re.compile(r'"[^"]*"|;.*|(?<![\w|])([A-Za-z_][\w|]*+):|([{}])')
_NUMBERS_IN_A_LINE = 48


@dataclass(eq=False)
class Record:
    name: str
    _values: list[Any] | None
    """Strings are bytes. None for text that has not been needed yet."""
    types: str = ""
    """One letter for each value, as binary files have it."""
    children: list["Record"] = field(default_factory=list)
    text: str | None = None
    """In a text file, all from the colon to the next record or brace, until the values change."""
    braces: list[str] | None = None
    """In a text file, what follows the opening brace and the closing one."""

    @property
    def values(self) -> list[Any]:
        if self._values is None:
            found = _WORDS.finditer(self.text or "")
            self._values = [_value(word) for word in found if word.lastindex]
        return self._values

    def set(self, values: list[Any], types: str) -> None:
        self._values, self.types, self.text = values, types, None

    def all(self, *names: str) -> Iterator["Record"]:
        return (child for child in self.children if child.name in names)

    def child(self, *names: str) -> "Record":
        """Return the first child with one of these names, or else an empty record."""
        return next(self.all(*names), None) or Record(names[0], [])

    def first(self, name: str, default: Any = None) -> Any:
        return next(iter(self.child(name).values), default)

    def numbers(self, dtype: Any = np.float64) -> Any:
        """Read the record's array, in any of the three ways in which files store one."""
        record = next(self.all("a"), self)
        if record.text is not None:
            words = re.sub(r";.*|^\s*\*\d+", "", record.text).replace(",", " ").split()
            return np.array([w if "#" not in w else "nan" for w in words], np.float64).astype(dtype)
        return np.array(record.values, dtype).ravel()

    def set_numbers(self, numbers: Any) -> None:
        numbers = np.ravel(numbers).tolist()
        if inner := next(self.all("a"), None):
            self.text = f" *{len(numbers)} "
            inner.set(numbers, "")
        elif self.types in _ARRAYS:  # The codes of `array` that Blender wants vary with the system.
            self.set([np.array(numbers, _ARRAYS[self.types])], self.types)
        else:
            self.set(numbers, self.types[:1] * len(numbers))


def record(name: str, *values: Any, children: Any = ()) -> Record:
    types = "".join({bytes: "S", float: "D", int: "I"}[type(value)] for value in values)
    return Record(name, list(values), types, list(children))


def _value(word: re.Match[str]) -> Any:
    if word[1] is not None:
        return word[1].encode()
    for kind in int, float:
        try:
            return kind(word[2])
        except ValueError:
            continue
    return word[2]


def parse_binary(data: bytes, scratch: Path) -> tuple[Record, int]:
    """Return the records, and the format's version."""
    checked = _Checked(data)
    copy = scratch / "checked.fbx"
    copy.write_bytes(checked.data)
    try:
        root, version = import_module("io_scene_fbx.parse_fbx").parse(str(copy))
        return _record(root, checked.swapped), version
    except (OSError, AssertionError, zlib.error, struct.error):
        raise damaged("its records can't be read") from None


def write_binary(root: Record, version: int, target: Path) -> None:
    def encoded(record: Record) -> Any:
        element = new_element(record.name.encode("latin-1"), record.types, record.values)
        element.elems = [encoded(child) for child in record.children]
        return element

    import_module("io_scene_fbx.encode_bin").write(str(target), encoded(root), version)


def _record(element: Any, swapped: bool) -> Record:
    for value in element.props if swapped else ():
        if isinstance(value, array.array):
            value.byteswap()
    children = [_record(child, swapped) for child in element.elems if child is not None]
    return Record(
        element.id.decode("latin-1"), element.props, element.props_type.decode(), children
    )


class _Checked:
    """Holds each record to what it claims, which Blender's parser takes on trust.

    That parser knows only little-endian files, so the numbers of others are swapped on the way.
    """

    def __init__(self, data: bytes) -> None:
        self.data, self._place, self._elements = bytearray(data), len(MAGIC) + 1, 0
        self.swapped = data[len(MAGIC) : self._place] == b"\1"
        self._width = 8 if self._number(4) >= 7500 else 4
        self.data[len(MAGIC)] = 0
        ends: list[int] = []
        while (end := self._record()) or ends:
            if end > (ends[-1] if ends else end) or 0 < end < self._place:
                raise damaged("a record ends where it can't")
            ends += [end] * bool(end)
            limits.NESTING.check(len(ends))
            while ends and self._place >= ends[-1]:
                ends.pop()

    def _record(self) -> int:
        """Pass over its head and its values, and return where it ends: 0 for an end mark."""
        end, count, _ = (self._number(self._width) for _ in range(3))
        if end > len(self.data):
            raise cut_short(f"it claims over {end:,} bytes, and holds {len(self.data):,}")
        self._skip(self._number(1))
        for _ in range(count if end else 0):
            code = chr(self._number(1))
            if code in _SCALARS:
                self._number(_SCALARS[code])
            elif code in "SR":
                self._skip(self._number(4))
            elif code in _ARRAYS:
                self._array(np.dtype(_ARRAYS[code]).itemsize)
            else:
                raise damaged("a record has a value of no known type")
        return end

    def _array(self, item: int) -> None:
        count, zipped, size = (self._number(4) for _ in range(3))
        self._elements += count
        limits.ELEMENTS.check(self._elements)
        if count * item > size * (1100 if zipped else 1):  # more than zlib can pack
            raise damaged(f"an array claims {count:,} elements, more than it holds")
        self._skip(size)

    def _number(self, size: int) -> int:
        own = slice(self._place, self._skip(size))
        if self.swapped:
            self.data[own] = self.data[own][::-1]
        return int.from_bytes(self.data[own], "little")

    def _skip(self, size: int) -> int:
        self._place += size
        if self._place > len(self.data):
            raise cut_short("its last record has no end")
        return self._place


def parse_text(text: str) -> Record:
    root = Record("", [], braces=["", ""])
    opened, start = [root], 0
    last, mark = root, "{"
    for found in (each for each in _MARKS.finditer(text) if each.lastindex):
        _keep(last, mark, text[start : found.start()])
        start = found.end()
        if found[1]:
            opened[-1].children.append(last := Record(found[1], None))
        elif found[2] == "{" and mark == ":":
            last.braces = ["", ""]
            opened.append(last)
            limits.NESTING.check(len(opened))
        elif found[2] == "}" and len(opened) > 1:
            last = opened.pop()
        else:
            raise damaged(f"line {text.count(chr(10), 0, start) + 1} has a stray brace")
        mark = found[2] or ":"
    _keep(last, mark, text[start:])
    if len(opened) > 1 or not any(root.all("Connections")):
        raise cut_short("a block has no end")
    return root


def as_text(root: Record) -> str:
    assert root.braces is not None
    return root.braces[0] + "".join(piece for each in root.children for piece in _pieces(each, 0))


def _keep(last: Record, mark: str, text: str) -> None:
    if mark == ":":
        last.text = text
    elif last.braces is not None:
        last.braces[mark == "}"] = text


def _pieces(record: Record, depth: int) -> Iterator[str]:
    indent = "\n" + "\t" * depth
    braces = record.braces or ([indent + "\t", indent] if record.children else None)
    yield f"{record.name}:"
    yield (
        f" {_spelled(record.values)}{' ' if braces else indent}"
        if record.text is None
        else record.text
    )
    if braces:
        yield "{" + braces[0]
        for child in record.children:
            yield from _pieces(child, depth + 1)
        yield "}" + braces[1]


def _spelled(values: list[Any]) -> str:
    words = [
        f'"{value.decode()}"' if isinstance(value, bytes) else str(value).removesuffix(".0")
        for value in values
    ]
    starts = range(0, len(words), _NUMBERS_IN_A_LINE)
    return "\n,".join(",".join(words[start : start + _NUMBERS_IN_A_LINE]) for start in starts)
