"""The box search, against comparing every box with every other."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate.mesh.boxes import Boxes
from pga_rotate.mesh.overlaps import PanelTriangles


def scattered(random, count, stretch, ranks):
    """Whole numbers, so that many boxes only just touch."""
    low = random.integers(0, 40, (count, 3)) * stretch
    high = low + random.integers(0, 6, (count, 3))
    return low, high, random.integers(0, ranks, count)


@settings(max_examples=20)
@given(
    st.integers(0, 10_000),
    st.sampled_from([0, 1, 30, 900]),
    st.sampled_from([1, 50, 1200]),
    st.sampled_from([(1, 1, 1), (9, 0, 0), (0, 1, 5), (0, 0, 0)]),
    st.sampled_from([1, 3, 200]),
)
def test_each_pair_of_one_rank_that_meets_is_found_once(seed, few, many, stretch, ranks):
    random = np.random.default_rng(seed)
    a, b = scattered(random, few, stretch, ranks), scattered(random, many, stretch, ranks)
    meet = ((a[0][:, None] <= b[1]) & (b[0] <= a[1][:, None])).all(axis=2)
    first, second = (Boxes.around(np.array(each[:2], float), 0.0, each[2]) for each in (a, b))
    found = np.zeros(meet.shape, int)
    for pairs in first.meeting_their_own(second):
        np.add.at(found, tuple(pairs), 1)
    assert (found == meet & (a[2][:, None] == b[2])).all()


@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 5, 60, 400]))
def test_no_triangle_that_cuts_another_owners_is_left_out_as_far_from_them(seed, count):
    random = np.random.default_rng(seed)
    owners = random.integers(0, 6, count) * 2
    corners = random.normal(size=(3, count, 3)) + 3 * random.normal(size=(11, 3))[owners]
    triangles = PanelTriangles(corners, owners)
    assert triangles.near_others()[triangles.cutting(0.0)].all()
    assert not PanelTriangles(corners + 99 * owners[:, None], owners).near_others().any()
