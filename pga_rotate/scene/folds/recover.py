"""Reads an object's folds back from its mesh, which may have been edited since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Indices, digest
from ...errors import HingeError
from ...findings import in_words
from ...kinematics.mechanism import BASE
from ...mesh import MeshArrays, components, mapped, twins_for
from ...options import RIG_KEY
from ...sheet.bend_shape import measure_bend
from ...sheet.marks import Marks, Trace, recover_tree
from ...sheet.regrow import rejoined
from ...sheet.skeleton import Skin
from ...sheet.surface import Surface
from ...sheet.tree import PanelTree, with_riders
from ..mesh.attributes import get_array
from ..mesh.read import HEAVY, readable
from ..plan import read_for_turn
from ..rig.mount import has_offset, is_local, offset_of, owner_of
from .bones import BONE_KEY, carried_children
from .marks import read_marks
from .record import Entry, Record
from .rig import read_folds, rig_of
from .weights import fold_groups, read_weights

JOINED = "Another object was joined into this one, and its folds have not been taken over yet."
_last: dict[str, tuple[PanelTree, list[int], Mapping[int, int]]] = {}


@dataclass(frozen=True, eq=False)
class FoundFolds:
    """An object's folds, as its mesh now has them."""

    tree: PanelTree
    entries: list[Entry]
    """The tree's folds."""
    gone: list[Entry]
    """Those that the mesh can no longer make. Each of the `strays` stands here with the id 0."""
    marks: Marks
    riders: Skin
    """The weights of loose pieces, which `carry` or the user gave them. Its bones are folds."""
    children: dict[Any, int] = field(default_factory=dict)
    """The objects that folds carry, each with its fold."""
    stray_rigs: Mapping[Any, list[str]] = field(default_factory=dict)
    """The rigs of objects that were joined into this one, with the names of the folds they lose."""

    @property
    def strays(self) -> list[str]:
        return [name for names in self.stray_rigs.values() for name in names]

    def check_whole(self) -> None:
        if self.gone and self.strays:
            raise HingeError(f"{JOINED} Rebuild the folds first.")
        if self.gone:
            raise gone_error(self.gone)

    def in_order_of(self, record: Record) -> "FoundFolds":
        """Number the folds as the record now lists them, as finding them again would."""
        listed = {entry.id: place for place, entry in enumerate(record.entries)}
        order = np.argsort([listed[entry.id] for entry in self.entries])
        if (np.diff(order) > 0).all():
            return self
        places = np.append(np.argsort(order), BASE)
        return replace(
            self,
            tree=self.tree.renumbered(order),
            entries=[self.entries[fold] for fold in order],
            riders=self.riders._replace(bones=places[self.riders.bones]),
            children={child: int(places[fold]) for child, fold in self.children.items()},
        )

    def with_tree(self, tree: PanelTree) -> "FoundFolds":
        """Return the same folds with a new tree. A piece that now has a hinge rides no more."""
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
        if len(order):
            tree = with_riders(tree, riders.vertices[order], riders.bones[order])
        return replace(self, tree=replace(tree, bends=bends) if bends else tree, riders=riders)


def find_folds(
    obj: Object,
    record: Record,
    stored: Record,
    mesh: MeshArrays,
    weld: bool | Indices = False,
    pairs: Mapping[int, Indices] | None = None,
) -> FoundFolds:
    """Find the record's folds in the mesh, whose marks were made for the `stored` ones.

    Stretches that nothing crosses any more are joined, and the record loses all but the first.
    `pairs` has two vertices along each fold's line, for a mesh that has left its bones behind.
    """
    shown = _bone_lines(obj, stored, mesh)
    shown |= {i: mesh.positions[pair].astype(np.float64) for i, pair in (pairs or {}).items()}
    traces = {entry.id: _trace(entry, shown.get(entry.id)) for entry in stored.entries}
    entries = {entry.id: entry for entry in record.entries}
    with readable(obj) as data:
        marks = read_marks(data)
        weld = weld if isinstance(weld, np.ndarray) else weld or record.weld
        tree, ids, merged = _recovered(mesh, weld, marks, traces, record.entries)
        for fold, into in merged.items():
            traces[ids[fold]] = traces[ids[fold]]._replace(parent=ids[into])
            record.entries.remove(entries.pop(ids[fold]))
        ids = [fold_id for fold_id in ids if fold_id in entries]
        heirs = _heirs(traces, ids)
        groups = {name: heirs.get(i, BASE) for name, i in fold_groups(obj, stored).items()}
        riders = read_weights(obj, data, _never_hinged(tree, marks), groups)
    children = {child: heirs.get(i, BASE) for child, i in carried_children(rig_of(obj)).items()}
    whole = [entries.pop(fold_id) for fold_id in ids]
    gone, strays = list(entries.values()), _stray_rigs(tree, marks, traces.keys() - set(ids))
    gone += [Entry(0, name, "", 0.0, None, []) for names in strays.values() for name in names]
    return FoundFolds(tree, whole, gone, marks, riders, children, strays).with_tree(tree)


def _bone_lines(obj: Any, stored: Record, mesh: MeshArrays) -> dict[int, Floats]:
    """Return the ends of each fold's bone by its id, in the object's space, directed as it is."""
    rig = rig_of(obj)
    if rig is None or not has_offset(rig) or owner_of(rig) is None:
        return {}
    bones, offset = rig.data.bones, offset_of(rig)
    ends = [get_array(bones, name, 3, np.float32) for name in ("head_local", "tail_local")]
    ends = ends[::-1] if np.linalg.det(mesh.matrix @ offset) < 0 else ends
    lines = dict(zip(bones.keys(), mapped(offset, np.stack(ends, 1), np.float64), strict=True))
    return {entry.id: lines[entry.bone] for entry in stored.entries if entry.bone in lines}


def unused_marks(tree: PanelTree, marks: Marks) -> Marks:
    """Return the marks without those on the edges of the tree's own hinges."""
    surface, mesh = tree.surface, tree.surface.mesh
    hinges = surface.edges[np.concatenate([np.zeros(0, np.intp), *tree.hinges])]
    lined = mesh.edges_within(mesh.vertex_mask(np.array([*tree.axes.values()], np.intp)))
    edges = np.where(np.isin(surface.mesh_edges, hinges), 0, marks.edges)
    return marks._replace(edges=edges, axes=np.where(lined, 0, marks.axes))


def orphaned_rigs() -> list[Any]:
    """List the rigs whose object was deleted, or joined into another."""
    objects: Any = bpy.data.objects
    rigs = [rig for rig in objects if rig.type == "ARMATURE" and RIG_KEY in rig and is_local(rig)]
    rigs = [rig for rig in rigs if owner_of(rig) is None]
    return [rig for rig in rigs if not any(rig_of(other) == rig for other in objects)]


def _stray_rigs(tree: PanelTree, marks: Marks, dropped: set[int]) -> dict[Any, list[str]]:
    """Find the orphaned rigs whose folds have left marks in this mesh, and name those bones."""
    if not marks.edges.any() and not marks.axes.any():
        return {}
    unused = unused_marks(tree, marks)
    ids = set(np.union1d(unused.edges, unused.axes).tolist()) - dropped - {0}
    strays = {
        rig: [bone.name for bone in rig.data.bones if bone.get(BONE_KEY) in ids]
        for rig in (orphaned_rigs() if ids else ())
    }
    return {rig: names for rig, names in strays.items() if names}


def stray_sentence(names: list[str]) -> str:
    lost = in_words([f'"{name}"' for name in names])
    return f"Joining kept only the active object's folds, and not the other's {lost}."


def present_folds(obj: Object) -> FoundFolds:
    """Find the folds that the object stores in its mesh, and change nothing."""
    record, _ = read_folds(obj)
    return find_folds(obj, record.copy(), record, read_for_turn(obj))


def _recovered(
    mesh: MeshArrays,
    weld: bool | Indices,
    marks: Marks,
    traces: dict[int, Trace],
    wanted: list[Entry],
) -> tuple[PanelTree, list[int], Mapping[int, int]]:
    """Return the tree, its folds' ids and the stretches that were joined.

    The last answer is kept under a digest of all that it depends on, since a dragged field asks
    for the same one many times.
    """
    families = {entry.id: entry.leader or entry.id for entry in wanted}
    key = None
    if len(mesh.positions) <= HEAVY and mesh.selection is None and mesh.hidden is None:
        arrays = mesh.positions, mesh.edges, mesh.corners, mesh.face_starts, mesh.matrix, *marks
        lines = [(t.ends, t.ends if t.shown is None else t.shown) for t in traces.values()]
        key = digest(*arrays, weld, np.array(lines))
        key += repr(([(i, *t[1:4], t.shown is None) for i, t in traces.items()], families))
    if key is None or key not in _last:
        surface = Surface(mesh, twins_for(mesh, weld))
        tree, ids = recover_tree(surface, marks, traces, list(families))
        tree, merged = rejoined(tree, [families[i] for i in ids])
        _last.clear()
        if key is None:
            return tree, ids, merged
        _last[key] = tree, ids, merged
    return _last[key]


def gone_sentence(gone: list[Entry]) -> str:
    if len(gone) == 1:
        return f"The hinge of {listed(gone)} is gone, or no longer divides the mesh."
    return f"The hinges of {listed(gone)} are gone, or no longer divide the mesh."


def gone_error(gone: list[Entry]) -> HingeError:
    return HingeError(f"{gone_sentence(gone)} Undo that edit, or rebuild the folds without it.")


def listed(entries: Sequence[Entry]) -> str:
    return in_words([f'"{entry.name}"' for entry in entries])


def _trace(entry: Entry, shown: Floats | None) -> Trace:
    kind = "part" if entry.part else "bend" if entry.bend else "crease"
    return Trace(np.array(entry.ends).reshape(2, 3), entry.parent, entry.beyond, kind, shown)


def _heirs(traces: dict[int, Trace], ids: list[int]) -> dict[int, int]:
    """Return each fold's place in `ids` or, if it is gone, that of the one that carried it."""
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
