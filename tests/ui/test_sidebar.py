"""What the sidebar shows and remembers. test_window.py has it drawn and used in a window."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate import rotate
from pga_rotate.ui import readout, state, words
from pga_rotate.ui.operators import turn_actions
from pga_rotate.ui.panels import forms
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    cells,
    local,
    select,
    set_mode,
    turned,
)

SQUARE = math.pi / 2


def near(actual, expected):
    assert_allclose(actual, expected, atol=1e-5, rtol=0)


def click_rotate(options, **properties):
    """What `invoke` does for the Rotate button: Blender skips `invoke` without a window."""
    for name, value in properties.items():
        setattr(options, name, value)
    turn_actions.take_settings(bpy.context, options)
    turn_actions.take_picks(bpy.context, options)
    turn_actions.take_shape(bpy.context, options)
    turn_actions.carry_out(bpy.context, options)


def pick(obj, role, **selection):
    bpy.context.view_layer.objects.active = obj
    select(obj, **selection)
    bpy.ops.view3d.pga_pick(role=role)


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 1, 0.5)])
@pytest.mark.parametrize(
    ("degrees", "text"),
    [(0, "0° flat"), (30, "30° valley"), (-112.5, "-112.5° mountain"), (180, "180° closed")],
)
def test_the_fold_angle_is_read_from_the_selected_edge(mode, scale, degrees, text):
    obj = add_object(*SHEET)
    obj.scale = scale
    rotate(obj, math.radians(degrees), edge=HINGE)
    select(obj, edges=[HINGE])
    set_mode(mode)
    hinge = forms.present_hinge(bpy.context)
    assert words.fold(hinge.fold_angle) == text
    near(hinge.line.coefficients, (0, 1, 0, 0, 0, 2 * scale[0]))


def test_a_cubes_edge_is_a_square_mountain_and_a_border_has_no_fold_angle(mode):
    select(add_object(*CUBE), faces=[0], active=(4, 5))
    set_mode(mode)
    near(forms.present_hinge(bpy.context).fold_angle, -SQUARE)
    set_mode("OBJECT")
    select(add_object(*SHEET), active=(4, 5))
    hinge = forms.present_hinge(bpy.context)
    assert hinge.line is not None and hinge.fold_angle is None


def test_a_crease_of_several_edges_is_measured_and_a_corner_is_refused(mode):
    obj = add_object(*cells(["##", "##"]))
    select(obj, edges=[(1, 2), (2, 6)])
    set_mode(mode)
    assert forms.present_hinge(bpy.context).fold_angle == 0
    select(obj, edges=[(1, 2), (2, 3)])
    assert "one line" in forms.present_hinge(bpy.context).problem


def test_a_heavy_mesh_is_searched_after_the_redraw_and_never_copied(add_on, monkeypatch):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=130, y_subdivisions=130)
    obj = bpy.context.object
    select(obj, edges=[(500, 501)])
    monkeypatch.delattr("pga_rotate.scene.mesh.read.readable")
    monkeypatch.delattr(bmesh, "new")
    assert forms.present_hinge(bpy.context) == readout.Readout()
    set_mode("EDIT")
    assert forms.present_hinge(bpy.context) == readout.Readout()
    assert bpy.app.timers.is_registered(readout._search_later)
    readout._search_later()
    assert forms.present_hinge(bpy.context).fold_angle == 0
    select(obj, active=(600, 601))
    assert forms.present_hinge(bpy.context).fold_angle == 0


def test_the_button_uses_the_sidebars_settings(options):
    obj = add_object(*SHEET)
    select(obj, active=HINGE)
    bpy.context.window_manager.pga_rotate.other_side = True
    click_rotate(options, angle=SQUARE)
    near(local(obj)[[0, TIP]], [(2, 0, 2), (3, 0, 0)])


def test_faces_selected_later_swing_about_the_remembered_edge(options):
    obj = add_object(*CUBE)
    set_mode("EDIT")
    pick(obj, "HINGE", active=(4, 5))
    select(obj, faces=[0])
    click_rotate(options, angle=SQUARE, boundary="SPLIT")
    near(local(obj)[[6, 2]], [(-1, -1, 3), CUBE[0][2]])


def test_a_remembered_edge_follows_its_object_through_moving_and_renaming(options):
    frame = add_object(*CUBE, name="Frame")
    pick(frame, "HINGE", active=(0, 4))
    frame.name, frame.location = "Post", (5, 0, 0)
    frame.select_set(False)
    obj = add_object(*SHEET)
    click_rotate(options, angle=1)
    near(local(obj), turned(SHEET[0], (4, -1, 0), (4, -1, 1), 1))
    assert state.picks["HINGE"].label == "Edge of Post"


def test_a_remembered_edge_is_found_again_after_renumbering(options):
    obj = add_object([(9, 9, 9), *SHEET[0]], np.add(SHEET[1], 1).tolist())
    set_mode("EDIT")
    pick(obj, "HINGE", active=(2, 3))
    select(obj)
    bm = bmesh.from_edit_mesh(obj.data)
    bm.verts.remove(next(iter(bm.verts)))
    click_rotate(options, angle=SQUARE)
    near(local(obj)[TIP], (2, 0, 1))


def test_a_remembered_edge_of_a_deleted_object_is_refused(options):
    frame = add_object(*CUBE)
    pick(frame, "HINGE", active=(0, 4))
    bpy.data.objects.remove(frame)
    add_object(*SHEET)
    assert "gone" in forms.present_hinge(bpy.context).problem
    with pytest.raises(ValueError, match="gone"):
        click_rotate(options, angle=1)


def test_align_takes_a_face_of_this_mesh_to_a_face_of_another(options):
    ramp = add_object(*SHEET, name="Ramp")
    ramp.rotation_euler = (0, -0.4, 0)
    pick(ramp, "TARGET", faces=[0])
    ramp.select_set(False)
    obj = add_object(*SHEET)
    set_mode("EDIT")
    pick(obj, "HINGE", active=HINGE)
    assert "source" in forms.ends_problem("ALIGN")
    pick(obj, "SOURCE", faces=[1])
    click_rotate(options, goal="ALIGN")
    near(local(obj)[TIP], (2 + math.cos(0.4), 0, math.sin(0.4)))


def test_the_target_does_not_move_for_being_still_selected(options):
    obj = add_object([(0, 0, 1), *SHEET[0][1:3], (0, 1, 1), *SHEET[0][4:]], SHEET[1])
    set_mode("EDIT")
    pick(obj, "HINGE", active=HINGE)
    pick(obj, "SOURCE", active=(1, 4))
    pick(obj, "TARGET", active=(0, 1))
    click_rotate(options, goal="ALIGN")
    near(local(obj)[[0, TIP]], [(0, 0, 1), (2 + 0.8**0.5, 0, -(0.2**0.5))])


@pytest.mark.parametrize("goal", ["REACH", "ALIGN"])
def test_the_3d_cursor_is_a_point_to_reach_or_a_plane_to_align_with(options, scene, goal):
    obj = add_object(*SHEET)
    if goal == "REACH":
        obj.data.vertices[TIP].select = True
        bpy.ops.view3d.pga_pick(role="SOURCE")
    else:
        pick(obj, "SOURCE", faces=[1])
    bpy.ops.view3d.pga_pick(role="TARGET", use="CURSOR")
    scene.cursor.location, scene.cursor.rotation_euler = (2.6, 0, 0.8), (0, -math.asin(0.8), 0)
    select(obj, active=HINGE)
    click_rotate(options, goal=goal)
    near(local(obj)[TIP], (2.6, 0, 0.8))


def test_picking_nothing_in_particular_is_refused(mode):
    select(add_object(*SHEET), faces=[0, 1])
    set_mode(mode)
    for role, message in (("SOURCE", "Select one"), ("HINGE", "one line")):
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.view3d.pga_pick(role=role)
    assert not state.picks


def test_loading_a_file_forgets_the_picks_and_their_drawing(add_on):
    from pga_rotate.ui.viewport import pick_overlay

    pick(add_object(*SHEET), "HINGE", active=HINGE)
    assert pick_overlay.layer.handler
    bpy.ops.wm.read_homefile(use_empty=True)
    assert not state.picks and not pick_overlay.layer.handler


def test_repeating_a_reach_turns_by_the_same_angle_again(options):
    obj = add_object(*SHEET)
    select(obj, active=HINGE)
    ends = {"source_type": "POINT", "source_location": (3, 0, 0), "target_type": "POINT"}
    click_rotate(options, goal="REACH", target_location=(3, 0, 1), **ends)
    turn_actions.prepare_repeat(bpy.context, options)
    turn_actions.carry_out(bpy.context, options)
    near(local(obj)[TIP], (2, 0, 1))
