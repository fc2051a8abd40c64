"""`export_model` writes what the viewport shows, judged by playing the file."""

import math

import bpy
import numpy as np
import pytest
import trimesh

from pga_rotate import HingeError, add_fold, add_folds, add_hinge, export_model, folds, thicken
from pga_rotate.scene.export import as_shown
from pga_rotate.scene.folds.rig import claim_rig
from tests.scene.folds.test_bends import plate
from tests.scene.folds.test_parts import CARD, ON_TAB, SPINE, knob
from tests.support.doors import JAMB, adopt, empty, keyed, leaf, line
from tests.support.dressed import assert_harmless
from tests.support.folding import CROSS, CROSS_CENTRE, CROSS_EDGES, PLACES, place, rig_of
from tests.support.gltf import Glb
from tests.support.meshes import HINGE, SHEET, add_object
from tests.support.pieces import together
from tests.support.playback import (
    FBX_IMPORTERS,
    assert_same_film,
    film,
    played_fbx,
    played_gltf,
    played_usd,
)
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")
FRAMES = (1, 2, 4, 5)
SPAN = (1, 5)


def cross(kind="even", frames=SPAN):
    obj = add_object(*CROSS)
    place(obj, kind)
    add_folds(obj, [0.4, -1.1, 2.0, 1.5, -2.6], CROSS_EDGES, CROSS_CENTRE, frames=frames)
    return obj


def modified(obj, kind, **settings):
    modifier = obj.modifiers.new(kind.title(), kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return obj


def smooth(obj):
    obj.data.shade_smooth()
    return obj


def meeting_lids():
    """The two halves join where the flap lands on the mirror's plane."""
    obj = add_object(np.array(SHEET[0]) * (0.5, 1, 1), SHEET[1])
    obj.data.vertices[4].co.x = obj.data.vertices[5].co.x = 2
    add_fold(obj, math.radians(179.99), edge=HINGE, frames=SPAN)
    return modified(obj, "MIRROR")


def bent(radius):
    obj, edges = plate(30, 60)
    obj.scale = (0.02,) * 3
    add_folds(obj, 1.5, edges, frames=SPAN, radius=radius)
    return obj


def keyed_shape():
    obj = add_object(*SHEET)
    obj.shape_key_add()
    key = obj.shape_key_add(name="Curl")
    key.data[4].co.x = key.data[5].co.x = 3.5
    for frame, key.value in zip(SPAN, (0.2, 1), strict=True):
        key.keyframe_insert("value", frame=frame)
    add_fold(obj, 1.5, edge=HINGE, frames=SPAN)
    return modified(obj, "SOLIDIFY", thickness=0.1)


def with_children():
    obj, label, tag = cross("uneven"), leaf("Label"), leaf("Tag")
    adopt(obj, tag)
    label.parent, label.parent_type, label.parent_bone = rig_of(obj), "BONE", "Fold 2"
    keyed(obj, SPAN)


def on_a_hinge():
    obj, door = cross("mirrored"), leaf()
    adopt(empty("House", (1, 2, 3), (0, 0, 1), (1, 2, 4)), door)
    keyed(door.parent, SPAN)
    add_hinge([obj, door], 2.0, line(JAMB), frames=SPAN, limits=(0.7, 3))


def stretched_later(parent):
    obj = cross()
    if parent:
        obj.parent = empty("House")
        keyed(obj, SPAN)
    (obj.parent or obj).scale = (1, 2, 0.5)


def own_armature(folded):
    bpy.ops.object.armature_add()
    own, obj = bpy.context.object, add_object(*SHEET)
    obj.vertex_groups.new(name="Bone").add(range(6), 1, "REPLACE")
    modified(obj, "ARMATURE", object=own).parent = own
    for frame, own.pose.bones[0].location.y in zip(SPAN, (0.5, 2), strict=True):
        own.pose.bones[0].keyframe_insert("location", frame=frame)
    if folded:
        add_fold(obj, 1.5, edge=HINGE, frames=SPAN)


def several():
    for kind in PLACES[:3]:
        cross(kind)
    bpy.data.objects["Mesh.001"].parent = bpy.data.objects["Mesh"]


def named_alike():
    """By name and by age, one rig comes straight after the other."""
    sheets = [add_object(*SHEET, name=name) for name in ("Box", "Box 2")]
    for obj, angle in zip(sheets, (1.0, -2.0), strict=True):
        add_fold(obj, angle, edge=HINGE, frames=SPAN)


def carrying():
    obj = add_object(*together(CARD, ON_TAB))
    child = knob(obj, (5, 1, 0))
    add_fold(obj, 1.2, SPINE, frames=SPAN, carry=True)
    return child


def moving_children():
    """A hinge on a flap, and keys of their own on a flap and on the base."""
    add_hinge(carrying(), 1.0, line(((5, 0, 0), (5, 1, 0))), frames=SPAN)
    obj, label, tag = bpy.data.objects["Mesh"], leaf("Label"), leaf("Tag")
    label.parent, label.parent_type, label.parent_bone = rig_of(obj), "BONE", "Fold 1"
    adopt(obj, tag)
    keyed(label, SPAN)
    keyed(tag, SPAN)


def closed_loop():
    rim = [(math.cos(a), math.sin(a), 0) for a in np.radians([0, 120, 180, 240])]
    obj = add_object([(0, 0, 0), *rim], [(0, 1 + n, 1 + (n + 1) % 4) for n in range(4)])
    add_folds(obj, [1, 1, -1, 1], [(0, 1 + n) for n in range(4)], frames=SPAN)


SCENES = {
    **{kind: lambda kind=kind: cross(kind) for kind in PLACES},
    "no frames": lambda: cross("mirrored parent", None),
    "smooth": lambda: smooth(cross()),
    "solidify": lambda: modified(cross("uneven"), "SOLIDIFY", thickness=0.1, use_even_offset=True),
    "mirror": lambda: modified(cross(), "MIRROR", use_axis=(True, True, False)),
    "mirror that merges": meeting_lids,
    "array": lambda: modified(cross(), "ARRAY"),
    "subdivision": lambda: smooth(modified(cross(), "SUBSURF", levels=1)),
    "mitre": lambda: bent(None),
    "radius": lambda: bent(0.06),
    "shape key": keyed_shape,
    "children": with_children,
    "hinge": on_a_hinge,
    "stretched later": lambda: stretched_later(False),
    "sheared later": lambda: stretched_later(True),
    "three at once": several,
    "named alike": named_alike,
    "carried": carrying,
    "moving children": moving_children,
    "loop": closed_loop,
    "board": lambda: thicken(cross(), 0.05),
    "own armature": lambda: own_armature(False),
    "own armature and folds": lambda: own_armature(True),
}


ALSO_FBX = ("mirrored parent", "no frames", "solidify", "mirror", "mitre", "shape key", "children")
ALSO_FBX += ("hinge", "three at once", "own armature", "named alike", "carried", "moving children")


@pytest.mark.parametrize("name", SCENES)
def test_the_file_plays_as_the_viewport_does(name, scene, tmp_path):
    SCENES[name]()
    scene.frame_set(2)
    shown = film(FRAMES)
    assert not export_model(tmp_path / "out.glb").warnings
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown, degrees=1)
    assert_same_film({2: Glb(tmp_path / "out.glb").play()}, {2: shown[2]}, degrees=1)
    assert len(Glb(tmp_path / "out.glb").json.get("animations", ())) == (name != "no frames")
    if name in ALSO_FBX:
        export_model(tmp_path / "out.fbx")
        for importer in FBX_IMPORTERS:
            assert_same_film(played_fbx(tmp_path / "out.fbx", FRAMES, importer), shown, degrees=2)


@pytest.mark.parametrize("name", ["solidify", "children", "hinge"])
def test_usd_plays_too(name, tmp_path):
    SCENES[name]()
    shown = film(FRAMES)
    export_model(tmp_path / "out.usdz")
    assert_same_film(played_usd(tmp_path / "out.usdz", FRAMES), shown)


def test_a_surface_that_would_take_too_many_bones_is_written_pose_by_pose(tmp_path, monkeypatch):
    monkeypatch.setattr("pga_rotate.scene.export.skinning.MOST_FITTED_BONES", 10)
    smooth(modified(cross(), "SUBSURF", levels=2))
    shown = film(FRAMES)
    for suffix in ("glb", "fbx"):
        export_model(tmp_path / f"out.{suffix}")
    assert "skins" not in Glb(tmp_path / "out.glb").json
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown, degrees=1)
    for importer in FBX_IMPORTERS:
        assert_same_film(played_fbx(tmp_path / "out.fbx", FRAMES, importer), shown)


def test_an_animation_that_starts_before_frame_0_is_moved_there(tmp_path):
    cross(frames=(-2, 2))
    shown = {frame + 2: meshes for frame, meshes in film([-2, 1]).items()}
    export_model(tmp_path / "out.fbx")
    assert_same_film(played_fbx(tmp_path / "out.fbx", shown, FBX_IMPORTERS[0]), shown)


def test_an_object_may_grow_from_nothing(tmp_path):
    obj = cross("uneven")
    for frame, share in ((4, 1), (1, 0)):
        obj.scale *= share
        obj.keyframe_insert("scale", frame=frame)
    shown = film((2, 5))
    export_model(tmp_path / "out.glb")
    assert_same_film(played_gltf(tmp_path / "out.glb", shown), shown, degrees=1)
    assert len(Glb(tmp_path / "out.glb").json["skins"][0]["joints"]) == 6


def test_between_two_frames_panels_and_doors_stay_on_their_hinges(scene, tmp_path):
    modified(cross(), "MIRROR")
    add_hinge(leaf(), 3.0, line(JAMB), frames=SPAN)
    export_model(tmp_path / "out.glb")
    assert_same_film(played_gltf(tmp_path / "out.glb", [2.5]), film([2.5]))


def test_materials_uvs_and_pictures_come_along(tmp_path):
    obj = add_object(*SHEET)
    corners = np.array(SHEET[0])[np.ravel(SHEET[1])]
    obj.data.uv_layers.new().uv.foreach_set("vector", (corners[:, :2] / 4).ravel())
    for name in ("Paper", "Ink"):
        obj.data.materials.append(material := bpy.data.materials.new(name))
    obj.data.polygons[1].material_index, material.use_nodes = 1, True
    nodes = material.node_tree.nodes
    picture = nodes.new("ShaderNodeTexImage")
    picture.image = bpy.data.images.new("Print", 4, 4)
    material.node_tree.links.new(picture.outputs[0], nodes["Principled BSDF"].inputs[0])
    add_fold(obj, 1.0, edge=HINGE, frames=SPAN)
    export_model(tmp_path / "box.gltf")
    assert {file.suffix for file in tmp_path.iterdir()} == {".gltf", ".bin", ".png"}
    parts = {m.visual.material.name: m for m in trimesh.load(tmp_path / "box.gltf").dump()}
    assert parts.keys() == {"Paper", "Ink"}
    assert parts["Ink"].visual.material.baseColorTexture.size == (4, 4)
    np.testing.assert_allclose(
        parts["Ink"].visual.uv, parts["Ink"].vertices[:, ::2] / (4, -4), 0, 1e-6
    )


def test_shape_keys_stay_and_each_fold_keeps_its_bone(tmp_path):
    obj = cross()
    obj.shape_key_add()
    obj.shape_key_add(name="Dent").data[0].co.z = 1
    folds(obj)[1].frames = None
    export_model(tmp_path / "out.glb")
    glb = Glb(tmp_path / "out.glb").json
    assert glb["meshes"][0]["extras"]["targetNames"] == ["Dent"]
    joints = {glb["nodes"][joint]["name"] for joint in glb["skins"][0]["joints"]}
    assert joints == {"Fold Base", *(fold.name for fold in folds(obj))}


def test_the_frames_are_those_of_the_keys_unless_given(scene, tmp_path):
    obj = cross(frames=(290, 300))
    scene.render.frame_map_new = 200
    path, shown = tmp_path / "out.glb", film([590])
    assert export_model(path).frames == (580, 600)
    assert_same_film(played_gltf(path, [590], first=580), shown)
    assert export_model(path, obj, frames=(585, 590.5)).frames == (585, 591)
    scene.frame_set(590)
    assert export_model(path, animation=False).frames is None
    assert_same_film({590: Glb(path).play()}, shown)


def test_given_objects_bring_their_children_and_may_be_hidden(tmp_path):
    with_children()
    obj, other = bpy.data.objects["Mesh"], leaf("Other")
    shown = {frame: {"Mesh": f["Mesh"], "Label": f["Label"]} for frame, f in film(FRAMES).items()}
    obj.hide_viewport = rig_of(obj).hide_viewport = bpy.data.objects["Tag"].hide_viewport = True
    assert export_model(tmp_path / "out.glb", [rig_of(obj)]).objects == ("Mesh", "Label")
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown)
    assert export_model(tmp_path / "out.glb").objects == ("Label", other.name)


def test_a_modifier_whose_faces_come_and_go_is_left_out_with_a_warning(tmp_path):
    obj = modified(cross(), "SOLIDIFY", thickness=0.1)
    shown = film(FRAMES)
    modified(obj, "BEVEL", width=0.01)
    (warning,) = export_model(tmp_path / "out.glb").warnings
    assert '"Bevel"' in warning
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"path": "out.obj"}, "must end in"),
        ({"path": "nowhere/out.glb"}, "doesn't exist"),
        ({"path": None}, "path is needed"),
        ({"objects": []}, "nothing to export"),
        ({"objects": "Mesh"}, "An object is needed"),
        ({"frames": (5, 1)}, "must come after"),
        ({"frames": (1, 1_000_000)}, "10,000 frames"),
    ],
)
def test_a_refusal_writes_and_changes_nothing(arguments, words, tmp_path, monkeypatch):
    cross()
    monkeypatch.chdir(tmp_path)
    before = file_state()
    with pytest.raises(HingeError, match=words):
        export_model(**{"path": "out.glb"} | arguments)
    assert not differences(before, file_state())
    assert not list(tmp_path.iterdir())


def test_a_failing_exporter_leaves_the_old_file_and_the_scene(tmp_path, monkeypatch):
    def fail(path, _):
        path.write_text("half")
        raise MemoryError

    cross()
    (path := tmp_path / "out.glb").write_text("old")
    before = file_state()
    monkeypatch.setattr("pga_rotate.scene.export.model.write", fail)
    with pytest.raises(MemoryError):
        export_model(path)
    assert not differences(before, file_state())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_pose_that_is_not_keyed_yet_survives(scene, tmp_path):
    obj = cross()
    scene.frame_set(2)
    folds(obj)[0].turn_to(1.0)
    export_model(tmp_path / "out.glb")
    bpy.context.view_layer.update()
    assert rig_of(obj).pose.bones["Fold 1"].rotation_euler.y == 1


def test_any_exporter_can_be_called_on_stand_ins(tmp_path):
    with_children()
    obj = modified(bpy.data.objects["Mesh"], "SOLIDIFY", thickness=0.1)
    adopt(empty("Shelf", (1, 2, 3)), obj)
    claim_rig(obj)
    leaf("Other")
    shown, before = film(FRAMES), file_state()
    with as_shown() as staged:
        assert staged.frames == SPAN
        bpy.ops.export_scene.gltf(
            filepath=str(tmp_path / "out.glb"), export_anim_single_armature=False
        )
    assert not differences(before, file_state())
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown, degrees=1)


def test_nothing_in_the_scene_changes(mode, tmp_path):
    def prepare(obj):
        add_fold(obj, 1.0, edge=HINGE, frames=(1, 3))

    def export(_):
        export_model(tmp_path / "out.glb", frames=(1, 2))

    assert_harmless(export, mode, prepare=prepare, undo=False)
    assert "Sheet" in Glb(tmp_path / "out.glb").play()
