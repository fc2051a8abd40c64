"""The steps of docs/how-to.md, with a real mouse. This runs inside Blender.

Each starts from Blender's own startup file and selects only by clicking. scripts/screenshot.py
plays the same steps to make the manual's pictures.
"""

import math
from importlib import import_module

import bpy
import numpy as np
from robot import PICTURES
from scenarios import ADDON, at_rest, dragging, invoke, near, ui

BY_THE_HINGE = (0, 0.9, 1)  # on the default cube's top


def add_on():
    return import_module(ADDON)


def new_file(robot, cube=False):
    bpy.ops.wm.read_homefile()
    yield from robot.settle()
    with robot.in_viewport():
        bpy.data.batch_remove([o for o in bpy.data.objects if not cube or o.name != "Cube"])
        bpy.ops.screen.screen_full_area()
    yield from robot.settle()
    bpy.context.window_manager.pga_rotate.keep = False  # The preferences remember it.
    overlay = robot.area.spaces.active.overlay
    overlay.show_cursor = overlay.show_object_origins = overlay.show_text = False
    overlay.show_axis_x = overlay.show_axis_y = False
    overlay.show_floor = PICTURES
    robot.area.spaces.active.show_gizmo_navigate = False
    yield from robot.move((300, 200))


def add(robot, kind, name, **properties):
    """As the Add menu does, with what was then typed into the Item tab."""
    scale = properties.pop("scale", (1, 1, 1))
    with robot.in_viewport():
        getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**properties)
        bpy.context.object.name, bpy.context.object.scale = name, scale
        bpy.ops.ed.undo_push(message="Add")
    yield None


def take_tool(robot):
    cursor = robot.cursor
    yield from robot.press_button("pga_rotate.hinge", "TOOLS")
    yield from robot.move(cursor)


def edit_with_tool(robot):
    yield from robot.tap("TAB")
    yield from take_tool(robot)


def shown(name):
    """The object's vertices in the world, as the viewport has them."""
    obj = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([obj.matrix_world @ vertex.co for vertex in obj.to_mesh().vertices])
    obj.to_mesh_clear()
    return points


def has_corners(name, *corners, tolerance=1e-4):
    gaps = np.linalg.norm(shown(name)[:, None] - corners, axis=-1).min(axis=0)
    assert gaps.max() < tolerance, (gaps, shown(name).round(3))


def offered(robot, place):
    """Point there. Gives the words of all that is offered."""
    x, y = robot.pixel(place)
    yield from robot.move((x + 1, y), (x, y))
    return [aim.word for aim in ui("tool.hover").hover.aims]


def enter(robot, number):
    yield from robot.type(number)
    yield from robot.tap("RET")
    yield from robot.settle()
    assert at_rest(robot)


def frame(number):
    bpy.context.scene.frame_set(number)


def cube_lid(degrees, radius=1.6):
    turn = math.radians(degrees)
    return 0, 1 - radius * math.cos(turn), 1 + radius * math.sin(turn)


def cube_in_hand(robot):
    yield from new_file(robot, cube=True)
    yield from robot.look((8.5, -6.5, 6), (0, 0, 0.7))
    yield from edit_with_tool(robot)


def case_open_a_lid(robot):
    yield from cube_in_hand(robot)
    assert (yield from offered(robot, BY_THE_HINGE))[:2] == ["Lid", "Piece"]
    yield from robot.picture("hinge-hover")
    yield from robot.pull(BY_THE_HINGE, cube_lid(5, 0.6), cube_lid(30), cube_lid(60))
    has_corners("Cube", np.add(cube_lid(60, 2), (1, 0, 0)), tolerance=0.1)
    yield from robot.picture("how-to-lid")
    yield from robot.let_go()
    yield from enter(robot, "90")
    has_corners("Cube", (1, 1, 3), (-1, 1, 3), (1, -1, 1), (-1, -1, 1))
    assert len(shown("Cube")) == 10
    yield from robot.tap("Z", ctrl=True)
    assert len(shown("Cube")) == 8


def plank_in_hand(robot):
    """4 long, 2 wide and 0.2 thick, with a loop at x = 0."""
    yield from new_file(robot)
    yield from add(robot, "cube", "Plank", scale=(2, 1, 0.1))
    yield from robot.look((3, -8, 4.5), (0, 0, 0.6))
    yield from robot.tap("TAB")
    yield from robot.move((0.3, -1, 0.1))
    yield from robot.tap("R", ctrl=True)
    yield from robot.move((0.2, -1, 0.1))
    yield from robot.tap("LEFTMOUSE", "RIGHTMOUSE")
    yield from take_tool(robot)


def case_bend_a_plate(robot):
    yield from plank_in_hand(robot)
    assert (yield from offered(robot, (0.08, 0, 0.1)))[0] == "Bend"
    yield from robot.pull((0.08, 0, 0.1), (0.6, 0, 0.2), (1, 0, 1.1))
    yield from robot.type("90")
    has_corners("Plank", (0, 1, 2.1), (0.2, 1, 2.1), (0.2, 1, -0.1))
    yield from robot.let_go()
    yield from robot.tap("R")
    yield from robot.type(".4")
    yield from robot.picture("how-to-bend")
    # The zone is π/2 × (0.4 + 0.1) wide, and half of it comes out of each leg.
    half = math.pi / 8
    tip = (0.4 - half, 1, 0.1 + 0.4 + 2 - half)
    has_corners("Plank", tip)
    yield from enter(robot, "")
    has_corners("Plank", tip, (-2, 1, 0.1))
    bpy.context.window_manager.operators[-1].radius = 0
    with robot.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    has_corners("Plank", (0, 1, 2.1), (0.2, 1, -0.1))
    yield from robot.tap("Z", ctrl=True)
    assert len(shown("Plank")) == 12 and np.ptp(shown("Plank")[:, 2]) < 0.21


def plane_in_hand(robot):
    yield from new_file(robot)
    yield from add(robot, "plane", "Plane")
    yield from robot.look((-0.6, -3.8, 3.4), (0, 0, 0.1))
    yield from edit_with_tool(robot)


def case_turn_down_a_corner(robot):
    yield from plane_in_hand(robot)
    for last in ("ESC", "RET"):
        yield from robot.tap("K")
        yield from robot.click((0.02, -0.99, 0))
        yield from robot.move((0.9, 0, 0))
        yield from robot.click((0.99, 0.02, 0))
        yield from robot.move((0.9, -0.4, 0.2), (0.7, -0.2, 0.6))
        yield from robot.picture("how-to-corner")
        yield from robot.type("180")
        yield from robot.tap(last)
        assert len(shown("Plane")) == (4 if last == "ESC" else 6)
    has_corners("Plane", (0, 0, 0), (0, -1, 0), (1, 0, 0), (-1, 1, 0))
    yield from robot.tap("Z", ctrl=True)
    assert len(shown("Plane")) == 4


def door(degrees, radius=0.8, height=1.2):
    turn = math.radians(degrees)
    return radius * math.cos(turn), -radius * math.sin(turn), height


def door_in_hand(robot):
    """A door 1 wide, whose front left edge is the z axis, beside a post."""
    yield from new_file(robot)
    yield from add(robot, "cube", "Frame", location=(-0.15, 0.15, 1.1), scale=(0.15, 0.1, 1.1))
    yield from add(robot, "cube", "Door", location=(0.5, 0.03, 1), scale=(0.5, 0.03, 1))
    yield from robot.look((1.2, -5, 4), (0.4, 0, 1))
    yield from take_tool(robot)


def case_hang_a_door(robot):
    yield from door_in_hand(robot)
    yield from robot.press_button("pga_rotate.keep", "TOOL_HEADER")
    assert (yield from offered(robot, door(0, 0.02))) == ["Object"]
    yield from robot.pull(door(0, 0.02), door(5, 0.4), door(30), door(50))
    yield from robot.let_go()
    yield from enter(robot, "90")
    has_corners("Door", (0, 0, 0), (0, -1, 2))
    (hinge,) = add_on().hinges(bpy.data.objects["Door"])
    assert hinge.carrier == bpy.data.objects["Frame"]
    assert {abs(x) for vertex in bpy.data.meshes["Cube.002"].vertices for x in vertex.co} == {1}

    yield from robot.open_sidebar()
    yield from robot.press_button("pga_animated")
    first, last = hinge.frames
    for number, degrees in ((first, 0), (last, 90)):
        frame(int(number))
        has_corners("Door", (0, 0, 0), door(degrees, 1, 2))
    frame(int(first + last) // 2)
    has_corners("Door", (0, 0, 0), (0, 0, 2))
    assert -0.9 < shown("Door")[:, 1].min() < -0.4
    yield from offered(robot, door(45, 0.6))
    yield from robot.picture("how-to-door")

    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    frame(int(last) + 20)
    yield from robot.look((3.5, -3.5, 4), (0.4, 0, 1))
    yield from robot.pull(door(90), door(80), door(60))
    yield from enter(robot, "70")
    for number, degrees in ((last, 90), (last + 20, 20)):
        frame(int(number))
        has_corners("Door", (0, 0, 0), door(degrees, 1, 2))


def box_lid(degrees, radius=1.5):
    turn = math.radians(degrees)
    return 1.5, 2 - radius * math.cos(turn), 1 + radius * math.sin(turn)


def folded_box(robot):
    yield from new_file(robot)
    with robot.in_viewport():
        bpy.ops.wm.obj_import(filepath=str(robot.folder / "box.obj"), forward_axis="Y", up_axis="Z")
    yield from robot.look((9, -3, 5.5), (1.8, 1.6, 1))
    yield from robot.open_sidebar()
    yield from robot.press_button("pga_add_folds")
    yield from robot.until(lambda: not dragging(robot), "the folds")
    near(np.ptp(shown("Box"), axis=0), (3, 2, 1), 1e-4)
    yield from take_tool(robot)


def case_fold_a_box_and_drag_its_lid(robot):
    yield from folded_box(robot)
    box = bpy.data.objects["Box"]
    flat = [vertex.co[:] for vertex in box.data.vertices]
    (name,) = yield from offered(robot, box_lid(0))
    yield from robot.pull(box_lid(0), box_lid(10), box_lid(50))
    has_corners("Box", np.add(box_lid(50, 1.98), (1.5, 0, 0)), tolerance=0.05)
    yield from robot.picture("how-to-box")
    yield from enter(robot, "90")
    yield from robot.let_go()
    has_corners("Box", (3, 2, 2.98), (0, 0, 1))
    chosen = ui("panels.rows").chosen_row(box)
    assert chosen.name == name and abs(chosen.item.angle) < 1e-6

    yield from edit_with_tool(robot)
    yield from robot.pull(box_lid(90), box_lid(80), box_lid(60))
    yield from robot.let_go()
    yield from enter(robot, "45")
    has_corners("Box", np.add(box_lid(45, 1.98), (1.5, 0, 0)))
    yield from robot.tap("Z", ctrl=True)
    has_corners("Box", (3, 2, 2.98))
    yield from robot.tap("TAB")
    assert [vertex.co[:] for vertex in bpy.data.objects["Box"].data.vertices] == flat


def click_edges(robot, *middles):
    yield from robot.click(middles[0])
    for middle in middles[1:]:
        yield from robot.move(middle)
        yield from robot.tap("LEFTMOUSE", shift=True)


def case_make_a_pop_up(robot):
    yield from new_file(robot)
    yield from add(robot, "grid", "Card", x_subdivisions=4, y_subdivisions=3, size=4)
    yield from robot.look((-3, -8, 7), (0.6, 0, 0.2))
    yield from robot.open_sidebar()
    yield from robot.tap("TAB", "TWO")
    yield from click_edges(robot, *((x, y, 0) for x in (-0.5, 0.5) for y in (-2 / 3, 2 / 3)))
    yield from invoke(robot, "mesh.edge_split")
    yield from click_edges(robot, (0, -4 / 3, 0), (0, 4 / 3, 0), (-1, 0, 0), (1, 0, 0))
    yield from invoke(robot, "mesh.pga_mark_creases", kind="VALLEY")
    yield from click_edges(robot, (0, 0, 0))
    yield from invoke(robot, "mesh.pga_mark_creases", kind="MOUNTAIN")
    yield from robot.tap("A", alt=True)
    yield from robot.press_button("pga_add_folds")
    yield from robot.until(lambda: not dragging(robot), "the folds")
    yield from robot.move((300, 200))
    yield from robot.tap("TAB")
    way = 1 if shown("Card")[:, 0].min() < -1.9 else -1  # which half stood up
    has_corners("Card", (0, 2, 2), (-way, 2 / 3, 1))

    def page(degrees, radius=1.6, y=-1.4):
        return (
            way * radius * math.cos(math.radians(degrees)),
            y,
            radius * math.sin(math.radians(degrees)),
        )

    yield from robot.look((-5.5 * way, -8, 5), (0.3, 0, 0.6))
    yield from take_tool(robot)
    yield from robot.pull(page(90), page(80), page(60))
    yield from robot.picture("how-to-pop-up")
    yield from enter(robot, "30")
    yield from robot.let_go()
    has_corners("Card", page(60, 2, 2), np.subtract(page(60, 1, 2 / 3), (way, 0, 0)))


def case_fold_a_dieline_and_send_it_to_a_game_engine(robot):
    yield from new_file(robot)
    yield from robot.open_sidebar()
    drawing = str(robot.folder / "carton.svg")
    yield from invoke(
        robot, "import_scene.pga_dieline", filepath=drawing, thickness=0.001, animate=True
    )
    carton = bpy.context.view_layer.objects.active
    name, last = carton.name, int(max(fold.frames[1] for fold in add_on().folds(carton)))
    frame(1)
    flat = np.ptp(shown(name), axis=0)
    frame(int(0.6 * last))
    middle, size = shown(name).mean(axis=0), np.ptp(shown(name), axis=0).max()
    yield from robot.look(
        middle + size * np.array((1.2, -1.5, 0.9)), middle + size * np.array((0.2, 0.13, 0))
    )
    yield from robot.picture("how-to-dieline")
    frame(last)
    closed = shown(name)
    assert flat[2] < 0.005 and np.ptp(closed, axis=0).max() < 0.7 * flat.max()

    path = str(robot.folder / "carton.glb")
    with robot.in_viewport():
        bpy.ops.export_scene.pga_model(filepath=path)
    yield from new_file(robot)
    with robot.in_viewport():
        bpy.ops.import_scene.gltf(filepath=path)
    frame(last)
    loaded = max((shown(obj.name) for obj in bpy.data.objects if obj.modifiers), key=len)
    near(np.ptp(loaded, axis=0), np.ptp(closed, axis=0), 1e-4)


def script(robot):
    yield from robot.run_cases(globals())
