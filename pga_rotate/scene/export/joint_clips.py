"""One clip for each fold or joint that leads, in which it moves and all else stands as it is now.

Whatever sets the leaders is muted while they are posed. Their followers keep their drivers.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...errors import HingeError
from ...options import FRAMES
from ..folds.loops import preview_loops
from ..folds.record import Entry
from ..folds.rig import read_folds, rig_of
from ..joints.chain import is_pivot
from ..joints.handle import handle_of
from ..joints.loops import HELD, Loop, every_loop, role_in_loop
from ..rig.keys import Channel, Y, keyed_curves
from ..rig.values import unique_name
from .clips import Reel, Span

Pose = dict[Channel, float]
_STILL = 1e-6


@dataclass(frozen=True)
class _Leader:
    name: str
    channels: list[Channel]
    """Its own, and those of the creases that move with it."""
    partway: Callable[[float], Pose]
    """Gives their values at a share of the whole way."""


def joint_reel(
    objects: Sequence[Any],
    doubles: dict[Any, Any],
    span: Span | None,
    now: int,
    show: Callable[[int], Any],
) -> Reel:
    """Plan one clip for each joint or fold that leads.

    A leader moves as the timeline moves it, or else evenly from zero to its angle.

    doubles: the copies that are sampled.
    show: goes to a frame, and returns the dependency graph.
    """
    loops = {pivot: loop for loop in every_loop() for pivot in loop.pivots}
    leaders = [leader for obj in objects for leader in _leaders(obj, loops)]
    channels = [channel for leader in leaders for channel in leader.channels]

    def pose_at(frame: int) -> Pose:
        depsgraph = show(frame)
        return {
            c: replace(c, owner=doubles.get(c.owner, c.owner)).shown(depsgraph) for c in channels
        }

    played = [pose_at(frame) for frame in (range(span[0], span[1] + 1) if span else ())]
    present = pose_at(now)
    poses, clips = [present], dict[str, range]()
    for leader in leaders:
        own = _while_moving([{c: pose[c] for c in leader.channels} for pose in played])
        shares = np.linspace(0, 1, FRAMES[1] - FRAMES[0] + 1).tolist()
        if own := own or _while_moving([leader.partway(share) for share in shares]):
            clips[unique_name(leader.name, clips)] = range(len(poses), len(poses) + len(own))
            poses += [present | pose for pose in own]
    if not clips:
        raise HingeError("No fold or joint moves, so there are no clips. Give one an angle first.")
    return Reel([now] * len(poses), clips, poses)


def _while_moving(poses: list[Pose]) -> list[Pose]:
    """Leave out the stillness at both ends."""
    if len(poses) < 2:
        return []
    steps = np.abs(np.diff([list(pose.values()) for pose in poses], axis=0))
    moving = np.flatnonzero(steps.max(axis=1) > _STILL)
    return poses[moving[0] : moving[-1] + 2] if len(moving) else []


def _leaders(obj: Any, loops: dict[Any, Loop]) -> Iterator[_Leader]:
    if is_pivot(obj):
        joint, loop = handle_of(obj), loops.get(obj)
        whole = joint.value or max(joint.limits or (0.0,), key=abs)
        if loop is None or loop.has_one_freedom:
            if (channel := joint.channel).leader is None:
                yield _Leader(joint.name, [channel], lambda share: {channel: share * whole})
        elif obj == (loop.leader or next(p for p in loop.pivots if role_in_loop(p) == HELD)):
            # With several freedoms, the joints that follow have no drivers, so all are posed.
            plan = cache(lambda: loop.plan(obj))

            def partway(share: float) -> Pose:
                values = plan().pose_at(share * whole).tolist()
                return dict(zip(loop.channels, values, strict=True))

            yield _Leader(joint.name, loop.channels, partway)
    elif rig_of(obj) is not None:
        record, rig = read_folds(obj)
        together: dict[tuple[bool, int], list[Entry]] = {}
        for entry in record.entries:
            key = (True, entry.group) if entry.group >= 0 else (False, entry.leader or entry.id)
            if entry.bone in rig.pose.bones and Channel(rig, entry.bone).leader is None:
                together.setdefault(key, []).append(entry)
        yield from (_fold_leader(obj, rig, record, entries) for entries in together.values())


def _fold_leader(obj: Any, rig: Any, record: Any, entries: list[Entry]) -> _Leader:
    """Make one leader of a fold and its further stretches, or of creases that move together."""
    first = min(entries, key=lambda e: (bool(e.leader), e.id != record.driven, e.target is None))

    def partway(share: float) -> Pose:
        angles = {entry.bone: share * entry.angle for entry in entries}
        if first.group >= 0 and 0 < share < 1:
            angles |= preview_loops(obj, rig, record, first, share * first.angle)
        return {Channel(rig, entry.bone): angles[entry.bone] for entry in entries}

    return _Leader(first.name, [Channel(rig, entry.bone) for entry in entries], partway)


def take_over(undo: ExitStack, pose: Pose, doubles: dict[Any, Any]) -> Callable[[Pose], None]:
    """Mute what sets these channels until `undo` ends, and return a function that poses them.

    doubles: the copies that are sampled, which are posed along with their originals.
    """
    vectors: dict[Channel, list[Any]] = {channel: [] for channel in pose}
    for channel in pose:
        for owner in filter(None, (channel.owner, doubles.get(channel.owner))):
            each = replace(channel, owner=owner)
            curves = [curve for _, curve, _ in keyed_curves(each.owner, each.path, Y)]
            for curve in filter(None, [each.driver, *curves]):
                undo.callback(setattr, curve, "mute", curve.mute)
                curve.mute = True
            vector = each.owner.path_resolve(each.path)
            undo.callback(vector.__setitem__, Y, vector[Y])
            vectors[channel].append(vector)

    def show(values: Pose) -> None:
        for channel, value in values.items():
            for vector in vectors[channel]:
                vector[Y] = value

    return show
