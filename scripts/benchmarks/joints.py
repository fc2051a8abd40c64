"""Dragging scissors, whose every bar follows one slider."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import bpy

import pga_rotate
from pga_rotate.core import Line

from .measure import Row, compare

_WIDTH, _RISE = 1.6, 1.2


def scissors(quick: bool, rounds: int) -> Iterator[Row]:
    """The size is the number of stages. Each has two hinges and a pin."""
    for stages in (2,) if quick else (10, 100):
        yield from _dragging(stages, rounds)


def _dragging(stages: int, rounds: int) -> Iterator[Row]:
    bpy.ops.wm.read_homefile(use_empty=True)
    slider, top = build(stages)
    places, leaders = cycle((-0.1, -0.3, -0.2, 0.1)), cycle((top, slider))

    def step(joint: Any) -> None:
        joint.show(next(places))
        bpy.context.evaluated_depsgraph_get()

    def set_value(joint: Any) -> None:
        joint.value = next(places)

    for name, joint in ("its slider", slider), ("its top bar", top):
        step(joint)
        task = f"a drag step on scissors, by {name}"
        yield from compare(task, stages, lambda own=joint: step(own), {}, 5 * rounds)  # type: ignore[misc]
        joint.show(None)
    yield from compare("set the slider of scissors", stages, lambda: set_value(slider), {}, rounds)
    task = "give scissors another leader"
    yield from compare(task, stages, lambda: set_value(next(leaders)), {}, min(rounds, 2))


def build(stages: int) -> tuple[Any, Any]:
    """Return the slider at the foot, which leads, and the hinge of a topmost bar."""
    foot = _bar((_WIDTH, 0), (_WIDTH + 0.2, 0))
    slider = pga_rotate.add_slider(foot, 0, Line.through((0, 0, 0), (1, 0, 0)))
    below: Any = None, foot
    for stage in range(stages):
        low, high = stage * _RISE, (stage + 1) * _RISE
        bars = _bar((0, low), (_WIDTH, high)), _bar((_WIDTH, low), (0, high))
        for obj, x, carrier in zip(bars, (0, _WIDTH), below, strict=True):
            hinge = pga_rotate.add_hinge(obj, 0, _upright(x, low), carrier=carrier)
        pga_rotate.add_pin(*bars, _upright(_WIDTH / 2, low + _RISE / 2))
        below = bars[::-1]
    return slider, hinge


def _upright(x: float, y: float) -> Line:
    return Line.through((x, y, 0), (x, y, 1))


def _bar(start: tuple[float, float], end: tuple[float, float]) -> Any:
    mesh: Any = bpy.data.meshes.new("Bar")
    mesh.from_pydata([(*start, 0), (*end, 0), (*end, 0.1), (*start, 0.1)], [], [(0, 1, 2, 3)])
    obj, scene = bpy.data.objects.new("Bar", mesh), bpy.context.scene
    assert scene is not None
    scene.collection.objects.link(obj)
    return obj
