"""A flap, a lid, a piece or the selection: vertices that turn rigidly."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ....core import Line
from ....errors import HingeError
from ....hinge.choose import NothingToMoveError, find_swing
from ....hinge.goals.kinds import Contact
from ....hinge.lid import find_lid
from ....hinge.limb import find_limb
from ....hinge.swing import Swing
from ....scene.goals import solve_mesh_angle
from ...request import mesh_turn, obstacles, piece_at, with_children
from ...viewport import models
from ...viewport.search import Found, Model
from ...viewport.tint import Tint
from ..lines import Through, line_of
from ..preview import Preview
from .move import Aim, Choices, Move, moves_creases

_WORDS = {"indices": "Lid", "all": "Whole Mesh"}
_LIMB = "Limb"
_SEARCHED = 5000  # vertices up to which pointing looks for a limb


class MeshMove(Move):
    def __init__(self, context: Any, options: Any) -> None:
        self._options, self._plans = options, mesh_turn(context, options).plans()
        self.parts = [_tint(models.own_model(plan.obj), plan.swing) for plan in self._plans]
        self.swing = self.parts[0].swing
        held = any(moves_creases(part.model, part.swing.moving) for part in self.parts)
        self._preview = Preview(self._plans, ghost=held)
        self.word = {"LIMB": _LIMB, "PIECE": "Piece"}.get(options.move) or _word(self.swing)
        self.live = self._preview.live
        by_kind = {"flap": ("other_side", "radius"), "indices": ("other_side", "boundary")}
        self.switches = (by_kind | {"selection": ("boundary",)}).get(self.swing.move, ())
        self.switches = () if options.move == "PIECE" else self.switches
        if self.swing.hinge is not None:
            self.switches += ("keep",)

    def show(self, angle: float) -> None:
        self._preview.show(angle, self._options.segments)

    def take_back(self) -> None:
        self._preview.take_back()

    def contact(self, context: Any, limit: float) -> float:
        others = obstacles(context, self._options, with_children(plan.obj for plan in self._plans))
        return solve_mesh_angle(self._plans, Contact(limit, others)).angle


def flap_aim(found: Found, choices: Choices) -> Aim:
    """Offer the side that the cursor is on."""
    swing = _swing(found, choices, move="flap")
    other = found.face is not None and bool(swing.still_faces[found.face])
    if other:
        swing = _swing(found, choices, move="flap", other_side=True)
    return _aim(found, swing, other_side=other)


def lid_aim(found: Found, choices: Choices) -> tuple[Aim, bool]:
    """Offer the flat region that the cursor is on, and say whether that is evidently a lid."""
    mesh = found.model.unfolded
    lid = find_lid(mesh, found.vertices, weld=choices.weld)
    if other := found.face not in (None, lid.face):
        lid = find_lid(mesh, found.vertices, True, choices.weld)
    boundary = "SPLIT" if choices.boundary == "STRETCH" else choices.boundary
    swing = _swing(found, choices, move=lid.vertices, boundary=boundary.lower())
    return _aim(found, swing, move="LID", other_side=other, boundary=boundary), lid.evident


def limb_aim(found: Found, choices: Choices) -> Aim:
    """Offer what grows from here, about whichever edge of this face best runs round its root."""
    mesh, edges = found.model.unfolded, [found.vertices]
    if len(mesh.positions) > _SEARCHED and choices.move != "LIMB":
        raise HingeError("This mesh is too heavy to search for limbs. Set Move to Limb.")
    if found.face is not None and mesh.face_sizes[found.face] <= 4:
        ring = mesh.corners[mesh.corners_of(np.array([found.face]))[0]].tolist()
        edges = list(zip(ring, ring[1:] + ring[:1], strict=True))
    limbs = {}
    for edge in edges:
        with suppress(HingeError):
            limbs[edge] = find_limb(mesh, edge, choices.weld)
    limbs = limbs or {found.vertices: find_limb(mesh, found.vertices, choices.weld)}
    found = replace(found, vertices=max(limbs, key=lambda edge: limbs[edge].slenderness))
    swing = _swing(found, choices, move=limbs[found.vertices].vertices)
    return replace(_aim(found, swing, move="LIMB", other_side=False), word=_LIMB)


def piece_aim(found: Found, choices: Choices) -> Aim:
    loose = found.face is None and choices.move == "AUTO"  # such an edge is an axis for all
    swing = _swing(found, choices, move="auto" if loose else "piece")
    return _aim(found, swing, move=swing.move.upper(), other_side=False)


def chosen_aim(found: Found, own: list[Model], choices: Choices) -> Aim:
    """Offer the selection, or the whole mesh, about any edge."""
    model, move = found.model, "all" if choices.move == "ALL" else "selection"
    axis, on_edge = line_of(found), model.edited and not isinstance(found, Through)
    options: dict[str, Any] = {"edge": found.vertices, "hinge_object": model.name}
    if not on_edge:
        options = {"axis_location": axis.nearest(found.point), "axis_direction": axis.direction}

    def parts() -> Iterator[Tint]:
        for each in own if move == "selection" else own[:1]:
            hinge: Any = {"edge": found.vertices} if each is model and on_edge else {"axis": axis}
            with suppress(NothingToMoveError):
                yield _tint(each, find_swing(each.unfolded, move=move, **hinge, **_rules(choices)))

    if not (tints := list(parts())):
        raise HingeError("Nothing would move. Select faces away from this edge.")
    options |= {"move": move.upper(), "other_side": False}
    return Aim(_word(tints[0].swing), found.points[None], options, tints)


def line_aim(found: Through, own: list[Model], choices: Choices) -> Aim:
    """Offer the selection, or else the piece that is pointed at, about a line that is no edge."""
    model, axis = found.model, line_of(found)
    whole = all(each.mesh.selection.vertices.all() for each in own if each.mesh.selection)
    options: dict[str, Any] = {"keep": False, "other_side": False}
    if not model.edited or choices.move in ("SELECTION", "ALL") or (choices.by_faces and not whole):
        aim = chosen_aim(found, own, choices)
        return replace(aim, word=f"{aim.word}, {found.word}", options=aim.options | options)
    piece = piece_at(model.unfolded, found.vertices[0], choices.weld)
    swing = find_swing(model.unfolded, axis=axis, move=piece, **_rules(choices))
    options |= {"axis_location": found.ends.mean(axis=0), "axis_direction": axis.direction}
    options |= {"move": "PIECE", "piece": found.vertices[0], "hinge_object": model.name}
    return Aim(f"Piece, {found.word}", found.ends[None], options, [_tint(model, swing)])


def _rules(choices: Choices) -> dict[str, Any]:
    return {"boundary": choices.boundary.lower(), "weld": choices.weld, "carry": choices.carry}


def _swing(found: Found, choices: Choices, **more: Any) -> Swing:
    return find_swing(found.model.unfolded, edge=found.vertices, **_rules(choices) | more)


def _aim(found: Found, swing: Swing, **options: Any) -> Aim:
    options |= {"edge": found.vertices, "hinge_object": found.model.name}
    return Aim(
        _word(swing),
        found.points[None],
        options,
        [_tint(found.model, swing)],
        at_crease=swing.move == "flap",
    )


def _word(swing: Swing) -> str:
    return _WORDS.get(swing.move, swing.move.title())


def _tint(model: Model, swing: Swing) -> Tint:
    """Tint what a swing moves.

    A swing is found on the mesh as modelled, and drawn where its folds have taken it.
    """
    if model.folds is None:
        return Tint(model, swing)
    if swing.hinge is None:
        return Tint(model, replace(swing, mesh=model.mesh))
    edge = swing.hinge.edges[0]
    edge = edge[np.argsort(swing.mesh.world[edge] @ swing.axis.direction)]
    axis = Line.through(*model.points(edge)).unitized()
    hinge = replace(swing.hinge, mesh=replace(swing.hinge.mesh, positions=model.mesh.positions))
    return Tint(model, replace(swing, mesh=model.mesh, axis=axis, hinge=hinge))
