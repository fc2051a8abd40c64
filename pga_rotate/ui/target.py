"""Which object, and which of its folds and hinges, the panel and the operators act on."""

from typing import Any

import bpy

from ..options import FOLDS_KEY, HINGE_KEY, RIG_KEY

chosen: dict[int, Any] = {}
"""For an object's `session_uid`, the fold or the hinge that is highlighted in the list."""
notes: dict[int, tuple[str, ...]] = {}
"""For an object's `session_uid`, what the last change in the list had to say."""


def listed_object(context: Any) -> Any:
    """Return the active object, or the one whose rig is active."""
    obj = context.active_object
    if obj is not None and RIG_KEY in obj:
        from ..scene.rig.mount import owner_of

        return owner_of(obj)
    return obj


def folded_object(context: Any) -> Any:
    """Return the listed object if it has folds, or None."""
    obj = listed_object(context)
    return obj if obj is not None and has_folds(obj) else None


def has_folds(obj: Any) -> bool:
    return obj.type == "MESH" and FOLDS_KEY in obj


def has_hinges(obj: Any) -> bool:
    while obj is not None and HINGE_KEY not in obj:
        obj = obj.parent
    return obj is not None


def has_rows(obj: Any) -> bool:
    """Say whether the list has anything to show for this object."""
    if obj is None or has_folds(obj) or has_hinges(obj):
        return obj is not None
    objects: Any = bpy.data.objects
    if not any(HINGE_KEY in other for other in objects):
        return False
    from ..scene.joints import joints

    return bool(joints(obj))


def animated_objects(context: Any) -> list[Any]:
    """List the active object, and then the selected ones that have folds or hinges."""
    selected = (obj for obj in context.selected_objects if RIG_KEY not in obj)
    others = (obj for obj in selected if has_folds(obj) or has_hinges(obj))
    return list(dict.fromkeys([listed_object(context), *others]))


def choose(obj: Any, fold_id: int) -> None:
    """Highlight the row of this fold."""
    from ..scene.folds import Fold

    chosen[obj.session_uid] = Fold(obj, fold_id)


def choose_hinge(obj: Any, name: str) -> None:
    from ..scene.joints import hinges

    chosen[obj.session_uid] = next((hinge for hinge in hinges(obj) if hinge.name == name), None)


def keep_for_undo(obj: Any) -> None:
    """Have the next undo step hold a change that was made in Edit Mode, but not to the mesh."""
    if obj.mode == "EDIT":
        from ..scene.context import make_undo_keep_the_whole_file

        make_undo_keep_the_whole_file()
