"""Paper models built from rectangles, and ways to place them where rounding hurts."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation


def panel(corner, u, v):
    """A parallelogram that faces u × v."""
    corner = np.array(corner, float)
    return np.array([corner, corner + u, corner + u + v, corner + v])


def flat(x0, x1, y0, y1, z=0):
    """A rectangle that faces +z."""
    return panel((x0, y0, z), (x1 - x0, 0, 0), (0, y1 - y0, 0))


def across(x, y0, y1, z0, z1):
    """A rectangle that faces +x."""
    return panel((x, y0, z0), (0, y1 - y0, 0), (0, 0, z1 - z0))


def beside(y, x0, x1, z0, z1):
    """A rectangle that faces +y."""
    return panel((x0, y, z0), (0, 0, z1 - z0), (x1 - x0, 0, 0))


def block(x0, x1, y0, y1, z0, z1):
    """Six rectangles that face outward, the top first."""
    return [
        flat(x0, x1, y0, y1, z1),
        flat(x0, x1, y0, y1, z0)[::-1],
        across(x1, y0, y1, z0, z1),
        across(x0, y0, y1, z0, z1)[::-1],
        beside(y1, x0, x1, z0, z1),
        beside(y0, x0, x1, z0, z1)[::-1],
    ]


def build(*pieces, cuts=1):
    """Vertices and faces. Each piece is a list of quads, cut into grids and welded."""
    index, faces = {}, []
    shares = np.linspace(0, 1, cuts + 1)
    for number, quads in enumerate(pieces):
        for a, b, c, d in (np.asarray(quad, float) for quad in quads):
            grid = [
                [(a + s * (b - a)) * (1 - t) + (d + s * (c - d)) * t for t in shares]
                for s in shares
            ]
            for i, j in np.ndindex(cuts, cuts):
                corners = grid[i][j], grid[i + 1][j], grid[i + 1][j + 1], grid[i][j + 1]
                keys = [(number, *np.round(corner, 12)) for corner in corners]
                faces.append(tuple(index.setdefault(key, len(index)) for key in keys))
    return np.array([key[1:] for key in index]), faces


class Placement(NamedTuple):
    scale: float = 1.0
    distance: float = 0.0
    seed: int | None = None
    """Picks the orientation. None keeps the model square to the axes."""
    cuts: int = 1

    def __call__(self, points):
        points = np.asarray(points, float) * self.scale
        if self.seed is not None:
            points = Rotation.random(None, self.seed).apply(points)
        return points + self.distance * np.array([0.9, -1.0, 0.7])

    @property
    def tolerance(self):
        """In radians: 1e-6 for exact coordinates, else what float32 leaves of a unit model."""
        if self.seed is None and not self.distance and self.scale == 1:
            return 1e-6
        return 3e-6 * (3 + self.distance / self.scale)


PLACEMENTS = {
    "plain": Placement(),
    "subdivided": Placement(cuts=4),
    "tilted": Placement(seed=1),
    "tiny": Placement(0.001, seed=2, cuts=2),
    "huge": Placement(1000, seed=3, cuts=3),
    "far": Placement(distance=300, seed=4),
    "far and subdivided": Placement(distance=500, seed=5, cuts=2),
}
