"""Scores: where they run, and what they carry across."""

import math

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pga_rotate import HingeError, bend, rotate, score
from tests.support.dressed import ADDED, POSITIONS, RECUT, add_attributes, assert_harmless
from tests.support.meshes import HINGE, SHEET, add_object, at, cells, local, set_mode, world
from tests.support.snapshot import decorate, snapshot
from tests.support.solids import as_trimesh, modified, plate, sound_volume

pytestmark = pytest.mark.usefixtures("scene")
QUAD = ([(0, 0, 0), (3, 0, 0), (3, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)])
U_OUTLINE = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]
U_SHAPES = {
    "quads": cells(["###", "#.#", "#.#"], ys=[0, 1, 1.5, 3]),
    "n-gon": ([(x, y, 0) for x, y in U_OUTLINE], [range(8)]),
}


def added(obj, vertices):
    return sorted(map(tuple, (world(obj)[len(vertices) :].round(5) + 0.0).tolist()))


def faces_at(obj, edge):
    return sum(tuple(sorted(edge)) in face.edge_keys for face in obj.data.polygons)


def loose_edges(obj):
    return [tuple(edge.vertices) for edge in obj.data.edges if not faces_at(obj, edge.vertices)]


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_a_short_line_runs_on_to_the_borders(mode):
    obj = add_object(*QUAD)
    set_mode(mode)
    edge = score(obj, (1, 0.4, 0), (1, 0.6, 0))
    set_mode("OBJECT")
    assert_allclose(local(obj)[:4], QUAD[0])
    assert_allclose(local(obj)[list(edge)], [(1, 0, 0), (1, 1, 0)])
    assert faces_at(obj, edge) == 2


@pytest.mark.parametrize("shape", U_SHAPES)
@pytest.mark.parametrize("thick", [False, True])
def test_only_the_arm_that_is_drawn_on_is_scored(shape, thick):
    obj = add_object(*U_SHAPES[shape])
    if thick:
        modified(obj, "SOLIDIFY", thickness=0.25)
    before = world(obj)
    score(obj, (2.2, 2, 0), (2.8, 2, 0))
    assert added(obj, before) == [(x, 2, z) for x in (2, 3) for z in ([-0.25, 0] if thick else [0])]
    assert not obj.data.validate()


@pytest.mark.parametrize("shape", U_SHAPES)
def test_a_line_that_is_drawn_over_both_arms_scores_both(shape):
    obj = add_object(*U_SHAPES[shape])
    score(obj, (0.5, 2, 0), (2.5, 2, 0))
    assert added(obj, U_SHAPES[shape][0]) == [(x, 2, 0) for x in range(4)]


def test_a_score_goes_on_beyond_a_hole():
    vertices, faces = cells(["###", "#.#", "###"])
    obj = add_object(vertices, faces)
    score(obj, (0.2, 1.5, 0), (0.8, 1.5, 0))
    assert added(obj, vertices) == [(x, 1.5, 0) for x in range(4)]


def test_a_score_stops_at_a_slit_between_two_tabs():
    vertices, _ = cells(["##"])
    vertices += [(0, 2, 0), (0.9, 2, 0), (1.1, 2, 0), (2, 2, 0)]
    left, middle, right = at(vertices, (0, 1, 0), (1, 1, 0), (2, 1, 0))
    outline = [(0, 1, middle, 7, 6, left), (1, 4, right, 9, 8, middle)]
    obj = add_object(vertices, outline)
    score(obj, (0.2, 1, 0), (0.8, 1, 0))
    assert (faces_at(obj, (left, middle)), faces_at(obj, (middle, right))) == (2, 0)


def test_scoring_twice_adds_nothing():
    obj = add_object(*plate())
    edge = score(obj, (10, 5, 2), (30, 40, 2))
    before = snapshot(obj)
    assert score(obj, (10, 5, 2), (30, 40, 2)) == edge
    assert snapshot(obj) == before


@given(st.lists(st.integers(1, 4), min_size=5, max_size=12), st.integers(0, 23), st.booleans())
def test_any_star_keeps_its_area_and_volume(scene, radii, direction, thick):
    turns = np.arange(len(radii)) * math.tau / len(radii)
    outline = [(r * math.cos(t), r * math.sin(t), 0) for r, t in zip(radii, turns, strict=True)]
    obj = add_object(outline, [range(len(radii))])
    if thick:
        modified(obj, "SOLIDIFY", thickness=0.5)
    before, turn = as_trimesh(obj), direction * math.tau / 24
    # Through the first point of the star, and so at times along an edge or through other points.
    p = np.array(outline[0]) * (direction % 2) * 0.1
    q = (
        np.array(outline[0])
        if direction % 3 == 0
        else p + 0.2 * np.array([math.cos(turn), math.sin(turn), 0])
    )
    edge = score(obj, p, q)
    assert faces_at(obj, edge) == 2
    assert as_trimesh(obj).area == pytest.approx(before.area, rel=1e-5)
    assert not obj.data.validate()
    if thick:
        assert sound_volume(obj) == pytest.approx(before.volume, rel=1e-5)


def test_a_line_on_a_warped_face_is_scored():
    obj = add_object([(0, 0, 0), (1, 0, 0), (1, 1, 0.4), (0, 1, 0)], [range(4)])
    p, q = [(0.3, 0.4, 0.3), (0.2, 0.3, 0.5)] @ as_trimesh(obj).triangles[0]
    assert faces_at(obj, score(obj, p, q)) == 2


def test_a_score_follows_a_folded_surface():
    obj = add_object(*SHEET)
    rotate(obj, math.pi / 2, edge=HINGE)
    score(obj, (0.5, 0.25, 0), (2, 0.25, 0.5))
    assert added(obj, SHEET[0]) == [(0, 0.25, 0), (2, 0.25, 0), (2, 0.25, 1)]


@pytest.mark.parametrize(("layers", "count"), [(False, 2), (True, 4)])
def test_all_layers_of_a_sheet_folded_flat_are_scored_when_asked(layers, count):
    obj = add_object(*SHEET)
    rotate(obj, math.pi, edge=HINGE)
    score(obj, (1.5, 0, 0), (1.5, 1, 0), layers=layers)
    assert [x for x, _, _ in added(obj, SHEET[0])] == [1.5] * count


def test_a_sheet_folded_in_half_is_folded_again_across_both_layers():
    obj = add_object(*SHEET)
    rotate(obj, math.pi, edge=HINGE)
    bend(obj, math.pi, edge=score(obj, (0, 0.75, 0), (0.9, 0.75, 0)))
    assert_allclose(world(obj)[[3, 2, 5]], [(0, 0.5, 0), (2, 0.5, 0), (1, 0.5, 0)], atol=1e-6)


@pytest.mark.parametrize(
    ("ends", "count"), [([(1, 0, 0), (2, 1, 0)], 6), ([(1, 0.25, 0), (1, 0.75, 0)], 8)]
)
def test_a_loose_edge_on_a_face_becomes_a_part_of_it(ends, count):
    obj = add_object(QUAD[0] + ends, QUAD[1], edges=[(4, 5)])
    assert score(obj, *ends) == (4, 5)
    assert (len(obj.data.vertices), faces_at(obj, (4, 5)), loose_edges(obj)) == (count, 2, [])
    assert not obj.data.validate()


@pytest.mark.parametrize("edge", [(4, 5), (0, 2)])
def test_a_loose_edge_is_scored_to_bend_at_it(edge):
    ends = [(2, 0, 0), (2, 1, 0)] if edge == (4, 5) else []
    obj = add_object(QUAD[0] + ends, QUAD[1], edges=[edge])
    bend(obj, math.pi / 2, edge=edge)
    assert world(obj)[1, 2] == pytest.approx(1 if ends else 3 / math.sqrt(10))
    assert not loose_edges(obj)
    assert not obj.data.validate()


def test_a_long_loose_edge_is_replaced_by_the_score():
    vertices, faces = cells(["#", "#", "#"])
    obj = add_object([*vertices, (0.5, 0.5, 0), (0.5, 2.5, 0)], faces, edges=[(8, 9)])
    score(obj, (0.5, 0.5, 0), (0.5, 2.5, 0))
    assert (len(obj.data.vertices), len(obj.data.polygons), loose_edges(obj)) == (14, 6, [])
    assert not obj.data.validate()


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_what_varies_evenly_over_the_surface_still_does(mode):
    obj = decorate(modified(add_object(*plate(xs=(0, 100))), "TRIANGULATE"))
    mesh, slope = obj.data, np.array([[0.01, 0.002, 0.1], [0.001, 0.01, -0.1]])

    def values():
        return local(obj) @ slope.T

    def corners():
        return [loop.vertex_index for loop in mesh.loops]

    mesh.uv_layers[0].data.foreach_set("uv", values()[corners()].ravel())
    mesh.attributes.new("Level", "FLOAT", "POINT").data.foreach_set("value", values()[:, 1].copy())
    for index, weight in enumerate(values()[:, 0] / 2):
        obj.vertex_groups[0].add([index], weight, "REPLACE")
    obj.shape_key_add()
    obj.shape_key_add().points.foreach_set("co", (local(obj) * (1, 2, 3)).ravel())
    for face in mesh.polygons:
        face.material_index = int(face.normal.z > 0.5)
    set_mode(mode)
    score(obj, (20, 10, 2), (50, 40, 2))
    set_mode("OBJECT")

    stored = snapshot(obj)
    assert len(mesh.vertices) > 12
    assert_allclose(stored["UVMap"], values()[corners()], atol=1e-6)
    assert_allclose(stored["Level"], values()[:, 1], atol=1e-6)
    assert_allclose(np.array(stored["weights"])[:, 0, 1], values()[:, 0] / 2, atol=1e-6)
    assert_allclose(stored["keys"], [local(obj), local(obj) * (1, 2, 3)], atol=1e-5)
    assert all(face.material_index == (face.normal.z > 0.5) for face in mesh.polygons)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_heavy_mesh_is_scored_as_a_light_one_is(weighted, monkeypatch):
    def scored():
        obj = add_object(*plate())
        add_attributes(obj.data)
        obj.data.attributes.remove(obj.data.attributes["STRING FACE"])
        obj.data.uv_layers.new(name="Second").active = True
        obj.data.uv_layers["Second"].data[3].pin_uv = True
        obj.data.polygons[2].hide = obj.data.edges[3].use_seam = True
        obj.data.normals_split_custom_set_from_vertices([(0, 0.6, 0.8)] * 12)
        obj.data.attributes.active = obj.data.attributes["INT EDGE"]
        if weighted:
            obj.vertex_groups.new().add([0, 5], 0.5, "REPLACE")
        score(obj, (10, 5, 2), (30, 40, 2))
        mesh = obj.data
        maps = [(layer.name, layer.active, layer.active_render) for layer in mesh.uv_layers]
        return (
            snapshot(obj),
            maps,
            mesh.color_attributes.active_color_name,
            mesh.attributes.active.name,
        )

    light = scored()
    monkeypatch.setattr("pga_rotate.scene.mesh.topology.can_add_in_place", lambda mesh: False)
    assert scored() == light


@pytest.mark.parametrize("weighted", [False, True])
def test_a_mesh_with_more_edges_than_blender_can_add_to(weighted):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=100, y_subdivisions=100)
    obj = bpy.context.object
    if weighted:
        obj.vertex_groups.new().add([0], 1, "REPLACE")
    score(obj, (0.01, -1, 0), (0.01, 1, 0))
    assert (len(obj.data.vertices), len(obj.data.polygons)) == (101 * 102, 100 * 101)
    assert not obj.data.validate()


def test_both_halves_of_an_edge_keep_its_marks():
    obj = add_object(*QUAD)
    for edge in obj.data.edges:
        edge.use_seam = set(edge.vertices) == {0, 1}
    score(obj, (1, 0, 0), (1, 1, 0))
    for edge in obj.data.edges:
        assert edge.use_seam == (not local(obj)[list(edge.vertices), 1].any())


def test_what_was_sculpted_with_multires_stays():
    obj = add_object(*cells(["###"]))
    obj.modifiers.new("Multires", "MULTIRES").uv_smooth = "NONE"
    for _ in range(2):
        bpy.ops.object.multires_subdivide(modifier="Multires", mode="LINEAR")

    def shown():
        return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data

    relief = bpy.data.objects.new("Relief", shown().copy())
    bpy.context.scene.collection.objects.link(relief)
    for vertex in relief.data.vertices:
        vertex.co.z = vertex.co.x / 10
    relief.select_set(True)
    bpy.ops.object.multires_reshape(modifier="Multires")
    score(obj, (0.5, 0, 0), (0.5, 1, 0))
    points = np.array([vertex.co for vertex in shown().vertices])
    uncut = points[:, 0] > 1.5
    assert_allclose(points[uncut, 2], points[uncut, 0] / 10, atol=2e-3)
    assert_allclose(points[:, 2], points[:, 0] / 10, atol=0.07)  # the smooth surface itself shifts
    assert points[~uncut, 2].mean() == pytest.approx(points[~uncut, 0].mean() / 10, abs=0.01)


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_nothing_else_in_the_scene_changes(mode):
    assert_harmless(lambda obj: score(obj, (1, 0, 0), (1.5, 1, 0)), mode, RECUT)

    def rounded(obj):
        bend(obj, 1.0, edge=score(obj, (70, 0, 2), (70, 50, 2)), radius=3)

    assert_harmless(rounded, mode, POSITIONS + RECUT + ADDED, mesh=plate(), keys=mode == "OBJECT")


@pytest.mark.parametrize(
    ("p", "q", "reason"),
    [
        ((1, 0.5, 0), (1, 0.5, 0), "coincide"),
        ((1, 0, 0), (1, 1, 2), r"\(1, 1, 2\) doesn't lie on the surface"),
        ((5, 0, 0), (5, 1, 0), "doesn't lie on the surface"),
        ((0, 0, 0), (3, 0, 0), "along the border"),
        ((1, 0), (1, 1, 0), "shape"),
        ((1, math.nan, 0), (1, 1, 0), "finite"),
        (None, "here", "Each end"),
    ],
)
def test_a_refusal_changes_nothing(p, q, reason):
    obj = add_object(*QUAD)
    before = snapshot(obj)
    with pytest.raises(HingeError, match=reason):
        score(obj, p, q)
    assert snapshot(obj) == before
