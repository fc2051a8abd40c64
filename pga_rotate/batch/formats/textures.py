"""Gives each output its textures, in a folder beside it, under names that are safe anywhere."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

import bpy

from .model import Model

_SUFFIXES = {
    *(".png", ".jpg", ".jpeg", ".tga", ".bmp", ".tif", ".tiff", ".exr", ".hdr", ".webp"),
    *(".dds", ".psd", ".gif", ".jp2", ".cin", ".dpx", ".rgb", ".sgi", ".ppm", ".avif", ".ktx2"),
}

linked_files: set[Path] = set()
"""What the present model was found to link to. These are inputs, which no output may replace."""


def safe_name(name: str) -> str:
    """Return a single file name, whatever path the model gives."""
    last = re.split(r"[/\\]", name)[-1]
    safe = re.sub(r"[^\w .+-]", "_", last).strip(". ")[-80:] or "texture"
    return f"_{safe}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", safe) else safe


def find_linked(name: str, folder: Path) -> Path | None:
    """Return the file that a model names, even if the model was made on another system."""
    if (path := _search(name, folder)) is not None:
        linked_files.add(path)
    return path


def _search(name: str, folder: Path) -> Path | None:
    written = Path(name.strip('"').replace("\\", "/"))
    # A path to another machine is not followed: looking at it would already connect there.
    wanted = [] if PureWindowsPath(name.strip('"')).drive[:1] in ("\\", "/") else [folder / written]
    for path in (*wanted, folder / written.name):
        try:
            if path.is_file():
                return path
            for other in path.parent.iterdir():
                if other.name.casefold() == path.name.casefold() and other.is_file():
                    return other
        except (OSError, ValueError):
            continue
    return None


def missing_texture(name: str) -> str:
    return f'The texture "{name}" was not found, or is not an image, so it was not copied.'


def is_image(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


class TextureFolder:
    def __init__(
        self, target: Path, rename: Callable[[str], str] = str, ending: str = "textures"
    ) -> None:
        self.path = target.with_name(re.sub(r"[^\w+-]", "_", target.name)[:200] + f"_{ending}")
        self._rename = rename
        self._copies: dict[Path, Path] = {}
        self._taken: set[str] = set()

    def new(self, name: str) -> Path:
        """Return a path in the folder that nothing has yet."""
        path = first = self.path / self._rename(safe_name(name))
        while path.name.casefold() in self._taken:
            path = first.with_stem(f"{path.stem}_{len(self._taken)}")
        self._taken.add(path.name.casefold())
        self.path.mkdir(exist_ok=True)
        return path

    def copy(self, source: Path) -> Path:
        if source not in self._copies:
            self._copies[source] = Path(shutil.copyfile(source, self.new(source.name)))
        return self._copies[source]

    def link(self, source: Path) -> str:
        """Return the copy's path from the output's folder."""
        return f"{self.path.name}/{self.copy(source).name}"


def used_images() -> list[Any]:
    images: Any = bpy.data.images
    return [image for image in images if image.users and image.type == "IMAGE"]


def file_of(image: Any) -> Path | None:
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    found = find_linked(str(path), path.parent) if image.filepath else None
    return found if found is not None and is_image(found) else None


def gather_images(model: Model, folder: TextureFolder) -> None:
    """Make each of Blender's images a file in the folder, for an exporter to link to."""
    for image in used_images():
        if image.source != "FILE":
            model.warnings.append(f'The image "{image.name}" is not one file, so was not copied.')
            continue
        if image.packed_file is not None:
            name = Path(safe_name(image.filepath or image.name))
            suffix = ".jpg" if image.packed_file.data[:2] == b"\xff\xd8" else ".png"
            path = folder.new(name.name if is_image(name) else name.name + suffix)
            path.write_bytes(image.packed_file.data)
            image.unpack(method="REMOVE")
        elif (source := file_of(image)) is not None:
            path = folder.copy(source)
        else:
            model.warnings.append(missing_texture(safe_name(image.filepath)))
            continue
        image.filepath = str(path)
