"""Says when a rig no longer fits its object, so that rebuilding can be offered. Writes nothing."""

from typing import Any

import numpy as np

from ...core import Line
from ...core.arrays import dot
from ...errors import HingeError
from ...mesh import mapped
from ...sheet.marks import marks_of
from ..mesh.read import updated_matrix
from ..rig.mount import is_even, offset_of, owner_of
from .board.planning import board_problem
from .recover import JOINED, FoundFolds, gone_sentence, listed, present_folds
from .rig import read_folds, rig_of
from .rigging import TIED
from .weights import has_other_armature


def rig_problem(obj: Any) -> str:
    """Return what is wrong with the rig itself, or nothing.

    Quick, whatever the size of the mesh.
    """
    record, rig = read_folds(obj)
    if rig is None:
        return "The rig or its modifier was deleted."
    if owner_of(rig) is None or rig_of(owner_of(rig)) != rig:
        return "The rig no longer follows the object."
    if not is_even(updated_matrix(obj) @ offset_of(rig)):
        return "The object was scaled unevenly, so its flaps stretch as they turn."
    names = set(obj.vertex_groups.keys()) & set(rig.data.bones.keys())
    if lacking := [entry for entry in record.entries if entry.bone not in names]:
        return f"The bone or the vertex group of {listed(lacking)} is missing."
    if has_other_armature(obj, rig) and not record.faint:
        return "The folds' weights count when those of the object's other armature are normalized."
    return ""


def hinge_problem(obj: Any) -> str:
    """Return what an edit of the mesh did to the folds, or nothing. Reads the whole mesh."""
    record, rig = read_folds(obj)
    try:
        found = present_folds(obj)
    except HingeError as error:
        return str(error)
    if found.strays:
        return JOINED
    if found.gone:
        return gone_sentence(found.gone)
    if rig is None or not all(entry.bone in rig.data.bones for entry in found.entries):
        return ""
    if moved := [found.entries[fold] for fold in _moved(found, rig)]:
        return f"The mesh was edited at the hinge of {listed(moved)}."
    mesh, marks = found.tree.surface.mesh, marks_of(found.tree, [e.id for e in found.entries])
    hinged = ~mesh.faces_with_any(found.tree.loose)
    new = (marks.faces != found.marks.faces)[hinged].any()
    # A new vertex has a blend of its neighbours' weights, and a copied piece has stray marks.
    tied = int((~found.tree.loose).sum())
    new = new or tied > record.extras.get(TIED, tied) or (marks.edges != found.marks.edges).any()
    return board_problem(obj) or ("The mesh has new faces." if new else "")


def _moved(found: FoundFolds, rig: Any) -> list[int]:
    """Return the folds whose bone is off the hinge's line, or points the other way."""
    bones = [rig.data.bones[entry.bone] for entry in found.entries]
    rigged = np.array([(bone.head_local, bone.tail_local) for bone in bones]).reshape(-1, 2, 3)
    rigged, ends = mapped(offset_of(rig), rigged), found.tree.ends
    span = ends[:, 1] - ends[:, 0]
    off = Line.through(ends[:, :1], ends[:, 1:]).distance(rigged).max(axis=1)
    backward = dot(rigged[:, 1] - rigged[:, 0], span) < 0
    mirrored = np.linalg.det(found.tree.surface.mesh.matrix @ offset_of(rig)) < 0
    return np.flatnonzero((off > found.tree.surface.slack(ends)) | (backward != mirrored)).tolist()
