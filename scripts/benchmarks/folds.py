"""Building, changing and applying a rig of 200 nested folds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import pga_rotate

from .measure import Row, compare
from .meshes import Sheet

COUNT = 200
CARTON = Path(__file__).resolve().parents[2] / "examples/carton.svg"


def rigs(quick: bool, rounds: int) -> Iterator[Row]:
    for step, rows in [(1, 2)] if quick else [(1, 2), (5, 100)]:
        yield from _strip(step, rows, min(rounds, 3))
    yield from _playing(5 if quick else 100, rounds)


def _playing(frames: int, rounds: int) -> Iterator[Row]:
    """The example carton as board, in two scenes: one plays its keys, and one its Progress."""
    bpy.ops.wm.read_homefile(use_empty=True)
    window: Any = bpy.context.window
    scenes = [bpy.data.scenes.new(name) for name in ("Keys", "Progress")]
    for scene in scenes:
        window.scene = scene
        (obj,) = pga_rotate.import_dieline(CARTON, thickness=0.0005, frames=(1, 101))
    pga_rotate.animate(obj, {1: 0.0, 101: 1.0})

    def play(scene: Any) -> None:
        for frame in range(1, 101, 100 // frames):
            scene.frame_set(frame)

    board: Any = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    task, peers = (
        f"play {frames} frames of board by Progress",
        {"its keys": lambda: play(scenes[0])},
    )
    yield from compare(task, len(board.vertices), lambda: play(scenes[1]), peers, rounds)
    bpy.ops.wm.read_homefile(use_empty=True)


def _strip(step: int, rows: int, rounds: int) -> Iterator[Row]:
    """A crease at every `step`th column of a grid."""
    columns = step * (COUNT + 1) + 1
    sheet, grid = Sheet(columns, rows, 0.5), np.arange(rows * columns).reshape(rows, columns)
    creases = grid[:, step:-1:step]
    edges = np.stack((creases[:-1], creases[1:]), axis=-1).reshape(-1, 2).tolist()
    obj = sheet.obj

    def clear() -> None:
        nonlocal obj
        obj = Sheet(columns, rows, 0.5).obj

    def build() -> None:
        assert len(pga_rotate.add_folds(obj, 0.03, edges, root=0)) == COUNT

    def rebuild() -> None:
        clear()
        build()
        bpy.context.evaluated_depsgraph_get()

    def apply() -> None:
        pga_rotate.apply_folds(obj)

    def apply_modifier() -> None:
        (name,) = (modifier.name for modifier in obj.modifiers if modifier.type == "ARMATURE")
        bpy.ops.object.modifier_apply(modifier=name)

    def apply_and_tidy() -> None:
        apply_modifier()
        obj.vertex_groups.clear()

    def slide() -> None:
        fold.angle += 0.01
        bpy.context.evaluated_depsgraph_get()

    yield from compare(f"add {COUNT} folds", grid.size, build, {}, rounds, clear)
    fold = pga_rotate.folds(obj)[0]
    yield from compare("change one fold, and evaluate", grid.size, slide, {}, rounds)
    peers = {"applying the Armature modifier": apply_modifier}
    peers["the same, and removing its vertex groups"] = apply_and_tidy
    yield from compare(f"apply {COUNT} folds", grid.size, apply, peers, rounds, rebuild)
