"""No input is replaced by accident, and outputs are at home in their folder."""

import os
import shutil
import sys
from pathlib import Path

import bpy
import pytest
from PIL import Image

from pga_rotate.scene.compat import has_usd_library
from tests.support.files import ROOT
from tests.support.meshes import SHEET, add_object

from .support import FOLD, files_in, obj_text, recipe, report, run, save_blend, write


def contents():
    return {name: Path(name).read_bytes() for name in files_in(".")}


def assert_refused(line, code):
    before = contents()
    error = run(line, "--overwrite", code=code).err
    assert contents() == before
    return error


@pytest.fixture
def inputs():
    for name in ("recipe.toml", "recipe.json", "recipe.obj"):
        recipe({"edge": [1, 2], "angle": 90}, path=name)
    write("paint.mtl", "# mine\nnewmtl Red\nmap_Kd wood.png\n")
    write("red.obj", "mtllib paint.mtl\nusemtl Red\n" + obj_text())
    Image.new("RGB", (2, 2)).save("wood.png")
    shutil.copy(ROOT / "examples/carton.svg", ".")


@pytest.mark.parametrize(
    "line",
    [
        "run recipe.toml sheet.obj -o out.obj --report recipe.toml",
        "run recipe.json sheet.obj -o out.obj --report ./gone/../recipe.json",
        "fold carton.svg -o out.glb --artwork wood.png --report wood.png",
        "fold carton.svg -o out.glb --report carton.svg",
        f"rotate red.obj -o out.obj {FOLD} --report paint.mtl",
        f"rotate red.obj -o out.obj {FOLD} --report wood.png",
    ],
)
def test_the_report_replaces_no_input(inputs, line):
    assert "can't be the report" in assert_refused(line, 2)


def test_an_earlier_report_is_replaced_whatever_its_name():
    for _ in range(2):
        run(f"rotate sheet.obj -o out.obj {FOLD} --report log.txt --overwrite")
    assert report("log.txt")["sheet.obj"]["status"] == "done"


@pytest.mark.parametrize(
    "line", ["run recipe.obj sheet.obj -o recipe.obj", f"rotate red.obj -o paint.obj {FOLD}"]
)
def test_neither_a_model_nor_its_side_file_replaces_an_input(inputs, line):
    assert "would replace the input" in assert_refused(line, 1)


def test_a_gltf_keeps_its_data_file_unless_it_is_turned_in_place():
    run(f"rotate sheet.obj -o first.gltf {FOLD}")
    shutil.copy("first.gltf", "copy.gltf")
    turn = "--near 2 0.5 0 --angle 10"
    assert "first.bin" in assert_refused(f"rotate copy.gltf -o first.gltf {turn}", 1)
    before = Path("first.bin").read_bytes()
    run(f"rotate first.gltf -o first.gltf {turn} --overwrite")
    assert Path("first.bin").read_bytes() != before


def test_a_blend_keeps_its_library(scene):
    add_object(*SHEET)
    save_blend("library.blend")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(Path("library.blend").absolute()), link=True) as (has, gets):
        gets.meshes = has.meshes
    scene = bpy.context.scene
    scene.collection.objects.link(bpy.data.objects.new("Linked", gets.meshes[0]))
    save_blend("main.blend")
    line = "rotate main.blend -o library.blend --axis 0 0 0 1 0 0 --angle 90"
    assert "would replace the input" in assert_refused(line, 1)


@pytest.mark.parametrize("suffix", ["usdc", "usdz", "fbx", "glb", "blend"])
def test_a_binary_file_can_be_turned_in_place(suffix):
    """Windows can't replace a file that the worker still has open or mapped."""
    run(f"rotate sheet.obj -o in.{suffix} {FOLD}")
    before = Path(f"in.{suffix}").read_bytes()
    run(f"rotate in.{suffix} -o in.{suffix} --axis 0 0 0 1 0 0 --angle 90 --overwrite")
    assert Path(f"in.{suffix}").read_bytes() != before


def test_a_usd_file_keeps_its_layers():
    if not has_usd_library():
        pytest.skip("this Blender has no USD library")
    run(f"rotate sheet.obj -o part.usda {FOLD}")
    write("whole.usda", "#usda 1.0\n(\n    subLayers = [@part.usda@]\n)\n")
    for output in ("part.usda", "./part.usda"):
        line = f"rotate whole.usda -o {output} --axis 0 0 0 1 0 0 --angle 90"
        assert "would replace the input" in assert_refused(line, 1)


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="needs root, to set a group")
@pytest.mark.parametrize("suffix", ["obj", "blend"])
def test_outputs_inherit_from_their_folder(inputs, suffix):
    """A shared folder's group is handed down as Windows hands down its permissions."""
    Path("team").mkdir()
    os.chown("team", -1, 4321)
    Path("team").chmod(0o2775)
    run(f"rotate red.obj -o team/out.{suffix} {FOLD} --report team/report.json")
    assert {path.stat().st_gid for path in Path("team").rglob("*")} == {4321}


def test_a_report_that_cannot_be_written_is_refused_before_the_work(monkeypatch):
    def refuse(folder, *_, **__):
        if not folder.is_dir():
            raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", refuse)
    error = run(f"rotate sheet.obj -o out.obj {FOLD} --report report.json", code=2).err
    assert "Access is denied" in error and files_in(".") == ["sheet.obj"]
