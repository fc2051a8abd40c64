"""The Hinge tool in both modes' toolbars, its keys, and the gizmo that follows the cursor."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import EnumProperty

from .. import state
from ..operators import correcting
from ..operators.turns import TOOL, holds_tool
from ..properties import settings

_PASSED = {"PASS_THROUGH"}


class VIEW3D_OT_pga_tool_key(bpy.types.Operator):
    bl_idname = "view3d.pga_tool_key"
    bl_label = "Hinge Tool"
    bl_options = {"INTERNAL"}
    __annotations__ = {
        "action": EnumProperty(
            name="Action",
            items=[
                ("PRESS", "Choose", "Note what was clicked, and choose its row in the list"),
                ("CYCLE", "Something Else", "Offer the next thing that could move here"),
            ],
        )
    }

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from .start import cycle_hovered, note_press

        if self.action == "PRESS":
            note_press(context, event)
        elif self.action == "CYCLE" and cycle_hovered(context, event):
            return {"FINISHED"}
        return _PASSED


class VIEW3D_GT_pga_hover(bpy.types.Gizmo):
    """Blender asks a gizmo about every move of the cursor, so hovering needs no modal operator."""

    bl_idname = "VIEW3D_GT_pga_hover"

    def test_select(self, context: Any, location: Any) -> int:
        from .hover import hover
        from .start import tool_choices

        return 0 if hover.follow(context, location, tool_choices(context)) else -1

    def draw(self, context: Any) -> None:
        if self.is_highlight:
            from .hover import hover

            hover.draw(context)


class VIEW3D_GGT_pga_hover(bpy.types.GizmoGroup):
    bl_idname = "VIEW3D_GGT_pga_hover"
    bl_label = "Hinge"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        if holds_tool(context):
            return True
        context.window_manager.gizmo_group_type_unlink_delayed(cls.bl_idname)
        return False

    def setup(self, context: Any) -> None:
        self.gizmos.new(VIEW3D_GT_pga_hover.bl_idname).hide_keymap = True


def _keymap(operator: str) -> tuple[Any, ...]:
    """Return the tool's keys.

    A click is left to select, so only a drag or a number turns anything.
    """

    def item(name: str, kind: str, value: str = "PRESS", **properties: Any) -> tuple[Any, ...]:
        event = {"type": kind, "value": value, "any": kind == "TEXTINPUT"}
        return name, event, {"properties": list(properties.items())}

    key = VIEW3D_OT_pga_tool_key.bl_idname
    return (
        item(operator, "LEFTMOUSE", "CLICK_DRAG", pick=True),
        *correcting.keymap(picking=operator.startswith("object")),
        item(key, "LEFTMOUSE", action="PRESS"),
        item(key, "D", action="CYCLE"),
        item(operator, "TEXTINPUT", "ANY", pick=True, start="NUMBER"),
        *([item(operator, "K", start="LINE")] if operator.startswith("mesh") else []),
    )


class _Hinge:
    bl_idname = TOOL
    bl_label = "Hinge"
    bl_space_type = "VIEW_3D"
    bl_icon = str(Path(__file__).with_name("hinge"))
    bl_options = {"KEYMAP_FALLBACK"}
    bl_widget = VIEW3D_GGT_pga_hover.bl_idname


class MeshTool(_Hinge, bpy.types.WorkSpaceTool):
    bl_description = "Point at an edge, and drag to fold the side that the cursor is on"
    bl_context_mode = "EDIT_MESH"
    bl_keymap = _keymap("mesh.pga_rotate")

    @staticmethod
    def draw_settings(context: Any, layout: Any, tool: Any) -> None:
        layout.prop(settings(context), "keep")
        layout.label(text="Draw a Line to Fold", icon="EVENT_K")


class ObjectTool(_Hinge, bpy.types.WorkSpaceTool):
    bl_description = "Drag a fold or a door, or swing the selected objects by dragging an edge"
    bl_context_mode = "OBJECT"
    bl_keymap = _keymap("object.pga_rotate")

    @staticmethod
    def draw_settings(context: Any, layout: Any, tool: Any) -> None:
        layout.prop(settings(context), "keep")


_TOOLS: tuple[Any, ...] = (MeshTool, ObjectTool)
_add_classes, _remove_classes = bpy.utils.register_classes_factory(
    (VIEW3D_OT_pga_tool_key, VIEW3D_GT_pga_hover, VIEW3D_GGT_pga_hover)
)


def register() -> None:
    _add_classes()
    for tool in _TOOLS:
        bpy.utils.register_tool(tool, after={"builtin.transform"})


def _put_tool_down(mode: str) -> None:
    """Switch to another tool wherever ours is in hand.

    Blender would otherwise go on showing a tool that no longer exists.
    """
    for workspace in getattr(bpy.data, "workspaces", ()):  # out of reach while Blender registers
        tool = workspace.tools.from_space_view3d_mode(mode)
        if tool is None or tool.idname != TOOL:
            continue
        tool.idname = "builtin.select_box"
        for window, area in state.viewports():
            if window.workspace == workspace:
                with bpy.context.temp_override(window=window, area=area):
                    if bpy.context.mode == mode:
                        bpy.ops.wm.tool_set_by_id(name=tool.idname)


def unregister() -> None:
    for tool in _TOOLS:
        _put_tool_down(tool.bl_context_mode)
        bpy.utils.unregister_tool(tool)
    _remove_classes()
