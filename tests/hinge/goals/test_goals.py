"""FoldAngle, Align and Reach, against geometry worked out on paper and slow stepping."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pga_rotate.core import Line, Plane, Point
from pga_rotate.errors import HingeError
from pga_rotate.hinge.goals.closed_forms import solve_align, solve_fold_angle, solve_reach
from pga_rotate.hinge.goals.kinds import Align, Contact, FoldAngle, Reach
from pga_rotate.hinge.swing import Opening

Z = Line.through((0, 0, 0), (0, 0, 1))
TIP = Point.at((1, 0, 0))
STEPS = np.linspace(-math.pi, math.pi, 20001)
seeds = st.integers(0, 2**32 - 1)


def ray(direction, start=(0, 0, 0)):
    return Line.through(start, np.add(start, direction))


def plane(normal, through=(0, 0, 0)):
    return Plane((*normal, -np.dot(normal, through)))


def swept(vector, direction, angles):
    turns = np.multiply.outer(angles, direction / np.linalg.norm(direction))
    return Rotation.from_rotvec(turns).apply(vector)


def random_target(rng, kind, through):
    """An element through a point, and the distance to it by plain vector arithmetic."""
    way = rng.normal(size=3)
    unit = way / np.linalg.norm(way)
    return {
        Point: (Point.at(through), lambda p: np.linalg.norm(p - through, axis=-1)),
        Line: (ray(way, through), lambda p: np.linalg.norm(np.cross(p - through, unit), axis=-1)),
        Plane: (plane(way, through), lambda p: np.abs((p - through) @ unit)),
    }[kind]


@pytest.mark.parametrize("kind", [Point, Line, Plane])
@given(seeds, st.booleans(), st.sampled_from([0.001, 1, 1000]))
def test_reach_gets_as_near_as_any_step_and_no_shorter_turn_does(kind, seed, reachable, scale):
    rng = np.random.default_rng(seed)
    start, direction, point, through = scale * rng.normal(size=(4, 3))
    if reachable:
        through = start + swept(point - start, direction, rng.uniform(-3, 3))
    target, distance = random_target(rng, kind, through)
    found = solve_reach(Reach(Point.at(point), target), ray(direction, start).unitized())

    distances = distance(start + swept(point - start, direction, STEPS))
    left = distance(start + swept(point - start, direction, found.angle))
    assert found.gap == pytest.approx(left, abs=2e-6 * scale)
    assert left <= distances.min() + 2e-6 * scale
    assert found.gap == 0 or not reachable
    if kind is Plane:
        heights = (start + swept(point - start, direction, STEPS) - through) @ target.normal
        clear = np.abs(heights) > 2e-6 * scale  # To graze within rounding is to touch.
        assert len(set(np.sign(heights[clear & (np.abs(STEPS) < abs(found.angle) - 1e-6)]))) <= 1


@pytest.mark.parametrize("make", [ray, plane])
@given(seeds, st.booleans())
def test_align_gets_as_parallel_as_any_step(make, seed, reachable):
    rng = np.random.default_rng(seed)
    start, direction, source, target, here, there = rng.normal(size=(6, 3))
    if reachable:
        target = rng.choice([-2, 3]) * swept(source, direction, rng.uniform(-3, 3))
    goal = Align(make(source, here), make(target, there))
    found = solve_align(goal, ray(direction, start).unitized())

    def apart(angles):
        ways = swept(source, direction, angles)
        return np.arctan2(np.linalg.norm(np.cross(ways, target), axis=-1), np.abs(ways @ target))

    assert found.gap == pytest.approx(apart(found.angle), abs=1e-6)
    assert found.gap <= apart(STEPS).min() + 1e-6
    assert found.gap == 0 or not reachable


@pytest.mark.parametrize(
    ("target", "degrees"), [((1, 1, 0), 45), ((-1, 1, 0), -45), ((-1, 0, 0), 0), ((0, -1, 0), 90)]
)
def test_align_takes_the_smallest_turn_and_the_positive_one_of_two(target, degrees):
    found = solve_align(Align(plane((1, 0, 0)), plane(target)), Z)
    assert found[:2] == pytest.approx((math.radians(degrees), 0), abs=1e-12)


def test_align_reports_the_tilt_that_no_turn_removes():
    found = solve_align(Align(ray((1, 0, 0)), ray((1, math.sqrt(3), 2))), Z)
    assert found[:2] == pytest.approx((math.pi / 3, math.pi / 4), abs=1e-12)


@pytest.mark.parametrize(
    ("target", "degrees", "gap"),
    [
        (plane((0, 1, 0), (0, 0.5, 0)), 30, 0),
        (plane((0, 1, 0), (0, 2, 0)), 90, 1),
        (plane((0, 1, 0), (0, 1 - 1e-7, 0)), 90, 0),
        (plane((1, 0, 0)), 90, 0),
        (plane((0, 1, 0)), 0, 0),
        (Point.at((0, -3, 0)), -90, 2),
        (Point.at((-1, 0, 0)), 180, 0),
        (Point((0, -2, 0, -2)), 90, 0),
        (ray((0, 0, 1), (0, 1, 5)), 90, 0),
        (ray((0, 0, 1), (0, 0.25, 0)), 90, 0.75),
        (ray((1, 0, 0), (0, 0.5, 0)), 30, 0),
        (ray((1, 0, 0), (0, -0.5, 2)), -30, 2),
        (ray((1, 0, 0), (0, 1, 0)), 90, 0),
        (ray((0, 1, 0), (0, 0, 1)), 90, 1),
    ],
)
def test_reach_on_paper(target, degrees, gap):
    found = solve_reach(Reach(TIP, target), Z)
    assert found[:2] == pytest.approx((math.radians(degrees), gap), abs=1e-9)


@pytest.mark.parametrize(
    ("solve", "goal"),
    [
        (solve_reach, Reach(Point.at((0, 0, 3)), TIP)),
        (solve_reach, Reach(Point.at((1e-7, 0, 3)), TIP)),
        (solve_reach, Reach(TIP, Point.at((0, 0, 3)))),
        (solve_reach, Reach(TIP, plane((0, 0, 1), (0, 0, 2)))),
        (solve_reach, Reach(TIP, ray((0, 0, -2)))),
        (solve_align, Align(plane((0, 0, 1)), plane((1, 0, 0)))),
        (solve_align, Align(ray((1, 0, 1)), ray((0, 0, -1), (4, 4, 4)))),
    ],
)
def test_a_goal_that_every_angle_meets_alike_is_refused(solve, goal):
    with pytest.raises(HingeError, match="Every angle is as good"):
        solve(goal, Z)


@pytest.mark.parametrize("sign", [1, -1])
def test_fold_angle_goes_the_long_way_rather_than_through_the_still_face(sign):
    found = solve_fold_angle(FoldAngle(-3), Opening(3, sign, 1e-6))
    assert found.angle == pytest.approx(-6 * sign)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FoldAngle(90), "between -180° and 180°"),
        (lambda: FoldAngle(math.nan), "finite"),
        (lambda: Contact("far"), "finite number"),
        (lambda: Align(Z, plane((1, 0, 0))), "must be a Line"),
        (lambda: Align(TIP, TIP), "Plane or Line"),
        (lambda: Align(ray((0, 0, 0)), Z), "no size"),
        (lambda: Reach((1, 0, 0), Z), "must be a Point"),
        (lambda: Reach(Point.at(np.eye(3)), Z), "single element"),
        (lambda: Reach(TIP, Point((1, 0, 0, 0))), "not finite"),
    ],
)
def test_a_malformed_goal_is_refused(make, message):
    with pytest.raises(HingeError, match=message):
        make()
