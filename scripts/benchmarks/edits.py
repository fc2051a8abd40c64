"""Changing one angle of a board, and how adding folds and hinges grows with the scene."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any

import bpy

import pga_rotate
from pga_rotate.core import Line

from .dielines import CARTON
from .measure import Row, compare

TRAY = Path(__file__).resolve().parents[3] / "shared/dielines/diecut_tray.svg"
_EMPTY = partial(bpy.ops.wm.read_homefile, use_empty=True)


def boards(quick: bool, rounds: int) -> Iterator[Row]:
    """The size is the number of folds. The tray is an outside file, which may be absent."""
    for path in filter(Path.exists, (CARTON, TRAY)):
        _EMPTY()
        with warnings.catch_warnings(action="ignore"):
            obj = pga_rotate.import_dieline(path, thickness=0.0005, frames=(1, 100))[0]
        yield from _one_angle(f"one angle of a board, {path.name}", obj, 4 * rounds)
    _EMPTY()
    yield from _one_angle("one angle of a board, pleats", pleats(20 if quick else 2000), rounds)


def crowds(quick: bool, rounds: int) -> Iterator[Row]:
    """The size is the number of objects, each of which gets a call of its own."""

    def hinge(obj: Any, frames: Any) -> None:
        x, y, _ = obj.location
        pga_rotate.add_hinge(obj, 1.0, Line.through((x, y, 0), (x, y + 1, 0)), frames=frames)

    def fold(obj: Any, frames: Any) -> None:
        pga_rotate.add_fold(obj, 1.0, (2, 3), frames=frames)

    for task, add, few in (("a hinge", hinge, 50), ("a fold", fold, 30)):
        for frames in (None, (1, 24)):
            for count in (3,) if quick else (few, 10 * few):
                label = f"{task} on each object{', animated' * bool(frames)}"
                yield from _on_each(label, partial(add, frames=frames), count, min(rounds, 3))


def pleats(count: int) -> Any:
    """A board whose creases are valleys and mountains of 60° in turn."""
    obj = _strip(count)
    angles = [(-1) ** place * math.pi / 3 for place in range(count)]
    pga_rotate.add_folds(obj, angles, [(2 * x, 2 * x + 1) for x in range(1, count + 1)], root=0)
    pga_rotate.thicken(obj, 0.05)
    return obj


def _one_angle(task: str, obj: Any, rounds: int) -> list[Row]:
    folds = pga_rotate.folds(obj)
    fold = folds[len(folds) // 2]
    angles = cycle([share * fold.angle for share in (0.9, 0.8, 0.7, 1.0)])

    def change() -> None:
        fold.angle = next(angles)
        bpy.context.evaluated_depsgraph_get()

    return compare(task, len(folds), change, {}, rounds)


def _on_each(task: str, add: Callable[[Any], None], count: int, rounds: int) -> list[Row]:
    objects: list[Any] = []

    def fill() -> None:
        _EMPTY()
        objects[:] = [_strip(1) for _ in range(count)]
        for place, obj in enumerate(objects):
            obj.location.y = 3 * place

    def add_all() -> None:
        for obj in objects:
            add(obj)
        bpy.context.evaluated_depsgraph_get()

    return compare(task, count, add_all, {}, rounds, fill)


def _strip(creases: int) -> Any:
    mesh: Any = bpy.data.meshes.new("Strip")
    points = [(x, y, 0) for x in range(creases + 2) for y in (0, 2)]
    mesh.from_pydata(points, [], [(v, v + 2, v + 3, v + 1) for v in range(0, 2 * creases + 2, 2)])
    obj, scene = bpy.data.objects.new("Strip", mesh), bpy.context.scene
    assert scene is not None
    scene.collection.objects.link(obj)
    return obj
