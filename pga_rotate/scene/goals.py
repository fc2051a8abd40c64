"""Turns an angle or a goal into an angle."""

from collections.abc import Sequence
from typing import Any

from ..core import Line
from ..hinge import Align, FoldAngle, HingeError, Reach
from ..hinge.errors import checked_angle
from ..hinge.solve import Solution, solve_align, solve_fold_angle, solve_reach
from .plan import Plan


def solve_mesh_angle(plans: Sequence[Plan], angle: Any) -> Solution:
    """For parts of meshes that turn together, about the first one's axis."""
    swing = plans[0].swing
    if isinstance(angle, FoldAngle):
        return solve_fold_angle(angle, swing.opening)
    rounding = 0.0 if swing.hinge is None else swing.mesh.rounding(swing.hinge.edges)
    return _solve(swing.axis, angle, rounding)


def solve_object_angle(objects: Sequence[Any], axis: Line, angle: Any) -> Solution:
    """For whole objects, about a unitized axis."""
    if isinstance(angle, FoldAngle):
        raise HingeError("Whole objects have no fold angle. Use an angle, Align, Reach or Contact.")
    return _solve(axis, angle, 0.0)


def _solve(axis: Line, angle: Any, rounding: float) -> Solution:
    if isinstance(angle, Align):
        return solve_align(angle, axis)
    if isinstance(angle, Reach):
        return solve_reach(angle, axis, rounding)
    return Solution(checked_angle(angle))
