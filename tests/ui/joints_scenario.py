"""Furniture and linkages, jointed with a real mouse. This runs inside Blender."""

import math

import bpy
from how_tos import add, add_on, enter, has_corners, new_file, offered, shown, take_tool
from scenarios import near

LYING = (0, math.pi / 2, 0)


def found(name):
    return add_on().joints(bpy.data.objects[name])


def select(robot, *places):
    for number, place in enumerate(places):
        yield from robot.move(place)
        yield from robot.tap("LEFTMOUSE", **({"shift": True} if number else {}))
        yield from robot.settle()


def screen(degrees, radius=1.2):
    turn = math.radians(degrees)
    return 0.3, 1 - radius * math.cos(turn), 0.12 + radius * math.sin(turn)


def case_a_laptop_on_a_barrel_hinge(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Base", location=(0, 0, 0.03), scale=(1.5, 1, 0.05))
    yield from add(robot, "cylinder", "Barrel", location=(0, 1, 0.12), rotation=LYING, radius=0.13)
    yield from add(robot, "cube", "Lid", location=(0, -0.05, 0.12), scale=(1.5, 0.95, 0.03))
    yield from robot.look((5, -3, 4), (0, 0, 0.6))
    yield from take_tool(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    barrel = (0.3, 1, 0.25)
    assert (yield from offered(robot, barrel))[0] == "Middle"
    yield from robot.screenshot("laptop-offered")
    yield from robot.pull(barrel, screen(20, 0.5), screen(40), screen(60))
    yield from robot.let_go()
    yield from enter(robot, "90")
    has_corners("Lid", (1.5, 1.03, 2.12), (-1.5, 0.97, 0.22))
    (hinge,) = found("Base")
    assert hinge.carrier.name == "Base"
    near(hinge.axis.nearest(), (0, 1, 0.12), 1e-5)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")


def case_a_cupboard_whose_doors_open_together(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Cupboard", location=(0, 0.55, 1), scale=(1, 0.5, 1))
    for name, x in ("Left", -0.5), ("Right", 0.5):
        yield from add(robot, "cube", name, location=(x, 0.025, 1), scale=(0.495, 0.025, 0.95))
    yield from robot.look((0.6, -6, 4), (0.6, 0, 1))
    yield from take_tool(robot)
    yield from robot.open_sidebar()
    for x in (-1, 1):
        yield from select(robot, (x / 2, 0, 1))
        yield from robot.press_button("pga_add_hinge")
        yield from robot.click((0.99 * x, 0, 1.2))
        has_corners(bpy.context.object.name, (0.995 * x, -0.99, 0.05))  # It opens outward.
        found(bpy.context.object.name)[-1].angle = 0
    yield from select(robot, (0.5, 0, 1), (-0.5, 0, 1))
    yield from robot.press_button("pga_follow")
    left, right = found("Cupboard")
    assert (right.leader, right.ratio, left.carrier.name) == (left, 1, "Cupboard")
    yield from robot.pull((0.3, 0, 1), (0.35, -0.2, 1), (0.5, -0.5, 1))
    assert shown("Left")[:, 1].min() < -0.4
    yield from enter(robot, "90")
    has_corners("Left", (-0.995, -0.99, 0.05))
    has_corners("Right", (0.995, -0.99, 0.05))
    yield from robot.screenshot("cupboard")


def hatch(degrees, radius=1.5, x=0.0):
    turn = math.radians(degrees)
    return x, 1 - radius * math.cos(turn), 1 + radius * math.sin(turn)


def case_a_hatch_with_a_gas_strut(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Chest", location=(0, 0, 0.45), scale=(1, 1, 0.45))
    yield from add(robot, "cylinder", "Tube", location=(1.6, -1.6, 0.5), radius=0.08, depth=0.7)
    yield from add(robot, "cylinder", "Rod", location=(1.6, 1.5, 0.5), radius=0.05, depth=1.1)
    yield from add(robot, "cube", "Hatch", location=(0, 0, 1), scale=(1, 1, 0.1))
    yield from robot.look((7.5, -1.5, 3.5), (0, 0.9, 1))
    yield from take_tool(robot)
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_add_hinge")
    yield from robot.move((1, 1, 1.1))
    yield from robot.tap("X")
    yield from robot.click((1, 1, 1.1))
    (hinge,) = found("Hatch")
    near(hinge.axis.coefficients, (-1, 0, 0, 0, -1.1, 1), 1e-5)
    assert hinge.carrier.name == "Chest"
    hinge.angle = math.radians(25)
    yield from select(robot, (1.68, -1.6, 0.5), (1.65, 1.5, 0.5))
    yield from robot.press_button("pga_add_strut")
    yield from robot.click((1, 0.6, 0.4))
    yield from robot.click((1, -0.3, 1.6))
    ram, pin = (next(j for j in found("Chest") if j.kind == kind) for kind in ("slider", "pin"))
    assert (pin.second.name, ram.carrier.name) == ("Hatch", "Tube")
    yield from robot.pull(hatch(30), hatch(40), hatch(55))
    yield from robot.screenshot("hatch-dragged")
    yield from robot.let_go()
    assert hinge.angle > math.radians(40) and ram.distance > 0.1 and pin.gap < 2e-5
    start, end = (shown("Rod").mean(axis=0), pin.axis.nearest((1, 0, 0)))
    grip, longer = (start + end) / 2 + (0.04, 0, 0), ram.distance
    yield from robot.pull(grip, grip - 0.3 * (end - start), grip - 0.6 * (end - start))
    yield from robot.screenshot("hatch-by-its-rod")
    yield from robot.let_go()
    assert ram.distance < longer - 0.1 and pin.gap < 2e-5 and hinge.angle < math.radians(40)


def modified(robot, name, kind, **settings):
    modifier = bpy.data.objects[name].modifiers.new(kind.title(), kind)
    for setting, value in settings.items():
        setattr(modifier, setting, value)
    with robot.in_viewport():
        bpy.ops.ed.undo_push(message="Modifier")


def case_mirrored_doors_open_as_a_pair(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Cupboard", location=(0, 0.55, 1), scale=(1, 0.5, 1))
    yield from add(robot, "cube", "Door", location=(0.5, 0.025, 1), scale=(0.495, 0.025, 0.95))
    modified(robot, "Door", "MIRROR", mirror_object=bpy.data.objects["Cupboard"])
    yield from robot.look((0.6, -6, 4), (0, 0, 1))
    yield from take_tool(robot)
    assert (yield from offered(robot, (0.98, 0, 1.2)))[0] == "Pair"
    yield from robot.pull((0.98, 0, 1.2), (0.6, -0.1, 1.2), (0.5, -0.5, 1.2))
    yield from robot.screenshot("pair")
    yield from robot.let_go()
    yield from enter(robot, "90")
    first, second = found("Cupboard")
    has_corners(first.objects[0].name, (0.995, -0.99, 0.05))
    has_corners(second.objects[0].name, (-0.995, -0.99, 0.05))
    yield from robot.tap("Z", ctrl=True)
    assert len(bpy.data.objects) == 2 and len(shown("Door")) == 16


def case_the_slats_of_a_blind_tilt_together(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Slat", scale=(1, 0.02, 0.2))
    modified(robot, "Slat", "ARRAY", count=4, relative_offset_displace=(0, 0, 1.1))
    yield from robot.look((4, -4, 2.5), (0, 0, 0.6))
    yield from take_tool(robot)
    assert (yield from offered(robot, (0, -0.02, 0.19)))[0] == "Slats"
    yield from robot.pull((0, -0.02, 0.19), (0, -0.1, 0), (0, -0.3, -0.05))
    yield from robot.let_go()
    yield from enter(robot, "90")
    yield from robot.screenshot("slats")
    slats = [obj.name for obj in bpy.data.objects if obj.type == "MESH"]
    tops = sorted(shown(name)[:, 2].max() for name in slats)
    near(tops, [0.2 + 0.44 * place for place in range(4)], 1e-4)
    assert all(shown(name)[:, 1].min() < -0.41 for name in slats)


def case_a_drawer_slides_along_the_edge_that_is_clicked(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Cabinet", location=(0, 0, 0.5), scale=(1, 1, 0.5))
    yield from add(robot, "cube", "Drawer", location=(0, -0.2, 0.5), scale=(0.9, 1, 0.3))
    yield from robot.look((6, -5, 4), (0.8, 0, 0.5))
    yield from take_tool(robot)
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_add_slider")
    yield from robot.click((1, 0, 1))
    (slider,) = found("Drawer")
    assert (slider.kind, slider.carrier.name) == ("slider", "Cabinet")
    yield from robot.screenshot("drawer-added")
    front = shown("Drawer")[:, 1].min()
    near(front, -2.2, 1e-5)  # It comes out by half its length.
    yield from robot.pull((0, front, 0.5), (0, front - 0.2, 0.5), (0, front - 0.5, 0.5))
    yield from robot.let_go()
    yield from enter(robot, "80cm")
    has_corners("Drawer", (0.9, front - 0.8, 0.8))


def case_a_parallelogram_is_closed_where_the_tool_offers_a_pin(robot):
    yield from new_file(robot)
    yield from add(robot, "cube", "Frame", location=(0, 0, -0.05), scale=(1.7, 0.2, 0.05))
    for name, x in ("Crank", -1.5), ("Rocker", 1.5):
        yield from add(robot, "cube", name, location=(x, 1, 0.05), scale=(0.1, 1.1, 0.05))
    yield from add(robot, "cube", "Rod", location=(0, 2, 0.15), scale=(1.6, 0.1, 0.05))
    yield from robot.look((0, -2, 8), (0, 1, 0))
    yield from take_tool(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    line, objects = add_on().core.Line, bpy.data.objects
    for name, x, y, carrier in (
        ("Crank", -1.5, 0, "Frame"),
        ("Rocker", 1.6, -0.1, "Frame"),
        ("Rod", -1.5, 2, "Crank"),
    ):
        axis = line.through((x, y, 0), (x, y, 1))
        add_on().add_hinge(objects[name], 0, axis, carrier=objects[carrier])
    with robot.in_viewport():
        bpy.ops.ed.undo_push(message="Hinges")
    yield from robot.look((7, -1, 4), (0.5, 2, 0))
    corner = (1.6, 1.9, 0.15)
    assert (yield from offered(robot, corner))[:3] == ["Rod Hinge", "Crank Hinge", "Pin"]
    yield from robot.tap("D", "D")
    yield from robot.screenshot("pin-offered")
    yield from robot.pull(corner, (1.6, 1.7, 0.15), (1.6, 1.5, 0.15))
    yield from robot.let_go()
    (pin,) = (joint for joint in found("Frame") if joint.kind == "pin")
    assert {pin.first.name, pin.second.name} == {"Rod", "Rocker"}
    yield from robot.tap("Z", ctrl=True)
    assert len(found("Frame")) == 3
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_add_pin")
    yield from robot.click(corner)
    (pin,) = (joint for joint in found("Frame") if joint.kind == "pin")
    assert {pin.first.name, pin.second.name} == {"Rod", "Rocker"}
    yield from robot.pull((-1.5, 1, 0.1), (-1, 1, 0.1), (-0.5, 0.5, 0.1))
    yield from robot.let_go()
    yield from enter(robot, "30")
    yield from robot.screenshot("parallelogram")
    has_corners("Rod", (1.6 + 1, math.sqrt(3) - 0.1, 0.2))
    assert pin.gap < 1e-4


def script(robot):
    yield from robot.run_cases(globals())
