"""What an object stores about its folds, as plain custom properties."""

import math
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import count
from random import SystemRandom
from typing import Any

from ...hinge import HingeError
from ...hinge.errors import checked_angle

KEY = "pga_rotate_folds"
VERSION = 1

Frames = tuple[float, float]

_LAST_FRAME = 1_048_574  # Blender's own limit
_LARGEST_ID = 2**23  # Blender blends integer attributes through float32


@dataclass
class Entry:
    """One fold. While the rig exists, its keys and pose overrule `angle` and `frames`."""

    id: int
    name: str
    bone: str
    angle: float
    frames: Frames | None
    ends: list[float]
    """Where the hinge's two ends last were, in the object's space."""
    parent: int = 0
    """The id of the fold that it last rode on, or 0."""


@dataclass
class Record:
    entries: list[Entry] = field(default_factory=list)
    base: str = ""
    """The bone and vertex group of all that stays."""
    progress: float = 1.0
    weld: bool = False

    def new_entry(self, name: str | None, frames: Frames | None) -> Entry:
        """Append a fold. Its id is random, so that joining two meshes can't confuse their marks."""
        ids, names = {entry.id for entry in self.entries}, {entry.name for entry in self.entries}
        while (fold_id := SystemRandom().randrange(1, _LARGEST_ID)) in ids:
            pass
        numbered = (f"Fold {number}" for number in count(len(names) + 1))
        name = name or next(free for free in numbered if free not in names)
        self.entries.append(Entry(fold_id, unique_name(name, names), "", 0.0, frames, []))
        return self.entries[-1]


def load(obj: Any) -> Record:
    stored = obj.get(KEY)
    if stored is None:
        return Record()
    try:
        values = stored.to_dict()
        if values["version"] <= VERSION:
            entries = [_entry(fold) for fold in values["folds"]]
            return Record(entries, values["base"], values["progress"], bool(values["weld"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise HingeError(
            f'The folds stored on "{obj.name}" are damaged. Delete its custom property "{KEY}", '
            "and add them again."
        ) from None
    raise HingeError(
        f'The folds of "{obj.name}" were made by a newer PGA Rotate. They still play; update the '
        "add-on to edit them."
    )


def is_ours(obj: Any) -> bool:
    """Whether the object stores folds in a format that this version may change."""
    stored = obj.get(KEY)
    return hasattr(stored, "get") and stored.get("version") in range(1, VERSION + 1)


def save(obj: Any, record: Record) -> None:
    if not record.entries:
        obj.pop(KEY, None)
        return
    obj[KEY] = {
        "version": VERSION,
        "base": record.base,
        "progress": record.progress,
        "weld": record.weld,
        "folds": [
            vars(entry) | {"frames": [float(frame) for frame in entry.frames or ()]}
            for entry in record.entries
        ],
    }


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
    if max(abs(first), abs(last)) > _LAST_FRAME:
        raise HingeError(f"Blender's frames end at {_LAST_FRAME:,}. Give smaller ones.")
    if last - first < max(0.02, 1e-6 * abs(last)):  # Blender merges keys that lie closer
        raise HingeError(f"The last frame must come after the first, not {first:g} to {last:g}.")
    return tidy_frames(first, last)


def tidy_frames(first: float, last: float) -> Frames:
    """Whole frames as integers, which `Scene.frame_set` insists on."""
    return (int(first) if first % 1 == 0 else first, int(last) if last % 1 == 0 else last)


def _entry(fold: dict[str, Any]) -> Entry:
    frames = tidy_frames(*fold["frames"]) if fold["frames"] else None
    if len(fold["ends"]) != 6:
        raise ValueError
    angle, ends = float(fold["angle"]), list(fold["ends"])
    return Entry(fold["id"], fold["name"], fold["bone"], angle, frames, ends, fold["parent"])
