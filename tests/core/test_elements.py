import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from pga_rotate.core import Line, Plane, Point, join, meet
from tests.core import algebra
from tests.core.strategies import lines, planes, points
from tests.support.files import ROOT


def components(result, slot):
    if isinstance(result, Point | Line | Plane):
        return algebra.full(result)
    return result * np.eye(16)[algebra.BASIS.index(slot)]


@given(points, points, lines, lines, planes)
def test_join_is_the_wedge(p, q, k, m, g):
    for a, b in [(p, q), (k, p), (p, k), (k, m), (p, g), (g, p)]:
        expected = algebra.times(algebra.WEDGE, algebra.full(a), algebra.full(b))
        assert_allclose(components(join(a, b), "1234"), expected, rtol=0, atol=1e-12)


@given(planes, planes, lines, lines, points)
def test_meet_is_the_antiwedge(g, h, k, m, p):
    for a, b in [(g, h), (g, k), (k, g), (k, m), (p, g), (g, p)]:
        expected = algebra.times(algebra.ANTIWEDGE, algebra.full(a), algebra.full(b))
        assert_allclose(components(meet(a, b), ""), expected, rtol=0, atol=1e-12)


def test_a_point_close_to_the_horizon_joins_like_any_other():
    line = join(Point((0, 1, 1, 1e-100)), Point((0, 0, 1, 1)))
    assert_allclose(line.coefficients, (0, -1, -1, 1, 0, 0))


@given(lines)
def test_the_weight_dual_is_the_complement_of_the_weight(line):
    assert_array_equal(algebra.full(line.weight_dual()), algebra.weight_dual(line))


def test_a_line_has_direction_q_minus_p_and_moment_p_cross_q():
    line = Line.through((1, 0, 0), (1, 2, 0))
    assert (line.direction.tolist(), line.moment.tolist()) == ([0, 2, 0], [0, 0, 2])


def test_a_plane_faces_the_side_from_which_its_points_run_anticlockwise():
    plane = Plane.through((0, 0, 2), (3, 0, 2), (0, 1, 2)).unitized()
    assert plane.coefficients.tolist() == [0, 0, 1, -2]


def test_a_point_is_divided_by_its_weight():
    point = Point((2, 4, 6, -2))
    assert point.xyz.tolist() == [-1, -2, -3]
    assert point.unitized().coefficients.tolist() == [-1, -2, -3, 1]


def test_arrays_of_elements_index_and_broadcast():
    grid = Point.at(np.arange(24).reshape(2, 4, 3))
    assert (len(grid), len(grid[0]), len(list(grid))) == (2, 4, 2)
    assert grid[..., 1].xyz.tolist() == [[3, 4, 5], [15, 16, 17]]
    assert join(Point.at((0, 0, 0)), grid)[1, 0].direction.tolist() == [12, 13, 14]
    with pytest.raises(TypeError, match="single Point"):
        len(grid[0, 0])
    with pytest.raises(IndexError):
        grid[0, 0, 0]


def test_an_element_keeps_its_own_copy():
    values = np.ones(6)
    line = Line(values)
    values[0] = 9
    assert repr(line) == "Line([1., 1., 1., 1., 1., 1.])"


def test_products_that_mean_nothing_are_refused():
    with pytest.raises(TypeError, match="Plane and Plane"):
        join(Plane((0, 0, 1, 0)), Plane((0, 1, 0, 0)))
    with pytest.raises(ValueError, match="shape"):
        Line((1, 2, 3))


def test_the_core_and_the_goals_load_without_blender():
    code = (
        "import sys; sys.modules['bpy'] = None\n"
        "import pga_rotate.core; from pga_rotate import FoldAngle, HingeError\n"
        "print('loaded'); pga_rotate.rotate"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "loaded"
    assert "pga_rotate.rotate needs Blender" in done.stderr
