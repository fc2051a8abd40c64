"""Scoring and bending a solid, beside Blender's own bisect followed by its rotate."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import pga_rotate
from pga_rotate.scene.mesh.read import read_mesh

from .measure import Call, Row, compare
from .meshes import ANGLE, blenders_rotate

ops: Any = bpy.ops
STEP, THICKNESS = 1 / 1024, 1 / 512
LINE = (0, STEP / 4, 0), (0, 40 * STEP, 0)


class Plate:
    """A closed slab of quads under z = 0. No loop lies at x = 0, and 45% of it lies beyond."""

    def __init__(self, size: int) -> None:
        ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        side = math.isqrt(size // 2) + 1
        top = np.arange(side * side).reshape(side, side)
        y, x = np.indices(top.shape).reshape(2, -1)
        upper = np.column_stack((x - round(0.55 * side) + 0.5, y, 0 * x)) * STEP
        self.flat = np.concatenate((upper, upper - (0, 0, THICKNESS)))
        quads = np.stack((top[:-1, :-1], top[:-1, 1:], top[1:, 1:], top[1:, :-1]), -1).reshape(
            -1, 4
        )
        rim = np.concatenate((top[0, :-1], top[:-1, -1], top[-1, :0:-1], top[:0:-1, 0]))
        ahead = np.roll(rim, -1)
        walls = np.column_stack((ahead, rim, rim + top.size, ahead + top.size))

        self.mesh: Any = bpy.data.meshes.new("Plate")
        faces = np.concatenate((quads, quads[:, ::-1] + top.size, walls))
        self.mesh.from_pydata(self.flat.tolist(), [], faces.tolist())
        self.obj: Any = bpy.data.objects.new("Plate", self.mesh.copy())
        context: Any = bpy.context
        context.scene.collection.objects.link(self.obj)
        context.view_layer.objects.active = self.obj

    def reset(self, mode: str) -> None:
        ops.object.mode_set(mode="OBJECT")
        used, self.obj.data = self.obj.data, self.mesh.copy()
        bpy.data.meshes.remove(used)
        ops.object.mode_set(mode=mode)
        if mode == "EDIT":
            ops.mesh.select_all(action="SELECT")
        bpy.context.evaluated_depsgraph_get()

    def check(self, call: Call, mode: str) -> None:
        """The call lifts the flap by ANGLE as scipy would."""
        self.reset(mode)
        call()
        turned = Rotation.from_rotvec((0, -ANGLE, 0)).apply(self.flat)
        expected = np.where(self.flat[:, :1] > 0, turned, self.flat)
        assert_allclose(read_mesh(self.obj).positions[: len(expected)], expected, atol=1e-5)


def bisect() -> None:
    ops.mesh.bisect(plane_co=(0, 0, 0), plane_no=(1, 0, 0))


def bisect_select_and_rotate() -> None:
    bisect()
    ops.mesh.loop_to_region()
    blenders_rotate()


def bisect_and_rotate() -> None:
    """Less than a bend needs, since only the new loop is selected and turns."""
    bisect()
    blenders_rotate()


def solid(size: int, rounds: int) -> Iterator[Row]:
    plate, rounds = Plate(size), min(rounds, 3)

    def score_and_bend() -> None:
        pga_rotate.bend(plate.obj, ANGLE, edge=pga_rotate.score(plate.obj, *LINE))

    def rounded() -> None:
        pga_rotate.bend(plate.obj, ANGLE, line=LINE, radius=16 * STEP)

    def operator() -> None:
        ops.mesh.pga_bend(angle=ANGLE, line_start=LINE[0], line_end=LINE[1])

    plate.check(score_and_bend, "OBJECT")
    plate.check(operator, "EDIT")
    plate.check(bisect_select_and_rotate, "EDIT")
    peers = {
        "`bisect` + `transform.rotate` of the loop alone": bisect_and_rotate,
        "`bisect` + `loop_to_region` + `transform.rotate`": bisect_select_and_rotate,
    }
    task = "Bend along a line, solid, Edit Mode"
    rows = compare(task, size, operator, peers, rounds, lambda: plate.reset("EDIT"))
    yield from rows
    for task, call in (("`score` + `bend`", score_and_bend), ("`bend` with a radius", rounded)):
        (own,) = compare(f"{task}, solid", size, call, {}, rounds, lambda: plate.reset("OBJECT"))
        ours: dict[str, Any] = {"seconds": own.seconds, "median": own.median}
        yield from (replace(row, task=own.task, megabytes=own.megabytes, **ours) for row in rows)
