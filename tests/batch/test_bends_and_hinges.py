"""Scores, radii, carried parts and hinges, from flags and recipes."""

import math

import bpy
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import pga_rotate
from tests.support.gltf import Glb
from tests.support.meshes import CUBE, SHEET, add_object, cells, turned
from tests.support.playback import played_fbx

from .support import (
    FOLD,
    FOLDED,
    assert_same_points,
    obj_text,
    open_in_blender,
    read,
    recipe,
    report,
    rows,
    run,
    save_blend,
    shown,
    write,
)

ACROSS = [60, 10, 2, 60, 40, 2]


def plate(path):
    trimesh.creation.box(bounds=[(0, 0, 0), (100, 50, 2)]).export(path)


def flap_of(mesh):
    """The x of its two sides, and its top."""
    top = mesh.vertices[mesh.vertices[:, 2] > 30]
    return top[:, 0].min(), top[:, 0].max(), top[:, 2].max()


@pytest.mark.parametrize("suffix", ["stl", "glb"])
def test_a_plate_bends_by_the_sheet_metal_formula(suffix):
    plate(f"in.{suffix}")
    line = f"rotate in.{suffix} --angle 90 --score {' '.join(map(str, ACROSS))}"
    run(f"{line} -o sharp.{suffix}")
    assert_allclose(flap_of(read(f"sharp.{suffix}")), (60, 62, 42), atol=1e-4)
    assert read(f"sharp.{suffix}").volume == pytest.approx(10_200, 1e-5)
    run(f"{line} -o round.{suffix} --radius 3 --k-factor 0.44 --report report.json")
    assert_allclose(flap_of(read(f"round.{suffix}")), (59.9527, 61.9527, 41.9527), atol=1e-4)
    (step,) = report()[f"in.{suffix}"]["steps"]
    assert (step["width"], step["thickness"]) == pytest.approx((6.0947, 2), abs=1e-4)


@pytest.mark.parametrize("flags", ["--radius 0", "--move flap"])
def test_a_loop_on_a_solid_gets_a_mitre_when_asked(flags):
    plate("in.stl")
    run("rotate in.stl -o scored.obj --angle 0 --score", *ACROSS)
    run(f"rotate scored.obj -o out.obj --near 60 10 2 --angle 90 {flags}")
    assert_allclose(flap_of(read("out.obj")), (60, 62, 42), atol=1e-4)


def test_every_score_and_edge_is_named_on_the_model_as_loaded():
    write("strip.obj", obj_text(*cells(["##"], xs=[0, 7, 10])))
    recipe(
        {"near": [7, 0.5, 0], "angle": 90},
        {"score": [[9, 0, 0], [9, 1, 0]], "angle": 90},
        {"score": [1, 0.2, 0, 1, 0.8, 0], "angle": -90},
    )
    run("run recipe.toml strip.obj -o out.obj")
    profile = [(1, -1), (1, 0), (7, 0), (7, 2), (6, 2)]
    assert_same_points(rows("out.obj"), [(x, y, z) for x, z in profile for y in (0, 1)])


def test_a_radius_that_does_not_fit_names_the_largest():
    err = run("rotate sheet.obj -o out.obj --edge 1 2 --angle 180 --radius 2", code=1).err
    assert "0.63" in err


@pytest.mark.parametrize(
    "flags", ["--k-factor 0.4", "--radius -1", "--radius 1 --k-factor 2", "--radius 1 --move all"]
)
def test_flags_that_make_no_bend_are_refused_up_front(flags):
    assert "--" in run(f"rotate sheet.obj -o out.obj {FOLD} {flags}", code=2).err


@pytest.mark.parametrize("suffix", ["blend", "glb", "fbx"])
def test_a_bend_with_frames_plays(suffix):
    plate("in.stl")
    recipe({"score": ACROSS, "angle": 90, "radius": 3, "k_factor": 0.44, "frames": [1, 25]})
    assert "differs" not in run(f"run recipe.toml in.stl -o out.{suffix}").err
    open_in_blender(f"out.{suffix}")
    order, signs = ([0, 2, 1], (1, 1, -1)) if suffix == "glb" else ([0, 1, 2], 1)
    for frame, far in (1, (100, 50, 2)), (25, (61.9527, 50, 41.9527)):
        frame -= suffix == "glb"  # whose animation starts at zero
        assert_allclose((shown(frame)[:, order] * signs).max(axis=0), far, atol=2e-3)


@pytest.mark.parametrize("more", ["", "--radius 0.01"])
def test_carry_takes_a_label_along_and_a_warning_says_when_it_stayed(more):
    label = [(2.4, 0.4, 0.001), (2.6, 0.4, 0.001), (2.5, 0.6, 0.001)]
    write("in.obj", obj_text([*SHEET[0], *label], [*SHEET[1], (6, 7, 8)]))
    assert "stayed behind" in run(f"rotate in.obj -o left.obj --edge 1 2 --angle 90 {more}").err
    assert "stayed" not in run(f"rotate in.obj -o out.obj --edge 1 2 --angle 90 --carry {more}").err
    assert_allclose(rows("out.obj")[6:9], [(2, y, x - 2) for x, y, _ in label], atol=0.01)


DOOR = np.array(CUBE[0]) * (0.25, 0.02, 1) + (0.25, 0.02, 1)


@pytest.mark.parametrize("suffix", ["blend", "glb", "fbx"])
@pytest.mark.parametrize(
    "hinge",
    [
        {"axis": [0, 0, 0, 0, 0, 1], "object": "Door"},
        {"near": [0, 0, 1]},
        {"axis": [0, 0, 0, 0, 0, 1]},
    ],
)
def test_frames_on_a_whole_object_make_a_hinge(scene, suffix, hinge):
    add_object(DOOR.tolist(), CUBE[1], name="Door")
    scene.frame_end = 25
    save_blend("in.blend")
    recipe(hinge | {"name": "Swing", "angle": 180, "frames": [1, 25]})
    assert "differs" not in run(f"run recipe.toml in.blend -o out.{suffix}").err
    open_in_blender(f"out.{suffix}")
    for frame, angle in (1, 0), (13, math.pi / 2), (25, math.pi):
        frame -= suffix == "glb"  # whose animation starts at zero
        assert_same_points(shown(frame), turned(DOOR, (0, 0, 0), (0, 0, 1), angle), 1e-4)
    if suffix == "blend":
        (found,) = pga_rotate.hinges(bpy.data.objects["Door"])
        assert (found.name, found.frames) == ("Swing", (1, 25))


def test_a_hinge_in_a_y_up_file_keeps_the_files_axes():
    scene = trimesh.Scene({"Door": trimesh.Trimesh(DOOR, CUBE[1], process=False)})
    scene.export("in.glb")
    recipe({"axis": [0, 0, 0, 0, 0, 1], "object": "Door", "angle": 90, "frames": [1, 25]})
    assert "differs" not in run("run recipe.toml in.glb -o out.glb").err
    open_in_blender("out.glb")
    points = shown(25)[:, [0, 2, 1]] * (1, 1, -1)
    assert_same_points(points, turned(DOOR, (0, 0, 0), (0, 0, 1), math.pi / 2), 1e-4)


def test_an_exported_fold_shades_as_in_the_viewport():
    recipe({"edge": [1, 2], "angle": 90, "frames": [1, 25]})
    read("sheet.obj").export("sheet.glb")
    run("run recipe.toml sheet.glb -o out.glb")
    (played,) = Glb("out.glb").play(25 / 24).values()
    assert_same_points(played.positions[:, [0, 2, 1]] * (1, 1, -1), FOLDED)
    a, b, c = played.positions[played.triangles].transpose(1, 0, 2)
    fronts = np.cross(b - a, c - a)
    fronts /= np.linalg.norm(fronts, axis=1, keepdims=True)
    assert_allclose(played.normals[played.triangles], np.stack([fronts] * 3, axis=1), atol=1e-4)


def test_two_folded_objects_both_play_in_the_older_fbx_importer():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    angles = {"Box": 90, "Box 2": -90}
    for name in angles:
        add_object(*SHEET, name=name)
    save_blend("two.blend")
    steps = [{"object": n, "edge": [1, 2], "angle": a, "frames": [1, 5]} for n, a in angles.items()]
    run("run", recipe(*steps), "two.blend", "-o", "two.fbx")
    closed = played_fbx("two.fbx", [5], "import_scene.fbx")[5]
    for name, angle in angles.items():
        heights = closed[name].positions[:, 2]
        assert heights.min() + heights.max() == pytest.approx(angle / 90, abs=1e-4)


@pytest.mark.parametrize("parented", [False, True])
def test_so_do_two_skins_of_the_users_own(parented):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    lifts = {"A": 1, "B": 2}
    for name, lift in lifts.items():
        skin = add_object(*SHEET, name=name)
        bpy.ops.object.armature_add()
        rig = bpy.context.object
        rig.name, skin.parent = f"Rig {name}", rig if parented else None
        skin.modifiers.new("Skin", "ARMATURE").object = rig
        skin.vertex_groups.new(name="Bone").add(range(6), 1, "REPLACE")
        for frame, height in ((1, 0), (5, lift)):
            rig.pose.bones[0].location.y = height
            rig.pose.bones[0].keyframe_insert("location", frame=frame)
    add_object(*SHEET, name="Sheet")
    save_blend("in.blend")
    run(f"rotate in.blend -o out.fbx --object Sheet {FOLD}")
    lifted = played_fbx("out.fbx", [5], "import_scene.fbx")[5]
    for name, lift in lifts.items():
        assert_allclose(lifted[name].positions[:, 2], lift, atol=1e-4)
