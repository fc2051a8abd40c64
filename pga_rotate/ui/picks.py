"""Remembers the hinge, the source and the target, and hands them to the operators."""

from typing import Any

import numpy as np
from bmesh.types import BMEdge, BMFace
from mathutils.geometry import normal

from ..core.arrays import Floats
from ..errors import HingeError
from ..hinge.choose import hinge_axis
from ..scene.mesh.read import mesh_of, read_mesh
from . import state
from .picked_element import Pick, cursor, vertices_of
from .readout import as_bmesh
from .viewport.pick_overlay import show_picks


def remember(role: str, pick: Pick) -> None:
    state.picks[role] = pick
    show_picks()


def take(context: Any, role: str, use: str) -> None:
    """Remember the selection or the 3D cursor in this role, or nothing."""
    obj = context.active_object
    if use == "NOTHING":
        state.picks.pop(role, None)
        show_picks()
    elif use == "POINTER":
        raise HingeError("Picking with the pointer needs a 3D Viewport. Use the selection instead.")
    elif use == "CURSOR" and role == "HINGE":
        raise HingeError("The 3D cursor can't be the hinge. Pick an edge.")
    elif use == "CURSOR":
        remember(role, Pick("CURSOR"))
    elif obj is None:
        raise HingeError("There is no active object. Select a mesh.")
    else:
        remember(role, _selected_hinge(obj) if role == "HINGE" else _selected_element(obj))


def pick_of(obj: Any, kind: str, vertices: tuple[int, ...], local: Floats) -> Pick:
    """Remember a vertex, an edge or a face.

    `vertices` may number the mesh after its modifiers, and are kept only if they fit before.
    """
    pick = Pick(kind, obj.session_uid, local, vertices, {len(vertices_of(obj))})
    present = pick.present() if max(vertices) < len(vertices_of(obj)) else None
    if present is not None and np.array_equal(present, local):
        return pick
    return Pick(kind, obj.session_uid, local)


def _selected_hinge(obj: Any) -> Pick:
    mesh = read_mesh(obj, selection=True)
    hinge_axis(mesh)  # refuses a selection that is no hinge
    assert mesh.selection is not None
    edge = mesh.selection.active_edge or mesh.edges[mesh.selection.edges.argmax()].tolist()
    return pick_of(obj, "LINE", tuple(edge), mesh.positions[list(edge)].astype(float))


def _selected_element(obj: Any) -> Pick:
    """The active vertex, edge or face or, with none, the only selected one of the largest kind."""
    mesh_of(obj)
    with as_bmesh(obj) as bm:
        element = bm.select_history.active
        if element is None or not element.select:
            lists = ([e for e in kind if e.select] for kind in (bm.faces, bm.edges, bm.verts))
            chosen = next(filter(None, lists), [])
            if len(chosen) != 1:
                raise HingeError("Select one vertex, edge or face to pick it.")
            element = chosen[0]
        kind = {BMFace: "PLANE", BMEdge: "LINE"}.get(type(element), "POINT")
        own = list(getattr(element, "verts", [element]))
        bm.verts.index_update()
        indices, local = tuple(v.index for v in own), np.array([v.co[:] for v in own])
    return pick_of(obj, kind, indices, local)


def following() -> list[Pick]:
    """Return the picks whose vertex numbers are good.

    Pass them to `keep_following` after a turn.
    """
    return [pick for pick in state.picks.values() if pick.present() is not None]


def keep_following(picks: list[Pick]) -> None:
    """Keep the picks after a turn that added vertices.

    A split or an extrusion only appends vertices, so the numbers stay good.
    """
    for pick in picks:
        pick.counts.add(len(vertices_of(pick.obj)))


def hinge_options(pick: Pick) -> dict[str, Any]:
    """Return the operator properties that name a remembered hinge."""
    obj, ends = pick.obj, _points(pick, "hinge")
    edge = pick.vertices if pick.present() is not None else _renumbered(pick)
    if edge is None or obj.library is not None:
        return {"axis_location": ends[0], "axis_direction": ends[1] - ends[0]}
    return {"hinge_object": obj.name, "edge": edge}


def end_options(goal: str) -> dict[str, Any]:
    """Return the operator properties for the remembered source and target.

    The 3D cursor is a point or, for Align, its own XY plane or Z axis.
    """
    ends = {role: pick for role, pick in state.picks.items() if role != "HINGE"}
    options: dict[str, Any] = {}
    for role, pick in ends.items():
        name, kind = role.lower(), pick.kind
        points, direction = _points(pick, name), np.zeros(3)
        if kind == "CURSOR":
            lines = any(other.kind == "LINE" for other in ends.values())
            kind = "POINT" if goal != "ALIGN" else "LINE" if lines else "PLANE"
            direction = np.array(cursor().matrix.col[2][:3])
        elif kind == "LINE":
            direction = points[1] - points[0]
        elif kind == "PLANE":
            spokes = points - points.mean(axis=0)
            direction = np.array(normal((spokes / (np.abs(spokes).max() or 1)).tolist()))
        options |= {
            f"{name}_type": kind,
            f"{name}_location": points.mean(axis=0),
            f"{name}_direction": direction,
        }
    return options


def selection_goes_beyond_picks(objects: list[Any]) -> bool:
    """Say whether something is selected in Edit Mode, besides what is left over from picking."""
    for obj in objects:
        if obj.mode == "EDIT":
            vertices = vertices_of(obj)
            left_over = {
                index
                for role, pick in state.picks.items()
                if pick.obj == obj and pick.present() is not None
                if (role, pick.kind) != ("SOURCE", "PLANE")
                for index in pick.vertices
                if vertices[index].select
            }
            if obj.data.total_vert_sel > len(left_over):
                return True
    return False


def _points(pick: Pick, name: str) -> Floats:
    if (points := pick.points()) is None:
        raise HingeError(f"The object with the remembered {name} is gone. Pick the {name} again.")
    return points


def _renumbered(pick: Pick) -> tuple[int, ...] | None:
    """Return the edge that now lies where this one was picked, if any."""
    mesh = read_mesh(pick.obj)
    first, second = ((mesh.positions == end).all(axis=1)[mesh.edges] for end in pick.local)
    found = np.flatnonzero((first & second[:, ::-1]).any(axis=1))
    return tuple(mesh.edges[found[0]].tolist()) if len(found) else None
