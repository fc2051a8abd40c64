"""When the folds close: their order, their frames, and scrubbing from open to closed."""

import math
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Object

from ...errors import HingeError, checked_angle
from ...findings import Finding
from ...sheet.order import find_order
from ..mesh.read import checked_object
from ..rig.keys import present_frame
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

    overlap: how much of each fold the next one shares: 0 is in sequence, and 1 all together.
    ease: start and stop each fold gently.

    Returns warnings, such as that panels give on the way.
    """
    obj, overlap = checked_object(obj), _checked_share(overlap, "The overlap")
    if (span := checked_frames(frames)) is None:
        raise HingeError("Give the frames to spread the folds over, such as (1, 100).")
    with FoldEdit(obj) as edit:
        edit.require_folds()
        spread(edit, span, overlap, bool(ease))
    return edit.warnings


def spread(edit: FoldEdit, frames: Frames, overlap: float, ease: bool) -> None:
    first, last, turns = math.floor(frames[0]), math.ceil(frames[1]), _turns(edit.record)
    length = (last - first) / (1 + (len(turns) - 1) * (1 - overlap))
    for place, entries in enumerate(turns):
        start = first + place * length * (1 - overlap)
        whole_start = min(round(start), last - 1)
        for entry in entries:
            edit.set(entry, frames=(whole_start, max(round(start + length), whole_start + 1)))
    edit.ease(ease)


def fold_progress(obj: Object) -> float:
    """How far the folds are from open, 0, to closed, 1."""
    record, _ = read_folds(checked_object(obj))
    span = _span(record)
    if span is None:
        return record.progress
    return min(max((present_frame() - span[0]) / (span[1] - span[0]), 0.0), 1.0)


def set_fold_progress(obj: Object, progress: float) -> None:
    """Go to that point of the animation or, if no fold has frames, turn each by that share."""
    obj, progress = checked_object(obj), _checked_share(progress, "The progress")
    if (span := _span(read_folds(obj)[0])) is None:
        with FoldEdit(obj) as edit:
            edit.require_folds()
            edit.record.progress = progress
            edit.touch(edit.record.entries)
    else:
        scene: Any = bpy.context.scene
        stretch = scene.render.frame_map_new / scene.render.frame_map_old
        scene.frame_float = stretch * (span[0] + progress * (span[1] - span[0]))


def _turns(record: Record) -> list[list[Entry]]:
    """The folds that close together, in order.

    Those of a loop do, unless they were made by folding across each other, one after another.
    """
    crossed = {entry.group for entry in record.entries if entry.leader}
    turns: dict[tuple[str, int], list[Entry]] = {}
    for entry in record.listed:
        alone = entry.group < 0 or entry.group in crossed
        turns.setdefault(("id", entry.id) if alone else ("group", entry.group), []).append(entry)
    return list(turns.values())


def _span(record: Record) -> Frames | None:
    frames = [frame for entry in record.entries for frame in entry.frames or ()]
    return (min(frames), max(frames)) if len(set(frames)) > 1 else None


def _checked_share(value: Any, what: str) -> float:
    share = checked_angle(value, what)
    if not 0 <= share <= 1:
        raise HingeError(f"{what} must lie between 0 and 1, not at {share:g}.")
    return share


@dataclass(frozen=True)
class Ordering:
    """What `order_folds` found."""

    folds: list[Fold]
    """In their new order."""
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
    """The stages of a loop keep their own order. Returns the folds whose frames changed."""
    stages = [
        (frames, [entry for entry in step if entry.frames == frames])
        for step in steps
        for frames in sorted({entry.frames for entry in step if entry.frames})
    ]
    changed = []
    for (old, entries), new in zip(stages, sorted(frames for frames, _ in stages), strict=True):
        for entry in entries if new != old else ():
            entry.frames = new
            changed.append(entry)
    return changed
