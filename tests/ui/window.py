"""Runs a robot's script in a Blender window on a virtual screen, and reads its screenshots."""

import json
import re
import shutil
import struct
import tempfile
from pathlib import Path

import pytest
from PIL import Image

from tests.support.files import ROOT


def run_in_window(
    program, script, *arguments, size=(1280, 800), timeout=600, real_input=False, files=()
):
    """Gives the folder with the results, and all that Blender printed."""
    folder = Path(tempfile.mkdtemp(dir=program.folder))
    for path in (script, *files, ROOT / "scripts/robot.py", ROOT / "tests/support/meshes.py"):
        shutil.copy(path, folder)
    name = Path(script).stem
    start = (
        f"import sys; sys.path.insert(0, sys.argv[-1]); import robot, {name}; "
        f"robot.play({name}.script)"
    )
    done = program.run(
        *("xvfb-run", "-a", "-s", f"-screen 0 {size[0]}x{size[1]}x24"),
        *("blender", "--window-geometry", 0, 0, *size),
        *([] if real_input else ["--enable-event-simulate"]),
        *("--python-expr", start, "--", *arguments, folder),
        timeout=timeout,
    )
    output = done.stdout + done.stderr
    assert (folder / "finished").exists(), output
    return folder, output


def read_screenshot(path):
    """An X window dump, with 24 bits of colour."""
    data = Path(path).read_bytes()
    header = struct.unpack(">25I", data[:100])
    size, bits, row, colours = header[4:6], header[11], header[12], header[19]
    layout = "BGRX" if bits == 32 else "BGR"
    return Image.frombytes("RGB", size, data[header[0] + 12 * colours :], "raw", layout, row)


def cases_of(script):
    """The names of a script's scenarios, which only Blender can import."""
    return re.findall(r"^def case_(\w+)", Path(script).read_text(encoding="utf-8"), re.MULTILINE)


def failure_of(played, name):
    return json.loads((played[0] / "failures.json").read_text())[name]


def run_by_hand(program, script, *arguments):
    """With the real mouse and keyboard, and with the how-tos and the examples at hand."""
    files = [*Path(__file__).parent.glob("*.py"), *(ROOT / "examples").glob("*.*")]
    options = {"size": (1000, 680), "timeout": 1200, "real_input": True, "files": files}
    return run_in_window(program, script, *arguments, **options)


def play_by_hand(program, script):
    """Run all of a script's cases by hand, or skip the test where there is no pointer to move."""
    if program.run("sh", "-c", "command -v xdotool").returncode:
        pytest.skip("no xdotool beside the blender program")
    return run_by_hand(program, script, *cases_of(script))
