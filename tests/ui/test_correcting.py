"""Flipping folds, laying them flat, and setting several together."""

import json
import math
from pathlib import Path

import bpy
import numpy as np
import pytest

from pga_rotate import add_folds, folds
from tests.support.files import shared
from tests.support.meshes import add_object, at, cells, select, set_mode
from tests.ui.window import read_screenshot, run_in_window

pytestmark = pytest.mark.usefixtures("add_on")


def tray():
    """The walls at the west and east are alike, and so are those at the south and north."""
    vertices, faces = cells([" # ", "###", " # "], xs=(-1, 0, 4, 5), ys=(-1, 0, 3, 4))
    sides = [((0, 0), (0, 3)), ((4, 0), (4, 3)), ((0, 0), (4, 0)), ((0, 3), (4, 3))]
    creases = [at(vertices, (*a, 0), (*b, 0)) for a, b in sides]
    obj = add_object(vertices, faces)
    return obj, add_folds(obj, math.pi / 2, creases), creases


def set_folds(*chosen, **options):
    return bpy.ops.object.pga_set_folds(folds=[{"name": fold.name} for fold in chosen], **options)


def degrees(walls):
    return [round(math.degrees(fold.angle)) for fold in walls]


def test_a_fold_is_flipped_laid_flat_and_raised_again():
    _, walls, _ = tray()
    for action, angle in (("FLIP", -90), ("FLAT", 0), ("FLIP", 90)):
        set_folds(walls[0], action=action)
        assert degrees(walls) == [angle, 90, 90, 90]


def test_mirror_images_go_with_it_unless_their_angle_differs():
    _, walls, _ = tray()
    set_folds(walls[0], action="FLIP", mirror=True)
    assert degrees(walls) == [-90, -90, 90, 90]
    set_folds(walls[2], action="ANGLE", angle=math.radians(30))
    set_folds(walls[3], action="FLAT", mirror=True)
    assert degrees(walls) == [-90, -90, 30, 0]


def test_in_edit_mode_the_selected_creases_are_set_together():
    obj, walls, creases = tray()
    select(obj, edges=creases[1:3])
    set_mode("EDIT")
    bpy.ops.object.pga_set_folds(action="ANGLE", angle=math.radians(45))
    assert degrees(walls) == [90, 45, 45, 90] and obj.mode == "EDIT"


def test_an_unknown_name_changes_nothing():
    obj, walls, _ = tray()
    with pytest.raises(RuntimeError, match='no fold named "Lid"'):
        bpy.ops.object.pga_set_folds(folds=[{"name": walls[0].name}, {"name": "Lid"}])
    assert degrees(folds(obj)) == [90] * 4


@pytest.mark.program
def test_a_tray_is_corrected_with_three_keys_and_collisions_are_tinted(program):
    script, drawing = Path(__file__).with_name("correcting_scenario.py"), "dielines/diecut_tray.svg"
    folder, output = run_in_window(program, script, size=(1280, 900), files=[shared(drawing)])
    assert "Traceback" not in output, output
    assert json.loads((folder / "seen.json").read_text()) == {
        "keys": {"-90": 16, "90": 8},
        "undone": {"-90": 18, "90": 6},
        "picked": {"-90": 16, "0": 2, "90": 6},
        "pyramid": {"109": 4},
    }

    def red(name):
        pixels = np.asarray(read_screenshot(folder / f"{name}.xwd"), int)[200:700, 300:900]
        return np.count_nonzero(pixels[..., 0] > pixels[..., 1:].max(axis=-1) + 35)

    assert red("crossed") > red("closed") + 10_000
