"""What it would mean to take the edge under the cursor as the hinge."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...hinge import HingeError
from ...hinge.choose import NothingToMoveError, find_swing, hinge_axis
from .parts import Part
from .search import Found, Model


class Choices(NamedTuple):
    """As the operator spells them."""

    move: str
    boundary: str
    weld: bool


@dataclass(frozen=True, eq=False)
class Aim:
    found: Found
    options: dict[str, Any] = field(default_factory=dict)
    """The operator properties that would do it."""
    parts: list[Part] = field(default_factory=list)
    problem: str = ""


def takes_any_edge(objects: list[Any], move: str) -> bool:
    """Whether what moves is already settled, so that another object's edge can be its hinge."""
    return move in ("SELECTION", "ALL") or (
        move == "AUTO" and any(obj.data.total_face_sel for obj in objects)
    )


def aim_at(found: Found, own: list[Model], settings: Choices) -> Aim:
    try:
        return _aim(found, own, settings)
    except HingeError as error:
        return Aim(found, problem=str(error))


def _aim(found: Found, own: list[Model], settings: Choices) -> Aim:
    model, move = found.model, settings.move.lower()
    choices: dict[str, Any] = {"boundary": settings.boundary.lower(), "weld": settings.weld}
    selections = [each.mesh.selection for each in own if each.mesh.selection]
    by_faces = move == "auto" and any(selection.faces.any() for selection in selections)
    options: dict[str, Any] = {"edge": found.vertices, "hinge_object": model.name}

    # A mesh that is wholly selected, as a new one is, still folds at its creases.
    whole = all(selection.vertices.all() for selection in selections)
    if model.edited and move != "selection" and (whole or not by_faces):
        swing = find_swing(model.mesh, edge=found.vertices, move=move, **choices)
        other = swing.move == "flap" and found.face is not None and swing.still_faces[found.face]
        if other:
            swing = find_swing(
                model.mesh, edge=found.vertices, move=move, other_side=True, **choices
            )
        if swing.move == "flap" or not by_faces:
            return Aim(found, options | {"other_side": bool(other)}, [Part(model, swing)])

    axis, move = hinge_axis(model.mesh, found.vertices), "selection" if by_faces else move
    if not model.edited:
        options = {"axis_location": found.point, "axis_direction": axis.direction}
    parts = []
    for each in own if move == "selection" else own[:1]:
        hinge: Any = {"edge": found.vertices} if each is model else {"axis": axis}
        with suppress(NothingToMoveError):
            parts.append(Part(each, find_swing(each.mesh, move=move, **hinge, **choices)))
    if not parts:
        raise HingeError("Nothing would move. Select faces away from this edge.")
    return Aim(found, options | {"move": move.upper(), "other_side": False}, parts)
