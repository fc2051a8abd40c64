"""The Export operator."""

import math
from pathlib import Path

import bpy
import pytest

from pga_rotate import add_fold
from tests.support.doors import leaf
from tests.support.files import ROOT
from tests.support.gltf import Glb
from tests.support.meshes import HINGE, SHEET, add_object, set_mode
from tests.support.playback import assert_same_film, film, played_fbx, played_gltf
from tests.ui.window import run_in_window

pytestmark = pytest.mark.usefixtures("add_on")


def test_it_exports_the_selection_in_either_mode(mode, tmp_path):
    obj = add_object(*SHEET)
    add_fold(obj, 1.0, edge=HINGE, frames=(1, 3))
    shown = film((1, 3))
    leaf().select_set(False)
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)
    set_mode(mode)
    bpy.ops.export_scene.pga_model(filepath=str(tmp_path / "box"), use_selection=True)
    assert_same_film(played_gltf(tmp_path / "box.glb", (1, 3)), shown, degrees=1)
    assert (bpy.context.object, obj.mode, len(bpy.data.objects)) == (obj, mode, 5)


def test_the_names_ending_chooses_the_format_and_a_wrong_one_is_refused(tmp_path):
    leaf()
    bpy.ops.export_scene.pga_model(filepath=str(tmp_path / "door.FBX"))
    assert (tmp_path / "door.FBX").read_bytes().startswith(b"Kaydara FBX")
    with pytest.raises(RuntimeError, match="must end in"):
        bpy.ops.export_scene.pga_model(filepath=str(tmp_path / "door.obj"))


def test_opening_a_file_of_version_1_is_enough_for_blenders_own_fbx(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/folds-1.blend"))
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "old.fbx"))
    shown = film([15])
    assert_same_film(played_fbx(tmp_path / "old.fbx", [15], "import_scene.fbx"), shown)


@pytest.mark.program
def test_the_file_browser_exports_the_selected_object_from_edit_mode(program):
    folder, output = run_in_window(program, Path(__file__).with_name("export_scenario.py"))
    assert "Traceback" not in output, output
    clips = Glb(folder / "Card.glb").json["animations"]
    assert [clip["name"] for clip in clips] == ["Start", "Finish"]
    tip = Glb(folder / "Card.glb").play(5 / 24)["Card"].positions.max(axis=0)
    assert tip == pytest.approx((2 + math.cos(1), 1, math.sin(1)), abs=1e-5)
