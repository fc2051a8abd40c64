"""Which objects an export needs: those that were chosen, and those that move them."""

from collections.abc import Iterable
from typing import Any

import bpy

from ...errors import HingeError
from ...options import RIG_KEY
from ..folds.rig import rig_of
from ..joints.chain import is_helper, lineage, pivots_over
from ..mesh.read import checked_objects
from ..rig.mount import owner_of


def chosen_objects(scene: Any, objects: Any) -> list[Any]:
    """List the objects and their visible children, or all that is visible, with their movers."""
    bpy.context.view_layer.update()  # type: ignore[union-attr]
    chosen = [obj for obj in scene.objects if obj.visible_get()]
    if objects is not None:
        given = [(RIG_KEY in obj and owner_of(obj)) or obj for obj in checked_objects(objects)]
        above = set(given)
        chosen = [*given, *(obj for obj in chosen if above.intersection(lineage(obj)))]
    if not (chosen := with_movers(chosen)):
        raise HingeError("There is nothing to export. Select or show the objects first.")
    return chosen


def with_movers(objects: Iterable[Any]) -> list[Any]:
    """Add the hinges that they swing on and the armatures that deform them, and no other helper."""
    chosen = [obj for obj in objects if not is_helper(obj)]
    chosen += filter(None, [own_armature(obj) for obj in chosen])
    chosen += [pivot for obj in chosen for pivot in pivots_over(obj)]
    return list(dict.fromkeys(chosen))


def own_armature(obj: Any) -> Any:
    """Return the armature of an object that has no folds, if it has just one.

    Files hold that as it is.
    """
    used = [m for m in obj.modifiers if m.type == "ARMATURE" and m.object and m.show_viewport]
    return used[0].object if len(used) == 1 and rig_of(obj) is None else None


def moving_members(obj: Any) -> list[Any]:
    """List what a collection instance shows, if any of that is folded, hinged or animated.

    Exporters write any other instance well enough by themselves.
    """
    if obj.instance_type != "COLLECTION" or obj.instance_collection is None:
        return []
    members = with_movers(_shown_in(obj.instance_collection))
    moves = (
        rig_of(member) or moving_members(member) or any(o.animation_data for o in lineage(member))
        for member in members
    )
    return members if any(moves) else []


def with_members(objects: Iterable[Any]) -> list[Any]:
    """Add the moving members of instances, however deeply they are nested."""
    found = [each for obj in objects for each in (obj, *with_members(moving_members(obj)))]
    return list(dict.fromkeys(found))


def _shown_in(collection: Any) -> list[Any]:
    inner = [obj for c in collection.children if not c.hide_viewport for obj in _shown_in(c)]
    return [*(obj for obj in collection.objects if not obj.hide_viewport), *inner]
