"""Swings whole objects by their transforms."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix, Quaternion

from ..core import Line, Motor
from ..core.arrays import Floats
from ..hinge import HingeError
from ..hinge.errors import checked_axis
from ..hinge.goals import Goal
from .goals import solve_object_angle
from .read import check_not_flat, checked_object, updated_matrix, world_matrix
from .result import Turn


def rotate_objects(objects: Iterable[Object], angle: float | Goal, axis: Line) -> Turn:
    """Swing whole objects about a `Line`, right-handed. Their origins and data stay as they are.

    `angle` is in radians, or is an `Align`, `Reach` or `Contact`. A child that is given along with
    its parent moves once.
    """
    axis, leaders = checked_axis(axis), _leaders(objects)
    world_matrix(leaders[0])
    before = [updated_matrix(obj) for obj in leaders]
    for obj, matrix in zip(leaders, before, strict=True):
        check_not_flat(obj, matrix)
    solution = solve_object_angle(leaders, axis, angle)
    motor = Motor.rotation(axis, solution.angle)
    turn = motor.as_matrix()
    settings = [_settings(obj, matrix, turn) for obj, matrix in zip(leaders, before, strict=True)]

    with ExitStack() as undo:
        undo.callback(world_matrix, leaders[0])
        for obj, values in zip(leaders, settings if solution.angle else [], strict=False):
            for name, value in values.items():
                old = getattr(obj, name)
                undo.callback(setattr, obj, name, old.copy() if hasattr(old, "copy") else old[:])
                setattr(obj, name, value)
        world_matrix(leaders[0])
        for obj, matrix in zip(leaders, before, strict=True):
            _check_arrived(obj, matrix, turn @ matrix)
        undo.pop_all()
    return Turn(
        solution.angle,
        axis,
        motor,
        "objects",
        np.zeros(0, np.intp),
        solution.gap,
        None,
        solution.warnings,
    )


def _leaders(objects: Any) -> list[Object]:
    """Each object once, without those that an ancestor among them will carry."""
    many = isinstance(objects, Iterable) and not isinstance(objects, str)
    given = dict.fromkeys(map(checked_object, objects if many else [objects]))
    if not given:
        raise HingeError("There is nothing to move: select the objects that should swing.")
    leaders = [obj for obj in given if not any(above in given for above in _ancestors(obj))]
    for obj in leaders:
        if obj.library is not None:
            raise HingeError(
                f'"{obj.name}" is linked from a library. Make it local, or override it.'
            )
    return leaders


def _ancestors(obj: Object) -> Iterator[Object]:
    while obj.parent is not None:
        yield (obj := obj.parent)


def _settings(obj: Any, world: Floats, turn: Floats) -> dict[str, Any]:
    """The properties that put the object at `turn @ world`.

    Assigning `matrix_world` would lose shear, and share a negative scale out among the axes.
    """
    basis = np.array(obj.matrix_basis, dtype=np.float64)
    check_not_flat(obj, basis)
    space = world @ np.linalg.inv(basis) if obj.parent or obj.constraints else np.eye(4)
    step = np.linalg.solve(space, turn @ space)
    linear = step[:3, :3]
    if not np.allclose(linear.T @ linear, np.eye(3), atol=2e-6, rtol=0):
        # Under an unevenly scaled parent the step shears, which only this matrix can hold.
        return {
            "matrix_parent_inverse": Matrix((np.array(obj.matrix_parent_inverse) @ step).tolist())
        }

    location = (step @ basis)[:3, 3] - obj.delta_location
    quaternion = Motor.from_matrix(np.pad(linear, (0, 1)) + np.diag([0, 0, 0, 1])).coefficients
    rotation = Quaternion(np.roll(quaternion[:4], 1).tolist())
    if obj.rotation_mode == "AXIS_ANGLE":
        size, *direction = obj.rotation_axis_angle
        axis, size = (rotation @ Quaternion(direction, size)).to_axis_angle()
        return {"location": location, "rotation_axis_angle": (size, axis.x, axis.y, axis.z)}
    if obj.rotation_mode == "QUATERNION":
        delta = obj.delta_rotation_quaternion.normalized()
        turned = delta.inverted() @ rotation @ delta @ obj.rotation_quaternion.normalized()
        return {"location": location, "rotation_quaternion": turned}
    delta = obj.delta_rotation_euler.to_quaternion()
    turned = delta.inverted() @ rotation @ delta @ obj.rotation_euler.to_quaternion()
    return {
        "location": location,
        "rotation_euler": turned.to_euler(obj.rotation_mode, obj.rotation_euler),
    }


def _check_arrived(obj: Object, start: Floats, wanted: Floats) -> None:
    miss = np.abs(updated_matrix(obj) - wanted)
    size = np.abs(wanted[:3, :3]).max()
    reach = size + np.abs(start[:3, 3]).max() + np.abs(wanted[:3, 3]).max()
    held = obj.constraints or obj.rigid_body or (obj.animation_data and obj.animation_data.drivers)
    if held and (miss[:3, :3].max() > 1e-3 * size or miss[:3, 3].max() > 1e-4 * reach):
        raise HingeError(
            f'A constraint, a driver or a simulation holds "{obj.name}" back. Turn that off, or '
            "swing the object that it follows."
        )
