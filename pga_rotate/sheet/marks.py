"""Finds folds again, after the mesh was edited, from the marks on its edges and faces."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices, Mask, dot, norm
from ..hinge.crease import line_coordinates, off_line
from .surface import Surface
from .tree import PanelTree, TangleError, grow_tree, with_parts


class Marks(NamedTuple):
    """Folds' ids on a mesh's elements, and 0 elsewhere."""

    edges: Indices
    """On each edge of a fold's hinge."""
    faces: Indices
    """On each face of its own panel."""
    axes: Indices
    """On an edge that gives its line, where its hinge is not just a straight crease."""
    parts: Indices
    """On each vertex that was chosen to swing with it, instead of a flap."""
    zones: Indices
    """On each face that its radius or its mitre puts out of shape."""
    flipped: Indices
    """On the hinge of a fold that turns toward the back, since its faces were flipped later."""


class Trace(NamedTuple):
    """What was last known of a fold."""

    ends: Floats
    parent: int = 0
    """The id of the fold that carried its still side, or 0."""
    beyond: int = 0
    """The id of the one that carried its moving side, if that was another."""
    kind: str = "crease"
    """It is "crease", "bend" or "part"."""
    shown: Floats | None = None
    """Two points on the line that the fold turns about now, in its direction, if that is known."""


def marks_of(tree: PanelTree, ids: Sequence[int]) -> Marks:
    surface, numbers = tree.surface, np.array([*ids, 0], np.int32)
    edges = np.zeros(surface.edge_count + 1, np.int32)  # the last is for loose edges
    for corners, fold_id in zip(tree.hinges, ids, strict=True):
        edges[surface.edges[corners]] = fold_id
    axes = np.zeros(len(surface.mesh.edges), np.int32)
    for fold, pair in tree.axes.items():
        axes[surface.joined.edges_within(surface.mesh.vertex_mask(pair))] = ids[fold]
    parts = np.zeros(len(numbers), np.int32)
    for fold in tree.mechanism.outward():
        parts[fold] = parts[tree.parents[fold]] if len(tree.hinges[fold]) else ids[fold]
    chosen = np.where(tree.loose, 0, parts[tree.vertex_folds])
    zones = np.zeros(len(tree.face_folds), np.int32)
    for fold, shape in tree.bends.items():
        zones[shape.faces] = ids[fold]
    edges = edges[surface.mesh_edges]
    flipped = np.where(np.isin(edges, numbers[:-1][_turn_backward(tree)]), edges, 0)
    return Marks(edges, numbers[tree.face_folds], axes, chosen, zones, flipped)


def _turn_backward(tree: PanelTree) -> Mask:
    """Say for each fold whether a positive angle takes all its moving faces toward their back."""
    surface, count = tree.surface, len(tree.hinges)
    hinges = list(tree.hinges)
    for fold, pair in tree.axes.items():
        hinges[fold] = hinges[fold][np.isin(surface.pairs(hinges[fold]), pair).all(axis=1)]
    folds = np.repeat(np.arange(count), [len(corners) for corners in hinges])
    points = surface.mesh.positions[surface.pairs(np.concatenate([folds[:0], *hinges]))]
    along = dot(points[:, 1] - points[:, 0], (tree.ends[:, 1] - tree.ends[:, 0])[folds])
    ways = along * surface.mesh.handedness
    return (np.bincount(folds, ways < 0, count) > 0) & (np.bincount(folds, ways > 0, count) == 0)


def recover_tree(
    surface: Surface, marks: Marks, traces: Mapping[int, Trace], wanted: Sequence[int]
) -> tuple[PanelTree, list[int]]:
    """Return the tree of those `wanted` folds that can still turn, and their ids.

    `traces` has every fold that there was when the marks were made.
    """
    found: dict[int, tuple[Indices, Floats]] = {}
    axes: dict[int, Indices] = {}

    flipped = set(np.unique(marks.flipped).tolist())

    def directed(fold_id: int, ends: Floats, by_faces: Callable[[Floats], Floats]) -> Floats:
        # A hinge that is where it was goes on turning as it did, whichever way its faces point.
        shown = traces[fold_id].shown
        if shown is not None and _lies_along(ends, shown):
            return ends if (ends[1] - ends[0]) @ (shown[1] - shown[0]) > 0 else ends[::-1]
        way = -1 if fold_id in flipped else 1
        return by_faces((traces[fold_id].ends if shown is None else shown)[::way])[::way]

    def keep(fold_id: int, corners: Indices | None) -> None:
        ends = None if corners is None else surface.straight_ends(corners)
        if corners is None or ends is None:
            found.pop(fold_id, None)
        else:
            own = directed(fold_id, ends, lambda to: surface.directed(corners, ends, to[1] - to[0]))
            found[fold_id] = corners, own

    marked, ids = _marked_corners(surface, marks, traces)
    parts = {i: _members(marks, traces, i) for i in wanted if traces[i].kind == "part"}
    order = np.argsort(ids, kind="stable")
    spans = (np.searchsorted(ids[order], wanted, side) for side in ("left", "right"))
    for fold_id, first, last in zip(wanted, *spans, strict=True):
        corners, trace = marked[order[first:last]], traces[fold_id]
        if trace.kind == "crease" and len(corners):
            keep(fold_id, corners)
            if fold_id not in found:
                keep(fold_id, _nearest_stretch(surface, corners, trace.ends))
        elif (parts[fold_id].any() if fold_id in parts else len(corners)) and (
            pair := _axis(surface, marks.axes == fold_id, trace.ends)
        ) is not None:
            axes[fold_id] = pair
            ends = surface.mesh.positions[pair].astype(np.float64)
            by_faces = partial(surface.ends_along, pair, corners)
            found[fold_id] = corners, directed(fold_id, ends, by_faces)

    retraced = set(axes)
    while True:
        hinges = [corners for corners, _ in found.values()]
        all_ends = np.array([ends for _, ends in found.values()]).reshape(-1, 2, 3)
        own_axes = {fold: axes[i] for fold, i in enumerate(found) if i in axes}
        own_parts = {fold: parts[i] for fold, i in enumerate(found) if i in parts}
        try:
            tree = grow_tree(surface, hinges, all_ends, own_axes)
            return with_parts(tree, own_parts), list(found)
        except TangleError as error:
            # An edit may have lengthened a crease with edges that carry no mark.
            faulty = [list(found)[fold] for fold in error.folds]
            fresh = [fold_id for fold_id in faulty if fold_id not in retraced]
            for fold_id in fresh:
                keep(fold_id, surface.whole_hinge(found[fold_id][0][0]))
            retraced.update(fresh)
            if not fresh:
                del found[faulty[-1]]


def _lies_along(ends: Floats, line: Floats) -> bool:
    """Say whether both ends are nearer to the line than a tenth of their own distance."""
    along, offsets = line[1] - line[0], ends - line[0]
    off = (offsets**2).sum(axis=1) * (along @ along) - (offsets @ along) ** 2
    return bool(off.max() < ((ends[1] - ends[0]) ** 2).sum() * (along @ along) / 100)


def _members(marks: Marks, traces: Mapping[int, Trace], part: int) -> Mask:
    """Mark the vertices of a part. A vertex has the mark of the innermost part that it is in."""
    inner = [i for i in traces if traces[i].kind == "part" and _leads_to(traces, i, part)]
    return np.isin(marks.parts, inner)


def _leads_to(traces: Mapping[int, Trace], inner: int, outer: int, stop: int = 0) -> bool:
    """Say whether the way from one fold to the base reaches the other before it reaches `stop`."""
    for _ in traces:
        if inner in (outer, stop) or inner not in traces:
            break
        inner = traces[inner].parent
    return inner == outer


def _axis(surface: Surface, marked: Mask, ends: Floats) -> Indices | None:
    """The vertices of the marked edge nearest to `ends`, or else of one that lies between those."""
    mesh = surface.joined
    if not marked.any():  # An edge has one mark, and may be the hinge of several parts.
        at_ends = (mesh.positions[:, None] == ends).all(axis=2).any(axis=1)
        marked = mesh.edges_within(at_ends)
    pairs = mesh.edges[marked]
    points = mesh.positions[pairs].astype(np.float64)
    sound = np.flatnonzero(norm(points[:, 1] - points[:, 0]) > 0)
    if not len(sound):
        return None
    return pairs[sound[norm(points[sound].mean(axis=1) - ends.mean(axis=0)).argmin()]]


def _marked_corners(
    surface: Surface, marks: Marks, traces: Mapping[int, Trace]
) -> tuple[Indices, Indices]:
    """The corners from which a face that a fold moves runs along its hinge, and that fold's id."""

    def carries(fold_id: int, panel: int) -> bool:
        # Where another hinge was dissolved, the merged face may have either panel's mark.
        trace = traces.get(fold_id)
        return trace is not None and _leads_to(traces, panel, trace.beyond or fold_id, trace.parent)

    edges = np.zeros(surface.edge_count + 1, np.int32)
    np.maximum.at(edges, surface.mesh_edges, marks.edges)
    corners = np.flatnonzero(edges[surface.edges])
    ids, panels = edges[surface.edges[corners]], marks.faces[surface.faces[corners]]
    pairs, places = np.unique(np.stack((ids, panels), axis=1), axis=0, return_inverse=True)
    moves = np.array([carries(*pair) for pair in pairs.tolist()], bool)[places.ravel()]
    moves &= np.isin(surface.edges[corners], surface.edges[corners[~moves]])
    return corners[moves], ids[moves]


def _nearest_stretch(surface: Surface, corners: Indices, ends: Floats) -> Indices | None:
    """Keep the marked edges of the nearest stretch.

    Copying part of a mesh copies its marks. Keep those in line with the least moved edge.
    """
    points = surface.mesh.positions[surface.pairs(corners)].astype(np.float64)
    nearest = np.nan_to_num(norm(points.mean(axis=1) - ends.mean(axis=0)), nan=np.inf).argmin()
    line = surface.straight_ends(corners[[nearest]])
    if line is None:
        return None
    return corners[off_line(line_coordinates(points, line)).max(axis=1) <= surface.slack(line)]
