"""`FoldEdit`, through which every change to an object's folds goes."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self

import numpy as np
from bpy.types import Object

from ...core.arrays import Indices
from ...errors import HingeError
from ...findings import Finding, faults, sentences
from ..compat import curves_of
from ..context import object_mode
from ..mesh.read import checked_object
from ..plan import read_for_turn
from ..rig import progress
from ..rig.actions import mark_takes, own_actions
from ..rig.drivers import LEADER, drivers_of, drivers_reading
from ..rig.keys import Channel, channel_of, follow_renamed_leaders
from .board.modifier import follow_sheet
from .board.planning import closing_key, wanted_thickness
from .board.writing import remove_board
from .bones import follow_renames
from .loops import EASE, Solved, findings_of, plan_loops, write_answer
from .record import PAPER, Entry, Record, save
from .recover import FoundFolds, find_folds
from .rig import open_folds, rig_of
from .rigging import Rigging, plan_rigging, remove_rigging, write_rigging
from .shading import keep_faces_flat
from .weights import bone_name


class FoldEdit:
    """An object's folds while they change. Use it in a `with` block.

    It reads the record once, with what the user has since done to the keys and the bones, and the
    mesh only if that is asked for. Leaving the block commits: all that may be refused is planned,
    and then what differs is written. After an error nothing is, and `undo` is run.

    weld, selection: how the mesh is read.
    """

    def __init__(
        self, obj: Object, *, weld: bool | Indices = False, selection: bool = False
    ) -> None:
        self.obj: Any = checked_object(obj)
        self.record, self.rig = open_folds(self.obj)
        self.weld = weld if isinstance(weld, np.ndarray) else weld or self.record.weld
        self.findings: list[Finding] = []
        self.undo = ExitStack()
        """Takes back what callers write before the commit, such as a score."""
        self.keep_materials = False
        """Whether the board's materials stay when the last fold goes."""
        self.holder = self._first_holder = progress.holder_of(self.rig)
        """The object whose Progress plays the folds, or None for the timeline."""
        self._was_together = self._together
        self._stored, self._selection, self._modes = self.record.copy(), selection, ExitStack()
        self._thickness, self._thickened = wanted_thickness(self.obj, self.record), False
        self._found: FoundFolds | None = None
        self._reshaped = self._new_tree = False
        self._easing: bool | None = None
        self._touched: dict[int, Entry] = {}
        self._plain: dict[int, Entry] = {}
        self._loops: dict[int, Solved] = {}
        self._unlooped: list[Entry] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: Any, *_: Any) -> None:
        with self._modes, self.undo:
            if error is None:
                self._commit()
                self.undo.pop_all()

    @property
    def warnings(self) -> tuple[str, ...]:
        return sentences(self.findings)

    @property
    def _together(self) -> bool:
        """Whether Progress moves all the folds at once, because none has a place in a sequence."""
        entries = self.record.entries
        return self.holder is not None and not any(e.frames and not e.keyed for e in entries)

    @property
    def found(self) -> FoundFolds:
        """The folds as the mesh has them. Refuses if the user's edits have broken one."""
        found = self._found or self.find()
        found.check_whole()
        return found

    def find(self) -> FoundFolds:
        """Read the mesh, or read it again after writing to it. Some folds may be gone."""
        self.leave_edit_mode()
        count, mesh = len(self.record.entries), read_for_turn(self.obj, selection=self._selection)
        self._found = find_folds(self.obj, self.record, self._stored, mesh, self.weld)
        if len(self.record.entries) < count and not self._found.gone:  # Stretches were joined.
            self.reshape(self._found)
        return self._found

    def leave_edit_mode(self) -> None:
        """Stay in Object Mode until the edit ends."""
        self._modes.enter_context(object_mode(self.obj))

    def require_folds(self) -> None:
        if not self.record.entries:
            raise HingeError(f'"{self.obj.name}" has no folds. Select an edge and add one first.')

    def reshape(self, found: FoundFolds) -> None:
        """Make these the object's folds, and have the rig fitted to their tree."""
        self._found = replace(found, gone=[])
        self.record.entries, self._reshaped, self._new_tree = list(found.entries), True, True

    def remove_all(self) -> None:
        self.leave_edit_mode()
        self.record.entries, self._reshaped = [], True

    def set(self, entry: Entry, **values: Any) -> None:
        """Give a fold a new `target` or new `frames`. What follows from it is solved later."""
        vars(entry).update(values)
        self.touch([entry])

    def touch(self, entries: Iterable[Entry]) -> None:
        """Have these folds posed and keyed again."""
        self._touched |= {entry.id: entry for entry in entries}

    def ease(self, gently: bool) -> None:
        """Have every fold start and stop gently, or else move evenly."""
        self.record.loops[EASE] = self._easing = gently

    def rename_bone(self, entry: Entry, name: str) -> None:
        """Name a fold's bone and vertex group after it, at once."""
        if self.rig.data.users > 1:
            self.rig.data = self.rig.data.copy()
        own_actions(self.rig)
        bone = self.rig.data.bones[entry.bone]
        bone.name = bone_name(self.obj, name, {other.bone for other in self.record.entries})
        for each in (*self._stored.entries, entry):
            each.bone = bone.name if each.id == entry.id else each.bone
        follow_renames(self.rig)
        follow_renamed_leaders(self.rig)
        follow_sheet(self.obj, self.rig)

    def thicken(self, thickness: float, paper: bool = False) -> None:
        """Give the sheet a board. `paper` only parts its layers, and looks as the sheet does."""
        self.record.extras[PAPER] = paper
        self._thickness, self._thickened = thickness, True

    def solve(self) -> None:
        """Work out every angle that follows from the changes so far, or refuse. Write nothing."""
        record, tree = self.record, None
        if self._new_tree:
            looped = {entry.id for entry in record.entries if entry.group >= 0}
            self._unlooped += _take_places(self.found)
            for entry in record.entries:  # One that enters or leaves a loop loses its keys.
                entry.keyed = entry.keyed and (entry.group >= 0) == (entry.id in looped)
            _name_bones(self.obj, record, self.found.entries)
            self.touch(record.entries)
            tree, self._new_tree, self._loops = self.found.tree, False, {}
        if record.progress != 1 and (self.holder or any(e.frames for e in record.entries)):
            record.progress = 1.0  # From now on, the timeline or the holder has the progress.
            self.touch(record.entries)
        if self._together != self._was_together:
            self._was_together = self._together
            self.touch(entry for entry in record.entries if not entry.keyed)
        for entry in record.entries:
            if (leader := self._touched.get(entry.leader)) is not None:
                target = None if leader.target is None else entry.sign * leader.target
                self.set(entry, target=target, frames=leader.frames)
        for entry in self._stored.entries:
            if entry.keyed and (self.rig is None or Channel(self.rig, entry.bone).dial is None):
                for own in (own for own in record.entries if own.id == entry.id):
                    own.keyed = False  # The user has deleted its dial.
        touched, self._touched = list(self._touched.values()), {}
        rig = None if self._reshaped else self.rig
        for entry in (entry for entry in touched if entry.group < 0):
            if rig is not None:
                Channel(rig, entry.bone).check(entry.name, entry.frames)
            entry.angle, self._plain[entry.id] = entry.target or 0.0, entry
        together = self._together
        for solved in plan_loops(self.obj, rig, record, self._stored, touched, tree, together):
            self._loops[solved.members.entries[0].group] = solved
        self._note_followers()

    def _note_followers(self) -> None:
        """Give each fold that follows another the angle to which its leader takes it."""
        channels = [*map(channel_of, drivers_of(self.rig, LEADER))] if self.rig else []
        entries = {Channel(self.rig, e.bone): e for e in self.record.entries if channels}
        for channel in channels:
            chain = [channel]
            while (leader := chain[-1].leader) in entries and leader not in chain:
                chain.append(leader)
            if channel not in entries or entries[channel].group >= 0:
                continue
            angle = entries[chain[-1]].angle
            angle = angle if leader is None else chain[-1].read(angle, None)[0]
            for follower in chain[-2::-1]:
                angle = follower.led_to(angle)
            entries[channel].angle = entries[channel].target = angle
            entries[channel].frames = None

    def _commit(self) -> None:
        obj, record = self.obj, self.record
        if not record.entries:
            if self._reshaped:
                self._release_gone()
                remove_rigging(obj, self._stored, self.keep_materials)
                save(obj, record)
            return
        self.solve()
        self.findings += [each for solved in self._loops.values() for each in findings_of(*solved)]
        rigging = self._plan_rigging()
        keyed = self.rig is not None and curves_of(self.rig) is not None
        for entry in self._unlooped if self.rig is not None else ():
            Channel(self.rig, entry.bone).remove_keys()
        self._free_keyed_loops()
        self._release_gone()
        if rigging is not None:
            if not self._stored.entries:
                keep_faces_flat(obj.data)
            self.findings += write_rigging(obj, record, self._stored, rigging, self._reshaped)
            self.rig = rig_of(obj)
        if self.rig is not None:
            self._write_motion()
            if self._reshaped or (not keyed and curves_of(self.rig) is not None):
                mark_takes(self.rig)
        save(obj, record)

    def _plan_rigging(self) -> Rigging | None:
        """Plan the rig and the board anew, unless they still fit."""
        obj, record, thickness = self.obj, self.record, self._thickness
        if self._reshaped or (self._thickened and thickness):
            return plan_rigging(obj, record, self.found, thickness)
        if self.rig is None or not record.board:
            return None
        if not self._thickened and (
            not thickness or record.board.get("closing") == closing_key(record)
        ):
            return None
        try:
            found = self.found
            self.solve()
            return plan_rigging(obj, record, found, thickness)
        except HingeError as error:
            if thickness:
                self.findings += faults([f"The board was left as it was. {error}"])
            else:  # The next rebuilding takes the board's bones away.
                remove_board(obj, record)
            return None

    def _free_keyed_loops(self) -> None:
        """Before a loop is written anew, free its creases from the one that had keys."""
        keyed = {entry.id for entry in self.record.entries if entry.keyed}
        for old in self._stored.entries if self.rig is not None else ():
            if old.keyed and old.group >= 0 and (self._reshaped or old.group in self._loops):
                for other in self._stored.entries:
                    if other.group == old.group:
                        Channel(self.rig, other.bone).follow(None)
                if old.id not in keyed:
                    Channel(self.rig, old.bone).remove_keys()

    def _release_gone(self) -> None:
        """Take the drivers and dials off folds that were removed, or that now lie in a loop."""
        if self.rig is None or not self._reshaped:
            return
        groups = {entry.id: entry.group for entry in self.record.entries}
        leaders = {channel_of(curve).leader for curve in drivers_reading(self.rig, LEADER)}
        for entry in self._stored.entries if leaders or self.rig.animation_data else ():
            channel = Channel(self.rig, entry.bone)
            if entry.id not in groups:
                channel.release(leads=channel in leaders)
            elif groups[entry.id] >= 0 > entry.group:
                channel.follow(None)
                channel.remove_keys()
        if not groups:
            progress.set_holder(self.rig, None)

    def _write_motion(self) -> None:
        together = self._together
        if not progress.is_played_by(self.rig, self.holder):
            progress.set_holder(self.rig, self.holder)
            for entry in self.record.entries:
                Channel(self.rig, entry.bone).rehome()
        for entry in self._plain.values():
            channel = Channel(self.rig, entry.bone)
            channel.write(entry.angle, entry.frames, self.record.progress, together)
            entry.keyed = channel.dial is not None
            if self._easing is not None:
                channel.set_easing(self._easing)
        for members, answer in self._loops.values():
            write_answer(self.rig, members.entries, answer, together)
        if self.holder is not None and self._retimed():
            progress.fit_sequence(self.holder)

    def _retimed(self) -> bool:
        """Say whether the sequence may have another first or last frame now."""
        before, after = (
            {entry.frames for entry in record.entries if not entry.keyed}
            for record in (self._stored, self.record)
        )
        keyed = [sum(e.keyed for e in record.entries) for record in (self._stored, self.record)]
        return self.holder != self._first_holder or (before != after and keyed[1] <= keyed[0])


def _take_places(found: FoundFolds) -> list[Entry]:
    """Note where each fold now stands in the tree. Returns those that are no longer in a loop."""
    tree, ids = found.tree, [*(entry.id for entry in found.entries), 0]
    unlooped, present = [], set(ids)
    heirs: dict[int, tuple[Entry, int]] = {}
    for fold, entry in enumerate(found.entries):
        if entry.group >= 0 > tree.groups[fold]:
            entry.target = entry.angle if entry.target is None else entry.target
            unlooped.append(entry)
        entry.ends, entry.group = tree.ends[fold].ravel().tolist(), int(tree.groups[fold])
        entry.parent, entry.beyond = ids[tree.parents[fold]], ids[tree.beyond[fold]]
        if entry.leader not in present:  # The first stretch that is left takes the lead.
            heir, sign = heirs.setdefault(entry.leader, (entry, entry.sign))
            entry.leader, entry.sign = 0 if heir is entry else heir.id, entry.sign * sign
    return unlooped


def _name_bones(obj: Object, record: Record, entries: list[Entry]) -> None:
    taken = {record.base, *(entry.bone for entry in record.entries)}
    for entry in entries:
        if not entry.bone:
            entry.bone = bone_name(obj, entry.name, taken)
            taken.add(entry.bone)
    record.base = record.base or bone_name(obj, "Fold Base", taken)
