"""Turns an angle or a goal into an angle, for a mesh, a bend or whole objects."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core import Line
from ..core.arrays import Indices
from ..errors import HingeError, checked_angle
from ..hinge.bends import Rounding, Section
from ..hinge.goals import (
    Part,
    Solution,
    solve_align,
    solve_contact,
    solve_fold_angle,
    solve_reach,
    swing_parts,
    whole_part,
)
from ..hinge.goals.bends import solve_bend_contact, solve_bend_reach
from ..hinge.goals.kinds import Align, Contact, FoldAngle, Reach
from ..hinge.swing import Opening
from ..mesh import MeshArrays
from .context import evaluated
from .mesh.attributes import get_attribute, set_array, set_attribute
from .mesh.read import checked_object, read_triangles, readable
from .plan import Plan


def read_parts(objects: Sequence[Object]) -> dict[Object, list[Part]]:
    """Return the faces of each object and of all that it instances. A lamp, say, has no parts."""
    parts: dict[Object, list[Part]] = {obj: [] for obj in objects}
    if not parts:
        return parts
    with evaluated(objects) as depsgraph:
        meshes: dict[int, Part | None] = {}
        for instance in depsgraph.object_instances:
            owner = (instance.parent if instance.is_instance else instance.object).original
            shown = instance.object
            # Blender lists the surface of a curve or a text as a mesh that it instances.
            if owner not in parts or shown.type != "MESH":
                continue
            key = shown.data.as_pointer()
            if key not in meshes:
                meshes[key] = _read(shown)
            matrix = np.array(instance.matrix_world, dtype=np.float64)
            if (part := meshes[key]) is not None and np.isfinite(matrix).all():
                parts[owner].append(replace(part, matrix=matrix))
    return parts


def _read(shown: Any) -> Part | None:
    editing = shown.original.mode == "EDIT" or shown.data.is_editmode
    mesh = shown.to_mesh() if editing else shown.data
    try:
        if not len(mesh.polygons):
            return None
        return whole_part(get_attribute(mesh.attributes["position"]), read_triangles(mesh)[0])
    finally:
        if editing:
            shown.to_mesh_clear()


def solve_mesh_angle(plans: Sequence[Plan], angle: Any) -> Solution:
    """Solve a goal for parts of meshes that turn together, about the first one's axis."""
    swing = plans[0].swing
    if isinstance(angle, FoldAngle):
        return solve_fold_angle(angle, swing.opening)
    if isinstance(angle, Contact):
        others = len(plans) > 1 or angle.objects or plans[0].children
        alone = not others and swing.hinge is not None
        moving, still = zip(*(_parts_of(plan, alone) for plan in plans), strict=True)
        carried, parts = _with_children([child for plan in plans for child in plan.children])
        turning = [*(plan.obj for plan in plans), *carried]
        return _contact(angle, swing.axis, turning, [*moving, *parts], still, swing.opening)
    if swing.hinge is None:
        return _solve(swing.axis, angle)
    mesh, ends = swing.mesh, swing.hinge.edges
    length = np.ptp(mesh.to_world(mesh.positions[ends]) @ swing.axis.direction)
    return _solve(swing.axis, angle, mesh.rounding(ends), float(length))


def solve_object_angle(objects: Sequence[Any], axis: Line, angle: Any) -> Solution:
    """Solve a goal for whole objects, which carry their children along, about a unitized axis."""
    if isinstance(angle, FoldAngle):
        raise HingeError("Whole objects have no fold angle. Use an angle, Align, Reach or Contact.")
    if isinstance(angle, Contact):
        return _contact(angle, axis, *_with_children(objects))
    return _solve(axis, angle)


def _with_children(objects: Sequence[Any]) -> tuple[set[Any], list[Part]]:
    """Return the objects with all below them, and their faces."""
    children = [child for obj in objects for child in obj.children_recursive]
    # A hidden child is a helper, such as a boolean's cutter, rather than part of the shape.
    shown = read_parts([*objects, *(child for child in children if child.visible_get())])
    return {*objects, *children}, [part for parts in shown.values() for part in parts]


def _solve(axis: Line, angle: Any, rounding: float | None = None, length: float = 0.0) -> Solution:
    """Solve Align or Reach, or check a plain angle.

    `rounding` and `length` are those of the hinge, if the axis comes from one.
    """
    if isinstance(angle, Align):
        return solve_align(angle, axis, rounding / length if rounding and length else 0.0)
    if isinstance(angle, Reach):
        return solve_reach(angle, axis, rounding)
    return Solution(checked_angle(angle))


def _parts_of(plan: Plan, alone: bool) -> tuple[Part, Part]:
    with readable(plan.obj) as mesh:
        return swing_parts(plan.swing, *read_triangles(mesh), alone=alone)


def _contact(
    goal: Contact,
    axis: Line,
    turning: Collection[Any],
    moving: Sequence[Part],
    still: Sequence[Part] = (),
    opening: Opening | None = None,
) -> Solution:
    """Solve Contact. Objects that are `turning` are no obstacles, even if the goal lists them."""
    obstacles = read_parts([obj for obj in map(checked_object, goal.objects) if obj not in turning])
    others = [part for parts in obstacles.values() for part in parts]
    solution = solve_contact(moving, [*still, *others], axis, goal.limit, opening)
    bare = [obj.name for obj, parts in obstacles.items() if not parts]
    warnings = [f'"{name}" has no faces, so it can\'t stop the turn.' for name in bare]
    return solution._replace(warnings=(*solution.warnings, *warnings))


def solve_bend_angle(
    obj: Object, section: Section, angle: Any, rounding: Rounding, children: Sequence[Object] = ()
) -> Solution:
    """Solve a goal for a bend. `children` are the objects that the flap carries."""
    if isinstance(angle, FoldAngle):
        if rounding.radius and section.opening is not None:  # A hem may close either way.
            return Solution(section.opening.sign * (angle.angle - section.opening.angle) + 0.0)
        return solve_fold_angle(angle, section.opening)
    if isinstance(angle, Align):
        return solve_align(angle, section.frame.axis, 1e-6)
    if isinstance(angle, Reach):
        return solve_bend_reach(angle, section, rounding)
    if isinstance(angle, Contact):
        return _bend_contact(obj, section, angle, rounding, children)
    return Solution(checked_angle(angle))


def _bend_contact(
    obj: Object, section: Section, goal: Contact, rounding: Rounding, children: Sequence[Object]
) -> Solution:
    carried = [each for child in children for each in (child, *child.children_recursive)]
    load = [part for parts in read_parts(carried).values() for part in parts]
    others = map(checked_object, goal.objects)
    shown = read_parts([other for other in others if other not in (obj, *carried)])
    obstacles = [part for parts in shown.values() for part in parts]
    if (swing := section.swing) is not None and not rounding.radius:
        flap, rest = swing_parts(swing, *triangles_of(swing.mesh), alone=not (obstacles or load))
        moving, still = [flap, *load], [rest, *obstacles]
        solution = solve_contact(moving, still, swing.axis, goal.limit, swing.opening)
    else:
        solution = solve_bend_contact(goal.limit, section, rounding, load, obstacles, triangles_of)
    bare = [other.name for other, parts in shown.items() if not parts]
    warnings = [f'"{name}" has no faces, so it can\'t stop the bend.' for name in bare]
    return solution._replace(warnings=(*solution.warnings, *warnings))


def triangles_of(arrays: MeshArrays) -> tuple[Indices, Indices]:
    """Return Blender's triangles for a mesh that is only planned."""
    mesh = bpy.data.meshes.new(".pga_rotate")
    try:
        mesh.vertices.add(len(arrays.positions))
        mesh.loops.add(len(arrays.corners))
        mesh.polygons.add(len(arrays.face_sizes))
        set_attribute(mesh.attributes["position"], arrays.positions)
        set_attribute(mesh.attributes[".corner_vert"], arrays.corners)
        set_array(mesh.polygons, "loop_start", arrays.face_starts[:-1].astype(np.int32))
        return read_triangles(mesh)
    finally:
        bpy.data.meshes.remove(mesh)
