"""The modifier that shows a board, and the hidden object that keeps the board's mesh, its *keeper*.

The nodes follow the values on the sheet by themselves. `follow_sheet` keeps up with all else: new
and renamed attributes, groups and materials, and an applied transform.
"""

from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ....core.arrays import Floats, norm
from ...mesh.attributes import get_array, get_attribute, set_attribute
from ...mesh.read import updated_matrix
from ...rig.mount import offset_of
from ..marks import read_marks
from . import nodes
from .nodes import BOARD_KEY, Layout

OFFSET_KEY = "pga_rotate_offset"
"""On the keeper, the rig's offset that its mesh was made for."""
SHEET_KEY = "pga_rotate_sheet"
"""On the keeper: the sheet's `counts`, its `slots` for the inside and the edge, the user's vertex
`groups`, and the `span` from its front to its back, in thicknesses."""


def board_modifier(obj: Any) -> Any:
    """Return the modifier that shows the object's board, or None."""
    groups = ((m, m.node_group) for m in obj.modifiers if m.type == "NODES")
    return next((m for m, group in groups if group is not None and BOARD_KEY in group), None)


def keeper_of(group: Any) -> Any:
    """Return the object that keeps the board, or None."""
    socket = keeper_socket(group)
    return None if socket is None else socket.default_value


def keeper_socket(group: Any) -> Any:
    infos = (node for node in group.nodes if node.type == "OBJECT_INFO")
    return next((info.inputs["Object"] for info in infos), None)


def delete_unused(group: Any) -> None:
    """Delete a board's nodes and their keeper, unless a duplicate still uses them."""
    if group is None or group.users or group.library:
        return
    keeper = keeper_of(group)
    bpy.data.node_groups.remove(group)
    if keeper is not None and BOARD_KEY in keeper and not keeper.users:
        bpy.data.batch_remove((keeper, keeper.data))


def counts_of(sheet: Any) -> list[int]:
    return [len(sheet.vertices), len(sheet.loops), len(sheet.polygons)]


def corner_prints(sheet: Any) -> Floats:
    """Return each corner's vertex, edge and panel, which tell whether the sheet was renumbered."""
    own = [get_attribute(sheet.attributes[name]) for name in (".corner_vert", ".corner_edge")]
    sizes = get_array(sheet.polygons, "loop_total", 1, np.int32)
    panels = np.repeat(read_marks(sheet).faces, sizes)
    return np.column_stack((*own, panels))


def fits(keeper: Any, sheet: Any) -> bool:
    """Say whether a readable mesh has the very faces that the board was made from."""
    if SHEET_KEY not in keeper or keeper[SHEET_KEY]["counts"][:] != tuple(counts_of(sheet)):
        return False
    corners, prints = (_read(keeper, name) for name in (nodes.CORNER, nodes.PRINT))
    return np.array_equal(corner_prints(sheet)[corners], prints)


def board_span(keeper: Any, obj: Any) -> float:
    """Return the usual distance from the board's front to its back, in the world."""
    front, back = np.split(_read(keeper, nodes.STEP).astype(np.float64), 2)
    return float(np.median(norm((front - back) @ updated_matrix(obj)[:3, :3].T)))


def _read(keeper: Any, name: str) -> Any:
    return get_attribute(keeper.data.attributes[name])


def layout_for(obj: Any, keeper: Any) -> Layout:
    stored = keeper[SHEET_KEY]
    return Layout.of(obj, list(stored["groups"]), stored["counts"][:], stored["slots"][:])


def dress(obj: Any, keeper: Any) -> None:
    """Give a keeper that fits its sheet the same attributes and materials, and nodes to match."""
    sheet, mesh, layout = obj.data, keeper.data, layout_for(obj, keeper)
    for name, *_ in set(nodes.user_attributes(mesh)).difference(layout.attributes):
        mesh.attributes.remove(mesh.attributes[name])
    sides, faces = np.divmod(_read(keeper, nodes.FACE), len(sheet.polygons))
    for name, kind, domain in layout.attributes:
        sources = faces if domain == "FACE" else _read(keeper, nodes.SOURCES[domain])
        values = get_attribute(sheet.attributes[name])[sources]
        values[sources < 0] = 0
        put(mesh, name, kind, domain, values)
    for layer in sheet.uv_layers:
        for role in ("active", "active_render"):
            if getattr(layer, role):
                setattr(mesh.uv_layers[layer.name], role, True)
    for role in ("active_color_name", "default_color_name"):
        if name := getattr(sheet.attributes, role):
            setattr(mesh.attributes, role, name)
    if not layout.joins:
        mesh.materials.clear()
        for material in sheet.materials:
            mesh.materials.append(material)
        put(mesh, "material_index", "INT", "FACE", np.array([0, *layout.slots])[sides])
    mesh.update()

    modifier = board_modifier(obj)
    if modifier.node_group.get(nodes.LAYOUT_KEY) != repr(layout):
        nodes.fill_group(modifier.node_group, keeper, layout)


def put(mesh: Any, name: str, kind: str, domain: str, values: Any) -> None:
    set_attribute(mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain), values)


def follow_sheet(obj: Any, rig: Any, thoroughly: bool = False) -> None:
    """Bring the board up to date with all but the sheet's faces. Quick if nothing has changed.

    thoroughly: also copy the values of those few attributes that nodes can't read.
    """
    modifier = board_modifier(obj)
    keeper = modifier and keeper_of(modifier.node_group)
    if keeper is None or keeper.library or OFFSET_KEY not in keeper:
        return
    offset = offset_of(rig)
    change = offset @ np.linalg.inv(np.reshape(keeper[OFFSET_KEY], (4, 4)))
    if not np.allclose(change[:3, :3], np.eye(3), atol=1e-4):
        keeper = _own_keeper(modifier, keeper)
        steps = keeper.data.attributes[nodes.STEP]
        set_attribute(steps, get_attribute(steps) @ change[:3, :3].T)
        keeper.data.transform(Matrix(change.tolist()))
        keeper[OFFSET_KEY] = offset.ravel().tolist()
        keeper.data.update()
    if set(keeper.vertex_groups.keys()) != set(obj.vertex_groups.keys()):
        keeper = _own_keeper(modifier, keeper)
        follow_groups(keeper, obj, rig)
    if SHEET_KEY not in keeper or obj.data.is_editmode:
        return
    changed = modifier.node_group.get(nodes.LAYOUT_KEY) != repr(layout_for(obj, keeper))
    if (changed or thoroughly) and fits(keeper, obj.data):
        dress(obj, _own_keeper(modifier, keeper))


def follow_groups(keeper: Any, obj: Any, rig: Any) -> None:
    """Rename, remove and add the keeper's vertex groups until it has those of the sheet."""
    groups, own = keeper.vertex_groups, obj.vertex_groups.keys()
    bones = {bone.name for bone in rig.data.bones}
    stored, held = keeper.get(SHEET_KEY, {}), groups.keys()
    users = set(stored.get("groups", held[: -len(bones)]))
    lost, new = set(held).difference(own), set(own).difference(held)
    lost_bones = [name for name in held if name in lost and name not in users]
    new_bones = [name for name in own if name in new and name in bones][: len(lost_bones)]
    added = [name for name in own if name in new and name not in new_bones]
    lost_users = [name for name in held if name in lost and name in users]
    for olds, news in ((lost_bones, new_bones), (lost_users, added)):
        for old, name in zip(olds, news, strict=False):
            groups[old].name = name
        for old in olds[len(news) :]:
            groups.remove(groups[old])
    for name in added[len(lost_users) :]:
        groups.new(name=name)
    stored["groups"] = [name for name in own if name in users or name in added]
    keeper.data.update()


def _own_keeper(modifier: Any, keeper: Any) -> Any:
    """Return the board's keeper, copied first if a duplicate shares it with its original."""
    if modifier.node_group.users == 1 and keeper.users == 1:
        return keeper
    modifier.node_group, keeper = modifier.node_group.copy(), keeper.copy()
    keeper.data = keeper.data.copy()
    keeper_socket(modifier.node_group).default_value = keeper
    return keeper
