"""Plans and writes the bones, weights and board that show a tree of folds."""

from dataclasses import dataclass, replace
from typing import Any

import bpy
from bpy.types import Object

from ...findings import Finding, faults
from ...kinematics.mechanism import BASE
from ...options import FOLDS_KEY
from ...sheet.board import Board
from ...sheet.marks import marks_of
from ...sheet.skeleton import skeleton_of
from ..rig.mount import even_offset, has_mount
from .belongings import own_bones
from .board.planning import board_for, closing_key, find_clashes, sheet_key
from .board.writing import remove_board, write_board
from .bones import Bones, carried_children, hang, release
from .marks import write_marks
from .record import PAPER, Record, load, save
from .recover import FoundFolds, stray_sentence
from .rig import build_rig, delete_rig, remove_rig, rig_of
from .weights import add_groups, fold_groups, has_other_armature, remove_groups

TIED = "tied"
"""In `Record.extras`: how many vertices the hinged pieces had when they got their weights."""


@dataclass(frozen=True, eq=False)
class Rigging:
    found: FoundFolds
    bones: Bones
    board: Board | None
    thickness: float


def plan_rigging(obj: Any, record: Record, found: FoundFolds, thickness: float) -> Rigging:
    """Plan for folds whose bones are named and whose angles are known, or refuse."""
    found = found.in_order_of(record)
    tree, skeleton = found.tree, skeleton_of(found.tree)
    carried = found.riders._replace(bones=skeleton.carriers[found.riders.bones])
    skeleton = replace(skeleton, skin=skeleton.skin.replaced(carried))
    board = board_for(obj, found, skeleton, thickness) if thickness else None
    offset = even_offset(obj, tree.surface.mesh.matrix)
    bones = Bones(tree, board.skeleton if board else skeleton, found.entries, record.base, offset)
    return Rigging(found, bones, board, thickness)


def write_rigging(
    obj: Any, record: Record, stored: Record, rigging: Rigging, reshaped: bool
) -> list[Finding]:
    """Write what differs from the `stored` folds. Bones that stay keep their pose and keys.

    `reshaped` says that the folds or the mesh have changed, and not only the board's shape.
    """
    found, bones, rig = rigging.found, rigging.bones, rig_of(obj)
    sheet = sheet_key(obj, found.tree.surface.mesh) if rigging.board else ""
    record.faint = has_other_armature(obj, rig)
    renew = reshaped or rig is None or not has_mount(rig, obj, bones.offset)
    renew = renew or (sheet, record.faint) != (stored.board.get("sheet"), stored.faint)
    retie = renew or list(fold_groups(obj, stored)) != bones.names
    findings = faults([stray_sentence(found.strays)] if retie and found.strays else [])
    if retie:
        marks = marks_of(found.tree, [entry.id for entry in found.entries])
        differs = rigging.board or stored.board or found.tree.bends
        differs = differs or (marks.faces != found.marks.faces).any()
        _untie(obj, stored, record, bool(differs))
        for stray in found.stray_rigs:
            own = own_bones(stray)
            remove_groups(obj, {b.name: 0 for b in stray.data.bones if b.name not in own})
            delete_rig(stray, obj)
        add_groups(obj, bones.names, bones.skeleton.skin, record.faint)
        write_marks(obj.data, marks)
        obj.data.update()
        record.extras[TIED] = int((~found.tree.loose).sum())
    rig = build_rig(obj, bones, renew)
    if not stored.entries:  # Until it has a record, an object's rig is not looked for.
        save(obj, record)
    for child, fold in found.children.items() if retie else ():
        if fold != BASE:
            hang(child, rig, bones.names[bones.skeleton.carriers[fold]])
    if rigging.board is None:
        remove_board(obj, record)
        return findings
    mesh = write_board(obj, record, rigging.board, bones.names, rigging.thickness)
    record.board |= {"thickness": rigging.thickness, "closing": closing_key(record), "sheet": sheet}
    clashes = [] if record.extras.get(PAPER) else find_clashes(rigging.board, mesh, found.entries)
    record.board["clashes"] = sorted({fold for each in clashes for fold in each.folds})
    return findings + clashes


def remove_rigging(obj: Any, stored: Record, keep_materials: bool) -> None:
    """Remove the rig, the board, and all that folds keep on the mesh."""
    _untie(obj, stored, Record(), False)
    write_marks(obj.data, None)
    remove_board(obj, stored, keep_materials)
    remove_rig(obj, baked=keep_materials)
    obj.data.update()


def folded_twins(obj: Object) -> list[Object]:
    """List the other objects with folds that use the same mesh."""
    if obj.data is None or obj.data.users < 2:
        return []
    objects: Any = bpy.data.objects
    return [o for o in objects if o.data == obj.data and o != obj and FOLDS_KEY in o]


def _untie(obj: Any, before: Record, after: Record, differs: bool) -> None:
    """Untie the mesh and the carried objects from the bones.

    `differs` says that the new weights suit no linked duplicate, as with a board or a bend.
    """
    if any(differs or _bones(load(other)) != _bones(after) for other in folded_twins(obj)):
        obj.data = obj.data.copy()  # Groups and marks belong to the mesh.
    remove_groups(obj, fold_groups(obj, before))
    for child in carried_children(rig_of(obj)):
        release(child, obj)


def _bones(record: Record) -> set[tuple[int, str, int, int]]:
    return {(entry.id, entry.bone, entry.parent, entry.beyond) for entry in record.entries}
