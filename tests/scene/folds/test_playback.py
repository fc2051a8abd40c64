"""A rig is ordinary Blender data: it plays, renders and exports without the add-on."""

import json
import math
import subprocess
import sys

import bpy
import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import directed_hausdorff

from pga_rotate import add_fold, add_folds, folds
from pga_rotate.scene.folds.rig import claim_rig
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_EDGES,
    PLACES,
    assert_close,
    folded_cross,
    place,
    shown,
)
from tests.support.gltf import Glb
from tests.support.meshes import HINGE, SHEET, add_object

pytestmark = pytest.mark.usefixtures("scene")
ANGLES = np.array([0.4, -1.1, 2.0, 4.5, -3.6])


def animated_cross(kind):
    obj = add_object(*CROSS)
    place(obj, kind)
    added = add_folds(obj, 0, CROSS_EDGES, CROSS_CENTRE, frames=(0, 8))
    for fold, angle in zip(added, ANGLES, strict=True):
        fold.angle = angle
    return obj


def exported(tmp_path, **options):
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "out.glb"), **options)
    return Glb(tmp_path / "out.glb")


def assert_plays(glb, obj):
    for frame in range(9):
        bpy.context.scene.frame_set(frame)
        played, expected = (
            glb.skinned(frame / 24),
            folded_cross(ANGLES * frame / 8, obj.matrix_world),
        )
        assert directed_hausdorff(played, expected)[0] < 2e-4
        assert directed_hausdorff(expected, played)[0] < 2e-4


@pytest.mark.parametrize("kind", PLACES)
def test_gltf_holds_the_folds_as_a_skinned_animation(kind, tmp_path):
    obj = animated_cross(kind)
    glb = exported(tmp_path)
    assert len(glb.json["animations"]) == 1
    assert_plays(glb, obj)


def test_gltf_keeps_the_pose_of_folds_without_frames(tmp_path):
    obj = add_object(*CROSS)
    add_folds(obj, 1.0, CROSS_EDGES, CROSS_CENTRE)
    folds(obj)[0].frames = (0, 8)
    played = exported(tmp_path).skinned(4 / 24)
    assert directed_hausdorff(played, folded_cross([0.5, 1, 1, 1, 1]))[0] < 2e-4


def test_gltf_follows_a_parent_that_was_added_and_animated_later(tmp_path):
    obj = animated_cross("uneven")
    bpy.ops.object.empty_add(location=(1, 2, 3))
    obj.parent = bpy.context.object
    for frame in (0, 8):
        obj.parent.rotation_euler.z = frame / 4
        obj.parent.keyframe_insert("rotation_euler", frame=frame)
    claim_rig(obj)
    assert_plays(exported(tmp_path), obj)


def test_gltf_of_the_whole_scene_holds_the_objects_own_animation(tmp_path):
    obj = animated_cross("uneven")
    for frame in (0, 8):
        obj.location.z = frame
        obj.keyframe_insert("location", frame=frame)
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, 8
    claim_rig(obj)
    assert_plays(exported(tmp_path, export_animation_mode="SCENE"), obj)


def test_solidify_thickens_the_folded_mesh():
    obj = add_object(*SHEET)
    solidify = obj.modifiers.new("Solidify", "SOLIDIFY")
    solidify.thickness, solidify.use_even_offset = 0.1, True
    add_fold(obj, math.pi / 2, edge=HINGE)
    assert_close(shown(obj).max(axis=0), (2.1, 1, 1))


_PLAY = """
import json, sys, bpy
bpy.context.preferences.filepaths.use_scripts_auto_execute = False
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/in.blend", use_scripts=False)
scene, poses = bpy.context.scene, []
for frame in (0, 4, 8):
    scene.frame_set(frame)
    obj = bpy.data.objects["Mesh"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    poses.append([(obj.matrix_world @ vertex.co)[:] for vertex in obj.data.vertices])
    scene.render.filepath = f"{sys.argv[1]}/{frame}.png"
    bpy.ops.render.render(write_still=True)
assert "pga_rotate" not in sys.modules
with open(sys.argv[1] + "/poses.json", "w") as file:
    json.dump(poses, file)
"""


def test_a_file_plays_and_renders_without_the_add_on_or_scripts(scene, tmp_path):
    obj = add_object(*CROSS)
    obj.scale = (2, 1, 0.5)
    add_folds(obj, math.pi / 2, CROSS_EDGES, CROSS_CENTRE, frames=(0, 8))
    matrix = np.array(obj.matrix_world)
    bpy.ops.object.camera_add(location=(3, 2, 9), rotation=(0, 0, 0))
    scene.camera, render = bpy.context.object, scene.render
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 8
    render.engine, render.film_transparent = "CYCLES", True
    render.resolution_x = render.resolution_y = 64
    scene.cycles.samples, scene.cycles.use_denoising = 4, False
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"))

    subprocess.run([sys.executable, "-c", _PLAY, tmp_path], cwd=tmp_path, check=True)
    poses = json.loads((tmp_path / "poses.json").read_text())
    for pose, angle in zip(poses, (0, math.pi / 4, math.pi / 2), strict=True):
        assert_close(pose, folded_cross([angle] * 5, matrix))
    for frame, area in ((0, 12), (8, 2)):  # seen from above, at 64 pixels to a unit of area
        alpha = np.array(Image.open(tmp_path / f"{frame}.png"))[..., 3] / 255
        assert alpha.sum() / 64 == pytest.approx(area, rel=0.05)
