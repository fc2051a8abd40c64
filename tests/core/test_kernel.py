"""The fast paths, held to the readable formulas."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pga_rotate.core import Line, Motor, Plane, Point
from pga_rotate.core.sandwich import carry_lines, carry_planes, carry_points

MOTOR = Motor.screw(Line.through((1, 2, 3), (2, 0, 5)), 0.7, 0.3)
COUNTS = [0, 1, 63, 65, 1001, 8192, 40_003]


def cloud(*shape):
    return np.random.default_rng(1).uniform(-9, 9, shape)


def by_formula(positions):
    return carry_points(MOTOR.coefficients, Point.at(positions).coefficients)[..., :3]


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize(
    ("kind", "width", "carry"),
    [(Point, 4, carry_points), (Line, 6, carry_lines), (Plane, 4, carry_planes)],
)
def test_apply_equals_the_closed_form(count, kind, width, carry):
    values = cloud(count, width)
    expected = carry(MOTOR.coefficients, values)
    assert_allclose(MOTOR.apply(kind(values)).coefficients, expected, rtol=0, atol=1e-12)


LAYOUTS = {
    **{f"{count} rows": lambda count=count: cloud(count, 3) for count in COUNTS},
    "nested": lambda: cloud(50, 60, 3),
    "every other row": lambda: cloud(40_000, 3)[::2],
    "backwards": lambda: cloud(20_000, 3)[::-1],
    "columns of a wider array": lambda: cloud(20_000, 5)[:, 1:4],
    "column-major": lambda: np.asfortranarray(cloud(20_000, 3)),
    "nested and strided": lambda: cloud(50, 60, 3)[::2, 1:],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_positions_also_in_place(layout):
    positions = LAYOUTS[layout]()
    before, expected = positions.copy(), by_formula(positions)
    assert_allclose(MOTOR.apply_xyz(positions), expected, rtol=0, atol=1e-12)
    assert_array_equal(positions, before)
    assert MOTOR.apply_xyz(positions, out=positions) is positions
    assert_allclose(positions, expected, rtol=0, atol=1e-12)


def test_out_may_overlap_the_input():
    values = cloud(30_000, 3)
    expected = by_formula(values[:-5])
    assert_allclose(MOTOR.apply_xyz(values[:-5], out=values[5:]), expected, rtol=0, atol=1e-12)


def test_float32_stays_float32_and_is_rounded_once():
    positions = (cloud(20_000, 3) + 500).astype(np.float32)
    moved = MOTOR.apply_xyz(positions)
    assert moved.dtype == np.float32
    assert (np.abs(moved - by_formula(positions)) <= 0.5001 * np.abs(np.spacing(moved))).all()


def test_lists_integers_read_only_arrays_and_mathutils_all_work(scene):
    from mathutils import Matrix, Vector

    frozen = np.array([[1, 2, 3]] * 100)
    frozen.flags.writeable = False
    for positions in ([[1, 2, 3]], (1, 2, 3), frozen, Vector((1, 2, 3)), [Vector((1, 2, 3))]):
        assert_allclose(MOTOR.apply_xyz(positions).reshape(-1, 3)[0], by_formula((1, 2, 3)))
    matrix = Matrix.Translation((1, 2, 3)) @ Matrix.Rotation(0.4, 4, "X")
    assert_allclose(Motor.from_matrix(matrix).as_matrix(), np.array(matrix), atol=1e-7)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("in_place", [False, True])
def test_a_nan_spoils_its_own_point_alone(bad, in_place):
    positions = cloud(30_001, 3)
    expected, spoilt = by_formula(positions), [0, 9002, 30_000]
    positions[spoilt, 1] = bad
    moved = MOTOR.apply_xyz(positions, out=positions if in_place else None)
    assert np.flatnonzero(~np.isfinite(moved).all(axis=1)).tolist() == spoilt
    assert_allclose(np.delete(moved, spoilt, 0), np.delete(expected, spoilt, 0), atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_moving_a_million_points_in_place_needs_under_2_mb(dtype):
    positions = cloud(1_000_000, 3).astype(dtype)
    tracemalloc.start()
    MOTOR.apply_xyz(positions, out=positions)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6
