"""Runs a task in an environment with real Blender, which it makes in .venvs/ on first use.

Arguments that it doesn't know go to the task, as in: dev.py test --blender 4.5 -k flap
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The Python that each bpy wheel is built for, from the newest Blender to the oldest.
PYTHONS = {"5.3": "3.13", "5.2": "3.13", "4.5": "3.11", "4.2": "3.11"}
TASKS = {
    "demo": ("demo", [["scripts/demo.py"]]),
    "test": (
        "test",
        [["-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]],
    ),
    "benchmark": ("benchmark", [["scripts/benchmark.py"]]),
    "lint": (
        "lint",
        [
            ["-m", "ruff", "check"],
            ["-m", "ruff", "format", "--check"],
            ["-m", "mypy"],
            ["-c", "from importlinter.cli import lint_imports_command as run; run()"],
            ["scripts/import_circles.py"],
        ],
    ),
}


def find_python(version: str) -> list[str] | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    commands = [[sys.executable], [f"python{version}"], ["py", f"-{version}"], ["python3"]]
    commands += [[str(path)] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]
    probe = f"import sys, ensurepip; sys.exit(not sys.version.startswith('{version}.'))"
    for command in commands:
        try:
            if subprocess.run([*command, "-c", probe], capture_output=True).returncode == 0:
                return command
        except OSError:
            continue
    return None


def environment(name: str, base: list[str], packages: list[str]) -> Path:
    """The environment's Python, once these packages are installed in it."""
    folder = ROOT / ".venvs" / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        subprocess.check_call([*base, "-m", "venv", "--clear", str(folder)])
    stamp, wanted = folder / f"{packages[0]}.txt", (ROOT / "pyproject.toml").read_bytes()
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Installing into {folder}. This takes a few minutes, once.", flush=True)
        subprocess.check_call([python, "-m", "pip", "install", "-q", "-e", *packages], cwd=ROOT)
        stamp.write_bytes(wanted)
    return python


def run_under_wine(version: str, extra: str, commands: list[list[str]]) -> None:
    from wine import Wine  # It needs Python 3.11, and the rest of this script doesn't.

    home = Path(os.environ.get("PGA_ROTATE_WINE_ROOT", ROOT / ".venvs/wine"))
    wine = Wine(home.absolute() / version, PYTHONS[version])
    wine.install(ROOT / "pyproject.toml", extra, f"bpy=={version}.*")
    for command in commands:
        wine.python(command, ROOT)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument(
        "--blender",
        choices=[*PYTHONS, "none"],
        help="default: the newest that can run here; with none, only what needs no Blender",
    )
    parser.add_argument(
        "--wine",
        action="store_true",
        help="on Linux, use the Windows build (of 4.5 by default); needs wine and micromamba",
    )
    options, rest = parser.parse_known_args()
    extra, commands = TASKS[options.task]
    commands = [[*command, *rest] for command in commands]
    if options.task == "test":  # Its processes fill the cores, and BLAS's threads would only wait.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if options.wine:
        if options.task == "lint" or options.blender == "none":
            parser.error("--wine runs Blender, so it goes with neither lint nor --blender none")
        run_under_wine(options.blender or "4.5", extra, commands)
        return

    # The code is checked against the oldest Python that it supports.
    chosen = "4.2" if options.task == "lint" else options.blender
    versions = [chosen] if chosen in PYTHONS else list(PYTHONS)
    for version in versions:
        base = find_python(PYTHONS[version])
        if base:
            break
    else:
        newest = {PYTHONS[v]: v for v in reversed(versions)}
        choices = " or ".join(f"Python {p} (for Blender {v})" for p, v in newest.items())
        sys.exit(f"Blender's wheel needs {choices}, with venv. Install it and run this again.")

    if options.task == "lint":  # apart, since the stubs of bpy would hide the real one
        python = environment("lint", base, [".[lint]"])
    elif chosen == "none":
        python = environment("none", base, [f".[{extra}]"])
    else:
        python = environment(version, base, [f".[blender,{extra}]", f"bpy=={version}.*"])
        if subprocess.call([python, "-c", "import bpy"]):
            sys.exit("Blender didn't load. On Linux, install the libraries that the README lists.")
    for command in commands:
        subprocess.check_call([python, *command], cwd=ROOT)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)
