"""Keys are set on Progress and on an angle in a real window, with the X server's mouse and keys."""

from pathlib import Path

import pytest

from tests.support.files import ROOT
from tests.ui.window import cases_of, failure_of, run_in_window

SCRIPT = Path(__file__).with_name("animation_scenario.py")


@pytest.mark.program
def test_a_mailer_is_animated_and_exported_without_pose_mode(program):
    if program.run("sh", "-c", "command -v xdotool").returncode:
        pytest.skip("no xdotool beside the blender program")
    (case,), files = cases_of(SCRIPT), (ROOT / "tests/ui").glob("*.py")
    played = run_in_window(program, SCRIPT, case, size=(1100, 1000), real_input=True, files=files)
    assert not (failure := failure_of(played, case)), f"{failure}\nSee {played[0]}"
    assert "Traceback" not in played[1], played[1]
