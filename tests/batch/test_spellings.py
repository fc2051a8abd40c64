"""The four spellings are one program."""

import json
import math
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from tests.support.files import ROOT, shared
from tests.support.meshes import turned

from .support import FOLD, FOLDED, assert_same_points, obj_text, read, rows, write


def check_spelling(call, folder):
    sheet, out = write(folder / "shéet 1.obj", obj_text()), folder / "out.obj"
    fold = ["rotate", sheet, "-o", out, *FOLD.split()]
    for arguments, code in [(fold, 0), (fold, 1), (fold[:-1], 2), ([], 2), (["--help"], 0)]:
        done = call(*arguments)
        assert done.returncode == code, done.stdout + done.stderr
        assert "Traceback" not in done.stdout + done.stderr
    assert "examples:" in done.stdout
    assert_same_points(rows(out), FOLDED)
    return call("inspect", sheet, "--json").stdout


@pytest.mark.parametrize("spelling", ["module", "script"])
def test_python_spellings(spelling, folder):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    module, name = settings["project"]["scripts"]["pga-rotate"].split(":")
    entry = f"import sys, {module}; sys.exit({module}.{name}())"
    prefix = [sys.executable, *(["-m", "pga_rotate"] if spelling == "module" else ["-c", entry])]

    def call(*arguments):
        env = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run([*prefix, *arguments], env=env, capture_output=True, text=True)

    assert json.loads(check_spelling(call, folder))["objects"][0]["name"] == "shéet 1"


def command(program, *arguments):
    return program.run("blender", "--background", "--command", "pga_rotate", *arguments)


@pytest.mark.program
def test_the_installed_extension(program):
    printed = check_spelling(lambda *a: command(program, *a), program.folder / "command")
    assert json.loads(printed)["objects"][0]["hinges"][0]["edge"] == [1, 2]


@pytest.mark.program
def test_the_script_in_a_checkout(program):
    checkout = program.folder / "checkout"
    for name in ("pga_rotate", "scripts"):
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    prefix = ["blender", "--background", "--python", checkout / "scripts/batch.py", "--"]
    printed = check_spelling(lambda *a: program.run(*prefix, *a), program.folder / "script")
    assert json.loads(printed)["objects"][0]["hinges"][0]["edge"] == [1, 2]


@pytest.mark.program
@pytest.mark.parametrize("name", ["featuretype.STL", "fuze.obj"])
def test_the_installed_extension_turns_real_meshes_as_scipy_does(program, name):
    source, out = program.folder / name, program.folder / "turned" / name
    shutil.copyfile(shared(f"meshes/{name}"), source)
    before = read(source).triangles
    start, end = before[0, :2]
    if (end - start)[np.abs(end - start).argmax()] < 0:
        start, end = end, start
    near = [repr(float(x)) for x in (start + end) / 2]
    done = command(program, "rotate", source, "-o", out, "--near", *near, "--angle", "37")
    assert done.returncode == 0, done.stderr
    expected = turned(before.reshape(-1, 3), start, end, math.radians(37))
    assert np.abs(read(Path(out)).triangles.reshape(-1, 3) - expected).max() < 1e-5
