"""Jobs of many steps, with a real mouse. This runs inside Blender.

scripts/screenshot.py plays them too, for the manual's pictures.
"""

import math
import re
from importlib import import_module

import bmesh
import bpy
import numpy as np
from how_tos import (
    add,
    add_on,
    door,
    door_in_hand,
    edit_with_tool,
    enter,
    frame,
    has_corners,
    new_file,
    offered,
    plane_in_hand,
    plank_in_hand,
    shown,
    take_tool,
)
from scenarios import at_rest, invoke, near, ui


def in_hand(robot):
    """Whether the viewport's own keys are the tool's, which the workspace alone doesn't say."""
    with robot.in_viewport():
        return ui("operators.turns").holds_tool(bpy.context)


def draw(robot, start, end, *keys):
    yield from robot.move((*start, 0))
    yield from robot.tap("K", *keys)
    yield from robot.click((*start, 0))
    yield from robot.move((*np.add(start, end) / 2, 0))
    yield from robot.click((*end, 0))


def case_the_tool_stays_in_hand_on_a_board(robot):
    yield from new_file(robot)
    yield from take_tool(robot)
    drawing = str(robot.folder / "carton.svg")
    yield from invoke(
        robot, "import_scene.pga_dieline", filepath=drawing, thickness=0.001, animate=False
    )
    name = bpy.context.view_layer.objects.active.name
    middle, size = shown(name).mean(axis=0), np.ptp(shown(name), axis=0).max()
    yield from robot.look(middle + size * np.array((1.2, -1.6, 1.2)), middle)
    x, y = robot.pixel(middle)
    for dx, dy in ((30, -30), (-30, -30), (0, 70)):
        yield from robot.move((x + dx + 1, y + dy), (x + dx, y + dy))
        if aims := ui("tool.hover").hover.aims:
            break
    fold = next(
        each for each in add_on().folds(bpy.data.objects[name]) if each.name == aims[0].word
    )
    before = fold.name, fold.angle
    yield from robot.pull(robot.cursor, (x + dx + 10, y + dy + 10), (x + dx + 25, y + dy + 25))
    yield from robot.let_go()
    yield from enter(robot, "20")
    angle = next(f.angle for f in add_on().folds(bpy.data.objects[name]) if f.name == before[0])
    assert abs(abs(angle - before[1]) - math.radians(20)) < 1e-4
    assert in_hand(robot) and bpy.data.objects[name].visible_get()


def case_a_number_after_playing_keys_the_present_frame(robot):
    yield from door_in_hand(robot)
    line = ui("request").Line.through((0, 0, 1), (0, 0, 0))
    add_on().add_hinge(bpy.data.objects["Door"], math.pi / 2, line, frames=(1, 60))
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    frame(60)
    with robot.in_viewport():
        bpy.ops.ed.undo_push(message="Hang")
    frame(70)
    yield from robot.look((3.5, -3.5, 4), (0.4, 0, 1))
    yield from robot.pull(door(90), door(80), door(60))
    yield from robot.let_go()
    yield from enter(robot, "20")
    assert bpy.context.scene.frame_current == 70
    for number, degrees in ((60, 90), (70, 70)):
        frame(number)
        has_corners("Door", door(degrees, 1, 2))


def case_a_radius_with_a_unit_after_letting_go(robot):
    yield from plank_in_hand(robot)
    for last in ("ESC", "RET"):
        yield from robot.pull((0.08, 0, 0.1), (0.6, 0, 0.2), (1, 0, 1.1))
        yield from robot.let_go()
        dragged = shown("Plank")
        yield from robot.type("90r40cm")
        yield from robot.tap(last)
        assert at_rest(robot)
        if last == "ESC":
            has_corners("Plank", *dragged)
        else:
            has_corners("Plank", (0.4 - math.pi / 8, 1, 2.5 - math.pi / 8))
        yield from robot.tap("Z", ctrl=True)
        assert len(shown("Plank")) == 12 and np.ptp(shown("Plank")[:, 2]) < 0.21


def case_a_line_at_a_typed_distance_from_an_edge(robot):
    yield from plane_in_hand(robot)
    yield from robot.tap("K")
    yield from robot.move((0.7, 0.1, 0), (0.8, 0.1, 0))
    yield from robot.type("25cm")
    yield from robot.tap("RET")
    yield from enter(robot, "90")
    has_corners("Plane", (0.75, 1, 0), (0.75, -1, 0.25))


def case_a_button_that_folds_flat_parts_the_layers_too(robot):
    yield from new_file(robot)
    yield from add(robot, "grid", "Card", x_subdivisions=2, y_subdivisions=1)
    yield from invoke(robot, "mesh.pga_add_folds", angle=math.pi)
    yield from robot.until(lambda: at_rest(robot), "the fold")
    near(np.ptp(shown("Card"), axis=0), (1, 2, 0.002), 0.0015)


def case_an_animated_paper_aeroplane(robot):
    yield from new_file(robot)
    yield from add(robot, "plane", "Paper", scale=(1, 1.5, 1))
    yield from robot.look((0, -1.5, 9), (0, 0, 0))
    yield from edit_with_tool(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    nose = (0, 1.5)
    for side in (-1, 1):
        yield from draw(robot, nose, (side, 0.5))
        yield from enter(robot, "180")
    has_corners("Paper", (0, 0.5, 0), tolerance=0.01)
    for side in (-1, 1):
        yield from draw(robot, nose, (side, -0.914), "L")
        yield from enter(robot, "180")
    corners = ui("viewport.models").own_model(bpy.data.objects["Paper"]).points([2, 3])
    assert np.abs(corners - (0, 0.5, 0)).max() < 0.01
    for side in (-1, 1):
        yield from draw(robot, nose, (side * 0.4, -1.5), "L")
        yield from enter(robot, "-90")
    yield from draw(robot, nose, (0, -1.5), "L")
    yield from enter(robot, "170")
    paper = bpy.data.objects["Paper"]
    assert len(add_on().folds(paper)) == 7
    yield from robot.tap("TAB")
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_spread_folds")
    assert not bpy.data.objects["Paper"].material_slots  # Paper looks the same on both sides.
    frame(1)
    near(np.ptp(shown("Paper"), axis=0), (2, 3, 0.002), 0.01)
    frame(int(add_on().folds(bpy.data.objects["Paper"])[-1].frames[1]))
    assert np.ptp(shown("Paper")[:, 2]) > 0.3
    yield from robot.look((-4, -4, 2.5), (0.5, -0.3, 0))
    yield from robot.picture("how-to-aeroplane")


def case_an_envelope_that_opens(robot):
    yield from new_file(robot)
    yield from add(robot, "plane", "Envelope", size=4, rotation=(0, 0, math.pi / 4))
    yield from robot.look((0, -2, 13), (0, 0, 0))
    yield from edit_with_tool(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    for at, upright in ((-1.2, True), (1.2, True), (-1.2, False), (1.2, False)):
        yield from draw(robot, *((at, way) if upright else (way, at) for way in (-0.9, 0.9)))
        yield from enter(robot, "180")
    yield from robot.tap("TAB")
    yield from take_tool(robot)
    _, right, bottom, top = (fold.name for fold in add_on().folds(bpy.data.objects["Envelope"]))
    yield from robot.look((0, -2, 7), (0, 0, 0))
    for place, name in (((0, 0), top), ((0, -0.7), bottom), ((0.7, 0), right)):
        assert (yield from offered(robot, (*place, 0)))[0] == name
    for hidden in ((0.2, 0.62), (-0.2, 0.62)):  # on the side flaps' edges
        assert (yield from offered(robot, (*hidden, 0))) == [top]
    yield from robot.click((0, 0.3, 0))
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_opens")
    opening = add_on().folds(bpy.data.objects["Envelope"])[3].frames
    frame(int(min(opening)))
    assert shown("Envelope")[:, 1].max() < 1.7
    frame(int(max(opening)))
    assert shown("Envelope")[:, 1].max() > 2.8
    frame(int(sum(opening) / 2))
    yield from robot.look((2, -7, 6), (1, 0, 0))
    yield from robot.screenshot("envelope")


def case_a_chest_with_a_ring_handle(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Chest", location=(0, 0, 0.5), scale=(1.5, 1, 0.5))
    lying = (0, math.pi / 2, 0)
    eye = {"location": (0, 0, 1.26), "rotation": lying, "radius": 0.08, "depth": 0.3}
    yield from add(robot, "cylinder", "Eye", **eye)
    ring = {"location": (0, -0.4, 1.25), "major_radius": 0.4, "minor_radius": 0.04}
    yield from add(robot, "torus", "Ring", **ring)
    yield from add(robot, "cube", "Lid", location=(0, 0, 1.1), scale=(1.5, 1, 0.1))
    yield from robot.look((4, -3, 4.5), (0, 0, 1.2))
    yield from take_tool(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    yield from robot.click((0, -0.8, 1.29))
    yield from robot.pull((0.08, 0, 1.34), (0.08, -0.3, 1.5), (0.08, -0.4, 1.8))
    yield from robot.let_go()
    yield from enter(robot, "90")
    assert shown("Ring")[:, 2].max() > 2.05
    yield from robot.click((1, -0.5, 1.2))
    yield from robot.pull((1, 0.97, 1.2), (1, 0.3, 1.5), (1, 0, 2.2))
    yield from robot.let_go()
    yield from enter(robot, "90")
    yield from robot.look((6, 3, 4), (0, 0.5, 1.5))
    yield from robot.screenshot("chest")
    has_corners("Lid", (1.5, 1, 3.2))
    near(shown("Eye").mean(axis=0), (0, 1.06, 2.2), 1e-3)
    assert shown("Ring")[:, 1].max() > 1.85


def case_a_model_printed_as_a_net(robot):
    yield from new_file(robot)
    yield from add(robot, "ico_sphere", "Gem", subdivisions=1, radius=0.03)
    yield from robot.look((0, 0.1, 0.4), (-0.04, 0, 0))
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_unfold(")
    yield from robot.until(lambda: "Gem Flat" in bpy.data.objects and at_rest(robot), "the net")
    frame(60)
    yield from robot.picture("how-to-net")
    path = robot.folder / "gem.pdf"
    yield from robot.move((robot.region("UI").x + 100, 60))
    yield from robot.tap(*["WHEELDOWNMOUSE"] * 8)
    yield from robot.press_button("pga_pattern")
    yield from robot.save_as(path, page="A4", tabs=0.006, labels=True)
    yield from robot.until(path.exists, "the pattern")
    page = import_module("pypdf").PdfReader(path).pages[0]
    near(sorted(map(float, page.mediabox[2:])), (595.3, 841.9), 0.1)
    # Of an icosahedron's 30 edges 19 are creases, and each of the others has its number twice.
    digits = re.findall(r"\d", page.extract_text())
    assert sorted(digits) == sorted(2 * "".join(map(str, range(1, 12))))


def case_either_ear_of_a_mirrored_head(robot):
    yield from new_file(robot)
    yield from add(robot, "monkey", "Suzanne")
    head, edited = bpy.data.objects["Suzanne"], bmesh.new()
    edited.from_mesh(head.data)
    bmesh.ops.delete(edited, geom=[vertex for vertex in edited.verts if vertex.co.x < -1e-4])
    edited.to_mesh(head.data)
    head.modifiers.new("Mirror", "MIRROR")
    with robot.in_viewport():
        bpy.ops.ed.undo_push(message="Mirror")
    yield from edit_with_tool(robot)
    before = np.array([vertex.co for vertex in head.data.vertices])
    for side in (1, -1):
        yield from robot.look((side * 3.5, -3, 1), (0, 0, 0))
        assert (yield from offered(robot, (side * 0.83, 0.1, 0.26)))[0] == "Limb"
        yield from enter(robot, "40")
        head = bpy.data.objects["Suzanne"]
        head.update_from_editmode()
        moved = np.abs([vertex.co for vertex in head.data.vertices] - before).max(axis=1) > 1e-4
        assert moved[before[:, 0] > 0.9].all() and not moved[before[:, 0] < 0.7].any()
        yield from robot.tap("Z", ctrl=True)


def case_a_book_whose_pages_turn_one_after_another(robot):
    yield from new_file(robot)
    names = ["Back", "Page 1", "Page 2", "Cover"]
    for place, name in enumerate(names):
        at = (1, 0, 0.1 * place)
        yield from add(robot, "cube", name, location=at, scale=(1, 1.4, 0.045))
    yield from robot.look((-3, -5, 4), (0, 0, 0.2))
    yield from take_tool(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    for place, degrees in ((3, "150"), (2, "130"), (1, "110")):
        top = 0.1 * place + 0.045
        yield from robot.click((1.5, -0.5, top))
        yield from robot.pull((0.06, -1, top), (0.5, -1, top + 0.2), (0.6, -1, top + 0.9))
        yield from robot.let_go()
        yield from enter(robot, degrees)
        yield from robot.look((4, -5, 5), (0, 0, 0.2))
    hinges = [add_on().hinges(bpy.data.objects[name])[0] for name in names[:0:-1]]
    assert [hinge.carrier.name for hinge in hinges] == ["Back"] * 3
    yield from robot.tap("A")
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_spread_folds")
    spans = [hinge.frames for hinge in hinges]
    assert spans == sorted(set(spans)), spans
    frame(int(spans[0][1]))
    assert shown("Cover")[:, 0].min() < -1.5 and shown("Page 1")[:, 2].max() < 0.2
    frame(int(sum(spans[1]) / 2))
    yield from robot.picture("how-to-book")


def script(robot):
    yield from robot.run_cases(globals())
