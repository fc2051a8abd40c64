"""glTF, as one binary file or as text with side files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bpy

from ....core.arrays import Floats
from ...errors import FileError
from ..document import Document, Geometry, Node, Vectors
from ..model import Y_UP, Model
from ..operators import known_options, read_with
from .container import Accessors, Container
from .export import save
from .meshes import triangle_count, vectors_of
from .nodes import Hierarchy

__all__ = ["read", "save"]

_CARRIED = (
    *("KHR_materials_", "KHR_texture_transform", "KHR_lights_punctual", "KHR_draco_"),
    *("KHR_mesh_quantization", "EXT_texture_webp", "EXT_mesh_gpu_instancing"),
)


class Reader(Document):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._container = Container(model)
        self._json = self._container.json
        self._accessors = Accessors(self._container)
        self._hierarchy = Hierarchy(self._json, self._accessors)
        model.up = "Y"
        if not self._json.get("nodes"):
            raise FileError("The file has no objects: the model is empty. Export it again.")

    def load(self) -> None:
        model, json = self.model, self._json
        model.frame = Y_UP
        model.settings = {
            "export_tangents": any("TANGENT" in each["attributes"] for each in self._primitives()),
            "export_copyright": str(json.get("asset", {}).get("copyright", "")),
        }
        used = json.get("extensionsUsed", [])
        model.unread += [f"the extension {name}" for name in used if not name.startswith(_CARRIED)]
        scenes = json.get("scenes", [])
        if len(scenes) > 1:  # Each Blender version does something else with several.
            model.scenes = self._hierarchy.name_scenes()
            json |= {"scene": 0, "scenes": [{"nodes": self._hierarchy.roots()}]}
        self._container.write(copy := model.scratch / "model.glb")
        options = known_options("import_scene.gltf", import_scene_as_collection=False)
        read_with(
            "import_scene.gltf",
            model.warnings,
            filepath=str(copy),
            disable_bone_shape=True,
            **options,
        )
        # The importer invents a material for coloured faces that have none.
        own = {material.get("name") for material in json.get("materials", [])}
        for material in list(bpy.data.materials):
            if material.name.startswith("DefaultMaterial") and material.name not in own:
                bpy.data.materials.remove(material)

    def triangles(self) -> int:
        return sum(triangle_count(each, self._accessors) for each in self._primitives())

    def nodes(self) -> list[Node]:
        return self._hierarchy.objects()

    def vectors(self, geometry: Geometry) -> Iterable[Vectors]:
        return vectors_of(geometry, self._accessors)

    def turn_node(self, node: Node, turn: Floats) -> None:
        self._hierarchy.turn(node.key, turn)

    def turn_scene(self, turn: Floats) -> None:
        for root in self._hierarchy.roots():
            self._hierarchy.turn(root, turn)

    def write(self, target: Path) -> None:
        self._container.write(target)

    def _primitives(self) -> list[Any]:
        used = {node["mesh"] for node in self._json["nodes"] if "mesh" in node}
        return [each for mesh in used for each in self._json["meshes"][mesh]["primitives"]]


read = Reader
