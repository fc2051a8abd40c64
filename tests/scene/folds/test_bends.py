"""Editable folds through solids and round a radius."""

import math

import bmesh
import bpy
import numpy as np
import pytest
import trimesh
from mathutils import Euler

from pga_rotate import (
    Contact,
    HingeError,
    Reach,
    add_fold,
    add_folds,
    apply_folds,
    bend,
    folds,
    rebuild_folds,
    score,
)
from pga_rotate.core import Plane, Point
from pga_rotate.scene.folds.health import hinge_problem
from tests.support.dressed import ADDED, RECUT, assert_harmless
from tests.support.folding import PLACES, assert_close, edit, place, rig_of, shown
from tests.support.meshes import HINGE, SHEET, TIP, add_object, at, cells, local, world
from tests.support.snapshot import snapshot
from tests.support.solids import edge_at, modified
from tests.support.solids import plate as plate_shape

pytestmark = pytest.mark.usefixtures("scene")
SQUARE = math.pi / 2


def plate(*loops, cuts=0):
    """100 × 50 × 2 with loops at these x, and the top edge of each."""
    vertices, faces = plate_shape(xs=(0, *loops, 100))
    obj = add_object(vertices, faces)
    with edit(obj) as bm:
        along = [edge for edge in bm.edges if edge.verts[0].co.x != edge.verts[1].co.x]
        bmesh.ops.subdivide_edges(bm, edges=along if cuts else [], cuts=cuts)
    return obj, [at(vertices, (x, 0, 2), (x, 50, 2)) for x in loops]


def volume(obj):
    triangles = [triangle.vertices[:] for triangle in obj.data.loop_triangles]
    return trimesh.Trimesh(shown(obj), triangles, process=False).volume


@pytest.mark.parametrize(
    ("degrees", "radius", "low", "high"),
    [
        (90, None, (60, 0, 42), (62, 50, 42)),
        (-90, None, (58, 0, -38), (60, 50, -38)),
        (90, 3, (59.9527, 0, 41.9527), (61.9527, 50, 41.9527)),
        (-90, 3, (59.9527, 0, -39.9527), (61.9527, 50, -39.9527)),
    ],
)
def test_the_plates_end_lands_where_the_formula_says(degrees, radius, low, high):
    obj, (edge,) = plate(60)
    add_fold(obj, math.radians(degrees), edge=edge, radius=radius, k_factor=0.44)
    end = shown(obj)[8:12]
    assert_close([end.min(axis=0), end.max(axis=0)], [low, high], 2e-4)
    if radius is None:
        assert volume(obj) == pytest.approx(10_000 + 200 * np.sign(degrees), rel=1e-5)


@pytest.mark.parametrize("kind", PLACES)
@pytest.mark.parametrize(("radius", "cuts"), [(None, 0), (None, 40), (3, 0), (3, 40)])
def test_a_fold_shows_what_bend_makes_and_still_does_after_rebuilding(kind, radius, cuts):
    (folded, (edge,)), (bent, _) = plate(60, cuts=cuts), plate(60, cuts=cuts)
    for obj in (folded, bent):
        place(obj, kind.replace("uneven parent", "uneven").replace("mirrored parent", "even"))
    add_fold(folded, 2.0, edge=edge, radius=radius, segments=5)
    bend(bent, 2.0, edge=edge, radius=radius, segments=5)
    assert_close(shown(folded), world(bent), 1e-3)
    assert (hinge_problem(folded), rebuild_folds(folded)) == ("", [])
    assert_close(shown(folded), world(bent), 1e-3)
    apply_folds(folded)
    assert_close(world(folded), world(bent), 1e-3)


@pytest.mark.parametrize(("radius", "angle"), [(None, 2.0), (None, -2.0), (3, math.pi), (1, -3.0)])
def test_the_thickness_holds_at_every_frame_without_python(radius, angle):
    obj, (edge,) = plate(60)
    add_fold(obj, angle, edge=edge, radius=radius, frames=(1, 9))
    assert all(c.driver.is_simple_expression for c in rig_of(obj).animation_data.drivers)
    flat = local(obj)
    side = np.flatnonzero(flat[:, 1] == 0)
    bottom, top = side[np.lexsort((flat[side, 0], flat[side, 2]))].reshape(2, -1)
    for frame in range(1, 10):
        points = shown(obj, frame)
        runs = np.diff(points[bottom], axis=0)
        gaps = np.linalg.norm(np.cross(points[top[1:]] - points[bottom[1:]], runs), axis=1)
        assert gaps / np.linalg.norm(runs, axis=1) == pytest.approx(2, rel=0.02 if radius else 1e-4)
        if radius:
            assert np.linalg.norm(points[top] - points[bottom], axis=1) == pytest.approx(
                2, rel=1e-4
            )
    assert_close(shown(obj, 1), flat, 1e-4)


def test_a_sheet_rolls_over_and_its_zone_keeps_its_width():
    obj = add_object(*SHEET)
    fold = add_fold(obj, math.pi, edge=HINGE, radius=0.5)
    assert_close(shown(obj)[TIP], (1, 0, 1))
    fold.angle = -SQUARE  # so the radius is 1
    assert_close(shown(obj)[TIP], (3 - math.pi / 4, 0, math.pi / 4 - 2))


def test_a_channel_nests_its_bends_and_removing_them_gives_the_plate_back():
    obj, edges = plate(55, 80)
    inner, outer = add_folds(obj, SQUARE, edges, root=0, radius=2, k_factor=0.5)
    allowance = 3 * SQUARE
    assert shown(obj)[:, 2].max() == pytest.approx(25 - allowance + 8, abs=1e-3)
    inner.remove()
    assert shown(obj)[:, 2].max() == pytest.approx(20 - allowance / 2 + 4, abs=1e-3)
    outer.remove()
    assert np.ptp(shown(obj), axis=0).tolist() == [100, 50, 2]
    assert not obj.vertex_groups and not bpy.data.armatures


def test_a_whole_selected_loop_is_one_fold():
    obj, _ = plate(60)
    assert len(add_folds(obj, SQUARE, [(6, 7), (4, 5), (5, 6), (7, 4)])) == 1
    assert shown(obj)[:, 2].max() == pytest.approx(42)


def test_goals_allow_for_the_zone():
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, edge=HINGE, radius=0.5)
    fold.angle = Reach(Point.at((3, 0, 0)), Plane((0, 0, 1, -0.6)))
    assert shown(obj)[TIP, 2] == pytest.approx(0.6, abs=1e-4)
    obj, (edge,) = plate(60)
    add_fold(obj, Contact(4.0), edge=edge, radius=3)
    assert shown(obj)[8:12, 2].min() == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": 30}, "largest radius"),
        ({"radius": 8}, "another fold"),
        ({"angle": 3.1}, "radius"),
    ],
)
def test_a_refused_bend_leaves_no_score(options, message):
    obj, edges = plate(60, 75)
    add_fold(obj, SQUARE, edge=edges[0], radius=10)
    before = snapshot(obj)
    with pytest.raises(HingeError, match=message):
        add_fold(obj, **{"angle": 2.0, "edge": edges[1]} | options)
    assert snapshot(obj) == before and len(folds(obj)) == 1


def test_a_mitre_refuses_an_angle_that_would_be_a_spike():
    obj, (edge,) = plate(60)
    fold = add_fold(obj, SQUARE, edge=edge)
    with pytest.raises(HingeError, match="160°"):
        fold.angle = math.pi
    assert fold.angle == SQUARE


def tray(thickness=0):
    """A base of side 2 and four walls 1 high, which meet at its corners."""
    steps = [-1, 0, 2, 3]
    obj = add_object(*cells([".#.", "###", ".#."], xs=steps, ys=steps))
    if thickness:
        modified(obj, "SOLIDIFY", thickness=thickness)
    corners = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)]
    return obj, [edge_at(obj, corners[n - 1], corners[n]) for n in range(4)]


def test_round_folds_meet_at_the_corners_of_a_tray():
    obj, edges = tray()
    add_folds(obj, SQUARE, edges, radius=0.2)
    gain = 0.2 * (1 - SQUARE / 2)
    flat, points = world(obj), shown(obj)
    assert_close(
        [points.min(axis=0), points.max(axis=0)],
        [(-gain, -gain, 0), (2 + gain, 2 + gain, 1 + gain)],
        1e-5,
    )
    wall = flat[:, 0] < 0
    assert_close(points[wall, 1], flat[wall, 1], 1e-5)
    assert (hinge_problem(obj), rebuild_folds(obj)) == ("", [])
    assert_close(shown(obj), points, 1e-5)


def test_thick_bends_that_meet_are_refused_with_what_would_work():
    obj, edges = tray(0.05)
    before = snapshot(obj)
    with pytest.raises(HingeError, match="Cut a notch"):
        add_folds(obj, SQUARE, edges)
    assert snapshot(obj) == before


def test_zones_side_by_side_may_not_overlap():
    obj, edges = plate(60, 68)
    with pytest.raises(HingeError, match="smaller radius"):
        add_folds(obj, SQUARE, edges, radius=5)
    assert len(obj.data.vertices) == 16


def test_a_bracket_of_four_folds_has_the_sizes_of_the_sheet_metal_formula():
    t, r, k = 2.0, 3.0, 0.44
    deduction = 2 * (r + t) - SQUARE * (r + k * t)
    obj, edges = plate(15, 35, 65, 85)
    add_folds(obj, [SQUARE, -SQUARE, -SQUARE, SQUARE], edges, radius=r, k_factor=k)
    width = 30 + deduction + 2 * (15 + deduction / 2 - t)
    assert_close(np.ptp(shown(obj), axis=0), [width, 50, 20 + deduction], 1e-4)


def test_a_hinge_that_a_later_score_has_split_is_still_known_by_its_ends():
    obj, (edge,) = plate(60)
    score(obj, (10, 20, 2), (20, 20, 2))
    add_fold(obj, SQUARE, edge=edge, radius=3)
    assert shown(obj)[:, 2].max() == pytest.approx(45 - math.pi, abs=1e-4)


def test_a_saved_hem_plays_with_scripts_turned_off(tmp_path):
    obj, (edge,) = plate(60)
    add_fold(obj, math.pi, edge=edge, radius=3, frames=(1, 5))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hem.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "hem.blend"), use_scripts=False)
    (obj,) = (each for each in bpy.data.objects if each.type == "MESH")
    # The zone is 4π wide, so its middle layer has the radius 8 half way, and 4 at the end.
    assert_close(shown(obj, 3)[8], (69 - 2 * math.pi, 0, 49 - 2 * math.pi), 1e-3)
    assert_close(shown(obj, 5)[8], (20, 0, 10), 1e-3)


def test_nothing_else_in_the_scene_changes(mode):
    def add(obj):
        add_fold(obj, 1.0, edge=(6, 7), radius=3)

    assert_harmless(add, mode, RECUT + ADDED, mesh=plate_shape())


@pytest.mark.parametrize("radius", [None, 0.2])
def test_a_small_part_in_metres_is_as_exact_as_a_large_one(radius):
    vertices, faces = plate_shape(thickness=0.1)
    small, large = add_object(np.array(vertices) / 1000, faces), add_object(vertices, faces)
    add_fold(small, 0.5, edge=(7, 6), radius=radius and radius / 1000)
    bend(large, 0.5, edge=(7, 6), radius=radius)
    assert_close(shown(small) * 1000, world(large), 1e-3)


@pytest.mark.parametrize("call", [bend, add_fold, lambda o, a, edge: add_folds(o, a, [edge])])
def test_foil_is_a_solid_and_not_a_crooked_crease(call):
    obj = add_object(*plate_shape(thickness=0.002))
    call(obj, SQUARE, edge=(7, 6))
    assert_close(shown(obj)[[4, 7]], [(60.002, 0, 0), (60, 0, 0.002)], 2e-5)


def test_a_slot_may_end_on_the_section_of_a_mitre():
    flat = cells(["###", "#.#", "###"], xs=[0, 40, 60, 100], ys=[0, 20, 30, 50])
    obj = modified(add_object(*flat), "SOLIDIFY", thickness=2)
    obj.data.transform(turn := Euler((0.3, 1.1, -2)).to_matrix().to_4x4())
    obj.matrix_world = turn.inverted()
    add_fold(obj, SQUARE, edge=edge_at(obj, (60, 0, 0), (60, 20, 0)))
    ring = np.linalg.norm(world(obj)[:, ::2] - (60, -2), axis=1) < 1e-3
    assert_close(shown(obj)[ring, ::2], [(62, -2)] * 4, 1e-3)


def test_many_folds_go_through_a_part_with_open_ends():
    vertices, faces = plate_shape(xs=(0, 20, 80, 100))
    obj = add_object(vertices, faces[:-2])
    add_folds(obj, SQUARE, [(7, 6), (11, 10)])
    assert_close(np.ptp(shown(obj), axis=0), (64, 50, 22), 1e-4)
