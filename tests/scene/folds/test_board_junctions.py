"""Board on a mesh with T-junctions, whose corners are found by keys of 64 bits."""

import math

import numpy as np
import pytest

from pga_rotate import add_fold, thicken
from tests.support.folding import shown
from tests.support.meshes import add_object


def test_two_narrow_flaps_stack_on_their_panel(scene):
    boxes = (0, 0, 100, 100), (100, 20, 170, 80), (-70, 20, 0, 80)
    vertices = [(x, y, 0) for a, b, c, d in boxes for x, y in ((a, b), (c, b), (c, d), (a, d))]
    obj = add_object(vertices, [(0, 1, 2, 3), (4, 5, 6, 7), (8, 9, 10, 11)])
    for edge in (4, 7), (9, 10):
        add_fold(obj, math.pi, edge=edge, weld=True)
    thicken(obj, 1)
    assert np.ptp(shown(obj)[:, 2]) == pytest.approx(3.1, abs=0.1)  # three layers, and two gaps
