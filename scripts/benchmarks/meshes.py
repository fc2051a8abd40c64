"""The operator and the console beside Blender's own rotate."""

import math
from collections.abc import Iterator
from typing import Any

import bmesh
import bpy
import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import pga_rotate
from pga_rotate.scene.mesh.read import read_mesh

from .measure import Call, Row, compare

ANGLE = 0.3
ops: Any = bpy.ops


class Sheet:
    """A flat grid of quads in a new scene, with its hinge along y at x = 0 and its flap beyond."""

    def __init__(self, columns: int, rows: int, flap: float, shuffled: bool = False) -> None:
        ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        count, hinge = columns * rows, columns - 1 - round(flap * (columns - 1))
        numbers = np.random.default_rng(0).permutation(count) if shuffled else np.arange(count)
        grid = numbers.reshape(rows, columns)
        y, x = np.indices(grid.shape)
        self.flat = np.zeros((count, 3), np.float32)
        self.flat[grid, 0], self.flat[grid, 1] = (x - hinge) / 1024, y / 1024
        quads = np.stack((grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]), axis=-1)
        self.edge = tuple(grid[:2, hinge].tolist())
        self.crease = grid[:, hinge].tolist()

        mesh: Any = bpy.data.meshes.new("Sheet")
        mesh.vertices.add(count)
        mesh.loops.add(quads.size)
        mesh.polygons.add(quads.size // 4)
        mesh.attributes["position"].data.foreach_set("vector", self.flat.ravel())
        mesh.attributes[".corner_vert"].data.foreach_set("value", quads.astype(np.int32).ravel())
        mesh.polygons.foreach_set("loop_start", np.arange(0, quads.size, 4, dtype=np.int32))
        mesh.update(calc_edges=True)
        mesh.shade_flat()
        self.obj: Any = bpy.data.objects.new("Sheet", mesh)
        context: Any = bpy.context
        context.scene.collection.objects.link(self.obj)
        context.view_layer.objects.active = self.obj

    def edit(self) -> None:
        ops.object.mode_set(mode="EDIT")
        ops.mesh.select_mode(type="EDGE")

    def select_crease(self, edges: int | None = None) -> None:
        """Its first edge becomes the active one."""
        ops.mesh.select_all(action="DESELECT")
        self.add_crease(edges)

    def add_crease(self, edges: int | None) -> None:
        bm: Any = bmesh.from_edit_mesh(self.obj.data)
        bm.verts.ensure_lookup_table()
        vertices = [bm.verts[index] for index in self.crease]
        for pair in list(zip(vertices, vertices[1:], strict=False))[:edges]:  # noqa: RUF007
            bm.edges.get(pair).select_set(True)
        bm.select_history.add(bm.edges.get(vertices[:2]))

    def check(self, call: Call, whole: bool = False) -> None:
        """The call lifts the flap, or the whole sheet, by ANGLE as scipy would."""
        before = read_mesh(self.obj).positions
        call()
        turned = Rotation.from_rotvec((0, -ANGLE, 0)).apply(before)
        expected = np.where(whole | (self.flat[:, :1] > 0), turned, before)
        assert_allclose(read_mesh(self.obj).positions, expected, atol=1e-5 * np.abs(before).max())


def blenders_rotate() -> None:
    value = -ANGLE if bpy.app.version >= (5, 0) else ANGLE  # it is left-handed in Blender 4
    ops.transform.rotate(value=value, orient_axis="Y", center_override=(0, 0, 0))


def operator() -> None:
    """With its defaults, so with Verify on meshes of up to 100,000 vertices."""
    ops.mesh.pga_rotate(angle=ANGLE)


def in_edit_mode(size: int, rounds: int) -> Iterator[Row]:
    side, rounds = math.isqrt(size) + 1, rounds * (5 if size <= 10_000 else 1)
    sheet = Sheet(side, side, flap=0.45)
    sheet.edit()

    def select_and_rotate() -> None:
        ops.mesh.loop_to_region()
        blenders_rotate()

    def redo() -> None:
        """What the redo panel runs after its undo. For Blender, the flap is still selected."""
        ops.mesh.pga_rotate(angle=ANGLE, edge=sheet.edge, move="FLAP")

    sheet.select_crease(1)
    sheet.check(operator)
    sheet.select_crease()
    sheet.check(select_and_rotate)
    peers = {"`loop_to_region` + `transform.rotate`": select_and_rotate}
    yield from compare(
        "operator, flap, Edit Mode", size, operator, peers, rounds, sheet.select_crease
    )

    sheet.add_crease(1)
    sheet.check(operator)
    sheet.check(blenders_rotate)
    peers = {"`transform.rotate`": blenders_rotate}
    sheet.check(redo)
    yield from compare("redo, flap, Edit Mode", size, redo, peers, rounds)
    yield from compare("operator, 45% selected, Edit Mode", size, operator, peers, rounds)
    ops.mesh.select_all(action="SELECT")
    sheet.add_crease(1)
    yield from compare("operator, all selected, Edit Mode", size, operator, peers, rounds)

    sheet = Sheet(side, side, flap=0.05)
    sheet.edit()
    sheet.select_crease()
    ops.mesh.loop_to_region()
    sheet.add_crease(1)
    sheet.check(operator)
    sheet.check(blenders_rotate)
    yield from compare("operator, 5% selected, Edit Mode", size, operator, peers, 2 * rounds)
    sheet.check(redo)
    yield from compare("redo, 5% flap, Edit Mode", size, redo, peers, 2 * rounds)


def in_object_mode(size: int, rounds: int) -> Iterator[Row]:
    side = math.isqrt(size) // 2 * 2 + 1
    yield _beside_whole_mesh("grid", size, rounds, Sheet(side, side, 0.45))
    yield _beside_whole_mesh("equal halves", size, rounds, Sheet(side, side, 0.5))
    yield _beside_whole_mesh("shuffled grid", size, rounds, Sheet(side, side, 0.45, shuffled=True))
    yield _beside_whole_mesh("strip", size, rounds, Sheet(size // 2, 2, 0.45))
    yield _beside_whole_mesh(
        "shuffled strip", size, rounds, Sheet(size // 2, 2, 0.45, shuffled=True)
    )


def _beside_whole_mesh(name: str, size: int, rounds: int, sheet: Sheet) -> Row:
    """Blender turns a copy, which stays in Edit Mode while the original stays out of it."""
    obj, context = sheet.obj, bpy.context

    def ours() -> None:
        pga_rotate.rotate(obj, ANGLE, edge=sheet.edge, move="flap")

    sheet.check(ours)
    sheet.obj = obj.copy()
    sheet.obj.data = obj.data.copy()
    context.scene.collection.objects.link(sheet.obj)  # type: ignore[union-attr]
    context.view_layer.objects.active = sheet.obj  # type: ignore[union-attr]
    sheet.edit()
    ops.mesh.select_all(action="SELECT")
    sheet.check(blenders_rotate, whole=True)
    peers = {"`transform.rotate`, whole mesh": blenders_rotate}
    task = f"`rotate(edge=…)`, {name}"
    return compare(task, size, ours, peers, rounds, context.view_layer.update)[0]  # type: ignore[union-attr]
