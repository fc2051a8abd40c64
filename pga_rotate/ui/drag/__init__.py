"""Dragging a flap. `dial`, `typed` and `snap` hold the logic, and need no Blender."""
