"""STL, binary and text. Each solid of a text file is an object."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats, cross, norm
from ..errors import FileError, cut_short, damaged
from ..text import decode, marked_encoding
from .meshes import AS_WRITTEN, positions_of
from .model import Model
from .numbers import Rows, last_line, not_finite, plain_lines
from .operators import read_with, write_with
from .original import Original, spelled, tidy

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])
_FACET_TEXT = (
    "  facet normal {}\n    outer loop\n" + "      vertex {}\n" * 3 + "    endloop\n  endfacet\n"
)
Solids = list[tuple[str, range]]  # each one's name and facets


def load(model: Model) -> None:
    with model.path.open("rb") as file:
        head = file.read(4096)
    model.is_text = _is_text(head, model.path.stat().st_size)
    model.original, solids = _read_text(model) if model.is_text else _read_binary(model, head)
    if not len(model.original.loaded):
        raise FileError("The file has no triangles: the model is empty. Export it again.")
    for name, facets in solids:
        if facets:
            _import_solid(model, name or model.name, facets)
    if sum(len(mesh.polygons) for mesh in bpy.data.meshes) * 3 < len(model.original.loaded):
        model.unread.append("doubled or degenerate triangles")


def save(model: Model, target: Path) -> None:
    write_with(
        "wm.stl_export",
        model.warnings,
        filepath=str(target),
        ascii_format=model.is_text,
        **AS_WRITTEN,
    )
    if target.stat().st_size <= _HEADER:
        raise FileError("The model has no faces, and STL holds nothing else. Use another format.")


def _is_text(head: bytes, size: int) -> bool:
    """Binary files may begin with "solid" too, so the size and the characters decide."""
    if size == _HEADER + _FACET.itemsize * _claimed(head):
        return False
    text = head.decode(marked_encoding(head) or "latin-1", "ignore")
    plain = not re.search(r"[\0-\x08\x0e-\x19]", text[:1000].rstrip("\0"))
    words = re.search(r"(?i)^\W*solid|\bfacet\s+normal\b", text)
    return plain and words is not None


def _claimed(head: bytes) -> int:
    return int.from_bytes(head[80:_HEADER], "little")


def _read_binary(model: Model, head: bytes) -> tuple[Original, Solids]:
    count, size = _claimed(head), model.path.stat().st_size
    if size < _HEADER:
        raise cut_short("it is smaller than an STL header")
    room, odd = divmod(size - _HEADER, _FACET.itemsize)
    if room < count:
        raise cut_short(f"its header claims {count:,} triangles, and it holds {room:,}")
    with model.path.open("rb") as file:
        file.seek(_HEADER)
        facets = np.frombuffer(file.read(count * _FACET.itemsize), _FACET)
        following = file.read(_FACET.itemsize)
    if room > count and not odd and not re.fullmatch(rb"[\0\x1a\xff\s -~]*", following):
        raise damaged(f"its header claims {count:,} triangles, and it seems to hold {room:,}")
    if room > count:
        model.warnings.append("Bytes after the last triangle were ignored.")
    positions = facets["corners"].reshape(-1, 3)
    if len(wild := not_finite(positions)):
        raise damaged(f"triangle {wild[0] // 3 + 1:,} has a corner that is not finite")
    if facets["extra"].any():
        model.unread.append("the triangles' colours")
    write = partial(_write_binary, head[:_HEADER], facets)
    return Original(positions.astype(np.float64), write), [("", range(count))]


def _write_binary(header: bytes, facets: Any, original: Original, target: Path) -> None:
    facets = facets.copy()
    facets["corners"] = original.positions.reshape(-1, 3, 3)
    facets["normal"] = _normals(original, facets["normal"])
    target.write_bytes(header + facets.tobytes())


def _read_text(model: Model) -> tuple[Original, Solids]:
    lines = plain_lines(decode(model.path.read_bytes(), model.warnings).replace("−", "-"))
    last = last_line(lines)
    marks = re.compile(r"(?i)\b(?:(vertex|normal)((?: (?!outer|end|vertex)\S+)*)|(endfacet))")
    found: dict[str, tuple[list[str], list[int]]] = {"vertex": ([], []), "normal": ([], [])}
    corners, openings, closed = found["vertex"][0], [("", 0)], 0
    ended = False
    for place, line in enumerate(lines):
        keyword, _, rest = line.partition(" ")
        if keyword.lower() == "solid":
            openings.append((rest, closed))
            ended = False
        elif keyword.lower() in ("endsolid", "end") and "facet" not in rest.lower()[:5]:
            ended = ended or "solid" in line.lower()
        elif not ended or keyword.lower() == "facet":
            for kind, numbers, end in marks.findall(line.replace("end facet", "endfacet")):
                ended = False
                if end and len(corners) != 3 * (closed := closed + 1):
                    raise Rows([line], [place], last).refuse(0, "a facet without three corners")
                if kind:
                    found[kind.lower()][0].append(numbers.strip())
                    found[kind.lower()][1].append(place)
    positions = Rows(*found["vertex"], last).vectors(3, "a vertex")
    if not ended or len(corners) != 3 * closed:
        raise cut_short('it doesn\'t end with "endsolid"')
    try:
        normals = Rows(*found["normal"], last).vectors(3, "a normal")
    except FileError:  # such as the 1.#QNAN of a triangle with no area
        normals = np.zeros((0, 3))
    ends = [start for _, start in openings[1:]] + [closed]
    solids = [(name, range(start, end)) for (name, start), end in zip(openings, ends, strict=True)]
    return Original(positions, partial(_write_text, solids, normals)), solids


def _write_text(solids: Solids, normals: Floats, original: Original, target: Path) -> None:
    corners, fronts = spelled(original.positions), spelled(_normals(original, normals))
    with target.open("w", encoding="utf-8", newline="\n") as file:
        for name, facets in solids:
            if facets:
                file.write(f"solid {name}".rstrip() + "\n")
                file.writelines(
                    _FACET_TEXT.format(fronts[n], *corners[3 * n : 3 * n + 3]) for n in facets
                )
                file.write(f"endsolid {name}".rstrip() + "\n")


def _normals(original: Original, before: Floats) -> Floats:
    """The file's own, where it has them and the triangle has not moved."""
    a, b, c = original.positions.reshape(-1, 3, 3).transpose(1, 0, 2)
    normals = cross(b - a, c - a)
    normals = tidy(normals / np.maximum(norm(normals), 1e-300)[:, None], 9)
    if len(before) != len(normals):
        return normals
    return np.where(original.moved.reshape(-1, 3).any(axis=1, keepdims=True), normals, before)


def _import_solid(model: Model, name: str, facets: range) -> None:
    assert model.original is not None
    own = np.arange(3 * facets.start, 3 * facets.stop)
    corners = model.original.loaded[own].astype(np.float32) + np.float32(0)  # −0 is 0
    records = np.zeros(len(facets), _FACET)
    records["corners"] = corners.reshape(-1, 3, 3)
    copy = model.scratch / "model.stl"
    copy.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + records.tobytes())
    read_with("wm.stl_import", model.warnings, filepath=str(copy), **AS_WRITTEN)
    obj: Any = bpy.context.active_object
    obj.name = obj.data.name = name

    # Blender has made one vertex of the corners that are the same.
    merged, wanted = (rows.view("V12").ravel() for rows in (positions_of(obj.data), corners))
    order = np.argsort(merged)
    theirs = order[np.searchsorted(merged[order], wanted).clip(max=len(order) - 1)]
    if (merged[theirs] != wanted).any():
        raise damaged(f'Blender misreads the triangles of "{name}"')
    model.original.links[obj.name] = (own, theirs)
