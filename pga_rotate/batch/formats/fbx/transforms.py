"""The hierarchy of an FBX file, and turns written into its transforms."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ..document import rigid_step, top_down
from ..numbers import tidy
from .records import Record, record
from .tree import Tree

_ORDERS = ((0, 1, 2), (0, 2, 1), (1, 2, 0), (1, 0, 2), (2, 0, 1), (2, 1, 0), (0, 1, 2))
_ZERO, _ONE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
_PLACING = (b"Lcl Translation", b"Lcl Rotation", b"Rotation", b"PreRotation")


class Hierarchy:
    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        models = {model.values[0]: model for model in tree.objects.all("Model")}
        self._links = {
            models[link.values[1]]: link
            for link in tree.connections.children
            if link.values[0] == b"OO"
            and link.values[1] in models
            and (link.values[2] in models or link.values[2] == tree.scene)
        }
        # An old file lists the cameras of its viewports too, which hang on nothing.
        self.parents = {
            model: models.get(self._links[model].values[2]) if model in self._links else None
            for model in models.values()
            if model in self._links or not tree.is_old or tree.links_to(model)
        }
        self.order = top_down(self.parents)
        self._taken = {
            model.values[0]
            for take in tree.root.child("Takes").children
            for model in take.all("Model")
        }

    def local(self, model: Record) -> Floats:
        def vector(name: str, default: Any = _ZERO) -> Floats:
            return np.array(self._tree.get(model, name, default))

        pre, order, post = self._rotation_space(model)
        rotation = pre @ _rotation(vector("Lcl Rotation"), order) @ post.T
        scale, centre = vector("Lcl Scaling", _ONE), vector("ScalingPivot")
        scaled = vector("ScalingOffset") + centre - scale * centre - vector("RotationPivot")
        place = vector("Lcl Translation") + self._pivot(model) + rotation @ scaled
        return _affine(rotation * scale, place)

    def geometric(self, model: Record) -> Floats:
        """Return what moves the model's mesh, and not its children."""
        rotation = _rotation(self._tree.get(model, "GeometricRotation", _ZERO))
        scale = self._tree.get(model, "GeometricScaling", _ONE)
        return _affine(rotation * scale, self._tree.get(model, "GeometricTranslation", _ZERO))

    def inherits_plainly(self, model: Record, space: Floats) -> bool:
        """FBX has two more ways to hand on a parent's scale, which may come to the same."""
        kind, squares = self._tree.get(model, "InheritType", 0), space[:3, :3].T @ space[:3, :3]
        if kind == 2 and (parent := self.parents[model]) is not None:
            return np.allclose(self._tree.get(parent, "Lcl Scaling", _ONE), 1)
        upright = not np.any(self.local(model)[:3, :3] * (1 - np.eye(3)))
        return kind != 0 or upright or np.allclose(squares / squares[0, 0], np.eye(3), atol=1e-6)

    def turn(self, siblings: Sequence[Record], turn: Floats) -> str | None:
        """Returns the name of the new parent that the animated ones get, if there are any."""
        space, above = np.eye(4), self.parents[siblings[0]]
        while above is not None:
            space, above = self.local(above) @ space, self.parents[above]
        step = rigid_step(space, turn)
        held = dict.fromkeys(model for model in siblings if not self._is_free(model))
        free = [model for model in siblings if model not in held]
        if held:
            free.append(self._add_parent(list(held)))
        for model in free:
            pre, order, _ = self._rotation_space(model)
            before = _rotation(self._tree.get(model, "Lcl Rotation", _ZERO), order)
            pivot = self._pivot(model)
            place = step @ [*(pivot + self._tree.get(model, "Lcl Translation", _ZERO)), 1]
            angles = _angles(pre.T @ step[:3, :3] @ pre @ before, order)
            self._tree.set(model, "Lcl Translation", *tidy(place[:3] - pivot).tolist())
            self._tree.set(model, "Lcl Rotation", *tidy(angles).tolist())
        return self._tree.name(free[-1]) if held else None

    def _pivot(self, model: Record) -> Floats:
        return np.add(
            *(self._tree.get(model, n, _ZERO) for n in ("RotationOffset", "RotationPivot"))
        )

    def _rotation_space(self, model: Record, always: bool = False) -> tuple[Floats, Any, Floats]:
        if not (always or self._tree.get(model, "RotationActive", 0)):
            return np.eye(3), _ORDERS[0], np.eye(3)
        pre, post = (self._tree.get(model, f"{n}Rotation", _ZERO) for n in ("Pre", "Post"))
        return _rotation(pre), _ORDERS[self._tree.get(model, "RotationOrder", 0)], _rotation(post)

    def _is_free(self, model: Record) -> bool:
        """Say whether all readers would take new values for its translation and rotation alike."""
        animated = model.values[0] in self._taken or any(
            link.values[0] == b"OP" and link.values[-1].startswith(_PLACING)
            for link in self._tree.links_to(model)
        )
        used, stored = self._rotation_space(model), self._rotation_space(model, always=True)
        return not animated and all(map(np.array_equal, used, stored))

    def _add_parent(self, children: list[Record]) -> Record:
        tree, names = self._tree, {self._tree.name(model) for model in self.parents}
        name = next(
            n for k in range(len(names) + 1) if (n := "Turn" + f".{k:03}" * bool(k)) not in names
        )
        new = record("Model", tree.full_name(name, "Model"), b"Null")
        if not tree.is_old:
            number = next(n for n in range(10**6, 10**7) if n not in tree.by_id)
            new.set([number, *new.values], "LSS")
        new.children = [record("Version", 232)]
        tree.add(new)
        self.parents[new] = above = self.parents[children[0]]
        self._links[new] = tree.connect(new.values[0], above.values[0] if above else tree.scene)
        for model in children:
            self._links[model] = tree.connect(
                model.values[0], new.values[0], self._links.get(model)
            )
            self.parents[model] = new
        return new


def turn_bind_poses(tree: Tree, turn: Floats) -> None:
    """Turn the bind poses along with the scene.

    They are in world space, and would otherwise put the rest pose where the scene was.
    """
    matrices = [
        node.child("Matrix") for pose in tree.objects.all("Pose") for node in pose.all("PoseNode")
    ]
    for cluster in tree.objects.all("Deformer"):
        matrices += cluster.all("TransformLink", "TransformAssociateModel")
    for matrix in matrices:
        if len(numbers := matrix.numbers()) == 16:
            matrix.set_numbers(tidy(numbers.reshape(4, 4) @ turn.T))


def _affine(linear: Floats, place: Any) -> Floats:
    return np.vstack((np.column_stack((linear, place)), (0, 0, 0, 1)))


def _rotation(degrees: Any, order: Sequence[int] = _ORDERS[0]) -> Floats:
    """About the fixed axes, in this order."""
    matrix = np.eye(3)
    for axis in order:
        angle, a, b = math.radians(degrees[axis]), (axis + 1) % 3, (axis + 2) % 3
        cos, sin = math.cos(angle), math.sin(angle)
        matrix[[a, b]] = cos * matrix[a] - sin * matrix[b], sin * matrix[a] + cos * matrix[b]
    return matrix


def _angles(matrix: Floats, order: Sequence[int]) -> Floats:
    """Return the angles that `_rotation` makes this rotation from.

    The last angle takes up what the first leaves, in a lock too.
    """
    i, j, k = order
    sign, degrees = 1 if j == (i + 1) % 3 else -1, np.zeros(3)
    level = math.hypot(matrix[k, j], matrix[k, k])
    if level > 1e-12:
        degrees[i] = math.degrees(math.atan2(sign * matrix[k, j], matrix[k, k]))
    degrees[j] = math.degrees(math.atan2(-sign * matrix[k, i], level))
    rest = matrix @ _rotation(degrees, order).T
    degrees[k] = math.degrees(math.atan2(sign * rest[j, i], rest[i, i]))
    return degrees
