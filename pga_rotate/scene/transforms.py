"""Turns objects by their location and rotation, obeying locks as Blender's own rotate does."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix, Quaternion

from ..core import Motor
from ..core.arrays import Floats
from ..errors import HingeError
from .auto_key import auto_key, would_key
from .context import make_undo_keep_the_whole_file
from .mesh.read import check_not_flat, update_scene, updated_matrix

_SHEAR = "matrix_parent_inverse"


def swing_objects(objects: Sequence[Object], turn: Floats, undo: ExitStack) -> list[str]:
    """Apply a rigid 4×4 world matrix to objects, none of them below another. Gives warnings.

    Before each write, what takes it back goes onto `undo`.
    """
    if not objects:
        return []
    update_scene()
    warnings, writes, goals = [], [], []
    for obj in objects:
        if is_read_only(obj):
            warnings.append(
                f'"{obj.name}" stayed, since it is from a library. Make it local, or make its '
                "override editable."
            )
            continue
        check_not_flat(obj, start := updated_matrix(obj))
        wanted = _settings(obj, start, turn)
        allowed = _within_locks(obj, wanted)
        writes += [(obj, name, value) for name, value in allowed.items()]
        if all(_alike(allowed.get(name, np.inf), value) for name, value in wanted.items()):
            goals.append((obj, start))
        else:
            warnings.append(
                f'Locks held "{obj.name}" back. Unlock its location and rotation to swing it.'
            )
    undo.callback(update_scene)
    for obj, name, value in [] if np.array_equal(turn, np.eye(4)) else writes:
        old = getattr(obj, name)
        undo.callback(setattr, obj, name, old.copy() if hasattr(old, "copy") else old[:])
        setattr(obj, name, value)
    update_scene()
    for obj, start in goals:
        _check_arrived(obj, start, turn @ start)
    if writes and bpy.context.mode != "OBJECT":
        make_undo_keep_the_whole_file()
    return warnings


def key_objects(objects: Sequence[Object], turn: Floats) -> list[str]:
    """After `swing_objects`, set the keys that Auto Keying asks for. Gives warnings."""
    warnings = []
    for obj in objects:
        if is_read_only(obj) or not would_key(obj):
            continue
        if _SHEAR in _settings(obj, updated_matrix(obj), turn):
            warnings.append(
                f'The turn of "{obj.name}" has no key, since its parent is scaled unevenly. '
                "Apply that scale first."
            )
        else:
            auto_key(obj, [("location", -1), (_rotation_name(obj), -1)], [("scale", -1)])
    return warnings


def is_read_only(obj: Object) -> bool:
    override = obj.override_library
    return obj.library is not None or (override is not None and override.is_system_override)


def _rotation_name(obj: Object) -> str:
    names = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    return names.get(obj.rotation_mode, "rotation_euler")


def _alike(a: Any, b: Any) -> bool:
    return np.allclose(a, b, rtol=1e-6, atol=1e-6)


def _settings(obj: Any, world: Floats, turn: Floats) -> dict[str, Any]:
    """Return the properties that put the object at `turn @ world`.

    Assigning `matrix_world` would lose shear, and share a negative scale out among the axes.
    """
    basis = np.array(obj.matrix_basis, dtype=np.float64)
    check_not_flat(obj, basis)
    space = world @ np.linalg.inv(basis) if obj.parent or obj.constraints else np.eye(4)
    step = np.linalg.solve(space, turn @ space)
    linear = step[:3, :3]
    if not np.allclose(linear.T @ linear, np.eye(3), atol=2e-6, rtol=0):
        # Under an unevenly scaled parent the step shears, which only this matrix can hold.
        return {_SHEAR: Matrix((np.array(obj.matrix_parent_inverse) @ step).tolist())}

    quaternion = Motor.from_matrix(np.pad(linear, (0, 1)) + np.diag([0, 0, 0, 1])).coefficients
    return {
        "location": (step @ basis)[:3, 3] - obj.delta_location,
        _rotation_name(obj): _turned(obj, Quaternion(np.roll(quaternion[:4], 1).tolist())),
    }


def _turned(obj: Any, rotation: Quaternion) -> Any:
    if obj.rotation_mode == "AXIS_ANGLE":
        return _as_axis_angle(rotation @ _from_axis_angle(obj.rotation_axis_angle))
    if obj.rotation_mode == "QUATERNION":
        delta = obj.delta_rotation_quaternion.normalized()
        return delta.inverted() @ rotation @ delta @ obj.rotation_quaternion.normalized()
    delta = obj.delta_rotation_euler.to_quaternion()
    turned = delta.inverted() @ rotation @ delta @ obj.rotation_euler.to_quaternion()
    return turned.to_euler(obj.rotation_mode, obj.rotation_euler)


def _within_locks(obj: Any, wanted: dict[str, Any]) -> dict[str, Any]:
    """Return the wanted transform as far as the locks allow. A locked channel keeps its value."""
    turn_locked = any(obj.lock_rotation) or obj.lock_rotation_w
    if _SHEAR in wanted:
        return {} if turn_locked or any(obj.lock_location) else wanted
    name = _rotation_name(obj)
    return {
        "location": np.where(obj.lock_location, obj.location, wanted["location"]),
        name: _locked_rotation(obj, name, wanted[name]) if turn_locked else wanted[name],
    }


def _locked_rotation(obj: Any, name: str, new: Any) -> Any:
    old = getattr(obj, name)
    if name == "rotation_euler":
        return np.where(obj.lock_rotation, old, new)
    if obj.lock_rotations_4d:
        return np.where([obj.lock_rotation_w, *obj.lock_rotation], old, new)
    # Otherwise the locks stand for Euler angles.
    as_quaternion = _from_axis_angle if name == "rotation_axis_angle" else Quaternion.normalized
    old, new = as_quaternion(old), as_quaternion(new)
    euler: Any = new.to_euler()
    euler[:] = np.where(obj.lock_rotation, np.array(old.to_euler()), euler)
    held = euler.to_quaternion()
    held.make_compatible(new)
    return _as_axis_angle(held) if name == "rotation_axis_angle" else held


def _from_axis_angle(values: Any) -> Quaternion:
    return Quaternion(values[1:], values[0])


def _as_axis_angle(rotation: Quaternion) -> tuple[float, ...]:
    axis, size = rotation.to_axis_angle()
    return size, axis.x, axis.y, axis.z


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
