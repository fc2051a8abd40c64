"""Each format's own ways of saying the same card: 200 × 140 mm, creased down the middle."""

import gzip
import json
import math

import ezdxf
import pytest

from pga_rotate.drawing import read_dieline
from pga_rotate.drawing.limits import LIMITS
from pga_rotate.errors import HingeError
from tests.drawing.answers import assert_is, largest, roles, told
from tests.drawing.dies import CARD, CARTON
from tests.drawing.writers import cf2, cf2_lines, pdf, pdf_paths, stream, svg, write
from tests.support.files import ROOT

RECT = '<rect width="200" height="140" fill="none" stroke="red"/>'
LINE = '<line x1="100" x2="100" y2="140" stroke="blue"/>'
IN_MM = f"{72 / 25.4} 0 0 {72 / 25.4} 0 0 cm "
PDF_CARD = IN_MM + "1 0 0 RG 0 0 200 140 re S 0 0 1 RG 100 0 m 100 140 l S"
SQUARE = {
    "vertices_coords": [[0, 0], [1, 0], [1, 1], [0, 1]],
    "edges_vertices": [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]],
    "edges_assignment": list("BBBBV"),
}


@pytest.fixture
def read(tmp_path):
    def read(suffix, data, **options):
        path = tmp_path / f"die{suffix}"
        if hasattr(data, "saveas"):
            data.saveas(path)
        else:
            path.write_bytes(data.encode() if isinstance(data, str) else data)
        return read_dieline(path, **options)

    return read


def dxf_card(units=4, scale=1.0):
    document = ezdxf.new(units=units)
    space = document.modelspace()
    for name, (path,) in (("cut", CARD.cuts), ("fold", CARD.creases)):
        corners = [(p.real * scale, p.imag * scale) for p in path]
        space.add_lwpolyline(corners, dxfattribs={"layer": name})
    return document


@pytest.mark.parametrize(
    "body",
    [
        f'<g transform="translate(9 9) rotate(90)"><g transform="matrix(0 -1 1 0 0 0)">{RECT}</g>'
        f'<g transform="rotate(-90)">{LINE}</g></g>',
        '<path class="a" d="m0 0h200v140H0z"/><g id="x"><path d="M100,0l0,1.4e2"/></g>'
        "<style>path {fill: none} .a {stroke: rgb(100%,0%,0%)} #x > path {stroke: #00f}</style>",
        f'<defs><symbol id="s" viewBox="0 0 400 280"><g transform="scale(2)">{RECT}</g></symbol>'
        f'</defs><use xlink:href="#s" width="200" height="140"/>{LINE}',
        f'<svg x="5" width="200" height="140"><rect width="100%" height="100%" stroke="red"/>{LINE}'
        "</svg>",
        f'{RECT}{LINE}<path d="M50 0V140" stroke="green" display="none"/>'
        '<path d="M60 0V140" stroke="green" opacity="0"/><text>Hello</text>'
        '<clipPath id="c"><path d="M70 0V140" stroke="blue"/></clipPath>',
        f'<rect width="200" height="140" fill="tan"/>{LINE}',
    ],
    ids=["transforms", "css", "symbol", "nested", "unseen", "filled"],
)
def test_svg(read, body):
    assert_is(read(".svg", svg(body)), CARD)


@pytest.mark.parametrize(
    ("head", "millimetres", "guessed"),
    [
        ('width="30cm" height="30cm" viewBox="0 0 300 300"', 1, False),
        ('width="3in" viewBox="0 0 300 300"', 0.254, False),
        ('width="300pt" height="600pt" viewBox="0 0 300 300"', 25.4 / 72, False),
        ('width="100mm" height="100mm"', 25.4 / 96, False),
        ('viewBox="0 0 300 300"', 25.4 / 96, True),
        ('data-name="Layer 1" viewBox="0 0 300 300"', 25.4 / 72, True),
    ],
)
def test_svg_units(read, head, millimetres, guessed):
    dieline = read(".svg", svg(RECT + LINE, head=head))
    assert largest(dieline)[0] == pytest.approx([200 * millimetres, 140 * millimetres])
    assert ("unit" in told(dieline, "guess")) == guessed
    given = read(".svg", svg(RECT + LINE, head=head), unit=0.001)
    assert_is(given, CARD)
    assert "unit" not in told(given, "guess")


def test_svg_curves(read):
    window = '<path d="M30 70a20 20 0 1 0 40 0a20 20 0 1 0-40 0M120 50q30-30 60 0z" stroke="red"/>'
    area = 28_000 - 100 * (4 - math.pi) - 400 * math.pi - 2 / 3 * 60 * 15
    dieline = read(".svg", svg(RECT.replace("<rect", '<rect rx="10"') + LINE + window))
    assert largest(dieline)[1] == pytest.approx(area, rel=3e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("suffix", [".svg", ".dxf", ".cf2", ".fold"])
def test_any_encoding_and_line_end(read, tmp_path, suffix, encoding):
    if suffix == ".cf2":
        text = cf2(cf2_lines(CARD.cuts, 1) + cf2_lines(CARD.creases, 2))
    elif suffix == ".fold":
        corners = [[0, 0], [200, 0], [200, 140], [0, 140]]
        text = json.dumps(SQUARE | {"vertices_coords": corners, "frame_unit": "mm"}, indent=1)
    else:
        layers = CARD.layers({"name": "Découpe"}, {"name": "Rainage"})
        text = write(tmp_path / f"plain{suffix}", layers).read_text(encoding="utf-8")
    dieline = read(suffix.upper(), text.replace("\n", "\r\n").encode(encoding))
    assert_is(dieline, CARD)
    assert suffix in (".cf2", ".fold") or roles(dieline)["Découpe"] == "cut"


def test_svg_in_a_declared_encoding_and_compressed(read):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + svg(f'<g id="カット">{RECT}</g>{LINE}')
    assert roles(read(".svgz", gzip.compress(text.encode("shift_jis"))))["カット"] == "cut"


def test_other_files_that_a_drawing_names_are_never_read(read, tmp_path):
    other = tmp_path / "other.svg"
    other.write_text(svg('<path id="more" d="M50 0V140" stroke="blue"/>'))
    (tmp_path / "hide.css").write_text("line {display: none}")
    links = f'<use href="{other}#more"/><image href="{other}"/><script>fail()</script>'
    dieline = read(".svg", svg(f'<style>@import "{tmp_path}/hide.css";</style>{RECT}{LINE}{links}'))
    assert largest(dieline)[2] == 2 and "not in this file" in told(dieline, "fault")
    with pytest.raises(HingeError, match="entities"):
        read(".svg", f'<!DOCTYPE svg [<!ENTITY e SYSTEM "{other}">]>' + svg(f"{RECT}{LINE}&e;"))


def test_dxf_blocks_arcs_and_splines(read):
    document = ezdxf.new(units=4)
    half, whole = document.blocks.new("half"), document.blocks.new("whole")
    half.add_lwpolyline([(0, 0), (50, 0), (50, 70), (0, 70)])
    half.add_circle((25, 15), 5)
    half.add_lwpolyline([(20, 35, 1), (30, 35, 0)], "xyb", close=True)
    half.add_open_spline([(10, 50), (25, 65), (40, 50)], degree=2)
    half.add_line((10, 50), (40, 50))
    for side in (1, -1):
        whole.add_blockref("half", (0, 0), {"xscale": side})
    look = {"layer": "Outline", "xscale": 2, "yscale": 2, "rotation": 90}
    document.modelspace().add_blockref("whole", (500, 0), look)
    document.modelspace().add_line((500, 0), (360, 0), {"layer": "Bend"})
    holes = 8 * (25 * math.pi + 12.5 * math.pi + 2 / 3 * 30 * 7.5)
    size, area, panels = largest(read(".dxf", document))
    assert (*size, area, panels) == pytest.approx((140, 200, 28_000 - holes, 2), rel=3e-4)


@pytest.mark.parametrize(
    ("units", "scale", "guess"),
    [
        (1, 1 / 25.4, ""),
        (5, 0.1, ""),
        (0, 1, "Guessed millimetres"),
        (0, 1 / 25.4, "Guessed inches"),
        (1, 1, "Guessed millimetres instead"),
        (6, 1, "Guessed millimetres instead"),
    ],
)
def test_dxf_units(read, units, scale, guess):
    dieline = read(".dxf", dxf_card(units, scale))
    assert_is(dieline, CARD)
    assert guess in told(dieline, "guess") and bool(guess) == bool(dieline.notes)


def test_an_unlikely_size_is_told_even_where_it_is_believed(read):
    assert "2.03 m across" in told(read(".dxf", dxf_card(1, 0.4)), "guess")


def test_binary_dxf(tmp_path):
    dxf_card().saveas(tmp_path / "card.dxf", fmt="bin")
    assert_is(read_dieline(tmp_path / "card.dxf"), CARD)


def test_pdf_spot_colours_forms_and_hidden_layers(read):
    tint = "/DeviceCMYK << /FunctionType 2 /Domain [0 1] /C1 [0 0 0 1] /N 1 >>"
    spaces = f"/A [/Separation /Schneiden {tint}] /B [/Separation /Rillen {tint}]"
    form = stream("0 0 m 0 70 l S", "/Subtype /Form /BBox [0 0 1 70] /Matrix [2 0 0 2 100 0]")
    content = "/A CS 1 SCN 0 0 200 140 re S q /B CS 1 SCN /F Do Q 0 0 9 9 re W n"
    data = pdf(
        f"{IN_MM} {content} /OC /Old BDC 50 0 m 50 140 l S EMC",
        resources=f"/ColorSpace << {spaces} >> /XObject << /F 3 0 R >> "
        "/Properties << /Old 4 0 R >>",
        catalogue="/OCProperties << /OCGs [4 0 R] /D << /OFF [4 0 R] >> >>",
        objects=[form, "<< /Type /OCG /Name (Old) >>"],
    )
    dieline = read(".ai", data)
    assert_is(dieline, CARD)
    assert roles(dieline) == {"Schneiden": "cut", "Rillen": "crease", "Schneiden hidden": "ignore"}


def test_pdf_pages(read):
    data = pdf("BT ET", PDF_CARD, page="/MediaBox [0 0 800 800] /Rotate 90 /UserUnit 2")
    dieline = read(".pdf", data)
    assert largest(dieline)[0] == pytest.approx([280, 400])
    assert "page 2 of 2" in told(dieline, "guess")
    with pytest.raises(HingeError, match="no lines"):
        read(".pdf", data, page=1)


def test_cf2_parts_arcs_and_inches(read):
    part = ["SUB,CARD", *cf2_lines(CARD.cuts, 1), *cf2_lines(CARD.creases, 4)]
    part += [*cf2_lines([[30j, 200 + 30j]], 46), "A,2,1,0,40,70,60,70,50,70,-1,0,0"]
    part += ["L,2,1,0,40,70,60,70,0,0", "L,2,1,0,5,5,5,5,0,0", "END"]
    size, area, panels = largest(read(".cf2", cf2(["C,CARD,7,7,90,0.1,0.1"], part, "UI")))
    assert (*size, panels) == pytest.approx((14 * 25.4, 20 * 25.4, 2))
    assert area == pytest.approx((28_000 - 50 * math.pi) * 2.54**2, rel=1e-4)


def test_fold_angles(read):
    dieline = read(".fold", json.dumps(SQUARE | {"edges_foldAngle": [0, 0, 0, 0, -30]}))
    assert dieline.angles(dieline.blanks[0], 1.0) == pytest.approx([-math.pi / 6])
    dieline = read(".fold", json.dumps(SQUARE))
    assert dieline.angles(dieline.blanks[0], 1.0) == [math.pi] and "180°" in told(dieline, "guess")


@pytest.mark.parametrize(
    ("suffix", "data", "words"),
    [
        (".svg", " ", "empty"),
        (".svg", svg(RECT + LINE)[:-20], "can't be read as SVG"),
        (".svg", "<html/>", "begins with <html>"),
        (".svg", svg('<image href="scan.png"/>'), "traced"),
        (".dxf", "Hello", "DXF|no lines"),
        (".pdf", pdf(PDF_CARD)[:200], "can't be read as PDF"),
        (".ai", "%!PS-Adobe-3.0", "PDF Compatible"),
        (".cf2", "Hello", "MAIN"),
        (".cf2", cf2(["C,GONE,0,0,0,1,1"]), "GONE"),
        (".fold", "[]", "FOLD"),
        (".fold", json.dumps(SQUARE | {"edges_vertices": [[0, 9]]}), "vertex"),
        (".png", "Hello", "not a drawing"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_damaged_file_is_refused(read, suffix, data, words):
    with pytest.raises(HingeError, match=words):
        read(suffix, data)


def doubling(levels):
    uses = (f'<g id="g{n + 1}">' + f'<use href="#g{n}"/>' * 2 + "</g>" for n in range(levels))
    return svg(f'<defs><g id="g0">{LINE}</g>{"".join(uses)}</defs><use href="#g{levels}"/>')


def doubling_blocks(levels):
    document = ezdxf.new()
    document.blocks.new("b0").add_line((0, 0), (1, 1))
    for level in range(levels):
        block = document.blocks.new(f"b{level + 1}")
        for x in (0, 1):
            block.add_blockref(f"b{level}", (x, 0))
    document.modelspace().add_blockref(f"b{levels}", (0, 0))
    return document


def doubling_forms(levels):
    about = "/Subtype /Form /BBox [0 0 1 1] /Resources << /XObject << /F {} 0 R >> >>"
    forms = [stream("/F Do /F Do", about.format(4 + level)) for level in range(levels)]
    forms.append(stream(pdf_paths(CARD.cuts), "/Subtype /Form /BBox [0 0 1 1]"))
    return pdf("/F Do", resources="/XObject << /F 3 0 R >>", objects=forms)


def doubling_parts(levels):
    parts = [row for n in range(levels) for row in (f"SUB,{n}", *[f"C,{n + 1},0,0,0"] * 2, "END")]
    return cf2(["C,0,0,0,0"], [*parts, f"SUB,{levels}", *cf2_lines(CARD.cuts, 1), "END"])


@pytest.mark.parametrize(
    ("suffix", "make", "what"),
    [
        (".svg", lambda: svg("<g>" * 5000 + LINE + "</g>" * 5000), "levels of nesting"),
        (".svg", lambda: svg(LINE * 200_001), "elements"),
        (".svg", lambda: svg(f'<path d="M0 0{" 1 1" * 500_001}"/>'), "lines"),
        (".svg", lambda: doubling(30), "elements"),
        (".dxf", lambda: doubling_blocks(30), "elements"),
        (".dxf", lambda: "0\nLINE\n8\n0\n" * 200_001, "elements"),
        (".pdf", lambda: doubling_forms(30), "elements"),
        (".pdf", lambda: pdf("0 0 m " + "1 1 l " * 500_001), "lines"),
        (".cf2", lambda: doubling_parts(30), "elements"),
        (".cf2", lambda: cf2(["C,A,0,0,0"], ["SUB,A", "C,A,0,0,0", "END"]), "levels of nesting"),
        (".fold", lambda: "[" * 200_000, "levels of nesting"),
    ],
)
def test_a_drawing_past_a_limit_is_refused(read, suffix, make, what):
    with pytest.raises(HingeError, match=f"limit of {LIMITS[what]:,} {what}"):
        read(suffix, make())


def test_the_docs_state_each_limit():
    page = (ROOT / "docs/dielines.md").read_text(encoding="utf-8")
    assert all(f"| {what} | {limit:,} |" in page for what, limit in LIMITS.items())


def test_a_huge_file_is_refused_unread(tmp_path):
    with write(tmp_path / "huge.svg", CARTON.layers()).open("ab") as file:
        file.truncate(LIMITS["bytes"] + 1)
    with pytest.raises(HingeError, match="limit"):
        read_dieline(tmp_path / "huge.svg")


def test_spaces_at_the_ends_of_a_dxf_files_lines_change_nothing(tmp_path):
    path = write(tmp_path / "die.dxf", CARD.layers())
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b" \t\r\n"))
    assert_is(read_dieline(path), CARD)
