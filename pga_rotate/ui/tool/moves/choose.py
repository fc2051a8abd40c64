"""Which moves apply where the cursor is, and which one an operator's properties describe."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import bpy

from ....errors import HingeError
from ....hinge.request import Action
from ....scene.mesh.read import check_not_flat
from ...request import get_options, request_of, set_options
from ...viewport.search import Found, Model
from ..lines import Through
from .bend import BendMove, bend_aim
from .fold import FoldMove, fold_aims, fold_at
from .mesh import MeshMove, chosen_aim, flap_aim, lid_aim, limb_aim, line_aim, piece_aim
from .move import Aim, Choices, Move, moves_creases
from .objects import CopiesMove, HingeMove, ObjectMove, PinMove, hinge_aims, object_aims


def move_of(context: Any, options: Any) -> Move:
    """Choose the preview. What is yet to be kept editable looks as it would for good."""
    request = replace(request_of(options), keep=False)
    moves = {Action.FOLD: FoldMove, Action.HINGE: HingeMove, Action.BEND: BendMove}
    plain: Any = ObjectMove if request.whole_objects else MeshMove
    if request.whole_objects and (options.pin or options.each_copy):
        plain = PinMove if options.pin else CopiesMove
    return moves.get(request.action, plain)(context, options)


def take_aim(options: Any, aim: Aim) -> dict[str, Any]:
    """Set those of its properties that the operator has. Gives what they were before."""
    wanted = {name: value for name, value in aim.options.items() if hasattr(options, name)}
    if "move" in wanted and wanted["move"] not in options.bl_rna.properties["move"].enum_items:
        del wanted["move"]
    before = get_options(options, wanted)
    set_options(options, wanted)
    return before


def aims_at(
    context: Any,
    edge: Found | None,
    face: Found | None,
    own: list[Model],
    choices: Choices,
    line: Through | None = None,
) -> list[Aim]:
    """List all that a drag from here could do, the likeliest first. `own` are the edited meshes.

    line: the middle of what is round here, or the line that a lock gives.
    """
    aims = [] if choices.lock else _at_edge(context, edge, face, own, choices)
    if line is None:
        return aims
    try:
        if choices.whole_objects:
            new = object_aims(context, line, choices)
        elif choices.move in ("AUTO", "PIECE", "SELECTION", "ALL"):
            new = _beside_folds([line_aim(line, own, choices)], line.model)
        else:
            return aims
    except HingeError:
        return aims
    aims = [aim for aim in aims if not (new and aim.problem)]
    # The line goes before what would turn about one of its facets, and a pin before all.
    facets = (n for n, aim in enumerate(aims) if _is_loose(aim))
    pins = choices.keep and new and new[0].options.get("pin")
    place = 0 if pins else next(facets, len(aims))
    return [*aims[:place], *new, *aims[place:]]


def _is_loose(aim: Aim) -> bool:
    """Say whether what it moves doesn't depend on its edge, so that any line would serve."""
    return "carrier" in aim.options or aim.options.get("move") in ("PIECE", "SELECTION", "ALL")


def _at_edge(
    context: Any, edge: Found | None, face: Found | None, own: list[Model], choices: Choices
) -> list[Aim]:
    found = edge or face
    if found is None:
        return []
    aims: list[Aim] = []
    try:
        for model in own:
            check_not_flat(bpy.data.objects[model.name], model.mesh.matrix)
        if choices.task in ("mesh", "objects"):
            aims += fold_aims(edge, face)
        if choices.task == "objects":
            aims += hinge_aims(context, face or found)
        if edge is not None and choices.whole_objects:
            aims += object_aims(context, edge, choices)
        elif edge is not None and not fold_at(edge.model, edge.vertices):
            new = _beside_folds(_on_mesh(edge, own, choices), edge.model)
            aims = new + aims if choices.keep else aims + new
    except HingeError as error:
        if edge is not None and not aims:
            return [Aim("", edge.points[None], problem=str(error))]
    return aims


def _on_mesh(edge: Found, own: list[Model], choices: Choices) -> list[Aim]:
    selections = [model.mesh.selection for model in own if model.mesh.selection]
    # A mesh that is wholly selected, as a new one is, still folds at its creases.
    whole = all(selection.vertices.all() for selection in selections)
    if not edge.model.edited or choices.move in ("SELECTION", "ALL"):
        return [chosen_aim(edge, own, choices)]
    if choices.by_faces and not whole:
        return [chosen_aim(edge, own, choices), *_by_shape(edge, choices)]
    named: dict[str, Callable[[], Aim]] = {
        "FLAP": lambda: bend_aim(edge, choices)[0] if choices.rounded else flap_aim(edge, choices),
        "BEND": lambda: bend_aim(edge, choices)[0],
        "LID": lambda: lid_aim(edge, choices)[0],
        "LIMB": lambda: limb_aim(edge, choices),
        "PIECE": lambda: piece_aim(edge, choices),
    }
    aims = [named[choices.move]()] if choices.move in named else list(_by_shape(edge, choices))
    if choices.by_faces and len(own) > 1:
        aims.append(chosen_aim(edge, own, choices))
    return aims or [piece_aim(edge, choices)]


def _by_shape(edge: Found, choices: Choices) -> Iterator[Aim]:
    """Yield a flap, or else an evident limb, bend or lid. Then the piece, and what else works."""
    first: list[Aim] = []
    last: list[Aim] = []
    with suppress(HingeError):
        flap = flap_aim(edge, choices)
        first.append(bend_aim(edge, choices)[0] if choices.rounded else flap)
    divides, offers = bool(first), [bend_aim] if choices.task == "crease" else [bend_aim, lid_aim]
    for offer in () if divides else offers:
        with suppress(HingeError):
            aim, evident = offer(edge, choices)
            (first if evident else last).append(aim)
    if choices.task != "crease" and not divides:
        with suppress(HingeError):
            limb = limb_aim(edge, choices)
            # A section through an ear's root may go on round the whole head.
            if not any(
                aim.options["move"] == "LID" or _size(aim) < 2 * _size(limb) for aim in first
            ):
                first.insert(0, limb)
            else:
                last.append(limb)
    yield from first
    with suppress(HingeError):
        yield piece_aim(edge, choices)
    yield from last


def _size(aim: Aim) -> int:
    return len(aim.parts[0].swing.moved)


def _beside_folds(aims: list[Aim], model: Model) -> list[Aim]:
    """Make new flaps and bends editable among editable folds, and drop what would move a crease."""
    if model.folds is None:
        return aims
    return [
        replace(aim, options=aim.options | {"keep": True}) if aim.at_crease else aim
        for aim in aims
        if aim.at_crease or not moves_creases(model, aim.parts[0].swing.moving)
    ]
