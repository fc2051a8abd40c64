"""Differences in the interface between the supported Blender versions."""

import bpy


def is_wide_icon(icon: str) -> bool:
    """Whether a key's icon is drawn beyond the room that a label gives it."""
    return icon == "EVENT_CTRL" and bpy.app.version >= (4, 3)
