"""A bend: a solid at a loop, anything at a drawn line, or a flap round a radius."""

import math
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from ....core import Line
from ....core.arrays import Floats, Mask
from ....hinge.bends import Rounding, Section, find_section, plan_bend
from ....hinge.goals.kinds import Contact
from ....hinge.locate import hinge_from_edge
from ....hinge.swing import Opening, Swing
from ....mesh import MeshArrays
from ....scene.goals import solve_bend_angle, triangles_of
from ....scene.mesh.scoring import write_bend
from ....scene.plan import read_for_turn
from ...request import bend_request, obstacles, with_children
from ...viewport import models
from ...viewport.search import Found, Model
from ...viewport.tint import Tint
from ...words import length
from ..preview import is_light
from .move import Aim, Choices, Move, moves_creases

_PLANNED = 30_000  # vertices up to which each step of a drag plans the whole bend
_FLAT = math.radians(1)
_SLENDER = 2  # how many times longer than thick the legs of a bent plate are


class BendMove(Move):
    word = "Bend"
    switches: tuple[str, ...] = ("other_side", "radius", "keep")

    def __init__(self, context: Any, options: Any) -> None:
        self._options, self._undo = options, ExitStack()
        self._obj, request = bend_request(context, options)
        self._model = model = models.own_model(self._obj)
        where: dict[str, Any] = {"line": request.line} if request.line else {"edge": request.edge}
        where |= {"other_side": request.other_side, "weld": request.weld, "layers": request.layers}
        where["shown"] = model.mesh.positions if model.folds and request.line else None
        mesh = read_for_turn(self._obj, selection=True)
        if stacked := request.layers and where["shown"] is not None:
            mesh = replace(mesh, positions=where.pop("shown"))
        self._section = section = find_section(mesh, **where)
        self._pose = _Pose(np.eye(4)) if stacked else _pose(model, section)
        self.switches += ("layers",) * bool(request.line)
        self.parts = [_tint(model, section, self._pose)]
        self.swing, self.ends = self.parts[0].swing, _lines(section, self._pose)[0]
        self._planned = len(section.mesh.positions) <= _PLANNED
        self.live = is_light(self._obj, section.mesh, cut=True)
        self.live &= not (stacked or moves_creases(model, section.moving))
        self._shown: Any = None
        self._bent: Tint | None = None

    @property
    def opening(self) -> Opening | None:
        return self._section.opening

    def show(self, angle: float) -> None:
        shape = self._shape()
        if not self._planned or (angle, shape) == self._shown:
            return
        plan = plan_bend(self._section, angle, *shape)
        self.take_back()
        if self.live:
            write_bend(self._obj, plan, self._undo)
        self._shown = (angle, shape)
        bent = self._pose.of(plan.bent)
        self._bent = _faces_tint(self._model, bent, plan.motion.moving_faces, self.swing.axis)

    def take_back(self) -> None:
        self._shown = self._bent = None
        self._undo.close()

    def contact(self, context: Any, limit: float) -> float:
        goal = Contact(limit, obstacles(context, self._options, with_children([self._obj])))
        rounding = Rounding.checked(*self._shape())
        return solve_bend_angle(self._obj, self._section, goal, rounding).angle

    def readings(self, angle: float) -> list[str]:
        radius = self._options.radius
        return [f"Radius {length(radius)}"] if radius else []

    def draw(self, canvas: Any, angle: float) -> None:
        if self._bent is None:
            super().draw(canvas, angle)
        else:
            self._bent.draw(canvas, written=self.live)

    def _shape(self) -> tuple[float, float, int]:
        return self._options.radius, self._options.k_factor, self._options.bend_segments


def bend_aim(found: Found, choices: Choices) -> tuple[Aim, bool]:
    """Offer the half that the cursor is on, and whether anyone would expect a bend here."""
    model, other = found.model, False
    section = find_section(model.unfolded, found.vertices, weld=choices.weld)
    if found.face is not None:
        corners = model.mesh.corners[model.mesh.corners_of(np.array([found.face]))[0]]
        if other := not section.moving[corners].any():
            section = find_section(
                model.unfolded, found.vertices, other_side=True, weld=choices.weld
            )
    options = {"edge": found.vertices, "hinge_object": model.name, "other_side": other}
    pose = _pose(model, section)
    tint = _tint(model, section, pose)
    bent_plate = not section.scorings and section.shorter_leg > _SLENDER * section.thickness
    aim = Aim(
        BendMove.word, _lines(section, pose), options | {"move": "BEND"}, [tint], at_crease=True
    )
    return aim, abs(section.folded) < _FLAT or bent_plate


class _Pose:
    """The rigid motion by which editable folds have carried the panel that a bend is on."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = matrix

    def of(self, mesh: MeshArrays) -> MeshArrays:
        return replace(mesh, matrix=self._matrix @ mesh.matrix)

    def points(self, points: Floats) -> Floats:
        return points @ self._matrix[:3, :3].T + self._matrix[:3, 3]


def _pose(model: Model, section: Section) -> _Pose:
    if model.folds is None:
        return _Pose(np.eye(4))
    middle = section.mesh.world[list(section.edge)].mean(axis=0)
    return _Pose(model.pose_at(middle))


def _lines(section: Section, pose: _Pose) -> Floats:
    """Return the hinge, and then the rest of its ring."""
    mesh = section.mesh
    ring = mesh.edges[section.ring[mesh.edges].all(axis=1)]
    return pose.points(mesh.world[np.vstack((section.edge, ring))])


def _tint(model: Model, section: Section, pose: _Pose) -> Tint:
    mesh, line = pose.of(section.mesh), section.frame.axis
    foot = line.nearest()
    axis = Line.through(*pose.points(np.array([foot, foot + line.direction]))).unitized()
    hinge = hinge_from_edge(mesh, None, section.edge)
    swing = Swing(
        mesh, axis, "flap", section.moving, section.ring, hinge, parted=section.moving_faces
    )
    return Tint(_triangulated(model, mesh) if section.scorings else model, swing)


def _faces_tint(model: Model, mesh: MeshArrays, faces: Mask, axis: Line) -> Tint:
    moving = mesh.vertices_of(faces)
    swing = Swing(mesh, axis, "flap", moving, np.zeros_like(moving), parted=faces)
    return Tint(_triangulated(model, mesh), swing)


def _triangulated(model: Model, mesh: MeshArrays) -> Model:
    return Model(model.name, mesh, mesh.edges, *triangles_of(mesh), edited=True, source=model)
