"""Loops as ordinary Blender data, and long solves."""

import math

import bpy
import numpy as np
import pytest

from pga_rotate import HingeError, add_fold, add_folds, apply_folds, folds, glue, rebuild_folds
from pga_rotate.scene.waiting import Patience, watching
from tests.support.dressed import ADDED, assert_harmless
from tests.support.folding import assert_close, edit, rig_of, shown
from tests.support.meshes import add_object, at, cells, local
from tests.support.patterns import FOUR, angles, assert_rigid_motion, folded, miura, star, stretch
from tests.support.playback import assert_same_film, film, played_gltf
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")


def test_keys_are_solved_again_and_play_from_a_saved_file(tmp_path):
    obj, made = folded(miura(3, 3), 1.0, frames=(1, 9))
    made[0].angle, made[0].frames = -2.5, (3, 15)
    assert not rig_of(obj).animation_data.drivers
    closed = shown(obj, 15)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "miura.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "miura.blend"))
    obj = bpy.data.objects["Mesh"]
    assert_close(shown(obj, 3), local(obj))
    assert_close(shown(obj, 15), closed)
    assert_rigid_motion(obj, range(3, 16))
    assert folds(obj)[0].angle == -2.5


def test_gltf_plays_what_the_viewport_shows(tmp_path):
    from pga_rotate import export_model

    obj, _ = folded(miura(3, 2), 2.0, frames=(1, 9))
    bpy.context.scene.frame_end, frames = 9, (1, 4, 9)
    export_model(tmp_path / "miura.glb", [obj])
    assert_same_film(played_gltf(tmp_path / "miura.glb", frames), film(frames))


def test_applying_keeps_the_pose_and_rebuilding_follows_an_edit():
    obj, made = folded(FOUR, 1.0, frames=(1, 9))
    made[1].angle = 2.0
    with edit(obj) as bm:
        bm.verts[2].co.x = bm.verts[4].co.x = -0.2
    assert rebuild_folds(obj) == []
    assert made[1].angle == 2.0
    cosine = 0.2 / math.hypot(0.2, math.sqrt(0.75))
    assert made[0].angle == pytest.approx(2 * math.atan(cosine * math.tan(1)), abs=1e-5)
    assert_rigid_motion(obj, range(1, 10))
    half = shown(obj, 5)
    apply_folds(obj)
    assert_close(local(obj), half)
    assert not bpy.data.armatures and not bpy.data.actions


def test_a_duplicate_is_solved_by_itself():
    obj, made = folded(FOUR, 1.0, frames=(1, 9))
    before = shown(obj, 6)
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    folds(copy)[1].angle = 3.0
    assert_close(shown(obj, 6), before, 1e-7)
    assert made[1].angle < 1.5 and np.abs(shown(copy, 6) - before).max() > 0.1
    assert_rigid_motion(copy, range(1, 10))


def test_keys_in_a_strip_are_solved_again_but_not_moved():
    obj, made = folded(FOUR, 1.0, frames=(1, 9))
    animation = rig_of(obj).animation_data
    animation.nla_tracks.new().strips.new("Fold", 1, animation.action)
    animation.action = None
    made[1].angle = math.pi
    assert_close(shown(obj, 9)[:, 2], 0)
    assert_rigid_motion(obj, range(1, 10))
    with pytest.raises(HingeError, match="NLA strip"):
        made[0].frames = (1, 20)


def test_a_watcher_sees_rising_shares_and_cancels_without_a_trace():
    pattern, shares = miura(4, 4), []
    obj = add_object(*pattern.mesh)

    def cancel(share):
        if share > 0.2:
            raise KeyboardInterrupt

    def cancelled(call):
        before = file_state()
        with pytest.raises(KeyboardInterrupt), watching(cancel):
            call()
        assert not differences(before, file_state(), ())

    cancelled(lambda: add_folds(obj, pattern.signs, pattern.creases, frames=(1, 9)))
    with watching(shares.append):
        made = add_folds(obj, pattern.signs, pattern.creases, frames=(1, 9))
    assert len(shares) > 3 and shares == sorted(shares) and 0 <= shares[0] < shares[-1] <= 1
    cancelled(lambda: setattr(made[0], "angle", -3.0))


def test_a_solve_that_is_put_off_ends_as_one_that_is_not():
    pattern, patience = miura(3, 3), Patience()
    obj = add_object(*pattern.mesh)
    before, attempts, made = file_state(), 0, None
    while made is None:
        assert not differences(before, file_state(), ())
        attempts += 1
        made = patience.attempt(lambda: add_folds(obj, 2 * pattern.signs, pattern.creases), 0)
    assert attempts > 3
    assert_close(angles(made), angles(folded(pattern, 2)[1]), 1e-9)
    assert stretch(pattern.faces, pattern.vertices, shown(obj)) < 1e-5


def fold_twice(obj):
    vertices = cells(["##"] * 2)[0]
    for end, frames in (((1, 0, 0), (1, 5)), ((0, 1, 0), (5, 9))):
        add_fold(obj, math.pi, edge=at(vertices, end, (1, 1, 0)), frames=frames)


def drive(obj):
    add_folds(obj, FOUR.signs, FOUR.creases, frames=(1, 5))[0].angle = 2.0


@pytest.mark.parametrize(
    ("call", "mesh", "mode"),
    [
        (drive, FOUR.mesh, "EDIT"),
        (fold_twice, cells(["##"] * 2), "OBJECT"),
        (lambda obj: glue(obj, star(0, 2)[1]), star(0, 2)[0].mesh, "EDIT"),
    ],
)
def test_a_dressed_scene_is_unharmed(call, mesh, mode):
    assert_harmless(call, mode, ADDED, mesh=mesh)
