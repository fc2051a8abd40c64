"""Bent plates straighten into blanks with the bend allowance, and bend back."""

import math

import bpy
import numpy as np
import pytest
from hypothesis import given, settings

from pga_rotate import HingeError, bend, folds, import_dieline, unfold
from tests.support.files import SHARED
from tests.support.unfolding import (
    add_mesh,
    allowed_miss,
    applied,
    bracket,
    drilled,
    flat_size,
    holed_plate,
    profiles,
    shown,
    surface_miss,
)

pytestmark = pytest.mark.usefixtures("scene")


def test_an_l_with_outside_legs_of_40_and_30_is_66_095_long():
    (blank,) = unfold(bracket([35, 25], [(90, 3)]), k_factor=0.44)
    assert flat_size(blank) * 1000 == pytest.approx([66.095, 40, 2], abs=1e-3)
    (fold,) = folds(blank)
    assert (abs(fold.angle), fold.radius) == pytest.approx((math.pi / 2, 0.003), rel=1e-4)


@pytest.mark.parametrize("degrees", [90, -120])
def test_a_plate_with_a_hole_through_its_bend_is_as_it_was_before_bending(degrees):
    plate = holed_plate(degrees)
    (blank,) = unfold(plate, k_factor=0.44)
    assert flat_size(blank) * 1000 == pytest.approx([100, 50, 2], abs=1e-3)
    assert surface_miss(shown([plate]), shown([blank])) < 1e-6


@settings(max_examples=15)
@given(profiles())
def test_random_brackets_in_triangles_have_their_allowance_and_close(profile):
    legs, bends, thickness, steps, seed = profile
    model = bracket(legs, bends, thickness, steps=steps, seed=seed)
    model.modifiers.new("Triangles", "TRIANGULATE")
    (blank,) = unfold(model, k_factor=0.4)
    length = sum(legs) + sum(math.radians(abs(a)) * (r + 0.4 * thickness) for a, r in bends)
    assert sorted(flat_size(blank) * 1000) == pytest.approx(
        sorted([length, 40, thickness]), abs=0.01
    )
    angles = sorted(abs(math.degrees(fold.angle)) for fold in folds(blank))
    assert angles == pytest.approx(sorted(abs(a) for a, _ in bends), abs=0.01)
    assert surface_miss(shown([model]), shown([blank])) < allowed_miss(profile)


def test_a_tray_has_bends_in_two_directions_each_with_its_radius():
    outline = [(0, 0), (8, 0), (8, -25), (72, -25), (72, 0), (80, 0), (80, 8), (105, 8)]
    outline += [(105, 52), (80, 52), (80, 60), (0, 60)]
    tray = add_mesh([(x / 1000, y / 1000, 0) for x, y in outline], [range(12)])
    tray.modifiers.new("Plate", "SOLIDIFY").thickness = 0.002
    bend(applied(tray), 1.5, line=[(0.008, -0.006, 0), (0.072, -0.006, 0)], radius=0.003)
    bend(tray, -1, line=[(0.086, 0.008, 0), (0.086, 0.052, 0)], radius=0.002)
    (blank,) = unfold(tray)
    assert flat_size(blank) * 1000 == pytest.approx([105, 85, 2], abs=1e-3)
    assert surface_miss(shown([tray]), shown([blank])) < 1e-6


@pytest.mark.parametrize("offset", [-1, 0, 1])
def test_a_bevelled_sheet_with_solidify_has_one_bend(offset):
    points = [(0, 0, 0), (40, 0, 0), (40, 0, 30), (0, 30, 0), (40, 30, 0), (40, 30, 30)]
    sheet = add_mesh(np.array(points) / 1000, [(0, 1, 4, 3), (1, 2, 5, 4)])
    bevel, plate = sheet.modifiers.new("Round", "BEVEL"), sheet.modifiers.new("Plate", "SOLIDIFY")
    bevel.width, bevel.segments = 0.005, 6
    plate.thickness, plate.offset, plate.use_even_offset = 0.002, offset, True
    (blank,) = unfold(sheet)
    assert len(folds(blank)) == 1
    # The offset of six flat steps is only nearly an arc.
    assert flat_size(blank)[0] * 1000 == pytest.approx(60 + math.pi / 2 * (5 - offset), abs=0.1)


def test_a_hole_drilled_straight_through_a_bend_is_kept():
    model = drilled(bracket([35, 25], [(90, 3)]), (38, 20, 1), 2.5, tilt=-0.78)
    (blank,) = unfold(model, k_factor=0.44)
    assert flat_size(blank)[0] * 1000 == pytest.approx(66.095, abs=1e-3)
    assert shown([blank]).euler_number == 0


@pytest.mark.parametrize("height", [lambda x, y: -4 * (x * x + y * y), lambda x, y: 8 * x * y])
def test_a_dome_and_a_loft_would_have_to_stretch(height):
    bpy.ops.mesh.primitive_grid_add(size=0.1)
    plate = bpy.context.object
    for vertex in plate.data.vertices:
        vertex.co.z = height(*vertex.co.xy)
    plate.modifiers.new("Plate", "SOLIDIFY").thickness = 0.002
    plate.data.polygons.foreach_set("select", [False] * 100)
    with pytest.raises(HingeError, match="without stretching"):
        unfold(plate)
    assert any(face.select for face in plate.data.polygons)
    assert len(bpy.data.objects) == 1


def test_a_pocket_is_refused_and_selected():
    model = drilled(bracket([35, 25], [(90, 3)]), (10, 10, 6), 3)
    with pytest.raises(HingeError, match="even thickness"):
        unfold(model, material="plate")
    chosen = np.array([face.center for face in model.data.polygons if face.select]) * 1000
    assert len(chosen) == 33
    assert np.abs(chosen[:, :2] - 10).max() < 3.01


def test_a_thin_plate_can_be_unfolded_as_paper():
    (piece,) = unfold(bracket([100], []), material="paper")
    assert len(folds(piece)) == 5


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_flat_dxf_imports_with_a_radius():
    if not (path := SHARED / "drawings/tiny/z_bracket.dxf").exists():
        pytest.skip("the shared drawings are absent")
    blanks = import_dieline(path, thickness=0.002, radius=0.003, k_factor=0.44)
    assert sorted(shown(blanks).extents * 1000) == pytest.approx([40, 50, 58], abs=0.01)
