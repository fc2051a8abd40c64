"""Corrects a tray with keys, and a pyramid with the offered button. It runs inside Blender."""

import json
import math
from collections import Counter

import bpy
from bl_ext.user_default import pga_rotate
from meshes import add_object


def counts(name):
    folds = pga_rotate.folds(bpy.data.objects[name])
    return Counter(round(math.degrees(fold.angle)) for fold in folds)


def take(obj):
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    bpy.ops.ed.undo_push()
    return obj.name


def script(robot):
    seen = {}
    with robot.in_viewport():
        bpy.data.batch_remove(list(bpy.data.objects))
        drawing = robot.folder / "diecut_tray.svg"
        # In metres for millimetres, and flat at the first frame.
        tray = take(pga_rotate.import_dieline(drawing, unit=0.01, frames=(1, 100))[0])
        bpy.ops.wm.tool_set_by_id(name="pga_rotate.hinge")
    half = [side / 2 for side in bpy.data.objects[tray].dimensions]
    tab, end, side = (0.79 * half[0], 0.48 * half[1], 0), 0.965 * half[0], 0.965 * half[1]
    yield from robot.open_sidebar()
    yield from robot.look((0, -0.01, 5 * half[1]), (0, 0, 0))
    for flap in (tab, (0, side, 0), (end, 0, 0)):
        yield from robot.move(flap)
        yield from robot.tap("F", shift=True)
    seen["keys"] = counts(tray)
    yield from robot.tap("Z", ctrl=True)
    seen["undone"] = counts(tray)
    for flap in ((end, 0, 0), (-end, 0, 0)):
        yield from robot.move(flap)
        yield from robot.tap("LEFTMOUSE", shift=True)
    yield from robot.screenshot("picked")
    yield from robot.tap("L")
    seen["picked"] = counts(tray)

    with robot.in_viewport():
        bpy.data.objects[tray].hide_set(True)
        points = [(1, -1), (1, 1), (-1, 1), (-1, -1), (4, 0), (0, 4), (-4, 0), (0, -4)]
        faces = [(0, 1, 2, 3), (0, 4, 1), (1, 5, 2), (2, 6, 3), (3, 7, 0)]
        obj = add_object([(x, y, 0) for x, y in points], faces)
        pga_rotate.add_folds(obj, math.radians(135), "all", 0)
        pyramid = take(obj)
    yield from robot.look((5, -7, 4), (0, 0, 1))
    yield from robot.move((100, 200))
    yield 1.5
    yield from robot.screenshot("crossed")
    yield from robot.press_button("pga_close_corners")
    yield 1.5
    yield from robot.screenshot("closed")
    seen["pyramid"] = counts(pyramid)
    (robot.folder / "seen.json").write_text(json.dumps(seen))
