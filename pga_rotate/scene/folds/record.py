"""What an object stores about its folds, as plain custom properties."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import count
from random import SystemRandom
from typing import Any

from ...errors import HingeError
from ...options import FOLDS_KEY
from ..rig.values import Frames, tidy_frames, unique_name

VERSION = 3
PAPER = "paper"
"""In `Record.extras`: whether the board is only there to part layers that lie flat."""
_LARGEST_ID = 2**23  # Blender blends integer attributes through float32


@dataclass
class Entry:
    """One crease. Outside loops, the rig's keys and pose overrule `angle` and `frames`."""

    id: int
    name: str
    bone: str
    angle: float
    frames: Frames | None
    ends: list[float]
    """Where the hinge's two ends last were, in the object's space."""
    parent: int = 0
    """The id of the fold that carries the panel on its still side, or 0."""
    beyond: int = 0
    """The id of the one that carries its moving side: its own, unless it closes a loop."""
    group: int = -1
    """A number from 0, shared by the creases of loops that move together."""
    target: float | None = None
    """The angle that was asked for, or None to follow the others. In a loop, `angle` is solved."""
    leader: int = 0
    """The id of the fold of which this is a further stretch or layer, or 0."""
    sign: int = 1
    """−1 where it turns against its leader, as a layer that faces the other way does."""
    bend: dict[str, float] = field(default_factory=dict)
    """For a solid or a radius: what `bend_settings` gives, and the `largest` angle."""
    part: bool = False
    """Whether it swings chosen vertices instead of a flap."""
    rank: int = _LARGEST_ID
    """Its place in the order of closing, when its frames last told that. A new fold's is last."""
    keyed: bool = False
    """Whether its angle has keys of the user's, whose frames say nothing about that order."""


@dataclass
class Record:
    entries: list[Entry] = field(default_factory=list)
    base: str = ""
    """The bone and vertex group of all that stays."""
    progress: float = 1.0
    weld: bool = False
    faint: bool = False
    """Whether the weights are too small to count beside those of another armature."""
    driven: int = 0
    """The id of the crease whose angle was set last, which the rest of its loops follow."""
    loops: dict[str, Any] = field(default_factory=dict)
    board: dict[str, Any] = field(default_factory=dict)
    extras: dict[str, Any] = field(default_factory=dict)
    """What other topics keep with the folds, each under a key of its own."""
    source: list[dict[str, Any]] = field(default_factory=list, repr=False, compare=False)
    """The folds' values as they were stored, so that `save` can leave those that are the same."""

    def copy(self) -> "Record":
        entries = [Entry(**vars(entry)) for entry in self.entries]
        tables = {name: deepcopy(getattr(self, name)) for name in ("loops", "board", "extras")}
        return replace(self, entries=entries, **tables)

    def rank_as_listed(self) -> None:
        for rank, entry in enumerate(self.entries):
            entry.rank = rank

    @property
    def listed(self) -> list[Entry]:
        """The folds as users know them, without their further stretches."""
        return [entry for entry in self.entries if not entry.leader]

    def family(self, entry: Entry) -> list[Entry]:
        """Return the fold, and its further stretches."""
        return [entry, *(other for other in self.entries if other.leader == entry.id)]

    def new_entries(
        self, number: int, name: str | None, frames: Frames | None, leader: Entry | None = None
    ) -> list[Entry]:
        """Append folds. Ids are random, so that joining two meshes can't confuse their marks."""
        ids, names = {entry.id for entry in self.entries}, {entry.name for entry in self.entries}
        numbered = (f"Fold {place}" for place in count(len(self.listed) + 1))
        for _ in range(number):
            while (fold_id := SystemRandom().randrange(1, _LARGEST_ID)) in ids:
                pass
            own = unique_name(name or next(free for free in numbered if free not in names), names)
            entry = Entry(fold_id, own, "", 0.0, frames, [], leader=leader.id if leader else 0)
            self.entries.append(entry)
            ids.add(fold_id)
            names.add(own)
        return self.entries[len(self.entries) - number :]


def closing_order(entries: Sequence[Entry]) -> list[int]:
    """Return each fold's place in the order of closing, which decides how board stacks.

    That goes by the last frame and then by the list, and a fold without frames is closed from the
    start. Frames that run backward, or keys of the user's, leave the order as it was.
    """
    places = {entry.id: place for place, entry in enumerate(entries)}
    kept = any(e.keyed or (e.frames and e.frames[0] > e.frames[1]) for e in entries)
    keys = [
        (e.rank if kept else e.frames[1] if e.frames else -math.inf, places.get(e.leader, place))
        for place, e in enumerate(entries)
    ]
    ranks = dict(zip(sorted(keys), count(), strict=False))
    return [ranks[key] for key in keys]


def _rank(entries: Sequence[Entry]) -> None:
    for entry, rank in zip(entries, closing_order(entries), strict=True):
        entry.rank = rank


def load(obj: Any, only: int | None = None) -> Record:
    """Read an object's record, or refuse one that is damaged or too new.

    With `only`, an id, the record has just that fold and its progress, and must not be saved.
    """
    stored = obj.get(FOLDS_KEY)
    if stored is None:
        return Record()
    try:
        if stored["version"] <= VERSION:
            if only is not None:
                own = [_entry(fold.to_dict()) for fold in stored["folds"] if fold["id"] == only]
                return Record(own, stored["base"], stored["progress"])
            values = stored.to_dict()
            entries = [_entry(fold) for fold in values.pop("folds")]
            values["source"] = _noted(entries) if values.pop("version") == VERSION else []
            values["driven"] = values.pop("obeys", 0)
            switches = {name: bool(values.get(name)) for name in ("weld", "faint")}
            record = Record(entries, **values | switches)
            if stored["version"] < 3:
                _rank(record.entries)
            return record
    except (AttributeError, KeyError, TypeError, ValueError):
        raise HingeError(
            f'The folds stored on "{obj.name}" are damaged. Delete its custom property '
            f'"{FOLDS_KEY}", '
            "and add them again."
        ) from None
    raise HingeError(
        f'The folds of "{obj.name}" were made by a newer PGA Rotate. They still play; update the '
        "add-on to edit them."
    )


def is_ours(obj: Any) -> bool:
    """Say whether the object stores folds in a format that this version may change."""
    stored = obj.get(FOLDS_KEY)
    return hasattr(stored, "get") and stored.get("version") in range(1, VERSION + 1)


def stored_bones(obj: Any) -> set[str]:
    """Return the names that the folds' bones had at the last `save`. It is quicker than `load`."""
    return {fold.get("bone") for fold in obj[FOLDS_KEY].get("folds", ())}


def save(obj: Any, record: Record) -> None:
    """Store the record on the object. Where the folds are the same ones, only those that differ."""
    if not record.entries:
        obj.pop(FOLDS_KEY, None)
        return
    _rank(record.entries)
    values = {name: v for name, v in vars(record).items() if name not in ("entries", "source")}
    values["obeys"] = values.pop("driven")
    folds = record.entries
    if len(folds) != len(record.source):
        obj[FOLDS_KEY] = values | {"version": VERSION, "folds": [*map(_stored, folds)]}
        record.source = _noted(folds)
    else:
        obj[FOLDS_KEY].update(values)
        for stored, fold, before in zip(obj[FOLDS_KEY]["folds"], folds, record.source, strict=True):
            if vars(fold) != before:
                stored.update(_stored(fold))
                before.update(vars(fold))


def _noted(entries: Sequence[Entry]) -> list[dict[str, Any]]:
    return [vars(entry).copy() for entry in entries]


def _stored(entry: Entry) -> dict[str, Any]:
    """Turn a fold into what is stored.

    A custom property can't be None, so that is an empty list.
    """
    values = vars(entry) | {"frames": [float(frame) for frame in entry.frames or ()]}
    values["wish"] = [] if values.pop("target") is None else [entry.target]
    return values


def _entry(fold: dict[str, Any]) -> Entry:
    """Version 1 has no loops, bends or parts, so what it lacks has the value for a plain fold."""
    if len(fold["ends"]) != 6:
        raise ValueError
    angle = fold["angle"] = float(fold["angle"])
    target = fold.pop("wish", (angle,))
    fold["target"] = float(target[0]) if target else None
    fold["frames"] = tidy_frames(*fold["frames"]) if fold["frames"] else None
    fold["part"], fold["keyed"] = bool(fold.get("part")), bool(fold.get("keyed"))
    fold.setdefault("beyond", fold["id"])
    return Entry(**fold)
