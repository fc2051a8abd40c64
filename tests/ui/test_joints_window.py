"""Mechanisms built in a real window, with the X server's mouse and keyboard."""

from pathlib import Path

import pytest

from tests.ui.window import cases_of, failure_of, play_by_hand

SCRIPT = Path(__file__).with_name("joints_scenario.py")

pytestmark = pytest.mark.program


@pytest.fixture(scope="module")
def played(program):
    return play_by_hand(program, SCRIPT)


@pytest.mark.parametrize("name", cases_of(SCRIPT))
def test_mechanism(played, name):
    assert not (failure := failure_of(played, name)), failure


def test_nothing_raised(played):
    assert "Traceback" not in played[1], played[1]
