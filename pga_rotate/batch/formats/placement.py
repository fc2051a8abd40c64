"""Moves whole objects: into the file's own axes and units for a while, or about an axis."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core import Line
from ...core.arrays import Floats
from ...scene.turn import Turn, rotate_objects
from ..errors import FileError

_HOLDER = ".pga_rotate"


def scene_objects() -> list[Any]:
    """Return the scene's objects, without those that are there only to be instanced."""
    scene: Any = bpy.context.scene
    templates = {obj for source in _instanced() for obj in source.all_objects}
    return [
        obj
        for obj in scene.objects
        if obj.name != _HOLDER and (obj not in templates or obj.visible_get())
    ]


def parent_of(obj: Any) -> Any:
    return None if obj.parent is None or obj.parent.name == _HOLDER else obj.parent


@contextmanager
def in_file_axes(frame: Floats) -> Iterator[None]:
    """Make Blender's world the file's own meanwhile. `frame` leads from the file's to Blender's."""
    if np.array_equal(frame, np.eye(4)):
        yield
        return
    roots, holder = _roots(), new_holder()
    for obj in roots:
        obj.parent = holder
        obj.matrix_parent_inverse = Matrix(np.linalg.inv(frame).tolist())
    _update()
    yield
    for obj in holder.children:
        # This is nothing for the file's own objects, and the frame for those added meanwhile.
        rest = frame @ np.array(obj.matrix_parent_inverse)
        obj.parent = None
        if not np.allclose(rest, np.eye(4), atol=1e-5):
            obj.matrix_basis = Matrix((rest @ np.array(obj.matrix_basis)).tolist())
    bpy.data.objects.remove(holder)
    _update()


def turn_scene(angle: float, axis: Line, warnings: list[str]) -> Turn:
    _give_instances_their_own_sources(warnings)
    roots = scene_roots()
    if not roots:
        raise FileError("There is nothing to move: the scene has no objects.")
    return turn_objects(roots, angle, axis, warnings)


def turn_objects(objects: Sequence[Any], angle: Any, axis: Line, warnings: list[str]) -> Turn:
    """Turn objects that have one parent.

    Those whose transform is not theirs to set get a new parent.
    """
    with ExitStack() as locks:  # they guard against slips of the hand, which a command is not
        for obj, name in product(objects, ("lock_location", "lock_rotation")):
            if obj.library is None and any(locked := getattr(obj, name)[:]):
                locks.callback(setattr, obj, name, locked)
                setattr(obj, name, (False, False, False))
        return rotate_objects(_free_to_turn(objects, warnings), angle, axis, key=False)


def _free_to_turn(objects: Sequence[Any], warnings: list[str]) -> list[Any]:
    driven = [obj for obj in objects if _is_driven(obj)]
    if not driven:
        return list(objects)
    pivot = _new_empty("Turn")
    pivot.parent = driven[0].parent
    if pivot.parent is not None:
        pivot.parent_type, pivot.parent_bone = driven[0].parent_type, driven[0].parent_bone
        pivot.matrix_parent_inverse = driven[0].matrix_parent_inverse
    for obj in driven:
        obj.parent, obj.parent_type = pivot, "OBJECT"
    warnings.append(added_parent(pivot.name))
    return [pivot, *(obj for obj in objects if not _is_driven(obj))]


def added_parent(name: str) -> str:
    return f'The empty "{name}" was added, to turn what is animated or constrained.'


def new_holder() -> Any:
    """Make a parent that counts as no object of the file."""
    return _new_empty(_HOLDER)


@contextmanager
def revealed() -> Iterator[set[str]]:
    """Show hidden objects meanwhile, so that Blender places and exports them. Yield their names."""
    layer: Any = bpy.context.view_layer
    hidden = [obj for obj in layer.objects if obj.hide_viewport or obj.hide_get()]
    for obj in hidden:
        obj.hide_viewport = False
        obj.hide_set(False)
    _update()
    yield {obj.name for obj in hidden}
    for obj in hidden:
        obj.hide_set(True)


def scene_roots() -> list[Any]:
    """Return what must turn, for all of the scene to turn once."""
    return [obj for obj in _roots() if not _follows_another(obj)]


def _roots() -> list[Any]:
    objects = scene_objects()
    among = set(objects)
    return [obj for obj in objects if obj.parent not in among]


def _is_driven(obj: Any) -> bool:
    data = obj.animation_data
    animated = data is not None and (data.action or data.nla_tracks or data.drivers)
    return bool(animated or obj.constraints or obj.rigid_body)


def _follows_another(obj: Any) -> bool:
    return any(
        c.type == "CHILD_OF" and c.target and c.enabled and c.influence == 1
        for c in obj.constraints
    )


def _instanced() -> set[Any]:
    objects: Any = bpy.data.objects
    return {obj.instance_collection for obj in objects if obj.instance_type == "COLLECTION"} - {
        None
    }


def _give_instances_their_own_sources(warnings: list[str]) -> None:
    """Keep instances from turning twice.

    An instance of objects that turn too would turn twice. So it gets copies that stay.
    """
    turning = set(scene_objects())
    for source in _instanced():
        if turning.isdisjoint(source.all_objects):
            continue
        private: Any = bpy.data.collections.new(f"{source.name} instanced")
        private.instance_offset = source.instance_offset
        copies = {obj: obj.copy() for obj in source.all_objects}
        for obj, copy in copies.items():
            private.objects.link(copy)
            if obj.parent in copies:
                inverse = obj.matrix_parent_inverse.copy()
                copy.parent = copies[obj.parent]
                copy.matrix_parent_inverse = inverse
            elif obj.parent is not None:
                copy.parent, copy.matrix_world = None, obj.matrix_world
        for obj in bpy.data.objects:
            if obj.instance_collection == source:
                obj.instance_collection = private
        warnings.append(
            f'Instances of "{source.name}" now use "{private.name}", which shares its meshes, '
            "since they would otherwise turn twice."
        )


def _new_empty(name: str) -> Any:
    scene: Any = bpy.context.scene
    empty = bpy.data.objects.new(name, None)
    scene.collection.objects.link(empty)
    return empty


def _update() -> None:
    assert bpy.context.view_layer is not None
    bpy.context.view_layer.update()
