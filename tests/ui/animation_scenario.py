"""A mailer is animated with a real mouse. It runs inside Blender, for test_animation_window.py."""

import json

import bpy
import numpy as np
from how_tos import add_on, frame, new_file, shown
from scenarios import invoke, near, ui

MAILER = """<svg xmlns="http://www.w3.org/2000/svg" width="320mm" height="300mm"
viewBox="-10 0 320 300" fill="none" stroke-width="0.2">
<path id="cut" stroke="black" d="M85 10H215V110H220V150H304V250H220V290H80V250H-4V150H80V110H85Z"/>
<path id="crease" stroke="red" d="M85 110H215 M80 150H220 M80 250H220 M80 150V250 M220 150V250
M40 150V250 M35 150V250 M260 150V250 M265 150V250"/></svg>"""


def point_at(robot, name, share=0.5):
    """Move down the sidebar until the pointer is on the field for that property."""
    region = robot.region("UI")
    for y in range(region.y + region.height - 180, region.y + 200, -17):
        yield from robot.move((region.x + int(share * region.width), y))
        with robot.in_viewport("UI"):
            if bpy.context.property and bpy.context.property[1] == name:
                return
    raise AssertionError(f"{name} is not in sight")


def key_at(robot, number, typed=None):
    """Go to a frame, type into the field under the pointer, and press I over it."""
    frame(number)
    x, y = robot.cursor
    yield from robot.move((x + 3, y), (x, y))
    if typed is not None:
        yield from robot.tap("RET")
        yield from robot.type(typed)
        yield from robot.tap("RET")
        yield from robot.move((x + 3, y), (x, y))
    yield from robot.tap("I")
    yield from robot.settle()


def keys_of(obj):
    curves = add_on().scene.compat.curves_of(obj)
    return {curve.data_path: list(curve.keyframe_points) for curve in curves}


def height_at(number):
    frame(number)
    return shown("mailer")[:, 2].max()


def case_a_mailer_assembles_holds_and_opens_its_lid(robot):
    yield from new_file(robot)
    with robot.in_viewport():
        bpy.ops.screen.back_to_previous()
    yield from robot.settle()
    (path := robot.folder / "mailer.svg").write_text(MAILER)
    yield from robot.open_sidebar()
    yield from invoke(
        robot, "import_scene.pga_dieline", filepath=str(path), thickness=0.001, animate=True
    )
    mailer, scene = bpy.data.objects["mailer"], bpy.context.scene
    lid = add_on().folds(mailer)[-1]
    frame(lid.frames[1])
    closed = shown("mailer")
    near(np.ptp(closed, axis=0), (0.14, 0.1, 0.04), 0.003)
    near(closed[:, 2].min(), 0, 2e-4)
    yield from robot.look(np.add(closed.mean(axis=0), (0.3, -0.35, 0.3)), closed.mean(axis=0))

    yield from point_at(robot, "pga_fold_progress")
    yield from key_at(robot, 1)
    yield from point_at(robot, '["Progress"]')
    yield from key_at(robot, 60, "1")
    assert [key.co[:] for key in keys_of(mailer)['["Progress"]']] == [(1, 0), (60, 1)]

    slot = next(n for n, item in ui("panels.fields").slots.items() if item == lid)
    yield from point_at(robot, f"pga_angle_{slot}", 0.42)
    yield from key_at(robot, 80)
    yield from point_at(robot, angle := f'["{lid.name} Angle"]', 0.62)
    yield from key_at(robot, 100, "0")
    yield from key_at(robot, 120, "-90")
    near([height_at(number) for number in (1, 70, 100, 120)], (0.001, 0.041, 0.141, 0.041), 0.003)
    frame(70)
    near(shown("mailer"), closed, 1e-5)

    # In the timeline: select all keys, and choose Sinusoidal from the menu of interpolations.
    timeline = next(a for a in robot.window.screen.areas if a.type == "DOPESHEET_EDITOR")
    yield from robot.move((timeline.x + 300, timeline.y + 15), (timeline.x + 305, timeline.y + 15))
    yield from robot.tap("A", "T")
    yield from robot.settle()
    yield from robot.tap("S")
    yield from robot.settle()
    assert {key.interpolation for key in keys_of(mailer)[angle]} == {"SINE"}
    for name, number in ("Open", 80), ("Close", 100):
        frame(number)
        yield from robot.tap("M")
        next(marker for marker in scene.timeline_markers if marker.frame == number).name = name
    frame(100)
    yield from robot.screenshot("mailer")

    with robot.in_viewport():
        bpy.ops.export_scene.pga_model(filepath=str(robot.folder / "mailer.glb"), clips="MARKERS")
        bpy.ops.wm.save_as_mainfile(filepath=str(robot.folder / "mailer.blend"), copy=True)
    data = (robot.folder / "mailer.glb").read_bytes()
    clips = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["animations"]
    assert sorted(clip["name"] for clip in clips) == ["Close", "Open"]
    assert bpy.context.mode == "OBJECT"


def script(robot):
    yield from robot.run_cases(globals())
