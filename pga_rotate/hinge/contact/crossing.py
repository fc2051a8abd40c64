"""Leaves out surfaces that already cut through each other.

The line where two surfaces cross slides from face to face, and each new face would stop the turn.
So a whole smooth patch is left out, but only against the patches that it crosses.
"""

import math

import numpy as np

from ...core.arrays import dot
from ..graph import components
from ..mesh import Indices, Mask, edge_keys
from .surface import Surface, unit
from .touch import normals

_SMOOTH = math.cos(math.radians(25))


class Crossings:
    def __init__(self, moving: Surface, still: Surface, pairs: Indices) -> None:
        """`pairs` is (2, k): moving and still triangles that cross."""
        self.patches = _patches(moving), _patches(still)
        self._keys = np.unique(_key(self.patches[0][pairs[0]], self.patches[1][pairs[1]]))

    def between(self, moving: Indices, still: Indices) -> Mask:
        """Which of these pairs of patches cross. −1 crosses nothing."""
        keys = _key(moving, still)
        return self._keys.take(np.searchsorted(self._keys, keys), mode="clip") == keys


def _key(moving: Indices, still: Indices) -> Indices:
    return moving.astype(np.int64) << 32 | still


def _patches(surface: Surface) -> Indices:
    """A label for each triangle, the same for all that are joined without a sharp edge."""
    keys = edge_keys(surface.vertices, surface.vertices[[1, 2, 0]]).ravel()
    order = keys.argsort()
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    a, b = order[shared] % len(surface), order[shared + 1] % len(surface)
    facing = unit(normals(surface.corners))
    smooth = np.abs(dot(facing[a], facing[b])) > _SMOOTH
    return components(len(surface), a[smooth], b[smooth])
