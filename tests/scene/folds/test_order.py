"""`order_folds`, judged by playing the folds one after another and looking for crossings."""

import random
from itertools import pairwise, starmap

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

from pga_rotate import add_folds, folds, order_folds, spread_folds
from tests.support.cartons import Dieline, mailer, tray, tuck_end
from tests.support.files import ROOT
from tests.support.folding import shown
from tests.support.meshes import add_object

pytestmark = pytest.mark.usefixtures("scene")


def passing(obj):
    """The folds during which one face goes through another. Faces that only touch don't count."""
    count, faces = len(folds(obj)), [list(face.vertices) for face in obj.data.polygons]
    spread_folds(obj, (1, 1 + 8 * count))
    apart = list(starmap(range, pairwise(np.cumsum([0, *map(len, faces)]))))
    found = set()
    for frame in range(2, 1 + 8 * count):
        points = shown(obj, frame) * 1000 / np.ptp(shown(obj))
        drawn_in = np.vstack([0.98 * points[f] + 0.02 * points[f].mean(axis=0) for f in faces])
        tree = BVHTree.FromPolygons(drawn_in.tolist(), apart)
        normals = [np.cross(*(points[f[1:3]] - points[f[0]])) for f in faces]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        if any(abs(normals[a] @ normals[b]) < 0.999 for a, b in tree.overlap(tree)):
            found.add(folds(obj)[(frame - 1) // 8].name)
    return found


def shuffled(die, seed):
    names = list(die.creases)
    random.Random(seed).shuffle(names)
    return die.add(order=names)


@pytest.mark.parametrize("seed", range(3))
def test_a_carton_closes_as_one_would_by_hand(seed):
    obj = shuffled(tuck_end(), seed)
    ordering = order_folds(obj)
    assert list(ordering.folds) == folds(obj)
    place = {fold.name: fold.index for fold in folds(obj)}
    assert place["Glue"] < max(place[name] for name in ("Left", "Right", "Front"))
    for end in "Top", "Bottom":
        for before in "Tuck", "Dust Left", "Dust Right":
            assert place[f"{end} {before}"] < place[f"{end} Lid"]
    assert [fold.frames for fold in folds(obj)] == [(1 + 10 * n, 11 + 10 * n) for n in range(12)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("draw", [tuck_end, mailer, tray])
def test_nothing_passes_through_but_what_the_warnings_name(draw, seed):
    obj = shuffled(draw(), seed)
    said = " ".join(order_folds(obj).warnings)
    assert all(f'"{name}" closes' in said for name in passing(obj))
    assert bool(said) == (draw is mailer)  # Its wings have to flex.


def test_in_the_example_box_the_lid_goes_in_after_its_tuck_and_the_dust_flaps():
    bpy.ops.wm.obj_import(filepath=str(ROOT / "examples/box.obj"), forward_axis="Y", up_axis="Z")
    obj = bpy.context.object
    creases = {"Front": (0, 1), "Back": (2, 3), "Left": (0, 3), "Right": (1, 2), "Lid": (6, 7)}
    creases |= {"Tuck": (8, 9), "Dust 1": (12, 13), "Dust 2": (16, 17)}
    for fold, name in zip(add_folds(obj, np.pi / 2, creases.values()), creases, strict=True):
        fold.name = name
    assert passing(obj) >= {"Tuck", "Dust 1", "Dust 2"}
    said = " ".join(order_folds(obj).warnings)
    assert all(f'"{name}" closes' in said for name in passing(obj))
    names = [fold.name for fold in folds(obj)]
    assert names.index("Tuck") < names.index("Lid") and "Dust" not in said


def rimmed_mailer():
    """Its side walls roll in over a rim, and its lid drops in between those rims."""
    die = Dieline((0, 0), (140, 0), (140, 100), (0, 100))
    die.panel("Back", (0, 100), (140, 100), (140, 140), (0, 140))
    die.panel("Lid", (140, 140), (0, 140), (5, 240), (135, 240))
    die.panel("Front", (0, 0), (140, 0), (140, -40), (0, -40))
    for name, at, way in ("Left", 0, -1), ("Right", 140, 1):
        for part, (near, far) in zip(
            ("", " Rim", " Inner"), pairwise((0, 40, 45, 84)), strict=True
        ):
            near, far = at + way * near, at + way * far
            die.panel(name + part, (near, 0), (near, 100), (far, 100), (far, 0))
    return die


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("draw", [rimmed_mailer, mailer])
def test_a_mailers_lid_comes_last(draw, seed):
    ordering = order_folds(shuffled(draw(), seed))
    assert ordering.folds[-1].name == "Lid"
    assert draw is mailer or not ordering.warnings


@pytest.mark.parametrize(
    ("xs", "length", "angles"),
    [
        ([0, 0.02, 0.04, 0.06], 6, [np.pi / 2] * 2),
        ([0, 0.002, 0.004, 0.006], 60, [np.pi / 2] * 2),
        (np.arange(302) / 100, 0.2, [2.5, -2.5] * 150),
    ],
)
def test_narrow_panels_are_ordered(xs, length, angles):
    quads = [(2 * n, 2 * n + 2, 2 * n + 3, 2 * n + 1) for n in range(len(xs) - 1)]
    obj = add_object([(x, y, 0) for x in xs for y in (0, length)], quads)
    add_folds(obj, angles, [(2 * n, 2 * n + 1) for n in range(1, len(xs) - 1)])
    ordering = order_folds(obj)
    assert (len(ordering.folds), ordering.warnings) == (len(angles), ())
