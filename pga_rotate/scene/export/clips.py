"""Which frames an export takes: one stretch of the timeline, or named clips."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import HingeError, checked_angle
from ...options import LAST_FRAME
from ..rig.values import unique_name

MOST_FRAMES = 10_000
EACH, MARKERS = "each", "markers"
Span = tuple[int, int]
Clips = dict[str, Span] | str | None
"""The first and the last frame of each, `EACH`, `MARKERS`, or None for one animation."""


@dataclass(frozen=True, eq=False)
class Reel:
    """The frames that are sampled, with all clips one after another."""

    frames: list[int]
    clips: dict[str, range] = field(default_factory=dict)
    """The places that each has in `frames`."""
    poses: list[dict[Any, float]] = field(default_factory=list)
    """Where each clip moves one joint alone: for each frame, the values of channels."""

    def __post_init__(self) -> None:
        check_length(len(self.frames))

    @classmethod
    def of_span(cls, span: Span) -> "Reel":
        return cls(list(range(span[0], span[1] + 1)))

    @classmethod
    def of_clips(cls, spans: Mapping[str, Span]) -> "Reel":
        check_length(sum(abs(last - first) + 1 for first, last in spans.values()))
        frames: list[int] = []
        clips = {}
        for name, (first, last) in spans.items():
            step = 1 if last > first else -1
            clips[name] = range(len(frames), len(frames) + abs(last - first) + 1)
            frames += range(first, last + step, step)
        return cls(frames, clips)


def check_length(count: int) -> None:
    if count > MOST_FRAMES:
        raise HingeError(
            f"The clips have {count:,} frames in all, and at most {MOST_FRAMES:,} frames can be "
            "exported. Give fewer or shorter clips."
        )


def whole_frames(first: float, last: float) -> Span:
    span = math.floor(first), math.ceil(last)
    if span[1] - span[0] >= MOST_FRAMES:
        raise HingeError(
            f"The animation runs from frame {span[0]:,} to {span[1]:,}, and at most "
            f"{MOST_FRAMES:,} frames can be exported. Give fewer frames."
        )
    return span


def checked_clips(clips: Any) -> Clips:
    if clips is None or (isinstance(clips, str) and clips in (EACH, MARKERS)):
        return clips
    if not isinstance(clips, Mapping) or not clips:
        raise HingeError(
            f'Clips must be "{EACH}", "{MARKERS}", or names with their first and last frames, '
            f'such as {{"Open": (60, 20)}}, not {clips!r}.'
        )
    for name in clips:
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise HingeError(f"A clip's name must be one line of text, not {name!r}.")
    return {name: _checked_range(name, frames) for name, frames in clips.items()}


def _checked_range(name: str, frames: Any) -> Span:
    """Widen it to whole frames, and keep its direction."""
    try:
        listed = () if isinstance(frames, str | bytes | set | Mapping) else frames
        first, last = (checked_angle(frame) for frame in listed)
    except (TypeError, ValueError):
        raise HingeError(
            f'The clip "{name}" needs a first and a last frame, such as (1, 24), not {frames!r}.'
        ) from None
    if max(abs(first), abs(last)) > LAST_FRAME:
        raise HingeError(f'Blender\'s frames end at {LAST_FRAME:,}. Give "{name}" smaller ones.')
    if first == last:
        raise HingeError(f'The clip "{name}" starts and ends at {first:g}. Give two frames.')
    low, high = whole_frames(min(first, last), max(first, last))
    return (low, high) if first < last else (high, low)


def clip_markers(scene: Any) -> Sequence[Any]:
    """List the timeline's markers in order, without those that only switch cameras."""
    return sorted((m for m in scene.timeline_markers if m.camera is None), key=lambda m: m.frame)


def marked_clips(scene: Any, end: int) -> dict[str, Span]:
    """Start a clip at each marker. It lasts until the next marker, or else until `end`."""
    markers, clips = clip_markers(scene), dict[str, Span]()
    for marker in markers:
        last = next((other.frame for other in markers if other.frame > marker.frame), end)
        if last > marker.frame:
            clips[unique_name(marker.name.strip() or "Clip", clips)] = marker.frame, last
    if not clips:
        raise HingeError(
            "No marker stands before the last key. Press M in the timeline where each clip "
            "starts, and F2 to name it, or export one animation."
        )
    return clips
