"""Reads any model, loads it into an empty Blender, and writes drafts of any output."""

import os
import struct
import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy

from ...errors import HingeError
from ..errors import FileError, damaged, explain
from . import Format
from .animation import keyed_frames, set_frames
from .document import Document
from .model import Model

MALFORMED = (
    *(LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RuntimeError),
    *(struct.error, zlib.error),
)
"""What reading a file of the wrong structure raises, wherever that first shows."""

_PROBE = 8192
_UNUSED = "pga_rotate_nothing_imported"


def read_document(model: Model) -> Document:
    """Read the file, and empty Blender's scene. Stand-ins are removed by hand, which is quicker."""
    scene: Any = bpy.context.scene
    if scene.get(_UNUSED):
        kinds = "objects", "meshes", "cameras", "lights", "armatures"
        bpy.data.batch_remove([each for kind in kinds for each in getattr(bpy.data, kind)])
    else:
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        scene = bpy.context.scene
        scene[_UNUSED] = True
    return _reading(model, lambda: _module(model.kind).read(model))


def load_document(document: Document) -> None:
    """Load the file through Blender's importer, with its frame range and its hidden objects."""
    model = document.model
    del bpy.context.scene[_UNUSED]  # type: ignore[union-attr]
    expected = _reading(model, document.triangles)
    _reading(model, document.load)
    scene: Any = bpy.context.scene
    if not scene.objects and not (model.target is None and model.drawing.get("error")):
        raise FileError("The file has no objects: the model is empty. Export it again.")
    if model.kind.module in ("blend", "drawing"):
        return
    if model.kind.module != "usd" and (frames := keyed_frames()):
        set_frames(*frames)
    layer: Any = bpy.context.view_layer
    layer.update()
    for obj in list(layer.objects):
        if obj.hide_viewport:  # Blender would not even work out where it is
            obj.hide_viewport, obj.hide_render = False, True
            obj.hide_set(True)
    found = sum(len(mesh.loops) - 2 * len(mesh.polygons) for mesh in bpy.data.meshes)
    if expected is not None and found < expected:
        model.unread.append(
            f"{expected - found:,} of {expected:,} triangles, such as doubled or degenerate faces"
        )


def save_scene(model: Model, kind: Format, draft: Path) -> None:
    _module(kind).save(model, draft)


def write_drafts(
    target: Path, draft: Path, write: Callable[[Path], None]
) -> list[tuple[Path, Path]]:
    """Write the model and its side files, and return each with its name in the output folder.

    The model, which goes to `draft`, is last.
    """
    try:
        write(draft)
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


def _reading(model: Model, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except OSError as error:
        raise FileError(
            f"The file can't be read, or a working copy written: {explain(error)}."
        ) from None
    except HingeError:
        raise
    except MALFORMED:
        if model.kind.module == "drawing":
            raise
        raise damaged(f"its structure is not that of {model.kind.label}") from None


def _module(kind: Format) -> Any:
    return import_module(f".{kind.module}", __package__)


def _check_room_after(path: Path) -> None:
    """Raise if the file was cut short by a full disk.

    Blender's exporters report success on a full disk. A file that can still grow is whole.
    """
    with path.open("rb+", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        rest = memoryview(bytes(_PROBE))
        while rest:
            rest = rest[file.write(rest) :]
        file.truncate(size)
