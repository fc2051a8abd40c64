"""Named clips, as three.js and Blender's FBX importers play them."""

import math

import bpy
import numpy as np
import pytest

from pga_rotate import (
    HingeError,
    add_fold,
    add_hinge,
    animate,
    export_model,
    folds,
    hinges,
    thicken,
)
from pga_rotate.batch.formats.animation import _users
from tests.scene.export.test_export import closed_loop, cross, keyed_shape
from tests.support.doors import JAMB, leaf, line
from tests.support.engines import assert_same_cloud, in_three, shown_points
from tests.support.gltf import Glb
from tests.support.meshes import HINGE, SHEET, add_object
from tests.support.playback import FBX_IMPORTERS
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")
CLIPS = {"Open": (5, 2), "Close é": (1, 5), "Shut": (7, 9)}


def board_and_door():
    add_fold(card := add_object(*SHEET), 1.0, edge=HINGE, frames=(1, 5), name="Lid")
    thicken(card, 0.05)
    add_hinge(leaf("Door"), 2.0, line(JAMB), frames=(2, 4))


def frame_of(name, step):
    first, last = CLIPS[name]
    return first + step * int(math.copysign(1, last - first))


@pytest.mark.parametrize("make", [board_and_door, keyed_shape])
def test_each_clip_plays_its_frames_from_time_zero(make, scene, tmp_path):
    make()
    scene.render.fps = 30
    scene.frame_set(3)
    before = file_state()
    assert export_model(tmp_path / "out.glb", clips=CLIPS).clips == tuple(CLIPS)
    assert not differences(before, file_state())
    moments = [(name, step) for name in CLIPS for step in (0, 1, 2)]
    lengths, played = in_three(tmp_path / "out.glb", *(([n], s / 30) for n, s in moments))
    assert lengths == pytest.approx({"Open": 3 / 30, "Close é": 4 / 30, "Shut": 2 / 30})
    for points, moment in zip(played, moments, strict=True):
        assert_same_cloud(points, shown_points(frame_of(*moment)))


def play_take(path, importer, name):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    group, member = importer.split(".")
    getattr(getattr(bpy.ops, group), member)(filepath=str(path), anim_offset=0)
    for obj in bpy.data.objects:
        if obj.animation_data:
            obj.animation_data.action = None
    for action in bpy.data.actions:
        for owner, slot, label in _users(action):
            if label.startswith(name):
                owner.animation_data_create().action = action
                if slot is not None:
                    owner.animation_data.action_slot = slot


@pytest.mark.parametrize("importer", FBX_IMPORTERS)
def test_fbx_has_a_take_for_each_clip(importer, tmp_path):
    board_and_door()
    shown = {frame: shown_points(frame) for frame in range(1, 10)}
    export_model(tmp_path / "out.fbx", clips=CLIPS)
    for name in CLIPS:
        play_take(tmp_path / "out.fbx", importer, name)
        for step in (0, 2):
            assert_same_cloud(shown_points(step), shown[frame_of(name, step)])


@pytest.mark.parametrize("importer", FBX_IMPORTERS)
def test_a_take_of_one_joint_leaves_the_others_as_they_are(importer, scene, tmp_path):
    board_and_door()
    scene.frame_set(3)
    export_model(tmp_path / "out.fbx", clips="each")
    hinges(door := bpy.data.objects["Door"])[0].frames = None
    hinges(door)[0].angle = 1.0
    shown = shown_points(5)
    play_take(tmp_path / "out.fbx", importer, "Lid")
    assert_same_cloud(shown_points(4), shown)


def test_the_one_animation_starts_at_time_zero_too(tmp_path):
    cross(frames=(101, 124))
    export_model(tmp_path / "out.glb")
    lengths, (points,) = in_three(tmp_path / "out.glb", (["Animation"], 10 / 24))
    assert lengths == pytest.approx({"Animation": 23 / 24})
    assert_same_cloud(points, shown_points(111))


def test_each_joint_moves_alone_and_clips_can_play_together(scene, tmp_path):
    door, still, card = leaf("Door"), leaf("Hatch"), add_object(*SHEET)
    add_hinge(door, 2.0, line(JAMB), frames=(11, 15), name="Door")
    add_hinge(still, -1.0, line(JAMB), name="Hatch")
    add_fold(card, 1.0, edge=HINGE, frames=(11, 15), name="Door")
    thicken(card, 0.05)
    before = file_state()
    names = export_model(tmp_path / "out.glb", [door, still, card], clips="each").clips
    assert not differences(before, file_state())
    moments = (["Door"], 2 / 24), (["Door", "Door.001"], 2 / 24), (["Hatch"], 0)
    lengths, (fold, both, hatch) = in_three(tmp_path / "out.glb", *moments)
    assert lengths == pytest.approx({"Door": 4 / 24, "Door.001": 4 / 24, "Hatch": 23 / 24})
    assert set(names) == lengths.keys()
    assert_same_cloud(both, shown_points(13))
    hinges(door)[0].frames = (21, 25)
    assert_same_cloud(fold, shown_points(13))
    hinges(still)[0].angle = 0
    assert_same_cloud(hatch, shown_points(1))


@pytest.mark.parametrize("animated", [True, False])
def test_a_loop_is_one_clip_and_stays_whole(animated, tmp_path):
    closed_loop()
    obj = bpy.data.objects["Mesh"]
    closed = shown_points(5)
    for fold in () if animated else folds(obj):
        fold.frames = None
    (name,) = export_model(tmp_path / "out.glb", clips="each").clips
    _, (middle, end) = in_three(
        tmp_path / "out.glb", ([name], (2 if animated else 12) / 24), ([name], 9)
    )
    assert_same_cloud(end, closed)
    assert np.ptp(middle[:, 2]) > 0.1
    apart = np.linalg.norm(middle[:, None] - middle, axis=2)
    assert ((apart < 1e-3) | (apart > 0.1)).all()
    assert (~np.triu(apart < 1e-3, 1).any(axis=0)).sum() == 5


def test_markers_start_clips(add_on, scene, tmp_path):
    cross(frames=(1, 9))
    for name, frame in (("Rest", 4), ("Begin", 1), ("End", 9)):
        scene.timeline_markers.new(name, frame=frame)
    bpy.ops.export_scene.pga_model(filepath=str(tmp_path / "out.glb"), clips="MARKERS")
    lengths, _ = in_three(tmp_path / "out.glb")
    assert lengths == pytest.approx({"Begin": 3 / 24, "Rest": 5 / 24})
    bpy.ops.export_scene.pga_model(filepath=str(tmp_path / "out.glb"))
    assert len(Glb(tmp_path / "out.glb").json["animations"]) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"clips": {}}, "Clips must be"),
        ({"clips": "all"}, "Clips must be"),
        ({"clips": {"": (1, 2)}}, "one line of text"),
        ({"clips": {"A": (3, 3)}}, "two frames"),
        ({"clips": {"A": (1, math.nan)}}, "first and a last"),
        ({"clips": {"A": "12"}}, "first and a last"),
        ({"clips": {"A": 5}}, "first and a last"),
        ({"clips": {"A": (1, 1e12)}}, "frames end at"),
        ({"clips": {"A": (1, 6000), "B": (6000, 1)}}, "10,000 frames"),
        ({"clips": {"A": (50, 52)}}, "Nothing moves"),
        ({"clips": "markers"}, "No marker"),
        ({"clips": "each", "frames": (1, 2)}, "own frames"),
        ({"clips": "each", "path": "out.usdz"}, "Only glTF and FBX"),
    ],
)
def test_bad_clips_write_and_change_nothing(arguments, words, tmp_path, monkeypatch):
    cross()
    monkeypatch.chdir(tmp_path)
    before = file_state()
    with pytest.raises(HingeError, match=words):
        export_model(**{"path": "out.glb"} | arguments)
    assert not differences(before, file_state())
    assert not list(tmp_path.iterdir())


def test_progress_plays_as_it_is_keyed(scene, tmp_path):
    obj = cross(frames=(101, 140))
    thicken(obj, 0.05)
    animate(obj, {1: 1.0, 3: 1.0, 7: 0.0})
    assert export_model(tmp_path / "out.glb").frames == (1, 7)
    lengths, played = in_three(tmp_path / "out.glb", *((["Animation"], n / 24) for n in (1, 4)))
    assert lengths == pytest.approx({"Animation": 6 / 24})
    for points, frame in zip(played, (2, 5), strict=True):
        assert_same_cloud(points, shown_points(frame))
    folds(obj)[1].follow(folds(obj)[0], -1.0)
    before, names = file_state(), [fold.name for fold in folds(obj) if fold.leader is None]
    assert export_model(tmp_path / "out.glb", clips="each").clips == tuple(names)
    assert not differences(before, file_state())
    moments = ([names[0]], 0), (names, 3 / 24)
    for points, frame in zip(in_three(tmp_path / "out.glb", *moments)[1], (1, 6), strict=True):
        assert_same_cloud(points, shown_points(frame))
