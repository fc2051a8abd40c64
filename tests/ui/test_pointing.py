"""What is under the cursor, and what picking it as the hinge would move."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from pga_rotate.ui.tool.moves.choose import aims_at
from pga_rotate.ui.tool.moves.move import Choices
from pga_rotate.ui.viewport import models
from pga_rotate.ui.viewport.search import Search
from tests.support.meshes import CUBE, HINGE, SHEET, add_object, cells, select, set_mode, world
from tests.ui.views import looking, pixel

ABOVE = looking((2, -3, 5), (2, 0.5, 0))

pytestmark = pytest.mark.usefixtures("add_on")


def model_of(obj):
    bpy.context.view_layer.update()
    return models.own_model(obj)


def search(obj, point, view=ABOVE, **more):
    return Search([model_of(obj)], view, pixel(view, point), **more)


def aimed(obj, point, **options):
    choices = Choices.of(bpy.context, bpy.context.window_manager.pga_rotate, "mesh")
    edge = search(obj, point).edge(20)
    return aims_at(bpy.context, edge, None, [model_of(obj)], choices._replace(**options))[0]


def moved(obj, point, **options):
    return aimed(obj, point, **options).parts[0].swing.moved.tolist()


@pytest.mark.parametrize("ortho", [False, True])
def test_the_nearest_edge_is_found_with_the_face_on_the_cursors_side(ortho):
    obj, view = add_object(*SHEET), looking((3, -3, 4), (2, 0.5, 0), ortho)
    for x, face in ((1.95, 0), (2.05, 1)):
        found = search(obj, (x, 0.3, 0), view).edge(20)
        assert (sorted(found.vertices), found.face) == ([1, 2], face)
        assert found.point == pytest.approx((2, 0.3, 0), abs=0.05)
    assert search(obj, (1, 0.5, 0), view).edge(20) is None
    assert search(obj, (3.05, 0.5, 0), view).edge(20).face == 1


def test_an_edge_behind_the_surface_is_found_only_with_xray():
    obj, view = add_object(*CUBE), looking((4, -6, 3), (0, 0, 0))
    assert search(obj, (-1, 1, -0.4), view).edge(10) is None
    assert sorted(search(obj, (-1, 1, -0.4), view, xray=True).edge(10).vertices) == [2, 6]


def test_loose_edges_and_edges_that_pass_behind_the_eye_are_found():
    obj = add_object([(0, -50, 0), (0, 50, 0)], [], [(0, 1)])
    found = search(obj, (0, 3, 0), looking((1, 0, 1), (0, 3, 0))).edge(20)
    assert found.point == pytest.approx((0, 3, 0), abs=1e-6) and found.face is None


def test_hidden_geometry_is_neither_found_nor_in_the_way():
    obj, view = add_object(*CUBE), looking((0.1, -0.1, 8), (0, 0, 0))
    select(obj, faces=[0])
    set_mode("EDIT")
    assert search(obj, (0, 0, 1), view).face().face == 0
    bpy.ops.mesh.hide()
    assert search(obj, (0, 0, 1), view).face().face == 1


def test_a_vertex_wins_over_an_edge_and_an_edge_over_a_face():
    obj = add_object(*SHEET)
    points = [(2.02, 0.02, 0), (2.02, 0.5, 0), (2.5, 0.5, 0)]
    assert [search(obj, point).element().kind for point in points] == ["POINT", "LINE", "PLANE"]


@given(st.integers(0, 10_000))
def test_what_is_found_on_a_dense_mesh_is_what_blenders_ray_cast_sees(seed):
    if not bpy.context.object:
        bpy.ops.mesh.primitive_torus_add(major_segments=200, minor_segments=100)
        bpy.context.object.scale = (1, -1.5, 2)
    obj, random = bpy.context.object, np.random.default_rng(seed)
    model = model_of(obj)
    tree = BVHTree.FromPolygons(model.mesh.world.tolist(), model.triangles.tolist())
    eye = Vector(random.normal(size=3)).normalized() * random.uniform(4, 40)
    point = Vector(random.choice(model.mesh.world) + random.normal(size=3) / 100)
    found = search(obj, point, looking(eye, (0, 0, 0)))
    hit, *_ = tree.ray_cast(eye, (point - eye).normalized())
    if hit is not None:
        assert found.face().point == pytest.approx(hit, abs=1e-2)
        edge = Vector(found.edge(20).point)
        cover, *_ = tree.ray_cast(eye, (edge - eye).normalized(), (edge - eye).length * 0.995)
        assert cover is None


def test_the_cursors_side_is_the_flap_also_when_all_is_selected():
    obj = add_object(*SHEET)
    set_mode("EDIT")
    for action in ("DESELECT", "SELECT"):
        bpy.ops.mesh.select_all(action=action)
        assert (moved(obj, (2.05, 0.5, 0)), moved(obj, (1.95, 0.5, 0))) == ([4, 5], [0, 3])


def test_selected_faces_move_about_any_edge():
    obj = add_object(*cells(["###"]))
    select(obj, faces=[2])
    set_mode("EDIT")
    assert moved(obj, (0.95, 0.5, 0)) == [4, 5, 6, 7]


def test_across_seams_the_cursor_still_chooses_the_side():
    obj = add_object([*SHEET[0], *SHEET[0][1:3]], [SHEET[1][0], (6, 4, 5, 7)])
    assert [moved(obj, (x, 0.5, 0), weld=True) for x in (2.05, 1.95)] == [[4, 5], [0, 3]]


def test_an_edge_with_no_flap_says_so():
    assert "doesn't divide" in aimed(add_object(*CUBE), (0, -1, 1), move="FLAP").problem


def test_odd_meshes_give_a_sentence_or_nothing():
    assert search(add_object(np.zeros((0, 3)), []), (0, 0, 0)).element() is None
    spoilt = add_object([(np.nan, 0, 0), *SHEET[0][1:]], SHEET[1])
    assert sorted(search(spoilt, (2.05, 0.5, 0)).edge(20).vertices) == [1, 2]
    flat = add_object(*SHEET)
    flat.scale.z = 0
    assert "flattens" in aimed(flat, (2.05, 0.5, 0)).problem


def test_a_mesh_is_read_once_and_again_after_any_change():
    obj = add_object(*SHEET)
    set_mode("EDIT")
    seen = [model_of(obj)]
    assert model_of(obj) is seen[0]
    for change in (
        lambda: select(obj, active=HINGE),
        lambda: bpy.ops.mesh.pga_rotate(),
        lambda: setattr(obj, "location", (1, 2, 3)),
        lambda: setattr(obj, "name", "Renamed"),
    ):
        change()
        assert model_of(obj) not in seen
        seen.append(model_of(obj))
    assert seen[-1].mesh.world == pytest.approx(world(obj))


def test_another_object_is_seen_with_its_modifiers():
    obj = add_object(*SHEET)
    obj.modifiers.new("Mirror", "MIRROR")
    view = looking((0, -3, 8), (0, 0, 0))
    seen = Search([models.evaluated_model(bpy.context, obj)], view, pixel(view, (-2, 0.5, 0)))
    assert seen.edge(20).point == pytest.approx((-2, 0.5, 0), abs=1e-6)
