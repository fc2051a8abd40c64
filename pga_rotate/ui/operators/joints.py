"""The operators that add sliders, pins and struts, and that make one joint follow another."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, StringProperty

from ...options import HINGE_KEY
from .. import state
from ..panels import forms
from ..properties import FRESH, PIN_OPTIONS, SLIDER_OPTIONS
from .base import Modal, allowed, refusing


def leader_names(owner: Any, context: Any, typed: str) -> list[str]:
    from .joint_actions import leaders

    return list(leaders())


class _JointOperator(Modal):
    """Runs the function of `joint_actions` that `action` names, once it knows where."""

    bl_options: Any = {"REGISTER", "UNDO"}
    action: Any = ""

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.mode != "OBJECT":
            return allowed(cls, "Switch to Object Mode to join whole objects.")
        return allowed(cls, "" if context.selected_objects else "Select the objects to join.")

    def execute(self: Any, context: Any) -> set[Any]:
        from . import joint_actions

        def work() -> set[Any]:
            level, text = getattr(joint_actions, self.action)(context, self.properties)
            self.report({level}, text)
            return {"FINISHED"}

        return refusing(self, work)

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..tool.start import ask_for_joint

        def work() -> set[Any]:
            session = ask_for_joint(context, event, self.properties, self.action)
            return self.execute(context) if session is None else self.begin(context, session)

        return refusing(self, work)


class OBJECT_OT_pga_add_slider(_JointOperator, bpy.types.Operator):
    bl_idname = "object.pga_add_slider"
    bl_label = "Add Slider"
    bl_description = "Let the selected objects slide along an edge that you click, as a drawer does"
    action = "slider"
    __annotations__ = SLIDER_OPTIONS

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.prop(self, "distance")
        forms.draw_joint(self.layout, self.properties)


class OBJECT_OT_pga_add_pin(_JointOperator, bpy.types.Operator):
    bl_idname = "object.pga_add_pin"
    bl_label = "Add Pin"
    bl_description = (
        "Keep the active object joined to another part at a line that you click. That closes a "
        "loop, so that all of it moves together"
    )
    action = "pin"
    __annotations__ = PIN_OPTIONS

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        forms.draw_pin(self.layout, self.properties)


def _object(name: str, description: str) -> Any:
    return StringProperty(name=name, description=description, options=FRESH)


def _end(name: str, description: str) -> Any:
    return FloatVectorProperty(
        name=name, description=description, subtype="TRANSLATION", precision=4, options=FRESH
    )


class OBJECT_OT_pga_add_strut(_JointOperator, bpy.types.Operator):
    bl_idname = "object.pga_add_strut"
    bl_label = "Add Strut"
    bl_description = (
        "Make a strut of the selected cylinder and rod. Click where the cylinder is fixed, and "
        "then where the rod is"
    )
    action = "strut"
    __annotations__ = {
        "cylinder": _object("Cylinder", "The outer part. Unless set, the thicker selected one"),
        "first": _object("Fixed To", "What holds the cylinder's end"),
        "start": _end("At", "The cylinder's end, in world space"),
        "rod": _object("Rod", "The part that slides in the cylinder"),
        "second": _object("Fixed To", "What holds the rod's end"),
        "end": _end("At", "The rod's end, in world space"),
    }

    def draw(self: Any, context: Any) -> None:
        layout = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for part, holder, place in ("cylinder", "first", "start"), ("rod", "second", "end"):
            layout.prop_search(self, part, bpy.data, "objects")
            layout.prop_search(self, holder, bpy.data, "objects")
            layout.prop(self, place)


class OBJECT_OT_pga_follow(_JointOperator, bpy.types.Operator):
    bl_idname = "object.pga_follow"
    bl_label = "Follow"
    bl_description = (
        "Make the joints of the other selected objects follow the active one's, as double doors "
        "and gears do. With one object selected, choose a leader for the highlighted row"
    )
    action = "follow"
    __annotations__ = {
        "leader": StringProperty(
            name="Leader",
            description="The hinge, the slider or the fold that the highlighted row follows",
            search=leader_names,
            options=FRESH,
        ),
        "ratio": FloatProperty(
            name="Ratio",
            description="How far it goes for each radian, or each unit, that its leader goes",
            default=1.0,
            precision=4,
            options=FRESH,
        ),
        "free": BoolProperty(
            name="Free", description="Stop following", options={"SKIP_SAVE", "HIDDEN"}
        ),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        return allowed(cls, "" if context.active_object else "There is no active object.")

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from .joint_actions import followers_of

        if self.leader or self.free or followers_of(context):
            return self.execute(context)
        return context.window_manager.invoke_props_dialog(self)


@bpy.app.handlers.persistent
def _straighten(_: Any, depsgraph: Any) -> None:
    """Give joints their one number back after Apply Transform.

    Apply Transform rewrites the children of what it is applied to, and so a joint's pivot.
    """
    for update in depsgraph.updates if depsgraph.mode == "VIEWPORT" else ():
        obj = update.id.original
        if update.is_updated_transform and HINGE_KEY in obj:
            aside = obj.location.x or obj.location.z or obj.rotation_euler.x or obj.rotation_euler.z
            if (
                aside
                or obj.matrix_parent_inverse.translation.length
                or obj.matrix_world.is_identity
            ):
                from ...scene.joints.hanging import straighten

                straighten(obj)


_HANDLERS = {"depsgraph_update_post": _straighten}
_add_classes, _remove_classes = bpy.utils.register_classes_factory(
    (OBJECT_OT_pga_add_slider, OBJECT_OT_pga_add_pin, OBJECT_OT_pga_add_strut, OBJECT_OT_pga_follow)
)


def register() -> None:
    _add_classes()
    state.add_handlers(_HANDLERS)


def unregister() -> None:
    state.remove_handlers(_HANDLERS)
    _remove_classes()
