"""Sliders, ratios and loops, against closed forms."""

import math

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from pga_rotate import (
    HingeError,
    add_fold,
    add_hinge,
    add_pin,
    add_slider,
    animate,
    export_model,
    hinges,
    joints,
)
from pga_rotate.core import Line
from pga_rotate.scene.joints import loops
from tests.support.doors import JAMB, adopt, empty, hierarchy, leaf, line, swung
from tests.support.files import ROOT
from tests.support.folding import assert_close, shown
from tests.support.linkages import (
    bar,
    elbow,
    four_bar,
    piston_place,
    polar,
    rocker_angle,
    scissors,
    slider_crank,
    upright,
    widest_gap,
)
from tests.support.meshes import HINGE, SHEET, add_object
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")
ALONG_Y = line(((0, 0, 0), (0, 1, 0)))
SEEDS = st.integers(0, 2**32 - 1)


def clear():
    bpy.data.batch_remove(list(bpy.data.objects))


def test_a_drawer_slides_between_its_limits():
    drawer, chest = leaf("Drawer"), empty("Chest", (1, 2, 3), (0, 0, 1), (2, -1, 3))
    closed, before = shown(drawer), hierarchy()
    slider = add_slider(drawer, 0.9, ALONG_Y, carrier=chest, frames=(1, 11), limits=(0, 0.5))
    assert (slider.kind, slider.distance, len(slider.warnings)) == ("slider", 0.5, 1)
    assert_close(shown(drawer, 6), closed + np.array((0, 0.25, 0)))
    slider.frames = None
    slider.pivot.location.y = -3
    assert_close(shown(drawer), closed)
    assert_close(slider.axis.direction, (0, 1, 0))
    slider.remove()
    assert hierarchy() == before


def test_doors_gears_racks_and_folds_follow_exactly():
    left, right, rack = leaf("Left"), leaf("Right", 0.5), leaf("Rack", 3)
    closed, jamb = shown(right), ((1, 0, 0), (1, 0, 1))
    first = add_hinge(left, 8.0, line(JAMB), frames=(0, 8))
    second, third = add_hinge(right, 0, line(jamb), frames=(0, 3)), add_slider(rack, 0, ALONG_Y)
    fold = add_fold(add_object(*SHEET), 1.0, edge=HINGE)
    second.follow(first, -2.5)
    third.follow(second, 0.1)
    fold.follow(third, 0.5)
    for frame in (0, 3, 8):
        assert_close(shown(right, frame), swung(closed, -2.5 * frame, jamb))
        assert third.shown_distance == pytest.approx(-0.25 * frame)
    assert (second.leader, second.ratio, second.frames) == (first, -2.5, None)
    assert set(joints(rack)) == {first, second, third}
    for follower, leader in (first, fold), (first, first), (second, third):
        with pytest.raises(HingeError, match="circle"):
            follower.follow(leader)
    third.distance = 0.5
    assert (first.angle, fold.angle) == pytest.approx((-2, 0.25))
    third.limits = (-1, 0.75)
    first.angle = -9
    assert first.angle == pytest.approx(-3) and "follows it" in first.warnings[0]
    first.remove()
    assert (second.leader, second.angle) == (None, pytest.approx(7.5))


def test_the_four_bar_of_the_textbook():
    crank, _, rocker, pin = four_bar()
    crank.angle = math.radians(40)
    assert math.degrees(rocker.angle) == pytest.approx(25.909, abs=1e-3)
    for turns in (1, 2, 3, -2):
        crank.angle = turns * math.tau
        assert rocker.shown_angle == pytest.approx(0, abs=1e-5) and not crank.warnings
    crank.angle, crank.frames = 3 * math.tau, (1, 20)
    assert widest_gap([pin], np.linspace(1, 20, 140)) < 4e-5


@settings(max_examples=8)
@given(SEEDS)
def test_any_crank_and_rocker(seed):
    clear()
    random = np.random.default_rng(seed)
    scale = 10 ** random.uniform(-2, 2)
    lengths = scale * np.array([random.uniform(3, 4), random.uniform(0.3, 1.5), 3, 3.3])
    start = random.uniform(-3, 3)
    crank, _, rocker, pin = four_bar(*lengths, start)
    for angle in random.uniform(-10, 10, 8):
        crank.angle = angle
        expected = rocker_angle(*lengths, start + angle) - rocker_angle(*lengths, start)
        assert rocker.shown_angle == pytest.approx(expected, abs=2e-5)
        assert pin.gap < 4e-5 * scale


@settings(max_examples=8)
@given(SEEDS)
def test_any_slider_crank(seed):
    clear()
    random = np.random.default_rng(seed)
    arm, rod, start, offset = random.uniform((0.5, 2.5, -3, -0.5), (1.5, 5, 3, 0.5))
    crank, _, piston, pin = slider_crank(arm, rod, start, offset)
    for angle in random.uniform(-10, 10, 6):
        crank.angle = angle
        places = (piston_place(arm, rod, start + turn, offset) for turn in (angle, 0))
        assert piston.shown_distance == pytest.approx(np.subtract(*places), abs=2e-5)
    piston.distance = 99
    farthest = math.sqrt((arm + rod) ** 2 - offset**2) - piston_place(arm, rod, start, offset)
    assert piston.distance == pytest.approx(farthest, abs=2e-5)
    assert "dead point" in piston.warnings[0] and pin.gap < 4e-5


def test_a_rocker_stops_at_its_dead_points_whatever_moves_it():
    crank, _, rocker, pin = four_bar()
    rocker.angle = 3
    folded = math.pi - math.acos((4**2 + 3**2 - 2.2**2) / 24) - rocker_angle(4, 2, 4.2, 3, 1.0472)
    assert rocker.angle == pytest.approx(folded, abs=2e-5)
    assert "dead point" in rocker.warnings[0] and crank.leader == rocker
    for frame, angle in (1, -7), (30, 7):
        rocker.pivot.rotation_euler.y = angle
        rocker.pivot.keyframe_insert("rotation_euler", index=1, frame=frame)
    assert widest_gap([pin], np.linspace(1, 30, 200)) < 4e-5


@pytest.mark.parametrize("stop", [None, -math.pi / 3, 2 * math.pi / 3])
def test_a_parallelogram_stays_one_through_its_flat_position(stop):
    crank, _, rocker, _ = four_bar(4, 2, 4, 2)
    leader, follower = crank, rocker
    if stop is not None:
        crank.angle, (leader, follower) = stop, (rocker, crank)
    for angle in (-1.0, -math.pi / 3, -1.1, -5, 2.1, 9):
        leader.angle = angle
        assert follower.shown_angle == pytest.approx(angle, abs=1e-4)


def test_a_near_parallelogram_does_not_jump_to_the_other_branch():
    lengths = (4, 1.998, 4, 2)
    crank, _, rocker, _ = four_bar(*lengths)
    crank.angle = 3.0
    expected = rocker_angle(*lengths, math.pi / 3 + 3) - rocker_angle(*lengths, math.pi / 3)
    assert rocker.shown_angle == pytest.approx(expected, abs=1e-4)


def test_a_limit_anywhere_stops_the_whole_loop():
    crank, _, rocker, pin = four_bar()
    crank.angle = 1.5
    rocker.limits = (-0.05, math.radians(25.909))
    assert math.degrees(crank.angle) == pytest.approx(40, abs=2e-3)
    crank.angle = 2
    assert "Rocker Hinge" in crank.warnings[0] and pin.gap < 4e-5
    rocker.limits = None
    crank.angle = 20
    assert crank.angle == 20


def test_a_strut_shortens_as_its_leg_swings():
    leg, tube, rod = (leaf(name) for name in ("Leg", "Tube", "Rod"))
    across = [line(((x, 0, z), (x, 1, z))) for x, z in ((1, 0), (0.2, -0.4), (1, -0.4))]
    hip, eye = add_hinge(leg, 0, across[0]), add_hinge(tube, 0, across[1])
    ram = add_slider(rod, 0, line(((0, 0, -0.4), (1, 0, -0.4))), carrier=tube)
    add_pin(rod, leg, across[2])
    hip.angle = math.pi / 4
    assert (math.degrees(eye.angle), ram.distance) == pytest.approx((-12.764, -0.2697), abs=1e-3)


def test_one_slider_lifts_ten_stages_of_scissors():
    slider, top, pins = scissors(10)
    slider.distance, slider.frames = -0.4, (1, 9)
    assert widest_gap(pins, np.linspace(1, 9, 30)) < 1e-4
    assert top.matrix_world.translation.y == pytest.approx(9.5 * 1.6, abs=1e-4)
    assert len(joints(top)) == 31


def test_a_loop_in_space_agrees_with_scipy():
    """Seven hinges on skew lines."""
    random = np.random.default_rng(5)
    points, ways = random.normal(size=(2, 7, 3))
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    lines, parts = [line((p, p + w)) for p, w in zip(points, ways, strict=True)], [None]
    chain = []
    for axis in lines[:6]:
        parts.append(leaf())
        chain.append(add_hinge(parts[-1], 0, axis, carrier=parts[-2]))
    pin = add_pin(parts[-1], None, lines[6])

    def gaps(others, first):
        ends = start = np.array([points[6], points[6] + ways[6]])
        for k, angle in reversed(list(enumerate([first, *others]))):
            ends = Rotation.from_rotvec(angle * ways[k]).apply(ends - points[k]) + points[k]
        return (ends - start).ravel()

    target, others = 0.8 * max(np.clip(chain[0].reach, -1, 1), key=abs), np.zeros(5)
    for angle in np.linspace(0, target, 20):
        others = least_squares(gaps, others, args=(angle,), xtol=1e-13, gtol=1e-13).x
    chain[0].angle = target
    assert abs(target) > 0.05 and widest_gap([pin]) < 4e-5
    assert [hinge.angle for hinge in chain[1:]] == pytest.approx(others, abs=1e-4)


def chained(ends, parts):
    """Hinge each part on the one before, and pin the last to the world."""
    chain = [
        add_hinge(part, 0, line(pair), carrier=carrier)
        for part, pair, carrier in zip(parts, ends, [None, *parts], strict=False)
    ]
    return chain, add_pin(parts[-1], None, line(ends[-1]))


@settings(max_examples=6)
@given(SEEDS)
def test_a_four_bar_in_any_plane_of_scaled_parts_under_one_parent(seed):
    clear()
    random = np.random.default_rng(seed)
    corners = [(0, 0), a := polar(2, 1.0), elbow(a, (4, 0), 4.2, 3), (4, 0)]
    turn, away = Rotation.from_rotvec(random.normal(size=3)), 5 * random.normal(size=3)
    ends = [turn.apply([(*corner, 0), (*corner, 1)]) + away for corner in corners]
    parts = [leaf() for _ in range(3)]
    for part, pair in zip(parts, ends, strict=False):
        part.location, part.rotation_euler = pair[0], random.normal(size=3)
        part.scale = random.uniform(0.3, 3, 3) * random.choice((-1, 1), 3)
    adopt(empty("Root", *random.normal(size=(2, 3)), (0.01,) * 3), *parts)
    chain, pin = chained(ends, parts)
    chain[0].angle, chain[0].frames = 7.0, (1, 9)
    assert widest_gap([pin], np.linspace(1, 9, 25)) < 5e-5
    expected = rocker_angle(4, 2, 4.2, 3, 8.0) - rocker_angle(4, 2, 4.2, 3, 1.0)
    assert pin.angle == pytest.approx(expected, abs=5e-5)


def test_a_universal_joint_runs_unevenly():
    bent = 0.5
    ways = [(1, 0, 0), (0, 0, 1), (-math.sin(bent), math.cos(bent), 0), (*polar(1, bent), 0)]
    chain, pin = chained([((0, 0, 0), way) for way in ways], [leaf() for _ in range(3)])
    for angle in (0.4, 1.2, 7.0):
        chain[0].angle = angle
        assert math.tan(pin.angle) == pytest.approx(math.tan(angle) * math.cos(bent), abs=1e-4)


def test_a_second_loop_hangs_on_the_first_and_either_end_leads():
    crank, _, rocker, first = four_bar()
    tip = first.axis.nearest()[:2]
    end = (tip[0] + math.sqrt(25 - tip[1] ** 2), 0)
    link, ram = bar("Link", tip, end), bar("Ram", end, (end[0] + 1, 0))
    add_hinge(link, 0, upright(tip), carrier=rocker.parts[0])
    stroke = add_slider(ram, 0, line(((0, 0, 0), (1, 0, 0))))
    pins = [first, add_pin(link, ram, upright(end))]
    crank.angle = 1.0
    x, y = elbow(polar(2, 1 + math.pi / 3), (4, 0), 4.2, 3)
    assert stroke.distance == pytest.approx(x + math.sqrt(25 - y**2) - end[0], abs=2e-5)
    stroke.distance = 0
    assert crank.angle == pytest.approx(0, abs=1e-4) and widest_gap(pins) < 8e-5


def test_progress_plays_a_loop(scene):
    crank, _, rocker, pin = four_bar()
    crank.angle = math.radians(80)
    animate(rocker.parts, {1: 0.0, 5: 0.5, 9: 1.0})
    assert widest_gap([pin], (1, 3.3, 9, 5)) < 4e-5
    assert math.degrees(rocker.shown_angle) == pytest.approx(25.909, abs=1e-3)


@pytest.mark.parametrize("how", ["set", "animated first", "by Progress"])
def test_a_joint_leads_those_that_carry_it(how, capfd, tmp_path):
    crank, coupler, rocker, pin = four_bar()
    before = set(bpy.data.objects.keys())
    if how == "set":
        coupler.angle, coupler.frames = -7.0, (1, 9)
    else:
        parts, axis = (pin.first, pin.second), pin.axis
        pin.remove()
        coupler.angle, coupler.frames = -7.0, (1, 9)
        if how == "by Progress":
            animate(parts[0], {1: 0.0, 9: 1.0})
        bpy.context.scene.frame_set(1)
        pin = add_pin(*parts, axis)
    assert widest_gap([pin], (1, 7.5, 2, 9)) < 4e-5
    assert (crank.leader, coupler.shown_angle, coupler.frames) == (coupler, -7, (1, 9))
    assert export_model(tmp_path / "out.glb", rocker.parts).frames == (1, 9)
    rocker.show(0.2)
    assert pin.gap < 4e-5
    rocker.show(None)
    crank.angle = 0.3
    assert set(bpy.data.objects.keys()) == before and pin.gap < 4e-5
    assert "cycle" not in "".join(capfd.readouterr())


def test_a_hinge_follows_one_that_it_carries(capfd):
    first, second = leaf("First"), leaf("Second", 0.5)
    before, outer = hierarchy(), add_hinge(first, 0, line(JAMB))
    inner = add_hinge(second, -2.0, upright((0.5, 0)), carrier=first, frames=(1, 9))
    outer.follow(inner, -0.5)
    for frame in (9, 1, 5):
        assert_close(shown(second, frame)[1, :2], (math.cos((frame - 1) / 8), 0))
    assert (outer.leader, joints(first)) == (inner, [outer, inner])
    inner.remove()
    outer.remove()
    assert hierarchy() == before and "cycle" not in "".join(capfd.readouterr())


def five_bar():
    a, d = np.array((0.0, 1.0)), np.array((3.0, 1.0))
    top = elbow(a, d, 3, 3)
    parts = bar("A", (0, 0), a), bar("B", a, top), bar("D", (3, 0), d), bar("C", d, top)
    places = zip(parts, ((0, 0), a, (3, 0), d), (None, parts[0], None, parts[2]), strict=True)
    left, _, right, _ = (add_hinge(obj, 0, upright(p), carrier=on) for obj, p, on in places)
    return left, right, add_pin(parts[1], parts[3], upright(top))


def assert_five_bar(pin, left, right):
    ends = polar(1, math.pi / 2 + left), polar(1, math.pi / 2 + right) + np.array((3, 0))
    assert_close(pin.axis.nearest()[:2], elbow(*ends, 3, 3), 4e-5)


def test_two_freedoms_are_set_and_animated_apart(scene):
    left, right, pin = five_bar()
    left.angle, right.angle = 0.7, -2.0
    assert_five_bar(pin, 0.7, -2.0)
    left.frames, right.angle = (1, 11), 3.0
    scene.frame_set(6)
    assert_five_bar(pin, 0.35, 3.0)
    right.frames = (6, 16)
    assert widest_gap([pin], np.linspace(0, 17, 60)) < 4e-5
    scene.frame_set(11)
    assert_five_bar(pin, 0.7, 1.5)


@pytest.mark.parametrize("frames", [None, (3, 20)])
def test_progress_plays_two_freedoms(frames):
    left, right, pin = five_bar()
    left.angle, right.angle, right.frames = 0.7, -1.0, frames
    animate(left.parts, {1: 0.0, 9: 1.0})
    assert widest_gap([pin], (1, 2.2, 3.5, 9, 5)) < 4e-5
    assert_five_bar(pin, 0.35, -0.5)
    right.angle = 0.5
    assert widest_gap([pin], (1, 2.2, 3.5, 9)) < 4e-5
    assert_five_bar(pin, 0.7, 0.5)
    animate(left.parts, None)
    assert widest_gap([pin], (1, 7.5, 30)) < 4e-5


def test_gears_take_one_of_two_freedoms():
    left, right, pin = five_bar()
    right.follow(left, -2)
    left.angle = 7.0
    assert_five_bar(pin, 7.0, -14.0)


def test_a_loop_can_be_driven_from_outside():
    crank, coupler, _, pin = four_bar()
    motor = add_hinge(leaf("Motor"), 0, line(JAMB))
    crank.follow(motor, 2)
    motor.angle = math.radians(20)
    assert math.degrees(joints(motor.pivot)[-2].leader.angle) == pytest.approx(40)
    with pytest.raises(HingeError, match="circle"):
        motor.follow(coupler)
    coupler.angle = -0.3
    assert coupler.shown_angle == pytest.approx(-0.3, abs=1e-5) and pin.gap < 4e-5
    assert crank.leader == motor


def test_a_drag_on_any_part_keeps_the_animation(scene):
    crank, _, rocker, pin = four_bar()
    crank.angle, crank.frames = 1.0, (1, 9)
    scene.frame_set(9)
    before = hierarchy()
    rocker.show(0.2)
    assert pin.gap < 4e-5 and rocker.shown_angle == pytest.approx(0.2)
    rocker.show(None)
    assert hierarchy() == before
    rocker.turn_to(math.radians(25.909))
    assert (math.degrees(crank.angle), crank.frames) == (pytest.approx(40, abs=2e-3), (1, 9))


@pytest.mark.parametrize("apex", [(1, 1), (1, 0)])
def test_a_pin_that_would_lock_is_refused(apex):
    a, b = bar("A", (0, 0), apex), bar("B", (2, 0), apex)
    hinge, _ = add_hinge(a, 0, upright((0, 0)), frames=(1, 9)), add_hinge(b, 0, upright((2, 0)))
    before = hierarchy()
    with pytest.raises(HingeError, match="locked"):
        add_pin(a, b, upright(apex))
    with pytest.raises(HingeError, match="no hinge or slider"):
        add_pin(a, a, upright(apex))
    assert (hierarchy(), hinge.frames) == (before, (1, 9))


def test_too_many_joints_are_refused(monkeypatch):
    monkeypatch.setattr(loops, "MAX_JOINTS", 6)
    with pytest.raises(HingeError, match="at most 6"):
        scissors(2)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 3, 0, 2)])
def test_an_assembly_comes_apart_joint_by_joint(order):
    assembly = four_bar()
    assembly[0].angle, assembly[0].frames = 1.0, (1, 9)
    for place in order:
        assembly[place].remove()
    assert sorted(bpy.data.objects.keys()) == ["Coupler", "Crank", "Rocker"]
    assert_close(bpy.data.objects["Crank"].location[:2], polar(1, math.pi / 3))


def test_an_assembly_is_duplicated_and_appended_whole(tmp_path):
    crank, *_ = four_bar(carrier=empty("Ground"))
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    bpy.data.objects["Ground.001"].location.z = 5
    copies = joints(bpy.data.objects["Rocker.001"])
    hinges(bpy.data.objects["Rocker.001"])[0].angle = 0.3
    assert (len(copies), crank.angle) == (4, 0) and copies[-1].gap < 4e-5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "linkage.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "linkage.blend/Object"), filename="Rocker")
    appended = joints(bpy.data.objects["Rocker"])
    hinges(bpy.data.objects["Rocker"])[0].angle = math.radians(25.909)
    assert math.degrees(appended[0].angle) == pytest.approx(40, abs=2e-3)
    assert len(appended) == 4 and appended[-1].gap < 4e-5


def test_a_deleted_pin_frees_its_loop():
    crank, _, rocker, pin = four_bar()
    bpy.ops.object.select_all(action="DESELECT")
    pin.pivot.select_set(True)
    bpy.ops.object.delete()
    rocker.angle = 3
    assert (rocker.angle, crank.angle) == (3, 0)


@pytest.mark.parametrize("leader", range(3))
def test_a_hinge_that_its_loop_would_lock_is_refused_and_the_loop_stays_as_it_was(leader):
    *own, _ = four_bar()
    own[leader].change(angle=0.2, frames=(1, 9))
    before = file_state()
    with pytest.raises(HingeError, match="locked"):
        add_hinge(own[2].parts, 0.2, Line.through((0, 1, 0), (1, 1, 0)))
    assert not differences(before, file_state())


def test_a_hinge_added_inside_a_loop_gives_it_a_freedom():
    *_, rocker, pin = four_bar()
    knee = add_hinge(rocker.objects, 0.2, upright((4, 1.5)))
    assert knee.angle == 0.2 and pin.gap < 4e-5


@pytest.mark.parametrize("housed", [False, True])
def test_a_hinge_is_fixed_to_something_else_without_moving(housed):
    door, old, new = leaf(), empty("Old"), empty("New", (1, 2, 3), (1, 2, 3), (1, 2, -3))
    if housed:
        adopt(empty("House", (3, 1, 0), (0, 0, 1)), door)
    closed = shown(door)
    hinge = add_hinge(door, 1.0, line(JAMB), carrier=old)
    old.location.z = 2
    hinge.carrier = new
    old.location.z, new.location.x = 9, 6
    assert_close(shown(door), swung(closed, 1) + np.array((5, 0, 2)))
    with pytest.raises(HingeError, match="can't carry"):
        hinge.carrier = door
    hinge.remove()
    assert_close(shown(door), closed + np.array((5, 0, 2)))


@pytest.mark.parametrize("ends", [JAMB, ((0, 0, 2), (-1, 0, 2)), ((1, 2, 3), (0, 1, 1))])
def test_apply_scale_leaves_an_animated_door_on_its_hinge(ends):
    door, frame = leaf(), leaf("Frame", -0.5)
    door.scale, frame.scale = (1, 2, 0.5), (2, 1, 3)
    closed = shown(door)
    add_hinge(door, 1.5, line(ends), carrier=frame, frames=(1, 11))
    bpy.context.scene.frame_set(3)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    assert_close(shown(door, 11), swung(closed, 1.5, ends))
    hinges(door)[0].angle = -1
    assert_close(shown(door, 11), swung(closed, -1, ends))


def test_a_loop_is_put_right_after_transforms_are_applied():
    crank, _, piston, pin = slider_crank()
    crank.angle = 0.5
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.transform_apply(location=False, rotation=False, scale=True)
    crank.angle = math.pi / 2
    assert piston.shown_distance == pytest.approx(-0.8284, abs=1e-4) and pin.gap < 4e-5


def test_joints_of_version_2_play_and_can_be_edited():
    """An animated slider-crank, and a door that follows the crank, as Blender 4.2 saved them."""
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/hinges-2.blend"))
    found = {joint.name: joint for joint in joints(bpy.data.objects["Door"])}
    bpy.context.scene.frame_set(9)
    assert found["Piston Slider"].shown_distance == pytest.approx(-0.8284, abs=1e-4)
    assert (found["Door Hinge"].ratio, found["Piston Slider"].limits) == (-1, (-0.9, 0.5))
    found["Crank Hinge"].angle = -3
    assert found["Piston Slider"].distance == pytest.approx(0.5, abs=1e-5)
    assert found["Rod Pin"].gap < 4e-5


def test_a_second_knuckle_on_the_hinges_own_line_changes_nothing():
    hinge = add_hinge(door := leaf(), 0.5, line(JAMB))
    pin = add_pin(door, None, line(JAMB))
    hinge.angle = 9.0
    assert (hinge.angle, pin.gap) == (9.0, pytest.approx(0, abs=1e-6))


def test_a_trammel_of_two_sliders_draws_its_ellipse():
    shoe, other, rod = (bar(name, (3, 0), (0, 4)) for name in ("Shoe", "Other", "Rod"))
    across = add_slider(shoe, 0, line(((0, 0, 0), (1, 0, 0))))
    up = add_slider(other, 0, ALONG_Y)
    knee = add_hinge(rod, 0, upright((3, 0)), carrier=shoe)
    add_pin(rod, other, upright((0, 4)))
    across.distance = 1
    assert up.shown_distance == pytest.approx(-1, abs=2e-5)
    knee.angle = 8.0
    places = (across.shown_distance + 3, up.shown_distance + 4)
    assert places == pytest.approx(polar(5, math.atan2(4, 3) - 8), abs=5e-5)


def test_a_loop_that_is_built_at_a_dead_point_or_flat_moves():
    _, _, piston, pin = slider_crank(start=0)
    piston.distance = -1.5
    assert piston.distance == -1.5 and pin.gap < 4e-5
    crank, *_, pin = four_bar(4, 2, 4, 2, start=0)
    crank.angle = 1.0
    assert crank.angle == 1.0 and pin.gap < 4e-5


def test_a_rod_on_ball_joints_links_two_cranks_in_space():
    """Each ball is three hinges through one point, and the rod is free to spin."""
    a, b = np.array((1.0, 0, 0)), np.array((0.0, 3, 2))
    balls = [(point, point + way) for point in (a, b) for way in np.eye(3)[[2, 1, 0]]]
    ends = [JAMB, *balls, ((0, 3, 0), (1, 3, 0))]
    chain, pin = chained(ends, [leaf() for _ in range(7)])
    chain[0].angle = 0.5
    tip = np.array((0, 3 - 2 * math.sin(pin.angle), 2 * math.cos(pin.angle)))
    assert chain[0].angle == 0.5 and pin.gap < 4e-5
    assert math.dist(tip, (*polar(1, 0.5), 0)) == pytest.approx(math.dist(a, b), abs=4e-5)


def test_the_users_driver_leads_and_is_kept():
    crank, _, rocker, pin = four_bar()
    crank.pivot.driver_add("rotation_euler", 1).driver.expression = "frame / 3"
    assert widest_gap([pin], (1, 5.5, 40)) < 4e-5
    for change in {"angle": 0.1}, {"frames": (1, 9)}:
        with pytest.raises(HingeError, match="driver"):
            rocker.change(**change)
    assert rocker.leader == crank and widest_gap([pin], (2, 17)) < 4e-5
