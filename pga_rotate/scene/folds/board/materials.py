"""The materials of a board's outside, inside and cut edge."""

import re
from typing import Any

import bpy
import numpy as np

from ...mesh.attributes import get_array

COLOURS = {
    "Outside": (0.85, 0.84, 0.81, 1),
    "Inside": (0.55, 0.39, 0.22, 1),
    "Edge": (0.33, 0.21, 0.11, 1),
}


def new_material(name: str, side: str) -> Any:
    """Make a plain material for "Outside", "Inside" or "Edge"."""
    material: Any = bpy.data.materials.new(f"{name[:48]} {side}")
    if material.node_tree is None:  # before Blender 5
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    material.diffuse_color = shader.inputs["Base Color"].default_value = COLOURS[side]
    roughness = 0.5 if side == "Outside" else 0.85
    material.roughness = shader.inputs["Roughness"].default_value = roughness
    return material


def claim_slots(obj: Any, stored: dict[str, Any]) -> list[int]:
    """Give the slots of the inside and the edge: found by name, or as they were, or else added."""
    materials, slots = obj.data.materials, []
    added = stored.setdefault("added", {})

    def add(side: str) -> int:
        materials.append(new_material(obj.name, side))
        added[side] = materials[-1].name
        return len(materials) - 1

    if not len(materials):
        add("Outside")
    for side in ("Inside", "Edge"):
        pattern = re.compile(rf"(.* )?{side}(\.\d+)?")
        named = [
            i for i, slot in enumerate(obj.material_slots) if i and pattern.fullmatch(slot.name)
        ]
        before = stored.get(side, len(materials))
        stored[side] = named[0] if named else before if before < len(materials) else add(side)
        slots.append(stored[side])
    return slots


def release_slots(obj: Any, stored: dict[str, Any]) -> None:
    """Remove the last slots while they hold what `claim_slots` added, as it was, and no face's."""
    mesh, added = obj.data, {name: side for side, name in stored.get("added", {}).items()}
    used = set(get_array(mesh.polygons, "material_index", 1, np.int32).tolist()) - {0}
    while len(mesh.materials) and mesh.users == 1 and len(mesh.materials) - 1 not in used:
        material = mesh.materials[-1]
        if (
            material is None
            or material.name not in added
            or _changed(material, added[material.name])
        ):
            break
        if len(mesh.materials) > 1:
            mesh.materials.pop()
        else:  # Popping the last leaves the object a slot too many, on which Join crashes.
            mesh.materials.clear()
        if not material.users:
            bpy.data.materials.remove(material)


def _changed(material: Any, side: str) -> bool:
    shaders = [node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED"]
    if len(shaders) != 1 or len(material.node_tree.nodes) > 2:
        return True
    colour = shaders[0].inputs["Base Color"].default_value
    return any(abs(a - b) > 1e-6 for a, b in zip(colour, COLOURS[side], strict=True))
