"""Operators, the sidebar, the Hinge tool and the preferences.

Registering must be quick, so the modules listed here import numpy and the lower layers only
inside the functions that need them.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

_PARTS = ("properties", "preferences", "operators", "panel", "tool", "state")


def register() -> None:
    for part in _parts():
        part.register()


def unregister() -> None:
    for part in reversed(_parts()):
        part.unregister()


def _parts() -> list[Any]:
    folds = find_spec(".folds", __name__)
    names = (*_PARTS, "folds") if folds and folds.origin else _PARTS
    return [import_module(f".{name}", __name__) for name in names]
