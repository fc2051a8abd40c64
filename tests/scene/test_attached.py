"""Shape keys, normals and attributes come along, and a failed write leaves no trace."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate import HingeError, rotate
from pga_rotate.scene.mesh import stores
from pga_rotate.scene.plan import plan_turn
from pga_rotate.scene.turn import perform
from tests.support.meshes import CUBE, HINGE, SHEET, TIP, add_object, select, set_mode, turned
from tests.support.snapshot import decorate, snapshot

QUARTER = math.pi / 2
free_storage = pytest.mark.skipif(bpy.app.version < (4, 5), reason="free normals came with 4.5")


def keyed(mesh=SHEET, vertex=TIP):
    obj = add_object(*mesh)
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Lift").data[vertex].co.z += 0.1
    return obj


def key_positions(obj):
    return np.array(snapshot(obj)["keys"])


def normals(obj):
    set_mode("OBJECT")
    return np.array([corner.vector for corner in obj.data.corner_normals])


def free_normals(obj, domain, normal):
    for item in obj.data.attributes.new("custom_normal", "FLOAT_VECTOR", domain).data:
        item.vector = normal


def test_shape_keys_turn_with_their_offsets(mode):
    obj = keyed()
    before = key_positions(obj)
    set_mode(mode)
    assert rotate(obj, QUARTER, edge=HINGE, verify=True).check.error < 1e-6
    after = key_positions(obj)
    assert_allclose(after[:, TIP], [(2, 0, 1), (1.9, 0, 1)], atol=1e-6)
    assert (after[:, :4] == before[:, :4]).all()
    assert_allclose(snapshot(obj)["position"], after[0])


def test_an_edit_made_just_before_reaches_the_other_keys_once(scene):
    obj = keyed()
    set_mode("EDIT")
    list(bmesh.from_edit_mesh(obj.data).verts)[TIP].co.x += 0.5
    for _ in range(2):
        rotate(obj, QUARTER / 2, edge=HINGE)
        obj.update_from_editmode()
    assert_allclose(key_positions(obj)[:, TIP], [(2, 0, 1.5), (1.9, 0, 1.5)], atol=1e-6)


def test_in_edit_mode_another_active_key_changes_alone(mode):
    obj = keyed()
    obj.active_shape_key_index = 1
    set_mode(mode)
    rotate(obj, QUARTER, edge=HINGE)
    basis = (3, 0, 0) if mode == "EDIT" else (2, 0, 1)
    assert_allclose(key_positions(obj)[:, TIP], [basis, (1.9, 0, 1)], atol=1e-6)


@pytest.mark.parametrize(("move", "expected"), [("flap", (2, 0, 0.1)), ("all", (2.1, 0, 0))])
def test_an_offset_on_the_crease_turns_only_if_all_around_it_does(mode, move, expected):
    obj = keyed(vertex=1)
    set_mode(mode)
    rotate(obj, QUARTER, edge=HINGE, move=move)
    assert_allclose(key_positions(obj)[:, 1], [(2, 0, 0), expected], atol=1e-6)


def test_a_locked_key_is_refused_in_edit_mode(scene):
    obj = keyed()
    obj.active_shape_key.lock_shape = True
    set_mode("EDIT")
    with pytest.raises(HingeError, match="locked"):
        rotate(obj, 1.0, edge=HINGE)


@pytest.mark.parametrize(
    "storage", ["encoded", *(pytest.param(d, marks=free_storage) for d in ("CORNER", "FACE"))]
)
@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 1, 0.5), (-1, 1, 1)])
@pytest.mark.parametrize("normal", [(0, 0, 1), (0.48, 0.6, 0.64)])
def test_custom_normals_turn_in_the_world(mode, storage, scale, normal):
    obj = add_object(*SHEET)
    obj.scale = scale
    if storage == "encoded":
        obj.data.normals_split_custom_set([normal] * 8)
    else:
        free_normals(obj, storage, normal)
    set_mode(mode)
    rotate(obj, QUARTER, edge=HINGE)
    assert obj.mode == mode
    expected = np.array([normal] * 8) / scale
    expected[4:] = turned(expected[4:], (0, 0, 0), (0, -scale[0], 0), QUARTER)
    expected *= scale
    assert_allclose(normals(obj), expected / np.linalg.norm(expected, axis=1)[:, None], atol=1e-3)


@free_storage
def test_normals_stored_on_vertices_turn_off_the_crease(mode):
    obj = add_object(*SHEET)
    free_normals(obj, "POINT", (0, 0, 1))
    set_mode(mode)
    rotate(obj, QUARTER, edge=HINGE)
    assert_allclose(snapshot(obj)["custom_normal"], [(0, 0, 1)] * 4 + [(-1, 0, 0)] * 2, atol=1e-6)


@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 1, 0.5)])
def test_a_smooth_crease_stays_smooth(mode, scale):
    obj = add_object(*SHEET)
    obj.scale = scale
    obj.data.shade_smooth()
    obj.data.normals_split_custom_set([(0, 0, 1)] * 8)
    set_mode(mode)
    rotate(obj, QUARTER, edge=HINGE)
    assert_allclose(normals(obj)[[0, 3, 5, 6]], [(0, 0, 1)] * 2 + [(-1, 0, 0)] * 2, atol=1e-3)
    assert not any(edge.use_edge_sharp for edge in obj.data.edges)


def test_nothing_but_positions_changes(mode):
    obj = decorate(add_object(*SHEET))
    select(obj, faces=[1], active=HINGE)
    set_mode(mode)
    before = snapshot(obj)
    rotate(obj, 1.0)
    after = snapshot(obj)
    assert {name for name in before | after if before.get(name) != after.get(name)} == {"position"}


@pytest.mark.parametrize("boundary", ["stretch", "split", "extrude"])
@pytest.mark.parametrize("failing_write", [1, 2, 4])
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_write_that_fails_midway_is_taken_back(mode, boundary, failing_write, error, monkeypatch):
    obj = decorate(keyed(CUBE, 7))
    obj.data.normals_split_custom_set([(0, 0.6, 0.8)] * 24)
    select(obj, faces=[0], active=(4, 5))
    set_mode(mode)
    before, writes = snapshot(obj), []
    for store in (stores.ArrayStore, stores.BMeshStore):

        def failing(self, indices, vectors, write=store.set):
            write(self, indices, vectors)
            writes.append(indices)
            if len(writes) == failing_write:
                raise error("injected")

        monkeypatch.setattr(store, "set", failing)
    with pytest.raises(error, match="injected"):
        rotate(obj, 1.0, boundary=boundary, segments=3)
    assert obj.mode == mode
    assert snapshot(obj) == before
    assert len(bpy.data.meshes) == 1


def test_a_key_renamed_in_edit_mode_turns_too(scene):
    obj = keyed()
    set_mode("EDIT")
    obj.data.shape_keys.key_blocks[1].name = "Renamed"
    rotate(obj, QUARTER, edge=HINGE)
    assert_allclose(key_positions(obj)[:, TIP], [(2, 0, 1), (1.9, 0, 1)], atol=1e-6)


def test_a_failure_takes_back_every_object_in_edit_mode(scene, monkeypatch):
    box, sheet = add_object(*CUBE), keyed()
    set_mode("EDIT")
    plans = [
        plan_turn(sheet, edge=HINGE),
        plan_turn(box, edge=(4, 5), move=[6, 7], boundary="split"),
    ]
    before = snapshot(sheet), snapshot(box)

    def failing(*arguments):
        raise RuntimeError("injected")

    monkeypatch.setattr("pga_rotate.scene.turn.check_turn", failing)
    with pytest.raises(RuntimeError, match="injected"):
        perform(plans, 1.0, verify=True)
    assert (snapshot(sheet), snapshot(box)) == before
