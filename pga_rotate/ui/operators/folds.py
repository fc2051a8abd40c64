"""The operators that add, time, thicken, apply and rebuild folds."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    StringProperty,
)

from ...options import FRAMES
from .. import target
from ..panels import forms
from ..panels.forms import draw_shape
from ..properties import BEND_SHAPE, FRESH, HIDDEN, MESH_OPTIONS, settings
from .base import AsksForHinge, Patient, mesh_problem, refusing

_FIND_ORDER = BoolProperty(
    name="Find an Order",
    description="Put the folds in an order in which nothing passes through anything",
    options=FRESH,
)
WHICH = {
    "name": StringProperty(
        name="Name",
        description="The fold. Without a name, the one that is highlighted in the list",
        options=HIDDEN,
    )
}
_OPENS = BoolProperty(
    name="Open", description="Start closed and end flat, instead of closing", options=FRESH
)
_FIRST_GUESS = 0.004  # of the sheet's size: a millimetre on a carton


def _some_of(name: str, kept: tuple[str, ...]) -> Any:
    """Return one of the turn's menus, with fewer items."""
    keywords = MESH_OPTIONS[name].keywords
    return EnumProperty(**keywords | {"items": [i for i in keywords["items"] if i[0] in kept]})


_ADDING = {name: MESH_OPTIONS[name] for name in ("angle", "obstacles", "weld", "carry")} | {
    "goal": _some_of("goal", ("ANGLE", "FOLD_ANGLE", "CONTACT")),
    "radius": BEND_SHAPE["radius"],
    "k_factor": BEND_SHAPE["k_factor"],
    "segments": BEND_SHAPE["bend_segments"],
    "animate": BoolProperty(
        name="Animate", description="Close over a range of frames", options=FRESH
    ),
    "opens": _OPENS,
    "frames": IntVectorProperty(
        name="Frames",
        description="The frames at which the fold starts and is closed",
        size=2,
        default=FRAMES,
        options=FRESH,
    ),
}


class FoldOperator:
    """Runs the function of `actions` that is named like the operator."""

    bl_options: Any = {"REGISTER", "UNDO"}
    sets_angles = False
    """Whether a click on it may lay a sheet flat, which then gets the thickness of paper."""

    @classmethod
    def problem(cls, context: Any) -> str:
        return "" if target.folded_object(context) else "The active object has no folds."

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        if problem := cls.problem(context):
            cls.poll_message_set(problem)
        return not problem

    def execute(self: Any, context: Any) -> set[Any]:
        from ...scene.folds.thickness import part_layers
        from . import fold_actions

        def work() -> set[Any]:
            action = getattr(fold_actions, type(self).bl_idname.partition(".pga_")[2])
            text, warnings = action(context, self.properties)
            if self.sets_angles and (self.options.is_invoke or self.options.is_repeat):
                text = f"{text} {part_layers(context.active_object)}".strip()
            if text := " ".join([text, *warnings]).strip():
                self.report({"WARNING" if warnings else "INFO"}, text)
            if obj := target.folded_object(context):
                target.keep_for_undo(obj)
            return {"FINISHED"}

        return refusing(self, work)


class ListOperator(FoldOperator):
    """Works on hinges too."""

    @classmethod
    def problem(cls, context: Any) -> str:
        obj = target.listed_object(context)
        return "" if target.has_rows(obj) else "The active object has no folds or hinges."


class _Adding(FoldOperator):
    extras: tuple[str, ...] = ()
    sets_angles = True

    @classmethod
    def problem(cls, context: Any) -> str:
        return mesh_problem(context)

    def draw(self: Any, context: Any) -> None:
        layout, options = self.layout, self.properties
        layout.use_property_split, layout.use_property_decorate = True, False
        forms.draw_goal(layout, options)
        draw_shape(layout, options)
        for name in (*self.extras, "carry", "weld", "animate"):
            layout.prop(options, name)
        if options.animate:
            _draw_frames(layout, options)


class MESH_OT_pga_add_fold(AsksForHinge, _Adding, bpy.types.Operator):
    bl_idname = "mesh.pga_add_fold"
    bl_label = "Add Fold"
    bl_description = (
        "Fold at the selected edge, or else one that you click, so that the fold stays editable"
    )
    extras = ("name", "move", "other_side")
    __annotations__ = _ADDING | {
        "name": StringProperty(name="Name", description="The fold's name", options=FRESH),
        "other_side": MESH_OPTIONS["other_side"],
        "move": _some_of("move", ("FLAP", "PIECE", "SELECTION")),
        "edge": IntVectorProperty(
            name="Edge",
            description="The hinge's two vertices. Without these, it is the selected edge",
            size=2,
            default=(-1, -1),
            options=HIDDEN,
        ),
    }


class MESH_OT_pga_add_folds(Patient, _Adding, bpy.types.Operator):
    bl_idname = "mesh.pga_add_folds"
    bl_label = "Fold All Creases"
    bl_description = (
        "Add a fold at every selected edge. With none selected, at the marked creases, or else the "
        "sharp edges, or else all edges between faces. The largest face stays"
    )
    extras = ("from_active_face", "find_order")
    __annotations__ = _ADDING | {
        "find_order": _FIND_ORDER,
        "from_active_face": BoolProperty(
            name="Active Face Stays",
            description="Keep the active face still, instead of the largest",
            options=FRESH,
        ),
        "root": IntProperty(
            name="Root",
            description="The index of the face that stays, or -1 for the largest",
            default=-1,
            options=HIDDEN,
        ),
    }

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        """Turn on Carry and Find an Order for a click. A script has to ask for them."""
        for name, value in ("carry", settings(context).carry), ("find_order", True):
            if not self.properties.is_property_set(name):
                setattr(self, name, value)
        return self.start(context)


class OBJECT_OT_pga_remove_fold(Patient, ListOperator, bpy.types.Operator):
    bl_idname = "object.pga_remove_fold"
    bl_label = "Remove Fold"
    bl_description = "Put this fold or hinge back to 0° and remove it. The others stay"
    bl_options = {"UNDO"}
    __annotations__ = WHICH


class OBJECT_OT_pga_move_fold(FoldOperator, bpy.types.Operator):
    bl_idname = "object.pga_move_fold"
    bl_label = "Move Fold"
    bl_description = "Move this fold in the order. Spread then gives the folds frames in that order"
    bl_options = {"UNDO"}
    __annotations__ = WHICH | {
        "direction": EnumProperty(
            name="Direction",
            items=[("UP", "Up", "Close it earlier"), ("DOWN", "Down", "Close it later")],
            options=FRESH,
        )
    }


class OBJECT_OT_pga_spread_folds(Patient, ListOperator, bpy.types.Operator):
    bl_idname = "object.pga_spread_folds"
    bl_label = "Spread Over Frames"
    bl_description = (
        "Animate the folds, or the hinges of the selected objects, one after another over a range "
        "of frames"
    )
    __annotations__ = {
        "frames": IntVectorProperty(
            name="Frames",
            description="The first and the last frame. Unless set, those in use, or the scene's",
            size=2,
            default=(1, 250),
        ),
        "timing": EnumProperty(
            name="Timing",
            items=[
                ("SEQUENCE", "In Sequence", "One fold after another"),
                ("TOGETHER", "Together", "All folds at once"),
            ],
        ),
        "overlap": FloatProperty(
            name="Overlap",
            description="How much of each fold's time the next one shares",
            subtype="FACTOR",
            min=0,
            max=1,
        ),
        "opens": _OPENS,
        "ease": BoolProperty(name="Ease", description="Start and stop each fold gently"),
        "find_order": _FIND_ORDER,
    }

    def draw(self: Any, context: Any) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        _draw_frames(layout, self)
        layout.prop(self, "timing")
        row = layout.row()
        row.active = self.timing == "SEQUENCE"
        row.prop(self, "overlap")
        layout.prop(self, "find_order")
        layout.prop(self, "ease")


class OBJECT_OT_pga_set_base(Patient, FoldOperator, bpy.types.Operator):
    bl_idname = "object.pga_set_base"
    bl_label = "Set Base"
    bl_description = (
        "Keep the panel of the highlighted fold still, or in Edit Mode the active face's, and fold "
        "the others about it"
    )
    bl_options = {"UNDO"}
    __annotations__ = {
        "face": IntProperty(
            name="Face",
            description="The index of a face of that panel",
            default=-1,
            options=HIDDEN,
        )
    }


class OBJECT_OT_pga_set_radius(FoldOperator, bpy.types.Operator):
    bl_idname = "object.pga_set_radius"
    bl_label = "Set Radius"
    bl_description = "Give this fold another inner radius. 0 makes it sharp"
    __annotations__ = WHICH | {"radius": BEND_SHAPE["radius"]}

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..panels.rows import chosen_row

        def work() -> set[Any]:
            item = chosen_row(target.listed_object(context)).item
            self.name, self.radius = item.name, getattr(item, "radius", None) or 0.0
            return context.window_manager.invoke_props_dialog(self)

        return refusing(self, work)


class OBJECT_OT_pga_apply_folds(FoldOperator, bpy.types.Operator):
    bl_idname = "object.pga_apply_folds"
    bl_label = "Apply Folds"
    bl_description = "Make the present pose the mesh, and remove the folds and their rig"

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ...scene.folds.apply import shows_flat

        if not shows_flat(target.folded_object(context)):
            return self.execute(context)
        return context.window_manager.invoke_confirm(
            self,
            event,
            title="Apply the folds while they are open?",
            message="The mesh stays as it is, and the folds are removed.",
            confirm_text="Apply",
            icon="WARNING",
        )


class OBJECT_OT_pga_rebuild_folds(Patient, FoldOperator, bpy.types.Operator):
    bl_idname = "object.pga_rebuild_folds"
    bl_label = "Rebuild Folds"
    bl_description = "Fit the rig to the mesh as it is now. A fold whose hinge is gone is dropped"


def _draw_frames(layout: Any, options: Any) -> None:
    column = layout.column(align=True)
    column.prop(options, "frames", index=0, text="Frame Start")
    column.prop(options, "frames", index=1, text="End")
    layout.prop(options, "opens")


class OBJECT_OT_pga_thicken(bpy.types.Operator):
    bl_idname = "object.pga_thicken"
    bl_label = "Thicken"
    bl_description = (
        "Make the folded sheet a board, with round creases and panels that stack. A thickness of 0 "
        "takes it away"
    )
    bl_options: Any = {"REGISTER", "UNDO"}
    __annotations__ = {
        "thickness": FloatProperty(
            name="Thickness",
            description="Of the board. 0 takes it away",
            subtype="DISTANCE",
            default=0.001,
            min=0,
            step=0.01,
            precision=5,
            options={"SKIP_SAVE"},
        )
    }

    @classmethod
    def poll(cls: Any, context: Any) -> bool:
        if target.folded_object(context) is None:
            cls.poll_message_set("The active object has no folds.")
            return False
        return True

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        """Start from the thickness that it has, or else from one that suits its size."""
        from ...scene.folds.thickness import thickness_of

        def work() -> set[Any]:
            obj = target.folded_object(context)
            if not self.properties.is_property_set("thickness"):
                guess = float(f"{_FIRST_GUESS * max(obj.dimensions):.1g}")
                self.thickness = thickness_of(obj) or guess
            return self.execute(context)

        return refusing(self, work)

    def execute(self: Any, context: Any) -> set[Any]:
        from ...scene.folds.thickness import thicken

        def work() -> set[Any]:
            obj = target.folded_object(context)
            if warnings := thicken(obj, self.thickness):
                self.report({"WARNING"}, " ".join(warnings))
            elif self.thickness and obj.mode == "EDIT":
                self.report({"INFO"}, "The thickness shows when you leave Edit Mode.")
            target.keep_for_undo(obj)
            return {"FINISHED"}

        return refusing(self, work)


register, unregister = bpy.utils.register_classes_factory(
    (
        MESH_OT_pga_add_fold,
        MESH_OT_pga_add_folds,
        OBJECT_OT_pga_remove_fold,
        OBJECT_OT_pga_move_fold,
        OBJECT_OT_pga_spread_folds,
        OBJECT_OT_pga_set_base,
        OBJECT_OT_pga_set_radius,
        OBJECT_OT_pga_thicken,
        OBJECT_OT_pga_apply_folds,
        OBJECT_OT_pga_rebuild_folds,
    )
)
