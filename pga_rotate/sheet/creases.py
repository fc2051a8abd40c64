"""Chooses the edges that are creases, and makes them hinges that swing away from a root face."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import Floats, Indices, Mask, norm
from ..errors import HingeError, checked_indices
from ..mesh import face_areas, face_planes
from ..mesh.graphs import span
from .surface import Surface

# One crease that divides nothing means a refusal. Each search reads the whole mesh, so the search
# for which of the others are sound ends after this many that are not.
_PATIENCE = 16


class CreaseError(HingeError):
    """Creases that can't fold. `reason` is a sentence without its full stop."""

    def __init__(self, reason: str, remedy: str, surface: Surface, edges: Indices) -> None:
        super().__init__(f"{reason}. {remedy}")
        self.reason = reason
        self.edges: Mask = np.isin(surface.mesh_edges, edges)
        """Which of the mesh's own edges are at fault."""


def hinges_from_root(
    surface: Surface, creases: Indices, fixed: Sequence[Indices], still: Mask, root: int | None
) -> list[Indices]:
    """Return the new hinges, nearest to the root first.

    Edges on one line between two panels make one. `creases` are edges of the surface with two faces
    each, `fixed` the hinges that it already has, and `still` the faces that those leave in place.
    Each piece without `root` gets one of its own.
    """
    old = cut_by(surface, fixed)
    cut = old.copy()
    cut[creases] = True
    _complete(surface, cut, creases)

    panels = surface.panels(cut)
    corners = paired_corners(surface, np.flatnonzero(cut & ~old))
    sides = panels[surface.faces[corners]]
    swapped = sides[:, 0] > sides[:, 1]
    corners[swapped], sides[swapped] = corners[swapped, ::-1], sides[swapped, ::-1]
    links, places = np.unique(sides, axis=0, return_inverse=True)
    order = np.argsort(places.ravel(), kind="stable")
    groups = np.split(corners[order], np.cumsum(np.bincount(places.ravel()))[:-1])

    faulty = [
        group[:, 0]
        for (a, b), group in zip(links.tolist(), groups, strict=True)
        if a == b or surface.straight_ends(group[:, 0]) is None
    ]
    if faulty:
        raise CreaseError(
            "Some creases turn a corner or don't divide the mesh, so nothing can fold about them",
            "They are now selected: cut the mesh free at their ends, or leave them out.",
            surface,
            surface.edges[np.concatenate(faulty)],
        )
    every = np.concatenate((links, _fixed_links(surface, panels, fixed)))
    _, depths = span(every, int(panels.max()) + 1, _roots(surface, panels, every, still, root))
    further = depths[links].argmax(axis=1)
    return [
        groups[link][:, further[link]]
        for link in np.argsort(depths[links].max(axis=1), kind="stable").tolist()
    ]


def cut_by(surface: Surface, hinges: Sequence[Indices]) -> Mask:
    cut = np.zeros(surface.edge_count, bool)
    for corners in hinges:
        cut[surface.edges[corners]] = True
    return cut


def paired_corners(surface: Surface, edges: Indices) -> Indices:
    """Return (k, 2): the corners at those of the edges that have two faces."""
    edges = np.unique(edges)
    return surface.corners_on(edges[surface.face_counts[edges] == 2]).reshape(-1, 2)


def _complete(surface: Surface, cut: Mask, creases: Indices) -> None:
    """Where only a stretch of a crease was given, also cut the rest, as `rotate` would."""
    corners = paired_corners(surface, creases)
    sides = surface.panels(cut)[surface.faces[corners]]
    done, failures = np.zeros_like(cut), 0
    for corner in corners[sides[:, 0] == sides[:, 1], 0].tolist():
        if not done[surface.edges[corner]]:
            hinge = surface.whole_hinge(corner)
            if hinge is not None:
                done[surface.edges[hinge]] = True
            elif (failures := failures + 1) == _PATIENCE:
                break
    cut |= done


def _fixed_links(surface: Surface, panels: Indices, fixed: Sequence[Indices]) -> Indices:
    """Return the pairs of panels that existing hinges join."""
    if not fixed:
        return np.zeros((0, 2), np.intp)
    moving = np.concatenate(fixed)
    beyond = np.full(surface.edge_count, -1)
    beyond[surface.edges[moving]] = panels[surface.faces[moving]]
    still = np.setdiff1d(np.flatnonzero(beyond[surface.edges] >= 0), moving)
    pairs = np.stack((panels[surface.faces[still]], beyond[surface.edges[still]]), axis=1)
    return np.unique(pairs, axis=0)


def _roots(
    surface: Surface,
    panels: Indices,
    links: Indices,
    still: Mask,
    root: int | None,
) -> list[int]:
    """Order the panels as roots: by largest face, then by area, then by number of creases."""
    areas = np.nan_to_num(face_areas(surface.mesh, np.arange(len(panels)))) * still
    largest, totals = np.zeros(int(panels.max()) + 1), np.bincount(panels, areas).astype(float)
    np.maximum.at(largest, panels, areas)
    by_face, by_area = _ranks(largest), _ranks(totals)
    creased, counts = np.unique(links, return_counts=True)
    best = creased[np.lexsort((-counts, by_area[creased], by_face[creased]))].tolist()
    return best if root is None else [int(panels[root]), *best]


def _ranks(sizes: Floats) -> Indices:
    """Rank sizes from 0 for the greatest, alike for those that differ only by rounding."""
    order = np.argsort(-sizes)
    falling = sizes[order]
    ranks = np.zeros(len(sizes), np.intp)
    ranks[order[1:]] = np.cumsum(falling[1:] < falling[:-1] * (1 - 1e-4))
    return ranks


class NoCreasesError(HingeError):
    """No edge was given, selected or marked."""


def chosen_creases(surface: Surface, pairs: Any, marked: Sequence[Mask]) -> Indices:
    """Return the surface's edges for these pairs of vertices, for "all", or else for the selection.

    With nothing selected, they are the first of `marked` that has any. A border is then left out.
    """
    selection = surface.mesh.selection
    if isinstance(pairs, str) and pairs == "all":
        creases = _all_but_diagonals(surface)
    elif pairs is not None:
        creases = edges_between(surface, pairs)
    else:
        masks = [*([] if selection is None else [selection.edges]), *marked]
        chosen = next((mask for mask in masks if mask.any()), masks[-1])
        creases = surface.mesh_edges[chosen & (surface.mesh_edges >= 0)]
        creases = creases[surface.face_counts[creases] > 1]
    if not len(creases):
        raise NoCreasesError(
            "There are no creases to fold. Select edges that lie between two faces, or mark them "
            "as mountains, valleys or sharp."
        )
    return creases


def new_creases(surface: Surface, creases: Indices, fixed: Sequence[Indices]) -> Indices:
    """Keep the creases that are not in the `fixed` hinges, and refuse any without two faces."""
    creases = creases[~cut_by(surface, fixed)[creases]]
    if not len(creases):
        raise HingeError("These creases are folds already. Change their angles instead.")
    if len(odd := creases[surface.face_counts[creases] != 2]):
        raise CreaseError(
            "A crease needs exactly two faces, and the edges that are now selected have more or "
            "fewer",
            "Leave them out.",
            surface,
            odd,
        )
    return creases


def edges_between(surface: Surface, pairs: Any) -> Indices:
    what = "The edges must be pairs of vertex indices"
    try:
        ends = [end for a, b in pairs for end in (a, b)]
    except (TypeError, ValueError):
        raise HingeError(f"{what}, such as [(1, 2), (4, 5)].") from None
    vertices = checked_indices(ends, len(surface.mesh.positions), what).reshape(-1, 2)
    edges = surface.edges_at(vertices)
    if (edges < 0).any():
        a, b = vertices[edges.argmin()]
        raise HingeError(
            f"No edge of a face joins vertices {a} and {b}. Give the two ends of each crease."
        )
    return edges


def _all_but_diagonals(surface: Surface) -> Indices:
    """List the edges between two faces, except diagonals.

    A diagonal is the longest side of two triangles that lie in one plane.
    """
    mesh, corners = surface.mesh, paired_corners(surface, np.arange(surface.edge_count))
    if not len(corners):
        return np.zeros(0, np.intp)
    lengths = norm(np.subtract(*mesh.world[surface.pairs(np.arange(len(surface.edges))).T]))
    longest = (
        lengths == np.maximum.reduceat(lengths, surface.joined.face_starts[:-1])[surface.faces]
    )
    faces = surface.faces[corners]
    a, b = (face_planes(mesh, side).normal for side in faces.T)
    diagonal = (longest[corners] & (mesh.face_sizes[faces] == 3)).all(axis=1) & (norm(a - b) < 1e-3)
    return surface.edges[corners[~diagonal, 0]]
