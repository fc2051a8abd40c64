"""Writes Blender's scene as binary FBX, with every take and with hidden objects hidden."""

from pathlib import Path
from typing import Any

import bpy

from ....scene.export import put_childless_last
from ..animation import is_animated, playing, takes
from ..model import Model
from ..operators import write_with
from ..placement import revealed
from ..textures import TextureFolder, gather_images
from .tree import Tree

_ANIMATION = ("AnimationStack", "AnimationLayer", "AnimationCurveNode", "AnimationCurve")


def save(model: Model, target: Path) -> None:
    gather_images(model, TextureFolder(target))
    options = _axes_and_units(model)
    if model.is_text and model.keeps_format:
        model.warnings.append("The output is binary, since Blender can't write FBX as text.")
    shape_keys = any(mesh.shape_keys for mesh in bpy.data.meshes)

    def export() -> Tree:
        write_with(
            "export_scene.fbx",
            model.warnings,
            filepath=str(target),
            apply_scale_options="FBX_SCALE_UNITS",
            path_mode="RELATIVE",
            add_leaf_bones=False,
            use_custom_props=True,
            use_mesh_edges=True,
            use_mesh_modifiers=not (shape_keys and model.keeps_format),
            bake_anim=is_animated(),
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
            **options,
        )
        return Tree(target, model.scratch, [])

    # The exporter's own takes each move one object, so the scene is written once for each.
    with revealed() as hidden:
        first, *others = takes(model) or [""]
        with playing(first, model):
            tree = export()
        for take in others:
            with playing(take, model):
                _add_take(tree, export())
    for each in tree.objects.all("Model"):
        if tree.name(each) in hidden:
            tree.set(each, "Visibility", 0.0)
    if hidden or others:
        tree.write(target)
    if bpy.data.armatures:
        put_childless_last(target)


def _axes_and_units(model: Model) -> dict[str, Any]:
    if model.kind.flat:
        return {"axis_up": "Z", "axis_forward": "Y"}
    if not model.keeps_format:
        return {}
    factor = min(max(1 / model.unit, 0.001), 1000)  # the exporter's range
    scene: Any = bpy.context.scene
    scene.unit_settings.scale_length = 1 / factor
    return model.settings | {"global_scale": factor}


def _add_take(tree: Tree, other: Tree) -> None:
    """Copy the take of another file into this one.

    Both are exports of one scene, which gives each object the same number every time.
    """
    free = (number for number in range(10**6, 10**9) if number not in tree.by_id)
    numbers = {}
    for each in other.objects.all(*_ANIMATION):
        numbers[each.values[0]] = next(free)
        each.values[0] = numbers[each.values[0]]
        tree.add(each)
    for link in other.connections.children:
        if link.values[1] in numbers:
            link.values[1:3] = [numbers.get(number, number) for number in link.values[1:3]]
            tree.connections.children.append(link)
    tree.root.child("Takes").children += other.root.child("Takes").all("Take")
