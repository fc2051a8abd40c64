"""Progress, reversed frames, keyed angles and followers, judged by what the viewport shows."""

import math

import bpy
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pga_rotate
from pga_rotate import HingeError, add_fold, add_folds, add_hinge, animate, folds, spread_folds
from pga_rotate.scene.animation import key_angle, key_progress, spread_all
from pga_rotate.scene.compat import curves_of
from tests.support.cartons import tuck_end
from tests.support.doors import JAMB, leaf, line, swung
from tests.support.files import ROOT
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_EDGES,
    assert_close,
    folded_cross,
    rig_of,
    shown,
    strip,
)
from tests.support.gltf import Glb
from tests.support.meshes import HINGE, SHEET, add_object, at, cells, select, world

pytestmark = pytest.mark.usefixtures("scene")
ANGLES = np.array([0.5, 1.0, -0.7, 1.2, 1.4])


def cross(timed=True):
    """With frames, fold n turns from 1 + 10 n to 11 + 10 n."""
    obj = add_object(*CROSS)
    add_folds(obj, ANGLES.tolist(), CROSS_EDGES, CROSS_CENTRE)
    if timed:
        spread_folds(obj, (1, 51))
    return obj


def cross_at(share):
    return folded_cross(ANGLES * np.clip(5 * share - np.arange(5), 0, 1))


def vertex_of_four():
    """Four creases that meet, which move as one."""
    corners = [(0, 0, 0), (1, 0, 0), (0.4, 1, 0), (-1, 0, 0), (0.4, -1, 0)]
    obj = add_object(corners, [(0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 1)])
    add_folds(obj, [None, 1.0, None, None], [(0, 1), (0, 2), (0, 3), (0, 4)], 0)
    return obj


def keys_of(obj):
    return {c.data_path: [tuple(k.co) for k in c.keyframe_points] for c in curves_of(obj) or ()}


def test_progress_closes_holds_and_opens_and_gives_the_timeline_back():
    obj = cross()
    animate(obj, {1: 0.0, 11: 1.0, 20: 1.0, 60: 0.0})
    assert keys_of(obj) == {'["Progress"]': [(1, 0), (11, 1), (20, 1), (60, 0)]}
    for frame, share in (1, 0), (4, 0.3), (15, 1), (30, 0.75), (60, 0), (99, 0):
        assert_close(shown(obj, frame), cross_at(share))
    assert [fold.frames for fold in folds(obj)] == [(n, n + 10) for n in range(1, 51, 10)]
    assert all(curve.driver.is_simple_expression for curve in rig_of(obj).animation_data.drivers)
    animate(obj, None)
    assert "Progress" not in obj and not rig_of(obj).animation_data.drivers
    assert_close(shown(obj, 16), cross_at(0.3))


def test_without_frames_all_move_together_until_one_gets_some():
    obj = cross(timed=False)
    animate(obj, {0: 0, 10: 1})
    assert_close(shown(obj, 3), folded_cross(0.3 * ANGLES))
    assert [(fold.angle, fold.frames) for fold in folds(obj)] == [(a, None) for a in ANGLES]
    folds(obj)[1].frames = (100, 200)
    assert_close(shown(obj, 4), folded_cross(ANGLES * [1, 0.4, 1, 1, 1]))
    folds(obj)[1].frames = None
    assert_close(shown(obj, 5), folded_cross(0.5 * ANGLES))
    animate(obj, None)
    assert_close(shown(obj, 2), folded_cross(ANGLES))


@settings(max_examples=12, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    st.lists(
        st.lists(st.integers(-20, 60), min_size=2, max_size=2, unique=True), min_size=5, max_size=5
    ),
    st.floats(0, 1),
    st.booleans(),
)
def test_progress_is_the_place_in_any_sequence(spans, share, before):
    obj, (flat, closed) = cross(), np.array(spans).T
    if before:
        animate(obj, {1: share})
    for fold, span in zip(folds(obj), spans, strict=True):
        fold.frames = span
    animate(obj, {1: share})
    frame = np.min(spans) + share * np.ptp(spans)
    expected = folded_cross(ANGLES * np.clip((frame - flat) / (closed - flat), 0, 1))
    assert_close(shown(obj, 1), expected, 5e-4)
    assert [list(fold.frames) for fold in folds(obj)] == spans


def test_reversing_frames_mirrors_the_easing_and_can_be_taken_back():
    obj = add_object(*SHEET)
    fold = add_fold(obj, 2.0, HINGE, frames=(1, 21))
    key = fold.channel.curve.keyframe_points[0]
    key.interpolation, key.easing = "CUBIC", "EASE_IN"
    forward = [shown(obj, frame) for frame in (1, 6, 21)]
    fold.frames = (21, 1)
    assert (fold.frames, fold.angle) == ((21, 1), 2.0)
    assert_close([shown(obj, frame) for frame in (21, 16, 1)], forward)
    fold.frames = (1, 21)
    assert_close([shown(obj, frame) for frame in (1, 6, 21)], forward)


@pytest.mark.parametrize("kind", ["loop", "bend", "board"])
def test_progress_and_reversed_frames_play_what_the_timeline_plays(kind):
    if kind == "loop":
        obj = vertex_of_four()
    else:
        obj = add_object(*SHEET)
        add_fold(obj, 2.0, HINGE, radius=0.2 if kind == "bend" else None)
    if kind == "board":
        pga_rotate.thicken(obj, 0.05)
    closed = shown(obj)
    animate(obj, {1: 0, 9: 1})
    assert_close(shown(obj, 9), closed)
    assert np.abs(shown(obj, 1) - closed).max() > 0.3
    animate(obj, None)
    assert_close(shown(obj, 1), closed)
    spread_folds(obj, (1, 21))
    played = [shown(obj, frame) for frame in (1, 6, 21)]
    animate(obj, {100: 1, 104: 0})
    assert_close([shown(obj, frame) for frame in (104, 103, 100)], played)
    animate(obj, None)
    spread_folds(obj, (21, 1))
    assert {fold.frames for fold in folds(obj)} == {(21, 1)}
    assert_close([shown(obj, frame) for frame in (21, 16, 1)], played, 2e-4)


def test_several_objects_share_the_first_ones_progress():
    obj, door, other = cross(), leaf(), leaf("Other")
    closed = shown(door)
    hinge = add_hinge([door], 1.0, axis=line(JAMB), frames=(51, 101))
    add_hinge([other], -2.0, axis=line(JAMB))
    animate([door, obj, other], {0: 0, 100: 1})
    assert ["Progress" in each for each in (door, obj, other)] == [True, False, False]
    assert_close(shown(obj, 25), cross_at(0.5))
    assert_close(shown(door, 75), swung(closed, 0.5))
    assert_close(shown(other), swung(closed, -1.5))
    hinge.frames = (51, 201)
    assert_close(shown(obj, 10), cross_at(0.4))
    animate([door, obj, other], None)
    assert_close(shown(door, 126), swung(closed, 0.5))
    assert_close(shown(other), swung(closed, -2.0))


def test_progress_can_be_driven_and_pushed_into_the_nla():
    obj = cross()
    animate(obj, {1: 0, 11: 1})
    animation = obj.animation_data
    animation.nla_tracks.new().strips.new("Shut", 101, animation.action)
    animation.action = None
    assert_close(shown(obj, 104), cross_at(0.3))
    with pytest.raises(HingeError, match="NLA"):
        animate(obj, {1: 0})
    obj.driver_add('["Progress"]').driver.expression = "frame / 10"
    assert_close(shown(obj, 7), cross_at(0.7))


def test_a_library_override_has_a_progress_of_its_own(tmp_path):
    obj, collection = cross(), bpy.data.collections.new("Box")
    animate(obj, {1: 0, 11: 1})
    for each in obj, rig_of(obj):
        collection.objects.link(each)
    bpy.data.libraries.write(str(tmp_path / "box.blend"), {collection})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "box.blend"), link=True) as (_, wanted):
        wanted.collections = ["Box"]
    context = bpy.context
    context.scene.collection.children.link(wanted.collections[0])
    own = wanted.collections[0].override_hierarchy_create(
        context.scene, context.view_layer, do_fully_editable=True
    )
    animate(own.objects["Mesh"], {1: 1, 101: 0})
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert_close(shown(bpy.data.objects["Mesh", None], 31), cross_at(0.7))


def test_the_timeline_is_given_back_also_once_the_holder_is_deleted():
    obj, door = cross(), leaf()
    animate([door, obj], {0: 0, 10: 1})
    bpy.data.objects.remove(door)
    animate(obj, None)
    assert_close(shown(obj, 16), cross_at(0.3))


def test_blenders_own_gltf_exporter_writes_what_progress_plays(tmp_path):
    animate(obj := cross(), {0: 1, 24: 0})
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "cross.glb"))
    played = Glb(tmp_path / "cross.glb").skinned(0.5)
    assert_close(np.sort(np.ptp(played, axis=0)), np.sort(np.ptp(shown(obj, 12), axis=0)), 1e-4)


def test_a_duplicate_plays_by_its_own_progress():
    obj = cross()
    animate(obj, {1: 0, 11: 1})
    select(obj)
    bpy.ops.object.duplicate()
    animate(copy := bpy.context.object, {1: 1, 11: 0})
    assert_close(shown(obj, 3), cross_at(0.2))
    assert_close(shown(copy), cross_at(0.8))


def test_folds_stay_editable_under_progress_and_apply_leaves_nothing():
    blank, edges = strip(4)
    obj = add_object(*blank)
    first = add_fold(obj, 1.0, edges[1], other_side=False, frames=(1, 11))
    animate(obj, {0: 0, 100: 1})
    second = add_fold(obj, 0.3, edges[2] if shown(obj, 100)[-1, 2] else edges[0], frames=(11, 21))
    first.name, second.angle = 'A "lid"', 0.8
    pga_rotate.rebuild_folds(obj)
    shown(obj, 75)
    assert [fold.channel.value for fold in (first, second)] == pytest.approx([1.0, 0.4])
    second.remove()
    expected = shown(obj, 50)
    assert first.channel.value == pytest.approx(0.5)
    pga_rotate.apply_folds(obj)
    assert_close(shown(obj, 0), expected)
    assert not obj.keys() and curves_of(obj) is None


@pytest.mark.parametrize(
    "keys",
    [{}, [1], {1: 2}, {1: -0.1}, {"a": 0}, {1: None}, {math.nan: 0}, {1e9: 0}, {1: 0, 1.001: 1}],
)
def test_bad_keys_change_nothing(keys):
    obj = cross()
    with pytest.raises(HingeError):
        animate(obj, keys)
    assert "Progress" not in obj
    assert_close(shown(obj, 16), cross_at(0.3))


def test_the_users_own_progress_and_objects_that_cannot_move_are_refused():
    obj = cross()
    obj["Progress"] = 0.25
    for objects, message in (obj, "of its own"), (leaf(), "no folds"), ([], "no folds"):
        with pytest.raises(HingeError, match=message):
            animate(objects, {1: 0})
    assert obj["Progress"] == 0.25 and curves_of(obj) is None


@pytest.mark.parametrize("by_progress", [False, True])
def test_a_keyed_lid_assembles_holds_and_opens_while_the_rest_stays(by_progress, scene):
    obj = cross()
    lid = folds(obj)[1]
    scene.frame_set(60)
    if by_progress:
        key_progress([obj])
    key_angle(obj, lid)
    scene.frame_set(80)
    key_angle(obj, lid, -2.0)
    pga_rotate.rebuild_folds(obj)
    assert keys_of(obj)[f'["{lid.name} Angle"]'][-2:] == [(60, 1), (80, -2)]
    assert_close(shown(obj, 16), cross_at(0.3))
    assert_close(shown(obj, 55), cross_at(1))
    assert_close(shown(obj, 80), folded_cross(ANGLES * [1, -2, 1, 1, 1]))
    assert lid.angle == 1.0
    lid.frames = None
    assert f"{lid.name} Angle" not in obj
    assert_close(shown(obj, 80), cross_at(1))


@pytest.mark.parametrize("crease", [0, 1])
def test_a_loop_follows_its_keyed_crease_and_stays_rigid(crease, scene):
    obj = vertex_of_four()
    fold, closed, flat = folds(obj)[crease], shown(obj), world(obj)
    for frame, angle in (1, None), (11, 0.0):
        scene.frame_set(frame)
        key_angle(obj, fold, angle)
    pga_rotate.rebuild_folds(obj)
    assert_close([shown(obj, 1), shown(obj, 11)], [closed, flat])
    edges = np.array([edge.vertices for edge in obj.data.edges])
    for frame in 3, 6, 10:
        lengths = [
            np.linalg.norm(np.diff(p[edges], axis=1), axis=2) for p in (shown(obj, frame), flat)
        ]
        assert_close(*lengths)
        assert 0 < fold.channel.value / fold.angle < 1
    fold.frames = None
    assert_close(shown(obj, 11), closed)
    assert not rig_of(obj).animation_data.drivers and curves_of(obj) is None


def test_a_door_is_keyed_on_the_door_itself(scene):
    door = leaf()
    closed, hinge = shown(door), add_hinge([door], 0.0, axis=line(JAMB), name="Jamb")
    for frame, angle in (1, 0.0), (11, 1.5), (21, 0.0):
        scene.frame_set(frame)
        key_angle(door, hinge, angle)
    assert keys_of(door) == {'["Jamb Angle"]': [(1, 0), (11, 1.5), (21, 0)]}
    assert_close(shown(door, 11), swung(closed, 1.5))
    hinge.remove()
    assert not door.keys() and curves_of(door) is None


@pytest.mark.parametrize("how", ["mirrored", "swapped", "by hand"])
def test_board_stacks_alike_whichever_way_it_plays(how):
    obj = tuck_end().add()
    pga_rotate.order_folds(obj)
    spread_folds(obj, (1, 121))
    pga_rotate.thicken(obj, 0.5)
    closed = shown(obj, 121)
    for fold in folds(obj):
        first, last = fold.frames
        if how == "by hand":
            for key in fold.channel.curve.keyframe_points:
                key.co.x = 122 - key.co.x
            fold.channel.curve.update()
        else:
            fold.frames = (122 - first, 122 - last) if how == "mirrored" else (last, first)
    dust = next(fold for fold in folds(obj) if fold.name == "Top Dust Left")
    dust.frames = (dust.frames[0], 0)
    assert_close(shown(obj, -5), closed, 1e-3)


def test_spread_gives_flat_creases_no_time_and_opens():
    obj = cross()
    for fold in folds(obj)[1:4]:
        fold.angle = 0
    spread_folds(obj, (1, 101))
    assert [fold.frames for fold in folds(obj)] == [(1, 51), None, None, None, (51, 101)]
    spread_folds(obj, (101, 1))
    assert [fold.frames for fold in folds(obj)] == [(101, 51), None, None, None, (51, 1)]


def test_spread_staggers_a_row_of_doors():
    doors = [leaf(x=x) for x in range(3)]
    hinges = [add_hinge([d], 1, axis=line(((x, 0, 0), (x, 0, 1)))) for x, d in enumerate(doors)]
    spread_all(doors, (1, 31))
    assert [hinge.frames for hinge in hinges] == [(1, 11), (11, 21), (21, 31)]


def test_a_fold_follows_a_fold_or_a_hinge_however_that_moves():
    obj, door = cross(timed=False), leaf()
    first, second, third, *_ = folds(obj)
    second.follow(first, -2)
    third.follow(second, 0.5)
    first.name, first.frames, first.angle = "Leader", (0, 10), 0.6
    assert (third.leader, third.ratio, third.angle) == (second, 0.5, pytest.approx(-0.6))
    assert_close(shown(obj, 5), folded_cross([0.3, -0.6, -0.3, 1.2, 1.4]))
    for attempt in (lambda: first.follow(third), lambda: first.follow(first)):
        with pytest.raises(HingeError, match="circle"):
            attempt()
    with pytest.raises(HingeError, match="follows"):
        second.angle = 1
    first.follow(hinge := add_hinge([door], 1.0, axis=line(JAMB), frames=(0, 10)), 0.5)
    assert first.leader == hinge
    assert_close(shown(obj, 2), folded_cross([0.1, -0.2, -0.1, 1.2, 1.4]))
    first.follow(None)
    second.remove()
    assert_close(shown(obj, 3), folded_cross([0.5, 0, -0.5, 1.2, 1.4]))


def test_edge_names_an_edge_of_the_hinge():
    vertices, faces = cells(["##", "##"])
    fold = add_fold(add_object(vertices, faces), 1.0, at(vertices, (1, 0, 0), (1, 1, 0)))
    ends = np.array(vertices)[list(fold.edge)]
    assert (ends[:, 0] == 1).all() and np.ptp(ends[:, 1]) == 1


def test_folds_of_version_3_play_and_can_be_edited():
    """The cross as Blender 4.2 saved it: fold 2 is keyed, 3 opens, and 5 follows 4 at a half."""
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/folds-3.blend"))
    obj = bpy.data.objects["Mesh"]
    assert_close(shown(obj, 29), folded_cross([0.5, 1.0, -0.14, 0, 0]))
    assert [fold.frames for fold in folds(obj)] == [(1, 11), (11, 80), (31, 21), (31, 41), None]
    folds(obj)[3].angle = 0.8
    assert not pga_rotate.rebuild_folds(obj)
    assert_close(shown(obj, 80), folded_cross([0.5, 0.25, 0, 0.8, 0.4]))
