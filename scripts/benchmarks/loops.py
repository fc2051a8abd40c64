"""Dragging and animating Miura sheets, beside the same steps with a dense solver."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any
from unittest.mock import patch

import bpy
import numpy as np

import pga_rotate
from pga_rotate.kinematics.linkage import STIFFNESSES, Closure, Linkage

from .measure import Row, compare

SECTOR = math.pi / 3
STEP = 0.02  # radians, about what one move of the mouse turns


def sheets(quick: bool, rounds: int) -> Iterator[Row]:
    """20 × 20 has 760 creases, and 62 × 62 ten times as many."""
    for side in [4] if quick else [20, 62]:
        yield from _sheet(side, rounds, frames=10 if quick else 100)


def _sheet(side: int, rounds: int, frames: int) -> Iterator[Row]:
    obj, creases, signs = miura(side)
    made: list[Any] = []
    size, long_rounds = len(creases), 1 if side > 20 else min(rounds, 2)
    turns = cycle(2 + STEP * np.array([1, 2, 3, 4, 3, 2, 1, 0]))
    ends = cycle([3.0, 2.9])  # so that no answer is remembered

    def clear() -> None:
        if pga_rotate.folds(obj):
            pga_rotate.apply_folds(obj)
        obj.data = flat.copy()

    def build() -> None:
        made[:] = pga_rotate.add_folds(obj, 2.0 * signs, creases)

    def drag() -> None:
        made[0].show(signs[0] * next(turns))
        bpy.context.evaluated_depsgraph_get()

    def drag_dense() -> None:
        with _dense():
            drag()

    def slide() -> None:
        made[0].angle = signs[0] * next(turns)
        bpy.context.evaluated_depsgraph_get()

    def animate() -> None:
        made[0].angle = signs[0] * next(ends)

    flat = obj.data.copy()
    yield from compare("loops: add and solve", size, build, {}, long_rounds, clear)
    slide()
    peers = {"dense `lstsq`": drag_dense} if side <= 20 else {}
    yield from compare("loops: a drag step", size, drag, peers, rounds)
    made[0].show(None)
    yield from compare("loops: set one angle", size, slide, {}, rounds)
    pga_rotate.spread_folds(obj, (1, frames))
    yield from compare(f"loops: solve and key {frames} frames", size, animate, {}, long_rounds)
    _check(made, signs)
    clear()
    bpy.data.objects.remove(obj)


def miura(side: int) -> tuple[Any, list[list[int]], Any]:
    """The zigzags come first."""
    x, y = np.indices((side + 1, side + 1))
    index = x * (side + 1) + y
    points = np.stack((x + y % 2 / math.tan(SECTOR), y, 0 * x), axis=-1).reshape(-1, 3) / side
    quads = np.stack((index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]), axis=-1)
    zigzags = np.stack((index[1:-1, :-1], index[1:-1, 1:], (-1) ** x[1:-1, 1:]), axis=-1)
    straight = np.stack((index[:-1, 1:-1], index[1:, 1:-1], (-1) ** (x + y)[1:, 1:-1]), axis=-1)
    table = np.concatenate((zigzags.reshape(-1, 3), straight.reshape(-1, 3)))
    mesh: Any = bpy.data.meshes.new("Miura")
    mesh.from_pydata(points.tolist(), [], quads.reshape(-1, 4).tolist())
    obj: Any = bpy.data.objects.new("Miura", mesh)
    scene: Any = bpy.context.scene
    scene.collection.objects.link(obj)
    return obj, table[:, :2].tolist(), table[:, 2]


def _check(made: list[Any], signs: Any) -> None:
    zigzag = abs(made[0].angle)
    straight = 2 * math.atan(math.cos(SECTOR) * math.tan(zigzag / 2))
    assert abs(made[-1].angle - signs[-1] * straight) < 1e-3


@contextmanager
def _dense() -> Iterator[None]:
    """The same least-squares problems, without the rows that are zero throughout."""

    def step(linkage: Linkage, closure: Closure, stiffness: Any, pull: Any) -> Any:
        changes, springs = [], np.sqrt(np.broadcast_to(stiffness.clip(*STIFFNESSES), pull.shape))
        for gaps, lines, spring, wanted in zip(*closure, springs, pull, strict=True):
            jacobian = np.zeros((len(gaps), 6, linkage.count))
            jacobian[linkage.loops, :, linkage.creases] = lines
            used = np.abs(jacobian).max(axis=2) > 1e-5
            system = np.vstack((jacobian[used], np.diag(spring)))
            right = np.concatenate((-gaps[used], spring * wanted))
            changes.append(np.linalg.lstsq(system, right, rcond=None)[0])
        return np.array(changes)

    with patch.object(Linkage, "step", step):
        yield
