"""Every difference between the supported Blender versions, and between their builds."""

from functools import cache
from importlib import import_module
from typing import Any

import bpy
from bpy.types import Mesh

FREE_NORMALS = "custom_normal"


# Meshes


def free_normals_domain(mesh: Mesh) -> str | None:
    """Give the domain on which custom normals are stored as plain vectors (4.5 on), if they are."""
    attribute = mesh.attributes.get(FREE_NORMALS)
    if attribute is None or attribute.data_type != "FLOAT_VECTOR" or bpy.app.version < (4, 5):
        return None
    return attribute.domain


def has_encoded_normals(mesh: Mesh) -> bool:
    """Whether custom normals are stored relative to the surface: an attribute only from 4.4 on."""
    return mesh.has_custom_normals and free_normals_domain(mesh) is None


def crashes_new_elements(attribute: Any) -> bool:
    """Say whether this attribute must be set aside while the mesh grows.

    Blender 4 may crash when a BMesh that has a matrix attribute gets a new element.
    """
    return attribute.data_type == "FLOAT4X4" and bpy.app.version < (5, 2)


def can_add_in_place(mesh: Mesh) -> bool:
    """Say whether elements can be added to the mesh without BMesh.

    Blender 5.2 crashes in `edges.add`, `loops.add` and `polygons.add` from 16,384 elements.
    """
    return bpy.app.version < (5, 0) or max(len(mesh.edges), len(mesh.loops)) <= 16_000


def tag_positions_changed(mesh: Mesh) -> None:
    """Tell Blender that the position attribute was written, outside Edit Mode."""
    if bpy.app.version < (5, 2) and len(mesh.vertices):
        # `update` keeps the old bounds there. Setting one vertex drops all that positions decide.
        mesh.vertices[0].co = mesh.vertices[0].co
    mesh.update()


def allow_wildcard(node: Any) -> None:
    """Let a * in a Remove Named Attribute node stand for any text. The choice is a socket in 5."""
    if hasattr(node, "pattern_mode"):
        node.pattern_mode = "WILDCARD"
    else:
        node.inputs["Pattern Mode"].default_value = "Wildcard"


# Actions, which have slots from 4.4 on and nothing else from 5.0 on


def curves_of(owner: Any) -> Any:
    """Return the F-curves that animate an object, or None."""
    animation = owner.animation_data
    if animation is None or animation.action is None:
        return None
    if not hasattr(animation, "action_slot"):
        return animation.action.fcurves
    bag = _channel_bag(animation)
    return None if bag is None else bag.fcurves


def new_curve(owner: Any, path: str, index: int, group: str) -> Any:
    """Add an F-curve to the action that the object already has."""
    animation, action = owner.animation_data, owner.animation_data.action
    if not hasattr(animation, "action_slot"):
        return action.fcurves.new(path, index=index, action_group=group)
    if animation.action_slot is None:
        animation.action_slot = action.slots.new("OBJECT", owner.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    bag = strip.channelbag(animation.action_slot, ensure=True)
    curve = bag.fcurves.new(path, index=index)
    curve.group = bag.groups.get(group) or bag.groups.new(group)
    return curve


def take_copy_of_action(owner: Any) -> None:
    animation = owner.animation_data
    slot = getattr(animation, "action_slot", None)
    animation.action = animation.action.copy()
    if slot is not None:
        animation.action_slot = animation.action.slots[slot.identifier]


def _channel_bag(animation: Any) -> Any:
    layers = animation.action.layers
    if animation.action_slot is None or not layers or not layers[0].strips:
        return None
    return layers[0].strips[0].channelbag(animation.action_slot)


# Importers and exporters


def find_operator(name: str) -> Any:
    """Return an operator such as "wm.usd_import", or None where this Blender lacks it."""
    group, member = name.split(".")
    operator = getattr(getattr(bpy.ops, group), member)
    try:
        operator.get_rna_type()
    except KeyError:
        return None
    return operator


def has_option(name: str, option: str) -> bool:
    operator = find_operator(name)
    return operator is not None and option in operator.get_rna_type().properties


def _known(name: str, **options: Any) -> dict[str, Any]:
    return {option: value for option, value in options.items() if has_option(name, option)}


@cache
def has_usd_library() -> bool:
    """Say whether this Blender lets Python use the USD library, `pxr`. Not every build does."""
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    try:
        import_module("pxr.UsdGeom")
    except ImportError:
        return False
    return True


def usd_import_options() -> dict[str, Any]:
    """Leave the unit to the caller, as Blender did before 4.4."""
    return _known("wm.usd_import", apply_unit_conversion_scale=False)


def usd_export_options(copy_textures: bool) -> dict[str, Any]:
    if has_option("wm.usd_export", "export_textures_mode"):
        return {"export_textures_mode": "NEW" if copy_textures else "KEEP"}
    return {"export_textures": copy_textures}


def usd_unit_options(metres: float) -> dict[str, Any]:
    """Empty before 4.4, where USD is always written in metres."""
    return _known("wm.usd_export", convert_scene_units="CUSTOM", meters_per_unit=metres)


def text_fbx_importer() -> str | None:
    """Name the importer that reads text FBX, which Blender has from 4.5 on."""
    return "wm.fbx_import" if find_operator("wm.fbx_import") else None


# The interface


def is_wide_icon(icon: str) -> bool:
    """Say whether a key's icon is drawn beyond the room that a label gives it."""
    return icon == "EVENT_CTRL" and bpy.app.version >= (4, 3)
