"""The parts of the Folds panel that show what collides, and that set several folds together."""

from typing import Any

import bpy
from bpy.props import BoolProperty

from .. import state, target
from ..operators.correcting import MIRROR
from . import forms

_BUTTONS = {
    "close": ("mesh.pga_close_corners", "Close Corners", "MESH_CONE"),
    "order": ("object.pga_order_folds", "Find an Order", "SORTTIME"),
    "thin": ("object.pga_thicken", "Change the Thickness", "MOD_SOLIDIFY"),
}
_handlers: list[Any] = []


def draw_collisions(layout: Any, context: Any, obj: Any) -> None:
    """Draw one line about the panels that collide, and the button that would help."""
    from ..viewport.collision_overlay import collisions_of

    if not target.has_folds(obj) or (found := collisions_of(obj)) is None:
        return
    box, manager = layout.box(), context.window_manager
    line = box.row(align=True)
    line.label(text=found.finding.text, icon="ERROR")
    eye = "HIDE_OFF" if manager.pga_show_collisions else "HIDE_ON"
    line.prop(manager, "pga_show_collisions", text="", icon=eye, emboss=False)
    if found.remedy in _BUTTONS:
        operator, text, icon = _BUTTONS[found.remedy]
        box.operator(operator, text=text, icon=icon)
    elif found.remedy == "correct":
        forms.draw_note(box, context, "Point the Hinge tool at a flap: F flips it, L lays it flat.")


class VIEW3D_PT_pga_correct(forms.HingeTab, bpy.types.Panel):
    bl_label = "Correct"
    bl_parent_id = "VIEW3D_PT_pga_folds"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return target.folded_object(context) is not None

    def draw(self: Any, context: Any) -> None:
        from ..viewport import picked_folds

        layout, obj = self.layout, target.folded_object(context)
        if obj.mode == "OBJECT" and (count := picked_folds.count(obj)):
            line = layout.row()
            line.label(text=f"{count:,} picked")
            line.operator("view3d.pga_pick_fold", text="", icon="X").clear = True
        line = layout.row(align=True)
        for action, text in (("FLIP", "Flip"), ("FLAT", "Flat"), ("ANGLE", "Angle…")):
            line.operator("object.pga_set_folds", text=text).action = action
        layout.prop(context.window_manager, "pga_mirror_folds")
        several = "Shift-click" if obj.mode == "OBJECT" else "Select creases"
        forms.draw_note(layout, context, f"On a flap, F flips and L flattens. {several} for more.")


def _tint() -> None:
    context: Any = bpy.context
    obj = target.folded_object(context)
    wanted = context.window_manager.pga_show_collisions and context.space_data.overlay.show_overlays
    if wanted and obj is not None and obj.select_get() and obj.visible_get():
        from ..viewport import collision_overlay

        collision_overlay.draw(context, obj)


def register() -> None:
    manager: Any = bpy.types.WindowManager
    manager.pga_mirror_folds = BoolProperty(**MIRROR)  # type: ignore[arg-type]
    manager.pga_show_collisions = BoolProperty(
        name="Show Collisions",
        description="Tint the panels that collide",
        default=True,
        update=lambda _, __: state.redraw(),
    )
    bpy.utils.register_class(VIEW3D_PT_pga_correct)
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_tint, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    bpy.utils.unregister_class(VIEW3D_PT_pga_correct)
    manager: Any = bpy.types.WindowManager
    del manager.pga_mirror_folds, manager.pga_show_collisions
