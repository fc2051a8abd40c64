"""Reads the empties that a hinge puts between an object and its parent.

    carrier → mount → pivot → objects that had no parent
                            → seat → objects that had one

The mount is fixed to the carrier, and the pivot turns about its own Y axis or slides along it. A
seat stands in for the objects' own parent, and names it as a constraint's target. All is found
through parents and targets, which Blender keeps right through renaming, duplicating and appending.

A pin is two empties on one line, each the child of one part. The first names the other as a target.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy

from ...options import HINGE_KEY, RIG_KEY
from ..family import children_of, collections_of, descendants_of, set_parent
from ..rig.mount import owner_of

MOUNT_KEY = "pga_rotate_hinge_mount"
SEAT_KEY = "pga_rotate_hinge_seat"
PIN_KEY = "pga_rotate_pin"
CONTROL_KEY = "pga_rotate_hinge_control"
"""Marks a joint's control, and names it on the pivot."""
LOOP_KEY = "pga_rotate_loop"
"""On the pivot of each joint in a loop: its part in that."""
OWN_PARENT, OTHER_END = "Own Parent", "Other End"


class Link(NamedTuple):
    """What an object is parented to."""

    parent: Any = None
    kind: str = "OBJECT"
    bone: str = ""
    vertices: tuple[int, ...] = (0, 0, 0)

    @classmethod
    def of(cls, obj: Any) -> "Link":
        if obj.parent is None or obj.parent_type == "OBJECT":
            return cls(obj.parent)
        if obj.parent_type == "BONE":
            return cls(obj.parent, "BONE", obj.parent_bone)
        return cls(obj.parent, obj.parent_type, "", tuple(obj.parent_vertices))

    def attach(self, obj: Any) -> None:
        """Make the object a child in this way. Blender resets the parent inverse."""
        set_parent(obj, self.parent)
        obj.parent_type, obj.parent_bone, obj.parent_vertices = self[1:]


def is_pivot(obj: Any) -> bool:
    return obj is not None and HINGE_KEY in obj


def mount_of(pivot: Any) -> Any:
    """Return the empty that fixes a joint to its carrier, or None if the user deleted it."""
    return pivot.parent if pivot.parent is not None and MOUNT_KEY in pivot.parent else None


def carrier_of(pivot: Any) -> Any:
    return (mount_of(pivot) or pivot).parent


def holders_of(pivot: Any) -> list[Any]:
    """Return the pivot and its seats."""
    return [pivot, *(child for child in children_of(pivot) if SEAT_KEY in child)]


def own_link(holder: Any) -> Link:
    """Return what the children of a pivot or a seat would be parented to without the hinge."""
    follow = holder.constraints.get(OWN_PARENT)
    if follow is None or follow.target is None:
        return Link()
    kind, vertices = holder[SEAT_KEY]["kind"], tuple(holder[SEAT_KEY]["vertices"])
    return Link(follow.target, kind, follow.subtarget, vertices)


def hung_on(pivot: Any) -> list[Any]:
    """What hangs on the pivot itself: objects, and the mounts of hinges that ride on this one."""
    children = [child for holder in holders_of(pivot) for child in children_of(holder)]
    return [child for child in children if not {SEAT_KEY, PIN_KEY, RIG_KEY} & {*child.keys()}]


def is_helper(obj: Any) -> bool:
    """Say whether the object is part of a joint, or the rig of some folds."""
    return any(
        key in obj for key in (HINGE_KEY, MOUNT_KEY, SEAT_KEY, PIN_KEY, RIG_KEY, CONTROL_KEY)
    )


def control_of(obj: Any) -> Any:
    """Return the empty that has a pivot's value and keys in its place, or None."""
    return obj.get(CONTROL_KEY) if is_pivot(obj) else None


def other_end(pin: Any) -> Any:
    """Return the second empty of a pin, or None if this is no pin's first, or that is deleted."""
    link = pin.constraints.get(OTHER_END) if PIN_KEY in pin else None
    return link and link.target


def every_pin() -> list[Any]:
    """List the first empty of each pin. A deleted one lingers while a pivot names it."""
    return [obj for obj in bpy.data.objects if other_end(obj) and collections_of(obj)]


def lineage(obj: Any) -> Iterator[Any]:
    """Return the object and its ancestors, nearest first.

    A rig counts as its folded object's child.
    """
    seen = set()
    while obj is not None and obj not in seen:
        seen.add(obj)
        yield obj
        obj = (RIG_KEY in obj and owner_of(obj)) or obj.parent


def pivots_over(obj: Any) -> list[Any]:
    return [above for above in lineage(obj) if is_pivot(above)]


def movers_of(obj: Any) -> set[Any]:
    """Return all that takes the object along: itself, its ancestors, and what seats follow."""
    movers: set[Any] = set()
    waiting = [obj]
    while waiting:
        fresh = set(lineage(waiting.pop())) - movers
        movers |= fresh
        waiting += [own_link(seat).parent for seat in fresh if SEAT_KEY in seat]
    return movers


def related_pivots(pivot: Any) -> list[Any]:
    """Give the pivots of all the hinges that ride on the outermost one above this, and its own."""
    top = pivots_over(pivot)[-1]
    return [obj for obj in (top, *descendants_of(top)) if is_pivot(obj)]
