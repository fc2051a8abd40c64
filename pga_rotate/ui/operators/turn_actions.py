"""What the turning operators do: fill in their properties, and run from them."""

import math
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from ...errors import HingeError
from ...hinge.bends import Rounding, lies_on_solid, plan_score
from ...hinge.boundary import plan_cut
from ...hinge.choose import find_swing
from ...hinge.goals import Goal
from ...hinge.goals.kinds import Align, Reach
from ...hinge.request import Action, TurnRequest
from ...scene.auto_key import would_key
from ...scene.bend import Bend, perform_bend, score, select_edge, shown_positions
from ...scene.folds import add_fold
from ...scene.folds.thickness import part_layers
from ...scene.goals import solve_object_angle
from ...scene.mesh.read import mesh_of, read_mesh
from ...scene.mesh.scoring import write_steps
from ...scene.mesh.write import write_turn
from ...scene.plan import read_for_turn
from ...scene.quick import turn_heavy_selection
from ...scene.turn import Turn, perform, rotate_objects
from .. import picks, state, target, words
from ..properties import VERIFY_UP_TO, settings
from ..python_call import call, handle, rotate_call, script
from ..readout import read_hinge, selected_edge
from ..request import (
    MeshTurn,
    bend_request,
    edited_objects,
    goal_of,
    has_selected_hinge,
    hinge_owner,
    line_to_score,
    mesh_turn,
    moving_objects,
    named_hinge,
    names_hinge,
    object_axis,
    request_of,
    set_options,
    vertex_count,
    with_children,
)
from ..target import has_folds
from ..tool.moves.fold import FoldMove, fold_at
from ..viewport import models
from ..words import Outcome, bend_outcome
from .joint_actions import keep_hinge

_DEFAULTS = vars(Rounding())
_PICKED = (
    "edge", "hinge_object", "axis_location", "axis_direction", "other_side", "fold", "line_start",
    "line_end", "piece",
)  # fmt: skip
_SETTINGS = (
    "move", "other_side", "boundary", "segments", "weld", "obstacles", "carry", "radius",
    "k_factor", "bend_segments",
)  # fmt: skip
_FLAT = math.radians(1)


def carry_out(context: Any, options: Any) -> Outcome:
    """Do what the properties ask for."""
    request = request_of(options)
    match request.action:
        case Action.FOLD:
            level, text = (turn_fold if request.fold else keep_fold)(context, options)
            parted = part_layers(hinge_owner(context, options)) if options.paper else ""
            return level, f"{text} {parted}".strip()
        case Action.HINGE:
            return (turn_hinge if request.hinge else keep_hinge)(context, options)
        case Action.BEND:
            options.move = "BEND"
            return bend_outcome(bend_mesh(context, options), options)
    return (_turn_objects if request.whole_objects else _turn_mesh)(context, options)


def bend_mesh(context: Any, options: Any) -> Bend:
    obj, request = bend_request(context, options)
    choices = request.for_bend
    goal, following = goal_of(context, options, [obj, *obj.children_recursive]), picks.following()
    turn = perform_bend(obj, goal, **choices)
    picks.keep_following(following)
    if isinstance(goal, Align | Reach):
        options.angle = turn.angle
    given = {name: value for name, value in choices.items() if value != _DEFAULTS.get(name, False)}
    if "line" not in given:
        given["edge"] = turn.edge
    python = script([call("bend", obj, goal, **given)])
    state.last = state.LastTurn(tuple(turn.motor.coefficients.tolist()), (), python)
    return turn


def prepare_bend_repeat(context: Any, options: Any) -> None:
    """Repeat Last bends by the same amount, at the selected edge if there is one."""
    if options.goal in ("ALIGN", "REACH"):
        options.goal = "ANGLE"
    if context.mode == "EDIT_MESH" and has_selected_hinge(context, options):
        for name in ("edge", "hinge_object", "line_start", "line_end"):
            options.property_unset(name)


def score_mesh(context: Any, options: Any) -> int:
    """Score the mesh, and leave the new hinge selected. Gives how many edges were added."""
    obj, line = line_to_score(context, options)
    count, following = _edge_count(obj), picks.following()
    edge = score(obj, *line, layers=options.layers, weld=options.weld)
    picks.keep_following(following)
    select_edge(obj, edge)
    options.line_start, options.line_end = line
    return _edge_count(obj) - count


def _edge_count(obj: Any) -> int:
    return len(read_mesh(obj).edges)


def turn_fold(context: Any, options: Any) -> Outcome:
    context.view_layer.update()
    obj, move = hinge_owner(context, options), FoldMove(context, options)
    angle = move.start + move.solve(goal_of(context, options, with_children([obj])))
    return _turn(context, obj, move.fold, angle, would_key(move.bone), "folds")


def turn_hinge(context: Any, options: Any) -> Outcome:
    hinge = named_hinge(context, options)
    step = options.distance
    if hinge.kind == "hinge":
        goal = goal_of(context, options, hinge.objects)
        step = solve_object_angle(hinge.objects, hinge.axis, goal).angle
    angle = hinge.shown_value + step
    obj = hinge_owner(context, options)
    return _turn(context, obj, hinge, angle, would_key(hinge.pivot), "hinges")


def keep_fold(context: Any, options: Any) -> Outcome:
    """Add the turn as an editable fold.

    What must be scored or split for the fold is taken back if the fold is refused.
    """
    with ExitStack() as undo:
        calls: list[str] = []
        prepare = _scored if request_of(options).bends else _parted
        obj, request = prepare(context, options, undo, calls)
        choices: dict[str, Any] = request.for_fold | (
            {"name": "Lid"} if options.move == "LID" else {}
        )
        goal = goal_of(context, options, with_children([obj]))
        fold = add_fold(obj, goal, **choices)
        undo.pop_all()
    return _added(obj, fold, "\n".join([*calls, call("add_fold", obj, goal, **choices)]))


def _turn(context: Any, obj: Any, item: Any, angle: float, key: bool, listing: str) -> Outcome:
    item.turn_to(angle, key)
    if context.mode == "OBJECT" and context.view_layer.objects.active != obj:
        obj.select_set(True)  # so that the list shows it
        context.view_layer.objects.active = obj
    _choose(obj, item, f"{handle(listing, obj, item.name)}.turn_to({angle!r}, key={key})")
    shown = getattr(item, "shown_angle", angle)
    spell = words.length if getattr(item, "kind", "") == "slider" else words.degrees
    keyed = ", and keyed" if key else ""
    return words.told(f'"{item.name}" is at {spell(shown)}{keyed}.', item.warnings)


def _added(obj: Any, item: Any, python: str) -> Outcome:
    _choose(obj, item, python)
    return words.told(f'Added "{item.name}" at {words.degrees(item.angle)}.', item.warnings)


def _choose(obj: Any, item: Any, python: str) -> None:
    target.chosen[obj.session_uid] = item
    target.keep_for_undo(obj)
    state.last = state.LastTurn((), (), script([python]))


def _scored(
    context: Any, options: Any, undo: ExitStack, calls: list[str]
) -> tuple[Any, TurnRequest]:
    obj, request = bend_request(context, options)
    if request.line is None:
        return obj, replace(request, move="bend")
    where: dict[str, Any] = {"weld": request.weld, "layers": request.layers}
    plan = plan_score(read_for_turn(obj), *request.line, shown=shown_positions(obj), **where)
    write_steps(obj, [plan.scoring] if plan.scoring else [], undo)
    calls.append(call("score", obj, *request.line, **where))
    return obj, replace(request, edge=plan.edge, line=None, move="bend")


def _parted(
    context: Any, options: Any, undo: ExitStack, calls: list[str]
) -> tuple[Any, TurnRequest]:
    """Split from its walls, a lid is a flap like any other."""
    turning = mesh_turn(context, options)
    plan = turning.plans()[0]
    obj, swing = plan.obj, plan.swing
    if swing.hinge is None or swing.boundary == "extrude":
        raise HingeError(
            "An editable fold turns about an edge of its own mesh, and can't extrude. Turn off "
            "Keep Editable."
        )
    edge = tuple(swing.hinge.edges[0].tolist())
    request = replace(turning.request, edge=edge, move="flap", rounding=Rounding())
    if (cut := plan_cut(swing, 0.0, 1)) is not None:
        write_turn(obj, swing, 0.0, cut, undo)
        calls.append(rotate_call(obj, 0.0, turning.request.for_rotate | {"edge": edge}))
    if options.move == "LID":
        flap = find_swing(read_for_turn(obj), edge=edge, move="flap", weld=options.weld)
        other = not (flap.moving_faces & swing.moving_faces).any()
        return obj, replace(request, other_side=other)
    if swing.move == "flap":
        return obj, request
    move = "piece" if swing.move == "piece" else swing.moved.tolist()
    return obj, replace(request, move=move, other_side=False)


def _turn_mesh(context: Any, options: Any) -> Outcome:
    turning = mesh_turn(context, options)
    objects = [turning.obj, *turning.others]
    if not options.is_property_set("verify"):
        options.verify = sum(map(vertex_count, objects)) <= VERIFY_UP_TO
    goal, following = goal_of(context, options, [turning.obj]), picks.following()
    done, edge = _perform(turning, goal, options.segments, options.verify)
    picks.keep_following(following)

    calls = []
    for obj, turn in done.items():
        choices = turning.request.for_rotate | {"edge": edge, "segments": options.segments}
        choices |= {} if turn.move == "indices" else {"move": turn.move}
        if obj != turning.obj:
            choices |= {"edge": None, "axis": turn.axis}
        calls.append(rotate_call(obj, goal if len(done) == 1 else turn.angle, choices))
    selected = _selected_hinge(context) if names_hinge(options) else None
    return _record(options, goal, list(done.values()), calls, selected)


def _turn_objects(context: Any, options: Any) -> Outcome:
    objects, axis = moving_objects(context, options), object_axis(context, options)
    goal = goal_of(context, options, with_children(objects))
    turn = rotate_objects(objects, goal, axis)
    return _record(options, goal, [turn], [call("rotate_objects", objects, goal, axis=axis)])


def take_settings(context: Any, options: Any) -> None:
    """Where the caller left an option open, use the sidebar's setting."""
    for name in _SETTINGS:
        if hasattr(options, name) and not options.is_property_set(name):
            setattr(options, name, getattr(settings(context), name))


def take_shape(context: Any, options: Any) -> None:
    """At a selected or remembered edge, do what the tool would: turn a fold, or bend a solid."""
    if request_of(options).named_move not in ("auto", "flap", "bend"):
        return
    obj, edge = hinge_owner(context, options), tuple(options.edge)
    if not names_hinge(options):
        edge = selected_edge(obj) or edge
    if edge == (-1, -1) or obj not in edited_objects(context) or obj.data.total_face_sel:
        return
    if has_folds(obj) and (model := models.own_model(obj)).folds is not None:
        if fold_id := fold_at(model, edge):
            options.fold = model.folds.entries[fold_id].name
        options.keep = not fold_id
    elif options.move == "AUTO" and (angle := read_hinge(obj, edge).fold_angle) is not None:
        with suppress(HingeError):
            if abs(angle) < _FLAT and lies_on_solid(read_mesh(obj), edge, options.weld):
                options.move, options.edge = "BEND", edge


def take_picks(context: Any, options: Any) -> None:
    """Where the caller left them open, use the remembered hinge, source and target."""
    context.view_layer.update()
    if "HINGE" in state.picks and not names_hinge(options):
        set_options(options, picks.hinge_options(state.picks["HINGE"]))
        auto = request_of(options).named_move == "auto"
        if auto and picks.selection_goes_beyond_picks(edited_objects(context)):
            options.move = "SELECTION"
    if options.goal in ("ALIGN", "REACH") and not options.is_property_set("source_type"):
        set_options(options, picks.end_options(options.goal))


def prepare_repeat(context: Any, options: Any) -> None:
    """Repeat Last turns by the same amount, and about a newly selected edge if there is one."""
    if options.goal in ("ALIGN", "REACH"):  # the source has moved on, or is on another flap
        options.goal = "ANGLE"
    if request_of(options).whole_objects:
        return
    if sum(map(vertex_count, edited_objects(context))) > VERIFY_UP_TO:
        options.verify = False
    if names_hinge(options):
        selected = _selected_hinge(context)
        if selected is not None and (state.last is None or selected != state.last.selected):
            for name in _PICKED:
                options.property_unset(name)
            if options.move == "SELECTION":
                options.move = "AUTO"


def _perform(
    turning: MeshTurn, goal: Any, segments: int, verify: bool
) -> tuple[dict[Any, Turn], Any]:
    """Make the turn. Return each object's, and the hinge's vertices if it is one edge."""
    alone = not any(mesh_of(other).total_vert_sel for other in turning.others)
    if (
        alone
        and not verify
        and (done := turn_heavy_selection(turning.obj, goal, **turning.request.for_rotate))
    ):
        return {turning.obj: done[0]}, done[1]
    plans = turning.plans()
    turns = perform(plans, goal, segments=segments, verify=verify)
    hinge, edge = plans[0].swing.hinge, turning.request.edge
    if edge is None and turning.request.axis is None and hinge and len(hinge.edges) == 1:
        edge = tuple(hinge.edges[0].tolist())
    return {plan.obj: turn for plan, turn in zip(plans, turns, strict=True)}, edge


def _selected_hinge(context: Any) -> Any:
    obj = context.active_object
    edge = selected_edge(obj)
    return edge and (obj.session_uid, edge)


def _record(
    options: Any,
    goal: float | Goal,
    turns: list[Turn],
    calls: list[str],
    selected: Any = None,
) -> Outcome:
    turn = turns[0]
    if isinstance(goal, Align | Reach):
        options.angle = turn.angle
    motor = tuple(turn.motor.coefficients.tolist())
    state.last = state.LastTurn(motor, words.check_lines(turns), script(calls), selected)
    if turn.move == "indices" and (move := request_of(options).named_move) in ("limb", "piece"):
        turns = [replace(turn, move=move)]
    return words.outcome(turns, options.goal, options.angle)
