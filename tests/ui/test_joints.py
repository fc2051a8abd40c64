"""What the tool offers for whole objects, and the operators for joints."""

import math

import bpy
import numpy as np
import pytest

from pga_rotate import add_hinge, add_slider, hinges, joints
from pga_rotate.ui import target
from pga_rotate.ui.operators import turn_actions
from pga_rotate.ui.panels import fields
from pga_rotate.ui.panels.rows import rows_of
from pga_rotate.ui.tool.frame import Grab
from pga_rotate.ui.tool.lines import locked_line, middle_line
from pga_rotate.ui.tool.moves.choose import aims_at
from pga_rotate.ui.tool.moves.move import Choices
from pga_rotate.ui.tool.session import Drag
from pga_rotate.ui.viewport import models
from pga_rotate.ui.viewport.search import Search
from tests.support.doors import JAMB, leaf, line, swung
from tests.support.folding import assert_close, shown
from tests.support.linkages import bar, four_bar, slider_crank, upright
from tests.support.meshes import set_mode
from tests.ui.test_drag import event, press
from tests.ui.views import looking, pixel

pytestmark = pytest.mark.usefixtures("add_on")


def box(name, centre, half):
    bpy.ops.mesh.primitive_cube_add(location=centre)
    bpy.context.object.name, bpy.context.object.scale = name, half
    return bpy.context.object


def rod(name, centre, radius, depth, rotation=(0, 0, 0)):
    bpy.ops.mesh.primitive_cylinder_add(
        radius=radius, depth=depth, location=centre, rotation=rotation
    )
    bpy.context.object.name = name
    return bpy.context.object


def choose(*objects):
    for obj in bpy.data.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]
    bpy.context.view_layer.update()


def offered(point, eye=(0.3, -6, 3), task="axis", lock="", own=()):
    view, context = looking(np.add(point, eye), point), bpy.context
    meshes = [obj for obj in context.visible_objects if obj.type == "MESH"]
    seen = list(own) or [models.evaluated_model(context, obj) for obj in meshes]
    search = Search(seen, view, pixel(view, point))
    edge, face = search.edge(6), search.face()
    through = locked_line(search, lock) if lock else middle_line(edge, face)
    choices = Choices(task, carry=True, keep=True, lock=lock)
    return aims_at(context, edge, face if task == "objects" else None, list(own), choices, through)


def hang(aim, angle=0.0):
    options = {name: value for name, value in aim.options.items() if name != "keep"}
    assert bpy.ops.object.pga_add_hinge(angle=angle, carry=True, **options) == {"FINISHED"}
    return joints(bpy.context.object)


def test_a_door_turns_about_the_middle_of_its_pin_and_takes_its_knob():
    door, post = leaf(), box("Post", (-0.22, 0.02, 1), (0.2, 0.2, 1.2))
    rod("Pin", (0, -0.03, 1), 0.05, 0.3)
    knob, plate = rod("Knob", (0.4, -0.02, 1), 0.03, 0.05), box("Plate", (0, 0, 0.2), (0.05,) * 3)
    before = shown(door), shown(knob), shown(plate)
    choose(door)
    aim = offered((0, -0.08, 1))[0]
    (hinge,) = hang(aim, 1.0)
    assert (aim.word, aim.note, hinge.carrier) == ("Middle", "Fixed to Post", post)
    for obj, points, angle in zip((door, knob, plate), before, (1, 1, 0), strict=True):
        assert_close(shown(obj), swung(points, angle, ((0, -0.03, 0), (0, -0.03, 1))))


def test_a_lock_gives_the_line_its_direction():
    choose(leaf())
    (aim,) = offered((0.5, 0, 2), lock="Y")
    assert_close(aim.lines[0][:, [0, 2]], [(0.5, 2)] * 2)


def test_a_piece_turns_about_its_own_barrel_in_edit_mode():
    obj = rod("Barrel", (1, 2, 3), 0.4, 2)
    before = shown(obj)
    set_mode("EDIT")
    aims = offered((1, 1.6, 3), task="mesh", own=[models.own_model(obj)])
    aim = next(aim for aim in aims if aim.word == "Piece, Middle")
    bpy.ops.mesh.pga_rotate(angle=1.0, **aim.options)
    set_mode("OBJECT")
    assert_close(shown(obj), swung(before, 1.0, ((1, 2, 0), (1, 2, 1))))


def test_the_leaves_of_a_book_are_fixed_to_its_back():
    names = ("Back", "Page 1", "Page 2", "Cover")
    sizes = ((0.52, 0.72, 0.01), (0.5, 0.7, 0.01), (0.5, 0.7, 0.01), (0.52, 0.72, 0.01))
    back, *leaves = (
        box(name, (half[0], 0, 0.02 * n), half)
        for n, (name, half) in enumerate(zip(names, sizes, strict=True))
    )
    for obj in reversed(leaves):
        choose(obj)
        hang(offered((0, 0.1, obj.location.z + 0.01), eye=(-2, 0, 0.1))[0])
        assert hinges(obj)[0].carrier == back


def test_a_hinge_that_would_close_a_loop_is_offered_as_a_pin():
    crank, coupler, rocker, pin = four_bar()
    place = pin.axis.nearest()
    pin.remove()
    peg = rod("Peg", place, 0.03, 0.4)
    choose(*coupler.parts)
    aims = offered(place + np.array((0, -0.03, 0.15)))
    assert [aim.word for aim in aims[:2]] == ["Pin", "Middle"]
    pin = hang(aims[0])[-1]
    crank.angle = math.radians(40)
    assert math.degrees(rocker.angle) == pytest.approx(25.909, abs=1e-3)
    assert pin.axis.distance(shown(peg).mean(axis=0)) < 1e-4


@pytest.mark.parametrize("side", [-1, 1])
def test_mirrored_doors_open_as_a_pair(side):
    door = leaf(x=-0.51)
    door.modifiers.new("Mirror", "MIRROR").mirror_object = box("Frame", (0, 0.3, 1), (0.6, 0.25, 1))
    closed = shown(door)
    choose(door)
    aim = offered((0.51 * side, 0, 1))[0]
    assert aim.word == "Pair"
    hang(aim, 1.0)
    halves = shown(door), shown(bpy.data.objects["Door.001"])
    for half, own, x in zip(halves, np.split(closed, 2), (-0.51, 0.51), strict=True):
        assert_close(half, swung(own, side * np.sign(x), ((x, 0, 0), (x, 0, 1))))


def test_a_blind_opens_slat_by_slat_and_a_script_is_warned():
    slat = box("Slat", (0, 0, 0), (1, 0.01, 0.1))
    array = slat.modifiers.new("Array", "ARRAY")
    array.count, array.relative_offset_displace = 4, (0, 0, 1.5)
    closed, top = shown(slat)[:8], ((0, -0.01, 0.1), (1, -0.01, 0.1))
    hinge = add_hinge(slat, 1.0, line(top))
    assert "one slab" in hinge.warnings[0]
    hinge.remove()
    choose(slat)
    assert len(hang(offered((0.2, -0.01, 0.7))[0], 1.0)) == 4
    assert_close(shown(bpy.data.objects["Slat.003"]), swung(closed, 1, top) + np.array((0, 0, 0.9)))


def test_follow_opens_two_doors_alike_and_the_list_changes_it():
    left, right = leaf("Left"), leaf("Right", 0.5)
    first, second = add_hinge(left, 1.0, line(JAMB)), add_hinge(right, 0, upright((1, 0)))
    choose(right, left)
    bpy.ops.object.pga_follow()
    assert (second.leader, second.angle) == (first, -1)
    choose(right)
    target.chosen[right.session_uid], fields.drawn[:] = second, rows_of(right)
    bpy.context.scene.pga_ratio, bpy.context.scene.pga_carrier = 0.5, "Left"
    assert (second.angle, second.carrier, bpy.context.scene.pga_leader) == (0.5, left, first.name)
    bpy.ops.object.pga_follow(free=True)
    assert (second.leader, second.angle) == (None, 0.5)


def test_the_operators_add_a_slider_and_a_pin():
    crank, link, piston, pin = slider_crank()
    place, (part,) = pin.axis.nearest(), piston.parts
    pin.remove()
    piston.remove()
    choose(part)
    bpy.ops.object.pga_add_slider(distance=0, axis_direction=(1, 0, 0))
    choose(part, *link.parts)
    bpy.ops.object.pga_add_pin(axis_location=place, axis_direction=(1e-4, 0, 1))
    crank.angle = math.pi / 2
    assert hinges(part)[0].distance == pytest.approx(-0.8284, abs=1e-4)


def test_a_strut_is_laid_between_its_ends():
    leg = bar("Leg", (1, 0), (1, 1))
    hip = add_hinge(leg, 0, upright((1, 0)))
    tube, ram = rod("Tube", (5, 5, 5), 0.05, 0.5), rod("Ram", (7, 0, 0), 0.02, 0.5)
    choose(tube, ram)
    bpy.ops.object.pga_add_strut(start=(0.2, 0.4, 0), end=(1, 0.4, 0.01), second="Leg")
    assert_close(shown(tube).mean(axis=0), (0.45, 0.4, 0))
    assert_close(shown(ram).mean(axis=0), (0.75, 0.4, 0))
    hip.angle = math.pi / 4
    assert hinges(ram)[0].distance == pytest.approx(-0.2697, abs=1e-4)


def test_a_drawer_is_dragged_by_a_typed_length(viewport):
    slider = add_slider(drawer := leaf(), 0.1, line(((0, 0, 0), (0, -1, 0))), limits=(0, 0.5))
    choose(drawer)
    options = bpy.context.window_manager.operator_properties_last("object.pga_rotate")
    aims = offered((0.25, 0, 1), task="objects")
    drag = Drag(bpy.context, event(), options, Grab(np.zeros(2), np.array((0.25, 0, 1))), aims)
    press(drag, "PERIOD THREE")
    assert slider.shown_distance == pytest.approx(0.4)
    assert press(drag, "RET") == {"FINISHED"}
    turn_actions.carry_out(bpy.context, options)
    assert slider.distance == pytest.approx(0.4)


@pytest.mark.parametrize("everything", [False, True])
def test_a_playing_mechanism_outlasts_applied_transforms(everything):
    crank, _, piston, pin = slider_crank()
    crank.angle, crank.frames = math.pi / 2, (1, 9)
    bpy.context.scene.frame_set(4)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.transform_apply(location=everything, rotation=everything, scale=True)
    bpy.context.view_layer.update()
    assert shown(*piston.parts, 9)[:, 0].min() == pytest.approx(2, abs=1e-4)
    assert everything or pin.gap < 4e-5


def test_a_drag_on_mirrored_doors_hinges_both(viewport):
    door = leaf(x=-0.51)
    door.modifiers.new("Mirror", "MIRROR").mirror_object = box("Frame", (0, 0.3, 1), (0.6, 0.25, 1))
    choose(door)
    options = bpy.context.window_manager.operator_properties_last("object.pga_rotate")
    for name in options.keys():  # noqa: SIM118
        options.property_unset(name)
    aims = offered((0.51, 0, 1), task="objects")
    drag = Drag(bpy.context, event(), options, Grab(np.zeros(2), np.array((0.51, 0, 1))), aims)
    assert press(drag, "NINE ZERO RET") == {"FINISHED"}
    turn_actions.carry_out(bpy.context, options)
    for name in ("Door", "Door.001"):
        assert shown(bpy.data.objects[name])[:, 1].min() == pytest.approx(-0.5, abs=1e-5)
