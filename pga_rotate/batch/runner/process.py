"""A Blender in a process of its own, so that a crash costs one file.

A request and its reply are JSON files in the job's scratch folder, which the worker hears of on
its standard input. Looking for a file never blocks, so many workers can be watched without
threads, which Blender doesn't support.
"""

import importlib.util
import json
import os
import select
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ..errors import FileError, UsageError

REQUEST, STARTED, REPLY = "request.json", "started", "reply.json"

# Blender's importers keep a little memory from each file, which a fresh process gives back.
_FILES_PER_PROCESS = 100

_PACKAGE = Path(__file__).absolute().parents[2]
_READERS = ("ezdxf", "pypdf", "svgelements")


def worker_command() -> list[str]:
    """Give the blender program if that is what runs this, and otherwise this Python with `bpy`."""
    module = f"{_PACKAGE.name}.batch.runner.worker"
    start = f"import importlib; importlib.import_module({module!a}).serve()"
    try:
        importlib.import_module("_bpy")  # Only a running Blender has it, and none is started.
    except ImportError:
        if importlib.util.find_spec("bpy") is None:
            raise UsageError(
                "This needs Blender, and this Python has no bpy module. Install this package with "
                'its "blender" extra, or run: blender --background --command pga_rotate'
            ) from None
    else:
        if program := importlib.import_module("bpy").app.binary_path:
            flags = ["--background", "--factory-startup", "--disable-autoexec", "-noaudio"]
            return [program, *flags, "--python-use-system-env", "--python-expr", start]
    return [sys.executable, "-P", "-c", start]


def _worker_environment() -> dict[str, str]:
    """Lead a Blender in its factory state to this very copy of the package, and to its wheels.

    The standard library comes first, so that no neighbour of the package can hide a part of it.
    Python's other settings reach the worker only if they count in this process.
    """
    ignored = sys.flags.ignore_environment
    env = {k: v for k, v in os.environ.items() if not (ignored and k.startswith("PYTHON"))}
    readers = filter(None, map(importlib.util.find_spec, _READERS))
    wheels = [Path(reader.origin).parents[1] for reader in readers if reader.origin]
    standard = Path(sysconfig.get_path("stdlib"))
    compiled = standard.with_name("DLLs") if sys.platform == "win32" else standard / "lib-dynload"
    folders = [standard, compiled, _PACKAGE.parent, env.get("PYTHONPATH"), *wheels]
    env["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(str(each) for each in folders if each))
    return env | ({"PYTHONNOUSERSITE": "1"} if sys.flags.no_user_site else {})


def pause(workers: Iterable["Worker"]) -> None:
    """Wait until one of them may have a reply. Windows can't wait for several pipes, so it naps."""
    bells = [worker.bell for worker in workers if worker.bell is not None]
    if not bells:
        time.sleep(0.003)
        return
    for bell in select.select(bells, [], [], 0.1)[0]:
        if not os.read(bell.fileno(), 4096):  # it is dying
            time.sleep(0.003)


class Worker:
    """Starts when first asked, and again after a crash."""

    def __init__(self, command: list[str], timeout: float) -> None:
        self._command, self._timeout = command, timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes]
        self._served = 0
        self._scratch: Path | None = None
        self._deadline = 0.0

    @property
    def bell(self) -> IO[bytes] | None:
        """A pipe that the worker writes to when it has replied."""
        return self._process.stdout if self._process and self._scratch else None

    def ask(self, request: dict[str, Any], scratch: Path) -> None:
        (scratch / REQUEST).write_text(json.dumps(request))
        if self._served >= _FILES_PER_PROCESS:
            self.close()
        self._hand_over(scratch)

    def reply(self) -> dict[str, Any] | None:
        """Return the worker's reply, or None while it is still at work."""
        assert self._process is not None and self._scratch is not None
        code = self._process.poll()
        text = None
        # On Windows the file can't be opened for a moment, while it is being given its name.
        with suppress(FileNotFoundError, PermissionError):
            text = (self._scratch / REPLY).read_bytes()
        if text is not None:
            self._scratch, reply = None, json.loads(text)
            if "error" in reply:
                raise FileError(reply["error"])
            return reply
        if code is None and time.monotonic() < self._deadline:
            return None
        scratch, has_worked = self._scratch, self._served > 1
        # A worker that gives up takes the whole folder with it.
        started = (scratch / STARTED).exists() or not scratch.exists()
        failure = self._failure(code, started)
        self.close()
        if code is None or started or not has_worked:
            raise FileError(failure)
        self._hand_over(scratch)  # it died between two files, which is no fault of this one
        return None

    def close(self) -> None:
        """End the worker's process, and kill it if it is still at work."""
        process, self._process, self._served = self._process, None, 0
        if process is None:
            return
        if self._scratch is not None:
            process.kill()
        try:
            process.communicate(timeout=10)
        except (subprocess.TimeoutExpired, OSError):
            process.kill()
            process.wait()
        self._scratch = None
        self._log.close()

    def _hand_over(self, scratch: Path) -> None:
        if self._process is None:
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            bell = self._log if sys.platform == "win32" else subprocess.PIPE
            self._process = subprocess.Popen(
                self._command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=bell,
                stderr=self._log,
                env=_worker_environment(),
            )
        self._served += 1
        self._scratch, self._deadline = scratch, time.monotonic() + self._timeout
        assert self._process.stdin is not None
        with suppress(OSError):  # it has died, which `reply` finds out
            self._process.stdin.write(json.dumps(str(scratch)).encode() + b"\n")

    def _failure(self, code: int | None, started: bool) -> str:
        if code is None:
            return (
                f"Blender was stopped after {self._timeout:g} seconds. Raise --timeout if the "
                "file needs longer."
            )
        if started:
            return (
                f"Blender crashed on this file (exit code {code}). It may be damaged, or too "
                "large for this machine's memory."
            )
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        lines = [line for line in lines if "Not freed memory" not in line]  # Windows, at any exit
        said = lines[-1] if lines else "it gave no reason"
        return f"Blender did not start ({said}). Check that it is installed whole."
