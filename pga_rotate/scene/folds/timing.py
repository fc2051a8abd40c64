"""When the folds close: their order, their frames, and scrubbing from open to closed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Object

from ...errors import HingeError, checked_angle
from ...findings import Finding
from ...sheet.order import find_order
from ..mesh.read import checked_object
from ..rig import progress
from ..rig.keys import Channel, present_frame
from ..rig.values import Frames, checked_frames
from .board.planning import panel_name, read_corner_triangles
from .edit import FoldEdit
from .fold import Fold
from .record import Entry, Record
from .rig import read_folds


def spread_folds(
    obj: Object, frames: Frames, overlap: float = 0.0, *, ease: bool = False
) -> tuple[str, ...]:
    """Give the folds equal shares of these frames, in their order, on whole frames.

    frames: flat at the first and closed at the last. With the later first, the folds open.
    overlap: how much of each fold the next one shares: 0 is in sequence, and 1 all together.
    ease: start and stop each fold gently.

    Returns warnings, such as that panels give on the way.
    """
    obj, overlap = checked_object(obj), checked_share(overlap, "The overlap")
    if (span := checked_frames(frames)) is None:
        raise HingeError("Give the frames to spread the folds over, such as (1, 100).")
    with FoldEdit(obj) as edit:
        edit.require_folds()
        spread(edit, span, overlap, bool(ease))
    return edit.warnings


def spread(
    edit: FoldEdit,
    frames: Frames,
    overlap: float,
    ease: bool,
    shares: Sequence[Frames] | None = None,
) -> None:
    """Time the folds within an edit. `shares` are their own part of a longer sequence."""
    edit.solve()
    turns = turns_of(edit.record, edit.rig)
    timed = {entry.id for turn in turns for entry in turn}
    for entry in edit.record.listed:
        if entry.id not in timed and entry.frames and not entry.keyed:
            edit.set(entry, frames=None)
    for entries, share in zip(turns, shares or shares_of(frames, len(turns), overlap), strict=True):
        for entry in entries:
            edit.set(entry, frames=share)
    edit.record.rank_as_listed()
    edit.ease(ease)


def shares_of(frames: Frames, count: int, overlap: float) -> list[Frames]:
    """Divide frames equally, at whole frames. Frames that run backward give shares that do."""
    first, last = math.floor(min(frames)), math.ceil(max(frames))
    length, shares = (last - first) / (1 + max(count - 1, 0) * (1 - overlap)), []
    for place in range(count):
        start = first + place * length * (1 - overlap)
        whole_start = min(round(start), last - 1)
        shares.append((whole_start, max(round(start + length), whole_start + 1)))
    if frames[0] > frames[1]:
        return [(first + last - flat, first + last - closed) for flat, closed in shares]
    return [*shares]


def fold_progress(obj: Object) -> float:
    """Return how far the sequence has got, from 0 at its start to 1 at its end."""
    record, rig = read_folds(checked_object(obj))
    if (holder := progress.holder_of(rig)) is not None:
        return holder[progress.NAME]
    if (span := _span(record)) is None:
        return record.progress
    return min(max((present_frame() - span[0]) / (span[1] - span[0]), 0.0), 1.0)


def set_fold_progress(obj: Object, share: float) -> None:
    """Go to that point of the animation or, if no fold has frames, turn each by that share."""
    obj, share = checked_object(obj), checked_share(share, "The progress")
    record, rig = read_folds(obj)
    if (holder := progress.holder_of(rig)) is not None:
        progress.set_progress(holder, share)
    elif (span := _span(record)) is not None:
        go_to(span, share)
    else:
        with FoldEdit(obj) as edit:
            edit.require_folds()
            edit.record.progress = share
            edit.touch(edit.record.entries)


def go_to(span: Frames, share: float) -> None:
    """Move the playhead this share of the way through these frames."""
    scene: Any = bpy.context.scene
    stretch = scene.render.frame_map_new / scene.render.frame_map_old
    scene.frame_float = stretch * (span[0] + share * (span[1] - span[0]))


def turns_of(record: Record, rig: Any) -> list[list[Entry]]:
    """List the folds that close together, in order.

    Those of a loop do, unless they were made by folding across each other, one after another.
    Folds that follow another or have the user's own keys get no turn. Nor do those that stay flat,
    unless all do.
    """
    crossed = {entry.group for entry in record.entries if entry.leader}
    turns: dict[tuple[str, int], list[Entry]] = {}
    for entry in record.listed:
        if entry.keyed or (rig is not None and Channel(rig, entry.bone).leader is not None):
            continue
        alone = entry.group < 0 or entry.group in crossed
        turns.setdefault(("id", entry.id) if alone else ("group", entry.group), []).append(entry)
    moving = [turn for turn in turns.values() if any(abs(e.angle) > 1e-6 for e in turn)]
    return moving or list(turns.values())


def _span(record: Record) -> Frames | None:
    frames = [frame for entry in record.entries for frame in entry.frames or ()]
    return (min(frames), max(frames)) if len(set(frames)) > 1 else None


def checked_share(value: Any, what: str) -> float:
    share = checked_angle(value, what)
    if not 0 <= share <= 1:
        raise HingeError(f"{what} must lie between 0 and 1, not at {share:g}.")
    return share


@dataclass(frozen=True)
class Ordering:
    """What `order_folds` found."""

    folds: list[Fold]
    """The folds, in their new order."""
    warnings: tuple[str, ...]
    """One for each panel that still passes through another."""


def order_folds(obj: Object) -> Ordering:
    """Put the folds in an order in which nothing passes through anything, or else the least bad.

    Folds that have frames get the same stretches of time, handed out in the new order.
    """
    with FoldEdit(obj) as edit:
        edit.require_folds()
        edit.findings += put_in_order(edit)
    return Ordering([Fold(edit.obj, entry.id) for entry in edit.record.listed], edit.warnings)


def put_in_order(edit: FoldEdit) -> list[Finding]:
    """Reorder the folds, and say which panels still pass through others."""
    found, record = edit.found, edit.record
    edit.solve()
    entries, stages = found.entries, _stages(found.entries)
    angles, triangles = [entry.angle for entry in entries], read_corner_triangles(edit.obj.data)
    order = find_order(found.tree, triangles, angles, stages)
    ordered = [
        [entries[k] for k in stages[place] if not entries[k].leader] for place in order.steps
    ]
    edit.touch(_hand_out_frames(ordered))
    stretches = [entry for entry in record.entries if entry.leader]
    record.entries = [entry for stage in ordered for entry in stage] + stretches
    record.rank_as_listed()
    ids = [*(entry.id for entry in entries), 0]
    return [
        Finding(
            "passage",
            f'While "{entries[passage.fold].name}" closes, {panel_name(entries, passage.moving)} '
            f"passes through {panel_name(entries, passage.still)}, from "
            f"{abs(math.degrees(passage.angle)):.0f}°. Real board would have to flex there.",
            folds=(ids[passage.moving], ids[passage.still]),
        )
        for passage in order.passages
    ]


def _stages(entries: list[Entry]) -> list[list[int]]:
    """Group the folds that can't be parted: those of a loop, and the stretches of one fold."""
    by_id = {entry.id: entry for entry in entries}
    steps: dict[tuple[str, int], list[int]] = {}
    for fold, entry in enumerate(entries):
        first = by_id.get(entry.leader, entry)
        key = ("id", first.id) if first.group < 0 else ("group", first.group)
        steps.setdefault(key, []).append(fold)
    return list(steps.values())


def _hand_out_frames(steps: list[list[Entry]]) -> list[Entry]:
    """Give the folds their frames in the new order.

    The stages of a loop keep their own order. Returns the folds whose frames changed.
    """
    timed = [entry for step in steps for entry in step if entry.frames and not entry.keyed]
    opens = bool(timed) and all(
        entry.frames[0] > entry.frames[1] for entry in timed if entry.frames
    )
    stages = [
        (frames, [entry for entry in step if entry.frames == frames and not entry.keyed])
        for step in steps
        for frames in sorted({e.frames for e in step if e.frames and not e.keyed}, reverse=opens)
    ]
    stretches = sorted((frames for frames, _ in stages), reverse=opens)
    changed = []
    for (old, entries), new in zip(stages, stretches, strict=True):
        for entry in entries if new != old else ():
            entry.frames = new
            changed.append(entry)
    return changed
