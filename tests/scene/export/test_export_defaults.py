"""Blender's own exporters, at their defaults, write folds and hinges that load and play."""

import bpy
import pytest

from pga_rotate import add_fold, add_hinge, folds
from pga_rotate.scene.folds.health import rig_problem
from pga_rotate.scene.folds.rig import claim_rig
from tests.scene.export.test_export import bent, carrying, closed_loop, cross
from tests.support.doors import JAMB, adopt, empty, keyed, leaf, line
from tests.support.files import ROOT
from tests.support.folding import assert_close, rig_of, shown
from tests.support.meshes import HINGE, SHEET, add_object
from tests.support.playback import FBX_IMPORTERS, assert_same_film, film, played_fbx, played_gltf

pytestmark = pytest.mark.usefixtures("scene")
FRAMES = (1, 3, 5)


def moving(kind, frames):
    obj = cross(kind, frames)
    if "parent" not in kind and kind != "uneven":
        obj.parent = empty("Shelf", (1, 2, 3), (1, 2, 3))
    keyed(obj.parent or obj, (1, 5))
    claim_rig(obj)


def folding_door():
    first, second = leaf("First"), leaf("Second", 0.5)
    add_hinge(first, 1.0, line(JAMB), frames=(1, 5))
    add_hinge(second, -2.0, line(((0.5, 0, 0), (0.5, 0, 1))), carrier=first, frames=(1, 5))


def door_on_a_slider():
    door = leaf()
    adopt(empty("Slider", (1, 2, 3)), door)
    keyed(door.parent, (1, 5))
    add_hinge(door, 1.0, line(JAMB), frames=(1, 5), carrier=empty("Frame"))


SCENES = {
    "uneven": lambda: cross("uneven"),
    "mirrored": lambda: cross("mirrored"),
    "moving for longer than it folds": lambda: moving("uneven", (1, 3)),
    "on a moving parent": lambda: moving("even", (1, 5)),
    "on a moving stretched parent": lambda: moving("uneven parent", (1, 5)),
    "mitre": lambda: bent(None),
    "hinged": lambda: add_hinge(cross(), 1.0, line(JAMB), frames=(1, 5)),
    "folding door": folding_door,
    "door on a slider": door_on_a_slider,
    "radius": lambda: bent(0.06),
    "loop": closed_loop,
    "carried": carrying,
}


def assert_exports(folder, frames=FRAMES, first=1, importers=FBX_IMPORTERS, gltf=True):
    seen = film(frames)
    bpy.ops.export_scene.fbx(filepath=str(folder / "out.fbx"))
    if gltf:
        bpy.ops.export_scene.gltf(filepath=str(folder / "out.glb"))
        assert_same_film(played_gltf(folder / "out.glb", frames, first), seen)
    for importer in importers:
        assert_same_film(played_fbx(folder / "out.fbx", frames, importer, first), seen)


@pytest.mark.parametrize("name", SCENES)
def test_it_loads_in_place_and_plays(name, tmp_path):
    SCENES[name]()
    # The newer FBX importer misplaces every skinned mesh whose parent is stretched.
    assert_exports(tmp_path, importers=FBX_IMPORTERS[:1] if "stretched" in name else FBX_IMPORTERS)


@pytest.mark.parametrize("second", [{"frames": (1, 5)}, {"radius": 0.2}])
def test_two_folded_objects_each_play_their_own_folds(second, tmp_path):
    for y, angle, options in ((0, 1.0, {"frames": (1, 5)}), (2, -2.0, second)):
        obj = add_object(*SHEET, name=f"Sheet {y}")
        obj.location.y = y
        add_fold(obj, angle, edge=HINGE, **options)
    assert_exports(tmp_path, gltf="frames" in second)


def test_a_rig_of_version_1_moves_beside_its_object_and_then_exports(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/stored/folds-1.blend"))
    obj = bpy.data.objects["Blank"]
    before = shown(obj, 15)
    assert rig_of(obj).parent == obj
    claim_rig(obj)
    assert rig_of(obj).parent is None
    assert_close(shown(obj, 15), before)
    assert_exports(tmp_path, (0, 15, 20), first=0)


@pytest.mark.parametrize("kind", ["uneven", "mirrored", "uneven parent"])
@pytest.mark.parametrize("habit", ["apply", "origin"])
def test_applying_the_transform_or_setting_the_origin_moves_nothing(habit, kind):
    obj = cross(kind)
    before = shown(obj, 4)
    if habit == "apply":
        bpy.ops.object.transform_apply()
    else:
        bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
    assert_close(shown(obj), before, 5e-5)
    assert not rig_problem(obj)


def test_a_duplicate_with_its_rig_folds_in_its_own_place_without_the_add_on():
    before = shown(cross("uneven"), 4)
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.duplicate()
    copy = bpy.data.objects["Mesh.001"]
    copy.location.x += 5
    assert_close(shown(copy) - (5, 0, 0), before)
    claim_rig(copy)
    bpy.data.objects.remove(bpy.data.objects["Mesh"])
    assert_close(shown(copy) - (5, 0, 0), before)


def test_the_last_fold_takes_all_of_the_rig_with_it():
    obj = cross()
    keyed(obj)
    for fold in folds(obj):
        fold.remove()
    assert (list(bpy.data.objects), list(bpy.data.actions)) == ([obj], [obj.animation_data.action])
