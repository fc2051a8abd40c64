"""What lines measure, and the motors between two others, held to scipy and to paper."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.spatial.transform import Rotation, Slerp

from pga_rotate.core import Line, Motor, MotorArray

SEEDS = st.integers(0, 10**6)


@given(SEEDS)
def test_the_nearest_point_and_the_distance_are_those_of_least_squares(seed):
    p, q, *points = np.random.default_rng(seed).uniform(-5, 5, (6, 3))
    shares = np.linalg.lstsq((q - p)[:, None], (points - p).T, rcond=None)[0].T
    line, nearest = Line.through(p, q), p + shares * (q - p)
    assert_allclose(line.nearest(points), nearest, atol=1e-9)
    assert_allclose(line.distance(points), np.linalg.norm(points - nearest, axis=1), atol=1e-9)
    assert_allclose(line.nearest(), line.nearest([0, 0, 0]))


@given(SEEDS, st.floats(-3.1, 3.1))
def test_the_angle_about_a_line_is_the_turn_whatever_lies_along_it(seed, angle):
    p, q, source = np.random.default_rng(seed).uniform(-5, 5, (3, 3))
    turn = Rotation.from_rotvec(angle * (q - p) / np.linalg.norm(q - p))
    target = 2 * turn.apply(source) + 3 * (q - p)
    assert Line.through(p, q).angle(source, target) == pytest.approx(angle, abs=1e-7)


@given(SEEDS, st.floats(-4, 4), st.booleans())
def test_exp_is_the_flow_of_the_lines_velocity(seed, amount, in_horizon):
    p, q = np.random.default_rng(seed).uniform(-2, 2, (2, 3))
    line, field = Line((0, 0, 0, *p)) if in_horizon else Line.through(p, q), np.zeros((4, 4))
    field[:3, 3] = line.velocity((0, 0, 0))
    field[:3, :3] = (line.velocity(np.eye(3)) - field[:3, 3]).T
    assert_allclose(MotorArray.exp(line, amount).as_matrix(), expm(amount * field), atol=1e-8)
    assert_allclose(line.velocity(q), p if in_horizon else 0, atol=1e-12)


@pytest.mark.parametrize("last", [181, -179, 541])
def test_half_way_from_179_degrees_to_181_is_180(last):
    axis = Line.through((1, 0, 0), (1, 0, 1))
    a, b = (Motor.rotation(axis, math.radians(angle)) for angle in (179, last))
    assert_allclose(a.interpolate(b, 0.5).apply_xyz((2, 0, 0)), (0, 0, 0), atol=1e-12)


@given(SEEDS, st.floats(0, 1))
def test_interpolation_turns_as_slerp_does_and_ends_on_both_motors(seed, t):
    rows = np.random.default_rng(seed).normal(size=(2, 8))
    a, b = map(Motor, rows)
    expected = Slerp([0, 1], Rotation.from_quat(rows[:, :4]))(t).as_matrix()
    assert_allclose(a.interpolate(b, t).as_matrix()[:3, :3], expected, atol=1e-9)
    for end, share in ((a, 0), (b, 1)):
        assert_allclose(a.interpolate(b, share).as_matrix(), end.as_matrix(), atol=1e-9)
