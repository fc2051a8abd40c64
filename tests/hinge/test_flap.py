import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pga_rotate import HingeError
from pga_rotate.core import Line
from pga_rotate.hinge.choose import find_swing
from tests.support.arrays import arrays, placed, renumbered
from tests.support.meshes import CUBE, HINGE, SHEET, TIP, at, cells

seeds = st.integers(0, 10**6)
TWO_TABS = cells(["####", "###.", "####"])
SLOT = cells(["######", "####.#", "######"])  # the crease at x = 4 is broken by the hole
HOLED = cells(["#######", "###..##", "#######"])


def moved(mesh, a, b, loose=(), **choices):
    """The places of the vertices that move about the edge from a to b."""
    vertices, faces = mesh
    swing = find_swing(arrays(vertices, faces, loose), edge=at(vertices, a, b), **choices)
    return {tuple(vertices[v]) for v in swing.moved}


def where(mesh, test):
    return {tuple(vertex) for vertex in mesh[0] if test(*vertex)}


def folded(mesh, edge, angle=math.pi / 2, **choices):
    swing = find_swing(mesh, edge=edge, **choices)
    world = mesh.world.copy()
    world[swing.moved] = swing.motor(angle).apply_xyz(world[swing.moved])
    return world


def test_one_of_two_tabs_on_a_line_moves():
    tab = {(4, 0, 0), (4, 1, 0)}
    assert moved(TWO_TABS, (3, 0, 0), (3, 1, 0)) == tab
    rest = where(TWO_TABS, lambda x, y, z: x != 3) - tab
    assert moved(TWO_TABS, (3, 0, 0), (3, 1, 0), other_side=True) == rest


@pytest.mark.parametrize("y", [0, 2])
@pytest.mark.parametrize("mesh", [SLOT, HOLED])
def test_a_flap_moves_whole_from_either_side_of_a_slot(mesh, y):
    assert moved(mesh, (4, y, 0), (4, y + 1, 0)) == where(mesh, lambda x, y, z: x > 4)


def test_area_decides_and_not_the_number_of_vertices():
    mesh = cells(["####"], xs=[0, 5, 5.1, 5.2, 5.3])
    assert moved(mesh, (5, 0, 0), (5, 1, 0)) == where(mesh, lambda x, y, z: x > 5)


def test_area_is_measured_in_the_world():
    corner = [(0, 0, 0), (0, 1, 0), (1, 0, 0), (1, 1, 0), (0, 0, 2), (0, 1, 2)]
    faces = [(0, 2, 3, 1), (0, 1, 5, 4)]
    for scale, flap in [(1, [2, 3]), (3, [4, 5])]:
        mesh = arrays(corner, faces, matrix=np.diag([scale, 1, 1, 1]))
        assert find_swing(mesh, edge=(0, 1)).moved.tolist() == flap


@given(seeds, st.sampled_from([0, 300]))
def test_of_equal_sides_the_one_further_along_x_moves(seed, distance):
    vertices, faces = cells(["###"], xs=[0, 0.25, 1, 2])
    points = placed(vertices, seed, distance=distance)
    right = points[at(vertices, (2, 0, 0))[0], 0] > points[0, 0]
    swing = find_swing(arrays(points, faces), edge=at(vertices, (1, 0, 0), (1, 1, 0)))
    assert {vertices[v][0] > 1 for v in swing.moved} == {right}


def test_sides_equal_in_area_and_x_go_by_y_however_they_are_divided():
    vertices = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (0, -1, 0), (1.9, -1, 0), (2, -1, 0)]
    mesh = vertices, [(0, 1, 2, 3), (0, 4, 5, 1), (5, 6, 1)]
    assert moved(mesh, (0, 0, 0), (2, 0, 0)) == {(2, 1, 0), (0, 1, 0)}


def test_the_smallest_of_three_faces_on_an_edge_moves():
    mesh = [*SHEET[0], (2, 0, 0.5), (2, 1, 0.5)], [*SHEET[1], (1, 2, 7, 6)]
    assert moved(mesh, (2, 0, 0), (2, 1, 0)) == {(2, 0, 0.5), (2, 1, 0.5)}
    rest = where(mesh, lambda x, y, z: x != 2)
    assert moved(mesh, (2, 0, 0), (2, 1, 0), other_side=True) == rest


def test_loose_edges_go_with_their_side_and_islands_stay():
    vertices = [*SHEET[0], (4, 0, 0), (-1, 0, 0), (5, 0, 0), (6, 0, 0), (6, 1, 0)]
    mesh, loose = (vertices, [*SHEET[1], (8, 9, 10)]), [(4, 6), (0, 7)]
    hinge = (2, 0, 0), (2, 1, 0)
    assert moved(mesh, *hinge, loose) == {(3, 0, 0), (3, 1, 0), (4, 0, 0)}
    assert moved(mesh, *hinge, loose, other_side=True) == {(0, 0, 0), (0, 1, 0), (-1, 0, 0)}
    assert moved(mesh, *hinge, loose, move="piece") == where(mesh, lambda x, y, z: x < 5 and x != 2)


def test_an_ngon_that_meets_the_line_twice_moves_whole():
    body = [(0, 0, 0), (0, 1, 0), (0, 2, 0), (0, 3, 0), (-5, 3, 0), (-5, 0, 0)]
    flap = [(2, 0, 0), (2, 3, 0), (1, 2, 0), (1, 1, 0)]
    mesh = body + flap, [(0, 1, 2, 3, 4, 5), (0, 6, 7, 3, 2, 8, 9, 1)]
    assert moved(mesh, (0, 0, 0), (0, 1, 0)) == set(flap)


def test_a_face_that_the_line_runs_through_is_never_bent():
    vertices = [(0, 0, 0), (0, 1, 0), (0, 2, 0), (-2, 1, 0), (1, 1, 0)]
    mesh = arrays(vertices, [(0, 1, 3), (0, 4, 1), (1, 4, 2, 3)])
    with pytest.raises(HingeError, match="doesn't divide"):
        find_swing(mesh, edge=(0, 1), move="flap")


def test_a_crease_with_a_real_kink_has_no_flap():
    vertices, faces = cells(["###", "###"])
    vertices[at(vertices, (2, 2, 0))[0]] = (2.005, 2, 0)
    with pytest.raises(HingeError, match="doesn't divide"):
        moved((vertices, faces), (2, 0, 0), (2, 1, 0), move="flap")


def test_auto_turns_the_piece_where_there_is_no_flap_and_says_so():
    swing = find_swing(arrays(*CUBE), edge=(4, 5))
    assert (swing.move, swing.moved.tolist()) == ("piece", [0, 1, 2, 3, 6, 7])
    assert "whole piece" in swing.warnings[0]


def test_auto_turns_all_about_a_loose_edge_or_an_axis():
    mesh = arrays([*SHEET[0], (5, 0, 0), (5, 1, 0)], SHEET[1], [(6, 7)])
    for hinge in ({"edge": (7, 6)}, {"axis": Line.through((5, 0, 0), (5, 1, 0))}):
        swing = find_swing(mesh, **hinge)
        assert (swing.move, swing.moved.tolist()) == ("all", [0, 1, 2, 3, 4, 5])
        assert_allclose(swing.axis.direction, (0, 1, 0))


def test_an_axis_along_edges_has_their_flaps_and_keeps_its_direction():
    swing = find_swing(arrays(*TWO_TABS), axis=Line.through((3, 0, 0), (3, 9, 0)), move="flap")
    assert [TWO_TABS[0][v][0] for v in swing.moved] == [4] * 4
    assert_allclose(swing.axis.direction, (0, 1, 0))


@given(
    seeds,
    st.sampled_from([(0.001, 0), (1, 0), (1000, 0), (1, 300), (1, 900), (10, 500), (0.001, 0.3)]),
    st.integers(0, 59),
    st.booleans(),
)
def test_a_long_slotted_crease_is_found_at_any_size_and_place(seed, where, row, triangles):
    rows = ["####.#" if 20 <= j < 35 else "######" for j in range(60)]
    ys = np.cumsum(np.random.default_rng(seed).uniform(0.005, 0.03, 61))
    vertices, faces = cells(rows, xs=np.linspace(0, 1.5, 7), ys=ys)
    if triangles:
        faces = [half for a, b, c, d in faces for half in ((a, b, c), (a, c, d))]
    row = row if rows[row] == "######" else 0
    points = placed(vertices, seed, *where)
    swing = find_swing(
        arrays(points, faces), edge=at(vertices, (1, ys[row], 0), (1, ys[row + 1], 0)), move="flap"
    )
    assert swing.moved.tolist() == [v for v, vertex in enumerate(vertices) if vertex[0] > 1]
    first, last = points[list(at(vertices, (1, ys[0], 0), (1, ys[-1], 0)))]
    off = np.cross(swing.axis.direction, last - first)
    assert np.linalg.norm(off) <= 3e-7 * np.abs(points).max()


@given(seeds, st.sampled_from([1.0, 0.1]))
def test_a_crease_saved_with_six_decimals_is_found(seed, size):
    vertices, faces = cells(["###"] * 10, xs=[0, 0.3, 0.7, 1], ys=np.linspace(0, 1, 11))
    mesh = arrays(placed(vertices, seed, size).round(6), faces)
    swing = find_swing(mesh, edge=at(vertices, (0.7, 0.5, 0), (0.7, 0.6, 0)), move="flap")
    assert {vertices[v][0] for v in swing.moved} == {1}


@given(seeds, st.sampled_from([0, 1e-16]))
def test_weld_joins_a_mesh_split_at_every_edge(seed, noise):
    corners = np.array(SLOT[0], float)[np.ravel(SLOT[1])]
    noisy = corners + np.random.default_rng(seed).normal(0, noise, corners.shape)
    mesh = arrays(noisy, np.arange(len(corners)).reshape(-1, 4).tolist())
    swing = find_swing(mesh, edge=at(corners, (4, 0, 0), (4, 1, 0)), weld=True)
    assert swing.moved.tolist() == np.flatnonzero(corners[:, 0] > 4).tolist()


@given(seeds, st.sampled_from([TWO_TABS, SLOT, cells(["######"] * 2)]), st.booleans())
def test_numbering_and_place_change_nothing_else(seed, mesh, other_side):
    vertices, faces = placed(mesh[0], seed), mesh[1]
    edge = at(mesh[0], (3, 0, 0), (3, 1, 0))
    expected = folded(arrays(vertices, faces), edge, other_side=other_side)
    shuffled, faces, new = renumbered(vertices, faces, seed)
    matrix = np.eye(4)
    matrix[:3, 3] = offset = np.random.default_rng(seed).uniform(-500, 500, 3)
    result = folded(arrays(shuffled, faces, (), matrix), new[[*edge[::-1]]], other_side=other_side)
    assert_allclose(result[new] - offset, expected, atol=1e-5)


def test_a_positive_angle_lifts_the_front():
    assert_allclose(folded(arrays(*SHEET), HINGE)[TIP], (2, 0, 1), atol=1e-12)
    flipped = arrays(SHEET[0], [SHEET[1][0], SHEET[1][1][::-1]])
    assert_allclose(folded(flipped, HINGE)[TIP], (2, 0, -1), atol=1e-12)


@pytest.mark.parametrize(
    ("end", "direction"),
    [((1, -2, 0), (-1, 2, 0)), ((-1, 1, 0), (1, -1, 0)), ((0, -1, 1), (0, 1, -1))],
)
def test_otherwise_the_largest_component_is_positive(end, direction):
    mesh = arrays([(0, 0, 0), end, (5, 5, 7)], [], [(0, 1)])
    for edge in ((0, 1), (1, 0)):
        found = find_swing(mesh, edge=edge).axis.direction
        assert_allclose(found, direction / np.linalg.norm(direction))


@given(seeds)
def test_of_halves_that_lie_on_each_other_the_one_facing_down_moves(seed):
    vertices = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (0, 0, 0), (0, 1, 0)]
    vertices, faces, new = renumbered(vertices, SHEET[1], seed)
    swing = find_swing(arrays(vertices, faces), edge=new[[*HINGE]])
    assert set(swing.moved) == set(new[[4, 5]])
