"""A USD file through the USD library. Every change is an opinion in a copy of its root layer."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from pxr import Sdf, Tf, Usd, UsdGeom, UsdLux, UsdSkel, UsdUtils

from ....core.arrays import Floats
from ... import limits
from ...errors import FileError, damaged, listed
from ..document import CantEditError, Document, Geometry, Node, Vectors
from ..model import Model
from ..textures import linked_files
from .layers import SideFiles, export, pack, private_copy, repack
from .meshes import face_sizes, read_geometry, vectors_of
from .source import checked_text, import_stage, is_text, root_layer, set_metrics, unpack
from .transforms import all_prims, is_blenders_root, turn_prims, world_of

_HIDDEN = "pga_hidden"
_SHAPES = ("Cube", "Sphere", "Cylinder", "Cone", "Capsule", "Plane", "Cylinder_1", "Capsule_1")


class Reader(Document):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._path = root_layer(model)
        data = self._path.read_bytes()
        text = checked_text(data, model.warnings)
        model.is_text = text is not None and self._path == model.path
        self._is_clean = text is None or text.encode() == data
        try:
            self._layer = private_copy(self._path, text)
            stage = self._stage = Usd.Stage.Open(self._layer)
        except Tf.ErrorException as error:
            raise damaged(f"the USD library can't read it ({_reason(error)})") from None
        for problem in stage.GetCompositionErrors():
            name = re.search(r"Could not (?:open|load) \w+ @([^@]+)@", str(problem))
            if name:
                raise FileError(
                    f'The layer "{name[1]}" is missing, or can\'t be read. Put it where the file '
                    "expects it."
                )
        linked_files.update(Path(each.realPath) for each in stage.GetUsedLayers() if each.realPath)
        set_metrics(model, UsdGeom.GetStageUpAxis(stage), UsdGeom.GetStageMetersPerUnit(stage))
        for count, prim in enumerate(all_prims(stage.GetPseudoRoot())):
            limits.OBJECTS.check(count)
            limits.NESTING.check(prim.GetPath().pathElementCount)
        if not any(prim.IsA(UsdGeom.Xformable) or prim.IsInstance() for prim in stage.Traverse()):
            raise FileError("The file has no objects: the model is empty. Export it again.")
        self._time = Usd.TimeCode.EarliestTime()
        if stage.HasAuthoredTimeCodeRange():
            self._time = Usd.TimeCode(stage.GetStartTimeCode())

    def load(self) -> None:
        model, stage, path = self.model, self._stage, self.model.path
        model.unread += dict.fromkeys(self._unread())
        rate, frames = stage.GetTimeCodesPerSecond(), self._frames()
        hidden = [prim for prim in stage.Traverse() if self._is_invisible(prim)]
        for prim in hidden:  # the importer tells in no other way which object a prim became
            prim.CreateAttribute(f"userProperties:{_HIDDEN}", Sdf.ValueTypeNames.Int).Set(1)
        if hidden or not self._is_clean:
            del self._stage, stage
            folder = self._path.parent
            UsdUtils.ModifyAssetPaths(self._layer, lambda name: name and (folder / name).as_posix())
            export(self._layer, path := model.scratch / "model.usdc", as_text=False)
        import_stage(model, path, rate, frames, import_visible_only=not hidden)
        objects: Any = bpy.data.objects
        marked = {o: [each for each in (o, o.data) if each and _HIDDEN in each] for o in objects}
        for obj, owners in marked.items():
            obj.hide_viewport = bool(owners)
            for owner in owners:
                owner.pop(_HIDDEN, None)

    def triangles(self) -> int:
        sizes = (
            face_sizes(prim, self._time)
            for prim in self._stage.Traverse()
            if prim.IsA(UsdGeom.Mesh) and _purpose(prim) in ("default", "render")
        )
        return sum(int((each - 2).clip(0).sum()) for each in sizes)

    def nodes(self) -> list[Node]:
        """List the stage's objects.

        As in Blender, a transform and its only shape are one object, with the shape's name.
        """
        cache, nodes = UsdGeom.XformCache(self._time), []
        found: dict[Any, Node | None] = {self._stage.GetPseudoRoot(): None}
        for prim in self._stage.Traverse():
            node = found[prim] = found[prim.GetParent()]
            is_object = prim.IsA(UsdGeom.Imageable) and not is_blenders_root(prim)
            if not is_object or prim.GetName() == "_materials":
                continue
            if node is None or node.key != prim.GetParent() or not _merges(prim):
                node = found[prim] = Node(prim.GetName(), key=prim, parent=node)
                nodes.append(node)
            node.name, node.world = prim.GetName(), world_of(prim, cache)
            node.hidden = self._is_invisible(prim) or _purpose(prim) in ("guide", "proxy")
            node.rough = prim.GetTypeName() in _SHAPES
            if node.rough or prim.IsA(UsdGeom.Mesh):
                node.geometry = read_geometry(prim, self._time)
                node.geometry.name = node.key.GetName()
            elif prim.IsA(UsdGeom.Camera) or prim.HasAPI(UsdLux.LightAPI):
                node.type = "CAMERA" if prim.IsA(UsdGeom.Camera) else "LIGHT"
            elif prim.IsA(UsdSkel.Skeleton):
                node.type = "ARMATURE"
        return nodes

    def vectors(self, geometry: Geometry) -> Iterable[Vectors]:
        prim = geometry.key
        sharers = [
            each.GetName()
            for each in all_prims(self._stage.GetPseudoRoot())
            if each.IsA(UsdGeom.Mesh)
            and each != prim
            and any(spec.path == prim.GetPath() for spec in each.GetPrimStack())
        ]
        if sharers:
            self.model.warnings.append(
                f'The mesh of "{prim.GetName()}" is shared, so {listed(sharers)} changed too.'
            )
        self._warn_of_variants(prim.GetAttribute("points"))
        return vectors_of(prim)

    def turn_node(self, node: Node, turn: Floats) -> None:
        turn_prims(node.key, turn, self._time)

    def turn_scene(self, turn: Floats) -> None:
        for prim in self._stage.GetPseudoRoot().GetChildren():
            if prim.GetVariantSets().GetNames() and not prim.IsA(UsdGeom.Xformable):
                self.model.warnings.append(_only_chosen(prim))
            self._warn_of_variants(prim.GetAttribute("xformOpOrder"))
        turn_prims(self._stage.GetPseudoRoot(), turn, self._time)

    def write(self, target: Path) -> None:
        model, layer, zipped = self.model, self._layer, target.suffix.lower() == ".usdz"
        del self._stage  # or it would look for each layer at its new path
        try:
            if zipped and self._path != model.path:
                repack(unpack(model.path, model.scratch / "unpacked"), layer, target)
                return
            root = model.scratch / "zipped" / "model.usdc" if zipped else target
            root.parent.mkdir(exist_ok=True)
            SideFiles(root, model.warnings).relink(layer, self._path.parent, root.parent)
            export(layer, root, is_text(model, target))
            if zipped:
                files = [root, *sorted(root.parent.glob("*/*"))]
                pack({file.relative_to(root.parent).as_posix(): file for file in files}, target)
        except Tf.ErrorException as error:
            raise CantEditError(f"the USD library can't save it ({_reason(error)})") from None

    def _warn_of_variants(self, attribute: Any) -> None:
        specs = attribute.GetPropertyStack(self._time) if attribute else []
        if specs and specs[0].path.ContainsPrimVariantSelection():
            self.model.warnings.append(_only_chosen(attribute.GetPrim()))

    def _is_invisible(self, prim: Any) -> bool:
        shown = UsdGeom.Imageable(prim)
        return bool(shown) and shown.ComputeVisibility(self._time) == "invisible"

    def _frames(self) -> tuple[float, float] | None:
        stage = self._stage
        if stage.HasAuthoredTimeCodeRange() and stage.GetEndTimeCode() > stage.GetStartTimeCode():
            return stage.GetStartTimeCode(), stage.GetEndTimeCode()
        attributes = (each for prim in stage.Traverse() for each in prim.GetAuthoredAttributes())
        times = [time for attribute in attributes for time in attribute.GetTimeSamples()]
        return (min(times), max(times)) if times else None

    def _unread(self) -> Iterator[str]:
        for prim in self._stage.Traverse():
            if prim.GetVariantSets().GetNames():
                yield "the variants that are not chosen"
            if prim.IsA(UsdGeom.Gprim) and _purpose(prim) in ("guide", "proxy"):
                yield "prims that are guides or proxies"
            if prim.IsA(UsdGeom.Xformable):
                axes = np.array(UsdGeom.Xformable(prim).GetLocalTransformation(self._time))[:3, :3]
                dots = axes @ axes.T
                if np.abs(np.triu(dots, 1)).max() > 1e-4 * dots.max():
                    yield "the shear in transforms"


def _only_chosen(prim: Any) -> str:
    return f'"{prim.GetName()}" has variants, and the turn is right only for the chosen ones.'


def _purpose(prim: Any) -> str:
    return UsdGeom.Imageable(prim).ComputePurpose()


def _merges(prim: Any) -> bool:
    parent = prim.GetParent()
    if parent.GetTypeName() != "Xform" or prim.GetTypeName() in ("Xform", "Scope", "SkelRoot"):
        return False
    others = (each for each in parent.GetChildren() if each != prim)
    return not any(each.IsA(UsdGeom.Xformable) for each in others)


def _reason(error: Exception) -> str:
    return " ".join(str(error).rpartition(" : ")[2].split()).strip("'")[:120]
