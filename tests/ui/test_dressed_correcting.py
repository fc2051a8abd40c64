"""The operators that correct folds, on a scene that has much to lose."""

from tests.scene.test_dressed import STRIP, folded
from tests.support.dressed import FOLDS, assert_harmless
from tests.ui.test_dressed import run


def test_set_and_order_folds(add_on):
    def call(obj):
        run("object.pga_set_folds", action="FLIP")
        run("object.pga_order_folds")

    assert_harmless(call, "OBJECT", FOLDS, mesh=STRIP, prepare=folded)
