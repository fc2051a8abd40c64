"""Custom normals: plain vectors, which must be turned, and those encoded against the surface."""

from typing import Any

import numpy as np
from bpy.types import Mesh

from ...core.arrays import Floats, Mask, norm
from ...hinge.swing import Swing
from ...mesh import MeshArrays, face_planes
from ..compat import FREE_NORMALS, free_normals_domain
from .attributes import get_array
from .read import arrays_of
from .stores import BMeshStore, Store, attribute_store


def normal_store(mesh: Mesh, domain: str) -> Store:
    if not mesh.is_editmode:
        return attribute_store(mesh, FREE_NORMALS)

    def find(bm: Any) -> tuple[Any, Any]:
        if domain == "CORNER":
            corners = [corner for face in bm.faces for corner in face.loops]
            return corners, bm.loops.layers.float_vector[FREE_NORMALS]
        elements = bm.faces if domain == "FACE" else bm.verts
        return elements, elements.layers.float_vector[FREE_NORMALS]

    return BMeshStore(mesh, find)


def turning_normals(swing: Swing, domain: str) -> Mask:
    """The faces or corners whose normals turn or, of the vertices, those that turn on the spot."""
    if domain == "POINT":
        return swing.pivoting
    if domain == "FACE":
        return swing.moving_faces
    mesh = swing.mesh
    stretching = np.repeat(swing.stretching_faces, mesh.face_sizes) & swing.moving[mesh.corners]
    return np.repeat(swing.moving_faces, mesh.face_sizes) | stretching


def carry_normals(matrix: Floats, normals: Floats) -> Floats:
    turned = normals @ np.linalg.inv(matrix[:3, :3])
    lengths = norm(turned)
    return (turned * (norm(normals) / np.where(lengths > 0, lengths, 1))[:, None]).astype(
        np.float32
    )


def corner_normals(mesh: Mesh) -> Floats:
    return get_array(mesh.corner_normals, "vector", 3, np.float32)


def give_strips_normals(mesh: Mesh, swing: Swing) -> None:
    """Give an extrusion's faces their own normals, not those of the faces they were copied from."""
    domain, before = free_normals_domain(mesh), swing.mesh
    if domain in (None, "POINT"):
        return
    first = len(before.face_sizes)
    after = arrays_of(mesh, np.eye(4))
    normals = face_planes(after, np.arange(first, len(after.face_sizes))).normal.astype(np.float32)
    if domain == "CORNER":
        first, normals = len(before.corners), np.repeat(normals, after.face_sizes[first:], axis=0)
    attribute_store(mesh, FREE_NORMALS).set(first + np.arange(len(normals)), normals)


def encode_normals(mesh: Mesh, swing: Swing, matrix: Floats, before: Floats) -> None:
    """Store the normals from before the turn again, turned, against the surface as it now is."""
    arrays = swing.mesh
    wanted = before.copy()
    turning = turning_normals(swing, "CORNER")
    wanted[turning] = carry_normals(matrix, before[turning])
    # Where moving and still corners share a smooth vertex, two normals would make its edges sharp.
    joints = (swing.on_line & ~swing.pivoting) | arrays.vertices_of(swing.stretching_faces)
    now = corner_normals(mesh)
    smooth = _shares_normal(arrays, now[: len(before)], turning) & joints[arrays.corners]
    now[: len(before)][~smooth] = wanted[~smooth]
    now[len(before) :] = 0  # the surface's own
    mesh.normals_split_custom_set(now)  # type: ignore[arg-type]


def _shares_normal(mesh: MeshArrays, normals: Floats, turning: Mask) -> Mask:
    """Return the corners that have the same vertex and normal as one that differs in `turning`."""
    _, fans = np.unique(np.column_stack((mesh.corners, normals)), axis=0, return_inverse=True)
    fans = fans.ravel()
    turned = np.bincount(fans, turning)
    return ((turned > 0) & (turned < np.bincount(fans)))[fans]
