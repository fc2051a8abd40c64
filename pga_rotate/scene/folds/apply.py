"""`apply_folds`, which makes the pose and the board an object's own mesh."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, norm
from ...errors import HingeError
from ...findings import faults
from ...mesh import MeshArrays
from ...mesh.shape import face_turns
from ..compat import FREE_NORMALS, free_normals_domain, tag_positions_changed
from ..context import evaluated
from ..mesh.attributes import get_array, get_attribute, set_array, set_attribute
from ..mesh.read import checked_object
from ..plan import read_for_turn
from .belongings import settle_own_bones
from .board.modifier import board_modifier, follow_sheet
from .board.planning import board_problem
from .bones import carried_children, release
from .edit import FoldEdit
from .marks import read_marks
from .record import Record
from .recover import gone_error, orphaned_rigs
from .rig import rig_of
from .shown import Deformation

FLAT = "The folds are open as they are shown now, so applying them leaves the mesh as it was."


def adopt_board(obj: Any) -> bool:
    """If the object shows a board, make that its mesh, still unfolded and with weights.

    Say whether it did.
    """
    if (modifier := _shown_board(obj)) is None:
        return False
    follow_sheet(obj, rig_of(obj), thoroughly=True)
    locked = {group.name for group in obj.vertex_groups if group.lock_weight}
    active = obj.vertex_groups.active and obj.vertex_groups.active.name
    others = [other for other in obj.modifiers if other.show_viewport and other != modifier]
    try:
        for other in others:
            other.show_viewport = False
        with evaluated([obj]) as depsgraph:
            mesh = bpy.data.meshes.new_from_object(
                obj.evaluated_get(depsgraph), preserve_all_data_layers=True, depsgraph=depsgraph
            )
    finally:
        for other in others:
            other.show_viewport = True
    sheet, name, modifier.show_viewport = obj.data, obj.data.name, False
    for key, value in sheet.items():
        mesh[key] = value
    obj.data = mesh
    if not sheet.users:
        bpy.data.meshes.remove(sheet)
    mesh.name = name
    for group in obj.vertex_groups:
        group.lock_weight = group.name in locked
        if group.name == active:
            obj.vertex_groups.active_index = group.index
    return True


def _shown_board(obj: Any) -> Any:
    """Return the board's modifier if it is on, or refuse if it can't be applied."""
    modifier = board_modifier(obj)
    if modifier is None or not modifier.show_viewport:
        return None
    if obj.data.shape_keys:
        raise HingeError(
            f'"{obj.name}" has shape keys, which its board can\'t take along. Apply or delete '
            "them, or set the thickness to 0 first."
        )
    return modifier


def apply_folds(obj: Object) -> tuple[str, ...]:
    """Make the pose that is shown the mesh, shape keys and normals included, and remove the rig.

    A mesh that other objects use too is copied first, so that they stay as they are. Returns
    warnings, such as that the pose was flat.
    """
    obj = checked_object(obj)
    if rig_of(obj) is not None and _shown_board(obj) and board_problem(obj):
        with FoldEdit(obj) as edit:
            edit.reshape(edit.found)
    with FoldEdit(obj) as edit:
        edit.require_folds()
        edit.leave_edit_mode()
        obj, mesh = edit.obj, read_for_turn(edit.obj)
        if edit.rig is not None:  # Otherwise the mesh is the pose, as after applying the modifier.
            _check_hinges(obj, edit.record)
            if orphaned_rigs() and (found := edit.find()).strays:
                found.check_whole()
            edit.findings += faults([FLAT] if shows_flat(obj) else [])
            _bake(obj, read_for_turn(obj) if adopt_board(obj) else mesh)
        edit.keep_materials = True
        edit.remove_all()
    return edit.warnings


def shows_flat(obj: Object) -> bool:
    """Say whether the object has a rig that turns nothing now."""
    if rig_of(obj) is None:
        return False
    with evaluated([obj]) as depsgraph:
        turns = Deformation(obj, depsgraph).motions[:, :3, :3]
    return np.allclose(turns, np.eye(3), rtol=0, atol=1e-4)


def _check_hinges(obj: Any, record: Record) -> None:
    marks = read_marks(obj.data)
    present = {i for ids in (marks.edges, marks.parts) for i in np.unique(ids[ids != 0]).tolist()}
    if gone := [entry for entry in record.listed if entry.id not in present and not entry.part]:
        raise gone_error(gone)


def _bake(obj: Any, mesh: MeshArrays) -> None:
    """Move the mesh to the pose that is shown. All is computed before the first write."""
    blocks = obj.data.shape_keys.key_blocks if obj.data.shape_keys else []
    with evaluated([obj]) as depsgraph:
        deformation = Deformation(obj, depsgraph)
        positions = deformation.positions(mesh)
        keys = [deformation.moved(get_array(key.points, "co", 3, np.float32)) for key in blocks]
        normals = _free_normals(obj.data, mesh, positions, deformation)
        motions = dict(zip(deformation.bones, deformation.motions, strict=True))
        children = {
            child: deformation.motions[deformation.bones[child.parent_bone]]
            for child in carried_children(rig_of(obj))
        }

    if obj.data.users - obj.data.use_fake_user > 1:
        obj.data = obj.data.copy()
    data = obj.data
    set_attribute(data.attributes["position"], positions)
    for key, points in zip(data.shape_keys.key_blocks if keys else (), keys, strict=True):
        set_array(key.points, "co", points)
    if normals is not None:
        set_attribute(data.attributes[FREE_NORMALS], normals)
    tag_positions_changed(data)
    for child, motion in children.items():
        release(child, obj, motion)
    settle_own_bones(rig_of(obj), motions)


def _free_normals(
    data: Any, mesh: MeshArrays, positions: Floats, deformation: Deformation
) -> Floats | None:
    """Custom normals that are plain vectors, turned. Others follow the surface by themselves."""
    if (domain := free_normals_domain(data)) is None:
        return None
    if domain == "POINT":
        turns = deformation.vertex_motions[..., :3]
    else:
        turns = face_turns(mesh, replace(mesh, positions=positions))
        turns = turns if domain == "FACE" else np.repeat(turns, mesh.face_sizes, axis=0)
    normals = get_attribute(data.attributes[FREE_NORMALS])
    turned = np.einsum("nji,nj->ni", np.linalg.pinv(turns), normals)
    return turned * (norm(normals) / np.maximum(norm(turned), 1e-30))[:, None]
