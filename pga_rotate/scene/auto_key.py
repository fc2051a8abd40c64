"""Sets keys after a change as Blender's own transform tools do under Auto Keying."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import bpy

from .compat import curves_of

Channel = tuple[str, int]
"""A property's path, and its index or −1 for all of it."""


def would_key(owner: Any) -> bool:
    """Say whether Auto Keying applies to this object or pose bone at this frame."""
    scene: Any = bpy.context.scene
    tools = scene.tool_settings
    if not tools.use_keyframe_insert_auto:
        return False
    return tools.auto_keying_mode != "REPLACE_KEYS" or any(
        abs(key.co.x - scene.frame_current_final) < 0.01
        for curve in curves_of(owner.id_data) or ()
        for key in curve.keyframe_points
    )


def auto_key(owner: Any, changed: Sequence[Channel], also: Sequence[Channel] = ()) -> bool:
    """Key the `changed` channels of an object or pose bone. Gives whether any key was set.

    `also` are keyed with them, unless the preferences ask only for the keys that are needed.
    """
    if not would_key(owner):
        return False
    context: Any = bpy.context
    scene, preferences = context.scene, context.preferences.edit
    tools, keying_set = scene.tool_settings, scene.keying_sets_all.active
    switches = {
        "INSERTKEY_NEEDED": preferences.use_auto_keyframe_insert_needed,
        "INSERTKEY_VISUAL": preferences.use_visual_keying,
        "INSERTKEY_REPLACE": tools.auto_keying_mode == "REPLACE_KEYS",
        "INSERTKEY_CYCLE_AWARE": tools.use_keyframe_cycle_aware,
        "INSERTKEY_AVAILABLE": preferences.use_keyframe_insert_available,
    }
    options = {name for name, on in switches.items() if on}
    if tools.use_keyframe_insert_keyingset and keying_set is not None:
        targets = _paths_in(keying_set, owner)
        options = _options_of(keying_set)
    else:
        channels = [*changed, *(() if "INSERTKEY_NEEDED" in options else also)]
        group = "Object Transforms" if owner == owner.id_data else owner.name
        targets = [(owner.id_data, owner.path_from_id(path), i, group) for path, i in channels]
    return any([_insert(*target, options) for target in targets])  # noqa: C419  (all must run)


def _insert(block: Any, path: str, index: int, group: str, options: set[str]) -> bool:
    scene: Any = bpy.context.scene
    try:
        return block.keyframe_insert(
            path,
            index=index,
            frame=scene.frame_current_final,
            group=group,
            options=options,
            keytype=scene.tool_settings.keyframe_type,
        )
    except (RuntimeError, TypeError):  # no such curve or key, a locked curve, a path that is gone
        return False


def _options_of(keying_set: Any) -> set[str]:
    context: Any = bpy.context
    preferences = context.preferences.edit
    options = (
        {"INSERTKEY_CYCLE_AWARE"} if context.scene.tool_settings.use_keyframe_cycle_aware else set()
    )
    for name, usual in (
        ("needed", preferences.use_keyframe_insert_needed),
        ("visual", preferences.use_visual_keying),
    ):
        own = getattr(keying_set, f"use_insertkey_{name}")
        if own if getattr(keying_set, f"use_insertkey_override_{name}") else usual or own:
            options.add(f"INSERTKEY_{name.upper()}")
    return options


def _paths_in(keying_set: Any, owner: Any) -> list[tuple[Any, str, int, str]]:
    """List what a keying set keys, each with its data-block, path, index and group."""
    if keying_set.is_path_absolute:
        return [
            (p.id, p.data_path, -1 if p.use_entire_array else p.array_index, p.group)
            for p in keying_set.paths
            if p.id is not None
        ]
    found = []

    def add(
        block: Any, path: str, index: int = -1, *_: Any, group_name: str = "", **__: Any
    ) -> None:
        found.append((block, path, index, group_name))

    # The other kind lists its paths when asked, by adding them to the set that it is given.
    collector = SimpleNamespace(paths=SimpleNamespace(add=add))
    keying_set.type_info.generate(bpy.context, collector, owner)
    return found
