"""The drawings of ../shared/drawings give their README's answers."""

import math

import numpy as np
import pytest

from pga_rotate import HingeError, folds, import_dieline
from pga_rotate.drawing import read_dieline
from tests.drawing.answers import largest, told
from tests.support.files import shared
from tests.support.folding import shown, surface

CARDS = (
    *("trailing_dot.svg", "transform_origin.svg", "decimal_rgb.svg", "switch.svg"),
    *("use_svg_size.svg", "undefined_linetype.dxf", "frozen_block.dxf"),
)
PDF_CARDS = ("two_layers_one_name", "base_state_off", "indexed_colour", "lab_colour")


@pytest.mark.parametrize(
    ("name", "size", "panels", "angles"),
    [
        *((f"tiny/{name}", (200, 140), 2, {-90}) for name in CARDS),
        *((f"tiny/{name}.pdf", (105.8, 70.6), 2, {-90}) for name in PDF_CARDS),
        ("tiny/bend_on_layer0.dxf", (180, 80), 3, {-90}),
        ("tiny/halfcut_cjk.svg", (255, 180), 5, {-90}),
        ("tiny/sheet_frame.svg", (200, 130), 1, set()),
        ("tiny/one_style.svg", (160, 80), 3, {-90}),
        ("tiny/grid_layer.svg", (160, 80), 2, {-90}),
        ("tiny/panels_and_bleed.svg", (160, 80), 2, {-90}),
        ("tiny/dashed_origami.svg", (180, 80), 3, {-90, 90}),
        ("tiny/editor_guide_line.svg", (264.6, 264.6), 14, {-180, 180}),
        ("tiny/editor_layers.dxf", (152.4, 152.4), 14, {-180, 180}),
        ("tiny/flat_foldedform.fold", (2000, 1000), 2, {90}),
        ("tiny/version_1.fold", (1000, 1000), 2, {60}),
        ("tiny/inherited_frame.fold", (1000, 1000), 2, {60}),
        ("tiny/bend_notes.dxf", (102.2, 40), 3, {90, -45}),
        ("tiny/spline_fit.dxf", (200, 185), 2, {-90}),
        ("tiny/group_opacity.pdf", (300, 100), 3, {-90, 90}),
        ("real/framed_part.svg", (978.6, 810), 1, set()),
        ("real/spectrometer_bottom.svg", (420, 292.1), 13, {-90}),
        ("real/paperfold_bunny.svg", (254.8, 277.3), 61, {-90, 90}),
        ("real/miyamotoTower.svg", (172.3, 172.3), 145, {-90, 0, 90}),
    ],
)
def test_the_blank_and_its_angles(name, size, panels, angles):
    dieline = read_dieline(shared(f"drawings/{name}"))
    assert largest(dieline)[::2] == (pytest.approx(size, abs=0.1), panels)
    assert {round(math.degrees(a)) for a in dieline.angles(dieline.blanks[0], -np.pi / 2)} == angles
    assert not angles or not told(dieline, "fault")


@pytest.mark.parametrize(
    ("name", "count", "size"),
    [
        ("crease_between_slots", 6, (600, 202, 62)),
        ("label_hides_id", 8, (100, 80, 20)),
        ("creases_as_rectangles", 8, (100, 80, 20)),
    ],
)
def test_the_closed_size(scene, name, count, size):
    (obj,) = import_dieline(shared(f"drawings/tiny/{name}.svg"))
    assert len(folds(obj)) == count
    assert np.ptp(shown(obj), axis=0) * 1000 == pytest.approx(size, abs=0.1)


@pytest.mark.parametrize("name", ["birdbase.cp", "crane_base.opx"])
def test_an_editors_pattern_folds_flat(scene, name):
    (obj,) = import_dieline(shared(f"drawings/real/{name}"))
    assert np.ptp(shown(obj)[:, 2]) < 1e-3 and np.ptp(shown(obj)[:, :2], axis=0).prod() < 0.4**2 / 2


def test_the_cube_in_one_style(scene):
    (obj,) = import_dieline(shared("drawings/real/one_style_cube.dxf"), unit=1)
    assert np.ptp(shown(obj), axis=0) == pytest.approx([2] * 3, abs=0.01)


def test_a_digit_among_the_creases_is_left_unfolded():
    path = shared("drawings/tiny/digit_in_crease_style.svg")
    assert largest(read_dieline(path, roles={"#000000": "crease"}))[::2] == ([160, 80], 2)


@pytest.mark.parametrize("bits", [128, 256])
def test_an_encrypted_pdf_is_read_or_the_cause_is_named(bits):
    try:
        assert read_dieline(shared(f"drawings/tiny/aes{bits}.pdf")).blanks
    except HingeError as error:
        assert "encrypted with AES" in str(error)


def test_a_radius_and_a_thickness_make_a_plate(scene):
    path = shared("drawings/tiny/z_bracket.dxf")
    (obj,) = import_dieline(path, thickness=0.002, radius=0.003, k_factor=0.44)
    assert sorted(surface(obj).extents * 1000) == pytest.approx([40, 50, 58], abs=0.05)
