"""The operators for joints, on a scene that has much to lose."""

import bpy

from pga_rotate import add_hinge, joints
from tests.support.dressed import HUNG, assert_harmless
from tests.support.linkages import bar, upright
from tests.ui.test_dressed import run
from tests.ui.test_joints import choose


def test_slider_pin_strut_and_follow(add_on):
    def call(obj):
        run("object.pga_add_slider", distance=0, axis_direction=(1, 0, 0))
        crank, rod = bar("Crank", (-4, 0), (-4, 1)), bar("Rod", (-4, 1), (0, 0))
        add_hinge(crank, 0, upright((-4, 0)))
        add_hinge(rod, 0, upright((-4, 1)), carrier=crank)
        choose(obj, rod)
        run("object.pga_add_pin", axis_direction=(0, 0, 1))
        choose(bar("Tube", (5, 0), (6, 0)), bar("Ram", (5, 1), (6, 1)))
        ends = {"start": (-7, 3, 0), "end": (-4, 0.5, 0), "second": "Crank"}
        run("object.pga_add_strut", cylinder="Tube", rod="Ram", **ends)
        add_hinge(door := bar("Door", (9, 0), (9, 1)), 0, upright((9, 0)))
        choose(door, crank)
        run("object.pga_follow")
        assert len(joints(door)) == 8
        choose(bpy.data.objects["Sheet"])

    assert_harmless(call, "OBJECT", HUNG)
