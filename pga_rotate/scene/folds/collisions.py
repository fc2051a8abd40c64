"""Says which panels of a folded object collide, and what would help. Writes nothing."""

import time
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices
from ...errors import HingeError
from ...findings import Finding, counted
from ...kinematics.work import Work
from ...sheet.collisions import Crossings
from ...sheet.loops.closing import Closing
from ...sheet.order import find_order
from ...sheet.panels import Panels
from ..mesh.read import readable
from .board.planning import read_corner_triangles
from .creases import plan_closing
from .record import Entry
from .recover import present_folds
from .rig import read_folds

_CLOSED_DEPTH, _PASSING_DEPTH = 0.005, 0.015  # of the sheet's size. Board flexes on the way.
_MOST_FOLDS, _MOST_FACES = 500, 20_000
_MOST_TIMED = 40  # folds, beyond which only the closed pose is looked at
_PATIENCE = 0.5  # seconds
_LOOKS = (0.25, 0.5, 0.75)  # shares of each fold's frames


class Collisions(NamedTuple):
    finding: Finding
    """A "clash" when closed, or a "passage" on the way."""
    remedy: Literal["close", "correct", "thin", "order", ""]
    faces: Indices
    """The faces of the panels that collide."""


def collisions_key(obj: Any) -> str:
    """Return a text that changes whenever `find_collisions` may, and is quick to get."""
    record = read_folds(obj)[0]
    rows = [(entry.id, entry.angle, entry.frames, entry.ends) for entry in record.entries]
    return repr((rows, record.board, len(obj.data.polygons)))


def find_collisions(obj: Any) -> Collisions | None:
    """Return the worst kind that there is: in the closed sheet, on the way, or in its board."""
    record = read_folds(obj)[0]
    if not 0 < len(record.entries) <= _MOST_FOLDS or len(obj.data.polygons) > _MOST_FACES:
        return None
    found = present_folds(obj)
    with readable(obj) as mesh:
        panels = Panels(found.tree, read_corner_triangles(mesh))
        closing = plan_closing(mesh, record, found)
    entries, angles = found.entries, np.array([entry.angle for entry in found.entries])
    ids = [*(entry.id for entry in entries), 0]

    def told(kind: Any, pairs: Any, text: str, remedy: Any) -> Collisions:
        own = np.unique(list(pairs))
        remedy = "close" if _would_change(closing, angles, found.tree.groups.max() < 0) else remedy
        sentence = text.format(counted(len(own), "panel", "panels"))
        faces = np.flatnonzero(np.isin(found.tree.face_folds % panels.count, own))
        return Collisions(Finding(kind, sentence, folds=tuple(ids[k] for k in own)), remedy, faces)

    if pairs := Crossings(panels, _CLOSED_DEPTH).at(angles):
        return told("clash", pairs, "{} collide when closed.", "correct")
    if len(entries) <= _MOST_TIMED and (poses := _poses(entries, angles)):
        crossings = Crossings(panels, _PASSING_DEPTH)
        if pairs := {pair for pose in poses for pair in crossings.at(pose)}:
            better = _has_better_order(panels, crossings, entries, angles, len(pairs))
            return told("passage", pairs, "{} collide on the way.", "order" if better else "")
    if clashing := [
        ids.index(fold_id) for fold_id in record.board.get("clashes", ()) if fold_id in ids
    ]:
        return told("clash", clashing, "The board of {} overlaps.", "thin")
    return None


def _would_change(closing: Work[Closing], angles: Floats, likely: bool) -> bool:
    """Say whether Close Corners has something to do, or guess if that takes long."""
    until = time.monotonic() + _PATIENCE
    try:
        while time.monotonic() < until:
            next(closing)
    except StopIteration as done:
        return bool((done.value.angles != angles).any())
    except HingeError:
        return False
    return bool(likely)


def _poses(entries: Sequence[Entry], angles: Floats) -> list[Floats]:
    """Sample the sequence, but not while a loop moves, whose creases don't turn evenly."""
    frames = np.array([entry.frames or (np.nan, np.nan) for entry in entries], float)
    spans = np.unique(frames[np.abs(frames[:, 1] - frames[:, 0]) > 0], axis=0)
    times = np.unique(spans[:, :1] + np.diff(spans) * _LOOKS)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = (times - frames[:, 0]) / (frames[:, 1] - frames[:, 0])
    shares = np.nan_to_num(shares, nan=1.0).clip(0, 1)
    looped = np.array([entry.group >= 0 for entry in entries])
    return list(shares[~((shares % 1 > 0) & looped).any(axis=1)] * angles)


def _has_better_order(
    panels: Panels, crossings: Crossings, entries: Sequence[Entry], angles: Floats, count: int
) -> bool:
    groups: dict[int, list[int]] = {}
    for fold, entry in enumerate(entries):
        groups.setdefault(~entry.group if entry.group >= 0 else entry.id, []).append(fold)
    steps, pose, pairs = list(groups.values()), np.zeros_like(angles), set()
    for place in find_order(panels.tree, panels.mesh_triangles, angles.tolist(), steps).steps:
        for share in (*(_LOOKS if len(steps[place]) == 1 else ()), 1.0):
            pose[steps[place]] = share * angles[steps[place]]
            pairs |= crossings.at(pose)
    return len(pairs) < count
