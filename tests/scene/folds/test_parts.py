"""Folds that swing a loose part or chosen vertices, and what folds carry along."""

import math

import bpy
import numpy as np
import pytest

from pga_rotate import (
    Contact,
    HingeError,
    add_fold,
    add_folds,
    apply_folds,
    folds,
    rebuild_folds,
    rotate,
)
from tests.support.dressed import ADDED, assert_harmless
from tests.support.folding import PLACES, assert_close, place, shown
from tests.support.meshes import CUBE, HINGE, SHEET, add_object, local, select, turned
from tests.support.pieces import block, label, together

SQUARE = math.pi / 2
# Panels 4, 2 and 1 wide.
CARD = [(x, y, 0) for y in (0, 3) for x in (0, 4, 6, 7)], [(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6)]
SPINE, TAB = (1, 5), (2, 6)
ON_TAB = label((6.2, 1), (6.8, 2), 0.01)
ON_BASE = label((1, 1), (2, 2), 0.01)


def about(points, x, angle):
    return turned(np.array(points, float), (x, 3, 0), (x, 0, 0), angle)


def knob(parent, location):
    child = add_object(*block((-0.1, -0.1, 0), (0.1, 0.1, 0.2)), name="Knob")
    child.parent, child.location = parent, location
    bpy.context.view_layer.objects.active = parent
    bpy.context.view_layer.update()
    return child


def test_a_loose_door_swings_whole_and_its_frame_stays(scene):
    door, frame = block((0, 0, 0), (1, 0.1, 2)), block((-3, 0, 0), (-0.1, 0.1, 2))
    obj = add_object(*together(door, frame))
    edge = [door[0].index([0, 0, z]) for z in (0, 2)]
    fold = add_fold(obj, SQUARE, edge, move="piece", frames=(0, 10))
    halfway = shown(obj, 5)
    assert_close(halfway[8:], frame[0])
    sense = np.sign(halfway[door[0].index([1, 0, 0]), 1])
    assert_close(halfway[:8], turned(np.array(door[0]), (0, 0, 0), (0, 0, sense), SQUARE / 2))
    assert not rebuild_folds(obj)
    assert_close(shown(obj, 5), halfway)
    fold.remove()
    assert_close(shown(obj, 5), local(obj))


@pytest.mark.parametrize("how", ["selection", "indices"])
def test_chosen_vertices_swing_as_rotate_would_turn_them(scene, how):
    top, edge = CUBE[1][0], CUBE[1][0][:2]
    obj, plain = add_object(*CUBE), add_object(*CUBE)
    select(obj, faces=[0])
    add_fold(obj, 0.4, edge, move="selection" if how == "selection" else top)
    rotate(plain, 0.4, edge=edge, move=top)
    assert_close(shown(obj), local(plain))
    assert np.abs(local(plain) - CUBE[0]).max() > 0.5


def test_a_part_can_not_have_a_radius(scene):
    with pytest.raises(HingeError, match="Only a flap"):
        add_fold(add_object(*SHEET), 1.0, HINGE, move="piece", radius=0.1)


@pytest.mark.parametrize("order", [(SPINE, TAB), (TAB, SPINE), None])
def test_a_label_goes_with_its_panel_in_whatever_order_the_folds_come(scene, order):
    obj = add_object(*together(CARD, ON_TAB, ON_BASE))
    if order is None:
        add_folds(obj, SQUARE, [SPINE, TAB], carry=True)
    for edge in order or ():
        assert not add_fold(obj, SQUARE, edge, carry=True).warnings
    expected = [*about(about(ON_TAB[0], 6, SQUARE), 4, SQUARE), *ON_BASE[0]]
    assert_close(shown(obj)[8:], expected)
    rebuild_folds(obj)
    apply_folds(obj)
    assert_close(local(obj)[8:], expected)


def test_without_carry_a_warning_says_what_stayed(scene):
    obj = add_object(*together(CARD, ON_TAB))
    child = knob(obj, (6.5, 0.5, 0))
    (warning,) = add_fold(obj, SQUARE, TAB).warnings
    assert 'Loose pieces and "Knob"' in warning
    assert_close(shown(obj)[8:], ON_TAB[0])
    assert child.parent == obj


@pytest.mark.parametrize("kind", PLACES)
def test_a_child_object_goes_with_its_panel_and_comes_back(scene, kind):
    obj = add_object(*CARD)
    child = knob(obj, (6.5, 1.5, 0))
    place(obj, kind)
    rest = shown(child)
    add_fold(obj, 1.0, SPINE, carry=True)
    add_fold(obj, 0.7, TAB, carry=True)
    bpy.context.view_layer.update()
    assert_close(child.matrix_world.translation, shown(obj)[[2, 3, 6, 7]].mean(axis=0), 1e-4)
    for fold in folds(obj):
        fold.remove()
    assert child.parent == obj
    assert_close(shown(child), rest, 1e-4)


def test_an_object_that_was_put_on_the_folded_shape_stays_where_it_was_put(scene):
    obj = add_object(*CARD)
    add_fold(obj, SQUARE, SPINE)
    child = knob(obj, (4, 1.5, 2.5))
    child.rotation_euler.y = -SQUARE
    tab = add_fold(obj, 0.0, TAB, carry=True)
    assert_close(shown(child).mean(axis=0), (3.9, 1.5, 2.5))
    tab.angle = SQUARE
    assert_close(shown(child).mean(axis=0), (3.5, 1.5, 1.9))
    apply_folds(obj)
    assert_close(shown(child).mean(axis=0), (3.5, 1.5, 1.9))


def test_contact_stops_when_what_is_carried_touches(scene):
    obj = add_object(*CARD)
    child = knob(obj, (6.5, 1.5, 0))
    fold = add_fold(obj, Contact(math.pi, [child]), TAB, carry=True)
    assert fold.angle == pytest.approx(math.pi - math.atan2(0.2, 0.4), abs=1e-3)


def test_a_refusal_leaves_a_child_as_it_was(scene):
    obj = add_object(*CARD)
    add_fold(obj, SQUARE, SPINE)
    child = knob(obj, (3.9, 1.5, 2.5))
    before = shown(child)
    with pytest.raises(HingeError):
        add_fold(obj, Contact(math.pi, ["not an object"]), TAB, carry=True)
    assert_close(shown(child), before)


def test_carrying_leaves_the_rest_of_a_dressed_scene(mode):
    def call(obj):
        add_fold(obj, 1.0, TAB, carry=True)

    assert_harmless(call, mode, ADDED, mesh=together(CARD, ON_TAB))
