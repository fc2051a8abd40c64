"""Finds each step's object, edge and vertices, on the model as it was loaded."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Line
from ...core.arrays import Indices, norm
from ...hinge.list_hinges import nearest_edge
from ...hinge.locate import hinge_on_axis
from ...scene.mesh.read import read_mesh
from ..errors import FileError, listed, nearest
from ..formats.model import Model
from ..formats.placement import scene_objects
from ..steps import Step


@dataclass(frozen=True, eq=False)
class Target:
    step: Step
    obj: Any
    """The object to turn, or None for the whole scene."""
    edge: tuple[int, int] | None = None
    """For a step with an axis, the edge on it that has the flap or piece, directed as the axis."""
    ends: Any = None
    """Where that edge was."""
    may_be_divided: bool = False

    def axis(self) -> Line | None:
        """The step's axis as it was given, unless earlier steps have carried its edge away."""
        if self.step.axis is None:
            return None
        if self.edge is not None:
            ends = read_mesh(self.obj).world[list(self.edge)]
            if not np.array_equal(ends, self.ends):
                return Line.through(*ends)
        return Line.through(self.step.axis[:3], self.step.axis[3:])

    def present_edge(self) -> tuple[int, int] | None:
        """Return the edge or, where a score or a bend has since divided it, its first part."""
        if self.edge is None or not self.may_be_divided:
            return self.edge
        (a, b), mesh = self.edge, read_mesh(self.obj)
        ends = mesh.edges[(mesh.edges == a).any(axis=1)].sum(axis=1) - a
        if b in ends or not len(ends) or not 0 <= b < len(mesh.positions):
            return self.edge
        ways, wanted = mesh.world[ends] - mesh.world[a], mesh.world[b] - mesh.world[a]
        cosines = ways @ wanted / np.maximum(norm(ways) * norm(wanted), 1e-300)
        return (a, int(ends[cosines.argmax()])) if cosines.max() > 0.9999 else self.edge


def find_target(step: Step, model: Model) -> Target:
    """Find the object and the edge that a step names.

    A step with `score` gets its edge by scoring the mesh.
    """
    if step.turns_scene:
        return Target(step, None)
    candidates = _candidates(step, model)
    if step.score is not None:
        return _scored(step, candidates, model.welds)
    if step.near is not None:
        return _nearest(step, candidates)
    if len(candidates) > 1:
        raise FileError(
            f"The file has {len(candidates)} meshes: {listed(obj.name for obj in candidates)}. "
            "Name one with --object."
        )
    (obj,) = candidates
    if step.edge is not None:
        return Target(step, obj, (step.edge[0], step.edge[1]))
    if step.move not in ("flap", "piece"):
        return Target(step, obj)
    mesh, axis = read_mesh(obj), Target(step, obj).axis()
    assert axis is not None
    vertices = hinge_on_axis(mesh, axis.unitized()).edges.ravel()
    along = mesh.world[vertices] @ axis.direction
    ends = [int(vertices[along.argmin()]), int(vertices[along.argmax()])]
    return Target(step, obj, (ends[0], ends[1]), mesh.world[ends])


def group_vertices(obj: Any, name: str) -> Indices:
    """List the vertices that have any weight in this group.

    Blender has no array access to weights.
    """
    groups = {group.name: group.index for group in obj.vertex_groups}
    index = groups[match_name(name, list(groups), "vertex group")]
    members = [
        vertex.index
        for vertex in obj.data.vertices
        if any(weight.group == index and weight.weight > 0 for weight in vertex.groups)
    ]
    return np.array(members, np.intp)


def _candidates(step: Step, model: Model) -> list[Any]:
    objects = {obj.name: obj for obj in scene_objects()}
    if step.object is not None:
        if len(objects) == 1 and model.kind.flat:  # Blender names it after the file
            objects.setdefault(model.name, *objects.values())
        for obj in list(objects.values()) if model.kind.module == "usd" else []:
            if obj.type == "MESH":  # a transform and its mesh are two prims, with a name each
                objects.setdefault(obj.data.name, obj)
        obj = objects[match_name(step.object, list(objects), "object")]
        if obj.type != "EMPTY" or step.moves_everything:
            return [obj]
        return [child for child in obj.children_recursive if child.type == "MESH"] or [obj]
    meshes = [obj for obj in objects.values() if obj.type == "MESH"]
    if not meshes:
        raise FileError("The file has no mesh of its own to turn. Give --axis to turn the scene.")
    if step.group is not None:
        names = [group.name for obj in meshes for group in obj.vertex_groups]
        name = match_name(step.group, names, "vertex group")
        return [obj for obj in meshes if name in obj.vertex_groups]
    return [obj for obj in meshes if obj.visible_get()] or meshes


def _nearest(step: Step, candidates: list[Any]) -> Target:
    found = []
    for obj in candidates:
        mesh = read_mesh(obj)
        if (best := nearest_edge(mesh, np.array(step.near, dtype=float))) is not None:
            found.append((best[0], obj.name, obj, mesh.edges[best[1]].tolist()))
    if not found:
        raise FileError("The mesh has no edges to use as a hinge. Give --axis.")
    _, _, obj, (a, b) = min(found, key=lambda item: item[:2])
    return Target(step, obj, (min(a, b), max(a, b)))


def _scored(step: Step, candidates: list[Any], weld: bool) -> Target:
    """Score the first mesh that has both points on its surface."""
    from ...hinge.bends.drawn_line import OffSurfaceError
    from ...scene.bend import score

    assert step.score is not None
    for obj in candidates:
        try:
            return Target(step, obj, score(obj, step.score[:3], step.score[3:], weld=weld))
        except OffSurfaceError:
            if len(candidates) == 1:
                raise
    raise FileError("No mesh has both points of the score on its surface. Check them with inspect.")


def match_name(name: str, names: list[str], what: str) -> str:
    """Return the name itself, or the only one that differs from it in capitals alone."""
    alike = {other for other in names if other.casefold() == name.casefold()}
    if name in names or len(alike) == 1:
        return name if name in names else alike.pop()
    if not names:
        raise FileError(f'There is no {what} "{name}", nor any other. Leave it out.')
    raise FileError(
        f'There is no {what} "{name}". Did you mean "{nearest(name, names)}"? The file has '
        f"{listed(dict.fromkeys(names))}."
    )
