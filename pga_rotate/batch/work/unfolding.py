"""`pga-rotate unfold`: from a model's file to the pattern of all the meshes that it shows."""

from pathlib import Path
from typing import Any

import bpy

from ...errors import HingeError
from ...scene.unfolding import Written, export_pattern, unfold
from ...scene.unfolding.pieces import page_for_model
from ..errors import FileError
from ..formats.files import load_document, read_document, write_drafts
from ..formats.model import Model


def unfold_file(model: Model, options: dict[str, Any]) -> dict[str, Any]:
    """Unfold a file's meshes into one pattern.

    `options` are those of `unfold` and `export_pattern`. Tabs and page are on the paper.
    """
    assert model.target is not None
    load_document(read_document(model))
    if not (shown := _shown_meshes()):
        raise FileError("The file shows no mesh with faces, so there is nothing to unfold.")
    how = {name: options[name] for name in ("material", "k_factor")}
    how["page"] = page_for_model(options["page"], options["scale"], options["tabs"])
    pieces = []
    for obj in shown:
        try:
            pieces += unfold(obj, **how)
        except HingeError as error:
            raise FileError(f'"{obj.name}": {error}') from None
    written: list[Written] = []

    def save(draft: Path) -> None:
        printing = {name: options[name] for name in ("tabs", "labels", "artwork", "page", "scale")}
        written.append(export_pattern(draft, pieces, **printing))

    files = write_drafts(model.target, model.target, save)
    return {
        "warnings": list(dict.fromkeys([*model.warnings, *written[0].warnings])),
        "steps": [],
        "files": [(str(draft), str(name)) for draft, name in files],
        "pattern": {"pieces": len(pieces), "pages": written[0].pages},
    }


def _shown_meshes() -> list[Any]:
    """List the objects that show faces, by name. Each instance becomes an object of its own."""
    context: Any = bpy.context
    depsgraph, shown, copies = context.evaluated_depsgraph_get(), [], []
    for each in depsgraph.object_instances:
        obj = each.object
        if obj.type != "MESH" or not obj.data.polygons:
            continue
        if each.is_instance:
            data = bpy.data.meshes.new_from_object(obj)
            copies.append((obj.name, data, each.matrix_world.copy()))
        elif each.show_self and obj.original.visible_get():
            shown.append(obj.original)
    for name, data, matrix in copies:
        data.transform(matrix)
        if matrix.is_negative:
            data.flip_normals()
        shown.append(bpy.data.objects.new(name, data))
        context.scene.collection.objects.link(shown[-1])
    return sorted(shown, key=lambda obj: obj.name)
