"""A worker runs the very copy of the package that started it, wherever that is installed."""

import os
import subprocess
import sys
import zipfile

from scripts.build import build

from .support import FOLD, FOLDED, assert_same_points, rows, write

IN_BLENDER = """
import os, sys
import bpy
from bl_ext.user_default.pga_rotate.batch import main
code = main(sys.argv[1:])
sys.stdout.flush()
os._exit(code)
"""


def test_the_worker_of_an_extension_is_not_misled_by_its_neighbours(folder):
    profile = folder / "Zoë's profile"
    extensions = profile / "extensions/user_default"
    with zipfile.ZipFile(build(folder)) as archive:
        archive.extractall(extensions / "pga_rotate")
    with (extensions / "pga_rotate/batch/runner/worker.py").open("a") as worker:
        worker.write("\nPath('this copy').touch()\n")
    for name in ("secrets", "select"):
        write(extensions / name / "__init__.py", "raise SystemExit('a neighbour ran')")
    write("numpy.py", "raise SystemExit('a file beside the models ran')")
    done = subprocess.run(
        [sys.executable, "-I", "-c", IN_BLENDER, *f"rotate sheet.obj -o out.obj {FOLD}".split()],
        env=os.environ | {"BLENDER_USER_RESOURCES": str(profile), "PYTHONHOME": "ignored"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stderr
    assert_same_points(rows("out.obj"), FOLDED)
    assert (folder / "this copy").exists()
