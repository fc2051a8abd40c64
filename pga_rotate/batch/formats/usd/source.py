"""What a USD input needs with the library and without: checks of its bytes, and the import."""

import math
import re
import zipfile
from pathlib import Path

import bpy
import numpy as np

from ....scene.compat import usd_import_options
from ... import limits
from ...errors import FileError, cut_short, damaged
from ...text import decode
from ..animation import set_frame_rate, set_frames
from ..model import Y_UP, Model, scaling
from ..operators import known_options, read_with

CRATE = b"PXR-USDC"
_NO_CODE = re.compile(r'''(?s)""".*?"""|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|@[^@\n]*@|#[^\n]*''')


def root_layer(model: Model) -> Path:
    """Return the file itself or, of a .usdz, its first member.

    All members are unpacked beside that.
    """
    with model.path.open("rb") as file:
        if file.read(2) != b"PK":
            return model.path
    return next(
        iter(unpack(model.path, model.scratch / "unpacked", model.kind.size_limit).values())
    )


def unpack(path: Path, folder: Path, limit: float = math.inf) -> dict[str, Path]:
    """Return the members of a .usdz, in order."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if sum(member.file_size for member in members) > limit:
                raise FileError("The archive unpacks to more than the size limit. Split the model.")
            limits.OBJECTS.check(len(members))
            found = {each.filename: Path(archive.extract(each, folder)) for each in members}
    except (zipfile.BadZipFile, EOFError):
        raise cut_short("its archive has no end") from None
    if not found:
        raise damaged("its archive is empty")
    return found


def checked_text(data: bytes, warnings: list[str]) -> str | None:
    """Return a text layer's checked text, or None for a binary one.

    The library's parser would crash on brackets that nest too deep.
    """
    if data.startswith(CRATE):
        contents = int.from_bytes(data[16:24], "little")
        count = int.from_bytes(data[contents : contents + 8], "little")
        if len(data) < 88 or contents + 8 + 32 * max(count, 1) > len(data):
            raise cut_short("its table of contents is missing")
        return None
    text = decode(data, warnings).lstrip()
    if not text.startswith("#usda"):
        raise FileError('The file doesn\'t begin with "#usda": it is damaged, or not a USD file.')
    others = bytes(set(range(256)) - set(b"{[()]}"))
    brackets = np.frombuffer(code_of(text).encode().translate(None, others), np.uint8)
    depths = np.cumsum(np.where(np.isin(brackets, list(b"{[(")), 1, -1), dtype=np.int32)
    limits.NESTING.check(depths.max(initial=0))
    if len(depths) and depths[-1] > 0:
        raise cut_short("a block has no end")
    return text


def code_of(text: str, keep: str = "") -> str:
    """Blank out comments, strings and paths, except those that begin with a character in `keep`."""
    return _NO_CODE.sub(lambda found: found[0] if found[0][0] in keep else " ", text)


def is_text(model: Model, target: Path) -> bool:
    return target.suffix.lower() == ".usda" or (target.suffix.lower() == ".usd" and model.is_text)


def keeps_text(model: Model) -> bool:
    """Say whether the output is USD text made from USD.

    From USD to text, the numbers pass unscaled and the unit is written in afterwards.
    """
    return model.target is not None and model.keeps_format and is_text(model, model.target)


def set_metrics(model: Model, up: str, unit: float) -> None:
    if not 1e-12 < unit < 1e12:
        raise damaged("its unit has no size")
    model.up, model.unit = "Z" if up == "Z" else "Y", unit


def import_stage(
    model: Model, path: Path, rate: float, frames: tuple[float, float] | None, **options: bool
) -> None:
    scale = 1.0 if keeps_text(model) else model.unit
    model.frame = (Y_UP if model.up == "Y" else scaling(1)) @ scaling(scale)
    smooth = model.keeps_format  # other formats get the faces that the file has
    read_with(
        "wm.usd_import",
        model.warnings,
        filepath=str(path),
        scale=scale,
        relative_path=False,
        validate_meshes=True,
        create_world_material=False,
        set_frame_range=False,
        **known_options("wm.usd_import", import_subdiv=smooth, import_subdivision=smooth),
        **usd_import_options(),
        **options,
    )
    # The scope in which Blender's exporter keeps materials is no object.
    if (scope := bpy.data.objects.get("_materials")) is not None and not scope.children:
        bpy.data.objects.remove(scope)
    if 0 < rate < 1e6:
        set_frame_rate(rate)
    if frames is not None:
        set_frames(*frames)
        if frames[0] < 0 and bpy.data.cache_files:
            model.unread.append("the frames before 0")
