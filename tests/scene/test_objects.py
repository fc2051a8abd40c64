import math

import bpy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pga_rotate import HingeError, geometry, rotate_objects
from pga_rotate.core import Line
from tests.support.meshes import CUBE, add_object, local, set_mode, turned, world

ENDS = (2, 1, 0), (3, 3, 4)
AXIS = Line.through(*ENDS)


def posed(scale=(1, 2, 3), parent=None):
    obj = add_object(*CUBE)
    obj.location, obj.rotation_euler, obj.scale = (1, -2, 0.5), (0.3, 0.9, -0.4), scale
    obj.parent = parent
    return obj


def check_swings(given, carried, angle=1.1):
    before = [world(obj) for obj in carried]
    turn = rotate_objects(given, angle, axis=AXIS)
    assert (turn.angle, turn.move) == (angle, "objects")
    for obj, points in zip(carried, before, strict=True):
        assert_allclose(world(obj), turned(points, *ENDS, angle), atol=3e-5)
        assert_array_equal(local(obj), CUBE[0])


@pytest.mark.parametrize("rotation_mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("scale", [(1, 2, 3), (1, -2, 3)])
def test_an_object_swings_by_its_location_and_rotation_alone(mode, rotation_mode, scale):
    obj = posed(scale)
    obj.rotation_mode = rotation_mode
    obj.delta_location, obj.delta_rotation_euler = (1, 0, 1), (0.2, 0.1, 0.5)
    obj.delta_rotation_quaternion = (0.8, 0.6, 0, 0)
    set_mode(mode)
    check_swings([obj], [obj])
    assert tuple(obj.scale) == scale


@pytest.mark.parametrize("parent_scale", [(2, 2, 2), (3, 1, 0.5), (-1, 1, 1)])
def test_a_child_swings_rigidly_under_any_parent(scene, parent_scale):
    child = posed(parent=posed(parent_scale))
    before = world(child.parent)
    check_swings([child], [child])
    assert_array_equal(world(child.parent), before)


def test_a_child_given_with_its_ancestor_moves_once(scene):
    grandchild = posed((1, 1, 1), posed((1, 1, 1), top := posed()))
    check_swings([grandchild, top, top], [top, grandchild.parent, grandchild])


def test_a_door_swings_about_an_edge_of_its_frame(scene):
    frame, door = add_object(*CUBE), add_object(*CUBE)
    door.location = (2, 2, 0)
    (post,) = (edge.index for edge in frame.data.edges if edge.key == (3, 7))
    line = geometry(frame).lines[post]
    rotate_objects([door], math.copysign(math.pi / 2, line.direction[2]), axis=line)
    assert_allclose(door.matrix_world.translation, (0, 2, 0), atol=1e-6)


def test_euler_angles_keep_counting_past_half_a_turn(scene):
    obj = add_object(*CUBE)
    for _ in range(5):
        rotate_objects(obj, 1.0, axis=Line.through((1, 0, 0), (1, 0, 1)))
    assert_allclose(obj.rotation_euler, (0, 0, 5), atol=1e-5)


def test_a_constraint_that_holds_one_object_leaves_all_as_they_were(scene):
    free, held = posed(), posed()
    held.constraints.new("COPY_LOCATION").target = add_object(*CUBE)
    before = [world(free), world(held)]
    with pytest.raises(HingeError, match="constraint"):
        rotate_objects([free, held], 1.0, axis=AXIS)
    assert_array_equal([world(free), world(held)], before)


def test_refusals(scene, tmp_path):
    path = str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {posed()})
    with bpy.data.libraries.load(path, link=True) as (source, target):
        target.objects = source.objects
    for objects, angle, axis, message in [
        ([], 1.0, AXIS, "nothing to move"),
        (["Cube"], 1.0, AXIS, "An object is needed"),
        ([posed()], math.nan, AXIS, "finite"),
        ([posed()], 1.0, None, "must be a Line"),
        ([posed((1, 0, 1))], 1.0, AXIS, "flattens"),
        (target.objects, 1.0, AXIS, "linked"),
    ]:
        with pytest.raises(HingeError, match=message):
            rotate_objects(objects, angle, axis=axis)
