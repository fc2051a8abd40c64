"""An object's folds as the viewport shows them, whatever posed their bones. Writes nothing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object

from ...core import Line
from ...core.arrays import Floats, Indices, Mask
from ...hinge.locate import hinge_from_edge
from ...hinge.swing import Swing
from ...kinematics.mechanism import Nesting
from ...mesh import MeshArrays, mapped, places_in
from ..context import evaluated
from ..mesh.attributes import get_array, get_attribute
from ..mesh.read import read_mesh, readable
from ..rig.keys import Channel
from .board.planning import closing_times
from .marks import read_marks
from .record import Entry
from .rig import modifier_of, read_folds
from .weights import read_weights

_LEVEL = 1e-5  # of the mesh's size


@dataclass(frozen=True, eq=False)
class Deformation:
    """Good while the dependency graph is."""

    obj: Any
    depsgraph: Any

    @cached_property
    def bones(self) -> dict[str, int]:
        """Each bone's place in `motions`."""
        return {bone.name: place for place, bone in enumerate(self._rig.pose.bones)}

    @cached_property
    def motions(self) -> Floats:
        """(bones, 4, 4): how each moves what it carries, in the object's space."""
        rig = self._rig
        if not self.is_on:
            return np.tile(np.eye(4), (len(self.bones), 1, 1))
        rest = np.array([bone.bone.matrix_local for bone in rig.pose.bones], np.float64)
        posed = get_array(rig.pose.bones, "matrix", 16, np.float32).reshape(-1, 4, 4)
        return self._offset @ posed.swapaxes(1, 2) @ np.linalg.inv(self._offset @ rest)

    def ends(self, name: str) -> Floats:
        """Return a bone's head and tail now, in the object's space."""
        bone = self._rig.data.bones[name]
        rest = np.array([bone.head_local, bone.tail_local], np.float64)
        return mapped(self.motions[self.bones[name]] @ self._offset, rest)

    @cached_property
    def is_on(self) -> bool:
        """Whether the viewport shows the bones' pose at all."""
        modifier = modifier_of(self.obj)
        return self._shows(modifier) and modifier.object.data.pose_position == "POSE"

    @cached_property
    def vertex_motions(self) -> Floats:
        """(N, 3, 4): the blend of its bones' motions that each vertex makes."""
        with readable(self.obj) as mesh:
            count = len(mesh.vertices)
            skin = read_weights(self.obj, mesh, np.arange(count), self.bones)
        totals = np.bincount(skin.vertices, skin.weights, count)
        shares = skin.weights / totals[skin.vertices]
        blends = np.zeros((count, 3, 4))
        np.add.at(blends, skin.vertices, shares[:, None, None] * self.motions[skin.bones, :3])
        blends[totals <= 1e-4] = np.eye(4)[:3]
        return blends

    def moved(self, positions: Floats) -> Floats:
        """Any positions of the vertices, such as a shape key's, after the folds."""
        motions = self.vertex_motions
        return (np.einsum("nij,nj->ni", motions[..., :3], positions) + motions[..., 3]).astype(
            np.float32
        )

    def positions(self, mesh: MeshArrays) -> Floats:
        """Return where the object's own vertices are.

        Where only folds change it, Blender has them already.
        """
        obj = self.obj
        if obj.data.is_editmode or obj.data.shape_keys or obj.parent_type != "OBJECT":
            return self.moved(mesh.positions)
        if [modifier for modifier in obj.modifiers if self._shows(modifier)] != [modifier_of(obj)]:
            return self.moved(mesh.positions)
        return get_attribute(obj.evaluated_get(self.depsgraph).data.attributes["position"])

    @cached_property
    def _rig(self) -> Any:
        return modifier_of(self.obj).object.evaluated_get(self.depsgraph)

    @cached_property
    def _offset(self) -> Floats:
        own = np.array(self.obj.evaluated_get(self.depsgraph).matrix_world, np.float64)
        return np.linalg.solve(own, np.array(self._rig.matrix_world))

    def _shows(self, modifier: Any) -> bool:
        return modifier.show_viewport and (modifier.show_in_editmode or self.obj.mode != "EDIT")


@dataclass(frozen=True, eq=False)
class ShownFolds:
    """Good until the object, its mesh or its pose changes. Folds are named by their ids."""

    mesh: MeshArrays
    """The object's own, element for element, after the folds and before other modifiers."""
    face_folds: Indices
    """The fold that a drag of each face turns, or 0."""
    edge_folds: Indices
    """The fold whose hinge each edge is on, or 0."""
    entries: dict[int, Entry]
    angles: dict[int, float]
    """Each fold's angle as it is shown now, by its id."""
    _panels: Indices
    _ends: dict[int, Floats]

    def axis(self, fold_id: int) -> Line:
        """Return a fold's line as it lies now, directed so that its angle grows right-handed."""
        return Line.through(*self.mesh.to_world(self._ends[fold_id])).unitized()

    def faces(self, fold_id: int) -> Mask:
        """Say which faces the fold carries or, in a loop, which lie on its moving side."""
        family = [e for e in self.entries.values() if fold_id in (e.id, e.leader)]
        ids, carried = np.array(list(self.entries)), [entry.beyond for entry in family]
        if family[0].group >= 0:
            return np.isin(self._panels, carried)
        nesting = Nesting(places_in(ids, np.array([e.parent for e in self.entries.values()])))
        return np.isin(self._panels, ids[nesting.path_sums(np.isin(ids, carried))[:-1] > 0])

    def uppermost(self, faces: Indices, point: Floats, toward: Floats) -> int:
        """Of faces that are folded flat onto each other at a point, say which shows from a side.

        Opening the folds again, the last one first, would lift that face most toward the eye. Of
        faces that nothing parts, it is the first. Returns its place among them.
        """
        entries, ids = list(self.entries.values()), np.array(list(self.entries))
        nesting = Nesting(places_in(ids, np.array([entry.parent for entry in entries])))
        panels, times = places_in(ids, self._panels[faces]), closing_times(entries)
        carried = nesting.carries(np.arange(len(ids))[:, None], panels)
        lifts = np.zeros((times.max() + 1, len(faces)))
        for fold in np.flatnonzero(carried.any(axis=1)):  # Only those on the way to these faces.
            going = self.axis(ids[fold]).velocity(point) * np.sign(self.angles[ids[fold]])
            lifts[times[fold]] -= (going @ toward) * carried[fold]
        slack, top = _LEVEL * np.ptp(self.mesh.world, axis=0).max(), np.ones(len(faces), bool)
        for lift in lifts[lifts.any(axis=1)][::-1]:
            top &= lift >= lift[top].max() - slack
        return int(top.argmax())

    def swing(self, fold_id: int) -> Swing:
        """Return the fold as one more turn of `mesh`."""
        mesh, edges = self.mesh, self.mesh.edges[self.edge_folds == fold_id]
        on_line = mesh.vertex_mask(edges)
        hinge = hinge_from_edge(mesh, None, edges[0]) if len(edges) else None
        moving = mesh.vertices_of(self.faces(fold_id)) & ~on_line
        return Swing(mesh, self.axis(fold_id), "flap", moving, on_line, hinge)


def shown_folds(obj: Object, *, selection: bool = False) -> ShownFolds | None:
    """Read the object as its folds pose it, or return None if it has no folds or no rig."""
    record, rig = read_folds(obj)
    if rig is None:
        return None
    mesh = read_mesh(obj, selection=selection)
    with readable(obj) as data:
        marks = read_marks(data)
    entries = {entry.id: entry for entry in record.entries if entry.bone in rig.pose.bones}
    with evaluated([obj]) as depsgraph:
        shown = Deformation(obj, depsgraph)
        mesh = replace(mesh, positions=shown.positions(mesh))
        angles = {
            i: Channel(rig, entry.bone).shown(depsgraph) if shown.is_on else 0.0
            for i, entry in entries.items()
        }
        ends = {i: shown.ends(entry.bone) for i, entry in entries.items()}

    def leaders(ids: Indices) -> Indices:
        own, places = np.unique(ids, return_inverse=True)
        return np.array([i in entries and (entries[i].leader or i) for i in own.tolist()], int)[
            places
        ]

    edges = leaders(np.where(marks.edges != 0, marks.edges, marks.axes))
    return ShownFolds(mesh, leaders(marks.faces), edges, entries, angles, marks.faces, ends)
