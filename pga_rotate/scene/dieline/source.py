"""Where a blank came from, kept on it so that its lines can be given other roles later.

The custom property holds `version`, the `import` that its blanks share, the blank's `number`, the
`matrix` that the import gave it, and `call`: the path and the options, as JSON.
"""

import json
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any
from uuid import uuid4

import bpy
import numpy as np

from ...core.arrays import Floats
from ...errors import HingeError
from ...options import SOURCE_KEY

VERSION = 1
_PICTURES = ("artwork", "inside_artwork")


@dataclass(frozen=True)
class Source:
    path: Path
    reading: dict[str, Any]
    """The options of `read_dieline`."""
    adding: dict[str, Any]
    """The options of `add_dieline`."""


def write_source(objects: list[Any], source: Source, origins: list[Floats]) -> None:
    """Store on each blank where it came from.

    `origins` are the places in the drawing that lie at the objects' origins.
    """
    call = vars(source) | {"path": str(source.path.absolute())}
    text, token = json.dumps(call, default=_plain), uuid4().hex
    for number, (obj, origin) in enumerate(zip(objects, origins, strict=True)):
        obj[SOURCE_KEY] = {
            "version": VERSION,
            "import": token,
            "number": number,
            "origin": origin.tolist(),
            "matrix": np.ravel(obj.matrix_world).tolist(),
            "call": text,
        }


def _plain(value: Any) -> Any:
    if isinstance(value, bpy.types.Image):
        return {"image": value.name}
    return str(value) if isinstance(value, Path) else np.asarray(value, float).tolist()


def read_source(obj: Any) -> Source:
    try:
        if obj[SOURCE_KEY]["version"] == VERSION:
            call = json.loads(obj[SOURCE_KEY]["call"])
            adding = dict(call["adding"])
            for key in _PICTURES:
                if isinstance(adding.get(key), dict):
                    adding[key] = bpy.data.images.get(adding[key]["image"])
                elif adding.get(key):
                    adding[key] = _found(adding[key])
            return Source(_found(call["path"]), dict(call["reading"]), adding)
    except (LookupError, TypeError, ValueError):  # The user may edit a custom property.
        pass
    raise HingeError(f'"{obj.name}" doesn\'t know its drawing. Import that again.')


def _found(stored: str) -> Path:
    """Return the file where it was or else, as in a project that has moved, beside the .blend."""
    beside = Path(bpy.data.filepath).parent / PureWindowsPath(stored).name
    moved = bpy.data.filepath and not Path(stored).exists() and beside.exists()
    return beside if moved else Path(stored)


def fellow_blanks(obj: Any) -> list[Any]:
    """Return this blank and the others of its import, leaving out copies that were made since."""
    found = {obj[SOURCE_KEY]["number"]: obj}
    for other in sorted(bpy.context.view_layer.objects, key=lambda each: each.name):  # type: ignore[union-attr]
        stored = other.get(SOURCE_KEY)
        if hasattr(stored, "get") and stored.get("import") == obj[SOURCE_KEY]["import"]:
            found.setdefault(stored.get("number"), other)
    return list(found.values())


def moved_since(obj: Any) -> Floats:
    """Return the matrix by which the user has moved the blank since its import."""
    return np.array(obj.matrix_world) @ np.linalg.inv(np.reshape(obj[SOURCE_KEY]["matrix"], (4, 4)))


def drawing_matrix(obj: Any, unit: float) -> Floats:
    """Return the matrix that lays the drawing on the flat blank."""
    matrix = np.diag([unit, unit, unit, 1.0])
    matrix[:3, 3] = -unit * np.array(obj[SOURCE_KEY]["origin"])
    return np.array(obj.matrix_world) @ matrix
