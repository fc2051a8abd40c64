"""`add_fold` and `add_folds`: from edges to new folds."""

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Indices, Mask
from ...errors import HingeError, NoFlapError
from ...hinge.bends import (
    Rounding,
    is_thick_ring,
)
from ...hinge.choose import find_swing
from ...hinge.goals import Goal
from ...hinge.goals.kinds import Contact, FoldAngle
from ...hinge.request import TurnRequest
from ...hinge.swing import Swing
from ...kinematics.mechanism import BASE
from ...mesh import face_areas
from ...options import BEND_SEGMENTS, K_FACTOR
from ...sheet.creases import CreaseError, chosen_creases, hinges_from_root, new_creases
from ...sheet.layers import find_layers
from ...sheet.regrow import CrookedError, NewHinge, crease_hinge
from ...sheet.surface import Surface
from ...sheet.tree import PanelTree
from ..mesh.attributes import get_flags, set_array
from ..mesh.read import mesh_of
from ..rig.values import checked_fold_angle, checked_frames, checked_name, unique_name
from .edit import FoldEdit
from .fold import Fold
from .growing import Adding, CrossedError, add_bends, are_on_solid
from .marks import FREE, MOUNTAIN, read_kinds
from .pose import pose_for
from .record import Entry

Angle = float | Goal


def add_fold(
    obj: Object,
    angle: float | Goal,
    edge: Sequence[int] | None = None,
    other_side: bool = False,
    name: str | None = None,
    frames: Sequence[float] | None = None,
    *,
    weld: bool | Indices = False,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    segments: int = BEND_SEGMENTS,
    move: str | Iterable[int] = "flap",
    carry: bool = False,
    layers: bool = False,
) -> Fold:
    """Fold as `rotate` or `bend` would, with a bone, so that it stays editable.

    angle: radians, or a goal, which is solved once, on the pose as it stands.
    edge: two vertex indices. Without it, the hinge is the selected edge.
    other_side: fold the rest of the piece instead of the flap.
    frames: the first and last frame of an animation from 0 to the angle.
    weld: treat coincident vertices as joined, without merging them.
    radius, k_factor, segments: as for `bend`.
    move: "flap", "piece", "selection", or vertex indices.
    carry: take along the loose pieces and child objects that sit on what moves.
    layers: fold every layer that lies flat at the edge, once `score` has gone through them all.

    The crease may cross folds that are closed flat when it starts, and then folds every layer.
    Raises `HingeError`, having changed nothing, where it can't do as asked.
    """
    name = None if name is None else checked_name(name)
    angle = angle if isinstance(angle, Goal) else checked_fold_angle(angle)
    rounding = Rounding.checked(radius, k_factor, segments)
    request = TurnRequest(edge=edge, move=move, other_side=other_side, rounding=rounding, keep=True)
    if rounding.radius and request.named_move != "flap":
        raise HingeError("Only a flap can bend round a radius. Leave out the radius, or move.")
    span, selection = checked_frames(frames), edge is None or request.named_move == "selection"
    with FoldEdit(obj, weld=weld, selection=selection) as edit:
        work = Adding(edit, span, carry)
        new = None
        if layers and request.named_move == "flap" and not request.bends:
            new = _add_across(work, angle, name, edge=edge, other_side=other_side, every=True)
        new = new or (None if request.bends else _add_plain(work, request, angle, name))
        new = new or add_bends(work, [edge], [angle], rounding, other_side=other_side, name=name)
    return _handles(work, new)[0]


def _add_plain(
    work: Adding, request: TurnRequest, angle: float | Goal, name: str | None
) -> list[Entry] | None:
    """Add a fold at a crease or through a stack, or return None where only a bend can fold."""
    where = {"edge": request.edge, "other_side": request.other_side}
    try:
        return _add_crease(work, angle, name, move=request.move, **where)
    except (CrossedError, CrookedError, NoFlapError) as error:
        new = _add_across(work, angle, name, **where) if request.named_move == "flap" else None
        if new is None and not isinstance(error, NoFlapError):
            raise
        return new


def _add_crease(work: Adding, angle: float | Goal, name: str | None, **choices: Any) -> list[Entry]:
    surface, pose = work.edit.found.tree.surface, work.pose()
    twins = False if surface.twins is None else surface.twins
    swing = find_swing(surface.mesh, weld=twins, **choices)
    if swing.move == "flap" and is_thick_ring(surface.joined, swing.on_line):
        raise NoFlapError("This edge lies on a solid, which bends at a section.")
    new = work.grow([_hinge_of(surface, swing)], "Turn Other Side on or off", name)
    work.solve(pose, new, [angle])
    return new


def _add_across(
    work: Adding, angle: float | Goal, name: str | None, **choices: Any
) -> list[Entry] | None:
    """Fold through every layer, if the folds in the way are closed flat when this one starts."""
    closed, pose = [entry.angle for entry in work.edit.found.entries], work.pose()
    start = closed
    if work.frames is not None:
        start = pose_for(
            work.edit.obj, work.edit.rig, work.edit.record, (work.frames[0], work.frames[0])
        )
    settled = np.isclose(start, closed, rtol=0, atol=1e-4)
    if (layers := find_layers(work.edit.found.tree, start, settled, **choices)) is None:
        return None
    leader, *rest = work.grow(layers.hinges, "Turn Other Side on or off", name, cross=True)
    for entry, sign in zip(rest, layers.signs[1:], strict=True):
        entry.leader, entry.sign = leader.id, sign
        entry.name = unique_name(
            leader.name, {e.name for e in work.edit.record.entries if e is not entry}
        )
    work.solve(pose, [leader], [angle])
    return [leader]


def _hinge_of(surface: Surface, swing: Swing) -> NewHinge:
    hint = np.linalg.solve(surface.mesh.matrix[:3, :3], swing.axis.direction)
    if swing.move == "flap":
        return crease_hinge(surface, surface.hinge_of(swing), hint)
    assert swing.hinge is not None
    pair, no_corners = swing.hinge.edges[0], np.zeros(0, np.intp)
    ends = surface.ends_along(pair, no_corners, np.outer((0, 1), hint))
    return NewHinge(no_corners, ends, pair, swing.moving)


def add_folds(
    obj: Object,
    angle: Angle | Iterable[Angle | None],
    edges: Iterable[Sequence[int]] | str | None = None,
    root: int | None = None,
    *,
    frames: Sequence[float] | None = None,
    weld: bool | Indices = False,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    segments: int = BEND_SEGMENTS,
    carry: bool = False,
) -> list[Fold]:
    """Fold along many creases at once, each swinging the side away from the root.

    angle: one for all, or one for each of `edges`, where None follows the others of its loops.
        With one for all, creases that are marked as mountains, valleys or free go that way.
    edges: pairs of vertex indices, or "all". Without them: the selected edges, or else the marked
        ones, or else the sharp ones.
    root: the index of the face that stays. Without it, the largest.

    Returns the new folds: in the order of `edges`, or else from the root outward. Creases that
    can't fold are refused with `HingeError`, and left selected.
    """
    rounding, span = Rounding.checked(radius, k_factor, segments), checked_frames(frames)
    editing = mesh_of(obj).is_editmode
    with FoldEdit(obj, weld=weld, selection=edges is None) as edit:
        work = Adding(edit, span, carry)
        try:
            new = add_creases(work, angle, edges, root, rounding)
        except CreaseError as error:
            _select_only(edit.obj.data, edit.found.tree.surface.mesh.edges, error.edges, editing)
            raise
    return _handles(work, new)


def add_creases(
    work: Adding, angle: Any, edges: Any, root: Any = None, rounding: Rounding | None = None
) -> list[Entry]:
    """Do what `add_folds` does, within an edit. Raises `CreaseError`."""
    old, data, rounding = work.edit.found.tree, work.edit.obj.data, rounding or Rounding()
    surface, kinds = old.surface, read_kinds(data)
    root = _checked_root(root, len(surface.mesh.face_sizes))
    chosen = chosen_creases(surface, edges, [kinds != 0, get_flags(data, "sharp_edge", len(kinds))])
    listed = edges is not None and not isinstance(edges, str)
    angles = _angles(work, angle, chosen, kinds, listed)
    creases = new_creases(surface, chosen, old.hinges)
    if rounding.radius or are_on_solid(work, creases):
        fresh = np.flatnonzero(np.isin(chosen, creases))
        pairs = surface.pairs(surface.corners_on(chosen[fresh])[::2])
        still = _largest_face(old) if root is None else root
        return add_bends(work, list(pairs), [angles[n] for n in fresh], rounding, root=still)
    hinges = hinges_from_root(surface, creases, old.hinges, old.face_folds == BASE, root)
    # Edges on one line between two panels are one fold, which takes the first one's angle.
    ranks = np.arange(len(chosen)) + len(chosen) * np.array([a is None for a in angles])
    places = np.full(surface.edge_count, 2 * len(chosen))
    np.minimum.at(places, chosen, ranks)
    firsts = [int(places[surface.edges[corners]].min()) % len(chosen) for corners in hinges]
    order = np.argsort(firsts, kind="stable") if listed else range(len(hinges))

    pose, grown = work.pose(), [crease_hinge(surface, hinges[place]) for place in order]
    new = work.grow(grown, "Pick a root face that stays still", cross=True)
    work.solve(pose, new, [angles[firsts[place]] for place in order])
    return new


def _largest_face(tree: PanelTree) -> int:
    still = np.flatnonzero(tree.face_folds == BASE)
    return int(still[np.nan_to_num(face_areas(tree.surface.mesh, still)).argmax()])


def _angles(work: Adding, angle: Any, chosen: Indices, kinds: Indices, listed: bool) -> list[Any]:
    """Return an angle for each chosen crease."""
    if isinstance(angle, Iterable) and not isinstance(angle, str) and getattr(angle, "ndim", True):
        angle = list(angle)
        if not listed or len(angle) != len(chosen):
            raise HingeError("Give one angle for all creases, or the edges and an angle for each.")
        return [a if a is None or isinstance(a, Goal) else checked_fold_angle(a) for a in angle]
    surface = work.edit.found.tree.surface
    own = np.zeros(surface.edge_count + 1, int)
    own[surface.mesh_edges[kinds != 0]] = kinds[kinds != 0]
    angle = angle if isinstance(angle, Goal) else checked_fold_angle(angle)
    return [_as_marked(angle, kind) for kind in own[chosen].tolist()]


def _as_marked(angle: Angle, kind: int) -> Angle | None:
    if kind in (0, FREE):
        return None if kind else angle
    sign = -1 if kind == MOUNTAIN else 1
    if isinstance(angle, FoldAngle):
        return FoldAngle(sign * abs(angle.angle))
    if isinstance(angle, Contact):
        return Contact(sign * abs(angle.limit), angle.objects)
    return angle if isinstance(angle, Goal) else sign * abs(angle)


def _checked_root(root: Any, count: int) -> int | None:
    if root is None:
        return None
    if not isinstance(root, Integral) or isinstance(root, bool) or not 0 <= int(root) < count:
        raise HingeError(f"The root must be a face's index, from 0 to {count - 1}, not {root!r}.")
    return int(root)


def _select_only(mesh: Any, edges: Indices, chosen: Mask, editing: bool) -> None:
    vertices = np.zeros(len(mesh.vertices), bool)
    vertices[edges[chosen]] = True
    set_array(mesh.vertices, "select", vertices)
    set_array(mesh.edges, "select", chosen)
    set_array(mesh.polygons, "select", np.zeros(len(mesh.polygons), bool))
    if editing:  # Vertex and face mode can't show just these edges.
        # In Blender 4.2, `context.tool_settings` ties the context to a scene that may be freed.
        scene: Any = bpy.context.scene
        scene.tool_settings.mesh_select_mode = (False, True, False)


def _handles(work: Adding, new: Sequence[Entry]) -> list[Fold]:
    """Return the new folds as users get them, once the edit has ended."""
    edit = work.edit
    return [Fold(edit.obj, entry.id, edit.findings) for entry in new if not entry.leader]
