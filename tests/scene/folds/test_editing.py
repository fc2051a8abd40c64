"""Changing folds, and what becomes of them as the object is changed, copied and saved."""

import math

import bmesh
import bpy
import numpy as np
import pytest

from pga_rotate import HingeError, add_fold, add_folds, apply_folds, folds, rotate, rotate_objects
from pga_rotate.core import Line
from pga_rotate.scene.compat import curves_of
from pga_rotate.scene.folds import (
    apply,
    fold_progress,
    rebuild_folds,
    set_fold_progress,
    spread_folds,
)
from pga_rotate.scene.folds.health import hinge_problem, rig_problem
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_EDGES,
    PLACES,
    assert_close,
    edit,
    folded_cross,
    place,
    rig_of,
    shown,
    strip,
)
from tests.support.meshes import HINGE, SHEET, TIP, add_object, at, local, set_mode, turned, world
from tests.support.snapshot import decorate, snapshot

pytestmark = pytest.mark.usefixtures("scene")
SQUARE = math.pi / 2
NAMES = [f"Fold {number}" for number in range(1, 6)]


def cross(frames=None, kind=None):
    """All five creases at one radian, seen at frame 11."""
    obj = add_object(*CROSS)
    if kind:
        place(obj, kind)
    add_folds(obj, 1.0, CROSS_EDGES, CROSS_CENTRE, frames=frames)
    bpy.context.scene.frame_set(11)
    return obj


def assert_pose(obj, angles, frame=None):
    assert_close(shown(obj, frame), folded_cross(angles, obj.matrix_world), 5e-5)


def names(obj):
    return [fold.name for fold in folds(obj)]


@pytest.mark.parametrize("frames", [None, (1, 11)])
def test_a_new_angle_shows_at_once_and_rebuilds_nothing(frames):
    obj = cross(frames)
    armature = rig_of(obj).data.session_uid
    for angle in (0, 5.0):
        folds(obj)[1].angle = angle
        assert_pose(obj, [1, angle, 1, 1, 1])
    assert (folds(obj)[1].angle, folds(obj)[1].frames) == (5.0, frames)
    assert rig_of(obj).data.session_uid == armature


def test_frames_can_be_given_moved_and_taken_away():
    obj = cross()
    fold = folds(obj)[0]
    for frames, angle in (((1, 21), 0.5), ((30, 40), 0), ((-9, 16), 0.8), (None, 1)):
        fold.frames = frames
        assert_pose(obj, [angle, 1, 1, 1, 1])
        assert (fold.frames, fold.angle) == (frames, 1.0)
    assert not bpy.data.actions


def test_what_is_done_to_keys_and_bones_by_hand_is_read_and_kept():
    obj = cross()
    keyed, posed = folds(obj)[:2]
    keyed.frames = (1, 11)
    (curve,) = curves_of(rig_of(obj))
    curve.keyframe_points[1].co = (21, 2.0)
    curve.keyframe_points[0].interpolation = "CONSTANT"
    rig_of(obj).pose.bones["Fold 2"].rotation_euler.y = 0.25
    assert (keyed.frames, keyed.angle, posed.angle) == ((1, 21), 2.0, 0.25)
    keyed.angle = 1.5
    folds(obj)[4].remove()
    assert_pose(obj, [0, 0.25, 1, 1, 0], 20)
    assert_pose(obj, [1.5, 0.25, 1, 1, 0], 21)


@pytest.mark.parametrize("name", ["Lid", 'a"]\\b', "蓋" * 40, "Fold Base"])
def test_a_renamed_fold_goes_on_playing(name):
    obj = cross((1, 21))
    fold = folds(obj)[0]
    fold.name = name
    obj.name, rig_of(obj).name, obj.data.name = "A", "B", "C"
    fold.angle = 2.0
    rebuild_folds(obj)
    assert fold.name == name
    assert_pose(obj, [1, 0.5, 0.5, 0.5, 0.5], 11)


def test_a_name_that_is_taken_gets_a_number():
    first, second, *_ = folds(cross())
    first.name = second.name = "Flap"
    assert (first.name, second.name) == ("Flap", "Flap.001")


def test_a_fold_survives_the_renaming_of_its_bone_and_modifier():
    obj = cross((1, 11))
    rig_of(obj).data.bones["Fold 1"].name = "Other"
    obj.modifiers[0].name = "Mine"
    folds(obj)[0].angle = 2.0
    folds(obj)[4].remove()
    assert_pose(obj, [2, 1, 1, 1, 0])
    assert len(obj.vertex_groups) == 5


def test_removing_a_fold_keeps_those_that_rode_on_it():
    obj = cross((1, 11))
    fold = folds(obj)[1]
    fold.remove()
    assert_pose(obj, [1, 0, 1, 1, 1])
    assert len(curves_of(rig_of(obj))) == 4
    with pytest.raises(HingeError, match="removed"):
        fold.angle = 1


def assert_no_trace(obj):
    assert not obj.modifiers and not obj.keys() and not folds(obj)
    assert not bpy.data.armatures and not bpy.data.actions
    assert not [name for name in obj.data.attributes.keys() if "pga" in name]  # noqa: SIM118


def test_removing_the_last_fold_leaves_the_object_as_it_was():
    obj = decorate(add_object(*CROSS))
    before = snapshot(obj)
    for fold in add_folds(obj, 1.0, CROSS_EDGES, frames=(1, 5)):
        fold.remove()
    assert snapshot(obj) == before
    assert_no_trace(obj)


@pytest.mark.parametrize(
    ("overlap", "expected"),
    [
        (0, [(0, 6), (6, 12), (12, 18), (18, 24), (24, 30)]),
        (0.5, [(0, 10), (5, 15), (10, 20), (15, 25), (20, 30)]),
        (1, [(0, 30)] * 5),
    ],
)
def test_spreading_follows_the_order(overlap, expected):
    obj = cross()
    folds(obj)[4].index = 0
    spread_folds(obj, (0, 30), overlap)
    assert names(obj) == [NAMES[4], *NAMES[:4]]
    assert [fold.frames for fold in folds(obj)] == expected


def test_more_folds_than_frames_still_get_a_frame_each():
    obj = cross()
    spread_folds(obj, (1, 3))
    assert {fold.frames for fold in folds(obj)} == {(1, 2), (2, 3)}


def test_easing_starts_gently_and_outlasts_a_new_angle():
    obj = add_object(*SHEET)
    fold = add_fold(obj, 1.0, edge=HINGE)
    spread_folds(obj, (0, 20), ease=True)
    fold.angle = SQUARE
    assert shown(obj, 5)[TIP, 2] == pytest.approx(math.sin(SQUARE * (3 / 16 - 2 / 64)), abs=1e-3)
    assert_close(shown(obj, 20)[TIP], (2, 0, 1))


def test_progress_turns_still_folds_and_keeps_their_angles():
    obj = cross()
    for progress in (0, 0.25, 1):
        set_fold_progress(obj, progress)
        assert_pose(obj, [progress] * 5)
        assert (fold_progress(obj), folds(obj)[0].angle) == (progress, 1.0)


def test_progress_scrubs_the_timeline_once_folds_have_frames():
    obj = cross()
    set_fold_progress(obj, 0.1)
    spread_folds(obj, (10, 60))
    set_fold_progress(obj, 0.5)
    assert_pose(obj, [1, 1, 0.5, 0, 0])
    assert (bpy.context.scene.frame_current, fold_progress(obj)) == (35, 0.5)


@pytest.mark.parametrize("kind", PLACES)
def test_the_rig_goes_along_when_the_object_or_its_parent_moves(kind):
    obj = cross(kind=kind)
    top = obj.parent or obj
    top.location, top.rotation_euler, top.scale = (5, 1, 2), (1, 2, 3), top.scale * 0.5
    obj.location.x += 1
    assert_pose(obj, [1] * 5)
    assert rig_problem(obj) == hinge_problem(obj) == ""


@pytest.mark.parametrize("kind", ["uneven", "uneven parent"])
def test_swinging_everything_moves_the_rig_once(kind):
    obj = cross(kind=kind)
    before = shown(obj)
    rotate_objects(list(bpy.data.objects), 0.7, Line.through((0, 0, 0), (1, 2, 3)))
    assert_close(shown(obj), turned(before, (0, 0, 0), (1, 2, 3), 0.7), 5e-5)


def test_applying_the_objects_transform_changes_nothing_in_view():
    obj = cross(kind="uneven")
    before = shown(obj)
    bpy.ops.object.transform_apply()
    assert_close(shown(obj), before)
    assert rig_problem(obj) == hinge_problem(obj) == ""
    rebuild_folds(obj)
    assert_close(shown(obj), before)


def test_a_later_uneven_scale_is_noticed_and_rebuilding_makes_it_rigid():
    obj = cross()
    obj.scale = (3, 1, 0.5)
    bpy.context.view_layer.update()
    assert "scaled unevenly" in rig_problem(obj)
    rebuild_folds(obj)
    assert_pose(obj, [1] * 5)


def test_the_users_modifiers_armature_groups_and_animation_are_left_alone():
    obj = decorate(add_object(*SHEET))
    bpy.ops.object.armature_add()
    own = bpy.context.object
    own.data.bones[0].name = "Lid"
    own.pose.bones[0].location = (0, 0, 7)
    obj.parent = own
    obj.vertex_groups.new(name="Fold Base").add([0], 0.5, "REPLACE")
    obj.vertex_groups.active_index = 0
    for kind in ("ARMATURE", "SOLIDIFY", "BEVEL", "SUBSURF"):
        obj.modifiers.new(kind, kind).show_viewport = kind == "ARMATURE"
    obj.modifiers[0].object = own
    for frame in (1, 11):
        obj.location.y = frame - 1
        obj.keyframe_insert("location", frame=frame)
    bpy.context.view_layer.objects.active = obj
    before, action = snapshot(obj), obj.animation_data.action

    fold = add_fold(obj, SQUARE, edge=HINGE, name="Lid", frames=(1, 11))
    assert obj.modifiers.keys() == ["Folds", "ARMATURE", "SOLIDIFY", "BEVEL", "SUBSURF"]
    assert_close(shown(obj, 11)[[0, TIP]], [(0, 10, 0), (2, 10, 1)])
    assert (obj.parent, obj.animation_data.action, len(curves_of(obj))) == (own, action, 3)
    assert obj.vertex_groups.active.name == "Group"
    fold.remove()
    assert snapshot(obj) == before
    assert (len(obj.modifiers), own.data.bones.keys()) == (4, ["Lid"])


def test_a_hidden_or_excluded_object_can_be_folded():
    obj = add_object(*CROSS)
    obj.hide_viewport = True
    add_folds(obj, 1.0, CROSS_EDGES[1:], CROSS_CENTRE)
    rig_of(obj).hide_viewport = True
    add_fold(obj, 1.0, edge=CROSS_EDGES[0])
    obj.hide_viewport = False
    assert_pose(obj, [1] * 5)


@pytest.mark.parametrize("kind", ["uneven", "uneven parent"])
@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("with_rig", [False, True])
def test_a_duplicate_has_the_same_folds_and_changes_alone(with_rig, linked, kind):
    obj = cross((1, 11), kind)
    rig_of(obj).select_set(with_rig)
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    copy.location.x += 5
    assert names(copy) == NAMES
    folds(copy)[0].angle = 2.0
    folds(copy)[2].name = "Side"
    assert (copy.data == obj.data) == linked
    assert_pose(copy, [2, 1, 1, 1, 1])
    folds(copy)[1].remove()
    assert_pose(copy, [2, 0, 1, 1, 1])
    apply_folds(copy)
    assert_pose(obj, [1] * 5)
    assert (names(obj), rig_problem(obj), hinge_problem(obj)) == (NAMES, "", "")


def test_changing_the_original_first_leaves_its_duplicate_alone():
    obj = cross((1, 11))
    bpy.ops.object.duplicate(linked=True)
    copy = bpy.context.object
    folds(obj)[0].angle = 2.0
    apply_folds(obj)
    assert_pose(copy, [1] * 5)


def test_a_fold_outlives_undo():
    obj = cross()
    name, fold = obj.name, folds(obj)[0]
    bpy.ops.ed.undo_push()
    fold.angle, fold.name = 2.0, "Lid"
    folds(obj)[1].remove()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert (fold.name, fold.angle) == ("Fold 1", 1.0)
    assert_pose(bpy.data.objects[name], [1] * 5)
    bpy.ops.ed.redo()
    assert_pose(bpy.data.objects[name], [2, 0, 1, 1, 1])


def test_folds_can_be_edited_after_saving_and_reopening(tmp_path):
    cross((1, 11))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cross.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "cross.blend"))
    obj = bpy.data.objects["Mesh"]
    assert [(f.name, f.angle, f.frames) for f in folds(obj)] == [(n, 1, (1, 11)) for n in NAMES]
    folds(obj)[2].remove()
    assert_pose(obj, [1, 1, 0, 1, 1])


@pytest.mark.parametrize("link", [False, True])
def test_an_appended_object_brings_its_folds_and_a_linked_one_is_read_only(tmp_path, link):
    cross((1, 11))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cross.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "cross.blend"), link=link) as (_, wanted):
        wanted.objects = ["Mesh"]
    (obj,) = wanted.objects
    bpy.context.scene.collection.objects.link(obj)
    if link:
        with pytest.raises(HingeError, match="library"):
            folds(obj)[0].angle = 2
    else:
        folds(obj)[0].angle = 2
    assert_pose(obj, [1 if link else 2, 1, 1, 1, 1], 11)


@pytest.mark.parametrize(("stored", "message"), [({"version": 4}, "newer"), ("?", "damaged")])
def test_a_record_that_cannot_be_read_is_refused_and_still_plays(stored, message):
    obj = cross()
    obj["pga_rotate_folds"] = stored
    for call in (folds, apply_folds, rebuild_folds, lambda obj: add_folds(obj, 1.0)):
        with pytest.raises(HingeError, match=message):
            call(obj)
    assert_pose(obj, [1] * 5)


def test_a_hinge_that_is_gone_is_named_and_rebuilding_drops_it():
    obj = cross((1, 11))
    with edit(obj) as bm:
        bmesh.ops.dissolve_edges(bm, edges=[bm.edges.get([bm.verts[v] for v in CROSS_EDGES[1]])])
    assert '"Fold 2" is gone' in hinge_problem(obj)
    with pytest.raises(HingeError, match='"Fold 2" is gone'):
        apply_folds(obj)
    assert rebuild_folds(obj) == ["Fold 2"]
    assert_pose(obj, [1, 0, 1, 1, 1])
    assert hinge_problem(obj) == ""


@pytest.mark.parametrize("mend", [rebuild_folds, lambda obj: folds(obj)[0].remove()])
@pytest.mark.parametrize("lost_face", [4, 5])
def test_dissolving_a_hinge_spares_the_fold_that_carried_it(lost_face, mend):
    obj = cross()
    with edit(obj) as bm:  # Blender gives the merged face the attributes of the first.
        faces = sorted(bm.faces[4:], key=lambda face: face.index == lost_face)
        bmesh.utils.face_join(faces)
    mend(obj)
    assert_pose(obj, [0, 1, 1, 1, 1])


def test_a_copy_of_part_of_the_mesh_does_not_confuse_a_fold():
    obj = add_object(*SHEET)
    add_fold(obj, SQUARE, edge=HINGE)
    with edit(obj) as bm:
        bmesh.ops.duplicate(bm, geom=bm.faces[:])
        bmesh.ops.translate(bm, verts=bm.verts[6:], vec=(0, 0, -5))
    assert rebuild_folds(obj) == []
    assert_close(shown(obj)[TIP], (2, 0, 1))
    assert_close(shown(obj)[6:], local(obj)[6:])


def test_a_crease_that_an_edit_made_longer_is_followed():
    obj = add_object(*SHEET)
    add_fold(obj, SQUARE, edge=HINGE)
    with edit(obj) as bm:
        old = [bm.verts[index] for index in (3, 2, 5)]
        new = [bm.verts.new((x, 2, 0)) for x in (0, 2, 3)]
        for side in (0, 1):
            bm.faces.new((old[side], old[side + 1], new[side + 1], new[side]))
    assert hinge_problem(obj) == "The mesh has new faces."
    assert rebuild_folds(obj) == []
    assert_close(shown(obj)[6:], [(0, 2, 0), (2, 2, 0), (2, 2, 1)])


def test_folds_survive_renumbering_subdividing_and_triangulating():
    obj = cross()
    with edit(obj) as bm:
        bmesh.ops.subdivide_edges(bm, edges=bm.edges[:], cuts=2, use_grid_fill=True)
        bmesh.ops.triangulate(bm, faces=bm.faces[:])
        for elements in (bm.verts, bm.edges, bm.faces):
            elements.index_update()
            elements.sort(key=lambda element: -element.index)
    assert rebuild_folds(obj) == []
    assert_close(shown(obj)[list(at(local(obj), *CROSS[0]))], folded_cross([1] * 5))


def test_a_flap_that_has_outgrown_the_body_is_still_the_side_that_moves():
    obj = add_object(*SHEET)
    add_fold(obj, SQUARE, edge=HINGE)
    with edit(obj) as bm:
        for vertex, x in zip(bm.verts, (0, 1, 1, 0, 9, 9), strict=True):
            vertex.co.x = x
    assert 'hinge of "Fold 1"' in hinge_problem(obj)
    rebuild_folds(obj)
    assert_close(shown(obj)[[0, TIP]], [(0, 0, 0), (1, 0, 8)])


def test_rotate_can_turn_the_mesh_under_its_folds():
    blank, edges = strip(3)
    obj = add_object(*blank)
    add_fold(obj, SQUARE, edge=edges[1])
    rotate(obj, SQUARE, edge=edges[0], other_side=True)
    rebuild_folds(obj)
    assert_close(shown(obj)[list(at(blank[0], (3, 0, 0)))], [(0, 0, 1)])


@pytest.mark.parametrize("lost", ["rig", "modifier", "group", "constraints"])
def test_rebuilding_restores_what_was_deleted(lost):
    obj = cross((1, 21))
    {
        "rig": lambda: bpy.data.objects.remove(rig_of(obj)),
        "modifier": lambda: obj.modifiers.clear(),
        "group": lambda: obj.vertex_groups.remove(obj.vertex_groups[0]),
        "constraints": lambda: rig_of(obj).constraints.clear(),
    }[lost]()
    assert rig_problem(obj)
    folds(obj)[0].angle = 2.0
    rebuild_folds(obj)
    obj.location.z = 3
    assert_pose(obj, [1, 0.5, 0.5, 0.5, 0.5])
    assert (rig_problem(obj), len(obj.modifiers), len(bpy.context.scene.objects)) == ("", 1, 2)


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
@pytest.mark.parametrize("kind", PLACES)
def test_applying_bakes_the_present_frame(kind, mode):
    obj = cross((1, 21), kind)
    set_mode(mode)
    apply_folds(obj)
    assert obj.mode == mode
    assert_close(world(obj), folded_cross([0.5] * 5, obj.matrix_world), 5e-5)
    assert_no_trace(obj)


@pytest.mark.parametrize("scale", [(1, 1, 3), (-1, 2, 1)])
def test_applying_bakes_what_is_seen_after_a_later_stretch(scale):
    obj = cross()
    obj.scale = scale
    seen = shown(obj)
    apply_folds(obj)
    assert_close(world(obj), seen)


def test_after_blender_applied_the_modifier_applying_only_cleans_up():
    obj = cross((1, 11))
    bpy.ops.object.modifier_apply(modifier="Folds")
    apply_folds(obj)
    assert_pose(obj, [1] * 5)
    assert_no_trace(obj)


def test_applying_that_fails_midway_leaves_the_folds_and_the_flat_mesh(monkeypatch):
    obj = decorate(cross())
    obj.shape_key_add()
    before = snapshot(obj)

    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr(apply, "carried_children", fail)
    with pytest.raises(MemoryError):
        apply_folds(obj)
    assert snapshot(obj) == before and names(obj) == NAMES
    assert_pose(obj, [1] * 5)


def test_applying_turns_shape_keys_and_custom_normals_and_keeps_uvs():
    obj = decorate(add_object(*SHEET))
    obj.data.normals_split_custom_set([(0, 0, 1)] * 4 + [(0.6, 0, 0.8)] * 4)
    obj.shape_key_add()
    obj.shape_key_add().data[TIP].co.z = 0.1
    uvs = snapshot(obj)["UVMap"]
    add_fold(obj, SQUARE, edge=HINGE)
    apply_folds(obj)
    assert_close(obj.data.shape_keys.key_blocks[1].data[TIP].co, (1.9, 0, 1))
    assert_close(obj.data.corner_normals[5].vector, (-0.8, 0, 0.6), 1e-3)
    assert snapshot(obj)["UVMap"] == uvs


def test_two_hundred_nested_folds_roll_a_strip_into_a_ring():
    blank, edges = strip(201)
    obj = add_object(*blank)
    add_folds(obj, math.tau / 201, edges, root=0)
    ends = list(at(blank[0], (0, 0, 0), (201, 0, 0)))
    assert np.ptp(shown(obj)[ends], axis=0).max() < 2e-3
    apply_folds(obj)
    assert np.ptp(local(obj)[ends], axis=0).max() < 2e-3
