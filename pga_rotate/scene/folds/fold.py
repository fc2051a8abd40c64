"""`Fold`, the handle through which one fold is read and changed, and `folds`."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from bpy.types import Object

from ...errors import HingeError
from ...findings import Finding, faults, sentences
from ...hinge.goals import Goal
from ..family import find_object
from ..guard import guarded
from ..mesh.read import checked_object, mesh_of, readable
from ..rig.actions import mark_takes
from ..rig.drivers import drivers_of
from ..rig.handles import KINDS, channel_of_handle, handle_for
from ..rig.keys import Channel, channel_of, pose_bones, posed_angles
from ..rig.mount import owner_of
from ..rig.values import (
    Frames,
    checked_fold_angle,
    checked_frames,
    checked_name,
    checked_ratio,
    unique_name,
)
from .bones import BONE_KEY
from .edit import FoldEdit
from .loops import preview_loops
from .marks import read_marks
from .pose import pose_for, solve_fold
from .radius import radius_of, set_radius
from .record import Entry, Record, load
from .recover import listed, present_folds
from .rig import open_folds, read_folds
from .rigging import folded_twins


def folds(obj: Object) -> list["Fold"]:
    """Return the object's folds, in order."""
    obj = checked_object(obj)
    mesh_of(obj)
    return [Fold(obj, entry.id) for entry in load(obj).listed]


class Fold:
    """One fold of one object. It stays good through renaming, reordering, rebuilding and undo."""

    __slots__ = ("_held", "_id", "_object_name", "_object_uid", "findings")

    def __init__(self, obj: Object, fold_id: int, findings: Sequence[Finding] = ()) -> None:
        self._object_name, self._object_uid, self._id = obj.name, obj.session_uid, fold_id
        self._held: dict[str, float] = {}
        self.findings = tuple(findings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the call that made this fold, or that last changed it through here, had to say."""
        return sentences(self.findings)

    @property
    def name(self) -> str:
        """Unique among the object's folds: a name that is taken gets a number."""
        return self._read().name

    @name.setter
    def name(self, name: str) -> None:
        name = checked_name(name)
        with self._editing() as (edit, entry):
            obj, rig, others = (
                edit.obj,
                edit.rig,
                [e for e in edit.record.entries if e is not entry],
            )
            name = unique_name(name, {other.name for other in others})
            # Blender renames the vertex group too, which a linked duplicate still needs as it is.
            if (
                name != entry.name
                and rig
                and entry.bone in rig.data.bones
                and not folded_twins(obj)
            ):
                edit.rename_bone(entry, name)
            entry.name = name

    @property
    def angle(self) -> float:
        """In radians, when fully closed, in the sign of `rotate`. It can be set to a goal.

        In a loop, this crease is then driven and the others follow. None lets it follow them.
        """
        record, rig = read_folds(self._object(), self._id)
        entry = self._entry(record)
        channel = Channel(rig, entry.bone)
        if rig is not None and record.progress == 1 and channel.leader is not None:
            return channel.read(entry.angle, None)[0]
        return entry.angle

    @angle.setter
    def angle(self, angle: float | Goal | None) -> None:
        if angle is None and self.loop is not None:
            with self._editing() as (edit, entry):
                edit.set(entry, target=None)
            return
        angle = angle if isinstance(angle, Goal) else checked_fold_angle(angle)
        with self._editing() as (edit, entry):
            if isinstance(angle, Goal):
                found = edit.found
                pose = pose_for(edit.obj, edit.rig, edit.record, entry.frames)
                angle = solve_fold(edit.obj, found, pose, found.entries.index(entry), angle)
            _drive(edit, entry, angle)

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
        """The frames at which it is flat and closed, or None. With the later first, it opens."""
        return self._read().frames

    @frames.setter
    def frames(self, frames: Sequence[float] | None) -> None:
        span = checked_frames(frames)
        with self._editing() as (edit, entry):
            if span is not None:
                _check_free(edit, entry)
            edit.set(entry, frames=span, keyed=entry.keyed and span is not None and entry.group < 0)

    @property
    def edge(self) -> tuple[int, int]:
        """The two vertices of one of the edges of its hinge."""
        obj, entry = self._object(), self._read()
        with readable(obj) as mesh:
            marks = read_marks(mesh)
            for marked in (marks.axes, marks.edges):
                for index in np.flatnonzero(marked == entry.id)[:1].tolist():
                    return tuple(mesh.edges[index].vertices)
        found = present_folds(obj)  # An edge has one mark, but may be the hinge of several parts.
        found.check_whole()
        return tuple(found.tree.axes[[e.id for e in found.entries].index(entry.id)].tolist())

    @property
    def radius(self) -> float | None:
        """The inner radius at its angle, or None if it is sharp. Setting it scores the mesh."""
        entry = self._read()
        if "k_factor" not in entry.bend:
            return None
        (found := present_folds(self._object())).check_whole()
        return radius_of(found, entry)

    @radius.setter
    def radius(self, radius: float | None) -> None:
        edge = self.edge
        with self._editing() as (edit, entry):
            set_radius(edit, entry, edge, radius)

    @property
    def channel(self) -> Channel:
        """Its bone's angle, which keys and drivers set."""
        record, rig = read_folds(obj := self._object(), self._id)
        if rig is None or self._entry(record).bone not in rig.pose.bones:
            raise HingeError(f'The rig of "{obj.name}" lacks this fold. Rebuild the folds first.')
        return Channel(rig, self._entry(record).bone)

    @property
    def leader(self) -> Any:
        """The fold, the hinge or the slider that it follows, or None."""
        return handle_for(self.channel.leader)

    @property
    def ratio(self) -> float | None:
        """Its angle for each unit of its leader's angle or distance, or None without a leader."""
        return self.channel.ratio

    def follow(self, leader: Any, ratio: float = 1.0) -> None:
        """Keep it at this ratio of another fold, a hinge or a slider. None frees it."""
        ratio, whole = checked_ratio(ratio), self.angle
        with self._editing() as (edit, entry):
            channel = self.channel
            if leader is None:
                if channel.ratio is not None:
                    channel.follow(None)
                    edit.set(entry, target=whole)
                return
            if entry.group >= 0:
                raise HingeError(
                    f'"{entry.name}" moves with the other creases of its loop, so it can lead but '
                    "not follow."
                )
            channel.check_leader(entry.name, ahead := channel_of_handle(leader))
            _check_reach(entry, ratio * ahead.read(ahead.value, None)[0])
            channel.follow(ahead, ratio)
            edit.set(entry, frames=None, keyed=False)

    @property
    def index(self) -> int:
        """Its place in the order, which decides when it closes once the folds are spread."""
        record = load(self._object())
        return record.listed.index(self._entry(record))

    @index.setter
    def index(self, index: int) -> None:
        with self._editing() as (edit, entry):
            order = edit.record.listed
            if not isinstance(index, int) or not 0 <= index < len(order):
                raise HingeError(f"A fold's place runs from 0 to {len(order) - 1}, not {index!r}.")
            order.remove(entry)
            order.insert(index, entry)
            edit.record.entries = order + [other for other in edit.record.entries if other.leader]

    def remove(self) -> None:
        """Open this fold for good. Those that rode on it stay."""
        with self._editing() as (edit, entry):
            for member in edit.record.family(entry):
                edit.record.entries.remove(member)
            edit.reshape(found := edit.find())
            if gone := [other for other in found.gone if not other.leader]:
                edit.findings += faults(
                    [f"{listed(gone)} no longer divided the mesh, and went too."]
                )

    def show(self, angle: float | None) -> None:
        """Pose it for a preview, without changing the fold. None takes all previews back."""
        obj = self._object()
        record, rig = open_folds(obj, self._id)
        entry = self._entry(record)
        if rig is None:
            return
        driven = [c for c in map(channel_of, drivers_of(rig)) if c.bone is not None]
        if angle is None:
            pose, self._held = self._held, {}
        else:
            angle, family = checked_fold_angle(angle), record.family(entry)
            pose = {other.bone: angle * other.sign for other in family}
            if any(other.group >= 0 for other in family):
                pose |= preview_loops(obj, rig, record, entry, angle)
            if fresh := pose.keys() - self._held.keys():
                now = posed_angles(rig) | {channel.bone: channel.value for channel in driven}
                self._held |= {bone: now[bone] for bone in fresh if bone in now}
        pose_bones(rig, pose)
        for channel in driven:
            if channel.bone in pose:
                channel.hold(angle is not None)
                channel.show(pose[channel.bone])

    def turn_to(self, angle: float, key: bool = False) -> None:
        """Make it show this angle now, as a drag does, and with `key` key that at this frame."""
        self.show(None)
        whole: float | None = checked_fold_angle(angle)
        with self._editing() as (edit, entry):
            if edit.rig is not None and entry.group >= 0 and entry.keyed:
                channel, whole = Channel(edit.rig, entry.bone), None
                (channel.insert_key if key else channel.show)(float(angle))
                entry.frames = channel.read(entry.angle, None)[1]
            elif edit.rig is not None and entry.group < 0:
                channel = Channel(edit.rig, entry.bone)
                channel.check(entry.name, entry.frames)
                _check_free(edit, entry)
                _check_reach(entry, angle)
                whole = channel.turn_to(float(angle), entry.angle, key, edit.record.progress)
                entry.keyed = channel.dial is not None
            if whole is not None:
                _drive(edit, entry, whole)
            elif key:
                mark_takes(edit.rig)
            else:
                text = (
                    f'"{entry.name}" is only posed, until the frame changes. Turn on Auto Keying, '
                    "or drag it where it is closed."
                )
                edit.findings.append(Finding("fault", text, folds=(entry.id,)))

    def give_dial(self) -> None:
        """Put its keys on its object, where the timeline shows them. Its loop then follows it."""
        with self._editing() as (edit, entry):
            if entry.group >= 0 and not entry.keyed:
                edit.set(entry, keyed=True)
                edit.solve()
            self.channel.give_dial(edit.obj, entry.name)
            entry.keyed = True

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
        if (obj := find_object(self._object_name, self._object_uid)) is None:
            raise HingeError("This fold's object is gone. Get the folds again with folds(obj).")
        return obj

    def _entry(self, record: Record) -> Entry:
        entry = next((entry for entry in record.entries if entry.id == self._id), None)
        if entry is None:
            raise HingeError("This fold has been removed. Get the folds again with folds(obj).")
        return entry

    def _read(self) -> Entry:
        return self._entry(read_folds(self._object(), self._id)[0])

    @contextmanager
    def _editing(self) -> Iterator[tuple[FoldEdit, Entry]]:
        with guarded(), FoldEdit(self._object()) as edit:
            yield edit, self._entry(edit.record)
        self.findings = tuple(edit.findings)


def _drive(edit: FoldEdit, entry: Entry, angle: float) -> None:
    """Set a fold's angle, and make it the one that the rest of its loops follow."""
    _check_free(edit, entry)
    _check_reach(entry, angle)
    edit.set(entry, target=angle)
    if entry.group >= 0:
        edit.record.driven = entry.id


def _check_free(edit: FoldEdit, entry: Entry) -> None:
    if edit.rig is not None and Channel(edit.rig, entry.bone).leader is not None:
        raise HingeError(f'"{entry.name}" follows another. Change its leader instead, or free it.')


def _check_reach(entry: Entry, angle: float) -> None:
    if abs(angle) > (largest := entry.bend.get("largest", math.inf)) + 1e-6:
        raise HingeError(
            f'"{entry.name}" is too thick to bend beyond {math.degrees(largest):.4g}°. Remove it, '
            "and add it again at this angle with a radius."
        )


def _fold_of(channel: Channel) -> Fold | None:
    fold_id = channel.bone and channel.target.bone.get(BONE_KEY)
    return Fold(obj, fold_id) if fold_id and (obj := owner_of(channel.owner)) else None


KINDS.append(_fold_of)
