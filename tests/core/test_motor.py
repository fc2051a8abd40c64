import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pga_rotate.core import Line, Motor, Plane, Point, join
from pga_rotate.core.sandwich import carry_lines, carry_planes, carry_points
from tests.core import algebra
from tests.core.strategies import angles, axes, directions, elements, motors, numbers, vectors
from tests.support.meshes import turned

HINGE = Line.through((1, 0, 0), (1, 1, 0))
CARRY = {Point: carry_points, Line: carry_lines, Plane: carry_planes}


def same_motion(a, b, tolerance=1e-11):
    assert_allclose(a.as_matrix(), b.as_matrix(), rtol=0, atol=tolerance)


def test_a_quarter_turn_is_right_handed():
    moved = Motor.rotation(HINGE, math.pi / 2).apply(Point.at((2, 0, 0)))
    assert_allclose(moved.xyz, (1, 0, -1), atol=1e-15)


@given(motors, elements)
def test_apply_and_the_closed_forms_equal_the_full_sandwich(motor, element):
    kind, expected = type(element), algebra.sandwich(motor, element)
    closed_form = kind(CARRY[kind](motor.coefficients, element.coefficients))
    for result in (motor.apply(element), closed_form):
        assert type(result) is kind
        assert_allclose(algebra.full(result), expected, rtol=0, atol=1e-12)


@given(vectors, directions, angles, vectors)
def test_a_rotation_agrees_with_scipy(start, direction, angle, point):
    motor = Motor.rotation(Line.through(start, start + direction), angle)
    expected = turned(point, start, start + direction, angle)
    assert_allclose(motor.apply_xyz(point), expected, rtol=0, atol=1e-12)
    assert_allclose((motor.as_matrix() @ (*point, 1))[:3], expected, rtol=0, atol=1e-12)


@given(axes, angles)
def test_a_rotation_is_l_sin_plus_cos_and_fixes_l_and_its_weight_dual(line, angle):
    motor, unit = Motor.rotation(line, angle), line.unitized()
    expected = algebra.full(unit) * math.sin(angle / 2)
    expected[algebra.BASIS.index("1234")] = math.cos(angle / 2)
    assert_allclose(algebra.full(motor), expected, atol=1e-13)
    assert motor.coefficients[7] == 0
    for fixed in (unit, unit.weight_dual()):
        assert_allclose(motor.apply(fixed).coefficients, fixed.coefficients, atol=1e-12)


@given(motors, motors, vectors)
def test_b_times_a_is_the_antiproduct_and_applies_a_first(a, b, point):
    expected = algebra.times(algebra.ANTIPRODUCT, algebra.full(b), algebra.full(a))
    assert_allclose(algebra.full(b * a), expected, atol=1e-12)
    assert_allclose((b * a).apply_xyz(point), b.apply_xyz(a.apply_xyz(point)), atol=1e-11)


def test_turns_about_skew_lines_make_a_screw():
    other = Line.through((0, 0, 1), (1, 0, 1))
    screw = Motor.rotation(other, math.pi) * Motor.rotation(HINGE, math.pi)
    assert abs(screw.coefficients[7]) == pytest.approx(1)
    assert_allclose(screw.apply_xyz((1, 0, 0)), (1, 0, 2), atol=1e-15)


@given(motors, vectors, vectors, vectors)
def test_moving_commutes_with_joining(motor, p, q, r):
    plane = Plane.through(*motor.apply_xyz([p, q, r]))
    assert_allclose(
        motor.apply(Plane.through(p, q, r)).coefficients, plane.coefficients, atol=1e-10
    )
    assert abs(join(motor.apply(Point.at(p)), plane)) < 1e-10


@given(motors)
def test_the_inverse_undoes_it(motor):
    same_motion(motor.inverse() * motor, Motor.identity())


@given(motors)
def test_the_matrix_gives_the_motor_back(motor):
    same_motion(Motor.from_matrix(motor.as_matrix()), motor)


@given(axes, st.floats(0.01, 6.27), numbers, st.floats(-3, 3))
def test_a_power_goes_along_the_same_screw(line, angle, distance, t):
    motor = Motor.screw(line, angle, distance)
    assert motor.angle == pytest.approx(angle)
    assert_allclose(motor.axis.coefficients, line.unitized().coefficients, atol=1e-10)
    same_motion(motor**t, Motor.screw(line, t * angle, t * distance), 1e-10)


@given(motors)
def test_two_halves_make_the_whole(motor):
    same_motion(motor**0.5 * motor**0.5, motor, 1e-10)


@pytest.mark.parametrize("sign", [1, -1])
def test_half_of_270_degrees_is_135(sign):
    half = Motor.rotation(HINGE, sign * math.radians(270)) ** 0.5
    same_motion(half, Motor.rotation(HINGE, sign * math.radians(135)))
    assert half.angle == pytest.approx(math.radians(135))


def test_twenty_turns_more_change_nothing():
    same_motion(Motor.rotation(HINGE, 40 * math.pi + 0.1), Motor.rotation(HINGE, 0.1), 1e-13)


@pytest.mark.parametrize("rounding", [0, 1e-17, 1e-13, math.tau])
def test_half_a_translation_is_half_the_offset(rounding):
    motor = Motor.translation((2, 4, -6)) * Motor.rotation(HINGE, rounding)
    assert_allclose((motor**0.5).apply_xyz((0, 0, 0)), (1, 2, -3), atol=1e-12)
    assert motor.angle == pytest.approx(0, abs=1e-12)


def test_the_identity_has_a_finite_axis_and_powers():
    assert np.isfinite(Motor.identity().axis.coefficients).all()
    same_motion(Motor.identity() ** 0.3, Motor.identity())


def test_a_half_turn_comes_back_from_its_matrix():
    matrix = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]]
    motor = Motor.from_matrix(matrix)
    assert_allclose(np.abs(motor.axis.direction), (0.5**0.5, 0.5**0.5, 0), atol=1e-15)
    assert_allclose(motor.as_matrix(), matrix, atol=1e-15)


def test_unitizing_mends_100_000_products():
    step, motor = Motor.screw(Line.through((1, 2, 3), (2, 0, 5)), 0.37, 1e-3), Motor.identity()
    for _ in range(100_000):
        motor = step * motor
    weight, bulk = motor.unitized().coefficients.reshape(2, 4)
    assert abs(weight @ weight - 1) < 1e-12
    assert abs(weight @ bulk) < 1e-12


def test_a_scaled_motor_moves_rigidly():
    motor = Motor.screw(HINGE, 1, 2)
    same_motion(Motor(3 * motor.coefficients), motor)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Motor.rotation(Line.through((1, 2, 3), (1, 2, 3)), 1), "zero length"),
        (lambda: Motor.rotation(HINGE.weight_dual(), 1), "horizon"),
        (lambda: Motor.rotation(Line((math.nan, 0, 1, 0, 0, 0)), 1), "finite"),
        (lambda: Motor.rotation(Line(np.ones((2, 6))), 1), "shape"),
        (lambda: Motor.rotation((0, 0, 1), 1), "must be a Line"),
        (lambda: Motor.rotation(HINGE, math.inf), "angle must be a finite"),
        (lambda: Motor.rotation(HINGE, "90"), "angle must be one finite"),
        (lambda: Motor.translation((1, 2)), "shape"),
        (lambda: Motor(np.zeros(8)), "weight"),
        (lambda: Motor.from_matrix(np.diag([2, 1, 1, 1])), "scales"),
        (lambda: Motor.from_matrix(np.diag([-1, 1, 1, 1])), "mirrors"),
        (lambda: Motor.from_matrix(Motor.translation((1, 0, 0)).as_matrix().T), "last row"),
        (lambda: Motor.from_matrix(np.eye(3)), "shape"),
        (lambda: Motor.identity().apply_xyz(np.ones((2, 4))), "shape"),
        (lambda: Motor.identity().apply_xyz(np.ones((2, 3)), out=np.ones((3, 3))), "shape"),
        (lambda: Motor.identity().apply_xyz(np.ones(3), out=np.ones(3, int)), "floats"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
