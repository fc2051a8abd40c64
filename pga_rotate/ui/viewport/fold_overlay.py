"""Lights up the fold that was chosen in the list, and shows mountains and valleys in colour."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...errors import HingeError
from ...scene.folds.marks import FREE, MOUNTAIN, VALLEY, read_kinds
from ...scene.joints import ObjectHinge
from ...scene.mesh.read import readable
from .. import state, target
from ..tool.moves.fold import fold_aim
from ..tool.moves.move import Aim
from ..tool.moves.objects import hinge_aim
from . import models
from .canvas import Canvas, Layer

_lit: list[tuple[int, Aim]] = []
_creases: dict[tuple[Any, ...], dict[int, Floats]] = {}
state.caches.append(_creases)
_last_creases: dict[int, dict[int, Floats]] = {}
"""Drawn while the mesh is being read again, so that the colours don't flicker."""


def light_up(obj: Any, fold_id: int | None) -> None:
    """Tint a fold until the object changes.

    Without a fold, it is the hinge that is chosen in the list.
    """
    hinge = target.chosen.get(obj.session_uid)
    aim = None
    try:
        if fold_id and (model := models.own_model(obj)).folds is not None:
            aim = fold_aim(model, fold_id)
        elif isinstance(hinge, ObjectHinge):
            aim = hinge_aim(bpy.context, hinge, obj.name)
    except HingeError:  # the Folds panel says what is wrong
        pass
    _lit[:] = [(obj.session_uid, aim)] if aim else []
    _light.show(bool(aim))


def put_out() -> None:
    _light.show(False)


def show_creases(wanted: bool) -> None:
    _colours.show(wanted)


def crease_lines(obj: Any) -> dict[int, Floats]:
    """Return the ends of the valleys, mountains and free creases. A fold goes by its angle."""
    model = models.own_model(obj)
    with readable(obj) as mesh:
        kinds = read_kinds(mesh).copy()
    if (folds := model.folds) is not None:
        signs = np.zeros(max(folds.entries, default=0) + 1, int)
        signs[list(folds.entries)] = np.sign([entry.angle for entry in folds.entries.values()])
        kinds = np.where(signs[folds.edge_folds] != 0, signs[folds.edge_folds], kinds)
    edges = model.mesh.edges
    return {kind: model.points(edges[kinds == kind]) for kind in (VALLEY, MOUNTAIN, FREE)}


def _draw_lit(context: Any) -> None:
    listed = target.listed_object(context)
    for owner, aim in _lit:
        current = all(models.is_current(part.model) for part in aim.parts)
        if current and listed is not None and listed.session_uid == owner:
            with Canvas(context) as canvas:
                aim.draw(canvas)


def _draw_creases(context: Any) -> None:
    obj = target.listed_object(context)
    if obj is None or obj.type != "MESH" or not obj.visible_get():
        return
    if state.cache_key(obj) not in _creases:
        state.soon(_read_creases)
    with Canvas(context) as canvas, canvas.on_surface(np.eye(4)):
        colours = {VALLEY: canvas.valley_colour, MOUNTAIN: canvas.mountain_colour}
        for kind, lines in _last_creases.get(obj.session_uid, {}).items():
            canvas.stroke(lines, colours.get(kind, canvas.guide_colour), 1.0, 3.0)


def _read_creases() -> None:
    obj = target.listed_object(bpy.context)
    if obj is not None and obj.type == "MESH":
        _last_creases.clear()
        _last_creases[obj.session_uid] = _creases[state.cache_key(obj)] = crease_lines(obj)
        state.redraw()


_light, _colours = Layer(_draw_lit, _lit.clear), Layer(_draw_creases, _last_creases.clear)
