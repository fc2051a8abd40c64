"""The operators that turn things."""

from typing import Any

import bpy

from .properties import MESH_OPTIONS


class MESH_OT_pga_rotate(bpy.types.Operator):
    bl_idname = "mesh.pga_rotate"
    bl_label = "Rotate About Hinge"
    bl_description = "Swing a flap, a lid or the selection about an edge"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = MESH_OPTIONS

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.active_object is not None and context.active_object.type == "MESH"

    def execute(self: Any, context: Any) -> set[Any]:
        from ..hinge import HingeError
        from ..scene.turn import perform
        from .request import goal_of, mesh_request

        try:
            request = mesh_request(context, self.properties)
            goal = goal_of(context, self.properties, [request.obj])
            perform(request.plans(), goal, segments=self.segments)
        except HingeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


register, unregister = bpy.utils.register_classes_factory((MESH_OT_pga_rotate,))
