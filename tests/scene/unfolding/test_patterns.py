"""Written patterns, as other programs read them, and as they fold back."""

import json
import math
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import bpy
import ezdxf
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader
from shapely import Polygon, box, union_all

from pga_rotate import HingeError, add_fold, export_pattern, folds, import_dieline, unfold
from tests.support.files import ROOT
from tests.support.unfolding import (
    add_mesh,
    allowed_miss,
    bracket,
    corner_miss,
    holed_plate,
    polyhedron,
    profiles,
    shown,
    surface_miss,
)

pytestmark = pytest.mark.usefixtures("scene")
FORMATS = ["svg", "pdf", "dxf", "fold"]


def cube(size=0.05):
    bpy.ops.mesh.primitive_cube_add(size=size)
    return bpy.context.object


def poppler(*command):
    if not shutil.which(command[0]):
        pytest.skip("poppler is not installed")
    done = subprocess.run(command, check=True, capture_output=True, encoding="utf-8")
    assert not done.stderr
    return done.stdout


def dxf(path):
    document = ezdxf.readfile(path)
    audit = document.audit()
    assert not audit.errors
    assert not audit.fixes
    assert document.units == 4
    return document.modelspace()


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.6]), st.sampled_from([None, (0.09, 0.12)]))
def test_random_polyhedra_fold_back_from_each_format(tmp_path, seed, dents, page):
    model = polyhedron(seed, 14, dents=dents)
    pieces = unfold(model, page=page)
    for kind in FORMATS:
        back = import_dieline(export_pattern(tmp_path / f"a.{kind}", pieces, page=page).path)
        assert len(back) == len(pieces)
        assert corner_miss(shown([model]), shown(back)) < 1e-5


@settings(max_examples=4)
@given(profiles())
def test_random_brackets_bend_back_from_each_format(tmp_path, profile):
    legs, bends, thickness, steps, seed = profile
    model = bracket(legs, bends, thickness, steps=steps, seed=seed)
    blanks = unfold(model, k_factor=0.33)
    for kind in FORMATS:
        back = import_dieline(export_pattern(tmp_path / f"a.{kind}", blanks).path)
        assert surface_miss(shown([model]), shown(back)) < allowed_miss(profile)


@pytest.mark.parametrize("kind", FORMATS)
def test_tabs_close_against_their_faces_at_any_scale(tmp_path, kind):
    pieces = unfold(cube(2))
    written = export_pattern(tmp_path / f"a.{kind}", pieces, tabs=0.005, labels=True, scale=0.025)
    (back,) = import_dieline(written.path)
    assert len(folds(back)) == 5 + 7
    assert surface_miss(shown([cube()]), shown([back])) < 1e-6


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["svg", "dxf"])
def test_an_edited_pattern_is_read_by_its_lines_and_keeps_its_angles(tmp_path, kind):
    bpy.ops.mesh.primitive_cone_add(vertices=4, radius1=0.04, depth=0.05)
    (piece,) = unfold(bpy.context.object)
    path = export_pattern(tmp_path / f"a.{kind}", piece).path
    x, y = np.ptp([vertex.co.xy for vertex in piece.data.vertices], axis=0) * 500 + 5
    if kind == "svg":
        hole = f'<g id="Cut2"><circle cx="{x}" cy="{y}" r="5" fill="none" stroke="black"/></g>'
        path.write_bytes(path.read_bytes().replace(b"<metadata>", hole.encode() + b"<metadata>"))
    else:
        dxf(path).add_circle((x, y), 5, {"layer": "Cut"}).doc.save()
    (back,) = import_dieline(path)
    assert shown([back]).area == pytest.approx(shown([piece]).area - math.pi * 25e-6, abs=1e-6)
    assert [f.angle for f in folds(back)] == pytest.approx(
        [f.angle for f in folds(piece)], abs=1e-4
    )


def test_an_angle_edited_in_a_fold_file_counts(tmp_path):
    path = export_pattern(tmp_path / "a.fold", unfold(cube())).path
    document = json.loads(path.read_text())
    assert Counter(document["edges_assignment"]) == {"B": 14, "M": 5}
    document["edges_foldAngle"][document["edges_assignment"].index("M")] = -30
    path.write_text(json.dumps(document))
    angles = sorted(math.degrees(fold.angle) for fold in folds(*import_dieline(path)))
    assert angles == pytest.approx([-90, -90, -90, -90, -30], abs=1e-3)


def test_a_pattern_of_version_1_folds_back():
    (back,) = import_dieline(ROOT / "tests/stored/pattern-1.svg")
    assert surface_miss(shown([bracket([35, 25, 20], [(90, 3), (-45, 0)])]), shown([back])) < 1e-6


@settings(max_examples=5)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.6]))
def test_tabs_overlap_nothing_and_stay_on_the_page(tmp_path, seed, dents):
    model = polyhedron(seed, 20, 0.05, dents)
    pieces = unfold(model, page=(0.1, 0.15))
    options = {"tabs": 0.008, "labels": True, "page": (0.1, 0.15)}
    written = export_pattern(tmp_path / "a.fold", pieces, **options)
    document = json.loads(written.path.read_text())
    faces = [Polygon(np.array(document["vertices_coords"])[f]) for f in document["faces_vertices"]]
    assert union_all(faces).area == pytest.approx(sum(face.area for face in faces), rel=1e-6)
    pages = union_all([box(110 * k, 0, 110 * k + 100, 150) for k in range(written.pages)])
    assert pages.buffer(1e-3).contains(union_all(faces))
    # A solid with 20 corners has 54 edges and 36 faces, and each piece has a tree of creases.
    seams = 54 - (36 - len(pieces))
    taped = sum(int(text.split()[0]) for text in written.warnings if "no room" in text)
    assert len(faces) == 36 + seams - taped
    assert taped <= 2
    texts = dxf(export_pattern(tmp_path / "a.dxf", pieces, **options).path).query("TEXT")
    numbers = Counter(text.dxf.text for text in texts if text.dxf.text.isdigit())
    assert numbers == {str(number + 1): 2 for number in range(seams)}


def test_a_plate_has_a_closed_outline_circles_and_bend_notes(tmp_path):
    blanks = unfold(holed_plate(-120), k_factor=0.44)
    space = dxf(export_pattern(tmp_path / "a.dxf", blanks).path)
    (outline,) = space.query('LWPOLYLINE[layer=="Cut"]')
    assert outline.closed
    assert len(outline) == 4
    assert np.ptp(outline.get_points("xy"), axis=0) == pytest.approx([100, 50], abs=1e-3)
    assert sorted(hole.dxf.radius for hole in space.query("CIRCLE")) == pytest.approx(
        [2, 6], abs=0.01
    )
    assert [line.dxf.layer for line in space.query("LINE")] == ["Mountain"] * 2
    assert {text.dxf.text for text in space.query("TEXT")} == {"DOWN 120° R3"}


def test_a_mirrored_card_has_its_mountain_and_its_valley(tmp_path):
    points = [(x, y, 0) for y in (0, 0.03) for x in (0, 0.04, 0.06, 0.07)]
    card = add_mesh(points, [(0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6)])
    card.scale, card.rotation_euler = (-2, 1, 1), (1, 2, 3)
    add_fold(card, 1.0, (1, 5))
    add_fold(card, -0.5, (2, 6))
    path = export_pattern(tmp_path / "a.dxf", card).path
    lines = {line.dxf.layer: line.dxf.start.x for line in dxf(path).query("LINE")}
    assert abs(lines["Valley"] - lines["Mountain"]) == pytest.approx(40, abs=1e-3)
    assert min(lines["Mountain"], 150 - lines["Mountain"]) == pytest.approx(25, abs=1e-3)
    assert corner_miss(shown([card]), shown(import_dieline(path))) < 1e-5


def test_a_box_with_a_lid_is_opened_from_its_closed_shape(tmp_path):
    points = [(x, y, z) for z in (0, 0.03) for x, y in ((0, 0), (0.05, 0), (0.05, 0.04), (0, 0.04))]
    faces = [(3, 2, 1, 0), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7), (8, 9, 6, 7)]
    lidded = add_mesh(points + points[4:6], faces)
    add_fold(lidded, 0.7, (6, 7))
    back = import_dieline(export_pattern(tmp_path / "a.svg", lidded).path)
    assert corner_miss(shown([lidded]), shown(back)) < 1e-5


def test_artwork_prints_unmirrored_at_true_size(tmp_path):
    bpy.ops.mesh.primitive_plane_add(size=0.1)
    card, material = bpy.context.object, bpy.data.materials.new("Print")
    if material.node_tree is None:
        material.use_nodes = True
    nodes, image = material.node_tree.nodes, bpy.data.images.new("Quarters", 2, 2)
    image.pixels = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1, 1, 1, 0, 1]
    (texture := nodes.new("ShaderNodeTexImage")).image = image
    material.node_tree.links.new(texture.outputs[0], nodes["Principled BSDF"].inputs[0])
    card.data.materials.append(material)
    written = export_pattern(tmp_path / "a.pdf", card, artwork=True, page="A4")
    poppler("pdftoppm", "-r", "25.4", "-png", "-singlefile", written.path, tmp_path / "page")
    page = np.array(Image.open(tmp_path / "page.png"))
    assert page.shape[:2] == pytest.approx((297, 210), abs=1)
    quarters = page[[100, 100, 10, 10, 110], [10, 100, 10, 100, 110]] // 128
    assert quarters.tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]]


def test_names_stay_text(tmp_path):
    (piece,) = unfold(cube())
    piece.name = name = '</text><a b="c">&)\\ %%d 箱 PGAR[eJ]'
    paths = {k: export_pattern(tmp_path / f"a.{k}", piece, labels=True).path for k in FORMATS}
    assert name in [element.text for element in ElementTree.parse(paths["svg"]).iter()]
    assert json.loads(paths["fold"].read_text())["file_title"] == name
    assert PdfReader(paths["pdf"], strict=True).metadata.title == name
    assert name.replace("%%", "%" * 6) in [
        text.dxf.text for text in dxf(paths["dxf"]).query("TEXT")
    ]
    assert all(len(folds(*import_dieline(path))) == 5 for path in paths.values())
    assert "箱" in poppler("pdftotext", paths["pdf"], "-")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.svg", {"page": (0.05, 0.05)}, "doesn't fit"),
        ("a.svg", {"scale": 0}, "scale"),
        ("a.svg", {"tabs": math.nan}, "tabs"),
        ("a.png", {}, "must end in"),
        ("none/a.svg", {}, "Can't write"),
        ("folder.svg", {}, "Can't write"),
    ],
)
def test_a_failed_write_replaces_nothing(tmp_path, name, options, words):
    (tmp_path / "a.svg").write_text("before")
    (tmp_path / "folder.svg").mkdir()
    with pytest.raises(HingeError, match=words):
        export_pattern(tmp_path / name, unfold(cube()), **options)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.svg", "folder.svg"]
    assert (tmp_path / "a.svg").read_text() == "before"


def test_a_solid_must_be_unfolded_first(tmp_path):
    with pytest.raises(HingeError, match="Unfold it"):
        export_pattern(tmp_path / "a.svg", cube())
