"""The calls for joints, on a scene that has much to lose."""

import bpy

import pga_rotate
from tests.scene.joints.test_rounds import prism, ring
from tests.support.dressed import HUNG, assert_harmless
from tests.support.linkages import bar, upright


def engine(piston):
    """The dressed object is the piston of a slider-crank."""
    crank, rod = bar("Crank", (-4, 0), (-4, 1)), bar("Rod", (-4, 1), (0, 0))
    bpy.context.view_layer.objects.active = piston
    along = pga_rotate.core.Line.through((0, 0, 0), (1, 0, 0))
    return [
        pga_rotate.add_hinge(crank, 0, upright((-4, 0))),
        pga_rotate.add_hinge(rod, 0, upright((-4, 1)), carrier=crank),
        pga_rotate.add_slider(piston, 0, along, limits=(-2, 2)),
        pga_rotate.add_pin(rod, piston, upright((0, 0))),
    ]


def test_a_loop_through_the_object(mode):
    def call(obj):
        made = engine(obj)
        made[1].angle, made[1].frames = 0.2, (1, 9)
        assert set(pga_rotate.joints(obj)) == set(made)

    assert_harmless(call, mode, HUNG, undo=mode == "OBJECT")


def test_what_is_removed_again_leaves_no_trace(mode):
    def call(obj):
        made = engine(obj)
        made[1].angle = 0.2
        for joint in made:
            joint.remove()
        pin = prism(ring(8))
        pga_rotate.pin_axis(pin, 0)
        added = [bpy.data.objects[name] for name in ("Crank", "Rod", pin.name)]
        bpy.data.batch_remove([*added, *(each.data for each in added)])
        bpy.context.view_layer.objects.active = obj

    assert_harmless(call, mode, undo=False)
