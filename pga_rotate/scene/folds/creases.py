"""Sets the angles of many creases together: by gluing cut edges, or by marking them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Indices, digest
from ...errors import HingeError, checked_indices
from ...findings import Finding
from ...kinematics.targets import SHUT
from ...kinematics.work import Work, finish
from ...sheet.creases import paired_corners
from ...sheet.loops.closing import Closing, close_net
from ...sheet.loops.groups import bent_as_modelled
from ...sheet.loops.seams import TOUCHING, Leanings, Seams, pairings
from ...sheet.panels import Panels
from ...sheet.tree import PanelTree
from ..context import object_mode
from ..mesh.read import checked_object, mesh_of
from ..plan import read_for_turn
from ..waiting import wait_for
from .add import Adding, add_creases
from .board.planning import read_corner_triangles
from .edit import FoldEdit
from .fold import Fold
from .loops import make_equal
from .marks import FREE, read_kinds, read_marks, write_kinds
from .record import Entry, Record
from .recover import FoundFolds
from .timing import put_in_order

_GLUED = "glued"  # in `Record.loops`: the vertices that have met, two by two


@dataclass(frozen=True)
class Gluing:
    """What `glue` or `close_corners` did."""

    folds: list[Fold]
    """The folds whose angles were solved."""
    gap: float
    """The largest distance that is left between two vertices that should meet, in the world."""
    warnings: tuple[str, ...]
    findings: tuple[Finding, ...] = field(default=(), repr=False)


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
    return _glue(obj, lambda tree: [pairs])


def glue_selected(obj: Object) -> Gluing:
    """Glue the two selected edges."""
    mesh = read_for_turn(checked_object(obj), selection=True)
    assert mesh.selection is not None
    edges = mesh.edges[mesh.selection.edges]
    if len(edges) != 2:
        raise HingeError(f"Select the two edges that should meet. Now {len(edges):,} are selected.")

    def choose(tree: PanelTree) -> list[Indices]:
        if (tree.surface.edges_at(edges) < 0).any():
            raise HingeError("Only edges of faces can be glued. Select two of those.")
        return pairings(tree.surface, *edges)

    return _glue(obj, choose)


def close_corners(obj: Object) -> Gluing:
    """Solve the angles that close a net or a tray, as far as it closes.

    Sides that belong together meet, glue tabs and webs lie inside, and a flap that stands in the
    open is laid flat or flipped if it then lies on the rest. Edges that were glued stay together.
    A mesh without folds first gets one at each crease.
    """
    with FoldEdit(obj) as edit:
        surface = edit.found.tree.surface
        if not edit.record.entries and (surface.face_counts > 1).all():
            raise HingeError("This mesh has no cut edges to close. Select a flat net or a blank.")
        fresh = _add_missing_folds(edit)
        found, angles = edit.found, _angles(edit.found)
        closing = wait_for(
            lambda: digest(found.tree.surface.mesh.world, found.tree.ends, angles),
            plan_closing(edit.obj.data, edit.record, found),
        )
        turned = np.flatnonzero(closing.angles != angles)
        if fresh and not len(turned):
            raise HingeError(
                "No corner closes: it takes two equally long cut edges that leave one vertex, with "
                "two or more creases between them. Glue two edges instead."
            )
        groups = found.tree.groups
        turned = np.union1d(turned, np.flatnonzero(np.isin(groups, groups[turned]) & (groups >= 0)))
        entries = _turn(edit, turned, closing.angles, followers=False)
        starts = surface.joined.corners[paired_corners(surface, np.arange(surface.edge_count))]
        if (starts[:, 0] == starts[:, 1]).any():
            text = (
                "Corners can't be found where faces point opposite ways. Recalculate the normals."
            )
            edit.findings.append(Finding("fault", text))
        elif closing.unmet:
            text = "Some corners stay open. Check the mountains and valleys, or glue two edges."
            edit.findings.append(Finding("gap", text))
        if closing.layered:  # A tab is inside if it is folded first.
            put_in_order(edit)
        gap = Seams(found.tree, closing.pairs).gaps(closing.angles).max(initial=0)
    return _gluing(edit, entries, float(gap))


def plan_closing(mesh: Any, record: Record, found: FoundFolds) -> Work[Closing]:
    """Work out what Close Corners would do to these folds of a readable mesh."""
    panels, angles = Panels(found.tree, read_corner_triangles(mesh)), _angles(found)
    glued = _still_glued(record, found.tree, angles)
    return close_net(panels, angles, _leanings(mesh, found), glued)


def _glue(obj: Object, choose: Callable[[PanelTree], list[Indices]]) -> Gluing:
    """Bring pairs of vertices together.

    `choose` gives ways to pair vertices. The first that meets wins.
    """
    with FoldEdit(obj) as edit:
        fresh = _add_missing_folds(edit)
        tree, angles = edit.found.tree, _angles(edit.found)
        glued, tried = _still_glued(edit.record, tree, angles), []
        for more in choose(tree):
            seams = Seams(tree, np.vstack((glued, more)))
            seams.check(angles)
            tried.append((seams, finish(seams.meet(angles, _leanings(edit.obj.data, edit.found)))))
            if tried[-1][1].met:
                break
        seams, meeting = min(tried, key=lambda each: each[1].gaps.max())
        worst = int(meeting.gaps.argmax())
        if not meeting.met:
            a, b = seams.pairs[worst].tolist()
            text = (
                f"The edges can't meet: vertices {a} and {b} stay {meeting.gaps[worst]:.3g} apart."
            )
            if fresh and (tree.groups[seams.free] >= 0).any():
                raise HingeError(f"{text} Cut the surface open further, or merge them instead.")
            text += " They are as near as the folds allow."
            edit.findings.insert(0, Finding("gap", text, vertices=(a, b)))
        entries = _turn(edit, seams.free, meeting.angles, followers=True)
        edit.record.loops[_GLUED] = seams.pairs.ravel().tolist()
    return _gluing(edit, entries, float(meeting.gaps[worst]))


def _add_missing_folds(edit: FoldEdit) -> bool:
    """Give a mesh without folds one at each crease, and say whether it had none."""
    if edit.record.entries:
        return False
    edges, kinds = edit.found.tree.surface.mesh.edges, read_kinds(edit.obj.data)
    add_creases(Adding(edit), 0.0, edges[kinds != 0].tolist() if kinds.any() else "all")
    return True


def _angles(found: FoundFolds) -> Floats:
    return np.array([entry.angle for entry in found.entries])


def _leanings(mesh: Any, found: FoundFolds) -> Leanings:
    """Say which way each fold should go.

    A fold leans the way that was asked of it or, if it is flat, the way that it is marked.
    """
    tree, entries, kinds = found.tree, found.entries, read_kinds(mesh)
    marks = np.zeros(tree.surface.edge_count + 1)
    marks[tree.surface.mesh_edges] = np.where(kinds == FREE, 0, kinds)
    marked = [marks[tree.surface.edges[corners]].sum() for corners in tree.hinges]
    whole = np.array([entry.target or entry.angle for entry in entries]) + bent_as_modelled(tree)
    largest = np.array([entry.bend.get("largest", math.inf) for entry in entries])
    return Leanings(np.sign(np.where(np.abs(whole) > SHUT, whole, marked)), largest)


def _turn(edit: FoldEdit, folds: Indices, angles: Floats, followers: bool) -> list[Entry]:
    """Give these folds their angles. With `followers`, a free crease in a loop stays free."""
    entries, groups = [edit.found.entries[fold] for fold in folds], edit.found.tree.groups[folds]
    for entry, angle, group in zip(entries, angles[folds].tolist(), groups, strict=True):
        follows = followers and entry.target is None and group >= 0
        edit.set(entry, angle=angle, target=None if follows else angle)
    if entries:
        make_equal(edit.record, entries)
    return entries


def _gluing(edit: FoldEdit, entries: list[Entry], gap: float) -> Gluing:
    folds = [Fold(edit.obj, entry.id) for entry in entries if not entry.leader]
    return Gluing(folds, gap, edit.warnings, tuple(edit.findings))


def _still_glued(record: Record, tree: PanelTree, angles: Floats) -> Indices:
    """Return the pairs of vertices that were glued and still meet.

    An edit of the mesh or of an angle may have parted them.
    """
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
