"""Keeps the folds of every object that uses a mesh fitted while it is scored, bent or turned."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import bpy

from ...core.arrays import Indices
from ...errors import HingeError
from ..context import object_mode
from ..plan import read_for_turn
from ..rig.mount import is_local
from .edit import FoldEdit
from .record import Record
from .recover import FoundFolds, find_folds, listed, present_folds
from .rig import read_folds, rig_of
from .rigging import folded_twins


def folded_users(obj: Any) -> list[Any]:
    """List the objects with a rig that use this one's mesh, itself first."""
    users = [obj, *filter(is_local, folded_twins(obj))]
    return [user for user in users if rig_of(user) is not None]


@contextmanager
def refitting(objects: Sequence[Any]) -> Iterator[ExitStack]:
    """Write to these objects' meshes in the block, with what takes that back on the stack.

    A new vertex has a blend of its neighbours' bones, and a moved hinge leaves its bone behind,
    so afterwards the rigs are fitted. If a fold would be lost, all is taken back and refused.
    """
    users = dict.fromkeys(user for obj in objects for user in folded_users(obj))
    before = {user: present_folds(user) for user in users}
    for user in (user for user in objects if user in before and before[user].strays):
        before[user].check_whole()
    pairs = {user: _pairs(f) for user, f in before.items() if user in objects or not f.gone}
    with ExitStack() as undo:
        yield undo
        with ExitStack() as modes:
            for user in pairs:
                modes.enter_context(object_mode(user))
            for user in list(pairs)[1:]:  # All are checked before any is changed.
                record = read_folds(user)[0]
                _find(user, record.copy(), record, pairs[user])
            for place, user in enumerate(pairs):
                # Once one is written there is no way back. The panel offers the others Rebuild.
                with suppress(*[HingeError] * bool(place)), FoldEdit(user) as edit:
                    edit.reshape(_find(user, edit.record, edit.record.copy(), pairs[user]))
        undo.pop_all()


def _pairs(found: FoundFolds) -> dict[int, Indices]:
    """Return two vertices for each fold's id that run the way its line does, wherever they go."""
    tree, pairs = found.tree, {}
    for fold, entry in enumerate(found.entries):
        pair = tree.axes[fold] if fold in tree.axes else tree.surface.pairs(tree.hinges[fold])[0]
        (start, end), (first, last) = tree.surface.mesh.positions[pair], tree.ends[fold]
        pairs[entry.id] = pair if (end - start) @ (last - first) > 0 else pair[::-1]
    return pairs


def _find(obj: Any, record: Record, stored: Record, pairs: dict[int, Indices]) -> FoundFolds:
    found = find_folds(obj, record, stored, read_for_turn(obj), pairs=pairs)
    if found.gone:
        raise HingeError(
            f"After this, the hinge of {listed(found.gone)} would not be a straight line that "
            "divides the mesh. Apply or remove that fold first."
        )
    return found


def part_from_twins(obj: Any, undo: ExitStack) -> None:
    """Copy the mesh before a new fold scores it, if linked duplicates with folds share it."""
    if folded_twins(obj):
        shared, obj.data = obj.data, obj.data.copy()
        undo.callback(_share_again, obj, shared)


def _share_again(obj: Any, shared: Any) -> None:
    own, obj.data = obj.data, shared
    bpy.data.meshes.remove(own)
