"""Adds elements to a mesh, for a split, an extrusion or a score. Object Mode only."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import Mesh

from ...core.arrays import Indices
from ...errors import HingeError
from ...hinge.bends import Scoring
from ...hinge.boundary import Cut, swept_uvs
from ...mesh import MeshArrays, edge_keys
from ..compat import can_add_in_place, crashes_new_elements
from .attributes import LAYOUTS, get_attribute, set_array, set_attribute

# Added elements are visible and unselected, whatever they were copied from.
_RESET = (".select_", ".hide_")


@contextmanager
def as_bmesh(mesh: Mesh) -> Iterator[Any]:
    bm = bmesh.new()
    try:
        bm.from_mesh(mesh, use_shape_key=True)
        yield bm
    finally:
        bm.free()


@contextmanager
def growing_bmesh(mesh: Any) -> Iterator[Any]:
    """Yield a BMesh to add elements to, and then write it back. Their matrices are left to fill."""
    attributes, active = mesh.attributes, getattr(mesh.attributes.active, "name", "")
    aside = [(a.name, a.domain, get_attribute(a)) for a in attributes if crashes_new_elements(a)]
    for name, _, _ in aside:
        attributes.remove(attributes[name])
    try:
        with as_bmesh(mesh) as bm:
            yield bm
            bm.to_mesh(mesh)
    finally:
        for name, domain, values in aside:
            attribute = attributes.new(name, "FLOAT4X4", domain)
            set_attribute(attribute, np.resize(values, (len(attribute.data), 16)))
        if aside and active:
            attributes.active = attributes[active]


def write_cut(mesh: Mesh, before: MeshArrays, cut: Cut) -> None:
    """Write a split or an extrusion into the mesh. Added vertices start where their sources are."""
    strips = cut.strips
    sources = {
        "EDGE": cut.edge_sources,
        "FACE": strips.face_sources,
        "CORNER": strips.corner_sources,
    }
    topology = {
        ".edge_verts": cut.edges,
        ".corner_vert": cut.corners,
        ".corner_edge": cut.corner_edges,
    }
    contents = {}
    for attribute in mesh.attributes:
        name = attribute.name
        if attribute.domain in sources and attribute.data_type in LAYOUTS and name not in topology:
            values, source = get_attribute(attribute), sources[attribute.domain]
            added = swept_uvs(values, strips, before) if name in mesh.uv_layers else values[source]
            added[(source < 0) | name.startswith(_RESET)] = 0
            contents[name] = np.concatenate((values, added))

    counts = {"edges": len(mesh.edges), "polygons": len(mesh.polygons)}
    _make_room(mesh, cut)
    set_array(mesh.polygons, "loop_start", cut.face_starts[:-1].astype(np.int32))
    for name, values in (contents | topology).items():
        if name in mesh.attributes:  # BMesh drops flags that are false throughout
            set_attribute(mesh.attributes[name], values)
    for kind, name in (("edges", ".select_edge"), ("polygons", ".select_poly")):
        if name in mesh.attributes:  # `add` selects what it adds, and may have made the attribute
            selected = get_attribute(mesh.attributes[name])
            selected[counts[kind] :] = False
            set_attribute(mesh.attributes[name], selected)
    _copy_text(mesh, sources)
    mesh.update()


def _can_add_arrays(mesh: Mesh) -> bool:
    """Say whether the mesh can grow without BMesh.

    Multires crashes on a corner that lacks a grid of its level, which only BMesh can give it.
    """
    return can_add_in_place(mesh) and not has_multires(mesh)


def has_multires(mesh: Mesh) -> bool:
    users = (obj for obj in bpy.data.objects if obj.data == mesh)
    return any(modifier.type == "MULTIRES" for obj in users for modifier in obj.modifiers)


def _copy_text(mesh: Any, sources: dict[str, Indices]) -> None:
    """Into the last elements of each domain. Text can't be read or written as an array."""
    for attribute in mesh.attributes:
        if attribute.data_type == "STRING" and attribute.domain in sources:
            items, own = attribute.data, sources[attribute.domain].tolist()
            for index, source in enumerate(own, len(items) - len(own)):
                if source >= 0:
                    items[index].value = items[source].value


def _make_room(mesh: Mesh, cut: Cut) -> None:
    """Add the elements that a cut needs.

    Only BMesh copies a vertex with its weights and its place in every shape key.
    """
    in_place = _can_add_arrays(mesh)
    with growing_bmesh(mesh) as bm:
        bm.verts.ensure_lookup_table()
        for source in [bm.verts[index] for index in cut.vertex_sources.tolist()]:
            bm.verts.new(source.co, source).select = False
        if not in_place:
            _add_stand_ins(bm, cut)
        if has_multires(mesh):
            _copy_grids(bm, cut)
    if in_place:
        mesh.edges.add(len(cut.edge_sources))
        mesh.loops.add(len(cut.strips.corners))
        mesh.polygons.add(len(cut.strips.sizes))
    for attribute in filter(crashes_new_elements, mesh.attributes):
        if attribute.domain == "POINT":
            values = get_attribute(attribute)
            values[len(values) - len(cut.vertex_sources) :] = values[cut.vertex_sources]
            set_attribute(attribute, values)


def _add_stand_ins(bm: Any, cut: Cut) -> None:
    """Add as many edges, faces and corners as the cut does. Where they run is overwritten later."""
    bm.verts.ensure_lookup_table()
    sizes = cut.strips.sizes
    patterns: dict[int, Any] = {}
    for size, end in zip(sizes.tolist(), np.cumsum(sizes).tolist(), strict=True):
        if size in patterns:
            patterns[size].copy(verts=False, edges=False)
        else:
            corners = cut.strips.corners[end - size : end].tolist()
            patterns[size] = bm.faces.new([bm.verts[index] for index in corners])
    for pair in cut.edges[::-1].tolist():
        if len(bm.edges) >= len(cut.edges):
            break
        if bm.edges.get(ends := [bm.verts[index] for index in pair]) is None:
            bm.edges.new(ends)
    if len(bm.edges) != len(cut.edges):
        raise HingeError("The border to extrude is only partly joined. Merge it by distance first.")


def _copy_grids(bm: Any, cut: Cut) -> None:
    """Give each added corner what was sculpted on its source, as Blender's Spin does."""
    corners = [corner for face in bm.faces for corner in face.loops]
    sources = cut.strips.corner_sources.tolist()
    for index, source in enumerate(sources, len(corners) - len(sources)):
        corners[index].copy_from(corners[source])


def make_room(mesh: Mesh, scoring: Scoring) -> None:
    """Give the mesh as many elements as a scoring needs.

    Afterwards every attribute must be written anew. Only BMesh lengthens shape keys, and only it
    can divide what was sculpted with Multires.
    """
    after, sculpted = scoring.mesh, has_multires(mesh)
    active = getattr(mesh.attributes.active, "name", "")
    if not can_add_in_place(mesh) and not sculpted and _has_only_attributes(mesh):
        _start_afresh(mesh, scoring)
    elif (by_hand := not _can_add_arrays(mesh)) or mesh.shape_keys is not None:
        with growing_bmesh(mesh) as bm:
            for position in after.positions[len(mesh.vertices) :].tolist():
                bm.verts.new(position)
            if by_hand:
                _replace_faces(bm, scoring)
    _add_missing(mesh, scoring)
    if active in mesh.attributes:
        mesh.attributes.active = mesh.attributes[active]


def _add_missing(mesh: Mesh, scoring: Scoring) -> None:
    after = scoring.mesh
    mesh.vertices.add(len(after.positions) - len(mesh.vertices))
    mesh.edges.add(len(after.edges) - len(mesh.edges))
    mesh.loops.add(len(after.corners) - len(mesh.loops))
    mesh.polygons.add(len(after.face_sizes) - len(mesh.polygons))


def _has_only_attributes(mesh: Any) -> bool:
    weighted = any(obj.data == mesh and obj.vertex_groups for obj in bpy.data.objects)
    if weighted or mesh.shape_keys or mesh.skin_vertices:
        return False
    return all(attribute.data_type in LAYOUTS for attribute in mesh.attributes)


def _start_afresh(mesh: Any, scoring: Scoring) -> None:
    """Resize the mesh, with the same attributes and the same ones active.

    Far quicker than BMesh.
    """
    kinds = [(each.name, each.data_type, each.domain) for each in mesh.attributes]
    maps, colours = mesh.uv_layers, mesh.color_attributes
    roles = [(layer.name, layer.active, layer.active_render, layer.active_clone) for layer in maps]
    painted, rendered = colours.active_color_name, colours.default_color_name
    mesh.clear_geometry()
    _add_missing(mesh, scoring)
    for name, data_type, domain in kinds:
        if name not in mesh.attributes:
            mesh.attributes.new(name, data_type, domain)
    for name, *flags in roles:
        for role, held in zip(("active", "active_render", "active_clone"), flags, strict=True):
            if held:
                setattr(maps[name], role, True)
    colours.active_color_name, colours.default_color_name = painted, rendered


def _replace_faces(bm: Any, scoring: Scoring) -> None:
    """Replace the faces that a scoring splits.

    Afterwards the faces and their corners are in the scoring's order, each with its grid.
    """
    before, after = scoring.before, scoring.mesh
    vertices, edges, faces, count = bm.verts, bm.edges, bm.faces, len(bm.faces)
    for elements in (vertices, edges, faces):
        elements.ensure_lookup_table()
    grown = np.flatnonzero(after.face_sizes[:count] != before.face_sizes)
    changed = np.union1d(grown, scoring.face_sources)
    sources = scoring.on_faces(np.arange(count))
    old = {index: faces[index] for index in changed.tolist()}
    moved = np.flatnonzero((before.edges != after.edges[: len(before.edges)]).any(axis=1))
    fresh = np.append(moved, np.arange(len(before.edges), len(after.edges)))
    gone = moved[~np.isin(edge_keys(*before.edges[moved].T), edge_keys(*after.edges[fresh].T))]
    stale = [edges[index] for index in gone.tolist()]
    faces.index_update()
    for index in np.flatnonzero(np.isin(sources, changed)).tolist():
        corners = after.corners[after.face_starts[index] : after.face_starts[index + 1]]
        source = old[sources[index]]
        face = faces.new([vertices[vertex] for vertex in corners.tolist()], source)
        face.index = index
        face.normal_update()
        for corner in face.loops:
            corner.copy_from_face_interp(source, False, True)
    for face in old.values():
        faces.remove(face)
    for edge in stale:
        edges.remove(edge)
    for pair in after.edges[fresh].tolist():
        if edges.get(ends := [vertices[vertex] for vertex in pair]) is None:
            edges.new(ends)
    faces.sort()
