"""Meshes as people make them: T-junctions, crooked creases, and edges that were only drawn on."""

import math

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pga_rotate import FoldAngle, HingeError, add_fold, add_folds, folds, rotate
from pga_rotate.hinge.choose import find_swing
from pga_rotate.hinge.list_hinges import HingeFinder
from pga_rotate.scene.mesh.read import read_mesh
from tests.support.arrays import arrays, placed, renumbered
from tests.support.meshes import HINGE, SHEET, TIP, add_object, at, cells, select, set_mode, world
from tests.support.pieces import block, label, together

QUARTER = math.pi / 2
PANEL = label((-100, 0), (0, 100), 0)  # its edge at x = 0 is (1, 2)
TAB = label((0, 5), (20, 95), 0)  # and, after the panel, this one's is (4, 7)


def shown(obj):
    set_mode("OBJECT")
    return world(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def lifted(vertices):
    """With all beyond x = 0 stood upright."""
    return [(0, y, x) if x > 0 else (x, y, z) for x, y, z in vertices]


FOLDERS = {
    "rotate": lambda obj, edge, **more: rotate(obj, FoldAngle(QUARTER), edge=edge, **more),
    "add_fold": lambda obj, edge, **more: add_fold(obj, QUARTER, edge, **more),
    "add_folds": lambda obj, edge, **more: add_folds(obj, QUARTER, [edge], **more),
}


@pytest.mark.parametrize("folder", FOLDERS)
@pytest.mark.parametrize("edge", [(1, 2), (4, 7)])
@pytest.mark.parametrize("span", [(5, 95), (0, 60), (40, 130)])
def test_a_tab_in_the_middle_of_an_edge_folds(scene, folder, edge, span):
    vertices, faces = together(PANEL, label((0, span[0]), (20, span[1]), 0))
    obj = add_object(vertices, faces)
    FOLDERS[folder](obj, edge, weld=True)
    assert_allclose(shown(obj), lifted(vertices), atol=1e-4)


def test_the_selected_edge_may_have_junctions(mode):
    vertices, faces = together(PANEL, TAB)
    select(obj := add_object(vertices, faces), edges=[(1, 2)])
    set_mode(mode)
    rotate(obj, QUARTER, weld=True)
    assert_allclose(world(obj), lifted(vertices), atol=1e-4)


def test_two_tabs_on_one_edge_fold_each_by_itself(scene):
    obj = add_object(*together(PANEL, label((0, 5), (20, 40), 0), label((0, 60), (20, 95), 0)))
    add_fold(obj, QUARTER, (4, 7), weld=True)
    add_fold(obj, -QUARTER, (8, 11))
    assert_allclose(shown(obj)[[5, 9]], [(0, 5, 20), (0, 60, -20)], atol=1e-4)
    folds(obj)[0].remove()
    assert_allclose(shown(obj)[[5, 9]], [(20, 5, 0), (0, 60, -20)], atol=1e-4)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1]), st.sampled_from([0, 30]))
def test_a_tab_on_a_tab_goes_along_wherever_it_lies(seed, size, distance):
    vertices, faces = together(PANEL, TAB, label((20, 30), (25, 50), 0))
    vertices, faces, new = renumbered(vertices, faces, seed)
    mesh = arrays(placed(vertices, seed, size, distance * size), faces)
    swing = find_swing(mesh, edge=new[[4, 7]], weld=True)
    assert set(swing.moved) == set(new[[5, 6, 8, 9, 10, 11]])


def test_a_crack_between_fine_and_coarse_faces_is_shut():
    vertices, faces = cells(["##", "##", "##"], xs=(-3, 0, 1))
    coarse = at(vertices, (-3, 1, 0), (0, 1, 0), (0, 3, 0), (-3, 3, 0))
    mesh = arrays(vertices, [*faces[:2], faces[3], faces[5], coarse])
    swing = find_swing(mesh, edge=coarse[1:3], move="flap", weld=True)
    assert (mesh.positions[swing.moved, 0] == 1).all()
    assert len(swing.moved) == 4


def test_a_flap_folded_flat_is_not_joined_to_what_it_lies_on(scene):
    obj = add_object(*SHEET)
    rotate(obj, math.pi, edge=HINGE, weld=True)
    rotate(obj, FoldAngle(0), edge=HINGE, weld=True)
    assert_allclose(world(obj)[TIP], (3, 0, 0), atol=1e-6)


def test_a_slit_between_a_long_and_a_short_flap_stays_open():
    vertices, faces = cells(["#", "#"], xs=(-5, 0))
    a, b, c = at(vertices, (0, 0, 0), (0, 1, 0), (0, 2, 0))
    vertices += [(1, 0, 0), (1, 1, 0), (2, 1, 0), (2, 2, 0)]
    mesh = arrays(vertices, [*faces, (a, 6, 7, b), (b, 8, 9, c)])
    assert list(find_swing(mesh, edge=(a, b), weld=True).moved) == [6, 7]


def test_a_junction_is_listed_as_a_hinge():
    finder = HingeFinder(arrays(*together(PANEL, TAB)), np.arange(8))
    (found,) = map(finder.hinge_at, finder.creases)
    assert (found.flap_area, found.fold_angle) == (pytest.approx(1800), 0)


@pytest.mark.parametrize("folder", FOLDERS)
@pytest.mark.parametrize(("parts", "start"), [(2, 0), (8, 0), (8, 4), (40, 19)])
def test_a_crease_of_80_that_is_0_035_off_in_the_middle_folds(scene, folder, parts, start):
    vertices, faces = cells(["##"] * parts, xs=(-50, 0, 30), ys=np.linspace(0, 80, parts + 1))
    ends = at(vertices, *[(0, 80 / parts * step, 0) for step in (start, start + 1)])
    expected = lifted(vertices)
    vertices[at(vertices, (0, 40, 0))[0]] = (0.035, 40, 0)
    obj = add_object(vertices, faces)
    FOLDERS[folder](obj, ends)
    assert_allclose(shown(obj), expected, atol=0.04)


def test_a_crooked_crease_may_be_selected_whole(scene):
    vertices, faces = cells(["##"] * 2, xs=(-50, 0, 30), ys=(0, 40, 80))
    a, b, c = at(vertices, (0, 0, 0), (0, 40, 0), (0, 80, 0))
    vertices[b] = (0, 40, 0.035)
    select(obj := add_object(vertices, faces), edges=[(a, b), (b, c)])
    assert len(rotate(obj, 1.0).moved) == 3


def test_a_thin_plate_is_not_taken_for_a_crooked_sheet():
    top, faces = cells(["##"], xs=(-500, 0, 300), ys=(0, 2000))
    rim = at(top, *[(x, 0, 0) for x in (-500, 0, 300)], *[(x, 2000, 0) for x in (300, 0, -500)])
    walls = [(a, a + 6, b + 6, b) for a, b in zip(rim, [*rim[1:], rim[0]], strict=True)]
    faces += [*walls, *([v + 6 for v in face[::-1]] for face in faces)]
    with pytest.raises(HingeError, match="doesn't divide"):
        plate = arrays([*top, *[(x, y, -1) for x, y, _ in top]], faces)
        find_swing(plate, edge=(rim[1], rim[4]), move="flap")


@pytest.mark.parametrize(
    ("shape", "ends", "warns"),
    [
        (SHEET, [(2.5, 0, 0), (2.5, 1, 0)], True),
        (SHEET, [(0, -3, 0), (1, 4, 0)], True),
        (block((0, 0, -1), (3, 1, 0)), [(1, 0.2, 0), (1, 0.6, 0)], True),
        (SHEET, [(3, 0, 0), (3, 1, 0)], False),
        (SHEET, [(1, 0, 1), (1, 1, 1)], False),
        (SHEET, [(1, 0.5, -1), (1, 0.5, 1)], False),
    ],
)
def test_a_loose_edge_across_faces_is_offered_a_score(mode, shape, ends, warns):
    edge = (len(shape[0]), len(shape[0]) + 1)
    obj = add_object([*shape[0], *ends], shape[1], [edge])
    set_mode(mode)
    assert ["Score" in text for text in rotate(obj, 1.0, edge=edge).warnings] == [True] * warns


@pytest.mark.parametrize("sizes", [(4,), (3, 5), (5, 3), (4, 3, 5)])
def test_faces_of_four_corners_on_average_are_not_taken_for_quads(mode, sizes):
    ring = [(math.cos(step), math.sin(step), 0) for step in range(6)]
    obj = add_object(
        ring, [np.roll(range(size), place).tolist() for place, size in enumerate(sizes)]
    )
    set_mode(mode)
    assert tuple(read_mesh(obj).face_sizes) == sizes
