"""`object.pga_line_roles`, which corrects the roles of a blank's lines, and its panel."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...options import FAULTS_KEY, SOURCE_KEY
from ..panels.forms import HingeTab
from ..properties import HIDDEN
from .base import Modal, allowed, refusing

_MENU: Any = bpy.types.VIEW3D_MT_object_context_menu


class OBJECT_OT_pga_line_roles(Modal, bpy.types.Operator):
    bl_idname = "object.pga_line_roles"
    bl_label = "Correct Lines"
    bl_description = (
        "Show the flat drawing with each line in its role's colour, and click the wrong ones. "
        "The blank is then imported again, without the changes that you have made to it since"
    )
    bl_options = {"UNDO"}

    __annotations__ = {
        "roles": StringProperty(
            description='JSON, such as {"#0000ff": "valley", "@120,45": "cut"}', options=HIDDEN
        ),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        obj = context.active_object
        imported = obj is not None and SOURCE_KEY in obj and context.mode == "OBJECT"
        return allowed(cls, "" if imported else "Select an imported blank, in Object Mode.")

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..viewport.line_roles import LineRoles

        if context.area is None or context.area.type != "VIEW_3D":
            self.report({"ERROR"}, "Correct lines in a 3D Viewport.")
            return {"CANCELLED"}
        return refusing(self, lambda: self.begin(context, LineRoles(context, event, self)))

    def execute(self: Any, context: Any) -> set[Any]:
        from .dieline_actions import correct_lines

        return refusing(self, lambda: correct_lines(self, context))


class OBJECT_OT_pga_clear_marks(bpy.types.Operator):
    """Stop marking the lines that the import left out or could not mend"""

    bl_idname = "object.pga_clear_marks"
    bl_label = "Clear Marks"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.active_object is not None and FAULTS_KEY in context.active_object

    def execute(self, context: Any) -> set[Any]:
        del context.active_object[FAULTS_KEY]
        return {"FINISHED"}


class VIEW3D_PT_pga_dieline(HingeTab, bpy.types.Panel):
    bl_label = "Dieline"

    @classmethod
    def poll(cls, context: Any) -> bool:
        obj = context.active_object
        return obj is not None and (SOURCE_KEY in obj or FAULTS_KEY in obj)

    def draw(self: Any, context: Any) -> None:
        row = self.layout.row(align=True)
        row.operator(OBJECT_OT_pga_line_roles.bl_idname, icon="GREASEPENCIL")
        if FAULTS_KEY in context.active_object:
            row.operator(OBJECT_OT_pga_clear_marks.bl_idname)


def _menu_entry(menu: Any, context: Any) -> None:
    if context.active_object is not None and SOURCE_KEY in context.active_object:
        menu.layout.operator_context = "INVOKE_REGION_WIN"
        menu.layout.operator(OBJECT_OT_pga_line_roles.bl_idname, icon="GREASEPENCIL")
        menu.layout.separator()


_register, _unregister = bpy.utils.register_classes_factory(
    (OBJECT_OT_pga_line_roles, OBJECT_OT_pga_clear_marks, VIEW3D_PT_pga_dieline)
)


def register() -> None:
    _register()
    _MENU.prepend(_menu_entry)


def unregister() -> None:
    _MENU.remove(_menu_entry)
    _unregister()
