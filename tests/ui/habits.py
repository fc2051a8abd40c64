"""What a new user expects of the tool, tried with a real mouse. This runs inside Blender."""

import json

import bpy
import numpy as np
from how_tos import (
    BY_THE_HINGE,
    add_on,
    box_lid,
    cube_in_hand,
    cube_lid,
    door,
    door_in_hand,
    enter,
    folded_box,
    has_corners,
    offered,
    plank_in_hand,
    shown,
)
from meshes import SHEET, TIP, local
from scenarios import ON_FLAP, at_rest, dragging, grab, invoke, mesh, near, start, swung, ui


def case_the_first_steps_work_however_they_are_timed(robot):
    def hold():
        yield from robot.pull(BY_THE_HINGE, cube_lid(5, 0.6), cube_lid(40))

    def let_go_first():
        yield from hold()
        yield from robot.let_go()

    def slip():
        x, y = robot.pixel(BY_THE_HINGE)
        yield from robot.pull((x, y), (x - 2, y - 5))
        yield from robot.let_go()

    def click_and_move_off():
        yield from robot.click(BY_THE_HINGE)
        yield from robot.move(cube_lid(70))

    def click_and_then_drag():
        yield from robot.click(BY_THE_HINGE)
        yield from hold()

    yield from cube_in_hand(robot)
    for begin in (
        hold, let_go_first, slip, click_and_move_off, click_and_then_drag,
        lambda: robot.click(BY_THE_HINGE), lambda: robot.move(BY_THE_HINGE),
    ):  # fmt: skip
        yield from begin()
        yield from robot.type("9")
        yield from robot.let_go()
        yield from enter(robot, "0")
        assert shown("Cube")[:, 2].max() > 2.9999, begin
        has_corners("Cube", (1, 1, 3), (1, -1, 1))
        yield from robot.tap("Z", ctrl=True)
        assert len(shown("Cube")) == 8, begin


def case_a_click_selects_and_a_drag_from_elsewhere_boxes(robot):
    yield from start(robot)
    yield from robot.look((1.5, -1, 5), (1.5, 0.5, 0))
    yield from robot.tap("TWO")
    yield from robot.click(ON_FLAP)
    assert not dragging(robot) and mesh().data.total_edge_sel == 1
    yield from robot.pull((1.5, 0.5, 0), ON_FLAP, (3.2, 1.2, 0))
    assert not dragging(robot)
    yield from robot.let_go()
    near(local(mesh()), SHEET[0], 0)


def case_a_number_goes_the_way_of_the_drag(robot):
    for release in (False, True):
        yield from start(robot)
        yield from robot.pull(ON_FLAP, swung(-5), swung(-40))
        if release:
            yield from robot.let_go()
        yield from enter(robot, "90")
        yield from robot.let_go()
        near(local(mesh())[TIP], (2, 0, -1))


def case_d_cycles_before_and_during_a_drag_and_e_keeps_it_editable(robot):
    yield from cube_in_hand(robot)
    yield from offered(robot, BY_THE_HINGE)
    yield from robot.tap("D")
    words = yield from offered(robot, BY_THE_HINGE)
    assert words[0] == "Piece"
    yield from robot.type("90")
    assert len(shown("Cube")) == 8 and np.abs(shown("Cube")).max() > 2.999
    yield from robot.tap(*"D" * (len(words) - 1), "E", "RET")
    has_corners("Cube", (1, 1, 3), (1, -1, 1))
    (lid,) = add_on().folds(bpy.data.objects["Cube"])
    assert lid.name == "Lid"
    yield from robot.tap("Z", ctrl=True)
    assert len(shown("Cube")) == 8 and list(bpy.data.objects.keys()) == ["Cube"]


def case_only_navigation_gets_through_in_each_key_map(robot):
    folder = bpy.utils.system_resource("SCRIPTS", path="presets/keyconfig")
    for name, button, held in (
        ("Industry_Compatible", "LEFTMOUSE", {"alt": True}),
        ("Blender_27x", "MIDDLEMOUSE", {}),
        ("Blender", "MIDDLEMOUSE", {}),
    ):
        bpy.utils.keyconfig_set(f"{folder}/{name}.py")
        yield from start(robot)
        yield from grab(robot)
        yield from robot.type("40")
        yield from robot.let_go()
        view, (x, y) = robot.region().data, robot.cursor
        rotation, distance = view.view_rotation.copy(), view.view_distance
        yield from robot.tap("LEFTMOUSE", "WHEELUPMOUSE", "A", alt=True)
        yield from robot.tap("A", "I", "Z", ctrl=True)
        yield from robot.tap("A", "X", "TAB", "WHEELUPMOUSE")
        yield from robot.send(button, **held)
        yield from robot.move((x + 20, y), (x + 60, y), **held)
        yield from robot.send(button, "RELEASE", **held)
        yield from robot.move((x + 61, y))
        assert dragging(robot) and view.view_rotation != rotation, name
        assert view.view_distance < distance, name
        assert mesh().data.total_vert_sel == 0 and bpy.context.scene.frame_current == 1, name
        near(local(mesh())[TIP], swung(40, 0))
        yield from robot.tap("ESC")
        near(local(mesh()), SHEET[0], 0)


def case_buttons_ask_for_the_hinge_that_they_lack(robot):
    yield from plank_in_hand(robot)
    yield from robot.tap("A", alt=True)
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_add_fold(")
    yield from robot.click((-0.08, 0, 0.1))
    has_corners("Plank", (0, 1, 2.1), (2, 1, 0.1))
    assert at_rest(robot) and len(add_on().folds(bpy.data.objects["Plank"])) == 1

    yield from door_in_hand(robot)
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_add_hinge")
    yield from robot.click(door(0, 0.01))
    assert np.ptp(shown("Door")[:, 1]) > 0.999 and add_on().hinges(bpy.data.objects["Door"])


def case_rows_and_creases_choose_each_other(robot):
    yield from folded_box(robot)
    box, rows = bpy.data.objects["Box"], ui("panels.rows")
    name, *_ = yield from offered(robot, box_lid(0, 0.03))
    assert rows.chosen_row(box).name != name
    yield from robot.click(box_lid(0, 0.03))
    assert rows.chosen_row(box).name == name

    yield from robot.move((150, 100))
    yield from robot.screenshot("row-dark")
    bpy.context.window_manager.pga_row = [row.name for row in rows.rows_of(box)].index(name)
    yield from robot.screenshot("row-lit")
    ui("viewport.fold_overlay").put_out()
    add_on().folds(box)[0].angle *= -1
    bpy.context.window_manager.pga_show_creases = True
    yield from robot.settle()
    yield from robot.screenshot("creases")
    add_on().folds(box)[0].angle *= -1
    (robot.folder / "pixels.json").write_text(json.dumps(robot.pixel(box_lid(0, 1))))

    with robot.in_viewport():
        bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
    ui("target").chosen.clear()
    yield from robot.tap("TAB", "TWO")
    yield from robot.click(box_lid(0, 0.03))
    yield from robot.until(lambda: rows.chosen_row(box).name == name, "the crease's row")
    yield from invoke(robot, region="UI", goal="FOLD_ANGLE", angle=0)
    has_corners("Box", (3, 2, 2.98))
    yield from robot.screenshot("edit-panel")


def script(robot):
    yield from robot.run_cases(globals())
