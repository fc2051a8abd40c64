"""The Folds panel of the sidebar's Hinge tab, and the menu entries."""

from typing import Any

import bpy

from .. import forms
from . import target, watch
from .rows import fold_id


class VIEW3D_UL_pga_folds(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self: Any, context: Any, layout: Any, pose: Any, bone: Any, icon: int, obj: Any, prop: str
    ) -> None:
        row = layout.split(factor=0.48, align=True)
        row.prop(bone, "pga_name", text="", emboss=False)
        if not bone.pga_animated:
            row.prop(bone, "pga_angle", text="", slider=True)
            return
        row = row.split(factor=0.48, align=True)
        row.prop(bone, "pga_angle", text="", slider=True)
        row = row.row()
        row.alignment = "RIGHT"
        row.label(text=f"{bone.pga_first}–{bone.pga_last}")

    def filter_items(self: Any, context: Any, pose: Any, name: str) -> Any:
        """The bones that are folds, in the folds' order."""
        from ...scene.folds.record import load

        entries = load(target.folded_object(context)).entries
        wanted = self.filter_name.strip("*").lower()
        places = {e.id: place for place, e in enumerate(entries) if wanted in e.name.lower()}
        ranks = [places.get(fold_id(bone), -1) for bone in pose.bones]
        order = {
            row: new for new, row in enumerate(sorted(range(len(ranks)), key=ranks.__getitem__))
        }
        flags = [self.bitflag_filter_item if rank >= 0 else 0 for rank in ranks]
        return flags, [order[row] for row in range(len(ranks))]

    def draw_filter(self: Any, context: Any, layout: Any) -> None:
        layout.prop(self, "filter_name", text="", icon="VIEWZOOM")


class VIEW3D_PT_pga_folds(bpy.types.Panel):
    bl_label = "Folds"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Hinge"

    def draw(self: Any, context: Any) -> None:
        layout, obj = self.layout, target.folded_object(context)
        column = layout.column(align=True)
        column.operator("mesh.pga_add_fold", icon="ADD")
        column.operator("mesh.pga_add_folds", icon="MESH_CUBE")
        if obj is None:
            note = "Select an edge and add a fold. It stays editable, and can be animated."
            forms.draw_note(layout, context, note)
            return
        from ...hinge import HingeError

        try:
            _draw_folds(layout, context, obj)
        except HingeError as error:
            forms.draw_note(layout.box(), context, str(error), "ERROR")


def _draw_folds(layout: Any, context: Any, obj: Any) -> None:
    from ...scene.folds.health import rig_problem
    from ...scene.folds.rig import is_local, read_folds

    record, rig = read_folds(obj)
    layout = layout.column()
    layout.enabled = is_local(obj)
    if is_local(obj) and (problem := watch.hinge_problem(obj) or rig_problem(obj)):
        box = layout.box()
        forms.draw_note(box, context, problem, "ERROR")
        box.operator("object.pga_rebuild_folds", text="Rebuild", icon="FILE_REFRESH")
    if rig is None:
        layout.operator("object.pga_apply_folds", text="Forget the Folds", icon="X")
        return

    rows = min(max(len(record.entries), 3), 8)
    layout.template_list(
        "VIEW3D_UL_pga_folds", "", rig.pose, "bones", obj, "pga_fold_row", rows=rows
    )
    row = layout.row(align=True)
    row.operator("object.pga_move_fold", text="", icon="TRIA_UP").direction = "UP"
    row.operator("object.pga_move_fold", text="", icon="TRIA_DOWN").direction = "DOWN"
    row.operator("object.pga_remove_fold", text="", icon="REMOVE")
    if obj.pga_fold_row >= 0:
        row.separator()
        _draw_frames(row, rig.pose.bones[obj.pga_fold_row])

    layout.separator()
    layout.prop(obj, "pga_fold_progress", slider=True)
    layout.operator("object.pga_spread_folds", icon="TIME")
    row = layout.row(align=True)
    row.operator("object.pga_rebuild_folds", text="Rebuild", icon="FILE_REFRESH")
    row.operator("object.pga_apply_folds", text="Apply", icon="CHECKMARK")


def _draw_frames(row: Any, bone: Any) -> None:
    if not bone.pga_animated:
        row.prop(bone, "pga_animated", icon="KEYFRAME")
        return
    row.prop(bone, "pga_animated", text="", icon="KEYFRAME_HLT")
    row.prop(bone, "pga_first", text="")
    row.prop(bone, "pga_last", text="")


def _edge_menu(menu: Any, context: Any) -> None:
    menu.layout.operator("mesh.pga_add_fold")
    menu.layout.operator("mesh.pga_add_folds")


_EDGE_MENU: Any = bpy.types.VIEW3D_MT_edit_mesh_edges
_add_classes, _remove_classes = bpy.utils.register_classes_factory(
    (VIEW3D_UL_pga_folds, VIEW3D_PT_pga_folds)
)


def register() -> None:
    _add_classes()
    _EDGE_MENU.append(_edge_menu)


def unregister() -> None:
    _EDGE_MENU.remove(_edge_menu)
    _remove_classes()
