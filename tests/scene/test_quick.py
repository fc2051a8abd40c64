"""The path for heavy selections, held to `rotate` on the same mesh."""

import math

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pga_rotate import Contact, FoldAngle, rotate
from pga_rotate.scene import quick
from pga_rotate.scene.mesh.read import edit_bmesh
from tests.support.arrays import placed
from tests.support.meshes import add_object, at, cells, local, select, set_mode

VERTICES, FACES = cells(["#" * 60] * 12)
EDGE = at(VERTICES, (4, 5, 0), (4, 6, 0))


@pytest.fixture(autouse=True)
def everything_is_heavy(monkeypatch):
    monkeypatch.setattr(quick, "HEAVY", 0)


def edited(columns=range(4), seed=0, distance=0, scale=(1, 1, 1)):
    bpy.ops.wm.read_homefile(use_empty=True)
    obj = add_object(placed(VERTICES, seed, distance=distance), FACES)
    obj.scale = scale
    select(obj, faces=[f for f in range(len(FACES)) if f % 60 in columns], active=EDGE)
    set_mode("EDIT")
    return obj


@settings(max_examples=25)
@given(
    st.sampled_from([range(4), range(4, 9), range(60), range(7, 9)]),
    st.integers(0, 10**6),
    st.sampled_from([0, 400]),
    st.sampled_from([(1, 1, 1), (-2, 1, 0.5)]),
    st.floats(-4, 4),
    st.sampled_from([{}, {"edge": EDGE, "move": "selection"}]),
)
def test_it_does_what_rotate_does(columns, seed, distance, scale, angle, choices):
    obj = edited(columns, seed, distance, scale)
    before, expected = local(obj), rotate(obj, angle, **choices)
    wanted, normals = local(obj), [face.normal[:] for face in edit_bmesh(obj.data).faces]

    obj = edited(columns, seed, distance, scale)
    turn, edge = quick.turn_heavy_selection(obj, angle, **choices)
    assert sorted(edge) == sorted(EDGE)
    assert_allclose(turn.axis.coefficients, expected.axis.coefficients, atol=1e-9)
    assert_allclose(local(obj), wanted, rtol=0, atol=2e-6 * np.abs(wanted).max())
    assert_array_equal(*(np.delete(points, expected.moved, 0) for points in (local(obj), before)))
    assert_allclose([face.normal[:] for face in edit_bmesh(obj.data).faces], normals, atol=0.02)


def test_it_solves_a_fold_angle():
    obj = edited()
    quick.turn_heavy_selection(obj, math.radians(30))
    turn, _ = quick.turn_heavy_selection(obj, FoldAngle(math.pi / 2))
    assert turn.angle == pytest.approx(math.radians(60), abs=1e-5)


@pytest.mark.parametrize(
    ("angle", "choices"),
    [
        (Contact(1.0), {}),
        (1.0, {"edge": EDGE}),
        (1.0, {"edge": (0, 10**6), "move": "selection"}),
        (1.0, {"move": "flap"}),
        (1.0, {"boundary": "split"}),
        (1.0, {"weld": True}),
        (1.0, {"carry": True}),
    ],
)
def test_it_leaves_other_requests_to_rotate(angle, choices):
    obj = edited()
    before = local(obj)
    assert quick.turn_heavy_selection(obj, angle, **choices) is None
    assert_array_equal(local(obj), before)


@pytest.mark.parametrize("attached", ["shape keys", "custom normals"])
def test_it_leaves_meshes_with_more_to_turn_to_rotate(attached):
    obj = edited()
    set_mode("OBJECT")
    if attached == "shape keys":
        obj.shape_key_add()
    else:
        obj.data.normals_split_custom_set([(0, 0, 1)] * len(obj.data.loops))
    set_mode("EDIT")
    assert quick.turn_heavy_selection(obj, 1.0) is None


@pytest.mark.parametrize("habit", ["use_proportional_edit", "use_mesh_automerge", "use_snap"])
def test_no_habit_of_blenders_transform_tools_gets_in(habit):
    rotate(obj := edited(), 1.0)
    wanted, obj = local(obj), edited()
    tools = bpy.context.scene.tool_settings
    setattr(tools, habit, True)
    tools.double_threshold, obj.data.use_mirror_x = 1, True
    quick.turn_heavy_selection(obj, 1.0)
    assert_allclose(local(obj), wanted, atol=1e-4)
    assert getattr(tools, habit)
