"""A drag in each Blender version. The wheels have no window, so events are handed over directly."""

import math
import subprocess
import sys
from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate.ui import state
from pga_rotate.ui.operators import turn_actions
from pga_rotate.ui.tool import preview
from pga_rotate.ui.tool.frame import Grab
from pga_rotate.ui.tool.moves.choose import aims_at
from pga_rotate.ui.tool.moves.move import Choices
from pga_rotate.ui.tool.session import Drag
from pga_rotate.ui.viewport import models
from pga_rotate.ui.viewport.search import Search
from tests.support.files import REAL_MESHES, ROOT, shared
from tests.support.meshes import (
    CUBE,
    HINGE,
    SHEET,
    TIP,
    add_object,
    local,
    select,
    set_mode,
    turned,
    world,
)
from tests.support.snapshot import decorate, snapshot
from tests.ui.views import looking, pixel


def event(key="MOUSEMOVE"):
    held = dict.fromkeys(("ctrl", "shift", "alt", "is_repeat"), False)
    return SimpleNamespace(type=key, value="PRESS", unicode="", mouse_x=0, mouse_y=0, **held)


def press(drag, keys):
    return [drag.take(bpy.context, event(key)) for key in keys.split()][-1]


@pytest.mark.parametrize("keys", ["", "B", "B B WHEELUPMOUSE", "B B B C S S"])
@pytest.mark.parametrize("extra", ["shape keys", "custom normals"])
def test_cancelling_restores_all_that_the_mesh_stores(mode, viewport, options, keys, extra):
    obj = decorate(add_object(*CUBE))
    obj.scale = (1, 2, -0.7)
    if extra == "shape keys":
        obj.shape_key_add()
        obj.shape_key_add().data[6].co.z += 0.3
    else:
        obj.data.normals_split_custom_set_from_vertices([(0.6, 0, 0.8)] * 8)
    select(obj, faces=[0], active=(4, 5))
    set_mode(mode)
    before = snapshot(obj)
    drag = Drag(bpy.context, event(), options)
    press(drag, f"FOUR {keys} SEVEN")
    assert tuple(local(obj)[6]) != CUBE[0][6]
    assert press(drag, "ESC") == {"CANCELLED"}
    assert snapshot(obj) == before and drag.close not in state.cleanups
    bpy.ops.mesh.pga_rotate()  # the hinge is still the active edge


def test_a_refused_boundary_is_skipped(viewport, options):
    obj = add_object(*CUBE)
    select(obj, edges=[(6, 7)], active=(4, 0))
    drag = Drag(bpy.context, event(), options)
    assert press(drag, "B NINE") == {"RUNNING_MODAL"} and options.boundary == "STRETCH"
    drag.close()


def test_a_heavy_drag_leaves_the_mesh_alone_until_it_is_confirmed(viewport, options, monkeypatch):
    monkeypatch.setattr(preview, "_LIVE", 5)
    obj = add_object(*SHEET)
    select(obj, active=HINGE)
    drag = Drag(bpy.context, event(), options)
    press(drag, "NINE ZERO")
    assert_allclose(local(obj), SHEET[0], atol=0)
    assert press(drag, "RET") == {"FINISHED"} and options.angle == pytest.approx(math.pi / 2)
    turn_actions.carry_out(bpy.context, options)
    assert_allclose(local(obj)[TIP], (2, 0, 1), atol=1e-6)


@pytest.mark.parametrize("name", REAL_MESHES)
def test_on_real_meshes_what_was_tinted_and_previewed_is_what_turns(viewport, options, name):
    path = shared(f"meshes/{name}")
    importers = {".glb": bpy.ops.import_scene.gltf, ".obj": bpy.ops.wm.obj_import}
    importers |= {".ply": bpy.ops.wm.ply_import, ".stl": bpy.ops.wm.stl_import}
    importers[path.suffix.lower()](filepath=str(path))
    obj = next(obj for obj in bpy.context.scene.objects if obj.type == "MESH")
    bpy.ops.object.select_all(action="DESELECT")
    bpy.context.view_layer.objects.active = obj
    set_mode("EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    random, options.weld = np.random.default_rng(1), True
    for _ in range(3):
        before, model = world(obj), models.own_model(obj)
        size, middle = np.ptp(before), before.mean(axis=0)
        view = looking(middle + size * (2 + random.random(3)), middle)
        found = Search([model], view, pixel(view, random.choice(before))).edge(20)
        aims = aims_at(bpy.context, found, None, [model], Choices("mesh", weld=True))
        aim = next(aim for aim in aims if aim.word in ("Flap", "Piece"))
        options.move = "AUTO"
        drag = Drag(bpy.context, event(), options, Grab(np.zeros(2), found.point), [aim])
        press(drag, "FOUR ZERO")
        previewed = local(obj)
        press(drag, "RET")
        turn_actions.carry_out(bpy.context, options)
        assert local(obj).tobytes() == previewed.tobytes() or not drag.move.live
        moved = aim.parts[0].swing.moved
        misses = [
            np.abs(turned(before[moved], *found.points, angle) - world(obj)[moved]).max()
            for angle in np.radians([40, -40])
        ]
        assert min(misses) < 1e-4 * size
        assert_allclose(np.delete(world(obj), moved, 0), np.delete(before, moved, 0), atol=0)


def test_the_overlay_draws_with_this_versions_shaders():
    import gpu

    if not hasattr(gpu, "init"):
        pytest.skip("this wheel can't draw without a window")
    command = [sys.executable, "-m", "tests.ui.offscreen"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    if "Can draw" not in done.stdout:
        pytest.skip("no OpenGL here")
    assert "Drawn" in done.stdout, done.stdout + done.stderr
