"""The armature behind an object's folds: finding, making, copying and removing it."""

from typing import Any

import bpy
import numpy as np

from ...errors import HingeError
from ...options import FOLDS_KEY, RIG_KEY
from ..family import collections_of
from ..mesh.read import checked_object, mesh_of, updated_matrix
from ..rig.actions import fit_take, mark_takes, own_actions
from ..rig.drivers import retarget
from ..rig.keys import bone_channels, read_channel
from ..rig.mount import (
    has_offset,
    is_local,
    is_mounted,
    link_beside,
    mount,
    offset_of,
    owner_of,
    unmount,
)
from .belongings import disown_copies, hand_over, own_bones, staying_put, take_duplicated_children
from .board.modifier import follow_sheet
from .bones import BONE_KEY, Bones, follow_renames, write_bones
from .record import Record, is_ours, load, stored_bones

MIRRORED_KEY = "pga_rotate_mirrored"
"""On the rig of a mirrored object. Once that is joined into another, nothing else tells."""
_MODIFIER = "Folds"


def modifier_of(obj: Any) -> Any:
    """Return the Armature modifier that folds the object, also if its rig was deleted, or None."""
    if FOLDS_KEY not in obj:
        return None
    armatures = [modifier for modifier in obj.modifiers if modifier.type == "ARMATURE"]
    ours = [m for m in armatures if m.object is not None and RIG_KEY in m.object]
    empty = [m for m in armatures if m.object is None and m.name.startswith(_MODIFIER)]
    return next(iter(ours + empty), None)


def rig_of(obj: Any) -> Any:
    """Return the rig that deforms the object, which a fresh duplicate shares with its original."""
    modifier = modifier_of(obj)
    return None if modifier is None else modifier.object


def read_folds(obj: Any, only: int | None = None) -> tuple[Record, Any]:
    """Return the record, brought up to date from the rig, and the rig. `only` is as for `load`."""
    return _refreshed(obj, load(obj, only), only)


def _refreshed(obj: Any, record: Record, only: int | None) -> tuple[Record, Any]:
    rig = rig_of(obj)
    if rig is None or rig.pose is None:
        return record, None
    bones = rig.data.bones
    wanted = [entry for entry in record.entries if only in (None, entry.id)]
    if only is None or not all(entry.bone in bones for entry in wanted):
        names = {bone.get(BONE_KEY): bone.name for bone in bones.values()[::-1]}
        if len(names) < len(bones):  # The user's copy of a bone has its id too.
            known = {record.base, *(entry.bone for entry in record.entries)}
            names |= {bone.get(BONE_KEY): bone.name for bone in bones if bone.name in known}
        record.base = names.get(0, record.base)
        for entry in record.entries:
            entry.bone = names.get(entry.id, entry.bone)
    # In a loop, keys are the solver's answer and not the user's target.
    wanted = [entry for entry in wanted if entry.group < 0]
    curves, turns = bone_channels(rig, [entry.bone for entry in wanted])
    for entry, curve, turn in zip(wanted, curves, turns, strict=True):
        if turn is not None:
            shown = read_channel(curve, turn, entry.angle, entry.frames, record.progress)
            entry.angle, entry.frames = shown
        entry.target = None if entry.target is None and not entry.angle else entry.angle
    return record, rig


def open_folds(obj: Any, only: int | None = None) -> tuple[Record, Any]:
    """Return the whole record for changing it, and the rig, which is then the object's own.

    With `only`, an id, just that fold is brought up to date from the rig.
    """
    obj = checked_object(obj)
    mesh_of(obj)
    if not is_local(obj):
        raise HingeError(
            f'"{obj.name}" is linked from a library. Make it local, or edit it in its own file.'
        )
    record = load(obj)
    claim_rig(obj)
    _share_out_rig(obj)
    record, rig = _refreshed(obj, record, only)
    if rig is not None and rig.data.is_editmode:
        raise HingeError(f'The rig "{rig.name}" is in Edit Mode. Switch it to Object Mode first.')
    if only is None and rig is not None and is_local(rig.data):
        disown_copies(rig, record)
    return record, rig


def claim_rig(obj: Any) -> None:
    """Give a duplicate a rig of its own, and keep up with a new parent, animation or bone name."""
    rig = rig_of(obj)
    if rig is None or not is_local(obj) or not is_ours(obj):
        return
    owner = owner_of(rig)
    if owner is None or rig_of(owner) != rig or not has_offset(rig):
        return  # The rig has come off. Only rebuilding can find its place again.
    if owner != obj or not is_local(rig):
        rig = _give_copy(obj, rig)
    if not collections_of(rig):
        link_beside(rig, obj)
    if not is_mounted(rig, obj):
        mount(rig, obj, offset_of(rig))
    if _has_renamed_drivers(obj, rig):
        follow_renames(rig)
    follow_sheet(obj, rig)
    fit_take(rig, obj)
    _note_mirroring(rig, obj)


def _note_mirroring(rig: Any, obj: Any) -> None:
    if np.linalg.det(updated_matrix(obj)) >= 0:
        rig.pop(MIRRORED_KEY, None)
    elif MIRRORED_KEY not in rig:
        rig[MIRRORED_KEY] = True


def _has_renamed_drivers(obj: Any, rig: Any) -> bool:
    if not (rig.animation_data and rig.animation_data.drivers):
        return False
    return not stored_bones(obj) <= set(rig.data.bones.keys())


def build_rig(obj: Any, bones: Bones, renew: bool) -> Any:
    """Give the object a rig with these bones. Without `renew`, what looks right is left alone."""
    if (rig := rig_of(obj)) is None:
        _delete_strays(obj)
        objects: Any = bpy.data.objects
        rig = objects.new(_rig_name(obj), bpy.data.armatures.new(_rig_name(obj)))
        rig[RIG_KEY], rig.data.display_type = True, "WIRE"
        rig.lock_location = rig.lock_rotation = rig.lock_scale = (True, True, True)
        (modifier_of(obj) or _new_modifier(obj)).object = rig
    elif rig.data.users > 1 or rig.data.library:
        rig.data = rig.data.copy()
    with staying_put(rig, bones.offset):
        write_bones(rig, bones, renew)
        if not collections_of(rig):
            link_beside(rig, obj)
        mount(rig, obj, bones.offset)
    fit_take(rig, obj)
    _note_mirroring(rig, obj)
    return rig


def remove_rig(obj: Any, baked: bool) -> None:
    """Remove the object's rig and its modifier.

    The modifier stays if the user's own bones move the mesh, unless their pose was `baked`.
    """
    rig, modifier = rig_of(obj), modifier_of(obj)
    weighted = rig is not None and any(name in obj.vertex_groups for name in own_bones(rig))
    if modifier is not None and (baked or not weighted):
        obj.modifiers.remove(modifier)
    if rig is not None:
        delete_rig(rig, obj)
    _delete_strays(obj)


def _delete_strays(obj: Any) -> None:
    """Delete the rigs that were left behind when the user deleted or applied the modifier."""
    objects: Any = bpy.data.objects
    if FOLDS_KEY not in obj and not any(RIG_KEY in child for child in obj.children):
        return
    parts = [o for o in objects if RIG_KEY in o and is_local(o)]
    rigs = [part for part in parts if part.type == "ARMATURE" and owner_of(part) == obj]
    bpy.data.batch_remove([part for part in parts if part.type == "EMPTY" and not part.users])
    for rig in rigs:
        if not any(rig_of(other) == rig for other in objects):
            delete_rig(rig, obj)


def delete_rig(rig: Any, obj: Any) -> None:
    """Delete a rig. What the user hung on the rig stays where it is, and then follows the object.

    A rig with bones of the user's own stays, with just those.
    """
    own = own_bones(rig)
    for child in (child for child in rig.children if child.parent_bone not in own):
        matrix = child.matrix_world.copy()
        child.parent, child.parent_type = obj, "OBJECT"
        child.matrix_parent_inverse = obj.matrix_world.inverted_safe()
        child.matrix_basis = matrix
    if own:
        rig.data = rig.data.copy() if rig.data.users > 1 else rig.data
        rig.pop(MIRRORED_KEY, None)
        hand_over(rig, obj)
        return
    armature, action = rig.data, rig.animation_data and rig.animation_data.action
    unmount(rig)
    bpy.data.objects.remove(rig)
    bpy.data.batch_remove([data for data in (armature, action) if data and not data.users])


def _share_out_rig(obj: Any) -> None:
    """Before the object's rig changes, give copies of it to the duplicates that still use it."""
    rig = rig_of(obj)
    if rig is None:
        return
    for other in [o for o in bpy.data.objects if o != obj and rig_of(o) == rig]:
        claim_rig(other)
        if rig_of(other) == rig and is_local(other):
            _give_copy(other, rig)


def _give_copy(obj: Any, rig: Any) -> Any:
    copy = modifier_of(obj).object = rig.copy()
    copy.name = _rig_name(obj)
    # Renaming a bone rewrites the paths in every action of every rig with that armature.
    copy.data = rig.data.copy()
    own_actions(copy)
    retarget(copy, owner_of(rig), obj)
    link_beside(copy, obj)
    mark_takes(copy)
    take_duplicated_children(obj, rig, copy)
    return copy


def _rig_name(obj: Any) -> str:
    return f"{obj.name} Folds"


def _new_modifier(obj: Any) -> Any:
    """First in the stack, so that thickness, bevels and the user's armature follow the fold."""
    active = obj.modifiers.active
    modifier = obj.modifiers.new(_MODIFIER, "ARMATURE")
    modifier.show_in_editmode = modifier.show_on_cage = True
    obj.modifiers.move(obj.modifiers.find(modifier.name), 0)
    if active is not None:
        obj.modifiers.active = active
    return modifier
