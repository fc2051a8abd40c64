"""From the cursor and the keys to an angle."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pga_rotate.core import Line, Plane
from pga_rotate.hinge.swing import Opening
from pga_rotate.ui.tool.dial import Dial
from pga_rotate.ui.tool.snap import flush, snapped
from pga_rotate.ui.tool.typed import Typed, TypedLength
from tests.support.files import ROOT
from tests.support.meshes import turned
from tests.ui.views import looking, pixel

# The sheet's hinge, directed so that a positive turn lifts the flap.
CENTRE, AXIS, ARM = np.array([(2, 0.5, 0), (0, -1, 0), (1, 0, 0)], float)
LINE = Line.through(CENTRE, CENTRE + AXIS)
FLAT = Opening(0.0, 1.0, 1e-6)
eyes = st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda eye: np.linalg.norm(eye) > 0.3)


def tip(angle, radius=1.0):
    return turned(CENTRE + radius * ARM, CENTRE, CENTRE + AXIS, angle)


def view_from(eye, ortho=False):
    return looking(CENTRE + 6 * np.array(eye) / np.linalg.norm(eye), CENTRE, ortho)


def dial_in(view, cursor, **more):
    return Dial(view, CENTRE, AXIS, ARM, cursor, **more)


def test_the_logic_runs_without_blender():
    modules = ["tool.dial", "tool.typed", "tool.snap", "tool.frame", "viewport.search"]
    code = "import sys; sys.modules['bpy'] = None; " + "; ".join(
        f"import pga_rotate.ui.{name}" for name in modules
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@given(eyes, st.booleans(), st.floats(-10, 10), st.floats(0.5, 2))
def test_the_flap_stays_under_the_cursor_for_any_number_of_turns(eye, ortho, angle, radius):
    assume(abs(eye[1]) > 0.35 * np.linalg.norm(eye))
    view = view_from(eye, ortho)
    dial = dial_in(view, pixel(view, tip(0)))
    for step in np.linspace(0, angle, 40):
        dial.move(pixel(view, tip(step, radius)))
    assert dial.angle == pytest.approx(angle, abs=1e-6)


@given(eyes, st.booleans(), st.sampled_from([-0.1, 0.1]))
def test_from_any_viewpoint_the_flap_sets_off_the_way_the_cursor_does(eye, ortho, angle):
    view = view_from(eye, ortho)
    start, end = pixel(view, tip(0)), pixel(view, tip(angle))
    assume(np.linalg.norm(end - start) > 9)  # Near its turning point, the near side rolls.
    assert 0.3 < dial_in(view, start).move(end) / angle < 3


@pytest.mark.parametrize(("eye", "sign"), [((0, 0, 1), 1), ((0, 0, -1), -1)])
def test_seen_from_the_side_the_flap_rolls_toward_the_viewer_and_on_past_flat(eye, sign):
    view = view_from(eye, ortho=True)
    dial = dial_in(view, pixel(view, tip(0)))
    angles = [dial.move(pixel(view, (x, 0.5, 0))) for x in (2, 1, 0)]
    assert angles == pytest.approx(sign * np.radians([90, 180, 270]), abs=1e-5)


@pytest.mark.parametrize("y", [0.45, 0.5, 0.55])
@pytest.mark.parametrize("radius", [0, 0.05])
def test_a_grab_on_the_hinge_starts_calmly_and_ends_under_the_cursor(y, radius):
    view = view_from((1, -2, 1), ortho=True)
    start = pixel(view, (2 + radius, y, 0))
    dial = dial_in(view, start, grabbed=True)
    assert abs(dial.move(start + (0, 2))) < 0.15  # noqa: RUF005
    end = pixel(view, tip(1.2) + (0, y - 0.5, 0))  # noqa: RUF005
    assert dial.move(end) == pytest.approx(1.2, abs=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pull_across_the_hinge_turns_the_way_that_the_cursor_goes_next(sign):
    view = view_from((0, -1, 0))
    dial = dial_in(view, pixel(view, tip(0, 0.05)), grabbed=True)
    for angle in (-3.0, 2.8, 2.0):
        dial.move(pixel(view, tip(sign * angle)))
    assert dial.angle == pytest.approx(2 * sign, abs=1e-4)


def test_shift_moves_a_tenth_as_far_and_a_new_view_makes_no_jump():
    view = view_from((0, -1, 0))
    dial = dial_in(view, pixel(view, tip(0)))
    dial.move(pixel(view, tip(1)))
    assert dial.move(pixel(view, tip(2)), fine=True) == pytest.approx(1.1)
    view = view_from((1, 2, 1))
    dial.look(view, pixel(view, tip(3)))
    assert dial.move(pixel(view, tip(3.5))) == pytest.approx(1.6)


def test_a_cursor_on_the_hinge_or_a_hinge_behind_the_eye_still_gives_an_angle():
    view = view_from((0, -1, 0))
    assert dial_in(view, pixel(view, tip(0))).move(pixel(view, CENTRE)) == 0
    away = looking((2, -3, 0), (2, -9, 0))
    assert dial_in(away, np.zeros(2)).move(np.array([200, 0])) == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(
    ("keys", "degrees"),
    [
        ("NINE ZERO", 90),
        ("MINUS FOUR FIVE", -45),
        ("FOUR FIVE MINUS", -45),
        ("MINUS ONE NUMPAD_MINUS", 1),
        ("PERIOD FIVE", 0.5),
        ("NUMPAD_2 COMMA FIVE NUMPAD_PERIOD ONE", 2.51),
        ("ONE TWO BACK_SPACE THREE", 13),
        ("MINUS PERIOD", 0),
    ],
)
def test_typing_gives_degrees(keys, degrees):
    typed = Typed()
    assert all(typed.press(key) for key in keys.split())
    assert typed and typed.angle == math.radians(degrees)


def test_backspace_hands_back_to_the_mouse_and_other_keys_are_left_alone():
    typed = Typed()
    for key in ("MINUS", "ONE", "BACK_SPACE", "BACK_SPACE", "BACK_SPACE"):
        typed.press(key)
    assert not typed and not typed.press("F", "f")


def test_the_character_wins_over_the_keys_name():
    typed = Typed()
    typed.press("SIX", "-")
    typed.press("QUOTE", "4")
    assert str(typed) == "-4"


@pytest.mark.parametrize(
    ("opening", "dragged", "expected"),
    [
        (None, 52, 45),
        (None, -400, -405),
        (Opening(math.radians(7), 1, 1e-6), 36, 38),
        (Opening(math.radians(7), -1, 1e-6), 36, 37),
    ],
)
def test_snapping_ends_on_a_round_fold_angle(opening, dragged, expected):
    angle = snapped(math.radians(dragged), math.radians(15), opening)
    assert math.degrees(angle) == pytest.approx(expected)


def test_a_snapped_mountain_fold_stops_just_short_of_closed():
    angle = snapped(-3.1, math.radians(15), FLAT)
    assert -math.pi < angle < 1e-5 - math.pi and angle > FLAT.resolution - math.pi


@pytest.mark.parametrize(
    ("point", "normal", "near", "opening", "degrees"),
    [
        ((3, 9, 1), None, 0, FLAT, 45),
        ((1, 0, -1), None, 3, FLAT, -135),
        ((1, 0, -1), None, 3, None, 225),
        ((1, 0, 0), (0, 0, 1), 1, FLAT, 180),
        ((1, 0, 0), (0, 0, 1), -1, FLAT, -180),
        ((9, 0, 1), (0, 0, 1), 2, FLAT, 0),
        ((0, 0, -5), (1, 0, 0), 1, FLAT, -90),
        ((3, 4, 1), (0, 1, 0), 0, FLAT, 45),
    ],
)
def test_flush_points_at_a_place_or_lies_along_a_face(point, normal, near, opening, degrees):
    face = normal and Plane((*normal, -np.dot(normal, point)))
    angle = flush(LINE, tip(0), np.array(point, float), face, near, opening)
    assert math.degrees(angle) == pytest.approx(degrees, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "length"),
    [("3", 21), ("3mm", 0.006), ("3m", 6), ("2.5c", 0.05), ("1IN", 0.0508), ("2'", 1.2192)],
)
def test_a_typed_length_takes_a_unit(text, length):
    typed = TypedLength(plain=7, metre=2)
    assert not typed.press("C", "c")
    assert all(typed.press("", character) for character in text)
    assert typed.length == pytest.approx(length) and not typed.press("R", "r")
    assert typed.press("BACK_SPACE") and str(typed) == text.lower()[:-1]
