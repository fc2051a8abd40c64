"""Gives stand-ins and their pictures names that Blender's USD exporter keeps apart."""

import glob
import re
import tempfile
import zlib
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

import bpy
import numpy as np

APPLE_OPTIONS = {
    "convert_orientation": True,
    "export_global_up_selection": "Y",
    "export_global_forward_selection": "NEGATIVE_Z",
    "export_lights": False,
}
"""What Apple's profile asks of a .usdz."""
_APPLE_PICTURES = (".png", ".jpg", ".jpeg", ".exr")


def part_names(undo: ExitStack, stand_ins: Sequence[Any]) -> None:
    """Number the names that USD, which takes only letters and digits, would make into one."""
    slots = [slot for obj in stand_ins for slot in obj.material_slots]
    materials = dict.fromkeys(s.material for s in slots if s.material and not s.material.library)
    groups: list[Iterable[Any]] = [stand_ins, materials]
    for obj in stand_ins:
        if obj.type == "ARMATURE":
            groups.append(obj.data.bones)
        elif obj.type == "MESH" and obj.data.shape_keys:
            groups.append(obj.data.shape_keys.key_blocks)
    for items in map(list, groups):
        taken, seen = {_identifier(item.name) for item in items}, set()
        for item in items:
            if _identifier(item.name) in seen:
                stem = item.name.encode()[:56].decode(errors="ignore")
                names = (f"{stem}_{number}" for number in count(2))
                undo.callback(setattr, item, "name", item.name)
                item.name = next(name for name in names if _identifier(name) not in taken)
                taken.add(_identifier(item.name))
            seen.add(_identifier(item.name))


def _identifier(name: str) -> str:
    return re.sub(r"^\d|[^A-Za-z0-9]", "_", name)


def part_pictures(undo: ExitStack, target: Path) -> None:
    """Until `undo` ends, show a copy of each picture that can't go to "textures" as it is.

    That is so if another picture has its name, there or in this export, and if it goes into a
    .usdz in a format that Apple's viewers don't read. The copy is named after its contents.
    """
    zipped, folder = target.suffix.lower() == ".usdz", target.with_name("textures")
    there = [] if zipped or not folder.is_dir() else list(folder.iterdir())
    spare, taken = Path(undo.enter_context(tempfile.TemporaryDirectory())), set()
    for image, nodes in _shown_images().items():
        file = Path(bpy.path.abspath(image.filepath_raw, library=image.library) or image.name)
        stored = _stored(image, file)
        others = [other for other in there if _stem(other) == _stem(file)]
        clash = _stem(file) in taken or any(_differs(o, stored.get(o.name)) for o in others)
        foreign = zipped and image.source == "FILE" and file.suffix.lower() not in _APPLE_PICTURES
        taken.add(_stem(file))
        if not (clash or foreign):
            continue
        if foreign or not stored:
            if not len(image.pixels):  # Its file is missing.
                continue
            file = Path(f"{bpy.path.clean_name(file.stem)}.png")
            stored = {file.name: _as_png(image, spare / file.name)}
        prefix = f"{zlib.crc32(b''.join(stored.values())):08x}_"
        for name, data in stored.items():
            (spare / (prefix + name)).write_bytes(data)
        undo.callback(bpy.data.images.remove, copy := image.copy())
        if copy.packed_file:
            copy.unpack(method="REMOVE")
        copy.source = "TILED" if "<" in file.name else "FILE"
        copy.filepath = str(spare / (prefix + file.name))
        for node in nodes:
            undo.callback(setattr, node, "image", image)
            node.image = copy


def _shown_images() -> dict[Any, list[Any]]:
    """Find the pictures of the present scene's materials, each with the nodes that show it."""
    shown: Any = bpy.context.evaluated_depsgraph_get().ids
    found: dict[Any, list[Any]] = {}
    for data in [item.original for item in shown if item.id_type in ("MATERIAL", "NODETREE")]:
        tree = getattr(data, "node_tree", data)
        for node in tree.nodes if tree else ():
            if getattr(node, "image", None):
                found.setdefault(node.image, []).append(node)
    return dict(sorted(found.items(), key=lambda pair: pair[0].name_full))


def _stem(file: Path) -> str:
    """Return what is left of a name whatever the format, the tile and the file system."""
    return re.split(r"\.|<|1\d{3}", file.name)[0].casefold()


def _differs(file: Path, data: bytes | None) -> bool:
    return data is None or not file.is_file() or file.read_bytes() != data


def _stored(image: Any, file: Path) -> dict[str, bytes]:
    """Read a picture's file, or those of its tiles, unless it was painted on since."""
    if image.is_dirty or image.source == "GENERATED":
        return {}
    if image.packed_file:
        names = (file.name.replace("<UDIM>", str(each.tile_number)) for each in image.packed_files)
        return dict(zip(names, (each.packed_file.data for each in image.packed_files), strict=True))
    tiles = file.parent.glob(re.sub("<UDIM>|<UVTILE>", "*", glob.escape(file.name)))
    return {tile.name: tile.read_bytes() for tile in sorted(tiles) if tile.is_file()}


def _as_png(image: Any, path: Path) -> bytes:
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    width, height = image.size
    copy: Any = bpy.data.images.new("PNG", width, height, alpha=True, float_buffer=image.is_float)
    try:
        copy.pixels.foreach_set(pixels)
        copy.file_format = "PNG"
        copy.save(filepath=str(path))
    finally:
        bpy.data.images.remove(copy)
    return path.read_bytes()
