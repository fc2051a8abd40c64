"""Finds the flaps of a sheet that are copies or mirror images of each other."""

import numpy as np

from ..core.arrays import Floats, Indices, dot, norm, ratio
from .collisions import flat_triangles
from .panels import Panels

_ALIKE = 0.02  # of a flap's size
_SAME_ANGLE = 0.02  # radians


def mirror_images(panels: Panels, angles: Floats, folds: Indices) -> Indices:
    """List these folds, and those with the same angle and flap on a panel of the same size."""
    tree, flat = panels.tree, flat_triangles(panels)
    areas = np.bincount(flat.owners, flat.areas, panels.count).astype(float)
    sums = np.zeros((panels.count, 3))
    np.add.at(sums, flat.owners, flat.centres * flat.areas[:, None])
    centres, lines = ratio(sums, areas[:, None])[tree.beyond], tree.mechanism.lines
    measures = np.column_stack(
        (
            norm(panels.ends[:, 1] - panels.ends[:, 0]),
            lines.distance(centres),
            np.abs(dot(centres - panels.ends.mean(axis=1), lines.direction)),
            np.sqrt(areas[tree.beyond]),
            np.sqrt(areas[tree.parents]),
            np.sqrt(tree.mechanism.load_sums(areas)[:-1]) * (tree.groups < 0),
        )
    )
    own = measures[folds, None]
    alike = (np.abs(measures - own) <= _ALIKE * np.maximum(own, own[..., 3:4])).all(axis=2)
    alike &= np.abs(angles - angles[folds, None]) < _SAME_ANGLE
    return np.union1d(folds, np.flatnonzero(alike.any(axis=0)))
