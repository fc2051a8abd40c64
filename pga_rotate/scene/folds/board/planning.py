"""Plans the board of a sheet whose folds have been found, and says what is wrong with it."""

import zlib
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree

from ....core.arrays import Indices
from ....errors import HingeError
from ....findings import Finding
from ....mesh import MeshArrays, edge_keys
from ....mesh.overlaps import PanelTriangles
from ....sheet.board import Board, plan_board
from ....sheet.skeleton import Skeleton
from ...mesh.attributes import get_array
from ...mesh.read import read_triangles, readable
from ..record import Entry, Record, closing_order
from ..recover import FoundFolds
from .modifier import SHEET_KEY, board_modifier, board_span, fits, keeper_of

_NEED_THE_SHEET = ("MULTIRES", "SOFT_BODY")
_MOST_NAMED = 5


def wanted_thickness(obj: Any, record: Record) -> float:
    """Return the board's thickness in the world, which grows and shrinks with the object's scale.

    Deleting the board's modifier takes the thickness away.
    """
    modifier = board_modifier(obj) if record.board else None
    if modifier is None:
        return 0.0
    given, keeper = record.board.get("thickness", 0.0), keeper_of(modifier.node_group)
    if keeper is None:
        return given
    shown = board_span(keeper, obj) / keeper.get(SHEET_KEY, {}).get("span", 1.0)
    return shown if 0 < shown < np.inf and abs(shown - given) > 1e-4 * given else given


def board_problem(obj: Any) -> str:
    """Say why the board doesn't show the sheet as that is now, or nothing."""
    if (modifier := board_modifier(obj)) is None:
        return ""
    if (keeper := keeper_of(modifier.node_group)) is None:
        return "The board's mesh was deleted."
    if SHEET_KEY not in keeper:
        return "The board is from an earlier version, and doesn't follow paint or UV edits yet."
    with readable(obj) as sheet:
        if fits(keeper, sheet):
            return ""
    return (
        "The faces were edited, flipped or sorted, so the bare sheet shows in place of the board."
    )


def board_for(obj: Any, found: FoundFolds, skeleton: Skeleton, thickness: float) -> Board:
    angles, times = (
        np.array([e.angle for e in found.entries]),
        closing_times(found.entries),
    )
    triangles = read_corner_triangles(obj.data)
    return plan_board(found.tree, skeleton, triangles, angles, times, thickness)


def read_corner_triangles(mesh: Any) -> Indices:
    """Return Blender's own triangles, as (T, 3) corners."""
    return get_array(mesh.loop_triangles, "loops", 3, np.int32)


def closing_times(entries: Sequence[Entry]) -> Indices:
    return np.array(closing_order(entries))


def closing_key(record: Record) -> str:
    """Return a short text that changes when the angles or the order do."""
    order = np.argsort(closing_order(record.entries), kind="stable").tolist()
    rows = [(record.entries[i].id, round(record.entries[i].angle, 5) + 0.0) for i in order]
    return f"{zlib.crc32(repr(rows).encode()):x}"


def sheet_key(obj: Any, mesh: MeshArrays) -> str:
    """Return a short text that changes when the sheet does, in a way the board can't follow."""
    names = repr(obj.data.uv_layers.keys()).encode()
    return f"{zlib.crc32(mesh.positions.tobytes() + mesh.corners.tobytes() + names):x}"


def check_modifiers(obj: Any) -> None:
    for modifier in obj.modifiers:
        if modifier.type in _NEED_THE_SHEET:
            raise HingeError(
                f'Blender lets no modifier add thickness before "{modifier.name}". Apply or '
                "remove that modifier first."
            )


def index_warnings(obj: Any) -> tuple[str, ...]:
    """Warn of the children and hooks that hold on to the sheet's vertices by their numbers."""
    names = [child.name for child in obj.children if child.parent_type.startswith("VERTEX")]
    names += [m.name for m in obj.modifiers if m.type == "HOOK" and len(m.vertex_indices)]
    return tuple(
        f'"{name}" holds on to single vertices, which it can\'t find while the sheet has a '
        "thickness. Use a vertex group, or a thickness of 0."
        for name in names
    )


def find_clashes(board: Board, mesh: Any, entries: Sequence[Entry]) -> list[Finding]:
    """Name the panels that cut through each other when closed. `mesh` is the board's."""
    triangles, faces = read_triangles(mesh)
    panels = board.panels[faces]
    triangles, panels = triangles[panels >= 0], panels[panels >= 0]
    near = PanelTriangles(board.closed[triangles.T], panels).near_others()
    triangles, panels = triangles[near], panels[near]
    points = board.closed - board.closed.mean(axis=0)
    points *= 1000 / np.abs(points).max()  # The tree's tolerances are absolute.
    # Rows as tuples, since so many lists would set the garbage collector off.
    rows = (list(zip(*array.T.tolist(), strict=True)) for array in (points, triangles))
    tree = BVHTree.FromPolygons(*rows, all_triangles=True)
    pairs = np.fromiter(chain.from_iterable(tree.overlap(tree)), np.intp).reshape(-1, 2)
    pairs = pairs[panels[pairs[:, 0]] < panels[pairs[:, 1]]]  # The tree gives each both ways round.
    touching = (triangles[pairs[:, 0], :, None] == triangles[pairs[:, 1], None]).any(axis=(1, 2))
    keys = np.unique(edge_keys(*panels[pairs[~touching]].T))
    clashes = np.column_stack(np.divmod(keys, 2**32)).tolist()
    named = [f"{panel_name(entries, a)} and {panel_name(entries, b)}" for a, b in clashes]
    if not named:
        return []
    if len(named) > _MOST_NAMED + 1:
        named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED} more pairs"]
    ids = [*(entry.id for entry in entries), 0]
    text = (
        f"When closed, these cut through each other: {'; '.join(named)}. Change their angles or "
        "their order, or make the board thinner."
    )
    return [Finding("clash", text, folds=tuple(ids[p] for a, b in clashes for p in (a, b)))]


def panel_name(entries: Sequence[Entry], panel: int) -> str:
    return f'the panel of "{entries[panel].name}"' if 0 <= panel < len(entries) else "the base"
