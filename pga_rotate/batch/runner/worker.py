"""The loop inside a worker's Blender: a request comes in, and a reply goes out."""

import json
import os
import shutil
import signal
import sys
import traceback
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ...errors import HingeError
from .. import limits
from ..errors import FileError
from ..formats import check_input
from ..formats.model import Model
from ..formats.textures import linked_files
from ..steps import Step
from ..work.routes import Task, inspect_file, turn_file
from .process import REPLY, REQUEST, STARTED
from .report import close_output


def serve() -> None:
    """Answer requests until they end, and then end the process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command decides what Ctrl-C does
    preferences: Any = bpy.context.preferences
    preferences.filepaths.use_scripts_auto_execute = False
    preferences.filepaths.save_version = 0
    preferences.filepaths.file_preview_type = "NONE"
    sys.setrecursionlimit(10 * limits.NESTING.most)  # importers recurse down a hierarchy
    request: dict[str, Any] = {}
    bell = os.dup(1)
    close_output()  # Blender's own printing goes nowhere
    os.dup2(1, 2)
    try:
        with open(0, "rb", closefd=False) as folders:
            for line in folders:
                scratch = Path(json.loads(line))
                request = json.loads((scratch / REQUEST).read_bytes()) | {"scratch": scratch}
                (scratch / STARTED).touch()
                (scratch / "draft.json").write_text(json.dumps(_answer(request)))
                (scratch / "draft.json").replace(scratch / REPLY)
                os.write(bell, b"\n")
    finally:
        # If the command was killed, nobody else is left to tidy up.
        if request:
            shutil.rmtree(request["scratch"], ignore_errors=True)
        if "part" in request:
            Path(request["part"]).unlink(missing_ok=True)
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
        os._exit(0)  # the bpy module can crash or hang as Python shuts down


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        return _work(request)
    except (FileError, HingeError) as error:
        return {"error": str(error)}
    except MemoryError:
        return {"error": "The model is too large for this machine's memory. Try fewer --jobs."}
    except Exception as error:  # a fault that one odd file brings out must not stop the others
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(frame.filename).name} line {frame.lineno}"
        return {"error": f"The file could not be done ({error!r}, at {where}). Please report this."}


def _work(request: dict[str, Any]) -> dict[str, Any]:
    source, scratch = Path(request["source"]), request["scratch"]
    settings = {"drawing": request.get("drawing", {}), **request.get("export", {})}
    new_model: Any = partial(Model, source, check_input(source), scratch, **settings)
    if request["task"] == "inspect":
        return inspect_file(partial(new_model, None), request["limit"])
    target = scratch / "drafts" / request["name"]
    target.parent.mkdir()
    linked_files.clear()
    if request["task"] == "unfold":
        from ..work.unfolding import unfold_file

        reply = unfold_file(new_model(target), request["pattern"])
    else:
        steps, part = [Step(**step) for step in request["steps"]], Path(request["part"])
        reply = turn_file(
            Task(partial(new_model, target), steps, part, request["verify"], request["geometry"])
        )
    return reply | {"linked": list(map(str, linked_files))}
