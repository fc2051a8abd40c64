"""Renders examples/carton.py as the README's animation. Needs the bpy wheel and Pillow."""

import argparse
import runpy
import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from PIL import Image
from stage import paint_matte, photograph, set_stage

ROOT = Path(__file__).resolve().parents[1]
EYE, AIM = (2.6, -3.9, 3.2), (0.2, -0.05, 0.2)


def dress(carton: Any) -> None:
    _draw_edges(carton)
    for material in carton.data.materials:
        paint_matte(material, material.diffuse_color)
    _print_bands(carton.data.materials["Print"])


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
    for frame in range(scene.frame_start, scene.frame_end + 1, step):
        scene.frame_set(frame)
        pictures.append(photograph(scene))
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
    dress(runpy.run_path(str(ROOT / "examples/carton.py"))["add_carton"]())
    scene: Any = bpy.context.scene
    set_stage(scene, (options.width, options.width * 5 // 8), options.samples, EYE, AIM)
    scene.camera.data.lens = 57
    save_loop(render_frames(scene, options.step), options.output, 35 * options.step)
    print(f"Wrote {options.output}: {options.output.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
