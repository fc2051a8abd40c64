"""Keeps imported flat faces flat when they are folded."""

from typing import Any

import numpy as np

from ...core.arrays import dot
from ..compat import has_encoded_normals
from ..mesh.attributes import get_array, get_flags, set_attribute
from ..mesh.normals import corner_normals


def keep_faces_flat(mesh: Any) -> None:
    """Shade flat each face whose custom normals are just its own normal. It looks the same.

    Importers mark such faces smooth, so they would be smeared across a crease once it turns.
    """
    if not has_encoded_normals(mesh) or not len(mesh.polygons):
        return
    normals, starts = corner_normals(mesh), get_array(mesh.polygons, "loop_start", 1, np.int32)
    own = get_array(mesh.polygon_normals, "vector", 3, np.float32)
    own = np.repeat(own, np.diff(starts.ravel(), append=len(normals)), axis=0)
    plain = np.logical_and.reduceat(dot(normals, own) > 1 - 1e-6, starts.ravel())
    flat = get_flags(mesh, "sharp_face", len(plain))
    if (plain & ~flat).any():
        flags = mesh.attributes.get("sharp_face")
        set_attribute(flags or mesh.attributes.new("sharp_face", "BOOLEAN", "FACE"), plain | flat)
        mesh.update()
        mesh.normals_split_custom_set(normals.tolist())
