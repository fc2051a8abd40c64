"""Stanford PLY, binary and text."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy_extras import node_shader_utils

from ....core.arrays import Indices
from ....scene.mesh.attributes import set_array
from ...errors import FileError, damaged
from ..document import CantEditError, Document, Geometry, Node, Vectors
from ..meshes import AS_WRITTEN, has_normals
from ..model import Model
from ..numbers import not_finite, warn_if_far_out
from ..operators import read_with, write_with
from ..textures import TextureFolder, find_linked, is_image, missing_texture
from .data import Element, PlyData

_SPLAT_ROTATION = ("rot_1", "rot_2", "rot_3", "rot_0")
_KINDS = {
    "normal": r"n|norm|normals?",
    "tangent": r"t|b|tan|tangents?|bitangents?|binormals?|v|vel|velocity|dir|direction",
}
_NO_DIRECTION = r"|scale|size"
_POSITION = ("x", "y", "z")
_CORNERS = ("vertex_indices", "vertex_index")
_TEXTURE = re.compile(r"(?i)comment TextureFile (.+)")


def directions_of(element: Element) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Return the names of each set of properties, and its kind: None where that can't be told."""
    floats = {name for name, prop in element.properties.items() if prop.type[0] == "f"}
    sets: dict[str, dict[str, str]] = defaultdict(dict)
    for name, prop in element.properties.items():
        if not prop.count_type and (found := re.fullmatch(r"(.*?)[_.]?([xyz])", name.lower())):
            sets[found[1]][found[2]] = name
    for stem, axes in sets.items():
        if len(axes) == 3 and not (element.name == "vertex" and re.fullmatch(_NO_DIRECTION, stem)):
            names = tuple(axes[axis] for axis in "xyz")
            kind = next((kind for kind in _KINDS if re.fullmatch(_KINDS[kind], stem)), None)
            can_turn = element.name in ("vertex", "face") and floats.issuperset(names)
            yield names, kind if can_turn else None
    if floats.issuperset(_SPLAT_ROTATION) and element.name == "vertex":
        yield _SPLAT_ROTATION, "quaternion"
    if "f_rest_0" in element.properties:  # a splat's colour by the direction of view
        yield ("f_rest_0", "…"), None


class Reader(Document):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        data = self._data = PlyData(model.path.read_bytes(), model.warnings)
        vertex, self._faces = self._element("vertex"), self._element("face")
        own = [vertex.properties.get(name) for name in _POSITION]
        if not vertex.count or any(prop is None or prop.count_type for prop in own):
            raise FileError("The file has no vertices: the model is empty. Export it again.")
        self._positions = data.columns(vertex, _POSITION)
        if len(wild := not_finite(self._positions)):
            raise damaged(f"vertex {wild[0]} is not finite")
        self._corners, self._sizes = self._read_faces()
        edges = self._element("edge")
        ends = [self._indices(edges, (name,))[0] for name in ("vertex1", "vertex2")]
        self._edges = np.column_stack(ends).ravel() if all(map(len, ends)) else ends[0][:0]
        self._textures = _textures(data, model)
        model.is_text = data.is_text
        warn_if_far_out(self._positions, model.warnings)

    def load(self) -> None:
        model, data, faces = self.model, self._data, self._faces
        copy = model.scratch / "model.ply"
        copy.write_bytes(data.to_bytes(comments=False))
        read_with("wm.ply_import", model.warnings, filepath=str(copy), **AS_WRITTEN)
        obj: Any = bpy.context.active_object
        if obj is None or len(obj.data.vertices) != len(self._positions):
            raise damaged("Blender misreads its vertices")
        obj.name = obj.data.name = model.name

        read = {*_CORNERS, *_add_uvs(data, faces, obj.data)}
        if len(self._textures) == 1 and obj.data.uv_layers:
            _add_material(obj.data, *self._textures.values())
        elif self._textures:
            model.unread.append("texture links")
        if others := [name for name in faces.properties if name not in read]:
            model.unread.append(f"the faces' {', '.join(others)}")
        if data.has_surplus:
            model.unread.append("numbers that the header doesn't declare")
        known = ("vertex", "face", "edge", "tristrips")
        model.unread += [f'the "{name}" elements' for name in data.elements if name not in known]
        found = directions_of(self._element("vertex"))
        self._warn_unturned([names for names, _ in found if names != ("nx", "ny", "nz")])

    def triangles(self) -> int:
        return int((self._sizes - 2).clip(0).sum())

    def nodes(self) -> list[Node]:
        sizes = self._sizes[self._sizes > 0]
        geometry = Geometry(None, self._positions, self._corners, sizes, self._edges)
        return [Node(self.model.name, geometry)]

    def vectors(self, geometry: Geometry) -> Iterator[Vectors]:
        data, vertex = self._data, self._element("vertex")
        if any(vertex.properties[name].type[0] != "f" for name in _POSITION):
            raise CantEditError("its positions are whole numbers")
        yield Vectors(self._positions, partial(data.set_columns, vertex, _POSITION))
        for element in data.elements.values():
            domain: Any = "POINT" if element is vertex else "FACE"
            for names, kind in directions_of(element):
                if kind is None or (domain == "FACE" and element.count != len(geometry.face_sizes)):
                    self._warn_unturned([names])
                    continue
                store = partial(data.set_columns, element, names)
                yield Vectors(data.columns(element, names), store, kind, domain)

    def write(self, target: Path) -> None:
        folder = TextureFolder(target)
        for place, texture in self._textures.items():
            self._data.header[place] = f"comment TextureFile {folder.link(texture)}"
        target.write_bytes(self._data.to_bytes())

    def _warn_unturned(self, sets: list[tuple[str, ...]]) -> None:
        for names in sets if self.model.target else []:
            self.model.warnings.append(
                f"The properties {', '.join(names)} may be a direction, and were not turned."
            )

    def _element(self, name: str) -> Element:
        return self._data.elements.get(name, Element(name, 0))

    def _indices(
        self, element: Element, names: tuple[str, ...], least: int = 0
    ) -> tuple[Indices, Indices]:
        """Return the vertices that a property names, and how many each row has."""
        prop = next(filter(None, map(element.properties.get, names)), None)
        if prop is None or not element.count:
            return np.zeros(0, np.intp), np.zeros(0, np.intp)
        indices, count = self._data.values(prop), len(self._positions)
        if len(wrong := indices[~((indices >= least) & (indices < count))]):
            raise damaged(f"a {element.name} uses vertex {wrong[0]:g}, and there are {count:,}")
        return indices.astype(np.intp), np.broadcast_to(prop.counts, element.count)

    def _read_faces(self) -> tuple[Indices, Indices]:
        """Return the faces' corners and sizes, with those of triangle strips last.

        In a strip, −1 starts afresh.
        """
        corners, sizes = self._indices(self._faces, _CORNERS)
        strips, lengths = self._indices(self._element("tristrips"), _CORNERS, -1)
        strips = np.insert(strips, np.cumsum(lengths), -1)
        n = np.arange(max(len(strips) - 2, 0))
        odd = (n - np.maximum.accumulate(np.where(strips[n] < 0, n + 1, 0))) % 2
        triangles = strips[np.column_stack((n + odd, n + 1 - odd, n + 2))]
        whole = ((triangles >= 0) & (triangles != np.roll(triangles, 1, axis=1))).all(axis=1)
        return np.append(corners, triangles[whole]), np.append(sizes, np.full(whole.sum(), 3))


read = Reader


def save(model: Model, target: Path) -> None:
    write_with(
        "wm.ply_export",
        model.warnings,
        filepath=str(target),
        ascii_format=model.is_text,
        export_normals=any(map(has_normals, bpy.data.meshes)),
        **AS_WRITTEN,
    )


def _textures(data: PlyData, model: Model) -> dict[int, Path]:
    """Return the images that the header's comments name, by line."""
    textures = {}
    for place, line in enumerate(data.header):
        if match := _TEXTURE.fullmatch(line):
            if (found := find_linked(match[1], model.path.parent)) and is_image(found):
                textures[place] = found
            else:
                model.warnings.append(missing_texture(match[1]))
    return textures


def _add_uvs(data: PlyData, faces: Element, mesh: Any) -> list[str]:
    """Add the UVs of each corner, which Blender's importer passes over.

    Returns what it has read.
    """
    if (prop := faces.properties.get("texcoord")) is None or not prop.count_type:
        return []
    uvs = data.values(prop).astype(np.float32)
    if len(uvs) != 2 * len(mesh.loops) or len(mesh.polygons) != faces.count:
        return []
    set_array(mesh.uv_layers.new().uv, "vector", uvs)
    return [prop.name]


def _add_material(mesh: Any, texture: Path) -> None:
    wrapper: Any = node_shader_utils.PrincipledBSDFWrapper
    material: Any = bpy.data.materials.new(texture.stem)
    shader = wrapper(material, is_readonly=False)
    shader.base_color_texture.image = bpy.data.images.load(str(texture))
    mesh.materials.append(material)
