"""Each flag for drawings, engines and patterns reaches the work, and shows in the output."""

import math
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image
from pypdf import PdfReader

from pga_rotate.scene.compat import has_usd_library
from tests.drawing import writers
from tests.drawing.dies import CARD, CUBE
from tests.support.gltf import Glb

from .support import FOLD, files_in, inspect, read, recipe, report, run

needs_usd = pytest.mark.skipif(not has_usd_library(), reason="this Blender has no pxr")


@pytest.fixture(autouse=True)
def drawings(folder):
    writers.write(Path("cube.svg"), CUBE.layers())
    writers.write(Path("card.svg"), CARD.layers())


def test_each_side_gets_its_artwork():
    for name in ("red", "blue"):
        Image.new("RGB", (20, 14), name).save(f"{name}.png")
    run("fold card.svg -o card.glb --thickness 1 --artwork red.png --inside-artwork blue.png")
    meshes = trimesh.load("card.glb").geometry.values()
    pictures = filter(None, (mesh.visual.material.baseColorTexture for mesh in meshes))
    assert {each.convert("RGB").getpixel((5, 5)) for each in pictures} == {(255, 0, 0), (0, 0, 255)}


def test_close_makes_the_corners_meet():
    run("fold cube.svg -o ajar.stl --angle -84")
    run("fold cube.svg -o shut.stl --angle -84 --close")
    assert read("ajar.stl").extents.max() > 0.055
    assert read("shut.stl").extents == pytest.approx([0.05] * 3, abs=1e-5)


def test_upright_stands_it_on_the_ground():
    run("fold cube.svg -o hanging.stl")
    run("fold cube.svg -o standing.stl --upright")
    assert read("hanging.stl").bounds[:, 2] == pytest.approx((-0.05, 0), abs=1e-5)
    assert read("standing.stl").bounds[:, 2] == pytest.approx((0, 0.05), abs=1e-5)


def test_a_radius_takes_its_allowance_from_both_legs():
    run("fold card.svg -o angle.stl --thickness 2 --radius 3 --k-factor 0.3")
    leg = 100 - math.pi / 4 * (3 + 0.3 * 2) + 3 + 2
    assert sorted(1000 * read("angle.stl").extents) == pytest.approx([leg, leg, 140], abs=0.03)


@pytest.mark.parametrize(
    ("flags", "names"),
    [("--clip Shut 1 9 --clip Open 9 1", {"Shut", "Open"}), ("--clips each", {"Lid"})],
)
def test_clips_get_their_names(flags, names):
    recipe({"name": "Lid", "edge": [1, 2], "angle": 90, "frames": [1, 9]})
    run(f"run recipe.toml sheet.obj -o out.glb {flags}")
    assert {each["name"] for each in Glb("out.glb").json["animations"]} == names


def test_folds_are_named_for_their_places():
    run("fold cube.svg -o cube.glb --frames 1 50 --name-folds --clips each")
    names = [each["name"] for each in Glb("cube.glb").json["animations"]]
    assert len(names) == 5 and not any(name.startswith("Fold") for name in names)


@needs_usd
def test_physics_gives_a_joint():
    from pxr import Usd, UsdPhysics

    trimesh.creation.box().export("door.stl")
    recipe({"axis": [1, 0, 0, 1, 0, 1], "object": "door", "angle": 90, "frames": [1, 9]})
    run("run recipe.toml door.stl -o door.usdz --physics")
    stage = Usd.Stage.Open("door.usdz")
    assert sum(prim.IsA(UsdPhysics.RevoluteJoint) for prim in stage.Traverse()) == 1


@needs_usd
def test_a_usdz_has_y_up_and_stands_as_it_did():
    from pxr import Usd, UsdGeom

    run(f"rotate sheet.obj -o sheet.blend {FOLD}")
    assert not run("rotate sheet.blend -o out.usdz --axis 0 0 0 0 0 1 --angle 0").err
    stage = Usd.Stage.Open("out.usdz")
    box = UsdGeom.BBoxCache(0, ["default"]).ComputeWorldBound(stage.GetPseudoRoot())
    span = box.ComputeAlignedRange()
    assert UsdGeom.GetStageUpAxis(stage) == "Y"
    assert np.allclose([span.min, span.max], [(0, 0, -1), (2, 1, 0)], atol=1e-5)


@pytest.mark.parametrize(
    ("model", "pattern"), [("stl", "svg"), ("glb", "pdf"), ("obj", "dxf"), ("ply", "fold")]
)
def test_a_pattern_folds_back_into_its_model(model, pattern):
    trimesh.creation.box((3, 4, 5)).export(f"box.{model}")
    run(f"unfold box.{model} -o box.{pattern} --scale 0.01")
    run(f"fold box.{pattern} -o again.stl")
    again = read("again.stl")
    assert sorted(again.extents) == pytest.approx([0.03, 0.04, 0.05], abs=1e-4)
    assert again.area == pytest.approx(94e-4, rel=1e-3)


def test_a_pattern_fits_its_pages_and_has_its_labels():
    trimesh.creation.box((100, 100, 100)).export("box.stl")
    run("unfold box.stl -o box.pdf --scale 0.001 --page a4 --tabs 6 --labels --report report.json")
    pages = PdfReader("box.pdf").pages
    assert len(pages) > 1 and "1" in pages[0].extract_text()
    for page in pages:
        size = sorted(
            25.4 / 72 * float(side) for side in (page.mediabox.width, page.mediabox.height)
        )
        assert size == pytest.approx([210, 297], abs=0.1)
    assert report()["box.stl"]["pattern"]


def test_a_plate_is_straightened_with_its_k_factor():
    run("fold card.svg -o angle.stl --thickness 2 --radius 3 --k-factor 0.3")
    run("unfold angle.stl -o flat.dxf --material plate --k-factor 0.3")
    (blank,) = inspect("flat.dxf")["drawing"]["blanks"]
    assert sorted(blank["size"]) == pytest.approx([0.14, 0.2], abs=5e-5)


def test_unfold_takes_a_folders_models_and_no_drawing():
    line = "unfold . card.svg -o patterns --report report.json"
    assert "flat already" in run(line, code=1).err and files_in("patterns") == ["sheet.svg"]
    run(line, "--skip-existing", code=1)
    assert report()["sheet.obj"]["status"] == "skipped" and report()["sheet.obj"]["pattern"]
