"""Every call that adds faces leaves a mesh that Multires can subdivide. A failure is a crash."""

import bpy
import numpy as np
import pytest

from pga_rotate import add_fold, bend, rotate, score
from tests.support.folding import shown
from tests.support.meshes import local, set_mode

pytestmark = pytest.mark.usefixtures("scene")

SHAPES = {
    "cylinder": lambda: bpy.ops.mesh.primitive_cylinder_add(vertices=6),
    "cone": lambda: bpy.ops.mesh.primitive_cone_add(
        vertices=5, radius2=0.5, end_fill_type="TRIFAN"
    ),
    "ico sphere": lambda: bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1),
    "grid": lambda: bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=3),
}


def sculpted(shape, levels):
    SHAPES[shape]()
    obj = bpy.context.object
    obj.modifiers.new("Multires", "MULTIRES")
    for _ in range(levels):
        bpy.ops.object.multires_subdivide(modifier="Multires", mode="SIMPLE")
    return obj


def assert_subdivides(obj):
    set_mode("OBJECT")
    assert not obj.data.validate()
    before = shown(obj)
    bpy.ops.object.multires_subdivide(modifier="Multires", mode="SIMPLE")
    after = shown(obj)
    assert len(after) > 3 * len(before)
    assert np.ptp(after, axis=0) == pytest.approx(np.ptp(before, axis=0), abs=0.3)


@pytest.mark.parametrize(("mode", "levels", "segments"), [("EDIT", 2, 1), ("OBJECT", 1, 3)])
@pytest.mark.parametrize("boundary", ["extrude", "split"])
@pytest.mark.parametrize("shape", SHAPES)
def test_after_a_turn_with_a_boundary(shape, boundary, mode, levels, segments):
    obj = sculpted(shape, levels)
    face, count = obj.data.polygons[4].vertices[:], len(obj.data.vertices)
    set_mode(mode)
    rotate(obj, 0.5, edge=face[:2], move=face, boundary=boundary, segments=segments)
    assert len(local(obj)) > count
    assert_subdivides(obj)


@pytest.mark.parametrize("call", ["score", "bend", "add_fold"])
@pytest.mark.parametrize("shape", ["cylinder", "cone", "grid"])
def test_after_a_score_or_a_bend(shape, call):
    obj = sculpted(shape, 2)
    face = next(f for f in obj.data.polygons if len(f.vertices) == 4)
    if shape == "grid":
        line = (0.1, -1, 0), (0.1, 1, 0)
    else:
        a, b, c, d = local(obj)[face.vertices[:],]
        line = ((a + b) / 2, (c + d) / 2) if a[2] != b[2] else ((a + d) / 2, (b + c) / 2)
    count, edge = len(obj.data.polygons), score(obj, *line)
    if call != "score":
        {"bend": bend, "add_fold": add_fold}[call](obj, 0.2, edge=edge, radius=0.1, segments=2)
    assert len(obj.data.polygons) > count
    assert_subdivides(obj)
