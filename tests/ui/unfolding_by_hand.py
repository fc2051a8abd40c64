"""Unfolding with a real mouse and keyboard. This runs inside Blender."""

import bpy
from how_tos import new_file
from scenarios import invoke


def case_the_cube_opens_and_shows_its_cuts(robot):
    yield from new_file(robot, cube=True)
    yield from robot.open_sidebar()
    yield from invoke(robot, "object.pga_unfold")
    yield from robot.until(
        lambda: "Cube Flat" in bpy.data.objects and not robot.window.modal_operators
    )
    bpy.context.scene.frame_set(30)
    yield from robot.screenshot("unfolded")
    yield from robot.move(robot.cursor)
    yield from robot.tap("Z", ctrl=True)
    assert "Cube Flat" not in bpy.data.objects


def case_esc_cancels_a_long_run(robot):
    yield from new_file(robot)
    with robot.in_viewport():
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6)
    yield from invoke(robot, "object.pga_unfold")
    assert robot.window.modal_operators
    yield from robot.tap("ESC")
    yield from robot.until(lambda: not robot.window.modal_operators)
    assert [obj.name for obj in bpy.data.objects if obj.visible_get()] == ["Icosphere"]
    assert len(bpy.data.objects) == 1


def script(robot):
    yield from robot.run_cases(globals())
