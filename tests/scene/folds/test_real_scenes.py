"""Editable folds among the user's own armature, weights, poses and NLA."""

import math

import bpy
import numpy as np
import pytest

import pga_rotate
from pga_rotate import HingeError, add_fold, add_folds, apply_folds, folds, rebuild_folds
from pga_rotate.scene.compat import curves_of
from tests.support.dressed import ADDED, POSITIONS, assert_harmless
from tests.support.folding import assert_close, rig_of, shown
from tests.support.meshes import HINGE, SHEET, TIP, add_object, local, set_mode


def tip_at(angle):
    return (2 + math.cos(angle), 0, math.sin(angle))


def own_armature(obj):
    """Two bones, with weights of 0.6 and 0.2 everywhere."""
    rig = bpy.data.objects.new("Own", bpy.data.armatures.new("Own"))
    bpy.context.scene.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    set_mode("EDIT")
    for name, weight in (("A", 0.6), ("B", 0.2)):
        rig.data.edit_bones.new(name).tail = (0, 1, 0)
        obj.vertex_groups.new(name=name).add(range(len(obj.data.vertices)), weight, "REPLACE")
    set_mode("OBJECT")
    rig.select_set(False)
    obj.modifiers.new("Own", "ARMATURE").object = rig
    bpy.context.view_layer.objects.active = obj


@pytest.mark.parametrize("armature_first", [True, False])
@pytest.mark.parametrize("subset", ["BONE_DEFORM", "ALL"])
def test_normalizing_gives_the_users_weights_the_whole_sum(scene, subset, armature_first):
    obj = add_object(*SHEET)
    if armature_first:
        own_armature(obj)
    add_fold(obj, 1.0, HINGE)
    if not armature_first:
        own_armature(obj)
        rebuild_folds(obj)
    bpy.ops.object.vertex_group_normalize_all(group_select_mode=subset, lock_active=False)
    weights = [obj.vertex_groups[name].weight(TIP) for name in "AB"]
    assert weights == pytest.approx([0.75, 0.25], abs=2e-4)
    assert_close(shown(obj)[TIP], tip_at(1.0))


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("with_rig", [False, True])
def test_changing_a_duplicate_leaves_its_original(scene, linked, with_rig):
    obj = add_object(*SHEET)
    add_fold(obj, 1.0, HINGE, frames=(1, 11))
    rig_of(obj).select_set(with_rig)
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    (fold,) = folds(copy)
    fold.name, fold.angle, fold.frames = "Other", -2.0, (1, 21)
    assert [(f.name, f.angle, f.frames) for f in folds(obj)] == [("Fold 1", 1.0, (1, 11))]
    assert_close(shown(obj, 6)[TIP], tip_at(0.5))
    assert_close(shown(copy, 6)[TIP], tip_at(-0.5))
    apply_folds(copy)
    assert_close(shown(obj, 11)[TIP], tip_at(1.0))


def _pose_by_hand(scene, rig):
    rig.pose.bones["Fold 1"].rotation_euler.y = -0.3
    return -0.3


def _stretch_time(scene, rig):
    scene.render.frame_map_new = 200
    scene.frame_set(12)
    return 0.5


def _mute(scene, rig):
    curves_of(rig)[0].mute = True
    scene.frame_set(11)
    return 0.5


def _constrain(scene, rig):
    limit = rig.pose.bones["Fold 1"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_y, limit.max_y = "LOCAL", True, 0.2
    return 0.2


def _rest(scene, rig):
    rig.data.pose_position = "REST"
    return 0.0


@pytest.mark.parametrize("change", [_pose_by_hand, _stretch_time, _mute, _constrain, _rest])
def test_apply_bakes_what_is_shown(scene, change):
    obj = add_object(*SHEET)
    add_fold(obj, 1.0, HINGE, frames=(1, 11))
    scene.frame_set(6)
    angle = change(scene, rig_of(obj))
    assert_close(shown(obj)[TIP], tip_at(angle))
    warnings = apply_folds(obj)
    assert_close(local(obj)[TIP], tip_at(angle))
    assert bool(warnings) == (angle == 0)


def test_a_goal_is_solved_on_the_pose_that_is_shown(scene):
    obj = add_object(
        [(x, y, 0) for y in (0, 1) for x in (0, 4, 6, 9)],
        [(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6)],
    )
    add_fold(obj, 0.1, (1, 5), other_side=True, frames=(1, 11))
    scene.frame_set(11)
    rig_of(obj).pose.bones["Fold 1"].rotation_euler.y = math.pi / 2
    last = add_fold(obj, pga_rotate.Contact(math.pi), (2, 6))
    # The last panel is 3 long, and its hinge stands 2 above the first.
    assert last.angle == pytest.approx(math.pi - math.acos(2 / 3), abs=1e-3)


def test_a_fold_whose_action_was_pushed_down_takes_a_new_angle(scene):
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, HINGE, frames=(1, 11))
    animation = rig_of(obj).animation_data
    animation.nla_tracks.new().strips.new("Fold", 1, animation.action)
    animation.action = None
    fold.angle = 2.0
    assert_close(shown(obj, 6)[TIP], tip_at(1.0))
    with pytest.raises(HingeError, match="NLA strip"):
        fold.frames = (1, 5)
    assert (fold.angle, fold.frames) == (2.0, (1, 11))


def test_a_driven_fold_says_why_its_angle_cannot_be_set(scene):
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, HINGE)
    rig_of(obj).pose.bones["Fold 1"].driver_add("rotation_euler", 1).driver.expression = "0.5"
    with pytest.raises(HingeError, match="driver"):
        fold.angle = 2.0


def test_rebuild_keeps_the_weights_that_the_user_gave_loose_vertices(scene):
    obj = add_object([*SHEET[0], (3, 5, 0)], SHEET[1])
    add_fold(obj, math.pi / 2, HINGE)
    loose = len(SHEET[0])
    obj.vertex_groups["Fold 1"].add([loose], 0.25, "REPLACE")
    obj.vertex_groups["Fold Base"].add([loose], 0.75, "REPLACE")
    assert not rebuild_folds(obj)
    assert_close(shown(obj)[loose], (2.75, 5, 0.25))


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="free normals came with Blender 4.5")
def test_free_normals_get_a_warning_and_are_turned_by_apply(scene):
    obj = add_object(*SHEET)
    normals = obj.data.attributes.new("custom_normal", "FLOAT_VECTOR", "CORNER")
    normals.data.foreach_set("vector", np.tile((0, 0.6, 0.8), 8))
    assert "free custom normals" in add_fold(obj, math.pi / 2, HINGE).warnings[0]
    apply_folds(obj)
    found = [item.vector[:] for item in obj.data.attributes["custom_normal"].data]
    assert_close(found, [(0, 0.6, 0.8)] * 4 + [(-0.8, 0.6, 0)] * 4)


def test_a_long_crease_that_is_a_hair_off_straight_folds(scene):
    points = [(x, y, 0) for x in (0, 0.05, 0.07) for y in (0, 0.04, 0.08)]
    points[4] = (0.050035, 0.04, 0)
    faces = [(a, a + 3, a + 4, a + 1) for a in (0, 1, 3, 4)]
    one, other = add_object(points, faces), add_object(points, faces)
    add_fold(one, math.pi / 2, (3, 4))
    add_folds(other, math.pi / 2, [(3, 4), (4, 5)])
    for obj in (one, other):
        assert len(obj.data.vertices) == 9
        assert_close(shown(obj)[6:], [(0.05, y, 0.02) for y in (0, 0.04, 0.08)], 1e-4)


def test_editing_folds_leaves_the_rest_of_a_dressed_scene(mode):
    def call(obj):
        (fold,) = add_folds(obj, 1.0, [HINGE])
        fold.name, fold.angle, fold.frames = "Flap", 2.0, (1, 5)
        pga_rotate.spread_folds(obj, (1, 20), ease=True)
        pga_rotate.order_folds(obj)
        rebuild_folds(obj)

    assert_harmless(call, mode, ADDED)


def test_removing_the_only_fold_leaves_no_trace(mode):
    assert_harmless(lambda obj: add_fold(obj, 1.0, HINGE, frames=(1, 5)).remove(), mode)


def test_applying_folds_changes_only_positions(mode):
    def call(obj):
        add_fold(obj, 1.0, HINGE)
        apply_folds(obj)

    assert_harmless(call, mode, POSITIONS)


def test_the_fold_operators_leave_the_rest_of_a_dressed_scene(mode):
    def call(obj):
        bpy.ops.mesh.pga_add_fold(edge=HINGE)
        bpy.ops.object.pga_remove_fold()
        bpy.ops.mesh.pga_add_folds(find_order=True, carry=True)
        bpy.ops.object.pga_move_fold(direction="UP")
        bpy.ops.object.pga_spread_folds(frames=(0, 2), find_order=True)
        bpy.ops.object.pga_rebuild_folds()
        bpy.ops.object.pga_apply_folds()

    pga_rotate.register()
    try:
        assert_harmless(call, mode, POSITIONS)
    finally:
        pga_rotate.unregister()
