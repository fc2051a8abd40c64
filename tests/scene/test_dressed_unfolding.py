"""Unfolding and patterns, on a scene that has much to lose."""

import pga_rotate
from tests.scene.test_dressed import STRIP, folded
from tests.support.dressed import assert_harmless


def test_unfold(mode):
    def call(obj):
        pga_rotate.unfold(obj, material="paper", frames=(9, 1))

    assert_harmless(call, mode, ["+*Flat*", "+data/*"])


def test_export_pattern(mode, tmp_path):
    def call(obj):
        pga_rotate.export_pattern(tmp_path / "net.svg", obj, labels=True, artwork=True, scale=0.01)

    assert_harmless(call, mode, mesh=STRIP, prepare=folded, undo=False)
