"""What a modeller does in a real window. This runs inside Blender, from test_window.py."""

import json
import math
from importlib import import_module

import bpy
import numpy as np
from meshes import CUBE, HINGE, SHEET, TIP, add_object, cells, local, select, set_mode, world

ADDON = "bl_ext.user_default.pga_rotate"
# Just off the sheet's hinge, on the flap and on the body.
ON_FLAP, ON_BODY = (2.05, 0.5, 0), (1.95, 0.5, 0)
WALL = ([(1.5, -1, 0), (1.5, 2, 0), (1.5, 2, 2), (1.5, -1, 2)], [(0, 1, 2, 3)])


def ui(name):
    return import_module(f"{ADDON}.ui.{name}")


def near(actual, expected, tolerance=1e-6):
    np.testing.assert_allclose(actual, expected, atol=tolerance, rtol=0)


def swung(degrees, y=0.5, radius=1.0):
    """Where a point of the sheet's flap is after a turn."""
    turn = math.radians(degrees)
    return 2 + radius * math.cos(turn), y, radius * math.sin(turn)


def dragging(robot):
    return any("pga_" in operator.bl_idname for operator in robot.window.modal_operators)


def at_rest(robot):
    """No drag is running, and none has left anything to clean up."""
    sessions = [getattr(cleanup, "__self__", None) for cleanup in ui("state").cleanups]
    return not dragging(robot) and not any(hasattr(each, "closed") for each in sessions)


def start(robot, mesh=SHEET, *, others=(), mode="EDIT", tool="pga_rotate.hinge", **selection):
    """A fresh scene, whose undo history starts here."""
    with robot.in_viewport():
        if bpy.context.mode != "OBJECT":
            set_mode("OBJECT")
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
        ui("state").reset()
        bpy.context.window_manager.property_unset("pga_rotate")
        for other in others:
            add_object(*other, name="Other").select_set(False)
        obj = add_object(*mesh)
        set_mode("EDIT")
        select(obj, **selection)
        bpy.ops.wm.tool_set_by_id(name=tool)
        set_mode(mode)
        bpy.ops.ed.undo_push(message="Start")
    yield from robot.look((3, -6, 3), (1.8, 0.5, 0.3))
    yield from robot.move((300, 200))
    yield from robot.let_go()


def mesh():
    return bpy.data.objects["Mesh"]


def invoke(robot, operator="mesh.pga_rotate", region="WINDOW", **properties):
    """As a button or a menu entry does."""
    group, name = operator.split(".")
    with robot.in_viewport(region):
        getattr(getattr(bpy.ops, group), name)("INVOKE_DEFAULT", True, **properties)
    yield None


def grab(robot, place=ON_FLAP):
    """Start a drag, and come back to where it started with the button still down."""
    x, y = robot.pixel(place)
    yield from robot.pull((x, y), (x + 6, y), (x, y))
    assert dragging(robot)


def click_to_pick(robot, place):
    yield from robot.move(place)
    yield from robot.tap("LEFTMOUSE")
    assert at_rest(robot)


def case_hovering_shows_the_side_under_the_cursor(robot):
    yield from start(robot)
    yield from robot.look((2, -2, 4), (1.8, 0.5, 0))  # so that the middle is far from every edge
    for name, place in (("nothing", (1, 0.5, 0)), ("flap", ON_FLAP), ("body", ON_BODY)):
        yield from robot.move(place)
        yield from robot.screenshot(f"hover-{name}")
    places = {"flap": (2.6, 0.5, 0), "body": (0.7, 0.5, 0), "hinge": (2, 0.2, 0)}
    pixels = {name: robot.pixel(place) for name, place in places.items()}
    (robot.folder / "pixels.json").write_text(json.dumps(pixels))
    near(local(mesh()), SHEET[0], 0)


def case_the_flap_follows_a_drag_and_one_undo_takes_it_back(robot):
    yield from start(robot)
    yield from robot.move(ON_FLAP)
    yield from robot.send("LEFTMOUSE")
    yield from robot.move(swung(20), swung(60))
    near(local(mesh())[TIP], swung(60, 0), 0.04)
    yield from robot.send("LEFTMOUSE", "RELEASE")
    assert at_rest(robot)
    near(local(mesh())[TIP], swung(60, 0), 0.04)
    yield from robot.tap("Z", ctrl=True)
    near(local(mesh()), SHEET[0], 0)


def case_the_side_under_the_cursor_moves(robot):
    yield from start(robot)
    yield from grab(robot, ON_BODY)
    yield from robot.type("90")
    yield from robot.tap("RET")
    near(local(mesh())[[0, TIP]], [(2, 0, 2), (3, 0, 0)])


def case_a_typed_number_takes_minus_decimals_and_backspace(robot):
    yield from start(robot)
    yield from grab(robot)
    yield from robot.type("-22.57")
    yield from robot.tap("BACK_SPACE")
    yield from robot.move(swung(70))
    yield from robot.let_go()
    yield from robot.tap("LEFTMOUSE")
    near(local(mesh())[TIP], swung(-22.5, 0))


def case_escape_and_right_click_restore_every_bit(robot):
    crooked = np.float32(SHEET[0]) * 1.0000137 + np.float32(1e-4)
    yield from start(robot, (crooked, SHEET[1]))
    before = local(mesh()).tobytes()
    for key in ("ESC", "RIGHTMOUSE"):
        yield from grab(robot)
        yield from robot.move(swung(33), swung(77))
        yield from robot.tap("F")
        assert local(mesh()).tobytes() != before
        yield from robot.tap(key)
        assert local(mesh()).tobytes() == before and at_rest(robot)


def case_ctrl_snaps_the_fold_angle_and_shift_is_fine(robot):
    yield from start(robot, ([*SHEET[0][:4], swung(7, 0), swung(7, 1)], SHEET[1]))
    yield from grab(robot, swung(7, radius=0.05))
    yield from robot.move(swung(20), swung(43), ctrl=True)
    near(local(mesh())[TIP], swung(45, 0))
    yield from robot.move(swung(93), shift=True)
    near(local(mesh())[TIP], swung(48, 0), 0.04)
    yield from robot.tap("ESC")


def case_a_hinge_seen_end_on_goes_past_half_a_turn(robot):
    yield from start(robot)
    yield from robot.look((2, -8, 0), (2, 0, 0), ortho=True)
    yield from grab(robot)
    yield from robot.move(*(swung(degrees) for degrees in (10, 90, 170, 250)))
    yield from robot.tap("RET")
    near(local(mesh())[TIP], swung(250, 0), 0.04)
    near(bpy.context.window_manager.operators[-1].angle, math.radians(250), 0.04)


def case_a_hinge_in_the_screens_plane_rolls_over(robot):
    yield from start(robot)
    yield from robot.look((2, 0.4999, 8), (2, 0.5, 0), ortho=True)
    yield from grab(robot)
    yield from robot.move((1.05, 0.5, 0))
    near(local(mesh())[TIP], swung(90, 0), 0.05)
    yield from robot.move((-0.45, 0.5, 0))
    near(local(mesh())[TIP], swung(225, 0), 0.1)
    yield from robot.tap("ESC")


def case_the_view_can_be_moved_during_a_drag(robot):
    yield from start(robot)
    yield from grab(robot)
    yield from robot.move(swung(40))
    view, before = robot.region().data, local(mesh())
    distance, rotation = view.view_distance, view.view_rotation.copy()
    yield from robot.tap("WHEELUPMOUSE")
    yield from robot.send("MIDDLEMOUSE")
    x, y = robot.cursor
    yield from robot.move((x + 20, y), (x + 60, y))
    yield from robot.send("MIDDLEMOUSE", "RELEASE")
    yield from robot.move((x + 61, y))
    assert view.view_distance < distance and view.view_rotation != rotation and dragging(robot)
    near(local(mesh()), before, 0.02)
    yield from robot.tap("ESC")


def case_a_selected_edge_goes_straight_to_dragging(robot):
    for mode, region in (("EDIT", "WINDOW"), ("EDIT", "UI"), ("OBJECT", "UI")):
        yield from start(robot, mode=mode, tool="builtin.select_box", active=HINGE)
        yield from robot.move(swung(0))
        yield from invoke(robot, region=region)
        yield from robot.move(swung(30), swung(75))
        near(local(mesh())[TIP], swung(75, 0), 0.04)
        yield from robot.type("90")
        yield from robot.tap("NUMPAD_ENTER")
        near(local(mesh())[TIP], (2, 0, 1))
        yield from robot.tap("Z", ctrl=True)
        near(local(mesh()), SHEET[0], 0)


def case_with_no_edge_selected_the_menu_asks_for_a_click(robot):
    for mode in ("EDIT", "OBJECT"):
        yield from start(robot, mode=mode, tool="builtin.select_box")
        yield from invoke(robot, region="UI")
        yield from robot.click(ON_FLAP)
        yield from robot.type("90")
        yield from robot.tap("RET")
        near(local(mesh())[TIP], (2, 0, 1))
        assert at_rest(robot)


def case_a_click_away_from_edges_still_selects(robot):
    yield from start(robot)
    with robot.in_viewport():
        bpy.ops.mesh.select_mode(type="FACE")
    yield from robot.look((1.5, -1, 6), (1.5, 0.5, 0))
    yield from robot.move((1, 0.5, 0))
    yield from robot.tap("LEFTMOUSE")
    assert not dragging(robot) and mesh().data.total_face_sel == 1
    yield from robot.move((120, 200))
    yield from robot.send("LEFTMOUSE")
    yield from robot.move((200, 260), (900, 600))
    yield from robot.send("LEFTMOUSE", "RELEASE")
    assert mesh().data.total_face_sel == 2


def case_keys_cycle_the_boundary_and_the_wheel_sets_segments(robot):
    yield from start(robot, CUBE, faces=[0])
    yield from robot.look((6, -7, 5), (0, 0, 0.6))
    before = local(mesh())
    for last in ("ESC", "RET"):
        yield from grab(robot, (0, 0.97, 1))
        yield from robot.type("60")
        yield from robot.screenshot("stretch")
        yield from robot.tap("B")
        assert len(local(mesh())) == 10
        yield from robot.tap("B", "WHEELUPMOUSE", "WHEELUPMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE")
        assert len(local(mesh())) == 8 + 2 * 3
        yield from robot.screenshot("extrude")
        yield from robot.tap(last)
        assert mesh().mode == "EDIT" and mesh().data.total_face_sel == 1
        if last == "ESC":
            near(local(mesh()), before, 0)
    assert len(local(mesh())) == 14
    near(local(mesh())[4], (-1, 0, 1 + math.sqrt(3)))
    yield from robot.tap("Z", ctrl=True)
    near(local(mesh()), before, 0)


def case_another_objects_edge_hinges_the_selected_faces(robot):
    post = ([(3.5, 0, 0), (3.5, 1, 0), (4, 1, 0), (4, 0, 0)], [(3, 2, 1, 0)])
    yield from start(robot, others=[post], faces=[0, 1])
    yield from grab(robot, (3.52, 0.5, 0))
    yield from robot.type("90")
    yield from robot.tap("RET")
    near(local(mesh())[[0, TIP]], [(3.5, 0, 3.5), (3.5, 0, 0.5)])


def case_c_stops_at_contact(robot):
    yield from start(robot, others=[WALL])
    yield from grab(robot)
    yield from robot.tap("C")
    yield from robot.move(swung(50), swung(100), swung(160))
    near(local(mesh())[TIP], swung(120, 0), 1e-5)
    yield from robot.tap("RET")
    near(local(mesh())[TIP], swung(120, 0), 1e-5)


def case_s_snaps_flush_to_a_face_an_edge_and_a_vertex(robot):
    ramp = ([(3, 2, 1), (3, 3, 1), (4, 3, 1.5), (4, 2, 1.5)], [(3, 2, 1, 0)])
    yield from start(robot, others=[ramp])
    yield from robot.look((2, -5, 7), (2.5, 1, 0.5))
    yield from grab(robot)
    yield from robot.tap("S")
    for place, degrees in (
        ((3.5, 2.5, 1.25), math.degrees(math.atan(0.5))),
        ((3, 2.5, 1), 45),
        ((4, 2, 1.5), math.degrees(math.atan2(1.5, 2))),
        ((1, 0.5, 0), 180),
    ):
        yield from robot.move(place)
        near(local(mesh())[TIP], swung(degrees, 0))
    yield from robot.tap("RET")
    near(local(mesh())[TIP], (1, 0, 0))


def case_redo_replaces_the_turn(robot):
    yield from start(robot)
    yield from grab(robot, ON_BODY)
    yield from robot.type("30")
    yield from robot.tap("RET")
    operator = bpy.context.window_manager.operators[-1]
    operator.angle, operator.other_side = math.pi / 2, False
    with robot.in_viewport():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield None
    near(local(mesh())[[0, TIP]], [(0, 0, 0), (2, 0, 1)])


def case_repeat_last_folds_again_or_folds_a_newly_selected_edge(robot):
    yield from start(robot, cells(["###"], xs=(0, 2, 3, 3.5)))
    yield from grab(robot)
    yield from robot.type("45")
    yield from robot.tap("RET")
    yield from robot.tap("R", shift=True)
    near(local(mesh())[[4, 6]], [(2, 0, 1), (2, 0, 1.5)])
    with robot.in_viewport():
        select(mesh(), active=(4, 5))
    yield from robot.tap("R", shift=True)
    near(local(mesh())[[4, 6]], [(2, 0, 1), (2 - 0.125**0.5, 0, 1 + 0.125**0.5)])


def case_copy_as_python_repeats_the_turn(robot):
    yield from start(robot)
    yield from grab(robot, ON_BODY)
    yield from robot.type("90")
    yield from robot.tap("RET")
    yield from invoke(robot, "wm.pga_copy_python")
    yield from robot.tap("Z", ctrl=True)
    near(local(mesh()), SHEET[0], 0)
    exec(bpy.context.window_manager.clipboard, {})
    near(local(mesh())[[0, TIP]], [(2, 0, 2), (3, 0, 0)])


def case_the_eyedropper_picks_a_source_and_a_target(robot):
    yield from start(robot, others=[WALL], tool="builtin.select_box", active=HINGE)
    yield from robot.look((6, -5, 3), (2, 0.5, 0.5))
    bpy.context.window_manager.pga_rotate.goal = "REACH"
    for role, place in (("SOURCE", (3, 0, 0)), ("TARGET", (1.5, 0.5, 1.5))):
        yield from invoke(robot, "view3d.pga_pick", "UI", role=role, use="POINTER")
        yield from click_to_pick(robot, place)
    yield from robot.open_sidebar()
    yield from robot.screenshot("reach")
    robot.area.spaces.active.show_region_ui = False
    yield from invoke(robot, region="UI", goal="REACH")
    near(local(mesh())[TIP], swung(120, 0))


def case_a_door_swings_about_a_remembered_edge_in_one_undo_step(robot):
    yield from start(robot, others=[WALL], mode="OBJECT")
    yield from invoke(robot, "view3d.pga_pick", "UI", role="HINGE", use="POINTER")
    yield from click_to_pick(robot, (1.5, -1, 1))
    yield from invoke(robot, "object.pga_rotate", "UI", angle=math.pi / 2)
    near(world(mesh())[TIP], (0.5, 0.5, 0))
    near(local(mesh()), SHEET[0], 0)
    yield from robot.tap("Z", ctrl=True)
    near(world(mesh()), SHEET[0], 0)


def case_every_panel_and_menu_draws(robot):
    """test_window.py fails on any traceback that drawing prints."""
    yield from start(robot, others=[WALL], active=HINGE)
    yield from robot.open_sidebar()
    settings = bpy.context.window_manager.pga_rotate
    yield from invoke(robot, region="UI", goal="FOLD_ANGLE", angle=math.pi / 2)
    near(local(mesh())[TIP], (2, 0, 1))
    for name in ("", "_options", "_details"):
        with robot.in_viewport():
            bpy.ops.wm.call_panel(name=f"VIEW3D_PT_pga_rotate{name}")
        yield from robot.settle()
        yield from robot.tap("ESC")
    yield from robot.move((robot.region("HUD").x + 60, robot.region("HUD").y + 12))
    yield from robot.tap("LEFTMOUSE")
    yield from robot.screenshot("panels")
    assert robot.region("HUD").height > 150
    for goal in ("FOLD_ANGLE", "ALIGN", "REACH", "CONTACT"):
        for options in (settings, bpy.context.window_manager.operators[-1]):
            options.goal, options.boundary = goal, "EXTRUDE"
        robot.area.tag_redraw()
        yield None
    with robot.in_viewport():
        bpy.ops.view3d.pga_pick(role="HINGE")
        set_mode("OBJECT")
    yield from invoke(robot, "object.pga_rotate", angle=0.5)
    yield from robot.screenshot("objects")
    for mode, menu in (("OBJECT", "transform_object"), ("EDIT", "edit_mesh_edges")):
        with robot.in_viewport():
            set_mode(mode)
            bpy.ops.wm.call_menu(name=f"VIEW3D_MT_{menu}")
        yield from robot.settle()
        yield from robot.tap("ESC")
    yield from start(robot)
    with robot.in_viewport():
        set_mode("OBJECT")
        bpy.data.objects.remove(mesh())
    yield from robot.settle()
    robot.area.spaces.active.show_region_ui = False
    area = robot.area
    area.type = "PREFERENCES"
    bpy.context.preferences.active_section = "ADDONS"
    bpy.context.window_manager.addon_search = "PGA"
    bpy.context.preferences.addons[ADDON].preferences.use_shortcut = True
    yield from robot.settle()
    with bpy.context.temp_override(window=robot.window, area=area):
        bpy.ops.preferences.addon_expand(module=ADDON)
    area.tag_redraw()
    yield from robot.screenshot("preferences")
    area.type = "VIEW_3D"
    yield from robot.settle()


def case_a_heavy_mesh_is_written_only_on_confirm(robot):
    grid = cells(["#" * 240] * 130, xs=np.linspace(0, 3, 241), ys=np.linspace(0, 1, 131))
    yield from start(robot, grid, tool="builtin.select_box", active=(320, 321))
    before = local(mesh())
    assert before[320, 0] == before[321, 0] == 2
    yield from robot.move(swung(0))
    yield from invoke(robot)
    yield from robot.move(swung(60))
    yield from robot.screenshot("heavy")
    near(local(mesh()), before, 0)
    yield from robot.type("90")
    yield from robot.tap("RET")
    near(local(mesh())[480], (2, 0, 1))

    with robot.in_viewport():
        bpy.ops.wm.tool_set_by_id(name="pga_rotate.hinge")
    yield from robot.move((1.1, 0.5, 0), (1, 0.5, 0))
    hover = ui("tool.hover").hover
    yield from robot.until(lambda: hover.aims, "the tint")
    near(hover.edge.point, (1, 0.5, 0), 0.02)
    assert hover.aims[0].parts


def case_an_error_restores_the_mesh_and_ends_the_drag(robot):
    yield from start(robot)
    yield from grab(robot)
    yield from robot.move(swung(40))
    dial = ui("tool.dial").Dial
    move, dial.move = dial.move, lambda *_: exec("raise RuntimeError('injected')")
    try:
        yield from robot.move(swung(50))
    finally:
        dial.move = move
    near(local(mesh()), SHEET[0], 0)
    assert at_rest(robot)
    yield from robot.tap("ESC")  # the report


def case_disabling_the_add_on_ends_a_drag(robot):
    yield from start(robot)
    yield from grab(robot)
    yield from robot.move(swung(40))
    bpy.ops.preferences.addon_disable(module=ADDON)
    yield from robot.move(swung(50), ON_FLAP)
    near(local(mesh()), SHEET[0], 0)
    assert at_rest(robot)
    tool = robot.window.workspace.tools.from_space_view3d_mode("EDIT_MESH")
    assert tool.idname != "pga_rotate.hinge"
    bpy.ops.preferences.addon_enable(module=ADDON)


def case_the_shortcut_starts_a_drag_only_once_turned_on(robot):
    yield from start(robot, tool="builtin.select_box", active=HINGE)
    for wanted in (False, True):
        bpy.context.preferences.addons[ADDON].preferences.use_shortcut = wanted
        yield from robot.settle()
        yield from robot.tap("R", shift=True, alt=True)
        assert dragging(robot) == wanted
    yield from robot.tap("ESC")


def case_loading_a_file_ends_a_drag(robot):
    yield from start(robot)
    yield from grab(robot)
    yield from robot.move(swung(40))
    bpy.ops.wm.read_homefile()
    yield from robot.settle()
    yield from robot.move((400, 400), (420, 400))
    assert at_rest(robot) and not ui("state").cleanups


def script(robot):
    yield from robot.run_cases(globals())
