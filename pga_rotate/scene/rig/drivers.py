"""Drivers that make one number a curve of another. They play without Python or the add-on.

Each has one variable, whose name says what leads it and tells it from the user's own drivers.
"""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ..mesh.attributes import get_array, set_array

PROGRESS = "pga_progress"
"""It reads an object's Progress."""
PLACE = "pga_place"
"""It reads the frame of the sequence that Progress has reached."""
DIAL = "pga_dial"
"""It copies a property of the object that the user selects, which has the keys."""
LEADER = "pga_leader"
"""It reads another fold or joint."""
_ROLES = (PROGRESS, PLACE, DIAL, LEADER)

POINTS = ("co", "handle_left", "handle_right")
LINEAR, BEZIER, FREE = 1, 2, 0  # Blender's own numbers
_STYLES = ("interpolation", "easing", "handle_left_type", "handle_right_type", "type")
_SHAPES = ("back", "amplitude", "period")


def find_driver(owner: Any, path: str, index: int = 0) -> Any:
    """Return the F-curve of the driver on this property, or None."""
    animation = owner.animation_data
    return animation and animation.drivers.find(path, index=index)


def role_of(curve: Any) -> str | None:
    """Say what leads a driver's curve. That is None for the user's drivers and for plain keys."""
    variables = curve.driver.variables if curve is not None and curve.driver else []
    return variables[0].name if len(variables) == 1 and variables[0].name in _ROLES else None


def source_of(curve: Any) -> Any:
    """Return the target that one of our drivers reads."""
    return curve.driver.variables[0].targets[0]


def drive(
    owner: Any, path: str, index: int, role: str, source: Any, source_path: str, scale: float = 1.0
) -> Any:
    """Have a property read another, times `scale`. A driver that is there keeps its keys."""
    if (curve := find_driver(owner, path, index)) is None:
        curve = owner.driver_add(path, -1 if path.endswith("]") else index)
        curve.keyframe_points.clear()
        for modifier in list(curve.modifiers):
            curve.modifiers.remove(modifier)
        curve.extrapolation = "CONSTANT"
        curve.driver.variables.new()
    if (role_of(curve), source_of(curve).id, source_of(curve).data_path) != (
        role,
        source,
        source_path,
    ):
        curve.driver.variables[0].name = role
        source_of(curve).id, source_of(curve).data_path = source, source_path
        # Without this a new property is missed at first, and Blender gives the driver up for good.
        for block in {owner, source}:
            block.update_tag()
        curve.driver.is_valid = True
    set_formula(curve, scale)
    return curve


def set_formula(curve: Any, scale: float, offset: float = 0.0) -> None:
    formula = f"{float(scale)!r}*{role_of(curve)}" + (f"+{float(offset)!r}" if offset else "")
    if curve.driver.expression != formula:
        curve.driver.expression = formula


def formula_of(curve: Any) -> tuple[float, float]:
    """Return the scale and the offset that `set_formula` wrote."""
    scale, _, offset = curve.driver.expression.partition(f"*{role_of(curve)}")
    try:
        return float(scale), float(offset[1:] or 0)
    except ValueError:  # The user has rewritten it.
        return 1.0, 0.0


def undrive(curve: Any) -> None:
    owner = curve.id_data
    owner.driver_remove(curve.data_path, -1 if curve.data_path.endswith("]") else curve.array_index)
    owner.update_tag()


def drivers_of(owner: Any, role: str | None = None) -> list[Any]:
    """List an object's drivers that have this role, or any of ours."""
    curves = owner.animation_data.drivers if owner.animation_data else ()
    return [curve for curve in curves if role_of(curve) in ((role,) if role else _ROLES)]


def drivers_reading(source: Any, role: str) -> Iterator[Any]:
    """Find the drivers of this role, on any object, that read a property of this one."""
    for owner in bpy.data.objects:
        yield from (curve for curve in drivers_of(owner, role) if source_of(curve).id == source)


def retarget(owner: Any, old: Any, new: Any) -> None:
    """Have the drivers of a duplicate's rig read the duplicate instead of its original."""
    for curve in drivers_of(owner):
        if source_of(curve).id == old:
            source_of(curve).id = new


def property_path(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def read_points(curve: Any) -> Floats:
    """Return (3, keys, 2): the keys of a curve, their left handles and their right ones."""
    keys = curve.keyframe_points
    return np.array([get_array(keys, name, 2, np.float32) for name in POINTS], np.float64)


def write_points(curve: Any, points: Floats) -> None:
    for name, rows in zip(POINTS, points, strict=True):
        set_array(curve.keyframe_points, name, rows.astype(np.float32))
    curve.update()


def write_keys(curve: Any, inputs: Floats, values: Floats, handles: Floats | None = None) -> None:
    """Replace a curve's keys. Straight lines join them, or else Bézier curves.

    handles: (2, keys − 1), the handles' values a third and two thirds of the way to the next key.
    """
    points = np.stack((inputs, values), axis=1)
    thirds, left, right = np.diff(points, axis=0) / 3, points.copy(), points.copy()
    left[1:] -= thirds
    right[:-1] += thirds
    left[0, 0] -= thirds[0, 0]
    right[-1, 0] += thirds[-1, 0]
    if handles is not None:
        right[:-1, 1], left[1:, 1] = handles
    keys = curve.keyframe_points
    keys.clear()
    keys.add(len(points))
    for name, value in (
        ("interpolation", LINEAR if handles is None else BEZIER),
        ("handle_left_type", FREE),
        ("handle_right_type", FREE),
    ):
        set_array(keys, name, np.full(len(points), value, np.int32))
    write_points(curve, np.array([points, left, right]))


def copy_keys(source: Any, curve: Any) -> None:
    """Give a curve the keys, the easing and the modifiers of another."""
    old, new = source.keyframe_points, curve.keyframe_points
    new.clear()
    new.add(len(old))
    for names, kind in (_STYLES, np.int32), (_SHAPES, np.float32):
        for name in names:
            set_array(new, name, get_array(old, name, 1, kind))
    write_points(curve, read_points(source))
    curve.extrapolation, curve.auto_smoothing = source.extrapolation, source.auto_smoothing
    for modifier in source.modifiers:
        copy = curve.modifiers.new(modifier.type)
        for setting in modifier.bl_rna.properties:
            if not setting.is_readonly:
                setattr(copy, setting.identifier, getattr(modifier, setting.identifier))


def mirror_styles(curve: Any) -> None:
    """Give each key the style that it needs when the keys are put in the opposite order."""
    keys = curve.keyframe_points
    styles = {name: get_array(keys, name, 1, np.int32).ravel()[::-1] for name in _STYLES}
    styles["handle_left_type"], styles["handle_right_type"] = (
        styles["handle_right_type"],
        styles["handle_left_type"],
    )
    # These two describe the way to the next key. Ease In is 1, and Ease Out is 2.
    styles["interpolation"] = np.roll(styles["interpolation"], -1)
    styles["easing"] = np.array([0, 2, 1, 3], np.int32)[np.roll(styles["easing"], -1)]
    for name, values in styles.items():
        set_array(keys, name, np.ascontiguousarray(values))
