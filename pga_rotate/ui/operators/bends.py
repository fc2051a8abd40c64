"""The Score and Bend operators."""

from typing import Any

import bpy

from ..panels.forms import draw_how_far, draw_line, draw_shape
from ..properties import BEND_SHAPE, LINE, MESH_OPTIONS
from ..words import bend_outcome
from .base import Modal, mesh_problem, refusing


def _shared(*starts: str) -> dict[str, Any]:
    return {name: option for name, option in MESH_OPTIONS.items() if name.startswith(starts)}


_WHERE = _shared("edge", "hinge_object", "axis_", "weld") | LINE


class _OnMesh(Modal):
    bl_options: Any = {"REGISTER", "UNDO"}
    starter = ""
    """The function of `start` that may ask for the hinge."""

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        if problem := mesh_problem(context):
            cls.poll_message_set(problem)
        return not problem

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..tool import start

        def work() -> set[Any]:
            session = getattr(start, self.starter)(context, event, self.properties)
            return self.execute(context) if session is None else self.begin(context, session)

        return refusing(self, work)


class MESH_OT_pga_score(_OnMesh, bpy.types.Operator):
    bl_idname = "mesh.pga_score"
    bl_label = "Score"
    bl_description = (
        "Make edges right through the part, along the line through two selected vertices, or else "
        "one that you draw"
    )
    starter = "start_score"
    __annotations__ = _WHERE

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        draw_line(self.layout, self.properties)
        self.layout.prop(self.properties, "weld")

    def execute(self: Any, context: Any) -> set[Any]:
        from .turn_actions import score_mesh

        def work() -> set[Any]:
            added = score_mesh(context, self.properties)
            self.report({"INFO"}, "Scored the line." if added else "That line is scored already.")
            return {"FINISHED"}

        return refusing(self, work)


class MESH_OT_pga_bend(_OnMesh, bpy.types.Operator):
    bl_idname = "mesh.pga_bend"
    bl_label = "Bend"
    bl_description = (
        "Fold a sheet or a solid, sharply or round a radius, at the selected edge or else one that "
        "you click"
    )
    starter = "start_bend"
    __annotations__ = (
        _shared("angle", "goal", "obstacles", "other_side", "carry", "source_", "target_")
        | {name.removeprefix("bend_"): option for name, option in BEND_SHAPE.items()}
        | _WHERE
    )

    def draw(self: Any, context: Any) -> None:
        layout, options = self.layout, self.properties
        draw_how_far(layout, options)
        draw_shape(layout, options)
        draw_line(layout, options)
        for name in ("other_side", "carry", "weld"):
            layout.prop(options, name)

    def execute(self: Any, context: Any) -> set[Any]:
        from .turn_actions import bend_mesh, prepare_bend_repeat

        def work() -> set[Any]:
            options = self.properties
            if self.options.is_repeat_last:
                prepare_bend_repeat(context, options)
            level, text = bend_outcome(bend_mesh(context, options), options)
            self.report({level}, text)
            return {"FINISHED"}

        return refusing(self, work)


register, unregister = bpy.utils.register_classes_factory((MESH_OT_pga_score, MESH_OT_pga_bend))
