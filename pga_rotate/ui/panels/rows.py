"""The rows of the list: an object's folds, and then the hinges that it swings on."""

from typing import Any, NamedTuple

from ...scene.folds import Fold
from ...scene.folds.rig import read_folds
from ...scene.joints import joints
from ...scene.rig.values import Frames
from .. import target


class Row(NamedTuple):
    item: Any
    """A `Fold` or an `ObjectHinge`, which have the same fields."""
    name: str
    frames: Frames | None
    fold_id: int = 0
    loop: int = 0
    """A number from 1 that the creases which move together share."""
    keyed: bool = False
    """Whether its angle has keys of its own on the object."""
    kind: str = "fold"
    """It is "fold", "hinge", "slider" or "pin"."""


def rows_of(obj: Any) -> list[Row]:
    entries = read_folds(obj)[0].listed if target.has_folds(obj) else []
    rows = [
        Row(Fold(obj, e.id), e.name, e.frames, e.id, e.group + 1, e.keyed and bool(e.frames))
        for e in entries
    ]
    return rows + [_joint_row(joint) for joint in joints(obj)]


def _joint_row(joint: Any) -> Row:
    if (kind := joint.kind) == "pin":
        return Row(joint, joint.name, None, kind=kind)
    frames = joint.frames
    return Row(joint, joint.name, frames, keyed=bool(frames and joint.channel.dial), kind=kind)


def chosen_place(obj: Any, rows: list[Row]) -> int:
    """Return the highlighted row: at first the last fold's, or else the nearest hinge's."""
    wanted = target.chosen.get(obj.session_uid)
    usual = max(sum(bool(row.fold_id) for row in rows) - 1, 0)
    return next((place for place, row in enumerate(rows) if row.item == wanted), usual)


def chosen_row(obj: Any) -> Row:
    rows = rows_of(obj)
    return rows[chosen_place(obj, rows)]


def chosen_bone(obj: Any) -> int:
    """Return the highlighted fold, as an index of the rig's pose bones, or −1."""
    (record, rig), fold_id = read_folds(obj), chosen_row(obj).fold_id
    names = [entry.bone for entry in record.entries if entry.id == fold_id]
    return rig.pose.bones.find(names[0]) if rig is not None and names else -1


def choose_bone(obj: Any, index: int) -> None:
    record, rig = read_folds(obj)
    for entry in record.listed if rig is not None and index >= 0 else ():
        if rig.pose.bones.find(entry.bone) == index:
            target.choose(obj, entry.id)
