"""Autodesk FBX, binary and text."""

from collections.abc import Iterable
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy_extras.io_utils import axis_conversion

from ....core.arrays import Floats
from ....scene.compat import text_fbx_importer
from ...errors import FileError, damaged
from ..animation import keep_takes
from ..document import Document, Geometry, Node, Vectors
from ..meshes import mend_faces
from ..model import Model, scaling
from ..operators import read_with
from ..placement import added_parent
from ..textures import TextureFolder
from .export import save
from .meshes import clusters_of, faces_of, mesh_of, read_geometry, vectors_of
from .records import Record
from .transforms import Hierarchy, turn_bind_poses
from .tree import Tree

__all__ = ["read", "save"]

_AXES = {"UpAxis": 2, "FrontAxis": 1, "CoordAxis": 0}  # with the defaults of Blender's importer
_TYPES: dict[bytes, Any] = {b"Camera": "CAMERA", b"Light": "LIGHT"}
_BONES = (b"LimbNode", b"Limb")
_UNREAD = {
    "Geometry": ("curves and NURBS surfaces", (b"Mesh", b"Shape")),
    "Constraint": ("constraints", ()),
}


class Reader(Document):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        tree = self._tree = Tree(model.path, model.scratch, model.warnings)
        self._hierarchy = Hierarchy(tree)
        key = tuple(
            (int(tree.setting(name, default)), int(tree.setting(f"{name}Sign", 1)))
            for name, default in _AXES.items()
        )
        named = import_module("io_scene_fbx.fbx_utils").RIGHT_HAND_AXES
        axes: Any = next((names for names, values in named.items() if values == key), ("Z", "Y"))
        model.is_text, model.up = tree.is_text, axes[0]
        model.unit = tree.setting("UnitScaleFactor", 1) / 100
        model.settings = {"axis_up": axes[0], "axis_forward": axes[1]}
        if not 1e-12 < model.unit < 1e12:
            raise damaged("its unit has no size")
        if not self._hierarchy.order:
            raise FileError("The file has no objects: the model is empty. Export it again.")

    def load(self) -> None:
        model, tree = self.model, self._tree
        importer = text_fbx_importer()
        if importer is None and (tree.is_text or tree.is_old):
            raise FileError(
                "This FBX file is text or of version 6, which Blender reads from 4.5 on. Export "
                "it again as binary, or use a newer Blender."
            )
        copy = model.scratch / "model.fbx"
        tree.relink_textures(model.path.parent, TextureFolder(copy).link, [])
        tree.write(copy)
        options = {"validate_meshes": False} if importer else {}
        importer = importer or "import_scene.fbx"
        read_with(importer, model.warnings, filepath=str(copy), anim_offset=0, **options)
        if options and sum(map(mend_faces, bpy.data.meshes)):
            model.warnings.append("Faces that go round a hole were cut into triangles.")
        keep_takes([tree.name(take) for take in tree.objects.all("AnimationStack")])
        turn: Any = axis_conversion(model.settings["axis_forward"], model.settings["axis_up"])
        model.frame = np.array(turn.to_4x4(), dtype=np.float64) @ scaling(model.unit)
        for name, (what, read) in _UNREAD.items():
            if any(tree.kind(each) not in read for each in tree.objects.all(name)):
                model.unread.append(what)

    def triangles(self) -> int:
        meshes = {mesh_of(self._tree, model) for model in self._hierarchy.order}
        return sum(int((faces_of(mesh)[1] - 2).clip(0).sum()) for mesh in meshes if mesh)

    def nodes(self) -> list[Node]:
        """List the file's objects. Bones are left out, since Blender makes no objects of them."""
        tree, hierarchy = self._tree, self._hierarchy
        geometries: dict[Record, Geometry] = {}
        rigs = {hierarchy.parents[m] for m in hierarchy.order if tree.kind(m) in _BONES}
        found: dict[Record | None, tuple[Node | None, Floats, bool]] = {
            None: (None, np.eye(4), True)
        }
        nodes = []
        for model in hierarchy.order:
            node, space, plain = found[hierarchy.parents[model]]
            world = space @ hierarchy.local(model)
            plain = plain and hierarchy.inherits_plainly(model, space)
            if (mesh := mesh_of(tree, model)) or tree.kind(model) not in _BONES:
                node = Node(tree.name(model), key=model, parent=node, world=world, rough=not plain)
                node.type = _TYPES.get(tree.kind(model), "ARMATURE" if model in rigs else "EMPTY")
                node.hidden = not tree.get(model, "Visibility", 1)
                nodes.append(node)
            if mesh and node:
                if mesh not in geometries:
                    geometries[mesh] = read_geometry(tree, mesh)
                node.geometry, node.world = geometries[mesh], world @ hierarchy.geometric(model)
            found[model] = node, world, plain
        for node in nodes:  # a skeleton places its mesh, wherever that mesh's own model stands
            for bone, cluster in (
                islice(clusters_of(tree, node.geometry.key), 1) if node.geometry else ()
            ):
                if bone in found and len(bind := cluster.child("Transform").numbers()) == 16:
                    node.world = (
                        found[bone][1] @ bind.reshape(4, 4).T @ hierarchy.geometric(node.key)
                    )
        return nodes

    def vectors(self, geometry: Geometry) -> Iterable[Vectors]:
        return vectors_of(self._tree, geometry.key)

    def turn_node(self, node: Node, turn: Floats) -> None:
        self._turn([node.key], turn)

    def turn_scene(self, turn: Floats) -> None:
        parents = self._hierarchy.parents
        self._turn([model for model in parents if parents[model] is None], turn)
        turn_bind_poses(self._tree, turn)

    def write(self, target: Path) -> None:
        link = TextureFolder(target).link
        self._tree.relink_textures(self.model.path.parent, link, self.model.warnings)
        self._tree.write(target)

    def _turn(self, siblings: list[Record], turn: Floats) -> None:
        if name := self._hierarchy.turn(siblings, turn):
            self.model.warnings.append(added_parent(name))


read = Reader
