"""Data, names and poses that are borrowed for an export, and given back whatever happens."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from operator import getitem, setitem
from typing import Any

import bpy

from ..compat import curves_of

_KINDS = ("objects", "meshes", "armatures", "actions", "scenes", "node_groups", "particles")
_TIMING = ("fps", "fps_base", "frame_map_old", "frame_map_new")
_DETAIL = ("use_simplify", "simplify_subdivision")


@contextmanager
def removed_later(undo: ExitStack) -> Iterator[None]:
    """Remove all data that this block makes when `undo` ends, also what Blender copies along."""
    before = set(_data())
    try:
        yield
    finally:
        made = {item.session_uid for item in _data() if item not in before}
        undo.callback(lambda: bpy.data.batch_remove([i for i in _data() if i.session_uid in made]))


def _data() -> list[Any]:
    return [item for kind in _KINDS for item in getattr(bpy.data, kind)]


def borrow_name(undo: ExitStack, taker: Any, owner: Any) -> None:
    name = owner.name
    if owner.library is None and not owner.is_property_readonly("name"):
        owner.name = ".pga_rotate"
        undo.callback(setattr, owner, "name", name)
    taker.name = name
    undo.callback(setattr, taker, "name", ".pga_rotate")


def keep_poses(undo: ExitStack) -> None:
    """Keep what was posed by hand and not keyed, which Blender drops when it shows the scene."""
    owners: list[Any] = [*bpy.data.objects, *bpy.data.shape_keys]
    curves = [(o, c) for o in owners if o.library is None for c in curves_of(o) or ()]
    slots = [slot for owner, curve in curves if (slot := _slot(owner, curve)) is not None]
    kept = [(read, write, read()) for read, write in slots]

    def restore() -> None:
        bpy.context.view_layer.update()  # type: ignore[union-attr]
        for read, write, value in kept:
            if read() != value:
                write(value)

    undo.callback(restore)


def _slot(owner: Any, curve: Any) -> tuple[Callable[[], Any], Callable[[Any], None]] | None:
    """Return how to read and write the property that the curve animates."""
    path, _, name = curve.data_path.rpartition(".")
    try:
        holder = owner.path_resolve(path) if path else owner
        value = getattr(holder, name)
    except (AttributeError, ValueError):  # a custom property, or one that is gone
        return None
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return partial(getattr, holder, name), partial(setattr, holder, name)
    if curve.array_index >= len(value):
        return None
    return partial(getitem, value, curve.array_index), partial(setitem, value, curve.array_index)


def empty_scene(like: Any) -> Any:
    """Make an empty scene with the same time, units and level of detail as another."""
    scene = bpy.data.scenes.new(".pga_rotate")
    for name in (*_TIMING, *_DETAIL):
        setattr(scene.render, name, getattr(like.render, name))
    for name in ("system", "scale_length"):
        setattr(scene.unit_settings, name, getattr(like.unit_settings, name))
    scene.frame_current = like.frame_current
    return scene
