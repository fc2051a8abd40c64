import math

import bmesh
import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pga_rotate import HingeError, geometry, rotate
from pga_rotate.core import Line, Point, join
from pga_rotate.scene.mesh import stores
from pga_rotate.scene.plan import plan_together
from pga_rotate.scene.turn import perform
from tests.support.arrays import placed
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    at,
    cells,
    local,
    select,
    set_mode,
    turned,
    world,
)

QUARTER = math.pi / 2


@pytest.fixture
def sheet(mode):
    obj = add_object(*SHEET)
    set_mode(mode)
    return obj


def test_the_sheet_folds_up_and_the_rest_keeps_its_bits(sheet, mode):
    before = local(sheet)
    turn = rotate(sheet, QUARTER, edge=HINGE)
    assert_allclose(world(sheet)[TIP], (2, 0, 1), atol=1e-6)
    assert local(sheet)[:4].tobytes() == before[:4].tobytes()
    assert (turn.angle, turn.move, turn.moved.tolist()) == (QUARTER, "flap", [4, 5])
    assert (turn.gap, turn.check, turn.warnings, sheet.mode) == (0, None, (), mode)
    assert_allclose(turn.motor.apply_xyz((3, 0, 0)), (2, 0, 1), atol=1e-12)


def test_the_other_side_folds_up_too(sheet):
    rotate(sheet, QUARTER, edge=HINGE, other_side=True)
    assert_allclose(world(sheet)[[TIP, 0]], [(3, 0, 0), (2, 0, 2)], atol=1e-6)


def test_normals_and_bounds_follow(sheet, mode):
    faces = bmesh.from_edit_mesh(sheet.data).faces if mode == "EDIT" else sheet.data.polygons
    assert tuple(list(faces)[1].normal) == (0, 0, 1)
    rotate(sheet, QUARTER, edge=HINGE)
    assert_allclose(list(faces)[1].normal, (-1, 0, 0), atol=1e-6)
    evaluated = sheet.evaluated_get(bpy.context.evaluated_depsgraph_get())
    assert_allclose(evaluated.dimensions, (2, 1, 1), atol=1e-6)


@pytest.mark.parametrize(("scale", "tip"), [((3, 1, 0.5), (6, 0, 3)), ((-1, 1, 1), (-2, 0, 1))])
@pytest.mark.parametrize("disabled", [False, True])
def test_a_scale_that_was_only_just_set_counts(sheet, mode, scale, tip, disabled):
    sheet.hide_viewport = disabled and mode == "OBJECT"
    sheet.scale = scale
    rotate(sheet, QUARTER, edge=HINGE)
    sheet.hide_viewport = False
    assert_allclose(world(sheet)[TIP], tip, atol=1e-6)


def test_the_turn_is_rigid_under_a_shearing_parent(sheet):
    sheet.parent = parent = bpy.data.objects.new("Parent", None)
    bpy.context.scene.collection.objects.link(parent)
    parent.scale, sheet.rotation_euler, sheet.location = (3, 1, 0.5), (0.3, 0.7, 0.2), (1, 2, 3)
    before = world(sheet)
    turn = rotate(sheet, 1.0, edge=HINGE, verify=True)
    assert_allclose(world(sheet)[4:], turned(before[4:], before[2], before[1], 1.0), atol=1e-5)
    assert turn.check.error < 1e-5


def test_one_selected_edge_is_enough_and_stays_selected(sheet):
    select(sheet, edges=[HINGE])
    assert rotate(sheet, QUARTER).move == "flap"
    assert_allclose(world(sheet)[TIP], (2, 0, 1), atol=1e-6)
    set_mode("OBJECT")
    assert [v.index for v in sheet.data.vertices if v.select] == [1, 2]


def test_the_selection_turns_about_its_active_edge_again_and_again(sheet):
    select(sheet, faces=[0], active=HINGE)
    assert [rotate(sheet, QUARTER / 2).move for _ in range(2)] == ["selection"] * 2
    assert_allclose(world(sheet)[[TIP, 0]], [(3, 0, 0), (2, 0, 2)], atol=1e-6)


def test_a_given_edge_ignores_the_selection_unless_asked(sheet):
    select(sheet, faces=[0])
    assert rotate(sheet, 0.1, edge=HINGE).moved.tolist() == [4, 5]
    assert rotate(sheet, 0.1, edge=HINGE, move="selection").moved.tolist() == [0, 3]


def test_selected_edges_on_one_line_fold_each_of_their_flaps(mode):
    vertices, faces = cells(["####", "###.", "####"])
    obj = add_object(vertices, faces)
    select(obj, edges=[at(vertices, (3, y, 0), (3, y + 1, 0)) for y in (0, 2)])
    set_mode(mode)
    turn = rotate(obj, QUARTER)
    assert_allclose(world(obj)[turn.moved][:, [0, 2]], [(3, 1)] * 4, atol=1e-6)


@pytest.mark.parametrize(
    ("move", "name", "moved"),
    [
        ("all", "all", [0, 3, 4, 5]),
        ("piece", "piece", [0, 3, 4, 5]),
        ([5, 0, 1, 5], "indices", [0, 5]),
        (np.array([0, 3], np.uint8), "indices", [0, 3]),
        ({3}, "indices", [3]),
    ],
)
def test_each_way_to_say_what_moves(sheet, move, name, moved):
    expected = world(sheet)
    expected[moved] = turned(expected[moved], (2, 0, 0), (2, 1, 0), 0.5)
    for hinge in ({"edge": HINGE}, {"axis": Line.through((2, 0, 0), (2, 3, 0))}):
        turn = rotate(sheet, 0.25, move=move, **hinge)
        assert (turn.move, turn.moved.tolist()) == (name, moved)
    assert_allclose(world(sheet), expected, atol=1e-6)


def test_the_default_cube_tips_about_one_selected_edge(mode):
    cube = add_object(*CUBE)
    select(cube, active=(4, 5))
    set_mode(mode)
    assert rotate(cube, QUARTER).move == "piece"
    assert_allclose(world(cube), turned(CUBE[0], CUBE[0][4], CUBE[0][5], QUARTER), atol=1e-6)


def test_360_turns_of_a_degree_come_back(sheet):
    for _ in range(360):
        rotate(sheet, math.radians(1), edge=HINGE)
    assert_allclose(world(sheet), SHEET[0], atol=1e-4)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(-7, 7), st.sampled_from([(1e-3, 0), (1, 400), (1e3, 0)]))
def test_there_and_back_restores_the_mesh(mode, seed, angle, where):
    bpy.ops.wm.read_homefile(use_empty=True)
    vertices, faces = cells(["#####"] * 4)
    obj = add_object(placed(vertices, seed, *where), faces)
    set_mode(mode)
    before, edge = local(obj), at(vertices, (3, 1, 0), (3, 2, 0))
    turn = rotate(obj, angle, edge=edge)
    assert_array_equal(np.delete(local(obj), turn.moved, 0), np.delete(before, turn.moved, 0))
    assert_array_equal(rotate(obj, -angle, edge=edge).moved, turn.moved)
    assert_allclose(local(obj), before, rtol=0, atol=4e-7 * np.abs(before).max())


def test_geometry_has_an_element_for_each_vertex_edge_and_face(sheet):
    sheet.scale, sheet.location = (-2, 1, 1), (0, 0, 5)
    shape = geometry(sheet)
    assert_allclose(shape.points.xyz, world(sheet))
    assert_allclose(shape.planes.coefficients, [(0, 0, 1, -5)] * 2)
    ends = world(sheet)[[tuple(edge.vertices) for edge in sheet.data.edges]]
    assert_allclose(shape.lines.direction, ends[:, 1] - ends[:, 0])
    assert_allclose(shape.lines.moment, np.cross(ends[:, 0], ends[:, 1]))


def test_verify_carries_the_flaps_lines_and_plane(sheet):
    check = rotate(sheet, QUARTER, edge=HINGE, verify=True).check
    assert (check.faces.tolist(), len(check.edges), len(check.stretched)) == ([1], 3, 0)
    assert_allclose(check.planes.coefficients, [(-1, 0, 0, 2)], atol=1e-12)
    assert_allclose(
        check.lines.coefficients, geometry(sheet).lines[check.edges].coefficients, atol=1e-6
    )
    assert abs(join(Point.at((2, 0, 1)), check.planes[0])) < 1e-12
    assert check.error < 1e-6


def test_verify_reads_what_was_really_stored(sheet, monkeypatch):
    for store in (stores.ArrayStore, stores.BMeshStore):

        def askew(self, indices, vectors, write=store.set):
            write(self, indices, vectors + np.float32((0.25, 0, 0)))

        monkeypatch.setattr(store, "set", askew)
    assert rotate(sheet, QUARTER, edge=HINGE, verify=True).check.error == pytest.approx(0.25)


def test_verify_forgives_a_face_that_was_already_warped(mode):
    obj = add_object([*SHEET[0][:5], (3, 1, 0.3)], SHEET[1])
    set_mode(mode)
    assert rotate(obj, 1.0, edge=HINGE, verify=True).check.error < 1e-6


def test_hidden_vertices_stay_only_in_edit_mode(mode):
    obj = add_object(*cells(["#####"]))
    for vertex in obj.data.vertices:
        vertex.hide = vertex.co.x == 5
    set_mode(mode)
    turn = rotate(obj, 1.0, edge=at(local(obj), (3, 0, 0), (3, 1, 0)))
    assert len(turn.moved) == (2 if mode == "EDIT" else 4)
    assert len(turn.warnings) == (2 if mode == "EDIT" else 0)


def test_shared_mesh_data_changes_for_all_its_users(sheet):
    twin = bpy.data.objects.new("Twin", sheet.data)
    bpy.context.scene.collection.objects.link(twin)
    twin.scale = (3, 1, 0.5)
    rotate(twin, QUARTER, edge=HINGE)
    assert twin.data == sheet.data
    assert_allclose(world(sheet)[TIP], (2, 0, 6), atol=1e-5)


@pytest.mark.parametrize(("own_faces", "tip"), [([], (3, 0, 0)), ([1], (2, 0, 1))])
def test_selections_in_several_objects_swing_about_one_hinge(scene, own_faces, tip):
    other = add_object(*CUBE)
    select(other, faces=range(6))
    other.select_set(False)
    sheet = add_object(*SHEET)
    select(sheet, faces=own_faces, active=HINGE)
    twin = bpy.data.objects.new("Twin", other.data)
    scene.collection.objects.link(twin)
    for obj in (other, twin):
        obj.select_set(True)
    set_mode("EDIT")
    perform(plan_together(sheet, [sheet, other, twin]), QUARTER)
    set_mode("OBJECT")
    assert_allclose(world(sheet)[TIP], tip, atol=1e-6)
    expected = turned(CUBE[0], (2, 0, 0), (2, 1, 0), -QUARTER if own_faces else QUARTER)
    assert_allclose(world(other), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edge": None}, "No edge is selected"),
        ({"edge": (1, 99)}, "Vertex 99 is out of range"),
        ({"edge": (-1, 2)}, "Vertex -1 is out of range"),
        ({"edge": (1, 1)}, "zero length"),
        ({"edge": (0, 5)}, "No edge joins"),
        ({"edge": (1, 2, 3)}, "two vertex indices"),
        ({"edge": 3}, "two vertex indices"),
        ({"edge": (1.5, 2)}, "whole numbers"),
        ({"edge": (0, 3), "move": "flap"}, "doesn't divide"),
        ({"angle": math.nan}, "finite"),
        ({"angle": "90"}, "finite"),
        ({"move": "selection"}, "nothing to move"),
        ({"move": []}, "nothing to move"),
        ({"move": [1, 2]}, "nothing to move"),
        ({"move": [6]}, "out of range"),
        ({"move": [True] * 6}, "whole numbers"),
        ({"move": "lid"}, "move must be one of"),
        ({"boundary": "tear"}, "boundary must be one of"),
        ({"boundary": "split", "move": [4]}, "whole faces"),
        ({"segments": 0}, "1 to 1000"),
        ({"segments": 1001}, "1 to 1000"),
        ({"axis": Line((0, 0, 1, 0, 0, 0))}, "not both"),
        ({"edge": None, "axis": (0, 0, 1)}, "must be a Line"),
        ({"edge": None, "axis": Line(np.zeros(6))}, "zero length"),
        ({"edge": None, "axis": Line((0, 0, 1, 0, 0, 0)), "move": "flap"}, "No edge of the mesh"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(sheet, arguments, message):
    with pytest.raises(HingeError, match=message):
        rotate(sheet, **{"angle": 1.0, "edge": HINGE} | arguments)
    assert_array_equal(local(sheet), SHEET[0])
    assert len(bpy.data.meshes) == 1


def test_selected_edges_off_one_line_are_refused(sheet):
    select(sheet, faces=[1])
    with pytest.raises(HingeError, match="don't lie on one line"):
        rotate(sheet, 1.0)


def test_a_flattened_object_is_refused(sheet):
    sheet.scale.z = 0
    with pytest.raises(HingeError, match="flattens"):
        rotate(sheet, 1.0, edge=HINGE)


def test_what_is_not_a_mesh_with_a_real_edge_is_refused(scene):
    gone = add_object(*SHEET)
    bpy.data.objects.remove(gone)
    for obj, message in [
        (bpy.data.objects.new("Empty", None), '"Empty" is not a mesh'),
        (None, "An object is needed"),
        (gone, "deleted"),
        (add_object([], []), "nothing to move"),
        (add_object([(0, 0, 0), (1, 1, 1), (1, 1, 1)], [(0, 1, 2)]), "zero length"),
    ]:
        with pytest.raises(HingeError, match=message):
            rotate(obj, 1.0, edge=HINGE)


def test_a_nan_vertex_spoils_nothing_else(mode):
    obj = add_object([*SHEET[0], (math.nan, 0, 0)], SHEET[1])
    set_mode(mode)
    assert rotate(obj, QUARTER, edge=HINGE, weld=True, verify=True).check.error < 1e-6
    assert_allclose(local(obj)[TIP], (2, 0, 1), atol=1e-6)


def test_linked_data_is_refused(scene, tmp_path):
    path = str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {add_object(*SHEET).data})
    with bpy.data.libraries.load(path, link=True) as (source, target):
        target.meshes = source.meshes
    with pytest.raises(HingeError, match="linked from a library"):
        rotate(bpy.data.objects.new("Linked", target.meshes[0]), 1.0, edge=HINGE)


def test_a_script_may_select_only_vertices_or_only_faces(scene):
    by_vertices, by_face = add_object(*SHEET), add_object(*SHEET)
    for index in HINGE:
        by_vertices.data.vertices[index].select = True
    by_face.data.polygons[0].select = True
    assert rotate(by_vertices, 1.0).moved.tolist() == [4, 5]
    assert rotate(by_face, 1.0, edge=HINGE, move="selection").moved.tolist() == [0, 3]
