"""PGA Rotate: swing a lid, a flap or a door about an edge.

Blender is imported only when a name that needs it is first used, so `pga_rotate.core` and
`pga_rotate.hinge` work with numpy alone.
"""

from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import HingeError
    from .hinge.goals.kinds import Align, Contact, FoldAngle, Reach
    from .scene.animation import animate
    from .scene.bend import bend, score
    from .scene.dieline import import_dieline
    from .scene.export import export_model
    from .scene.folds import (
        add_fold,
        add_folds,
        apply_folds,
        folds,
        order_folds,
        rebuild_folds,
        spread_folds,
    )
    from .scene.folds.base import set_base
    from .scene.folds.creases import close_corners, glue
    from .scene.folds.thickness import thicken
    from .scene.joints import add_hinge, add_pin, add_slider, hinges, joints, pin_axis
    from .scene.mesh.read import geometry
    from .scene.turn import rotate, rotate_objects
    from .scene.unfolding import export_pattern, unfold

__all__ = [
    "Align",
    "Contact",
    "FoldAngle",
    "HingeError",
    "Reach",
    "add_fold",
    "add_folds",
    "add_hinge",
    "add_pin",
    "add_slider",
    "animate",
    "apply_folds",
    "bend",
    "close_corners",
    "export_model",
    "export_pattern",
    "folds",
    "geometry",
    "glue",
    "hinges",
    "import_dieline",
    "joints",
    "order_folds",
    "pin_axis",
    "rebuild_folds",
    "register",
    "rotate",
    "rotate_objects",
    "score",
    "set_base",
    "spread_folds",
    "thicken",
    "unfold",
    "unregister",
]

_HOMES = {
    name: module
    for module, names in {
        ".hinge": ("Align", "Contact", "FoldAngle", "HingeError", "Reach"),
        ".scene": ("geometry", "rotate", "rotate_objects"),
        ".scene.animation": ("animate",),
        ".scene.bend": ("bend", "score"),
        ".scene.dieline": ("import_dieline",),
        ".scene.export": ("export_model",),
        ".scene.folds": (
            "add_fold",
            "add_folds",
            "apply_folds",
            "folds",
            "order_folds",
            "rebuild_folds",
            "spread_folds",
        ),
        ".scene.folds.base": ("set_base",),
        ".scene.folds.creases": ("close_corners", "glue"),
        ".scene.folds.thickness": ("thicken",),
        ".scene.joints": ("add_hinge", "add_pin", "add_slider", "hinges", "joints", "pin_axis"),
        ".scene.unfolding": ("export_pattern", "unfold"),
    }.items()
    for name in names
}


def __getattr__(name: str) -> Any:
    if name in ("core", "hinge"):
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        value = getattr(import_module(_HOMES[name], __name__), name)
    except ModuleNotFoundError as error:
        if error.name != "bpy":
            raise
        raise ModuleNotFoundError(
            f"pga_rotate.{name} needs Blender. Run it inside Blender, or install this package "
            'with its "blender" extra.',
            name="bpy",
        ) from None
    if isinstance(value, FunctionType):
        from .scene.guard import guarded

        value = globals()[name] = guarded()(value)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def register() -> None:
    """Add the operators, the panel, the tool and the `--command` entry to Blender."""
    from . import batch, ui

    ui.register()
    batch.register()


def unregister() -> None:
    """Remove all that `register` added."""
    from . import batch, ui

    batch.unregister()
    ui.unregister()
