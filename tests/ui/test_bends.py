"""The Score and Bend operators, run from their properties and the selection."""

import math
from pathlib import Path

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate import bend
from pga_rotate.ui import state
from pga_rotate.ui.words import bend_outcome
from tests.support.dressed import ADDED, POSITIONS, RECUT, assert_harmless
from tests.support.meshes import HINGE, SHEET, TIP, add_object, select, set_mode, world
from tests.support.snapshot import snapshot
from tests.support.solids import add_plate, plate, sound_volume
from tests.ui.window import run_in_window

pytestmark = pytest.mark.usefixtures("add_on")
RIGHT = math.pi / 2
QUAD = ([(0, 0, 0), (3, 0, 0), (3, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)])
LINE = {"line_start": (60, 10, 2), "line_end": (60, 20, 2)}


def test_the_selected_edge_is_bent_round_a_radius(mode):
    obj, edge = add_plate()
    select(obj, edges=[edge])
    set_mode(mode)
    assert bpy.ops.mesh.pga_bend(radius=3, k_factor=0.44, segments=5) == {"FINISHED"}
    set_mode("OBJECT")
    assert_allclose(world(obj)[9], (61.9527, 50, 41.9527), atol=1e-4)
    assert len(obj.data.vertices) == 12 + 4 * 6


def test_two_selected_vertices_are_scored_and_the_score_is_the_next_hinge(mode):
    obj = add_object(*QUAD)
    select(obj)
    obj.data.vertices[0].select = obj.data.vertices[2].select = True
    bpy.context.scene.tool_settings.mesh_select_mode = (True, False, False)
    set_mode(mode)
    bpy.ops.mesh.pga_score()
    bpy.ops.mesh.pga_bend(angle=RIGHT)
    assert world(obj)[1, 2] == pytest.approx(3 / math.sqrt(10))


def test_a_score_is_selected_in_face_mode_too():
    obj = add_object(*plate(xs=(0, 100)))
    set_mode("EDIT")
    bpy.ops.mesh.select_mode(type="FACE")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.pga_score(**LINE)
    bpy.ops.mesh.pga_bend()
    set_mode("OBJECT")
    assert sound_volume(obj) == pytest.approx(10_200)


def test_a_goal_says_how_far(mode):
    obj = add_object(*SHEET)
    set_mode(mode)
    bpy.ops.mesh.pga_bend(
        edge=HINGE,
        radius=0.25,
        goal="REACH",
        source_type="POINT",
        source_location=(3, 0, 0),
        target_type="PLANE",
        target_location=(0, 0, 0.5),
        target_direction=(0, 0, 1),
    )
    assert world(obj)[TIP, 2] == pytest.approx(0.5, abs=1e-5)


def test_a_refused_bend_leaves_no_score(mode):
    obj = add_object(*plate(xs=(0, 100)))
    set_mode(mode)
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match="largest radius"):
        bpy.ops.mesh.pga_bend(radius=90, **LINE)
    with pytest.raises(RuntimeError, match="Select two vertices"):
        bpy.ops.mesh.pga_score()
    assert snapshot(obj) == before


def test_the_copied_python_repeats_the_bend():
    obj = add_object(*plate(xs=(0, 100)), name="Plate")
    bpy.ops.mesh.pga_bend(angle=-1, radius=3, k_factor=0.44, other_side=True, **LINE)
    assert "k_factor=0.44," in state.last.python
    obj.name = "First"
    again = add_object(*plate(xs=(0, 100)), name="Plate")
    exec(state.last.python, {})
    assert np.array_equal(world(again), world(obj))


def test_the_report_gives_the_zones_width_in_the_scenes_units(scene, options):
    scene.unit_settings.scale_length = 0.001
    obj, edge = add_plate()
    turn = bend(obj, RIGHT, edge=edge, radius=3, k_factor=0.44)
    assert bend_outcome(turn, options) == (
        "INFO",
        "Bent the flap by 90°. The zone is 6.0947 mm wide.",
    )


@pytest.mark.parametrize(("name", "more"), [("pga_score", {}), ("pga_bend", {"radius": 3})])
def test_nothing_else_in_the_scene_changes(name, more):
    def run(_):
        getattr(bpy.ops.mesh, name)(**LINE, **more)

    changed = POSITIONS + RECUT + ADDED
    assert_harmless(run, "EDIT", changed, mesh=plate(xs=(0, 100)), keys=False)


@pytest.mark.program
def test_a_line_is_drawn_and_its_edge_clicked_in_a_window(program):
    _, output = run_in_window(program, Path(__file__).with_name("bends_scenario.py"))
    assert "Traceback" not in output, output
