"""Universal Scene Description: text, binary and zipped."""

from importlib import import_module

from ....scene.compat import has_usd_library
from ..document import Document
from ..model import Model
from .export import save

__all__ = ["read", "save"]

if has_usd_library():
    # It would keep binary layers mapped, and Windows can't replace or delete such a file. Only
    # workers load this module, so the setting never reaches the user's own Blender.
    _Layer = import_module("pxr.Sdf").Layer
    _Layer.SetDetachedLayerRules(_Layer.DetachedLayerRules().IncludeAll())


def read(model: Model) -> Document:
    return import_module(".stage" if has_usd_library() else ".without_library", __name__).Reader(
        model
    )
