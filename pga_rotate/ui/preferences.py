"""The add-on's preferences, and the shortcut that they can turn on."""

import math
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty

SHORTCUT: dict[str, Any] = {"type": "R", "value": "PRESS", "shift": True, "alt": True}

_PACKAGE = __name__.rsplit(".", 2)[0]
_SNAP_STEP = math.radians(15)
_unstored = {"keep": False}
_shortcuts: list[tuple[Any, Any]] = []


def snap_step() -> float:
    stored = _stored()
    return _SNAP_STEP if stored is None else stored.snap_step


def keeps_editable(settings: Any) -> bool:
    """Say whether Keep Editable is on.

    The preferences remember this setting, for other files and the next start.
    """
    stored = _stored()
    return _unstored["keep"] if stored is None else bool(stored.keep)


def keep_editable(settings: Any, keep: bool) -> None:
    if (stored := _stored()) is None:
        _unstored["keep"] = keep
    else:
        stored.keep, bpy.context.preferences.is_dirty = keep, True  # type: ignore[union-attr]


def _stored() -> Any:
    """Return the preferences, or None if the package is registered but not enabled."""
    context: Any = bpy.context
    addon = context.preferences.addons.get(_PACKAGE)
    return addon and addon.preferences


def _set_shortcut(wanted: bool) -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)
    context: Any = bpy.context
    if wanted and (config := context.window_manager.keyconfigs.addon):
        keymap = config.keymaps.new(name="Mesh")
        _shortcuts.append((keymap, keymap.keymap_items.new("mesh.pga_rotate", **SHORTCUT)))


def _follow_preference(stored: Any, _: Any) -> None:
    _set_shortcut(stored is not None and stored.use_shortcut)


class PGARotatePreferences(bpy.types.AddonPreferences):
    bl_idname = _PACKAGE
    __annotations__ = {
        "snap_step": FloatProperty(
            name="Snap Step",
            description="While dragging, Ctrl snaps the fold angle to multiples of this",
            subtype="ANGLE",
            default=_SNAP_STEP,
            min=math.radians(0.01),
            max=math.pi,
            step=100,
        ),
        "keep": BoolProperty(name="Keep Editable", options={"HIDDEN"}),
        "use_shortcut": BoolProperty(
            name="Shortcut",
            description="Start dragging with a key in Edit Mode: Shift Alt R, unless changed",
            update=_follow_preference,
        ),
    }

    def draw(self: Any, context: Any) -> None:
        layout = self.layout
        layout.use_property_split = True
        layout.prop(self, "snap_step")
        row = layout.row(heading="Shortcut")
        row.prop(self, "use_shortcut", text="")
        # Blender saves changes to the user's copy of the item, not to the add-on's.
        keymap = context.window_manager.keyconfigs.user.keymaps.get("Mesh")
        item = keymap and keymap.keymap_items.get("mesh.pga_rotate")
        if self.use_shortcut and item:
            row.prop(item, "type", text="", full_event=True)


def register() -> None:
    bpy.utils.register_class(PGARotatePreferences)
    _follow_preference(_stored(), None)


def unregister() -> None:
    _unstored["keep"] = False
    _set_shortcut(False)
    bpy.utils.unregister_class(PGARotatePreferences)
