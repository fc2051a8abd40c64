"""Writes the steps of a score or a bend into a mesh: all of them or, if one fails, none."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import Indices, Mask, dot, norm
from ...hinge.bends import BendMotion, BendPlan, Scoring
from ...mesh import MeshArrays, face_planes, gather
from ..compat import FREE_NORMALS, free_normals_domain, has_encoded_normals
from ..context import object_mode
from .attributes import LAYOUTS, get_array, get_attribute, get_flags, set_array, set_attribute
from .normals import corner_normals
from .read import editor_of, mesh_of
from .topology import as_bmesh, make_room
from .write import back_up, refresh, write_turn

_TOPOLOGY = (".edge_verts", ".corner_vert", ".corner_edge")
_SELECTION = {".select_vert": "POINT", ".select_edge": "EDGE", ".select_poly": "FACE"}
_RIM = math.radians(30)  # as Blender's Smooth by Angle


def write_scoring(obj: Object, scoring: Scoring) -> None:
    mesh, after = mesh_of(obj), scoring.mesh
    contents = _carried_attributes(mesh, scoring)
    corner_edges = scoring.corner_edges(get_attribute(mesh.attributes[".corner_edge"]))
    contents |= zip(_TOPOLOGY, (after.edges, after.corners, corner_edges), strict=True)
    _follow_faces(mesh, scoring, contents)

    blocks: Any = mesh.shape_keys.key_blocks if mesh.shape_keys else []
    shapes = [get_array(block.points, "co", 3, np.float32) for block in blocks]
    weights = _carried_weights(obj, scoring)

    make_room(mesh, scoring)
    for block, points in zip(blocks, shapes, strict=True):
        set_array(block.points, "co", scoring.on_vertices(points))
    for group, vertex, weight in weights:
        group.add([vertex], weight, "REPLACE")
    set_array(mesh.polygons, "loop_start", after.face_starts[:-1].astype(np.int32, copy=False))
    for name, values in contents.items():
        if name not in mesh.attributes:
            continue
        if values.dtype == object:
            for item, text in zip(mesh.attributes[name].data, values, strict=True):  # type: ignore[attr-defined]
                item.value = text or type(item.value)()
        else:
            set_attribute(mesh.attributes[name], values)
    mesh.update()


def _carried_attributes(mesh: Mesh, scoring: Scoring) -> dict[str, Any]:
    carry = {
        "POINT": scoring.on_vertices,
        "EDGE": scoring.on_edges,
        "FACE": scoring.on_faces,
        "CORNER": scoring.on_corners,
    }
    counts = {"POINT": len(mesh.vertices), "EDGE": len(mesh.edges), "FACE": len(mesh.polygons)}
    # Adding elements selects them, also where the attribute was absent.
    contents = {
        name: carry[domain](get_flags(mesh, name, counts[domain]))
        for name, domain in _SELECTION.items()
    }
    attribute: Any
    for attribute in mesh.attributes:
        if attribute.name in _TOPOLOGY or attribute.name in contents:
            continue
        if attribute.data_type in LAYOUTS:
            values = carry[attribute.domain](get_attribute(attribute))
        elif attribute.data_type == "STRING":
            values = carry[attribute.domain](np.array([i.value for i in attribute.data], object))
        else:
            continue
        contents[attribute.name] = values
    return contents


def _follow_faces(mesh: Mesh, scoring: Scoring, contents: dict[str, Any]) -> None:
    """Hide and select the new elements as their faces are.

    A new edge or vertex is hidden only if all its faces are, and selected if one of them is.
    """
    after, vertices, edges = scoring.mesh, len(mesh.vertices), len(mesh.edges)
    if not contents[".select_poly"].any() and ".hide_poly" not in contents:
        return
    corners = np.flatnonzero(scoring.corner_order >= len(scoring.before.corners))
    corner_faces = after.faces_of(corners)

    def used_by(faces: Any) -> tuple[Any, Any]:
        own, used = corners[faces[corner_faces]], np.zeros(len(after.edges), bool)
        used[contents[".corner_edge"][own]] = True
        return after.vertex_mask(after.corners[own])[vertices:], used[edges:]

    selected = used_by(contents[".select_poly"])
    contents[".select_vert"][vertices:] |= selected[0]
    contents[".select_edge"][edges:] |= selected[1]
    if ".hide_poly" in contents:
        shown = used_by(~contents[".hide_poly"])
        if ".hide_edge" in contents:
            contents[".hide_edge"][edges:] |= ~shown[1] & (scoring.edge_sources < 0)
        if ".hide_vert" in contents:
            hidden = contents[".hide_vert"]
            hidden[vertices:] |= ~shown[0]


def _carried_weights(obj: Object, scoring: Scoring) -> list[tuple[Any, int, float]]:
    """List the weights that the new vertices get.

    Blender has no array of weights, so only the ends of the split edges are read.
    """
    if not obj.vertex_groups or not scoring.vertex_blends:
        return []
    vertices = mesh_of(obj).vertices
    ends = np.unique(np.concatenate([np.append(*blend[:2]) for blend in scoring.vertex_blends]))
    members: dict[int, list[tuple[int, float]]] = {}
    for vertex in ends[ends < len(vertices)].tolist():
        for member in vertices[vertex].groups:
            members.setdefault(member.group, []).append((vertex, member.weight))
    places = scoring.vertex_values
    fresh = (np.arange(len(scoring.mesh.positions)) if places is None else places) >= len(vertices)
    carried = []
    for group in obj.vertex_groups:
        if group.index in members:
            indices, weights = map(list, zip(*members[group.index], strict=True))
            values = np.zeros((len(vertices), 2), np.float32)
            values[indices, 0], values[indices, 1] = weights, 1
            values = scoring.on_vertices(values)
            own = np.flatnonzero(fresh & (values[:, 1] > 0))
            carried += [(group, vertex, float(values[vertex, 0])) for vertex in own.tolist()]
    return carried


def shade_zone(mesh: Mesh, flat: MeshArrays, zone: Indices) -> None:
    """Shade a bend's zone smooth, and leave its legs as they were.

    `flat` is the scored mesh before it bends, and `zone` holds faces. Object Mode only.
    """
    sharp_faces = get_flags(mesh, "sharp_face", len(mesh.polygons))
    sharp_edges = get_flags(mesh, "sharp_edge", len(mesh.edges))
    corner_edges = get_attribute(mesh.attributes[".corner_edge"])
    own = np.zeros(len(sharp_edges), bool)
    own[corner_edges[flat.corners_of(zone)[0]]] = True
    corners = np.flatnonzero(gather(own, corner_edges))
    corners = corners[np.argsort(corner_edges[corners], kind="stable")]
    edges = corner_edges[corners]
    firsts = np.flatnonzero(edges[1:] == edges[:-1])
    faces, places = np.unique(flat.faces_of(corners), return_inverse=True)
    a, b = places[firsts], places[firsts + 1]

    normals, inside, faceted = (
        face_planes(flat, faces).normal,
        np.isin(faces, zone),
        sharp_faces[faces],
    )
    rim = (faceted[a] | faceted[b]) & (dot(normals[a], normals[b]) < math.cos(_RIM))
    smooth_panel = ~inside & ~faceted
    sharp_edges[edges[firsts[rim | smooth_panel[a] | smooth_panel[b]]]] = True
    sharp_faces[zone] = False
    _set_flags(mesh, "sharp_face", "FACE", sharp_faces)
    _set_flags(mesh, "sharp_edge", "EDGE", sharp_edges)


def _set_flags(mesh: Mesh, name: str, domain: str, flags: Mask) -> None:
    if name in mesh.attributes or flags.any():
        attribute = mesh.attributes.get(name) or mesh.attributes.new(name, "BOOLEAN", domain)  # type: ignore[arg-type]
        set_attribute(attribute, flags)


def write_bend(
    obj: Object, plan: BendPlan, undo: ExitStack | None = None, *, move: bool = True
) -> None:
    """Write a planned bend into the mesh.

    Without `move`, the mesh is scored and shaded but stays flat, as `plan.motion.mesh`.
    """
    swing, hidden = plan.section.swing, plan.section.mesh.hidden
    plain = len(plan.steps) == 1 and not plan.width and (hidden is None or not hidden.any())
    if swing is not None and plain and move:
        with ExitStack() as own:
            write_turn(obj, swing, plan.angle, None, undo or own)
            own.pop_all()
        return
    steps = plan.steps if move and plan.motion.angle else plan.steps[:-1]
    write_steps(obj, steps, undo, (plan.motion, plan.zone_faces) if plan.width else None)


def write_steps(
    obj: Object,
    steps: Sequence[Scoring | BendMotion],
    undo: ExitStack | None = None,
    zone: tuple[BendMotion, Indices] | None = None,
) -> None:
    """Write scores and bends into the mesh, in turn.

    `zone` has the faces to shade smooth. What takes it all back goes onto `undo`.
    """
    if not steps and zone is None:
        return
    mesh = mesh_of(obj)
    only_key = (mesh.is_editmode and mesh.shape_keys and editor_of(obj).active_shape_key_index) or 0
    with object_mode(obj), _all_or_nothing(obj, undo):
        normals = corner_normals(mesh) if has_encoded_normals(mesh) else None
        for step in steps:
            if isinstance(step, Scoring):
                write_scoring(obj, step)
                normals = None if normals is None else step.on_corners(normals)
            elif only_key:
                _move_key(mesh, step, only_key)
            else:
                _move(mesh, step)
                normals = None if normals is None else step.turned_normals(normals, "CORNER")
        if zone is not None:
            shade_zone(mesh, zone[0].mesh, zone[1])
        refresh(mesh)
        if normals is not None:
            normals /= np.maximum(norm(normals), 1e-30)[:, None]
            mesh.normals_split_custom_set(normals)  # type: ignore[arg-type]


@contextmanager
def _all_or_nothing(obj: Object, undo: ExitStack | None) -> Iterator[None]:
    """Put the mesh back if the block fails.

    A copy of a mesh shares its arrays, so it costs far less than a backup that must last.
    """
    if undo is not None:
        back_up(obj, undo)
        yield
        return
    copy: Any = mesh_of(obj).copy()
    try:
        yield
    except BaseException:
        with as_bmesh(copy) as bm:
            bm.to_mesh(mesh_of(obj))
        mesh_of(obj).update()
        raise
    finally:
        bpy.data.meshes.remove(copy)


def _move(mesh: Mesh, motion: BendMotion) -> None:
    set_attribute(mesh.attributes["position"], motion.bent.positions)
    for key in mesh.shape_keys.key_blocks if mesh.shape_keys else []:
        set_array(key.points, "co", motion.moved(_points(key)))
    if (domain := free_normals_domain(mesh)) is not None:
        attribute = mesh.attributes[FREE_NORMALS]
        set_attribute(attribute, motion.turned_normals(get_attribute(attribute), domain))


def _move_key(mesh: Mesh, motion: BendMotion, index: int) -> None:
    """Bend one shape key.

    As in Edit Mode, the keys that build on this one keep their offsets from it.
    """
    assert mesh.shape_keys is not None
    blocks = mesh.shape_keys.key_blocks
    shift = motion.bent.positions - _points(blocks[index])
    moved = [blocks[index]]
    for key in moved:
        moved += [other for other in blocks[1:] if other.relative_key == key and other not in moved]
        set_array(key.points, "co", _points(key) + shift)


def _points(key: Any) -> Any:
    return get_array(key.points, "co", 3, np.float32)
