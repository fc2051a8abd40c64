"""Writes Blender's scene as glTF."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ..animation import is_animated, takes
from ..meshes import has_normals
from ..model import Model
from ..operators import known_options, write_with
from ..textures import TextureFolder, safe_name, used_images
from .container import Container, plain_name


def save(model: Model, target: Path) -> None:
    separate = target.suffix.lower() == ".gltf"
    for image in used_images():  # the exporter names its files after them
        if separate and image.library is None:
            image.name = plain_name(safe_name(image.name))
    if bpy.data.cache_files:  # Blender 4.2's exporter plays only a scene that has an action.
        bpy.data.actions.new("Unused")
    draft = target.with_name(plain_name(target.stem) + target.suffix.lower())
    write_with(
        "export_scene.gltf",
        model.warnings,
        filepath=str(draft),
        export_format="GLTF_SEPARATE" if separate else "GLB",
        export_texture_dir=TextureFolder(draft).path.name,
        export_yup=not model.kind.flat,
        export_apply=True,
        export_normals=not model.kind.flat or any(map(has_normals, bpy.data.meshes)),
        export_vertex_color="ACTIVE",
        export_attributes=True,
        export_extras=True,
        export_cameras=True,
        export_lights=True,
        export_force_sampling=model.has_folds or bool(model.clips) or not model.keeps_format,
        export_rest_position_armature=(model.has_folds or is_animated()) and not model.clips,
        export_current_frame=bool(model.clips),
        export_anim_single_armature=model.kind.module == "blend"
        and not (model.has_folds or model.clips),
        use_mesh_edges=True,
        use_mesh_vertices=True,
        use_visible=not model.keeps_format,
        use_active_scene=True,
        **_animation_options(model),
        **(model.settings if model.keeps_format else {}),
    )
    if model.scenes and model.keeps_format:
        _part_scenes(model, draft)
    draft.replace(target)


def _animation_options(model: Model) -> dict[str, Any]:
    if model.clips:
        return {"export_animation_mode": "ACTIVE_ACTIONS"}
    if bpy.data.cache_files:
        whole = {"export_anim_scene_split_object": False, "export_bake_animation": True}
        return whole | {"export_animation_mode": "SCENE"}
    if model.has_folds and len(takes(model)) < 2:  # one clip, in which all folds play
        return {"export_animation_mode": "ACTIVE_ACTIONS"}
    if takes(model):
        return known_options("export_scene.gltf", export_merge_animation="NLA_TRACK")
    return {}


def _part_scenes(model: Model, draft: Path) -> None:
    """Give each of the input's scenes the roots that hold its objects."""
    container = Container(replace(model, path=draft))
    nodes = container.json["nodes"]

    def names(n: int) -> set[str]:
        return {nodes[n].get("name")}.union(*map(names, nodes[n].get("children", [])))

    roots = {n: names(n) for n in container.json["scenes"][0]["nodes"]}
    scenes = container.json["scenes"]
    scenes.clear()
    for about, members, is_first in model.scenes:
        own = [n for n in roots if not roots[n].isdisjoint(members)]
        if is_first:
            container.json["scene"] = len(scenes)
        scenes.append(about | ({"nodes": own} if own else {}))
    container.write(draft, copy_images=False)
