"""Nets closed on arrays alone. The answers are the angles of the solids that they were cut from."""

import math
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate.kinematics.work import finish
from pga_rotate.sheet.loops.closing import close_net
from pga_rotate.sheet.loops.seams import Leanings
from pga_rotate.sheet.panels import Panels
from tests.support import nets
from tests.support.arrays import fan_triangles, folds_at, tree_of
from tests.support.meshes import at, cells


def closed(net, start=math.pi / 2):
    """Every crease starts at this angle, in its own direction. Returns degrees, by crease."""
    tree = tree_of((net.vertices, net.faces), net.creases)
    folds, angles = folds_at(tree, net.creases), np.zeros(len(tree.hinges))
    angles[folds] = start * np.sign(net.angles)
    panels = Panels(tree, fan_triangles(tree.surface.mesh))
    leanings = Leanings(np.sign(angles), np.full(len(angles), np.inf))
    closing = finish(close_net(panels, angles, leanings, np.zeros((0, 2), np.intp)))
    assert not closing.unmet
    return np.degrees(closing.angles[folds])


@pytest.mark.parametrize(
    ("name", "tabs"), list(zip(nets.SOLIDS | nets.TRAYS, cycle((0.15, 0.1, 0))))
)
def test_a_net_closes_into_its_solid(name, tabs):
    net = nets.net_of((nets.SOLIDS | nets.TRAYS)[name], 7, tabs)
    assert closed(net) == pytest.approx(np.degrees(net.angles), abs=0.05)


@settings(max_examples=4, derandomize=True)
@given(st.integers(0, 1000), st.integers(5, 14), st.sampled_from([0, 0.1]), st.floats(0.1, 2))
def test_any_convex_solid_closes_from_any_angle(seed, count, tabs, start):
    net = nets.net_of(nets.gem(seed, count), seed, tabs)
    assert closed(net, start) == pytest.approx(np.degrees(net.angles), abs=0.05)


@pytest.mark.parametrize("walls", [3, 4, 5, 6, 8])
def test_a_sleeve_with_a_glue_tab_goes_round_once(walls):
    vertices, faces = cells(["#" * (walls + 1)], xs=[*range(walls + 1), walls + 0.3], ys=(0, 2))
    creases = [at(vertices, (x, 0, 0), (x, 2, 0)) for x in range(1, walls + 1)]
    assert closed(nets.Net(vertices, faces, creases, np.ones(walls))) == pytest.approx(360 / walls)


@pytest.mark.parametrize(("sides", "lean"), [(4, 0), (4, 0.3), (6, 0)])
def test_webs_lie_shut_against_a_wall(sides, lean):
    walls, one, diagonals, other = closed(nets.webbed_tray(sides, lean)).reshape(-1, 4).T
    corner = 2 * math.asin(math.cos(lean) * math.sin(math.pi / sides))
    assert walls == pytest.approx(math.degrees(lean) - 90, abs=0.05)
    assert diagonals == pytest.approx(180)
    assert np.minimum(one, other) == pytest.approx(-180)
    assert np.maximum(one, other) == pytest.approx(-math.degrees(corner), abs=0.05)
