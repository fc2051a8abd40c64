"""Finishes a glTF file that Blender wrote: cuts its clips, and names the files beside it."""

import filecmp
import json
import os
import re
import struct
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import numpy as np

from ...core.arrays import Floats, norm
from .skinning import MOST_JOINTS

_FLOAT = 5126
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
_RESTS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


class GltfDraft:
    """A .glb, or a .gltf with its one buffer in a file."""

    def __init__(self, path: Path) -> None:
        self._path, data = path, path.read_bytes()
        self._data: bytes | bytearray
        self._packed = data.startswith(b"glTF")
        if self._packed:
            (length,) = struct.unpack_from("<I", data, 12)
            self.json, self._data = json.loads(data[20 : 20 + length]), data[28 + length :]
        else:
            self.json = json.loads(data)
            self._data = b"".join(self._file(each).read_bytes() for each in self._all("buffers"))

    def only_animation(self, rate: float) -> tuple[str, range] | None:
        """Return its name and its frames, if there is just one and Blender has sampled it."""
        if len(animations := self._all("animations")) != 1:
            return None
        samplers = animations[0]["samplers"]
        frames = np.concatenate([self._keys(sampler, rate)[0] for sampler in samplers])
        if (frames % 1).any() or any(s.get("interpolation") == "CUBICSPLINE" for s in samplers):
            return None
        return animations[0].get("name", ""), range(int(frames.min()), int(frames.max()) + 1)

    def save(self) -> None:
        for buffer in self._all("buffers"):
            buffer["byteLength"] = len(self._data)
            if not self._packed:
                self._file(buffer).write_bytes(self._data)
        if not self._packed:
            self._path.write_bytes(json.dumps(self.json, indent=1).encode() + b"\n")
            return
        text, data = json.dumps(self.json, separators=(",", ":")).encode(), self._data
        chunks = {b"JSON": text + b" " * (-len(text) % 4), b"BIN\0": data + bytes(-len(data) % 4)}
        body = b"".join(struct.pack("<I4s", len(c), kind) + c for kind, c in chunks.items() if c)
        self._path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)

    def warnings(self) -> list[str]:
        return [
            f'"{skin.get("name")}" has {len(skin["joints"]):,} joints, and some viewers, such as '
            f"Android's, take only {MOST_JOINTS}. Use fewer folds, or no thickness, for those."
            for skin in self._all("skins")
            if len(skin["joints"]) > MOST_JOINTS
        ]

    def cut(self, clips: Mapping[str, range], rate: float, alone: bool = False) -> None:
        """Replace the animations by these ranges of their frames, each from time zero.

        A clip sets all that any clip moves, so that it looks the same whichever played before it.
        With `alone` it sets only what it moves itself, so that several can play at once.
        """
        tracks = [
            (channel["target"], *self._keys(animation["samplers"][channel["sampler"]], rate))
            for animation in self._all("animations")
            for channel in animation["channels"]
        ]
        if not tracks:
            return
        self._drop_animations()
        moving = [self._leaves_rest(target, values) for target, _, values in tracks]
        for name, frames in clips.items():
            cuts = [(target, _at(frames, *keys)) for target, *keys in tracks]
            wanted = [self._leaves_rest(*cut) for cut in cuts] if alone else moving
            kept = [cut for cut, keep in zip(cuts, wanted, strict=True) if keep] or cuts[:1]
            self._add_animation(name, np.arange(len(frames)) / rate, kept)

    def make_way(self, target: Path) -> None:
        """Rename each side file that would replace another file in the target's folder.

        Only the buffer of the model that is being replaced may be written over. Its pictures may
        be another model's too.
        """
        own, sides = buffers_of(target), [*self._all("buffers"), *self._all("images")]
        names: dict[str, str] = {}
        for side in [side for side in sides if not side.get("uri", "data:").startswith("data:")]:
            if side["uri"] not in names:
                file = self._file(side)
                for number in count():
                    new = file.with_stem(f"{file.stem}_{number}") if number else file
                    name = new.relative_to(self._path.parent).as_posix()
                    place = target.parent / name
                    free = is_copy(file, place) or name in own or not os.path.lexists(place)
                    if free and (new == file or not new.exists()):
                        break
                file.rename(new)
                names[side["uri"]] = quote(name)
            side["uri"] = names[side["uri"]]

    def _all(self, kind: str) -> list[Any]:
        return self.json.get(kind, [])

    def _file(self, side: Any) -> Path:
        written = self._path.parent / side["uri"]  # Blender doesn't quote every name.
        return written if written.exists() else self._path.parent / unquote(side["uri"])

    def _keys(self, sampler: Any, rate: float) -> tuple[Floats, Floats]:
        """Return its frames, and a row of values for each."""
        frames = np.round(self._read(sampler["input"]) * rate, 2)
        return frames, self._read(sampler["output"]).reshape(len(frames), -1)

    def _read(self, index: int) -> Floats:
        accessor = self.json["accessors"][index]
        view = self.json["bufferViews"][accessor["bufferView"]]
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        size = accessor["count"] * _WIDTHS[accessor["type"]]
        return np.frombuffer(self._data, "<f4", size, start).astype(np.float64)

    def _leaves_rest(self, target: Any, values: Floats) -> bool:
        if (path := target["path"]) not in _RESTS:
            return True
        rest = np.array(self.json["nodes"][target["node"]].get(path, _RESTS[path]))
        away = norm(values - rest)
        if path == "rotation":
            away = np.minimum(away, norm(values + rest))
        return bool(away.max() > 1e-7 + 2e-6 * norm(rest))

    def _drop_animations(self) -> None:
        """Remove the animations, and their numbers.

        Blender writes their numbers last, so all that stays keeps its index.
        """
        accessors, views = self.json["accessors"], self.json["bufferViews"]
        samplers = [s for animation in self.json["animations"] for s in animation["samplers"]]
        unused = {sampler[side] for sampler in samplers for side in ("input", "output")}
        unused_views = set()
        while len(accessors) - 1 in unused:
            unused_views.add(accessors.pop()["bufferView"])
        while len(views) - 1 in unused_views:
            views.pop()
        end = max((view.get("byteOffset", 0) + view["byteLength"] for view in views), default=0)
        self._data, self.json["animations"] = bytearray(self._data[:end]), []

    def _add_animation(self, name: str, times: Floats, tracks: list[tuple[Any, Floats]]) -> None:
        inputs: dict[int, int] = {}
        samplers = []
        for target, values in tracks:
            rows = slice(None) if np.ptp(values, axis=0).any() else [0, -1]
            if len(times[rows]) not in inputs:
                inputs[len(times[rows])] = self._add(times[rows, None], bounded=True)
            if target["path"] == "rotation":
                values = values / norm(values)[:, None]
            width = 1 if target["path"] == "weights" else values.shape[1]
            output = self._add(values[rows].reshape(-1, width))
            samplers.append({"input": inputs[len(times[rows])], "output": output})
        channels = [{"sampler": n, "target": target} for n, (target, _) in enumerate(tracks)]
        self.json["animations"].append({"name": name, "channels": channels, "samplers": samplers})

    def _add(self, rows: Floats, bounded: bool = False) -> int:
        accessors, views, rows = (
            self.json["accessors"],
            self.json["bufferViews"],
            rows.astype("<f4"),
        )
        self._data += bytes(-len(self._data) % 4)
        views.append({"buffer": 0, "byteOffset": len(self._data), "byteLength": rows.nbytes})
        self._data += rows.tobytes()
        kind = next(name for name, width in _WIDTHS.items() if width == rows.shape[1])
        accessors.append(
            {
                "bufferView": len(views) - 1,
                "componentType": _FLOAT,
                "count": len(rows),
                "type": kind,
            }
            | ({"min": rows.min(0).tolist(), "max": rows.max(0).tolist()} if bounded else {})
        )
        return len(accessors) - 1


def _at(frames: range, keyed: Floats, values: Floats) -> Floats:
    """Return the values at these frames.

    Blender writes a key at every whole frame at which a value changes, so this is exact.
    """
    return np.column_stack([np.interp(frames, keyed, column) for column in values.T])


def is_copy(file: Path, other: Path) -> bool:
    return file.is_file() and other.is_file() and filecmp.cmp(file, other, shallow=False)


def buffers_of(path: Path) -> set[str]:
    """Return the names of the buffers that were written for the .gltf which is there."""
    try:
        names = {unquote(each["uri"]) for each in json.loads(path.read_bytes())["buffers"]}
    except (OSError, ValueError, LookupError, TypeError):
        return set()
    return {name for name in names if re.fullmatch(rf"{re.escape(path.stem)}(_\d+)?\.bin", name)}
