"""Makes a planned board a mesh, and shows it on its object."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ....core.arrays import Indices, digest
from ....mesh import edge_keys, places_in
from ....sheet.board import Board
from ....sheet.board.plan import EDGE
from ...compat import tag_positions_changed
from ...mesh.attributes import get_array, get_attribute, set_array, set_attribute
from ...rig.mount import offset_of
from ..record import PAPER, Record
from ..rig import modifier_of
from ..weights import add_groups
from . import nodes
from .materials import claim_slots, release_slots
from .modifier import (
    OFFSET_KEY,
    SHEET_KEY,
    board_modifier,
    board_span,
    corner_prints,
    counts_of,
    delete_unused,
    dress,
    keeper_of,
    keeper_socket,
    put,
)

_TIES_KEY = "pga_rotate_ties"
"""On the keeper, a digest of its faces and its weights."""


def write_board(
    obj: Any, record: Record, board: Board, bones: Sequence[str], thickness: float
) -> Any:
    """Show the board on an object that has a vertex group for each of the bones.

    The mesh, its weights and the nodes are made anew only where they differ. Returns the mesh.
    """
    slots = [] if record.extras.get(PAPER) else claim_slots(obj, record.board)
    name = f".{obj.name[:48]} Board"
    modifier = board_modifier(obj) or _new_modifier(obj)
    old, groups, ours = modifier.node_group, obj.vertex_groups.keys(), set(bones)
    keeper = former = old and keeper_of(old)
    own = (
        keeper is not None
        and not keeper.library
        and old.users == keeper.users == keeper.data.users == 1
    )
    key = digest(board.corners, board.face_starts, *board.skin, record.faint, list(bones))
    if not own or keeper.get(_TIES_KEY) != key or keeper.vertex_groups.keys() != groups:
        keeper = bpy.data.objects.new(name, _new_mesh(name, board))
        keeper[nodes.BOARD_KEY], keeper[_TIES_KEY] = True, key
        # The same groups in the same order as the sheet has, which exporters count on.
        add_groups(keeper, bones, board.skin, record.faint, groups)
    _fill_mesh(keeper.data, board, obj.data, bool(slots))
    keeper[OFFSET_KEY] = offset_of(modifier_of(obj).object).ravel().tolist()
    keeper[SHEET_KEY] = {
        "counts": counts_of(obj.data),
        "slots": slots,
        "groups": [group for group in groups if group not in ours],
        "span": board_span(keeper, obj) / thickness or 1.0,
    }
    if not own:
        modifier.node_group, modifier.show_group_selector = nodes.new_group(name), False
        delete_unused(old)
    elif former != keeper:
        keeper_socket(old).default_value = keeper
        bpy.data.batch_remove((former, former.data))
    dress(obj, keeper)
    for block in (keeper, keeper.data, modifier.node_group):
        if block.name != name:
            block.name = name
    _put_before_folds(obj, modifier)
    return keeper.data


def remove_board(obj: Any, record: Record, keep_materials: bool = False) -> None:
    if (modifier := board_modifier(obj)) is not None:
        group = modifier.node_group
        obj.modifiers.remove(modifier)
        delete_unused(group)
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


def _fill_mesh(mesh: Any, board: Board, sheet: Any, sided: bool) -> None:
    """Write the positions, the shading, and where each element comes from.

    Unless it is `sided`, all faces count as the outside, and so keep the sheet's materials.
    """
    set_attribute(mesh.attributes["position"], board.positions)
    resting = get_attribute(sheet.attributes["position"])[board.vertex_sources]
    edges: Indices = get_array(mesh.loops, "edge_index", 1, np.int32)
    rounds = np.bincount(
        edges, np.repeat(board.rounded, np.diff(board.face_starts)), len(mesh.edges)
    )
    ends = board.vertex_sources[get_attribute(mesh.attributes[".edge_verts"])]
    keys = edge_keys(*get_attribute(sheet.attributes[".edge_verts"]).T)
    edge_sources = np.where(rounds > 1, -1, places_in(keys, edge_keys(*ends.T)))
    triangles, shares = board.uv_shares()
    for row in (
        (nodes.STEP, "FLOAT_VECTOR", "POINT", board.positions - resting),
        (nodes.VERTEX, "INT", "POINT", board.vertex_sources),
        (nodes.EDGE, "INT", "EDGE", edge_sources),
        (nodes.CORNER, "INT", "CORNER", board.corner_sources),
        (nodes.FACE, "INT", "FACE", board.face_sources + sided * board.sides * len(sheet.polygons)),
        (nodes.TRIANGLE, "FLOAT_VECTOR", "CORNER", triangles),
        (nodes.SHARES, "FLOAT_VECTOR", "CORNER", shares),
        (nodes.PRINT, "FLOAT_VECTOR", "CORNER", corner_prints(sheet)[board.corner_sources]),
        (nodes.PLAIN, "BOOLEAN", "FACE", ~board.rounded & (board.sides != EDGE)),
        ("sharp_face", "BOOLEAN", "FACE", ~board.rounded),
        # Between a panel and a crease, so that a smooth panel still looks flat.
        ("sharp_edge", "BOOLEAN", "EDGE", rounds == 1),
    ):
        put(mesh, *row)
    tag_positions_changed(mesh)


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
