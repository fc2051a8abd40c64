"""What survives, read back by trimesh or by Blender's own importers."""

import json
import math
import os
import re
import shutil
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from PIL import Image

from tests.support.files import REAL_MESHES, shared
from tests.support.meshes import CUBE, SHEET, add_object, turned

from .support import (
    FOLD,
    FOLDED,
    assert_same_points,
    files_in,
    inspect,
    obj_text,
    open_in_blender,
    read,
    report,
    rows,
    run,
    save_blend,
    sheet_as,
    shown,
    write,
)

TURN = "--axis 0.1 0.2 0.3 1 1 2 --angle 35"
STILL = "--axis 0 0 0 1 0 0 --angle 0"


def after_turn(points):
    return turned(points, (0.1, 0.2, 0.3), (1, 1, 2), math.radians(35))


def real(name):
    return read(shared(f"meshes/{name}"))


def test_real_meshes_turn_as_scipy_does_and_keep_what_they_had():
    run(f"rotate -o out {TURN}", shared("meshes"))
    for name in REAL_MESHES:
        before, after = real(name), read(f"out/{name}")
        assert_same_points(after.triangles_center, after_turn(before.triangles_center))
        assert after.area == pytest.approx(before.area, 1e-5), name
        assert after.visual.kind == before.visual.kind, name
        if getattr(before.visual, "uv", None) is not None:
            assert_same_points(after.visual.uv, before.visual.uv)
    assert (
        read("out/fuze.obj").visual.material.image.size
        == real("fuze.obj").visual.material.image.size
    )
    assert re.findall(r"(?m)^solid (\w+)", Path("out/multibody.stl").read_text()) == [
        "bodyB",
        "bodyA",
    ]
    colours = [m.visual.vertex_colors[:, :3] for m in (read("out/cubevc.glb"), real("cubevc.glb"))]
    assert_same_points(*colours, tolerance=2)
    scenes = [trimesh.load(path) for path in ("out/nested.glb", shared("meshes/nested.glb"))]
    parents = [{child: parent for parent, child, _ in s.graph.to_edgelist()} for s in scenes]
    assert parents[0] == parents[1]


@pytest.mark.parametrize("suffix", ["obj", "stl", "ply", "glb"])
def test_real_meshes_keep_their_numbers_in_another_format(suffix):
    for number, name in enumerate(REAL_MESHES):
        shutil.copytree(shared("meshes"), f"in/{number}", copy_function=shutil.copyfile)
        Path(f"in/{number}").chmod(0o700)
        Path(f"in/{number}/{name}").rename(f"in/{number}/m{number}{Path(name).suffix}")
    run(f"rotate in/*/m[0-9].* -o out --format {suffix} {TURN}")
    for number, name in enumerate(REAL_MESHES):
        after = read(f"out/m{number}.{suffix}")
        assert_same_points(after.vertices, after_turn(real(name).vertices))
        assert after.area == pytest.approx(real(name).area, 1e-4), name


@pytest.mark.parametrize("suffix", ["blend", "gltf", "fbx", "usda", "usdc", "usdz"])
def test_names_uvs_and_textures_survive_two_trips(suffix):
    Image.new("RGB", (2, 2), (255, 0, 0)).save("red dye.png")
    write("art.mtl", "newmtl Card\nmap_Kd C:\\art\\RED DYE.png\n")
    corners = "vt 0 0\nvt 0.5 0\nvt 0.5 1\nvt 0 1\nvt 1 0\nvt 1 1\nusemtl Card\nf "
    text = re.sub(r"f .*", lambda f: re.sub(r"(\d)", r"\1/\1", f[0]), obj_text())
    write("blank.obj", "mtllib art.mtl\no Blank\n" + text.replace("f ", corners, 1))
    run(f"rotate blank.obj -o one/a.{suffix} --near 2 0.5 0 --angle 30")
    Path("red dye.png").unlink()
    run(f"rotate one/a.{suffix} -o two/b.{suffix} --near 2 0.5 0 --angle 60")
    shutil.rmtree("one")
    run(f"rotate two/b.{suffix} -o three/c.obj {STILL}")
    shutil.rmtree("two")
    mesh, text = read("three/c.obj"), Path("three/c.obj").read_text()
    assert_same_points(mesh.vertices, FOLDED)
    assert_same_points(mesh.visual.uv, [(u, v) for u in (0, 0.5, 1) for v in (0, 1)])
    assert mesh.visual.material.image.convert("RGB").getpixel((0, 0)) == (255, 0, 0)
    assert "o Blank\n" in text and "usemtl Card\n" in text
    assert text.count("\nf ") == (4 if suffix == "gltf" else 2)


def test_an_obj_changes_only_in_the_numbers_that_turned():
    lines = [
        "# made by a ruler",
        "o Left Lid",
        "v 9 9 9",
        "v 0.123456789012 0 0 1 0 0",
        *(f"v {x} {y} {z} 0 1 0" for x, y, z in SHEET[0][1:]),
        "vn 0 0 1",
        "g body",
        "s 1",
        "f 2//1 3//1 4//1 5//1",
        "g flap",
        "f -5//-1 -2//-1 -1//-1 -4//-1",
    ]
    write("in.obj", "\n".join(lines))
    run("rotate in.obj -o out.obj --edge 2 3 --angle 90")
    lines[7:10] = "v 2 0 1 0 1 0", "v 2 1 1 0 1 0", "vn 0 0 1\nvn -1 0 0"
    lines[-1] = "f -5//2 -2//2 -1//2 -4//2"
    assert Path("out.obj").read_text() == "\n".join(lines) + "\n"


def test_objects_that_share_vertices_are_parted():
    write("in.obj", obj_text().replace("f 1", "o A b\nf 1").replace("f 2", "o Flap\nf 2"))
    run("rotate in.obj -o out.obj --object Flap --axis 0 0 0 1 0 0 --angle 180")
    assert_same_points(rows("out.obj"), [*SHEET[0][:4], (2, -1, 0), (3, 0, 0), (3, -1, 0)])
    assert "o A b\n" in Path("out.obj").read_text()


@pytest.mark.parametrize("order", ["little", "big"])
def test_a_binary_ply_keeps_its_doubles_and_its_own_properties(order):
    mark = "<" if order == "little" else ">"
    vertices = np.zeros(6, [("xyz", f"{mark}f8", 3), ("heat", "u1"), ("normal", f"{mark}f4", 3)])
    vertices["xyz"], vertices["heat"], vertices["normal"] = (
        np.array(SHEET[0]) / 10,
        range(6),
        (0, 0, 1),
    )
    header = f"ply\nformat binary_{order}_endian 1.0\nelement vertex 6\n"
    header += "".join(f"property double {name}\n" for name in "xyz") + "property uchar Heat\n"
    header += "".join(f"property float n{name}\n" for name in "xyz")
    header += "element face 3\nproperty list uchar uchar vertex_indices\nend_header\n"
    faces = bytes([4, 0, 1, 2, 3, 3, 1, 4, 5, 3, 1, 5, 2])
    write("in.ply", header.encode() + vertices.tobytes() + faces)
    run("rotate in.ply -o out.ply --edge 1 2 --angle 90")
    vertices["xyz"], vertices["normal"][4:] = np.array(FOLDED) / 10, (-1, 0, 0)
    assert Path("out.ply").read_bytes() == header.encode() + vertices.tobytes() + faces


@pytest.mark.parametrize("suffix", ["obj", "stl", "ply"])
def test_a_tiny_model_keeps_its_digits_and_text_stays_text(suffix):
    tiny = np.array(SHEET[0]) * 1.234567e-7
    write("in/a.obj", obj_text(tiny))
    trimesh.Trimesh(tiny, SHEET[1], process=False).export("in/b.ply")
    run(f"rotate in -o out --format {suffix} --edge 1 2 --angle 90")
    for name in "ab":
        assert_same_points(read(f"out/{name}.{suffix}").vertices / 1.234567e-7, FOLDED)
    assert b"\0" not in Path(f"out/a.{suffix}").read_bytes()
    assert (b"\0" in Path(f"out/b.{suffix}").read_bytes()) == (suffix != "obj")


def test_up_stays_up_between_formats_that_define_it(scene):
    add_object(*SHEET)
    save_blend("in.blend")
    run(f"rotate in.blend -o out.glb {FOLD}")
    assert_same_points(read("out.glb").vertices, [(x, z, -y) for x, y, z in FOLDED])
    run(f"rotate out.glb -o back.blend {STILL}")
    open_in_blender("back.blend")
    assert_same_points(shown(), FOLDED)


def test_an_fbx_file_is_turned_and_kept_in_its_own_axes_and_centimetres(scene):
    add_object(*SHEET)
    bpy.ops.export_scene.fbx(filepath="in.fbx")
    run("rotate in.fbx -o out.fbx --near 200 0 -50 --angle 90")
    found = inspect("out.fbx")
    assert found["up"] == "Y"
    assert_allclose(found["objects"][0]["bounds"], [(0, 0, -100), (200, 100, 0)], atol=1e-3)
    run(f"rotate out.fbx -o out.stl {STILL}")
    assert_same_points(read("out.stl").vertices / 100, [(x, z, -y) for x, y, z in FOLDED])
    open_in_blender("out.fbx")
    assert_same_points(shown(), FOLDED)


USDA = f"""#usda 1.0
(
    metersPerUnit = 0.01
    upAxis = "Y"
)
def Mesh "Sheet"
{{
    int[] faceVertexCounts = [4, 4]
    int[] faceVertexIndices = [0, 1, 2, 3, 1, 4, 5, 2]
    point3f[] points = {SHEET[0]}
}}
"""


@pytest.mark.parametrize("suffix", ["usd", "usdc"])
def test_a_usd_file_is_turned_in_its_own_axes_and_keeps_its_size(suffix):
    write("in.usda", USDA.replace("\n", "\r\n").encode("utf-16"))
    err = run(f"rotate in.usda -o out.{suffix} {FOLD}").err
    run(f"rotate out.{suffix} -o out.glb {STILL}")
    assert_same_points(read("out.glb").vertices * 100, FOLDED)
    found, unit = inspect(f"out.{suffix}"), 0.01 if "in metres" in err else 1
    assert found["up"] == "Y" and (unit == 1 or (suffix == "usdc" and bpy.app.version < (4, 4)))
    assert_allclose(found["objects"][-1]["bounds"][1], np.array((2, 1, 1)) * unit, atol=1e-6)
    assert Path(f"out.{suffix}").read_bytes().startswith(b"#usda") == (suffix == "usd")


def test_what_a_format_drops_is_named(scene):
    obj = add_object(*CUBE, name="Crate")
    obj.data.uv_layers.new()
    obj.data.materials.append(bpy.data.materials.new("Wood"))
    obj.shape_key_add()
    scene.collection.objects.link(bpy.data.objects.new("Eye", bpy.data.cameras.new("Eye")))
    save_blend("in.blend")
    err = run(f"rotate in.blend -o out.stl {TURN}").err
    assert all(word in err for word in ("UVs", "materials", "shape keys", "cameras", "triangles"))
    assert "colours" not in err and not run(f"rotate in.blend -o out.blend {TURN}").err


def test_a_scene_that_shows_no_mesh_gives_no_empty_file(scene):
    add_object(*SHEET).hide_viewport = True
    save_blend("in.blend")
    assert "would be empty" in run(f"rotate in.blend -o out.obj {TURN}", code=1).err


def test_a_blend_in_another_folder_still_finds_its_texture(scene):
    Path("in").mkdir()
    Image.new("RGB", (2, 2)).save("in/wood.png")
    add_object(*SHEET)
    save_blend("in/a.blend")
    bpy.data.images.load("//wood.png").use_fake_user = True
    save_blend("in/b.blend")
    run(f"rotate in/b.blend -o far/away/out.blend {FOLD}")
    assert files_in("far") == ["away/out.blend"]
    open_in_blender("far/away/out.blend")
    assert bpy.data.images[0].filepath.replace("\\", "/") == "//../../in/wood.png"


def variants():
    """Name → bytes, all of them the sheet."""
    texts = {
        "obj": "o Tür\n" + obj_text(),
        "stl": sheet_as("stl_ascii").decode(),
        "ply": sheet_as("ply", encoding="ascii").decode(),
        "gltf": sheet_as_gltf(),
    }
    found = {}
    for suffix, text in texts.items():
        forms = {name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")}
        forms |= {"cr": text.replace("\n", "\r"), "crlf": text.replace("\n", "\r\n")}
        forms |= {"padded": text + "\x1a\0\0", "blank": "\n " + text.replace("\n", " \t\n\n")}
        forms |= {"capitals": text.upper()} if suffix != "gltf" else {}
        found |= {f"{name} é.{suffix.upper()}": data for name, data in forms.items()}
    found |= {
        f"tail.{suffix}": sheet_as(suffix) + b"\r\n\0" * 40 for suffix in ("stl", "ply", "glb")
    }
    found["solid.stl"] = b"solid" + sheet_as("stl")[5:] + b"\n"
    found["late.obj"] = "f 1 2 3 4 # body\nf 2 5 \\\n6 3\n# C:\\\n" + obj_text(faces=[])
    return found


def sheet_as_gltf():
    files = trimesh.exchange.gltf.export_gltf(trimesh.Trimesh(*SHEET), embed_buffers=True)
    return json.dumps(json.loads(files["model.gltf"]), indent=1)


def test_files_give_the_same_result_however_they_were_saved():
    names = [write(f"ïn put/{name}", data).name for name, data in variants().items()]
    run(f"rotate 'ïn put' -o 'öut put' {FOLD}")
    for name in names:
        path = f"öut put/{name}"  # trimesh takes no comment after a face
        assert_same_points(rows(path) if name == "late.obj" else read(path).vertices, FOLDED)
    assert "o Tür\n" in Path("öut put/cp1252 é.OBJ").read_text(encoding="utf-8")


def test_an_obj_that_may_be_cut_short_gets_a_warning():
    write("in/face.obj", obj_text()[:-3])
    write("in/points.obj", obj_text(faces=[]))
    write("in/whole.obj", obj_text()[:-1])
    run(f"rotate in -o out {TURN} --report report.json")
    assert ["cut short" in str(file["warnings"]) for file in report().values()] == [1, 1, 0]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
@pytest.mark.parametrize("suffix", ["obj", "gltf"])
def test_a_file_name_in_a_legacy_code_page_works(suffix):
    write(os.fsdecode(b"in/caf\xe9.stl"), sheet_as("stl"))
    run(f"rotate in -o out --format {suffix} {FOLD} --object café")
    Path(os.fsdecode(b"out/caf\xe9." + suffix.encode())).rename(f"out/plain.{suffix}")
    assert_same_points(read(f"out/plain.{suffix}").vertices, FOLDED)


def test_the_sample_inputs_give_their_known_answers():
    run(f"rotate -o out {FOLD} --report report.json", shared("inputs"), code=1)
    files = report()
    assert "cut short" in files.pop("sheet-truncated.stl")["error"]
    assert "Line 5 has a decimal comma" in files.pop("sheet-decimal-comma.obj")["error"]
    assert files_in("out") == sorted(files) and len(files) == 9
    for name in files:
        assert_same_points(read(f"out/{name}").vertices, FOLDED)


def test_a_file_that_cant_be_trusted_is_refused_with_its_cause(scene):
    add_object(*SHEET)
    save_blend("whole.blend")
    bpy.ops.export_scene.fbx(filepath="whole.fbx")
    bpy.ops.wm.usd_export(filepath=str(Path("whole.usdc").absolute()))
    stl, ply, text_ply = sheet_as("stl"), sheet_as("ply"), sheet_as("ply", encoding="ascii")
    cut = {path.name: path.read_bytes() for path in Path().glob("whole.*")}
    cut |= {"a.stl": stl, "a.ply": ply, "a.glb": sheet_as("glb"), "a.usda": USDA.encode()}
    cut |= {"b.stl": sheet_as("stl_ascii"), "b.ply": text_ply, "b.gltf": sheet_as_gltf().encode()}
    cases = {name: (data[: len(data) * 9 // 10], "cut short") for name, data in cut.items()}
    cases |= {
        "empty.obj": ("", "empty"),
        "remark.obj": ("# nothing\n", "no vertices"),
        "cut.obj": (obj_text()[:-5], "cut short"),
        "beyond.obj": (obj_text() + "f 1 2 7\n", "Line 9"),
        "nan.obj": (
            obj_text().replace("3 0 0", "nan 0 0"),
            "Line 5 has a vertex that is not finite",
        ),
        "comma.stl": (cut["b.stl"].replace(b"3.0", b"3,5"), "decimal comma"),
        "comma.ply": (text_ply.replace(b"3.0", b"3,5"), "decimal comma"),
        "none.stl": (stl[:80] + bytes(4), "no triangles"),
        "fewer.stl": (stl[:80] + b"\2\0\0\0" + stl[84:], "claims 2 triangles"),
        "boast.stl": (stl[:80] + b"\xff" * 4 + stl[84:], "claims 4,294,967,295"),
        "boast.ply": (ply.replace(b"vertex 6", b"vertex 4000000000"), "claims 4,000,000,000"),
        "boast.gltf": (sheet_as_gltf().replace('"count": 6', '"count": 4000000000'), "claims"),
        "beyond.ply": (text_ply.replace(b"\n3 0 1 2", b"\n3 0 1 9"), "vertex 9"),
        "layer.usda": (USDA + 'def "A" (references = @./gone.usd@) {}', "gone.usd"),
        "page.fbx": ("<html></html>", "not an FBX"),
        "page.blend": ("<html></html>", "not a .blend"),
        "huge.stl": (stl, "size limit"),
    }
    for name, (data, _) in cases.items():
        write(f"in/{name}", data)
    with Path("in/huge.stl").open("rb+") as sparse:
        sparse.truncate(2**31 + 1)
    run(f"rotate in sheet.obj -o out {FOLD} --report report.json", code=1)
    Path("in/huge.stl").unlink()
    for name, (_, words) in cases.items():
        assert words in report()[name]["error"], name
    assert files_in("out") == ["sheet.obj"]
