"""The ways into a drag: from the tool, from a selected or remembered edge, or by clicking one."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...errors import HingeError
from ...scene.joints.fitting import way_out
from .. import picks, state, target
from ..operators.joint_actions import strut_parts
from ..operators.turn_actions import take_picks
from ..panels.forms import present_hinge
from ..properties import has_line, settings
from ..request import (
    has_selected_hinge,
    line_to_score,
    names_hinge,
    object_axis,
    request_of,
    set_options,
)
from ..viewport import fold_overlay, models
from ..viewport.modal import FINISHED, Session
from ..viewport.view import view_of
from .draw_line import DrawLine
from .frame import Grab
from .hover import hover
from .moves.choose import take_aim
from .moves.fold import fold_named
from .moves.move import Choices
from .pickers import ChooseEdge, StrutEnds
from .retype import Retype, retypes
from .session import Drag
from .typed import starts_a_turn

_SETTINGS = {"segments": "bend_segments"} | {
    name: name for name in ("radius", "k_factor", "other_side", "weld", "carry", "obstacles")
}


def start_drag(context: Any, event: Any, options: Any) -> Session | None:
    """Start a drag, or return None where the tool has nothing to do with this event."""
    if not options.is_property_set("keep"):
        options.keep = settings(context).keep
    choices = Choices.of(
        context, options, "objects" if request_of(options).whole_objects else "mesh"
    )
    if options.start == "LINE":
        return DrawLine(context, event, options)
    if options.start == "NUMBER":
        return _drag_by_number(context, event, options, choices)
    if options.pick:
        x, y = event.mouse_x, event.mouse_y
        if event.value == "CLICK_DRAG":
            x, y = event.mouse_prev_press_x, event.mouse_prev_press_y
        cursor = (x - context.region.x, y - context.region.y)
        hover.follow(context, cursor, choices, patient=True)
        return _drag_hovered(context, event, options, cursor, held=event.type == "LEFTMOUSE")
    if not _lacks_hinge(context, options):
        return Drag(context, event, options)

    def drag(context: Any, event: Any, cursor: Any) -> Drag | None:
        return _drag_hovered(context, event, options, cursor, held=event.type == "LEFTMOUSE")

    return ChooseEdge(context, event, _asking(context, options), drag)


def ask_for_hinge(context: Any, event: Any, options: Any) -> Session | None:
    """Ask for the hinge of a turn that knows how far to go.

    None if it knows its hinge too, or can't ask.
    """
    if not (_in_viewport(context) and _lacks_hinge(context, options)):
        return None
    return _ask(context, event, options, _asking(context, options))


def ask_for_joint(context: Any, event: Any, options: Any, kind: str) -> Session | None:
    """Ask where a "slider", a "pin" or a "strut" goes.

    None if it knows where it goes, or can't ask.
    """
    if kind == "strut":
        strut_parts(context)
        known = options.is_property_set("start") or not _in_viewport(context)
        return None if known else StrutEnds(context, event, options)
    if not options.is_property_set("carry"):
        options.carry = settings(context).carry
    if "HINGE" in state.picks and not names_hinge(options):
        set_options(options, picks.hinge_options(state.picks["HINGE"]))
    if names_hinge(options) or not _in_viewport(context):
        return None
    move = "SLIDE" if kind == "slider" else "PIN"
    return _ask(context, event, options, _asking(context, options)._replace(move=move))


def start_at_crease(context: Any, event: Any, options: Any) -> Session | None:
    """Ask for the hinge of an operator that takes only an `edge` of the active mesh."""
    if hasattr(options, "carry") and not options.is_property_set("carry"):
        options.carry = settings(context).carry
    if options.is_property_set("edge"):
        return None
    if pick := state.picks.get("HINGE"):
        hinge = picks.hinge_options(pick)
        if hinge.get("hinge_object") == context.active_object.name:
            options.edge = hinge["edge"]
            return None
    if not _in_viewport(context) or not (pick or present_hinge(context).problem):
        return None
    choices = Choices.of(context, options, "crease")
    if not options.is_property_set("move"):
        choices = choices._replace(move="AUTO")
    return _ask(context, event, options, choices)


def tool_choices(context: Any) -> Choices:
    task = "objects" if context.mode == "OBJECT" else "mesh"
    return Choices.of(context, settings(context), task)


def note_press(context: Any, event: Any) -> None:
    """Note a click, which goes on to select.

    It also chooses a fold's row, and a number may follow it.
    """
    fold_overlay.put_out()
    state.clicked = state.let_go = None
    cursor = (event.mouse_region_x, event.mouse_region_y)
    if hover.follow(context, cursor, tool_choices(context)):  # never waits for a heavy mesh
        state.clicked = (cursor, view_of(context))
    options = hover.aims[0].options if hover.aims else {}
    obj = bpy.data.objects.get(options.get("hinge_object", ""))
    if "fold" in options:
        target.choose(obj, fold_named(models.own_model(obj), options["fold"]))
    elif "hinge" in options:
        target.choose_hinge(obj, options["hinge"])
    state.redraw()


def cycle_hovered(context: Any, event: Any) -> bool:
    cursor = (event.mouse_region_x, event.mouse_region_y)
    hover.follow(context, cursor, tool_choices(context), patient=True)
    if len(hover.aims) > 1:
        hover.cycle()
    return len(hover.aims) > 1


def _in_viewport(context: Any) -> bool:
    return getattr(context.area, "type", None) == "VIEW_3D"


def _lacks_hinge(context: Any, options: Any) -> bool:
    return not names_hinge(options) and bool(present_hinge(context).problem)


def _asking(context: Any, options: Any) -> Choices:
    return Choices.of(context, options, "axis" if request_of(options).whole_objects else "mesh")


def _ask(context: Any, event: Any, options: Any, choices: Choices) -> Session:
    def take(context: Any, *_: Any) -> set[str]:
        take_aim(options, aim := hover.aims[0])
        if (carrier := bpy.data.objects.get(aim.options.get("carrier", ""))) is not None:
            # An edge runs either way, so take the one in which a door or a drawer opens.
            axis, slides = object_axis(context, options), choices.move == "SLIDE"
            way = way_out(context.selected_objects, carrier, axis, slides)
            options.axis_direction = way * axis.direction
        return FINISHED

    return ChooseEdge(context, event, choices, take)


def _drag_by_number(context: Any, event: Any, options: Any, choices: Choices) -> Drag | None:
    """Start a typed turn of what was just dragged, or else of what is tinted or was clicked."""
    if retypes(context, event, options):
        hover.clear()
        (again := Retype(context, event, options)).take(context, event)
        return again
    if not starts_a_turn(context, event):
        return None
    cursors = [(event.mouse_region_x, event.mouse_region_y)]
    if state.clicked is not None and state.clicked[1].same_as(view_of(context)):
        cursors.append(state.clicked[0])
    for cursor in cursors:
        if hover.follow(context, cursor, choices, patient=True):
            drag = _drag_hovered(context, event, options, cursor, held=False)
            assert drag is not None
            drag.take(context, event)
            return drag
    return None


def _drag_hovered(context: Any, event: Any, options: Any, cursor: Any, held: bool) -> Drag | None:
    aims, found = hover.aims, hover.edge or hover.face or hover.line
    hover.clear()
    state.clicked = None
    if not aims or found is None:
        return None
    if aims[0].problem:
        raise HingeError(aims[0].problem)
    grab = Grab(np.array(cursor, float), found.point, held, hover.mirror)
    return Drag(context, event, options, grab, aims)


def start_score(context: Any, event: Any, options: Any) -> Session | None:
    """Ask for the line to score, or return None where it is known or can't be asked for."""
    _take_settings(context, options)
    if "HINGE" in state.picks and not (has_line(options) or names_hinge(options)):
        set_options(options, picks.hinge_options(state.picks["HINGE"]))
    with suppress(HingeError):
        line_to_score(context, options)
        return None
    return DrawLine(context, event, options) if _in_viewport(context) else None


def start_bend(context: Any, event: Any, options: Any) -> Session | None:
    """Ask for the hinge of a bend, or return None where it is known or can't be asked for."""
    _take_settings(context, options)
    take_picks(context, options)
    known = has_line(options) or names_hinge(options) or has_selected_hinge(context, options)
    if known or not _in_viewport(context):
        return None

    def take(*_: Any) -> set[str]:
        aim = hover.aims[0].options
        set_options(options, {name: value for name, value in aim.items() if name != "move"})
        return FINISHED

    return ChooseEdge(context, event, Choices("crease", "BEND", weld=options.weld), take)


def _take_settings(context: Any, options: Any) -> None:
    for name, setting in _SETTINGS.items():
        if hasattr(options, name) and not options.is_property_set(name):
            setattr(options, name, getattr(settings(context), setting))
