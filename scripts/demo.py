"""Folds the example blank with the batch command, and renders it before and after."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Any

import bpy
from PIL import ImageDraw
from stage import paint_matte, photograph, set_stage

ROOT = Path(__file__).resolve().parents[1]


def add_card(path: Path, place: tuple[float, float, float]) -> None:
    """The model in plain card, with its edges inked."""
    bpy.ops.wm.obj_import(filepath=str(path), forward_axis="Y", up_axis="Z")
    obj: Any = bpy.context.selected_objects[0]
    obj.location = place
    obj.data.materials.clear()
    for colour in ((0.62, 0.4, 0.19, 1), (0.12, 0.05, 0.02, 1)):
        obj.data.materials.append(material := bpy.data.materials.new("Card"))
        paint_matte(material, colour)
    outline = obj.copy()
    bpy.context.scene.collection.objects.link(outline)  # type: ignore[union-attr]
    ink = outline.modifiers.new("Ink", "WIREFRAME")
    ink.thickness, ink.material_offset, ink.use_boundary, ink.use_even_offset = (
        0.025,
        1,
        True,
        False,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "out", metavar="FOLDER")
    folder = parser.parse_args().output.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    blank, model, picture = ROOT / "examples/box.obj", folder / "box.obj", folder / "box.png"
    command = ["run", str(blank.with_suffix(".toml")), str(blank), "-o", str(model), "--overwrite"]
    print("pga-rotate", *command, flush=True)
    if code := subprocess.call([sys.executable, "-m", "pga_rotate", *command], cwd=ROOT):
        sys.exit(code)

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    add_card(blank, (0, 0, 0))
    add_card(model, (6.6, 3.3, 0))
    set_stage(bpy.context.scene, (1000, 400), 16, eye=(11.6, -16, 13.8), aim=(4.3, 2.6, 0))
    image = photograph(bpy.context.scene)
    for x, words in ((0.3, "before"), (0.79, "after")):
        place = (x * image.width, 0.94 * image.height)
        ImageDraw.Draw(image).text(place, words, fill=(90, 80, 70), anchor="mm", font_size=20)
    image.save(picture, optimize=True)
    print(f"The folded box: {model}\nBefore and after: {picture}")


if __name__ == "__main__":
    main()
