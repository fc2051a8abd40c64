"""Bare objects in Blender for a document's nodes, in the file's own axes and units."""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Indices
from ...scene.mesh.attributes import set_array
from .document import Geometry, Node
from .meshes import mend_faces
from .placement import new_holder


def add_stand_ins(nodes: list[Node]) -> dict[Any, Node]:
    scene: Any = bpy.context.scene
    meshes: dict[Geometry, Any] = {}
    objects: dict[Node | None, Any] = {}
    for node in nodes:
        geometry = node.geometry
        if geometry is not None and geometry not in meshes:
            meshes[geometry] = _mesh(geometry, geometry.name or node.name)
        data = meshes[geometry] if geometry else _bare_data(node)
        obj = objects[node] = bpy.data.objects.new(node.name, data)
        scene.collection.objects.link(obj)
        if geometry is not None and not obj.vertex_groups:
            for name, vertices in geometry.groups.items():
                obj.vertex_groups.new(name=name).add(vertices.tolist(), 1.0, "REPLACE")
        if node.parent is not None or not np.array_equal(node.world, np.eye(4)):
            if node.parent is None and None not in objects:
                objects[None] = new_holder()
            # Only this one of an object's matrices can hold a shear.
            space = np.eye(4) if node.parent is None else node.parent.world
            obj.parent = objects[node.parent]
            obj.matrix_parent_inverse = Matrix((np.linalg.pinv(space) @ node.world).tolist())
    assert bpy.context.view_layer is not None
    bpy.context.view_layer.update()
    for node in nodes:
        if node.hidden:
            objects[node].hide_set(True)
    return {objects[node]: node for node in nodes}


def _bare_data(node: Node) -> Any:
    if node.type == "LIGHT":
        return bpy.data.lights.new(node.name, "POINT")
    kinds: Any = {"CAMERA": bpy.data.cameras, "ARMATURE": bpy.data.armatures}
    return kinds[node.type].new(node.name) if node.type in kinds else None


def _mesh(geometry: Geometry, name: str) -> Any:
    mesh: Any = bpy.data.meshes.new(name)
    corners, sizes = _without_stutters(geometry)
    edges = geometry.edges.reshape(-1, 2)
    for elements, attribute, field, values in (
        (mesh.vertices, "position", "vector", geometry.positions.astype(np.float32)),
        (mesh.edges, ".edge_verts", "value", edges[edges[:, 0] != edges[:, 1]].astype(np.int32)),
        (mesh.loops, ".corner_vert", "value", corners.astype(np.int32)),
    ):
        if len(values):
            elements.add(len(values))
            set_array(mesh.attributes[attribute].data, field, values)
    mesh.polygons.add(len(sizes))
    set_array(mesh.polygons, "loop_start", (np.cumsum(sizes) - sizes).astype(np.int32))
    mesh.update(calc_edges=True)
    mend_faces(mesh, always=len(edges) > 0)
    for name in ".select_vert", ".select_edge", ".select_poly":
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])
    if geometry.clockwise:
        mesh.flip_normals()
    return mesh


def _without_stutters(geometry: Geometry) -> tuple[Indices, Indices]:
    """Return the corners and sizes of the faces, less those that are no polygon."""
    corners, sizes, starts = geometry.corners, geometry.face_sizes, geometry.face_starts
    if not len(sizes):
        return corners, sizes
    following = np.roll(corners, -1)
    following[starts[1:] - 1] = corners[starts[:-1]]
    whole = (sizes > 2) & ~np.logical_or.reduceat(corners == following, starts[:-1])
    return corners[np.repeat(whole, sizes)], sizes[whole]
