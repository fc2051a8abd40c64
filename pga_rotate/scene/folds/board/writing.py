"""Makes a planned board a mesh, and shows it on its object."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ....core.arrays import Indices
from ....sheet.board import Board, copied_skin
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
from .modifier import OFFSET_KEY

_NOT_COPIED = ("position", "material_index", "sharp_face", "custom_normal")


def write_board(obj: Any, record: Record, board: Board, bones: Sequence[str]) -> Any:
    """The object already has a vertex group for each of the bones. Returns the board's mesh."""
    slots, name = claim_slots(obj, record.board), f".{obj.name[:48]} Board"
    mesh = _new_mesh(name, board, obj.data)
    for material in () if nodes.JOIN_KEEPS_GROUPS else dict.fromkeys(obj.data.materials):
        mesh.materials.append(material)
    keeper: Any = bpy.data.objects.new(name, mesh)
    keeper[nodes.BOARD_KEY] = True
    keeper[OFFSET_KEY] = offset_of(modifier_of(obj).object).ravel().tolist()
    _add_weights(keeper, obj, board, bones, record.faint)

    modifier = nodes.board_modifier(obj) or _new_modifier(obj)
    old, modifier.node_group = modifier.node_group, nodes.new_group(name, keeper, obj.data, slots)
    modifier.show_group_selector = False
    _delete_unused(old)
    keeper.name = mesh.name = modifier.node_group.name = name
    _put_before_folds(obj, modifier)
    return mesh


def remove_board(obj: Any, record: Record, keep_materials: bool = False) -> None:
    if (modifier := nodes.board_modifier(obj)) is not None:
        group = modifier.node_group
        obj.modifiers.remove(modifier)
        _delete_unused(group)
    if record.board and not keep_materials:
        release_slots(obj, record.board)
    record.board = {}


def _new_mesh(name: str, board: Board, sheet: Any) -> Any:
    mesh: Any = bpy.data.meshes.new(name)
    mesh.vertices.add(len(board.positions))
    mesh.loops.add(len(board.corners))
    mesh.polygons.add(len(board.sides))
    set_attribute(mesh.attributes["position"], board.positions)
    set_array(mesh.loops, "vertex_index", board.corners.astype(np.int32))
    set_array(mesh.polygons, "loop_start", board.face_starts[:-1].astype(np.int32))
    mesh.update(calc_edges=True)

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
    return mesh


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


def _add_weights(keeper: Any, obj: Any, board: Board, bones: Sequence[str], faint: bool) -> None:
    """The same groups in the same order, which exporters count on."""
    ours = set(bones)
    others = {
        name: i for i, name in enumerate(g.name for g in obj.vertex_groups if g.name not in ours)
    }
    skin = read_weights(obj, obj.data, np.arange(len(obj.data.vertices)), others)
    groups = [keeper.vertex_groups.new(name=name) for name in others]
    fill_groups(groups, copied_skin(skin, board.vertex_sources))
    add_groups(keeper, bones, board.skin, faint)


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
