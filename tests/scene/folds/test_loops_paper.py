"""Patterns whose angles fit no rigid form, which are folded as paper would be."""

import math
import warnings

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pga_rotate import folds, import_dieline
from pga_rotate.kinematics.targets import Targets
from pga_rotate.kinematics.work import finish
from pga_rotate.scene.folds.loops import members_of
from pga_rotate.scene.folds.record import load
from pga_rotate.sheet.loops.paper import folded_like_paper
from tests.support.files import shared
from tests.support.folding import assert_close, shown
from tests.support.patterns import folded, miura, miura_angles

pytestmark = pytest.mark.usefixtures("scene")


@pytest.mark.parametrize(
    ("size", "place"), [(1, (0, 0, 0)), (0.01, (5, -3, 2)), (300, (0, 900, 0))]
)
def test_loose_panels_find_a_rigid_form_where_there_is_one(size, place):
    pattern = miura(4, 3)
    moved = pattern._replace(vertices=(np.array(pattern.vertices) * size + place).tolist())
    obj, made = folded(moved, 0.3)
    ((group, entries),) = members_of(obj, load(obj))
    known = dict(zip((fold.name for fold in made), miura_angles(pattern, 2.0), strict=True))
    expected = np.array([known[entry.name] for entry in entries])
    wished = np.where(np.arange(len(expected)) == 5, np.nan, expected)
    assert_close(
        finish(folded_like_paper(group, Targets.of(group.linkage, wished))), expected, 5e-3
    )


def crane():
    """The object, its corners with the two wings first, and the side of its square."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (obj,) = import_dieline(shared("origami/traditionalCrane.svg"))
    flat = np.array([vertex.co for vertex in obj.data.vertices])
    corners = np.argsort(-np.linalg.norm(flat - flat.mean(axis=0), axis=1))[:4]
    edges = np.bincount([vertex for edge in obj.data.edges for vertex in edge.vertices])
    return obj, corners[np.argsort(edges[corners])], np.ptp(flat[:, 0])


def test_the_crane_has_its_mirror_symmetry_and_keeps_its_shape_in_a_drag():
    obj, corners, side = crane()
    before = shown(obj)
    span, *wings_to_ends, length = pdist(before[corners]) / side
    assert_close(wings_to_ends[:2], wings_to_ends[2:], 0.12)
    assert span > 0.5 and length > 0.8
    shut = [fold for fold in folds(obj) if abs(fold.wish) > 3.1]
    assert np.median([abs(fold.angle - fold.wish) for fold in shut]) < 0.1

    fold = next(fold for fold in folds(obj) if fold.wish == pytest.approx(math.pi / 2, abs=0.01))
    for turn in (0.03, 0.06, 0.1):
        fold.show(fold.angle + turn)
        assert 0 < np.abs(pdist(shown(obj)) - pdist(before)).max() < 0.12 * side
