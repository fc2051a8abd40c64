"""Jobs of many steps in a real window, worked with the X server's mouse and keyboard."""

from pathlib import Path

import pytest

from tests.ui.window import cases_of, failure_of, play_by_hand

JOBS = Path(__file__).with_name("long_jobs.py")

pytestmark = pytest.mark.program


@pytest.fixture(scope="module")
def played(program):
    return play_by_hand(program, JOBS)


@pytest.mark.parametrize("name", cases_of(JOBS))
def test_job(played, name):
    assert not (failure := failure_of(played, name)), failure
    assert "Traceback" not in played[1], played[1]
