"""What other programs ask of a file, and what an export must leave alone."""

import bpy
import numpy as np
import pytest
import trimesh
from PIL import Image

from pga_rotate import add_fold, add_folds, add_hinge, export_model, folds, import_dieline, thicken
from tests.scene.export.test_export import FRAMES, SPAN, cross
from tests.support.doors import JAMB, empty, keyed, leaf, line
from tests.support.engines import assert_same_cloud, in_three, shown_points, usd_library, usd_points
from tests.support.files import shared
from tests.support.gltf import Glb
from tests.support.meshes import HINGE, SHEET, add_object
from tests.support.playback import FBX_IMPORTERS, assert_same_film, film, played_fbx, played_gltf
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")
COLOURS = {"red": (255, 0, 0), "blue": (0, 0, 255)}


def printed(folder, colour, kind="file", name="artwork.png"):
    (folder / colour).mkdir()
    Image.new("RGB", (4, 4), COLOURS[colour]).save(folder / colour / name)
    obj = add_object(*SHEET, name=colour)
    obj.data.uv_layers.new()
    obj.data.materials.append(material := bpy.data.materials.new(colour))
    material.use_nodes = True
    nodes = material.node_tree.nodes
    picture = nodes.new("ShaderNodeTexImage")
    picture.image = bpy.data.images.load(str(folder / colour / name))
    if kind == "packed":
        picture.image.pack()
    material.node_tree.links.new(picture.outputs[0], nodes["Principled BSDF"].inputs[0])
    add_fold(obj, 1.0, edge=HINGE, frames=(1, 2))
    return obj


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def colours_of(path):
    if path.suffix == ".gltf":
        pictures = [m.visual.material.baseColorTexture for m in trimesh.load(path).dump()]
    else:
        names = [
            text.split("@")[1] for text in path.read_text().splitlines() if "inputs:file" in text
        ]
        pictures = [Image.open(path.parent / name) for name in names]
    return {picture.convert("RGB").getpixel((0, 0)) for picture in pictures}


@pytest.mark.parametrize("kind", ["file", "packed"])
@pytest.mark.parametrize("suffix", [".gltf", ".usda"])
def test_no_other_file_is_replaced(suffix, kind, tmp_path):
    objects = {colour: printed(tmp_path, colour, kind) for colour in COLOURS}
    (out := tmp_path / "out").mkdir()
    (out / "blue.bin").write_text("mine")
    paths, before = [image.filepath for image in bpy.data.images], file_state()
    for colour, obj in objects.items():
        there = contents(out)
        export_model(out / f"{colour}{suffix}", obj)
        assert there.items() <= contents(out).items()
    there = contents(out)
    export_model(out / f"blue{suffix}", objects["blue"])
    assert contents(out).keys() == there.keys()
    export_model(tmp_path / f"both{suffix}")
    assert not differences(before, file_state())
    assert paths == [image.filepath for image in bpy.data.images]
    for colour, value in COLOURS.items():
        assert colours_of(out / f"{colour}{suffix}") == {value}
    assert colours_of(tmp_path / f"both{suffix}") == set(COLOURS.values())
    if suffix == ".gltf":
        in_three(out / "blue.gltf")


def test_names_that_usd_would_merge_still_play(tmp_path):
    obj = cross()
    for fold, name in zip(
        folds(obj), ("Flap -X", "Flap +X", "1 a", "2 a", "Flap__X_2"), strict=True
    ):
        fold.name = name
    for name, angle in (("Door.L", 1.0), ("Door L", -1.0)):
        add_hinge(leaf(name), angle, line(JAMB), frames=SPAN, name=name)
    before = file_state()
    export_model(tmp_path / "out.usdc")
    assert not differences(before, file_state())
    assert_same_cloud(usd_points(tmp_path / "out.usdc", 4), shown_points(4))


@pytest.mark.parametrize(
    ("name", "kind"), [("a.png", "file"), ("a.tga", "file"), ("a.bmp", "packed")]
)
def test_a_usdz_passes_apples_profile(name, kind, tmp_path):
    pxr = usd_library()
    if not hasattr(pxr.UsdUtils, "ComplianceChecker"):
        pytest.skip("this USD library has no ComplianceChecker")
    if not pytest.importorskip("pxr.Sdr").Registry().GetShaderNodeByIdentifier("UsdPreviewSurface"):
        pytest.skip("this USD library has no shader definitions, so its checker fails any material")
    thicken(printed(tmp_path, "red", kind, name), 0.05)
    add_hinge(leaf(), 1.0, line(JAMB), frames=SPAN)
    bpy.ops.object.light_add()
    (warning,) = export_model(tmp_path / "out.usdz").warnings
    assert "Lights" in warning
    checker = pxr.UsdUtils.ComplianceChecker(arkit=True)
    checker.CheckCompliance(str(tmp_path / "out.usdz"))
    assert checker.GetErrors() + checker.GetFailedChecks() == []
    assert_same_cloud(usd_points(tmp_path / "out.usdz", 2), shown_points(2))


def instance_of(collection, name, *place):
    holder = empty(name, *place)
    holder.instance_type, holder.instance_collection = "COLLECTION", collection
    return holder


def instanced_points(frame):
    bpy.context.scene.frame_set(frame)
    return np.array(
        [
            each.matrix_world @ vertex.co
            for each in bpy.context.evaluated_depsgraph_get().object_instances
            if each.object.type == "MESH"
            for vertex in each.object.data.vertices
        ]
    )


@pytest.mark.parametrize("source_shows", [False, True])
def test_instances_of_a_board_and_a_door_play(source_shows, scene, tmp_path):
    add_fold(card := add_object(*SHEET), 1.0, edge=HINGE, frames=SPAN)
    thicken(card, 0.05)
    add_hinge(leaf(), 1.0, line(JAMB), frames=SPAN)
    boxes, shelf = bpy.data.collections.new("Boxes"), bpy.data.collections.new("Shelf")
    boxes.instance_offset = 1, 2, 3
    for obj in list(scene.objects):
        boxes.objects.link(obj)
        if not source_shows:
            scene.collection.objects.unlink(obj)
    keyed(instance_of(boxes, "First", (9, 0, 0), (0, 1, 0)), SPAN)
    shelf.objects.link(inner := instance_of(boxes, "Inner", (0, 9, 0)))
    scene.collection.objects.unlink(inner)
    for x in (20, 40):
        instance_of(shelf, "Outer", (x, 0, 0), (1, 0, 0), (2, 2, 2))
    shown, before = instanced_points(3), file_state()
    for suffix in ("glb", "fbx", "usdc"):
        assert not export_model(tmp_path / f"out.{suffix}").warnings
    assert not differences(before, file_state())
    assert_same_cloud(in_three(tmp_path / "out.glb", (["Animation"], 2 / 24))[1][0], shown, 2e-3)
    played = played_fbx(tmp_path / "out.fbx", [3], FBX_IMPORTERS[0])[3]
    assert_same_cloud(np.concatenate([mesh.positions for mesh in played.values()]), shown, 2e-3)
    assert_same_cloud(usd_points(tmp_path / "out.usdc", 3), shown, 2e-3)


def test_a_tray_fits_in_254_joints_and_looks_the_same(tmp_path):
    import_dieline(shared("dielines/diecut_tray.svg"), thickness=0.0005, frames=(1, 8))
    shown = film((1, 5, 8))
    assert not export_model(tmp_path / "out.glb").warnings
    assert len(Glb(tmp_path / "out.glb").json["skins"][0]["joints"]) <= 254
    assert_same_film(played_gltf(tmp_path / "out.glb", shown), shown, 2e-5, degrees=12)
    in_three(tmp_path / "out.glb")


def strip(count):
    points = [(x / 100, y, 0) for x in range(count + 2) for y in (0, 1)]
    obj = add_object(points, [(n, n + 2, n + 3, n + 1) for n in range(0, 2 * count + 2, 2)])
    add_folds(obj, 0.004, [(n, n + 1) for n in range(2, 2 * count + 2, 2)], 0, frames=(1, 2))


def test_a_chain_of_1100_folds_plays_with_a_warning(tmp_path):
    strip(1100)
    (warning,) = export_model(tmp_path / "out.glb").warnings
    assert "1,101 joints" in warning
    assert_same_cloud(Glb(tmp_path / "out.glb").skinned(1 / 24), shown_points(2), 5e-3)


def test_a_driver_may_read_the_scenes_frame(scene, tmp_path):
    scene.frame_end = 5
    driver = leaf().driver_add("location", 0).driver
    driver.type, target = "SUM", driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "SCENE", scene, "frame_current"
    shown = film(FRAMES)
    export_model(tmp_path / "out.glb")
    assert scene.frame_current == 1
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown)
