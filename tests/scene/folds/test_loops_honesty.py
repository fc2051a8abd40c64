"""What loops say when they can't do as asked, and the crease patterns in ../shared."""

import math
import re
import warnings

import numpy as np
import pytest

from pga_rotate import HingeError, add_folds, folds, import_dieline, spread_folds
from pga_rotate.kinematics import linkage
from tests.support.files import shared
from tests.support.folding import assert_close, shown
from tests.support.meshes import add_object, at, cells, set_mode
from tests.support.patterns import (
    FOUR,
    angles,
    assert_rigid_motion,
    fan,
    folded,
    miura,
    played,
    stretch,
)

pytestmark = pytest.mark.usefixtures("scene")


def test_wishes_that_are_not_rigid_give_the_nearest_pose_and_the_miss():
    _, made = folded(FOUR, math.pi / 2)
    steep = np.linspace(0, 3.1, 300_001)
    shallow = 2 * np.arctan(np.tan(steep / 2) / 2)
    best = np.hypot(steep - math.pi / 2, shallow - math.pi / 2).argmin()
    assert_close(np.abs(angles(made)), [shallow[best], steep[best]] * 2, 1e-4)
    miss = math.degrees(max(steep[best] - math.pi / 2, math.pi / 2 - shallow[best]))
    assert f"misses by {miss:.3g}°" in made[0].warnings[0]


def test_a_crease_stops_where_its_neighbour_shuts():
    pattern = fan([0, 124, 180, 261], [1, 1, -1, 1])
    obj, made = folded(pattern, 1.0, frames=(1, 12))
    made[0].angle = 2.5
    assert made[0].angle < 2 and np.abs(angles(made)).max() == pytest.approx(math.pi)
    (warning,) = made[0].warnings
    assert f'"Fold 1" misses by {math.degrees(2.5 - made[0].angle):.3g}°' in warning
    assert_rigid_motion(obj, range(1, 13))


def test_a_grid_of_valleys_folds_one_way_and_names_the_vertices():
    vertices, faces = cells(["###"] * 2)
    obj = add_object(vertices, faces)
    made = add_folds(obj, 1.0, "all", frames=(1, 6))
    assert_close(sorted(angles(made)), [0] * 3 + [1] * 4, 1e-5)
    inner = "vertices {} and {}".format(*at(vertices, (1, 1, 0), (2, 1, 0)))
    assert f"At {inner} the mountains and valleys don't go together" in made[0].warnings[0]
    assert_rigid_motion(obj, range(1, 7))


def crooked_miura():
    pattern = miura(3, 3)
    pattern.vertices[at(pattern.vertices, (1.6, 1, 0))[0]] = (1.8, 0.8, 0)
    return pattern


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_three_creases_cannot_fold_and_their_vertex_is_selected(mode):
    pattern = fan([0, 110, 230], [1, 1, -1])
    obj = add_object(*pattern.mesh)
    set_mode(mode)
    with pytest.raises(HingeError, match="at vertex 0, now selected, too few creases meet"):
        add_folds(obj, pattern.signs, pattern.creases)
    assert obj.mode == mode
    set_mode("OBJECT")
    assert [vertex.index for vertex in obj.data.vertices if vertex.select] == [0]
    assert not folds(obj) and not obj.modifiers and not obj.vertex_groups


def test_a_miura_sheet_with_a_vertex_out_of_place_locks():
    pattern = crooked_miura()
    obj = add_object(*pattern.mesh)
    try:
        said = add_folds(obj, pattern.signs, pattern.creases)[0].warnings[0]
    except HingeError as error:
        said = str(error)
    assert "the panels lock each other" in said
    assert stretch(pattern.faces, pattern.vertices, shown(obj)) < 1e-5


def test_removing_a_crease_that_a_loop_needs_opens_it_with_a_warning():
    obj, made = folded(fan([0, 100, 170, 250], [1, 1, -1, 1]), 1.0)
    made[1].remove()
    assert "too few creases meet" in made[1].warnings[0]
    assert_close(shown(obj)[:, 2], 0)


def test_the_limits_are_named_and_nothing_changes(monkeypatch):
    obj, made = folded(FOUR, 1.0, frames=(1, 9))
    with pytest.raises(HingeError, match="at most 10,000 frames"):
        made[0].frames = (1, 1_000_000)
    assert made[0].frames == (1, 9)
    monkeypatch.setattr(linkage, "MAX_CREASES", 11)
    pattern = miura(3, 3)
    obj = add_object(*pattern.mesh)
    with pytest.raises(HingeError, match="at most 11 creases in loops, and this would make 12"):
        add_folds(obj, pattern.signs, pattern.creases)
    assert not folds(obj) and not obj.modifiers


def imported(name, last=16):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        obj = import_dieline(shared(f"origami/{name}.svg"))[0]
    return obj, spread_folds(obj, (1, last))


def misses(obj):
    return np.array([abs(fold.angle - fold.wish) for fold in folds(obj)])


@pytest.mark.parametrize(
    "name", ["birdBase", "waterbombBase", "miura-ori", "waterbomb", "simpleVertex", "mapfold"]
)
def test_rigid_patterns_reach_their_form(name):
    obj, said = imported(name)
    assert said == () and misses(obj).max() < 1e-4
    assert_rigid_motion(obj, range(1, 17), pace=6)


@pytest.mark.parametrize(
    ("name", "most"), [("singlesquaretwist", 0.15), ("popupSimple", 0.002), ("traditionalCrane", 1)]
)
def test_patterns_without_a_rigid_way_report_their_true_strain(name, most):
    obj, said = imported(name)
    told = re.search(r"strain is (.*)%, between vertices (\d+) and (\d+), at frame (\d+)", said[-1])
    share, ends, frame = float(told[1]) / 100, [int(told[2]), int(told[3])], int(told[4])
    flat, worst = (np.linalg.norm(np.subtract(*pose[ends])) for pose in played(obj, (1, frame)))
    assert abs(worst / flat - 1) == pytest.approx(share, rel=0.06) and share < most
    if "Crane" not in name:  # whose angles are drawn for paper that bends
        assert misses(obj).max() < 0.02
    steps = np.linalg.norm(np.diff(list(played(obj, range(1, 17))), axis=0), axis=2).max(axis=1)
    assert steps.max() < 2 * steps.mean()
