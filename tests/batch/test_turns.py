"""What the flags and a recipe's steps do to a model."""

import math
from pathlib import Path

import bpy
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import pga_rotate
from tests.support.meshes import CUBE, SHEET, add_object, cells, select, set_mode, turned

from .support import (
    FOLD,
    FOLDED,
    assert_same_points,
    files_in,
    obj_text,
    open_in_blender,
    read,
    recipe,
    report,
    rows,
    run,
    save_blend,
    sheet_as,
    shown,
    write,
)

STRIP = cells(["####"], xs=[0, 5, 6, 7, 8])


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--edge 2 1 --angle 90", FOLDED),
        (f"{FOLD} --other-side", [(2, 0, 2), *SHEET[0][1:3], (2, 1, 2), *SHEET[0][4:]]),
        ("--axis 2 1 0 2 0 0 --move flap --fold-angle 9e1", FOLDED),
        ("--axis 0 0 -1e-1 1 0 -1e-1 --angle -180", [(x, -y, -0.2) for x, y, _ in SHEET[0]]),
    ],
)
def test_the_sheet_folds_exactly(flags, expected):
    run(f"rotate sheet.obj -o out.obj {flags}")
    assert np.array_equal(rows("out.obj"), expected)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--edge 1 99", "out of range"),
        ("--edge 0 5", "No edge joins"),
        ("--edge 1 1", "zero length"),
        ("--edge 1 2 --move selection", "nothing to move"),
        ("--edge 1 2 --object shet", 'Did you mean "sheet"'),
        ("--edge 1 2 --group Lid", 'no vertex group "Lid"'),
    ],
)
def test_a_turn_that_is_refused_gets_one_line_and_no_output(flags, words):
    err = run(f"rotate sheet.obj -o out.obj --angle 90 {flags}", code=1).err
    assert words in err and err.count("\n") == 1
    assert files_in(".") == ["sheet.obj"]


def test_later_steps_name_their_edges_on_the_model_as_loaded():
    write("strip.obj", obj_text(*STRIP))
    recipe(
        {"near": [5, 0.5, 0], "angle": 30},
        {"near": [5, 0.5, 0], "fold_angle": 90},
        {"near": [6, 0.5, 0], "angle": 90},
        {"axis": [7, 1, 0, 7, 0, 0], "move": "flap", "angle": -90},
    )
    run("run recipe.toml strip.obj -o out.obj --report report.json")
    profile = [(0, 0), (5, 0), (5, 1), (4, 1), (4, 2)]
    assert_same_points(rows("out.obj"), [(x, y, z) for x, z in profile for y in (0, 1)], 1e-6)
    assert_allclose([s["angle"] for s in report()["strip.obj"]["steps"]], [30, 60, 90, -90], 1e-6)


def test_corners_that_a_fold_brings_together_are_not_welded():
    write("strip.obj", obj_text(*cells(["###"])))
    there = {"near": [2, 0.5, 0], "angle": 180}
    recipe(there, there | {"angle": -90})
    run("run recipe.toml strip.obj -o out.obj")
    assert_same_points(rows("out.obj")[6:], [(2, 0, 1), (2, 1, 1)])
    assert np.array_equal(rows("out.obj")[:6], cells(["###"])[0][:6])


def test_contact_stops_at_another_object_of_the_file():
    wall = "o Wall\nv 1.5 -1 0\nv 1.5 2 0\nv 1.5 2 2\nv 1.5 -1 2\nf 7 8 9 10\n"
    write("room.obj", f"o Sheet\n{obj_text()}{wall}")
    run("rotate room.obj -o out.obj --near 2 0.5 0 --contact 180 --report report.json")
    (step,) = report()["room.obj"]["steps"]
    assert step["object"] == "Sheet" and step["angle"] == pytest.approx(120, abs=0.01)
    assert_allclose(rows("out.obj")[4], (1.5, 0, math.sqrt(0.75)), atol=1e-3)
    assert (
        "Name one with --object" in run("rotate room.obj -o 2.obj --edge 1 2 --angle 9", code=1).err
    )


def test_a_closed_mesh_tips_whole_with_a_warning():
    write("cube.obj", obj_text(*CUBE))
    assert "whole piece" in run("rotate cube.obj -o out.obj --edge 4 5 --angle 30").err
    assert_allclose(
        rows("out.obj"), turned(CUBE[0], CUBE[0][4], CUBE[0][5], math.pi / 6), atol=1e-12
    )


@pytest.mark.parametrize(
    ("boundary", "vertices", "faces"), [("split", 10, 6), ("extrude --segments 3", 14, 15)]
)
def test_an_obj_group_opens_as_a_lid(boundary, vertices, faces):
    write("box.obj", obj_text(*CUBE).replace("f ", "g lid\nf ", 1).replace("f 1 3", "g box\nf 1 3"))
    run(f"rotate box.obj -o out.obj --edge 4 5 --angle 90 --group lid --boundary {boundary}")
    assert len(rows("out.obj")) == vertices and Path("out.obj").read_text().count("\nf ") == faces
    assert_same_points(rows("out.obj")[4:8], [(x, -1, z) for x in (-1, 1) for z in (1, 3)])


@pytest.mark.parametrize("name", ["coffee lid", "Tür", "default"])
def test_obj_groups_may_start_late_and_end_with_their_object(name):
    points = "".join(f"v {x} {y} 0\n" for y in (0, 1, 5, 6) for x in (0, 2, 3))
    first = f"o A\nf 1 2 5 4\ng {name}\nf 2 3 6 5\n"
    write("two.obj", f"{points}{first}o B\nf 8 9 12 11\ng empty\ng {name}\nf 7 8 11 10\n")
    for obj, edge, moved in ("A", "1 4", [2, 5]), ("B", "1 4", [6, 9]):
        run(f"rotate two.obj -o {obj}.obj --object {obj} --edge {edge} --angle 90 --group", name)
        assert np.flatnonzero(rows(f"{obj}.obj")[:, 2]).tolist() == moved


def test_a_blend_saved_in_edit_mode_moves_its_selection(scene):
    obj = add_object(*SHEET)
    select(obj, faces=[0])
    set_mode("EDIT")
    scene.collection.objects.link(bpy.data.objects.new("Mark", None))
    save_blend("in.blend")
    run("rotate in.blend -o out.blend --edge 1 2 --angle 90 --move selection")
    assert "not a mesh" in run(f"rotate in.blend -o 2.blend {FOLD} --object Mark", code=1).err
    open_in_blender("out.blend")
    assert_allclose(shown()[[0, 4]], [(2, 0, 2), (3, 0, 0)], atol=1e-6)


def test_the_sign_rule_uses_the_axes_of_a_y_up_file():
    """The edge runs along the file's z, which is Blender's −y."""
    trimesh.Trimesh(*CUBE, process=False).export("cube.glb")
    run("rotate cube.glb -o out.glb --near 1 1 0 --angle 30")
    assert_same_points(read("out.glb").vertices, turned(CUBE[0], (1, 1, 0), (1, 1, 1), math.pi / 6))


def build_busy_scene(scene):
    """Parents, a linked duplicate, animation, and instances of a shown and a hidden collection."""
    mover = add_object(*SHEET, name="Mover")
    for frame, x in ((1, 0), (11, 5)):
        mover.location = (x, 1, 0)
        mover.keyframe_insert("location", frame=frame)
    child = bpy.data.objects.new("Child", mover.data)
    scene.collection.objects.link(child)
    child.parent, child.location, child.scale = mover, (0, 0, 3), (1, 2, 1)
    for offset, name in enumerate(("Shown", "Hidden")):
        collection = bpy.data.collections.new(name)
        scene.collection.children.link(collection)
        part = add_object(*CUBE, name=f"{name}Part")
        scene.collection.objects.unlink(part)
        collection.objects.link(part)
        part.location = (-4, offset, 1)
        instance = bpy.data.objects.new(f"{name}Instance", None)
        scene.collection.objects.link(instance)
        instance.instance_type, instance.instance_collection = "COLLECTION", collection
        instance.location, instance.rotation_euler = (0, 7 + offset, 2), (0.3, 0, offset)
    bpy.context.view_layer.layer_collection.children["Hidden"].exclude = True
    scene.frame_end = 11


@pytest.mark.parametrize("suffix", ["blend", "glb", "fbx", "usdc"])
def test_an_axis_turns_the_whole_scene_with_instances_and_animation(scene, suffix):
    build_busy_scene(scene)
    before = {frame: shown(frame) for frame in (1, 6, 11)}
    save_blend("in.blend")
    run(f"rotate in.blend -o out.{suffix} --axis 1 2 3 2 2 5 --angle 40")
    open_in_blender(f"out.{suffix}")
    for frame, points in before.items():
        assert_same_points(
            shown(frame), turned(points, (1, 2, 3), (2, 2, 5), math.radians(40)), 1e-4
        )


@pytest.mark.parametrize("suffix", ["glb", "fbx", "usdc"])
def test_an_imported_scene_turns_with_its_instances_and_animation(scene, suffix):
    build_busy_scene(scene)
    before = {frame: shown(frame) for frame in (1, 11)}
    save_blend("in.blend")
    run(f"rotate in.blend -o in.{suffix} --axis 0 0 0 1 0 0 --angle 0")
    run(f"rotate in.{suffix} -o out.{suffix} --axis 0 0 0 1 0 0 --angle 40")  # x is x in all
    open_in_blender(f"out.{suffix}")
    for frame, points in before.items():
        assert_same_points(
            shown(frame), turned(points, (0, 0, 0), (1, 0, 0), math.radians(40)), 1e-4
        )


@pytest.mark.parametrize("suffix", ["obj", "stl", "ply"])
def test_a_format_of_plain_numbers_gets_every_instance(scene, suffix):
    build_busy_scene(scene)
    expected = turned(shown(), (0, 0, 0), (0, 1, 0), math.radians(40))
    save_blend("in.blend")
    assert "instanc" in run(f"rotate in.blend -o out.{suffix} --axis 0 0 0 0 1 0 --angle 40").err
    assert_same_points(read(f"out.{suffix}").vertices, expected)


def test_an_axis_turns_one_linked_duplicate_and_leaves_the_other(scene):
    scene.collection.objects.link(bpy.data.objects.new("Twin", add_object(*SHEET).data))
    save_blend("in.blend")
    run("rotate in.blend -o out.blend --object Twin --axis 0 0 0 1 0 0 --angle 90")
    assert "Mesh" in run(f"rotate in.blend -o 2.blend --object Twin {FOLD}").err
    open_in_blender("out.blend")
    assert len(bpy.data.meshes) == 1
    assert_same_points(shown(), [*SHEET[0], *((x, 0, y) for x, y, _ in SHEET[0])])


ANIMATED = (
    {"name": "Wall", "near": [5, 0.5, 0], "fold_angle": 90, "frames": [1, 11]},
    {"name": "Lid", "near": [6, 0.5, 0], "angle": 90, "frames": [11, 21]},
)
POSES = {
    1: [(0, 0), (5, 0), (6, 0), (7, 0), (8, 0)],
    11: [(0, 0), (5, 0), (5, 1), (5, 2), (5, 3)],
    21: [(0, 0), (5, 0), (5, 1), (4, 1), (3, 1)],
}


@pytest.mark.parametrize(
    ("source", "target"), [("obj", "blend"), ("obj", "glb"), ("glb", "glb"), ("glb", "blend")]
)
def test_steps_with_frames_come_out_animated(scene, source, target):
    write("strip.obj", obj_text(*STRIP))
    read("strip.obj").export("strip.glb")
    recipe(*ANIMATED)
    run(f"run recipe.toml strip.{source} -o out.{target}")
    open_in_blender(f"out.{target}")
    for frame, profile in POSES.items():
        points = np.array([(x, y, z) for x, z in profile for y in (0, 1)])
        frame -= target == "glb"  # whose animation starts at zero
        y_up = "glb" in (source, target)
        assert_same_points(
            shown(frame), points[:, [0, 2, 1]] * (1, -1, 1) if y_up else points, 1e-4
        )
    if target == "blend":
        (obj,) = (obj for obj in bpy.data.objects if obj.type == "MESH")
        assert [(f.name, f.frames) for f in pga_rotate.folds(obj)] == [
            ("Wall", (1, 11)),
            ("Lid", (11, 21)),
        ]
        assert bpy.context.scene.frame_end == 21


def test_a_format_without_animation_gets_the_last_pose_and_a_warning():
    write("strip.obj", obj_text(*STRIP))
    recipe(*ANIMATED)
    assert "no animation" in run("run recipe.toml strip.obj -o out.obj").err
    assert_same_points(rows("out.obj"), [(x, y, z) for x, z in POSES[21] for y in (0, 1)])


def test_a_step_that_fails_is_named():
    recipe({"edge": [1, 2], "angle": 9}, {"name": "Lid", "edge": [0, 5], "angle": 9})
    assert 'Step 2 ("Lid"): No edge' in run("run recipe.toml sheet.obj -o out.obj", code=1).err


def test_the_report_gives_the_line_the_motor_and_what_they_carried():
    write("sheet.stl", sheet_as("stl"))
    run(f"rotate sheet.obj sheet.stl -o out {FOLD} --report report.json --report-geometry")
    (step,), half = report()["sheet.obj"]["steps"], math.sqrt(0.5)
    assert step["line"] == [0, -1, 0, 0, 0, -2]
    assert_allclose(step["motor"], [0, -half, 0, half, 0, 0, -2 * half, 0], atol=1e-12)
    assert (step["angle"], step["gap"], step["move"], step["moved"]) == (90, 0, "flap", 2)
    assert step["check"]["error"] < 1e-6 and len(step["check"]["lines"]) == 3
    assert_allclose(step["check"]["planes"], [(-1, 0, 0, 2)], atol=1e-12)
    assert report()["sheet.stl"]["steps"][0]["check"]["faces"] == 2
