"""Wavefront OBJ."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....core.arrays import Floats
from ....mesh import mapped
from ...errors import damaged
from ...text import decode
from ..document import CantEditError, Document, Geometry, Node, Vectors
from ..meshes import AS_WRITTEN, has_colours, positions_of
from ..model import Model
from ..numbers import spelled, warn_if_far_out
from ..operators import read_with, write_with
from ..textures import TextureFolder, gather_images
from .text import ObjText
from .write import for_blender, material_file_name, write_turned


class Reader(Document):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        text = ObjText(decode(model.path.read_bytes(), model.warnings), model.path, model.warnings)
        self._text, model.is_text = text, True
        self._positions = {block: text.positions[own] for block, own in text.blocks.items()}
        self._normals = text.normals.take(text.normal_indices if len(text.normals) else [], axis=0)
        warn_if_far_out(text.positions, model.warnings)

    def load(self) -> None:
        model, text, copy = self.model, self._text, self.model.scratch / "model.obj"
        copy.write_bytes(for_blender(text, "materials.mtl").encode())
        text.library.write(copy.with_name("materials.mtl"), Path.as_posix)
        read_with("wm.obj_import", model.warnings, filepath=str(copy), **AS_WRITTEN)
        objects: dict[str, Any] = {obj.name: obj for obj in bpy.data.objects}
        for name, obj in objects.items():  # the file's own names may be numbers too
            obj.name = obj.data.name = f".{name}"
        for block, vertices in text.blocks.items():
            obj = objects.get(str(block))
            if obj is None or len(obj.data.vertices) != len(vertices):
                raise damaged("Blender misreads its vertices")
            obj.name = obj.data.name = text.names[block] or model.name
            for name, members in text.groups.get(block, {}).items():
                obj.vertex_groups.new(name=name).add(members.tolist(), 1.0, "REPLACE")
        model.unread += text.unread

    def triangles(self) -> int:
        return int((self._text.faces.counts - 2).sum())

    def nodes(self) -> list[Node]:
        text, nodes = self._text, []
        for block, vertices in text.blocks.items():
            faces, corners = text.faces_of(block)
            geometry = Geometry(
                block,
                self._positions[block],
                np.searchsorted(vertices, text.corners[corners]),
                text.faces.counts[faces],
                np.searchsorted(vertices, text.edges_of(block)),
                text.groups.get(block, {}),
            )
            nodes.append(Node(text.names[block] or self.model.name, geometry))
        return nodes

    def vectors(self, geometry: Geometry) -> Iterator[Vectors]:
        text, block = self._text, geometry.key
        yield Vectors(self._positions[block], partial(self._positions.__setitem__, block))
        if len(text.normals):
            own = text.blocks[block] if text.has_point_normals else text.faces_of(block)[1]
            domain: Any = "POINT" if text.has_point_normals else "CORNER"
            store = partial(self._normals.__setitem__, own)
            yield Vectors(self._normals[own], store, "normal", domain)

    def write(self, target: Path) -> None:
        text = self._text
        positions = text.positions.copy()
        for block, vertices in text.blocks.items():
            positions[vertices] = self._positions[block]
        slack = 1e-12 * np.abs(positions).max()
        for block, vertices in text.blocks.items():
            if np.abs(positions[vertices] - self._positions[block]).max() > slack:
                raise CantEditError  # objects that shared a vertex have parted
        if text.unread:
            self.model.warnings.append(f"Only the points of its {text.unread[0]} were turned.")
        write_turned(text, positions, self._normals, target)


read = Reader


def save(model: Model, target: Path) -> None:
    gather_images(model, TextureFolder(target))
    draft = target.with_name(material_file_name(target)).with_suffix(".obj")
    write_with(
        "wm.obj_export",
        model.warnings,
        filepath=str(draft),
        path_mode="STRIP",
        export_colors=any(map(has_colours, bpy.data.meshes)),
        export_materials=any(material.users for material in bpy.data.materials),
        export_pbr_extensions=not model.kind.flat,
        **AS_WRITTEN,
    )
    text = draft.read_bytes().decode(errors="replace")
    draft.unlink()
    target.write_bytes(_with_whole_names(_with_all_digits(text)).encode())
    _link_textures(draft.with_suffix(".mtl"), TextureFolder(target).path)


def _link_textures(library: Path, folder: Path) -> None:
    """Point a material library at the folder of its textures.

    Blender has written bare names, since its relative ones start from the .blend file.
    """
    if library.exists() and folder.exists():
        text = library.read_bytes().decode(errors="replace")
        for name in sorted((path.name for path in folder.iterdir()), key=len, reverse=True):
            pattern = rf"(?m)^(map_[^/\n]*? ){re.escape(name)}$"
            text = re.sub(pattern, rf"\g<1>{folder.name}/{name}", text)
        library.write_bytes(text.encode())


def _with_whole_names(text: str) -> str:
    """Give the objects their spaces back.

    Blender puts underscores for spaces, though a name runs to the end of its line.
    """
    names = {obj.name.replace(" ", "_"): obj.name for obj in bpy.data.objects}
    names |= {obj.name: obj.name for obj in bpy.data.objects}
    return re.sub(r"(?m)^o (.+)", lambda line: f"o {names.get(line[1], line[1])}", text)


def _with_all_digits(text: str) -> str:
    """Write the positions again with all their digits.

    Blender rounds positions to six decimals, which is all that a small model has.
    """
    waiting = _exported_positions()

    def precise(block: re.Match[str]) -> str:
        rows = [line.split(" ") for line in block[0].splitlines()]
        rounded = np.array([row[1:4] for row in rows], dtype=np.float64)
        slack = 2e-6 + 1e-5 * np.abs(rounded).max()
        for place, positions in enumerate(waiting[len(rows)]):
            if np.abs(positions - rounded).max() <= slack:
                del waiting[len(rows)][place]
                pairs = zip(spelled(positions), rows, strict=True)
                return "".join(" ".join(["v", xyz, *row[4:]]) + "\n" for xyz, row in pairs)
        return block[0]

    return re.sub(r"(?m)(?:^v .*\n)++", precise, text)


def _exported_positions() -> dict[int, list[Floats]]:
    """The world positions of each mesh and instance, by their number, in the exporter's order."""
    found: dict[int, list[Floats]] = defaultdict(list)
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        obj: Any = instance.object
        if obj.type == "MESH":
            matrix = np.array(instance.matrix_world, dtype=np.float64)
            found[len(obj.data.vertices)].append(mapped(matrix, positions_of(obj.data)))
    return found
