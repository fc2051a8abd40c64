"""A PLY file's header and elements, held to what the header claims."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....byte_order import marked_encoding
from ....core.arrays import Floats
from ...errors import FileError, cut_short, damaged
from ...text import decode
from ..numbers import Rows, last_line, plain_lines, spelled

_TYPES = {
    name: code
    for code, names in {
        "i1": "char int8",
        "u1": "uchar uint8",
        "i2": "short int16",
        "u2": "ushort uint16",
        "i4": "int int32",
        "u4": "uint uint32",
        "f4": "float float32",
        "f8": "double float64",
    }.items()
    for name in names.split()
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_HEADER_LIMIT = 2**20


@dataclass
class Property:
    name: str
    type: str
    count_type: str | None = None
    """For a list, the type in which its length is stored."""
    places: Any = None
    """For each row, where its value or its list's first one is: a byte, or a word of the text."""
    counts: Any = 1


@dataclass
class Element:
    name: str
    count: int
    properties: dict[str, Property] = field(default_factory=dict)
    first_row: int = 0


class PlyData:
    def __init__(self, data: bytes, warnings: list[str]) -> None:
        wide = marked_encoding(data) not in (None, "utf-8")
        data = decode(data).encode() if wide else data
        if not re.match(rb"(?i)(\xef\xbb\xbf)*\s*ply\s", data):
            raise FileError('The file doesn\'t begin with "ply": it is damaged, or not a PLY file.')
        ending = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r?\n|\r|\Z)", data[:_HEADER_LIMIT])
        if ending is None:
            raise cut_short("its header has no end")
        self.header = plain_lines(decode(data[: ending.start()], warnings).strip())
        self.elements: dict[str, Element] = {}
        self.has_surplus = False
        self._order = self._read_header(warnings)
        self.is_text = not self._order
        # Where lines end in a bare return, a line feed after the header is already data.
        start = ending.end() - (ending[1] == b"\r\n" and b"\n" not in data[: ending.start() + 1])
        if self.is_text:
            skipped = decode(data[:start]).count("\n")
            self._read_text(plain_lines(decode(data[start:]).replace("−", "-")), skipped)
        else:
            self._read_binary(data[start:], warnings)

    def values(self, prop: Property) -> Floats:
        """Return the property's value in each row or, for a list, all its values in one run."""
        step = np.dtype(prop.type).itemsize if self._order else 1
        places = prop.places
        if prop.count_type:
            firsts = np.cumsum(prop.counts) - prop.counts
            places = np.repeat(places - firsts * step, prop.counts)
            places += np.arange(len(places)) * step
        return self._at(prop.type)[places].astype(np.float64)

    def columns(self, element: Element, names: tuple[str, ...]) -> Floats:
        return np.column_stack([self.values(element.properties[name]) for name in names])

    def set_columns(self, element: Element, names: tuple[str, ...], vectors: Floats) -> None:
        """Write these vectors into the element's columns, in the rows where they differ."""
        rows = np.flatnonzero((np.abs(vectors - self.columns(element, names)) > 0).any(axis=1))
        props, vectors = [element.properties[name] for name in names], vectors[rows]
        if not self.is_text:
            for prop, column in zip(props, vectors.T, strict=True):
                self._at(prop.type)[prop.places[rows]] = column
            return
        starts = self._rows.starts[element.first_row + rows]
        columns = np.column_stack([prop.places[rows] - starts for prop in props]).tolist()
        for row, slots, text in zip(rows.tolist(), columns, spelled(vectors), strict=True):
            words = self._lines[element.first_row + row].split(" ")
            for slot, word in zip(slots, text.split(" "), strict=True):
                words[slot] = word
            self._lines[element.first_row + row] = " ".join(words)

    def to_bytes(self, comments: bool = True) -> bytes:
        header = [line for line in self.header if line and (comments or not _is_remark(line))]
        lines = [*header, "end_header", *(self._lines if self.is_text else []), ""]
        return "\n".join(lines).encode() + (b"" if self.is_text else self._bytes)

    def _at(self, code: str) -> Any:
        """Return the value of this type that starts at each place."""
        if self.is_text:
            return self._numbers
        kind = np.dtype(self._order + code)
        count = max(len(self._bytes) - kind.itemsize + 1, 0)
        return np.ndarray((count,), kind, self._bytes, strides=(1,))

    def _read_header(self, warnings: list[str]) -> str:
        """Read the header, and return the byte order, or nothing for text."""
        order, element = None, None
        shouted = self.header[0] != "ply"
        for place, line in enumerate(self.header):
            if _is_remark(line):
                keyword, space, rest = line.partition(" ")
                self.header[place] = keyword.lower() + space + rest
                continue
            words = line.lower().split()
            # The names of a file's own properties keep their capitals.
            if words[:1] == ["property"] and not shouted and len(words[-1]) > 2:
                words[-1] = line.split()[-1]
            self.header[place] = " ".join(words)
            match words:
                case [] | ["ply"]:
                    pass
                case ["format", name, _] if name in _ORDERS:
                    order = _ORDERS[name]
                case ["element", name, count] if count.isdecimal() and len(count) < 30:
                    element = self.elements[name] = Element(name, int(count))
                case ["property", kind, name] if element and kind in _TYPES:
                    element.properties[name] = Property(name, _TYPES[kind])
                case ["property", "list", size, kind, name] if element and {size, kind} <= {
                    *_TYPES
                }:
                    element.properties[name] = Property(name, _TYPES[kind], _TYPES[size])
                case [word, *_] if word not in ("format", "element", "property"):
                    warnings.append(f"Line {place + 1} of its header was taken for a comment.")
                    self.header[place] = f"comment {line}"
                case _:
                    raise damaged(f'line {place + 1} of its header, "{line[:60]}", makes no sense')
        if order is None:
            raise damaged("its header names no format")
        return order

    def _read_text(self, lines: list[str], skipped: int) -> None:
        places = [place for place, line in enumerate(lines) if line and not _is_remark(line)]
        claimed = sum(element.count for element in self.elements.values())
        if len(places) < claimed:
            raise cut_short(f"its header claims {claimed:,} rows, and it holds {len(places):,}")
        if len(places) > claimed and re.fullmatch(r"[-+.\d eE]+", lines[places[claimed]]):
            raise damaged(f"its header claims {claimed:,} rows, and it holds {len(places):,}")
        self._lines = [lines[place] for place in places[:claimed]]
        numbers = np.array(places[:claimed]) + skipped
        rows = self._rows = Rows(self._lines, numbers, last_line(lines) + skipped)
        self._numbers, first = rows.numbers(), 0
        for element in self.elements.values():
            own = slice(first, first + element.count)
            element.first_row, first = first, own.stop
            cursor, end = rows.starts[own], rows.starts[own] + rows.counts[own]
            for prop in element.properties.values():
                if prop.count_type:
                    lengths = np.nan_to_num(self._numbers.take(cursor, mode="clip"))
                    prop.counts, cursor = lengths.clip(0, 2**31).astype(np.int64), cursor + 1
                prop.places, cursor = cursor, cursor + prop.counts
            # Some exporters end a face with more than they declare. In a vertex, that could as
            # well be a number that shifts the others.
            self.has_surplus |= bool((cursor < end).any())
            wrong = np.flatnonzero(cursor != end if element.name == "vertex" else cursor > end)
            if len(wrong):
                amount = "few" if cursor[wrong[0]] > end[wrong[0]] else "many"
                problem = f"too {amount} numbers for a {element.name}"
                raise rows.refuse(element.first_row + wrong[0], problem)

    def _read_binary(self, body: bytes, warnings: list[str]) -> None:
        self._bytes, start = bytearray(body), 0
        for element in self.elements.values():
            props = list(element.properties.values())
            least = sum(np.dtype(prop.count_type or prop.type).itemsize for prop in props)
            try:
                if start + max(least, 1) * element.count > len(body):
                    raise IndexError
                start = self._locate(props, element.count, start)
            except IndexError:
                claim = f'{element.count:,} of "{element.name}"'
                raise cut_short(f"its header claims {claim}, more than it holds") from None
        if len(body) - start > 8:
            warnings.append("Bytes after the last element were ignored.")
        del self._bytes[start:]

    def _locate(self, props: list[Property], count: int, start: int) -> int:
        """Fill in the places, and return where the element ends. IndexError if past the file."""
        # Mostly all rows are alike, and then the first says where everything is.
        size = self._walk(props, min(count, 1), start) - start
        alike = start + size * count <= len(self._bytes)
        for prop in props if alike else []:
            prop.places = np.repeat(prop.places, count) + size * np.arange(count, dtype=np.int64)
            prop.counts = np.repeat(prop.counts, count)
            if prop.count_type:
                lengths = self._at(prop.count_type)
                alike &= bool((lengths[prop.places - lengths.itemsize] == prop.counts).all())
        return start + size * count if alike else self._walk(props, count, start)

    def _walk(self, props: list[Property], count: int, cursor: int) -> int:
        lists = [self._at(prop.count_type) if prop.count_type else None for prop in props]
        sizes = [np.dtype(prop.type).itemsize for prop in props]
        found: list[int] = []
        for _ in range(count):
            for lengths, size in zip(lists, sizes, strict=True):
                length = 1
                if lengths is not None:
                    length, cursor = max(int(lengths[cursor]), 0), cursor + lengths.itemsize
                found += cursor, length
                cursor += length * size
        if cursor > len(self._bytes):
            raise IndexError
        table = np.array(found, np.int64).reshape(count, len(props), 2)
        for column, prop in enumerate(props):
            prop.places, prop.counts = table[:, column].T
        return cursor


def _is_remark(line: str) -> bool:
    return line[:8].lower().startswith(("comment", "obj_info"))
