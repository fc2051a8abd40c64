"""Puts a hinge's empties between objects and their parents, and takes them out again."""

import math
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core import Line
from ...core.arrays import Floats, cross, norm, unit
from ...mesh import mapped
from ...options import RIG_KEY
from ..family import children_of, descendants_of, new_empty
from ..folds.rig import claim_rig
from ..mesh.read import updated_matrix
from ..rig.keys import Y
from ..rig.mount import is_local, link_beside, upright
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
    pivots_over,
)
from .setting import channel_at, load

_SHAPELESS = ("EMPTY", "ARMATURE")
REST_KEY = "pga_rotate_hinge_rest"
"""The pivot's first place in the world, for when its mount has been deleted."""
_FRAME_KEY = "pga_rotate_hinge_frame"
"""The pivot's parent inverse, which Blender replaces when a transform is applied to the mount."""
_CARRIED_KEY = "pga_rotate_hinge_carried"
"""On a mount: the inverse of where its carrier would have stood, had the joints above been at 0."""


class ClosedWorld:
    """Says where objects would be in the world with every hinge and slider at 0."""

    def __init__(self) -> None:
        self._known: dict[Any, Floats] = {None: np.eye(4)}

    def of(self, obj: Any) -> Floats:
        path = [obj]
        while path[-1] not in self._known:
            path.append(path[-1].parent)
        for below in reversed(path[:-1]):
            self._known[below] = self._known[below.parent] @ _closed_local(below)
        return self._known[obj]


def hang(objects: Sequence[Any], axis: Line, carrier: Link, slides: bool = False) -> Any:
    """Hang objects on a new joint.

    Nothing moves, and no object's own transform changes. Returns the pivot.
    """
    families: dict[Link, list[Any]] = {}
    for obj in objects:
        families.setdefault(Link.of(obj), []).append(obj)
    spaces = {link: _parent_space(link, family[0]) for link, family in families.items()}
    carried = spaces[carrier] if carrier in spaces else _world(carrier.parent)
    centre, size = _place_on(axis, objects)

    rest = frame_on(axis, centre)
    pivot = new_helper(objects[0], "CUBE" if slides else "CIRCLE", size / 3 if slides else size)
    mount = new_helper(objects[0], "PLAIN_AXES", size / 2)
    mount[MOUNT_KEY] = True
    _mount(pivot, mount, rest, carrier, carried)
    pivot.rotation_mode = "YXZ"  # Blender finds a first axis's angle all the way round.
    pivot.lock_location, pivot.lock_rotation = (True, not slides, True), (True, slides, True)
    pivot.lock_scale = (True, True, True)

    for link, family in families.items():
        if link.parent is None:
            for obj in family:
                _parent(obj, Link(pivot), np.linalg.inv(rest))
            continue
        seat = new_helper(objects[0], "PLAIN_AXES", size / 20)
        _seat(seat, pivot, rest, link, spaces[link], carrier)
        for obj in family:
            _parent(obj, Link(seat), np.array(obj.matrix_parent_inverse))
    return pivot


def rehang(pivot: Any, carrier: Any) -> None:
    """Fix the line to another object, or to the world. Nothing moves."""
    rest, carried = closed_frame(pivot), _world(carrier)
    back = rest @ np.linalg.inv(updated_matrix(pivot))
    seats = {seat: back @ updated_matrix(seat) for seat in holders_of(pivot)[1:]}
    _mount(pivot, mount_of(pivot), rest, Link(carrier), carried)
    for seat, space in seats.items():
        own = own_link(seat)
        seat.constraints.clear()
        _seat(seat, pivot, rest, own, space, Link(carrier))
        if seat.constraints[OWN_PARENT].enabled and own.kind == "OBJECT" and own.parent:
            # It has come away from its own parent if the old carrier has moved.
            moved = np.linalg.solve(rest, space @ np.linalg.solve(_world(own.parent), rest))
            seat.matrix_parent_inverse = _matrix(moved) @ seat.matrix_parent_inverse
            seat.matrix_basis = _matrix(np.linalg.solve(rest @ _inverse(seat), space))


def _mount(pivot: Any, mount: Any, rest: Floats, carrier: Link, carried: Floats) -> None:
    # With the carrier's axes the mount undoes its scale without shear, which exports can't hold.
    base = np.eye(4)
    base[:3, :3], base[:3, 3] = upright(carried), rest[:3, 3]
    mount.matrix_basis = _matrix(base)
    _parent(mount, carrier, np.linalg.inv(carried))
    _parent(pivot, Link(mount), np.linalg.solve(np.array(mount.matrix_basis), rest))
    pivot[REST_KEY], pivot[_FRAME_KEY] = rest.ravel().tolist(), _inverse(pivot).ravel().tolist()
    mount.pop(_CARRIED_KEY, None)
    if carrier.kind == "OBJECT" and any(channel_at(p).value for p in pivots_over(carrier.parent)):
        mount[_CARRIED_KEY] = np.linalg.inv(ClosedWorld().of(carrier.parent)).ravel().tolist()


def straighten(pivot: Any) -> None:
    """Give a pivot its one number back, where Apply Transform has put its place in the world."""
    mount, stored = mount_of(pivot), pivot.get(_FRAME_KEY)
    if mount is None or stored is None or not is_local(pivot):
        return
    frame = np.reshape(stored, (4, 4))
    if np.array_equal(frame, _inverse(pivot)):
        return
    channel, local = channel_at(pivot), _local(pivot)
    value = channel.keyed_now() if channel.curve or channel.leader else load(pivot).angle
    scales = norm(local[:3, :3].T) / norm(frame[:3, :3].T)
    frame = frame @ np.diag([*scales, 1])
    moved = np.linalg.solve(frame, local)
    aside = np.abs(moved[[0, 2]][:, [Y] if channel.slides else [Y, 3]]).max()
    lost = aside > 1e-4 * (1 + np.abs(local).max()) or np.array_equal(pivot.matrix_basis, np.eye(4))
    if lost and not np.allclose(moved, _posed(value, channel.slides), atol=1e-5):
        # Its rotation or its location was applied too, so only its first place is left.
        frame = np.linalg.solve(updated_matrix(mount), np.reshape(pivot[REST_KEY], (4, 4)))
        shift = _matrix(np.linalg.solve(frame @ _posed(value, channel.slides), local))
        for child in children_of(pivot):
            child.matrix_parent_inverse = shift @ child.matrix_parent_inverse
    elif channel.slides and not (channel.driver or channel.curve):
        value = moved[Y, 3]
    elif not (channel.driver or channel.curve):
        value += math.remainder(math.atan2(moved[0, 2], moved[0, 0]) - value, math.tau)
    pivot.matrix_basis, pivot.matrix_parent_inverse = Matrix(), _matrix(frame)
    pivot[_FRAME_KEY] = _inverse(pivot).ravel().tolist()
    channel.show(value)


def _posed(value: float, slides: bool) -> Floats:
    return np.array(Matrix.Translation((0, value, 0)) if slides else Matrix.Rotation(value, 4, "Y"))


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
    stem = stem if (kind := load(pivot).kind.title()) in stem else f"{stem} {kind}"
    pivot.name = stem
    if (mount := mount_of(pivot)) is not None:
        mount.name = f"{stem} Mount"
    for seat in holders_of(pivot)[1:]:
        seat.name = f"{stem} Seat"


def closed_frame(pivot: Any) -> Floats:
    """Return the pivot's world transform at the angle 0, once the view layer is up to date."""
    return _world(pivot.parent) @ _closed_local(pivot)


def _closed_local(obj: Any) -> Floats:
    """Return an object's transform against its parent's, and a pivot's at the value 0."""
    if is_pivot(obj):
        frame = np.eye(4)
        frame[:3, 3] = obj.location
        frame[Y, 3] *= not channel_at(obj).slides
        return frame if obj.parent is None else _inverse(obj) @ frame
    if obj.parent_type != "OBJECT" or any(constraint.enabled for constraint in obj.constraints):
        return np.linalg.pinv(_world(obj.parent)) @ updated_matrix(obj)
    return np.array(obj.matrix_basis, np.float64) if obj.parent is None else _local(obj)


def _inverse(obj: Any) -> Floats:
    return np.array(obj.matrix_parent_inverse, np.float64)


def _parent_space(link: Link, child: Any) -> Floats:
    if link.kind == "OBJECT":
        return _world(link.parent)
    return updated_matrix(child) @ np.linalg.inv(_local(child))


def _world(obj: Any) -> Floats:
    return np.eye(4) if obj is None else updated_matrix(obj)


def _local(obj: Any) -> Floats:
    return _inverse(obj) @ np.array(obj.matrix_basis)


def _matrix(values: Floats) -> Matrix:
    return Matrix(values.tolist())


def frame_on(axis: Line, centre: Floats) -> Floats:
    """Return a frame with Y along a unitized line, and X level.

    Its Euler angles then have no Y of their own, so a hinge's keys outlast Apply Scale.
    """
    along = axis.direction
    level = math.hypot(*along[:2]) > 1e-5
    side = unit(cross(along, np.array((0, 0, 1.0) if level else (0, -along[2], 0.0))))
    return np.vstack((np.column_stack((side, along, cross(side, along), centre)), (0, 0, 0, 1)))


def _place_on(axis: Line, objects: Sequence[Any]) -> tuple[Floats, float]:
    """The point of the line that is nearest to the objects, and a size to draw the hinge at."""
    shown = [obj for obj in objects if obj.type not in _SHAPELESS]
    below = (each for obj in objects if obj not in shown for each in descendants_of(obj))
    shown = shown + [obj for obj in below if obj.type not in _SHAPELESS] or list(objects)
    corners = np.concatenate([mapped(updated_matrix(o), np.array(o.bound_box)) for o in shown])
    along = corners @ axis.direction
    centre = axis.nearest() + axis.direction * (along.max() + along.min()) / 2
    return centre, float(np.ptp(corners, axis=0).max()) / 12 or 0.1


def new_helper(beside: Any, shape: str, size: float) -> Any:
    empty: Any = new_empty("~pga_rotate")  # Blender sorts a new name in from the end of its list.
    empty.empty_display_type, empty.empty_display_size = shape, size
    if not link_beside(empty, beside):
        scene: Any = bpy.context.scene
        scene.collection.objects.link(empty)
    return empty


def _parent(obj: Any, link: Link, inverse: Floats) -> None:
    link.attach(obj)
    obj.matrix_parent_inverse = _matrix(inverse)
    claim_rig(obj)


def parent_in_place(obj: Any, link: Link) -> None:
    """Give an object that has no parent one, as Ctrl P does."""
    _parent(obj, link, np.linalg.inv(_world(link.parent)))


def _seat(seat: Any, pivot: Any, rest: Floats, own: Link, space: Floats, carrier: Link) -> None:
    """Set up the empty that an object with a parent of its own hangs on.

    The seat repeats the own parent's motion, apart from what the carrier already has of it.
    """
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
    """Return where the holder's children go, and the step from their present space to that one.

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
    """Return the matrix from the space of the holder's children to that of their own parent."""
    mount, link = mount_of(pivot), own_link(holder)
    if holder == pivot:
        if mount is None:
            return np.reshape(pivot[REST_KEY], (4, 4))
        return _carried(mount) @ _rest(mount, pivot)
    if mount is not None and link.parent is not None and link == Link.of(mount):
        # Not the identity if the mount was moved, or the parent's transform applied.
        shift = np.array(mount.matrix_parent_inverse) @ _rest(mount, pivot) @ _local(holder)
        return np.eye(4) if _is_identity(shift, mount) else shift
    if link.parent is None:
        return np.array(holder.matrix_basis, np.float64)
    if mount is None or link.kind != "OBJECT" or pivots_over(mount) or pivots_over(link.parent):
        return np.eye(4)
    shift = np.linalg.solve(_world(link.parent), ClosedWorld().of(holder))
    return np.eye(4) if _is_identity(shift, mount, 20) else shift


def _carried(mount: Any) -> Floats:
    """Return how far the carrier has taken the hinge since, apart from what other joints add."""
    if mount.parent is None:
        return np.eye(4)
    if not pivots_over(mount) or mount.parent_type != "OBJECT":
        moved = updated_matrix(mount) @ np.linalg.inv(np.array(mount.matrix_basis))
    else:
        start = np.reshape(mount.get(_CARRIED_KEY, _inverse(mount)), (4, 4))
        moved = ClosedWorld().of(mount.parent) @ start
    return np.eye(4) if _is_identity(moved, mount, 20) else moved


def _rest(mount: Any, pivot: Any) -> Floats:
    return np.array(mount.matrix_basis, np.float64) @ np.array(pivot.matrix_parent_inverse)


def _is_identity(matrix: Floats, beside: Any, slack: float = 1.0) -> bool:
    reach = 1 + np.abs(np.array(beside.matrix_basis)[:3, 3]).max()
    return bool((np.abs(matrix - np.eye(4)) <= slack * 2e-6 * np.array([1, 1, 1, 2 * reach])).all())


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
