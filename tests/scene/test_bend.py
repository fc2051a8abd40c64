"""Bends of sheets and solids, against answers worked out on paper."""

import math
import re
from contextlib import ExitStack

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Euler, Matrix, Vector
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from pga_rotate import FoldAngle, HingeError, bend, rotate, score
from pga_rotate.scene.bend import perform_bend
from tests.support.files import shared
from tests.support.meshes import HINGE, SHEET, TIP, add_object, cells, select, set_mode, world
from tests.support.snapshot import decorate, snapshot
from tests.support.solids import (
    add_plate,
    as_trimesh,
    board,
    crossing_faces,
    edge_at,
    modified,
    plate,
    sound_volume,
    tube,
)

pytestmark = pytest.mark.usefixtures("scene")
RIGHT = math.pi / 2


def span(points):
    return [*points.min(axis=0), *points.max(axis=0)]


def refusal(obj, *args, **options):
    before = snapshot(obj)
    with pytest.raises(HingeError) as caught:
        bend(obj, *args, **options)
    assert snapshot(obj) == before
    return str(caught.value)


def largest_radius(message):
    return float(re.search(r"largest radius that does is ([\d.e-]*\d)", message)[1])


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize(
    ("angle", "radius", "x", "z", "volume"),
    [
        (RIGHT, None, 60, 42, 10200),
        (-RIGHT, None, 58, -38, 9800),
        (RIGHT, 3, 59.9527, 41.9527, None),
        (-RIGHT, 3, 59.9527, -39.9527, None),
    ],
)
def test_the_plate(mode, angle, radius, x, z, volume):
    obj, edge = add_plate()
    set_mode(mode)
    turn = bend(obj, angle, edge=edge, radius=radius, k_factor=0.44)
    assert obj.mode == mode
    set_mode("OBJECT")
    assert_allclose(span(world(obj)[8:12]), [x, 0, z, x + 2, 50, z], atol=1e-4)
    assert turn.width == pytest.approx(6.0947 if radius else 0, abs=1e-4)
    assert turn.thickness == pytest.approx(2)
    # Each of the eight steps of the zone is a trapezium between the radii 3 and 5.
    rounded = 100 * (100 - turn.width) + 50 * 8 * math.sin(RIGHT / 8) * (25 - 9) / 2
    assert sound_volume(obj) == pytest.approx(volume or rounded, rel=1e-6)
    assert_allclose(
        turn.motor.apply_xyz(np.array(plate()[0], float)[turn.moved]),
        world(obj)[turn.moved],
        atol=1e-5,
    )


def test_a_sheet_is_hemmed():
    obj = add_object(*SHEET)
    bend(obj, math.pi, edge=HINGE, radius=0.5)
    assert_allclose(world(obj)[TIP], (1, 0, 1), atol=1e-6)


def test_a_radius_that_does_not_fit_is_refused_with_one_that_does():
    obj = add_object(*SHEET)
    assert largest_radius(refusal(obj, math.pi, edge=HINGE, radius=2)) == 0.637
    bend(obj, math.pi, edge=HINGE, radius=0.637)


def test_a_scored_corner_is_turned_down():
    obj = add_object([(0, 0, 0), (3, 0, 0), (3, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)])
    bend(obj, math.pi, edge=score(obj, (2, 0, 0), (3, 1, 0)))
    assert_allclose(world(obj)[1], (2, 1, 0), atol=1e-6)


@pytest.mark.parametrize("radius", [None, 3])
@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 0.5, 3), (-1, 2, 0.25)])
@pytest.mark.parametrize("triangles", [False, True])
def test_the_shape_in_the_world_is_the_same_at_any_transform(radius, scale, triangles):
    matrix = Matrix.LocRotScale((5, -7, 11), Euler((0.3, 1.1, -2)), scale)
    vertices, faces = plate(xs=(0, 100))
    obj = add_object(
        [matrix.inverted() @ Matrix.Translation(v).translation for v in vertices], faces
    )
    obj.matrix_world = matrix
    if scale[0] < 0:
        obj.data.flip_normals()
    if triangles:
        modified(obj, "TRIANGULATE")
    bend(
        obj,
        RIGHT,
        edge=score(obj, (60, 10, 2), (60, 30, 2)),
        radius=radius,
        k_factor=0.44,
    )
    x, z = (59.9527, 41.9527) if radius else (60, 42)
    assert_allclose(span(world(obj)[4:8]), [x, 0, z, x + 2, 50, z], atol=3e-4)
    assert sound_volume(obj) == pytest.approx(10014.8 if radius else 10200, rel=1e-4)


def test_a_sheet_without_a_radius_turns_as_rotate_turns_it():
    ours, theirs = add_object(*SHEET), add_object(*SHEET)
    for angle, other_side in ((1.0, False), (2.0, True), (-0.5, False)):
        bend(ours, angle, edge=HINGE, other_side=other_side)
        rotate(theirs, angle, edge=HINGE, other_side=other_side)
    assert snapshot(ours) == snapshot(theirs)


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize("whole_loop", [False, True])
def test_the_selected_edge_or_loop_is_the_hinge(mode, whole_loop):
    obj, edge = add_plate()
    select(obj, edges=[(4, 5), (5, 6), (6, 7), (7, 4)] if whole_loop else [edge])
    set_mode(mode)
    bend(obj, RIGHT)
    assert_allclose(span(world(obj)[8:12]), [60, 0, 42, 62, 50, 42], atol=1e-5)


def test_the_other_side_and_the_underside():
    obj, edge = add_plate()
    bend(obj, RIGHT, edge=edge, other_side=True)
    assert_allclose(span(world(obj)[:4]), [58, 0, 62, 60, 50, 62], atol=1e-5)
    obj, _ = add_plate()
    bend(obj, RIGHT, edge=(4, 5))
    assert_allclose(span(world(obj)[8:12]), [60, 0, -40, 62, 50, -40], atol=1e-5)


@pytest.mark.parametrize("thick", [False, True])
def test_the_rest_of_a_crease_is_scored(thick):
    outline = [(0, 0), (2, 0), (3, 0), (3, 1), (2, 1), (0, 1), (3, 2), (0, 2)]
    obj = add_object([(x, y, 0) for x, y in outline], [(0, 1, 4, 5), (1, 2, 3, 4), (5, 4, 3, 6, 7)])
    if thick:
        modified(obj, "SOLIDIFY", thickness=0.1)
    bend(obj, RIGHT, edge=edge_at(obj, (2, 0, 0), (2, 1, 0)))
    assert_allclose(world(obj)[[6, 7]], [(2, 2, 1), (0, 2, 0)], atol=1e-6)


def test_a_bracket_with_four_bends_has_the_sizes_of_the_sheet_metal_formula():
    t, r, k = 2.0, 3.0, 0.44
    deduction = 2 * (r + t) - RIGHT * (r + k * t)
    flange, wall, top = 20, 30, 40  # outside sizes
    steps = np.cumsum([flange - deduction / 2, wall - deduction, top - deduction, wall - deduction])
    obj = add_object(*plate(xs=(0, steps[-1] + flange - deduction / 2)))
    edges = [score(obj, (x, 0, t), (x, 50, t)) for x in steps]
    for number, angle in ((0, RIGHT), (3, RIGHT), (1, -RIGHT), (2, -RIGHT)):
        bend(obj, angle, edge=edges[number], radius=r, k_factor=k)
    assert_allclose(np.ptp(world(obj), axis=0), [top + 2 * (flange - t), 50, wall], atol=1e-4)
    sound_volume(obj)
    assert not crossing_faces(obj)


@pytest.mark.parametrize("angle", [RIGHT, -RIGHT, -2.5])
def test_a_mitre_does_not_overrun_the_vertices_of_a_fine_mesh(angle):
    obj, edge = add_plate(xs=np.arange(0, 100.1, 0.5))
    bend(obj, angle, edge=edge)
    assert sound_volume(obj) == pytest.approx(10000 + 200 * math.tan(angle / 2), rel=1e-6)
    assert as_trimesh(obj).area == pytest.approx(10600 + 208 * math.tan(angle / 2), rel=1e-6)


@pytest.mark.parametrize("first", [RIGHT, -1.0])
@pytest.mark.parametrize("radius", [None, 3])
@pytest.mark.parametrize("thick", [False, True])
def test_bending_again_gives_what_one_bend_would(first, radius, thick):
    shape = plate() if thick else cells(["##"], xs=[0, 60, 100], ys=[0, 50])
    twice, once = add_object(*shape), add_object(*shape)
    edge = edge_at(once, (60, 0, 2), (60, 50, 2))
    bend(twice, first, edge=edge)
    turn = bend(twice, FoldAngle(1.2), edge=edge, radius=radius)
    bend(once, 1.2, edge=edge, radius=radius)
    assert turn.angle == pytest.approx(1.2 - first, abs=1e-6)
    assert_allclose(world(twice), world(once), atol=1e-4)


@pytest.mark.parametrize("radius", [None, 6])
@pytest.mark.parametrize("angle", [RIGHT, -RIGHT])
def test_a_tube_keeps_its_bore(radius, angle):
    obj = add_object(*tube(xs=(0, 100)))
    before, top = as_trimesh(obj), 5 * math.cos(math.pi / 12)
    turn = bend(
        obj, angle, edge=score(obj, (60, -1, top), (60, 1, top)), radius=radius, segments=32
    )
    assert turn.thickness == pytest.approx(2 * top)
    length = 100 if radius else 100 + 2 * top * math.copysign(1, angle)
    assert sound_volume(obj) == pytest.approx(before.volume * length / 100, rel=1e-4)
    assert not crossing_faces(obj)


def test_a_grooved_board_closes_its_groove():
    obj = add_object(*board([(0, 0), (100, 0), (100, 5), (64, 5), (60, 1), (56, 5), (0, 5)]))
    turn = bend(obj, RIGHT, edge=edge_at(obj, (60, 0, 1), (60, 50, 1)))
    assert turn.thickness == pytest.approx(1)
    assert_allclose(world(obj)[3], world(obj)[5], atol=1e-5)
    assert_allclose(span(world(obj)), [0, 0, 0, 61, 50, 41], atol=1e-5)
    sound_volume(obj)


def test_a_cover_bends_where_it_leaves_the_block():
    obj = add_object(*board([(0, 0), (100, 0), (100, 1), (60, 1), (60, 9), (0, 9)]))
    turn = bend(obj, -RIGHT, edge=edge_at(obj, (60, 0, 1), (60, 50, 1)))
    assert turn.thickness == pytest.approx(1)
    assert_allclose(world(obj)[[1, 2, 4]], [(59, 50, -39), (60, 50, -39), (60, 50, 9)], atol=1e-5)
    sound_volume(obj)


def drilled_plate(triangles):
    obj = modified(add_object(*plate(xs=(0, 100))), "BEVEL", width=0.4, segments=2)
    for place in ((61, 15, 0), (57, 35, 0)):
        bpy.ops.mesh.primitive_cylinder_add(vertices=16, radius=4, depth=9, location=place)
        modified(obj, "BOOLEAN", object=bpy.context.object)
    return modified(obj, "TRIANGULATE") if triangles else obj


@pytest.mark.parametrize("radius", [None, 3])
@pytest.mark.parametrize("angle", [RIGHT, -RIGHT])
@pytest.mark.parametrize("triangles", [False, True])
def test_holes_and_bevels_pass_through_the_bend(radius, angle, triangles):
    obj = drilled_plate(triangles)
    before = as_trimesh(obj)
    turn = bend(obj, angle, edge=score(obj, (60, 2, 2), (60, 8, 2)), radius=radius)
    assert turn.thickness == pytest.approx(2)
    assert sound_volume(obj) == pytest.approx(before.volume, rel=0.002 if radius else 0.02)
    assert as_trimesh(obj).euler_number == before.euler_number == -2
    assert not crossing_faces(obj)


def test_a_cavity_bends_with_the_part_round_it():
    vertices, faces = plate(xs=(0, 100), thickness=6)
    inner = [(2 + 0.96 * x, 2 + 0.92 * y, 2 + z / 3) for x, y, z in vertices]
    obj = add_object(vertices + inner, faces + [[8 + v for v in face[::-1]] for face in faces])
    bend(obj, RIGHT, edge=score(obj, (60, 0, 6), (60, 50, 6)))
    assert_allclose(span(world(obj)[12:16]), [62, 2, 44, 64, 48, 44], atol=1e-5)
    assert not crossing_faces(obj)


@pytest.mark.parametrize(("angle", "radius"), [(0.8, None), (-0.8, None), (RIGHT, 0.5), (-1, 0.5)])
@pytest.mark.parametrize("x", [-1.1, 0.3])
def test_a_machined_part(angle, radius, x):
    bpy.ops.wm.stl_import(filepath=str(shared("meshes/featuretype.STL")))
    obj = modified(bpy.context.object, "WELD", merge_threshold=1e-5)
    before = as_trimesh(obj)
    turn = bend(obj, angle, edge=score(obj, (x, -0.1, 0), (x, 0.1, 0)), radius=radius)
    assert sound_volume(obj) == pytest.approx(before.volume, rel=0.15)
    assert as_trimesh(obj).euler_number == before.euler_number
    old = turn.moved[turn.moved < len(before.vertices)]
    assert_allclose(world(obj)[old], turn.motor.apply_xyz(before.vertices[old]), atol=1e-5)
    assert not crossing_faces(obj)


@given(
    st.floats(0.1, 2.5),
    st.sampled_from([-1, 1]),
    st.sampled_from([None, 0.5, 4]),
    st.floats(0, 1),
    st.floats(-0.3, 0.3),
    st.booleans(),
)
def test_any_bend_of_a_plate_keeps_both_legs_and_has_the_volume_of_its_shape(
    size, sign, radius, k, slant, triangles
):
    obj = add_object(*plate(xs=(0, 100)))
    flat = world(modified(obj, "TRIANGULATE") if triangles else obj)
    line = [(60, 25, 2), (60 + slant, 26, 2)]
    turn = bend(obj, sign * size, line=line, radius=radius, k_factor=k)
    points, length = world(obj), 50 * math.hypot(1, slant)
    assert_allclose(points[:4], flat[:4])
    assert_allclose(pdist(points[4:8]), pdist(flat[4:8]), atol=1e-4)
    assert (points[7] - points[4])[2] == pytest.approx(2 * math.cos(size), abs=1e-4)
    if radius:
        assert turn.width == pytest.approx(size * (radius + 2 * k))
        gain = 8 * math.sin(size / 8) * ((radius + 2) ** 2 - radius**2) / 2 - 2 * turn.width
    else:
        gain = 4 * math.tan(sign * size / 2)
    twist = (
        0 if radius else 4 * abs(slant) * math.tan(size / 2) ** 2
    )  # of the sides, at a slanted mitre
    assert sound_volume(obj) == pytest.approx(10_000 + gain * length, abs=1 + twist)


@pytest.mark.parametrize("angle", [1.0, -1.0])
def test_the_long_sides_stay_flat_at_a_slanted_mitre(angle):
    obj = add_object(*plate(xs=(0, 100)))
    bend(obj, angle, line=[(55, 0, 2), (65, 50, 2)])
    for face in (face for face in obj.data.polygons if face.area > 20):
        assert np.ptp(world(obj)[list(face.vertices)] @ face.normal) < 1e-4


@pytest.mark.parametrize("radius", [None, 0.2])
def test_a_tapered_rod_bends(radius):
    bpy.ops.mesh.primitive_cone_add(vertices=8, radius1=0.3, radius2=0.2, depth=6)
    obj = bpy.context.object
    side, before = obj.data.polygons[0], as_trimesh(obj).volume
    across = side.normal.cross((0, 0, 0.01))
    bend(obj, 1.0, line=(side.center, side.center + across), radius=radius)
    assert sound_volume(obj) == pytest.approx(before, rel=0.02 if radius else 0.1)
    assert not crossing_faces(obj)


def test_a_radius_that_is_too_tight_for_a_rib_is_refused_with_one_that_fits():
    obj = add_object(
        *board([(0, 0), (100, 0), (100, 2), (62, 2), (62, 5), (61, 5), (61, 2), (0, 2)])
    )
    line = [(60.9, 0, 2), (60.9, 50, 2)]
    message = refusal(obj, RIGHT, line=line, radius=1)
    bend(obj, RIGHT, line=line, radius=float(re.search(r"One of ([\d.]+) does", message)[1]))
    assert not crossing_faces(obj)


@pytest.mark.parametrize(("degrees", "segments"), [(180, 8), (270, 5), (360, 24), (-200, 1)])
def test_a_roll_lies_on_its_cylinder(degrees, segments):
    obj, edge = add_plate()
    turn = bend(obj, math.radians(degrees), edge=edge, radius=3, segments=segments)
    centre = (60 - turn.width / 2, 5 if degrees > 0 else -3)
    radii = np.linalg.norm(world(obj)[12:, ::2] - centre, axis=1)
    assert_allclose(np.sort(radii), np.repeat([3, 5], len(radii) / 2), atol=1e-5)
    assert len(radii) == 4 * (max(segments, 2) + max(segments, 2) % 2)
    assert bool(turn.warnings) == (segments == 1)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_zone_shades_smooth_and_the_panels_flat(smooth):
    obj, edge = add_plate()
    if smooth:
        obj.data.shade_smooth()
        obj.data.set_sharp_from_angle(angle=0.5)
    turn = bend(obj, RIGHT, edge=edge, radius=3)
    mesh, centre = obj.data, Vector((60 - turn.width / 2, 0, 5))
    for face in mesh.polygons:
        in_zone = face.center.x > centre.x and face.center.z < centre.z
        assert face.use_smooth == (in_zone or smooth)
        for corner in face.loop_indices:
            normal, spoke = (
                mesh.corner_normals[corner].vector,
                mesh.vertices[mesh.loops[corner].vertex_index].co - centre,
            )
            if not in_zone or abs(face.normal.y) > 0.5:
                assert_allclose(normal, face.normal, atol=1e-4)
            elif spoke.x > 1e-3 and spoke.z < -1e-3:
                assert abs(normal.xz.dot(spoke.xz.normalized())) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("radius", [None, 3])
def test_custom_normals_turn_with_their_faces(radius):
    obj, edge = add_plate()
    obj.data.shade_smooth()
    faces = [face for face in obj.data.polygons for _ in face.vertices]
    obj.data.normals_split_custom_set(
        [(f.normal + Vector((0, 0.2, 0))).normalized() for f in faces]
    )
    bend(obj, RIGHT, edge=edge, radius=radius)
    for face in obj.data.polygons:
        if face.area > 90:
            for corner in face.loop_indices:
                wanted = (face.normal + Vector((0, 0.2, 0))).normalized()
                assert_allclose(obj.data.corner_normals[corner].vector, wanted, atol=2e-3)


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize("radius", [None, 3])
def test_a_shape_key_that_thickens_the_plate_still_does(mode, radius):
    obj, edge = add_plate()
    obj.shape_key_add()
    for point in obj.shape_key_add().points:
        point.co.z -= point.co.z == 0
    set_mode(mode)
    turn = bend(obj, RIGHT, edge=edge, radius=radius)
    set_mode("OBJECT")
    basis, key = np.array(snapshot(obj)["keys"])
    assert_allclose(basis, world(obj))
    assert_allclose((key - basis)[[0, 8, 10]], [(0, 0, -1), (1, 0, 0), (0, 0, 0)], atol=1e-5)
    corner = np.linalg.norm(key[4, ::2] - (60 - turn.width / 2, 5 if radius else 2))
    assert corner == pytest.approx(6 if radius else 3 * math.sqrt(2))


def test_in_edit_mode_only_the_active_key_and_those_that_build_on_it_bend():
    obj, edge = add_plate()
    _, active, dependent, _ = (obj.shape_key_add() for _ in range(4))
    dependent.relative_key = active
    obj.active_shape_key_index = 1
    set_mode("EDIT")
    bend(obj, RIGHT, edge=edge, radius=3)
    heights = np.array(snapshot(obj)["keys"])[..., 2].max(axis=1)
    assert_allclose(heights, [2, 45 - math.pi, 45 - math.pi, 2], atol=1e-5)


@pytest.mark.parametrize("radius", [None, 3])
def test_faces_that_only_touch_bend_together_with_weld(radius):
    whole, edge = add_plate()
    bend(whole, RIGHT, edge=edge, radius=radius)
    obj = modified(
        modified(add_object(*plate(xs=(0, 100))), "TRIANGULATE"), "EDGE_SPLIT", split_angle=0
    )
    bend(obj, RIGHT, edge=score(obj, (60, 2, 2), (60, 8, 2), weld=True), radius=radius, weld=True)
    assert sound_volume(modified(obj, "WELD", merge_threshold=1e-4)) == pytest.approx(
        sound_volume(whole), rel=1e-4
    )


def test_the_zone_keeps_to_its_own_tab():
    vertices, faces = cells(["###", "#.#"], ys=[0, 3, 6])
    obj = add_object(vertices, faces)
    edge = score(obj, (0, 4, 0), (1, 4, 0))
    assert largest_radius(refusal(obj, RIGHT, edge=edge, radius=2)) == pytest.approx(
        4 / math.pi, rel=0.01
    )
    bend(obj, RIGHT, edge=edge, radius=1)
    assert (world(obj)[len(vertices) :, 0] <= 1).all()
    assert not world(obj)[world(obj)[:, 0] > 1, 2].any()


@pytest.mark.parametrize("earlier", [RIGHT, -0.7])
def test_a_zone_stops_short_of_an_earlier_bend(earlier):
    obj, edge = add_plate(xs=(0, 60, 80, 100))
    first = bend(obj, earlier, edge=edge_at(obj, (80, 0, 2), (80, 50, 2)), radius=3)
    room = 2 * (20 - first.width / 2) / RIGHT - 1
    named = largest_radius(refusal(obj, RIGHT, edge=edge, radius=40))
    assert named == pytest.approx(room, rel=0.04)
    bend(obj, RIGHT, edge=edge, radius=named)


@pytest.mark.parametrize(
    ("angle", "options", "reason"),
    [
        (math.pi, {}, "Give a radius"),
        (-3.0, {}, "Give a radius"),
        (1.0, {"radius": -1}, "can't be negative"),
        (1.0, {"radius": math.inf}, "finite"),
        (1.0, {"radius": "3"}, "finite number"),
        (1.0, {"radius": 1, "k_factor": 1.5}, "between 0 and 1"),
        (1.0, {"radius": 1, "segments": 0}, "from 1 to 1000"),
        (math.nan, {}, "finite"),
        (1.0, {"edge": (0, 11)}, "No edge joins"),
        (1.0, {"edge": None}, "No edge is selected"),
    ],
)
def test_refusals(angle, options, reason):
    obj, edge = add_plate()
    assert reason in refusal(obj, angle, **{"edge": edge} | options)


def test_a_leg_that_is_too_short_to_mitre_is_refused():
    obj, edge = add_plate(xs=(0, 60, 61))
    assert "too short" in refusal(obj, -RIGHT, edge=edge)


@pytest.mark.parametrize("length", [2, 5])
def test_the_corner_of_a_block_is_no_mitre(length):
    obj = add_object(*plate(xs=(0, length), width=2))
    assert "runs across the part" in refusal(obj, 0.5, edge=(6, 7))


def test_the_rim_of_a_sheet_is_refused():
    assert "border" in refusal(add_object(*SHEET), 1.0, edge=(0, 1))


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_a_failure_half_way_takes_everything_back(mode, monkeypatch):
    obj, edge = add_plate()
    decorate(obj).shape_key_add()
    set_mode(mode)
    before = snapshot(obj)
    monkeypatch.setattr("pga_rotate.scene.mesh.scoring.shade_zone", None)
    with pytest.raises(TypeError):
        bend(obj, 1.0, edge=edge, radius=3)
    assert snapshot(obj) == before
    assert len(bpy.data.meshes) == len(bpy.data.shape_keys) == 1


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_a_preview_is_taken_back(mode):
    obj = decorate(add_object(*plate()))
    set_mode(mode)
    before = snapshot(obj)
    with ExitStack() as undo:
        perform_bend(obj, 1.0, line=[(70, 0, 2), (80, 50, 2)], radius=3, undo=undo)
        assert snapshot(obj) != before
    assert snapshot(obj) == before
