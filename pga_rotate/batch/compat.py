"""The differences between Blender versions, and between builds, that the batch command meets."""

from typing import Any

import bpy


def find_operator(name: str) -> Any:
    """An operator such as "wm.usd_import", or None where this Blender lacks it."""
    group, member = name.split(".")
    operator = getattr(getattr(bpy.ops, group), member)
    try:
        operator.get_rna_type()
    except KeyError:
        return None
    return operator


def has_option(name: str, option: str) -> bool:
    operator = find_operator(name)
    return operator is not None and option in operator.get_rna_type().properties


def _known(name: str, **options: Any) -> dict[str, Any]:
    return {option: value for option, value in options.items() if has_option(name, option)}


def usd_import_options() -> dict[str, Any]:
    """Leave the unit to the caller, as Blender did before 4.4."""
    return _known("wm.usd_import", apply_unit_conversion_scale=False)


def usd_export_options(copy_textures: bool) -> dict[str, Any]:
    if has_option("wm.usd_export", "export_textures_mode"):
        return {"export_textures_mode": "NEW" if copy_textures else "KEEP"}
    return {"export_textures": copy_textures}


def usd_unit_options(metres: float) -> dict[str, Any]:
    """Empty before 4.4, where USD is always written in metres."""
    return _known("wm.usd_export", convert_scene_units="CUSTOM", meters_per_unit=metres)


def text_fbx_importer() -> str | None:
    """From 4.5 on."""
    return "wm.fbx_import" if find_operator("wm.fbx_import") else None
