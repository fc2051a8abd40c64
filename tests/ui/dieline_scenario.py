"""Drops dielines on a real window. test_window.py runs this, and gives the folder of drawings."""

import json
import sys
import time
from pathlib import Path

import bpy


def drop(robot, name):
    yield from robot.move((600, 400))
    with robot.in_viewport():
        bpy.ops.wm.drop_import_file(
            "INVOKE_DEFAULT", True, directory=sys.argv[-2], files=[{"name": name}]
        )
    yield 0.5


def change_roles(robot, **roles):
    """As the menus of the redo panel do."""
    for name, role in roles.items():
        bpy.context.window_manager.operators[-1].properties.styles[name].role = role
    with robot.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield 0.5


def facts():
    from bl_ext.user_default import pga_rotate

    styles = bpy.context.window_manager.operators[-1].properties.styles
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]
    return {
        "roles": {style.name: style.role for style in styles},
        "angles": {
            o.name: sorted({round(f.angle, 2) for f in pga_rotate.folds(o)}) for o in meshes
        },
        "frame": bpy.context.scene.frame_current,
    }


def script(robot):
    seen = {}
    with robot.in_viewport():
        bpy.ops.object.delete("EXEC_DEFAULT", True)
    yield from drop(robot, "carton.dxf")
    start = time.monotonic()
    while bpy.context.scene.frame_current < 100 and time.monotonic() < start + 30:
        yield 0.2
    seen["dropped"] = facts()
    yield from change_roles(robot, fold="VALLEY")
    seen["changed"] = facts()
    yield from robot.move((700, 650))
    yield from robot.tap("F9")
    yield from robot.screenshot("panel")
    yield from robot.tap("ESC")
    yield from robot.tap("Z", ctrl=True)
    seen["undone"] = sorted(obj.type for obj in bpy.context.scene.objects)

    yield from drop(robot, "unclear.dxf")
    yield from robot.tap("ESC")
    seen["unclear"] = facts()
    yield from change_roles(robot, B="CUT")
    seen["chosen"] = facts()
    yield from robot.tap("Z", ctrl=True)

    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    with bpy.context.temp_override(window=robot.window):  # in no viewport, like the File menu
        bpy.ops.import_scene.pga_dieline("INVOKE_DEFAULT", True, directory=sys.argv[-2])
    yield from robot.move((610, 400), (600, 400))
    yield 1.5
    (browser,) = (area for area in robot.window.screen.areas if area.type == "FILE_BROWSER")
    browser.spaces.active.params.filename = "curved.dxf"
    yield from robot.tap("RET")
    yield from robot.move((610, 400), (600, 400))
    yield 1.5
    seen["browsed"] = facts()
    bpy.context.scene.frame_set(0)
    yield from robot.screenshot("fault")
    robot.area.spaces.active.overlay.show_overlays = False
    yield from robot.screenshot("no-overlay")
    Path(robot.folder, "seen.json").write_text(json.dumps(seen))
