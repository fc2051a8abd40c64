"""Writes turns into a copy of the original file.

The steps run on stand-ins in Blender, by the same rules as everywhere. Each turn that they make
is then made again in float64, on the file's own numbers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core import Line, Motor
from ...core.arrays import Floats, Indices, Mask, norm
from ...hinge.crease import outermost
from ...hinge.swing import Swing
from ...mesh import mapped
from ...scene.mesh.normals import turning_normals
from ...scene.plan import Plan
from .document import CantEditError, Document, Geometry, Node, Vectors
from .numbers import tidy
from .quaternions import turned_quaternions
from .stand_ins import add_stand_ins


class Editor:
    def __init__(self, document: Document, with_objects: bool) -> None:
        """Add a stand-in for each of the document's objects, if those are wanted.

        A turn of the whole scene needs no objects, and so works whatever they are.
        """
        self._document = document
        self._nodes = add_stand_ins(document.nodes()) if with_objects else {}
        self._vectors: dict[Geometry, list[tuple[Vectors, Floats]]] = {}

    def check_exact(self, objects: Iterable[Any]) -> None:
        for obj in objects:
            if self._nodes[obj].rough:
                raise CantEditError(f'"{obj.name}" is no plain mesh')

    def follow_scene(self, motor: Motor) -> None:
        turn = _matrix(motor)
        self._document.turn_scene(turn)
        for node in self._nodes.values():
            node.world = turn @ node.world

    def follow_objects(self, objects: Sequence[Any], motor: Motor) -> None:
        turn = _matrix(motor)
        for obj in objects:
            self._document.turn_node(self._nodes[obj], turn)
            for each in obj, *obj.children_recursive:
                self._nodes[each].world = turn @ self._nodes[each].world

    def follow_mesh(self, plan: Plan, angle: float, axis: Line | None) -> None:
        """Make the turn that this plan has made, about `axis` or else about its crease."""
        node = self._nodes[plan.obj]
        geometry = node.geometry
        assert geometry is not None
        line = axis or _crease(node, plan.swing)
        motor, half = Motor.rotation(line, angle), Motor.rotation(line, angle / 2)
        step, half_step = (
            np.linalg.solve(node.world, _matrix(m) @ node.world) for m in (motor, half)
        )
        if geometry not in self._vectors:
            found = self._document.vectors(geometry)
            self._vectors[geometry] = [(each, each.values.astype(np.float64)) for each in found]
        # The file's own faces count, and a vertex that it doubles at the crease goes with its face.
        mesh = replace(plan.swing.mesh, corners=geometry.corners, face_starts=geometry.face_starts)
        swing = replace(plan.swing, mesh=mesh, twins=None, parted=None)
        for vectors, values in self._vectors[geometry]:
            rows = np.flatnonzero(_turning(swing, vectors))
            values[rows] = _turned(values.take(rows, axis=0), vectors.kind, step)
            if not self._document.model.kind.flat and len(shared := _astride(swing, vectors)):
                values[shared] = _turned(values[shared], vectors.kind, half_step)
        positions = geometry.positions = geometry.positions.astype(np.float64)
        positions[swing.moved] = _turned(positions.take(swing.moved, axis=0), "point", step)
        self.follow_objects(plan.children, motor)

    def write(self, target: Path) -> None:
        for found in self._vectors.values():
            for vectors, values in found:
                if not np.array_equal(values, vectors.values):
                    vectors.store(values)
        self._document.write(target)


def _matrix(motor: Motor) -> Floats:
    matrix = motor.as_matrix()
    return np.where(np.abs(matrix) < 1e-15, 0.0, matrix)


def _crease(node: Node, swing: Swing) -> Line:
    """Return the hinge's line through the file's own vertices, directed as Blender's is."""
    assert node.geometry is not None
    points = mapped(node.world, node.geometry.positions[swing.on_line], np.float64)
    line = Line.through(*outermost(points, np.arange(len(points))))
    return Line(np.sign(line.direction @ swing.axis.direction) * line.coefficients)


def _turning(swing: Swing, vectors: Vectors) -> Mask:
    if vectors.kind == "point" or (vectors.kind == "offset" and swing.move != "all"):
        mask = swing.moving
    elif swing.move == "all":
        return np.ones(len(vectors.values), bool)
    elif vectors.domain == "MESH":
        return np.full(len(vectors.values), not swing.staying.any())
    else:
        mask = turning_normals(swing, vectors.domain)
        mask = mask | swing.moving if vectors.domain == "POINT" else mask
    return mask if vectors.elements is None else mask[vectors.elements]


def _astride(swing: Swing, vectors: Vectors) -> Indices:
    """The directions that a moving and a still face share at the crease, which turn half way."""
    if (
        vectors.domain != "POINT"
        or vectors.kind not in ("normal", "tangent")
        or swing.move == "all"
    ):
        return np.zeros(0, np.intp)
    shared = swing.on_line & ~swing.pivoting & swing.mesh.vertices_of(swing.moving_faces)
    return np.flatnonzero(shared if vectors.elements is None else shared[vectors.elements])


def _turned(values: Floats, kind: str, step: Floats) -> Floats:
    linear = step[:3, :3]
    if kind == "point":
        return tidy(values @ linear.T + step[:3, 3])
    if kind == "offset":
        return tidy(values @ linear.T)
    if kind == "quaternion":
        return tidy(turned_quaternions(step, values), 9)
    turned = values @ (np.linalg.inv(linear) if kind == "normal" else linear.T)
    return tidy(turned * (norm(values) / np.maximum(norm(turned), 1e-300))[:, None], 9)
