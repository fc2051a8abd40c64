"""The fold operators, and the properties that the panel shows."""

import math

import bmesh
import bpy
import numpy as np
import pytest

import pga_rotate
from pga_rotate import add_folds, folds
from pga_rotate.core import Line
from pga_rotate.ui import target
from pga_rotate.ui.panels import fields
from pga_rotate.ui.panels.rows import rows_of
from tests.support.files import ROOT
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_EDGES,
    assert_close,
    edit,
    folded_cross,
    rig_of,
    shown,
)
from tests.support.meshes import CUBE, HINGE, SHEET, TIP, add_object, local, select, set_mode


@pytest.fixture(autouse=True)
def add_on(scene):
    pga_rotate.register()
    yield
    pga_rotate.unregister()


@pytest.fixture
def cross():
    obj = add_object(*CROSS)
    add_folds(obj, 1.0, CROSS_EDGES, CROSS_CENTRE)
    return obj


def numbers(obj):
    return [int(fold.name[-1]) for fold in folds(obj)]


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_add_fold_folds_the_selected_edge_square(mode):
    obj = add_object(*SHEET)
    select(obj, edges=[HINGE])
    set_mode(mode)
    assert bpy.ops.mesh.pga_add_fold() == {"FINISHED"}
    assert (obj.mode, folds(obj)[0].angle) == (mode, math.pi / 2)
    set_mode("OBJECT")
    assert_close(shown(obj)[TIP], (2, 0, 1))


def test_add_fold_runs_from_its_properties_alone():
    obj = add_object(*SHEET)
    bpy.ops.mesh.pga_add_fold(edge=HINGE, goal="CONTACT", angle=4, name="Lid", frames=(3, 9))
    (fold,) = folds(obj)
    assert (fold.name, fold.angle, fold.frames) == ("Lid", pytest.approx(math.pi), (3, 9))


def test_a_refusal_is_reported():
    add_object(*CUBE)
    with pytest.raises(RuntimeError, match="runs across the part"):
        bpy.ops.mesh.pga_add_fold(edge=(4, 5))
    assert not bpy.ops.object.pga_apply_folds.poll()


def test_one_click_folds_a_cross_into_a_cube():
    obj = add_object(*CROSS)
    select(obj, faces=range(6))
    set_mode("EDIT")
    bpy.ops.mesh.pga_add_folds()
    set_mode("OBJECT")
    assert_close(shown(obj), folded_cross([math.pi / 2] * 5))


def test_the_active_face_can_be_the_one_that_stays():
    obj = add_object(*SHEET)
    select(obj, edges=[HINGE])
    obj.data.polygons.active = 1
    set_mode("EDIT")
    bpy.ops.mesh.pga_add_folds(from_active_face=True)
    set_mode("OBJECT")
    assert_close(shown(obj)[[0, TIP]], [(2, 0, 2), (3, 0, 0)])


def test_the_rows_fields_change_their_fold(cross):
    fold, bone = folds(cross)[0], rig_of(cross).pose.bones["Fold 1"]
    bone.pga_angle = math.radians(270)
    assert_close(shown(cross), folded_cross([math.radians(270), 1, 1, 1, 1]))
    bone.pga_animated, bone.pga_name = True, "Lid"
    assert (fold.name, fold.angle, fold.frames) == ("Lid", math.radians(270), (1, 24))
    bone.pga_first = 30
    assert (bone.pga_first, bone.pga_last) == (30, 31)
    bone.pga_last, bone.pga_name = 10, ""
    assert (fold.frames, bone.pga_name) == ((9, 10), "Lid")


def test_the_fields_are_inert_on_other_bones_and_objects():
    bpy.ops.object.armature_add()
    obj = bpy.context.object
    obj.pose.bones[0].pga_angle = obj.pga_fold_progress = obj.pga_fold_row = 1
    assert (obj.pose.bones[0].pga_angle, obj.pga_fold_progress, obj.pga_fold_row) == (0, 0, -1)


def test_the_progress_slider_scrubs(cross):
    cross.pga_fold_progress = 25
    assert_close(shown(cross), folded_cross([0.25] * 5))


def test_the_highlighted_fold_moves_and_is_removed(cross):
    bpy.ops.object.pga_move_fold(direction="UP")
    bpy.ops.object.pga_move_fold(direction="UP")
    assert numbers(cross) == [1, 2, 5, 3, 4]
    cross.pga_fold_row = rig_of(cross).pose.bones.find("Fold 1")
    assert rig_of(cross).pose.bones[cross.pga_fold_row].name == "Fold 1"
    bpy.ops.object.pga_move_fold(direction="UP")
    bpy.ops.object.pga_remove_fold()
    bpy.ops.object.pga_remove_fold(name="Fold 3")
    assert numbers(cross) == [2, 5, 4]


def test_spread_uses_the_scenes_frames_unless_given_others(scene, cross):
    scene.frame_start, scene.frame_end = 10, 60
    bpy.ops.object.pga_spread_folds()
    assert [fold.frames for fold in folds(cross)] == [(n, n + 10) for n in range(10, 60, 10)]
    bpy.ops.object.pga_spread_folds(frames=(1, 9), timing="TOGETHER")
    assert {fold.frames for fold in folds(cross)} == {(1, 9)}


def test_spread_keeps_the_range_and_the_direction_that_are_there(cross):
    pga_rotate.spread_folds(cross, (1, 101))
    bpy.ops.object.pga_spread_folds(opens=True)
    bpy.ops.object.pga_spread_folds(ease=True)
    assert [fold.frames for fold in folds(cross)] == [(n, n - 20) for n in range(101, 1, -20)]


def test_spread_and_progress_serve_the_selected_doors(scene):
    doors = [add_object(*CUBE, name=f"Door {number}") for number in (10, 2)]
    axis = Line.through((0, 0, 0), (0, 0, 1))
    hinges = [pga_rotate.add_hinge([door], 1.0, axis=axis) for door in doors]
    for door in doors:
        door.select_set(True)
    bpy.ops.object.pga_spread_folds(frames=(1, 21))
    assert [hinge.frames for hinge in hinges] == [(11, 21), (1, 11)]
    scene.frame_set(6)
    bpy.ops.object.pga_key_progress()
    scene.frame_set(99)
    assert [hinge.shown_angle for hinge in hinges] == pytest.approx([0, 0.5])
    bpy.ops.object.pga_clear_progress()
    assert [hinge.shown_angle for hinge in hinges] == [1, 1]


def test_a_row_shows_its_angle_now_opens_in_one_click_and_is_keyed(scene, cross):
    fields.drawn[:], fields.slots[0] = rows_of(cross), folds(cross)[-1]
    scene.pga_opens, scene.pga_last = True, 11
    scene.frame_set(3)
    assert (folds(cross)[-1].frames, scene.pga_angle_0) == ((11, 1), pytest.approx(0.8))
    scene.pga_angle_0 = 0.3
    bpy.ops.ui.pga_key_field(field="pga_angle_0")
    for frame, angle in (1, 1), (3, 0.3), (11, 0):
        assert_close(shown(cross, frame), folded_cross([1, 1, 1, 1, angle]))


def test_the_highlighted_folds_panel_becomes_the_base(cross):
    bpy.ops.object.pga_set_base()
    corners = list(cross.data.polygons[3].vertices)
    assert_close(shown(cross)[corners], local(cross)[corners])


def test_apply_works_with_the_rig_active(cross):
    bpy.context.view_layer.objects.active = rig_of(cross)
    bpy.ops.object.pga_apply_folds()
    assert_close(local(cross), folded_cross([1] * 5))
    assert bpy.context.object == cross


def test_rebuild_drops_a_fold_whose_hinge_is_gone(cross):
    with edit(cross) as bm:
        bmesh.ops.delete(bm, geom=bm.faces[:1], context="FACES")
    bpy.ops.object.pga_rebuild_folds()
    assert numbers(cross) == [1, 2, 4, 5]


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_that_is_moved_away_gets_a_rig_by_itself(cross, linked):
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    copy.location.x = 5
    bpy.context.view_layer.update()
    assert_close(shown(copy), folded_cross([1] * 5, copy.matrix_world))
    assert_close(shown(cross), folded_cross([1] * 5))
    assert len(bpy.context.scene.objects) == 4


def test_fold_all_creases_closes_the_imported_box_with_nothing_selected():
    bpy.ops.wm.obj_import(filepath=str(ROOT / "examples/box.obj"))
    obj = bpy.context.object
    select(obj)
    flat = np.ptp(shown(obj), axis=0)
    bpy.ops.mesh.pga_add_folds(find_order=True)
    assert len(folds(obj)) == len(obj.data.polygons) - 1
    assert flat.min() == pytest.approx(0, abs=1e-6)
    assert np.ptp(shown(obj), axis=0).min() > 0.1 * flat.max()


def test_add_fold_takes_a_radius():
    obj = add_object(*SHEET)
    bpy.ops.mesh.pga_add_fold(edge=HINGE, angle=math.pi, radius=0.5)
    assert_close(shown(obj)[TIP], (1, 0, 1))


def test_a_hinge_is_listed_after_the_folds_and_removed_as_they_are(cross):
    hinge = pga_rotate.add_hinge([cross], 0.5, axis=Line.through((0, 0, 0), (0, 0, 1)), name="Door")
    assert [row.item for row in rows_of(cross)] == [*folds(cross), hinge]
    target.choose_hinge(cross, "Door")
    with pytest.raises(RuntimeError, match="Only folds have an order"):
        bpy.ops.object.pga_move_fold()
    bpy.ops.object.pga_remove_fold()
    assert (pga_rotate.hinges(cross), len(folds(cross))) == ([], 5)


def test_the_chosen_rows_fields_set_a_hinges_frames_and_limits(scene):
    door = add_object(*CUBE)
    hinge = pga_rotate.add_hinge([door], 1.0, axis=Line.through((0, 0, 0), (0, 0, 1)))
    fields.drawn[:] = rows_of(door)
    scene.pga_animated = scene.pga_limited = True
    scene.pga_last, scene.pga_highest = 9, 0.5
    assert (hinge.frames, hinge.limits, hinge.angle) == ((1, 9), (0, 0.5), 0.5)


def test_a_field_that_is_refused_leaves_a_note_for_the_panel(scene, cross):
    rig_of(cross).pose.bones["Fold 1"].driver_add("rotation_euler", 1)
    fields.slots[0] = folds(cross)[0]
    scene.pga_angle_0 = 0.3
    assert "driver" in target.notes[cross.session_uid][0]


def test_the_crease_colours_are_switched_off_when_a_file_is_loaded():
    bpy.context.window_manager.pga_show_creases = True
    assert bpy.context.window_manager.pga_show_creases
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/folds-1.blend"))
    assert not bpy.context.window_manager.pga_show_creases


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("board", [False, True])
def test_a_round_fold_still_turns_once_it_or_its_bone_is_renamed(by_hand, board):
    obj = add_object(*SHEET)
    fold = pga_rotate.add_fold(obj, math.pi, HINGE, radius=None if board else 0.5, frames=(1, 9))
    if board:
        pga_rotate.thicken(obj, 0.1)
    before = shown(obj, 5)
    if by_hand:
        rig_of(obj).data.bones[fold.name].name = 'The "lid"'
    else:
        fold.name = 'The "lid"'
    bpy.context.view_layer.update()
    assert_close(shown(obj, 5), before)


def test_a_fold_that_is_typed_flat_parts_its_layers_until_the_thickness_is_taken_away():
    obj = add_object(*SHEET)
    pga_rotate.add_fold(obj, math.pi, HINGE)
    bpy.context.view_layer.objects.active = None
    rig_of(obj).pose.bones["Fold 1"].pga_angle = math.pi
    assert np.ptp(shown(obj)[:, 2]) < 1e-6  # A script gets just what it asks for.
    bpy.context.view_layer.objects.active = obj
    fields.drawn[:] = rows_of(obj)
    obj.data.pga_angle = math.pi
    assert 1e-3 < np.ptp(shown(obj)[:, 2]) < 1e-2
    pga_rotate.thicken(obj, 0)
    obj.data.pga_angle = -math.pi
    assert np.ptp(shown(obj)[:, 2]) < 1e-4
