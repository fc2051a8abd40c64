"""Names for imported folds that say where they are in the drawing."""

from collections import Counter
from itertools import groupby

import numpy as np

from ...core.arrays import Floats
from ...kinematics.mechanism import BASE
from ...sheet.rerooting import central_panel, rerooted
from ...sheet.tree import PanelTree

_MOST_WORDS = 3


def place_names(tree: PanelTree) -> list[str]:
    """Name each fold by the way to it from the large panel in the middle, as in "Right 2 Top".

    In loops, and at the end of a winding way, the name is the part of the blank that it lies in.
    """
    if (base := central_panel(tree)) != BASE:
        tree = rerooted(tree, base).tree
    ends = tree.ends[..., :2]
    outward = (ends[:, 1] - ends[:, 0])[:, ::-1] * (-1, 1)
    points = tree.surface.mesh.positions[:, :2]
    shares = (ends.mean(axis=1) - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-30)
    ways: dict[int, list[str]] = {}
    names = [""] * len(ends)
    for fold in np.argsort(tree.depths[:-1], kind="stable").tolist():
        ways[fold] = [*ways.get(int(tree.parents[fold]), []), _direction(outward[fold])]
        runs = [(word, len(list(run))) for word, run in groupby(ways[fold])]
        if tree.groups[fold] < 0 and sum(1 + ("-" in word) for word, _ in runs) <= _MOST_WORDS:
            names[fold] = " ".join(word + f" {count}" * (count > 1) for word, count in runs)
        else:
            names[fold] = f"{_region(shares[fold])} Crease"
    counts, seen = Counter(names), Counter[str]()
    for fold in np.lexsort((shares[:, 0], -shares[:, 1].round(3))).tolist():
        seen[name := names[fold]] += 1
        names[fold] += f" ({seen[name]})" * (counts[name] > 1)
    return names


def _direction(way: Floats) -> str:
    x, y = way
    if min(abs(x), abs(y)) > 0.6 * max(abs(x), abs(y)):
        return f"{'Top' if y > 0 else 'Bottom'}-{'Right' if x > 0 else 'Left'}"
    return ("Right" if x > 0 else "Left") if abs(x) > abs(y) else "Top" if y > 0 else "Bottom"


def _region(shares: Floats) -> str:
    column, row = np.digitize(shares, (0.36, 0.64))
    words = ("Bottom", "", "Top")[row], ("Left", "", "Right")[column]
    return " ".join(words).strip() or "Middle"
