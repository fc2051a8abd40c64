"""Blender's own files. Their scripts and Python drivers are never run."""

import os
from pathlib import Path
from typing import Any

import bpy

from ..errors import FileError, cut_short
from .document import Document
from .model import Model
from .operators import read_with, write_with
from .textures import file_of, linked_files, missing_texture, safe_name, used_images

_PLAIN, _COMPRESSED = b"BLENDER", (b"\x1f\x8b", b"\x28\xb5\x2f\xfd")


class Reader(Document):
    closed = ""

    def load(self) -> None:
        model = self.model
        with model.path.open("rb") as file:
            head = file.read(len(_PLAIN))
            file.seek(max(file.seek(0, os.SEEK_END) - 65536, 0))
            tail = file.read()
        if not head.startswith((_PLAIN, *_COMPRESSED)):
            raise FileError("The file has no Blender header: it is damaged, or not a .blend file.")
        if head == _PLAIN and b"ENDB" not in tail:
            raise cut_short("its last block is missing")
        read_with(
            "wm.open_mainfile",
            model.warnings,
            filepath=str(model.path),
            use_scripts=False,
            load_ui=True,
        )
        libraries: Any = bpy.data.libraries
        linked_files.update(Path(bpy.path.abspath(each.filepath)) for each in libraries)
        linked_files.update(filter(None, map(file_of, used_images())))
        active: Any = bpy.context.view_layer and bpy.context.view_layer.objects.active
        if active is not None and active.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        if bpy.app.autoexec_fail:
            model.warnings.append("The file has scripts or Python drivers, which were not run.")
        model.up, model.settings = "Z", {"compress": head != _PLAIN}


read = Reader


def save(model: Model, target: Path) -> None:
    """Save the scene as a .blend.

    `target` is in the output's own folder, which the file's relative paths start from.
    """
    for image in [] if model.keeps_format else used_images():
        if image.packed_file is None and file_of(image) is not None:
            image.pack()
        elif image.packed_file is None:
            model.warnings.append(missing_texture(safe_name(image.filepath)))
    target.parent.mkdir(parents=True, exist_ok=True)
    options = model.settings if model.keeps_format else {}
    write_with("wm.save_as_mainfile", model.warnings, filepath=str(target), copy=True, **options)
