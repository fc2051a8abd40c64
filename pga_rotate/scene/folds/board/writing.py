"""Makes a planned board a mesh, and shows it on its object."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ....core.arrays import Indices, digest
from ....sheet.board import Board, copied_skin
from ....sheet.skeleton import Skin
from ...compat import tag_positions_changed
from ...mesh.attributes import (
    LAYOUTS,
    get_array,
    get_attribute,
    get_flags,
    set_array,
    set_attribute,
)
from ...rig.mount import offset_of
from ..record import Record
from ..rig import modifier_of
from ..weights import add_groups, fill_groups, read_weights
from . import modifier as nodes
from .materials import claim_slots, release_slots

_TIES_KEY = "pga_rotate_ties"
"""On the keeper, a digest of its faces and its weights."""
_NOT_COPIED = ("position", "material_index", "sharp_face", "custom_normal")


def write_board(obj: Any, record: Record, board: Board, bones: Sequence[str]) -> Any:
    """Show the board on an object that has a vertex group for each of the bones.

    The mesh, its weights and the nodes are made anew only where they differ. Returns the mesh.
    """
    slots, name = claim_slots(obj, record.board), f".{obj.name[:48]} Board"
    modifier = nodes.board_modifier(obj) or _new_modifier(obj)
    others, weights = _other_weights(obj, board, bones)
    key = digest(
        board.corners, board.face_starts, *board.skin, *weights, record.faint, [*others, "", *bones]
    )
    old = modifier.node_group
    keeper = old and nodes.keeper_of(old)
    own = (
        keeper is not None
        and not keeper.library
        and old.users == keeper.users == keeper.data.users == 1
    )
    if not own or keeper.get(_TIES_KEY) != key or keeper.vertex_groups.keys() != [*others, *bones]:
        keeper = bpy.data.objects.new(name, _new_mesh(name, board))
        keeper[nodes.BOARD_KEY], keeper[_TIES_KEY] = True, key
        # The same groups in the same order as the sheet has, which exporters count on.
        fill_groups([keeper.vertex_groups.new(name=group) for group in others], weights)
        add_groups(keeper, bones, board.skin, record.faint)
    keeper[nodes.OFFSET_KEY] = offset_of(modifier_of(obj).object).ravel().tolist()
    joins = nodes.can_join(len(keeper.vertex_groups))
    _fill_mesh(keeper.data, board, obj.data, None if joins else slots)
    layout = nodes.Layout.of(obj.data, slots, joins)
    if not own or old.get(nodes.LAYOUT_KEY) != repr(layout):
        modifier.node_group = nodes.new_group(name, keeper, layout)
        modifier.show_group_selector = False
        _delete_unused(old)
    elif (former := nodes.keeper_of(old)) != keeper:
        nodes.keeper_socket(old).default_value = keeper
        bpy.data.batch_remove((former, former.data))
    for block in (keeper, keeper.data, modifier.node_group):
        if block.name != name:
            block.name = name
    _put_before_folds(obj, modifier)
    return keeper.data


def remove_board(obj: Any, record: Record, keep_materials: bool = False) -> None:
    if (modifier := nodes.board_modifier(obj)) is not None:
        group = modifier.node_group
        obj.modifiers.remove(modifier)
        _delete_unused(group)
    if record.board and not keep_materials:
        release_slots(obj, record.board)
    record.board = {}


def _new_mesh(name: str, board: Board) -> Any:
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(len(board.positions))
    mesh.loops.add(len(board.corners))
    mesh.polygons.add(len(board.sides))
    set_attribute(mesh.attributes["position"], board.positions)
    set_array(mesh.loops, "vertex_index", board.corners.astype(np.int32))
    set_array(mesh.polygons, "loop_start", board.face_starts[:-1].astype(np.int32))
    mesh.update(calc_edges=True)
    return mesh


def _fill_mesh(mesh: Any, board: Board, sheet: Any, slots: list[int] | None) -> None:
    """Write all but the topology. With `slots`, the mesh also gets the sheet's materials."""
    set_attribute(mesh.attributes["position"], board.positions)
    kinds = {(each.name, each.data_type, each.domain) for each in sheet.attributes}
    for each in [(each.name, each.data_type, each.domain) for each in mesh.attributes]:
        if (
            each not in kinds
            and each[0] not in _NOT_COPIED
            and each[0] != "sharp_edge"
            and each[0][0] != "."
        ):
            mesh.attributes.remove(mesh.attributes[each[0]])

    def add(name: str, kind: str, domain: str, values: Any) -> None:
        set_attribute(mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain), values)

    sources = {"POINT": board.vertex_sources, "FACE": board.face_sources}
    sources["CORNER"] = board.corner_sources
    for attribute in sheet.attributes:
        own, kind, domain = attribute.name, attribute.data_type, attribute.domain
        if own in sheet.uv_layers:
            add(own, kind, domain, board.uv_shifts(get_attribute(attribute)))
        elif domain in sources and kind in LAYOUTS and own not in _NOT_COPIED and own[0] != ".":
            add(own, kind, domain, get_attribute(attribute)[sources[domain]])
    _copy_active_names(sheet, mesh)

    resting = get_attribute(sheet.attributes["position"])[board.vertex_sources]
    add(nodes.STEP, "FLOAT_VECTOR", "POINT", board.positions - resting)
    add(nodes.VERTEX, "INT", "POINT", board.vertex_sources)
    add(nodes.CORNER, "INT", "CORNER", board.corner_sources)
    add(nodes.FACE, "INT", "FACE", board.face_sources + board.sides * len(sheet.polygons))
    sharp = get_flags(sheet, "sharp_face", len(sheet.polygons))[board.face_sources]
    add("sharp_face", "BOOLEAN", "FACE", ~board.rounded & (sharp | (board.sides == 2)))
    add("sharp_edge", "BOOLEAN", "EDGE", _seams(mesh, board))
    if slots is not None:
        mesh.materials.clear()
        for material in sheet.materials:
            mesh.materials.append(material)
        add("material_index", "INT", "FACE", np.array([0, *slots])[board.sides])
    tag_positions_changed(mesh)


def _seams(mesh: Any, board: Board) -> Any:
    """The edges between a panel and a crease, so that a smooth panel still looks flat."""
    edges: Indices = get_array(mesh.loops, "edge_index", 1, np.int32)
    rounded = np.repeat(board.rounded, np.diff(board.face_starts))
    return np.bincount(edges, rounded, len(mesh.edges)) == 1


def _copy_active_names(sheet: Any, mesh: Any) -> None:
    for layer in sheet.uv_layers:
        own = mesh.uv_layers[layer.name]
        if layer.active:
            own.active = True
        if layer.active_render:
            own.active_render = True
    for role in ("active_color_name", "default_color_name"):
        if name := getattr(sheet.attributes, role):
            setattr(mesh.attributes, role, name)


def _other_weights(obj: Any, board: Board, bones: Sequence[str]) -> tuple[list[str], Skin]:
    """Return the names of the user's own vertex groups, and their weights on the board."""
    ours = set(bones)
    names = [name for name in obj.vertex_groups.keys() if name not in ours]  # noqa: SIM118
    numbers = {name: place for place, name in enumerate(names)}
    skin = read_weights(obj, obj.data, np.arange(len(obj.data.vertices)), numbers)
    return names, copied_skin(skin, board.vertex_sources)


def _new_modifier(obj: Any) -> Any:
    """Edit Mode shows the sheet, since that is what can be edited."""
    active = obj.modifiers.active
    modifier = obj.modifiers.new("Board", "NODES")
    modifier.show_in_editmode = modifier.show_expanded = False
    if active is not None:
        obj.modifiers.active = active
    return modifier


def _put_before_folds(obj: Any, modifier: Any) -> None:
    place = obj.modifiers.find(modifier.name)
    if place > (folds := obj.modifiers.find(modifier_of(obj).name)):
        obj.modifiers.move(place, folds)


def _delete_unused(group: Any) -> None:
    """A duplicate may still use it."""
    if group is None or group.users or group.library:
        return
    keeper = nodes.keeper_of(group)
    bpy.data.node_groups.remove(group)
    if keeper is not None and nodes.BOARD_KEY in keeper and not keeper.users:
        bpy.data.batch_remove((keeper, keeper.data))
