"""`Fold`, the handle through which one fold is read and changed, and `folds`."""

import math
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Object

from ...errors import HingeError
from ...hinge.goals import Goal
from ..mesh.read import checked_object, mesh_of
from ..plan import read_for_turn
from ..rig.actions import own_actions
from ..rig.keys import Channel, Y
from ..rig.values import Frames, checked_fold_angle, checked_frames, checked_name, unique_name
from .bones import follow_renames
from .edit import commit, folded_twins, preview_pose, rebuilding, settle
from .pose import pose_for, solve_fold
from .record import Entry, Record, load, save
from .recover import find_folds
from .rig import claim_rig, open_folds, read_folds
from .weights import bone_name


def folds(obj: Object) -> list["Fold"]:
    """The object's folds, in order."""
    obj = checked_object(obj)
    mesh_of(obj)
    record = load(obj)
    claim_rig(obj)
    return [Fold(obj, entry.id) for entry in record.listed]


class Fold:
    """One fold of one object. It stays good through renaming, reordering, rebuilding and undo."""

    __slots__ = ("_held", "_id", "_object_name", "_object_uid", "warnings")

    def __init__(self, obj: Object, fold_id: int, warnings: Sequence[str] = ()) -> None:
        self._object_name, self._object_uid, self._id = obj.name, obj.session_uid, fold_id
        self._held: dict[str, float] = {}
        self.warnings = tuple(warnings)
        """What the call that made this fold, or that last changed it through here, had to say."""

    @property
    def name(self) -> str:
        """Unique among the object's folds: a name that is taken gets a number."""
        return self._read().name

    @name.setter
    def name(self, name: str) -> None:
        name = checked_name(name)
        obj, record, rig, entry = self._open()
        name = unique_name(name, {other.name for other in record.entries if other is not entry})
        # Blender renames the vertex group too, which a linked duplicate still needs as it is.
        if name != entry.name and rig and entry.bone in rig.data.bones and not folded_twins(obj):
            if rig.data.users > 1:
                rig.data = rig.data.copy()
            own_actions(rig)
            bone = rig.data.bones[entry.bone]
            bone.name = bone_name(obj, name, {other.bone for other in record.entries})
            entry.bone = bone.name
            follow_renames(rig)
        entry.name = name
        save(obj, record)
        claim_rig(obj)

    @property
    def angle(self) -> float:
        """In radians, when fully closed, in the sign of `rotate`. It can be set to a goal.

        In a loop, this crease is then driven and the others follow. None lets it follow them.
        """
        return self._read().angle

    @angle.setter
    def angle(self, angle: float | Goal | None) -> None:
        if angle is None and self.loop is not None:
            self._set_motion(target=None)
        else:
            solved = self._solve(angle) if isinstance(angle, Goal) else checked_fold_angle(angle)
            self._set_motion(target=solved)

    @property
    def wish(self) -> float | None:
        """The angle that was asked for. In a loop `angle` may differ, and None follows the rest."""
        return self._read().target

    @property
    def loop(self) -> int | None:
        """A number from 1 that the creases which move together share, or None outside loops."""
        return self._read().group + 1 or None

    @property
    def frames(self) -> Frames | None:
        """The frames at which it starts and is closed, or None if it isn't animated."""
        return self._read().frames

    @frames.setter
    def frames(self, frames: Sequence[float] | None) -> None:
        self._set_motion(frames=checked_frames(frames))

    @property
    def index(self) -> int:
        """Its place in the order, which decides when it closes once the folds are spread."""
        record = load(self._object())
        return record.listed.index(self._entry(record))

    @index.setter
    def index(self, index: int) -> None:
        obj, record, rig, entry = self._open()
        order = record.listed
        if not isinstance(index, int) or not 0 <= index < len(order):
            raise HingeError(f"A fold's place runs from 0 to {len(order) - 1}, not {index!r}.")
        order.remove(entry)
        order.insert(index, entry)
        record.entries = order + [other for other in record.entries if other.leader]
        self.warnings = settle(obj, rig, record, [])  # Board stacks its panels in this order.

    def remove(self) -> None:
        """Open this fold for good. Those that rode on it stay."""
        obj = self._object()
        record, _ = open_folds(obj)
        for entry in record.family(self._entry(record)):
            record.entries.remove(entry)
        with rebuilding(obj):
            self.warnings = commit(obj, record, find_folds(obj, record, read_for_turn(obj)))

    def show(self, angle: float | None) -> None:
        """Pose it for a preview, without changing the fold. None takes all previews back."""
        obj, record, rig, entry = self._open()
        if rig is None:
            return
        if angle is None:
            pose, self._held = self._held, {}
        else:
            pose = preview_pose(obj, rig, record, entry, checked_fold_angle(angle))
            for bone in pose.keys() - self._held.keys():
                self._held[bone] = Channel(rig, bone).target.rotation_euler[Y]
        for bone, value in pose.items():
            Channel(rig, bone).show(value)

    def turn_to(self, angle: float, key: bool = False) -> None:
        """Make it show this angle now, as a drag does, and with `key` key that at this frame."""
        self.show(None)
        _, record, rig, entry = self._open()
        whole: float | None = checked_fold_angle(angle)
        if rig is not None and entry.group < 0:
            channel = Channel(rig, entry.bone)
            channel.check(entry.name, entry.frames)
            _check_reach(entry, angle)
            whole = channel.turn_to(float(angle), entry.angle, key, record.progress)
        if whole is not None:
            self._set_motion(target=whole)
        elif not key:
            self.warnings = (
                f'"{entry.name}" is only posed, until the frame changes. Turn on Auto Keying, or '
                "drag it where it is closed.",
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fold) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        try:
            entry = self._read()
        except HingeError:
            return "<Fold, removed>"
        return f"<Fold {entry.name!r}, angle={entry.angle:.6g}, frames={entry.frames}>"

    def _identity(self) -> tuple[int, int]:
        return self._object_uid, self._id

    def _object(self) -> Any:
        """Looked up each time, since undo replaces the object that a reference would point to."""
        obj = bpy.data.objects.get(self._object_name)
        if obj is None or obj.session_uid != self._object_uid:
            obj = next((o for o in bpy.data.objects if o.session_uid == self._object_uid), None)
        if obj is None:
            raise HingeError("This fold's object is gone. Get the folds again with folds(obj).")
        return obj

    def _entry(self, record: Record) -> Entry:
        entry = next((entry for entry in record.entries if entry.id == self._id), None)
        if entry is None:
            raise HingeError("This fold has been removed. Get the folds again with folds(obj).")
        return entry

    def _read(self) -> Entry:
        return self._entry(read_folds(self._object(), self._id)[0])

    def _open(self) -> tuple[Any, Record, Any, Entry]:
        obj = self._object()
        record, rig = open_folds(obj, self._id)
        return obj, record, rig, self._entry(record)

    def _solve(self, goal: Goal) -> float:
        obj = self._object()
        record, rig = open_folds(obj)
        entry = self._entry(record)
        with rebuilding(obj):
            found = find_folds(obj, record, read_for_turn(obj))
            found.check_whole()
            pose = pose_for(obj, rig, record, entry.frames)
            return solve_fold(obj, found, pose, record.entries.index(entry), goal)

    def _set_motion(self, **values: Any) -> None:
        obj, record, rig, entry = self._open()
        _check_reach(entry, values.get("target") or 0.0)
        vars(entry).update(values)
        if values.get("target") is not None and entry.group >= 0:
            record.driven = entry.id
        self.warnings = settle(obj, rig, record, [entry])


def _check_reach(entry: Entry, angle: float) -> None:
    if abs(angle) > (largest := entry.bend.get("largest", math.inf)) + 1e-6:
        raise HingeError(
            f'"{entry.name}" is too thick to bend beyond {math.degrees(largest):.4g}°. Remove it, '
            "and add it again at this angle with a radius."
        )
