"""`import_dieline` and its operator, in Blender."""

import json
import math

import bpy
import numpy as np
import pytest
import trimesh
from PIL import Image

import pga_rotate
from pga_rotate import HingeError, folds, import_dieline
from pga_rotate.scene.dieline import DielineWarning
from pga_rotate.scene.dieline.marks import read_marks
from tests.drawing import dies
from tests.drawing.dies import BLUE, CARD, CARTON, CUBE, RED, TRAY, Layer
from tests.drawing.writers import page_of, write
from tests.support.cartons import cutting_faces
from tests.support.dressed import assert_harmless
from tests.support.folding import shown, surface
from tests.support.gltf import Glb

NAMED = {"name": "cut"}, {"name": "fold"}


@pytest.fixture
def drawing(tmp_path, scene):
    return lambda layers, name="die.svg": write(tmp_path / name, layers)


@pytest.fixture
def add_on(add_on):
    return bpy.ops.import_scene.pga_dieline


@pytest.fixture
def artwork(tmp_path):
    """Of the carton's page. Red and green say how far right and how far up a pixel is."""
    size = page_of(CARTON.layers())[1]
    right, up = np.meshgrid(np.arange(round(size.real)), np.arange(round(size.imag))[::-1])
    Image.fromarray(np.dstack((right, up, 0 * up)).astype(np.uint8)).save(tmp_path / "print.png")
    return tmp_path / "print.png"


def everything():
    kinds = ("objects", "meshes", "armatures", "actions", "materials", "images", "node_groups")
    return [getattr(bpy.data, kind).keys() for kind in kinds]


@pytest.mark.parametrize("suffix", [".svg", ".dxf", ".pdf"])
def test_a_blank_lies_as_drawn_and_closes_with_its_print_outside(drawing, suffix):
    (obj,) = import_dieline(drawing(CUBE.layers(), f"cube{suffix}"), frames=(1, 50))
    flat = surface(obj, 1)
    drawn = {(point.real - 100, point.imag - 75, 0) for point in CUBE.cuts[0] + CUBE.creases[4]}
    assert set(map(tuple, (flat.vertices * 1000).round(2))) == drawn
    assert flat.face_normals[:, 2].min() > 0.999
    closed = surface(obj, 50)
    assert closed.is_watertight and closed.volume == pytest.approx(0.05**3, rel=1e-4)


def test_the_angle_and_the_unit_are_the_users(drawing):
    (obj,) = import_dieline(drawing(CARD.layers()), angle=math.radians(30), unit=0.01)
    rise = math.sin(math.radians(30))
    assert np.ptp(shown(obj), axis=0) == pytest.approx((1 + math.sqrt(3) / 2, 1.4, rise), abs=1e-5)
    assert shown(obj)[:, 2].max() == pytest.approx(rise, abs=1e-5)


def test_windows_and_slits_stay_open(drawing):
    cuts = [*TRAY.cuts, dies.arc(90 + 70j, 20, 0, 360, 90), dies.points(50, 40, 50, 100)]
    (obj,) = import_dieline(drawing([Layer(cuts, RED), Layer(TRAY.creases, BLUE)]))
    assert not obj.data.validate() and len(folds(obj)) == 8
    assert surface(obj).area * 1e6 == pytest.approx(TRAY.area - 400 * math.pi, rel=1e-4)
    assert np.ptp(shown(obj), axis=0) == pytest.approx((0.12, 0.08, 0.03), abs=1e-6)


def test_a_carton_of_board_closes_with_nothing_cutting_through(drawing):
    (obj,) = import_dieline(drawing(CARTON.layers()), thickness=0.0005, frames=(1, 120))
    assert np.ptp(surface(obj, 1).vertices[:, 2]) == pytest.approx(0.0005, rel=0.05)
    assert sorted(surface(obj, 120).extents) == pytest.approx([0.04, 0.06, 0.1], abs=0.002)
    assert not cutting_faces(obj)


def test_a_blank_without_creases_is_board_too(drawing):
    layers = CARD.layers(*NAMED)
    layers.append(Layer([dies.box(220, 0, 50, 50)], name="cut"))
    _, insert = import_dieline(drawing(layers), thickness=0.001)
    assert not folds(insert) and surface(insert).extents == pytest.approx((0.05, 0.05, 0.001))


def test_the_print_lands_in_place_on_the_outside_of_a_glb(drawing, artwork, tmp_path):
    path = drawing(CARTON.layers(), "carton.svg")
    objects = import_dieline(path, thickness=0.0005, artwork=artwork, frames=(1, 3))
    pga_rotate.export_model(tmp_path / "carton.glb", objects)
    parts = trimesh.load(tmp_path / "carton.glb").geometry.values()
    parts = {part.visual.material.name: part for part in parts}
    assert set(parts) == {"carton Outside", "carton Inside", "carton Edge"}
    outside = parts["carton Outside"]
    colours = outside.visual.material.to_color(outside.visual.uv)[:, :2]
    on_page = outside.vertices[:, [0, 2]] * (1000, -1000) + (126, 125)
    assert np.abs(colours - on_page).max() < 2.5
    assert outside.vertices[:, 1].mean() > parts["carton Inside"].vertices[:, 1].mean() + 0.0004
    played = Glb(tmp_path / "carton.glb").skinned(3 / 24)
    assert sorted(np.ptp(played, axis=0)) == pytest.approx([0.04, 0.06, 0.1], abs=0.002)


@pytest.mark.parametrize(("suffix", "margin"), [(".svg", 20), (".pdf", 20), (".dxf", 0)])
def test_uvs_span_the_page_or_else_the_blanks(drawing, suffix, margin):
    (obj,) = import_dieline(drawing(CARD.layers(), f"card{suffix}"))
    places = np.array([obj.data.vertices[loop.vertex_index].co[:2] for loop in obj.data.loops])
    expected = 0.5 + places * 1000 / np.add(CARD.size, 2 * margin)
    uvs = np.array([corner.uv for corner in obj.data.uv_layers[0].data])
    assert uvs == pytest.approx(expected, abs=1e-5)


def test_guesses_and_artwork_of_another_shape_are_warnings(drawing, artwork):
    with pytest.warns(DielineWarning) as caught:
        import_dieline(drawing(CARD.layers()), artwork=artwork)
    assert {warning.filename for warning in caught} == {__file__}
    texts = " ".join(str(warning.message) for warning in caught)
    assert f'Took "{RED}" for cuts' in texts and "not the shape of the page, 240 × 180" in texts


def test_what_could_not_be_mended_is_marked_and_follows_the_object(drawing):
    layers = CARD.layers(*NAMED)
    layers.append(Layer([dies.points(40, 0, 40, 90)], BLUE, "fold"))
    (obj,) = import_dieline(drawing(layers, "die.dxf"))
    obj.location.z = 1
    bpy.context.view_layer.update()
    ((text, lines),) = read_marks(obj).faults
    assert "short of a cut" in text
    assert lines == pytest.approx(np.array([[(-0.06, -0.07, 1), (-0.06, 0.02, 1)]]))


def test_a_folded_form_loads_in_its_pose(tmp_path, scene):
    corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [1, 0, 2], [1, 1, 2]]
    form = {"vertices_coords": corners, "faces_vertices": [[0, 1, 2, 3], [1, 4, 5, 2]]}
    (tmp_path / "form.fold").write_text(json.dumps(form))
    (obj,) = import_dieline(tmp_path / "form.fold")
    assert shown(obj) == pytest.approx(np.array(corners), abs=1e-5)
    assert folds(obj)[0].angle == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(
    "options",
    [
        {"artwork": "missing.png"},
        {"artwork": __file__},
        {"thickness": -1},
        {"angle": math.nan},
        {"frames": (5,)},
        {"roles": {RED: "ignore", BLUE: "ignore"}},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_refusal_adds_nothing(drawing, options):
    before = everything()
    with pytest.raises(HingeError):
        import_dieline(drawing(CUBE.layers()), **options)
    assert everything() == before


def test_the_operator_takes_roles_and_several_files(add_on, drawing, tmp_path):
    drawing(CARD.layers(), "a.svg"), drawing(CUBE.layers(), "b.pdf")
    files = [{"name": "a.svg"}, {"name": "b.pdf"}]
    styles = [{"name": BLUE, "role": "VALLEY", "found": "", "colour": (0, 0, 1), "file": 0}]
    assert add_on(directory=str(tmp_path), files=files, styles=styles) == {"FINISHED"}
    card, cube = (bpy.data.objects[name] for name in "ab")
    assert set(bpy.context.selected_objects) == {card, cube}
    assert folds(card)[0].angle > 0 > folds(cube)[0].angle
    assert surface(card, 1).bounds[1, 0] < surface(cube, 1).bounds[0, 0]
    assert surface(cube, 100).extents == pytest.approx([0.05] * 3, abs=0.001)


def test_the_operator_refuses_with_the_styles(add_on, drawing):
    with pytest.raises(RuntimeError, match='"#000000": cut, 2 lines'):
        add_on(filepath=str(drawing([Layer([dies.points(0, 0, 90, 0, 90, 50)])])))
    assert not bpy.data.objects


def test_the_rest_of_a_scene_is_untouched(add_on, drawing):
    path = drawing(CARD.layers(*NAMED), "Imported.svg")
    assert_harmless(lambda _: import_dieline(path, thickness=0.001), "EDIT", ["*Imported*"])
    chosen = ["*Imported*", "*/selected", "active object"]
    assert_harmless(lambda _: add_on(filepath=str(path)), "OBJECT", chosen)


def test_folds_are_named_for_their_places_only_on_request(drawing):
    path = drawing(CUBE.layers())
    assert {f.name for f in folds(import_dieline(path)[0])} == {f"Fold {n}" for n in range(1, 6)}
    (tray,) = import_dieline(drawing(TRAY.layers()), name_folds=True, upright=True)
    walls = {"Top", "Bottom", "Left", "Right"}
    tabs = {f"{wall} {side}" for wall in ("Left", "Right") for side in ("Top", "Bottom")}
    assert {fold.name for fold in folds(tray)} == walls | tabs
    assert surface(tray).bounds[:, 2] == pytest.approx((0, 0.03), abs=1e-6)
    next(fold for fold in folds(tray) if fold.name == "Top").angle = 0
    assert surface(tray).bounds[:, 1] == pytest.approx((-0.04, 0.07), abs=1e-6)


def test_the_inside_print_reads_from_behind_in_a_glb(drawing, artwork, tmp_path):
    path = drawing(CARTON.layers(), "carton.svg")
    pictures = {"artwork": artwork, "inside_artwork": artwork}
    objects = import_dieline(path, thickness=0.0005, frames=(1, 3), **pictures)
    pga_rotate.export_model(tmp_path / "carton.glb", objects)
    data, glb = (tmp_path / "carton.glb").read_bytes(), Glb(tmp_path / "carton.glb")
    document = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])
    parts = {
        document["materials"][p["material"]]["name"]: p for p in document["meshes"][0]["primitives"]
    }
    for name, way in (("carton Outside", 1), ("carton Inside", -1)):
        shading = document["materials"][parts[name]["material"]]["pbrMetallicRoughness"]
        layer = f"TEXCOORD_{shading['baseColorTexture'].get('texCoord', 0)}"
        uvs, places = (glb._read(parts[name]["attributes"][key]) for key in (layer, "POSITION"))
        assert uvs == pytest.approx(
            0.5 + places[:, ::2] * (way * 1000, 1000) / (252, 250), abs=0.01
        )


def test_close_corners_is_an_option_of_the_import(add_on, drawing):
    corners = [0, 120, 60 + 60j * math.sqrt(3)]
    middles = [(a + b) / 2 for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
    layers = [Layer([corners + corners[:1]], RED), Layer([middles + middles[:1]], BLUE)]
    add_on(filepath=str(drawing(layers)), close=True)
    angles = [fold.angle for fold in folds(bpy.context.active_object)]
    assert angles == pytest.approx([-math.acos(-1 / 3)] * 3, abs=1e-3)


def test_correcting_a_line_replaces_the_blank_where_it_stands(add_on, drawing):
    add_on(filepath=str(drawing(TRAY.layers(), "tray.dxf")), upright=True)
    bpy.context.active_object.location.x += 2
    bpy.context.view_layer.update()
    counts, place = list(map(len, everything())), surface(bpy.context.active_object, 1).bounds
    assert bpy.ops.object.pga_line_roles(roles='{"@90,30": "valley"}') == {"FINISHED"}
    obj = bpy.context.active_object
    assert obj.name == "tray" and sum(fold.angle > 0 for fold in folds(obj)) == 1
    assert list(map(len, everything())) == counts
    assert surface(obj, 1).bounds[:, :2] == pytest.approx(place[:, :2], abs=1e-5)
    with pytest.raises(RuntimeError, match="no line at"):
        bpy.ops.object.pga_line_roles(roles='{"@90,70": "cut"}')
    assert bpy.context.active_object == obj


def test_marks_of_version_1_are_read(scene):
    obj = bpy.data.objects.new("Blank", None)
    fault = {"text": "Open", "lines": [0.0, 0.0, 0.0, 1.0]}
    obj["pga_dieline_faults"] = {"version": 1, "outline": [0.0, 0.0, 1.0, 0.0], "faults": [fault]}
    marks = read_marks(obj)
    assert marks.faults[0][1].tolist() == [[[0, 0, 0], [0, 1, 0]]] and marks.left_out == []
