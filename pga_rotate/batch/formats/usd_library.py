"""Whether this Blender lets Python use the USD library, `pxr`. Not every build does."""

from functools import cache
from importlib import import_module

import bpy


@cache
def has_usd_library() -> bool:
    """The first call also sets the library to read each layer whole, and let go of its file."""
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    try:
        import_module("pxr.UsdGeom")
    except ImportError:
        return False
    # The library would keep binary layers mapped, and Windows can't replace or delete such a file.
    layers = import_module("pxr.Sdf").Layer
    layers.SetDetachedLayerRules(layers.DetachedLayerRules().IncludeAll())
    return True
