"""Reading folds writes nothing, and an edit writes what differs, or nothing if it fails."""

import bpy
import numpy as np
import pytest

import pga_rotate
from pga_rotate import HingeError, add_folds, folds, rebuild_folds, thicken
from pga_rotate.scene.folds.board import nodes
from pga_rotate.scene.folds.edit import FoldEdit
from tests.support.files import ROOT
from tests.support.folding import (
    CROSS,
    CROSS_CENTRE,
    CROSS_EDGES,
    assert_close,
    folded_cross,
    rig_of,
    shown,
    strip,
)
from tests.support.meshes import add_object
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")


def cross(**options):
    obj = add_object(*CROSS)
    add_folds(obj, 1.0, CROSS_EDGES, CROSS_CENTRE, **options)
    return obj


def copied(obj):
    bpy.context.scene.collection.objects.link(twin := obj.copy())
    return twin


def posed(obj):
    rig_of(obj).pose.bones[folds(obj)[0].name].rotation_euler[1] = 0.3
    return obj


def scaled(obj):
    obj.scale = (1, 2, 3)
    return obj


@pytest.mark.parametrize("frames", [None, (1, 9)])
@pytest.mark.parametrize("meanwhile", [copied, posed, scaled])
def test_reading_changes_nothing(meanwhile, frames):
    obj = meanwhile(cross(frames=frames))
    before = file_state(), obj["pga_rotate_folds"].to_dict()
    assert len([(fold.name, fold.angle, fold.frames) for fold in folds(obj)]) == 5
    assert not differences(before[0], file_state())
    assert obj["pga_rotate_folds"].to_dict() == before[1]


def test_an_edit_that_fails_writes_nothing():
    obj = cross()
    before = file_state()
    with pytest.raises(HingeError, match="Stop"), FoldEdit(obj) as edit:
        edit.set(edit.record.entries[0], target=0.2, frames=(1, 9))
        edit.thicken(0.1)
        raise HingeError("Stop.")
    assert not differences(before, file_state())


def test_many_changes_are_one_commit_that_keeps_the_armature():
    obj, angles = cross(), [0.1, 0.2, -0.3, 0.4, 0.5]
    armature = rig_of(obj).data
    with FoldEdit(obj) as edit:
        for entry, angle in zip(edit.record.entries, angles, strict=True):
            edit.set(entry, target=angle)
        assert_close(shown(obj), folded_cross([1.0] * 5))
    assert_close(shown(obj), folded_cross(angles))
    assert rig_of(obj).data == armature


def test_a_clash_names_its_folds_as_data():
    shape, edges = strip(5)
    obj = add_object(*shape)
    add_folds(obj, [0.0, 2.3, 2.3, 0.0], edges, 0)
    with FoldEdit(obj) as edit:
        edit.thicken(0.02)
    ids = [entry.id for entry in edit.record.entries]
    (clash,) = edit.findings
    assert (clash.kind, set(clash.folds)) == ("clash", {ids[0], ids[2]})
    assert edit.warnings == (clash.text,)


def test_an_import_gives_the_board_that_a_rebuild_does():
    obj = pga_rotate.import_dieline(ROOT / "examples/carton.svg", thickness=0.0005)[0]
    before = shown(obj)
    rebuild_folds(obj)
    assert_close(shown(obj), before, 1e-6)


def test_a_board_of_very_many_bones_has_the_same_shape(monkeypatch):
    few, many = cross(), cross()
    thicken(few, 0.05)
    monkeypatch.setattr(nodes, "_MOST_JOINED", 0)
    thicken(many, 0.05)
    assert len(shown(many)) > len(CROSS[0])
    np.testing.assert_allclose(shown(many), shown(few), atol=1e-6)
