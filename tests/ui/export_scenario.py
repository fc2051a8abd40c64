"""Exports through the file browser of a real window. It runs in Blender, for test_export.py."""

import bpy
from bl_ext.user_default import pga_rotate
from meshes import HINGE, SHEET, add_object, set_mode


def browser():
    windows = bpy.data.window_managers[0].windows
    found = [(w, a) for w in windows for a in w.screen.areas if a.type == "FILE_BROWSER"]
    return found[0] if found and found[0][1].spaces.active.params else None


def script(robot):
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    with robot.in_viewport():
        bpy.data.objects.remove(bpy.data.objects["Cube"])
        obj = add_object(*SHEET, name="Card")
        pga_rotate.add_fold(obj, 1.0, edge=HINGE, frames=(1, 5))
        for name, frame in (("Start", 1), ("Finish", 3)):
            bpy.context.scene.timeline_markers.new(name, frame=frame)
        set_mode("EDIT")
        bpy.ops.ed.undo_push()
    yield from robot.open_sidebar()
    yield from robot.screenshot("panel")
    yield from robot.press_button("export_scene.pga_model")
    yield from robot.until(browser, "the file browser")
    window, area = browser()
    assert area.spaces.active.params.filename == "Card.glb"
    area.spaces.active.params.directory = bytes(robot.folder)
    yield from robot.screenshot("browser")
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        bpy.ops.file.execute()
    yield from robot.until((robot.folder / "Card.glb").exists, "the file")
    yield from robot.screenshot("after")
    assert (robot.window.scene.name, len(bpy.data.scenes), obj.mode) == ("Scene", 1, "EDIT")
    with robot.in_viewport():
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.ed.undo_push()
        bpy.ops.ed.undo()
    yield from robot.settle()
    assert len(pga_rotate.folds(bpy.data.objects["Card"])) == 1
