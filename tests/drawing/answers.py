"""What the tests ask of a drawing that has been read."""

import pytest


def largest(dieline):
    """Its size and area in millimetres, and its number of panels."""
    blank = dieline.summary()["blanks"][0]
    return [side * 1000 for side in blank["size"]], blank["area"] * 1e6, blank["panels"]


def assert_is(dieline, die, turned=False):
    size, area, panels = largest(dieline)
    assert (area, panels) == (pytest.approx(die.area, rel=1e-3), die.panels), dieline.styles
    assert turned or size == pytest.approx(die.size, abs=0.1)
    assert len(dieline.blanks) == 1 and not told(dieline, "fault")


def told(dieline, kind):
    return " ".join(note.text for note in dieline.notes if note.kind == kind)


def roles(dieline):
    return {style.name: style.role for style in dieline.styles}
