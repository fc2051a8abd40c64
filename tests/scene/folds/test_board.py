"""`thicken`: round creases, layers in the order of arrival, and nothing cutting through."""

import math

import bpy
import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate import HingeError, add_fold, apply_folds, folds, order_folds, thicken
from tests.support.cartons import Dieline, cutting_faces, mailer, tray, tuck_end
from tests.support.folding import assert_close, shown
from tests.support.meshes import CUBE, HINGE, SHEET, add_object

pytestmark = pytest.mark.usefixtures("scene")

CARTONS = {
    "tuck end": (tuck_end, (60, 100, 40)),
    "mailer": (mailer, (120, 80, 30)),
    "double walls": (tray, (120, 80, 30)),
    "double walls all round": (lambda: tray(ends_too=True), (120, 80, 30)),
    "walls with a rim": (lambda: tray(rim=4), (120, 80, 30)),
}


def solid(obj):
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    triangles = [triangle.vertices[:] for triangle in mesh.loop_triangles]
    return trimesh.Trimesh(shown(obj), triangles, process=False)


def crossings(obj, start, way):
    """How far along a ray it meets the surface, each time."""
    bpy.context.view_layer.update()
    found, origin = [], np.array(start, float)
    while (hit := obj.ray_cast(origin, way))[0]:
        found.append(np.subtract(hit[1], start) @ way)
        origin = np.array(hit[1]) + 1e-3 * np.array(way)
    return found


def open_cube():
    die = Dieline((0, 0), (40, 0), (40, 40), (0, 40))
    corners = np.array([(0, 0), (40, 0), (40, 40), (0, 40), (0, 0)])
    for name, a, b in zip("ABCD", corners, corners[1:], strict=False):
        out = np.array([b[1] - a[1], a[0] - b[0]]) // 40
        for label, near, far in ((f"Wall {name}", 0, 40), (name, 40, 59)):
            ring = (a + near * out, b + near * out, b + far * out, a + far * out)
            die.panel(label, *map(tuple, ring))
    return die


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("thickness", [0.4, 1.5])
@pytest.mark.parametrize("name", CARTONS)
def test_a_closed_carton_is_a_solid_of_the_drawn_size(name, thickness, sign):
    draw, size = CARTONS[name]
    obj = draw().add(sign)
    area = sum(face.area for face in obj.data.polygons)
    order_folds(obj)
    assert thicken(obj, thickness) == () and not cutting_faces(obj)
    board = solid(obj)
    assert board.is_watertight and board.is_winding_consistent
    assert board.extents == pytest.approx(size, abs=2 * thickness)
    assert 0.8 < board.volume / (area * thickness) < 1.02


@settings(max_examples=10)
@given(
    st.sampled_from([tuck_end, mailer, tray]),
    st.tuples(st.integers(60, 300), st.integers(60, 200), st.integers(30, 150)),
    st.floats(0.2, 2),
    st.sampled_from([1, 0.001]),
)
def test_at_any_size_nothing_cuts_through(draw, sides, thickness, scale):
    bpy.data.batch_remove(bpy.data.objects)
    width, depth, height = sides
    obj = draw(width, depth, min(height, width // 2 - 1)).add(scale=scale)
    order_folds(obj)
    assert thicken(obj, thickness * scale) == () and not cutting_faces(obj)


@pytest.mark.parametrize(("order", "upper"), [("ACBD", "B"), ("BDAC", "A")])
def test_the_later_flaps_lie_one_thickness_above_the_earlier(order, upper):
    obj = open_cube().add(1, [*(f"Wall {name}" for name in "ABCD"), *order])
    assert thicken(obj, 1) == ()
    bpy.context.scene.frame_set(100)
    assert not cutting_faces(obj)
    top, under_top, lower, under_lower, *_ = crossings(obj, (30, 10, 50), (0, 0, -1))
    assert (under_top - top, under_lower - lower) == pytest.approx((1, 1), abs=1e-3)
    assert 0.01 < lower - under_top < 0.1
    alone = {"A": (20, 10, 50), "B": (30, 20, 50)}[upper]
    assert crossings(obj, alone, (0, 0, -1))[0] == pytest.approx(top, abs=1e-3)


def test_a_card_gets_a_round_spine_and_keeps_its_thickness_on_the_way():
    die = Dieline((0, 0), (100, 0), (100, 200), (0, 200))
    die.panel("Cover", (100, 0), (100, 200), (199, 200), (199, 0), degrees=180)
    obj = die.add(1, ["Cover"])
    thicken(obj, 1)
    for frame in range(1, 12):
        bpy.context.scene.frame_set(frame)
        assert solid(obj).volume == pytest.approx(199 * 200, rel=0.02) and not cutting_faces(obj)
    assert shown(obj)[:, 0].max() == pytest.approx(101, abs=0.3)
    assert np.ptp(shown(obj)[:, 2]) == pytest.approx(2, abs=0.1)


def test_it_is_changed_taken_away_and_applied_at_any_scale():
    obj = add_object(*SHEET)
    obj.scale = 2, 3, -5
    add_fold(obj, math.pi / 2, HINGE)
    thin = shown(obj)
    for thickness in 0.1, 0.02:
        thicken(obj, thickness)
        assert np.ptp(shown(obj)[:, 0]) == pytest.approx(4 + thickness / 2, abs=1e-4)
    thicken(obj, 0)
    assert_close(shown(obj), thin)
    assert len(obj.modifiers) == len(bpy.data.meshes) == 1 and not bpy.data.node_groups
    thicken(obj, 0.1)
    thick = shown(obj)
    apply_folds(obj)
    assert_close(shown(obj), thick)
    assert not obj.modifiers and len(bpy.data.objects) == 1


def test_outside_inside_and_edge_have_a_material_each_and_the_print_stays_put():
    obj = tuck_end().add(order=list(tuck_end().creases))
    flat = shown(obj, 1)[:, :2]
    thicken(obj, 0.5)
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    ways = {slot: set() for slot in range(3)}
    for face in mesh.polygons:
        ways[face.material_index].add(round(face.normal.z))
    assert ways == {0: {1}, 1: {-1}, 2: {0}}
    outside = [c for face in mesh.polygons if not face.material_index for c in face.loop_indices]
    points = np.array([mesh.vertices[mesh.loops[corner].vertex_index].co.xy for corner in outside])
    uvs = np.array([mesh.uv_layers[0].uv[corner].vector for corner in outside])
    assert np.abs(uvs * np.ptp(flat, axis=0) + flat.min(axis=0) - points).max() < 0.5


def test_panels_that_cut_through_are_named():
    obj = tuck_end().add()
    order_folds(obj)
    thicken(obj, 1)
    (wall,) = (fold for fold in folds(obj) if fold.name == "Right")
    wall.angle = math.radians(-110)
    (warning,) = wall.warnings
    assert '"Left" and the panel of "Front"' in warning and cutting_faces(obj)


def test_what_cant_be_thickened_is_refused_and_stays():
    obj = add_object(*SHEET)
    with pytest.raises(HingeError, match="no folds"):
        thicken(obj, 0.1)
    add_fold(obj, 1, HINGE)
    before = shown(obj)
    for thickness in -1, math.nan, "1", 5:
        with pytest.raises(HingeError, match="thick"):
            thicken(obj, thickness)
    assert_close(shown(obj), before)
    cube = add_object(*CUBE)
    add_fold(cube, 1, (4, 5), move="piece")
    with pytest.raises(HingeError):
        thicken(cube, 0.01)
    assert len(cube.modifiers) == 1
