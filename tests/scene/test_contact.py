"""Contact with Blender's own data: modifiers, instances, modes and transforms."""

import math

import bmesh
import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mathutils.bvhtree import BVHTree

from pga_rotate import Contact, FoldAngle, HingeError, rotate, rotate_objects
from pga_rotate.core import Line
from pga_rotate.scene.plan import plan_together
from pga_rotate.scene.turn import perform
from tests.support.contact import Placement, across, beside, block, build, flat
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    at,
    local,
    select,
    set_mode,
    turned,
    world,
)

pytestmark = pytest.mark.usefixtures("scene")

AXIS = Line.through((2, 1, 0), (2, 0, 0))  # the sheet's hinge, directed as a valley fold


def wall(x=1.5, name="Wall"):
    return add_object(*build([across(x, -1, 2, 0, 2)]), name=name)


def door():
    return add_object(*build([flat(2, 3, 0, 1)]), name="Door")


def close(obj, *objects, limit=180, **choices):
    goal = Contact(math.radians(limit), objects)
    return math.degrees(rotate(obj, goal, **{"edge": HINGE} | choices).angle)


def about(degrees):
    return pytest.approx(degrees, abs=math.degrees(1e-6))


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_a_still_face_stops_the_flap_at_120_degrees(mode):
    obj = add_object([*SHEET[0], *across(1.5, -1, 2, 0, 2)], [*SHEET[1], (6, 7, 8, 9)])
    set_mode(mode)
    assert close(obj) == about(120)
    assert world(obj)[TIP] == pytest.approx((1.5, 0, math.sqrt(0.75)), abs=1e-6)


def test_closing_a_closed_flap_keeps_every_bit():
    obj = add_object(*SHEET)
    assert close(obj) == about(180)
    before = local(obj)
    assert close(obj, limit=90) == 0
    assert (local(obj) == before).all()


def test_contact_reads_a_fold_angle_of_minus_180_as_closed_on_that_side():
    obj = add_object(*SHEET)
    rotate(obj, FoldAngle(-math.pi), edge=HINGE)
    assert close(obj, limit=-90) == 0
    assert close(obj, limit=90) == 90


@pytest.mark.parametrize("scale", [(3, 1, 0.5), (-1, 1, 1)])
def test_a_scaled_or_mirrored_flap_is_measured_in_the_world(scale):
    obj, obstacle = add_object(*SHEET), wall(1.5 * scale[0])
    obj.scale, obstacle.scale = scale, (1, 1, 3)
    assert close(obj, obstacle) == about(120)


def test_a_transform_far_from_the_origin_costs_a_mesh_no_accuracy():
    obj = add_object([*SHEET[0], *across(1.5, -1, 2, 0, 2)], [*SHEET[1], (6, 7, 8, 9)])
    obj.location, obj.rotation_euler, obj.scale = (900, -700, 500), (1, 2, 3), (0.001,) * 3
    assert close(obj) == about(120)


def test_objects_placed_far_from_the_origin_still_slide_and_stop():
    obj = add_object(*SHEET)
    room = add_object(*build([beside(0, -1, 4, -1, 2), beside(1, -1, 4, -1, 2)]))
    obstacle = wall()
    room.data.transform(np.eye(4) - np.outer([0, 7, 0, 0], [0, 0, 0, 1]).T)
    room.location.y = 7
    parent = bpy.data.objects.new("Parent", None)
    bpy.context.scene.collection.objects.link(parent)
    parent.location, parent.rotation_euler = (400, -300, 500), (1, 2, 3)
    obj.parent = room.parent = obstacle.parent = parent
    assert close(obj, room, obstacle) == pytest.approx(120, abs=0.02)
    assert close(obj, room, obstacle) == 0
    assert close(obj, room, obstacle, limit=-150) == about(-150)


@pytest.mark.parametrize("way", [1, -1])
def test_a_fine_sheet_far_from_the_origin_closes_its_last_degree(way):
    vertices, faces = build([flat(0, 2, 0, 1), flat(2, 3, 0, 1)], cuts=40)
    obj = add_object(Placement(distance=300, seed=7)(vertices), faces)
    inner = at(vertices, (2, 0, 0), (2, 0.025, 0))
    flap = np.flatnonzero(vertices[:, 0] > 2)
    rotate(obj, math.radians(way * 177), edge=inner, move=flap)
    assert close(obj, limit=way * 90, edge=inner) == pytest.approx(way * 3, abs=0.8)
    assert close(obj, limit=way * 90, edge=inner) == 0
    assert close(obj, limit=-way * 90, edge=inner) == about(-way * 90)


def test_the_notch_of_a_concave_face_lets_the_flap_through():
    arch = [(-1, 0), (-0.1, 0), (-0.1, 1.1), (1.1, 1.1), (1.1, 0), (2, 0), (2, 2), (-1, 2)]
    obj = add_object([*SHEET[0], *((1.5, y, z) for y, z in arch)], [*SHEET[1], range(6, 14)])
    assert close(obj) == about(180)


def test_a_welded_seam_is_a_hinge_and_not_a_touch():
    vertices, faces = build([flat(0, 2, 0, 1)], [flat(2, 3, 0, 1)], [across(1.5, -1, 2, 0, 2)])
    vertices[4, 0] = np.nextafter(np.float32(2), np.float32(0))
    obj = add_object(vertices, faces)
    assert close(obj, weld=True) == about(120)
    assert close(obj, weld=True, limit=-360) == pytest.approx(-300, abs=1e-3)


def test_faces_that_stretch_neither_stop_the_turn_nor_are_stopped():
    cube = add_object(*CUBE)
    assert close(cube, limit=-30, edge=(4, 5), move=[6, 7]) == about(-30)


def test_moving_no_whole_face_is_refused():
    obj = add_object(*SHEET)
    with pytest.raises(HingeError, match="whole faces"):
        close(obj, move=[TIP])


def test_an_obstacle_counts_with_its_modifiers():
    obj, obstacle = add_object(*SHEET), wall(1.25)
    thick = obstacle.modifiers.new("Thick", "SOLIDIFY")
    thick.thickness, thick.offset = 0.25, 1
    assert close(obj, obstacle) == about(120)


def test_an_obstacle_in_edit_mode_counts_as_it_is_being_edited():
    obj, obstacle = add_object(*SHEET), wall(0)
    obstacle.modifiers.new("Cut", "TRIANGULATE")
    set_mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    obj.select_set(False)
    for vertex in bmesh.from_edit_mesh(obstacle.data).verts:
        vertex.co.x = 1.5
    bmesh.update_edit_mesh(obstacle.data)
    assert close(obj, obstacle) == about(120)
    obstacle.modifiers.clear()
    assert close(obj, obstacle) == 0
    assert obstacle.mode == "EDIT"


def test_an_instanced_collection_is_an_obstacle():
    obj, source = add_object(*SHEET), wall(0)
    collection = bpy.data.collections.new("Walls")
    bpy.context.scene.collection.objects.unlink(source)
    collection.objects.link(source)
    empty = bpy.data.objects.new("Instance", None)
    empty.instance_type, empty.instance_collection = "COLLECTION", collection
    bpy.context.scene.collection.objects.link(empty)
    empty.location.x = 1.5
    assert close(obj, empty) == about(120)


def test_instances_from_geometry_nodes_are_obstacles():
    obj, obstacle = add_object(*SHEET), wall(0)
    tree = bpy.data.node_groups.new("Row", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    kinds = "NodeGroupInput", "GeometryNodeMeshLine", "GeometryNodeInstanceOnPoints"
    source, row, copies, output = map(tree.nodes.new, (*kinds, "NodeGroupOutput"))
    row.inputs["Count"].default_value, row.inputs["Offset"].default_value = 4, (0.5, 0, 0)
    tree.links.new(row.outputs[0], copies.inputs["Points"])
    tree.links.new(source.outputs[0], copies.inputs["Instance"])
    tree.links.new(copies.outputs[0], output.inputs[0])
    obstacle.modifiers.new("Row", "NODES").node_group = tree
    assert close(obj, obstacle) == about(120)


def test_an_extruded_curve_is_an_obstacle():
    obj, curve = add_object(*SHEET), bpy.data.curves.new("Fence", "CURVE")
    spline = curve.splines.new("POLY")
    spline.points.add(1)
    spline.points.foreach_set("co", (1.5, -1, 0, 1, 1.5, 2, 0, 1))
    curve.extrude = 2
    fence = bpy.data.objects.new("Fence", curve)
    bpy.context.scene.collection.objects.link(fence)
    assert close(obj, fence) == about(120)


@pytest.mark.parametrize("how", ["hidden", "disabled", "excluded", "unlinked"])
def test_a_named_obstacle_counts_even_when_out_of_sight_and_stays_so(scene, how):
    obj, obstacle = add_object(*SHEET), wall(0)
    obstacle.modifiers.new("Thick", "SOLIDIFY").thickness = -0.25
    if how == "hidden":
        obstacle.hide_set(True)
    elif how == "disabled":
        obstacle.hide_viewport = True
    else:
        scene.collection.objects.unlink(obstacle)
    if how == "excluded":
        collection = bpy.data.collections.new("Away")
        scene.collection.children.link(collection)
        collection.objects.link(obstacle)
        bpy.context.view_layer.layer_collection.children["Away"].exclude = True
    obstacle.location.x = 1.25
    collections = obstacle.users_collection
    assert close(obj, obstacle) == about(120)
    assert not obstacle.visible_get()
    assert obstacle.users_collection == collections


def test_the_whole_scene_can_be_passed_as_obstacles(scene):
    obj, _ = add_object(*SHEET), wall()
    scene.collection.objects.link(bpy.data.objects.new("Lamp", bpy.data.lights.new("Lamp", "SUN")))
    turn = rotate(obj, Contact(math.pi, scene.objects), edge=HINGE)
    assert math.degrees(turn.angle) == about(120)
    assert [warning.split()[0] for warning in turn.warnings] == ['"Lamp"']


@pytest.mark.parametrize("obstacle", ["Wall", None, 3])
def test_an_obstacle_that_is_no_object_is_refused(obstacle):
    obj = add_object(*SHEET)
    with pytest.raises(HingeError, match="An object is needed"):
        close(obj, obstacle)
    assert (local(obj) == SHEET[0]).all()


@pytest.mark.parametrize("cuts", [1, 7, 24])
def test_a_door_sunk_into_the_floor_passes_through_it_but_not_the_wall(cuts):
    leaf = add_object(*build(block(0, 1, -0.1, 0, -0.01, 2), cuts=3))
    room = add_object(*build([flat(-0.5, 3, -3, 3), across(-0.5, -3, 3, 0, 3)], cuts=cuts))
    turn = rotate_objects([leaf], Contact(math.pi, [room]), Line.through((0, 0, 0), (0, 0, 1)))
    assert math.degrees(turn.angle) == about(120)
    assert "already cut through" in turn.warnings[0]


def test_moving_objects_count_with_their_modifiers():
    leaf = add_object(*build([flat(2, 2.5, 0, 1)]))
    leaf.modifiers.new("Twice", "ARRAY")
    assert math.degrees(rotate_objects([leaf], Contact(3, wall()), AXIS).angle) == about(120)


def test_children_move_along_and_are_no_obstacles(scene):
    pivot = bpy.data.objects.new("Pivot", None)
    scene.collection.objects.link(pivot)
    leaf, cutter, _ = door(), add_object(*build([flat(2, 4, 0, 1)])), wall()
    leaf.parent, cutter.parent = pivot, leaf
    cutter.hide_set(True)
    turn = rotate_objects([pivot], Contact(3, scene.objects), AXIS)
    assert math.degrees(turn.angle) == about(120)


def test_meshes_edited_together_stop_at_each_other():
    first = add_object([*SHEET[0], *across(1.5, 2, 3, 0, 2)], [*SHEET[1], (6, 7, 8, 9)])
    second = add_object(*build([flat(2, 3, 2, 3)]))
    select(second, faces=[0])
    second.select_set(False)
    bpy.context.view_layer.objects.active = first
    select(first, faces=[1], active=HINGE)
    second.select_set(True)
    set_mode("EDIT")
    turns = perform(plan_together(first, [second]), Contact(math.pi))
    assert [math.degrees(turn.angle) for turn in turns] == [about(120)] * 2


@settings(max_examples=25)
@given(st.integers(0, 2**32 - 1))
def test_random_lumps_stop_where_blender_first_finds_an_overlap(seed):
    rng = np.random.default_rng(seed)
    vertices, quads = build(block(-0.5, 0.5, -0.5, 0.5, -0.5, 0.5), cuts=4)
    faces = np.array(quads)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3).tolist()
    lump, rock = (
        add_object(vertices + 0.04 * rng.normal(size=vertices.shape), faces) for _ in "ab"
    )
    ends = rng.normal(size=(2, 3))
    outward = np.cross(ends[1] - ends[0], rng.normal(size=3))
    lump.location = ends[0] + 2.5 * outward / np.linalg.norm(outward)
    rock.location = turned(lump.location, *ends, rng.uniform(2, 4)) + 0.5 * rng.normal(size=3)
    lump.rotation_euler, rock.rotation_euler = rng.uniform(0, 6, (2, 3))
    start, tree = world(lump), BVHTree.FromPolygons(world(rock).tolist(), faces)

    def overlap(angle):
        return bool(tree.overlap(BVHTree.FromPolygons(turned(start, *ends, angle).tolist(), faces)))

    limit = float(rng.choice([-7, 7]))
    angle = rotate_objects([lump], Contact(limit, [rock]), Line.through(*ends)).angle
    nudge = math.copysign(1e-4, limit)
    assert not any(map(overlap, np.linspace(0, angle - nudge, 100)))
    if angle != limit:
        assert overlap(angle + nudge)
        assert rotate_objects([lump], Contact(limit, [rock]), Line.through(*ends)).angle == 0
        back = -1000 * nudge
        assert rotate_objects([lump], Contact(back, [rock]), Line.through(*ends)).angle == back
