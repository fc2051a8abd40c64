"""Make the manual's pictures in a real Blender window, and write them to docs/images/.

The how-tos' pictures come from the steps that the window tests follow. Name some of those, or
"film" for the README's animation, to make only theirs.

Needs the "test" extra, and the blender program with xvfb, xwd and xdotool: on PATH, or in the
Debian root folder that PGA_ROTATE_BLENDER_ROOT names.
"""

import os
import shutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs/images"

# Left, top, right and bottom, in a window of 1000 × 680.
_SCENE, _WITH_SIDEBAR = (200, 110, 840, 570), (240, 80, 1000, 655)
_CROPS = {
    f"how-to-{name}": _WITH_SIDEBAR
    for name in ("door", "box", "pop-up", "dieline", "aeroplane", "book", "net")
}
_POINTER = ((0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12))
_STEP, _PAUSE = 70, 900  # milliseconds


def read_picture(dump: Path) -> tuple[str, Any]:
    """Its name, and the part that matters, with the pointer that X leaves out."""
    name, _, place = dump.stem.partition("@")
    image = import_module("tests.ui.window").read_screenshot(dump)
    x, y = map(int, place.split(","))
    outline = [(x + dx, image.height - y + dy) for dx, dy in _POINTER]
    import_module("PIL.ImageDraw").Draw(image).polygon(outline, "white", "black")
    return name, image.crop(_CROPS.get(name, _SCENE))


def write_film(frames: dict[str, Any]) -> None:
    """One palette for all frames lets each store only what has changed."""
    pil, images = import_module("PIL.Image"), list(frames.values())
    width, height = images[0].size
    strip = pil.new("RGB", (width, height * len(images[::4])))
    for row, image in enumerate(images[::4]):
        strip.paste(image, (0, row * height))
    palette = strip.quantize(96, pil.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (image.quantize(palette=palette, dither=pil.Dither.NONE) for image in images)
    times = [_PAUSE if name.endswith("pause") else _STEP for name in frames]
    first.save(IMAGES / "tool.gif", save_all=True, append_images=rest, duration=times, loop=0)


def main() -> None:
    sys.path.insert(0, str(ROOT))
    os.environ["PGA_ROTATE_PICTURES"] = "1"
    window = import_module("tests.ui.window")
    program = import_module("tests.support.program").Program.find()
    if program is None:
        sys.exit("There is no blender program. Put it on PATH, or set PGA_ROTATE_BLENDER_ROOT.")
    pictures: dict[str, Any] = {}
    try:
        program.install()
        for script in (ROOT / f"tests/ui/{name}.py" for name in ("how_tos", "long_jobs", "film")):
            names = [name for name in window.cases_of(script) if name in (sys.argv[1:] or [name])]
            played = names and window.run_by_hand(program, script, *names)
            for name in names:
                if (failure := window.failure_of(played, name)) or "Traceback" in played[1]:
                    sys.exit(failure or played[1])
                pictures |= dict(map(read_picture, sorted(played[0].glob("*@*.xwd"))))
    finally:
        shutil.rmtree(program.folder, ignore_errors=True)
    if frames := {name: pictures.pop(name) for name in list(pictures) if name.startswith("film")}:
        write_film(frames)
    for name, image in pictures.items():
        image.quantize(256).save(IMAGES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
