"""The same folds about another panel that stays still."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Indices
from ..errors import HingeError
from ..kinematics.mechanism import BASE
from ..mesh import face_areas
from ..mesh.graphs import span
from .regrow import with_flipped
from .tree import PanelTree, bodies_of

_AS_LARGE = 0.8


class Rerooted(NamedTuple):
    tree: PanelTree
    flipped: Indices
    """The folds that now swing their other side. Their angles keep their signs."""
    panels: Indices
    """For the panel of each fold, and last for the old base, the fold that now carries it."""


def rerooted(tree: PanelTree, panel: int) -> Rerooted:
    """Make the panel of this fold the base. Other pieces of the mesh keep their own."""
    above = np.flatnonzero(tree.mechanism.carries(np.arange(len(tree.hinges)), panel))
    if any(not len(tree.hinges[fold]) for fold in above.tolist()):
        raise HingeError(
            "This face swings as a part of its own, and not as a flap, so it can't be the base. "
            "Choose a face of the sheet."
        )
    bodies, links = bodies_of(tree.surface, tree.hinges)
    depths = span(links, int(max(bodies.max(), links.max())) + 1, [int(links[panel, 1])]).depths
    flipped = np.flatnonzero(depths[links[:, 0]] > depths[links[:, 1]])
    grown = with_flipped(tree, flipped.tolist())
    faces = np.flatnonzero(depths[bodies] >= 0)
    panels = np.append(np.arange(len(tree.hinges)), BASE)
    panels[tree.face_folds[faces]] = grown.face_folds[faces]
    return Rerooted(grown, flipped, panels)


def central_panel(tree: PanelTree) -> int:
    """Of the panels about as large as the base, find the one whose heaviest branch is lightest."""
    count, faces = len(tree.depths), np.arange(len(tree.face_folds))
    areas = np.bincount(tree.face_folds % count, face_areas(tree.surface.mesh, faces), count)
    loads, branches = tree.mechanism.load_sums(areas), np.zeros(count)
    own = np.flatnonzero(tree.beyond == np.arange(count - 1))
    branches[own] = loads[BASE] - loads[own]
    np.maximum.at(branches, tree.parents[own], loads[own])
    branches[areas < _AS_LARGE * areas[BASE]] = np.inf
    best = int(branches.argmin())
    return best if branches[best] < _AS_LARGE * branches[BASE] else BASE
