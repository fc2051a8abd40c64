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


def correct(robot):
    """Make a valley of one wall's crease, and move a corner flap from one wall to the other."""
    from bl_ext.user_default import pga_rotate
    from mathutils import Vector

    with robot.in_viewport():
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.object.delete("EXEC_DEFAULT", True)
    yield from drop(robot, "tray.dxf")
    bpy.context.scene.frame_set(100)
    yield from robot.open_sidebar()
    yield from robot.screenshot("marked")
    matrix = bpy.context.active_object.matrix_world.copy()
    with robot.in_viewport():
        bpy.ops.object.pga_line_roles("INVOKE_DEFAULT", True)
    yield from robot.move((600, 410), (600, 400))

    def on(x, y):
        return robot.pixel(matrix @ (Vector((x - 90, y - 70, 0)) / 1000))

    yield from robot.click(on(30, 15))
    yield from robot.click(on(15, 30))
    yield from robot.move(on(80, 30))
    yield from robot.tap("V")
    yield from robot.screenshot("roles")
    yield from robot.tap("RET")
    yield 0.5
    folds = pga_rotate.folds(bpy.context.active_object)
    found = {fold.name: round(fold.angle, 2) for fold in folds}
    yield from robot.tap("Z", ctrl=True)
    return found, sorted(fold.name for fold in pga_rotate.folds(bpy.data.objects["tray"]))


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
    robot.area.spaces.active.overlay.show_overlays = True
    seen["corrected"] = yield from correct(robot)
    Path(robot.folder, "seen.json").write_text(json.dumps(seen))
