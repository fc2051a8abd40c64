"""Loads any model into an empty Blender, and writes the scene as drafts of any output."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..errors import FileError, explain
from . import Format, check_input
from .losses import losses
from .model import Model

_PROBE = 8192


def load_model(path: Path, scratch: Path, target: Path | None = None) -> Model:
    model = Model(path, check_input(path), scratch, target)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    try:
        _module(model.kind).load(model)
    except OSError as error:
        raise FileError(
            f"The file can't be read, or a working copy written: {explain(error)}."
        ) from None
    scene: Any = bpy.context.scene
    if not scene.objects:
        raise FileError("The file has no objects: the model is empty. Export it again.")
    _warn_if_far_out(model)
    return model


def write_drafts(model: Model, kind: Format, part: Path) -> list[tuple[Path, Path]]:
    """Each file, and its name in the output folder. The model itself is last.

    `part` is a spare name in the output folder, for a format that has to be saved there.
    """
    target = model.target
    assert target is not None
    draft = part if kind.module == "blend" else target
    try:
        if model.keeps_format and model.original is not None:
            model.original.write(model.original, draft)
        else:
            if kind.flat and not _shows_a_mesh():
                raise FileError(f"The file shows no mesh, so the {kind.label} would be empty.")
            model.warnings += losses(model, kind)
            _module(kind).save(model, draft)
        sides = sorted(
            path for path in target.parent.rglob("*") if path.is_file() and path != draft
        )
        for path in (*sides, draft):
            _check_room_after(path)
    except OSError as error:
        raise FileError(f"The output can't be written: {error.strerror or error}.") from None
    return [
        *((path, path.relative_to(target.parent)) for path in sides),
        (draft, Path(target.name)),
    ]


def _module(kind: Format) -> Any:
    return import_module(f".{kind.module}", __package__)


def _shows_a_mesh() -> bool:
    instances: Any = bpy.context.evaluated_depsgraph_get().object_instances
    return any(each.object.type == "MESH" and each.object.data.vertices for each in instances)


def _check_room_after(path: Path) -> None:
    """Blender's exporters report success on a full disk. A file that can still grow is whole."""
    with path.open("rb+", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        rest = memoryview(bytes(_PROBE))
        while rest:
            rest = rest[file.write(rest) :]
        file.truncate(size)


def _warn_if_far_out(model: Model) -> None:
    if model.original is not None:
        positions = model.original.loaded
        if np.abs(positions).max() > 1e4 * np.ptp(positions, axis=0).max() > 0:
            model.warnings.append(
                "The model is so far from the origin that Blender's float32 blurs its detail. "
                "Check the result, or move the model nearer."
            )
