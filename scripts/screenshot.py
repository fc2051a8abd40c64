"""Take the manual's screenshots in a real Blender window, and write them to docs/images/.

Needs the "test" extra, and the blender program with xvfb and xwd: on PATH, or in the Debian root
folder that PGA_ROTATE_BLENDER_ROOT names.
"""

import math
import shutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SIZE = (1280, 800)


def script(robot: Any) -> Any:
    """The part that runs inside Blender."""
    bpy: Any = import_module("bpy")
    meshes = import_module("meshes")
    yield from robot.tap("ESC")
    with robot.in_viewport():
        bpy.data.batch_remove(bpy.data.objects)
        bpy.ops.screen.screen_full_area()
    yield 0.3
    overlay = robot.area.spaces.active.overlay
    overlay.show_cursor = overlay.show_object_origins = overlay.show_text = False
    overlay.show_axis_x = overlay.show_axis_y = False

    # A carton's blank: a floor, four walls, and a lid with its tab.
    rows = [" # ", "###", " # ", " # ", " # "]
    blank = meshes.cells(rows, xs=(-1, 0, 3, 4), ys=(-1, 0, 2, 3, 5, 5.5))
    with robot.in_viewport():
        carton = meshes.add_object(*blank, name="Carton")
        meshes.select(carton, active=meshes.at(blank[0], (0, 3, 0), (3, 3, 0)))
        for crease in ((0, 5, 3, 5), (0, 0, 3, 0), (0, 0, 0, 2), (3, 0, 3, 2), (0, 2, 3, 2)):
            edge = meshes.at(blank[0], (*crease[:2], 0), (*crease[2:], 0))
            bpy.ops.mesh.pga_rotate(edge=edge, angle=math.pi / 2)
        bpy.ops.mesh.pga_rotate(angle=-math.pi / 3)
        meshes.set_mode("EDIT")
        bpy.ops.wm.tool_set_by_id(name="pga_rotate.hinge")
    yield from robot.look((8.0, -1.7, 4.6), (1.9, 2.2, 1.2))
    yield from robot.open_sidebar()
    yield from robot.move((1.9, 2.4, 1.25), (1.9, 2.07, 1.04))
    yield from robot.screenshot("hinge-hover")
    yield from robot.tap("LEFTMOUSE")
    yield from robot.move((1.9, 2.4, 1.8), (1.9, 1.74, 1.97), ctrl=True)
    yield from robot.screenshot("hinge-tool")
    yield from robot.tap("RET")


def main() -> None:
    sys.path.insert(0, str(ROOT))
    window = import_module("tests.ui.window")
    program = import_module("tests.support.program").Program.find()
    if program is None:
        sys.exit("There is no blender program. Put it on PATH, or set PGA_ROTATE_BLENDER_ROOT.")
    try:
        program.install()
        folder, _ = window.run_in_window(program, __file__, size=SIZE)
        (ROOT / "docs/images").mkdir(parents=True, exist_ok=True)
        for dump in sorted(folder.glob("*.xwd")):
            target = ROOT / "docs/images" / f"{dump.stem}.png"
            window.read_screenshot(dump).save(target, optimize=True)
            print(target)
    finally:
        shutil.rmtree(program.folder, ignore_errors=True)


if __name__ == "__main__":
    main()
