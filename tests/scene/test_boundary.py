import math

import bmesh
import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate import rotate
from pga_rotate.core import Line
from tests.support.meshes import CUBE, HINGE, SHEET, add_object, local, select, set_mode, turned
from tests.support.snapshot import decorate, snapshot

QUARTER = math.pi / 2


@pytest.fixture
def box(mode):
    obj = decorate(add_object(*CUBE))
    select(obj, faces=[0], active=(4, 5))
    return obj


def turn_in(mode, obj, *arguments, **choices):
    """Rotate in this mode, and come back to Object Mode with a valid mesh."""
    set_mode(mode)
    turn = rotate(obj, *arguments, verify=True, **choices)
    assert obj.mode == mode
    set_mode("OBJECT")
    assert not obj.data.validate()
    assert turn.check.error < 1e-5
    return turn


def as_bmesh(obj):
    bm = bmesh.new()
    bm.from_mesh(obj.data)
    return bm


def face_points(obj, face):
    return local(obj)[list(obj.data.polygons[face].vertices)]


def counts(obj):
    return len(obj.data.vertices), len(obj.data.edges), len(obj.data.polygons)


def test_stretch_reports_the_faces_it_distorted(box, mode):
    turn = turn_in(mode, box, 1.0)
    assert (turn.check.faces.tolist(), turn.check.stretched.tolist()) == ([0], [3, 4, 5])
    assert turn.warnings[0].startswith("3 faces stretched")


def test_a_full_turn_distorts_nothing(box, mode):
    turn = turn_in(mode, box, math.tau)
    assert (len(turn.check.stretched), turn.warnings) == (0, ())


def test_split_opens_a_lid(box, mode):
    walls = [face_points(box, face) for face in range(1, 6)]
    turn = turn_in(mode, box, QUARTER, boundary="split")
    assert counts(box) == (10, 15, 6)
    assert_allclose(
        face_points(box, 0), [(-1, -1, 1), (1, -1, 1), (1, -1, 3), (-1, -1, 3)], atol=1e-6
    )
    assert np.array_equal([face_points(box, face) for face in range(1, 6)], walls)
    assert (turn.moved.tolist(), len(turn.check.stretched), turn.warnings) == ([6, 7], 0, ())


def test_a_split_lid_keeps_its_selection_and_closes_again(box, mode):
    turn_in(mode, box, QUARTER, boundary="split")
    assert [v.index for v in box.data.vertices if v.select] == [4, 5, 6, 7]
    assert sum(edge.select for edge in box.data.edges) == 4
    turn_in(mode, box, -QUARTER, boundary="split")
    assert counts(box) == (10, 15, 6)
    assert_allclose(local(box)[:8], CUBE[0], atol=1e-6)


@pytest.mark.parametrize("boundary", ["split", "extrude"])
def test_a_cut_keeps_every_attribute_and_copies_them_to_the_rim(box, mode, boundary):
    box.shape_key_add()
    box.shape_key_add().data[7].co.z += 0.5
    before = snapshot(box)
    turn_in(mode, box, QUARTER, boundary=boundary, segments=2)
    after = snapshot(box)
    for name in before.keys() - {"position", "faces", "keys", "selected"}:
        assert after[name][: len(before[name])] == before[name], name
    for name in ("weights", "FLOAT_COLOR"):
        assert after[name][8:10] == before[name][6:8]
    assert_allclose(np.array(after["keys"][1])[[7, 9]], [(1, -1.5, 3), (1, 1, 1.5)], atol=1e-6)
    crease = dict(zip((e.key for e in box.data.edges), after["crease_edge"], strict=True))
    assert crease[8, 9] == crease[6, 7] > 0
    assert [face.index for face in box.data.polygons if face.select] == [0]


@pytest.mark.parametrize("segments", [1, 2, 16, 1000])
def test_extrude_sweeps_a_closed_solid(box, mode, segments):
    turn_in(mode, box, QUARTER, boundary="extrude", segments=segments)
    assert counts(box)[::2] == (8 + 2 * segments, 6 + 3 * segments)
    bm = as_bmesh(box)
    assert all(edge.is_contiguous for edge in bm.edges)
    assert min(face.calc_area() for face in bm.faces) > 1 / segments
    wedge = 4 * segments * math.sin(QUARTER / segments)
    assert bm.calc_volume(signed=True) == pytest.approx(8 + wedge, rel=1e-5)
    assert len(np.unique(local(box), axis=0)) == len(bm.verts)


def test_a_sweep_carries_on_the_walls_material_and_uvs_at_their_scale(box, mode):
    turn_in(mode, box, 1.0, boundary="extrude", segments=5)
    mesh = box.data
    for face in mesh.polygons[6:]:
        wall = 3 if face.normal.x > 0.9 else 5 if face.normal.x < -0.9 else 4
        assert face.material_index == wall % 2
        u, v = np.array([mesh.uv_layers[0].data[corner].uv for corner in face.loop_indices]).T
        assert (u @ np.roll(v, -1) - v @ np.roll(u, -1)) / 2 == pytest.approx(
            face.area / 4, rel=0.01
        )
        assert v.min() >= 1 - 1e-6
        assert u.min() >= 2 * wall - 1e-6


def test_extruding_by_nothing_adds_nothing(box, mode):
    turn_in(mode, box, 0.0, boundary="extrude", segments=4)
    assert counts(box) == (8, 12, 6)


def test_a_half_turn_takes_two_segments_so_that_no_face_is_flat(box, mode):
    turn = turn_in(mode, box, math.pi, boundary="extrude")
    assert "2 segments" in turn.warnings[0]
    assert min(face.area for face in box.data.polygons) > 1


def test_extrude_about_a_distant_axis_bends_a_pipe(box, mode):
    axis = Line.through((0, -3, 1), (1, -3, 1))
    turn_in(mode, box, QUARTER, axis=axis, move="selection", boundary="extrude", segments=8)
    assert counts(box)[::2] == (8 + 4 * 8, 6 + 4 * 8)
    wedge = 12 * 8 * math.sin(QUARTER / 8)
    assert as_bmesh(box).calc_volume(signed=True) == pytest.approx(8 + wedge, rel=1e-5)


@pytest.mark.parametrize("boundary", ["split", "extrude"])
def test_a_flap_has_no_border_to_cut(mode, boundary):
    obj = add_object(*SHEET)
    turn_in(mode, obj, 1.0, edge=HINGE, boundary=boundary, segments=3)
    assert counts(obj) == (6, 7, 2)


@pytest.mark.parametrize(("boundary", "volume"), [("split", None), ("extrude", 8 + 12 * 0.5)])
def test_a_box_split_at_its_seams_opens_with_weld(mode, boundary, volume):
    obj = add_object(np.array(CUBE[0])[np.ravel(CUBE[1])], np.arange(24).reshape(6, 4).tolist())
    walls = local(obj)[4:]
    choices = {"edge": (0, 1), "move": range(4), "weld": True, "segments": 3}
    turn_in(mode, obj, QUARTER, boundary=boundary, **choices)
    assert np.array_equal(local(obj)[4:24], walls)
    assert_allclose(local(obj)[2], (1, -1, 3), atol=1e-6)
    if volume:
        bm = as_bmesh(obj)
        bmesh.ops.remove_doubles(bm, verts=bm.verts, dist=1e-6)
        assert all(edge.is_contiguous for edge in bm.edges)
        assert bm.calc_volume(signed=True) == pytest.approx(volume)


def test_split_parts_a_face_that_touches_at_one_vertex_and_a_loose_edge(mode):
    vertices = [*SHEET[0], (4, 1, 0), (4, 2, 0), (4, -1, 0)]
    obj = add_object(vertices, [*SHEET[1], (5, 6, 7)], [(4, 8)])
    turn_in(mode, obj, QUARTER, edge=HINGE, move=[4, 5], boundary="split")
    assert face_points(obj, 2).tolist() == [[3, 1, 0], [4, 1, 0], [4, 2, 0]]
    (loose,) = (edge for edge in obj.data.edges if 8 in edge.vertices)
    assert sorted(local(obj)[list(loose.vertices)].tolist()) == [[3, 0, 0], [4, -1, 0]]


@pytest.mark.parametrize("boundary", ["split", "extrude"])
@pytest.mark.parametrize("free", [False, True])
def test_custom_normals_survive_a_cut(box, mode, boundary, free):
    if free and bpy.app.version < (4, 5):
        pytest.skip("free normals came with 4.5")
    mesh = box.data
    mesh.shade_smooth()
    before = local(box)[[corner.vertex_index for corner in mesh.loops]] / 3**0.5
    if free:
        mesh.attributes.new("custom_normal", "FLOAT_VECTOR", "CORNER").data.foreach_set(
            "vector", before.ravel()
        )
    else:
        mesh.normals_split_custom_set(before)
    turn_in(mode, box, QUARTER, boundary=boundary, segments=4)
    after = np.array([corner.vector for corner in box.data.corner_normals])
    off_hinge = [c.index for c in box.data.loops[:24] if c.vertex_index not in (4, 5)]
    before[:4] = turned(before[:4], (0, 0, 0), (1, 0, 0), QUARTER)
    assert_allclose(after[off_hinge], before[off_hinge], atol=2e-3)
    for face in box.data.polygons[6:]:
        assert (after[face.loop_indices] @ face.normal > 0.1).all()


def test_a_cut_leaves_the_same_objects_in_edit_mode(scene):
    other, box = add_object(*SHEET), add_object(*CUBE)
    select(box, faces=[0], active=(4, 5))
    bpy.context.view_layer.objects.active = other
    set_mode("EDIT")
    other.select_set(False)
    rotate(box, 1.0, boundary="split")
    assert (other.mode, box.mode, other.select_get()) == ("EDIT", "EDIT", False)
    assert bpy.context.view_layer.objects.active == other
