"""Renders examples/carton.py as the README's animation. Needs the bpy wheel and Pillow."""

import argparse
import runpy
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
BACKDROP = (244, 241, 236)


def set_stage(scene: Any, carton: Any, width: int, samples: int) -> None:
    render = scene.render
    render.engine, render.film_transparent, render.use_persistent_data = "CYCLES", True, True
    render.resolution_x, render.resolution_y = width, width * 5 // 8
    render.dither_intensity = 0
    scene.cycles.samples, scene.cycles.max_bounces = samples, 3
    scene.cycles.denoising_quality = "BALANCED"
    scene.view_settings.view_transform = "Standard"

    scene.world = bpy.data.worlds.new("World")
    _shader(scene.world, "Background").inputs["Color"].default_value = (0.68, 0.7, 0.74, 1)
    sun: Any = bpy.data.lights.new("Sun", "SUN")
    sun.energy, sun.angle, sun.color = 1.9, 0.4, (1, 0.96, 0.9)
    _add_aimed(scene, sun, (-2.5, -2, 4.5), (0, 0, 0))
    camera: Any = bpy.data.cameras.new("Camera")
    camera.lens = 57
    scene.camera = _add_aimed(scene, camera, (2.6, -3.9, 3.2), (0.2, -0.05, 0.2))
    bpy.ops.mesh.primitive_plane_add(size=20, location=(0, 0, -0.006))
    floor: Any = bpy.context.object
    floor.is_shadow_catcher = True

    _draw_edges(carton)
    for material in carton.data.materials:
        inputs = _shader(material, "Principled BSDF").inputs
        inputs["Base Color"].default_value = material.diffuse_color
        inputs["Roughness"].default_value, inputs["Specular IOR Level"].default_value = 0.7, 0.15
    _print_bands(carton.data.materials["Print"])


def _shader(owner: Any, name: str) -> Any:
    if owner.node_tree is None:  # before Blender 5
        owner.use_nodes = True
    return owner.node_tree.nodes[name]


def _add_aimed(scene: Any, data: Any, place: Any, aim: Any) -> Any:
    obj: Any = bpy.data.objects.new(data.name, data)
    obj.location = place
    obj.rotation_euler = (Vector(place) - Vector(aim)).to_track_quat("Z", "Y").to_euler()
    scene.collection.objects.link(obj)
    return obj


def _draw_edges(carton: Any) -> None:
    """Thin, darker lines, which show the creases while the blank is flat."""
    materials = carton.data.materials
    for material in list(materials):
        materials.append(line := material.copy())
        line.diffuse_color = (*(0.55 * part for part in material.diffuse_color[:3]), 1)
    wire = carton.modifiers.new("Edges", "WIREFRAME")
    wire.thickness, wire.material_offset = 0.006, 2
    wire.use_replace = wire.use_even_offset = False


def _print_bands(material: Any) -> None:
    """Bands across the UV map, which meet again round the closed carton."""
    nodes, links = material.node_tree.nodes, material.node_tree.links
    uv, axes, bands = (nodes.new(f"ShaderNode{k}") for k in ("UVMap", "SeparateXYZ", "ValToRGB"))
    ink, cream, coral = tuple(material.diffuse_color), (0.9, 0.85, 0.72, 1), (0.9, 0.2, 0.08, 1)
    ramp = bands.color_ramp
    ramp.interpolation, ramp.elements[0].color = "CONSTANT", ink
    for start, colour in ((0.4, coral), (0.415, cream), (0.475, ink)):
        ramp.elements.new(start).color = colour
    links.new(uv.outputs["UV"], axes.inputs[0])
    links.new(axes.outputs["Y"], bands.inputs[0])
    links.new(bands.outputs["Color"], nodes["Principled BSDF"].inputs["Base Color"])


def render_frames(scene: Any, step: int) -> list[Image.Image]:
    pictures = []
    with tempfile.TemporaryDirectory() as folder:
        scene.render.filepath = str(Path(folder, "frame.png"))
        for frame in range(scene.frame_start, scene.frame_end + 1, step):
            scene.frame_set(frame)
            bpy.ops.render.render(write_still=True)
            pixels = np.array(Image.open(scene.render.filepath), float)
            # The faintest shadow is noise, which would change every pixel on every frame.
            alpha = np.clip((pixels[..., 3:] - 12) / 243, 0, 1) ** 1.3
            blend = pixels[..., :3] * alpha + np.multiply(BACKDROP, 1 - alpha)
            pictures.append(Image.fromarray(blend.round().astype(np.uint8)))
    return pictures


def save_loop(pictures: list[Image.Image], path: Path, milliseconds: int) -> None:
    """Closes, waits, opens quickly and waits, with one palette so that nothing flickers."""
    palette = Image.fromarray(np.vstack(pictures)[::2, ::2]).quantize(
        255, Image.Quantize.MAXCOVERAGE, 3
    )
    closing = [picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures]
    frames = closing + closing[-8:0:-4]
    durations = [milliseconds] * len(frames)
    durations[0], durations[len(closing) - 1] = 700, 1200
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, loop=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "docs/images/carton.gif")
    parser.add_argument("--width", type=int, default=560, help="in pixels")
    parser.add_argument("--samples", type=int, default=16)
    parser.add_argument("--step", type=int, default=2, help="render every so many frames")
    options = parser.parse_args()

    sys.path.insert(0, str(ROOT))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    carton = runpy.run_path(str(ROOT / "examples/carton.py"))["add_carton"]()
    set_stage(bpy.context.scene, carton, options.width, options.samples)
    save_loop(render_frames(bpy.context.scene, options.step), options.output, 35 * options.step)
    print(f"Wrote {options.output}: {options.output.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
