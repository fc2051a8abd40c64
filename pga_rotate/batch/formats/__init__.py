"""The file formats. Each has a module here, with `read` and `save`, which only workers import."""

from dataclasses import dataclass
from pathlib import Path

from ...options import DRAWING_FORMATS
from ..errors import FileError, explain

GIB = 2**30


@dataclass(frozen=True)
class Format:
    module: str
    label: str
    suffixes: tuple[str, ...]
    flat: bool = False
    """Only numbers: no up axis, no unit and no transforms."""
    size_limit: int = 2 * GIB


FORMATS = (
    Format("blend", ".blend", (".blend",), size_limit=8 * GIB),
    Format("obj", "OBJ", (".obj",), flat=True),
    Format("stl", "STL", (".stl",), flat=True),
    Format("ply", "PLY", (".ply",), flat=True),
    Format("gltf", "glTF", (".glb", ".gltf")),
    Format("fbx", "FBX", (".fbx",)),
    Format("usd", "USD", (".usd", ".usda", ".usdc", ".usdz")),
)
BY_SUFFIX = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}
SUFFIXES = ", ".join(BY_SUFFIX)
DRAWING = Format("drawing", "drawing", tuple(DRAWING_FORMATS))


def format_of(path: Path) -> Format | None:
    return BY_SUFFIX.get(path.suffix.lower())


def is_drawing(path: Path) -> bool:
    return path.suffix.lower() in DRAWING_FORMATS


def check_input(path: Path) -> Format:
    """Make the refusals that need no look inside the file."""
    try:
        size = path.stat().st_size
    except FileNotFoundError:
        raise FileError("There is no such file. Check the path.") from None
    except OSError as error:
        raise FileError(f"The file can't be read: {explain(error)}.") from None
    if not path.is_file():
        raise FileError("This is not a file. Give the path of a model.")
    if (kind := DRAWING if is_drawing(path) else format_of(path)) is None:
        known = ", ".join((*BY_SUFFIX, *DRAWING.suffixes))
        raise FileError(f"The extension is not that of a model or a drawing. Use one of {known}.")
    if size == 0:
        raise FileError("The file is empty. Copy or export it again.")
    if size > kind.size_limit:
        raise FileError(
            f"The file is too large: {size / GIB:.1f} GiB, where the size limit for {kind.label} "
            f"is {kind.size_limit // GIB} GiB. Split the model."
        )
    return kind
