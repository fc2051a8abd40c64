"""Hinges for whole objects: doors, folding doors, and a laptop on a turntable."""

import math
from itertools import permutations

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate import Align, Contact, FoldAngle, HingeError, Reach, add_fold, add_hinge, hinges
from pga_rotate.core import Plane, Point
from tests.support.doors import JAMB, adopt, empty, hierarchy, keyed, leaf, line, swung
from tests.support.dressed import ADDED, assert_harmless
from tests.support.files import ROOT
from tests.support.folding import assert_close, rig_of, shown
from tests.support.meshes import HINGE, SHEET, TIP, add_object

pytestmark = pytest.mark.usefixtures("scene")
AXIS = line(JAMB)
MIDDLE = ((0.5, 0, 0), (0.5, 0, 1))
SCALES = [(1, 1, 1), (3, 1, 0.5), (-2, 1, 0.5), (-1, -1, -1)]


def carried(points, before, after):
    step = np.array(after) @ np.linalg.inv(before)
    return points @ step[:3, :3].T + step[:3, 3]


def test_a_door_stays_on_its_line_at_and_between_frames(scene):
    door = leaf()
    closed, own = shown(door), np.array(door.matrix_basis)
    hinge = add_hinge([door], math.pi, axis=AXIS, frames=(1, 25))
    for frame in (1, 7, 12.5, 19, 25, 30):
        scene.frame_set(int(frame), subframe=frame % 1)
        assert_close(shown(door), swung(closed, math.pi * min(frame - 1, 24) / 24), 2e-6)
    assert (hinge.name, hinge.angle, hinge.frames) == ("Door Hinge", math.pi, (1, 25))
    assert hinges(door) == [hinge]
    assert hinge.objects == [door]
    assert np.array_equal(door.matrix_basis, own)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.sampled_from(SCALES), st.sampled_from(SCALES))
def test_any_line_parent_and_carrier(seed, parent_scale, carrier_scale):
    bpy.data.batch_remove(list(bpy.data.objects))
    random = np.random.default_rng(seed)
    door, ends, angle = leaf(), random.normal(size=(2, 3)), random.uniform(-7, 7)
    door.rotation_euler = random.normal(size=3)
    door.parent = empty("Parent", *random.normal(size=(2, 3)), parent_scale)
    carrier = empty("Carrier", *random.normal(size=(2, 3)), carrier_scale)
    carrier = [None, carrier, door.parent][seed % 3]
    closed, before = shown(door), hierarchy()
    hinge = add_hinge(door, angle, line(ends), carrier=carrier)
    assert_close(shown(door), swung(closed, angle, ends), 1e-4)
    assert_close(hinge.axis.coefficients, line(ends).unitized().coefficients)
    hinge.remove()
    assert hierarchy() == before


def folding_door(way, housed=False):
    first, second = leaf("First"), leaf("Second", 0.5)
    if housed:
        adopt(empty("House", (1, 2, 3), (0, 0, 1), (1, 2, 4)), first, second)
    bpy.context.view_layer.update()
    closed, before = (shown(first), shown(second)), hierarchy()
    options = {"frames": (1, 9)}
    if way == "inner first":
        inner = add_hinge(second, math.radians(-120), line(MIDDLE), **options)
    leaves = [first] if way == "carrier" else [first, second]
    outer = add_hinge(leaves, math.radians(60), AXIS, **options)
    if way != "inner first":
        carrier = None if way == "no carrier" else first
        inner = add_hinge(second, math.radians(-120), line(MIDDLE), carrier=carrier, **options)
    return (first, second), (outer, inner), closed, before


WAYS = ["carrier", "both, and carrier", "no carrier", "inner first"]


@pytest.mark.parametrize("way", WAYS)
def test_a_folding_doors_far_edge_stays_in_its_plane(way):
    (first, second), (outer, inner), closed, _ = folding_door(way)
    assert (hinges(first), hinges(second)) == ([outer], [inner, outer])
    for frame in range(1, 10):
        angle = math.radians(60) * (frame - 1) / 8
        assert_close(shown(second, frame)[[1, 5], :2], [(math.cos(angle), 0)] * 2)
        assert_close(shown(first), swung(closed[0], angle))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("order", list(permutations(range(2))))
@pytest.mark.parametrize("housed", [False, True])
def test_nested_hinges_come_off_in_either_order(way, order, housed):
    (_, second), both, closed, before = folding_door(way, housed)
    bpy.context.scene.frame_set(9)
    both[order[0]].remove()
    left = [(math.radians(60), JAMB), (math.radians(-120), MIDDLE)][order[1]]
    if way == "carrier" and order[0] == 1:  # The second leaf was never hung on the outer hinge.
        left = (0, JAMB)
    assert_close(shown(second), swung(closed[1], *left))
    both[order[1]].remove()
    assert hierarchy() == before
    assert not bpy.data.actions


@pytest.mark.parametrize("carry", [False, True])
def test_a_line_is_given_as_the_scene_stands(carry):
    first, second = leaf("First"), leaf("Second", 0.5)
    closed, before = shown(second), hierarchy()
    outer = add_hinge([first, second], 1.0, AXIS)
    inner = add_hinge(second, -2.0, line(swung(MIDDLE, 1.0)), carrier=first if carry else None)
    outer.angle = 0.3
    assert_close(shown(second), swung(swung(closed, -2, MIDDLE), 0.3))
    assert_close(inner.axis.coefficients, line(swung(MIDDLE, 0.3)).coefficients)
    outer.remove()
    inner.remove()
    assert hierarchy() == before


def test_a_laptop_goes_round_with_its_turntable():
    base, lid, table = leaf("Base"), leaf("Lid", 0.5), empty("Table", (1, 2, 3))
    closed, back = shown(lid), ((0.5, 0, 0), (0.5, 1, 0))
    screen = add_hinge(lid, 1.2, line(back), carrier=base)
    spin = add_hinge([base, lid], 5.0, AXIS, carrier=table)
    table.location.x += 4
    assert_close(shown(lid), swung(swung(closed, 1.2, back), 5) + np.array((4, 0, 0)))
    assert hinges(lid) == [screen, spin]
    assert (screen.carrier, spin.carrier, set(spin.objects)) == (base, table, {base, lid})


@pytest.mark.parametrize("through_frame", [False, True])
def test_the_door_goes_along_with_its_own_parent(through_frame):
    door, frame, house = leaf(), empty("Frame"), empty("House", (1, 2, 0), scale=(2, 2, 2))
    adopt(house, door, frame)
    keyed(house)
    closed, start = shown(door), house.matrix_world.copy()
    add_hinge(door, 1.0, AXIS, carrier=frame if through_frame else None)
    assert_close(shown(door, 6), carried(swung(closed, 1), start, house.matrix_world))


def test_a_parent_that_is_not_the_carrier_still_moves_the_door_once():
    door, frame, slider, house = leaf(), empty("Frame"), empty("Slider", (1, 0, 0)), empty("House")
    adopt(slider, door)
    adopt(house, slider, frame)
    closed = shown(door)
    add_hinge(door, 1.0, AXIS, carrier=frame)
    slider.location.x += 0.25
    house.location.y += 3
    assert_close(shown(door), swung(closed + np.array((0.25, 0, 0)), 1) + np.array((0, 3, 0)))


def test_the_doors_own_keys_keep_playing():
    door = leaf()
    keyed(door)
    alone = shown(door, 7)
    bpy.context.scene.frame_set(3)
    hinge = add_hinge(door, 2.0, AXIS)
    assert_close(shown(door, 7), swung(alone, 2))
    hinge.remove()
    assert_close(shown(door, 7), alone)


def test_a_door_on_a_bone_follows_it():
    bpy.ops.object.armature_add(location=(1, 1, 0))
    armature, door = bpy.context.object, leaf()
    door.parent, door.parent_type, door.parent_bone = armature, "BONE", "Bone"
    closed, before = shown(door), hierarchy()
    for carrier in (None, empty("Frame")):
        hinge = add_hinge(door, 1.0, AXIS, carrier=carrier)
        armature.pose.bones[0].location.y = 2  # along the bone, which points up
        assert_close(shown(door), swung(closed, 1) + np.array((0, 0, 2)))
        armature.pose.bones[0].location.y = 0
        hinge.remove()
        assert hierarchy()["Door"] == before["Door"]


def test_an_object_with_folds_swings_with_its_rig_and_children():
    obj, label = add_object(*SHEET), leaf("Label")
    adopt(obj, label)
    fold = add_fold(obj, math.pi / 2, edge=HINGE)
    folded, stuck, before = shown(obj), shown(label), hierarchy()
    hinge = add_hinge([rig_of(obj), label, obj], 1.0, AXIS)
    assert_close(shown(obj), swung(folded, 1))
    assert_close(shown(label), swung(stuck, 1))
    fold.angle = math.pi
    assert_close(shown(obj)[TIP], swung([(1, 0, 0)], 1)[0])
    assert set(hinge.objects) == {obj, label}
    hinge.remove()
    assert hierarchy() == before


def test_limits_stop_angles_keys_and_turns_by_hand():
    door = leaf()
    closed = shown(door)
    hinge = add_hinge(door, 5.0, AXIS, limits=(-0.5, 4))
    assert (hinge.angle, hinge.limits, len(hinge.warnings)) == (4, (-0.5, 4), 1)
    assert_close(shown(door), swung(closed, 4))
    hinge.pivot.rotation_euler.y = -1
    assert_close(shown(door), swung(closed, -0.5))
    assert hinge.angle == hinge.shown_angle == -0.5
    hinge.angle, hinge.frames, hinge.limits = 3, (0, 10), (1, 2)
    assert hinge.angle == 2
    for frame, angle in ((0, 1), (7, 1.4), (10, 2)):
        assert_close(shown(door, frame), swung(closed, angle))
    hinge.limits, hinge.angle = (0, 20), 30
    assert_close(shown(door, 10), swung(closed, 20))
    hinge.limits, hinge.angle = None, -1
    assert_close(shown(door, 10), swung(closed, -1))


def test_goals_are_solved_from_where_the_door_stands():
    door, wall = leaf(), leaf("Wall", -0.5)
    hinge = add_hinge(door, Reach(Point.at((0.5, 0, 0)), Point.at((0, 0.5, 0))), AXIS)
    assert hinge.angle == pytest.approx(math.pi / 2)
    hinge.angle = Align(Plane((1, 0, 0, 0)), Plane((1, -1, 0, 0)))
    assert hinge.angle == pytest.approx(math.pi / 4)
    wall.location.y = -0.02  # the door's back meets the wall's corner at (-0.3, 0)
    wall.location.x -= 0.3
    hinge.angle = Contact(math.pi, [wall])
    assert hinge.angle == pytest.approx(math.pi - math.asin(0.04 / 0.3), abs=1e-5)


def test_a_preview_is_taken_back_and_a_drag_can_key(scene):
    door = leaf()
    closed = shown(door)
    hinge = add_hinge(door, 2.0, AXIS, frames=(1, 11), limits=(0, 3))
    scene.frame_set(6)
    hinge.show(0.2)
    hinge.show(9)
    assert_close(shown(door), swung(closed, 3))
    hinge.show(None)
    assert (hinge.shown_angle, hinge.angle) == (1, 2)
    hinge.turn_to(0.5, key=True)
    scene.frame_set(11)
    hinge.turn_to(3.0)
    assert_close(shown(door, 6), swung(closed, 0.75))
    hinge.frames = None
    assert_close(shown(door, 1), swung(closed, 3))
    assert not bpy.data.actions


def test_it_survives_renaming_undo_and_reopening(tmp_path):
    door = leaf()
    door.parent = empty("House")
    closed = shown(door)
    hinge = add_hinge(door, 1.0, AXIS, name="Door", frames=(1, 9), limits=(0, 2))
    for obj in list(bpy.data.objects):
        obj.name = f'"{obj.name}" ü'
    bpy.ops.ed.undo_push()
    hinge.remove()
    bpy.ops.ed.undo_push()
    with pytest.raises(HingeError, match="removed"):
        hinge.angle = 1
    bpy.ops.ed.undo()
    hinge.angle = 1.5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "door.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "door.blend"))
    door = bpy.data.objects['"Door" ü']
    (hinge,) = hinges(door)
    assert (hinge.name, hinge.angle, hinge.frames, hinge.limits) == ("Door", 1.5, (1, 9), (0, 2))
    assert_close(shown(door, 9), swung(closed, 1.5))
    hinge.remove()
    assert door.parent.name == '"House" ü'


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_is_independent_of_its_original(linked):
    door = leaf()
    door.parent = empty("House")
    closed = shown(door)
    hinge = add_hinge(door, 1.0, AXIS, frames=(1, 9))
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.data.objects["Door.001"]
    hinges(copy)[0].angle = -2
    assert_close(shown(copy, 9), swung(closed, -2))
    hinges(copy)[0].remove()
    assert copy.parent.name == "House.001"
    assert_close(shown(door, 5), swung(closed, 0.5))
    assert hinges(door) == [hinge]


def test_deleting_the_carrier_or_the_empties_leaves_the_door_in_place():
    door, frame = leaf(), empty("Frame", (1, 2, 3), (1, 2, 3), (1, 2, 3))
    door.parent = empty("House", (3, 0, 0))
    closed = shown(door)
    hinge = add_hinge(door, 1.0, AXIS, carrier=frame)
    bpy.data.objects.remove(frame)
    assert_close(shown(door), swung(closed, 1))
    bpy.data.objects.remove(hinge.pivot.parent)
    hinge.remove()
    assert_close(shown(door), closed)


def test_a_second_hinge_of_one_name_gets_a_number():
    door = leaf()
    add_hinge(door, 1.0, AXIS, name="Swing")
    add_hinge(door, 1.0, line(MIDDLE), name="Swing")
    assert [hinge.name for hinge in hinges(door)] == ["Swing", "Swing.001"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (lambda door: {"objects": []}, "nothing to hang"),
        (lambda door: {"objects": "Door"}, "An object is needed"),
        (lambda door: {"angle": math.nan}, "finite"),
        (lambda door: {"angle": FoldAngle(1)}, "no fold angle"),
        (lambda door: {"axis": (0, 0, 1)}, "Line"),
        (lambda door: {"carrier": door}, "can't carry it"),
        (lambda door: {"carrier": door.children[0]}, "can't carry it"),
        (lambda door: {"carrier": bpy.data.objects["Flat"]}, "flattens"),
        (lambda door: {"objects": bpy.data.objects["Held"]}, "holds"),
        (lambda door: {"limits": (2, 1)}, "smaller limit first"),
        (lambda door: {"limits": 2}, "a smallest and a largest"),
        (lambda door: {"frames": (5, 5)}, "must come after"),
        (lambda door: {"name": ""}, "one line of text"),
    ],
)
def test_a_refusal_changes_nothing(arguments, words):
    door, held = leaf(), leaf("Held")
    empty("Handle").parent = door
    held.constraints.new("COPY_LOCATION").target = empty("Flat", (1, 0, 0), scale=(1, 0, 1))
    before = hierarchy()
    with pytest.raises(HingeError, match=words):
        add_hinge(**{"objects": door, "angle": 1.0, "axis": AXIS} | arguments(door))
    assert hierarchy() == before


def test_nothing_else_changes(mode):
    def add(obj):
        add_hinge(obj, 1.0, AXIS, frames=(1, 9), limits=(0, 2))

    changes = (*ADDED, "Sheet/parent", "Sheet/matrix_parent_inverse")
    assert_harmless(add, mode, changes, undo=mode == "OBJECT")
    assert_harmless(lambda obj: add(obj) or hinges(obj)[0].remove(), mode, undo=False)


def test_hinges_of_version_1_play_and_can_be_edited():
    """A folding door in a scaled house, as Blender 4.2 saved it."""
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/hinges-1.blend"))
    second = bpy.data.objects["Second"]
    assert_close(shown(second, 9)[[1, 5], :2], [(0.5, 0)] * 2)
    inner, outer = hinges(second)
    assert [(h.name, h.angle, h.frames, h.limits) for h in (inner, outer)] == [
        ("Tür", math.radians(-120), (1, 9), None),
        ("First Hinge", math.radians(60), (1, 9), (0, 2)),
    ]
    inner.angle = 0
    outer.remove()
    inner.remove()
    assert (second.parent.name, len(bpy.data.objects)) == ("House", 3)
    assert_close(shown(second)[[1, 5], :2], [(1, 0)] * 2)


def test_a_hinge_from_a_later_release_plays_and_is_not_changed():
    door = leaf()
    hinge = add_hinge(door, 1.0, AXIS)
    hinge.pivot["pga_rotate_hinge"]["version"] = 99
    with pytest.raises(HingeError, match="newer"):
        hinges(door)[0].remove()
    assert door.parent == hinge.pivot
