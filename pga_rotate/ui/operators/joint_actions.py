"""What the operators for joints do. Each returns its report."""

from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ...core import Line
from ...errors import HingeError
from ...scene.folds import folds
from ...scene.joints import add_hinge, add_pin, add_slider, fitting, hinges
from ...scene.joints.chain import is_pivot
from ...scene.joints.copies import copies_of, make_real
from ...scene.joints.handle import handle_of
from ...scene.joints.strut import add_strut
from ...scene.rig.values import checked_frames, unique_name
from .. import state, target, words
from ..panels.rows import chosen_row
from ..python_call import call, script
from ..request import goal_of, hinge_owner, moving_objects, object_axis, with_children
from ..words import Outcome


def keep_hinge(context: Any, options: Any) -> Outcome:
    if options.pin:
        return _pin(context, options, _listed(context), _named(options.carrier))
    objects, axis, choices = _new_joint(context, options)
    goal = goal_of(context, options, with_children(objects))
    if options.each_copy and (copies := copies_of(_listed(context), axis)):
        return _hinge_copies(context, copies, goal, axis, choices)
    hinge = add_hinge(objects, goal, axis, **choices)
    if options.carry:
        fitting.take_pins_along(hinge.carrier, fitting.shown(context.visible_objects), axis)
    _show(context, hinge, call("add_hinge", objects, goal, axis=axis, **choices))
    return words.told(f"Added {_about(hinge, words.degrees(hinge.angle))}.", hinge.warnings)


def slider(context: Any, options: Any) -> Outcome:
    objects, axis, choices = _new_joint(context, options)
    if not options.is_property_set("distance"):
        corners = np.concatenate([fitting.corners_of(obj) for obj in objects])
        options.distance = float(f"{np.ptp(corners @ axis.unitized().direction) / 2:.2g}")
    made = add_slider(objects, options.distance, axis, **choices)
    _show(context, made, call("add_slider", objects, options.distance, axis=axis, **choices))
    return words.told(f"Added {_about(made, words.length(made.distance))}.", made.warnings)


def pin(context: Any, options: Any) -> Outcome:
    first = _listed(context)
    if not options.is_property_set("carrier"):
        options.carrier = next((o.name for o in context.selected_objects if o != first), "")
    return _pin(context, options, first, _named(options.carrier))


def strut(context: Any, options: Any) -> Outcome:
    if not all(map(options.is_property_set, ("start", "end"))):
        raise HingeError("A strut needs its two ends. Click them in the viewport.")
    if not (options.cylinder and options.rod):
        options.cylinder, options.rod = (obj.name for obj in strut_parts(context))
    start, end = np.array(options.start, float), np.array(options.end, float)
    cylinder, rod = _named(options.cylinder), _named(options.rod)
    made = add_strut(cylinder, rod, start, _named(options.first), end, _named(options.second))
    return words.told(f'"{cylinder.name}" and "{rod.name}" are now a strut.', made[-1].warnings)


def strut_parts(context: Any) -> list[Any]:
    """Return the cylinder and the rod: the thicker and the thinner of the selected objects."""
    if len(context.selected_objects) != 2:
        raise HingeError("Select two objects: the strut's cylinder and its rod.")
    return sorted(context.selected_objects, key=lambda obj: -min(obj.dimensions))


def follow(context: Any, options: Any) -> Outcome:
    """Make the other selected objects follow the active one, or the chosen row follow a name."""
    listed = target.listed_object(context)
    if listed is None or not (own := _nearest(listed) if followers_of(context) else _row(listed)):
        raise HingeError("The active object has no hinge, slider or fold. Add one first.")
    if options.leader or options.free or not followers_of(context):
        followers, leader = [_row(listed)], None if options.free else named_leader(options.leader)
    else:
        followers, leader = [each for each in followers_of(context) if each != own], own
    if not followers:
        raise HingeError("These objects are on one hinge. Give each its own first.")
    guess, warnings = not options.is_property_set("ratio"), []
    with ExitStack() as undo:
        for follower in followers:
            ratio = fitting.natural_ratio(follower, leader) if guess else options.ratio
            old = (None,) if follower.ratio is None else (follower.leader, follower.ratio)
            follower.follow(leader, ratio)
            undo.callback(follower.follow, *old)
            warnings += follower.warnings
        undo.pop_all()
    if len(followers) == 1:
        options.ratio = ratio
    names = ", ".join(f'"{follower.name}"' for follower in followers)
    done = f'"{leader.name}" now leads {names}.' if leader else f"{names} is free."
    return words.told(done, warnings)


def followers_of(context: Any) -> list[Any]:
    """List the nearest joint or fold of each selected object but the active one."""
    others = (obj for obj in context.selected_objects if obj != context.active_object)
    return list(dict.fromkeys(filter(None, map(_nearest, others))))


def leaders() -> dict[str, Any]:
    """Return all in the scene that could lead, each by a name of its own."""
    found: dict[str, Any] = {}
    scene: Any = bpy.context.scene
    for obj in scene.objects:
        own = [handle_of(obj)] if is_pivot(obj) else folds(obj) if target.has_folds(obj) else []
        for each in own:
            name = each.name if each.name not in found else f"{each.name} ({obj.name})"
            found[unique_name(name, found)] = each
    return found


def named_leader(name: str) -> Any:
    if (leader := leaders().get(name)) is None:
        raise HingeError(
            "Choose a leader by its name. Or select the follower, and then the leader with Shift."
        )
    return leader


def _row(obj: Any) -> Any:
    try:
        return chosen_row(obj).item
    except IndexError:
        return None


def _nearest(obj: Any) -> Any:
    return _row(obj) if target.has_folds(obj) else next(iter(hinges(obj)), None)


def _new_joint(context: Any, options: Any) -> tuple[list[Any], Line, dict[str, Any]]:
    """Return what moves, the line, and the keywords that hinges and sliders share."""
    if not options.is_property_set("carrier") and options.hinge_object:
        owner = hinge_owner(context, options)
        options.carrier = "" if owner in with_children(context.selected_objects) else owner.name
    objects, carrier = moving_objects(context, options), _named(options.carrier)
    choices: dict[str, Any] = {"carrier": carrier, "name": getattr(options, "name", "") or None}
    if getattr(options, "animate", False):
        choices["frames"] = checked_frames(sorted(options.frames, reverse=options.opens))
    if getattr(options, "use_limits", False):
        choices["limits"] = tuple(options.limits)
    return objects, _axis(context, options, [carrier, *objects]), choices


def _axis(context: Any, options: Any, parts: list[Any]) -> Line:
    point = np.array(options.axis_location if any(options.axis_direction) else parts[-1].location)
    return fitting.made_parallel(object_axis(context, options), point, parts)


def _pin(context: Any, options: Any, first: Any, second: Any) -> Outcome:
    axis, name = _axis(context, options, [second, first]), getattr(options, "name", "") or None
    made = add_pin(first, second, axis, name=name)
    if options.carry:
        fitting.take_pins_along(first, fitting.shown(context.visible_objects), axis)
    _show(context, made, call("add_pin", first, second, axis, name=name))
    return words.told(f'Added "{made.name}", which closes a loop.', made.warnings)


def _hinge_copies(context: Any, copies: Any, goal: Any, axis: Line, choices: Any) -> Outcome:
    """Make objects of a modifier's copies, and give each a hinge that follows the first."""
    obj = _listed(context)
    first, *others = copies.axes(obj, axis)
    with ExitStack() as undo:
        made = make_real(obj, copies, undo)
        leader = add_hinge(obj, goal, first, **choices)
        undo.callback(leader.remove)
        for copy, line in zip(made, others, strict=True):
            hinge = add_hinge(copy, 0.0, line, carrier=choices["carrier"])
            undo.callback(hinge.remove)
            hinge.follow(leader)
        undo.pop_all()
    _show(context, leader, call("add_hinge", [obj], goal, axis=first, **choices))
    kind = copies.modifier.type.title()
    done = f'The {kind} modifier is off: its copies are now objects that follow "{leader.name}".'
    return words.told(done, leader.warnings)


def _about(joint: Any, value: str) -> str:
    return f'"{joint.name}" at {value}' + (f', on "{joint.carrier.name}"' if joint.carrier else "")


def _listed(context: Any) -> Any:
    selected = context.selected_objects
    if not selected:
        raise HingeError("There is nothing to hang: select the objects that should swing.")
    return context.active_object if context.active_object in selected else selected[0]


def _show(context: Any, joint: Any, python: str) -> None:
    """Highlight the new joint in the list."""
    context.view_layer.objects.active = listed = _listed(context)
    target.chosen[listed.session_uid] = joint
    state.last = state.LastTurn((), (), script([python]))


def _named(name: str) -> Any:
    if name and name not in bpy.data.objects:
        raise HingeError(f'There is no object "{name}" to carry the hinge.')
    return bpy.data.objects.get(name)
