"""What the user has put on a rig: bones of their own, and children that were duplicated."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats
from ...options import RIG_KEY
from ..rig.actions import drop_idle_action, span_motion, unmark_take
from ..rig.keys import Channel
from ..rig.mount import offset_of, owner_of, unmount
from .bones import BONE_KEY, editing, followed_fold, is_follower_path, tail_space
from .record import Record


def own_bones(rig: Any) -> list[str]:
    """List the bones that the user added."""
    ours = (bone for bone in rig.data.bones if BONE_KEY not in bone)
    return [bone.name for bone in ours if followed_fold(bone.name) is None]


def disown_copies(rig: Any, stored: Record) -> None:
    """Take our id off the bones that the user duplicated or extruded from ours."""
    if len(rig.data.bones) <= len(stored.entries) + 1:
        return
    names = {0: stored.base} | {entry.id: entry.bone for entry in stored.entries}
    for bone in rig.data.bones:
        if names.get(bone.get(BONE_KEY), bone.name) != bone.name:
            del bone[BONE_KEY]


def _move_bones(rig: Any, motions: Mapping[str, Floats]) -> None:
    """Move where these bones rest, each by a matrix in the rig's space."""
    with editing(rig.data):
        bones = [rig.data.edit_bones[name] for name in motions]
        rests = [(np.array(bone.matrix), bone.length) for bone in bones]
        for bone, (rest, length), motion in zip(bones, rests, motions.values(), strict=True):
            if bone.parent is not None and bone.parent.name not in motions:
                bone.use_connect = False
            moved = motion @ rest
            bone.head, bone.tail = moved[:3, 3], moved[:3, 3] + length * moved[:3, 1]
            bone.align_roll(moved[:3, 2])


@contextmanager
def staying_put(rig: Any, offset: Floats) -> Iterator[None]:
    """Keep the user's bones and their children in place while the rig gets this new offset."""
    change = np.linalg.solve(offset, offset_of(rig))
    own = [] if np.allclose(change, np.eye(4), atol=1e-6) else own_bones(rig)
    children = [child for child in rig.children if child.parent_bone in own] if own else []
    spaces = [tail_space(rig, child.parent_bone) for child in children]
    if own:
        _move_bones(rig, dict.fromkeys(own, change))
    yield
    for child, space in zip(children, spaces, strict=True):
        shift = np.linalg.solve(tail_space(rig, child.parent_bone), space)
        child.matrix_parent_inverse = Matrix(shift.tolist()) @ child.matrix_parent_inverse


def settle_own_bones(rig: Any, motions: Mapping[str, Floats]) -> None:
    """Let the user's bones rest where the folds have carried them. Motions are the object's."""
    own, offset, moves = own_bones(rig), offset_of(rig), {}
    for name in own:
        above = (bone.name for bone in rig.data.bones[name].parent_recursive)
        if carrier := next((other for other in above if other not in own), None):
            moves[name] = np.linalg.solve(offset, motions[carrier] @ offset)
    if moves:
        _move_bones(rig, moves)


def hand_over(rig: Any, obj: Any) -> None:
    """Leave the user a plain armature with just their own bones, as a child of the object."""
    own, offset = set(own_bones(rig)), offset_of(rig)
    ours = [bone.name for bone in rig.data.bones if bone.name not in own]
    drivers = rig.animation_data.drivers if rig.animation_data else []
    for curve in [curve for curve in drivers if is_follower_path(curve.data_path)]:
        drivers.remove(curve)
    for name in ours:
        Channel(rig, name).remove_keys()
    span_motion(rig, [])
    drop_idle_action(rig)
    unmark_take(rig)
    with editing(rig.data):
        for name in ours:
            rig.data.edit_bones.remove(rig.data.edit_bones[name])
    unmount(rig)
    del rig[RIG_KEY]
    rig.parent, rig.matrix_parent_inverse = obj, Matrix(offset.tolist())
    rig.lock_location = rig.lock_rotation = rig.lock_scale = (False, False, False)


def take_duplicated_children(obj: Any, old: Any, new: Any) -> None:
    """Move to a duplicate's new rig what was duplicated along with it from the old one's bones.

    Blender keeps no note of that, but leaves the copies selected, and names them after their
    originals. They are deselected, since a move would otherwise move them twice.
    """
    owner = owner_of(old)
    if not obj.select_get() or owner is None or owner == obj or owner.select_get():
        return
    carried = [child for child in old.children if child.parent_type == "BONE"]
    staying = [child for child in carried if not child.select_get()]
    for child in (child for child in carried if child not in staying):
        originals = [other for other in staying if _may_be_copy(child, other)]
        if not originals:
            continue
        inverse = child.matrix_parent_inverse.copy()
        child.parent = new
        child.parent_type, child.parent_bone = "BONE", originals[0].parent_bone
        child.matrix_parent_inverse = inverse
        if len(originals) == 1:  # It may have been moved with the duplicate already.
            child.matrix_basis = originals[0].matrix_basis
        child.select_set(False)


def _may_be_copy(child: Any, other: Any) -> bool:
    stems = {re.sub(r"\.\d+$", "", each.name) for each in (child, other)}
    return (
        len(stems) == 1
        and child.session_uid > other.session_uid
        and child.parent_bone == other.parent_bone
        and child.matrix_parent_inverse == other.matrix_parent_inverse
    )
