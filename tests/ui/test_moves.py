"""What the tool offers at a place, and what the operators then do with lids, bends and hinges."""

import math

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pga_rotate
from pga_rotate.ui import state
from pga_rotate.ui.operators import turn_actions
from pga_rotate.ui.panels import forms
from pga_rotate.ui.tool.frame import Grab
from pga_rotate.ui.tool.moves.choose import aims_at
from pga_rotate.ui.tool.session import Drag
from pga_rotate.ui.tool.snap import snapped_end
from pga_rotate.ui.tool.start import start_at_crease, tool_choices
from pga_rotate.ui.tool.typed import TypedLength
from pga_rotate.ui.viewport import fold_overlay, models
from pga_rotate.ui.viewport.search import Search
from tests.support import doors
from tests.support.dressed import ADDED, assert_harmless
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    at,
    cells,
    local,
    select,
    set_mode,
    world,
)
from tests.support.snapshot import snapshot
from tests.ui.test_drag import event, press
from tests.ui.views import looking, pixel

SQUARE = math.pi / 2
JAMB = {"axis_location": (0, 0, 0), "axis_direction": (0, 0, 1)}


def near(actual, expected):
    assert_allclose(actual, expected, atol=1e-5, rtol=0)


def shown(obj):
    return world(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def has(obj, *corners):
    if obj.mode == "EDIT":
        set_mode("OBJECT")
    near(np.linalg.norm(shown(obj)[:, None] - corners, axis=-1).min(axis=0), 0)


def plank():
    """From x = −2 to 2 and 0.2 thick, with a loop at x = 0."""
    obj = add_object(*CUBE)
    obj.scale = (2, 1, 0.1)
    pga_rotate.score(obj, (0, -0.5, 0.1), (0, 0.5, 0.1))
    return obj


def offer(point, eye=(3, -6, 8)):
    """The aims with the cursor on this point, and what a drag from there would grab."""
    context, view = bpy.context, looking(eye, point)
    context.view_layer.update()
    editing = context.mode == "EDIT_MESH"
    own = [models.own_model(context.object)] if editing else []
    meshes = [obj for obj in context.scene.objects if obj.type == "MESH"]
    seen = own or [models.shown_model(context, obj) for obj in meshes]
    search = Search(seen, view, pixel(view, point))
    edge, face = search.edge(20), search.face()
    face = face if face and models.turns_by_its_faces(face.model) else None
    aims = aims_at(context, edge, face, own, tool_choices(context))
    return aims, aims and Grab(
        -np.array([context.region.x, context.region.y], float), (edge or face).point
    )


def words(point, **view):
    return [aim.word for aim in offer(point, **view)[0]]


def drag(point, keys, **view):
    kind = "mesh" if bpy.context.mode == "EDIT_MESH" else "object"
    options = bpy.context.window_manager.operator_properties_last(f"{kind}.pga_rotate")
    for name in list(options.keys()):
        options.property_unset(name)
    turn_actions.take_settings(bpy.context, options)
    aims, grab = offer(point, **view)
    session = Drag(bpy.context, event(), options, grab, aims)
    if (result := press(session, keys)) == {"FINISHED"}:
        turn_actions.carry_out(bpy.context, options)
    session.close()
    return result


@pytest.mark.parametrize(
    ("primitive", "point", "word"),
    [
        ("cube", (0, -0.95, 1), "Lid"),
        ("cylinder", (0.1, -0.95, 1), "Lid"),
        ("uv_sphere", (0.2, -0.6, 0.77), "Piece"),
        ("grid", (0.22, 0.1, 0), "Flap"),
    ],
)
def test_what_blenders_own_shapes_offer_first(viewport, primitive, point, word):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")(enter_editmode=True)
    assert words(point)[0] == word


def test_a_lid_is_the_whole_flat_top_of_a_triangulated_box(viewport):
    bpy.ops.mesh.primitive_cube_add(enter_editmode=True)
    bpy.ops.mesh.subdivide()
    bpy.ops.mesh.quads_convert_to_tris()
    drag((0.5, 0.97, 1), "NINE ZERO RET")
    has(bpy.context.object, (1, 1, 3), (0, 1, 2), (-1, 1, 3), (1, -1, 1), (0, -1, 1))


@pytest.mark.parametrize("keep", [False, True])
def test_a_script_opens_a_lid(mode, keep):
    obj = add_object(*CUBE)
    set_mode(mode)
    bpy.ops.mesh.pga_rotate(edge=(4, 5), move="LID", keep=keep)
    has(obj, (1, -1, 3), (-1, -1, 3), *CUBE[0])
    assert len(pga_rotate.folds(obj)) == keep

    again = add_object(*CUBE, name="Second")
    exec(state.last.python.replace("'Mesh'", "'Second'"), {})
    has(again, (1, -1, 3), *CUBE[0])


def test_a_flat_edge_has_no_lid(add_on):
    add_object(*SHEET)
    with pytest.raises(RuntimeError, match="rim"):
        bpy.ops.mesh.pga_rotate(edge=HINGE, move="LID")


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("keys", ["", "E"])
def test_the_half_under_the_cursor_bends(viewport, side, keys):
    obj = plank()
    set_mode("EDIT")
    assert words((0.05 * side, 0, 0.1))[0] == "Bend"
    drag((0.05 * side, 0, 0.1), f"NINE ZERO {keys} RET")
    has(obj, (0, 1, 2.1), (0.2 * side, 1, 2.1), (-2 * side, 1, 0.1))
    assert len(pga_rotate.folds(obj)) == len(keys)


def test_a_bend_too_sharp_for_a_mitre_waits_for_a_radius_and_cancels_cleanly(viewport):
    obj = plank()
    set_mode("EDIT")
    before = snapshot(obj)
    assert drag((0.05, 0, 0.1), "ONE EIGHT ZERO RET") == {"RUNNING_MODAL"}
    assert drag((0.05, 0, 0.1), "NINE ZERO R PERIOD THREE WHEELUPMOUSE ESC") == {"CANCELLED"}
    assert snapshot(obj) == before
    drag((0.05, 0, 0.1), "ONE EIGHT ZERO R PERIOD THREE RET")
    has(obj, (-2, 1, 0.7), (-2, 1, 0.9))


def test_the_panel_bends_a_solid_at_its_selected_loop(options):
    obj = plank()
    set_mode("EDIT")
    top = np.flatnonzero((np.abs(local(obj) - (0, 0, 1)) < 1e-6)[:, [0, 2]].all(axis=1))
    select(obj, active=tuple(top.tolist()))
    turn_actions.take_shape(bpy.context, options)
    turn_actions.carry_out(bpy.context, options)
    has(obj, (0, 1, 2.1))


def test_a_typed_radius_is_in_the_scenes_unit(scene):
    units = scene.unit_settings
    units.length_unit = "MILLIMETERS"
    assert TypedLength.of(scene).plain == pytest.approx(0.001)
    units.scale_length = 0.001
    assert TypedLength.of(scene).plain == pytest.approx(1)


def test_a_drawn_line_snaps_to_vertices_midpoints_and_round_angles(add_on):
    model, view = models.own_model(add_object(*SHEET)), looking((1, 0.4, 3), (1, 0.5, 0))

    def end(point, start=None):
        return snapped_end(Search([model], view, pixel(view, point)), start, math.radians(15))

    start = end((1.01, 0.01, 0))
    near([end((0.01, 0.01, 0)).found.point, start.found.point], [(0, 0, 0), (1, 0, 0)])
    x, y, _ = end((1.5, 0.51, 0), start).found.point
    near(x - 1, y)
    assert end((0.3, 0.005, 0), start).word == "Edge"  # along the edge that it started on


def test_a_fold_is_dragged_where_it_shows_and_its_mesh_stays_flat(mode, viewport):
    obj = add_object(*SHEET)
    fold = pga_rotate.add_fold(obj, SQUARE, HINGE, name="Wall")
    set_mode(mode)
    assert words((2, 0.5, 0.5), eye=(8, -2, 3)) == ["Wall"] and not words((2.6, 0.5, 0))
    assert drag((2, 0.5, 0.5), "FOUR ESC", eye=(8, -2, 3)) == {"CANCELLED"}
    drag((2, 0.5, 0.5), "NINE ZERO RET", eye=(8, -2, 3))
    has(obj, (1, 0, 0))
    near(fold.angle, math.pi)
    near(local(obj), SHEET[0])


def test_auto_keying_keys_a_dragged_fold(viewport, scene):
    obj = add_object(*SHEET)
    pga_rotate.add_fold(obj, 0, HINGE)
    scene.tool_settings.use_keyframe_insert_auto = True
    for frame, keys in ((1, "ZERO RET"), (9, "NINE ZERO RET")):
        scene.frame_set(frame)
        drag((2.5, 0.5, 0), keys)
    for frame, tip in ((1, (3, 0, 0)), (9, (2, 0, 1))):
        scene.frame_set(frame)
        near(shown(obj)[TIP], tip)


def test_dragging_one_crease_of_a_loop_takes_the_others_along(viewport):
    rim = [(math.cos(a), math.sin(a), 0) for a in np.radians([0, 120, 180, 240])]
    obj = add_object([(0, 0, 0), *rim], [(0, 1 + i, 1 + (i + 1) % 4) for i in range(4)])
    folds = pga_rotate.add_folds(obj, [0.3, 0.3, -0.3, 0.3], [(0, i) for i in range(1, 5)])
    start = folds[0].angle
    drag(shown(obj)[1] / 2, "THREE ZERO RET", eye=(0.5, -0.1, 5))
    near(folds[0].angle, start + math.radians(30))
    near(math.tan(folds[1].angle / 2), 2 * math.tan(folds[0].angle / 2))


def test_a_new_flap_among_folds_is_a_fold_too(viewport):
    obj = add_object(*cells(["###"], xs=(0, 3, 4, 5)))
    pga_rotate.add_fold(obj, SQUARE, (4, 5))
    set_mode("EDIT")
    bpy.context.window_manager.pga_rotate.keep = True
    drag((3.05, 0.5, 0), "NINE ZERO RET", eye=(1, -3, 8))
    has(obj, (3, 0, 1), (2, 0, 1))
    assert len(pga_rotate.folds(obj)) == 2


def test_a_line_drawn_on_a_folded_panel_bends_it_there(add_on):
    obj = add_object(*SHEET)
    pga_rotate.add_fold(obj, SQUARE, HINGE)
    bpy.ops.mesh.pga_rotate(line_start=(2, 0, 0.75), line_end=(2, 1, 0.75), keep=True)
    has(obj, (1.75, 0, 0.75))


def test_the_readout_and_the_buttons_go_by_the_pose(options, scene):
    obj = add_object(*SHEET)
    fold = pga_rotate.add_fold(obj, 1.0, HINGE, frames=(1, 11))
    select(obj, active=HINGE)
    set_mode("EDIT")
    for frame, angle in ((6, 0.5), (11, 1.0)):
        scene.frame_set(frame)
        near(forms.present_hinge(bpy.context).fold_angle, angle)
    options.goal = "FOLD_ANGLE"
    turn_actions.take_shape(bpy.context, options)
    turn_actions.carry_out(bpy.context, options)
    near(fold.angle, SQUARE)
    near(local(obj), SHEET[0])


def test_add_fold_uses_the_remembered_hinge(add_on):
    select(add_object(*SHEET), active=HINGE)
    bpy.ops.view3d.pga_pick(role="HINGE")
    options = bpy.context.window_manager.operator_properties_last("mesh.pga_add_fold")
    assert start_at_crease(bpy.context, None, options) is None
    assert sorted(options.edge) == list(HINGE) and options.carry


def test_creases_are_coloured_by_their_folds(add_on):
    obj = add_object(*cells(["###"], xs=(0, 3, 4, 5)))
    pga_rotate.add_folds(obj, [SQUARE, -SQUARE], [(1, 2), (4, 5)])
    lines = fold_overlay.crease_lines(obj)
    near([lines[1].mean(axis=1), lines[-1].mean(axis=1)], [[(3, 0.5, 0)], [(3, 0.5, 1)]])


@pytest.mark.parametrize("keys", ["", "E"])
def test_in_object_mode_an_edge_swings_the_object_and_not_its_vertices(viewport, keys):
    leaf = doors.leaf()
    before = local(leaf)
    drag((0.005, 0, 1), f"ONE EIGHT ZERO {keys} RET", eye=(0.5, -3, 2))
    has(leaf, (0, 0, 0), (-0.5, 0, 2))
    assert (local(leaf) == before).all() and len(pga_rotate.hinges(leaf)) == len(keys)


def test_an_unselected_door_is_dragged_by_its_face_up_to_its_limit(viewport):
    leaf = doors.leaf()
    hinge = pga_rotate.add_hinge(leaf, 0, doors.line(doors.JAMB), limits=(0, SQUARE))
    leaf.select_set(False)
    drag((0.25, 0, 1), "ONE TWO ZERO RET", eye=(0.5, -3, 2))
    near(hinge.angle, SQUARE)
    has(leaf, (0, 0.5, 2))


def test_add_hinge_takes_frames_limits_and_the_edges_owner_as_carrier(add_on, scene):
    frame = doors.leaf("Frame", x=-0.5)
    frame.select_set(False)
    leaf = doors.leaf()
    choices = {"animate": True, "frames": (1, 9), "use_limits": True, "name": "Front"}
    bpy.ops.object.pga_add_hinge(hinge_object="Frame", edge=(1, 5), angle=math.pi, **choices)
    (hinge,) = pga_rotate.hinges(leaf)
    assert (hinge.name, hinge.frames, hinge.carrier) == ("Front", (1, 9), frame)
    scene.frame_set(9)
    has(leaf, (0, 0, 0), (-0.5, 0, 2))


def test_the_python_of_a_hinge_and_of_its_turn_repeats_them(add_on):
    leaf, scripts = doors.leaf(), []
    bpy.ops.object.pga_add_hinge(**JAMB)
    scripts.append(state.last.python)
    bpy.ops.object.pga_rotate(hinge="Door Hinge")
    scripts.append(state.last.python)
    pga_rotate.hinges(leaf)[0].remove()
    exec("".join(scripts), {})
    has(leaf, (-0.5, 0, 2))


def test_unknown_names_are_refused(add_on):
    doors.leaf()
    for wrong in ({"fold": "Lid"}, {"hinge": "Lid"}, {"keep": True, "carrier": "Lid", **JAMB}):
        with pytest.raises(RuntimeError, match='"Lid"'):
            bpy.ops.object.pga_rotate(**wrong)


def test_add_hinge_harms_nothing_else(add_on):
    def call(obj):
        for other in bpy.context.view_layer.objects:
            other.select_set(other == obj)
        bpy.ops.object.pga_add_hinge(angle=0, **JAMB)

    assert_harmless(call, "OBJECT", (*ADDED, "Sheet/parent", "Sheet/matrix_parent_inverse"))


def test_turning_a_fold_harms_nothing_else(mode):
    def call(obj):
        bpy.ops.mesh.pga_rotate(fold="Flap", angle=0.0)

    def prepare(obj):
        pga_rotate.add_fold(obj, 0.0, at(local(obj), (2, 0, 0), (2, 1, 0)), name="Flap")

    assert_harmless(call, mode, prepare=prepare)
