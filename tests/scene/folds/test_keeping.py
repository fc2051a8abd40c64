"""Blender's ordinary habits lose nothing, and leave nothing stale."""

import math
from contextlib import suppress

import bmesh
import bpy
import numpy as np
import pytest

import pga_rotate
from pga_rotate import (
    HingeError,
    add_fold,
    add_folds,
    apply_folds,
    bend,
    folds,
    rebuild_folds,
    rotate,
    score,
    thicken,
)
from pga_rotate.scene import guard
from pga_rotate.scene.folds.health import hinge_problem, rig_problem
from pga_rotate.scene.folds.thickness import thickness_of
from tests.support.folding import assert_close, edit, rig_of, shown
from tests.support.meshes import add_object, at, cells, local, set_mode, turned
from tests.support.solids import plate

pytestmark = pytest.mark.usefixtures("scene")
STRIP = cells(["###"], xs=(0, 2, 3, 4.5), ys=(0, 2))
CREASES = [at(STRIP[0], (x, 0, 0), (x, 2, 0)) for x in (2, 3)]
SIXTY = math.radians(60)


def folded(thickness=0.0, **options):
    obj = add_object(*STRIP)
    uvs = obj.data.uv_layers.new(name="Print")
    for corner in obj.data.loops:
        uvs.data[corner.index].uv = obj.data.vertices[corner.vertex_index].co.xy
    add_folds(obj, SIXTY, CREASES, root=0, **options)
    if thickness:
        thicken(obj, thickness)
    return obj


def evaluated(obj):
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def only_select(*objects):
    for other in bpy.context.view_layer.objects:
        other.select_set(other in objects)
    bpy.context.view_layer.objects.active = objects[0]


def in_edit_mode(obj, call, **options):
    only_select(obj)
    set_mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    call(**options)
    set_mode("OBJECT")


def assert_same_points(actual, expected, tolerance=5e-5):
    gaps = np.linalg.norm(actual[:, None] - expected, axis=2)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < tolerance


def assert_sound(obj):
    assert (rig_problem(obj), hinge_problem(obj)) == ("", "")


def base_thickness(obj):
    points = shown(obj)
    return np.ptp(points[points[:, 0] < points[:, 0].min() + 1e-6, 2])


def paint(obj, red):
    mesh = obj.data
    for name, domain in (("BYTE_COLOR", "CORNER"), ("FLOAT_COLOR", "POINT")):
        layer = mesh.color_attributes.get(name) or mesh.color_attributes.new(name, name, domain)
        for item in layer.data:
            item.color = (red, 0, 0, 1)
    for item in (mesh.uv_layers.get("Second") or mesh.uv_layers.new(name="Second")).data:
        item.uv = (red, 0.5)
    group = obj.vertex_groups.get("Mine") or obj.vertex_groups.new(name="Mine")
    group.add(range(len(mesh.vertices)), red, "REPLACE")
    mesh.update()


def assert_painted(obj, mesh, red):
    for name in ("BYTE_COLOR", "FLOAT_COLOR"):
        assert_close([item.color[0] for item in mesh.color_attributes[name].data], red, 0.01)
    assert_close([item.uv[0] for item in mesh.uv_layers["Second"].data], red)
    index = obj.vertex_groups["Mine"].index
    assert_close([{g.group: g.weight for g in v.groups}[index] for v in mesh.vertices], red)


@pytest.mark.parametrize("painted_before", [False, True])
def test_applying_a_board_keeps_paint_uvs_weights_and_seams(painted_before):
    obj = folded()
    if painted_before:
        paint(obj, 0.2)
    thicken(obj, 0.05)
    seen = shown(obj)
    paint(obj, 0.75)
    obj.vertex_groups["Mine"].lock_weight = True
    for edge in obj.data.edges:
        edge.use_seam = all(obj.data.vertices[v].co.x == 0 for v in edge.vertices)
    apply_folds(obj)
    assert_close(shown(obj), seen)
    assert_painted(obj, obj.data, 0.75)
    assert [(group.name, group.lock_weight) for group in obj.vertex_groups] == [("Mine", True)]
    seams = [edge.vertices[:] for edge in obj.data.edges if edge.use_seam]
    assert len(seams) == 2 and not local(obj)[seams, 0].any()


def test_a_board_shows_new_paint_at_once(add_on):
    obj = folded(0.05)
    seen = shown(obj)
    for red in (0.25, 1.0):
        paint(obj, red)
        bpy.context.view_layer.update()
        assert_painted(obj, evaluated(obj), red)
    obj.vertex_groups["Mine"].name = "Renamed"
    obj.data.shade_smooth()
    bpy.context.view_layer.update()
    assert evaluated(obj).polygons[0].use_smooth
    assert_close(shown(obj), seen)


def test_a_boards_print_follows_its_uvs_without_the_add_on():
    obj = folded(0.05)
    before = np.array([item.uv for item in evaluated(obj).uv_layers[0].data])
    for item in obj.data.uv_layers[0].data:
        item.uv = (-0.1 * item.uv[1] + 3, 0.1 * item.uv[0])
    obj.data.update()
    after = [item.uv for item in evaluated(obj).uv_layers[0].data]
    assert_close(after, np.column_stack((-0.1 * before[:, 1] + 3, 0.1 * before[:, 0])))


@pytest.mark.parametrize("elements", [{"VERT"}, {"EDGE"}, {"FACE"}, {"VERT", "EDGE", "FACE"}, None])
def test_a_sorted_or_flipped_board_shows_its_sheet_and_says_so(elements):
    obj = folded()
    thin = shown(obj)
    thicken(obj, 0.05)
    thick = shown(obj)
    if elements:
        in_edit_mode(obj, bpy.ops.mesh.sort_elements, type="REVERSE", elements=elements)
    else:
        in_edit_mode(obj, bpy.ops.mesh.flip_normals)
    assert_same_points(shown(obj), thin)
    assert "bare sheet" in hinge_problem(obj)
    (rebuild_folds if elements == {"VERT"} else apply_folds)(obj)
    assert_same_points(shown(obj), thick)


@pytest.mark.parametrize("applied", [False, True])
@pytest.mark.parametrize("scale", [(10, 10, 10), (0.01, 0.01, 0.01), (3, 2, 1), (-1, 1, 2)])
def test_the_thickness_scales_with_the_object(scale, applied):
    obj = folded(0.05)
    obj.scale = scale
    if applied:
        bpy.ops.object.transform_apply()
    folds(obj)[0].angle = 1.0
    folds(obj)[1].remove()
    assert thickness_of(obj) == pytest.approx(0.05 * scale[2], rel=1e-3)
    obj.rotation_euler.z = math.pi * (scale[0] < 0)
    assert base_thickness(obj) == pytest.approx(0.05 * scale[2], rel=1e-3)


@pytest.mark.parametrize("thickness", [0, 0.05])
@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize("call", ["score", "rotate", "bend"])
def test_a_linked_duplicate_is_fitted_too(call, mode, thickness):
    obj = folded(thickness)
    bpy.ops.object.duplicate(linked=True)
    twin, line = bpy.context.object, ((0.8, 0, 0), (0.8, 2, 0))
    only_select(obj)
    set_mode(mode)
    {
        "score": lambda: score(obj, *line),
        "rotate": lambda: rotate(obj, 0.5, edge=CREASES[0], other_side=True),
        "bend": lambda: bend(obj, 0.5, line=line, radius=0.2, other_side=True),
    }[call]()
    set_mode("OBJECT")
    assert len(shown(twin)) > len(local(twin)) * bool(thickness)
    assert_close(shown(twin), shown(obj))
    assert_sound(twin)


@pytest.mark.parametrize("flipped", [False, True])
@pytest.mark.parametrize("angle", [0.7, math.pi])
def test_rotate_carries_the_folds_beyond_its_hinge(angle, flipped):
    vertices, faces = cells(["###", "..#"])
    obj = add_object(vertices, faces)
    add_fold(obj, 1.0, at(vertices, (2, 1, 0), (3, 1, 0)))
    before = shown(obj)
    if flipped:
        in_edit_mode(obj, bpy.ops.mesh.flip_normals)
    turn = rotate(obj, angle, edge=at(vertices, (1, 0, 0), (1, 1, 0)), other_side=True)
    before[turn.moved] = turned(
        before[turn.moved], (1, 0, 0), np.add((1, 0, 0), turn.axis.direction), angle
    )
    assert_close(shown(obj), before)
    assert_sound(obj)


@pytest.mark.parametrize("kind", ["crease", "radius", "solid", "animated"])
def test_flipping_normals_keeps_the_shape(kind):
    if kind == "solid":
        obj = add_object(*plate())
        size = np.ptp(local(obj), axis=0)
        top = local(obj).max(axis=0)
        for share in (0.2, 0.45):
            x = top[0] - share * size[0]
            edge = score(obj, (x, top[1] - size[1], top[2]), (x, top[1], top[2]))
            add_fold(obj, SIXTY, edge, radius=size[2] if share < 0.3 else None)
    else:
        obj = folded(
            radius=0.2 * (kind == "radius") or None, frames=(-9, 11) * (kind == "animated") or None
        )
    folds(obj)[0].angle = 0
    before = shown(obj)
    in_edit_mode(obj, bpy.ops.mesh.flip_normals)
    folds(obj)[0].remove()
    assert_close(shown(obj), before, 2e-4)
    with edit(obj) as bm:  # It is remembered, also once the hinge has left its bone.
        bmesh.ops.translate(bm, verts=bm.verts[:], vec=(0, 0, 500))
    rebuild_folds(obj)
    assert_close(shown(obj) - (0, 0, 500), before, 2e-3)
    assert_sound(obj)


def add_own_bone(obj, copied):
    rig = rig_of(obj)
    only_select(rig)
    set_mode("EDIT")
    bones = rig.data.edit_bones
    bone = bones.new("Mine")
    bone.head, bone.tail, bone.parent = (2.5, 1, 0), (2.5, 1, 1), bones["Fold 1"]
    if copied:
        bone["pga_rotate_fold"] = bones["Fold 2"]["pga_rotate_fold"]
    set_mode("OBJECT")
    only_select(obj)
    child = bpy.data.objects.new("Lamp", None)
    bpy.context.scene.collection.objects.link(child)
    child.parent, child.parent_type, child.parent_bone = rig, "BONE", "Mine"
    child.location = 0.1, 0.2, 0.3
    return child


def place_of(obj):
    bpy.context.view_layer.update()
    return np.array(obj.matrix_world)


@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize("end", ["apply", "remove"])
def test_a_bone_of_the_users_own_is_kept_with_its_child(end, copied):
    obj = folded()
    child = add_own_bone(obj, copied)
    obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), (0.3, 0.2, 0.1), (2, 2, 2)
    if end == "remove":
        folds(obj)[0].angle = 0
    before = place_of(child)
    bpy.ops.object.transform_apply()
    folds(obj)[1].remove()
    assert_close(place_of(child), before)
    apply_folds(obj) if end == "apply" else folds(obj)[0].remove()
    assert_close(place_of(child), before)
    assert (child.parent.data.bones.keys(), child.parent_bone) == (["Mine"], "Mine")
    assert not obj.modifiers and not child.parent.keys()


@pytest.mark.parametrize("watched", [False, True])
def test_a_label_that_is_duplicated_with_its_object_follows_the_copy(watched, request):
    if watched:
        request.getfixturevalue("add_on")
    obj = add_object(*STRIP)
    label = add_object(*cells(["#"], xs=(3.5, 4), ys=(0.5, 1)), name="Label")
    label.parent, label.location.z = obj, 0.001
    add_fold(obj, SIXTY, CREASES[1], carry=True)
    before = shown(label)
    only_select(obj, label)
    bpy.ops.object.duplicate_move(TRANSFORM_OT_translate={"value": (0, 5, 0)})
    copy, new = bpy.context.object, bpy.data.objects["Label.001"]
    folds(copy)[0].angle = 0
    assert_close(shown(new), np.add(local(label), (0, 5, 0.001)))
    assert_close(shown(label), before)


def test_a_bent_solid_with_faces_deleted_is_thickened_or_refused():
    for lost in range(0, 40, 3):
        bpy.data.batch_remove(bpy.data.objects)
        obj = add_object(*plate())
        top, size = local(obj).max(axis=0), np.ptp(local(obj), axis=0)
        x = top[0] - 0.4 * size[0]
        edge = score(obj, (x, top[1] - size[1], top[2]), (x, top[1], top[2]))
        add_fold(obj, 1.0, edge, radius=size[2] * (lost % 2) or None, segments=2)
        with edit(obj) as bm:
            faces = bm.faces[:]
            gone = {faces[lost % len(faces)], faces[(lost * 5 // 3 + 1) % len(faces)]}
            bmesh.ops.delete(bm, geom=list(gone), context="FACES")
        before = shown(obj)
        with suppress(HingeError):
            folds(obj)[0].angle = 1.0
            tip = local(obj)[:, 0] == top[0]
            if not rebuild_folds(obj) and not lost % 2:
                assert_close(shown(obj)[tip], before[tip], 1e-3)
        before = shown(obj)
        try:
            thicken(obj, size[2] / 10)
        except HingeError:
            assert_close(shown(obj), before)
        else:
            assert len(shown(obj)) >= 2 * len(before)


def test_a_failed_calculation_is_a_refusal_that_changes_nothing(monkeypatch):
    obj = folded()
    before = shown(obj)
    monkeypatch.setattr(guard, "UNFORESEEN", (ValueError,))
    monkeypatch.setattr("pga_rotate.sheet.board.plan.cleared", lambda *_: np.zeros(0).max())
    with pytest.raises(HingeError, match="can't be worked out"):
        pga_rotate.thicken(obj, 0.05)
    assert_close(shown(obj), before)


@pytest.mark.parametrize("other", ["own", "duplicate", "board", "mirrored", "radius", "only"])
def test_joined_objects_keep_their_folds_or_rebuilding_names_the_lost(other, add_on):
    obj = add_object(*STRIP) if other == "only" else folded()
    if other == "duplicate":
        bpy.ops.object.duplicate()
        second = bpy.context.object
    else:
        second = folded(0.05 * (other == "board"), radius=0.2 if other == "radius" else None)
    second.location, second.rotation_euler = (1, 5, 2), (0.4, 0.2, 2)
    second.scale.x = -1 if other == "mirrored" else 1
    folds(second)[1].angle, folds(second)[1].frames = -1.0, (-9, 11)
    thicken(second, 0) if other == "board" else None
    before = np.concatenate((shown(obj), shown(second)))
    only_select(obj, second)
    bpy.ops.object.join()
    assert "joined" in hinge_problem(obj)
    with pytest.raises(HingeError, match="joined"):
        add_fold(obj, 1.0, CREASES[0])
    if other == "radius":
        assert rebuild_folds(obj) == ["Fold 1", "Fold 2"]
        assert_close(shown(obj)[:8], before[:8])
    else:
        assert rebuild_folds(obj) == []
        assert_close(shown(obj), before)
        assert folds(obj)[-1].frames == (-9, 11)
    assert_sound(obj)
    assert len(bpy.context.scene.objects) == 2
    assert len(obj.vertex_groups) == len(folds(obj)) + 1


def test_a_subdivided_flap_is_noticed_until_it_is_rebuilt():
    obj = folded()
    in_edit_mode(obj, bpy.ops.mesh.subdivide)
    assert "new faces" in hinge_problem(obj)
    rebuild_folds(obj)
    assert_sound(obj)


@pytest.mark.parametrize("count", [1, 2])
def test_a_new_base_leaves_a_linked_duplicate_alone(count):
    obj = add_object(*STRIP)
    add_folds(obj, SIXTY, CREASES[:count], root=0)
    bpy.ops.object.duplicate(linked=True)
    twin, before = bpy.context.object, shown(obj)
    pga_rotate.set_base(obj, 2)
    assert_close(shown(twin), before)


def test_a_sheet_that_was_board_has_no_slot_left_and_can_be_joined():
    obj, other = folded(0.05), add_object(*STRIP)
    thicken(obj, 0)
    assert len(obj.material_slots) == len(obj.data.materials) == 0
    only_select(obj, other)
    bpy.ops.object.join()
    assert len(obj.data.polygons) == 6
