"""`rebuild_folds`, which also takes over the folds of objects that were joined into this one."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...errors import HingeError
from ...sheet.marks import Trace, recover_tree
from ...sheet.regrow import NewHinge, with_hinges
from ..rig.keys import Channel
from ..rig.values import unique_name
from .bones import BONE_KEY, followed_fold
from .edit import FoldEdit
from .recover import unused_marks
from .rig import MIRRORED_KEY


def rebuild_folds(obj: Object) -> list[str]:
    """Fit the rig to the mesh and its scale as they are now.

    Returns the names of the folds that were dropped: those whose hinge is gone, and those of a
    joined object that were more than plain creases.
    """
    with FoldEdit(obj) as edit:
        edit.reshape(found := edit.find())
        gone = [entry.name for entry in found.gone if not entry.leader and entry.id]
        for rig, bones in found.stray_rigs.items():
            gone += _take_over(edit, rig, bones)
        if not found.gone:
            edit.require_folds()
        edit.reshape(replace(edit.found, stray_rigs={rig: [] for rig in found.stray_rigs}))
    return gone


def _take_over(edit: FoldEdit, rig: Any, names: list[str]) -> list[str]:
    """Add the creases of a rig whose object was joined in. Return the bones that can't be.

    Joining deletes that object's record, so all that is known is what its bones and marks say.
    """
    found = edit.found
    marks, bones = unused_marks(found.tree, found.marks), [rig.data.bones[name] for name in names]
    traces = {
        bone[BONE_KEY]: Trace(np.array([bone.head_local, bone.tail_local]), _carrier(bone))
        for bone in rig.data.bones
        if bone.get(BONE_KEY)
    }
    plain = [bone[BONE_KEY] for bone in bones if bone[BONE_KEY] not in marks.axes]
    own, ids = recover_tree(found.tree.surface, marks, traces, plain)
    if not ids:
        return names
    # Joining a mirror image turns its faces inside out.
    way = -1 if (MIRRORED_KEY in rig) != (own.surface.mesh.handedness < 0) else 1
    try:
        tree, _ = with_hinges(
            found.tree, list(map(NewHinge, own.hinges, own.ends[:, ::way])), False
        )
    except HingeError:
        return names
    by_id = {bone[BONE_KEY]: bone.name for bone in bones}
    for entry, fold_id in zip(edit.record.new_entries(len(ids), None, None), ids, strict=True):
        others = {other.name for other in edit.record.entries if other is not entry}
        entry.name = unique_name(by_id[fold_id], others)
        entry.target, entry.frames = Channel(rig, by_id.pop(fold_id)).read(0.0, None)
    edit.reshape(replace(found, entries=list(edit.record.entries)).with_tree(tree))
    return list(by_id.values())


def _carrier(bone: Any) -> int:
    """Return the id of the fold that carries this bone, or 0."""
    above = bone.parent
    return 0 if above is None else above.get(BONE_KEY, followed_fold(above.name)) or 0
