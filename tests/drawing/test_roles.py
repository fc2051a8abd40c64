"""Telling cuts from creases and from clutter."""

import cmath
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate.drawing import RolesError, read_dieline
from pga_rotate.drawing.names import role_by_name
from pga_rotate.errors import HingeError
from tests.drawing import dies
from tests.drawing.answers import assert_is, largest, roles, told
from tests.drawing.dies import BLACK, BLUE, CARD, CARTON, CUBE, DIES, GREEN, RED, TRAY, Layer
from tests.drawing.habits import HABITS, PENS
from tests.drawing.writers import write


@pytest.fixture
def read(tmp_path):
    return lambda layers, suffix=".svg", **options: read_dieline(
        write(tmp_path / f"die{suffix}", layers), **options
    )


def degrees(dieline):
    return [round(math.degrees(a)) for a in dieline.angles(dieline.blanks[0], -math.pi / 2)]


@pytest.mark.parametrize("pen", PENS)
def test_any_pens_give_the_blank(read, pen):
    assert_is(read(TRAY.layers(*PENS[pen])), TRAY)


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("die", [CUBE, CARTON], ids=["cube", "carton"])
def test_habits_of_drawing_change_nothing(read, die, habit):
    assert_is(read(HABITS[habit](die, die.layers())), die)


@settings(max_examples=25)
@given(
    st.sampled_from(list(DIES.values())),
    st.sampled_from(list(PENS.values())),
    st.sampled_from(["separate lines", "rows of dashes", "bleed", "dimensions", "title block"]),
    st.sampled_from([".svg", ".dxf", ".pdf"]),
    st.floats(0, math.tau),
    st.floats(0.6, 3),
)
def test_format_turn_and_size_change_nothing(read, die, pen, habit, suffix, turn, scale):
    layers = dies.moved(HABITS[habit](die, die.layers(*pen)), lambda p: p * cmath.rect(scale, turn))
    assert_is(read(layers, suffix), replace(die, area=die.area * scale**2), turned=True)


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("cut", "CUT OUTLINE OUTER_PROFILES INTERIOR_PROFILES Schneiden CutContour Découpe 刀线"),
        ("crease", "CREASE HALFCUT fold Score BEND Bending Rillen Rainage Perf Cut-Crease 压痕"),
        ("valley", "BEND_LINES_UP BendUp BENDUP valley-folds Reverse_Crease"),
        ("mountain", "BEND_LINES_DOWN IV_BEND_DOWN mountain convex"),
        ("ignore", "Bleed DIMENSIONS Cut_dimensions Artwork Defpoints outer_background"),
        ("", "0 10 Layer_1 Cut&Crease Cutter_guide cute manifold folder"),
    ],
)
def test_what_names_say(role, names):
    assert {name: role_by_name(name) for name in names.split()} == dict.fromkeys(
        names.split(), role
    )


@pytest.mark.parametrize("names", [("Artwork", "Artwork"), ("Cut", "Engrave"), ("Guides", "Fold")])
def test_a_name_that_is_mostly_clutters_may_hold_the_die(read, names):
    dieline = read(CARTON.layers({"name": names[0]}, {"name": names[1]}))
    assert_is(dieline, CARTON)
    assert "from how the lines meet" in told(dieline, "guess")


def test_roles_from_names_are_no_guess(read):
    assert read(CARTON.layers(*PENS["named layers"])).notes == []


def test_a_style_that_is_ignored_on_the_blank_is_named(read):
    layers = [*CARD.layers(), Layer([dies.box(20, 20, 30, 40)], GREEN)]
    assert f'Ignored "{GREEN}"' in told(read(layers), "guess")
    assert largest(read(layers, roles={GREEN: "cut"}))[1] == pytest.approx(28_000 - 1200)


@pytest.mark.parametrize("name", DIES)
def test_in_one_style_the_outline_cuts_and_inner_lines_crease(read, name):
    dieline = read([Layer(DIES[name].cuts + DIES[name].creases)])
    assert_is(dieline, DIES[name])
    assert roles(dieline) == {BLACK: "cut", f"{BLACK} inner": "crease"}


def test_two_outlines_that_fit_alike_are_refused_until_one_is_chosen(read):
    layers = [Layer([dies.box(0, y, 200, 140 - 2 * y)], c) for y, c in ((-1, RED), (1, GREEN))]
    layers.append(Layer(CARD.creases, BLUE))
    with pytest.raises(RolesError, match="More than one"):
        read(layers)
    assert largest(read(layers, roles={GREEN: "cut"}))[0] == pytest.approx([200, 138])


def test_each_listed_name_takes_a_role(read):
    layers = CARTON.layers(*PENS["dashed creases"])
    assert roles(read(layers)) == {BLACK: "cut", f"{BLACK} dashed": "crease"}
    assert set(degrees(read(layers, roles={f"{BLACK} dashed": "valley"}))) == {90}
    assert largest(read(layers, roles={f"{BLACK} dashed": "ignore"}))[2] == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"roles": {"nothing": "cut"}}, f"(?s)no line style 'nothing'.*{RED}"),
        ({"roles": {RED: "knife"}}, "not a role"),
        ({"roles": [RED]}, "dictionary"),
        ({"roles": {RED: "ignore", BLUE: "cut"}}, "outline|told apart"),
        ({"unit": 0}, "unit"),
        ({"unit": math.nan}, "unit"),
        ({"page": 2}, "no page 2"),
    ],
)
def test_bad_options_are_refused(read, options, words):
    with pytest.raises(HingeError, match=words):
        read(CARD.layers(), **options)


@pytest.mark.parametrize("up", ["IV_BEND_UP", "IV_BEND"])
def test_bend_layers_give_the_direction(read, up):
    layers = [Layer(CARD.cuts, name="IV_OUTER_PROFILE")]
    layers += [
        Layer([dies.points(x, 0, x, 140)], name=n) for x, n in ((30, up), (170, "IV_BEND_DOWN"))
    ]
    dieline = read(layers, ".dxf")
    blank = dieline.blanks[0]
    assert dict(zip(blank.points[blank.creases[:, 0], 0], degrees(dieline), strict=True)) == {
        30: 90,
        170: -90,
    }


def test_origami_colours_need_more_than_black_and_red(read):
    assert set(degrees(read(CUBE.layers({"colour": BLACK}, {"colour": RED})))) == {-90}
    faint = read(CUBE.layers({"colour": BLACK}, {"colour": RED, "opacity": 0.25}))
    assert set(degrees(faint)) == {-45} and "origami" in told(faint, "guess")
    zigzag = [Layer([dies.points(x, 0, x, 140)], c) for x, c in ((50, RED), (150, BLUE))]
    assert sorted(degrees(read([Layer(CARD.cuts), *zigzag]))) == [-180, 180]
