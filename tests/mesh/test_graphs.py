import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pga_rotate.mesh.graphs import components
from pga_rotate.mesh.weld import find_twins


def same_partition(ours, theirs):
    return len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == len(set(theirs))


@given(st.integers(0, 10**6), st.sampled_from([1, 7, 300, 40_000]), st.floats(0, 2))
def test_components_agree_with_scipy(seed, count, density):
    a, b = np.random.default_rng(seed).integers(count, size=(2, int(count * density)))
    _, expected = connected_components(coo_array((np.ones(len(a)), (a, b)), (count, count)))
    assert same_partition(components(count, a, b).tolist(), expected.tolist())


@pytest.mark.parametrize("shuffle", [False, True])
def test_a_long_chain_with_one_break_has_two_parts(shuffle):
    nodes = np.random.default_rng(0).permutation(100_000) if shuffle else np.arange(100_000)
    labels = components(100_000, np.delete(nodes[:-1], 60_000), np.delete(nodes[1:], 60_000))
    assert same_partition(labels[nodes].tolist(), (np.arange(100_000) > 60_000).tolist())


def test_a_star_around_the_last_node_is_one_part():
    assert not components(50_001, np.arange(50_000), np.full(50_000, 50_000)).any()


@given(st.integers(0, 10**6))
def test_twins_are_the_first_of_each_cluster_up_to_rounding(seed):
    rng = np.random.default_rng(seed)
    cells = rng.integers(0, 6, (500, 3))
    positions = (cells * 0.1 + rng.normal(0, 1e-9, cells.shape)).astype(np.float32)
    _, firsts, places = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    assert find_twins(positions).tolist() == firsts[places.ravel()].tolist()


def test_a_nan_has_no_twin():
    positions = np.array([(0, 0, 0), (np.nan, 0, 0), (0, 0, 0), (np.nan, 0, 0)], np.float32)
    assert find_twins(positions).tolist() == [0, 1, 0, 3]
