"""Exports what the viewport shows, through plain stand-ins for the objects. See docs/export.md."""

from .fbx import new_element, put_childless_last
from .model import Exported, check_request, export_model, finish, prepared
from .physics import read_physics
from .staging import Staged, as_shown

__all__ = [
    "Exported",
    "Staged",
    "as_shown",
    "check_request",
    "export_model",
    "finish",
    "new_element",
    "prepared",
    "put_childless_last",
    "read_physics",
]
