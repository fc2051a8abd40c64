"""The Hinge tool in the Edit Mode toolbar, and the gizmo through which it follows the cursor."""

from pathlib import Path
from typing import Any

import bpy

from . import forms, state
from .properties import settings


class VIEW3D_GT_pga_hover(bpy.types.Gizmo):
    """Blender asks a gizmo about every move of the cursor, so hovering needs no modal operator."""

    bl_idname = "VIEW3D_GT_pga_hover"

    def test_select(self, context: Any, location: Any) -> int:
        from .viewport.hover import hover

        return 0 if hover.follow(context, location) else -1

    def draw(self, context: Any) -> None:
        if self.is_highlight:
            from .viewport.hover import hover

            hover.draw(context)


class VIEW3D_GGT_pga_hover(bpy.types.GizmoGroup):
    bl_idname = "VIEW3D_GGT_pga_hover"
    bl_label = "Hinge"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        tool = context.workspace.tools.from_space_view3d_mode(context.mode)
        if tool is not None and tool.idname == HingeTool.bl_idname:
            return True
        context.window_manager.gizmo_group_type_unlink_delayed(cls.bl_idname)
        return False

    def setup(self, context: Any) -> None:
        self.gizmos.new(VIEW3D_GT_pga_hover.bl_idname).hide_keymap = True


class HingeTool(bpy.types.WorkSpaceTool):
    bl_idname = "pga_rotate.hinge"
    bl_label = "Hinge"
    bl_description = "Point at an edge, and drag to fold the side that the cursor is on"
    bl_space_type = "VIEW_3D"
    bl_context_mode = "EDIT_MESH"
    bl_icon = str(Path(__file__).with_name("hinge"))
    bl_options = {"KEYMAP_FALLBACK"}
    bl_widget = VIEW3D_GGT_pga_hover.bl_idname
    bl_keymap = (
        (
            "mesh.pga_rotate",
            {"type": "LEFTMOUSE", "value": "PRESS"},
            {"properties": [("pick", True)]},
        ),
    )

    @staticmethod
    def draw_settings(context: Any, layout: Any, tool: Any) -> None:
        forms.draw_what_moves(layout, settings(context), sides=False)


_add_gizmo, _remove_gizmo = bpy.utils.register_classes_factory(
    (VIEW3D_GT_pga_hover, VIEW3D_GGT_pga_hover)
)


def register() -> None:
    _add_gizmo()
    bpy.utils.register_tool(HingeTool, after={"builtin.spin"})


def _put_tool_down() -> None:
    """Blender would otherwise go on showing a tool that no longer exists."""
    for workspace in getattr(bpy.data, "workspaces", ()):  # out of reach while Blender registers
        tool = workspace.tools.from_space_view3d_mode("EDIT_MESH")
        if tool is None or tool.idname != HingeTool.bl_idname:
            continue
        tool.idname = "builtin.select_box"
        for window, area in state.viewports():
            if window.workspace == workspace:
                with bpy.context.temp_override(window=window, area=area):
                    if bpy.context.mode == "EDIT_MESH":
                        bpy.ops.wm.tool_set_by_id(name=tool.idname)


def unregister() -> None:
    _put_tool_down()
    bpy.utils.unregister_tool(HingeTool)
    _remove_gizmo()
