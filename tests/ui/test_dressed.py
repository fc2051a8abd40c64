"""Every operator, on a scene that has much to lose. See also scene/test_dressed.py."""

from pathlib import Path

import bpy

from tests.scene.test_dressed import DIELINE, SEAMS, STRIP, TRAY, folded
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
from tests.support.meshes import CUBE, HINGE, select
from tests.support.solids import plate

AXIS = {"axis_location": (0, 1, 0), "axis_direction": (1, 0, 0)}
LINE = {"line_start": (70, 0, 2), "line_end": (70, 50, 2)}


def run(name, /, **options):
    kind, _, own = name.partition(".")
    assert getattr(getattr(bpy.ops, kind), own)(**options) == {"FINISHED"}


def select_hinge(obj):
    select(obj, active=HINGE)


def test_no_operator_is_left_out(add_on):
    names = {f"{k}.{n}" for k in dir(bpy.ops) for n in dir(getattr(bpy.ops, k)) if "pga_" in n}
    source = "".join(
        path.read_text("utf-8") for path in Path(__file__).parent.glob("test_dressed*")
    )
    # These only take the keys and clicks of a window.
    left_out = {name for name in names if f'run("{name}"' not in source}
    assert left_out <= {"view3d.pga_tool_key", "view3d.pga_pick_fold"}


def test_rotate_pick_and_copy(mode):
    def call(obj):
        run("view3d.pga_pick")
        run("mesh.pga_rotate", angle=1.0)
        run("mesh.pga_rotate", goal="CONTACT", angle=0.1, obstacles="VISIBLE")
        run("wm.pga_copy_python")

    assert_harmless(call, mode, POSITIONS, prepare=select_hinge)


def test_extrude(mode):
    def call(obj):
        run("mesh.pga_rotate", angle=1.0, move="SELECTION", boundary="EXTRUDE", edge=(4, 5))

    def prepare(obj):
        select(obj, faces=[0])

    assert_harmless(call, mode, POSITIONS + APPENDED, mesh=CUBE, prepare=prepare)


def test_keep_a_lid_editable_and_turn_it(mode):
    def call(obj):
        run("mesh.pga_rotate", angle=1.0, move="LID", edge=(4, 5), keep=True)
        run("mesh.pga_rotate", angle=0.5, fold="Lid")

    assert_harmless(call, mode, ADDED + APPENDED, mesh=CUBE)


def test_score_and_bend(mode):
    def call(obj):
        run("mesh.pga_score", line_start=(20, 0, 2), line_end=(25, 50, 2))
        run("mesh.pga_bend", angle=1.0, radius=3, **LINE)

    assert_harmless(call, mode, POSITIONS + RECUT, mesh=plate())


def test_swing_objects(add_on):
    moved = ("Sheet/location", "Sheet/rotation_euler")
    assert_harmless(lambda _: run("object.pga_rotate", angle=1.0, **AXIS), "OBJECT", moved)


def test_add_a_hinge_and_turn_it(add_on):
    def call(obj):
        run("object.pga_add_hinge", angle=1.0, name="Door", **AXIS)
        run("object.pga_rotate", angle=0.5, hinge="Door")

    assert_harmless(call, "OBJECT", HUNG)


def test_add_a_fold_and_thicken(mode):
    def call(obj):
        run("mesh.pga_add_fold", edge=HINGE, angle=1.0, carry=True)
        run("object.pga_thicken", thickness=0.05)

    assert_harmless(call, mode, THICKENED, prepare=without_multires)


def test_change_folds(mode):
    def call(obj):
        run("object.pga_move_fold", direction="UP")
        run("object.pga_spread_folds", frames=(-9, 0), find_order=True)
        run("object.pga_rebuild_folds")

    assert_harmless(call, mode, FOLDS, mesh=STRIP, prepare=folded)


def test_add_folds_and_remove_them(mode):
    def call(obj):
        run("mesh.pga_add_folds", angle=1.0, find_order=True)
        run("object.pga_remove_fold")
        run("object.pga_remove_fold")

    assert_harmless(call, mode, mesh=STRIP)


def test_apply_folds(mode):
    def call(obj):
        folded(obj)
        run("object.pga_apply_folds")

    assert_harmless(call, mode, POSITIONS)


def test_mark_creases(add_on):
    def call(obj):
        run("mesh.pga_mark_creases", kind="MOUNTAIN")

    assert_harmless(call, "EDIT", ["+Sheet/attributes/EDGE/pga_*"], prepare=select_hinge)


def test_glue(add_on):
    def prepare(obj):
        select(obj, edges=SEAMS[0])

    assert_harmless(lambda _: run("mesh.pga_glue"), "EDIT", ADDED, mesh=TRAY.mesh, prepare=prepare)


def test_close_corners(mode):
    assert_harmless(lambda _: run("mesh.pga_close_corners"), mode, ADDED, mesh=TRAY.mesh)


def test_export(mode, tmp_path):
    def call(obj):
        run("export_scene.pga_model", filepath=str(tmp_path / "out.glb"), animation=False)

    assert_harmless(call, mode, prepare=folded, undo=False)


def test_import(add_on, tmp_path):
    (path := tmp_path / "Card.svg").write_text(DIELINE)
    new = ["+*Card*", "+data/*", "*/selected", "active object"]
    assert_harmless(lambda _: run("import_scene.pga_dieline", filepath=str(path)), "OBJECT", new)
