"""Folds the example dieline, has it close, hold and open again, and renders the exported .glb."""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
from PIL import Image
from stage import film, photograph, set_stage

import pga_rotate

ROOT = Path(__file__).resolve().parents[1]
FIRST, LAST = 0, 96
PROGRESS: dict[float, float] = {FIRST: 0.0, LAST: 1.0, LAST + 24: 1.0, LAST + 72: 0.0}
SCALE = 10  # The stage is lit and framed for things of about a metre.


def fold(model: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        blend = str(Path(folder, "carton.blend"))
        command = ["fold", "examples/carton.svg", "-o", blend, "--artwork", "examples/carton.png"]
        command += ["--thickness", "0.5", "--frames", str(FIRST), str(LAST)]
        print("pga-rotate", *command, flush=True)
        if code := subprocess.call([sys.executable, "-m", "pga_rotate", *command], cwd=ROOT):
            sys.exit(code)
        bpy.ops.wm.open_mainfile(filepath=blend)
        carton = bpy.data.objects["carton"]
        pga_rotate.animate(carton, PROGRESS)
        pga_rotate.export_model(model, [carton])


def load(model: Path, place: Any, tilt: float, turn: float) -> list[Any]:
    """The model's meshes, hung on an empty that is turned by these degrees."""
    context: Any = bpy.context
    bpy.ops.import_scene.gltf(filepath=str(model), loglevel=30)
    loaded, stand = list(context.selected_objects), bpy.data.objects.new("Stand", None)
    context.scene.collection.objects.link(stand)
    stand.location, stand.scale = place, (SCALE,) * 3
    stand.rotation_euler = math.radians(tilt), 0, math.radians(turn)
    for obj in loaded:
        obj.parent = obj.parent or stand
    return [obj for obj in loaded if obj.type == "MESH"]


def freeze(meshes: list[Any], frame: int) -> None:
    context: Any = bpy.context
    context.scene.frame_set(frame)
    for obj in meshes:
        obj.data = bpy.data.meshes.new_from_object(
            obj.evaluated_get(context.evaluated_depsgraph_get())
        )
        obj.modifiers.clear()


def corners_of(meshes: list[Any]) -> list[float]:
    """List the coordinates of all their vertices, as they show now."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    shown = [obj.evaluated_get(depsgraph) for obj in meshes]
    return [x for obj in shown for v in obj.data.vertices for x in obj.matrix_world @ v.co]


def take_in(scene: Any, corners: list[float]) -> None:
    """Move the camera, without turning it, so that it shows all of these with a margin."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    scene.camera.location = scene.camera.camera_fit_coords(depsgraph, corners)[0]
    scene.camera.data.lens *= 0.92


def render_picture(model: Path, width: int, samples: int) -> Image.Image:
    """Flat, on its way, and closed."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    meshes = []
    for frame, place, tilt, turn in (
        (FIRST, (-1.3, -0.3, 0), 0, 0),
        (FIRST + (LAST - FIRST) // 3, (0.75, 0.3, 1.05), 90, -28),
        (LAST, (1.95, -0.9, 0.5), 90, -28),
    ):
        freeze(own := load(model, place, tilt, turn), frame)
        meshes += own
    size = width, width * 9 // 20
    set_stage(bpy.context.scene, size, samples, eye=(0.2, -8.0, 5.6), aim=(-0.1, 0, 0.45))
    take_in(bpy.context.scene, corners_of(meshes))
    return photograph(bpy.context.scene)


def render_loop(model: Path, path: Path, width: int, samples: int, step: int) -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    meshes, corners = load(model, (0, 0, 1.1), 90, 0), []
    scene: Any = bpy.context.scene
    set_stage(scene, (width, width * 3 // 4), samples, eye=(2.6, -4.9, 3.3), aim=(-0.05, 0, 1.02))
    for frame in range(FIRST, LAST + 1, step):
        scene.frame_set(frame)
        corners += corners_of(meshes)
    take_in(scene, corners)
    film(scene, range(FIRST, LAST + 1, step), path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "out", metavar="FOLDER")
    parser.add_argument("--width", type=int, default=1000, help="of the picture, in pixels")
    parser.add_argument("--samples", type=int, default=16)
    parser.add_argument(
        "--animation",
        type=int,
        nargs="?",
        const=2,
        metavar="STEP",
        help="render every so many frames as carton.gif too, at half the width",
    )
    options = parser.parse_args()
    folder = options.output.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    model, picture, loop = (folder / f"carton.{suffix}" for suffix in ("glb", "png", "gif"))
    fold(model)
    render_picture(model, options.width, options.samples).save(picture, optimize=True)
    if options.animation:
        render_loop(model, loop, options.width // 2, options.samples, options.animation)
    print(f"The animated carton: {model}\nIts picture: {picture}", flush=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # The 4.2 wheel crashes as Python ends, once its glTF exporter has run.
