"""Operators, the sidebar, the Hinge tool and the preferences.

Registering must be quick, so the modules listed here import numpy and the lower layers only
inside the functions that need them.
"""

from contextlib import ExitStack
from importlib import import_module

# `state` is last, so that a drag is ended before its operator goes.
_PARTS = (
    "properties",
    "preferences",
    "operators.turns",
    "operators.bends",
    "operators.folds",
    "operators.animation",
    "operators.joints",
    "operators.creases",
    "operators.correcting",
    "operators.dieline",
    "operators.export",
    "panels.hinge",
    "panels.fields",
    "panels.joints",
    "panels.folds",
    "panels.correcting",
    "operators.line_roles",
    "operators.unfolding",
    "tool.toolbar",
    "viewport.fault_overlay",
    "watch",
    "state",
)


def register() -> None:
    with ExitStack() as undo:
        for name in _PARTS:
            part = import_module(f".{name}", __name__)
            part.register()
            undo.callback(part.unregister)
        undo.pop_all()


def unregister() -> None:
    for name in reversed(_PARTS):
        import_module(f".{name}", __name__).unregister()
