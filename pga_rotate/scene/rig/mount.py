"""Makes the rig follow its object, in a space where turning a bone is rigid in the world.

That space is the object's own without its uneven scale, shear or mirroring. The *offset* leads from
it to the object's space, and is fixed when the rig is built.

The rig can't be the object's child: Blender's FBX importer then finds no objects. So constraints
give it the object's transform, and then the offset. But only a child stays in place through Apply
Transform and Set Origin. So the offset is kept by one, the *anchor*, and passed on by a second
empty. Neither is in a scene, so a duplicate of the object and its rig follows the new object.
"""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats
from ...options import RIG_KEY
from ..family import collections_of, delete_object
from ..mesh.read import updated_matrix

_FOLLOW = "Follow Folded Object"
_OFFSET = f"{_FOLLOW}: Offset"
_HELD = "pga_rotate_mount"


def even_offset(obj: Any, matrix: Floats) -> Floats:
    """Return the offset for an object at `matrix`."""
    return np.linalg.solve(matrix, evened(matrix))


def upright(matrix: Floats) -> Floats:
    """The nearest rotation: the axes of a matrix, or of many, without scale, shear or mirroring."""
    axes = matrix[..., :3, :3]
    u, _, vt = np.linalg.svd(axes / np.maximum(np.linalg.norm(axes, axis=-2, keepdims=True), 1e-30))
    vt[..., 0] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt


def evened(matrices: Floats, scale: float | None = None) -> Floats:
    """Give matrices upright axes of one length: `scale`, or else the one that keeps the volume."""
    even = np.array(matrices)
    sizes = np.cbrt(np.abs(np.linalg.det(even)))[..., None, None] if scale is None else scale
    even[..., :3, :3] = upright(even) * sizes
    return even


def is_even(matrix: Floats) -> bool:
    scales = np.linalg.svd(np.nan_to_num(matrix[:3, :3]), compute_uv=False)
    return bool(scales[0] - scales[2] <= 1e-4 * scales[0])


def owner_of(rig: Any) -> Any:
    """Return the object that the rig follows, or None."""
    follow = rig.constraints.get(_FOLLOW)
    return rig.parent if follow is None else follow.target


def offset_of(rig: Any) -> Floats:
    follow = rig.constraints.get(_FOLLOW)
    if follow is not None and follow.type == "CHILD_OF":  # format 1
        return np.array(follow.inverse_matrix, np.float64)
    holder = _anchor_of(rig) or rig
    return np.array(holder.matrix_parent_inverse, np.float64) @ np.array(holder.matrix_basis)


def has_offset(rig: Any) -> bool:
    """False once one of the mount's empties, or the constraint that reads them, is gone."""
    follow = rig.constraints.get(_FOLLOW)
    return follow is None or follow.type == "CHILD_OF" or _anchor_of(rig) is not None


def is_mounted(rig: Any, obj: Any) -> bool:
    """Say whether the rig follows this object through its own two empties.

    A rig of format 1 doesn't, nor a duplicate's, nor one whose object has a new parent. Nor after
    Append, which puts the empties in the scene.
    """
    if (anchor := _anchor_of(rig)) is None or anchor.users > 1:
        return False
    return anchor.parent == owner_of(rig) == obj and rig.parent == home_of(obj)


def has_mount(rig: Any, obj: Any, offset: Floats) -> bool:
    """Say whether the rig follows the object just as `mount` would make it."""
    own = [constraint for constraint in rig.constraints if constraint.name.startswith(_FOLLOW)]
    whole = len(own) == 2 and all(c.enabled and c.influence == 1 for c in own)
    return whole and is_mounted(rig, obj) and np.allclose(offset_of(rig), offset, 1e-6, 1e-7)


def home_of(obj: Any) -> Any:
    """The rig's parent: the object's own, unless that is stretched, which importers get wrong."""
    if obj.parent is None or obj.parent_type != "OBJECT":
        return None
    matrix = updated_matrix(obj.parent)
    return obj.parent if is_even(matrix) and np.linalg.det(matrix) > 0 else None


def mount(rig: Any, obj: Any, offset: Floats) -> None:
    """Make the rig follow the object at this offset, unless it does already."""
    if has_mount(rig, obj, offset):
        return
    unmount(rig)
    anchor, reader = _new_empty(obj, "Anchor"), _new_empty(obj, "Offset")
    anchor.matrix_parent_inverse = Matrix(offset.tolist())
    read = _copy(reader, _OFFSET, anchor)
    read.target_space, read.space_object = "CUSTOM", obj
    rig.parent, rig.matrix_basis = home_of(obj), Matrix()
    _copy(rig, _FOLLOW, obj)
    _copy(rig, _OFFSET, reader).mix_mode = "AFTER_FULL"
    rig[_HELD] = {"anchor": anchor, "reader": reader}  # or Blender wouldn't save them


def unmount(rig: Any) -> None:
    """Stop the rig from following its object.

    The empties go too, unless a duplicate of the rig still uses them.
    """
    held = [empty for empty in rig.get(_HELD, {}).values() if empty is not None]
    rig.pop(_HELD, None)
    for constraint in [c for c in rig.constraints if c.name.startswith(_FOLLOW)]:
        rig.constraints.remove(constraint)
    for empty in [e for e in held if e.library is None and e.users <= len(collections_of(e))]:
        delete_object(empty)


def _anchor_of(rig: Any) -> Any:
    found = rig
    for _ in range(2):
        constraint = found and found.constraints.get(_OFFSET)
        found = constraint and constraint.target
    return found


def _new_empty(obj: Any, job: str) -> Any:
    empty: Any = bpy.data.objects.new(f".{obj.name} Folds {job}", None)
    empty.parent = obj
    empty[RIG_KEY] = empty.hide_viewport = empty.hide_render = True
    return empty


def _copy(owner: Any, name: str, target: Any) -> Any:
    constraint = owner.constraints.new("COPY_TRANSFORMS")
    constraint.name, constraint.target, constraint.show_expanded = name, target, False
    return constraint


def is_local(obj: Any) -> bool:
    return obj.library is None and obj.override_library is None


def link_beside(helper: Any, obj: Any) -> bool:
    """Put a rig or an empty in the object's collections. Returns whether there was any."""
    simulated = {s.rigidbody_world.collection for s in bpy.data.scenes if s.rigidbody_world}
    own = [c for c in collections_of(obj) if c.library is None and c not in simulated]
    for collection in own:
        collection.objects.link(helper)
    return bool(own)
