"""Finds the panels of a sheet that cut through each other in a pose."""

import numpy as np

from ..core.arrays import Floats
from ..mesh.overlaps import PanelTriangles
from .panels import Panels


def flat_triangles(panels: Panels) -> PanelTriangles:
    """Return the sheet's triangles in the world, before anything has turned."""
    surface, corners = panels.tree.surface, panels.triangles.T
    return PanelTriangles(
        surface.mesh.world[surface.joined.corners[corners]], panels.owners[corners[0]]
    )


class Crossings:
    """Panels that cross by less than `depth`, a share of the sheet's size, only scrape."""

    def __init__(self, panels: Panels, depth: float) -> None:
        self._panels, self._depth = panels, max(depth * panels.size, 40 * panels.rounding)
        flat, firsts = panels.drawn_back(self._depth / 4)
        curved = np.zeros(len(panels.tree.face_folds), bool)
        for shape in panels.tree.bends.values():
            curved[shape.faces] = True
        rigid = ~curved[panels.tree.surface.faces[firsts]]
        self._flat = PanelTriangles(flat.corners[:, rigid], flat.owners[rigid])
        self._modelled: set[tuple[int, int]] = set()
        self._modelled = self.at(np.zeros(panels.count - 1))

    def at(self, angles: Floats) -> set[tuple[int, int]]:
        """Return the pairs of panels that cross, but for those that were modelled so."""
        posed = self._flat.moved(self._panels.motions(angles))
        pairs = posed.owners[posed.cutting(self._depth)]
        return {(a, b) for a, b in np.unique(pairs, axis=1).T.tolist()} - self._modelled
