"""USD in a Blender that has no `pxr`: the little that its importer must be told."""

import re
import struct
from typing import Any

import numpy as np

from ...errors import FileError
from ..document import Document
from ..model import Model
from .source import checked_text, code_of, import_stage, root_layer, set_metrics

_NUMBERS = (
    "metersPerUnit",
    "timeCodesPerSecond",
    "framesPerSecond",
    "startTimeCode",
    "endTimeCode",
)
_NUMBER = r"[-+]?[.\d]+(?:[eE][-+]?\d+)?"
_UNREAD = {
    b"variantSet": "the variants that are not chosen",
    b"invisible": "invisible prims",
    b'"proxy"': "prims that are proxies",
    b'"guide"': "prims that are guides",
}
_INLINED = 1 << 62


class Reader(Document):
    closed = "this Blender has no USD library for Python"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        path = root_layer(model)
        self._data = path.read_bytes()
        self._text = checked_text(self._data, model.warnings)
        self._about = _of_crate(self._data) if self._text is None else _of_text(self._text)
        set_metrics(model, self._about.get("upAxis", "Y"), self._about.get("metersPerUnit", 0.01))
        model.is_text = self._text is not None and path == model.path
        for name in re.findall(r"@([^@:\n]+\.usd[acz]?)@", code_of(self._text or "", "@")):
            if not (path.parent / name).exists():
                raise FileError(f'The layer "{name}" is missing. Put it where the file expects it.')

    def load(self) -> None:
        model, about, path = self.model, self._about, self.model.path
        if model.is_text and self._text and self._text.encode() != self._data:
            # With full paths to what it links, so that a copy elsewhere finds them too.
            link = r"@(?![/@]|\w+:)([^@\n]+)@"
            text = re.sub(link, lambda m: f"@{(path.parent / m[1]).as_posix()}@", self._text)
            (path := model.scratch / "model.usda").write_bytes(text.encode())
        model.unread += [what for word, what in _UNREAD.items() if word in self._data]
        times = [about[key] for key in ("startTimeCode", "endTimeCode") if key in about]
        times = times or re.findall(rf"[{{,]\s*({_NUMBER})\s*:", code_of(self._text or ""))
        frames = (min(map(float, times)), max(map(float, times))) if times else None
        rate = about.get("timeCodesPerSecond", about.get("framesPerSecond", 24))
        import_stage(model, path, rate, frames)


def _of_text(text: str) -> dict[str, Any]:
    code = code_of(re.sub(r"(\bupAxis\s*=\s*)[\"'](\w)[\"']", r"\1\2", text))
    head = re.split(r"\b(?:def|over|class)\s", code, maxsplit=1)[0]
    found = dict(re.findall(rf"\b(\w+)\s*=\s*({_NUMBER}|[YZ]\b)", head))
    return found | {key: float(found[key]) for key in _NUMBERS if key in found}


def _of_crate(data: bytes) -> dict[str, Any]:
    """Read a binary layer's settings.

    A crate lists each distinct field once, as a token and a value. Only the root has these.
    """
    contents = int.from_bytes(data[16:24], "little")
    count = int.from_bytes(data[contents : contents + 8], "little")
    sections = struct.iter_unpack("<16sqq", data[contents + 8 : contents + 8 + 32 * count])
    starts = {name.rstrip(b"\0"): start for name, start, _ in sections}

    def block(start: int) -> tuple[bytes, int]:
        end = start + 8 + struct.unpack_from("<Q", data, start)[0]
        return _lz4(data[start + 9 : end]), end

    tokens = block(starts[b"TOKENS"] + 16)[0].split(b"\0")
    (count,) = struct.unpack_from("<Q", data, starts[b"FIELDS"])
    names, end = block(starts[b"FIELDS"] + 8)
    values = np.frombuffer(block(end)[0], "<u8", count).tolist()
    fields = dict(zip((tokens[n] for n in _integers(names, count)), values, strict=True))

    about: dict[str, Any] = {}
    if (value := fields.get(b"upAxis")) is not None:
        about["upAxis"] = tokens[value & 0xFFFFFFFF].decode()
    for key in _NUMBERS:
        if (value := fields.get(key.encode())) is not None and value & _INLINED:
            (about[key],) = struct.unpack("<f", struct.pack("<I", value & 0xFFFFFFFF))
        elif value is not None:
            (about[key],) = struct.unpack_from("<d", data, value & (2**48 - 1))
    return about


def _integers(data: bytes, count: int) -> list[int]:
    """Read a list of integers, which are stored as differences.

    Two bits say if each is the usual one, or takes 1, 2 or 4 bytes.
    """
    (usual,) = struct.unpack_from("<i", data)
    cursor, values = 4 + (count + 3) // 4, [0]
    for n in range(count):
        size = (0, 1, 2, 4)[data[4 + n // 4] >> 2 * (n % 4) & 3]
        step = int.from_bytes(data[cursor : cursor + size], "little", signed=True)
        values.append(values[-1] + (step if size else usual))
        cursor += size
    return values[1:]


def _lz4(data: bytes) -> bytes:
    """Unpack one LZ4 block: runs of literal bytes, each followed by a copy of earlier output."""
    out, cursor = bytearray(), 0

    def length(nibble: int) -> int:
        nonlocal cursor
        more = 255 if nibble == 15 else 0
        while more == 255:
            more, cursor = data[cursor], cursor + 1
            nibble += more
        return nibble

    while cursor < len(data):
        token, cursor = data[cursor], cursor + 1
        literals = length(token >> 4)
        out += data[cursor : (cursor := cursor + literals)]
        if cursor < len(data):
            back, cursor = struct.unpack_from("<H", data, cursor)[0], cursor + 2
            size = length(token & 15) + 4
            earlier = out[-back:][:size]
            out += (earlier * (size // max(len(earlier), 1) + 1))[:size]
    return bytes(out)
