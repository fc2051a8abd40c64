"""Reads an object's folds back from its mesh, which may have been edited since."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import Indices
from ...errors import HingeError
from ...kinematics.mechanism import BASE
from ...mesh import MeshArrays, components, twins_for
from ...sheet.bend_shape import measure_bend
from ...sheet.marks import Marks, Trace, recover_tree
from ...sheet.regrow import rejoined
from ...sheet.skeleton import Skin
from ...sheet.surface import Surface
from ...sheet.tree import PanelTree, with_riders
from ..mesh.read import readable
from .bones import carried_children
from .marks import read_marks
from .record import Entry, Record
from .rig import read_folds
from .weights import fold_groups, read_weights


@dataclass(frozen=True, eq=False)
class FoundFolds:
    """An object's folds, as its mesh now has them."""

    tree: PanelTree
    entries: list[Entry]
    """The tree's folds."""
    gone: list[Entry]
    """Those that the mesh can no longer make."""
    marks: Marks
    riders: Skin
    """The weights of loose pieces, which `carry` or the user gave them. Its bones are folds."""
    children: dict[Any, int] = field(default_factory=dict)
    """The objects that folds carry, each with its fold."""

    def check_whole(self) -> None:
        if self.gone:
            raise gone_error(self.gone)

    def with_tree(self, tree: PanelTree) -> "FoundFolds":
        """For a new tree of `entries`. A piece that now has a hinge rides no more."""
        bends = {
            fold: measure_bend(
                tree.surface,
                tree.hinges[fold],
                tree.axes[fold],
                tree.ends[fold],
                np.flatnonzero(self.marks.zones == entry.id),
                entry.bend,
            )
            for fold, entry in enumerate(self.entries)
            if entry.bend
        }
        riders = self.riders.rows(tree.loose[self.riders.vertices])
        order = np.argsort(riders.weights, kind="stable")  # so that the heaviest is the last word
        tree = with_riders(tree, riders.vertices[order], riders.bones[order])
        return replace(self, tree=replace(tree, bends=bends), riders=riders)


def find_folds(
    obj: Object, record: Record, mesh: MeshArrays, weld: bool | Indices = False
) -> FoundFolds:
    """Find the record's folds in the mesh. They may be fewer than the object still stores.

    Stretches that nothing crosses any more are joined, and the record loses all but the first.
    """
    twins = twins_for(mesh, weld if isinstance(weld, np.ndarray) else weld or record.weld)
    stored, rig = read_folds(obj)
    traces = {entry.id: _trace(entry) for entry in stored.entries}
    entries = {entry.id: entry for entry in record.entries}
    with readable(obj) as data:
        marks = read_marks(data)
        tree, ids = recover_tree(Surface(mesh, twins), marks, traces, list(entries))
        tree, merged = rejoined(tree, [entries[i].leader or i for i in ids])
        for fold, into in merged.items():
            traces[ids[fold]] = traces[ids[fold]]._replace(parent=ids[into])
            record.entries.remove(entries.pop(ids[fold]))
        ids = [fold_id for fold_id in ids if fold_id in entries]
        heirs = _heirs(traces, ids)
        groups = {name: heirs.get(i, BASE) for name, i in fold_groups(obj, stored).items()}
        riders = read_weights(obj, data, _never_hinged(tree, marks), groups)
    children = {child: heirs.get(i, BASE) for child, i in carried_children(rig).items()}
    whole = [entries.pop(fold_id) for fold_id in ids]
    return FoundFolds(tree, whole, list(entries.values()), marks, riders, children).with_tree(tree)


def check_has_folds(obj: Object, record: Record) -> None:
    if not record.entries:
        raise HingeError(f'"{obj.name}" has no folds. Select an edge and add one first.')


def gone_sentence(gone: list[Entry]) -> str:
    if len(gone) == 1:
        return f"The hinge of {listed(gone)} is gone, or no longer divides the mesh."
    return f"The hinges of {listed(gone)} are gone, or no longer divide the mesh."


def gone_error(gone: list[Entry]) -> HingeError:
    return HingeError(f"{gone_sentence(gone)} Undo that edit, or rebuild the folds without it.")


def listed(entries: list[Entry]) -> str:
    names = [f'"{entry.name}"' for entry in entries]
    if len(names) > 6:
        names[5:] = [f"{len(names) - 5} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _trace(entry: Entry) -> Trace:
    kind = "part" if entry.part else "bend" if entry.bend else "crease"
    return Trace(np.reshape(entry.ends, (2, 3)), entry.parent, entry.beyond, kind)


def _heirs(traces: dict[int, Trace], ids: list[int]) -> dict[int, int]:
    """For each id, its fold's place in `ids` or, if it is gone, that of the one that carried it."""
    heirs = {fold_id: place for place, fold_id in enumerate(ids)}
    for fold_id in traces.keys() - heirs.keys():
        above = fold_id
        for _ in traces:
            if above in heirs or above not in traces:
                break
            above = traces[above].parent
        heirs[fold_id] = heirs.get(above, BASE)
    return heirs


def _never_hinged(tree: PanelTree, marks: Marks) -> Indices:
    """Loose vertices, but not of pieces that only have weights from being cut or copied off."""
    mesh = tree.surface.joined
    if not tree.loose.any():
        return np.zeros(0, np.intp)
    pieces = components(len(mesh.positions), *mesh.edges.T)
    pieces = pieces if tree.surface.twins is None else pieces[tree.surface.twins]
    stale = np.isin(pieces, pieces[mesh.edges[marks.edges != 0]])
    return np.flatnonzero(tree.loose & ~stale)
