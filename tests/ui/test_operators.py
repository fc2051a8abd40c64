"""The operators, run from their properties alone."""

import math

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate.ui import state
from pga_rotate.ui.operators.base import mesh_problem
from pga_rotate.ui.operators.turns import MESH_OT_pga_rotate
from tests.support.files import shared
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    at,
    local,
    select,
    set_mode,
    turned,
    world,
)
from tests.support.snapshot import decorate, snapshot

SQUARE = math.pi / 2
WALL = ([(1.5, -1, 0), (1.5, 2, 0), (1.5, 2, 2), (1.5, -1, 2)], [(0, 1, 2, 3)])
TO_HALF_HEIGHT = {
    "goal": "REACH",
    "source_type": "POINT",
    "source_location": (3, 0, 0),
    "target_type": "PLANE",
    "target_location": (7, 7, 0.5),
    "target_direction": (0, 0, 2),
}
TO_A_SLOPE = {
    "goal": "ALIGN",
    "source_type": "PLANE",
    "source_direction": (0, 0, 1),
    "target_type": "PLANE",
    "target_direction": (-1, 0, 1),
}
TO_A_RAIL = {
    "goal": "ALIGN",
    "source_type": "LINE",
    "source_direction": (1, 0, 0),
    "target_type": "LINE",
    "target_location": (0, 5, 0),
    "target_direction": (1, 0, -1),
}


def near(actual, expected):
    assert_allclose(actual, expected, atol=1e-5, rtol=0)


def tip_at(degrees):
    return 2 + math.cos(math.radians(degrees)), 0, math.sin(math.radians(degrees))


def sheet(mode):
    obj = add_object(*SHEET)
    select(obj, active=HINGE)
    set_mode(mode)
    return obj


def edit_together(*objects):
    set_mode("OBJECT")
    for obj in objects:
        obj.select_set(True)
    bpy.context.view_layer.objects.active = objects[0]
    set_mode("EDIT")


@pytest.mark.parametrize(
    ("scale", "other_side", "start", "end"),
    [
        ((1, 1, 1), False, (3, 0, 0), (2, 0, 1)),
        ((1, 1, 1), True, (0, 0, 0), (2, 0, 2)),
        ((3, 1, 0.5), False, (3, 0, 0), (6, 0, 3)),
        ((-1, 1, 1), False, (3, 0, 0), (-2, 0, 1)),
    ],
)
def test_the_imported_sheet_folds_as_worked_out(mode, scale, other_side, start, end):
    bpy.ops.wm.obj_import(filepath=str(shared("inputs/sheet.obj")), forward_axis="Y", up_axis="Z")
    obj = bpy.context.active_object
    before = local(obj)
    select(obj, edges=[at(before, (2, 0, 0), (2, 1, 0))])
    set_mode(mode)
    obj.scale = scale
    assert bpy.ops.mesh.pga_rotate(angle=SQUARE, other_side=other_side) == {"FINISHED"}
    near(world(obj)[at(before, start)], end)
    still = before[:, 0] >= 2 if other_side else before[:, 0] <= 2
    assert local(obj)[still].tobytes() == before[still].tobytes() and obj.mode == mode


@pytest.mark.parametrize(
    ("properties", "degrees"),
    [
        ({}, 90),
        ({"goal": "FOLD_ANGLE", "angle": -SQUARE}, -90),
        (TO_HALF_HEIGHT, 30),
        (TO_A_SLOPE, 45),
        (TO_A_RAIL, -45),
        ({"goal": "CONTACT", "angle": math.pi}, 120),
        ({"goal": "CONTACT", "angle": math.pi, "obstacles": "SELF"}, 180),
        ({"goal": "CONTACT", "angle": math.pi, "obstacles": "SELECTED"}, 180),
        ({"axis_location": (2, 0, 0), "axis_direction": (0, 3, 0), "move": "FLAP"}, -90),
    ],
)
def test_each_goal_ends_where_it_should_and_its_python_does_the_same(mode, properties, degrees):
    add_object(*WALL, name='It\'s a "wall"\\').select_set(False)
    obj = sheet(mode)
    bpy.ops.mesh.pga_rotate(**properties)
    near(local(obj)[TIP], tip_at(degrees))

    result = local(obj)
    set_mode("OBJECT")
    obj.data.vertices.foreach_set("co", np.ravel(SHEET[0]))
    select(obj)
    exec(state.last.python, {})
    assert local(obj).tobytes() == result.tobytes()


def test_contact_passes_over_lamps_and_guide_curves_in_silence(add_on, capfd):
    bpy.ops.object.light_add()
    bpy.ops.curve.primitive_bezier_circle_add(location=(2, 0.5, 0.5))
    obj = sheet("OBJECT")
    bpy.ops.mesh.pga_rotate(goal="CONTACT")
    near(local(obj)[TIP], (2, 0, 1))
    assert "Info: Turned the flap by 90°, up to the limit." in capfd.readouterr().out


def test_a_right_angle_is_exact_although_the_property_is_float32(add_on):
    obj = add_object(np.subtract(SHEET[0], (2, 0, 0)), SHEET[1])
    bpy.ops.mesh.pga_rotate(angle=SQUARE, edge=HINGE)
    assert_allclose(local(obj)[TIP], (0, 0, 1), atol=1e-12, rtol=0)


def test_a_gap_is_reported(mode, capfd):
    obj = sheet(mode)
    bpy.ops.mesh.pga_rotate(**TO_HALF_HEIGHT | {"target_location": (0, 0, 2)})
    near(local(obj)[TIP], (2, 0, 1))
    assert "Warning: Turned the flap by 90°. The hinge can't" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("boundary", "counts"), [("STRETCH", (8, 6)), ("SPLIT", (10, 6)), ("EXTRUDE", (16, 18))]
)
def test_one_undo_step_takes_back_a_lid(mode, boundary, counts):
    obj = decorate(add_object(*CUBE))
    select(obj, faces=[0], active=(4, 5))
    set_mode(mode)
    before = snapshot(obj)
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.mesh.pga_rotate("EXEC_DEFAULT", True, angle=SQUARE, boundary=boundary, segments=4)
    near(local(obj)[6], (-1, -1, 3))
    obj.update_from_editmode()
    assert (len(obj.data.vertices), len(obj.data.polygons)) == counts
    bpy.ops.ed.undo()
    assert bpy.context.object.mode == mode and snapshot(bpy.context.object) == before


def test_a_scripts_call_inherits_nothing_from_an_earlier_one(mode):
    obj = sheet(mode)
    bpy.ops.view3d.pga_pick(role="HINGE")
    bpy.context.window_manager.pga_rotate.other_side = True
    bpy.ops.mesh.pga_rotate("EXEC_DEFAULT", True, edge=(0, 3), move="ALL", goal="CONTACT", angle=0)
    select(obj, active=(4, 5))
    bpy.ops.mesh.pga_rotate("EXEC_DEFAULT", True)
    near(local(obj)[[0, TIP]], [(3, 0, 3), (3, 0, 0)])


def test_the_selections_of_several_objects_swing_together(add_on):
    other = add_object(np.add(SHEET[0], (0, 5, 0)), SHEET[1], name="Other")
    select(other, faces=[1])
    other.select_set(False)
    obj = add_object(*SHEET)
    select(obj, faces=[1], active=HINGE)
    edit_together(obj, other)
    bpy.ops.mesh.pga_rotate(angle=SQUARE)
    near([local(obj)[TIP], local(other)[TIP]], [(2, 0, 1), (2, 5, 1)])
    exec(state.last.python, {})
    near([local(obj)[TIP], local(other)[TIP]], [(1, 0, 0), (1, 5, 0)])


def test_the_hinge_may_be_in_any_of_the_objects_in_edit_mode(add_on):
    obj = sheet("OBJECT")
    idle = add_object(*SHEET, name="Idle")
    edit_together(idle, obj)
    bpy.ops.mesh.pga_rotate(angle=SQUARE)
    near([local(obj)[TIP], local(idle)[TIP]], [(2, 0, 1), (3, 0, 0)])


def test_a_mesh_turns_about_another_objects_edge(mode):
    add_object(*WALL, name="Wall").select_set(False)
    obj = sheet(mode)
    bpy.ops.mesh.pga_rotate(angle=0.7, hinge_object="Wall", edge=(3, 0))
    near(local(obj), turned(SHEET[0], (1.5, -1, 0), (1.5, -1, 1), 0.7))


@pytest.mark.parametrize(("side", "verified"), [(315, True), (316, False)])
def test_meshes_of_up_to_100000_vertices_are_verified(add_on, side, verified):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=side, y_subdivisions=side)
    bpy.ops.mesh.pga_rotate(edge=(1, side + 2))
    assert bool(state.last.check) == verified
    bpy.ops.mesh.pga_rotate(edge=(1, side + 2), verify=not verified)
    assert bool(state.last.check) != verified


def test_a_heavy_selection_turns_without_being_read(add_on, monkeypatch):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=320, y_subdivisions=320)
    obj = bpy.context.object
    before = local(obj)
    select(obj, faces=range(320 * 100), active=(321 * 100, 321 * 100 + 1))
    set_mode("EDIT")
    monkeypatch.delattr("pga_rotate.scene.mesh.read.readable")
    bpy.ops.mesh.pga_rotate(angle=SQUARE)
    near(local(obj)[[0, -1]], [(-1, -0.375, 0.625), before[-1]])


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        ({"angle": math.nan}, "finite"),
        ({"angle": math.inf}, "finite"),
        ({"edge": (1, 99)}, "99"),
        ({"edge": (1, -1)}, "-1"),
        ({"edge": (1, 1)}, "zero length"),
        ({"edge": (0, 5)}, "No edge joins"),
        ({"move": "SELECTION"}, "nothing to move"),
        ({"hinge_object": "Nobody"}, "no object"),
        ({"edge": HINGE, "axis_direction": (0, 1, 0)}, "not both"),
        ({"axis_location": (1, 0, 0)}, "axis"),
        ({"axis_direction": (math.nan, 0, 0)}, "finite"),
        ({"goal": "FOLD_ANGLE", "angle": 4}, "between"),
        ({"goal": "ALIGN"}, "no source"),
        (TO_HALF_HEIGHT | {"goal": "ALIGN"}, "two faces or two edges"),
        (TO_A_SLOPE | {"goal": "REACH"}, "moves a point"),
        (TO_A_SLOPE | {"target_direction": (0, 0, 0)}, "no size"),
        (TO_HALF_HEIGHT | {"source_location": (2, 0, 0)}, "Every angle"),
    ],
)
def test_bad_input_gets_a_sentence_and_changes_nothing(mode, properties, message):
    obj = sheet(mode)
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match=message) as refusal:
        bpy.ops.mesh.pga_rotate(**properties)
    assert "Traceback" not in str(refusal.value) and snapshot(obj) == before


def test_with_no_edge_selected_the_report_and_the_tooltip_say_so(mode, options):
    add_object(*SHEET)
    set_mode(mode)
    with pytest.raises(RuntimeError, match="No edge is selected"):
        bpy.ops.mesh.pga_rotate()
    options.angle = 1
    assert "No edge is selected" in MESH_OT_pga_rotate.description(bpy.context, options)


def test_the_operator_says_why_it_cannot_run(add_on):
    with pytest.raises(RuntimeError, match="no active object"):
        bpy.ops.mesh.pga_rotate()
    bpy.ops.object.empty_add()
    with pytest.raises(RuntimeError, match="not a mesh"):
        bpy.ops.mesh.pga_rotate()
    sheet("WEIGHT_PAINT")
    assert not bpy.ops.mesh.pga_rotate.poll() and "Edit Mode" in mesh_problem(bpy.context)
    with pytest.raises(RuntimeError, match="Object Mode"):
        bpy.ops.object.pga_rotate()


def test_objects_swing_about_an_edge_of_another_mesh_in_one_undo_step(add_on):
    add_object(*WALL, name="Frame").select_set(False)
    door, handle = add_object(*SHEET, name="Door"), add_object(*CUBE, name="Handle")
    handle.parent = door
    bpy.ops.ed.undo_push(message="Before")
    bpy.ops.object.pga_rotate("EXEC_DEFAULT", True, angle=1, hinge_object="Frame", edge=(0, 3))
    for obj, vertices in ((door, SHEET[0]), (handle, CUBE[0])):
        near(world(obj), turned(vertices, (1.5, -1, 0), (1.5, -1, 1), 1))
        near(local(obj), vertices)
    bpy.ops.ed.undo()
    near(world(bpy.data.objects["Handle"]), CUBE[0])
    exec(state.last.python, {})
    near(world(bpy.data.objects["Handle"]), turned(CUBE[0], (1.5, -1, 0), (1.5, -1, 1), 1))


@pytest.mark.parametrize(
    ("properties", "degrees"),
    [
        ({"angle": -1}, math.degrees(1)),
        (TO_HALF_HEIGHT, 30),
        (TO_A_SLOPE, 45),
        ({"goal": "CONTACT", "angle": -math.pi}, 120),
    ],
)
def test_an_object_swings_to_a_goal_about_its_own_selected_edge(add_on, properties, degrees):
    add_object(*WALL, name="Wall").select_set(False)
    door = add_object([(2, 0, 0), (3, 0, 0), (3, 1, 0), (2, 1, 0)], [(0, 1, 2, 3)])
    select(door, active=(0, 3))
    bpy.ops.object.pga_rotate(**properties)
    near(world(door)[1], tip_at(degrees))


def test_objects_need_a_hinge(add_on):
    bpy.ops.object.empty_add()
    with pytest.raises(RuntimeError, match="Remember Edge"):
        bpy.ops.object.pga_rotate()
