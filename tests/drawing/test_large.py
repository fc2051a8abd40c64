"""Counts whose products pass 32 bits, the width of numpy 1's default integer on Windows."""

import numpy as np

from pga_rotate.drawing.plane.near import crossings


def test_each_of_sixty_thousand_crosses_is_found():
    middles = 3.0 * np.indices((300, 200)).reshape(2, -1).T[:, None]
    level, upright = middles + np.array([(-1, 0), (1, 0)]), middles + np.array([(0, -1), (0, 1)])
    first, second, *places = crossings(level, upright)
    assert first.tolist() == second.tolist() == list(range(60_000))
    assert np.allclose(places, 0.5)
