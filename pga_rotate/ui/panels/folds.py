"""The Folds panel of the sidebar's Hinge tab, and the menu entries."""

from typing import Any

import bpy

from .. import target, watch
from ..operators.turns import TOOL, holds_tool
from . import correcting, fields, forms, joints

_MOST_ROWS = 8
_ICONS = {"hinge": "OBJECT_DATA", "slider": "ARROW_LEFTRIGHT", "pin": "PINNED"}


class VIEW3D_UL_pga_folds(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self: Any,
        context: Any,
        layout: Any,
        data: Any,
        item: Any,
        icon: Any,
        active: Any,
        prop: str,
        index: int,
    ) -> None:
        row, slot, owner = fields.drawn[index], index % fields.SLOTS, fields.owner(context)
        fields.slots[slot] = row.item
        icon = f"COLORSET_{(row.loop - 1) % 9 + 1:02}_VEC" if row.loop else "NONE"
        aside = "{:.0f}–{:.0f}".format(*row.frames) if row.frames and not row.keyed else ""
        aside = aside if row.fold_id else joints.fixed_to(row.item)
        line = layout.split(factor=0.45 if aside else 0.5, align=True)
        icon = icon if row.fold_id else _ICONS[row.kind]
        line.prop(owner, f"pga_name_{slot}", text="", emboss=False, icon=icon)
        line = (
            line.split(factor=0.49 if row.fold_id else 0.54, align=True)
            if aside and row.kind != "pin"
            else line
        )
        if row.keyed and (dial := row.item.channel.dial) is not None:
            line.prop(dial[0], f'["{bpy.utils.escape_identifier(dial[1])}"]', text="", slider=True)
        elif row.kind == "slider":
            line.prop(owner, f"pga_distance_{slot}", text="")
        elif row.kind != "pin":
            line.prop(owner, f"pga_angle_{slot}", text="", slider=True)
        if aside:
            line = line.row()
            line.alignment = "RIGHT"
            line.label(text=aside, translate=False)

    def draw_filter(self: Any, context: Any, layout: Any) -> None:
        layout.prop(self, "filter_name", text="", icon="VIEWZOOM")


class VIEW3D_PT_pga_folds(forms.HingeTab, bpy.types.Panel):
    bl_label = "Folds and Joints"

    def draw(self: Any, context: Any) -> None:
        layout, obj = self.layout, target.listed_object(context)
        if not holds_tool(context) and context.mode in ("OBJECT", "EDIT_MESH"):
            layout.operator(
                "wm.tool_set_by_id", text="Hinge Tool", icon="TOOL_SETTINGS"
            ).name = TOOL
        _draw_add(layout.column(align=True), context, obj)
        if not target.has_rows(obj):
            hint = "Or turn on Keep Editable, and drag beside an edge with the Hinge tool."
            forms.draw_note(layout, context, hint)
            return
        from ...errors import HingeError

        try:
            _draw_list(layout, context, obj)
        except HingeError as error:
            forms.draw_note(layout.box(), context, str(error), "ERROR")


def _draw_add(layout: Any, context: Any, obj: Any) -> None:
    """Offer only what the selection can be given."""
    if context.mode == "OBJECT" and not context.selected_objects:
        layout.operator("import_scene.pga_dieline", text="Import a Dieline", icon="IMPORT")
    elif context.mode == "OBJECT":
        joints.draw_add(layout)
    if context.mode == "EDIT_MESH":
        layout.operator("mesh.pga_add_fold", icon="ADD")
    if obj is not None and obj.type == "MESH" and (obj.mode == "EDIT" or not target.has_rows(obj)):
        layout.operator("mesh.pga_add_folds", icon="MESH_CUBE")


class VIEW3D_PT_pga_creases(forms.HingeTab, bpy.types.Panel):
    bl_label = "Creases"
    bl_parent_id = "VIEW3D_PT_pga_folds"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.mode == "EDIT_MESH" or target.folded_object(context) is not None

    def draw(self: Any, context: Any) -> None:
        if context.mode == "EDIT_MESH":
            self.layout.grid_flow(row_major=True, columns=2, align=True).operator_enum(
                "mesh.pga_mark_creases", "kind"
            )
        self.layout.prop(context.window_manager, "pga_show_creases")
        if context.mode == "EDIT_MESH":
            self.layout.operator("mesh.pga_glue", icon="SNAP_EDGE")
        if target.folded_object(context) is None:
            self.layout.operator("mesh.pga_close_corners", icon="MESH_CONE")


def _draw_list(layout: Any, context: Any, obj: Any) -> None:
    from ...scene.folds.health import rig_problem
    from ...scene.folds.rig import rig_of
    from ...scene.rig.mount import is_local
    from .rows import chosen_place, rows_of

    folded, rows, whole, layout = target.has_folds(obj), rows_of(obj), layout, layout.column()
    layout.enabled = is_local(obj)
    if folded and is_local(obj) and (problem := watch.hinge_problem(obj) or rig_problem(obj)):
        box = layout.box()
        forms.draw_note(box, context, problem, "ERROR")
        box.operator("object.pga_rebuild_folds", text="Rebuild", icon="FILE_REFRESH")
    if folded and rig_of(obj) is None:
        layout.operator("object.pga_apply_folds", text="Forget the Folds", icon="X")
        return
    if not rows:
        return

    if folded and obj.mode == "EDIT":
        forms.present_hinge(context)  # Reading a selected crease chooses its row.
    manager, owner = context.window_manager, fields.owner(context)
    _fill(manager.pga_rows, rows)
    height = min(max(len(rows), 2), _MOST_ROWS)
    layout.template_list(
        "VIEW3D_UL_pga_folds", "", manager, "pga_rows", manager, "pga_row", rows=height
    )
    _draw_chosen(layout, context, rows, rows[chosen_place(obj, rows)])
    if folded and is_local(obj):
        correcting.draw_collisions(layout, context, obj)
    for note in target.notes.get(obj.session_uid, ())[:2]:
        forms.draw_note(layout, context, note, "ERROR")
    _draw_progress(whole, owner, obj)  # A library override may key that too.
    grid = whole.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.enabled = is_local(obj)
    grid.operator("object.pga_spread_folds", text="Spread", icon="TIME")
    if folded:
        grid.operator("object.pga_thicken", icon="MOD_SOLIDIFY")
        grid.operator("mesh.pga_close_corners", icon="MESH_CONE")
        grid.operator("object.pga_set_base", icon="TRIA_DOWN_BAR")
        grid.operator("object.pga_apply_folds", text="Apply", icon="CHECKMARK")
    grid.operator("export_scene.pga_model", text="Export", icon="EXPORT")


def _draw_progress(layout: Any, owner: Any, obj: Any) -> None:
    from ...scene.animation import Movers
    from ...scene.rig import progress
    from ...scene.rig.mount import is_local

    line = layout.row(align=True)
    if (holder := Movers([obj], whole=True).holder) is None:
        line.enabled = is_local(obj)
        line.prop(owner, "pga_fold_progress", slider=True)
        line.operator("object.pga_key_progress", text="", icon="KEY_HLT")
    else:
        line.prop(holder, progress.PATH, text=progress.NAME, slider=True)
        line.operator("object.pga_clear_progress", text="", icon="X")


def _fill(places: Any, rows: list[Any]) -> None:
    fields.drawn[:] = rows
    if places.keys() != [row.name for row in rows]:
        places.clear()
        for row in rows:
            places.add().name = row.name


def _draw_chosen(layout: Any, context: Any, rows: list[Any], row: Any) -> None:
    owner, line = fields.owner(context), layout.row(align=True)
    if row.fold_id and len(rows) > 1:
        line.operator("object.pga_move_fold", text="", icon="TRIA_UP").direction = "UP"
        line.operator("object.pga_move_fold", text="", icon="TRIA_DOWN").direction = "DOWN"
    line.operator("object.pga_remove_fold", text="", icon="REMOVE")
    if row.fold_id:
        line.operator("object.pga_set_radius", text="", icon="SPHERECURVE")
    if row.kind != "pin":
        line.separator()
        _draw_timing(line, layout, owner, row)
    if row.kind in ("hinge", "slider"):
        line = layout.row(align=True)
        line.prop(owner, "pga_limited")
        ends = ("nearest", "farthest") if row.kind == "slider" else ("lowest", "highest")
        for end in ends if row.item.limits is not None else ():
            line.prop(owner, f"pga_{end}", text="")
    elif row.loop and (others := sum(other.loop == row.loop for other in rows) - 1):
        forms.draw_note(layout, context, f"Moves with {others:,} more of its colour.", "LINKED")
    if not row.loop:  # A crease in a loop can't follow another.
        joints.draw_chosen(layout, context, row.item)


def _draw_timing(line: Any, layout: Any, owner: Any, row: Any) -> None:
    line.prop(owner, "pga_animated", toggle=True)
    if row.keyed:
        return
    line.prop(owner, "pga_opens", toggle=True)
    if row.frames:
        line = layout.row(align=True)
        line.prop(owner, "pga_first", text="")
        line.prop(owner, "pga_last", text="")
        line.prop(owner, "pga_distance" if row.kind == "slider" else "pga_angle", text="")


def _edge_menu(menu: Any, context: Any) -> None:
    menu.layout.operator("mesh.pga_add_fold")
    menu.layout.operator("mesh.pga_add_folds")
    menu.layout.operator_menu_enum("mesh.pga_mark_creases", "kind")


_EDGE_MENU: Any = bpy.types.VIEW3D_MT_edit_mesh_edges
_add_classes, _remove_classes = bpy.utils.register_classes_factory(
    (VIEW3D_UL_pga_folds, VIEW3D_PT_pga_folds, VIEW3D_PT_pga_creases)
)


def register() -> None:
    _add_classes()
    _EDGE_MENU.append(_edge_menu)


def unregister() -> None:
    _EDGE_MENU.remove(_edge_menu)
    _remove_classes()
