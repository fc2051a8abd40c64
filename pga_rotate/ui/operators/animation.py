"""The operators that key Progress and angles, and the I key over the fields that show those."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ..panels import fields
from .folds import WHICH, FoldOperator, ListOperator

_keys: list[tuple[Any, Any]] = []


class OBJECT_OT_pga_key_progress(ListOperator, bpy.types.Operator):
    bl_idname = "object.pga_key_progress"
    bl_label = "Key Progress"
    bl_description = (
        "Key Progress at this frame. It then plays the folds and hinges of the selected objects, "
        "and can be eased or driven like any property"
    )
    bl_options = {"UNDO"}


class OBJECT_OT_pga_clear_progress(ListOperator, bpy.types.Operator):
    bl_idname = "object.pga_clear_progress"
    bl_label = "Clear Progress"
    bl_description = "Remove Progress with its keys, and let the timeline play the sequence again"
    bl_options = {"UNDO"}


class OBJECT_OT_pga_key_angle(ListOperator, bpy.types.Operator):
    bl_idname = "object.pga_key_angle"
    bl_label = "Key Angle"
    bl_description = (
        "Key this fold or hinge as it stands, at this frame. The others stay as they are"
    )
    bl_options = {"UNDO"}
    __annotations__ = WHICH


class UI_OT_pga_key_field(FoldOperator, bpy.types.Operator):
    """Blender can't key a field that only shows a fold. This gives the object one that it can."""

    bl_idname = "ui.pga_key_field"
    bl_label = "Insert Keyframe"
    bl_description = "Key this value at this frame"
    bl_options = {"UNDO", "INTERNAL"}
    __annotations__ = {"field": StringProperty(name="Field", options={"SKIP_SAVE", "HIDDEN"})}

    @classmethod
    def problem(cls, context: Any) -> str:
        return ""

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        self.field = self.field or _field_under_pointer(context)
        return self.execute(context) if self.field else {"PASS_THROUGH"}


def _field_under_pointer(context: Any) -> str:
    found = getattr(context, "property", None)
    return found[1] if found and fields.is_keyable(found[1]) else ""


def _button_menu(menu: Any, context: Any) -> None:
    if field := _field_under_pointer(context):
        menu.layout.separator()
        menu.layout.operator("ui.pga_key_field", icon="KEY_HLT").field = field


_BUTTON_MENU: Any = bpy.types.UI_MT_button_context_menu
_add_classes, _remove_classes = bpy.utils.register_classes_factory(
    (
        OBJECT_OT_pga_key_progress,
        OBJECT_OT_pga_clear_progress,
        OBJECT_OT_pga_key_angle,
        UI_OT_pga_key_field,
    )
)


def register() -> None:
    _add_classes()
    _BUTTON_MENU.append(_button_menu)
    manager: Any = bpy.context.window_manager
    if (config := manager.keyconfigs.addon) is not None:
        keymap = config.keymaps.new(name="User Interface")
        _keys.append((keymap, keymap.keymap_items.new("ui.pga_key_field", "I", "PRESS")))


def unregister() -> None:
    while _keys:
        keymap, item = _keys.pop()
        keymap.keymap_items.remove(item)
    _BUTTON_MENU.remove(_button_menu)
    _remove_classes()
