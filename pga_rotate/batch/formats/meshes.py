"""Small facts about Blender's meshes that several formats need."""

from typing import Any

import bmesh
import numpy as np

from ...core.arrays import Floats
from ...scene.mesh.attributes import get_array
from ...scene.mesh.read import arrays_of

# Blender's own axes, so that its importers and exporters change no number.
AS_WRITTEN = {"forward_axis": "Y", "up_axis": "Z"}


def positions_of(mesh: Any) -> Floats:
    return get_array(mesh.vertices, "co", 3, np.float32)


def has_colours(mesh: Any) -> bool:
    return len(mesh.color_attributes) > 0


def has_normals(mesh: Any) -> bool:
    """Say whether it shades as anything but flat faces."""
    return mesh.has_custom_normals or (len(mesh.polygons) > 0 and mesh.normals_domain != "FACE")


def mend_faces(mesh: Any, always: bool = False) -> int:
    """Remove doubled and degenerate faces, as Blender's check does, but far sooner if all is well.

    That check also drops a face that passes through a vertex twice to go round a hole, so such
    faces are cut into triangles first. Returns how many were.
    """
    arrays = arrays_of(mesh, np.eye(4))
    corners, sizes = arrays.corners, arrays.face_sizes
    if not len(sizes):
        return 0
    keys = np.sort(np.repeat(np.arange(len(sizes), dtype=np.int64) << 32, sizes) | corners)
    keyholes = np.unique(keys[1:][np.diff(keys) == 0] >> 32)
    codes = np.random.default_rng(0).integers(2**62, size=len(mesh.vertices))
    sums = np.sort(np.add.reduceat(codes[corners], arrays.face_starts[:-1]))
    flawed = len(keyholes) or not np.diff(sums).all() or sizes.min() < 3
    keyholes = keyholes[sizes[keyholes] > 7]
    if len(keyholes) and sizes.min() > 2 and np.diff(arrays.edges).all():
        bm = bmesh.new()
        bm.from_mesh(mesh)
        bm.faces.ensure_lookup_table()
        bmesh.ops.triangulate(bm, faces=[bm.faces[n] for n in keyholes], ngon_method="EAR_CLIP")
        bm.to_mesh(mesh)
        bm.free()
    if flawed or always:
        mesh.validate()
    return len(keyholes)
