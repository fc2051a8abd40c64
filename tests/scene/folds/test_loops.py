"""Loops stay rigid, and agree with their closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate import FoldAngle, HingeError, add_fold, add_folds, folds, spread_folds
from pga_rotate.scene.folds import set_fold_progress
from tests.support.folding import PLACES, assert_close, place, shown
from tests.support.meshes import add_object, at, cells, turned
from tests.support.patterns import (
    FOUR,
    angles,
    assert_rigid_motion,
    fan,
    folded,
    miura,
    miura_angles,
    pop_up,
    stretch,
)

pytestmark = pytest.mark.usefixtures("scene")


def four_angles(steep):
    shallow = 2 * math.atan(math.tan(steep / 2) / 2)
    return [shallow, steep, -shallow, steep]


def test_four_creases_keep_their_closed_form_at_every_frame():
    obj, made = folded(FOUR, math.pi, frames=(1, 25))
    assert_close(angles(made), math.pi * FOUR.signs, 1e-6)
    assert made[0].warnings == () and {fold.loop for fold in made} == {1}
    assert_rigid_motion(obj, range(1, 26))
    bones = obj.modifiers["Folds"].object.pose.bones
    for frame in range(2, 25):
        shown(obj, frame)
        now = [bones[fold.name].rotation_euler.y for fold in made]
        assert_close(now, four_angles(now[1]), 1e-5)


@settings(max_examples=15)
@given(st.floats(20, 85), st.floats(0.05, 0.95), st.floats(0.05, 3.1), st.integers(0, 3))
def test_a_flat_foldable_vertex_follows_any_of_its_creases(alpha, share, turn, driven):
    beta = alpha + share * (180 - 2 * alpha)
    pattern = fan(np.cumsum([0, alpha, beta, 180 - alpha]), [1, -1, 1, 1])
    ratio = math.cos(math.radians(alpha + beta) / 2) / math.cos(math.radians(beta - alpha) / 2)
    minor = 2 * math.atan(ratio * math.tan(turn / 2))
    expected = pattern.signs * (turn, minor, turn, minor)
    obj, made = folded(pattern, 1.0)
    made[driven].angle = expected[driven]
    assert_close(angles(made), expected, 1e-4)
    assert made[driven].warnings == ()
    assert stretch(pattern.faces, pattern.vertices, shown(obj)) < 1e-5


@settings(max_examples=8)
@given(st.floats(0.4, 1.45), st.floats(0.05, 3.1), st.integers(3, 5))
def test_one_crease_drives_a_miura_sheet(sector, turn, columns):
    pattern = miura(columns, 4, sector)
    obj, made = folded(pattern, 0.5, frames=(1, 8))
    made[0].angle = pattern.signs[0] * turn
    assert_close(angles(made), miura_angles(pattern, turn, sector), 1e-4)
    assert_rigid_motion(obj, range(1, 9), pace=6)


def test_a_drag_passes_through_flat_and_through_fully_folded():
    pattern = miura(3, 3)
    _, made = folded(pattern, 1.0)
    for turn in (2, math.pi, 3, 0.3, 0, -0.3, -math.pi, -1, 0.5):
        made[0].angle = pattern.signs[0] * turn
        assert_close(angles(made), miura_angles(pattern, turn), 1e-4)
        assert made[0].warnings == ()


def test_a_preview_moves_the_whole_loop_and_is_taken_back():
    obj, made = folded(FOUR, 1.0)
    before, bones = shown(obj), obj.modifiers["Folds"].object.pose.bones
    for turn in (1.5, 0.2, -0.2, -1, 0, 0.4, math.pi, 2):
        made[1].show(turn)
        assert_close([bones[fold.name].rotation_euler.y for fold in made], four_angles(turn), 1e-4)
    made[1].show(None)
    assert_close(shown(obj), before, 1e-7)


def test_creases_without_a_wish_follow():
    obj = add_object(*FOUR.mesh)
    made = add_folds(obj, [None, 2.0, None, None], FOUR.creases)
    assert_close(angles(made), four_angles(2.0), 1e-5)
    assert [fold.wish for fold in made] == [None, 2.0, None, None]


def test_slow_motion_and_easing_stay_rigid():
    obj, _ = folded(miura(4, 3), math.pi)
    spread_folds(obj, (1, 25), ease=True)
    assert_rigid_motion(obj, np.arange(1, 25, 0.45))
    start, middle = (np.abs(shown(obj, k + 1) - shown(obj, k)).max() for k in (1, 12))
    assert start < middle / 4


def test_progress_opens_a_loop_rigidly():
    obj, made = folded(FOUR, math.pi)
    closed = shown(obj)
    for progress in (0.3, 0.8):
        set_fold_progress(obj, progress)
        assert stretch(FOUR.faces, FOUR.vertices, shown(obj)) < 1e-5
        assert np.abs(shown(obj) - closed).max() > 0.1
    set_fold_progress(obj, 0)
    assert_close(shown(obj), FOUR.vertices)
    assert_close(angles(made), math.pi * FOUR.signs, 1e-6)


@pytest.mark.parametrize("kind", PLACES)
def test_a_placed_object_is_rigid_in_the_world(kind):
    pattern = miura(3, 3)
    obj = add_object(*pattern.mesh)
    place(obj, kind)
    made = add_folds(obj, 1.0 * pattern.signs, pattern.creases, frames=(1, 6))
    made[0].angle = -1.4
    assert (angles(made) * pattern.signs > 0.1).all()
    assert_rigid_motion(obj, range(1, 7))


@pytest.mark.parametrize("spine", [math.pi / 2, 0.7, 2.6, math.pi])
def test_a_pop_up_step_is_a_rhombus(spine):
    pattern = pop_up()
    obj, made = folded(pattern, 1.0, frames=(1, 12))
    made[0].angle = spine
    assert_close(angles(made), np.multiply(spine, [1, 1, 1, -1]), 1e-5)
    assert_rigid_motion(obj, range(1, 13))
    closed = shown(obj, 12)
    left, back, right = closed[list(at(pattern.vertices, (-1, 1, 0), (0, 1, 0), (1, 1, 0)))]
    assert_close(closed[-2], left + right - back)


def test_a_ring_round_a_hole_folds_along_one_line():
    vertices, faces = cells(["###", "#.#", "###"])
    ring = [at(vertices, (x, y, 0), (x, y + 1, 0)) for x in (1, 2) for y in (0, 2)]
    obj = add_object(vertices, faces)
    made = add_folds(obj, [1, None, -0.5, None], ring, frames=(1, 6))
    assert_close(angles(made), [1, 1, -0.5, -0.5], 1e-5)
    assert_rigid_motion(obj, range(1, 7))


def test_a_square_tube_collapses_and_goes_no_further():
    vertices = [(x, y, z) for y in (0, 2) for x, z in ((0, 0), (1, 0), (1, 1), (0, 1))]
    faces = [(k, k + 4, (k + 1) % 4 + 4, (k + 1) % 4) for k in range(4)]
    obj = add_object(vertices, faces)
    made = add_folds(obj, [0.5, None, None, None], [(k, k + 4) for k in range(4)], frames=(1, 9))
    assert_close(angles(made), [0.5, -0.5, 0.5, -0.5], 1e-5)
    made[1].angle = FoldAngle(0)
    assert_close(angles(made), np.multiply(math.pi / 2, [-1, 1, -1, 1]), 1e-4)
    assert_rigid_motion(obj, range(1, 10))


def test_a_half_folded_miura_mesh_opens_flat():
    pattern = miura(3, 3)
    half = shown(folded(pattern, 1.0)[0])
    wanted = -angles(folds(folded(pattern, 1.0)[0]))
    obj = add_object(half, pattern.faces)
    made = add_folds(obj, [wanted[0], *[None] * 11], pattern.creases, frames=(1, 9))
    assert_close(angles(made), wanted, 2e-3)
    assert_rigid_motion(obj, range(1, 10))


def test_a_flap_on_a_loop_is_an_ordinary_fold():
    vertices = [*FOUR.vertices, (1, 1, 0)]
    obj = add_object(vertices, [*FOUR.faces, (1, 5, 2)])
    made = add_folds(obj, four_angles(1.0), FOUR.creases, 2)
    before = shown(obj)
    flap = add_fold(obj, 0.5, edge=(1, 2))
    assert (flap.loop, flap.angle) == (None, 0.5)
    assert_close(angles(made), four_angles(1.0), 1e-6)
    assert_close(shown(obj)[5], turned(before[5], before[2], before[1], 0.5))


def test_each_loop_keeps_the_crease_that_it_obeys():
    vertices = [*FOUR.vertices, *np.add(FOUR.vertices, (3, 0, 0))]
    obj = add_object(vertices, [*FOUR.faces, *(np.array(FOUR.faces) + 5).tolist()])
    made = add_folds(obj, [*FOUR.signs] * 2, [*FOUR.creases, *(np.array(FOUR.creases) + 5)])
    made[1].angle, made[5].angle = 2.0, 0.4
    spread_folds(obj, (1, 21))
    assert_close(angles(made), four_angles(2.0) + four_angles(0.4), 1e-5)
    assert [fold.frames for fold in made] == [(1, 11)] * 4 + [(11, 21)] * 4
    assert len({fold.loop for fold in made}) == 2


PLUS = fan([0, 90, 180, 270], [1, 1, 1, -1])


def test_a_map_folds_in_stages():
    obj, _ = folded(PLUS, math.pi, frames=(1, 21))
    assert_rigid_motion(obj, range(1, 22))
    assert_close(np.ptp(shown(obj, 11), axis=0), (2, 1, 0), 1e-4)
    assert_close(np.ptp(shown(obj, 21), axis=0), (1, 1, 0), 1e-4)


def test_frames_pass_to_the_creases_of_the_same_stage():
    obj, made = folded(PLUS, math.pi, frames=(1, 21))
    made[0].frames, made[1].frames = (1, 6), (10, 30)
    assert [fold.frames for fold in made] == [(1, 6), (10, 30)] * 2
    assert_rigid_motion(obj, range(1, 31), pace=9)
    assert_close(shown(obj, 6), shown(obj, 10))
    assert_close(np.ptp(shown(obj, 6), axis=0), (2, 1, 0), 1e-4)

    obj, made = folded(FOUR, 2.0)
    made[2].frames = (5, 9)
    assert {fold.frames for fold in made} == {(5, 9)}
    closed = shown(obj, 9)
    made[0].frames = None
    assert {fold.frames for fold in made} == {None}
    assert_close(shown(obj, 1), closed)


def halved_twice(first=(1, 10), second=(10, 20)):
    vertices, faces = cells(["####"] * 2)
    obj = add_object(vertices, faces)
    add_fold(obj, math.pi, edge=at(vertices, (2, 0, 0), (2, 1, 0)), frames=first)
    add_fold(obj, math.pi, edge=at(vertices, (0, 1, 0), (1, 1, 0)), frames=second)
    return obj, vertices


def test_a_sheet_folds_in_half_twice_and_thrice():
    obj, vertices = halved_twice()
    assert [(fold.name, fold.frames) for fold in folds(obj)] == [
        ("Fold 1", (1, 10)),
        ("Fold 2", (10, 20)),
    ]
    assert_close(np.ptp(shown(obj, 10), axis=0), (2, 2, 0), 1e-4)
    assert_close(np.ptp(shown(obj, 20), axis=0), (2, 1, 0), 1e-4)
    third = add_fold(obj, -math.pi, edge=at(vertices, (1, 0, 0), (1, 1, 0)), frames=(20, 30))
    assert (third.name, third.warnings) == ("Fold 3", ())
    assert_rigid_motion(obj, range(1, 31), pace=9)
    assert_close(np.ptp(shown(obj, 30), axis=0), (1, 1, 0), 1e-4)


@pytest.mark.parametrize("frames", [(None, (1, 9)), ((1, 9), None)])
def test_either_of_two_crossing_folds_may_go_without_frames(frames):
    obj, _ = halved_twice(*frames)
    assert_close(np.ptp(shown(obj, 9), axis=0), (2, 1, 0), 1e-4)
    assert_rigid_motion(obj, range(1, 10), pace=9)


def test_a_slanted_crease_runs_through_both_layers():
    vertices = [(x, y, 0) for x, y in ((0, 0), (0, 1), (0, 3), (2, 0), (2, 2), (2, 3))]
    vertices += [(-x, y, 0) for x, y, _ in vertices[3:]]
    obj = add_object(vertices, [(0, 3, 4, 1), (1, 4, 5, 2), (0, 1, 7, 6), (1, 2, 8, 7)])
    add_fold(obj, math.pi, edge=(0, 1), frames=(1, 6))
    half = shown(obj, 6)
    add_fold(obj, 1.0, edge=(1, 4), frames=(6, 12))
    assert_rigid_motion(obj, range(1, 13), pace=9)
    closed = shown(obj, 12)
    assert_close(closed[3:6], closed[6:])
    assert np.abs(closed[:, 2] - half[:, 2]).max() > 0.5


def test_crossing_folds_can_be_changed_and_removed():
    obj, _ = halved_twice()
    first, second = folds(obj)
    second.angle = -1.0
    assert (first.angle, second.warnings) == (pytest.approx(math.pi), ())
    assert np.ptp(shown(obj, 20)[:, 2]) == pytest.approx(math.sin(1), abs=1e-4)
    spread_folds(obj, (1, 41))
    assert (first.frames, second.frames) == ((1, 21), (21, 41))
    first.angle = 2.0
    assert second.angle == pytest.approx(0, abs=1e-5) and "Fold 2" in first.warnings[0]
    first.remove()
    assert (second.loop, second.angle, len(folds(obj))) == (None, -1.0, 1)
    assert_rigid_motion(obj, (1, 30, 41), pace=9)


@pytest.mark.parametrize(("angle", "frames"), [(2.0, (10, 20)), (math.pi, (5, 20))])
def test_a_fold_that_is_not_yet_flat_cannot_be_crossed(angle, frames):
    vertices, faces = cells(["##"] * 2)
    obj = add_object(vertices, faces)
    add_fold(obj, angle, edge=at(vertices, (1, 0, 0), (1, 1, 0)), frames=(1, 10))
    with pytest.raises(HingeError, match="Close that fold flat first"):
        add_fold(obj, 1.0, edge=at(vertices, (0, 1, 0), (1, 1, 0)), frames=frames)
    assert len(folds(obj)) == 1
