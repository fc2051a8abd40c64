"""Editable folds through a stack of layers, against the same folds made for good."""

import math

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

from pga_rotate import HingeError, add_fold, folds, score, thicken
from pga_rotate.scene.folds.shown import shown_folds
from tests.support.folding import assert_close, shown
from tests.support.meshes import add_object

pytestmark = pytest.mark.usefixtures("add_on")

PAPER = [(-1, -1.5, 0), (1, -1.5, 0), (1, 1.5, 0), (-1, 1.5, 0)], [(0, 1, 2, 3)]
NOSE, LOW = (0, 1.5), 1.5 - 1 / math.tan(math.pi / 8)
CORNERS = [(NOSE, (-1, 0.5), 180), (NOSE, (1, 0.5), 180)]
MODELS = {
    "aeroplane": [
        *CORNERS,
        *((NOSE, (x, LOW), 180) for x in (-1, 1)),
        *((NOSE, (x, -1.5), -90) for x in (-0.35, 0.35)),
    ],
    "blunt nose": [*CORNERS, ((-0.4, 1.1), (0.4, 1.1), 180)],
    "rolled hem": [((-1, y), (1, y), 180) for y in (1.3, 1.0, 0.6)],
    "hem folded back in its middle": [((-1, 0.7), (1, 0.7), 180), ((-1, 0.3), (1, 0.3), 70)],
    "corner over a hem": [((-1, 1), (1, 1), 180), ((0, 1), (1, 0), -120)],
}


def folded(steps, keep, paper=False):
    obj = add_object(*PAPER)
    for start, end, degrees in steps:
        line = {"line_start": (*start, 0), "line_end": (*end, 0), "paper": paper}
        bpy.ops.mesh.pga_rotate(angle=math.radians(degrees), layers=True, keep=keep, **line)
    return obj


@pytest.mark.parametrize("name", MODELS)
def test_editable_folds_go_through_all_layers_as_plain_ones_do(name):
    plain, editable = folded(MODELS[name], False), folded(MODELS[name], True)
    assert len(folds(editable)) == len(MODELS[name])
    assert_close(shown(editable), shown(plain), 2e-4)


def test_the_corner_stays_on_the_middle_line():
    obj = folded([CORNERS[0], (NOSE, (-1, LOW), 180)], True)
    assert_close(shown(obj)[3], (0, 0.5, 0))


def test_layers_that_lack_the_edge_are_refused():
    obj = folded(CORNERS[:1], True)
    edge = score(obj, (*NOSE, 0), (-1, LOW, 0))
    with pytest.raises(HingeError, match="All Layers"):
        add_fold(obj, math.pi, edge, layers=True)
    assert len(folds(obj)) == 1


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_the_flap_that_closed_last_is_seen(order, side):
    flaps = [
        ((-1, 2), (1, 2), (0, 4.5)),
        ((1, 2), (1, -1), (2.5, 0)),
        ((1, -1), (-1, -1), (0, -3)),
    ]
    points = [(-1, -1), (1, -1), (1, 2), (-1, 2), *(flap[2] for flap in flaps)]
    faces = [(0, 1, 2, 3), (3, 2, 4), (2, 1, 5), (1, 0, 6)]
    obj = add_object([(*point, 0) for point in points], faces)
    for flap in order:
        add_fold(obj, side * math.pi, faces[flap + 1][:2])
    stack, middle, up = shown_folds(obj), np.zeros(3), np.array([0.0, 0.0, side])
    assert stack.uppermost(np.arange(4), middle, up) == order[-1] + 1
    assert stack.uppermost(np.arange(4), middle, -up) == 0


@pytest.mark.parametrize("name", MODELS)
def test_paper_keeps_the_layers_apart(name):
    obj = folded(MODELS[name], True, paper=True)
    board = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    tied, others = [], BVHTree.FromObject(obj, bpy.context.evaluated_depsgraph_get())
    for x, y in np.random.default_rng(0).uniform((-1, -1.5), (1, 1.5), (1000, 2)):
        hit, place, normal, face = board.ray_cast((x, y, 9), (0, 0, -1))
        if hit:
            found = others.find_nearest_range(place, 1e-5)
            near = {other for _, way, other, _ in found if abs(way.dot(normal)) > 1 - 1e-6}
            tied.append(len(near - {face}) > 0)
    assert len(tied) > 100 and not any(tied), sum(tied)


def test_paper_has_the_sheets_own_materials_all_over_until_it_is_thickened():
    obj = folded(MODELS["blunt nose"], True, paper=True)
    assert not obj.material_slots
    for name in ("Red", "Blue"):
        obj.data.materials.append(bpy.data.materials.new(name))
    obj.data.polygons.foreach_set("material_index", [1] * len(obj.data.polygons))

    def names():
        obj.data.update()
        board = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        assert len(board.polygons) > 2 * len(obj.data.polygons)
        return {board.materials[face.material_index].name.split()[-1] for face in board.polygons}

    assert names() == {"Blue"}
    thicken(obj, 0.01)
    assert names() == {"Blue", "Inside", "Edge"}
