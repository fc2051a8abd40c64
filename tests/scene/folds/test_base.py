"""`set_base`, standing a box up, and a fold's radius."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pga_rotate import (
    HingeError,
    add_fold,
    animate,
    folds,
    rebuild_folds,
    set_base,
    spread_folds,
    thicken,
)
from pga_rotate.scene.folds.base import stand_up
from tests.scene.test_animation import cross, vertex_of_four
from tests.support.cartons import mailer
from tests.support.doors import adopt, empty
from tests.support.folding import assert_close, place, shown
from tests.support.meshes import HINGE, SHEET, TIP, add_object, world
from tests.support.solids import add_plate

pytestmark = pytest.mark.usefixtures("scene")


def bent_plate(radius):
    obj, edge = add_plate()
    add_fold(obj, 1.2, edge, radius=radius, frames=(1, 51))
    return obj


def mirrored_cross():
    place(obj := cross(), "mirrored")
    rebuild_folds(obj)
    return obj


@pytest.mark.parametrize(
    "make", [cross, mirrored_cross, vertex_of_four, lambda: bent_plate(3), lambda: bent_plate(None)]
)
def test_any_panel_can_stay_still_and_the_shapes_are_the_same(make):
    obj = make()
    spread_folds(obj, (1, 51))
    before, flat = [pdist(shown(obj, frame)) for frame in (20, 51)], world(obj)
    tolerance = 2e-5 * np.ptp(flat)
    tips = sorted(obj.data.polygons, key=lambda face: 100 * face.center.x + face.center.y)
    for face, corners in [(face.index, list(face.vertices)) for face in (tips[-1], tips[0])]:
        set_base(obj, face)
        assert_close([pdist(shown(obj, frame)) for frame in (20, 51)], before, tolerance)
        assert_close(shown(obj)[corners], flat[corners], tolerance)


def test_what_sat_on_the_old_base_goes_with_it():
    obj, label = cross(), add_object([(1.4, 1.4, 0), (1.6, 1.4, 0), (1.5, 1.6, 0)], [(0, 1, 2)])
    adopt(obj, label)
    animate(obj, {1: 1})
    before = pdist(np.vstack([shown(obj), shown(label)]))
    set_base(obj, 5)
    assert_close(pdist(np.vstack([shown(obj), shown(label)])), before)


@pytest.mark.parametrize("face", [-1, 6, 1.0, True, None])
def test_a_bad_face_is_refused(face):
    with pytest.raises(HingeError, match="index"):
        set_base(cross(), face)
    with pytest.raises(HingeError):
        set_base(empty("Empty"), 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_mailer_stands_on_its_bottom_even_if_its_lid_was_the_base(sign):
    obj = mailer().add(sign)
    lid = max(obj.data.polygons, key=lambda face: (round(face.area), face.center.y)).index
    set_base(obj, lid)
    stand_up(obj)
    closed = shown(obj)
    assert_close(closed[list(obj.data.polygons[0].vertices), 2], 0, 1e-3)
    assert_close(closed[list(obj.data.polygons[lid].vertices), 2], 30, 1e-3)
    thicken(obj, 1.0)
    stand_up(obj)
    assert shown(obj)[:, 2].min() == pytest.approx(0, abs=0.05)


def test_a_radius_is_set_changed_and_taken_away():
    obj = add_object(*SHEET)
    fold = add_fold(obj, math.pi, HINGE, name="Lip", frames=(9, 1))
    assert fold.radius is None
    for radius in 0.5, 0.2, 0.4, None:
        fold.radius = radius
        assert fold.radius == (radius and pytest.approx(radius))
        assert_close(shown(obj, 1)[TIP], (1, 0, 2 * (radius or 0)))
    assert (folds(obj), fold.name, fold.angle, fold.frames) == ([fold], "Lip", math.pi, (9, 1))


def test_a_plate_with_a_new_radius_is_as_one_bent_with_it():
    obj, fresh = bent_plate(3), bent_plate(6)
    folds(obj)[0].radius = 6
    assert folds(obj)[0].radius == pytest.approx(6)
    assert_close(shown(obj, 51)[:12], shown(fresh)[:12], 1e-3)


@pytest.mark.parametrize("radius", [-1, 100, "wide"])
def test_a_radius_that_is_refused_changes_nothing(radius):
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, HINGE, radius=0.2)
    before = shown(obj)
    with pytest.raises(HingeError):
        fold.radius = radius
    assert_close(shown(obj), before)
    assert fold.radius == pytest.approx(0.2)
