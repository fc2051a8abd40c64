"""What earlier releases stored still opens whole. Never remake a sample: add one beside it."""

import math
import shutil

import bpy
import numpy as np
import pytest
from scipy.spatial import KDTree

from pga_rotate import folds, rebuild_folds
from pga_rotate.scene.dieline.importing import import_again
from pga_rotate.scene.dieline.marks import read_marks
from pga_rotate.scene.unfolding.again import model_of
from tests.batch.support import assert_same_points, open_in_blender, report, run, shown, write
from tests.support import folding
from tests.support.files import ROOT

STORED = ROOT / "tests/stored"


def test_folds_of_version_1_play_and_can_be_edited(scene):
    """The cross, unevenly scaled, as Blender 4.2 saved it."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "folds-1.blend"))
    obj = bpy.data.objects["Blank"]

    def assert_pose(frame, angles):
        pose = folding.shown(obj, frame)
        folding.assert_close(pose, folding.folded_cross(angles, obj.matrix_world))

    assert_pose(15, [0.2, -1.1, 2, 3.375, -3.6])
    assert [(fold.name, fold.angle, fold.frames) for fold in folds(obj)] == [
        ("Lid", pytest.approx(0.4), (10, 20)),
        ("Back", pytest.approx(-1.1), (0, 10)),
        ("Front", pytest.approx(2), None),
        ("Tür", pytest.approx(4.5), (0, 20)),
        ("Right", pytest.approx(-3.6), None),
    ]
    folds(obj)[1].angle = 1
    assert not rebuild_folds(obj)
    assert_pose(5, [0, 0.5, 2, 1.125, -3.6])


def test_a_recipe_of_version_1_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = "".join(f"v {x} {y} 0\n" for y in (0, 3) for x in (-1, 4, 5, 7, 8))
    write("strip.obj", points + "f 1 2 7 6\nf 2 3 8 7\nf 3 4 9 8\ng tip\nf 4 5 10 9\n")
    run("run", STORED / "recipe-1.toml", "strip.obj", "-o", "out.blend", "--report", "report.json")
    assert [step["name"] for step in report()["strip.obj"]["steps"]] == [None, "Cover", "Spine"]
    open_in_blender("out.blend")
    for frame, side in (1, [(5, 0), (5, 2), (4, 2)]), (24, [(4, 1), (2, 1), (2, 0)]):
        expected = [(x, y, z) for x, z in [(-1, 0), (4, 0), *side] for y in (0, 3)]
        assert_same_points(shown(frame), expected)


def test_folds_of_version_2_play_and_can_be_edited(scene):
    """One object for each thing that version 2 added, as Blender 4.2 saved them."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED / "folds-2.blend"))
    objects = bpy.data.objects
    corners = {
        "Mitre": [(60, 0, 42), (62, 50, 42), (62, 0, 0)],
        "Radius": [(59.9527, 0, 41.9527), (61.9527, 50, 41.9527)],
        "Board": [(1.95, 0, 1), (2.05, 1, 1), (0, 0, -0.05)],
        "Label": [(1.999, 0.2, 0.2), (1.999, 0.8, 0.8)],
        "Letter": [(1, 1, 0)],
    }

    def assert_closed():
        for name, expected in corners.items():
            points = folding.shown(objects[name], 11)
            assert KDTree(points).query(expected)[0].max() < 1e-3, name
        assert np.ptp(folding.shown(objects["Letter"]), axis=0) == pytest.approx(
            (1, 1, 0), abs=1e-4
        )
        slow, fast = (fold.angle for fold in folds(objects["Vertex"])[:2])
        assert (math.tan(slow / 2), fast) == pytest.approx((0.5, math.pi / 2), abs=1e-4)

    assert_closed()
    for name in (*corners, "Vertex"):
        before = folding.shown(objects[name], 4)
        assert not rebuild_folds(objects[name])
        folding.assert_close(folding.shown(objects[name], 4), before, 1e-3)
    assert_closed()
    folds(objects["Radius"])[0].angle = 0
    assert np.ptp(folding.shown(objects["Radius"]), axis=0) == pytest.approx((100, 50, 2), abs=1e-3)


def test_imports_marks_and_pieces_are_read_in_a_project_that_has_moved(add_on, tmp_path):
    """A card with a crease that stops short, and an unfolded cube, as Blender 4.2 saved them."""
    for name in ("pieces-1.blend", "pieces-1.svg"):
        shutil.copy(STORED / name, tmp_path)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "pieces-1.blend"))
    objects = bpy.data.objects
    ((_, lines),) = read_marks(objects["Card"]).faults
    folding.assert_close(lines[0], [(-0.06, -0.07, 0), (-0.06, 0.02, 0)])
    assert model_of(objects["Cube Flat"]) == objects["Cube"]
    assert len(folds(objects["Cube Flat"])) == 5

    (card,) = import_again(objects["Card"], {"#0000ff": "valley"}).objects
    assert [(fold.angle, fold.frames) for fold in folds(card)] == [(math.pi / 2, (1, 24))]
