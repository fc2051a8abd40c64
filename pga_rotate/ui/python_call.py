"""Writes a turn as the console call that repeats it."""

import math
from collections.abc import Sequence
from typing import Any

from bpy.types import Object

from ..core.elements import Element
from ..hinge.goals.kinds import Align, Contact, FoldAngle, Reach

_PACKAGE = __name__.rsplit(".", 2)[0]
_DEFAULTS = {
    "other_side": False,
    "boundary": "stretch",
    "segments": 1,
    "weld": False,
    "carry": False,
}


def call(function: str, *values: Any, **options: Any) -> str:
    """Spell a call as Python. Options that are None are left out."""
    named = [f"{name}={_text(value)}" for name, value in options.items() if value is not None]
    return f"pga_rotate.{function}({', '.join([*map(_text, values), *named])})"


def rotate_call(obj: Object, goal: Any, options: dict[str, Any]) -> str:
    given = {name: value for name, value in options.items() if value != _DEFAULTS.get(name)}
    return call("rotate", obj, goal, **given)


def handle(listing: str, obj: Object, name: str) -> str:
    """Return the fold or the hinge of this name, from `folds` or `hinges`."""
    return f"next(each for each in {call(listing, obj)} if each.name == {name!r})"


def script(calls: Sequence[str]) -> str:
    parent, _, name = _PACKAGE.rpartition(".")
    own = f"from {parent} import {name}" if parent else f"import {name}"
    return "\n".join(["import math", "import bpy", own, *calls, ""])


def _text(value: Any) -> str:
    match value:
        case Object(library=None):
            return f"bpy.data.objects[{value.name!r}]"
        case Object(library=library) if library is not None:
            return f"bpy.data.objects[{value.name!r}, {library.filepath!r}]"
        case Element():
            numbers = (value.coefficients + 0.0).tolist()
            return f"pga_rotate.core.{type(value).__name__}({numbers})"
        case FoldAngle() | Align() | Reach() | Contact():
            fields = [_text(field) for field in vars(value).values() if field != ()]
            return f"pga_rotate.{type(value).__name__}({', '.join(fields)})"
        case list() | tuple() if all(isinstance(item, Object) for item in value):
            return f"[{', '.join(map(_text, value))}]"
        case float():
            size = f"{math.degrees(value):.10g}"
            return f"math.radians({size})" if math.radians(float(size)) == value else f"{value}"
    return repr(value)
