"""Says what a scene holds that the output's format can't."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ...scene.compat import has_usd_library
from ...scene.mesh.attributes import get_array
from . import Format
from .animation import takes
from .meshes import has_colours, has_normals
from .model import Model
from .placement import parent_of
from .textures import used_images

_FLAT = {"obj", "stl", "ply"}
_ALL = _FLAT | {"gltf", "fbx", "usd"}
_PLAIN_NODES = {
    *("OUTPUT_MATERIAL", "BSDF_PRINCIPLED", "TEX_IMAGE", "NORMAL_MAP", "UVMAP", "MAPPING"),
    *("TEX_COORD", "FRAME", "REROUTE"),
}


def losses(model: Model, kind: Format) -> list[str]:
    """List the warnings for an output that is written from Blender's scene."""
    warnings = []
    lost = [
        what for what, formats, present in _features(model) if kind.module in formats and present
    ]
    if lost and model.kind.module != "drawing":  # which had none of them to lose
        warnings.append(
            f"Dropped, since Blender's {kind.label} output lacks them: {', '.join(lost)}."
        )
    if model.unread:
        warnings.append(f"Dropped, since Blender doesn't read them: {', '.join(model.unread)}.")
    cuts = kind.module in ("stl", "gltf") and model.kind.module != "drawing"
    if cuts and any(_has_polygons(mesh) for mesh in bpy.data.meshes):
        warnings.append(f"Polygons were cut into triangles, which is all that {kind.label} holds.")
    return warnings


def _features(model: Model) -> Iterator[tuple[str, set[str], Any]]:
    """Yield each kind of data, the formats that lose it, and whether the scene has any."""
    scene: Any = bpy.context.scene
    objects = list(scene.objects)
    shapes = [obj for obj in objects if obj.type == "MESH"]
    meshes = {obj.data for obj in shapes}
    materials = {slot.material for obj in objects for slot in obj.material_slots} - {None}
    from_blend = model.kind.module == "blend"

    named = len(shapes) > 1 or any(obj.name != model.name for obj in shapes)
    yield "object names", {"stl", "ply"}, named
    yield "the hierarchy", _FLAT, any(map(parent_of, objects))
    instanced = len(meshes) < len(shapes) or any(obj.is_instancer for obj in objects)
    yield "instancing (each instance is a copy)", _FLAT, instanced
    yield "UVs", {"stl"}, any(mesh.uv_layers for mesh in meshes)
    yield "all but one UV map", {"obj", "ply"}, any(len(mesh.uv_layers) > 1 for mesh in meshes)
    yield "colours", {"stl"}, any(map(has_colours, meshes))
    layers = [layer for mesh in meshes for layer in mesh.color_attributes]
    yield "colours of corners", {"obj"}, any(layer.domain == "CORNER" for layer in layers)
    yield (
        "all but one colour layer",
        {"obj", "ply"},
        any(len(m.color_attributes) > 1 for m in meshes),
    )
    yield "normals", {"stl"}, any(map(has_normals, meshes))
    yield "materials", {"stl", "ply"}, materials
    yield "textures", {"stl", "ply"}, materials and used_images()
    yield (
        "procedural shading",
        _ALL - {"stl", "ply"},
        from_blend and any(map(_is_procedural, materials)),
    )
    indirect = any(map(_has_indirect_texture, materials))
    yield "textures that pass through other nodes", {"obj", "fbx", "usd"}, indirect
    yield "loose edges", {"stl", "usd"}, any(map(_has_loose_edges, meshes))
    yield "loose vertices", {"stl"}, any(map(_has_loose_vertices, meshes))
    unrigged = [obj for obj in shapes if obj.find_armature() is None]
    yield "vertex groups", _ALL, any(obj.vertex_groups for obj in unrigged)
    yield "shape keys", _FLAT, any(mesh.shape_keys for mesh in meshes)
    yield "armatures", _FLAT, any(obj.type == "ARMATURE" for obj in objects)
    yield "animation", _FLAT, bpy.data.actions or bpy.data.cache_files
    yield "animation of vertices", {"gltf", "fbx"}, _has_modifier(shapes, "MESH_SEQUENCE_CACHE")
    kept = ("ARMATURE", "MESH_SEQUENCE_CACHE")
    applied = from_blend and any(m.type not in kept for obj in shapes for m in obj.modifiers)
    yield "modifiers (they are applied)", _ALL, applied
    yield "cameras", _FLAT, any(obj.type == "CAMERA" for obj in objects)
    yield "lights", _FLAT, any(obj.type == "LIGHT" for obj in objects)
    plain = ("MESH", "EMPTY", "ARMATURE", "CAMERA", "LIGHT")
    yield (
        "curves and other objects that are not meshes",
        _ALL,
        any(obj.type not in plain for obj in objects),
    )
    hidden = [obj for obj in shapes if not obj.visible_get()]
    yield "hidden objects", _FLAT | {"gltf"}, hidden and not model.keeps_format
    yield "hidden objects", {"usd"}, hidden and not has_usd_library()
    yield "hidden collections", {"usd"}, from_blend and any(map(_is_hidden_by_collection, hidden))
    yield "other scenes", _ALL, len(bpy.data.scenes) > 1
    yield "the division into scenes", _ALL - {"gltf"}, model.scenes
    yield "all takes but the first", {"usd"}, len(takes(model)) > 1


def _is_hidden_by_collection(obj: Any) -> bool:
    layer: Any = bpy.context.view_layer
    return not (obj.hide_viewport or (obj.name in layer.objects and obj.hide_get()))


def _has_modifier(objects: list[Any], kind: str) -> bool:
    return any(modifier.type == kind for obj in objects for modifier in obj.modifiers)


def _has_polygons(mesh: Any) -> bool:
    return mesh.users and len(mesh.loops) > 3 * len(mesh.polygons)


def _has_loose_edges(mesh: Any) -> bool:
    return len(np.unique(get_array(mesh.loops, "edge_index", 1, np.int32))) < len(mesh.edges)


def _has_loose_vertices(mesh: Any) -> bool:
    return len(np.unique(get_array(mesh.edges, "vertices", 2, np.int32))) < len(mesh.vertices)


def _has_indirect_texture(material: Any) -> bool:
    links = material.node_tree.links if material.node_tree else []
    fed = [link.to_node.type for link in links if link.from_node.type == "TEX_IMAGE"]
    return not {"BSDF_PRINCIPLED", "NORMAL_MAP"}.issuperset(fed)


def _is_procedural(material: Any) -> bool:
    nodes = material.node_tree.nodes if material.node_tree else []
    return any(node.type not in _PLAIN_NODES for node in nodes)
