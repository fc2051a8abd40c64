"""The zip in the blender program, whose Python has none of the libraries but through the zip."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.drawing import dies
from tests.drawing.dies import BLUE, CARD, CARTON, GREEN, RED, TRAY, Layer
from tests.drawing.writers import write
from tests.ui.window import read_screenshot, run_in_window

pytestmark = pytest.mark.program
LIBRARIES = "{'ezdxf', 'pypdf', 'svgelements', 'numpy'}"


@pytest.fixture(scope="module")
def drawings(program):
    folder = program.folder / "drawings"
    folder.mkdir()
    for suffix in (".dxf", ".svg", ".pdf"):
        write(folder / f"carton{suffix}", CARTON.layers({"name": "cut"}, {"name": "fold"}))
    rivals = [
        Layer([dies.box(0, -1, 200, 142)], RED, "A"),
        Layer([dies.box(0, 1, 200, 138)], GREEN, "B"),
    ]
    write(folder / "unclear.dxf", [*rivals, Layer(CARD.creases, BLUE, "C")])
    curve = dies.arc(-100 + 70j, 250, -16.26, 16.26)
    write(folder / "curved.dxf", [*CARD.layers(), Layer([curve], BLUE)])
    write(folder / "tray.dxf", [*TRAY.layers(), Layer([dies.box(60, 50, 40, 30)], GREEN)])
    return folder


def test_the_command_reads_each_format_and_enabling_imports_no_library(program, drawings):
    sources = [drawings / f"carton{suffix}" for suffix in (".dxf", ".svg", ".pdf")]
    for source in sources:
        target = drawings / f"{source.suffix[1:]}.glb"
        done = program.run("blender", "-b", "--command", "pga_rotate", "fold", source, "-o", target)
        assert done.returncode == 0 and target.exists(), done.stdout + done.stderr
    # The command's workers start with factory settings, which must not take the wheels away.
    script = (
        f"import sys, bpy; assert not {LIBRARIES} & set(sys.modules); "
        f"print(bpy.ops.import_scene.pga_dieline(filepath={str(sources[1])!r}))"
    )
    done = program.run("blender", "--background", "--python-expr", script)
    assert "{'FINISHED'}" in done.stdout, done.stdout + done.stderr


def test_dropping_folds_and_the_panel_changes_roles(program, drawings):
    folder, output = run_in_window(
        program, Path(__file__).with_name("dieline_scenario.py"), drawings
    )
    assert "Traceback" not in output, output
    seen = json.loads((folder / "seen.json").read_text())
    roles = {"cut": "CUT", "fold": "CREASE"}
    assert seen["dropped"] == {"roles": roles, "angles": {"carton": [-1.57]}, "frame": 100}
    roles["fold"] = "VALLEY"
    assert seen["changed"] == {"roles": roles, "angles": {"carton": [1.57]}, "frame": 100}
    assert seen["undone"] == ["CAMERA", "LIGHT"]
    assert set(seen["unclear"]["roles"]) == set("ABC") and not seen["unclear"]["angles"]
    assert seen["chosen"]["roles"] == {"A": "IGNORE", "B": "CUT", "C": "CREASE"}
    assert seen["chosen"]["angles"] == {"unclear": [-1.57]}
    assert seen["browsed"]["angles"] == {"curved": [-1.57]}

    corrected, undone = seen["corrected"]
    assert len(corrected) == 8 and corrected["Bottom"] == 1.57 and "Bottom Left" in corrected
    assert "Left Bottom" in undone and "Bottom Left" not in undone

    def bright_red(name):
        pixels = np.array(read_screenshot(folder / f"{name}.xwd"), int)[100:600, 100:900]
        return ((pixels[..., 0] > 230) & (pixels[..., 1] < 90)).sum()

    assert bright_red("fault") > bright_red("no-overlay") + 300
