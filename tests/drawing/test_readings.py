"""Whole readings: the rival that explains the drawing wins, and no line goes missing in silence."""

import cmath
import math
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate import HingeError
from pga_rotate.drawing import read_dieline
from pga_rotate.drawing.notes import HANDFUL, handful
from pga_rotate.drawing.plane.near import near
from pga_rotate.findings import Finding
from tests.drawing import dies
from tests.drawing.answers import assert_is, largest, roles, told
from tests.drawing.dies import BLACK, BLUE, CARD, CARTON, CUBE, DIES, GREEN, GREY, RED, TRAY, Layer
from tests.drawing.writers import write

SQUARE = "1 0 0 9 0\n1 9 0 9 9\n1 9 9 0 9\n1 0 9 0 0\n"


@pytest.fixture
def read(tmp_path):
    return lambda layers, suffix=".dxf", **options: read_dieline(
        write(tmp_path / f"die{suffix}", layers), **options
    )


def degrees(dieline):
    return sorted(round(math.degrees(a)) for a in dieline.angles(dieline.blanks[0], -math.pi / 2))


@settings(max_examples=12)
@given(st.sampled_from(list(DIES.values())), st.floats(0, math.tau), st.integers(0, 20))
def test_a_crease_drawn_as_a_cut_loses_no_wall_in_silence(read, die, turn, which):
    creases = list(die.creases)
    layers = [Layer([*die.cuts, creases.pop(which % len(creases))], RED), Layer(creases, BLUE)]
    dieline = read(dies.moved(layers, lambda p: p * cmath.rect(1, turn)))
    if "Dropped board" not in told(dieline, "fault") and "share a cut" not in told(
        dieline, "guess"
    ):
        assert largest(dieline)[1] == pytest.approx(die.area, rel=1e-3)


@pytest.mark.parametrize("which", range(4))
def test_a_carton_stays_whole_if_a_crease_between_its_walls_is_drawn_as_a_cut(read, which):
    creases = list(CARTON.creases)
    assert_is(read([Layer([*CARTON.cuts, creases.pop(which)], RED), Layer(creases, BLUE)]), CARTON)


def test_a_wall_behind_a_cut_is_joined_unless_a_name_says_cut(read):
    cuts = [*CARD.cuts, dies.points(170, 0, 170, 140)]
    assert largest(read([Layer(cuts, RED), Layer(CARD.creases, BLUE)]))[2] == 3
    dieline = read([Layer(cuts, name="cut"), Layer(CARD.creases, name="crease")])
    (fault,) = dieline.notes
    assert "Dropped board" in fault.text and largest(dieline)[1] == pytest.approx(170 * 140)
    assert np.unique(fault.lines[..., 0]).tolist() == [170, 200]


def test_geometry_overrules_names_that_are_swapped(read):
    assert_is(read(CARTON.layers({"name": "crease"}, {"name": "cut"})), CARTON)


@pytest.mark.parametrize("die", [CUBE, CARTON], ids=["cube", "carton"])
def test_one_style_may_hold_a_frame_too(read, die):
    assert_is(read([Layer([*die.cuts, *die.creases, dies.around(die, 15)])]), die)


def test_a_grid_without_a_name_is_not_folded(read):
    rules = [dies.points(x, -25, x, 165) for x in range(-25, 230, 10)]
    rules += [dies.points(-25, y, 225, y) for y in range(-25, 170, 10)]
    dieline = read([Layer(rules, GREY), *CARD.layers()], ".svg")
    assert_is(dieline, CARD)
    assert roles(dieline)[GREY] == "ignore"


def test_dense_artwork_without_a_name_is_no_part_of_the_die(read):
    steps = np.random.default_rng(0).normal(size=(60, 20, 2)) @ (1, 1j)
    scribbles = (steps.cumsum(axis=1) + np.linspace(10 + 10j, 190 + 90j, 60)[:, None]).tolist()
    for layers in (CARTON.layers(), [Layer(CARTON.cuts + CARTON.creases)]):
        dieline = read([*layers, Layer(scribbles, GREEN)], ".svg")
        assert_is(dieline, CARTON)
        assert GREEN in dieline.left_out[0].text


@pytest.mark.parametrize("apart", [0, 1])
def test_strips_that_are_each_cut_round_are_joined_at_their_creases(read, apart):
    cuts = [dies.box(0, 0, 100 - apart, 140), dies.box(100 + apart, 0, 100 - apart, 140)]
    creases = [*CARD.creases, dies.points(30, 0, 30, 140), dies.points(170, 0, 170, 140)]
    dieline = read([Layer(cuts, name="cut"), Layer(creases, name="crease")])
    assert largest(dieline)[1:] == (pytest.approx(28_000), 4)


def test_a_tray_without_slits_gets_them(read):
    dieline = read([Layer(TRAY.cuts[:1], name="cut"), Layer(TRAY.creases, name="crease")])
    assert_is(dieline, TRAY)
    assert "Cut 4 slits" in told(dieline, "guess")


def test_what_is_ignored_on_the_blank_is_marked_only_there(read):
    dieline = read([*CARD.layers(), Layer([dies.points(-60, 50, 40, 50)], GREEN)])
    (note,) = dieline.left_out
    assert np.sort(note.lines.reshape(2, 2), axis=0) == pytest.approx(
        np.array([(0, 50), (40, 50)]), abs=2
    )


def test_a_point_gives_a_role_to_one_line_between_junctions(read):
    assert degrees(read(TRAY.layers(), roles={"@90,30": "valley"})) == [-90] * 7 + [90]
    flipped = read(TRAY.layers(), roles={"@30,15": "crease", "@15,30": "cut"})
    assert_is(flipped, TRAY)
    ends = flipped.blanks[0].points[flipped.blanks[0].creases, :2].mean(axis=1).tolist()
    assert [30, 15] in ends and [15, 30] not in ends
    with pytest.raises(HingeError, match="no line at 90,70"):
        read(TRAY.layers(), roles={"@90,70": "cut"})


def test_the_inner_lines_of_one_style_take_a_role(read):
    layers = [Layer(CUBE.cuts + CUBE.creases)]
    assert degrees(read(layers, ".svg", roles={f"{BLACK} inner": "valley"})) == [90] * 5


def test_a_note_gives_the_angle_and_radius_of_all_its_line(tmp_path):
    document = ezdxf.new(units=1)
    space = document.modelspace()
    for x, y, wide, tall in ((0, 0, 9, 4), (2.5, 1.5, 1, 1)):
        corners = [(x, y), (x + wide, y), (x + wide, y + tall), (x, y + tall)]
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "OUTLINE"})
    for x, low, high in ((3, 0, 1.5), (3, 2.5, 4), (6, 0, 4)):
        space.add_line((x, low), (x, high), {"layer": "BEND"})
    space.add_text("DOWN 22.5%%d R .125").set_placement((3.1, 3))
    document.saveas(tmp_path / "plate.dxf")
    dieline = read_dieline(tmp_path / "plate.dxf")
    blank = dieline.blanks[0]
    rows = zip(dieline.angles(blank, 1), dieline.radii(blank, None), strict=True)
    assert dict(zip(map(tuple, blank.points[blank.creases, :2].mean(1)), rows, strict=True)) == {
        (3, 0.75): pytest.approx((-math.pi / 8, 0.003175)),
        (3, 3.25): pytest.approx((-math.pi / 8, 0.003175)),
        (6, 2): (1, None),
    }


@pytest.mark.parametrize("text", ["3 0 0 9 9\n0 0 9 9 0", "3,0,0,9,9", "3\t0,0 0 9,0 9E0\r\n\r\n"])
def test_a_cp_folds_flat(tmp_path, text):
    (tmp_path / "a.cp").write_text(SQUARE + text)
    assert degrees(read_dieline(tmp_path / "a.cp")) == [180]


def test_a_cp_names_the_line_that_is_damaged(tmp_path):
    (tmp_path / "a.cp").write_text(SQUARE + "2 0 0 9")
    with pytest.raises(HingeError, match="line 5"):
        read_dieline(tmp_path / "a.cp")


def test_an_opx_is_data_and_leaves_out_its_zeros(tmp_path):
    def line(row):
        pairs = zip(("type", "x0", "y0", "x1", "y1"), row.split(), strict=True)
        parts = (f'<void property="{k}"><double>{v}</double></void>' for k, v in pairs if v != "0")
        return f'<object class="oripa.OriLineProxy">{"".join(parts)}</object>'

    lines = "".join(map(line, [*SQUARE.splitlines(), "2 0 0 9 9"]))
    (tmp_path / "a.opx").write_text(f'<java><object class="other.Thing"/>{lines}</java>')
    dieline = read_dieline(tmp_path / "a.opx")
    assert degrees(dieline) == [-180] and dieline.blanks[0].points[:, 1].min() == -9


def test_many_notes_become_a_handful_that_loses_no_guess():
    kinds = ["guess", "repair", "fault", "clash", "passage", "miss"] * 4
    notes = [Finding(kind, f"{kind} {number}.") for number, kind in enumerate(kinds)]
    texts = [note.text for note in handful(notes)]
    assert len(texts) <= HANDFUL and "3 more like it" in " ".join(texts)
    assert all(note.text in " ".join(texts) for note in notes if note.kind == "guess")
    assert handful(notes[:3]) == notes[:3]
    assert handful([replace(notes[3], folds=(7,)), notes[9]])[0].folds == (7,)


def test_pairs_are_found_among_more_lines_than_32_bits_can_pair():
    points = np.stack(np.divmod(np.arange(50_000), 250), axis=1) * 10.0
    i, j, _, _ = near(points, np.stack((points, points + 1), axis=1), 0.5)
    assert i.dtype == np.int64 and np.array_equal(i, j) and len(i) == 50_000
