"""Every difference between the supported Blender versions."""

import bpy
from bpy.types import Mesh

FREE_NORMALS = "custom_normal"


def free_normals_domain(mesh: Mesh) -> str | None:
    """The domain on which custom normals are stored as plain vectors (4.5 on), if they are."""
    attribute = mesh.attributes.get(FREE_NORMALS)
    if attribute is None or attribute.data_type != "FLOAT_VECTOR" or bpy.app.version < (4, 5):
        return None
    return attribute.domain


def has_encoded_normals(mesh: Mesh) -> bool:
    """Whether custom normals are stored relative to the surface: an attribute only from 4.4 on."""
    return mesh.has_custom_normals and free_normals_domain(mesh) is None


def tag_positions_changed(mesh: Mesh) -> None:
    """After writing the position attribute, outside Edit Mode."""
    if bpy.app.version < (5, 2) and len(mesh.vertices):
        # `update` keeps the old bounds there. Setting one vertex drops all that positions decide.
        mesh.vertices[0].co = mesh.vertices[0].co
    mesh.update()
