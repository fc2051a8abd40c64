"""The vertex groups that tie a mesh to its folds' bones."""

from collections.abc import Mapping, Sequence
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Indices
from ...sheet.skeleton import Skin
from ..context import passing_scene
from ..rig.values import unique_name
from .bones import followed_fold
from .record import Record

# An Armature modifier divides by the sum of its own weights, provided that this is above 1e-4.
_FAINT = 2.0**-13
_MANY_VISITS = 1_000_000  # groups times vertices


def fold_groups(obj: Any, record: Record) -> dict[str, int]:
    """Return the names of the vertex groups that belong to folds, each with its fold's id or 0."""
    ids = {record.base: 0} | {entry.bone: entry.id for entry in record.entries}
    found = {name: ids.get(name, followed_fold(name)) for name in obj.vertex_groups.keys()}  # noqa: SIM118
    return {name: fold_id for name, fold_id in found.items() if fold_id is not None}


def has_other_armature(obj: Any, rig: Any) -> bool:
    armatures = [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE"]
    armatures += [obj.parent] if obj.parent_type == "ARMATURE" else []
    return any(armature not in (None, rig) for armature in armatures)


def read_weights(obj: Any, mesh: Any, vertices: Indices, bones: Mapping[str, int]) -> Skin:
    """Read the weights of these vertices in the named groups. Blender has no array for them."""
    names = obj.vertex_groups.keys() if len(vertices) and bones else ()
    numbers = {index: bones[name] for index, name in enumerate(names) if name in bones}
    rows = [
        (vertex, numbers[item.group], item.weight)
        for vertex in (vertices.tolist() if numbers else ())
        for item in mesh.vertices[vertex].groups
        if item.group in numbers
    ]
    table = np.array(rows).reshape(-1, 3)
    table = table[table[:, 2] > 0]
    return Skin(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2])


def remove_groups(obj: Any, names: Mapping[str, int]) -> None:
    groups = obj.vertex_groups
    active = groups.active and groups.active.name
    if names and len(names) == len(groups):
        if len(names) * len(obj.data.vertices) > _MANY_VISITS:
            _replace_groups_by_one(obj)
        groups.clear()
    for group in sorted(filter(None, map(groups.get, names)), key=lambda group: -group.index):
        groups.remove(group)
    if active and active in groups:
        groups.active_index = groups[active].index


def _replace_groups_by_one(obj: Any) -> None:
    """Replace all vertex groups by one blank group.

    Blender goes through the whole mesh for each group that it removes, but once to copy all.
    """
    mesh: Any = bpy.data.meshes.new(".pga_rotate")
    blank: Any = bpy.data.objects.new(".pga_rotate", mesh)
    with passing_scene(blank, mesh, selected_editable_objects=[obj]):
        mesh.vertices.add(len(obj.data.vertices))
        blank.vertex_groups.new().add([0], 1.0, "REPLACE")
        bpy.ops.object.vertex_group_copy_to_selected()


def add_groups(
    obj: Any, names: Sequence[str], skin: Skin, faint: bool, order: Sequence[str] = ()
) -> None:
    """Add a group for each bone. Those named in `order` come first, with or without a bone.

    Normalizing the weights of another armature counts ours too. So beside one they are `faint`,
    and locked, which leaves the user's their whole sum.
    """
    active = obj.vertex_groups.active_index if obj.vertex_groups else None
    made = {name: obj.vertex_groups.new(name=name) for name in dict.fromkeys((*order, *names))}
    groups = [made[name] for name in names]
    weights = skin.weights
    if faint:
        weights = weights * _FAINT / np.bincount(skin.vertices, weights)[skin.vertices]
    fill_groups(groups, Skin(skin.vertices, skin.bones % len(names), weights))
    for group in groups:
        group.lock_weight = faint
    if active is not None:
        obj.vertex_groups.active_index = active


def fill_groups(groups: Sequence[Any], skin: Skin) -> None:
    """Write the weights into the groups.

    Blender takes many vertices at once, but only with one weight.
    """
    vertices, bones, weights = skin
    order = np.lexsort((weights, bones))
    changes = np.flatnonzero((np.diff(bones[order]) != 0) | (np.diff(weights[order]) != 0))
    for rows in np.split(order, changes + 1) if len(order) else ():
        groups[bones[rows[0]]].add(vertices[rows].tolist(), weights[rows[0]], "ADD")


def bone_name(obj: Any, wanted: str, taken: set[str]) -> str:
    """Return a name that Blender won't shorten, and that no group, attribute or armature uses."""
    stem = wanted.encode()[:56].decode(errors="ignore")
    armatures = [m.object for m in obj.modifiers if m.type == "ARMATURE" and m.object]
    used = [taken, obj.vertex_groups, obj.data.attributes, *(a.data.bones for a in armatures)]
    return unique_name(stem, *used)
