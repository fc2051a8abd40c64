"""The drawings in ../shared give the answers that come with them."""

import json
import math

import numpy as np
import pytest

from pga_rotate import HingeError, folds, import_dieline
from pga_rotate.drawing import read_dieline
from tests.drawing.answers import largest, roles, told
from tests.support.files import shared
from tests.support.folding import shown, surface


@pytest.mark.parametrize(
    ("name", "size", "area", "panels"),
    [
        ("diecut_tray.svg", (192.2, 210.2), 28_528, 25),
        ("qcad_baffle.dxf", (85, 100), 8_325, 9),
        ("qcad_baffle.pdf", (85, 100), 8_325, 9),
        ("illustrator_spectrometer_top.svg", (357.1, 146.0), 41_110, 9),
        ("prawn_tuckbox.pdf", (146.1, 181.6), 22_046, 14),
        ("sheetmetal_oxygen_cover.dxf", (503.6, 544.3), 225_475, 7),
    ],
)
def test_size_area_and_panels(scene, name, size, area, panels):
    obj = import_dieline(shared(f"dielines/{name}"), angle=0)[0]
    flat = surface(obj)
    assert flat.extents * 1000 == pytest.approx((*size, 0), abs=0.1)
    assert flat.area * 1e6 == pytest.approx(area, rel=2e-4)
    assert len(folds(obj)) == panels - 1 and flat.face_normals[:, 2].min() >= 0


@pytest.mark.parametrize(
    ("name", "expected", "blanks"),
    [
        ("illustrator_spectrometer_top.svg", {"Layer_1 #2e3192": "crease"}, 3),
        ("ponoko_sheet.svg", {"#0000ff": "cut", "#ff0000": "crease", "#f6921e": "ignore"}, 8),
        ("ruby_tuckbox.svg", {"#000000 width 1": "ignore", "#000000 dashed": "crease"}, 1),
        ("blender_papermodel_tabs.svg", {"outer": "cut", "convex": "mountain"}, 1),
        ("inkscape_estucheria_4corner.svg", {"bandeja-4P4625": "cut"}, 1),
    ],
)
def test_roles_and_blanks(name, expected, blanks):
    dieline = read_dieline(shared(f"dielines/{name}"))
    assert roles(dieline).items() >= expected.items() and len(dieline.blanks) == blanks
    assert not told(dieline, "fault")


def test_the_crash_lock_carton():
    dieline = read_dieline(shared("dielines/artioscad_crashlock.cf2"))
    assert largest(dieline)[0] == pytest.approx([1600, 889], abs=0.5)
    along = np.diff(dieline.blanks[0].points[dieline.blanks[0].creases], axis=1)[:, 0]
    assert np.isclose(abs(along[:, 0]), abs(along[:, 1]), rtol=0.01).sum() == 2


def test_the_icosahedron_closes(scene):
    path = shared("dielines/paperfold_icosahedron.svg")
    (obj,) = import_dieline(path, angle=-math.radians(41.81))
    corners = shown(obj)
    apart = np.linalg.norm(corners[:, None] - corners, axis=2) > 1e-4
    assert len(folds(obj)) == 19 and len(np.unique(apart, axis=0)) == 12


@pytest.mark.parametrize(
    "name",
    ["dielines/123dmake_cube.dxf", "dielines/illustrator_cube.ai", "origami/cubeunwrapping.svg"],
)
def test_a_cube(scene, name):
    (obj,) = import_dieline(shared(name))
    closed = surface(obj)
    # The area faces six ways in equal shares, from three equally spaced pairs of planes.
    ways, owners = np.unique(closed.face_normals.round(2) + 0.0, axis=0, return_inverse=True)
    areas = np.bincount(owners.ravel(), closed.area_faces)
    ways = ways[areas > 0.01 * closed.area]
    assert len(ways) == 6 and set(np.abs(ways @ ways.T).round(1).ravel()) == {0, 1}
    sides = np.ptp(closed.vertices @ ways.T, axis=0)
    assert sides == pytest.approx([math.sqrt(closed.area / 6)] * 6, rel=0.2)


def test_artwork_is_refused_with_its_styles(scene):
    with pytest.raises(HingeError, match=r"(?s)told apart.*#aa0000"):
        import_dieline(shared("dielines/inkscape_pslab_artwork.svg"))


@pytest.mark.parametrize(
    "name",
    [
        "birdBase.svg",
        "waterbombBase.svg",
        "simpleVertex.svg",
        "mapfold.svg",
        "diagonal-cp.fold",
        "miura-ori.svg",
    ],
)
def test_a_pattern_folds_rigidly_to_its_angles(scene, name):
    (obj,) = import_dieline(shared(f"origami/{name}"), frames=(1, 25))
    edges = np.array([edge.vertices for edge in obj.data.edges])
    flat = shown(obj, 1)
    lengths, size = np.linalg.norm(np.diff(flat[edges], axis=1), axis=2), np.ptp(flat)
    for frame in (7, 13, 19, 25):
        now = np.linalg.norm(np.diff(shown(obj, frame)[edges], axis=1), axis=2)
        assert np.abs(now - lengths).max() < 2e-3 * size
    assert [fold.angle for fold in folds(obj)] == pytest.approx(
        [f.wish for f in folds(obj)], abs=0.03
    )
    assert max(abs(fold.angle) for fold in folds(obj)) > math.radians(179)


@pytest.mark.parametrize(
    "name", ["waterbomb", "singlesquaretwist", "traditionalCrane", "popupSimple"]
)
def test_a_pattern_is_read_whole_by_its_colours(name):
    dieline = read_dieline(shared(f"origami/{name}.svg"))
    assert roles(dieline).items() >= {"#ff0000": "mountain", "#0000ff": "valley"}.items()
    assert "origami" in told(dieline, "guess") and not told(dieline, "fault")


@pytest.mark.parametrize("name", ["simple.fold", "box.fold"])
def test_a_folded_form_loads_in_its_pose(scene, name):
    path = shared(f"origami/{name}")
    (obj,) = import_dieline(path)
    assert shown(obj) == pytest.approx(
        np.array(json.loads(path.read_text())["vertices_coords"]), abs=1e-3
    )
