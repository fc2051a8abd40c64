"""STL, binary and text. Each solid of a text file is an object."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...byte_order import marked_encoding
from ...core.arrays import Floats, cross, norm
from ..errors import FileError, cut_short, damaged
from ..text import decode
from .document import Document, Geometry, Node, Vectors
from .meshes import AS_WRITTEN
from .model import Model
from .numbers import Rows, last_line, not_finite, plain_lines, spelled, tidy, warn_if_far_out
from .operators import write_with
from .stand_ins import add_stand_ins

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("extra", "<u2")])
_FACET_TEXT = (
    "  facet normal {}\n    outer loop\n" + "      vertex {}\n" * 3 + "    endloop\n  endfacet\n"
)
Solids = list[tuple[str, range]]  # each one's name and facets


class Reader(Document):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        with model.path.open("rb") as file:
            self._head = file.read(4096)
        model.is_text = _is_text(self._head, model.path.stat().st_size)
        if model.is_text:
            self._loaded, self._normals, self._solids = _read_text(model)
        else:
            self._facets = _read_binary(model, self._head)
            self._loaded = self._facets["corners"].reshape(-1, 3).astype(np.float64)
            self._normals, self._solids = self._facets["normal"], [("", range(len(self._facets)))]
        if not len(self._loaded):
            raise FileError("The file has no triangles: the model is empty. Export it again.")
        self._corners = self._loaded.copy()
        warn_if_far_out(self._loaded, model.warnings)

    def load(self) -> None:
        """STL holds nothing that a stand-in lacks."""
        for obj in add_stand_ins(self.nodes()):
            obj.data.shade_flat()
        if not self.model.is_text and self._facets["extra"].any():
            self.model.unread.append("the triangles' colours")

    def triangles(self) -> int:
        return len(self._loaded) // 3

    def nodes(self) -> list[Node]:
        return [
            Node(name or self.model.name, self._geometry(slice(3 * own.start, 3 * own.stop)))
            for name, own in self._solids
            if own
        ]

    def vectors(self, geometry: Geometry) -> Iterator[Vectors]:
        store = partial(self._corners.__setitem__, geometry.key)
        yield Vectors(self._loaded[geometry.key], store, elements=geometry.corners)

    def write(self, target: Path) -> None:
        """Write the triangles as they are now.

        A triangle that has not moved keeps its own normal.
        """
        a, b, c = self._corners.reshape(-1, 3, 3).transpose(1, 0, 2)
        normals = cross(b - a, c - a)
        normals = tidy(normals / np.maximum(norm(normals), 1e-300)[:, None], 9)
        still = (self._corners == self._loaded).reshape(-1, 9).all(axis=1)
        still &= np.isfinite(self._normals).all(axis=1)
        normals[still] = self._normals[still]
        if self.model.is_text:
            _write_text(self._solids, spelled(self._corners), spelled(normals), target)
            return
        facets = self._facets.copy()
        facets["corners"], facets["normal"] = self._corners.reshape(-1, 3, 3), normals
        target.write_bytes(self._head[:_HEADER] + facets.tobytes())

    def _geometry(self, own: slice) -> Geometry:
        """Make a mesh of the triangles.

        Corners that are the same in float32 are one vertex, in the order of their first use.
        """
        corners = self._loaded[own].astype(np.float32) + np.float32(0)  # −0 is 0
        _, firsts, which = np.unique(corners.view("V12"), return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        positions, sizes = self._loaded[own][firsts[order]], np.full(len(corners) // 3, 3)
        return Geometry(own, positions, np.argsort(order)[which.ravel()], sizes)


read = Reader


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


def _read_binary(model: Model, head: bytes) -> Any:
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
    return facets


def _read_text(model: Model) -> tuple[Floats, Floats, Solids]:
    """Return the corners and the normal of each triangle.

    A facet with more corners becomes several.
    """
    lines = plain_lines(decode(model.path.read_bytes(), model.warnings).replace("−", "-"))
    last = last_line(lines)
    marks = re.compile(r"(?i)\b(?:(vertex|normal)((?: (?!outer|end|vertex)\S+)*)|(endfacet))")
    found: dict[str, tuple[list[str], list[int]]] = {"vertex": ([], []), "normal": ([], [])}
    corners, openings, ends = found["vertex"][0], [("", 0)], [0]
    ended = False
    for place, line in enumerate(lines):
        keyword, _, rest = line.partition(" ")
        if keyword.lower() == "solid":
            openings.append((rest, len(ends) - 1))
            ended = False
        elif line[:9].lower().startswith(("endsolid", "end solid")):
            ended = True
        elif not ended or keyword.lower() == "facet":
            for kind, numbers, end in marks.findall(line.replace("end facet", "endfacet")):
                ended = False
                ends += [len(corners)] * bool(end)
                if kind:
                    found[kind.lower()][0].append(numbers.strip())
                    found[kind.lower()][1].append(place)
    positions = Rows(*found["vertex"], last).vectors(3, "a vertex")
    if not ended or len(corners) != ends[-1]:
        raise cut_short('it doesn\'t end with "endsolid"')
    sizes = np.diff(ends)
    normals = Rows(*found["normal"], last).any_vectors(3)
    if len(normals) != len(sizes):
        normals = np.full((len(sizes), 3), np.nan)
    if odd := np.count_nonzero(sizes != 3):
        model.warnings.append(
            f"Facets without three corners ({odd:,}) were left out, or cut into triangles."
        )
    counts = (sizes - 2).clip(0)
    before = np.append(0, np.cumsum(counts))
    firsts = np.repeat(np.array(ends[:-1], np.intp), counts)
    seconds = firsts + 1 + np.arange(len(firsts)) - np.repeat(before[:-1], counts)
    starts = [*(before[start] for _, start in openings), before[-1]]
    solids = [(name, range(*starts[n : n + 2])) for n, (name, _) in enumerate(openings)]
    fans = np.column_stack((firsts, seconds, seconds + 1)).ravel()
    return positions[fans], np.repeat(normals, counts, axis=0), solids


def _write_text(solids: Solids, corners: list[str], normals: list[str], target: Path) -> None:
    with target.open("w", encoding="utf-8", newline="\n") as file:
        for name, facets in solids:
            if facets:
                file.write(f"solid {name}".rstrip() + "\n")
                file.writelines(
                    _FACET_TEXT.format(normals[n], *corners[3 * n : 3 * n + 3]) for n in facets
                )
                file.write(f"endsolid {name}".rstrip() + "\n")
