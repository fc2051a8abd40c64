"""Which loose pieces sit on which faces."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from pga_rotate.hinge.riders import find_riders
from pga_rotate.mesh.nearest import nearest_triangles
from tests.support.arrays import arrays
from tests.support.meshes import SHEET, cells
from tests.support.pieces import block, label, together

BODY, FLAP = 0, 1
POSTS = [block((2.4, y, 0), (2.45, y + 0.05, 0.4)) for y in (0.2, 0.75)]


def hosts(piece, *others, matrix=None):
    """The host of each of the other pieces."""
    mesh = arrays(*together(piece, *others), matrix=matrix)
    found = find_riders(mesh, np.arange(len(mesh.positions)) < len(piece[0])).vertex_hosts
    own, *rest = np.split(found, np.cumsum([len(each[0]) for each in (piece, *others)])[:-1])
    assert (own == -1).all()
    assert all(len(set(each)) == 1 for each in rest)
    return [int(each[0]) for each in rest]


CASES = {
    "a label": ([label((2.3, 0.3), (2.7, 0.7), 0.001)], [FLAP]),
    "a label in the surface": ([label((2, 0.3), (2.7, 0.7), 0)], [FLAP]),
    "a label underneath": ([label((1, 0.3), (2, 0.7), -0.02)], [BODY]),
    "a label mostly on the flap": ([label((1.9, 0.3), (2.7, 0.7), 0.01)], [FLAP]),
    "a pin right through": ([block((2.5, 0.5, -0.5), (2.52, 0.52, 0.5))], [FLAP]),
    "planks side by side": (
        [block((x, -0.1, 0), (x + 0.5, 1.1, 0.1)) for x in (1.5, 2, 2.5)],
        [BODY, FLAP, FLAP],
    ),
    "a bar on two posts, and a knob on that": (
        [*POSTS, block((2.4, 0, 0.4), (2.45, 1, 0.45)), block((2.4, 0.5, 0.45), (2.5, 0.6, 0.6))],
        [FLAP] * 4,
    ),
    "something far above": ([block((2.4, 0.4, 1), (2.6, 0.6, 1.2))], [-1]),
    "a neighbour": ([label((3, 0.2), (3.5, 0.8), 0)], [-1]),
    "a thick neighbour": ([block((3, 0.2, -0.03), (3.6, 0.8, 0.03))], [-1]),
    "a wall cut off at a seam": (
        [([(3, 0, 0), (3, 1, 0), (2.9, 1, 0.3), (2.9, 0, 0.3)], [(0, 1, 2, 3)])],
        [-1],
    ),
    "a table, and a coin on it under the flap": (
        [block((-1, -1, -1), (4, 2, -0.05)), block((2.4, 0.4, -0.05), (2.6, 0.6, -0.04))],
        [-1, -1],
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("size", [1e-3, 1, 500])
def test_what_sits_on_a_sheet(case, size):
    others, expected = CASES[case]
    matrix = np.eye(4)
    matrix[:3, :3] = size * Rotation.from_rotvec((1, 2, 3)).as_matrix()
    matrix[:3, 3] = 7, 8, 9
    assert hosts(SHEET, *others, matrix=matrix) == expected


def test_a_pane_over_a_window_sits_on_its_frame():
    assert hosts(cells(["###", "#.#", "###"]), label((0.8, 0.8), (2.2, 2.2), 0.01))[0] >= 0


def test_a_box_does_not_sit_on_its_lid_even_as_separate_faces():
    vertices, faces = block((0, 0, -0.5), (2, 2, 0))
    walls = [([vertices[v] for v in face], [(0, 1, 2, 3)]) for face in faces[1:]]
    assert hosts(block((-0.05, -0.05, 0), (2.05, 2.05, 0.1)), *walls) == [-1] * 5


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([1, 8, 9, 150]))
def test_the_nearest_triangle_is_the_one_that_trimesh_finds(seed, count):
    rng = np.random.default_rng(seed)
    triangles = rng.normal(size=(count, 1, 3)) + 0.3 * rng.normal(size=(count, 3, 3))
    points = rng.normal(size=(40, 3))
    asked = np.repeat(points, count, axis=0)
    feet = trimesh.triangles.closest_point(np.tile(triangles, (40, 1, 1)), asked)
    expected = np.linalg.norm(feet - asked, axis=1).reshape(40, count).min(axis=1)
    found, ways = nearest_triangles(triangles, points, 0.8)
    assert ((found >= 0) == (expected <= 0.8)).all()
    np.testing.assert_allclose(np.linalg.norm(ways, axis=1)[found >= 0], expected[found >= 0])
