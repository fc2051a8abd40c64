"""The radius of a fold that is already there."""

import math

from ...errors import HingeError
from ...hinge.bends import Rounding
from ...options import BEND_SEGMENTS, K_FACTOR
from .edit import FoldEdit
from .growing import Adding, add_bends
from .record import Entry
from .recover import FoundFolds


def radius_of(found: FoundFolds, entry: Entry) -> float | None:
    """Return the inner radius at the fold's angle, or None for a sharp fold."""
    shape = found.tree.bends.get([each.id for each in found.entries].index(entry.id))
    if shape is None or not shape.width:
        return None
    depth = (shape.k_factor or 0.0) * (shape.top - shape.bottom)
    return max(shape.width / abs(entry.angle or math.pi / 2) - depth, 0.0)


def set_radius(edit: FoldEdit, entry: Entry, edge: tuple[int, int], radius: float | None) -> None:
    """Make the fold anew at this edge. It keeps its place, its bone and that bone's keys."""
    rounding = Rounding.checked(radius, entry.bend.get("k_factor", K_FACTOR), BEND_SEGMENTS)
    found, entries = edit.found, edit.record.entries
    if math.isclose(rounding.radius, radius_of(found, entry) or 0.0, rel_tol=1e-5):
        return
    if entry.part or entry.group >= 0:
        what = "swings a part of its own" if entry.part else "lies in a loop"
        raise HingeError(f'"{entry.name}" {what}, and only a flap can bend round a radius.')
    tree, fold, place = found.tree, found.entries.index(entry), entries.index(entry)
    still = tree.surface.faces[tree.surface.opposite(tree.hinges[fold])[0]]
    carries = fold in found.children.values() or bool((found.riders.bones == fold).any())

    entries.remove(entry)
    edit.reshape(edit.find())
    work = Adding(edit, entry.frames, carries)
    (new,) = add_bends(work, [edge], [entry.angle], rounding, root=int(still), name=entry.name)
    new.id, new.bone, new.rank, new.keyed = entry.id, entry.bone, entry.rank, entry.keyed
    entries = edit.record.entries
    entries.insert(place, entries.pop(entries.index(new)))
