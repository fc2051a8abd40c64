"""Mechanisms from recipes, and round things in `inspect`."""

import json
import math

import bpy
import numpy as np
import pytest
import trimesh

from tests.support.linkages import bar, piston_place

from .support import open_in_blender, report, run, save_blend, write

ENGINE = """version = 1
[[step]]
name = "Crank"
object = "Crank"
axis = [0, 0, 0, 0, 0, 1]
angle = 90
frames = [1, 9]
[[step]]
object = "Rod"
carrier = "Crank"
axis = [0, 1, 0, 0, 1, 1]
[[step]]
object = "Piston"
distance = 0
limits = [-2, 2]
axis = [0, 0, 0, 1, 0, 0]
[[step]]
pin = true
object = "Rod"
carrier = "Piston"
axis = [2.828427, 0, 0, 2.828427, 0, 1]
[[step]]
object = "Rack"
distance = 0
axis = [0, 0, 0, 0, 1, 0]
follow = "Crank"
ratio = 0.01
"""


@pytest.fixture
def engine(scene):
    end = (math.sqrt(8), 0)
    bar("Crank", (0, 0), (0, 1)), bar("Rod", (0, 1), end), bar("Piston", end, (end[0] + 1, 0))
    bar("Rack", (-2, -1), (-2, 1))
    save_blend("engine.blend")
    write("engine.toml", ENGINE)


@pytest.mark.parametrize("suffix", ["blend", "glb", "fbx", "usdc"])
def test_a_recipe_builds_an_engine_that_plays(engine, suffix):
    run(f"run engine.toml engine.blend -o out.{suffix} --report report.json")
    assert report()["engine.blend"]["steps"][0]["angle"] == 90
    open_in_blender(f"out.{suffix}")
    first = 0 if suffix == "glb" else 1
    if suffix == "fbx":
        first = round(min(action.frame_range[0] for action in bpy.data.actions))
    for frame in (0, 4, 8):
        bpy.context.scene.frame_set(first + frame)
        piston, rack = (bpy.data.objects[n].matrix_world.translation for n in ("Piston", "Rack"))
        turn = math.pi / 2 * frame / 8
        assert piston.x - 0.5 == pytest.approx(piston_place(1, 3, math.pi / 2 + turn), abs=1e-4)
        assert rack.y == pytest.approx(0.9 * frame / 8, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("pin = true", "pin = true\nangle = 3", 2, "A pin has no angle"),
        ('object = "Rod"\ncarrier = "Crank"', 'carrier = "Crank"', 2, "needs object"),
        ('follow = "Crank"', 'follow = "Crnak"', 1, 'Did you mean "Crank"'),
        ("[0, 1, 0, 0, 1, 1]", "[0, 1, 0, 1, 1, 1]", 1, "locked"),
    ],
)
def test_a_wrong_joint_is_explained(engine, old, new, code, words):
    write("engine.toml", ENGINE.replace(old, new))
    assert words in run("run engine.toml engine.blend -o out.blend", code=code).err


def test_inspect_lists_the_middle_of_a_triangulated_tube():
    trimesh.creation.annulus(2, 4, segment=[(1, 2, 3), (1, 8, 3)]).export("tube.stl")
    (found,) = json.loads(run("inspect tube.stl --json").out)["objects"][0]["rounds"]
    assert np.ravel(found["ends"]) == pytest.approx((1, 2, 3, 1, 8, 3), abs=1e-5)
    assert "--axis 1 2 3 1 8 3" in run("inspect tube.stl").out


def test_a_strut_in_a_file_with_y_up_is_led_by_its_rod_and_pinned_to_the_world():
    parts = {"Leg": (1, -0.2, 0), "Tube": (0.8, -0.4, 0), "Rod": (0.4, -0.4, 0)}
    boxes = {n: trimesh.creation.box((0.1,) * 3).apply_translation(at) for n, at in parts.items()}
    trimesh.Scene(boxes).export("leg.glb")
    steps = [
        'object = "Leg"\naxis = [1, 0, 0, 1, 0, 1]\nangle = 0',
        'object = "Tube"\ncarrier = "Leg"\naxis = [1, -0.4, 0, 1, -0.4, 1]',
        'object = "Rod"\ncarrier = "Tube"\naxis = [0, 0, 0, 1, 0, 0]\ndistance = 0.2697',
        'object = "Rod"\npin = true\naxis = [0.2, -0.4, 0, 0.2, -0.4, 1]',
    ]
    write("leg.toml", "\n[[step]]\n".join(["version = 1", *steps]))
    run("run leg.toml leg.glb -o out.glb")
    scene = trimesh.load("out.glb")
    leg = scene.geometry[scene.graph["Leg"][1]].copy().apply_transform(scene.graph["Leg"][0])
    assert leg.centroid == pytest.approx((1 - 0.1 * 2**0.5, -0.1 * 2**0.5, 0), abs=1e-3)
