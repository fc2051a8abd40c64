"""Verify looks only where the error can be largest, and finds what looking everywhere finds."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate.hinge.check import check_turn
from pga_rotate.hinge.choose import find_swing
from tests.support.arrays import arrays, placed
from tests.support.meshes import at, cells

VERTICES, FACES = cells(["#" * 7] * 4)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([(1, 1, 1), (1, 1, 0), (1, 0, 0)]), st.booleans())
def test_the_error_is_the_largest_at_any_edge_or_face(seed, noise, flat):
    vertices = np.array(VERTICES, float) if flat else placed(VERTICES, seed)
    mesh = arrays(vertices, FACES)
    swing = find_swing(mesh, edge=at(VERTICES, (4, 1, 0), (4, 2, 0)))
    motor = swing.motor(0.0 if flat else 1.0)
    ideal = np.where(swing.staying[:, None], mesh.world, motor.apply_xyz(mesh.world))
    stored = ideal + 1e-2 * np.random.default_rng(seed).normal(size=ideal.shape) * noise
    check = check_turn(swing, motor, replace(mesh, positions=stored))

    distances = []
    for a, b in mesh.edges[check.edges]:
        along = (ideal[b] - ideal[a]) / np.linalg.norm(ideal[b] - ideal[a])
        distances += [np.linalg.norm(np.cross(stored[v] - ideal[a], along)) for v in (a, b)]
    for a, b, c, d in np.array(FACES)[check.faces]:
        normal = np.cross(ideal[c] - ideal[a], ideal[d] - ideal[b])
        distances += [abs((stored[v] - ideal[v]) @ normal) / 2 for v in (a, b, c, d)]
    assert check.error == pytest.approx(max(distances), abs=1e-5)
    assert (len(check.lines), len(check.planes)) == (27, 12)
