"""Cameras built with mathutils, as an independent source of projections."""

import bpy  # noqa: F401
import numpy as np
from mathutils import Matrix, Vector

from pga_rotate.ui.viewport.view import View

SIZE = (1000, 800)


def looking(eye, at, ortho=False, scale=1.0):
    offset = Vector(eye) - Vector(at)
    camera = Matrix.Translation(eye) @ offset.to_track_quat("Z", "Y").to_matrix().to_4x4()
    near, far = 0.01, 1000.0
    if ortho:
        lens = np.diag([2 / offset.length, 2.5 / offset.length, -2 / far, 1])
    else:
        depth = [0, 0, (near + far) / (near - far), 2 * near * far / (near - far)]
        lens = np.array([[2, 0, 0, 0], [0, 2.5, 0, 0], depth, [0, 0, -1, 0]])
    return View(lens @ np.array(camera.inverted()), SIZE, scale)


def pixel(view, point):
    clip = view.matrix @ (*point, 1)
    return (clip[:2] / clip[3] + 1) * SIZE / 2
