"""Close Corners on drawings and on board, and what is said of panels that collide."""

import math
import random
from collections import Counter

import bmesh
import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

import pga_rotate
from pga_rotate import HingeError, add_folds, close_corners, folds, import_dieline
from pga_rotate.scene.folds.collisions import find_collisions
from tests.support import nets
from tests.support.files import ROOT, shared
from tests.support.folding import shown
from tests.support.meshes import add_object, at, cells
from tests.support.patterns import star
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")


def counts(obj):
    return Counter(round(math.degrees(fold.angle), 2) + 0 for fold in folds(obj))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("drawings/tiny/tetra_net.svg", {-109.47: 3}),
        ("drawings/tiny/webbed_tray.svg", {-90: 8, -180: 4, 180: 4}),
        ("dielines/paperfold_icosahedron.svg", {-41.81: 19}),
        ("dielines/diecut_tray.svg", {-90: 16, 90: 8}),
        ("dielines/prawn_tuckbox.pdf", {-90: 12, 0: 1}),
        ("dielines/inkscape_estucheria_4corner.svg", {-90: 8, 0: 4}),
    ],
)
def test_one_call_gives_a_drawing_its_answer(name, expected):
    obj = import_dieline(shared(name))[0]
    assert not close_corners(obj).warnings
    assert counts(obj) == expected
    assert close_corners(obj).folds == []


def test_a_carton_that_is_right_keeps_its_angles():
    obj = import_dieline(ROOT / "examples/carton.svg", frames=(1, 100))[0]
    assert close_corners(obj).folds == []
    assert counts(obj) == {-90: 12}
    assert find_collisions(obj) is None


def test_glue_tabs_of_board_lie_inside():
    solid = nets.TRAYS["tapered tray"]
    net = nets.net_of(solid, 2, 0.15)
    obj = add_object(net.vertices, net.faces)
    add_folds(obj, -math.pi / 2, net.creases)
    close_corners(obj)
    sheet = shown(obj)
    pga_rotate.thicken(obj, 0.01)
    board = BVHTree.FromObject(obj, bpy.context.evaluated_depsgraph_get())
    for a, b, *rest in (sheet[face] for face in net.faces[len(solid.faces) :]):
        middle, front = np.mean([a, b, *rest], axis=0), np.cross(b - a, rest[0] - a)
        front /= np.linalg.norm(front)
        outer, inner = (board.ray_cast(middle + 0.05 * way, -way)[3] for way in (front, -front))
        assert outer == pytest.approx(0.045, abs=1e-3) and inner < 0.036


def test_a_flat_strip_has_no_corner_and_gets_no_folds():
    obj, before = add_object(*cells(["##"])), file_state()
    with pytest.raises(HingeError, match="No corner closes"):
        close_corners(obj)
    assert not differences(before, file_state(), ())


@pytest.mark.parametrize(
    ("primitive", "options"),
    [("uv_sphere", {"segments": 16, "ring_count": 14}), ("ico_sphere", {"subdivisions": 2})],
)
def test_gluing_a_hole_in_a_shell_is_refused_and_leaves_nothing(primitive, options):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")(**options)
    obj, mesh = bpy.context.object, bmesh.new()
    mesh.from_mesh(obj.data)
    bmesh.ops.delete(mesh, geom=[list(mesh.faces)[60]], context="FACES")
    rim = [[vertex.index for vertex in edge.verts] for edge in mesh.edges if edge.is_boundary]
    mesh.to_mesh(obj.data)
    before = file_state()
    with pytest.raises(HingeError, match="hold each other in place"):
        pga_rotate.glue(obj, [rim[:2]])
    assert not differences(before, file_state(), ())


@pytest.mark.parametrize("seed", [0, 8, 10])
def test_the_folds_of_a_webbed_tray_can_be_removed_in_any_order(seed):
    net = nets.webbed_tray()
    obj = add_object(net.vertices, net.faces)
    random.Random(seed).shuffle(net.creases)
    add_folds(obj, 0.0, net.creases)
    while left := folds(obj):
        left[-1].remove()
    assert shown(obj) == pytest.approx(np.array(net.vertices), abs=1e-6)
    assert not obj.modifiers


def test_walls_that_cross_are_found_and_closing_parts_them():
    pattern, _ = star(0, 3)
    obj = add_object(*pattern.mesh)
    add_folds(obj, math.radians(140), pattern.creases, 0)
    found = find_collisions(obj)
    assert (found.finding.kind, found.remedy) == ("clash", "close")
    assert found.faces.tolist() == [1, 2, 3, 4]
    close_corners(obj)
    assert find_collisions(obj) is None


def test_a_flap_that_swings_through_a_shut_lid_asks_for_an_order():
    vertices, faces = cells(["####"], xs=(-1.5, 0, 3, 4, 7), ys=(0, 1))
    obj = add_object(vertices, faces)
    creases = [at(vertices, (x, 0, 0), (x, 1, 0)) for x in (3, 4, 0)]
    wall, lid, flap = add_folds(obj, np.radians([90, 90, 170]), creases, 1)
    wall.frames, lid.frames, flap.frames = (1, 10), (10, 20), (20, 30)
    found = find_collisions(obj)
    assert (found.finding.kind, found.remedy, found.faces.tolist()) == ("passage", "order", [0, 3])
    pga_rotate.order_folds(obj)
    assert find_collisions(obj) is None
