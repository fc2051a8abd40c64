"""Flips several folds, lays them flat or gives them one angle, in one edit."""

import math
from collections import Counter
from collections.abc import Collection
from typing import Any, Literal

import numpy as np

from ...errors import HingeError
from ...findings import Finding
from ...kinematics.targets import SHUT
from ...sheet.mirrors import mirror_images
from ...sheet.panels import Panels
from ..rig.values import checked_fold_angle
from .board.planning import read_corner_triangles
from .edit import FoldEdit
from .fold import _drive
from .loops import make_equal
from .record import Entry


def set_folds(
    obj: Any, names: Collection[str], angle: float | Literal["flip"], mirrored: bool = False
) -> tuple[list[Entry], list[Finding]]:
    """Give the named folds this angle. Returns all that were set, and the findings.

    Flipping a flat fold gives it the angle that most others have. With `mirrored`, flaps of the
    same shape and angle go with them.
    """
    with FoldEdit(obj) as edit:
        edit.require_folds()
        by_name = {entry.name: entry for entry in edit.record.listed}
        if unknown := [name for name in names if name not in by_name]:
            raise HingeError(
                f'"{obj.name}" has no fold named "{unknown[0]}". Pick one from its list.'
            )
        chosen = [by_name[name] for name in dict.fromkeys(names)]
        if mirrored:
            found, ids = edit.found, [entry.id for entry in chosen]
            panels = Panels(found.tree, read_corner_triangles(obj.data))
            angles = np.array([entry.angle for entry in found.entries])
            own = np.flatnonzero([entry.id in ids for entry in found.entries])
            alike = (found.entries[fold] for fold in mirror_images(panels, angles, own))
            chosen = [entry for entry in alike if not entry.leader]
        turned = Counter(round(e.angle, 6) for e in by_name.values() if abs(e.angle) > SHUT)
        usual = max(turned, key=turned.__getitem__, default=math.pi / 2)
        usual = next((e.angle for e in by_name.values() if round(e.angle, 6) == usual), usual)
        for entry in chosen:
            flipped = -entry.angle if abs(entry.angle) > SHUT else usual
            _drive(edit, entry, flipped if angle == "flip" else checked_fold_angle(angle))
        if len(chosen) > 1:
            make_equal(edit.record, chosen)
    return chosen, edit.findings
