"""A turn from the command line fits the folds that a mesh already has."""

import math

import bpy

import pga_rotate
from tests.support.folding import assert_close, shown
from tests.support.meshes import add_object, at, cells

from .support import run


def test_a_turn_takes_the_fold_beyond_it_along(scene, folder):
    vertices, faces = cells(["###"], xs=(-2, 2, 3, 4.5), ys=(0, 2))
    obj = add_object(vertices, faces)
    pga_rotate.add_fold(obj, math.pi / 2, at(vertices, (3, 0, 0), (3, 2, 0)))
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "strip.blend"))
    run("rotate strip.blend -o turned.blend --near 2 1 0 --angle 90")
    bpy.ops.wm.open_mainfile(filepath=str(folder / "turned.blend"))
    crease, tip = shown(bpy.data.objects["Mesh"])[list(at(vertices, (3, 0, 0), (4.5, 0, 0)))]
    assert_close([crease, tip], [(2, 0, 1), (0.5, 0, 1)])
