"""Quaternions as files store them, x y z w, in the float64 that mathutils lacks."""

import numpy as np

from ...core import Motor
from ...core.arrays import Floats, cross


def quaternion_of(matrix: Floats) -> Floats:
    rotation = np.eye(4)
    left, _, right = np.linalg.svd(matrix[:3, :3])
    rotation[:3, :3] = left @ right
    return Motor.from_matrix(rotation).coefficients[:4]


def matrix_of(quaternion: Floats) -> Floats:
    """Return the quaternion's 4×4 matrix. A quaternion of zeros counts as no turn."""
    size = np.linalg.norm(quaternion)
    return Motor(np.append(quaternion / size, np.zeros(4))).as_matrix() if size else np.eye(4)


def turned_quaternions(turn: Floats, rows: Floats) -> Floats:
    """Return each rotation followed by the turn.

    It is linear, so it serves for their slopes too.
    """
    quaternion = quaternion_of(turn)
    v, w, vs, ws = quaternion[:3], quaternion[3], rows[:, :3], rows[:, 3:]
    return np.hstack((w * vs + ws * v + cross(v, vs), w * ws - vs @ v[:, None]))
