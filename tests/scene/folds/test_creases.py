"""Which way each crease of `add_folds` goes, and the folds as the tool sees them."""

import math

import numpy as np
import pytest

from pga_rotate import HingeError, add_fold, add_folds
from pga_rotate.core import Motor
from pga_rotate.scene.folds.shown import shown_folds
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_CREASES,
    CROSS_EDGES,
    PLACES,
    assert_close,
    folded_cross,
    place,
    rig_of,
    shown,
)
from tests.support.meshes import HINGE, SHEET, add_object, select, set_mode

ANGLES = [0.4, -1.1, 2.0, 0.3, -0.6]


def test_each_edge_can_have_its_own_angle(scene):
    obj = add_object(*CROSS)
    made = add_folds(obj, np.array(ANGLES), CROSS_EDGES, CROSS_CENTRE)
    assert [fold.angle for fold in made] == ANGLES
    assert_close(shown(obj), folded_cross(ANGLES))


@pytest.mark.parametrize(("angles", "edges"), [(ANGLES[:2], CROSS_EDGES), (ANGLES, None)])
def test_angles_that_do_not_match_the_edges_are_refused(scene, angles, edges):
    obj = add_object(*CROSS)
    select(obj, edges=CROSS_EDGES)
    with pytest.raises(HingeError, match="an angle for each"):
        add_folds(obj, angles, edges)
    assert not obj.modifiers


def test_marked_creases_fold_their_own_way_and_others_stay(scene):
    obj = add_object(*CROSS)
    select(obj)
    kinds = obj.data.attributes.new("pga_crease", "INT", "EDGE")
    places = {frozenset(edge.vertices): edge.index for edge in obj.data.edges}
    for edge, kind in zip(CROSS_EDGES, (1, -1, -1, 1, 0), strict=True):
        kinds.data[places[frozenset(edge)]].value = kind
    add_folds(obj, -0.5, root=CROSS_CENTRE)
    assert_close(shown(obj), folded_cross([0.5, -0.5, -0.5, 0.5, 0]))


def test_all_edges_leaves_out_the_diagonals_of_triangles(scene):
    vertices, quads = CROSS
    obj = add_object(vertices, [t for a, b, c, d in quads for t in ((a, b, c), (a, c, d))])
    add_folds(obj, math.pi / 2, "all", root=2 * CROSS_CENTRE)
    assert_close(shown(obj), folded_cross([math.pi / 2] * 5))


@pytest.mark.parametrize("kind", PLACES)
def test_the_tool_sees_the_shape_and_the_hinges_where_they_are_shown(mode, kind):
    obj = add_object(*CROSS)
    place(obj, kind)
    add_folds(obj, ANGLES, CROSS_EDGES, CROSS_CENTRE)
    set_mode(mode)
    seen = shown_folds(obj)
    assert_close(seen.mesh.world, folded_cross(ANGLES, obj.matrix_world), 1e-4)
    for number, fold_id in enumerate(seen.entries):
        assert np.flatnonzero(seen.faces(fold_id)).tolist() == CROSS_CREASES[number][2]
        swing, points = seen.swing(fold_id), seen.mesh.world.copy()
        points[swing.moving] = Motor.rotation(swing.axis, 0.25).apply_xyz(points[swing.moving])
        further = np.add(ANGLES, 0.25 * np.eye(5)[number])
        assert_close(points, folded_cross(further, obj.matrix_world), 1e-4)


def test_a_preview_is_taken_back(scene):
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, HINGE)
    before = shown(obj)
    fold.show(math.pi)
    assert_close(shown(obj)[:, 0].max(), 2)
    fold.show(None)
    assert_close(shown(obj), before)
    assert fold.angle == 1.0


def test_a_drag_sets_the_angle_at_the_end_and_only_poses_on_the_way(scene):
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, HINGE, frames=(1, 11))
    scene.frame_set(11)
    fold.turn_to(2.0)
    assert (fold.angle, fold.warnings) == (2.0, ())
    scene.frame_set(6)
    fold.turn_to(0.1)
    assert "only posed" in fold.warnings[0]
    fold.turn_to(0.2, key=True)
    scene.frame_set(1)
    scene.frame_set(6)
    assert rig_of(obj).pose.bones["Fold 1"].rotation_euler.y == pytest.approx(0.2)
    assert (fold.angle, fold.frames) == (2.0, (1, 11))
