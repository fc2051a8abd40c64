import math

import bpy
import numpy as np
import pytest

import pga_rotate
from pga_rotate import HingeError, add_folds, folds
from pga_rotate.scene.folds.creases import close_corners, glue_selected
from tests.support.folding import CROSS, CROSS_EDGES, assert_close, place, shown
from tests.support.meshes import add_object, at, cells, select, set_mode
from tests.support.patterns import icosahedron_net, star, stretch
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")


def degrees(obj):
    return np.degrees([fold.angle for fold in folds(obj)])


def walls(rim, height, start=0.0, **options):
    pattern, seams = star(rim, height)
    obj = add_object(*pattern.mesh)
    add_folds(obj, start, pattern.creases, 0, **options)
    return obj, seams


@pytest.mark.parametrize("start", [0, 0.3, math.pi / 2, 3, -1])
def test_a_pyramid_closes_at_120_degrees_on_the_side_that_it_leans_to(start):
    obj, seams = walls(0, 2, start)
    gluing, sign = pga_rotate.glue(obj, seams), -1 if start < 0 else 1
    assert_close(degrees(obj), sign * 120, 1e-4)
    assert_close(shown(obj)[4:], [(0, 0, sign * math.sqrt(3))] * 4)
    assert (gluing.folds, gluing.warnings) == (folds(obj), ())
    assert gluing.gap < 1e-6


def test_a_tapered_tray_closes_at_60_degrees_and_keeps_its_frames():
    obj, _ = walls(3, 1, math.pi / 2, frames=(1, 11))
    place(obj, "even")
    close_corners(obj)
    assert_close(degrees(obj), 60, 1e-4)
    closed = shown(obj, 11)
    assert_close(closed[5], closed[6])
    assert {fold.frames for fold in folds(obj)} == {(1, 11)}
    assert close_corners(obj).folds == []


def test_walls_that_lean_inward_stay_closed_when_it_is_repeated():
    obj, _ = walls(1, 1)
    for _ in range(2):
        close_corners(obj)
        assert_close(degrees(obj), 120, 1e-4)


def test_a_mesh_without_folds_gets_them_in_edit_mode_too():
    pattern, seams = star(3, 1)
    obj = add_object(*pattern.mesh)
    select(obj, edges=seams[0])
    set_mode("EDIT")
    assert len(glue_selected(obj).folds) == 2
    assert_close(sorted(degrees(obj)), [0, 0, 60, 60], 1e-4)


def test_edges_that_share_no_vertex_close_a_tube():
    vertices, faces = cells(["###"])
    obj = add_object(vertices, faces)
    ends = [at(vertices, (x, 0, 0), (x, 1, 0)) for x in (0, 3)]
    select(obj, edges=ends)
    glue_selected(obj)
    assert_close(degrees(obj), 120, 1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_one_call_closes_a_net_of_the_icosahedron(seed):
    pattern = icosahedron_net(seed)
    obj = add_object(*pattern.mesh)
    add_folds(obj, [0, math.pi / 2][seed % 2], pattern.creases)
    rounds = [len(close_corners(obj).folds) for _ in range(2)]
    assert rounds == [19, 0]
    assert_close(degrees(obj), 180 - math.degrees(math.acos(-math.sqrt(5) / 3)), 1e-3)
    closed = shown(obj)
    radii = np.linalg.norm(closed - np.unique(closed.round(3) + 0.0, axis=0).mean(axis=0), axis=1)
    assert_close(radii, math.sin(math.tau / 5), 2e-3)


def test_one_call_closes_a_cube():
    obj = add_object(*CROSS)
    add_folds(obj, -0.2, CROSS_EDGES)
    close_corners(obj)
    assert_close(degrees(obj), -90, 1e-3)


def test_a_webbed_corner_folds_away_when_its_walls_are_glued():
    vertices, faces = cells(["##", "##"])
    middle, east, north, far = at(vertices, (1, 1, 0), (2, 1, 0), (1, 2, 0), (2, 2, 0))
    faces[3:] = [(middle, east, far), (middle, far, north)]
    south, west = at(vertices, (1, 0, 0), (0, 1, 0))
    obj = add_object(vertices, faces)
    creases = [(middle, end) for end in (south, west, east, north, far)]
    add_folds(obj, [0.5, 0.5, None, None, -1], creases, 0, frames=(1, 9))
    assert pga_rotate.glue(obj, [((middle, east), (middle, north))]).gap < 1e-5
    assert_close(degrees(obj)[[0, 1, 4]], [90, 90, -180], 1e-2)
    assert max(stretch(faces, vertices, shown(obj, frame)) for frame in range(1, 10)) < 1e-5


def test_edges_that_cannot_meet_come_nearest_and_say_so():
    obj, seams = walls(0, 0.5)
    gluing = pga_rotate.glue(obj, seams)
    assert_close(degrees(obj), 180, 1e-3)
    assert gluing.gap == pytest.approx(math.sqrt(0.5))
    assert "0.707 apart" in gluing.warnings[0]


@pytest.mark.parametrize(
    "edges", [[], 5, [(0, 1)], [((0, 1), (2,))], [((0, 1), (2, 99))], [((0, 1.5), (2, 3))]]
)
def test_bad_edges_are_refused(edges):
    with pytest.raises(HingeError):
        pga_rotate.glue(walls(0, 2)[0], edges)


def test_a_refusal_leaves_no_folds_behind():
    obj = add_object(*star(0, 2)[0].mesh)
    before = file_state()
    with pytest.raises(HingeError, match="No fold lies between"):
        pga_rotate.glue(obj, [((0, 1), (3, 2))])
    assert not differences(before, file_state(), ())
    assert not bpy.data.armatures
