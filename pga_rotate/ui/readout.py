"""The selected hinge and its fold angle, from the faces round it alone.

The sidebar asks on every redraw, so nothing here reads a whole heavy mesh or creates data.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from operator import attrgetter
from typing import Any

import bmesh
import bpy
import numpy as np
from bmesh.types import BMEdge

from ..core import Line
from ..errors import HingeError
from ..hinge.choose import find_swing, hinge_axis
from ..mesh import MeshArrays
from ..scene.mesh.read import check_not_flat, edit_bmesh
from ..scene.quick import read_patch
from . import state, target
from .tool.moves.fold import fold_at
from .viewport import models

_LIGHT = 30_000  # edges that can be looked through during a redraw
_LONGEST = 500  # selected edges that are still measured as one crease

# For each heavy mesh, the selected edges that were last searched out.
_searched: dict[int, list[Any]] = {}
# For each folded mesh, the edge that was last measured and its readout, shown until the next.
_shown: dict[int, tuple[Any, "Readout"]] = {}
_unread: set[str] = set()


@dataclass(frozen=True)
class Readout:
    line: Line | None = None
    fold_angle: float | None = None
    problem: str = ""
    """Why there is no hinge. With neither this nor a line, the hinge hasn't been measured."""


def read_hinge(obj: Any, edge: Sequence[int] | None = None) -> Readout:
    """Measure the hinge at this pair of vertices, or else at the selection."""
    if _out_of_reach(obj):
        return Readout()
    with as_bmesh(obj) as bm:
        try:
            if edge is None:
                edges = _selected_edges(obj, bm, patient=False)
            else:
                bm.verts.ensure_lookup_table()
                edges = [found] if (found := bm.edges.get([bm.verts[i] for i in edge])) else None
            if edges and target.has_folds(obj):
                return _measure_shown(obj, bm, edges)
            return Readout() if edges is None else _measure(obj, edges)
        except HingeError as error:
            return Readout(problem=str(error))


def selected_edge(obj: Any) -> tuple[int, ...] | None:
    """Return the vertices of the selected hinge's first edge. This may search a heavy mesh."""
    if _out_of_reach(obj):
        return None
    with as_bmesh(obj) as bm, suppress(HingeError):
        edges = _selected_edges(obj, bm, patient=True)
        if edges:
            hinge_axis(_patch(obj, edges))  # refuses edges that are no hinge
            bm.verts.index_update()
            return tuple(sorted(vertex.index for vertex in edges[0].verts))
    return None


@contextmanager
def as_bmesh(obj: Any) -> Iterator[Any]:
    if obj.data.is_editmode:
        yield edit_bmesh(obj.data)
        return
    bm = bmesh.new()
    try:
        bm.from_mesh(obj.data)
        yield bm
    finally:
        bm.free()


def _out_of_reach(obj: Any) -> bool:
    """Say whether the mesh is too heavy to measure while the panel is drawn.

    Outside Edit Mode, the only way to an edge's faces is a copy of the whole mesh.
    """
    return not obj.data.is_editmode and len(obj.data.edges) > _LIGHT


def _selected_edges(obj: Any, bm: Any, patient: bool) -> list[Any] | None:
    """List the selected edges, or return None if they are too many or not yet searched out."""
    active = bm.select_history.active
    if isinstance(active, BMEdge) and active.select:
        return [active]
    selected = filter(attrgetter("select"), bm.edges)
    if not obj.data.is_editmode:
        return list(islice(selected, _LONGEST))
    count = obj.data.total_edge_sel
    if obj.data.total_face_sel:
        raise HingeError("No edge is active. Add the hinge edge to the selection, in edge mode.")
    if count > _LONGEST:
        return None
    if not count or len(bm.edges) <= _LIGHT:
        return list(islice(selected, count))
    known = _searched.get(obj.session_uid, [])
    if len(known) == count and all(edge.is_valid and edge.select for edge in known):
        return known
    if patient:
        state.on_reset(_forget)
        _searched[obj.session_uid] = list(islice(selected, count))
        return _searched[obj.session_uid]
    if not bpy.app.timers.is_registered(_search_later):
        state.on_reset(_forget)
        bpy.app.timers.register(_search_later, first_interval=0.3)
    return None


def _search_later() -> None:
    obj = bpy.context.view_layer and bpy.context.view_layer.objects.active
    if obj and obj.type == "MESH" and obj.mode == "EDIT" and selected_edge(obj):
        state.redraw()


def _forget() -> None:
    _searched.clear()
    _shown.clear()
    if bpy.app.timers.is_registered(_search_later):
        bpy.app.timers.unregister(_search_later)


def _measure_shown(obj: Any, bm: Any, edges: list[Any]) -> Readout:
    """Measure the hinge as the object's folds pose it.

    A selected crease also chooses its row in the list.
    """
    if not models.is_read(obj) and not bpy.app.background:
        _unread.add(obj.name)
        state.soon(_read_posed)
        return _shown.get(obj.session_uid, (None, Readout()))[1]
    model = models.own_model(obj)
    bm.verts.index_update()
    edge = tuple(vertex.index for vertex in edges[0].verts)
    readout = _measure(obj, edges, model.mesh.positions)
    if edge != _shown.get(obj.session_uid, (None,))[0] and (fold_id := fold_at(model, edge)):
        target.choose(obj, fold_id)
    state.on_reset(_forget)
    _shown[obj.session_uid] = (edge, readout)
    return readout


def _read_posed() -> None:
    while _unread:
        if (obj := bpy.data.objects.get(_unread.pop())) and obj.type == "MESH":
            models.own_model(obj)
    state.redraw()


def _patch(obj: Any, edges: list[Any], posed: Any = None) -> MeshArrays:
    """Make a mesh of just these edges and their faces, for the usual rules."""
    mesh, vertices = read_patch(edges, np.array(obj.matrix_world, float))
    if posed is not None:
        mesh = replace(mesh, positions=posed[[vertex.index for vertex in vertices]])
    check_not_flat(obj, mesh.matrix)
    return mesh


def _measure(obj: Any, edges: list[Any], posed: Any = None) -> Readout:
    mesh = _patch(obj, edges, posed)
    line = hinge_axis(mesh)
    with suppress(HingeError):
        opening = find_swing(mesh, move="flap").opening
        return Readout(line, None if opening is None else opening.angle)
    return Readout(line)
