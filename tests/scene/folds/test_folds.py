"""Adding folds: the pose, and what is refused."""

import itertools
import math

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate import (
    Align,
    Contact,
    FoldAngle,
    HingeError,
    Reach,
    add_fold,
    add_folds,
    apply_folds,
    folds,
    rotate,
)
from pga_rotate.core import Line, Motor, Plane, Point
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_EDGES,
    PLACES,
    assert_close,
    folded_cross,
    place,
    rig_of,
    shown,
    strip,
)
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    at,
    cells,
    local,
    select,
    set_mode,
    world,
)

pytestmark = pytest.mark.usefixtures("scene")
SQUARE = math.pi / 2
ANGLES = [0.4, -1.1, 2.0, 4.5, -3.6]


def test_a_fold_lifts_the_flap_and_leaves_the_mesh_as_it_is():
    obj = add_object(*SHEET)
    fold = add_fold(obj, SQUARE, edge=HINGE)
    assert_close(shown(obj)[TIP], (2, 0, 1))
    assert (shown(obj)[:4] == SHEET[0][:4]).all()
    assert (local(obj) == SHEET[0]).all()
    assert (fold.name, fold.angle, fold.frames) == ("Fold 1", SQUARE, None)
    assert folds(obj) == [fold]


def test_the_bone_lies_on_the_hinge_and_weights_are_rigid():
    obj = add_object(*SHEET)
    obj.scale = (3, 1, 0.5)
    add_fold(obj, SQUARE, edge=HINGE, name="Lid")
    assert_close(shown(obj)[TIP], (6, 0, 3))
    rig = rig_of(obj)
    bone = rig.data.bones["Lid"]
    assert_close(rig.matrix_world @ bone.head_local, (6, 1, 0))
    assert_close(rig.matrix_world @ bone.tail_local, (6, 0, 0))
    assert [[g.weight for g in v.groups] for v in obj.data.vertices] == [[1.0]] * 6


@pytest.mark.parametrize("other_side", [False, True])
@pytest.mark.parametrize("kind", PLACES)
@pytest.mark.parametrize("rows", [["###"], ["###", "#.#"], ["####", "#..#", "####"]])
def test_a_fold_shows_what_rotate_makes(rows, kind, other_side):
    blank = cells(rows, xs=[0, 1.5, 2, 4, 5], ys=[0, 2, 3, 3.5])
    edge = at(blank[0], (0, 2, 0), (1.5, 2, 0)) if len(rows) > 1 else (1, 2)
    folded, turned = add_object(*blank), add_object(*blank)
    place(folded, kind)
    place(turned, kind)
    add_fold(folded, 1.2, edge=edge, other_side=other_side)
    rotate(turned, 1.2, edge=edge, other_side=other_side)
    assert_close(shown(folded), world(turned), 5e-5)


@pytest.mark.parametrize("other_side", [False, True])
def test_three_fins_on_one_edge_fold_as_rotate_turns_them(other_side):
    fins = [*SHEET[0], (2, 0, -3), (2, 1, -3)], [*SHEET[1], (1, 2, 7, 6)]
    folded, turned = add_object(*fins), add_object(*fins)
    add_fold(folded, 0.5, edge=HINGE, other_side=other_side)
    rotate(turned, 0.5, edge=HINGE, other_side=other_side)
    assert_close(shown(folded), world(turned))


@pytest.mark.parametrize("kind", PLACES)
def test_every_frame_is_rigid_in_the_world(kind):
    obj = add_object(*CROSS)
    place(obj, kind)
    for edge, angle in zip(CROSS_EDGES, ANGLES, strict=True):
        add_fold(obj, angle, edge=edge, frames=(1, 11))
    for frame in range(13):
        share = np.clip((frame - 1) / 10, 0, 1)
        expected = folded_cross(share * np.array(ANGLES), obj.matrix_world)
        assert_close(shown(obj, frame), expected, 5e-5)


@settings(max_examples=15)
@given(st.permutations(range(5)), st.lists(st.floats(-7, 7), min_size=5, max_size=5))
def test_the_order_of_adding_does_not_matter(order, angles):
    obj = add_object(*CROSS)
    for crease in order:
        add_fold(obj, angles[crease], edge=CROSS_EDGES[crease])
    assert_close(shown(obj), folded_cross(angles))


def test_a_chain_follows_composed_motors():
    blank, edges = strip(6)
    obj = add_object(*blank)
    angles = [0.3, 3.5, -1.0, 2.0, -4.0]
    for fold, angle in zip(add_folds(obj, 0, edges, root=0), angles, strict=True):
        fold.angle = angle
    expected, motor = np.array(blank[0], float), Motor.identity()
    for x, angle in enumerate(angles, 1):
        motor = motor * Motor.rotation(Line.through((x, 1, 0), (x, 0, 0)), angle)
        far = np.array(blank[0])[:, 0] == x + 1
        expected[far] = motor.apply_xyz(expected[far])
    assert_close(shown(obj), expected)


def test_half_way_through_180_degrees_the_tip_keeps_its_distance():
    obj = add_object(*SHEET)
    add_fold(obj, math.pi, edge=HINGE, frames=(1, 25))
    assert_close(shown(obj, 13)[TIP], (2, 0, 1))
    assert_close(shown(obj, 25)[TIP], (1, 0, 0))


@pytest.mark.parametrize("size", [1e-4, 1e4])
def test_tiny_and_huge_blanks_fold(size):
    obj = add_object(np.array(CROSS[0]) * size, CROSS[1])
    add_folds(obj, 1.0, CROSS_EDGES)
    assert_close(shown(obj) / size, folded_cross([1.0] * 5))


def test_a_tab_whose_border_lies_on_its_walls_crease_rides_on_the_wall():
    vertices = [*SHEET[0], (2, 2, 0), (3, 2, 0)]
    obj = add_object(vertices, [*SHEET[1], (2, 5, 7, 6)])
    add_fold(obj, SQUARE, edge=(2, 5))
    add_fold(obj, SQUARE, edge=HINGE, other_side=False)
    assert_close(shown(obj)[[6, 7]], [(1, 1, 0), (1, 1, 1)])


def test_loose_edges_go_with_their_flap_and_other_pieces_stay():
    vertices = [*SHEET[0], (4, 0, 0), (9, 0, 0), (10, 0, 0), (9, 1, 0)]
    obj = add_object(vertices, [*SHEET[1], (7, 8, 9)], edges=[(TIP, 6)])
    add_fold(obj, SQUARE, edge=HINGE)
    assert_close(shown(obj)[6:], [(2, 0, 2), *vertices[7:]])


def test_weld_folds_a_mesh_that_is_split_at_every_edge():
    corners = [vertex for face in CROSS[1] for vertex in face]
    obj = add_object(np.array(CROSS[0])[corners], np.arange(24).reshape(6, 4).tolist())
    edges = [[corners.index(end) for end in edge] for edge in CROSS_EDGES]
    add_fold(obj, 1.0, edge=edges[0], weld=True)
    add_folds(obj, 1.0, edges[1:], weld=True)
    assert_close(shown(obj), folded_cross([1.0] * 5)[corners])
    folds(obj)[0].remove()
    apply_folds(obj)
    assert_close(local(obj), folded_cross([0, 1, 1, 1, 1])[corners])


def test_in_edit_mode_the_selected_edge_is_the_hinge_and_the_mode_stays():
    obj = add_object(*SHEET)
    select(obj, edges=[HINGE])
    set_mode("EDIT")
    add_fold(obj, SQUARE)
    assert (obj.mode, bpy.context.object, bpy.context.selected_objects) == ("EDIT", obj, [obj])
    assert obj.data.total_edge_sel == 1
    set_mode("OBJECT")
    assert_close(shown(obj)[TIP], (2, 0, 1))
    assert len(bpy.data.scenes) == len(bpy.data.armatures) == 1


def test_one_call_closes_a_cross_into_a_cube():
    obj = add_object(*CROSS)
    select(obj, faces=range(6))
    assert len(add_folds(obj, SQUARE)) == 5
    corners = {tuple(point) for point in shown(obj).round(4).tolist()}
    assert corners == set(itertools.product((1, 2), (1, 2), (0, 1)))


def test_without_a_selection_the_sharp_edges_fold():
    obj = add_object(*CROSS)
    for edge in obj.data.edges:
        edge.use_edge_sharp = set(edge.vertices) in map(set, CROSS_EDGES[:2])
    add_folds(obj, 1.0, root=CROSS_CENTRE)
    assert_close(shown(obj), folded_cross([1, 1, 0, 0, 0]))


def test_the_largest_face_stays_unless_a_root_is_given():
    for root, still in ((None, 0), (1, 1)):
        obj = add_object(*SHEET)
        add_folds(obj, SQUARE, [HINGE], root)
        face = list(SHEET[1][still])
        assert_close(shown(obj)[face], np.array(SHEET[0])[face])
        assert shown(obj)[:, 2].max() == pytest.approx(1 + still)


def test_add_folds_builds_on_the_folds_that_are_there():
    obj = add_object(*CROSS)
    add_fold(obj, 0.5, edge=CROSS_EDGES[1])
    assert len(add_folds(obj, 1.0, CROSS_EDGES, root=CROSS_CENTRE)) == 4
    assert_close(shown(obj), folded_cross([1, 0.5, 1, 1, 1]))


def test_fold_angle_zero_unfolds_a_cut_open_box():
    obj = add_object(folded_cross([SQUARE, 1.0, -2.0, SQUARE, 0.3]), CROSS[1])
    add_folds(obj, FoldAngle(0), CROSS_EDGES, root=CROSS_CENTRE)
    assert_close(shown(obj), CROSS[0])


def wall_folded_up():
    """A base from x = 0 to 3, a wall of height 1 standing at its end, and a lid 2 long above it."""
    blank = cells(["###"], xs=[0, 3, 4, 6])
    obj = add_object(*blank)
    add_folds(obj, SQUARE, [at(blank[0], (3, 0, 0), (3, 1, 0))], root=0, frames=(1, 5))
    bpy.context.scene.frame_set(5)
    return obj, at(blank[0], (4, 0, 0), (4, 1, 0))


@pytest.mark.parametrize(
    ("goal", "degrees"),
    [
        (FoldAngle(1.0), math.degrees(1)),
        (Reach(Point.at((3, 0, 3)), Plane((1, 0, 0, -2))), 30),
        (Align(Plane((-1, 0, 0, 3)), Plane((1, 0, 1, 0))), 45),
        (Contact(math.pi), 120),
    ],
)
def test_goals_are_solved_on_the_pose_as_it_stands(goal, degrees):
    obj, edge = wall_folded_up()
    assert math.degrees(add_fold(obj, goal, edge=edge).angle) == pytest.approx(degrees, abs=0.01)


def test_a_keyed_goal_is_solved_on_the_pose_at_its_last_frame():
    obj, edge = wall_folded_up()
    bpy.context.scene.frame_set(1)
    fold = add_fold(obj, Contact(math.pi), edge=edge, frames=(5, 9))
    assert math.degrees(fold.angle) == pytest.approx(120, abs=0.01)


def test_an_angle_can_be_set_to_a_goal():
    obj, edge = wall_folded_up()
    fold = add_fold(obj, 0.5, edge=edge)
    fold.angle = Contact(math.pi)
    assert math.degrees(fold.angle) == pytest.approx(120, abs=0.01)
    fold.angle = FoldAngle(-1.0)
    assert fold.angle == pytest.approx(-1)


def selected_edges(obj):
    return {frozenset(edge.vertices) for edge in obj.data.edges if edge.select}


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_creases_that_turn_a_corner_are_refused_and_selected(mode):
    vertices, faces = cells(["###", "##."])
    obj = add_object(vertices, faces)
    spokes = [at(vertices, (1, 1, 0), end) for end in ((1, 0, 0), (0, 1, 0))]
    select(obj, edges=[*spokes, at(vertices, (2, 0, 0), (2, 1, 0))])
    set_mode(mode)
    with pytest.raises(HingeError, match="turn a corner"):
        add_folds(obj, 1.0)
    set_mode("OBJECT")
    assert selected_edges(obj) == set(map(frozenset, spokes))
    assert not folds(obj) and not obj.modifiers and not bpy.data.armatures


def state(obj):
    names = [(fold.name, fold.angle) for fold in folds(obj)]
    return names, shown(obj).tolist(), obj.vertex_groups.keys(), len(bpy.data.objects)


def test_a_fold_across_another_is_refused_by_name():
    vertices, faces = cells(["###", "###"])
    obj = add_object(vertices, faces)
    add_fold(obj, 1.0, edge=at(vertices, (1, 0, 0), (1, 1, 0)), name="Spine")
    before = state(obj)
    with pytest.raises(HingeError, match='crosses "Spine"'):
        add_fold(obj, 1.0, edge=at(vertices, (2, 1, 0), (3, 1, 0)))
    assert state(obj) == before


def test_folds_that_disagree_on_what_stays_are_refused_by_name():
    blank, edges = strip(5)
    obj = add_object(*blank)
    add_fold(obj, 1.0, edge=edges[0], other_side=True, name="Long")
    before = state(obj)
    with pytest.raises(HingeError, match=r'"Long" keeps still.*Other Side'):
        add_fold(obj, 1.0, edge=edges[1])
    with pytest.raises(HingeError, match=r'"Long" keeps still.*root'):
        add_folds(obj, 1.0, edges[1:], root=4)
    with pytest.raises(HingeError, match='already the hinge of "Long"'):
        add_fold(obj, 1.0, edge=edges[0])
    assert state(obj) == before


def test_an_edge_of_a_closed_cube_is_refused():
    with pytest.raises(HingeError, match="doesn't divide"):
        add_fold(add_object(*CUBE), 1.0, edge=(4, 5))


@pytest.mark.parametrize(
    "arguments",
    [
        {"angle": math.nan},
        {"angle": "90"},
        {"angle": 1e300},
        {"edge": (0, 5)},
        {"edge": (0, 99)},
        {"edge": None},
        {"frames": (5, 5)},
        {"frames": (9, 9.001)},
        {"frames": 7},
        {"frames": (1, 2, 3)},
        {"frames": (1, math.inf)},
        {"frames": (1, 1e9)},
        {"name": ""},
        {"name": 3},
        {"name": "a\0b"},
    ],
    ids=str,
)
def test_bad_arguments_to_add_fold_change_nothing(arguments):
    obj = add_object(*SHEET)
    before = state(obj)
    with pytest.raises(HingeError):
        add_fold(obj, **{"angle": 1.0, "edge": HINGE} | arguments)
    assert state(obj) == before


@pytest.mark.parametrize(
    "arguments",
    [
        {"edges": []},
        {"edges": None},
        {"edges": HINGE},
        {"edges": [(0, 5)]},
        {"edges": [(0, 1)]},
        {"edges": [(1.5, 2)]},
        {"root": 2},
        {"root": -1},
        {"root": "0"},
    ],
    ids=str,
)
def test_bad_arguments_to_add_folds_change_nothing(arguments):
    obj = add_object(*SHEET)
    before = state(obj)
    with pytest.raises(HingeError):
        add_folds(obj, 1.0, **{"edges": [HINGE]} | arguments)
    assert state(obj) == before


def test_only_meshes_with_faces_fold():
    for obj in (None, bpy.data.objects.new("Empty", None), add_object([], [])):
        for add in (add_fold, add_folds):
            with pytest.raises(HingeError):
                add(obj, 1.0)
