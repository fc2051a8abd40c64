"""Correcting folds on the model: picking several, and flipping, flattening or setting them."""

import math
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    StringProperty,
)

from .. import state, target
from ..properties import FRESH, HIDDEN
from .base import Patient, allowed, refusing

_ACTIONS = [
    ("FLIP", "Flip", "Fold the other way. A flat fold gets the angle that most others have"),
    ("FLAT", "Lay Flat", "Set the angle to 0°"),
    ("ANGLE", "Set Angle", "Give all these folds one angle"),
]
MIRROR = {
    "name": "Mirror Images",
    "description": "Also set the flaps that have the same shape and the same angle",
}


def keymap(picking: bool) -> list[tuple[Any, ...]]:
    """List the Hinge tool's keys for correcting. Away from a fold, they keep their usual jobs."""
    keys: list[tuple[Any, ...]] = [
        (
            OBJECT_OT_pga_set_folds.bl_idname,
            {"type": key, "value": "PRESS", "shift": shift},
            {"properties": [("action", action), ("pick", True), *[("mirror", True)] * shift]},
        )
        for key, action in (("F", "FLIP"), ("L", "FLAT"))
        for shift in (False, True)
    ]
    click = {"type": "LEFTMOUSE", "value": "PRESS", "shift": True}
    return keys + [(VIEW3D_OT_pga_pick_fold.bl_idname, click, None)] * picking


def _hovered(context: Any, event: Any) -> tuple[Any, str]:
    """Return the object and the name of the fold under the cursor, or None and nothing."""
    from ..tool.hover import hover
    from ..tool.start import tool_choices

    cursor = (event.mouse_region_x, event.mouse_region_y)
    hover.follow(context, cursor, tool_choices(context), patient=True)
    for aim in hover.aims:
        if "fold" in aim.options:
            return bpy.data.objects[aim.options["hinge_object"]], aim.options["fold"]
    return None, ""


class VIEW3D_OT_pga_pick_fold(bpy.types.Operator):
    bl_idname = "view3d.pga_pick_fold"
    bl_label = "Pick Fold"
    bl_description = "Add the fold under the cursor to those that are set together, or take it out"
    bl_options = {"INTERNAL"}
    __annotations__ = {"clear": BoolProperty(name="Clear", options=HIDDEN)}

    @classmethod
    def description(cls, context: Any, options: Any) -> str:
        return "Pick no folds" if options.clear else cls.bl_description

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..viewport import picked_folds

        if self.clear:
            picked_folds.clear()
            return {"FINISHED"}
        obj, name = _hovered(context, event)
        if obj is None or obj != target.folded_object(context) or not obj.select_get():
            return {"PASS_THROUGH"}
        picked_folds.toggle(obj, name)
        return {"FINISHED"}


class OBJECT_OT_pga_set_folds(Patient, bpy.types.Operator):
    bl_idname = "object.pga_set_folds"
    bl_label = "Set Folds"
    bl_description = "Flip the picked folds, lay them flat, or give them one angle"
    bl_options = {"REGISTER", "UNDO"}
    __annotations__ = {
        "action": EnumProperty(name="Action", items=_ACTIONS),
        "angle": FloatProperty(
            name="Angle", subtype="ANGLE", default=math.pi / 2, soft_min=-math.pi, soft_max=math.pi
        ),
        "mirror": BoolProperty(**MIRROR, options=FRESH),  # type: ignore[arg-type]
        "folds": CollectionProperty(
            type=bpy.types.OperatorFileListElement,
            description="By name. Without any: the picked ones, or else the one chosen in the list",
            options=HIDDEN,
        ),
        "owner": StringProperty(description="The object. Without it, the active", options=HIDDEN),
        "pick": BoolProperty(description="Take the fold under the cursor", options=HIDDEN),
    }

    @classmethod
    def description(cls, context: Any, options: Any) -> str:
        return next(text for action, _, text in _ACTIONS if action == options.action)

    @classmethod
    def poll(cls, context: Any) -> bool:
        known = context.mode in ("OBJECT", "EDIT_MESH")
        return allowed(cls, "" if known else "Switch to Object or Edit Mode.")

    def draw(self: Any, context: Any) -> None:
        self.layout.use_property_split = True
        for name in ("action", *["angle"] * (self.action == "ANGLE"), "mirror"):
            self.layout.prop(self, name)

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..viewport import picked_folds

        if not self.properties.is_property_set("mirror"):
            self.mirror = context.window_manager.pga_mirror_folds
        if self.pick:
            obj, name = _hovered(context, event)
            if obj is None:
                return {"PASS_THROUGH"}
            picked = picked_folds.names(obj)
            self.owner = obj.name
            for each in picked if name in picked else [name]:
                self.folds.add().name = each
        elif self.action == "ANGLE" and not self.properties.is_property_set("angle"):
            return context.window_manager.invoke_props_dialog(self)
        return self.start(context)

    def execute(self: Any, context: Any) -> set[Any]:
        return refusing(self, lambda: self._set(context))

    def _set(self: Any, context: Any) -> set[Any]:
        from ...errors import HingeError
        from ...findings import counted, in_words
        from ...scene.folds.correcting import set_folds
        from ..panels.rows import chosen_row
        from ..viewport import picked_folds

        obj = bpy.data.objects.get(self.owner) if self.owner else target.folded_object(context)
        if obj is None or not target.has_folds(obj):
            raise HingeError("There are no folds to set. Select an object that has some.")
        if not self.folds:
            for name in picked_folds.names(obj) or [chosen_row(obj).name]:
                self.folds.add().name = name
        angle = {"FLIP": "flip", "FLAT": 0.0}.get(self.action, self.angle)
        done, findings = set_folds(obj, self.folds.keys(), angle, self.mirror)  # type: ignore[arg-type]
        which = f'"{done[0].name}"' if len(done) == 1 else counted(len(done), "fold", "folds")
        angles = sorted({round(math.degrees(entry.angle), 1) + 0.0 for entry in done})
        report(self, f"Set {which} to {in_words([f'{each:g}°' for each in angles])}.", findings)
        target.keep_for_undo(obj)
        state.redraw()
        return {"FINISHED"}


class OBJECT_OT_pga_order_folds(Patient, bpy.types.Operator):
    bl_idname = "object.pga_order_folds"
    bl_label = "Find an Order"
    bl_description = "Put the folds in an order in which least passes through anything"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        folded = target.folded_object(context) is not None
        return allowed(cls, "" if folded else "Select an object that has folds.")

    def execute(self: Any, context: Any) -> set[Any]:
        from ...scene.folds.timing import order_folds

        def work() -> set[Any]:
            order_folds(obj := target.folded_object(context))
            target.keep_for_undo(obj)
            return {"FINISHED"}

        return refusing(self, work)


def report(operator: Any, done: str, findings: Any) -> None:
    """Say what was done and what is wrong. Panels that collide are tinted instead."""
    from ...findings import sentences

    warnings = sentences(each for each in findings if each.kind not in ("clash", "passage"))
    operator.report({"WARNING" if warnings else "INFO"}, " ".join([done, *warnings]))


register, unregister = bpy.utils.register_classes_factory(
    (VIEW3D_OT_pga_pick_fold, OBJECT_OT_pga_set_folds, OBJECT_OT_pga_order_folds)
)
