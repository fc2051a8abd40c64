"""An editable fold, dragged by its crease or by its panel."""

from typing import Any

import numpy as np

from ....errors import HingeError
from ....hinge.goals.kinds import Contact
from ....hinge.swing import Opening
from ....scene.folds import Fold
from ....scene.folds.rig import rig_of
from ....scene.goals import solve_mesh_angle
from ....scene.plan import Plan
from ...request import hinge_owner, obstacles, with_children
from ...viewport import models
from ...viewport.search import Found, Model
from ...viewport.tint import Tint
from .move import Aim, Move


class FoldMove(Move):
    def __init__(self, context: Any, options: Any) -> None:
        self._obj, self._options = hinge_owner(context, options), options
        model = models.own_model(self._obj)
        self.id = fold_named(model, options.fold)
        self.fold, self.start = Fold(self._obj, self.id), model.folds.angles[self.id]
        self.word, self.swing = options.fold, model.folds.swing(self.id)
        self.parts, self.ends = [Tint(model, self.swing)], _ends(model, self.id)
        self._entry = model.folds.entries[self.id]

    @property
    def bone(self) -> Any:
        return rig_of(self._obj).pose.bones[self._entry.bone]

    @property
    def opening(self) -> Opening:
        return self.swing.opening or Opening(self.start, 1.0, 0.0)

    def show(self, angle: float) -> None:
        self.fold.show(self.start + angle)

    def take_back(self) -> None:
        self.fold.show(None)

    def contact(self, context: Any, limit: float) -> float:
        others = obstacles(context, self._options, with_children([self._obj]))
        return self.solve(Contact(limit, others))

    def solve(self, goal: Any) -> float:
        """Return the turn, from how it shows now."""
        return solve_mesh_angle([Plan(self._obj, self.swing)], goal).angle

    def draw(self, canvas: Any, angle: float) -> None:
        if (
            self._entry.group < 0
        ):  # in a loop the panels go their own ways, which the mesh itself shows
            super().draw(canvas, angle)


def fold_named(model: Model, name: str) -> int:
    entries = model.folds.entries.values() if model.folds else ()
    found = next((entry.id for entry in entries if entry.name == name and not entry.leader), None)
    if found is None:
        raise HingeError(f'"{model.name}" has no fold named "{name}". Pick one from its list.')
    return found


def fold_at(model: Model, vertices: tuple[int, ...]) -> int:
    """Return the id of the fold whose crease has this edge, or 0."""
    if model.folds is None:
        return 0
    creases = np.flatnonzero(model.folds.edge_folds)
    here = creases[np.isin(model.mesh.edges[creases], vertices).all(axis=1)]
    return int(model.folds.edge_folds[here[0]]) if len(here) else 0


def fold_aims(edge: Found | None, face: Found | None) -> list[Aim]:
    """Offer the fold whose crease is under the cursor, and then the one whose panel is."""
    chosen = [(edge.model, fold_at(edge.model, edge.vertices))] if edge else []
    panel = face or edge
    if panel is not None and panel.face is not None and panel.model.folds is not None:
        chosen.append((panel.model, int(panel.model.folds.face_folds[panel.face])))
    return [fold_aim(model, fold_id) for model, fold_id in dict.fromkeys(chosen) if fold_id]


def fold_aim(model: Model, fold_id: int) -> Aim:
    name = model.folds.entries[fold_id].name
    options = {"fold": name, "hinge_object": model.name}
    tint = Tint(model, model.folds.swing(fold_id))
    return Aim(name, _ends(model, fold_id)[None], options, [tint])


def _ends(model: Model, fold_id: int) -> Any:
    points = model.points(model.mesh.edges[model.folds.edge_folds == fold_id].ravel())
    if not len(points):
        raise HingeError("The crease of this fold is gone. Click Rebuild in the sidebar.")
    heights = points @ model.folds.axis(fold_id).direction
    return points[[heights.argmin(), heights.argmax()]]
