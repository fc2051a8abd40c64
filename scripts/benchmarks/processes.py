"""What takes a process of its own: the batch command, and enabling the add-on."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.testing import assert_allclose

from .measure import Row
from .meshes import Sheet

ROOT = Path(__file__).resolve().parents[2]

_BARE = """
import bpy, pathlib, sys
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.obj_import(filepath=str(path))
    bpy.ops.wm.obj_export(filepath=f"{sys.argv[2]}/{path.name}")
"""
_ENABLE = """
import bpy, time
start = time.perf_counter()
import pga_rotate
pga_rotate.register()
seconds = time.perf_counter() - start
pga_rotate.unregister()
print("took", seconds)
"""


def batch(files: int, rounds: int) -> Iterator[Row]:
    """The time for each of many OBJ files of 10,000 vertices, with starting Blender shared out."""
    sheet = Sheet(100, 100, 0.45)
    with tempfile.TemporaryDirectory() as name:
        source, ours, bare = (Path(name, part) for part in ("in", "ours", "bare"))
        for folder in (source, ours, bare):
            folder.mkdir()
        export: Any = bpy.ops.wm.obj_export
        export(
            filepath=str(source / "0.obj"), forward_axis="Y", up_axis="Z", export_materials=False
        )
        for index in range(1, files):
            shutil.copy(source / "0.obj", source / f"{index}.obj")
        fold = ["--edge", *sheet.edge, "--angle", 90, "--overwrite"]
        commands = (
            ["-m", "pga_rotate", "rotate", source, "-o", ours, *fold],
            ["-c", _BARE, source, bare],
        )
        times = np.array([[_run(command)[0] for command in commands] for _ in range(rounds)])
        best, median = times.min(axis=0) / files, np.median(times, axis=0) / files

        lines = (ours / f"{files - 1}.obj").read_text().splitlines()
        heights = [float(line.split()[3]) for line in lines if line.startswith("v ")]
        assert_allclose(heights, sheet.flat[:, 0].clip(min=0), atol=1e-5)
    row = Row("batch, each OBJ file", 10_000, best[0], None, "import + export", best[1])
    yield replace(row, median=median[0], peer_median=median[1])


def enabling(rounds: int) -> Iterator[Row]:
    """As at every start of Blender but the first, Python has compiled the files already."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["-E", "-X", f"pycache_prefix={folder}", "-c", _ENABLE]
        runs = [_run(command)[1] for _ in range(rounds + 1)][1:]
    times = [float(output.split("took")[1].split()[0]) for output in runs]
    yield Row("enabling the add-on", 0, min(times), median=float(np.median(times)))


def _run(arguments: list[Any]) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, done.stdout
