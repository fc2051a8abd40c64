"""The installed extension in a real window, worked with the X server's mouse and keyboard."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.ui.window import cases_of, failure_of, play_by_hand, read_screenshot

HOW_TOS, HABITS = (Path(__file__).with_name(f"{name}.py") for name in ("how_tos", "habits"))

pytestmark = pytest.mark.program


@pytest.fixture(scope="module")
def how_tos(program):
    return play_by_hand(program, HOW_TOS)


@pytest.fixture(scope="module")
def habits(program):
    return play_by_hand(program, HABITS)


@pytest.mark.parametrize("name", cases_of(HOW_TOS))
def test_how_to(how_tos, name):
    assert not (failure := failure_of(how_tos, name)), failure


@pytest.mark.parametrize("name", cases_of(HABITS))
def test_habit(habits, name):
    assert not (failure := failure_of(habits, name)), failure


def test_nothing_raised(how_tos, habits):
    assert "Traceback" not in how_tos[1] + habits[1], how_tos[1] + habits[1]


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
