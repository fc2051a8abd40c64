"""Turns the selection of a heavy mesh in Edit Mode without reading the mesh into arrays.

Reading takes longer than Blender's own rotate does. So the usual rules run on the hinge's
neighbourhood alone, and one BMesh call moves the rest.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bmesh.types import BMEdge
from bpy.types import Object
from mathutils import Matrix

from ..core.arrays import Floats
from ..hinge.choose import swing_of_part
from ..hinge.goals.kinds import Contact
from ..hinge.swing import Swing
from ..mesh import MeshArrays, Selection
from ..options import FOLDS_KEY
from .compat import free_normals_domain
from .goals import solve_mesh_angle
from .mesh.read import HEAVY, check_not_flat, edit_bmesh, mesh_of, world_matrix
from .mesh.write import check_writable, local_matrix, refresh
from .plan import Plan
from .turn import Turn

Done = tuple[Turn, tuple[int, ...] | None]
_PLAIN = {"axis": None, "boundary": "stretch", "weld": False, "carry": False}
_STRAIGHT = 0.98  # the cosine above which an edge might continue the hinge; `hinge` decides
_FEW = 0.25  # the share of a mesh up to which it pays to refresh only what is selected


def read_patch(
    hinge: Sequence[Any], matrix: Floats, more: Sequence[Any] = ()
) -> tuple[MeshArrays, list[Any]]:
    """Return a mesh of the `hinge` edges, their faces and `more` edges, and its BMesh vertices.

    Its selection is the hinge.
    """
    faces = list(dict.fromkeys(face for edge in hinge for face in edge.link_faces))
    places: dict[Any, int] = {}
    pairs, polygons, others = (
        [[places.setdefault(vertex, len(places)) for vertex in each.verts] for each in elements]
        for elements in (hinge, faces, more)
    )
    sides = [(p[i - 1], p[i]) for p in polygons for i in range(len(p))]
    edges = np.array([*pairs, *sides, *others], np.int32).reshape(-1, 2)
    mesh = MeshArrays(
        positions=np.array([vertex.co[:] for vertex in places], np.float32).reshape(-1, 3),
        edges=edges,
        corners=np.array([vertex for polygon in polygons for vertex in polygon], np.int32),
        face_starts=np.cumsum([0, *map(len, polygons)]),
        matrix=matrix,
        selection=Selection(
            np.isin(np.arange(len(places)), pairs),
            np.arange(len(edges)) < len(pairs),
            np.zeros(len(faces), bool),
        ),
    )
    return mesh, list(places)


def turn_heavy_selection(obj: Object, angle: Any, **choices: Any) -> Done | None:
    """Give the turn and the hinge's vertices or, with nothing done, None where `perform` is needed.

    `choices` are those of `find_swing`. For a selection, the turn doesn't list what moved, what
    stretched, or what was left behind.
    """
    mesh = mesh_of(obj)
    if not mesh.is_editmode or len(edit_bmesh(mesh).verts) <= HEAVY:
        return None
    if obj.get(FOLDS_KEY) is not None or not (
        _is_plain(mesh, angle, choices) and _moves_selection(mesh, choices)
    ):
        return None
    check_writable(obj)
    check_not_flat(obj, matrix := world_matrix(obj))
    return _turn_selection(obj, angle, choices.get("edge"), matrix)


def _is_plain(mesh: Any, angle: Any, choices: dict[str, Any]) -> bool:
    """Say whether positions are all that changes."""
    return (
        all(choices.get(name, value) == value for name, value in _PLAIN.items())
        and not isinstance(angle, Contact)
        and not (mesh.shape_keys or mesh.has_custom_normals or free_normals_domain(mesh))
    )


def _moves_selection(mesh: Any, choices: dict[str, Any]) -> bool:
    move = choices.get("move", "auto")
    return (
        mesh.total_face_sel > 0
        and (move == "selection" or (move == "auto" and choices.get("edge") is None))
        and not choices.get("other_side")
    )


def _turn_selection(obj: Object, angle: Any, pair: Any, matrix: Any) -> Done | None:
    bm = edit_bmesh(mesh_of(obj))
    edge = _hinge_edge(bm, pair)
    row = None if edge is None else _edges_in_line(edge, most=len(bm.verts) // 50)
    if edge is None or row is None:
        return None
    patch, vertices = read_patch([edge], matrix, row)
    swing = swing_of_part(patch, np.array([vertex.select for vertex in vertices]))
    solution = solve_mesh_angle([Plan(obj, swing)], angle)
    if solution.angle:
        _move_selected(
            obj, swing, solution.angle, [vertices[i] for i in swing.on_line.nonzero()[0]]
        )
        _refresh_selected(obj)
    bm.verts.index_update()
    motor, unlisted = swing.motor(solution.angle), np.zeros(0, np.intp)
    turn = Turn(solution.angle, swing.axis, motor, "selection", unlisted, solution.gap)
    turn = replace(turn, warnings=solution.warnings)
    return turn, tuple(vertex.index for vertex in edge.verts)


def _move_selected(obj: Object, swing: Swing, angle: float, crease: list[Any]) -> None:
    # The crease must stay exactly where it is, which the rounded matrix would not leave it.
    places = [vertex.co[:] for vertex in crease]
    matrix = Matrix(local_matrix(swing, angle).tolist())
    edit_bmesh(mesh_of(obj)).transform(matrix, filter={"SELECT"})
    for vertex, place in zip(crease, places, strict=True):
        vertex.co = place


def _refresh_selected(obj: Any) -> None:
    """Update the normals of what is selected.

    Only Blender's transform tools can refresh the selection alone, so one moves it by zero. That is
    left to where none of their side effects applies.
    """
    context: Any = bpy.context
    mesh, tools = obj.data, context.scene.tool_settings
    if (
        mesh.total_vert_sel > _FEW * len(edit_bmesh(mesh).verts)
        or list(context.objects_in_mode or ()) != [obj]
        or (context.area is not None and context.area.type != "VIEW_3D")
        or tools.use_mesh_automerge
        or tools.use_transform_correct_face_attributes
        or obj.modifiers
        or _move_by_zero() != {"FINISHED"}
    ):
        refresh(mesh)


def _move_by_zero() -> set[str]:
    operator: Any = bpy.ops.transform.push_pull
    off = {"mirror": False, "use_proportional_edit": False, "snap": False}
    return operator(value=0, **off) if operator.poll() else set()


def _hinge_edge(bm: Any, pair: Any) -> Any:
    if pair is None:
        edge = bm.select_history.active
        return edge if isinstance(edge, BMEdge) and edge.select else None
    if pair[0] == pair[1] or not all(0 <= index < len(bm.verts) for index in pair):
        return None
    bm.verts.ensure_lookup_table()
    return bm.edges.get([bm.verts[index] for index in pair])


def _edges_in_line(hinge: Any, most: int) -> list[Any] | None:
    """Give the edges that run on from the hinge nearly straight, or None if there are too many."""
    start, end = hinge.verts
    along = (end.co - start.co).normalized()
    found, open_ends = {hinge: None}, [(start, -along), (end, along)]
    while open_ends:
        vertex, way = open_ends.pop()
        for edge in vertex.link_edges:
            other = edge.other_vert(vertex)
            if edge not in found and (other.co - vertex.co).normalized().dot(way) > _STRAIGHT:
                found[edge] = None
                open_ends.append((other, way))
        if len(found) > most:
            return None
    return list(found)
