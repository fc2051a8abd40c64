"""FoldAngle, Align and Reach through `rotate` and `rotate_objects`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pga_rotate import Align, FoldAngle, HingeError, Reach, geometry, rotate, rotate_objects
from pga_rotate.core import Line, Plane, Point
from tests.support.contact import Placement, build, flat
from tests.support.meshes import CUBE, HINGE, SHEET, TIP, add_object, local, world

pytestmark = pytest.mark.usefixtures("scene")

placements = st.builds(
    lambda scale, distance, seed: Placement(scale, distance * scale, seed),
    st.sampled_from([0.001, 1, 1000]),
    st.sampled_from([0, 300]),
    st.integers(0, 1000),
)


def sheet(placement):
    return add_object(placement(SHEET[0]), SHEET[1])


def test_fold_angle_turns_what_is_left():
    obj = add_object(*SHEET)
    rotate(obj, math.radians(30), edge=HINGE)
    turn = rotate(obj, FoldAngle(math.pi / 2), edge=HINGE)
    assert (turn.angle, turn.gap) == pytest.approx((math.pi / 3, 0), abs=1e-6)


@given(placements, st.lists(st.sampled_from([-180, -179, -90, 0, 45, 180]), min_size=1, max_size=4))
def test_fold_angles_in_a_row_never_pass_through_the_body(placement, targets):
    obj, present = sheet(placement), 0
    for degrees in targets:
        turn = rotate(obj, FoldAngle(math.radians(degrees)), edge=HINGE)
        assert turn.angle == pytest.approx(
            math.radians(degrees - present), abs=3 * placement.tolerance
        )
        present = degrees
    tip = placement((2 + math.cos(math.radians(present)), 0, math.sin(math.radians(present))))
    assert world(obj)[TIP] == pytest.approx(tip, abs=3 * placement.tolerance * placement.scale)


def test_fold_angle_needs_a_moving_and_a_still_face():
    with pytest.raises(HingeError, match="one moving and one still face"):
        rotate(add_object(*SHEET), FoldAngle(1), edge=HINGE, move="all")
    with pytest.raises(HingeError, match="no fold angle"):
        rotate_objects([add_object(*SHEET)], FoldAngle(1), Line.through((0, 0, 0), (1, 0, 0)))


def test_the_top_of_a_cube_is_a_square_mountain():
    cube = add_object(*CUBE)
    turn = rotate(cube, FoldAngle(0), edge=(4, 5), move=[4, 5, 6, 7], boundary="split")
    assert turn.angle == pytest.approx(math.pi / 2, abs=1e-6)


@pytest.mark.parametrize(("height", "degrees", "gap"), [(0.5, 30, 0), (2, 90, 1), (1, 90, 0)])
@given(placement=placements)
def test_the_tip_reaches_for_a_plane(height, degrees, gap, placement):
    obj = sheet(placement)
    ceiling = Plane.through(*placement([(0, 0, height), (1, 0, height), (0, 1, height)]))
    for expected in (math.radians(degrees), 0):
        turn = rotate(obj, Reach(geometry(obj).points[TIP], ceiling), edge=HINGE)
        assert turn.angle == pytest.approx(expected, abs=placement.tolerance)
        assert turn.gap == pytest.approx(gap * placement.scale, rel=placement.tolerance, abs=0)


@given(placements)
def test_a_flap_aligns_with_its_body_and_rounding_is_no_gap(placement):
    obj = sheet(placement)
    for kind, source, target in (("planes", 1, 0), ("lines", (1, 4), (0, 1))):
        rotate(obj, 0.7, edge=HINGE)
        if kind == "lines":
            source, target = (obj.data.edge_keys.index(pair) for pair in (source, target))
        elements = getattr(geometry(obj), kind)
        turn = rotate(obj, Align(elements[source], elements[target]), edge=HINGE)
        assert turn.angle == pytest.approx(-0.7, abs=placement.tolerance)
        assert turn.gap == 0


@given(placements)
def test_a_goal_that_no_turn_helps_changes_nothing(placement):
    obj = sheet(placement)
    shape, before = geometry(obj), local(obj)
    side = Plane.through(*placement([(0, 5, 0), (1, 5, 0), (0, 5, 1)]))
    far_edge = shape.lines[obj.data.edge_keys.index((4, 5))]
    for goal in (
        Reach(shape.points[HINGE[0]], shape.points[0]),
        Reach(shape.points[TIP], Point.at(placement((2, 0.5, 0)))),
        Reach(shape.points[TIP], side),
        Align(shape.planes[1], side),
        Align(far_edge, shape.lines[0]),
    ):
        with pytest.raises(HingeError, match="Every angle is as good"):
            rotate(obj, goal, edge=HINGE)
    assert (local(obj) == before).all()


def test_whole_objects_reach_and_align():
    obj, axis = add_object(*SHEET), Line.through((0, 0, 0), (0, 0, 1))
    turn = rotate_objects([obj], Reach(geometry(obj).points[TIP], Point.at((0, 5, 0))), axis)
    assert (turn.angle, turn.gap) == pytest.approx((math.pi / 2, 2))
    spine = Line.through(*world(obj)[[0, TIP]])
    rotate_objects([obj], Align(spine, Line.through((0, 0, 0), (1, 1, 0))), axis)
    assert world(obj)[TIP] == pytest.approx(np.array([3, 3, 0]) / math.sqrt(2), abs=1e-6)


def test_a_long_flap_folded_under_opens_the_way_it_came():
    """Folding triples the largest coordinate, and with it the rounding."""
    obj = add_object(*build([flat(1, 1.1, 0, 1), flat(-1, 1, 0, 1)]))
    for target, expected in ((-math.pi, -math.pi), (0, math.pi)):
        turn = rotate(obj, FoldAngle(target), edge=(0, 3), other_side=True)
        assert turn.angle == pytest.approx(expected, abs=1e-4)
