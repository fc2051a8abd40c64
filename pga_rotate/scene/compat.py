"""Every difference between the supported Blender versions."""

from typing import Any

from bpy.types import Mesh


def free_normals(mesh: Mesh) -> Any:
    """The attribute that holds custom normals as plain vectors (4.5 on), or None."""
    attribute = mesh.attributes.get("custom_normal")
    is_free = attribute is not None and attribute.data_type == "FLOAT_VECTOR"
    return attribute if is_free and mesh.has_custom_normals else None


def has_encoded_normals(mesh: Mesh) -> bool:
    """Whether custom normals are stored relative to the surface: an attribute only from 4.4 on."""
    return mesh.has_custom_normals and free_normals(mesh) is None
