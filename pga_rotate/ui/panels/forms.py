"""Rows that the sidebar, the redo panel and the tool's header share."""

import textwrap
from typing import TYPE_CHECKING, Any

import bpy

from .. import state, words
from ..properties import has_line, segments_name

if TYPE_CHECKING:
    from ..readout import Readout
_ANGLE_NAMES = {"ANGLE": "Angle", "FOLD_ANGLE": "End At", "CONTACT": "Limit"}


class HingeTab:
    """Puts a panel in the sidebar."""

    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Hinge"


def draw_goal(layout: Any, options: Any) -> None:
    layout.prop(options, "goal")
    if options.goal in _ANGLE_NAMES:
        layout.prop(options, "angle", text=_ANGLE_NAMES[options.goal])
    if options.goal == "CONTACT" and hasattr(options, "obstacles"):
        layout.prop(options, "obstacles")


def draw_what_moves(layout: Any, options: Any) -> None:
    """Draw only the options that apply to what moves."""
    move = options.move
    layout.prop(options, "move")
    if move in ("AUTO", "SELECTION", "LID", "LIMB"):
        layout.prop(options, "boundary")
        if options.boundary == "EXTRUDE":
            layout.prop(options, "segments")
    if move in ("AUTO", "FLAP", "BEND"):
        layout.prop(options, "radius")
        if options.radius:
            layout.prop(options, "k_factor")
            layout.prop(options, "bend_segments")
    column = layout.column(align=True)
    if move in ("AUTO", "FLAP", "BEND", "LID"):
        column.prop(options, "other_side")
    if hasattr(options, "line_start") and has_line(options):
        column.prop(options, "layers")
    column.prop(options, "carry")
    column.prop(options, "weld")


def draw_redo(layout: Any, options: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    if getattr(options, "pin", False):
        draw_pin(layout, options)
        return
    if hasattr(options, "distance") and options.is_property_set("distance"):
        layout.prop(options, "distance")
    else:
        draw_how_far(layout, options)
    if not (options.fold or getattr(options, "hinge", "")):
        if hasattr(options, "move"):
            draw_what_moves(layout, options)
        else:
            layout.prop(options, "carry")
        layout.prop(options, "keep")
        if options.keep and hasattr(options, "carrier"):
            layout.prop_search(options, "carrier", bpy.data, "objects")
        elif not options.keep and getattr(options, "move", "BEND") != "BEND":
            layout.prop(options, "verify")


def draw_new_hinge(layout: Any, options: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    if options.pin:
        draw_pin(layout, options)
    else:
        draw_how_far(layout, options)
        draw_joint(layout, options)
    layout.prop(options, "pin")
    if options.is_property_set("each_copy"):
        layout.prop(options, "each_copy")


def draw_pin(layout: Any, options: Any) -> None:
    if "name" in options.bl_rna.properties:
        layout.prop(options, "name")
    layout.prop_search(options, "carrier", bpy.data, "objects", text="Pinned To")


def draw_joint(layout: Any, options: Any) -> None:
    layout.prop(options, "name")
    layout.prop_search(options, "carrier", bpy.data, "objects")
    layout.prop(options, "carry")
    for switch, pair in (("animate", "frames"), ("use_limits", "limits")):
        layout.prop(options, switch)
        if getattr(options, switch):
            layout.row(align=True).prop(options, pair)
        if options.animate and switch == "animate":
            layout.prop(options, "opens")


def draw_how_far(layout: Any, options: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    draw_goal(layout, options)
    if options.goal in ("ALIGN", "REACH"):
        for role in ("source", "target"):
            layout.prop(options, f"{role}_type")
            kind = getattr(options, f"{role}_type")
            if kind != "NONE":
                layout.prop(options, f"{role}_location", text="Location")
            if kind in ("LINE", "PLANE"):
                layout.prop(options, f"{role}_direction", text="Direction")
    if any(options.axis_direction):
        header, body = layout.panel("pga_axis", default_closed=True)
        header.label(text="Axis")
        if body:
            body.prop(options, "axis_location", text="Location")
            body.prop(options, "axis_direction", text="Direction")


def draw_note(layout: Any, context: Any, text: str, icon: str = "INFO") -> None:
    """Draw a sentence, broken into lines that fit the region."""
    pixels = (
        context.region.width / (context.preferences.system.ui_scale or 1) if context.region else 280
    )
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(int((pixels - 80) / 5.8), 12))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def present_hinge(context: Any) -> "Readout":
    """Return the remembered hinge, or else the active mesh's selected one."""
    from ..readout import Readout, read_hinge

    if pick := state.picks.get("HINGE"):
        if (obj := pick.obj) is None:
            return Readout(problem="The object with the remembered hinge is gone. Pick it again.")
        return Readout() if pick.present() is None else read_hinge(obj, pick.vertices)
    obj = context.active_object
    if obj is None or obj.type != "MESH":
        return Readout(problem="There is no hinge. Pick an edge of a mesh.")
    if obj.mode == "EDIT" and not obj.data.total_edge_sel:
        obj = next((o for o in context.objects_in_mode if o.data.total_edge_sel), obj)
    return read_hinge(obj)


def ends_problem(goal: str) -> str:
    """Return what must still be picked for this goal."""
    missing = [role.lower() for role in ("SOURCE", "TARGET") if role not in state.picks]
    if goal in ("ALIGN", "REACH") and missing:
        return f"Pick the {' and the '.join(missing)} first."
    return ""


def goal_description(options: Any) -> str:
    angle = words.degrees(options.angle)
    return {
        "ANGLE": f"Turn by {angle} about the hinge",
        "FOLD_ANGLE": f"Turn until the fold angle is {words.fold(options.angle)}",
        "ALIGN": "Turn until the source is parallel to the target",
        "REACH": "Turn until the source lands on the target",
        "CONTACT": f"Turn by up to {angle}, and stop on touching something",
    }[options.goal]


def draw_shape(layout: Any, options: Any) -> None:
    layout.prop(options, "radius")
    column = layout.column()
    column.active = options.radius > 0
    column.prop(options, "k_factor")
    column.prop(options, segments_name(options))


def draw_line(layout: Any, options: Any) -> None:
    if has_line(options):
        layout.prop(options, "line_start")
        layout.prop(options, "line_end")
    layout.prop(options, "layers")
