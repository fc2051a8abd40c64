"""Reads what can be pointed at in a viewport, and keeps it until the object changes."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...errors import HingeError
from ...scene.folds.shown import shown_folds
from ...scene.joints import hinges
from ...scene.mesh.attributes import get_flags
from ...scene.mesh.read import arrays_of, read_mesh, read_triangles, readable
from ..request import edited_objects, vertex_count
from ..state import cache_key, caches
from ..target import has_folds
from .search import Model, Search, outside
from .view import View

_REACH = 32  # pixels: more than any search looks

_own: dict[tuple[Any, ...], Model] = {}
_evaluated: dict[tuple[Any, ...], Model] = {}
caches.extend((_own, _evaluated))


def own_objects(context: Any) -> list[Any]:
    """Return the meshes that the operator would change."""
    active = context.active_object
    return edited_objects(context) if active is not None and active.type == "MESH" else []


def mirrors_of(obj: Any) -> list[Floats]:
    """Return the world matrices that take the mesh to each copy that Mirror modifiers show."""
    copies: list[Floats] = [np.eye(4)]
    for modifier in obj.modifiers:
        if modifier.type == "MIRROR" and modifier.show_viewport and modifier.show_in_editmode:
            frame = np.array((modifier.mirror_object or obj).matrix_world)
            for axis in np.flatnonzero(modifier.use_axis):
                flip = frame @ np.diag(1.0 - 2 * (np.arange(4) == axis)) @ np.linalg.pinv(frame)
                copies += [flip @ copy for copy in copies]
    return copies[1:]


def objects_near(context: Any, view: View, cursor: Floats, own: list[Any]) -> list[Any]:
    """The visible meshes besides `own` whose bounds come near the cursor, selected ones first."""
    space = context.space_data
    others = [
        obj
        for obj in context.visible_objects
        if obj.type == "MESH" and obj not in own and obj.visible_get(viewport=space)
    ]
    if not others:
        return []
    others.sort(key=lambda obj: not obj.select_get())
    matrices = np.array([obj.matrix_world for obj in others], float)
    boxes = np.array([obj.bound_box for obj in others], float)
    corners = boxes @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
    codes = outside(view, np.eye(4), corners, cursor, _REACH * view.scale)
    return [others[i] for i in np.flatnonzero(np.bitwise_and.reduce(codes, axis=1) == 0)]


def unread_vertices(context: Any, own: list[Any], others: list[Any]) -> int:
    """Return how much reading these objects would take."""
    depsgraph = context.evaluated_depsgraph_get()  # which also drops what has changed
    return sum(vertex_count(obj) for obj in own if cache_key(obj) not in _own) + sum(
        vertex_count(obj.evaluated_get(depsgraph))
        for obj in others
        if cache_key(obj) not in (_own if has_folds(obj) else _evaluated)
    )


def own_model(obj: Any) -> Model:
    """The mesh as its folds pose it, before other modifiers, less what is hidden in Edit Mode."""
    if cache_key(obj) not in _own:
        arrays = read_mesh(obj, selection=True)
        folds = _folds_of(obj)
        with readable(obj) as mesh:
            triangles, faces = read_triangles(mesh)
            model = Model(obj.name, arrays, arrays.edges, triangles, faces, edited=True)
            if folds is not None:
                posed = replace(arrays, positions=folds.mesh.positions)
                model = replace(model, mesh=posed, folds=folds, rest=arrays)
            if obj.mode == "EDIT" and any(
                n in mesh.attributes for n in (".hide_edge", ".hide_poly")
            ):
                model = model.keeping(
                    ~get_flags(mesh, ".hide_edge", len(mesh.edges)),
                    ~get_flags(mesh, ".hide_poly", len(mesh.polygons))[faces],
                )
        _own[cache_key(obj)] = model
    return _own[cache_key(obj)]


def evaluated_model(context: Any, obj: Any) -> Model:
    """Return the mesh as it shows, with its modifiers."""
    if cache_key(obj) not in _evaluated:
        shown = obj.evaluated_get(context.evaluated_depsgraph_get())
        mesh = shown.to_mesh()
        try:
            arrays = arrays_of(mesh, np.array(shown.matrix_world, float))
            model = Model(obj.name, arrays, arrays.edges, *read_triangles(mesh))
        finally:
            shown.to_mesh_clear()
        if obj.display_type in ("WIRE", "BOUNDS"):
            model = replace(model, triangles=model.triangles[:0], faces=model.faces[:0])
        _evaluated[cache_key(obj)] = model
    return _evaluated[cache_key(obj)]


def shown_model(context: Any, obj: Any) -> Model:
    """Read the object as it shows, with its folds if it has any."""
    return own_model(obj) if has_folds(obj) else evaluated_model(context, obj)


def turns_by_its_faces(model: Model) -> bool:
    """Say whether it has a fold or hangs on a hinge, so that a drag needs no edge."""
    return model.folds is not None or (
        not model.edited and bool(hinges(bpy.data.objects[model.name]))
    )


def _folds_of(obj: Any) -> Any:
    with suppress(HingeError):  # the Folds panel says what is wrong with them
        return shown_folds(obj) if has_folds(obj) else None
    return None


def is_current(model: Model) -> bool:
    return (model.source or model) in (_own if model.edited else _evaluated).values()


def is_read(obj: Any) -> bool:
    return cache_key(obj) in _own


def search_in(context: Any, view: View, cursor: Floats, models: list[Model]) -> Search:
    shading = context.space_data.shading
    xray = {"WIREFRAME": shading.show_xray_wireframe, "SOLID": shading.show_xray}
    return Search(models, view, cursor, xray.get(shading.type, False))
