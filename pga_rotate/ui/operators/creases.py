"""Mark Creases, Glue Edges and Close Corners."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from .. import target
from .base import Patient, mesh_problem, refusing
from .correcting import report


class _OnCreases(Patient):
    bl_options: Any = {"REGISTER", "UNDO"}
    needs_edit_mode = True

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        problem = mesh_problem(context)
        if not problem and cls.needs_edit_mode and context.mode != "EDIT_MESH":
            problem = "Select edges in Edit Mode."
        if problem:
            cls.poll_message_set(problem)
        return not problem

    def execute(self: Any, context: Any) -> set[Any]:
        def work() -> set[Any]:
            report(self, *self.act(context.active_object))
            target.keep_for_undo(context.active_object)
            return {"FINISHED"}

        return refusing(self, work)


class MESH_OT_pga_mark_creases(_OnCreases, bpy.types.Operator):
    bl_idname = "mesh.pga_mark_creases"
    bl_label = "Mark Creases"
    bl_description = "Say which way the selected edges fold. Folds that are there already follow"
    __annotations__ = {
        "kind": EnumProperty(
            name="Kind",
            items=[
                ("MOUNTAIN", "Mountain", "Folds away from the front of its faces"),
                ("VALLEY", "Valley", "Folds toward the front of its faces"),
                ("FREE", "Free", "Follows the other creases of its loops"),
                ("CLEAR", "Clear", "Take the mark away"),
            ],
        )
    }

    def act(self: Any, obj: Any) -> tuple[str, Any]:
        from ...findings import counted, faults
        from ...scene.folds import marks
        from ...scene.folds.creases import mark_creases

        count, warnings = mark_creases(obj, getattr(marks, self.kind, 0))
        manager: Any = bpy.context.window_manager
        if self.kind != "CLEAR":
            manager.pga_show_creases = True
        done = "Cleared" if self.kind == "CLEAR" else "Marked"
        return f"{done} {counted(count, 'edge', 'edges')}.", faults(warnings)


class MESH_OT_pga_glue(_OnCreases, bpy.types.Operator):
    bl_idname = "mesh.pga_glue"
    bl_label = "Glue Edges"
    bl_description = "Solve the angles of the folds so that the two selected edges meet"

    def act(self, obj: Any) -> tuple[str, Any]:
        from ...scene.folds.creases import glue_selected

        return _told(glue_selected(obj))


class MESH_OT_pga_close_corners(_OnCreases, bpy.types.Operator):
    bl_idname = "mesh.pga_close_corners"
    bl_label = "Close Corners"
    bl_description = (
        "Solve the angles that close the whole net or tray, with its tabs and webs inside, and "
        "lay stray flaps flat or flip them"
    )
    needs_edit_mode = False

    def act(self, obj: Any) -> tuple[str, Any]:
        from ...scene.folds.creases import close_corners

        return _told(close_corners(obj))


def _told(gluing: Any) -> tuple[str, Any]:
    from ...findings import counted

    if not gluing.folds:
        return "Nothing more closes.", gluing.findings
    return f"Solved {counted(len(gluing.folds), 'fold', 'folds')}.", gluing.findings


register, unregister = bpy.utils.register_classes_factory(
    (MESH_OT_pga_mark_creases, MESH_OT_pga_glue, MESH_OT_pga_close_corners)
)
