"""Drawings in `pga-rotate fold`, `inspect` and `run`, and the demo."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

from tests.batch.support import inspect, report, run
from tests.drawing.dies import BLUE, CARD, CUBE, RED, Layer
from tests.drawing.writers import write
from tests.support.files import ROOT
from tests.support.gltf import Glb


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("dies").mkdir()
    write(Path("dies/cube.svg"), CUBE.layers())
    write(Path("dies/card.pdf"), CARD.layers())
    write(Path("unclear.dxf"), [Layer(CUBE.cuts), Layer(CUBE.cuts, BLUE, "1")])


def test_fold_writes_the_closed_shape_and_reports_its_guesses():
    outcome = run("fold dies/cube.svg -o cube.stl --thickness 1 --report report.json")
    assert trimesh.load("cube.stl").extents == pytest.approx([0.051] * 3, abs=3e-4)
    found = report()["cube.svg"]["drawing"]
    assert found["blanks"] == [
        {"size": pytest.approx([0.2, 0.15]), "area": pytest.approx(0.015), "panels": 6}
    ]
    assert found["guesses"][0] in outcome.err


def test_fold_takes_roles_a_unit_an_angle_and_frames():
    flags = f"--role '{BLUE}=valley' --unit cm --angle 30 --frames 5 9"
    run(f"fold dies/cube.svg -o cube.glb {flags}")
    flat, open_ = (Glb("cube.glb").skinned(seconds) for seconds in (0, 9 / 24))
    assert np.ptp(flat, axis=0) == pytest.approx((2, 1.5, 0), abs=1e-5)
    assert open_[:, 2].min() > -1e-5 and open_[:, 2].max() > 0.24


def test_fold_goes_through_a_folder_and_past_an_unclear_drawing():
    shutil.copy("unclear.dxf", "dies")
    outcome = run("fold dies -o boxes", code=1)
    assert sorted(path.name for path in Path("boxes").iterdir()) == ["card.glb", "cube.glb"]
    assert "--role" in outcome.err and '"0": ignore, 12 lines' in outcome.err


@pytest.mark.parametrize(
    "flags",
    [
        "--role cut",
        "--role a=knife",
        "--unit feet",
        "--thickness -1",
        "--angle nan",
        "--page 0",
        "--frames 9 1",
        "--artwork gone.png",
    ],
)
def test_wrong_flags_are_refused_before_any_file(flags):
    assert flags.split()[0][2:] in run(f"fold dies -o boxes {flags}", code=2).err
    assert not Path("boxes").exists()


def test_inspect_lists_the_styles_even_where_they_are_unclear():
    styles = inspect("dies/cube.svg")["drawing"]["styles"]
    assert {style["name"]: style["role"] for style in styles} == {RED: "cut", BLUE: "crease"}
    listing = run("inspect dies/cube.svg").out
    assert f'"{RED}"   cut' in listing and "200.0 x 150.0 mm" in listing
    outcome = run("inspect unclear.dxf", code=1)
    assert '"0"   ignore' in outcome.out and "told apart" in outcome.err


def test_a_recipe_folds_the_flat_blank_at_the_hinges_that_inspect_prints():
    (hinge,) = inspect("dies/card.pdf")["objects"][0]["hinges"]
    Path("open.toml").write_text(f"version = 1\n[[step]]\nedge = {hinge['edge']}\nangle = 90\n")
    run("run open.toml dies/card.pdf -o card.stl")
    assert trimesh.load("card.stl").extents == pytest.approx((0.1, 0.14, 0.1), abs=1e-6)


def test_the_demo_folds_the_example_and_renders_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # Under Wine the package is not installed.
    small = ["--width", "80", "--samples", "1", "--animation", "48", "--output", tmp_path]
    done = subprocess.run(
        [sys.executable, ROOT / "scripts/demo.py", *small], capture_output=True, text=True
    )
    assert done.returncode == 0 and "flex" not in done.stderr, done.stdout + done.stderr
    closed = Glb("carton.glb").skinned(97 / 24)
    assert np.ptp(closed, axis=0) == pytest.approx((0.07, 0.1, 0.045), abs=0.002)
    red, _, blue = np.array(Image.open("carton.png"), int).T
    assert (blue > red + 25).mean() > 0.05  # the print's dark blue
    assert Image.open("carton.gif").n_frames == 3
