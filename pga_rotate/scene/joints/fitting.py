"""Works out, from how parts touch, what a new joint is fixed to and what goes along with it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from mathutils import Vector

from ...core import Line
from ...core.arrays import Floats, cross, norm, unit
from ...mesh import mapped
from ..family import descendants_of
from ..mesh.attributes import get_array
from .assembly import joints
from .chain import Link, movers_of, pivots_over
from .handle import handle_of, hinges
from .hanging import ClosedWorld, parent_in_place

# As shares of the size of what moves:
_TOUCHING = 0.05  # how far from a joint's line what it is fixed to may be
_SITTING = 0.01  # how far from its surface a knob may be
_SMALL = 0.5  # and how large
_PARALLEL = 2e-3  # radians


def shown(objects: Iterable[Any]) -> list[Any]:
    return [o for o in objects if o.type in ("MESH", "CURVE", "FONT") and o.visible_get()]


def gap(obj: Any, points: Floats) -> float:
    """Return the distance from the object's bounds to the nearest of the points."""
    matrix, box = np.array(obj.matrix_world, float), np.array(obj.bound_box, float)
    local = (points - matrix[:3, 3]) @ np.linalg.pinv(matrix[:3, :3]).T
    return float(norm(mapped(matrix, local.clip(box.min(axis=0), box.max(axis=0))) - points).min())


def size_of(objects: Iterable[Any]) -> float:
    return max((max(obj.dimensions) for obj in objects), default=0.0) or 1.0


def corners_of(obj: Any) -> Floats:
    return mapped(np.array(obj.matrix_world, float), np.array(obj.bound_box, float))


def carrier_at(moving: Sequence[Any], others: Sequence[Any], ends: Floats) -> Any:
    """Return the other object that a joint on this line is evidently fixed to, if there is one.

    That is the smallest that it touches. In a stack of leaves, it is the one at the bottom.
    """
    parts, axis, size = shown(moving), Line.through(*ends), size_of(shown(moving))
    near = {obj: gap(obj, ends.mean(axis=0)) / size for obj in others if obj not in moving}
    near = {o: apart for o, apart in near.items() if apart < 0.5 and not is_pin(o, axis, size)}
    stack = [obj for obj in near if parts and _stacked(obj, parts[0])]
    if len(stack) > 1 and min(near[obj] for obj in stack) <= _TOUCHING:
        carriers = {hinge.carrier for obj in stack for hinge in hinges(obj)}
        own = corners_of(parts[0]).mean(axis=0)

        def rank(obj: Any) -> tuple[Any, ...]:
            centre = corners_of(obj).mean(axis=0)
            height = round(centre[2] / size, 3)
            return obj not in carriers, len(pivots_over(obj)), height, -norm(centre - own)

        return min(stack, key=rank)
    # The line may be on the far side of a thick lid.
    thickness = min(parts[0].dimensions) / size if parts else 0.0
    reach = _TOUCHING + (thickness if thickness < 3 * _TOUCHING else 0.0)
    touching = [obj for obj, apart in near.items() if apart <= _TOUCHING]
    touching = touching or [obj for obj, apart in near.items() if apart <= reach]
    return min(touching, key=lambda o: (_turns_on(o, axis, size), max(o.dimensions)), default=None)


def riders(moving: Sequence[Any], others: Sequence[Any]) -> list[Any]:
    """List the small objects that sit on these parts and on nothing else, as a knob does."""
    parts = shown(moving)
    if not parts:
        return []
    reach, above = _SITTING * size_of(parts), movers_of(parts[0])
    still = [obj for obj in others if obj not in moving]
    fittings = [o for o in still if max(o.dimensions) <= _SMALL * size_of(parts) and o not in above]
    large = [obj for obj in still if obj not in fittings]
    return [
        obj
        for obj in fittings
        if any(_sits_on(obj, part, reach) for part in parts)
        and pivots_over(obj) == pivots_over(parts[0])
        and not any(_sits_on(obj, other, reach) for other in large)
        and not (obj.constraints or obj.rigid_body or obj.library or obj.parent_type != "OBJECT")
    ]


def take_pins_along(part: Any, others: Sequence[Any], axis: Line) -> None:
    """Parent the loose pins on this line to the part that they sit on, if that swings."""
    if part is None or not pivots_over(part):
        return
    size = size_of([part])
    for obj in others:
        loose = obj.parent is None and not (obj.library or obj.constraints or obj.rigid_body)
        sits = loose and is_pin(obj, axis, size) and _sits_on(obj, part, _SITTING * size)
        if sits and not (descendants_of(obj) or obj in movers_of(part)):
            parent_in_place(obj, Link(part))


def pin_partner(part: Any, others: Sequence[Any], ends: Floats) -> tuple[Any, bool] | None:
    """Find the part that a pin on this line would join to this one, closing a loop.

    Also says whether that is evidently what is meant, rather than one more hinge.
    """
    own, axis, size = set(pivots_over(part)), Line.through(*ends), size_of([part])
    if not own or any(joint.axis.distance(ends).max() < _SITTING * size for joint in _near(part)):
        return None
    touching = [obj for obj in others if gap(obj, ends.mean(axis=0)) <= _TOUCHING * size]
    touching = [obj for obj in touching if len(own ^ set(pivots_over(obj))) > 1]
    other = min(touching, key=lambda o: (not pivots_over(o), is_pin(o, axis, size)), default=None)
    if other is None:
        return None
    between = [handle_of(pivot) for pivot in own ^ set(pivots_over(other))]
    flat = all(_are_parallel(joint.axis, axis) for joint in between if joint.kind == "hinge")
    return other, flat or bool(set(pivots_over(other)) - own)


def made_parallel(axis: Line, point: Floats, parts: Iterable[Any]) -> Line:
    """Give a picked line the direction of these parts' hinges, if only rounding is between them.

    A loop of lines that are not quite parallel is locked.
    """
    for hinge in (h for part in parts if part for h in hinges(part) if h.kind == "hinge"):
        if _are_parallel(hinge.axis, axis):
            along = hinge.axis.direction * np.sign(hinge.axis.direction @ axis.direction)
            start = axis.nearest(point)
            return Line.through(start, start + along)
    return axis


def way_out(moving: Sequence[Any], carrier: Any, axis: Line, slides: bool) -> float:
    """Return 1 or −1: the way about the line, or along it, that leads away from the carrier."""
    middle = np.concatenate([corners_of(obj) for obj in moving]).mean(axis=0)
    axis = axis.unitized()
    going = axis.direction if slides else axis.velocity(middle)
    away = middle - corners_of(carrier).mean(axis=0)
    return -1.0 if unit(going) @ away < -_SITTING * min(carrier.dimensions) - 1e-6 else 1.0


def natural_ratio(follower: Any, leader: Any) -> float:
    """Return 1 or −1, whichever makes two hinges open alike, as a pair or as a row."""
    if not all(getattr(each, "kind", "") == "hinge" and each.parts for each in (follower, leader)):
        return 1.0
    world, ways = ClosedWorld(), []
    for hinge in follower, leader:
        part, frame = hinge.parts[0], world.of(hinge.pivot)
        centre = mapped(world.of(part), np.array(part.bound_box, float)).mean(axis=0)
        ways.append(cross(frame[:3, 1], centre - frame[:3, 3]) * np.sign(np.linalg.det(frame)))
    return -1.0 if ways[0] @ ways[1] < 0 else 1.0


def _near(part: Any) -> list[Any]:
    """List the hinges and the pins that touch this part's own body."""
    body = pivots_over(part)[:1]
    assembly: list[Any] = joints(part)
    return [
        joint
        for joint in assembly
        if joint.kind != "slider"
        and body in (pivots_over(end)[:1] for end in (joint.pivot, joint.carrier))
    ]


def _are_parallel(a: Line, b: Line) -> bool:
    return bool(norm(cross(unit(a.direction), unit(b.direction))) < _PARALLEL)


def _turns_on(obj: Any, axis: Line, size: float) -> bool:
    """Say whether it swings about much the same line, as the next page of a book does."""
    return any(
        _are_parallel(hinge.axis, axis) and axis.distance(hinge.axis.nearest()) < _TOUCHING * size
        for hinge in hinges(obj)[:1]
    )


def is_pin(obj: Any, axis: Line, size: float) -> bool:
    """Say whether it is a slim thing that has the line through its middle."""
    corners = corners_of(obj)
    width = float(axis.distance(corners).max())
    return bool(width < 0.15 * size and axis.distance(corners.mean(axis=0)) < 0.1 * width)


def _stacked(obj: Any, part: Any) -> bool:
    """Say whether the two are leaves of much the same size, which lie or have lain face to face."""
    world = ClosedWorld()
    own, other = (sorted(each.dimensions) for each in (part, obj))
    if own[0] > 0.3 * own[1] or not np.allclose(other[1:], own[1:], rtol=0.3):
        return False
    centres = [mapped(world.of(o), np.array(o.bound_box, float)).mean(axis=0) for o in (part, obj)]
    offset = centres[1] - centres[0]
    across = unit(world.of(part)[:3, int(np.argmin(part.dimensions))])
    return bool(norm(cross(offset, across)) < 0.25 * own[1])


def _sits_on(obj: Any, part: Any, reach: float) -> bool:
    corners = corners_of(obj)
    if gap(part, corners.mean(axis=0)) > reach + norm(np.ptp(corners, axis=0)) / 2:
        return False
    points = corners
    if obj.type == "MESH" and len(obj.data.vertices):
        own = get_array(obj.data.vertices, "co", 3, np.float32).astype(float)
        points = mapped(np.array(obj.matrix_world, float), own[:: 1 + len(own) // 48])
    points = np.concatenate((points, (points + corners.mean(axis=0)) / 2, [corners.mean(axis=0)]))
    if part.type != "MESH" or not len(part.data.polygons):
        return gap(part, points) <= reach
    matrix = part.matrix_world
    inverse = matrix.inverted_safe()
    for point in (Vector(point) for point in points if gap(part, point) <= reach):
        found, nearest, normal, _ = part.closest_point_on_mesh(local := inverse @ point)
        inside = (local - nearest).normalized().dot(normal) < -0.9
        if found and (inside or (matrix @ nearest - point).length <= reach):
            return True
    return False
