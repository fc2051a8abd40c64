"""Scores and bends, on arrays alone."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from pga_rotate import HingeError
from pga_rotate.hinge.bends import find_section, plan_bend, plan_score
from tests.support.arrays import arrays, solid
from tests.support.meshes import SHEET, at
from tests.support.solids import plate, tube


def section(shape=None, **choices):
    """At the top edge of the loop at x = 60, in a plate of 100 × 50 × 2."""
    shape = shape or plate()
    return find_section(arrays(*shape), at(shape[0], (60, 0, 2), (60, 50, 2)), **choices)


def assert_has(mesh, points):
    assert KDTree(mesh.world).query(points)[0].max() < 1e-3


def test_a_plate_gets_a_mitre():
    bent = plan_bend(section(), math.pi / 2).bent
    assert_has(bent, [(60, 0, 42), (62, 50, 42), (62, 0, 0), (60, 0, 2), (0, 0, 0)])


def test_the_other_side_swings_the_longer_leg():
    bent = plan_bend(section(other_side=True), math.pi / 2).bent
    assert_has(bent, [(60, 0, 62), (58, 50, 62), (100, 0, 0)])


@given(st.floats(0.2, 2.8), st.floats(0.5, 10), st.floats(0, 1), st.sampled_from([1, -1]))
def test_a_zone_is_the_bend_allowance_wide_and_round(angle, radius, k_factor, sign):
    plan = plan_bend(section(), sign * angle, radius, k_factor)
    width = angle * (radius + 2 * k_factor)
    assert plan.width == pytest.approx(width)
    centre = 60 - width / 2, 2 + radius if sign > 0 else -radius
    radii = np.linalg.norm(plan.bent.world[plan.motion.zone][:, ::2] - centre, axis=1)
    assert np.minimum(np.abs(radii - radius), np.abs(radii - radius - 2)).max() < 1e-4
    assert solid(plan.bent.world, plan.bent).is_volume


@given(st.floats(0.1, 2), st.sampled_from([1, -1]))
def test_a_mitre_adds_or_takes_one_wedge(angle, sign):
    bent = plan_bend(section(), sign * angle).bent
    wedge = sign * 2 * 2 * math.tan(angle / 2) * 50
    assert solid(bent.world, bent).volume == pytest.approx(10_000 + wedge, rel=1e-5)


def test_a_tube_bends_through_both_of_its_walls():
    vertices, faces = tube()
    found = find_section(arrays(vertices, faces), (14, 15))
    assert np.count_nonzero(found.ring) == 24
    bent = plan_bend(found, 1.0, 8).bent
    assert solid(bent.world, bent).is_volume


@given(st.floats(10, 90), st.floats(10, 90))
def test_a_score_goes_right_through_and_keeps_the_solid(first, last):
    plan = plan_score(arrays(*plate(xs=(0, 100))), (first, 0, 2), (last, 50, 2))
    assert_has(plan.mesh, [(x, y, z) for x, y in ((first, 0), (last, 50)) for z in (0, 2)])
    assert solid(plan.mesh.world, plan.mesh).volume == pytest.approx(10_000, rel=1e-5)


def test_a_sheet_bends_at_a_line_that_is_drawn_across_it():
    found = find_section(arrays(*SHEET), line=((2.5, 0, 0), (2.5, 1, 0)))
    assert_has(plan_bend(found, math.pi / 2).bent, [(2.5, 0, 0.5), (2.5, 1, 0.5), (2, 0, 0)])


def test_a_radius_that_is_too_large_is_refused_with_one_that_fits():
    with pytest.raises(HingeError, match="largest radius") as refusal:
        plan_bend(section(), math.pi / 2, 80)
    named = float(str(refusal.value).split()[-1].rstrip("."))
    assert named == pytest.approx(2 * 40 / (math.pi / 2) - 1, abs=0.11)
    assert plan_bend(section(), math.pi / 2, named).width < 80
