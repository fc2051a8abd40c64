"""A laptop, a cupboard and a hatch, jointed with a real mouse. This runs inside Blender."""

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
        found(bpy.context.object.name)[-1].angle = 0
    yield from select(robot, (0.5, 0, 1), (-0.5, 0, 1))
    yield from robot.press_button("pga_follow")
    left, right = found("Cupboard")
    assert (right.leader, right.ratio, left.carrier.name) == (left, -1, "Cupboard")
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
    near(hinge.axis.coefficients, (1, 0, 0, 0, 1.1, -1), 1e-5)
    assert hinge.carrier.name == "Chest"
    hinge.angle = math.radians(-25)
    yield from select(robot, (1.68, -1.6, 0.5), (1.65, 1.5, 0.5))
    yield from robot.press_button("pga_add_strut")
    yield from robot.click((1, 0.6, 0.4))
    yield from robot.click((1, -0.3, 1.6))
    ram, pin = (next(j for j in found("Chest") if j.kind == kind) for kind in ("slider", "pin"))
    assert (pin.second.name, ram.carrier.name) == ("Hatch", "Tube")
    yield from robot.pull(hatch(30), hatch(40), hatch(55))
    yield from robot.screenshot("hatch-dragged")
    yield from robot.let_go()
    assert hinge.angle < math.radians(-40) and ram.distance > 0.1 and pin.gap < 2e-5
    start, end = (shown("Rod").mean(axis=0), pin.axis.nearest((1, 0, 0)))
    grip, longer = (start + end) / 2 + (0.04, 0, 0), ram.distance
    yield from robot.pull(grip, grip - 0.3 * (end - start), grip - 0.6 * (end - start))
    yield from robot.screenshot("hatch-by-its-rod")
    yield from robot.let_go()
    assert ram.distance < longer - 0.1 and pin.gap < 2e-5 and hinge.angle > math.radians(-40)


def script(robot):
    yield from robot.run_cases(globals())
