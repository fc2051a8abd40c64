"""A crease across folds that are closed flat: one hinge in each layer of the stack."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core import Line
from ..core.arrays import Floats, Indices, Mask, cross, dot, norm
from ..errors import NoFlapError
from ..hinge.choose import find_swing
from ..hinge.swing import Swing
from ..mesh import face_planes
from .creases import cut_by, paired_corners
from .loops.groups import bent_as_modelled
from .regrow import NewHinge, crease_hinge
from .tree import PanelTree

_FLAT = 1e-3  # radians, and as a share of the crease's length


class Layers(NamedTuple):
    hinges: list[NewHinge]
    """First the one with the edge that was picked."""
    signs: list[int]
    """−1 for a layer that lies face down."""


def find_layers(
    tree: PanelTree, pose: Sequence[float], settled: Mask, **choices: Any
) -> Layers | None:
    """None unless the crease crosses folds, all of which have `settled` flat, some of them shut.

    `choices` are those of `find_swing`.
    """
    turned = np.abs(np.array(pose) + bent_as_modelled(tree))
    shut = settled & (np.abs(turned - np.pi) < _FLAT)
    if not shut.any():
        return None
    surface, motors, mesh = tree.surface, tree.mechanism.motors(pose), tree.posed(pose)
    try:
        twins = False if surface.twins is None else surface.twins
        swing = find_swing(mesh, move="flap", weld=twins, **choices)
    except NoFlapError:
        return None
    pieces = _by_panels(tree, _through_the_stack(tree, swing))
    assert swing.hinge is not None
    picked = surface.edges_at(swing.hinge.edges[:1])[0]
    pieces.sort(key=lambda corners: picked not in surface.edges[corners])

    own = [np.unique(surface.pairs(corners)) for corners in pieces]
    joints = np.bincount(np.concatenate([[], *own]).astype(int), minlength=len(mesh.positions)) > 1
    crossed = np.array([joints[surface.pairs(corners)].any() for corners in tree.hinges])
    if not (crossed & shut).any() or (crossed & ~shut & ~(settled & (turned < _FLAT))).any():
        return None
    hinges = [crease_hinge(surface, corners) for corners in pieces]
    ends = mesh.to_world(np.array([hinge.ends for hinge in hinges]))
    carriers = tree.face_folds[surface.faces[[corners[0] for corners in pieces]]]
    lines = motors[carriers].apply(Line.through(ends[:, 0], ends[:, 1]))
    return Layers(hinges, np.where(lines.direction @ lines.direction[0] < 0, -1, 1).tolist())


def _through_the_stack(tree: PanelTree, swing: Swing) -> Indices:
    """The moving corners of the flap's crease, and of the edges that lie on it in other layers."""
    surface, mesh = tree.surface, swing.mesh
    own = surface.hinge_of(swing)
    start, along = mesh.world[surface.pairs(own[:1])[0, 0]], swing.axis.direction
    marks = (mesh.world[surface.pairs(own)] - start) @ along
    slack = _FLAT * np.ptp(marks)

    corners = paired_corners(surface, np.flatnonzero(~cut_by(surface, tree.hinges)))
    offsets = mesh.world[surface.pairs(corners[:, 0])] - start
    places = offsets @ along
    on_it = swing.axis.distance(offsets + start).max(axis=1) < slack
    on_it &= (places.max(axis=1) > marks.min() + slack) & (places.min(axis=1) < marks.max() - slack)
    pieces = surface.panels(np.zeros(surface.edge_count, bool))[surface.faces]
    corners = corners[on_it & (pieces[corners[:, 0]] == pieces[own[0]])]

    def inward(of: Indices) -> Floats:
        """From each corner's edge into its face."""
        runs = np.diff(mesh.world[surface.pairs(of)], axis=1)[:, 0]
        across = cross(face_planes(mesh, surface.faces[of]).normal, runs) * mesh.handedness
        return across / norm(across)[:, None]

    leaning = dot(inward(corners.ravel()), inward(own[:1])).reshape(-1, 2)
    return np.union1d(own, corners[(leaning > 0.999) & (leaning[:, ::-1] < -0.999)])


def _by_panels(tree: PanelTree, corners: Indices) -> list[Indices]:
    surface = tree.surface
    panels = surface.panels(cut_by(surface, [*tree.hinges, corners]))[surface.faces]
    across, opposite = np.zeros(surface.edge_count, np.intp), surface.opposite(corners)
    across[surface.edges[opposite]] = opposite
    sides = panels[np.stack((corners, across[surface.edges[corners]]), axis=1)]
    pairs, places = np.unique(sides, axis=0, return_inverse=True)
    return [corners[places.ravel() == place] for place in range(len(pairs))]
