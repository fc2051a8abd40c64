"""Progress, followers, a new base and a new radius, on a scene that has much to lose."""

import pga_rotate
from tests.scene.test_dressed import STRIP, folded
from tests.support.dressed import FOLDS, RECUT, assert_harmless

KEYED = (*FOLDS, "Sheet/animation*", "data/*Sheet*")
"""The object may get an action, or curves in the one that it has."""


def test_animate(mode):
    def call(obj):
        first, second = pga_rotate.folds(obj)
        second.follow(first, 0.5)
        pga_rotate.animate(obj, {1: 1.0, 9: 0.0})

    assert_harmless(call, mode, KEYED, mesh=STRIP, prepare=folded)


def test_giving_the_timeline_back_leaves_the_object_as_it_was(mode):
    def call(obj):
        pga_rotate.animate(obj, {1: 1.0, 9: 0.0})
        pga_rotate.animate(obj, None)
        pga_rotate.folds(obj)[0].angle = 0.5

    assert_harmless(call, mode, FOLDS, mesh=STRIP, prepare=folded)


def test_set_base_and_a_radius(mode):
    def call(obj):
        pga_rotate.set_base(obj, 2)
        pga_rotate.folds(obj)[0].radius = 0.1

    assert_harmless(call, mode, FOLDS + RECUT, mesh=STRIP, prepare=folded)
