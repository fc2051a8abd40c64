"""The order of folds, on arrays alone."""

import numpy as np
import pytest

from pga_rotate.sheet.order import find_order
from tests.support import cartons
from tests.support.arrays import fan_triangles


def ordered(dieline, sign=-1, seed=0):
    """The folds' names in their order, and the passages. The folds are given shuffled."""
    tree, angles, numbers = dieline.tree(sign)
    steps = np.random.default_rng(seed).permutation(len(angles))[:, None].tolist()
    order = find_order(tree, fan_triangles(tree.surface.mesh), angles, steps)
    names = {fold: name for name, fold in numbers.items()}
    return [names[steps[step][0]] for step in order.steps], order.passages


def in_turn(names, *wanted):
    return [name for name in names if name in wanted] == list(wanted)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("seed", range(3))
def test_dust_flaps_and_tucks_come_before_their_lid(sign, seed):
    names, _ = ordered(cartons.tuck_end(), sign, seed)
    assert in_turn(names, "Glue", "Front")
    for end in ("Top", "Bottom"):
        for flap in ("Dust Left", "Dust Right", "Tuck"):
            assert in_turn(names, f"{end} {flap}", f"{end} Lid")


@pytest.mark.parametrize("rim", [0, 3])
def test_a_wall_rolls_over_the_corner_flaps_last(rim):
    names, passages = ordered(cartons.tray(rim=rim))
    assert not passages
    for side in ("Left", "Right"):
        for end in ("Front", "Back"):
            assert in_turn(names, f"{end} {side}", f"{side} Inner")
            assert in_turn(names, end, f"{side} Inner")


def test_a_flap_that_must_cut_through_a_wall_is_named():
    die = cartons.Dieline((0, 0), (40, 0), (40, 30), (0, 30))
    die.panel("Wall", (40, 0), (40, 30), (70, 30), (70, 0))
    die.panel("Long", (0, 0), (0, 30), (-80, 30), (-80, 0), degrees=160)
    (passage,) = ordered(die)[1]
    assert {passage.moving, passage.still} == {0, 1}
