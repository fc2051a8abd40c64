"""`animate`, which keys Progress, and what else times folds and joints together."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core import Motor
from ..core.arrays import norm, unit
from ..errors import HingeError, checked_angle
from ..mesh import mapped
from ..options import FOLDS_KEY, HINGE_KEY, LAST_FRAME
from .family import descendants_of
from .folds.edit import FoldEdit
from .folds.rig import claim_rig, read_folds, rig_of
from .folds.timing import checked_share, go_to, set_fold_progress, shares_of, spread, turns_of
from .guard import guarded
from .joints import joints as joints_of
from .joints.chain import pivots_over
from .joints.loops import BAKED, role_in_loop
from .mesh.read import checked_objects, update_scene
from .rig import drivers, progress
from .rig.actions import action_curve, keyed_curves
from .rig.handles import handle_for
from .rig.keys import Channel, present_frame, strip_error
from .rig.mount import is_local, owner_of
from .rig.values import Frames, checked_frames

_ALIKE = 0.9  # the cosine between the ways in which stacked parts set off


@guarded()
def animate(objects: Object | Iterable[Object], keys: Mapping[float, float] | None) -> None:
    """Key the Progress of these objects' folds and joints. They share the first object's.

    keys: for each frame, the place in the sequence: 0 at its first frame and 1 at its last.
        They replace the keys that Progress has. None lets the timeline play the sequence again.
    """
    chosen = list(dict.fromkeys(checked_objects(objects)))
    rows = None if keys is None else _checked_keys(keys)
    movers = Movers(chosen)
    if rows is None:
        movers.play_by(None)
        return
    holder = chosen[0]
    if drivers.find_driver(holder, progress.PATH) is not None:
        raise HingeError(f'A driver sets the Progress of "{holder.name}". Delete that driver.')
    if any(pushed for _, _, pushed in keyed_curves(holder, progress.PATH)):
        raise strip_error(progress.NAME)
    movers.play_by(holder)
    curve = action_curve(holder, progress.PATH)
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(rows))
    for key in curve.keyframe_points:
        key.interpolation = "LINEAR"
        key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"
    drivers.write_points(curve, np.array([rows] * 3))
    curve.id_data.update_tag()
    progress.set_progress(holder, curve.evaluate(present_frame()))
    claim_rig(holder)
    update_scene()


class Movers:
    """The folds and the joints of some objects: those that they swing on, and those they carry.

    With `whole`, every joint of the assemblies that they belong to.
    """

    def __init__(self, objects: Sequence[Any], whole: bool = False) -> None:
        found = [joint for obj in objects for joint in _joints_of(obj, whole)]
        leaders = [_first_leader(joint) for joint in found]
        leading = [owner_of(j.channel.owner) for j in leaders if j.channel.bone is not None]
        self.folded = [
            obj
            for obj in dict.fromkeys([*objects, *leading])
            if obj.type == "MESH" and FOLDS_KEY in obj
        ]
        self.joints = list(dict.fromkeys(j for j in leaders if j.channel.bone is None))
        """Only those that lead, since the others follow by themselves."""
        if not self.folded and not self.joints:
            raise HingeError("These objects have no folds or hinges to animate. Add one first.")

    @property
    def holder(self) -> Any:
        """The object whose Progress plays the first of them that has one, or None."""
        owners = [*map(rig_of, self.folded), *(joint.channel.owner for joint in self.joints)]
        return next(filter(None, map(progress.holder_of, owners)), None)

    @property
    def span(self) -> Frames | None:
        """The first and the last frame of their sequence, or None if they have no frames."""
        times = [time for frames in self.frames for time in frames]
        return (min(times), max(times)) if len(set(times)) > 1 else None

    @property
    def frames(self) -> list[Frames]:
        """The frames of those that have a place in the sequence."""
        entries = [e for obj in self.folded for e in read_folds(obj)[0].entries if not e.keyed]
        joints = [joint for joint in self.joints if joint.channel.dial is None]
        return [each.frames for each in (*entries, *joints) if each.frames]

    def play_by(self, holder: Any) -> None:
        """Have this object's Progress play them or, with None, the timeline."""
        folded = [obj for obj in self.folded if not progress.is_played_by(rig_of(obj), holder)]
        joints = [j for j in self.joints if not progress.is_played_by(j.channel.owner, holder)]
        self._check(holder, folded, joints)
        if holder is not None and progress.NAME not in holder:
            progress.add_progress(holder)
        try:
            for obj in folded:
                with FoldEdit(obj) as edit:
                    edit.holder = holder
            for joint in joints:
                frames = joint.frames
                progress.set_holder(joint.channel.owner, holder)
                joint.channel.rehome()
                if joint.channel.is_plain:
                    joint.frames = frames  # This keys it anew, and has its loop follow.
        except HingeError:
            progress.drop_if_unused(holder)
            raise
        update_scene()

    def _check(self, holder: Any, folded: list[Any], joints: list[Any]) -> None:
        """Refuse before anything changes."""
        if holder is not None and holder.library is not None:
            raise HingeError(
                f'"{holder.name}" is linked from a library. Make a library override of it first.'
            )
        if holder is not None and progress.NAME in holder and not progress.has_progress(holder):
            raise HingeError(
                f'"{holder.name}" has a custom property of its own named "{progress.NAME}". '
                "Rename it, or give another object first."
            )
        channels = {joint.channel: joint.name for joint in joints}
        for obj in folded:
            record, rig = read_folds(obj)
            if rig is None:
                raise HingeError(f'The rig of "{obj.name}" is gone. Rebuild its folds first.')
            channels |= {Channel(rig, entry.bone): entry.name for entry in record.entries}
        for obj in (*folded, *(channel.owner for channel in channels)):
            if not is_local(obj):
                raise HingeError(
                    f'"{obj.name}" is linked from a library. Key its Progress once in its own '
                    "file, and it can then be animated on an override."
                )
        for channel, name in channels.items():
            if channel.dial is None and channel.in_strip:
                raise strip_error(name)


def spread_all(
    objects: Sequence[Any], frames: Sequence[float], overlap: float = 0.0, ease: bool = False
) -> tuple[str, ...]:
    """Give equal shares of these frames to the objects' folds, and then to their joints."""
    movers, overlap = Movers(objects, whole=True), checked_share(overlap, "The overlap")
    if (span := checked_frames(frames)) is None:
        raise HingeError("Give the frames to spread over, such as (1, 100).")
    joints = [j for j in movers.joints if not j.channel.dial and role_in_loop(j.pivot) != BAKED]
    joints = _topmost_first([joint for joint in joints if joint.value] or joints)
    counts = [len(turns_of(*read_folds(obj))) for obj in movers.folded]
    shares = shares_of(span, sum(counts) + len(joints), overlap)
    warnings: list[str] = []
    for joint, share in zip(joints, shares[sum(counts) :], strict=True):
        joint.channel.check(joint.name, share)
    for obj, (first, last) in zip(movers.folded, pairwise(np.cumsum([0, *counts])), strict=True):
        with FoldEdit(obj) as edit:
            spread(edit, span, overlap, ease, shares[first:last])
        warnings += edit.warnings
    for joint, share in zip(joints, shares[sum(counts) :], strict=True):
        joint.frames = share
        joint.channel.set_easing(ease)
        warnings += joint.warnings
    update_scene()
    return tuple(warnings)


def key_progress(objects: Sequence[Any]) -> Any:
    """Key Progress at this frame, on the first object unless one has it, and return its holder.

    What the timeline has played until this frame is keyed too, so that it stays as it was.
    """
    movers, now = Movers(objects, whole=True), present_frame()
    if (holder := movers.holder) is not None:
        movers.play_by(holder)
        holder.keyframe_insert(progress.PATH)
        return holder
    holder, span, keys = objects[0], movers.span, {now: shown_progress(objects)}
    if span is not None:
        keys |= {frame: end for end, frame in enumerate(span) if frame < now - 0.02}
    movers.play_by(holder)
    animate([holder, *movers.folded, *(joint.channel.owner for joint in movers.joints)], keys)
    return holder


def shown_progress(objects: Sequence[Any]) -> float:
    """Say how far the sequence has got, whether Progress or the timeline plays it."""
    movers = Movers(objects, whole=True)
    if (holder := movers.holder) is not None:
        return holder[progress.NAME]
    if (span := movers.span) is not None:
        return float(np.interp(present_frame(), span, (0, 1)))
    return read_folds(movers.folded[0])[0].progress if movers.folded else 1.0


def show_progress(objects: Sequence[Any], share: float) -> None:
    """Go to that point of the sequence. Joints without frames need a Progress for that."""
    movers = Movers(objects, whole=True)
    if movers.holder is None and movers.span is not None:
        go_to(movers.span, share)
    elif movers.holder is None and movers.folded:
        set_fold_progress(movers.folded[0], share)
    else:
        movers.play_by(holder := movers.holder or objects[0])
        progress.set_progress(holder, share)


def give_timeline_back(holder: Any) -> None:
    """Let the timeline play all that this object's Progress plays."""
    owners = progress.played_by(holder)
    folded = [obj for obj in bpy.data.objects if rig_of(obj) in owners]
    Movers([*folded, *(owner for owner in owners if HINGE_KEY in owner)]).play_by(None)


def key_angle(obj: Any, item: Any, angle: float | None = None) -> None:
    """Key a fold or a joint on this object, so that the timeline shows the key.

    Without an angle, it is keyed as it stands.
    """
    channel, name = item.channel, item.name
    if not is_local(obj):
        raise HingeError(f'"{obj.name}" is linked from a library. Key "{name}" in its own file.')
    if channel.leader is not None:
        raise HingeError(f'"{name}" follows another. Key its leader instead, or free it.')
    channel.check(name, item.frames)
    if channel.dial is None and channel.in_strip:
        raise strip_error(name)
    value = channel.value if channel.driver is None or channel.dial else channel.keyed_now()
    if channel.bone is None:
        channel.give_dial(obj, name)
    else:
        item.give_dial()
    item.turn_to(value if angle is None else angle, key=True)
    claim_rig(obj)


def _topmost_first(joints: list[Any]) -> list[Any]:
    """Order hinges whose parts lie stacked, as a book's pages do. Others keep their order."""
    if len(joints) < 2 or any(joint.kind != "hinge" or not joint.parts for joint in joints):
        return joints
    update_scene()
    middles, ways = [], []
    for joint in joints:
        part, axis = joint.parts[0], joint.axis.unitized()
        middle = mapped(np.array(part.matrix_world), np.mean(part.bound_box, axis=0))
        middles.append(Motor.rotation(axis, -joint.shown_value).apply_xyz(middle))
        ways.append(axis.velocity(middles[-1]) * np.sign(joint.value))
    way, reach = unit(np.sum(ways, axis=0)), norm(np.array(ways)).max()
    heights = np.array(middles) @ way
    aside = np.ptp(middles - np.outer(heights, way), axis=0).max()
    if aside > reach or (unit(np.array(ways)) @ way).min() < _ALIKE:
        return joints
    return [joints[place] for place in np.argsort(-heights, kind="stable")]


def _joints_of(obj: Any, whole: bool) -> list[Any]:
    found = [joint for joint in joints_of(obj) if joint.kind != "pin"]
    if whole or not found:
        return found
    own = {*pivots_over(obj), *descendants_of(obj)}
    return [joint for joint in found if joint.pivot in own]


def _first_leader(joint: Any) -> Any:
    seen = {joint}
    while (leader := handle_for(joint.channel.leader)) is not None and leader not in seen:
        seen.add(joint := leader)
    return joint


def _checked_keys(keys: Any) -> list[tuple[float, float]]:
    if not isinstance(keys, Mapping) or not keys:
        raise HingeError(
            f"Give a Progress for each frame, such as {{1: 0.0, 24: 1.0}}, or None, not {keys!r}."
        )
    rows = sorted(
        (checked_angle(frame, "A key's frame"), checked_share(value, "Progress"))
        for frame, value in keys.items()
    )
    if max(abs(frame) for frame, _ in rows) > LAST_FRAME:
        raise HingeError(f"Blender's frames end at {LAST_FRAME:,}. Give smaller ones.")
    for (first, _), (last, _) in pairwise(rows):
        if last - first < max(0.02, 1e-6 * abs(last)):
            raise HingeError(f"Blender would merge the keys at {first:g} and {last:g}. Part them.")
    return rows
