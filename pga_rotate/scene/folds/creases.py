"""Sets the angles of many creases together: by gluing cut edges, or by marking them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Indices
from ...errors import HingeError, checked_indices
from ...findings import Finding
from ...kinematics.work import finish
from ...sheet.loops.seams import TOUCHING, Meeting, Seams, open_corners, pairings
from ...sheet.tree import PanelTree
from ..context import object_mode
from ..mesh.read import checked_object, mesh_of
from ..plan import read_for_turn
from .add import Adding, add_creases
from .edit import FoldEdit
from .fold import Fold
from .loops import make_equal
from .marks import FREE, read_kinds, read_marks, write_kinds
from .record import Record
from .recover import FoundFolds

_GLUED = "glued"  # in `Record.loops`: the vertices that have met, two by two
Choose = Callable[[PanelTree, Indices], list[Indices]]
"""From the tree and the pairs that have met, to ways of pairing more. The first that meets wins."""


@dataclass(frozen=True)
class Gluing:
    """What `glue` did."""

    folds: list[Fold]
    """Those whose angles it solved."""
    gap: float
    """The largest distance that is left between two vertices that should meet, in the world."""
    warnings: tuple[str, ...]


def glue(obj: Object, edges: Iterable[Sequence[Sequence[int]]]) -> Gluing:
    """Solve the angles that bring cut edges together, once the folds have closed.

    edges: pairs of edges, as [((a, b), (c, d)), ...], so that vertex a meets c, and b meets d.

    Edges that were glued before, and still meet, stay together. Where the edges can't meet, they
    come as near as they can, with a warning. A mesh without folds first gets one at each crease.
    """
    what = "The edges to glue must be pairs of pairs of vertex indices"
    try:
        ends = [end for (a, b), (c, d) in edges for end in (a, c, b, d)]
    except (TypeError, ValueError):
        raise HingeError(f"{what}, such as [((0, 4), (0, 5))].") from None
    if not ends:
        raise HingeError("There are no edges to glue. Give pairs, such as [((0, 4), (0, 5))].")
    mesh = read_for_turn(checked_object(obj))
    pairs = checked_indices(ends, len(mesh.positions), what).reshape(-1, 2)
    return _glue(obj, lambda tree, glued: [pairs])


def glue_selected(obj: Object) -> Gluing:
    """`glue`, for the two selected edges."""
    mesh = read_for_turn(checked_object(obj), selection=True)
    assert mesh.selection is not None
    edges = mesh.edges[mesh.selection.edges]
    if len(edges) != 2:
        raise HingeError(f"Select the two edges that should meet. Now {len(edges):,} are selected.")

    def choose(tree: PanelTree, glued: Indices) -> list[Indices]:
        if (tree.surface.edges_at(edges) < 0).any():
            raise HingeError("Only edges of faces can be glued. Select two of those.")
        return pairings(tree.surface, *edges)

    return _glue(obj, choose)


def close_corners(obj: Object) -> Gluing:
    """`glue`, for each pair of equally long cut edges that leave one vertex across a notch.

    Vertices that have met count as one, so doing it again closes the corners that this has formed.
    """

    def choose(tree: PanelTree, glued: Indices) -> list[Indices]:
        pairs = open_corners(tree, glued)
        if not len(pairs) and not len(glued):
            raise HingeError(
                "There is no corner to close: it takes two equally long cut edges that leave one "
                "vertex, with two or more creases between them. Glue two edges instead."
            )
        return [pairs] if len(pairs) else []

    return _glue(checked_object(obj), choose, keep_shut=True)


def _glue(obj: Object, choose: Choose, keep_shut: bool = False) -> Gluing:
    with FoldEdit(obj) as edit:
        mesh, record = edit.found.tree.surface.mesh, edit.record
        kinds = read_kinds(edit.obj.data)
        if not record.entries:
            add_creases(
                Adding(edit), 0.0, mesh.edges[kinds != 0].tolist() if kinds.any() else "all"
            )
            edit.solve()
        found = edit.found
        glued = _still_glued(record, found.tree, np.array([entry.angle for entry in found.entries]))
        tried = [
            _meet(found, kinds, np.vstack((glued, more))) for more in choose(found.tree, glued)
        ]
        pairs, meeting = min(
            tried, key=lambda t: t[1].gaps.max() * (not t[1].met), default=(glued, None)
        )
        if meeting is None or (keep_shut and len(glued) and not meeting.met):
            return Gluing([], 0.0, ())
        entries = [found.entries[fold] for fold in meeting.turned]
        for entry, angle in zip(entries, meeting.angles[meeting.turned].tolist(), strict=True):
            follows = entry.target is None and entry.group >= 0
            edit.set(entry, angle=angle, target=None if follows else angle)
        make_equal(record, entries)
        record.loops[_GLUED] = pairs.ravel().tolist()
        worst = int(meeting.gaps.argmax())
        if not meeting.met:
            a, b = pairs[worst].tolist()
            text = (
                f"The edges can't meet: vertices {a} and {b} stay {meeting.gaps[worst]:.3g} apart. "
                "They are as near as the folds allow."
            )
            edit.findings.insert(0, Finding("gap", text, vertices=(a, b)))
    folds = [Fold(edit.obj, entry.id) for entry in entries if not entry.leader]
    return Gluing(folds, float(meeting.gaps[worst]), edit.warnings)


def _meet(found: FoundFolds, kinds: Indices, pairs: Indices) -> tuple[Indices, Meeting]:
    tree, surface = found.tree, found.tree.surface
    marks = np.zeros(surface.edge_count + 1)
    marks[surface.mesh_edges] = np.where(kinds == FREE, 0, kinds)
    signs = np.array([np.sign(marks[surface.edges[corners]].sum()) for corners in tree.hinges])
    angles = np.array([entry.angle for entry in found.entries])
    largest = np.array([entry.bend.get("largest", math.inf) for entry in found.entries])
    return pairs, finish(Seams(tree, pairs).meet(angles, signs, largest))


def _still_glued(record: Record, tree: PanelTree, angles: Floats) -> Indices:
    """An edit of the mesh or of an angle may have parted them."""
    pairs = np.array(record.loops.get(_GLUED, ()), np.intp).reshape(-1, 2)
    seams = Seams(tree, pairs[pairs.max(axis=1) < len(tree.vertex_folds)])
    return seams.pairs[seams.gaps(angles) < 10 * TOUCHING * seams.size]


def mark_creases(obj: Object, kind: int) -> tuple[int, tuple[str, ...]]:
    """Mark the selected edges, or with 0 clear them. Returns how many there are, and warnings."""
    selection = read_for_turn(obj, selection=True).selection
    assert selection is not None
    if not selection.edges.any():
        raise HingeError("No edge is selected. Select the creases to mark.")
    with object_mode(obj):
        with FoldEdit(obj) as edit:
            ids = set(read_marks(mesh_of(obj)).edges[selection.edges].tolist()) if kind else set()
            _follow_marks(edit, ids, kind)
        write_kinds(mesh_of(obj), np.where(selection.edges, kind, read_kinds(mesh_of(obj))))
    return int(selection.edges.sum()), edit.warnings


def _follow_marks(edit: FoldEdit, ids: set[int], kind: int) -> None:
    by_id = {entry.id: entry for entry in edit.record.entries}
    targets: dict[int, float | None] = {}
    for entry in (by_id[i] for i in ids if i in by_id):
        leader = by_id.get(entry.leader, entry)
        if kind != FREE:
            sizes = [
                abs(e.target) for e in by_id.values() if e.group == entry.group >= 0 and e.target
            ]
            size = abs(leader.target or leader.angle) or (float(np.median(sizes)) if sizes else 0.0)
            targets[leader.id] = size * kind * entry.sign
        elif entry.group >= 0:
            targets[leader.id] = None
    for fold_id, target in targets.items():
        edit.set(by_id[fold_id], target=target)
    if targets:
        make_equal(edit.record, [by_id[fold_id] for fold_id in targets])
