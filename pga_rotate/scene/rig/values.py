"""Checks the names, angles and frames that folds and joints are given."""

import math
from collections.abc import Container
from typing import Any

from ...errors import HingeError, checked_angle
from ...options import LAST_FRAME

Frames = tuple[float, float]
"""The frame at which a fold is flat and the one at which it is closed, which may come first."""


def unique_name(name: str, *taken: Container[str]) -> str:
    candidate, number = name, 0
    while any(candidate in names for names in taken):
        number += 1
        candidate = f"{name}.{number:03}"
    return candidate


def checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise HingeError(f"A fold's name must be one line of text, not {name!r}.")
    return name


def checked_fold_angle(angle: Any) -> float:
    angle = checked_angle(angle)
    if abs(angle) > 1000 * math.tau:  # beyond which a bone's float32 no longer holds a useful angle
        raise HingeError("A fold can't make more than 1,000 turns. Give a smaller angle.")
    return angle


def checked_frames(frames: Any) -> Frames | None:
    if frames is None:
        return None
    try:
        first, last = (checked_angle(frame) for frame in frames)
    except (TypeError, ValueError):
        raise HingeError(
            f"Frames must be a first and a last frame, such as (1, 24), not {frames!r}."
        ) from None
    if max(abs(first), abs(last)) > LAST_FRAME:
        raise HingeError(f"Blender's frames end at {LAST_FRAME:,}. Give smaller ones.")
    if abs(last - first) < max(0.02, 1e-6 * abs(last)):  # Blender merges keys that lie closer
        raise HingeError(
            f"The last frame must come after the first, or before it to open, not {first:g} to "
            f"{last:g}."
        )
    return tidy_frames(first, last)


def checked_ratio(ratio: Any) -> float:
    ratio = checked_angle(ratio, "The ratio")
    if abs(ratio) > 1e6:
        raise HingeError(f"A ratio of {ratio:g} is too large. Give one up to 1,000,000.")
    return ratio


def tidy_frames(first: float, last: float) -> Frames:
    """Whole frames as integers, which `Scene.frame_set` insists on."""
    return (int(first) if first % 1 == 0 else first, int(last) if last % 1 == 0 else last)
