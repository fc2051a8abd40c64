"""The installed extension in a real window, worked with the X server's mouse and keyboard."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests.ui.window import cases_of, failure_of, play_by_hand, read_screenshot

SCRIPTS = {
    name: Path(__file__).with_name(f"{name}.py")
    for name in ("how_tos", "joints_scenario", "long_jobs", "unfolding_by_hand", "habits")
}
CASES = [(script, name) for script, path in SCRIPTS.items() for name in cases_of(path)]

pytestmark = pytest.mark.program


@pytest.fixture(scope="module")
def play(program):
    """Play a script the first time that a test asks for it."""
    return cache(lambda script: play_by_hand(program, SCRIPTS[script]))


@pytest.fixture
def habits(play):
    return play("habits")


@pytest.mark.parametrize(("script", "name"), CASES)
def test_case(play, script, name):
    assert not (failure := failure_of(play(script), name)), failure


@pytest.mark.parametrize("script", SCRIPTS)
def test_nothing_raised(play, script):
    _, log = play(script)
    assert "Traceback" not in log, log


def test_choosing_a_row_lights_up_its_flap(habits):
    x, y = json.loads((habits[0] / "pixels.json").read_text())
    images = [read_screenshot(habits[0] / f"row-{name}.xwd") for name in ("dark", "lit")]
    dark, lit = (np.ptp(image.getpixel((x, image.height - y))) for image in images)
    assert dark < 10 and lit > 25


def test_mountains_are_red_and_valleys_blue(habits):
    def counts(shot):
        view = np.array(read_screenshot(habits[0] / f"{shot}.xwd"), int)[120:620, 100:700]
        red, green, blue = np.moveaxis(view, -1, 0)
        return np.array([(red > np.maximum(green, blue) + 120).sum(), (blue > red + 150).sum()])

    assert (counts("creases") > counts("row-dark") + 100).all()
