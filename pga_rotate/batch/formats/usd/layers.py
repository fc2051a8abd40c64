"""Copies of USD layers, and of all that they link to, so that an output stands on its own."""

import glob
import os
import secrets
from pathlib import Path
from typing import Any

from pxr import Sdf, Usd, UsdGeom, UsdUtils

from ..textures import TextureFolder, find_linked, is_image
from .source import CRATE, unpack

_LAYERS = (".usd", ".usda", ".usdc")
_OTHER_ASSETS = (".usdz", ".mtlx", ".mdl", ".vdb", ".abc", ".ies", ".wav", ".mp3", ".m4a")


def private_copy(path: Path, text: str | None = None) -> Any:
    """Return a layer in memory that finds what the file links to, and that is not shared."""
    layer = Sdf.Layer.New(
        Sdf.FileFormat.FindById("usda"), str(path.with_name(f"{secrets.token_hex(8)}.usda"))
    )
    if text is None:
        layer.TransferContent(Sdf.Layer.OpenAsAnonymous(str(path)))
    else:
        layer.ImportFromString(text)
    return layer


def export(layer: Any, target: Path, as_text: bool) -> None:
    """Write a layer as text or binary, whatever the target's extension says."""
    draft = target.with_name(f"{secrets.token_hex(8)}.{'usda' if as_text else 'usdc'}")
    if not layer.Export(str(draft)):
        raise OSError("the USD library could not save it")
    draft.replace(target)


def pack(members: dict[str, Path], target: Path) -> None:
    """Write a .usdz, whose first member is the root layer."""
    draft = target.with_suffix(".usdz")
    writer = getattr(Sdf, "ZipFileWriter", None) or Usd.ZipFileWriter
    with writer.CreateNew(str(draft)) as archive:
        for name, path in members.items():
            archive.AddFile(str(path), name)
    draft.replace(target)


def repack(members: dict[str, Path], layer: Any, target: Path) -> None:
    """Pack an unpacked .usdz again, with `layer` for its first member."""
    root = next(iter(members.values()))
    export(layer, root, _is_text(root))
    pack(members, target)


def _is_text(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(CRATE)) != CRATE


def hide_exported(path: Path, names: set[str], scratch: Path) -> None:
    """Make invisible the prims that Blender has written for these objects."""
    members = unpack(path, scratch / "exported") if path.suffix == ".usdz" else {"": path}
    root = next(iter(members.values()))
    stage = Usd.Stage.Open(layer := private_copy(root))
    for prim in stage.Traverse():
        name = prim.GetAttribute("userProperties:blender:object_name")
        if (name.Get() if name else prim.GetName()) in names:
            # In Blender, the children of a hidden object still show.
            own = [each for each in prim.GetChildren() if not each.IsA(UsdGeom.Xform)]
            for each in own if len(own) < len(prim.GetChildren()) else [prim]:
                UsdGeom.Imageable(each).CreateVisibilityAttr("invisible")
    if root == path:
        export(layer, path, path.suffix == ".usda")
    else:
        repack(members, layer, path)


class SideFiles:
    """Copies what layers link to into folders beside the target."""

    def __init__(self, target: Path, warnings: list[str]) -> None:
        self._textures, self._others = TextureFolder(target), TextureFolder(target, ending="layers")
        self._layers: dict[Path, Path] = {}
        self._warnings = warnings

    def relink(self, layer: Any, source: Path, folder: Path) -> None:
        """Copy the files that a layer links to, and point it at the copies.

        `layer` was read from the folder `source`, and will be written to `folder`.
        """

        def link(name: str) -> str:
            outer, bracket, inner = name.partition("[")  # as in box.usdz[wood.png]
            if not name or (copy := self._copy(outer, source)) is None:
                return name
            relative = Path(os.path.relpath(copy, folder)).as_posix()
            return "./" * (not relative.startswith("../")) + relative + bracket + inner

        UsdUtils.ModifyAssetPaths(layer, link)

    def _copy(self, name: str, source: Path) -> Path | None:
        if "<UDIM>" in name:
            return self._copy_tiles(name, source)
        path = find_linked(name, source)
        suffix = Path(name).suffix.lower()
        if path is not None and is_image(path):
            return self._textures.copy(path.resolve())
        if path is not None and suffix in _OTHER_ASSETS:
            if suffix in (".mtlx", ".mdl", ".abc"):
                self._warnings.append(f'"{name}" was copied, without any files that it names.')
            return self._others.copy(path.resolve())
        if path is None or suffix not in _LAYERS:
            if path is not None or suffix != ".mdl":  # a renderer has its own
                self._warnings.append(f'"{name}" was not found or is no asset, so was not copied.')
            return None
        if (key := path.resolve()) not in self._layers:
            copy = self._layers[key] = self._others.new(path.name)
            self.relink(layer := private_copy(path), path.parent, copy.parent)
            export(layer, copy, _is_text(path))
        return self._layers[key]

    def _copy_tiles(self, name: str, source: Path) -> Path | None:
        head, _, tail = glob.escape(name.replace("\\", "/").lstrip("/")).partition("<UDIM>")
        tiles = [tile for tile in source.glob(f"{head}1[0-9][0-9][0-9]{tail}") if is_image(tile)]
        copies = [self._textures.copy(tile.resolve()) for tile in tiles]
        if not copies or [each.name for each in copies] != [each.name for each in tiles]:
            self._warnings.append(f'The tiles of "{name}" could not be copied under their names.')
            return None
        return copies[0].with_name(Path(name.replace("\\", "/")).name)
