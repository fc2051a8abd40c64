"""`export_pattern`."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...drafts import draft_folder
from ...drawing.writing.pattern import Piece, lay_out
from ...errors import HingeError, checked_angle
from ...options import FOLDS_KEY, METRES, PATTERN_FORMATS
from ..context import object_mode
from ..folds.board.planning import read_corner_triangles
from ..mesh.read import checked_objects, mesh_of
from .flat_shape import flat_nets
from .paint import read_paint
from .pieces import checked_page


@dataclass(frozen=True)
class Written:
    """What `export_pattern` wrote."""

    path: Path
    pages: int
    warnings: tuple[str, ...]


def export_pattern(
    path: str | os.PathLike[str],
    objects: Object | Iterable[Object],
    *,
    tabs: float = 0.0,
    labels: bool = False,
    artwork: bool = False,
    page: Sequence[float] | str | None = None,
    scale: float = 1.0,
) -> Written:
    """Write the flat shape of objects with folds as .svg, .pdf, .dxf or .fold.

    tabs: the width of glue tabs on the paper, in metres.
    labels: number the edges that meet, and name the pieces.
    artwork: print the faces' colours and pictures, in SVG and PDF.
    page: a width and a height in metres, or a name such as "A4". Without it, one that holds all.
    scale: the pattern's size as a share of the true size.

    Raises `HingeError`, having replaced no file, where it can't.
    """
    target, size = _checked_path(path), checked_page(page)
    tabs, scale = checked_angle(tabs, "The tabs' width"), checked_angle(scale, "The scale")
    if tabs < 0 or not 1e-9 <= scale <= 1e9:
        raise HingeError("The scale must be above 0, and the tabs' width can't be negative.")
    if not (chosen := list(dict.fromkeys(checked_objects(objects)))):
        raise HingeError("There are no objects to write. Give the pieces that unfold returned.")
    kind, millimetre = target.suffix.lower()[1:], METRES["mm"]
    warnings: list[str] = []
    if artwork and kind not in ("svg", "pdf"):
        artwork, warnings = False, [f"{kind.upper()} holds no artwork. Write SVG or PDF for that."]
    if labels and kind == "fold":
        warnings.append("FOLD holds no labels. Write SVG, PDF or DXF for those.")
    images: dict[Any, Any] | None = {} if artwork else None
    pieces = [
        replace(piece, net=piece.net.moved(complex(scale / millimetre)))
        for obj in chosen
        for piece in _pieces(obj, images, warnings)
    ]
    size = size and (size[0] / millimetre, size[1] / millimetre)
    pattern = lay_out(chosen[0].name, pieces, tabs / millimetre, bool(labels), size)
    try:
        data = import_module(f"...drawing.writing.{kind}", __package__).write(pattern)
        with draft_folder(target) as folder:
            (folder / "pattern").write_bytes(data)
            (folder / "pattern").replace(target)
    except ImportError as error:
        raise HingeError(
            f"Writing {kind.upper()} needs the library {error.name}. Install the add-on again "
            "from its zip, or the package with pip."
        ) from None
    except OSError as error:
        raise HingeError(f"Can't write {target}: {error.strerror}. Choose another place.") from None
    return Written(target, pattern.pages, tuple(dict.fromkeys(warnings + pattern.warnings)))


def _checked_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise HingeError(f"The pattern needs a file's path, not {path!r}.")
    target = Path(bpy.path.abspath(path) if isinstance(path, str) else path).absolute()
    if target.suffix.lower() not in PATTERN_FORMATS:
        raise HingeError(f"The pattern's name must end in one of {', '.join(PATTERN_FORMATS)}.")
    return target


def _pieces(obj: Any, images: dict[Any, Any] | None, warnings: list[str]) -> Iterator[Piece]:
    """Yield the object's flat pieces. With `images`, the pieces are painted."""
    mesh_of(obj)
    with object_mode(obj):
        triangles = read_corner_triangles(obj.data)
        nets = flat_nets(obj, triangles)
        if FOLDS_KEY in obj and not any(len(net.creases) for net in nets):
            warnings.append(f'The folds of "{obj.name}" have no crease that a pattern can show.')
        for net in nets:
            points = np.full(len(obj.data.loops) + 1, -1)
            points[net.sources] = net.corners
            own = triangles[(points[triangles] >= 0).all(axis=1)]
            paint = None if images is None else read_paint(obj, own, images, warnings)
            yield Piece(obj.name, net, points[own], paint)
