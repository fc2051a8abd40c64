"""Draws a drag's overlay into a texture. test_drag.py runs this in a process of its own."""

import bpy

# isort: split
import gpu
import numpy as np
from mathutils import Matrix

import pga_rotate
from pga_rotate.ui import state
from pga_rotate.ui.tool.session import Drag
from tests.support.meshes import CUBE, add_object, select
from tests.ui.test_drag import event, press

if __name__ == "__main__":
    gpu.init()
    print("Can draw", flush=True)
    pga_rotate.register()
    select(add_object(*CUBE), faces=[0], active=(4, 5))
    window, area = next(state.viewports())
    region = next(region for region in area.regions if region.type == "WINDOW")
    target = gpu.types.GPUOffScreen(400, 300)
    with bpy.context.temp_override(window=window, area=area, region=region), target.bind():
        options = bpy.context.window_manager.operator_properties_last("mesh.pga_rotate")
        drag = Drag(bpy.context, event(), options)
        press(drag, "SIX ZERO")
        frame = gpu.state.active_framebuffer_get()
        frame.clear(color=(0, 0, 0, 1), depth=1)
        gpu.matrix.load_matrix(Matrix(bpy.context.region_data.view_matrix))
        gpu.matrix.load_projection_matrix(Matrix(bpy.context.region_data.window_matrix))
        drag.draw(bpy.context)
        red, green, blue = np.array(frame.read_color(0, 0, 400, 300, 4, 0, "UBYTE").to_list()).T[:3]
        drag.close()
    hinge, moving, stretching = (green > 2 * blue), (green > 2 * red), (red > 2 * green)
    assert min(hinge.sum(), moving.sum(), stretching.sum()) > 20
    print("Drawn", flush=True)
