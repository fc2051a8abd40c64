"""Holds and lights up the folds that were picked to be set together."""

from typing import Any

import bpy
import numpy as np

from ...scene.folds.rig import read_folds
from .. import state, target
from . import models
from .canvas import Canvas, Layer

_picked: dict[int, set[int]] = {}
"""The ids of the folds, for the `session_uid` of the one object that has any."""


def toggle(obj: Any, name: str) -> None:
    ids = _picked.get(obj.session_uid, set())
    ids = ids ^ {entry.id for entry in read_folds(obj)[0].listed if entry.name == name}
    _picked.clear()
    _picked[obj.session_uid] = ids
    _layer.show(bool(ids))


def clear() -> None:
    _layer.show(False)


def count(obj: Any) -> int:
    return len(_picked.get(obj.session_uid, ()))


def names(obj: Any) -> list[str]:
    """Name the picked folds or, in Edit Mode, those whose creases are selected."""
    ids = _picked.get(obj.session_uid, set())
    if obj.mode == "EDIT":
        model = models.own_model(obj)
        selection = model.mesh.selection
        ids = set(model.folds.edge_folds[selection.edges]) if model.folds and selection else set()
    return [entry.name for entry in read_folds(obj)[0].listed if entry.id in ids]


def _read() -> None:
    if (obj := target.folded_object(bpy.context)) is not None:
        models.own_model(obj)
        state.redraw()


def _draw(context: Any) -> None:
    obj = target.folded_object(context)
    if obj is None or obj.mode != "OBJECT" or not count(obj) or not obj.visible_get():
        return
    if not models.is_read(obj):
        state.soon(_read)
    elif (model := models.own_model(obj)).folds is not None:
        ids = list(_picked[obj.session_uid])
        panels = np.isin(model.folds.face_folds[model.faces], ids)
        creases = model.mesh.edges[np.isin(model.folds.edge_folds, ids)]
        with Canvas(context) as canvas:
            canvas.fill(model.points(model.triangles[panels]), canvas.hinge_colour, 0.25)
            canvas.stroke(model.points(creases), canvas.hinge_colour, 1.0, 3.5)


_layer = Layer(_draw, _picked.clear)
