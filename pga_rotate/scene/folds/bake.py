"""`apply_folds`."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...hinge.mesh import mapped
from ...hinge.tree import Tree
from ..modes import object_mode
from ..plan import read_for_turn
from ..read import checked_object
from ..write import local_matrix, write_turn
from .build import Survey, check_has_folds, commit, survey
from .keys import present_frame, shown_angle
from .mount import offset_of, owner_of
from .record import Record
from .rig import open_folds


def apply_folds(obj: Object) -> None:
    """Make the present pose the mesh, shape keys and custom normals included, and remove the rig.

    A mesh that other objects use too is copied first, so that they stay as they are.
    """
    target: Any = checked_object(obj)
    record, rig = open_folds(target)
    check_has_folds(target, record)
    with object_mode(target), ExitStack() as undo:
        found = survey(target, record, read_for_turn(target))
        found.check_whole()
        tree, frame = _as_rigged(found, target, rig), present_frame()
        angles = [shown_angle(rig, entry, record.progress, frame) for entry in found.entries]
        if target.data.users - target.data.use_fake_user > 1:
            undo.callback(setattr, target, "data", target.data)
            target.data = target.data.copy()
        # Innermost first, so that each turns about its hinge where that lies at rest.
        mesh = tree.surface.mesh
        for fold in reversed(tree.outward()):
            swing = tree.swing(fold, mesh, tree.axis(fold))
            write_turn(target, swing, angles[fold], None, undo)
            positions = mesh.positions.copy()
            positions[swing.moved] = mapped(
                local_matrix(swing, angles[fold]), positions[swing.moved]
            )
            mesh = replace(mesh, positions=positions)
        undo.pop_all()
        commit(target, Record(), tree, [])


def _as_rigged(found: Survey, obj: Any, rig: Any) -> Tree:
    """The tree in the rig's space, which differs from the world's if the object was since stretched."""
    if rig is None or owner_of(rig) != obj:
        return found.tree
    return found.tree.placed(np.linalg.inv(offset_of(rig)))
