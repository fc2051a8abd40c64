"""Measures how much of a sheet's cut edge stays in the open once it is folded."""

import numpy as np

from ...core.arrays import Floats, cross, dot, norm, unit
from ...mesh.nearest import from_triangles
from ..collisions import flat_triangles
from ..panels import Panels

_REACH = 0.012  # of the sheet's size: an edge that is further from every panel is open
_SPOTS, _SPOTS_A_FOLD = 500, 6
_PARALLEL = 0.999
_BLOCK = 2_000_000  # pairs of a spot and a triangle


class Rim:
    """Spots at even steps along the cut edges. One is shut where it touches another panel."""

    def __init__(self, panels: Panels) -> None:
        tree, self._panels = panels.tree, panels
        surface, self._reach = tree.surface, _REACH * panels.size
        self._flat = flat_triangles(panels)
        facing = np.zeros((len(tree.face_folds), 3))
        np.add.at(
            facing,
            surface.faces[panels.triangles[:, 0]],
            self._flat.normals * self._flat.areas[:, None],
        )
        corners = np.flatnonzero(surface.face_counts[surface.edges] == 1)
        ends = surface.mesh.world[surface.pairs(corners)]
        runs = ends[:, 1] - ends[:, 0]
        marks, count = (
            np.cumsum(norm(runs)),
            (_SPOTS + _SPOTS_A_FOLD * panels.count) * bool(len(ends)),
        )
        self.step = float(norm(runs).sum()) / max(count, 1)
        """The length of edge that each spot stands for."""
        places = (np.arange(count) + 0.5) * self.step
        edges = np.searchsorted(marks, places)
        along, self._normals = unit(runs[edges]), unit(facing[surface.faces[corners[edges]]])
        self._spots = ends[edges, 1] - along * (marks[edges] - places)[:, None]
        self._outward = cross(along, self._normals)
        self.owners = panels.owners[corners[edges]]
        """Each spot's panel."""

    def open_shares(self, angles: Floats) -> Floats:
        """Return, for each spot in this pose, a number from 0 if it is shut to 1 if it is open."""
        motions, reach = self._panels.motions(angles), self._reach
        posed, turns = self._flat.moved(motions), motions[self.owners, :3, :3]
        spots, normals, outward = np.einsum(
            "sij,ksj->ksi", turns, np.array([self._spots, self._normals, self._outward])
        )
        spots += motions[self.owners, :3, 3]
        low, high = posed.corners.min(axis=0) - reach, posed.corners.max(axis=0) + reach
        levels, nearest = dot(posed.centres, posed.normals), np.full(len(spots), reach)
        block = max(_BLOCK // max(len(levels), 1), 1)
        for first in range(0, len(spots), block):
            own = spots[first : first + block]
            near = (np.abs(own @ posed.normals.T - levels) < reach) & (posed.areas > 0)
            near &= self.owners[first : first + block, None] != posed.owners
            for axis, values in enumerate(own.T[..., None]):
                near &= (low[:, axis] < values) & (values < high[:, axis])
            spot, triangle = np.nonzero(near)
            spot += first
            # Two layers that end together leave a rim open, so the other one must go on beyond.
            layered = np.abs(dot(normals[spot], posed.normals[triangle])) > _PARALLEL
            probes = spots[spot] + reach * layered[:, None] * outward[spot]
            ways = from_triangles(posed.corners[:, triangle].swapaxes(0, 1), probes)
            np.minimum.at(nearest, spot, norm(ways))
        return (nearest / reach) ** 2
