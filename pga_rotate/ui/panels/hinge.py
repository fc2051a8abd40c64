"""The sidebar's Hinge tab, and the menu entries."""

import math
from typing import Any

import bpy

from .. import state, words
from ..operators.base import mesh_problem
from ..properties import settings
from . import forms


class VIEW3D_PT_pga_rotate(forms.HingeTab, bpy.types.Panel):
    bl_label = "Exact Turn"
    bl_order = 8
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self: Any, context: Any) -> None:
        layout, options = self.layout, settings(context)
        layout.use_property_split, layout.use_property_decorate = True, False
        kind = "object" if context.mode == "OBJECT" else "mesh"
        _draw_remembered(layout, context)
        if kind == "mesh" and (problem := mesh_problem(context)):
            forms.draw_note(layout.box(), context, problem)
            return
        if kind == "mesh":
            _draw_fold_angle(layout, context)

        forms.draw_goal(layout.column(align=True), options)
        if options.goal in ("ALIGN", "REACH"):
            for role in ("SOURCE", "TARGET"):
                _draw_end(layout, role)
        if kind == "object" and options.goal == "FOLD_ANGLE":
            forms.draw_note(layout, context, "Only a mesh in Edit Mode has fold angles.")
            return
        row = layout.row(align=True)
        text, ready = "Rotate" if kind == "mesh" else "Swing", not forms.ends_problem(options.goal)
        _turn_button(row, kind, text, options.goal, options.angle, ready)
        row.operator(f"{kind}.pga_rotate", text="Drag")
        if kind == "mesh":
            row.operator("mesh.pga_rotate", text="Draw").start = "LINE"


class VIEW3D_PT_pga_rotate_options(forms.HingeTab, bpy.types.Panel):
    bl_label = "Options"
    bl_parent_id = "VIEW3D_PT_pga_rotate"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "EDIT_MESH"

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        forms.draw_what_moves(self.layout.column(), settings(context))


class VIEW3D_PT_pga_rotate_details(forms.HingeTab, bpy.types.Panel):
    bl_label = "Details"
    bl_order = 10
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self: Any, context: Any) -> None:
        layout, line, last = self.layout, forms.present_hinge(context).line, state.last
        _draw_numbers(layout, "Hinge Line", line and line.coefficients, "Direction", "Moment")
        _draw_numbers(layout, "Last Motor", last and last.motor, "Weight", "Bulk")
        column = layout.column(align=True)
        column.label(text="Last Check")
        box = column.box().column(align=True)
        for text in (last and last.check) or ["Not verified" if last else "None"]:
            box.label(text=text)
        layout.operator("wm.pga_copy_python", icon="COPYDOWN")


def _draw_remembered(layout: Any, context: Any) -> None:
    """Draw the remembered edge, or the buttons that take one.

    In Object Mode no edge shows as selected, so one is clicked.
    """
    pick, row = state.picks.get("HINGE"), layout.row(align=True)
    if pick:
        _pick_button(row, "HINGE", "NOTHING", "PINNED", pick.label, depress=True)
    elif context.mode == "EDIT_MESH":
        _pick_button(row, "HINGE", "SELECTION", "UNPINNED", "Remember Edge")
    text = "" if pick or context.mode == "EDIT_MESH" else "Remember an Edge"
    _pick_button(row, "HINGE", "POINTER", "EYEDROPPER", text)


def _draw_fold_angle(layout: Any, context: Any) -> None:
    hinge = forms.present_hinge(context)
    if hinge.problem and "HINGE" in state.picks:
        forms.draw_note(layout.box(), context, hinge.problem)
    if hinge.problem or (hinge.line and hinge.fold_angle is None):
        return
    angle = "not measured" if hinge.fold_angle is None else words.fold(hinge.fold_angle)
    column = layout.column(align=True)
    column.box().label(text=f"Fold angle: {angle}", icon="DRIVER_ROTATIONAL_DIFFERENCE")
    row = column.row(align=True)
    for text, fold in (("Flat", 0), ("Valley", math.pi / 2), ("Mountain", -math.pi / 2)):
        _turn_button(row, "mesh", text, "FOLD_ANGLE", fold, True)


def _draw_end(layout: Any, role: str) -> None:
    pick = state.picks.get(role)
    column = layout.column(align=True)
    column.label(text=f"{role.capitalize()}:")
    row = column.row(align=True)
    _pick_button(row, role, "POINTER", "EYEDROPPER", pick.label if pick else "Pick")
    _pick_button(row, role, "SELECTION", "RESTRICT_SELECT_OFF")
    _pick_button(row, role, "CURSOR", "PIVOT_CURSOR")
    if pick:
        _pick_button(row, role, "NOTHING", "X")


def _pick_button(layout: Any, role: str, use: str, icon: str, text: str = "", **style: Any) -> None:
    button = layout.operator("view3d.pga_pick", text=text, icon=icon, translate=False, **style)
    button.role, button.use = role, use


def _turn_button(layout: Any, kind: str, text: str, goal: str, angle: float, ready: bool) -> None:
    row = layout.row(align=True)
    row.enabled = ready
    button = row.operator(f"{kind}.pga_rotate", text=text)
    button.goal, button.angle = goal, angle


def _draw_numbers(layout: Any, title: str, numbers: Any, *halves: str) -> None:
    column = layout.column(align=True)
    column.label(text=title)
    box = column.box()
    if numbers is None or not len(numbers):
        box.label(text="None")
        return
    row, size = box.row(), len(numbers) // 2
    for name, half in zip(halves, (numbers[:size], numbers[size:]), strict=True):
        column = row.column(align=True)
        column.label(text=name)
        for axis, number in zip("xyzw", half, strict=False):
            column.label(text=f"{axis}  {round(number, 6) + 0.0:.5g}")


def _edge_menu(menu: Any, context: Any) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_REGION_WIN"
    menu.layout.operator("mesh.pga_rotate")


def _object_menu(menu: Any, context: Any) -> None:
    menu.layout.separator()
    menu.layout.operator_context = "INVOKE_REGION_WIN"
    menu.layout.operator("object.pga_rotate")
    menu.layout.operator("object.pga_add_hinge")


_MENUS = {"VIEW3D_MT_edit_mesh_edges": _edge_menu, "VIEW3D_MT_transform_object": _object_menu}
_add_panels, _remove_panels = bpy.utils.register_classes_factory(
    (VIEW3D_PT_pga_rotate, VIEW3D_PT_pga_rotate_options, VIEW3D_PT_pga_rotate_details)
)


def register() -> None:
    _add_panels()
    for name, entry in _MENUS.items():
        getattr(bpy.types, name).append(entry)


def unregister() -> None:
    for name, entry in _MENUS.items():
        getattr(bpy.types, name).remove(entry)
    _remove_panels()
