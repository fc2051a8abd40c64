"""The hinge tree, on arrays alone."""

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from pga_rotate.kinematics.mechanism import BASE
from pga_rotate.mesh.graphs import loop_groups
from pga_rotate.sheet.creases import CreaseError
from pga_rotate.sheet.marks import Trace, marks_of, recover_tree
from pga_rotate.sheet.tree import TangleError
from tests.support.arrays import arrays, tree_of
from tests.support.folding import CROSS, CROSS_CENTRE, CROSS_EDGES, assert_close, folded_cross
from tests.support.meshes import CUBE, SHEET, at, cells


def at_fault(blank, edges):
    with pytest.raises(CreaseError) as refusal:
        tree_of(blank, edges)
    return set(map(frozenset, arrays(*blank).edges[refusal.value.edges].tolist()))


def random_net(seed, count):
    """Triangles in space, each on an edge of an earlier one, numbered at random; their creases."""
    random = np.random.default_rng(seed)
    faces, free, creases = [(0, 1, 2)], [(0, 1), (1, 2), (2, 0)], []
    for tip in range(3, count + 3):
        a, b = free.pop(random.integers(len(free)))
        faces.append((b, a, tip))
        free += [(a, tip), (tip, b)]
        creases.append((a, b))
    numbers = random.permutation(count + 3)
    faces = random.permutation(numbers[np.array(faces)]).tolist()
    return (random.normal(size=(count + 3, 3)), faces), numbers[np.array(creases)]


@given(st.integers(0, 9999), st.integers(1, 30))
def test_any_net_keeps_its_faces_rigid_and_its_root_still(seed, count):
    blank, creases = random_net(seed, count)
    tree = tree_of(blank, creases, root=0)
    posed = tree.posed(np.random.default_rng(seed).uniform(-7, 7, count)).positions
    assert len(tree.hinges) == count
    assert_close(posed[blank[1][0]], blank[0][blank[1][0]])
    for face in blank[1]:
        assert_close(pdist(posed[face]), pdist(blank[0][face]))


@given(st.integers(0, 9999), st.integers(1, 30))
def test_marks_give_the_same_tree_back(seed, count):
    tree = tree_of(*random_net(seed, count))
    ids = list(range(100, 100 + count))
    traces = {i: Trace(tree.ends[n], [*ids, 0][tree.parents[n]]) for n, i in enumerate(ids)}
    again, found = recover_tree(tree.surface, marks_of(tree, ids), traces, ids)
    assert (found, again.parents.tolist()) == (ids, tree.parents.tolist())
    assert_close(again.ends, tree.ends)


def test_among_equal_faces_the_one_with_most_creases_stays():
    tree = tree_of(CROSS, CROSS_EDGES)
    assert np.flatnonzero(tree.face_folds == BASE).tolist() == [CROSS_CENTRE]
    assert_close(tree.posed([0.8] * 5).positions, folded_cross([0.8] * 5))


@pytest.mark.parametrize("rows", [[0], [0, 2]])
def test_a_slotted_crease_is_one_fold_from_any_of_its_stretches(rows):
    blank = cells(["####", "#..#", "####"])
    tree = tree_of(blank, [at(blank[0], (3, y, 0), (3, y + 1, 0)) for y in rows], root=0)
    assert len(tree.hinges) == 1
    assert (tree.vertex_folds == 0).tolist() == [x == 4 for x, _, _ in blank[0]]


def test_two_tabs_on_one_line_are_two_folds():
    blank = cells(["###", "###", "#.#"])
    tree = tree_of(blank, [at(blank[0], (x, 2, 0), (x + 1, 2, 0)) for x in (0, 2)])
    assert tree.parents.tolist() == [BASE, BASE]


def test_each_separate_piece_has_its_own_root():
    blank = cells(["##.##"], xs=[0, 2, 3, 4, 5, 7])
    tree = tree_of(blank, [at(blank[0], (x, 0, 0), (x, 1, 0)) for x in (2, 5)])
    assert (tree.face_folds == BASE).tolist() == [True, False, False, True]


@pytest.mark.parametrize("count", [1, 2])
def test_too_few_creases_in_a_tube_are_all_at_fault(count):
    edges = [(0, 4), (3, 7)][:count]
    assert at_fault((CUBE[0], CUBE[1][2:]), edges) == set(map(frozenset, edges))


def test_a_crease_that_turns_a_corner_is_at_fault_and_a_sound_one_is_not():
    blank = cells(["###", "###"])
    bent = [at(blank[0], (1, 1, 0), end) for end in ((1, 0, 0), (0, 1, 0))]
    sound = [at(blank[0], (2, 1, 0), (2, y, 0)) for y in (0, 2)]
    assert at_fault(blank, bent + sound) == set(map(frozenset, bent))


def test_a_stretch_of_a_sound_crease_is_not_blamed_for_an_edge_that_divides_nothing():
    flat, faces = cells(["##", "##"])
    blank = [*CUBE[0], *np.add(flat, 5)], [*CUBE[1], *np.add(faces, 8).tolist()]
    sound = np.add(at(flat, (1, 0, 0), (1, 1, 0)), 8)
    assert at_fault(blank, [(4, 5), sound]) == {frozenset((4, 5))}


def test_flaps_that_share_a_tip_cannot_fold():
    blank = [*SHEET[0][:4], (1, 0.5, 2)], [SHEET[1][0], (1, 4, 2), (0, 3, 4)]
    with pytest.raises(TangleError):
        tree_of(blank, [(1, 2), (0, 3)], root=0)


def test_four_creases_in_a_tube_are_one_loop_that_a_parallelogram_closes():
    tree = tree_of((CUBE[0], CUBE[1][2:]), [(0, 4), (3, 7), (1, 5), (2, 6)])
    (closing,) = np.flatnonzero(tree.beyond != np.arange(4))
    assert tree.groups.tolist() == [0] * 4
    diagonal = tree.ends[:, 0, 0] == tree.ends[:, 0, 1]
    motors = tree.mechanism.motors(np.where(diagonal, 0.4, -0.4))
    assert_close(motors[closing].as_matrix(), motors[tree.beyond[closing]].as_matrix())


@given(st.integers(0, 9999), st.integers(2, 12))
def test_loop_groups_are_the_biconnected_parts(seed, count):
    graph = networkx.gnm_random_graph(count, count + 2, seed)
    links = np.array(graph.edges).reshape(-1, 2)
    groups = loop_groups(links, count)
    found = [frozenset(map(frozenset, links[groups == g].tolist())) for g in set(groups) - {-1}]
    parts = networkx.biconnected_component_edges(graph)
    assert set(found) == {frozenset(map(frozenset, part)) for part in parts if len(part) > 1}
