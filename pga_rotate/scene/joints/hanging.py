"""Puts a hinge's empties between objects and their parents, and takes them out again."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core import Line
from ...core.arrays import Floats, cross
from ...mesh import mapped
from ...options import RIG_KEY
from ..family import children_of, descendants_of, new_empty
from ..folds.rig import claim_rig
from ..mesh.read import updated_matrix
from ..rig.mount import link_beside, upright
from .chain import (
    MOUNT_KEY,
    OWN_PARENT,
    SEAT_KEY,
    Link,
    carrier_of,
    holders_of,
    is_pivot,
    lineage,
    mount_of,
    own_link,
)

REST_KEY = "pga_rotate_hinge_rest"
"""The pivot's first place in the world, for when its mount has been deleted."""


def hang(objects: Sequence[Any], axis: Line, carrier: Link) -> Any:
    """Nothing moves, and no object's own transform changes. Returns the pivot."""
    families: dict[Link, list[Any]] = {}
    for obj in objects:
        families.setdefault(Link.of(obj), []).append(obj)
    spaces = {link: _parent_space(link, family[0]) for link, family in families.items()}
    carried = spaces[carrier] if carrier in spaces else _world(carrier.parent)
    centre, size = _place_on(axis, objects)

    # With the carrier's axes the mount undoes its scale without shear, which exports can't hold.
    base, rest = np.eye(4), np.eye(4)
    base[:3, :3], base[:3, 3] = upright(carried), centre
    rest[:3, :3], rest[:3, 3] = _axes_along(axis.direction), centre
    pivot = _new_empty(objects[0], "CIRCLE", size)
    mount = _new_empty(objects[0], "PLAIN_AXES", size / 2)
    mount[MOUNT_KEY], mount.matrix_basis = True, _matrix(base)
    _parent(mount, carrier, np.linalg.inv(carried))
    _parent(pivot, Link(mount), np.linalg.solve(np.array(mount.matrix_basis), rest))
    pivot[REST_KEY] = rest.ravel().tolist()
    pivot.rotation_mode = "YXZ"  # Blender finds a first axis's angle all the way round.
    pivot.lock_location = pivot.lock_scale = (True, True, True)
    pivot.lock_rotation = (True, False, True)

    for link, family in families.items():
        if link.parent is None:
            for obj in family:
                _parent(obj, Link(pivot), np.linalg.inv(rest))
            continue
        seat = _new_empty(objects[0], "PLAIN_AXES", size / 20)
        _seat(seat, pivot, rest, link, spaces[link], carrier)
        for obj in family:
            _parent(obj, Link(seat), np.array(obj.matrix_parent_inverse))
    return pivot


def unhang(pivot: Any) -> None:
    """Give the objects their own parents back, and delete the hinge's empties."""
    mount, holders = mount_of(pivot), holders_of(pivot)
    objects: Any = bpy.data.objects
    seats = [obj for obj in objects if SEAT_KEY in obj and obj not in holders]
    homes = [_home(holder, pivot) for holder in holders]
    for holder, (link, shift) in zip(holders, homes, strict=True):
        for child in [c for c in children_of(holder) if c not in holders and RIG_KEY not in c]:
            _hand_over(child, link, shift @ np.array(child.matrix_parent_inverse))
        for seat in seats:
            _repoint(seat, holder, link, shift)
    spare = mount is not None and len(children_of(mount)) == 1
    bpy.data.batch_remove([*holders, *([mount] if spare else [])])


def name_empties(pivot: Any, name: str) -> None:
    stem = name.encode()[:40].decode(errors="ignore")
    stem = stem if "Hinge" in stem else f"{stem} Hinge"
    pivot.name = stem
    if (mount := mount_of(pivot)) is not None:
        mount.name = f"{stem} Mount"
    for seat in holders_of(pivot)[1:]:
        seat.name = f"{stem} Seat"


def closed_frame(pivot: Any) -> Floats:
    """The pivot's world transform at the angle 0, once the view layer is up to date."""
    frame = np.eye(4)
    frame[:3, 3] = pivot.location
    if pivot.parent is None:
        return frame
    return updated_matrix(pivot.parent) @ np.array(pivot.matrix_parent_inverse) @ frame


def _parent_space(link: Link, child: Any) -> Floats:
    if link.kind == "OBJECT":
        return _world(link.parent)
    return updated_matrix(child) @ np.linalg.inv(_local(child))


def _world(obj: Any) -> Floats:
    return np.eye(4) if obj is None else updated_matrix(obj)


def _local(obj: Any) -> Floats:
    return np.array(obj.matrix_parent_inverse, np.float64) @ np.array(obj.matrix_basis)


def _matrix(values: Floats) -> Matrix:
    return Matrix(values.tolist())


def _axes_along(direction: Floats) -> Floats:
    """A rotation that takes Y to the direction."""
    side = cross(direction, np.eye(3)[np.abs(direction).argmin()])
    side /= np.linalg.norm(side)
    return np.column_stack((side, direction, cross(side, direction)))


def _place_on(axis: Line, objects: Sequence[Any]) -> tuple[Floats, float]:
    """The point of the line that is nearest to the objects, and a size to draw the hinge at."""
    shown = [below for obj in objects for below in (obj, *descendants_of(obj))]
    shown = [obj for obj in shown if obj.type not in ("EMPTY", "ARMATURE")] or shown
    corners = np.concatenate([mapped(updated_matrix(o), np.array(o.bound_box)) for o in shown])
    along = corners @ axis.direction
    centre = axis.nearest() + axis.direction * (along.max() + along.min()) / 2
    return centre, float(np.ptp(corners, axis=0).max()) / 12 or 0.1


def _new_empty(beside: Any, shape: str, size: float) -> Any:
    empty: Any = new_empty(".pga_rotate")
    empty.empty_display_type, empty.empty_display_size = shape, size
    if not link_beside(empty, beside):
        scene: Any = bpy.context.scene
        scene.collection.objects.link(empty)
    return empty


def _parent(obj: Any, link: Link, inverse: Floats) -> None:
    link.attach(obj)
    obj.matrix_parent_inverse = _matrix(inverse)
    claim_rig(obj)


def _seat(seat: Any, pivot: Any, rest: Floats, own: Link, space: Floats, carrier: Link) -> None:
    """The seat repeats the own parent's motion, apart from what the carrier already has of it."""
    above = list(lineage(carrier.parent))
    shared = next((obj for obj in lineage(own.parent) if obj in above), None)
    links = [carrier, *map(Link.of, above), *map(Link, above)]
    seat[SEAT_KEY] = {"kind": own.kind, "vertices": own.vertices}
    seat.lock_location = seat.lock_rotation = seat.lock_scale = (True, True, True)
    follow = seat.constraints.new("COPY_TRANSFORMS")
    follow.name, follow.target, follow.subtarget = OWN_PARENT, own.parent, own.bone
    follow.head_tail, follow.owner_space = 1.0, "LOCAL"
    follow.enabled = own not in links and own.kind in ("OBJECT", "BONE")
    if follow.enabled:
        if shared is not None:
            follow.target_space, follow.space_object = "CUSTOM", shared
        seat.matrix_basis = _matrix(np.linalg.solve(_world(shared), space))
        _parent(seat, Link(pivot), np.linalg.solve(rest, _world(shared)))
    else:
        seat.matrix_basis = _matrix(space)
        inverse = space @ np.linalg.inv(np.array(seat.matrix_basis))
        _parent(seat, Link(pivot), np.linalg.solve(rest, inverse))


def _home(holder: Any, pivot: Any) -> tuple[Link, Floats]:
    """Where the holder's children go, and the step from their present space to that one.

    If the whole hinge was hung on another, they stay on that other.
    """
    link, shift = own_link(holder), _shift(holder, pivot)
    above = carrier_of(pivot)
    outer = above.parent if above is not None and SEAT_KEY in above else above
    for other in holders_of(outer) if is_pivot(outer) else ():
        if own_link(other) == link:
            return Link(other), np.linalg.solve(_shift(other, outer), shift)
    return link, shift


def _shift(holder: Any, pivot: Any) -> Floats:
    """From the space of the holder's children to that of their own parent."""
    mount, link = mount_of(pivot), own_link(holder)
    if holder == pivot:
        return np.array(pivot[REST_KEY]).reshape(4, 4) if mount is None else _rest(mount, pivot)
    if mount is not None and link.parent is not None and link == Link.of(mount):
        # Not the identity if the mount was moved, or the parent's transform applied.
        shift = np.array(mount.matrix_parent_inverse) @ _rest(mount, pivot) @ _local(holder)
        return np.eye(4) if _is_identity(shift, mount) else shift
    return np.eye(4) if link.parent is not None else np.array(holder.matrix_basis, np.float64)


def _rest(mount: Any, pivot: Any) -> Floats:
    return np.array(mount.matrix_basis, np.float64) @ np.array(pivot.matrix_parent_inverse)


def _is_identity(matrix: Floats, beside: Any) -> bool:
    reach = 1 + np.abs(np.array(beside.matrix_basis)[:3, 3]).max()
    return bool(np.allclose(matrix, np.eye(4), rtol=0, atol=[2e-6, 2e-6, 2e-6, 4e-6 * reach]))


def _hand_over(obj: Any, link: Link, inverse: Floats) -> None:
    if link.parent is None:  # Without a parent, Blender ignores the inverse.
        if not _is_identity(inverse, obj):
            obj.matrix_basis = _matrix(inverse @ np.array(obj.matrix_basis))
        inverse = np.eye(4)
    _parent(obj, link, inverse)


def _repoint(seat: Any, holder: Any, link: Link, shift: Floats) -> None:
    """Where another hinge's seat refers to a holder that goes, give it the holder's own parent."""
    follow = seat.constraints.get(OWN_PARENT)
    if follow is None:
        return
    if follow.space_object == holder:
        seat.matrix_parent_inverse @= _matrix(np.linalg.inv(shift))
        follow.space_object = link.parent
        follow.target_space = "WORLD" if link.parent is None else "CUSTOM"
    if follow.target != holder:
        return
    follow.target, follow.subtarget = link.parent, link.bone
    seat[SEAT_KEY] = {"kind": link.kind, "vertices": link.vertices}
    if not follow.enabled:
        seat.matrix_parent_inverse = _matrix(_local(seat) @ np.linalg.inv(shift))
        seat.matrix_basis = Matrix()
    for child in children_of(seat):
        if RIG_KEY not in child:
            child.matrix_parent_inverse = _matrix(shift) @ child.matrix_parent_inverse
