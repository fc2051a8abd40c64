"""Writes sampled motion as plain keys, on objects and on the bones of plain armatures."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats, Indices, Mask, dot
from ..compat import new_curve
from ..folds.bones import editing
from ..mesh.attributes import set_array

_LINEAR = 1


def is_sheared(matrices: Floats) -> bool:
    """Say whether a location, a rotation and a scale fail to hold any of these (..., 4, 4)."""
    axes = matrices[..., :3, :3]
    axes = axes / np.maximum(np.linalg.norm(axes, axis=-2, keepdims=True), 1e-30)
    return bool(np.abs((axes.swapaxes(-1, -2) @ axes) * (1 - np.eye(3))).max() > 1e-4)


def is_solid(matrices: Floats) -> Mask:
    """Say of each of these (T, 4, 4) matrices whether it leaves things a volume."""
    scales = np.linalg.svd(np.nan_to_num(matrices[:, :3, :3]), compute_uv=False)
    return scales[:, 2] > 1e-6 * scales[:, 0]


def is_still(matrices: Floats, size: float) -> bool:
    """Say whether these (T, 4, 4) are all one, but for rounding beside `size`."""
    spread, most = np.ptp(matrices[:, :3], axis=0), np.abs(matrices[:, :3]).max(axis=0)
    turns = spread[:, :3].max() > 2e-5 * most[:, :3].max()
    return not (turns or spread[:, 3].max() > 2e-5 * max(most[:, 3].max(), size))


def nearest_of(chosen: Mask) -> Indices:
    """Return, for each place, the nearest chosen one, or itself if there is none."""
    places, good = np.arange(len(chosen)), np.flatnonzero(chosen)
    if not len(good):
        return places
    return good[np.rint(np.interp(places, good, np.arange(len(good)))).astype(np.intp)]


def bake_transform(item: Any, times: Floats, matrices: Floats, size: float = 0.0) -> None:
    """Make an object's or a pose bone's own transform follow these (T, 4, 4).

    A change of place that is lost beside `size` gets no keys.
    """
    scale = np.linalg.norm(matrices[:, :3, :3], axis=1)
    scale[:, 0] *= np.where(np.linalg.det(matrices[:, :3, :3]) < 0, -1, 1)
    turns = matrices[:, :3, :3] / np.where(scale == 0, 1, scale)[:, None]
    rotation = _quaternions(turns[nearest_of(is_solid(matrices))])
    item.rotation_mode = "QUATERNION"
    channels = {"location": matrices[:, :3, 3], "rotation_quaternion": rotation, "scale": scale}
    for name, values in channels.items():
        setattr(item, name, values[0].tolist())
        least = 2e-6 * max(np.abs(values).max(), size if name == "location" else 0)
        if np.ptp(values, axis=0).max() > least:
            _add_curves(item, name, times, values)


def bake_value(key: Any, times: Floats, values: Floats) -> None:
    """Make a shape key follow these values."""
    key.slider_min, key.slider_max = min(values.min(), 0), max(values.max(), 1)
    key.value = values[0]
    if np.ptp(values):
        _add_curves(key, "value", times, values[:, None])


def _add_curves(item: Any, name: str, times: Floats, values: Floats) -> None:
    """Add a curve for each column, all keyed at the same times, or the glTF exporter warns."""
    owner = item.id_data
    animation = owner.animation_data or owner.animation_data_create()
    if animation.action is None:
        animation.action = bpy.data.actions.new("Animation")
        if hasattr(animation, "action_slot"):
            animation.action_slot = animation.action.slots.new(owner.id_type, owner.name)
    changes = np.diff(values, axis=0).any(axis=1)
    needed = np.append(changes, False) | np.append(False, changes)
    needed[0] |= not needed.any()
    for index, column in enumerate(values.T):
        curve = new_curve(owner, item.path_from_id(name), index, item.name)
        keys = curve.keyframe_points
        keys.add(int(needed.sum()))
        set_array(keys, "co", np.column_stack((times, column))[needed].astype(np.float32))
        set_array(keys, "interpolation", np.full(len(keys), _LINEAR, np.int32))
        curve.update()


def _quaternions(turns: Floats) -> Floats:
    """w x y z, each on the side of the one before, so that blending takes the short way."""
    trace = np.trace(turns, axis1=1, axis2=2)[:, None, None]
    skew = (turns - turns.swapaxes(1, 2))[:, (2, 0, 1), (1, 2, 0)]
    # Four times the quaternion's outer product with itself, whose largest row is the most exact.
    outer = np.block(
        [
            [1 + trace, skew[:, None]],
            [skew[:, :, None], turns + turns.swapaxes(1, 2) + (1 - trace) * np.eye(3)],
        ]
    )
    rows = outer[np.arange(len(outer)), np.diagonal(outer, axis1=1, axis2=2).argmax(axis=1)]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    rows[1:] *= np.cumprod(np.where(dot(rows[1:], rows[:-1]) < 0, -1, 1))[:, None]
    return rows


@dataclass(eq=False)
class Joint:
    name: str
    parent: str | None
    rest: Floats
    length: float
    motion: Floats
    """(T, 4, 4): how it moves what it carries, in the armature's space."""


def joints_of(rig: Any, rests: Floats, motions: Floats, scale: float = 1.0) -> list[Joint]:
    """List the joints of an armature object, in the order of its pose."""
    return [
        Joint(b.name, b.parent and b.parent.name, rests[n], b.bone.length * scale, motions[:, n])
        for n, b in enumerate(rig.pose.bones)
    ]


def new_armature(joints: list[Joint], times: Floats) -> Any:
    """Make an armature object with these joints and their keys. It is in no scene."""
    armature: Any = bpy.data.armatures.new(".pga_rotate")
    with editing(armature):
        bones = {joint.name: armature.edit_bones.new(joint.name) for joint in joints}
        for joint in joints:
            bone = bones[joint.name]
            bone.tail = 0, max(joint.length, 1e-4), 0
            bone.matrix = Matrix(joint.rest.tolist())
            bone.parent = bones.get(joint.parent or "")
    rig: Any = bpy.data.objects.new(".pga_rotate", bpy.data.armatures.new(".pga_rotate"))
    rig.data = armature  # This makes Blender build the pose.
    motions = {joint.name: joint.motion for joint in joints}
    for joint in joints:
        bone = rig.pose.bones[joint.name]
        rest, motion = np.array(bone.bone.matrix_local, np.float64), joint.motion
        if joint.parent is not None:
            motion = np.linalg.pinv(motions[joint.parent]) @ motion
        bake_transform(bone, times, np.linalg.solve(rest, motion @ rest), size=joint.length)
    return rig


def tail_frames(rig: Any, joint: Joint) -> Floats:
    """Return (T, 4, 4): the space of the bone's child objects, in the armature's."""
    bone = rig.data.bones[joint.name]
    return joint.motion @ np.array(bone.matrix_local @ Matrix.Translation((0, bone.length, 0)))
