"""Solves the creases that lie in loops, says what came of it, and poses or keys their bones."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core.arrays import Floats, Indices
from ...errors import HingeError
from ...findings import Finding, in_words
from ...kinematics.timeline import Keys
from ...kinematics.work import Work, within
from ...sheet.creases import CreaseError
from ...sheet.loops.groups import Group, groups_of
from ...sheet.loops.solving import Answer, Request, dragged, solve
from ...sheet.tree import PanelTree
from ..mesh.attributes import set_array
from ..rig.drivers import read_points, write_keys, write_points
from ..rig.keys import INPUT_SPAN, Channel, pose_bones, posed_angles, present_frame
from ..rig.progress import TOGETHER
from ..rig.values import tidy_frames
from ..waiting import wait_for
from .record import Entry, Record
from .recover import gone_error, present_folds

_MOST_KEPT = 4
_kept: dict[tuple[Any, ...], list[tuple[Group, list[int]]]] = {}
_NOTICED = math.radians(0.05)
EASE, _DRIVEN = "ease", "obeys"
"""In `Record.loops`: whether loops start and stop gently, and each group's driven crease."""


class Members(NamedTuple):
    group: Group
    entries: list[Entry]
    """Its folds, in the group's own order."""

    @property
    def targets(self) -> Floats:
        return np.array([entry.target for entry in self.entries], float)

    def place_of(self, ids: Sequence[int]) -> int | None:
        """Return the index of the first id that is in this group, or None."""
        places = {entry.id: place for place, entry in enumerate(self.entries)}
        return next((places[fold_id] for fold_id in ids if fold_id in places), None)


def members_of(obj: Any, record: Record, tree: PanelTree | None = None) -> list[Members]:
    """List each group of loops with its folds.

    `tree` has the record's folds. Without it, they are found in the mesh if need be.
    """
    looped = {entry.id: entry for entry in record.entries if entry.group >= 0}
    if not looped:
        return []
    key = _key(obj, looped)
    groups = _kept.pop(key, None)
    if groups is None or tree is not None:
        entries = record.entries
        if tree is None:
            found = present_folds(obj)
            tree, entries = found.tree, found.entries
            now = {entries[fold].id for fold in np.flatnonzero(tree.groups >= 0)}
            if changed := [e for e in record.entries if (e.id in now) != (e.id in looped)]:
                raise gone_error(found.gone or changed)
        groups = [(group, [entries[k].id for k in group.folds]) for group in groups_of(tree)]
    _kept[key] = groups
    if len(_kept) > _MOST_KEPT:
        del _kept[next(iter(_kept))]
    return [Members(group, [looped[fold_id] for fold_id in ids]) for group, ids in groups]


def _key(obj: Any, looped: dict[int, Entry]) -> tuple[Any, ...]:
    """Return what the loops' answers depend on.

    Moving, turning or evenly scaling the object changes no angle.
    """
    axes = np.array(obj.matrix_world, np.float64)[:3, :3]
    shape = np.round(axes.T @ axes / max(np.square(axes).sum(), 1e-300), 5) + 0.0
    folds = frozenset((e.id, e.parent, e.beyond, *e.ends) for e in looped.values())
    return folds, shape.tobytes()


class LockedError(CreaseError):
    """Creases that can't leave the pose in which they were modelled."""


def findings_of(members: Members, answer: Answer) -> list[Finding]:
    """Say what is wrong with an answer: that the creases are locked, miss, or strain the panels."""
    ids, fault, found = tuple(entry.id for entry in members.entries), answer.fault, []
    at_fault = () if fault is None else tuple(fault.vertices.tolist())
    if answer.stuck and fault is not None:
        text = (
            f"These creases can't fold. At {_named(fault.vertices)} {fault.reason}. {fault.remedy}"
        )
        return [Finding("locked", text, folds=ids, vertices=at_fault)]
    if text := _miss(members, answer):
        found.append(Finding("miss", text, folds=ids, vertices=at_fault))
    if answer.strain is not None:
        found.append(Finding("strain", _strain(answer), folds=ids, vertices=answer.strain.vertices))
    return found


def refuse_locked(obj: Any, members: Members, answer: Answer) -> LockedError:
    """Select the vertices at fault, and return the error that names them. Outside Edit Mode."""
    assert answer.fault is not None
    tree, vertices = members.group.tree, answer.fault.vertices
    mesh = tree.surface.mesh
    chosen = mesh.vertex_mask(vertices)
    chosen = chosen if tree.surface.twins is None else chosen[tree.surface.twins]
    set_array(obj.data.vertices, "select", chosen)
    set_array(obj.data.edges, "select", mesh.edges_within(chosen))
    set_array(obj.data.polygons, "select", ~mesh.faces_with_any(~chosen))
    scene: Any = bpy.context.scene
    scene.tool_settings.mesh_select_mode = (True, False, False)  # No other shows a lone vertex.
    corners = np.concatenate([tree.hinges[fold] for fold in members.group.folds])
    return LockedError(
        f"These creases can't fold: at {_named(vertices)}, now selected, {answer.fault.reason}",
        answer.fault.remedy,
        tree.surface,
        tree.surface.edges[corners],
    )


def _miss(members: Members, answer: Answer) -> str:
    """Say which crease misses its angle, or nothing.

    Once a crease is driven, the others are meant to follow: they miss only by staying behind.
    """
    targets, end = answer.targets, answer.end
    misses = np.abs(targets.left(end))
    if targets.driven is not None:
        behind = (targets.signs * end < 1e-6) & (targets.signs != 0)
        behind &= abs(end[targets.driven]) > _NOTICED
        misses = misses * (targets.leading if misses[targets.driven] > _NOTICED else behind)
    worst, count = int(misses.argmax()), int(np.count_nonzero(misses > _NOTICED))
    if not count:
        return ""
    names = {entry.id: entry.name for entry in members.entries}
    entry = members.entries[worst]
    asked, got = (math.degrees(entry.sign * pose[worst]) for pose in (targets.angles, end))
    text = (
        f"The angles can't all be met, so this is the nearest {'rigid ' * answer.rigid}pose. "
        f'"{names.get(entry.leader, entry.name)}" misses by {math.degrees(misses[worst]):.3g}°: it '
        f"is at {round(got, 1) + 0.0:g}°, not {round(asked, 1) + 0.0:g}°."
    )
    if count > 1:
        text += f" {count - 1:,} more miss by as much or less."
    if answer.fault is not None:
        text += f" At {_named(answer.fault.vertices)} {answer.fault.reason}. {answer.fault.remedy}"
    return text


def _strain(answer: Answer) -> str:
    strain = answer.strain
    assert strain is not None
    cause = "The creases are slightly off" if answer.rigid else "No rigid motion was found"
    when = "" if answer.rigid else ", on the way"
    if answer.keys is not None:
        when = f", at frame {answer.keys.times[strain.pose]:g}"
    return (
        f"{cause}, so panels give. The largest strain is {float(f'{100 * strain.share:.2g}'):g}%, "
        f"between vertices {strain.vertices[0]} and {strain.vertices[1]}{when}."
    )


def _named(vertices: Indices) -> str:
    return f"{'vertex' if len(vertices) == 1 else 'vertices'} {in_words([*map(str, vertices)])}"


def write_answer(rig: Any, entries: Sequence[Entry], answer: Answer, together: bool) -> None:
    channels, keys = [Channel(rig, entry.bone) for entry in entries], answer.keys
    pose = dict(zip((entry.bone for entry in entries), answer.shown.tolist(), strict=True))
    if keys is not None and (keyed := _keyed(entries)) is not None:
        _follow_keyed(channels, keys, keyed)
        return
    for crease, channel in enumerate(channels):
        if keys is not None and channel.target is not None:
            curve = channel.own_curve(together)
            handles = None if keys.handles is None else keys.handles[..., crease]
            write_keys(curve, keys.times, keys.poses[:, crease], handles)
            now = channel.keyed_now() if curve.driver else curve.evaluate(present_frame())
            pose[entries[crease].bone] = now
            curve.id_data.update_tag()
        elif keys is None and rig.animation_data is not None:
            channel.remove_keys()
    pose_bones(rig, pose)


def _keyed(entries: Sequence[Entry]) -> int | None:
    """Return the place of the crease whose angle has the user's keys, which the others follow."""
    return next((place for place, entry in enumerate(entries) if entry.keyed), None)


def _follow_keyed(channels: Sequence[Channel], keys: Keys, keyed: int) -> None:
    """Make each crease a curve of the keyed one, and keep that between flat and closed."""
    leader, whole = channels[keyed], float(keys.poses[-1, keyed])
    curves = []
    for crease, channel in enumerate(channels):
        if crease != keyed and channel.target is not None:
            channel.follow(leader, INPUT_SPAN / whole)
            curves.append((channel.driver, crease))
    # The leader's own curve lends its values, and its handles', to the others as their inputs.
    handles = [None if keys.handles is None else keys.handles[..., k] for k in range(len(channels))]
    write_keys(leader.driver, keys.times, keys.poses[:, keyed], handles[keyed])
    inputs = read_points(leader.driver)[..., 1] * INPUT_SPAN / whole
    write_keys(leader.driver, np.sort([0, whole]), np.sort([0, whole]))
    for curve, crease in curves:
        write_keys(curve, keys.times, keys.poses[:, crease], handles[crease])
        write_points(curve, np.stack((inputs, read_points(curve)[..., 1]), axis=-1))


def _check_leads(entry: Entry, angles: Floats) -> None:
    if abs(angles[-1]) < _NOTICED or (np.diff(angles) / angles[-1]).min() < 1e-5:
        raise HingeError(
            f'"{entry.name}" rests or turns back while its loop moves, so it can\'t lead the '
            "others. Key another of its creases, or Progress."
        )


class Solved(NamedTuple):
    members: Members
    answer: Answer


def plan_loops(
    obj: Any,
    rig: Any,
    record: Record,
    stored: Record,
    changed: Sequence[Entry],
    tree: PanelTree | None,
    together: bool = False,
) -> list[Solved]:
    """Solve the groups that have a changed fold, and note their answers in the record.

    `tree` is given if it is new. New creases that can't fold at all are refused.
    `together` says that no fold has frames, and that Progress moves them all at once.
    """
    ids = {entry.id for entry in changed if entry.group >= 0}
    if not ids:
        return []
    groups = members_of(obj, record, tree)
    known = None if tree is None else {entry.id for entry in stored.entries}
    grown = [known is not None and any(e.id not in known for e in m.entries) for m in groups]
    driven_ids = _driven_ids(record, [m for m, new in zip(groups, grown, strict=True) if not new])
    retimed = _retimed(stored, record, changed) if tree is None else []
    chosen = [k for k, m in enumerate(groups) if any(entry.id in ids for entry in m.entries)]
    requests = [_request(record, groups[k], driven_ids, retimed) for k in chosen]
    paced = [together or _keyed(groups[k].entries) is not None for k in chosen]
    requests = [_paced(r) if own else r for r, own in zip(requests, paced, strict=True)]
    opening = [
        not own and _opens(groups[k].entries, changed) for k, own in zip(chosen, paced, strict=True)
    ]
    requests = [_closing(r, opens) for r, opens in zip(requests, opening, strict=True)]
    answers = wait_for(lambda: "".join(r.digest for r in requests), _solve_all(requests))
    answers = [_played_back(a) if opens else a for a, opens in zip(answers, opening, strict=True)]
    solved = [Solved(groups[k], answer) for k, answer in zip(chosen, answers, strict=True)]
    for k, (members, answer) in zip(chosen, solved, strict=True):
        if grown[k] and answer.stuck:
            raise refuse_locked(obj, members, answer)
        if answer.keys is not None and (keyed := _keyed(members.entries)) is not None:
            _check_leads(members.entries[keyed], answer.keys.poses[:, keyed])
        elif rig is not None and rig.animation_data is not None:
            span = answer.keys and tidy_frames(*answer.keys.times[[0, -1]].tolist())
            for entry in members.entries:
                Channel(rig, entry.bone).check(entry.name, span)
    for (members, answer), own in zip(solved, paced, strict=True):
        _note(members, answer, own)
    record.loops[_DRIVEN] = driven_ids
    return solved


def preview_loops(
    obj: Any, rig: Any, record: Record, entry: Entry, angle: float
) -> dict[str, float]:
    """Return the angle of each bone in the loops of this fold, when it shows that one."""
    family = {other.id: other.sign * angle for other in record.family(entry)}
    posed = posed_angles(rig)
    pose: dict[str, float] = {}
    for members in members_of(obj, record):
        if (driven := members.place_of(list(family))) is not None:
            targets = np.array([family.get(e.id, e.target) for e in members.entries], float)
            bones = [other.bone for other in members.entries]
            start = np.array([posed.get(bone, 0.0) for bone in bones])
            angles = dragged(members.group, start, targets, driven)
            pose |= dict(zip(bones, angles.tolist(), strict=True))
    return {bone: value for bone, value in pose.items() if bone in posed}


def make_equal(record: Record, entries: Sequence[Entry]) -> None:
    """Let no crease come before the others any more, in the loops of these folds."""
    groups = {entry.group for entry in entries}
    ids = {entry.id for entry in record.entries if entry.group in groups}
    record.driven, record.loops[_DRIVEN] = (
        0,
        [i for i in record.loops.get(_DRIVEN, ()) if i not in ids],
    )


def _driven_ids(record: Record, groups: Sequence[Members]) -> list[int]:
    ids = [record.driven, *record.loops.get(_DRIVEN, ())]
    return [m.entries[place].id for m in groups if (place := m.place_of(ids)) is not None]


def _retimed(stored: Record, record: Record, changed: Sequence[Entry]) -> list[int]:
    """Return the fold whose frames were just set, unless folds were made across others here."""
    entry = changed[0]
    if len(changed) > 1 or any(e.leader and e.group == entry.group for e in record.entries):
        return []
    return [e.id for e in stored.entries if e.id == entry.id and e.frames != entry.frames]


def _request(
    record: Record, members: Members, driven_ids: list[int], retimed: list[int]
) -> Request:
    entries = members.entries
    return Request(
        members.group,
        members.targets,
        members.place_of(driven_ids),
        np.array([entry.angle for entry in entries]),
        np.array([entry.frames or (math.nan, math.nan) for entry in entries], float),
        bool(record.loops.get(EASE)),
        record.progress,
        members.place_of(retimed),
    )


def _paced(request: Request) -> Request:
    """Ask for the whole motion at an even pace, for Progress or a keyed crease to play."""
    frames = np.tile(np.array(TOGETHER, float), (len(request.angles), 1))
    return replace(request, frames=frames, ease=False, retimed=None)


def _opens(entries: Sequence[Entry], changed: Sequence[Entry]) -> bool:
    """Say whether a loop plays backward.

    A loop plays one way: that of a fold that was just changed, or else of its first.
    """
    ids = {entry.id for entry in entries}
    timed = (e.frames for e in (*changed, *entries) if e.frames and e.id in ids)
    first, last = next(timed, (0, 0))
    return first > last


def _closing(request: Request, opens: bool) -> Request:
    """Make a request one that closes.

    The solver only closes, so what opens is solved in negative time. Creases that run against the
    rest of their loop are mirrored within their own frames.
    """
    frames = -request.frames if opens else request.frames.copy()
    if (against := frames[:, 0] > frames[:, 1]).any():
        frames[against] = np.nanmin(frames) + np.nanmax(frames) - frames[against]
    return replace(request, frames=frames)


def _played_back(answer: Answer) -> Answer:
    """Turn an answer in negative time into one that opens."""
    keys, strain = answer.keys, answer.strain
    assert keys is not None
    handles = None if keys.handles is None else keys.handles[::-1, ::-1]
    keys = keys._replace(times=-keys.times[::-1], poses=keys.poses[::-1], handles=handles)
    strain = strain and strain._replace(pose=len(keys.times) - 1 - strain.pose)
    return replace(answer, frames=-answer.frames, keys=keys, strain=strain)


def _solve_all(requests: Sequence[Request]) -> Work[list[Answer]]:
    marks = np.cumsum([0, *(len(request.angles) for request in requests)])
    answers = []
    for request, first, last in zip(
        requests, marks / marks[-1], marks[1:] / marks[-1], strict=False
    ):
        answers.append((yield from within(solve(request), float(first), float(last))))
    return answers


def _note(members: Members, answer: Answer, paced: bool) -> None:
    columns = answer.end.tolist(), answer.targets.angles.tolist(), answer.frames.tolist()
    for entry, angle, target, frames in zip(members.entries, *columns, strict=True):
        entry.angle, entry.target = angle + 0.0, None if math.isnan(target) else target
        if not entry.keyed:
            entry.frames = None if paced or math.isnan(frames[0]) else tidy_frames(*frames)
