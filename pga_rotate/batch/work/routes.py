"""The two ways through a file: editing a copy of it, or Blender's importer and exporter."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ...errors import HingeError
from ...scene.compat import has_usd_library
from .. import limits
from ..errors import FileError
from ..formats import BY_SUFFIX, Format
from ..formats.animation import as_exported, is_animated, keyed_frames, takes
from ..formats.document import CantEditError
from ..formats.editing import Editor
from ..formats.files import MALFORMED, load_document, read_document, save_scene, write_drafts
from ..formats.losses import losses
from ..formats.model import Model
from ..formats.placement import in_file_axes
from ..formats.read_back import check_output, summarize
from ..formats.stand_ins import add_stand_ins
from ..steps import Step
from .inspection import inspect_model
from .turns import apply_steps, settle_folds


@dataclass(frozen=True)
class Task:
    new_model: Callable[[], Model]
    steps: list[Step]
    part: Path
    """A spare name in the output folder, for a format that has to be saved there."""
    verify: bool
    geometry: bool


def inspect_file(new_model: Callable[[], Model], limit: int | None) -> dict[str, Any]:
    """Inspect a file, on stand-ins wherever `turn_file` would use them, so that the two agree."""
    document = read_document(model := new_model())
    try:
        with _understood():
            nodes = document.nodes()
            if any(node.rough for node in nodes):
                raise CantEditError
            add_stand_ins(nodes)
    except CantEditError:
        load_document(read_document(model := new_model()))
    with in_file_axes(model.frame):
        return inspect_model(model, limit)


def turn_file(task: Task) -> dict[str, Any]:
    model = task.new_model()
    assert model.target is not None
    rebuilds = any(step.bends or (step.frames and not model.flat_output) for step in task.steps)
    if not model.keeps_format or rebuilds or model.clips or model.physics:
        return _exported(model, task)
    try:
        return edit_file(model, task)
    except CantEditError as error:
        reason = str(error)
    shutil.rmtree(model.target.parent)
    model.target.parent.mkdir()
    model = task.new_model()
    if reason:
        model.warnings.append(
            f"The file went through Blender's importer and exporter, since {reason}. What Blender "
            "doesn't read is lost."
        )
    return _exported(model, task)


def edit_file(model: Model, task: Task) -> dict[str, Any]:
    """Write the turns into a copy of the file.

    Raises `CantEditError` where the file has to go through Blender.
    """
    document = read_document(model)
    assert model.target is not None
    if document.closed is not None:
        raise CantEditError(document.closed)
    with _understood():
        with_objects = model.kind.flat or not all(step.turns_scene for step in task.steps)
        editor = Editor(document, with_objects)
        records = apply_steps(model, task.steps, task.verify, task.geometry, editor)
        return _reply(model, records, write_drafts(model.target, model.target, editor.write))


def _exported(model: Model, task: Task) -> dict[str, Any]:
    assert model.target is not None
    kind = BY_SUFFIX[model.target.suffix.lower()]
    load_document(read_document(model))
    with ExitStack() as file_axes:
        file_axes.enter_context(in_file_axes(model.frame))
        records = apply_steps(model, task.steps, task.verify, task.geometry)
        if not kind.flat:  # its exporter starts from Blender's axes
            file_axes.close()
        if model.has_folds:
            settle_folds()
        model.warnings += losses(model, kind)
        save = partial(save_scene, model, kind)
        if kind.module == "blend":
            return _reply(model, records, write_drafts(model.target, task.part, save))
        _check_frames(model, kind)
        meant = summarize(model, kind)
        _check_not_empty(model, kind)
        with as_exported(model):
            files = write_drafts(model.target, model.target, save)
    check_output(model, kind, model.target, meant)
    return _reply(model, records, files)


def _check_frames(model: Model, kind: Format) -> None:
    scene: Any = bpy.context.scene
    sampled = kind.module != "gltf" or model.has_folds or not model.keeps_format
    if is_animated() and sampled and not kind.flat:
        first, last = scene.frame_start, scene.frame_end
        if kind.module == "gltf" or takes(model):  # which go by the keys, and not by the scene
            first, last = keyed_frames() or (first, last)
        limits.FRAMES.check(last - first)


def _check_not_empty(model: Model, kind: Format) -> None:
    instances: Any = bpy.context.evaluated_depsgraph_get().object_instances
    if kind.flat:
        shown = (each.object.type == "MESH" and each.object.data.vertices for each in instances)
    else:
        shown = (True for _ in instances)
    keeps_hidden = kind.module == "fbx" or (kind.module == "usd" and has_usd_library())
    if not (any(shown) or keeps_hidden or (model.keeps_format and not kind.flat)):
        raise FileError(f"The file shows no mesh, so the {kind.label} would be empty.")


@contextmanager
def _understood() -> Iterator[None]:
    """Send a file that our own reader stumbles over through Blender's importer instead."""
    try:
        yield
    except HingeError:
        raise
    except MALFORMED:
        raise CantEditError("part of it could not be understood") from None


def _reply(model: Model, records: list[Any], files: list[tuple[Path, Path]]) -> dict[str, Any]:
    return {
        "warnings": list(dict.fromkeys(model.warnings)),
        "steps": records,
        "files": [(str(draft), str(name)) for draft, name in files],
    } | ({"drawing": model.drawing} if model.kind.module == "drawing" else {})
