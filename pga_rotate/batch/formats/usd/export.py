"""Writes Blender's scene as USD."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import bpy

from ....scene.compat import has_usd_library, usd_export_options, usd_unit_options
from ..animation import is_animated
from ..model import Model
from ..operators import write_with
from ..placement import revealed
from ..textures import TextureFolder, gather_images
from .source import is_text, keeps_text

_UNIT_LINE = re.compile(r"(?m)^(\s*metersPerUnit\s*=\s*)([-+.\deE]+)")


def save(model: Model, target: Path) -> None:
    zipped = target.suffix.lower() == ".usdz"
    gather_images(model, TextureFolder(model.scratch / "zipped" if zipped else target))
    options: dict[str, Any] = usd_export_options(copy_textures=zipped)
    objects: Any = bpy.data.objects
    for obj in objects:  # an importer may name the object after its mesh
        if obj.type == "MESH" and obj.data.users == 1 and obj.data.library is None:
            obj.data.name = obj.name
    if model.keeps_format:
        options |= {"root_prim_path": "", "convert_orientation": model.up == "Y"}
    elif zipped and not model.kind.flat:  # Apple's viewers want Y up.
        options["convert_orientation"] = True
    if model.keeps_format and model.unit != 1 and not keeps_text(model):
        options |= (units := usd_unit_options(model.unit))
        if not units:
            model.warnings.append(
                "The model has its true size, but in metres: this Blender writes binary USD in no "
                "other unit. Write .usda, or use Blender 4.5."
            )
    draft = target.with_suffix(".usda" if is_text(model, target) else target.suffix.lower())
    with ExitStack() as stack:
        hidden = stack.enter_context(revealed()) if has_usd_library() else set()
        write_with(
            "wm.usd_export",
            model.warnings,
            filepath=str(draft),
            export_animation=is_animated(),
            use_instancing=True,
            allow_unicode=True,
            convert_world_material=False,
            evaluation_mode="VIEWPORT",
            **options,
        )
    if hidden:
        from .layers import hide_exported

        hide_exported(draft, hidden, model.scratch)
    if keeps_text(model):
        text = draft.read_bytes().decode()
        draft.write_bytes(_UNIT_LINE.sub(rf"\g<1>{model.unit!r}", text, count=1).encode())
    draft.replace(target)
