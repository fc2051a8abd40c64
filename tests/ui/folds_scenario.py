"""Works the Folds panel in a real window. It runs inside Blender, for test_folds_window.py."""

import math

import bmesh
import bpy
from bl_ext.user_default import pga_rotate
from bl_ext.user_default.pga_rotate.ui import watch
from meshes import add_object, at, cells, select, set_mode

CROSS = cells([".#.", "###", ".#.", ".#."])


def angles(obj=None):
    return [round(math.degrees(fold.angle)) for fold in pga_rotate.folds(obj or bpy.context.object)]


def click(robot, operator, **options):
    with robot.in_viewport():
        assert operator("INVOKE_DEFAULT", True, **options) == {"FINISHED"}
    yield from robot.settle()


def pick(robot, *ends):
    with robot.in_viewport():
        bpy.ops.mesh.select_all(action="DESELECT")
        bm = bmesh.from_edit_mesh(bpy.context.object.data)
        bm.verts.ensure_lookup_table()
        bm.edges.get([bm.verts[index] for index in at(CROSS[0], *ends)]).select_set(True)
        bpy.ops.ed.undo_push(message="Select")
    yield None


def field(robot, name):
    """Points at the sidebar's field for that property."""
    region = robot.region("UI")
    for y in range(region.y + region.height - 120, region.y, -15):
        yield from robot.move((region.x + int(0.62 * region.width), y))
        yield from robot.settle()
        with robot.in_viewport("UI"):
            if bpy.context.property and bpy.context.property[1] == name:
                return
    raise AssertionError(f"{name} is not in sight")


def enter(robot, name, number):
    yield from field(robot, name)
    yield from robot.tap("RET")
    yield from robot.type(number)
    yield from robot.tap("RET")
    yield from robot.move((400, 400))


def script(robot):
    with robot.in_viewport():
        bpy.data.batch_remove(list(bpy.data.objects))
        select(add_object(*CROSS, name="Cross"))
        bpy.ops.ed.undo_push(message="Start")
        set_mode("EDIT")
    yield from robot.open_sidebar()
    yield from robot.look((6, -4, 5), (2, 2, 0))
    yield from robot.move((400, 400))

    # Undo and the redo panel, in Edit Mode, where an undo step ordinarily holds only the mesh.
    yield from pick(robot, (1, 3, 0), (2, 3, 0))
    yield from click(robot, bpy.ops.mesh.pga_add_fold)
    bpy.data.objects["Cross Folds"].pose.bones["Fold 1"].pga_angle = math.radians(40)
    yield from pick(robot, (1, 2, 0), (2, 2, 0))
    yield from click(robot, bpy.ops.mesh.pga_add_fold)
    with robot.in_viewport():
        bpy.context.active_operator.angle = math.radians(70)
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield 0.2
    assert (angles(), bpy.context.mode) == ([40, 70], "EDIT_MESH")
    yield from robot.screenshot("editing")
    yield from robot.tap("Z", ctrl=True)
    assert angles() == [40]
    yield from robot.tap("Z", "Z", ctrl=True)
    assert (angles(), bpy.data.objects.keys(), len(bpy.data.scenes)) == ([], ["Cross"], 1)
    yield from robot.tap("Z", "Z", "Z", ctrl=True, shift=True)
    assert angles() == [40, 70]

    # Each change of a slider is a step of its own.
    yield from enter(robot, "pga_angle_0", "20")
    yield from enter(robot, "pga_angle_1", "30")
    for redo, expected in (0, [20, 70]), (0, [40, 70]), (1, [20, 70]), (1, [20, 30]):
        yield from robot.tap("Z", ctrl=True, shift=bool(redo))
        assert (angles(), bpy.context.mode) == (expected, "EDIT_MESH"), (angles(), expected)
    yield from robot.tap("Z", "Z", ctrl=True)

    yield from robot.tap("A")
    yield from click(robot, bpy.ops.mesh.pga_add_folds)
    yield from robot.tap("TAB")
    yield from click(robot, bpy.ops.object.pga_spread_folds, frames=(1, 100), overlap=0.5)
    bpy.context.object.pga_fold_progress = 70
    yield from robot.screenshot("animated")
    assert watch.hinge_problem(bpy.context.object) == ""

    # A duplicate gets a rig while it is being moved.
    yield from robot.tap("D", shift=True)
    yield from robot.move((420, 400), (300, 300))
    yield from robot.tap("RET")
    copy = bpy.context.object
    assert copy.location.length > 0.5
    rig = copy.modifiers["Folds"].object
    assert (rig.matrix_world.translation - copy.location).length < 1e-5
    yield from robot.tap("Z", ctrl=True)
    assert sorted(bpy.context.scene.objects.keys()) == ["Cross", "Cross Folds"]

    # The panel notices a hinge that is gone.
    yield from robot.tap("TAB")
    yield from pick(robot, (1, 3, 0), (2, 3, 0))
    yield from click(robot, bpy.ops.mesh.dissolve_edges)
    yield from robot.until(lambda: '"Fold 1" is gone' in watch.hinge_problem(bpy.context.object))
    yield from robot.screenshot("gone")
    assert not bpy.app.timers.is_registered(watch.check_waiting)
    yield from click(robot, bpy.ops.object.pga_rebuild_folds)
    assert angles() == [70, 90, 90, 90]

    # Apply asks first, if the folds are open.
    bpy.context.scene.frame_set(1)
    with robot.in_viewport():
        assert bpy.ops.object.pga_apply_folds("INVOKE_DEFAULT") == {"RUNNING_MODAL"}
    yield from robot.screenshot("open")
    yield from robot.tap("ESC")
    bpy.context.scene.frame_set(100)
    yield from click(robot, bpy.ops.object.pga_apply_folds)
    assert bpy.data.objects.keys() == ["Cross"]
    yield from robot.tap("Z", ctrl=True)
    assert angles() == [70, 90, 90, 90]

    # With twenty folds, the last row of buttons is still in sight.
    with robot.in_viewport():
        set_mode("OBJECT")
        bpy.data.batch_remove(list(bpy.data.objects))
        add_object(*cells(["#" * 21]), name="Strip")
    yield from click(robot, bpy.ops.mesh.pga_add_folds, angle=0.2)
    yield from click(robot, bpy.ops.object.pga_spread_folds)
    assert len(angles()) == 20
    yield from field(robot, "pga_fold_progress")
    assert robot.cursor[1] - robot.region("UI").y > 70
    yield from robot.screenshot("twenty")
