"""A crease across folds that are closed flat: one hinge in each layer of the stack."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core import Line
from ..core.arrays import Floats, Indices, Mask, cross, dot, norm
from ..errors import HingeError, NoFlapError
from ..hinge.bends import Section, find_section
from ..hinge.choose import find_swing
from ..hinge.swing import Swing
from ..kinematics.mechanism import BASE
from ..mesh import face_planes
from .creases import cut_by, hinges_from_root, paired_corners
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
    tree: PanelTree, pose: Sequence[float], settled: Mask, every: bool = False, **choices: Any
) -> Layers | None:
    """Find a crease's hinge in each layer, if the folds it crosses have `settled`, some shut.

    With `every` it need cross none, and also takes the layers that merely lie on it. `choices` are
    those of `find_swing`.
    """
    turned = np.abs(np.array(pose) + bent_as_modelled(tree))
    shut = settled & (np.abs(turned - np.pi) < _FLAT)
    if not (every or shut.any()):
        return None
    surface, motors, mesh = tree.surface, tree.mechanism.motors(pose), tree.posed(pose)
    choices["weld"] = False if surface.twins is None else surface.twins
    try:
        if every:
            section = find_section(mesh, layers=True, **choices)
            corners, edge = _across_every_layer(tree, section), np.array([section.edge])
        else:
            swing = find_swing(mesh, move="flap", **choices)
            assert swing.hinge is not None
            corners, edge = _through_the_stack(tree, swing), swing.hinge.edges[:1]
    except NoFlapError:
        return None
    pieces = _by_panels(tree, corners)
    picked = surface.edges_at(edge if surface.twins is None else surface.twins[edge])[0]
    pieces.sort(key=lambda corners: picked not in surface.edges[corners])

    own = [np.unique(surface.pairs(corners)) for corners in pieces]
    joints = np.bincount(np.concatenate([[], *own]).astype(int), minlength=len(mesh.positions)) > 1
    if every:  # Creases that meet on the outline, as at an aeroplane's nose, close no loop.
        joints[surface.pairs(np.flatnonzero(surface.face_counts[surface.edges] == 1))] = False
    crossed = np.array([joints[surface.pairs(corners)].any() for corners in tree.hinges], bool)
    if not (every or (crossed & shut).any()):
        return None
    if (crossed & ~shut & ~(settled & (turned < _FLAT))).any():
        return None
    hinges = [crease_hinge(surface, corners) for corners in pieces]
    ends = mesh.to_world(np.array([hinge.ends for hinge in hinges]))
    carriers = tree.face_folds[surface.faces[[corners[0] for corners in pieces]]]
    lines = motors[carriers].apply(Line.through(ends[:, 0], ends[:, 1]))
    signs = np.where(lines.direction @ lines.direction[0] < 0, -1, 1).tolist()
    return Layers(_away_from_the_base(tree, hinges) if every else hinges, signs)


def _across_every_layer(tree: PanelTree, section: Section) -> Indices:
    """Return the moving corners of a section through layers that lie flat on each other."""
    if section.thickness > _FLAT * section.shorter_leg:
        raise NoFlapError("These layers don't lie flat on each other.")
    if section.scorings:
        raise HingeError("Not every layer has an edge here. Score the line with All Layers first.")
    return tree.surface.border(section.moving_faces)


def _away_from_the_base(tree: PanelTree, hinges: list[NewHinge]) -> list[NewHinge]:
    """Turn round the hinges of flaps that reach back over the line, and so must swing back."""
    surface, corners = tree.surface, np.concatenate([hinge.corners for hinge in hinges])
    panels = surface.panels(cut_by(surface, [*tree.hinges, corners]))
    base = tree.face_folds == BASE
    still = base & ~np.isin(panels, panels[surface.faces[corners]])
    outward = hinges_from_root(
        surface,
        np.unique(surface.edges[corners]),
        tree.hinges,
        still if still.any() else base,
        None,
    )
    further = np.concatenate(outward)
    return [
        hinge
        if hinge.corners[0] in further
        else crease_hinge(surface, surface.opposite(hinge.corners))
        for hinge in hinges
    ]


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
        """Return the direction from each corner's edge into its face."""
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
