"""An OBJ file's text again: with turned numbers, or in a form that Blender reads right."""

import re
from pathlib import Path

import numpy as np

from ....core.arrays import Floats, Indices
from ...text import legible
from ..document import reindexed
from ..numbers import spelled
from ..textures import TextureFolder
from .text import ObjText, grouped

_READ = ("v", "vt", "vn", "f", "l", "o", "s", "usemtl")


def material_file_name(target: Path) -> str:
    """Many readers take a space in "mtllib" for the end of the name."""
    return re.sub(r"[\s#]", "_", legible(target.stem)) + ".mtl"


def for_blender(text: ObjText, library: str) -> str:
    """Rewrite the file for Blender's importer.

    Each object is named by its block's number, and keeps the vertices that nothing uses.
    """
    lines = [""] * len(text.lines)
    for keyword in _READ:
        for place in text.places[keyword].tolist():
            line = text.mended.get(place, text.lines[place])
            lines[place] = line if keyword in ("o", "usemtl") else line.partition("#")[0]
    for block, place in enumerate(text.places["o"].tolist(), 1):
        lines[place] = f"o {block}"
    first = [f"mtllib {library}"] if text.library else []
    if not text.is_relative:  # so that no face comes before its vertices
        for keyword in ("v", "vt", "vn"):
            for place in text.places[keyword].tolist():
                first.append(lines[place])
                lines[place] = ""
    # An edge from a vertex to itself makes Blender load the vertex, and is then removed.
    ends = [*text.places["o"].tolist(), len(lines)]
    for block, unused in sorted(text.unused.items(), reverse=True):
        lines.insert(ends[block], "\n".join(f"l {n} {n}" for n in (unused + 1).tolist()))
    return "\n".join([*first, "o 0", *lines, ""])


def write_turned(text: ObjText, positions: Floats, normals: Floats, target: Path) -> None:
    """Write a copy of the file with these positions and normals.

    `normals` has one row for each of `text.normal_indices`.
    """
    lines: list[str | None] = list(text.lines[: text.last + 1])
    moved = np.flatnonzero((positions != text.positions).any(axis=1))
    for place, xyz in zip(text.places["v"][moved].tolist(), spelled(positions[moved]), strict=True):
        lines[place] = "v " + xyz
    for place in text.places["v"][moved[text.vertex_sizes[moved] > 3]].tolist():  # such as colours
        lines[place] = f"{lines[place]} {' '.join(text.lines[place].split(' ')[4:])}".rstrip()
    if len(normals):
        _write_normals(text, normals, lines)
    if text.library:
        name = material_file_name(target)
        text.library.write(target.with_name(name), TextureFolder(target).link)
        first, *others = text.places["mtllib"].tolist()
        for place in others:
            lines[place] = None
        lines[first] = "\n".join(f"mtllib {each}" for each in (name, *text.library.missing))
    target.write_bytes("\n".join([line for line in lines if line is not None]).encode() + b"\n")


def _write_normals(text: ObjText, normals: Floats, lines: list[str | None]) -> None:
    given, places = np.flatnonzero(text.normal_indices >= 0), text.places["vn"]
    old = text.normal_indices[given]
    table, new = reindexed(text.normals, old, normals.take(given, axis=0))
    changed = np.flatnonzero((table[: len(places)] != text.normals).any(axis=1))
    for place, xyz in zip(places[changed].tolist(), spelled(table[changed]), strict=True):
        lines[place] = f"vn {xyz}"
    if len(table) == len(places):
        return

    # All normals go where the first one stood, so that the new ones precede their faces too.
    block = [lines[place] or "" for place in places.tolist()]
    for place in places.tolist():
        lines[place] = None
    lines[places[0]] = "\n".join([*block, *(f"vn {xyz}" for xyz in spelled(table[len(places) :]))])
    before, after = text.normal_indices + 1, np.zeros(len(text.normal_indices), np.intp)
    after[given] = new + 1
    _renumber(text, before, after, lines)


def _renumber(text: ObjText, before: Indices, after: Indices, lines: list[str | None]) -> None:
    """Give the faces' corners new normal numbers. 0 stands for none."""
    faces = text.faces
    stale = np.logical_or.reduceat((before != after) | text.is_relative, faces.starts)
    changes = before.astype(np.int64) << 32 | after
    mixed = np.logical_or.reduceat(
        changes != changes[faces.starts].repeat(faces.counts), faces.starts
    )
    # Faces that each have one normal, as most do, need no look at each corner.
    flat = np.flatnonzero(stale & ~mixed)
    for change, own in grouped(changes[faces.starts[flat]], flat).items():
        old, new = (f"/{number} " for number in divmod(change, 2**32))
        rows = "f " + " \nf ".join(map(faces.rows.__getitem__, own.tolist())) + " \n"
        if rows.count(old) == faces.counts[own].sum():
            stale[own] = False
            turned = rows.replace(old, new).split(" \n")[:-1]
            for place, line in zip(faces.places[own].tolist(), turned, strict=True):
                lines[place] = line
    for face in np.flatnonzero(stale).tolist():
        words = faces.rows[face].split(" ")
        for corner, number in enumerate(after[faces.starts[face] :][: len(words)].tolist()):
            if number:
                words[corner] = f"{words[corner].rpartition('/')[0]}/{number}"
        lines[faces.places[face]] = "f " + " ".join(words)
