"""Creases in loops, and glued edges, on arrays alone."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pga_rotate.kinematics.work import finish
from pga_rotate.sheet.loops.groups import groups_of
from pga_rotate.sheet.loops.seams import Leanings, Seams
from pga_rotate.sheet.loops.solving import Request, solve
from tests.support import patterns
from tests.support.arrays import folds_at, tree_of


class Solved:
    """A pattern of one group. Angles go in and come out in the order of its creases."""

    def __init__(self, pattern, angles, driven=None, frames=(math.nan, math.nan)):
        self.pattern, self.tree = pattern, tree_of(pattern.mesh, pattern.creases)
        (self.group,) = groups_of(self.tree)
        self.places = np.argsort(self.group.folds)[folds_at(self.tree, pattern.creases)]
        asked = np.zeros(count := len(self.group.folds))
        asked[self.places] = angles
        driven = None if driven is None else int(self.places[driven])
        request = Request(self.group, asked, driven, np.zeros(count), np.tile(frames, (count, 1)))
        self.answer = finish(solve(request))
        self.angles = self.answer.end[self.places]

    def stretch(self, pose):
        angles = pose[np.argsort(self.group.folds)]
        posed = self.tree.posed(angles).positions
        return patterns.stretch(self.pattern.faces, self.pattern.vertices, posed)


@settings(max_examples=15)
@given(st.floats(0.3, 2.9))
def test_a_miura_sheet_follows_its_driven_zigzag_by_the_closed_form(zigzag):
    pattern = patterns.miura(3, 3)
    solved = Solved(pattern, zigzag * pattern.signs, driven=0)
    assert solved.angles == pytest.approx(patterns.miura_angles(pattern, zigzag), abs=1e-4)
    assert solved.stretch(solved.answer.end) < 1e-5


def test_creases_without_an_angle_follow():
    solved = Solved(patterns.pop_up(), [1.2, 1.2, math.nan, math.nan, -1.2], driven=0)
    assert solved.angles == pytest.approx([1.2, 1.2, 1.2, 1.2, -1.2], abs=1e-5)


def test_every_key_is_rigid_and_they_run_from_flat_to_the_answer():
    solved = Solved(patterns.FOUR, 2.0 * patterns.FOUR.signs, driven=1, frames=(1, 20))
    keys = solved.answer.keys
    assert keys.times.tolist() == list(range(1, 21))
    assert not keys.poses[0].any()
    assert keys.poses[-1] == pytest.approx(solved.answer.end)
    assert max(map(solved.stretch, keys.poses)) < 1e-5


@pytest.mark.parametrize(
    ("pattern", "reason"),
    [
        (patterns.fan([0, 120, 240], [1, 1, 1]), "too few creases"),
        (patterns.fan([0, 80, 170, 250], [1, 1, 1, 1]), "don't go together"),
    ],
)
def test_a_vertex_that_cannot_fold_as_asked_is_named(pattern, reason):
    fault = Solved(pattern, 1.0 * pattern.signs).answer.fault
    assert fault.vertices.tolist() == [0]
    assert reason in fault.reason


def glued(tree, pairs):
    count = len(tree.hinges)
    seams = Seams(tree, np.array(pairs))
    return finish(seams.meet(np.zeros(count), Leanings(np.ones(count), np.full(count, np.inf))))


@settings(max_examples=15)
@given(st.floats(1.1, 5))
def test_the_walls_of_a_pyramid_meet_at_its_tip(height):
    pattern, seams = patterns.star(0, height)
    meeting = glued(tree_of(pattern.mesh, pattern.creases, 0), [(a[1], b[1]) for a, b in seams])
    assert meeting.met
    assert meeting.angles == pytest.approx([math.acos(-1 / height)] * 4, abs=1e-4)


def test_walls_that_are_too_short_come_as_near_as_they_can():
    pattern, seams = patterns.star(0, 0.5)
    meeting = glued(tree_of(pattern.mesh, pattern.creases, 0), [(a[1], b[1]) for a, b in seams])
    assert not meeting.met
    assert meeting.gaps == pytest.approx([math.sqrt(0.5)] * 4, abs=1e-3)
