"""Every kind of fold, through what users do to an object without meaning to change it."""

import math

import bpy
import numpy as np
import pytest
from scipy.spatial import KDTree

import pga_rotate
from pga_rotate import add_fold, add_folds, folds, rebuild_folds, score, thicken
from pga_rotate.core import Line
from pga_rotate.scene.folds import weights
from tests.support.folding import CROSS, CROSS_CENTRE, CROSS_EDGES, rig_of, shown
from tests.support.meshes import CUBE, HINGE, SHEET, add_object, at, cells, set_mode
from tests.support.patterns import FOUR
from tests.support.pieces import label, together

pytestmark = pytest.mark.usefixtures("add_on")

FRAMES = (1, 9)
KINDS, HABITS = {}, {}


def kind(make):
    return KINDS.setdefault(make.__name__, make)


def habit(act):
    return HABITS.setdefault(act.__name__, act)


def placed(shape):
    obj = add_object(*shape)
    obj.location, obj.rotation_euler, obj.scale = (1, -2, 3), (0, 0, 0.7), (2, 1, 0.5)
    bpy.context.view_layer.update()
    return obj


def plank(**options):
    obj = placed(CUBE)
    low, high = np.min(CUBE[0], axis=0), np.max(CUBE[0], axis=0)
    obj.scale = np.array([8, 2, 0.4]) / (high - low)
    bpy.context.view_layer.update()
    x = 0.3 * low[0] + 0.7 * high[0]
    ends = [np.array(obj.matrix_world) @ (x, y, high[2], 1) for y in (low[1], high[1])]
    add_fold(obj, 1.4, score(obj, ends[0][:3], ends[1][:3]), frames=FRAMES, **options)
    return obj


@kind
def mitre():
    return plank()


@kind
def radius():
    return plank(radius=0.5)


@kind
def board():
    obj = placed(CROSS)
    add_folds(obj, 1.2, CROSS_EDGES, CROSS_CENTRE, frames=FRAMES)
    thicken(obj, 0.05)
    return obj


@kind
def loop():
    obj = placed(FOUR.mesh)
    add_folds(obj, [1, None, -1, None], FOUR.creases, frames=FRAMES)
    return obj


@kind
def crossed():
    shape = cells(["##", "##"])
    obj = placed(shape)
    add_fold(obj, math.pi, at(shape[0], (1, 0, 0), (1, 1, 0)), frames=(1, 4))
    add_fold(obj, 2, at(shape[0], (0, 1, 0), (1, 1, 0)), frames=(4, 9))
    return obj


@kind
def carried():
    obj = placed(together(SHEET, label((2.2, 0.2), (2.8, 0.8), 0.001)))
    add_fold(obj, 1.2, HINGE, frames=FRAMES, carry=True)
    return obj


def choose(obj):
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj


@habit
def rename(obj, _):
    obj.name, rig_of(obj).name = 'A "b"', "Bones"
    for place, fold in enumerate(folds(obj)):
        fold.name = f'Tür "{place}"'


@habit
def rename_the_bones(obj, _):
    for place, bone in enumerate(b for b in rig_of(obj).data.bones if b.get("pga_rotate_fold")):
        bone.name = f"Bone {place}"


@habit
def change_a_duplicate(obj, _):
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    folds(copy)[0].name = "Other"
    folds(copy)[-1].angle = 0.3
    pga_rotate.apply_folds(copy)


@habit
def keep_only_a_duplicate(obj, _):
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    bpy.context.view_layer.update()
    pga_rotate.apply_folds(obj)
    bpy.data.objects.remove(obj)
    return copy


@habit
def change_a_linked_duplicate(obj, _):
    bpy.ops.object.duplicate(linked=True)
    folds(bpy.context.object)[-1].angle = 0.3


@habit
def save_and_open(obj, folder):
    name = obj.name
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "file.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "file.blend"))
    return bpy.data.objects[name]


@habit
def append(obj, folder):
    name = obj.name
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "file.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.append(directory=f"{folder / 'file.blend'}/Object/", filename=name)
    return bpy.data.objects[name]


@habit
def undo(obj, _):
    name = obj.name
    bpy.ops.ed.undo_push()
    folds(obj)[-1].remove()
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    return bpy.data.objects[name]


@habit
def apply_the_transform(obj, _):
    bpy.ops.object.transform_apply()


@habit
def set_the_origin(obj, _):
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


@habit
def sort_the_vertices(obj, _):
    set_mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.sort_elements(type="REVERSE", elements={"VERT", "EDGE", "FACE"})
    set_mode("OBJECT")
    rebuild_folds(obj)


@habit
def parent(obj, _):
    bpy.ops.object.empty_add(location=(4, 5, 6), rotation=(1, 2, 3))
    obj.select_set(True)
    bpy.ops.object.parent_set(keep_transform=True)


@habit
def hang_and_take_down(obj, _):
    pga_rotate.add_hinge(obj, 1.0, axis=Line.through((0, 0, 0), (0, 1, 1))).remove()


@habit
def push_down(obj, _):
    animation = rig_of(obj).animation_data
    animation.nla_tracks.new().strips.new("Strip", FRAMES[0], animation.action)
    animation.action = None


@habit
def export(obj, folder):
    pga_rotate.export_model(folder / "file.glb", [obj])


def assert_same_shape(obj, film, tolerance=2e-4):
    for frame, expected in film.items():
        points = shown(obj, frame)
        assert len(points) == len(expected)
        assert KDTree(points).query(expected)[0].max() < tolerance, frame


@pytest.mark.parametrize("act", HABITS)
@pytest.mark.parametrize("make", KINDS)
def test_it_plays_as_before_and_can_still_be_changed(make, act, tmp_path):
    obj = KINDS[make]()
    film = {frame: shown(obj, frame) for frame in (1, 6, 9)}
    assert np.abs(film[1] - film[9]).max() > 0.3
    choose(obj)
    obj = HABITS[act](obj, tmp_path) or obj
    bpy.context.view_layer.update()
    # Solved again from other numbers, a loop moves at a slightly different pace.
    assert_same_shape(obj, film, 1e-3 if (make, act) == ("loop", "sort_the_vertices") else 2e-4)

    fold = folds(obj)[-1]
    angle = fold.angle
    fold.angle = angle / 2
    assert KDTree(shown(obj, 9)).query(film[9])[0].max() > 0.05
    fold.angle = angle
    assert not rebuild_folds(obj)
    assert_same_shape(obj, {1: film[1], 9: film[9]})
    assert not pga_rotate.apply_folds(obj)
    assert_same_shape(obj, {1: film[9]})


def test_the_groups_of_a_heavy_mesh_go_at_once_and_nothing_stays_behind(monkeypatch):
    monkeypatch.setattr(weights, "_MANY_VISITS", 0)
    bystander, obj = add_object(*SHEET), radius()
    bystander.vertex_groups.new(name="Mine").add([1], 0.5, "REPLACE")
    bystander.select_set(True)
    film = {9: shown(obj, 9)}
    rebuild_folds(obj)
    pga_rotate.apply_folds(obj)
    assert_same_shape(obj, film)
    assert not obj.vertex_groups and not any(vertex.groups for vertex in obj.data.vertices)
    assert bystander.vertex_groups["Mine"].weight(1) == 0.5
    assert set(bpy.data.objects) == {bystander, obj}
    assert (len(bpy.data.meshes), len(bpy.data.scenes)) == (2, 1)
