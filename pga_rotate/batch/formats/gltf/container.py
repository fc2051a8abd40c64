"""A glTF file's JSON, buffers, images and arrays: read from either form, and written as either."""

import base64
import json
import os
import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from ....core.arrays import Floats
from ... import limits
from ...errors import FileError, cut_short, damaged
from ...text import decode
from ..document import CantEditError
from ..model import Model
from ..textures import TextureFolder, find_linked, is_image, missing_texture, safe_name

_JSON, _BINARY = b"JSON", b"BIN\0"
_MEDIA = {".jpg": "jpeg", ".jpeg": "jpeg", ".dds": "vnd-ms.dds"}
_FLOAT = 5126
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", _FLOAT: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}
Use = tuple[dict[str, Any], str]
"""An object of the JSON, and its key that holds an accessor's index."""


class Container:
    def __init__(self, model: Model) -> None:
        data = model.path.read_bytes()
        model.is_text = not data.startswith(b"glTF") and model.path.suffix.lower() == ".gltf"
        self._chunks = {_JSON: data} if model.is_text else _chunks(data)
        self._model = model
        self.json: Any = _parsed(decode(self._chunks.pop(_JSON, b""), model.warnings))
        self.buffers = [self._read(buffer) for buffer in self.json.get("buffers", [])]
        """None for one that is filled in by decompressing."""
        self._chunks.pop(_BINARY, None)
        self._images = list(self._find_images())

    def add_view(self, data: bytes) -> int:
        stored = [place for place, buffer in enumerate(self.buffers) if buffer is not None]
        if not stored:
            stored.append(len(self.buffers))
            self.buffers.append(bytearray())
            self.json.setdefault("buffers", []).append({})
        start = _append(self.buffers[stored[0]], data)
        views = self.json.setdefault("bufferViews", [])
        views.append({"buffer": stored[0], "byteOffset": start, "byteLength": len(data)})
        return len(views) - 1

    def write(self, target: Path, copy_images: bool = True) -> None:
        """Write the file and its side files. The container can't be used afterwards."""
        if target.suffix.lower() == ".glb":
            target.write_bytes(self._packed())
            return
        files = 0
        for buffer, data in zip(self.json.get("buffers", []), self.buffers, strict=True):
            if data is None:
                continue
            buffer["byteLength"] = len(data)
            if (uri := buffer.get("uri", "")).startswith("data:"):
                buffer["uri"] = f"{uri.partition(',')[0]},{base64.b64encode(data).decode()}"
            else:
                buffer["uri"] = f"{plain_name(target.stem)}{f'_{files}' * bool(files)}.bin"
                target.with_name(buffer["uri"]).write_bytes(data)
                files += 1
        folder = TextureFolder(target.with_stem(plain_name(target.stem)), plain_name)
        for image, path in self._images if copy_images else []:
            image["uri"] = folder.link(path)
        target.write_text(json.dumps(self.json, indent=1) + "\n", encoding="utf-8")

    def _packed(self) -> bytes:
        for image, path in self._images:
            del image["uri"]
            image["bufferView"] = self.add_view(path.read_bytes())
            suffix = path.suffix.lower()
            image.setdefault("mimeType", f"image/{_MEDIA.get(suffix, suffix[1:])}")
        binary = self._join_buffers()
        text = json.dumps(self.json, separators=(",", ":")).encode()
        chunks = {_JSON: text + b" " * (-len(text) % 4), _BINARY: binary} | self._chunks
        body = b"".join(
            struct.pack("<I4s", len(data) + -len(data) % 4, kind) + data + bytes(-len(data) % 4)
            for kind, data in chunks.items()
            if data
        )
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body

    def _join_buffers(self) -> bytes:
        """Join all buffers into the first, since a .glb stores only that one."""
        joined, kept, places = bytearray(), [], []
        first: dict[str, Any] | None = None
        for buffer, data in zip(self.json.get("buffers", []), self.buffers, strict=True):
            if data is None:
                kept.append(buffer)
                places.append((len(kept), 0))
            else:
                first = buffer if first is None else first
                places.append((0, _append(joined, data)))
        if first is None:
            return b""
        first.pop("uri", None)
        self.json["buffers"] = [first | {"byteLength": len(joined)}, *kept]
        for view in self.json.get("bufferViews", []):
            for user in view, *view.get("extensions", {}).values():
                if "buffer" in user:
                    user["buffer"], shift = places[user["buffer"]]
                    if shift:
                        user["byteOffset"] = user.get("byteOffset", 0) + shift
        return bytes(joined)

    def _read(self, buffer: dict[str, Any]) -> bytearray | None:
        uri, claimed = buffer.get("uri"), buffer["byteLength"]
        if uri is None and "extensions" in buffer:
            return None
        if uri is None:
            data = self._chunks.pop(_BINARY, b"")
        elif uri.startswith("data:"):
            data = base64.b64decode(uri.partition(",")[2] + "==")
        elif (path := self._find(uri)) is None:
            raise FileError(f'Its data file "{uri}" is missing. Put it beside the model.')
        else:
            with path.open("rb") as file:
                data = file.read(min(claimed, path.stat().st_size))
        if claimed > len(data):
            raise cut_short(f"a buffer claims {claimed:,} bytes, and holds {len(data):,}")
        return bytearray(memoryview(data)[:claimed])

    def _find(self, uri: str) -> Path | None:
        folder = self._model.path.parent
        return find_linked(unquote(uri), folder) or find_linked(uri, folder)

    def _find_images(self) -> Iterator[tuple[dict[str, Any], Path]]:
        for image in self.json.get("images", []):
            if not (uri := image.get("uri", "data:")).startswith("data:"):
                if (path := self._find(uri)) is not None and is_image(path):
                    yield image, path
                else:
                    self._model.warnings.append(missing_texture(uri))
                    if not self._model.keeps_format:
                        image["uri"] = quote(safe_name(unquote(uri)))


def plain_name(name: str) -> str:
    """Return a name that needs no escaping in a URI, which not every reader undoes."""
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", name)
    return name if plain == name else f"{zlib.crc32(os.fsencode(name)):08x}_{plain}"


def _append(buffer: Any, data: Any) -> int:
    buffer += bytes(-len(buffer) % 4)
    buffer += data
    return len(buffer) - len(data)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if not text.rstrip().endswith("}") or error.pos >= len(text.rstrip()):
            raise cut_short("its JSON has no end") from None
        raise damaged(f"line {error.lineno} of its JSON is wrong ({error.msg})") from None


def _chunks(data: bytes) -> dict[bytes, bytes]:
    if not data.startswith(b"glTF"[: len(data)]):
        raise FileError('The file doesn\'t begin with "glTF": it is damaged, or not a .glb file.')
    if len(data) < 20:
        raise cut_short("it is smaller than a glTF header")
    version, end = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise FileError(f"This is glTF {version}, and Blender reads glTF 2. Export it again.")
    if end > len(data):
        raise cut_short(f"its header claims {end:,} bytes, and it holds {len(data):,}")
    chunks: dict[bytes, bytes] = {}
    start = 12
    while start + 8 <= end and len(chunks) < 100:
        length, kind = struct.unpack_from("<I4s", data, start)
        if kind in chunks or kind == bytes(4):
            break
        if start + 8 + length > end:
            raise cut_short(f"a chunk claims {length:,} bytes, which it doesn't hold")
        chunks[kind] = data[start + 8 : (start := start + 8 + length)]
    return chunks


class Accessors:
    def __init__(self, container: Container) -> None:
        self._container, self._json = container, container.json
        self._all = self._json.get("accessors", [])
        for view in self._json.get("bufferViews", []):
            room = self._json["buffers"][view["buffer"]]["byteLength"]
            if not 0 <= view.get("byteOffset", 0) <= room - view["byteLength"]:
                raise damaged("a buffer view claims more data than its buffer holds")
        self._users = Counter(owner[key] for owner, key in self._uses())
        decoded = {owner[key] for owner, key in self._uses(compressed=True)}
        for index, accessor in enumerate(self._all):
            if "bufferView" in accessor:
                self._check_room(accessor)
            elif index not in decoded:
                limits.UNSTORED.check(accessor["count"])
        limits.ELEMENTS.check(sum(a["count"] * _WIDTHS[a["type"]] for a in self._all))
        limits.ELEMENTS.check(sum(map(self.corner_count, self._primitives())))

    def corner_count(self, primitive: dict[str, Any]) -> int:
        index = primitive.get("indices", primitive["attributes"].get("POSITION"))
        return 0 if index is None else self._all[index]["count"]

    def read(self, index: int) -> Any:
        """Return a row for each element, with fractions where the file has whole numbers."""
        accessor = self._all[index]
        if "bufferView" in accessor:
            rows = self._stored(accessor).copy()
        else:
            shape = accessor["count"], _WIDTHS[accessor["type"]]
            rows = np.zeros(shape, _TYPES[accessor["componentType"]])
        if sparse := accessor.get("sparse"):
            count = {"count": sparse["count"]}
            places = self._stored(sparse["indices"] | count | {"type": "SCALAR"})
            form = {key: accessor[key] for key in ("type", "componentType")}
            rows[places[:, 0]] = self._stored(sparse["values"] | count | form)
        if accessor.get("normalized") and rows.dtype.kind != "f":
            return np.maximum(rows / np.iinfo(rows.dtype).max, -1)
        return rows

    def write(self, uses: Sequence[Use], rows: Floats) -> None:
        """Give these uses of one accessor new rows: in place, unless something else reads them."""
        index, rows = uses[0][0][uses[0][1]], rows.astype("<f4")
        accessor = self._all[index]
        shared = self._users[index] > len(uses)
        if shared:
            self._users[index] -= len(uses)
            self._users[len(self._all)] = len(uses)
            for owner, key in uses:
                owner[key] = len(self._all)
            self._all.append(accessor := dict(accessor))
        plain = accessor["componentType"] == _FLOAT and "bufferView" in accessor
        if plain and not shared and "sparse" not in accessor and not self._overlaps(accessor):
            self._stored(accessor)[:] = rows
        else:
            for key in "byteOffset", "sparse", "normalized":
                accessor.pop(key, None)
            view = self._container.add_view(rows.tobytes())
            accessor.update(bufferView=view, componentType=_FLOAT)
        if "min" in accessor or "max" in accessor:
            finite = np.nan_to_num(rows)
            accessor.update(min=finite.min(axis=0).tolist(), max=finite.max(axis=0).tolist())

    def own_sampler(self, animation: dict[str, Any], channel: dict[str, Any]) -> dict[str, Any]:
        """Give the channel's sampler, or a copy for it alone where other channels use that too."""
        samplers, index = animation["samplers"], channel["sampler"]
        if sum(each["sampler"] == index for each in animation["channels"]) > 1:
            channel["sampler"] = len(samplers)
            samplers.append(dict(samplers[index]))
            self._users[samplers[index]["output"]] += 1
        return samplers[channel["sampler"]]

    def _primitives(self) -> Iterator[dict[str, Any]]:
        return (each for mesh in self._json.get("meshes", []) for each in mesh["primitives"])

    def _uses(self, compressed: bool = False) -> Iterator[Use]:
        for primitive in self._primitives():
            if not compressed or is_compressed(primitive):
                for attributes in primitive["attributes"], *primitive.get("targets", []):
                    yield from ((attributes, key) for key in attributes)
                yield from [(primitive, "indices")] * ("indices" in primitive)
        for animation in [] if compressed else self._json.get("animations", []):
            yield from ((sampler, "output") for sampler in animation["samplers"])
        for node in [] if compressed else self._json.get("nodes", []):
            instancing = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {})
            attributes = instancing.get("attributes", {})
            yield from ((attributes, key) for key in attributes)

    def _layout(self, accessor: dict[str, Any]) -> tuple[int, int, int, int, int]:
        """Return the accessor's buffer, its first byte and end, its stride, and a row's size."""
        view = self._json["bufferViews"][accessor["bufferView"]]
        size = np.dtype(_TYPES[accessor["componentType"]]).itemsize * _WIDTHS[accessor["type"]]
        stride = view.get("byteStride") or size
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        return view["buffer"], start, start + stride * (accessor["count"] - 1) + size, stride, size

    def _check_room(self, accessor: dict[str, Any]) -> None:
        view = self._json["bufferViews"][accessor["bufferView"]]
        _, start, end, stride, size = self._layout(accessor)
        if start < 0 or stride < size or end > view.get("byteOffset", 0) + view["byteLength"]:
            raise damaged(f"it claims {accessor['count']:,} elements, more than it holds")

    def _stored(self, accessor: dict[str, Any]) -> Any:
        buffer, start, _, stride, _ = self._layout(accessor)
        data = self._container.buffers[buffer]
        if data is None or self._json["bufferViews"][accessor["bufferView"]].get("extensions"):
            raise CantEditError("its data is compressed")
        kind = np.dtype(_TYPES[accessor["componentType"]])
        shape = accessor["count"], _WIDTHS[accessor["type"]]
        return np.ndarray(shape, kind, data, start, (stride, kind.itemsize))

    @cached_property
    def _layouts(self) -> Any:
        return np.array([self._layout(each) for each in self._all if "bufferView" in each]).T

    def _overlaps(self, accessor: dict[str, Any]) -> bool:
        """Say whether another accessor reads the same bytes.

        Those that interleave with it don't.
        """
        buffer, start, end, stride, size = self._layout(accessor)
        buffers, starts, ends, strides, sizes = self._layouts
        phases = (starts - start) % stride
        between = (strides == stride) & (phases >= size) & (phases + sizes <= stride)
        return bool(np.sum((buffers == buffer) & (starts < end) & (ends > start) & ~between) > 1)


def is_compressed(primitive: dict[str, Any]) -> bool:
    return any("bufferView" in each for each in primitive.get("extensions", {}).values())
