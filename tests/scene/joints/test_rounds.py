"""The middles of pins, barrels and holes."""

import bmesh
import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mathutils import Euler, Matrix

from pga_rotate import HingeError, pin_axis
from pga_rotate.mesh.rounds import Rounds
from pga_rotate.scene.mesh.read import read_mesh
from tests.support.meshes import CUBE, add_object, edited

pytestmark = pytest.mark.usefixtures("scene")


def ring(sides, radius=4.0, share=1.0, start=0.0):
    angles = start + np.linspace(0, share * 2 * np.pi, sides, endpoint=share < 1)
    return radius * np.column_stack((np.cos(angles), np.sin(angles)))


def prism(outline, top=None):
    """Its first faces are the sides, and its last two the ends."""
    count = len(outline)
    points = [
        (*p, z) for z, row in ((0, outline), (3, outline if top is None else top)) for p in row
    ]
    sides = [(k, (k + 1) % count, (k + 1) % count + count, k + count) for k in range(count)]
    return add_object(points, [*sides, range(count)[::-1], range(count, 2 * count)])


def triangulate(bm):
    bmesh.ops.triangulate(bm, faces=bm.faces)


def plate():
    """Square, with a hole about the z axis. The first 16 faces are the hole's."""
    hole = ring(16, 1)
    outside = 5 * hole / np.abs(hole).max(axis=1, keepdims=True) + (1, 2)
    rows = [(hole, 0), (hole, 1), (outside, 1), (outside, 0)]
    faces = [
        (16 * r + k, 16 * r + (k + 1) % 16, 16 * s + (k + 1) % 16, 16 * s + k)
        for r, s in ((0, 1), (1, 2), (2, 3), (3, 0))
        for k in range(16)
    ]
    return add_object([(*p, z) for row, z in rows for p in row], faces)


SHAPES = {
    "barrel": lambda: prism(ring(32)),
    "six sides": lambda: prism(ring(6)),
    "half": lambda: prism(ring(17, share=0.5)),
    "end of a link": lambda: prism([*ring(13, share=0.5), (-4, -30), (4, -30)]),
    "cone": lambda: prism(ring(24), ring(24, 3)),
    "twisted triangles": lambda: prism(ring(24), ring(24, start=0.1)),
    "oval": lambda: prism(ring(24) * (1, 0.5)),
    "hole": plate,
}


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=5)
@given(seed=st.integers(0, 2**32 - 1))
def test_the_line_goes_through_the_middle(shape, seed):
    random, obj = np.random.default_rng(seed), SHAPES[shape]()
    if seed % 2 or shape == "twisted triangles":
        edited(obj, triangulate)
    if seed % 3 == 0:
        edited(obj, lambda bm: bmesh.ops.split_edges(bm, edges=bm.edges))
    inside = Matrix.LocRotScale(9 * random.normal(size=3), Euler(random.normal(size=3)), None)
    obj.data.transform(inside)
    obj.location, obj.rotation_euler, obj.scale = random.uniform(0.3, 3, (3, 3))
    axis = pin_axis(obj, int(random.integers(6)))
    middle = [obj.matrix_basis @ inside @ Matrix.Translation((0, 0, z)) for z in (0, 3)]
    assert axis.distance([each.translation for each in middle]).max() < 2e-4


def test_the_flat_end_of_a_pin_and_a_pin_that_only_its_scale_makes_round():
    assert pin_axis(prism(ring(12)), 13).distance([(0, 0, 0), (0, 0, 9)]).max() < 1e-5
    squashed = prism(ring(8) * (1, 0.7))
    squashed.scale.y = 1 / 0.7
    assert pin_axis(squashed, 0).distance([(0, 0, 0), (0, 0, 9)]).max() < 1e-5


@pytest.mark.parametrize("face", [0, -1, 99, 1.5, None])
def test_what_is_not_round_is_refused(face):
    with pytest.raises(HingeError, match=r"round|index"):
        pin_axis(add_object(*CUBE), face)


def test_a_plate_lists_its_hole_once_and_a_bevelled_box_nothing():
    obj = edited(plate(), triangulate)
    (hole,) = Rounds(read_mesh(obj)).every(50)
    assert (hole.radius, *hole.ends.ravel()) == pytest.approx((1, 0, 0, 0, 0, 0, 1), abs=1e-5)
    bpy.ops.mesh.primitive_cube_add(scale=(1, 2, 3))
    box = edited(
        bpy.context.object,
        lambda bm: bmesh.ops.bevel(
            bm, geom=bm.edges, offset=0.1, segments=4, affect="EDGES", profile=0.5
        ),
    )
    assert not Rounds(read_mesh(box)).every(200)
