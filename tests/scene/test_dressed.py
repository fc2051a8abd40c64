"""Every console call, on a scene that has much to lose. See also ui/test_dressed.py."""

import inspect
from pathlib import Path

import bmesh
import bpy
import pytest

import pga_rotate
from pga_rotate import Align, Contact, FoldAngle, HingeError, Reach
from pga_rotate.core import Line, Plane, Point
from pga_rotate.scene.context import object_mode
from tests.support.dressed import (
    ADDED,
    APPENDED,
    FOLDS,
    HUNG,
    POSITIONS,
    RECUT,
    THICKENED,
    assert_harmless,
    without_multires,
)
from tests.support.meshes import CUBE, HINGE, cells
from tests.support.patterns import star
from tests.support.solids import plate

LID = {"edge": (4, 5), "move": CUBE[1][0]}
FLOOR, WALL = Plane((0, 0, 1, 0)), Plane((-1, 0, 0, 2))
AXIS = Line.through((0, 1, 0), (1, 1, 0))
STRIP = cells(["###"])
TRAY, SEAMS = star(3, 1)
DIELINE = """<svg xmlns="http://www.w3.org/2000/svg" width="9cm" height="6cm" viewBox="0 0 90 60">
<rect id="cut" x="5" y="5" width="80" height="50" fill="none" stroke="black"/>
<line id="crease" x1="60" y1="5" x2="60" y2="55" stroke="red"/></svg>"""


def folded(obj):
    pga_rotate.add_folds(obj, 1.0, "all", frames=(0, 2))


def test_no_call_is_left_out():
    calls = {name for name in pga_rotate.__all__ if inspect.isfunction(getattr(pga_rotate, name))}
    source = "".join(
        path.read_text("utf-8") for path in Path(__file__).parent.glob("test_dressed*")
    )
    assert {name for name in calls if f"pga_rotate.{name}(" not in source} == set()


def test_the_check_notices_a_read_that_spoils_hooks(scene):
    def read(obj):
        copy = bpy.data.meshes.new("Copy")
        bmesh.from_edit_mesh(obj.data).to_mesh(copy)
        bpy.data.meshes.remove(copy)

    with pytest.raises(AssertionError, match=r"parent_vertices.*Hook/vertices"):
        assert_harmless(read, "EDIT", undo=False)


def test_the_check_notices_lost_sculpting(scene):
    def smooth(obj):
        obj.modifiers["Multires"].levels = obj.modifiers["Multires"].sculpt_levels = 0
        bpy.ops.object.multires_higher_levels_delete(modifier="Multires")
        bpy.ops.object.multires_subdivide(modifier="Multires")

    with pytest.raises(AssertionError, match="Sheet/shown/points"):
        assert_harmless(smooth, "OBJECT", mesh=CUBE, undo=False)


def test_enabling_reading_and_being_refused_change_nothing(mode, tmp_path):
    def call(obj):
        pga_rotate.register()
        pga_rotate.unregister()
        pga_rotate.geometry(obj)
        assert not pga_rotate.folds(obj)
        assert not pga_rotate.hinges(obj)
        for refused in (
            lambda: pga_rotate.rotate(obj, 1.0, edge=(4, 5), move="flap", boundary="split"),
            lambda: pga_rotate.score(obj, (9, 9, 9), (9, 8, 9)),
            lambda: pga_rotate.bend(obj, 3.0, line=((2.5, 0, 0), (2.5, 1, 0)), radius=9),
            lambda: pga_rotate.add_fold(obj, 3.0, HINGE, radius=9),
            lambda: pga_rotate.add_hinge(obj, 1.0, AXIS, carrier=obj),
            lambda: pga_rotate.glue(obj, [((0, 1), (0, 99))]),
            lambda: pga_rotate.export_model(tmp_path / "no such folder/out.glb"),
            lambda: pga_rotate.import_dieline(tmp_path / "no such file.svg"),
        ):
            with pytest.raises(HingeError):
                refused()

    assert_harmless(call, mode, undo=False)


def test_undo_takes_back_a_trip_out_of_edit_mode(scene):
    def trip(obj):
        with object_mode(obj):
            pass

    assert_harmless(trip, "EDIT", keys=False)


def test_rotate_to_each_goal(mode):
    def call(obj):
        others = list(bpy.context.scene.objects)
        reach = Reach(Point.at((3, 0, 0)), WALL)
        for goal in (0.1, FoldAngle(0.3), Align(FLOOR, WALL), reach, Contact(0.1, others)):
            pga_rotate.rotate(obj, goal, edge=HINGE, verify=True, weld=True, carry=True)

    assert_harmless(call, mode, POSITIONS)


@pytest.mark.parametrize("boundary", ["split", "extrude"])
def test_rotate_with_a_boundary(mode, boundary):
    def call(obj):
        pga_rotate.rotate(obj, 1.0, boundary=boundary, segments=2, **LID)

    assert_harmless(call, mode, POSITIONS + APPENDED, mesh=CUBE)


def test_rotate_objects(mode):
    def call(obj):
        pga_rotate.rotate_objects([obj], Contact(1.0), AXIS)

    assert_harmless(call, mode, ("Sheet/location", "Sheet/rotation_euler"))


def test_score(mode):
    assert_harmless(lambda obj: pga_rotate.score(obj, (1, 0, 0), (1.5, 1, 0)), mode, RECUT)


@pytest.mark.parametrize("radius", [None, 3])
def test_bend_a_solid(mode, radius):
    def call(obj):
        pga_rotate.bend(obj, 1.0, line=((70, 0, 2), (70, 50, 2)), radius=radius, carry=True)

    assert_harmless(call, mode, POSITIONS + RECUT, mesh=plate())


def test_add_a_fold_and_change_it(mode):
    def call(obj):
        fold = pga_rotate.add_fold(obj, Contact(1.0), HINGE, carry=True)
        fold.name, fold.angle, fold.frames = "Flap", 2.0, (1, 5)
        fold.turn_to(0.5, key=True)

    assert_harmless(call, mode, ADDED)


def test_add_a_round_fold_to_a_solid(mode):
    def call(obj):
        pga_rotate.add_fold(obj, 1.0, (6, 7), radius=3)

    assert_harmless(call, mode, ADDED + RECUT, mesh=plate())


def test_add_a_loop(mode):
    def call(obj):
        first, *_ = pga_rotate.add_folds(obj, 1.0, "all", frames=(1, 3))
        first.angle = 2.0

    assert_harmless(call, mode, ADDED, mesh=cells(["##", "##"]))


def test_order_spread_and_rebuild_folds(mode):
    def call(obj):
        pga_rotate.folds(obj)[0].index = 1
        pga_rotate.order_folds(obj)
        pga_rotate.spread_folds(obj, (1, 20), ease=True)
        pga_rotate.rebuild_folds(obj)

    assert_harmless(call, mode, FOLDS, mesh=STRIP, prepare=folded)


def test_apply_folds(mode):
    def call(obj):
        folded(obj)
        pga_rotate.apply_folds(obj)

    assert_harmless(call, mode, POSITIONS)


def test_glue(mode):
    def call(obj):
        assert pga_rotate.glue(obj, SEAMS).gap < 1e-5

    assert_harmless(call, mode, ADDED, mesh=TRAY.mesh)


def test_thicken(mode):
    def call(obj):
        folded(obj)
        pga_rotate.thicken(obj, 0.05)

    assert_harmless(call, mode, THICKENED, prepare=without_multires)


def test_thicken_is_refused_before_multires(mode):
    def call(obj):
        with pytest.raises(HingeError, match="Multires"):
            pga_rotate.thicken(obj, 0.05)

    assert_harmless(call, mode, prepare=folded, undo=False)


def test_add_hinge(mode):
    def call(obj):
        pga_rotate.add_hinge(obj, 1.0, AXIS, frames=(1, 9), limits=(0, 2)).angle = 1.5

    assert_harmless(call, mode, HUNG)


def test_what_is_removed_again_leaves_no_trace(mode):
    def call(obj):
        hinge = pga_rotate.add_hinge(obj, 1.0, AXIS, frames=(0, 2))
        fold = pga_rotate.add_fold(obj, 1.0, HINGE, frames=(0, 2))
        pga_rotate.thicken(obj, 0.05)
        pga_rotate.thicken(obj, 0)
        hinge.remove()
        fold.remove()

    assert_harmless(call, mode, prepare=without_multires)


@pytest.mark.parametrize("ending", ["glb", "fbx", "usdc"])
def test_export_model(mode, tmp_path, ending):
    def call(obj):
        assert pga_rotate.export_model(tmp_path / f"out.{ending}", frames=(1, 2)).path.exists()

    assert_harmless(call, mode, prepare=folded, undo=False)


def test_import_dieline(mode, tmp_path):
    def call(obj):
        pga_rotate.import_dieline(path, thickness=0.001, frames=(1, 9))

    (path := tmp_path / "Card.svg").write_text(DIELINE)
    assert_harmless(call, mode, ["+*Card*", "+data/*"])


def test_close_corners(mode):
    def call(obj):
        assert pga_rotate.close_corners(obj).gap < 1e-5

    assert_harmless(call, mode, ADDED, mesh=TRAY.mesh)
