"""The Windows builds of Python and Blender, run on Linux under Wine. `dev.py --wine` uses this."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path


class Wine:
    """A folder that holds a Python for Windows, its packages and Wine's own files."""

    def __init__(self, folder: Path, python: str) -> None:
        self._version, self._home, self._prefix = python, folder / "python", folder / "prefix"
        self._env = os.environ | {
            "WINEPREFIX": str(self._prefix),
            "WINEDEBUG": "-all",
            # A crash would wait in the debugger, and a new prefix would ask for Mono and Gecko.
            "WINEDLLOVERRIDES": "winedbg.exe,mscoree,mshtml=d",
        }

    def install(self, project: Path, extra: str, bpy: str) -> None:
        """Install what is missing of Python, Blender and the packages of the project's extra."""
        about = tomllib.loads(project.read_text(encoding="utf-8"))["project"]
        # pip reads a requirement's conditions as on Linux, so those of Windows are spelled out.
        packages = [*about["dependencies"], *about["optional-dependencies"][extra], bpy]
        packages += ["colorama", "pip", "numpy<2" if self._version == "3.11" else "numpy"]
        stamp, wanted = self._home / "packages.txt", "\n".join(packages)
        if not stamp.exists() or stamp.read_text() != wanted:
            print(f"Installing into {self._home}. This takes a few minutes, once.", flush=True)
            shutil.rmtree(self._home, ignore_errors=True)
            create = [_found("micromamba"), "create", "-q", "-y", "-p", str(self._home)]
            create += ["--platform", "win-64", "--override-channels", "-c", "conda-forge"]
            subprocess.check_call([*create, f"python={self._version}"])
            pip = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--upgrade"]
            pip += ["--target", str(self._home / "Lib/site-packages"), "--only-binary=:all:"]
            pip += ["--platform", "win_amd64", "--python-version", self._version]
            subprocess.check_call([*pip, *packages])
            stamp.write_text(wanted)
        if not (ready := self._prefix / "windows-10").exists():
            self._run(["winecfg", "-v", "win10"], self._home)
            ready.touch()

    def python(self, arguments: list[str], folder: Path) -> None:
        """Run Python in this folder. Raises `CalledProcessError` if it fails."""
        self._run([str(self._home / "python.exe"), *arguments], folder)

    def _run(self, arguments: list[str], folder: Path) -> None:
        """Python under Wine doesn't start if its output is a file, so that goes through a pipe."""
        command = [_found("wine"), *arguments]
        with subprocess.Popen(
            command,
            cwd=folder,
            env=self._env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
        ) as process:
            assert process.stdout is not None
            while chunk := process.stdout.read(65536):
                sys.stdout.buffer.write(chunk)
                sys.stdout.flush()
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)


def _found(program: str) -> str:
    return shutil.which(program) or sys.exit(f"This needs {program}. Install it, and run it again.")
