"""The command line writes clips, which start at time zero."""

import numpy as np
import pytest

from tests.support.engines import in_three
from tests.support.gltf import Glb

from .support import recipe, run, write

CARD = "v 0 0 0\nv 2 0 0\nv 3 0 0\nv 0 1 0\nv 2 1 0\nv 3 1 0\nvn 0 0 1\n"
CARD += "f 1//1 2//1 5//1 4//1\nf 2//1 3//1 6//1 5//1\n"
LID = {"name": "Lid", "near": [2, 0.5, 0], "angle": 90, "frames": [101, 105]}


@pytest.mark.parametrize(
    ("flags", "heights"),
    [
        ("", {"Animation": (0, 1)}),
        ("--clips each", {"Lid": (0, 1)}),
        ("--clip Open 105 101 --clip Close 101 105", {"Open": (1, 0), "Close": (0, 1)}),
    ],
)
def test_clips_play_from_time_zero(flags, heights, folder):
    recipe(LID)
    assert "differs" not in run(f"run recipe.toml sheet.obj -o out.glb {flags}").err
    moments = [([name], seconds) for name in heights for seconds in (0, 4 / 24)]
    lengths, played = in_three(folder / "out.glb", *moments)
    assert lengths == pytest.approx(dict.fromkeys(heights, 4 / 24))
    assert [np.ptp(points[:, 1]) for points in played] == pytest.approx(
        np.ravel(list(heights.values())), abs=1e-4
    )


def test_fbx_has_takes_and_a_still_model_is_refused(folder):
    recipe({"axis": [0, 0, 0, 0, 0, 1], "object": "sheet", "angle": 90, "frames": [1, 5]})
    assert (
        "warning" not in run("run recipe.toml sheet.obj -o out.fbx --clip A 1 3 --clip B 5 1").err
    )
    assert b"A.tak" in (data := (folder / "out.fbx").read_bytes()) and b"B.tak" in data
    line = "rotate sheet.obj -o still.glb --near 2 0.5 0 --angle 90 --clip A 1 5"
    assert "Nothing moves" in run(line, code=1).err
    assert not (folder / "still.glb").exists()


def test_a_card_with_one_normal_gets_flat_walls():
    write("card.obj", CARD)
    recipe(LID)
    run("run recipe.toml card.obj -o out.glb")
    (played,) = Glb("out.glb").play(4 / 24).values()
    assert np.abs(played.normals).max(axis=1) == pytest.approx(1, abs=1e-4)
