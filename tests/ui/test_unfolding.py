"""The Unfold and Export Pattern operators."""

import bpy
import numpy as np
import pytest
from pypdf import PdfReader

from pga_rotate import folds
from tests.support.unfolding import corner_miss, shown

pytestmark = pytest.mark.usefixtures("add_on")


def meshes():
    return sorted(obj.name for obj in bpy.data.objects if obj.type == "MESH")


def test_one_click_opens_the_cube_on_the_timeline(scene):
    bpy.ops.mesh.primitive_cube_add()
    cube, before = bpy.context.object, shown([bpy.context.object])
    bpy.ops.object.mode_set(mode="EDIT")
    assert bpy.ops.object.pga_unfold() == {"FINISHED"}
    (piece,) = bpy.context.selected_objects
    assert cube.hide_get()
    assert corner_miss(before, shown([piece])) < 1e-5
    scene.frame_set(60)
    assert sorted(shown([piece]).extents) == pytest.approx([0, 6, 8], abs=1e-5)


def test_seams_marked_on_a_piece_change_the_cuts_until_they_are_cleared():
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.object.pga_unfold()
    data = bpy.context.object.data
    for loop in data.polygons[0].loop_indices:
        data.edges[data.loops[loop].edge_index].use_seam = True
    for _ in range(2):
        bpy.ops.object.pga_unfold()
        assert meshes() == ["Cube", "Cube Flat 1", "Cube Flat 2"]
        assert len(folds(bpy.context.object)) == 4
    bpy.data.objects["Cube Flat 2"].data.edges.foreach_set("use_seam", np.zeros(4, bool))
    bpy.ops.object.pga_unfold()
    assert meshes() == ["Cube", "Cube Flat"]
    assert sum(bool(armature.users) for armature in bpy.data.armatures) == 1


def test_a_renamed_piece_is_not_replaced():
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.object
    bpy.ops.object.pga_unfold(hide_model=False)
    bpy.context.object.name = "Mine"
    bpy.context.view_layer.objects.active = cube
    bpy.ops.object.pga_unfold()
    assert meshes() == ["Cube", "Cube Flat", "Mine"]


def test_a_scene_in_millimetres_prints_at_true_size(scene, tmp_path):
    scene.unit_settings.scale_length = 0.001
    bpy.ops.mesh.primitive_cube_add(size=50)
    bpy.ops.object.pga_unfold()
    bpy.ops.export_scene.pga_pattern(filepath=str(tmp_path / "net"))
    (page,) = PdfReader(tmp_path / "net.pdf").pages
    assert np.array(page.mediabox[2:], float) * 25.4 / 72 == pytest.approx([210, 160], abs=0.01)
