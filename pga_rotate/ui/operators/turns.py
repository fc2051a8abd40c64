"""The operators that turn a mesh or whole objects, pick a hinge, and copy the last call."""

from typing import Any

import bpy

from .. import state
from ..panels import forms
from ..properties import HINGE_OPTIONS, MESH_OPTIONS, OBJECT_OPTIONS, PICK_OPTIONS
from ..words import headline
from .base import Modal, allowed, mesh_problem, refusing

TOOL = "pga_rotate.hinge"


def _has_objects(cls: Any, context: Any) -> bool:
    if context.mode != "OBJECT":
        return allowed(cls, "Switch to Object Mode to swing whole objects.")
    return allowed(cls, "" if context.selected_objects else "Select the objects to swing.")


def holds_tool(context: Any) -> bool:
    tool = context.workspace and context.workspace.tools.from_space_view3d_mode(context.mode)
    return bool(tool) and tool.idname == TOOL


def _run(operator: Any, context: Any) -> set[Any]:
    from . import turn_actions

    def work() -> set[Any]:
        options = operator.properties
        if operator.options.is_repeat_last:
            turn_actions.prepare_repeat(context, options)
        elif operator.options.is_repeat:
            state.return_to_frame(context.scene)
        state.frame = context.scene.frame_current
        level, text = turn_actions.carry_out(context, options)
        operator.report({level}, text)
        return {"FINISHED"}

    return refusing(operator, work)


class _Turning(Modal):
    """Given how far to turn, it turns. Otherwise it starts a drag."""

    bl_options: Any = {"REGISTER", "UNDO", "BLOCKING"}

    def draw(self: Any, context: Any) -> None:
        forms.draw_redo(self.layout, self.properties)

    def execute(self: Any, context: Any) -> set[Any]:
        return _run(self, context)

    def drags(self: Any, context: Any) -> bool:
        return not _says_how_far(self.properties) and getattr(context.area, "type", "") == "VIEW_3D"

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..tool.start import ask_for_hinge, start_drag
        from . import turn_actions

        def work() -> set[Any]:
            options = self.properties
            turn_actions.take_settings(context, options)
            if hasattr(options, "paper"):
                options.paper = True
            if not getattr(options, "pick", False) and getattr(options, "start", "") != "LINE":
                turn_actions.take_picks(context, options)
                turn_actions.take_shape(context, options)
            if self.drags(context):
                session = start_drag(context, event, options)
                return {"PASS_THROUGH"} if session is None else self.begin(context, session)
            session = ask_for_hinge(context, event, options)
            return self.execute(context) if session is None else self.begin(context, session)

        return refusing(self, work)


class MESH_OT_pga_rotate(_Turning, bpy.types.Operator):
    bl_idname = "mesh.pga_rotate"
    bl_label = "Rotate About Hinge"
    bl_description = "Swing a flap, a lid or the selection about an edge"
    __annotations__ = MESH_OPTIONS

    @classmethod
    def poll(cls, context: Any) -> bool:
        return allowed(cls, mesh_problem(context))

    @classmethod
    def description(cls, context: Any, options: Any) -> str:
        if options.start == "LINE":
            return "Draw a line across the mesh, and drag to fold it there. With the Hinge tool: K"
        if not _says_how_far(options):
            return f"{cls.bl_description}, by dragging. With no edge selected, click one first"
        text = forms.ends_problem(options.goal).rstrip(".") or forms.goal_description(options)
        problem = "" if mesh_problem(context) else forms.present_hinge(context).problem
        return f"{text}. {headline(problem)}, so click the hinge next" if problem else text


class OBJECT_OT_pga_rotate(_Turning, bpy.types.Operator):
    bl_idname = "object.pga_rotate"
    bl_label = "Swing Objects About Hinge"
    bl_description = (
        "Swing the selected objects about the remembered edge, or else one that you click. Their "
        "origins and meshes stay as they are"
    )
    __annotations__ = OBJECT_OPTIONS

    @classmethod
    def poll(cls, context: Any) -> bool:
        # The tool drags folds and hinges whether or not their objects are selected.
        return (context.mode == "OBJECT" and holds_tool(context)) or _has_objects(cls, context)


class OBJECT_OT_pga_add_hinge(_Turning, bpy.types.Operator):
    bl_idname = "object.pga_add_hinge"
    bl_label = "Add Hinge"
    bl_description = (
        "Hang the selected objects on the remembered edge, or else one that you click, so that "
        "they can be swung and animated"
    )
    __annotations__ = HINGE_OPTIONS

    @classmethod
    def poll(cls, context: Any) -> bool:
        return _has_objects(cls, context)

    def drags(self: Any, context: Any) -> bool:
        return False

    def draw(self: Any, context: Any) -> None:
        forms.draw_new_hinge(self.layout, self.properties)


class VIEW3D_OT_pga_pick(Modal, bpy.types.Operator):
    bl_idname = "view3d.pga_pick"
    bl_label = "Pick for Hinge"
    bl_options = {"INTERNAL"}
    __annotations__ = PICK_OPTIONS

    @classmethod
    def description(cls, context: Any, options: Any) -> str:
        role = options.role.lower()
        what = "edge" if role == "hinge" else "vertex, edge or face"
        return {
            "SELECTION": f"Remember the active {what} as the {role}, to free the selection",
            "POINTER": f"Click any mesh's {what} to make it the {role}. The selection stays",
            "CURSOR": f"Use the 3D cursor as the {role}: its place for Reach, its turn for Align",
            "NOTHING": f"Forget the {role}",
        }[options.use]

    def execute(self: Any, context: Any) -> set[Any]:
        from .. import picks

        def work() -> set[Any]:
            picks.take(context, self.role, self.use)
            return {"FINISHED"}

        return refusing(self, work)

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        if self.use != "POINTER" or getattr(context.area, "type", None) != "VIEW_3D":
            return self.execute(context)
        from ..tool.pickers import Eyedropper

        return self.begin(context, Eyedropper(context, event, self.role))

    def confirm(self: Any, context: Any) -> set[Any]:
        return {"FINISHED"}


class WM_OT_pga_copy_python(bpy.types.Operator):
    bl_idname = "wm.pga_copy_python"
    bl_label = "Copy as Python"
    bl_description = "Put the console call for the last turn on the clipboard"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return allowed(cls, "" if state.last else "Nothing has been turned yet.")

    def execute(self: Any, context: Any) -> set[Any]:
        assert state.last is not None
        context.window_manager.clipboard = state.last.python
        self.report({"INFO"}, f"Copied {state.last.python.splitlines()[-1]}")
        return {"FINISHED"}


def _says_how_far(options: Any) -> bool:
    return any(
        hasattr(options, n) and options.is_property_set(n) for n in ("angle", "goal", "distance")
    )


register, unregister = bpy.utils.register_classes_factory(
    (
        MESH_OT_pga_rotate,
        OBJECT_OT_pga_rotate,
        OBJECT_OT_pga_add_hinge,
        VIEW3D_OT_pga_pick,
        WM_OT_pga_copy_python,
    )
)
