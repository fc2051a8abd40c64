"""Reads an object into arrays, the same way in Object and Edit Mode."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix

from ...core.arrays import Floats, Indices
from ...errors import HingeError
from ...mesh import MeshArrays, Selection, Shape, gather, shape_of
from .attributes import get_array, get_attribute, get_flags

HEAVY = 100_000  # vertices, above which reading a whole mesh is slow enough to be felt

_TRANSFORM = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
_held: list[Any] = []


def geometry(obj: Object) -> Shape:
    """Return the mesh in world space, before modifiers: `.points`, `.lines` and `.planes`."""
    return shape_of(read_mesh(obj))


def checked_object(obj: Any) -> Object:
    if not isinstance(obj, Object):
        given = "nothing" if obj is None else f"a {type(obj).__name__}"
        raise HingeError(f"An object is needed, not {given}. Pass one from bpy.data.objects.")
    try:
        obj.name  # noqa: B018
    except ReferenceError:
        raise HingeError("That object has been deleted. Pass one that is in the file.") from None
    return obj.original  # type: ignore[return-value]


def checked_objects(objects: Any) -> list[Any]:
    """Return one object or several as a list, or refuse what is no object."""
    many = isinstance(objects, Iterable) and not isinstance(objects, str)
    return [checked_object(obj) for obj in (objects if many else [objects])]


def mesh_of(obj: Any) -> Mesh:
    obj = checked_object(obj)
    if not isinstance(obj.data, Mesh):
        raise HingeError(f'"{obj.name}" is not a mesh. Pick a mesh object, or convert this one.')
    return obj.data


def edit_bmesh(mesh: Mesh) -> Any:
    """Return the BMesh of a mesh in Edit Mode.

    Blender reallocates every element's data when Python first touches one, and again when Python
    lets go of the BMesh. So it is held until Blender itself is done with it.
    """
    bm = bmesh.from_edit_mesh(mesh)
    _held[:] = [bm, *(other for other in _held if other.is_valid and other is not bm)]
    return bm


def editor_of(obj: Object) -> Object:
    """The object through which this one's mesh is in Edit Mode: maybe another that shares it."""
    if obj.mode == "EDIT":
        return obj
    return next((o for o in bpy.data.objects if o.data == obj.data and o.mode == "EDIT"), obj)


def world_matrix(obj: Object) -> Floats:
    """Return the object's present transform, even if a script has only just set it."""
    update_matrices([obj])
    return updated_matrix(obj)


def update_matrices(objects: Sequence[Any]) -> bool:
    """Make `matrix_world` right on these objects, and say whether parents alone decide it.

    Blender's own update takes time for every object in the scene, so it is left for the others.
    """
    if not all(map(_is_plainly_placed, objects)):
        update_scene()
        return False
    for obj in objects:
        store_matrix(obj, composed_matrix(obj))
    return True


def store_matrix(obj: Any, matrix: Floats) -> None:
    """Give `matrix_world` the value that Blender's next update will, and change nothing else."""
    if np.abs(np.array(obj.matrix_world) - matrix).max() > 1e-6 * np.abs(matrix).max():
        # Blender works the transform out again from the matrix, which would round it.
        own = {name: getattr(obj, name)[:] for name in _TRANSFORM}
        obj.matrix_world = Matrix(matrix.tolist())
        for name, value in own.items():
            setattr(obj, name, value)


def _is_plainly_placed(obj: Any) -> bool:
    return _first_unplain(obj) is None


def _first_unplain(obj: Any) -> Any:
    """Return the object or its nearest ancestor that more than a parent places, or None."""
    while obj is not None:
        if obj.constraints or obj.animation_data or obj.rigid_body or obj.type == "CURVE":
            break
        if obj.library or obj.override_library or (obj.parent and obj.parent_type != "OBJECT"):
            break
        obj = obj.parent
    return obj


def updated_matrix(obj: Any) -> Floats:
    """Return the object's transform, once the view layer is up to date."""
    below, unplain = np.eye(4), _first_unplain(obj)
    while not obj.constraints and (obj.parent is None or obj.parent_type == "OBJECT"):
        # Blender doesn't update an object that is disabled, excluded or in another scene.
        if (obj.parent or obj.rigid_body) and unplain is not None and obj.visible_get():
            break
        below = np.array(obj.matrix_basis, dtype=np.float64) @ below
        if obj.parent is None:
            return below
        below = np.array(obj.matrix_parent_inverse) @ below
        obj, unplain = obj.parent, _first_unplain(obj.parent) if obj == unplain else unplain
    return np.array(obj.matrix_world, dtype=np.float64) @ below


def composed_matrix(obj: Any) -> Floats:
    """Return the transform that the object's parent and its own settings give it."""
    basis = np.array(obj.matrix_basis, dtype=np.float64)
    if obj.parent is None:
        return basis
    return updated_matrix(obj.parent) @ np.array(obj.matrix_parent_inverse) @ basis


def check_not_flat(obj: Object, matrix: Floats) -> None:
    finite = np.isfinite(matrix).all()
    scales = np.linalg.svd(matrix[:3, :3], compute_uv=False) if finite else np.zeros(3)
    if scales[2] <= 2e-7 * scales[0]:
        raise HingeError(
            f'The transform of "{obj.name}" flattens it. Give it and its parents a scale other '
            "than zero on every axis."
        )


def read_mesh(obj: Object, *, selection: bool = False) -> MeshArrays:
    """Read the object's mesh as arrays.

    In Edit Mode the positions are the active shape key's, and otherwise the basis's.
    """
    editing = mesh_of(obj).is_editmode
    matrix = world_matrix(checked_object(obj))
    with readable(obj) as mesh:
        arrays = arrays_of(mesh, matrix)
        if mesh.shape_keys is not None:
            arrays = replace(arrays, positions=_positions(mesh))
        return replace(
            arrays,
            selection=_selection(mesh, arrays, mesh_of(obj)) if selection else None,
            hidden=get_flags(mesh, ".hide_vert", len(mesh.vertices)) if editing else None,
        )


def read_again(obj: Object, before: MeshArrays) -> MeshArrays:
    """Read the mesh again, where only its positions have changed."""
    with readable(obj) as mesh:
        return replace(before, positions=_positions(mesh))


def _positions(mesh: Mesh) -> Floats:
    if mesh.shape_keys is None:
        return _built_in(mesh, "position", np.zeros((0, 3), np.float32))
    return get_array(mesh.shape_keys.reference_key.points, "co", 3, np.float32)


def arrays_of(mesh: Mesh, matrix: Floats) -> MeshArrays:
    """The positions and topology of any mesh that is not in Edit Mode, an evaluated one too."""
    corners = _built_in(mesh, ".corner_vert", np.zeros(0, np.int32))
    edges = _built_in(mesh, ".edge_verts", np.zeros((0, 2), np.int32))
    if len(corners) == 3 * len(mesh.polygons):  # Blender is slow to hand over the starts
        starts = np.arange(0, len(corners), 3, dtype=np.int32)
    elif len(corners) == 4 * len(mesh.polygons) and _are_quads(mesh, corners, edges):
        starts = np.arange(0, len(corners), 4, dtype=np.int32)
    else:
        starts = get_array(mesh.polygons, "loop_start", 1, np.int32)
    return MeshArrays(
        positions=_built_in(mesh, "position", np.zeros((0, 3), np.float32)),
        edges=edges,
        corners=corners,
        face_starts=np.append(starts, np.int32(len(corners))),
        matrix=matrix,
    )


def _are_quads(mesh: Mesh, corners: Indices, edges: Indices) -> bool:
    """Whether each third corner's edge leads on to the fourth, and that one's back to the first."""
    along = get_attribute(mesh.attributes[".corner_edge"])
    both_ends = edges[:, 0] ^ edges[:, 1]
    return all(
        np.array_equal(gather(both_ends, along[own::4]), corners[own::4] ^ corners[onward::4])
        for own, onward in ((2, 3), (3, 0))
    )


def read_triangles(mesh: Mesh) -> tuple[Indices, Indices]:
    """Return Blender's own triangles of a readable mesh: (T, 3) vertices, and each one's face."""
    return (
        get_array(mesh.loop_triangles, "vertices", 3, np.int32),
        get_array(mesh.loop_triangle_polygons, "value", 1, np.int32),
    )


@contextmanager
def readable(obj: Object) -> Iterator[Mesh]:
    """Give the object's mesh or, in Edit Mode where its arrays are out of reach, a passing copy."""
    mesh = mesh_of(obj)
    if not mesh.is_editmode:
        yield mesh
        return
    copy = bpy.data.meshes.new(".pga_rotate")
    try:
        _write_edits(mesh, copy)
        yield copy
    finally:
        bpy.data.meshes.remove(copy)


def _write_edits(mesh: Mesh, copy: Mesh) -> None:
    """Write the Edit Mode mesh into a copy.

    `to_mesh` makes a BMesh forget the indices that its vertices had on entering Edit Mode.
    """
    if not _needs_old_indices(mesh):
        edit_bmesh(mesh).to_mesh(copy)
        return
    spare = edit_bmesh(mesh).copy()
    try:
        spare.to_mesh(copy)
    finally:
        spare.free()


def _needs_old_indices(mesh: Mesh) -> bool:
    """Say whether anything depends on the indices that the vertices had before Edit Mode.

    By those, Blender renumbers shape keys, hooks and vertex parents on leaving Edit Mode.
    """
    return mesh.shape_keys is not None or any(
        (obj.data == mesh and any(modifier.type == "HOOK" for modifier in obj.modifiers))
        or (obj.parent_type.startswith("VERTEX") and obj.parent and obj.parent.data == mesh)
        for obj in bpy.data.objects
    )


def active_edge(mesh: Mesh) -> tuple[int, int] | None:
    """Return the edge that was selected last, if it is still selected."""
    if mesh.is_editmode:
        return _last_selected(edit_bmesh(mesh))
    bm = bmesh.new()  # Outside Edit Mode, Blender shows the selection's history in no other way.
    try:
        bm.from_mesh(mesh)
        return _last_selected(bm)
    finally:
        bm.free()


def _last_selected(bm: Any) -> tuple[int, int] | None:
    edge = bm.select_history.active
    if not isinstance(edge, bmesh.types.BMEdge) or not edge.select:
        return None
    bm.verts.index_update()
    return edge.verts[0].index, edge.verts[1].index


def _built_in(mesh: Mesh, name: str, empty: Any) -> Any:
    attribute = mesh.attributes.get(name)
    return empty if attribute is None else get_attribute(attribute)


def _selection(mesh: Mesh, arrays: MeshArrays, original: Mesh) -> Selection:
    vertices = get_flags(mesh, ".select_vert", len(mesh.vertices))
    edges = get_flags(mesh, ".select_edge", len(mesh.edges))
    faces = get_flags(mesh, ".select_poly", len(mesh.polygons))
    # Outside Edit Mode, a script that selects one kind of element leaves the others as they were.
    if not vertices.any():
        vertices = arrays.vertices_of(faces) | arrays.vertex_mask(arrays.edges[edges])
    if not edges.any():
        edges = arrays.edges_within(vertices)
    active = active_edge(original) if np.count_nonzero(edges) > 1 else None
    return Selection(vertices, edges, faces, active)


def update_scene() -> None:
    """Bring every object's `matrix_world` up to date."""
    if (layer := bpy.context.view_layer) is not None:
        layer.update()
