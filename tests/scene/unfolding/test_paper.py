"""Surfaces open into pieces that lie flat, overlap nowhere, and close into the model."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Polygon, union_all

from pga_rotate import HingeError, folds, unfold
from pga_rotate.scene.unfolding.pieces import unfolding
from pga_rotate.sheet.unfolding import facets
from tests.support.meshes import edited
from tests.support.unfolding import add_mesh, corner_miss, flat_size, polyhedron, shown

pytestmark = pytest.mark.usefixtures("scene")


def primitive(kind, **options):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**options)
    return bpy.context.object


def assert_opens(model, pieces):
    whole, closed = shown([model]), shown(pieces)
    assert corner_miss(whole, closed) < 1e-5
    assert closed.area == pytest.approx(whole.area, rel=1e-4)
    for piece in pieces:
        points = np.array([vertex.co for vertex in piece.data.vertices])
        assert not points[:, 2].any()
        assert all(face.normal.z > 0.99 for face in piece.data.polygons)
        faces = [Polygon(points[list(face.vertices), :2]) for face in piece.data.polygons]
        assert union_all(faces).area == pytest.approx(sum(face.area for face in faces), rel=1e-6)


def cut_edges(pieces):
    """The middle of each cut, on the closed shape."""
    middles = set()
    for piece in pieces:
        points = shown([piece]).vertices
        cuts = (edge.vertices[:] for edge in piece.data.edges if edge.use_seam)
        middles |= {tuple(points[list(cut)].mean(axis=0).round(3) + 0) for cut in cuts}
    return middles


def test_the_default_cube_is_a_cross_of_five_right_angles():
    cube = primitive("cube")
    (piece,) = unfold(cube)
    assert [fold.angle for fold in folds(piece)] == pytest.approx([-math.pi / 2] * 5)
    assert flat_size(piece) == pytest.approx([8, 6, 0])
    assert shown([piece]).volume == pytest.approx(8, rel=1e-5)
    assert_opens(cube, [piece])
    assert not cube.modifiers
    assert not any(edge.use_seam for edge in cube.data.edges)


@pytest.mark.parametrize(
    ("kind", "options", "most"),
    [
        ("cylinder", {}, 1),
        ("cone", {}, 1),
        ("uv_sphere", {}, 1),
        ("ico_sphere", {}, 1),
        ("ico_sphere", {"subdivisions": 4}, 5),
        ("torus", {}, 7),
    ],
)
def test_primitives_take_few_pieces(kind, options, most):
    model = primitive(kind, **options)
    pieces = unfold(model)
    assert len(pieces) <= most
    assert_opens(model, pieces)


@pytest.mark.parametrize("triangulated", [False, True])
def test_suzanne_opens_with_her_warped_quads_creased(triangulated):
    model = primitive("monkey")
    if triangulated:
        model.modifiers.new("Triangles", "TRIANGULATE")
    pieces = unfold(model)
    assert len(pieces) <= 24
    assert_opens(model, pieces)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.6]), st.sampled_from([1e-3, 0.1, 300.0]))
def test_random_solids_open_and_close(seed, dents, size):
    model = polyhedron(seed, 30, size, dents)
    assert_opens(model, unfold(model))


def test_coplanar_faces_are_one_panel_and_split_seams_are_joined():
    def shatter(bm):
        bmesh.ops.subdivide_edges(bm, edges=bm.edges[:], cuts=2, use_grid_fill=True)
        bmesh.ops.triangulate(bm, faces=bm.faces[:])
        bmesh.ops.rotate(bm, verts=bm.verts[:], matrix=turn)
        bmesh.ops.split_edges(bm, edges=bm.edges[:])

    turn = primitive("plane", rotation=(0.3, 0.5, 0.7)).matrix_basis
    cube = edited(primitive("cube"), shatter)
    (piece,) = unfold(cube)
    assert len(folds(piece)) == 5
    assert_opens(cube, [piece])


def test_a_mirrored_stretched_model_with_a_flipped_face_closes_outside_out():
    cube = edited(primitive("cube"), lambda bm: bmesh.ops.reverse_faces(bm, faces=bm.faces[:1]))
    cube.scale, cube.rotation_euler, cube.location = (-1, 2, 3), (1, 2, 3), (4, 5, 6)
    (piece,) = unfold(cube)
    assert_opens(cube, [piece])
    assert shown([piece]).volume == pytest.approx(48, rel=1e-4)


def test_marked_seams_are_cut_unless_others_are_given():
    cube = primitive("cube")
    for edge in cube.data.edges:
        edge.use_seam = all(cube.data.vertices[end].co.z < 0 for end in edge.vertices)
    pieces = unfold(cube)
    assert [len(piece.data.polygons) for piece in pieces] == [5, 1]
    assert {(1, 0, -1), (-1, 0, -1), (0, 1, -1), (0, -1, -1)} <= cut_edges(pieces)
    pieces = unfold(cube, seams=[(0, 2)])
    assert len(pieces) == 1
    assert (-1, 0, -1) in cut_edges(pieces)


def test_pieces_keep_uvs_and_materials():
    model = primitive("cylinder", vertices=7)
    for name in ("Red", "Blue"):
        model.data.materials.append(bpy.data.materials.new(name))
    for face in model.data.polygons:
        face.material_index = face.index % 2

    def corners(obj):
        points, data = shown([obj]).vertices, obj.data
        return sorted(
            (
                *data.uv_layers.active.data[k].uv,
                *points[v].round(3),
                data.materials[f.material_index].name,
            )
            for f in data.polygons
            for k, v in zip(f.loop_indices, f.vertices, strict=True)
        )

    assert corners(*unfold(model)) == corners(model)


@pytest.mark.parametrize("kind", ["ico_sphere", "grid"])
def test_pieces_fit_the_page(kind):
    model = primitive(kind)
    pieces = unfold(model, page=(1.0, 1.5))
    assert 1 < len(pieces) < 25
    assert all((flat_size(piece)[:2] < (1.00001, 1.50001)).all() for piece in pieces)
    assert kind != "grid" or not any(folds(piece) for piece in pieces)
    assert_opens(model, pieces)


def test_a_moebius_strip_gets_a_cut():
    turns = np.linspace(0, math.tau, 12, endpoint=False)
    points = [
        (
            (3 + s * math.cos(t / 2)) * math.cos(t),
            (3 + s * math.cos(t / 2)) * math.sin(t),
            s * math.sin(t / 2),
        )
        for t in turns
        for s in (-1, 1)
    ]
    faces = [(k, k + 1, k + 3, k + 2) for k in range(0, 22, 2)] + [(22, 23, 0, 1)]
    strip = add_mesh(points, faces)
    assert_opens(strip, unfold(strip))


def test_reversed_frames_open_the_model(scene):
    cube = primitive("cube")
    pieces = unfold(cube, frames=(40, 1))
    scene.frame_set(1)
    assert corner_miss(shown([cube]), shown(pieces)) < 1e-5
    scene.frame_set(40)
    assert shown(pieces).extents[2] < 1e-5


def test_three_faces_on_an_edge_are_refused_and_selected():
    points = [(0, 0, 0), (0, 0, 1), (1, 0, 0), (0, 1, 0), (-1, -1, 0), (2, 0, 1)]
    fin = add_mesh(points, [(0, 1, 2), (1, 0, 3), (0, 1, 4), (2, 1, 5)])
    with pytest.raises(HingeError, match="Three or more faces"):
        unfold(fin)
    assert [face.select for face in fin.data.polygons] == [True, True, True, False]
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"material": "wood"}, "material"),
        ({"k_factor": 2}, "K-factor"),
        ({"page": (1, 1)}, "larger than the page"),
        ({"page": "A9"}, "width and a height"),
        ({"page": (0, 1)}, "above 0"),
        ({"seams": [(0, 7)]}, "No edge joins"),
        ({"seams": [1, 2]}, "pairs"),
        ({"frames": 3}, "Frames"),
    ],
)
def test_bad_options_add_nothing(options, words):
    with pytest.raises(HingeError, match=words):
        unfold(primitive("cube"), **options)
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 1


def test_too_many_faces_and_none_are_refused(monkeypatch):
    with pytest.raises(HingeError, match="no faces"):
        unfold(primitive("circle"))
    with pytest.raises(HingeError, match="no area"):
        unfold(add_mesh([(0, 0, 0), (1, 0, 0), (2, 0, 0)], [(0, 1, 2)]))
    monkeypatch.setattr(facets, "MOST_FACES", 5)
    with pytest.raises(HingeError, match="limit"):
        unfold(primitive("cube"))


def test_cancelling_takes_back_the_pieces_so_far():
    steps = unfolding(primitive("ico_sphere"), "paper", None, 0.5, (2, 2), (40, 1))
    while len(bpy.data.objects) == 1:
        assert 0 <= next(steps) < 1
    steps.close()
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 1
    assert not bpy.data.armatures


def test_barely_warped_faces_do_not_add_up_to_a_gap():
    model = primitive("torus", major_segments=40, minor_segments=8)
    for vertex, shift in zip(
        model.data.vertices, np.random.default_rng(1).normal(size=320), strict=True
    ):
        vertex.co.z += 5e-6 * shift
    assert_opens(model, unfold(model))
