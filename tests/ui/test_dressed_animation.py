"""The operators that key, and that set a base or a radius, on a scene that has much to lose."""

from tests.scene.test_dressed import STRIP, folded
from tests.scene.test_dressed_animation import KEYED
from tests.support.dressed import FOLDS, RECUT, assert_harmless
from tests.ui.test_dressed import run


def test_key_progress_and_an_angle(mode):
    def call(obj):
        run("object.pga_key_progress")
        run("object.pga_clear_progress")
        run("ui.pga_key_field", field="pga_fold_progress")
        run("object.pga_key_angle")

    assert_harmless(call, mode, KEYED, mesh=STRIP, prepare=folded)


def test_set_base_and_radius(mode):
    def call(obj):
        run("object.pga_set_base", face=2)
        run("object.pga_set_radius", radius=0.1)

    assert_harmless(call, mode, FOLDS + RECUT, mesh=STRIP, prepare=folded)
