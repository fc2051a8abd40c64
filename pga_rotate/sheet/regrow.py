"""A tree with more hinges or fewer. A fold that another one crosses falls into stretches."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from ..errors import HingeError
from .creases import cut_by
from .surface import Surface
from .tree import PanelTree, TangleError, grow_tree, with_parts


class CrookedError(HingeError):
    """A crease that is not straight in the mesh as modelled."""


class NewHinge(NamedTuple):
    corners: Indices
    ends: Floats
    axis: Indices | None = None
    """For a bend or a part, the two vertices on its line."""
    part: Mask | None = None
    """The vertices that swing, where there are no corners."""
    bend: dict[str, float] | None = None
    zone: Indices | None = None
    """For a bend, what is stored of its shape, and its zone's faces."""


def crease_hinge(surface: Surface, corners: Indices, hint: Floats | None = None) -> NewHinge:
    """Make a hinge of the crease along these corners, or refuse a crooked one.

    `hint` is as for `Surface.directed`.
    """
    ends = surface.straight_ends(corners)
    if ends is None:
        raise CrookedError("This crease is not straight. Line its vertices up, and try again.")
    return NewHinge(corners, surface.directed(corners, ends, hint))


def _stretch(surface: Surface, corners: Indices, along: Floats) -> NewHinge:
    """Part of a fold's hinge turns as the whole did, whichever way its faces point."""
    ends = crease_hinge(surface, corners, along).ends
    return NewHinge(corners, ends if (ends[1] - ends[0]) @ along > 0 else ends[::-1])


def with_hinges(
    tree: PanelTree, new: Sequence[NewHinge], crossing: bool
) -> tuple[PanelTree, list[int]]:
    """The tree's folds, then the new ones, then further stretches; and the fold of each of those.

    Without `crossing`, the new hinges may neither cross a fold nor close a loop. Raises
    `TangleError`.
    """
    surface, hinges = tree.surface, _hinges_of(tree)
    stretches = _crossed(surface, tree.hinges, [hinge.corners for hinge in new]) if crossing else {}
    further, origins = [], []
    for fold, pieces in stretches.items():
        if fold in tree.axes:
            raise TangleError([fold])
        hint = tree.ends[fold, 1] - tree.ends[fold, 0]
        hinges[fold], *rest = (_stretch(surface, corners, hint) for corners in pieces)
        further += rest
        origins += [fold] * len(rest)
    grown = _grown(surface, [*hinges, *new, *further])
    looped = np.flatnonzero(grown.groups >= 0)
    if np.isin(list(grown.axes), looped).any() or not (crossing or (looped < len(hinges)).all()):
        raise TangleError(looped)
    return grown, origins


def with_flipped(tree: PanelTree, folds: Sequence[int]) -> PanelTree:
    """Return the tree in which these folds swing their other side, by angles of the same sign."""
    hinges = _hinges_of(tree)
    for fold in folds:
        corners, ends = tree.surface.opposite(hinges[fold].corners), hinges[fold].ends[::-1]
        hinges[fold] = hinges[fold]._replace(corners=corners, ends=ends)
    return _grown(tree.surface, hinges)


def rejoined(tree: PanelTree, families: Sequence[int]) -> tuple[PanelTree, Mapping[int, int]]:
    """Make one fold of the stretches of one family between the same two panels.

    Also gives, for each fold that is gone, the one that it went into, by their former numbers.
    """
    hinges, merged = _hinges_of(tree), {}
    firsts: dict[tuple[int, ...], int] = {}
    for fold, key in enumerate(zip(families, tree.parents, tree.beyond, strict=True)):
        if (first := firsts.setdefault(key, fold)) != fold:
            corners = np.concatenate((hinges[first].corners, hinges[fold].corners))
            if tree.surface.straight_ends(corners) is not None:
                hint = tree.ends[first, 1] - tree.ends[first, 0]
                hinges[first], merged[fold] = _stretch(tree.surface, corners, hint), first
    if not merged:
        return tree, merged
    return _grown(tree.surface, [h for fold, h in enumerate(hinges) if fold not in merged]), merged


def _hinges_of(tree: PanelTree) -> list[NewHinge]:
    def part(fold: int) -> Mask | None:
        if len(tree.hinges[fold]):
            return None
        return tree.mechanism.carried_by(fold)[tree.vertex_folds] & ~tree.loose

    return [
        NewHinge(corners, tree.ends[fold], tree.axes.get(fold), part(fold))
        for fold, corners in enumerate(tree.hinges)
    ]


def _grown(surface: Surface, hinges: Sequence[NewHinge]) -> PanelTree:
    corners, ends, axes, parts, *_ = zip(*hinges, strict=True)
    own_axes, own_parts = (
        {fold: value for fold, value in enumerate(values) if value is not None}
        for values in (axes, parts)
    )
    return with_parts(grow_tree(surface, corners, np.array(ends), own_axes), own_parts)


def _crossed(
    surface: Surface, old: Sequence[Indices], new: Sequence[Indices]
) -> dict[int, list[Indices]]:
    """Return the stretches of each old hinge that lies between more pairs of panels than it did."""
    before, after = (
        surface.panels(cut_by(surface, hinges))[surface.faces] for hinges in (old, [*old, *new])
    )
    across, stretches = np.zeros(surface.edge_count, np.intp), {}
    for fold, corners in enumerate(old):
        if len(corners) > 1:
            opposite = surface.opposite(corners)
            across[surface.edges[opposite]] = opposite
            sides = np.stack((corners, across[surface.edges[corners]]), axis=1)
            pairs, places = np.unique(after[sides], axis=0, return_inverse=True)
            if len(pairs) > len(np.unique(before[sides], axis=0)):
                stretches[fold] = [corners[places.ravel() == place] for place in range(len(pairs))]
    return stretches
