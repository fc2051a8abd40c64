"""Ties pieces to their model, so that unfolding it again replaces them.

A piece's custom property holds `version`, the `model`, the piece's own `name`, and `seams`: the
model's vertices, two by two, between which a seam was marked on a piece.
"""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Indices
from ...mesh import edge_keys
from ...options import FOLDS_KEY, UNFOLDED_KEY
from ..folds.edit import FoldEdit
from ..mesh.attributes import get_array, get_attribute
from .pieces import SOURCE_ATTRIBUTE

VERSION = 1


def model_of(obj: Any) -> Any:
    """Return the object that this one was unfolded from, or else itself.

    A piece that was copied or renamed is the user's own, and is never replaced.
    """
    stored = obj.get(UNFOLDED_KEY)
    if not hasattr(stored, "get") or (stored.get("version"), stored.get("name")) != (
        VERSION,
        obj.name,
    ):
        return obj
    return stored["model"] if isinstance(stored.get("model"), bpy.types.Object) else obj


def pieces_of(model: Any) -> list[Any]:
    scene: Any = bpy.context.scene
    return [
        obj for obj in scene.objects if obj != model and not obj.library and model_of(obj) == model
    ]


def marked_seams(pieces: list[Any]) -> Indices:
    """Return the model's edges that were marked on pieces, now or before, and not cleared since."""
    asked, cleared = [np.zeros((0, 2), np.intp)], [np.zeros((0, 2), np.intp)]
    for piece in pieces:
        data, sources = piece.data, piece.data.attributes.get(SOURCE_ATTRIBUTE)
        if sources is None or (sources.domain, sources.data_type) != ("POINT", "INT"):
            continue
        pairs = get_attribute(sources)[get_array(data.edges, "vertices", 2, np.int32)]
        marked = get_array(data.edges, "use_seam", 1, bool)
        inner = np.bincount(get_array(data.loops, "edge_index", 1, np.int32), None, len(pairs)) > 1
        asked += [
            pairs[marked & inner],
            np.array(piece[UNFOLDED_KEY]["seams"], np.intp).reshape(-1, 2),
        ]
        cleared.append(pairs[~marked])
    seams = np.unique(np.concatenate(asked), axis=0)
    return seams[~np.isin(edge_keys(*seams.T), edge_keys(*np.concatenate(cleared).T))]


def replace_pieces(model: Any, old: list[Any], new: list[Any], seams: Indices) -> None:
    for piece in old:
        if FOLDS_KEY in piece:
            with FoldEdit(piece) as edit:
                edit.remove_all()
        bpy.data.batch_remove([piece, *[piece.data] * (piece.data.users == 1)])
    for number, piece in enumerate(new, 1):
        if old:
            piece.name = piece.data.name = f"{model.name} Flat" + f" {number}" * (len(new) > 1)
        piece[UNFOLDED_KEY] = {
            "version": VERSION,
            "model": model,
            "name": piece.name,
            "seams": seams.ravel().tolist(),
        }
