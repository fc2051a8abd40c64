"""A strut: a cylinder on a hinge, a rod that slides in it, and a pin at the rod's far end."""

from contextlib import ExitStack
from typing import Any

import numpy as np

from ...core import Line, Motor
from ...core.arrays import Floats, cross, norm, unit
from ...errors import HingeError
from ...mesh import mapped
from ..mesh.read import read_mesh, update_scene
from ..transforms import swing_objects
from .add import add_hinge, add_slider
from .chain import pivots_over
from .handle import Joint, handle_of
from .pin import add_pin

_ASKEW = 0.03  # how far a part may lie off the strut's line and stay, as a share of its length


def add_strut(
    cylinder: Any, rod: Any, start: Floats, first: Any, end: Floats, second: Any
) -> list[Joint]:
    """Join the point `start` of the first part to the point `end` of the second by a strut.

    A part may be None, for the world. The cylinder and the rod are laid between the two points,
    unless they lie there already. Returns the hinge, the slider and the pin.
    """
    between = [handle_of(p) for p in {*pivots_over(first)} ^ {*pivots_over(second)}]
    if cylinder == rod or {cylinder, rod} & {first, second}:
        raise HingeError("A strut needs a cylinder, a rod, and two other parts to hold its ends.")
    if pivots_over(cylinder) or pivots_over(rod):
        raise HingeError("The cylinder or the rod has a joint already. Remove that first.")
    if not between:
        raise HingeError(
            "Both ends of the strut are on parts that move as one. Hinge the hatch first, then "
            "click once on it and once on its frame."
        )
    hinge = next((joint for joint in between if joint.kind == "hinge"), None)
    across = (hinge or between[0]).axis.direction
    if hinge is None:
        across = unit(cross(across, end - start)) if cross(across, end - start).any() else across
    end = end - across * ((end - start) @ across)
    if norm(end - start) <= 1e-3 * max(cylinder.dimensions):
        raise HingeError("The two ends of the strut are in line with the hinge. Set them apart.")
    update_scene()
    with ExitStack() as undo:
        for part, (tip, toward) in (cylinder, (start, end)), (rod, (end, start)):
            swing_objects([part], _laying(part, tip, toward).as_matrix(), undo)
        eye = add_hinge(cylinder, 0.0, Line.through(start, start + across), carrier=first)
        undo.callback(eye.remove)
        ram = add_slider(rod, 0.0, Line.through(start, end), carrier=cylinder)
        undo.callback(ram.remove)
        pin = add_pin(rod, second, Line.through(end, end + across))
        undo.pop_all()
    return [eye, ram, pin]


def _laying(part: Any, tip: Floats, toward: Floats) -> Motor:
    """Return the motion that lays a long part from one point toward another."""
    if part.type == "MESH" and len(part.data.vertices):
        points = read_mesh(part).world
    else:
        points = mapped(np.array(part.matrix_world, float), np.array(part.bound_box, float))
    way, line = unit(toward - tip), Line.through(tip, toward)
    along = np.linalg.eigh(np.cov(points.T))[1][:, 2]
    along = along if along @ way >= 0 else -along
    heights = (points - points.mean(axis=0)) @ along
    ends = points.mean(axis=0) + np.outer((heights.min(), heights.max()), along)
    length = np.ptp(heights)
    if line.distance(ends).max() <= _ASKEW * length and norm(ends[0] - tip) < 0.15 * length:
        return Motor.identity()
    turn = Motor.identity()
    if norm(normal := cross(along, way)) > 1e-9:
        axis = Line.through(ends[0], ends[0] + unit(normal))
        turn = Motor.rotation(axis, float(axis.angle(along, way)))
    return Motor.translation(tip - ends[0]) * turn
