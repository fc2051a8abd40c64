"""Which object and which fold the panel and the operators act on."""

from typing import Any

import bpy

# The names of two custom properties, known here too so that objects without folds cost no import.
FOLDS_KEY, RIG_KEY = "pga_rotate_folds", "pga_rotate_rig"

chosen: dict[int, int] = {}
"""For an object's `session_uid`, the id of the fold that is highlighted in the list."""


def folded_object(context: Any) -> Any:
    """The active object if it has folds, or the one whose rig is active, or None."""
    obj = context.active_object
    if obj is not None and RIG_KEY in obj:
        from ...scene.folds.mount import owner_of

        obj = owner_of(obj)
    return obj if obj is not None and obj.type == "MESH" and FOLDS_KEY in obj else None


def chosen_id(obj: Any) -> int:
    """The highlighted fold's id: at first, the last fold's."""
    from ...scene.folds.record import load

    ids = [entry.id for entry in load(obj).entries]
    wanted = chosen.get(obj.session_uid, 0)
    return wanted if wanted in ids or not ids else ids[-1]


def keep_for_undo(obj: Any) -> None:
    """Have the next undo step hold a change that was made in Edit Mode, but not to the mesh.

    Such a step holds only the mesh, unless a data-block has been made since the last one.
    """
    if obj.data.is_editmode:
        bpy.data.texts.remove(bpy.data.texts.new(".pga_rotate"))
