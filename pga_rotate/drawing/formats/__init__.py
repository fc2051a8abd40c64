"""One reader for each format. None of them opens another file, fetches or runs anything."""

from importlib import import_module
from pathlib import Path

from ...errors import HingeError
from ...options import DRAWING_FORMATS
from ..limits import check_limit
from ..lines import Drawing


def read_drawing(path: Path, page: int = 1) -> Drawing:
    kind = DRAWING_FORMATS.get(path.suffix.lower())
    if kind is None:
        raise HingeError(
            f"{path.name} is not a drawing. Save it as SVG, DXF, PDF, CF2, FOLD, CP or OPX."
        )
    try:
        if not path.is_file():
            raise HingeError(f"There is no file {path}.")
        check_limit("bytes", path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise HingeError(f"Can't read {path}: {error.strerror}.") from None
    if not data.strip():
        raise HingeError(f"{path.name} is empty.")
    try:
        reader = import_module(f".{kind}", __name__)
    except ImportError as error:
        raise HingeError(
            f"Reading {kind.upper()} needs the library {error.name}. Install the add-on again "
            "from its zip, or the package with pip."
        ) from None
    try:
        drawing: Drawing = reader.read(data, page) if kind == "pdf" else reader.read(data)
    except HingeError:
        raise
    except Exception as error:  # The libraries raise every kind of error on a damaged file.
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise HingeError(
            f"{path.name} can't be read as {kind.upper()} ({reason}). Export it again."
        ) from error
    if page > drawing.pages:
        raise HingeError(f"{path.name} has no page {page}: its last is {drawing.pages}.")
    drawing.format = kind
    return drawing
