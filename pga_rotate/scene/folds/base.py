"""`set_base`, which chooses the panel that stays still, and standing a closed box on that panel."""

import math
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core import Line, Motor
from ...errors import HingeError
from ...hinge.bends import BendFrame
from ...kinematics.mechanism import BASE
from ...sheet.bend_shape import bend_settings
from ...sheet.rerooting import central_panel, rerooted
from ..guard import guarded
from ..mesh.read import update_scene
from ..plan import free_children, riders_of
from .board.planning import wanted_thickness
from .edit import FoldEdit
from .recover import FoundFolds


@guarded()
def set_base(obj: Object, face: int) -> tuple[str, ...]:
    """Keep the panel with this face still, and let the others fold about it.

    The flat sheet stays where it is, and closes into the same shape at the same frames. Returns
    warnings, such as that panels of the board cut through each other.
    """
    with FoldEdit(obj) as edit:
        edit.require_folds()
        count = len(edit.found.tree.face_folds)
        if not isinstance(face, Integral) or isinstance(face, bool) or not 0 <= int(face) < count:
            raise HingeError(f"Give a face's index, from 0 to {count - 1}, not {face!r}.")
        _rebase(edit, int(edit.found.tree.face_folds[face]))
    return edit.warnings


def stand_up(obj: Object) -> None:
    """Place a blank that lies flat so that it closes upward, and stands on its base at z = 0.

    Of panels that are about as large as the base, such as a mailer's lid and bottom, the one in the
    middle becomes the base. The blank is turned over, where it lies, if it closed downward.
    """
    with FoldEdit(obj) as edit:
        if not edit.record.entries:
            return
        _rebase(edit, central_panel(edit.found.tree))
        edit.solve()
        tree, thickness = edit.found.tree, wanted_thickness(obj, edit.record)
        closed = tree.posed([entry.angle for entry in edit.found.entries])
    flat, target = tree.surface.mesh.world, np.array(obj.matrix_world, np.float64)
    middle, heights = (flat.min(axis=0) + flat.max(axis=0)) / 2, closed.world[:, 2]
    if heights.min() + heights.max() < 2 * middle[2] - 1e-6 * np.ptp(flat):
        over = Motor.rotation(Line.through(middle, middle + np.array([0, 1, 0])), math.pi)
        target, heights = over.as_matrix().round(12) @ target, 2 * middle[2] - heights
    target[2, 3] += thickness / 2 - heights.min()
    obj.matrix_world = Matrix(target.tolist())
    update_scene()


def _rebase(edit: FoldEdit, panel: int) -> None:
    """Make the panel of this fold the base."""
    if panel == BASE:
        return
    found, old = edit.found, edit.found.tree
    tree, flipped, panels = rerooted(old, panel)
    for fold in np.intersect1d(flipped, list(old.bends)).astype(int).tolist():
        entry, frame = found.entries[fold], old.bends[fold].frame
        frame = BendFrame(frame.origin, -frame.into, frame.front)
        hinge = tree.hinges[fold], tree.axes[fold], tree.ends[fold]
        tilt = bend_settings(tree.surface, *hinge, frame, False, None)["tilt"]
        entry.bend = entry.bend | {"tilt": tilt}
    carried = dict.fromkeys(_on_base(edit.obj, found), BASE) | found.children
    children = {child: int(panels[fold]) for child, fold in carried.items()}
    riders = found.riders._replace(bones=panels[found.riders.bones])
    edit.reshape(replace(found, riders=riders, children=children).with_tree(tree))


def _on_base(obj: Any, found: FoundFolds) -> list[Any]:
    """List the children that sit on the base, and so must move once that does."""
    if not free_children(obj):
        return []
    tree = found.tree
    hosts = riders_of(obj, tree.surface.mesh, ~tree.loose, tree.surface.twins)[1]
    return [child for child, face in hosts.items() if face >= 0 and tree.face_folds[face] == BASE]
