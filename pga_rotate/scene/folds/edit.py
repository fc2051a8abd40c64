"""Builds the rig for a tree of folds, and `rebuild_folds`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import bpy
from bpy.types import Object

from ...errors import HingeError
from ...kinematics.mechanism import BASE
from ...sheet.board import Board
from ...sheet.marks import marks_of
from ...sheet.skeleton import skeleton_of
from ...sheet.tree import PanelTree
from ..context import object_mode
from ..mesh.read import checked_object
from ..plan import read_for_turn
from ..rig.keys import Channel
from ..rig.mount import even_offset
from .board.planning import board_for, clash_warnings, closing_key, sheet_key, wanted_thickness
from .board.writing import remove_board, write_board
from .bones import BONE_KEY, Bones, carried_children, hang, release
from .loops import Solved, plan_loops, preview_loops, warnings_of, write_answer
from .marks import write_marks
from .record import KEY, Entry, Record, load, save
from .recover import FoundFolds, check_has_folds, find_folds
from .rig import build_rig, open_folds, read_folds, remove_rig
from .weights import add_groups, bone_name, fold_groups, has_other_armature, remove_groups

__all__ = ["clear", "commit", "folded_twins", "rebuild_folds", "rebuilding"]


@dataclass(frozen=True, eq=False)
class Rigging:
    found: FoundFolds
    bones: Bones
    board: Board | None
    thickness: float


def plan_rigging(obj: Any, record: Record, found: FoundFolds, thickness: float) -> Rigging:
    """For folds whose bones are named, and whose angles are known. May refuse."""
    tree, skeleton = found.tree, skeleton_of(found.tree)
    carried = found.riders._replace(bones=skeleton.carriers[found.riders.bones])
    skeleton = replace(skeleton, skin=skeleton.skin.replaced(carried))
    board = board_for(obj, found, skeleton, thickness) if thickness else None
    offset = even_offset(obj, tree.surface.mesh.matrix)
    bones = Bones(tree, board.skeleton if board else skeleton, found.entries, record.base, offset)
    return Rigging(found, bones, board, thickness)


def write_rigging(obj: Any, record: Record, rigging: Rigging) -> tuple[Any, tuple[str, ...]]:
    """Bones that stay keep their pose and keys. Returns the rig, and warnings."""
    found, bones = rigging.found, rigging.bones
    before, rig = read_folds(obj)
    strip(obj, before, rig, record, bool(rigging.board or before.board))
    if rig is not None:
        for name in {bone.name for bone in rig.data.bones if BONE_KEY in bone} - set(bones.names):
            Channel(rig, name).remove_keys()
    record.faint = has_other_armature(obj, rig)
    add_groups(obj, bones.names, bones.skeleton.skin, record.faint)
    write_marks(obj.data, marks_of(found.tree, [entry.id for entry in found.entries]))
    rig = build_rig(obj, bones)
    for child, fold in found.children.items():
        if fold != BASE:
            hang(child, rig, bones.names[bones.skeleton.carriers[fold]])
    if rigging.board is None:
        remove_board(obj, record)
        return rig, ()
    mesh = write_board(obj, record, rigging.board, bones.names)
    record.board |= {"thickness": rigging.thickness, "closing": closing_key(record)}
    record.board["sheet"] = sheet_key(obj, found.tree.surface.mesh)
    return rig, clash_warnings(rigging.board, mesh, found.entries)


def folded_twins(obj: Object) -> list[Object]:
    """The other objects with folds that use the same mesh."""
    if obj.data is None or obj.data.users < 2:
        return []
    objects: Any = bpy.data.objects
    return [o for o in objects if o.data == obj.data and o != obj and KEY in o]


def strip(obj: Any, before: Record, rig: Any, after: Record, board: bool = False) -> None:
    """Untie the mesh and the carried objects from the bones. A board's bones are its own."""
    if any(board or _bones(load(other)) != _bones(after) for other in folded_twins(obj)):
        obj.data = obj.data.copy()  # Groups and marks belong to the mesh.
    remove_groups(obj, fold_groups(obj, before))
    for child in carried_children(rig):
        release(child, obj)


def _bones(record: Record) -> set[tuple[int, str]]:
    return {(entry.id, entry.bone) for entry in record.entries}


@dataclass(frozen=True, eq=False)
class Motion:
    """What `write_motion` has to do."""

    plain: list[Entry]
    loops: list[Solved]
    warnings: tuple[str, ...] = ()


def plan_motion(
    obj: Any, rig: Any, record: Record, changed: Sequence[Entry], tree: PanelTree | None = None
) -> Motion:
    """For folds whose target or frames have changed. Writes nothing to Blender, and may refuse.

    Once any fold has frames, the timeline alone holds the progress.
    """
    if record.progress != 1 and any(entry.frames for entry in record.entries):
        record.progress, changed = 1.0, record.entries
    by_id = {entry.id: entry for entry in changed}
    for entry in record.entries:
        if (leader := by_id.get(entry.leader)) is not None:
            entry.target = None if leader.target is None else entry.sign * leader.target
            entry.frames, by_id[entry.id] = leader.frames, entry
    plain = [entry for entry in by_id.values() if entry.group < 0]
    for entry in plain if rig is not None else ():
        Channel(rig, entry.bone).check(entry.name, entry.frames)
    for entry in plain:
        entry.angle = entry.target or 0.0
    loops = plan_loops(obj, rig, record, list(by_id.values()), tree)
    return Motion(plain, loops, tuple(text for solved in loops for text in warnings_of(*solved)))


def write_motion(obj: Any, rig: Any, record: Record, motion: Motion) -> None:
    for entry in motion.plain if rig is not None else ():
        Channel(rig, entry.bone).write(entry.angle, entry.frames, record.progress)
    for members, answer in motion.loops if rig is not None else ():
        write_answer(rig, members.entries, answer)


def settle(obj: Any, rig: Any, record: Record, changed: Sequence[Entry]) -> tuple[str, ...]:
    """Pose and key these folds and all that follows from them, and store the record.

    Returns warnings.
    """
    motion = plan_motion(obj, rig, record, changed)
    write_motion(obj, rig, record, motion)
    save(obj, record)
    return motion.warnings + follow_board(obj, record)


def preview_pose(
    obj: Any, rig: Any, record: Record, entry: Entry, angle: float
) -> dict[str, float]:
    """The angle of each bone that moves when this fold shows that one."""
    family = record.family(entry)
    pose = {other.bone: angle * other.sign for other in family}
    if any(other.group >= 0 for other in family):
        pose |= preview_loops(obj, rig, record, entry, angle)
    return pose


def rebuild_folds(obj: Object) -> list[str]:
    """Fit the rig to the mesh and its scale as they are now.

    Returns the names of the folds that were dropped because their hinge is gone.
    """
    obj = checked_object(obj)
    record, _ = open_folds(obj)
    check_has_folds(obj, record)
    with rebuilding(obj):
        found = find_folds(obj, record, read_for_turn(obj))
        record.entries = list(found.entries)
        commit(obj, record, found)
    return [entry.name for entry in found.gone if not entry.leader]


@contextmanager
def rebuilding(obj: Object) -> Iterator[None]:
    """The state in which folds are found in the mesh, and committed."""
    with object_mode(obj):
        yield


def commit(obj: Any, record: Record, found: FoundFolds) -> tuple[str, ...]:
    """Write the record, and a rig for what was found. Needs `rebuilding`.

    Whatever may be refused is planned before the first write. Returns warnings.
    """
    entries = found.entries
    if not entries:
        clear(obj, record)
        return ()
    _, rig = read_folds(obj)
    unlooped = _take_places(found)
    _name_bones(obj, record, entries)
    motion = plan_motion(obj, None, record, entries, found.tree)
    rigging = plan_rigging(obj, record, found, wanted_thickness(obj, record))

    for entry in unlooped if rig is not None else ():
        Channel(rig, entry.bone).remove_keys()
    rig, warnings = write_rigging(obj, record, rigging)
    write_motion(obj, rig, record, motion)
    save(obj, record)
    obj.data.update()
    return motion.warnings + warnings


def clear(obj: Any, record: Record, keep_materials: bool = False) -> None:
    """Remove the rig, the board, and all that folds keep on the mesh."""
    before, rig = read_folds(obj)
    strip(obj, before, rig, record)
    write_marks(obj.data, None)
    remove_board(obj, before, keep_materials)
    remove_rig(obj)
    save(obj, record)
    obj.data.update()


def _take_places(found: FoundFolds) -> list[Entry]:
    """Note where each fold now stands in the tree. Returns those that are no longer in a loop."""
    tree, ids = found.tree, [*(entry.id for entry in found.entries), 0]
    unlooped = []
    heirs: dict[int, tuple[Entry, int]] = {}
    for fold, entry in enumerate(found.entries):
        if entry.group >= 0 > tree.groups[fold]:
            entry.target = entry.angle if entry.target is None else entry.target
            unlooped.append(entry)
        entry.ends, entry.group = tree.ends[fold].ravel().tolist(), int(tree.groups[fold])
        entry.parent, entry.beyond = ids[tree.parents[fold]], ids[tree.beyond[fold]]
        if entry.leader not in ids:  # The first stretch that is left takes the lead.
            heir, sign = heirs.setdefault(entry.leader, (entry, entry.sign))
            entry.leader, entry.sign = 0 if heir is entry else heir.id, entry.sign * sign
    return unlooped


def _name_bones(obj: Object, record: Record, entries: list[Entry]) -> None:
    taken = {record.base, *(entry.bone for entry in record.entries)}
    for entry in entries:
        if not entry.bone:
            entry.bone = bone_name(obj, entry.name, taken)
            taken.add(entry.bone)
    record.base = record.base or bone_name(obj, "Fold Base", taken)


def follow_board(obj: Any, record: Record) -> tuple[str, ...]:
    """After a change of angles, order or frames has been saved. Returns warnings."""
    if not (thickness := wanted_thickness(obj, record)):
        return ()
    record, rig = open_folds(obj)
    if rig is None or record.board.get("closing") == closing_key(record):
        return ()
    try:
        return refit(obj, record, thickness)
    except HingeError as error:
        return (f"The board was left as it was. {error}",)


def refit(obj: Any, record: Record, thickness: float) -> tuple[str, ...]:
    with object_mode(obj):
        found = find_folds(obj, record, read_for_turn(obj))
        found.check_whole()
        _, warnings = write_rigging(obj, record, plan_rigging(obj, record, found, thickness))
        save(obj, record)
        obj.data.update()
    return warnings
