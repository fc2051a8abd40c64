"""Board, on arrays alone."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate import HingeError
from pga_rotate.sheet.board import plan_board
from pga_rotate.sheet.order import find_order
from pga_rotate.sheet.skeleton import skeleton_of
from tests.support import cartons
from tests.support.arrays import fan_triangles, folds_at, solid, tree_of
from tests.support.meshes import at, cells


def board_of(tree, angles, thickness, times=None):
    times = np.arange(len(angles)) if times is None else np.asarray(times)
    triangles = fan_triangles(tree.surface.mesh)
    return plan_board(tree, skeleton_of(tree), triangles, np.array(angles), times, thickness)


def strip(*xs):
    """It is 20 wide, with a crease at each inner x. The first face stays."""
    blank = cells(["#" * (len(xs) - 1)], xs=xs, ys=(0, 20))
    edges = [at(blank[0], (x, 0, 0), (x, 20, 0)) for x in xs[1:-1]]
    tree = tree_of(blank, edges, root=0)
    assert folds_at(tree, edges).tolist() == list(range(len(edges)))
    return tree


def heights(board, panel):
    """The least and the greatest z of a panel's flat faces, when all is closed."""
    faces = (board.panels == panel) & ~board.rounded & (board.sides < 2)
    z = board.closed[board.corners[np.repeat(faces, np.diff(board.face_starts))], 2]
    return z.min(), z.max()


@given(st.floats(-3.1, 3.1), st.floats(0.1, 2))
def test_board_is_a_closed_solid_half_on_each_side_of_the_sheet(angle, thickness):
    board = board_of(strip(0, 40, 70), [angle], thickness)
    assert heights(board, 1) == pytest.approx((-thickness / 2, thickness / 2), abs=1e-6)
    for points in (board.positions, board.closed):
        shape = solid(points, board)
        assert shape.is_volume
        assert shape.volume == pytest.approx(70 * 20 * thickness, rel=0.05)


def test_a_wall_stands_on_its_crease():
    closed = board_of(strip(0, 40, 70), [math.pi / 2], 1.0).closed
    assert closed.max(axis=0) == pytest.approx((40.5, 20, 30), abs=1e-6)


@pytest.mark.parametrize("first", [0, 1])
def test_flaps_that_close_on_each_other_stack_in_their_order(first):
    blank = cells(["###"], xs=(-30, 0, 40, 70), ys=(0, 20))
    tree = tree_of(blank, [at(blank[0], (x, 0, 0), (x, 20, 0)) for x in (0, 40)], root=1)
    board = board_of(tree, [math.pi] * 2, 1.0, [first, 1 - first])
    base, lower, upper = (heights(board, panel) for panel in (2, first, 1 - first))
    assert (lower[0] - base[1], upper[0] - lower[1]) == pytest.approx((0.05, 0.05), abs=1e-3)
    assert np.ptp(board.closed[:, 2]) == pytest.approx(3.1, abs=1e-3)


@settings(max_examples=8)
@given(st.sampled_from([cartons.tuck_end, cartons.tray, cartons.mailer]), st.floats(0.3, 1.5))
def test_no_panel_of_a_carton_reaches_into_another(carton, thickness):
    tree, angles, _ = carton().tree()
    steps = [[fold] for fold in range(len(angles))]
    order = find_order(tree, fan_triangles(tree.surface.mesh), angles, steps).steps
    board = board_of(tree, angles, thickness, np.argsort(order))
    owners = np.repeat(
        np.where(board.rounded | (board.sides == 2), -1, board.panels), np.diff(board.face_starts)
    )
    slabs = [board.closed[board.corners[owners == panel]] for panel in range(len(angles) + 1)]
    low, high = (np.array([bound(slab, axis=0) for slab in slabs]) for bound in (np.min, np.max))
    # Every panel of these is square to the axes, so it is its own box.
    shared = (np.minimum(high[:, None], high) - np.maximum(low[:, None], low)).min(axis=2)
    assert shared[np.triu_indices(len(slabs), 1)].max() < 1e-6
    assert solid(board.closed, board).is_volume


def test_each_vertex_follows_bones_whose_weights_add_up_to_one():
    board = board_of(*cartons.tray().tree()[:2], 1.0)
    assert np.bincount(board.skin.vertices, board.skin.weights) == pytest.approx(1)
    assert len(np.unique(board.skin.vertices)) == len(board.positions)


def test_a_thickness_beyond_the_size_of_the_panels_is_refused():
    with pytest.raises(HingeError, match="too much for panels"):
        board_of(strip(0, 40, 70), [1.0], 10)
