"""`add_fold` and `add_folds`: from edges to new folds."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Indices, Mask
from ...errors import HingeError, NoFlapError
from ...findings import faults
from ...hinge.bends import (
    MAX_MITRE,
    BendPlan,
    Rounding,
    Section,
    find_section,
    is_thick_ring,
    present_edge,
)
from ...hinge.choose import find_swing
from ...hinge.goals import Goal
from ...hinge.goals.kinds import Contact, FoldAngle
from ...hinge.request import TurnRequest
from ...hinge.swing import Swing
from ...kinematics.mechanism import BASE
from ...mesh import face_areas, twins_for, welded
from ...options import BEND_SEGMENTS, K_FACTOR
from ...sheet.bend_plans import BendPlanner, share_out
from ...sheet.bend_shape import bend_settings, reach_share
from ...sheet.creases import CreaseError, chosen_creases, hinges_from_root, new_creases
from ...sheet.layers import find_layers
from ...sheet.regrow import CrookedError, NewHinge, crease_hinge, with_hinges
from ...sheet.skeleton import Skin
from ...sheet.surface import Surface
from ...sheet.tree import PanelTree, TangleError
from ..compat import free_normals_domain
from ..goals import solve_bend_angle
from ..mesh.attributes import get_flags, set_array
from ..mesh.read import mesh_of
from ..mesh.scoring import write_bend, write_steps
from ..mesh.write import back_up
from ..plan import carrying_section, free_children, left_behind_warning, riders_of
from ..rig.values import Frames, checked_fold_angle, checked_frames, checked_name, unique_name
from .bones import shift_at_rest
from .edit import FoldEdit
from .fold import Fold
from .marks import FREE, MOUNTAIN, read_kinds
from .pose import pose_for, section_in_pose, solve_fold
from .record import Entry
from .recover import FoundFolds, listed

_FREE_NORMALS = (
    "Blender's Armature modifier doesn't turn free custom normals, so folded faces may shade "
    "wrongly. Apply and Export turn them."
)
Angle = float | Goal


@dataclass(frozen=True, eq=False)
class Load:
    """What sits on the panels of some folds, and doesn't yet go with them."""

    pieces: Skin
    """Its bones are folds."""
    children: dict[Any, int]
    shifts: dict[Any, Floats]
    """For each child, what takes it from its old fold's pose to its new one's, at rest."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """If it is left behind."""
        pieces = bool(len(self.pieces.vertices))
        return (left_behind_warning(pieces, self.children),) if pieces or self.children else ()


def find_load(obj: Any, found: FoundFolds, folds: Sequence[int], pose: Sequence[float]) -> Load:
    """Loose pieces are modelled on the open mesh, and objects are placed on the pose as shown."""
    tree, mesh, twins = found.tree, found.tree.surface.mesh, found.tree.surface.twins
    moved = (
        tree.mechanism.path_sums(np.isin(np.arange(len(tree.hinges)), tree.beyond[list(folds)])) > 0
    )
    face_folds = np.append(tree.face_folds, -1)
    vertex_hosts, hosts = riders_of(obj, mesh, ~tree.loose, twins, also=found.children)
    if any(pose) and (found.children or free_children(obj)):
        _, hosts = riders_of(obj, tree.posed(pose), ~tree.loose, twins, also=found.children)

    vertex_folds = face_folds[vertex_hosts]
    vertices = np.flatnonzero(moved[vertex_folds] & (vertex_folds != tree.vertex_folds))
    children, shifts = {}, {}
    motors = tree.mechanism.motors(pose)
    for child, host in hosts.items():
        old, new = found.children.get(child, -1), int(face_folds[host])
        if moved[new] and new != old:
            shift = (motors[new].inverse() * motors[old]).as_matrix()
            children[child], shifts[child] = new, np.linalg.solve(mesh.matrix, shift @ mesh.matrix)
    return Load(Skin(vertices, vertex_folds[vertices], np.ones(len(vertices))), children, shifts)


def with_load(found: FoundFolds, load: Load, undo: ExitStack) -> FoundFolds:
    """A child keeps its place in the pose that is shown, so its place at rest may change."""
    for child, shift in load.shifts.items():
        undo.callback(setattr, child, "matrix_parent_inverse", child.matrix_parent_inverse.copy())
        shift_at_rest(child, shift)
    riders, children = found.riders.replaced(load.pieces), found.children | load.children
    return replace(found, riders=riders, children=children).with_tree(found.tree)


class CrossedError(HingeError):
    """A new crease would cross a fold, or close a loop."""


@dataclass(frozen=True, eq=False)
class Adding:
    """An edit that adds folds, and what those are all given."""

    edit: FoldEdit
    frames: Frames | None = None
    carry: bool = False

    def pose(self) -> list[float]:
        """The angles of the folds that are there, when the new ones have closed."""
        return pose_for(self.edit.obj, self.edit.rig, self.edit.record, self.frames)

    def grow(
        self, hinges: Sequence[NewHinge], remedy: str, name: str | None = None, cross: bool = False
    ) -> list[Entry]:
        """Add a fold for each hinge, or refuse, naming the folds in their way."""
        old, record = self.edit.found.entries, self.edit.record
        shown = pose_for(self.edit.obj, self.edit.rig, record)
        try:
            tree, origins = with_hinges(self.edit.found.tree, hinges, cross)
        except TangleError as error:
            others = [old[fold] for fold in error.folds if fold < len(old)]
            raise _refusal(error.kind, others, remedy) from None
        new = record.new_entries(len(hinges), name, self.frames)
        for entry, hinge in zip(new, hinges, strict=True):
            entry.part, entry.bend = hinge.part is not None, hinge.bend or {}
            if hinge.zone is not None:
                self.edit.found.marks.zones[hinge.zone] = entry.id
        for origin in (old[fold] for fold in origins):
            (stretch,) = record.new_entries(1, origin.name, origin.frames)
            stretch.leader, stretch.sign = origin.leader or origin.id, origin.sign
        self.edit.reshape(replace(self.edit.found, entries=list(record.entries)).with_tree(tree))
        record.weld, record.driven = tree.surface.twins is not None, 0
        if free_normals_domain(self.edit.obj.data):
            self.edit.findings += faults([_FREE_NORMALS])
        _check_zones(self.edit.found)
        shown += [0.0] * len(new) + [shown[fold] for fold in origins]
        load = find_load(
            self.edit.obj, self.edit.found, range(len(old), len(old) + len(new)), shown
        )
        if self.carry:
            self.edit.reshape(with_load(self.edit.found, load, self.edit.undo))
        else:
            self.edit.findings += faults(load.warnings)
        return new

    def solve(self, pose: list[float], new: Sequence[Entry], angles: Sequence[Any]) -> None:
        """Give the new folds their targets, each solved with those before it closed."""
        places = {entry.id: place for place, entry in enumerate(self.edit.found.entries)}
        pose = pose + [0.0] * (len(places) - len(pose))
        for entry in self.edit.found.entries:
            if entry.leader:
                pose[places[entry.id]] = entry.sign * pose[places[entry.leader]]
        for entry, angle in zip(new, angles, strict=True):
            if angle is not None:
                fold = places[entry.id]
                pose[fold] = entry.target = solve_fold(
                    self.edit.obj, self.edit.found, pose, fold, angle
                )

    def handles(self, new: Sequence[Entry]) -> list[Fold]:
        """Return the new folds as users get them, once the edit has ended."""
        findings = self.edit.findings
        return [Fold(self.edit.obj, entry.id, findings) for entry in new if not entry.leader]


def _check_zones(found: FoundFolds) -> None:
    """Each must hold no other fold's hinge, and must reach equally far along both legs."""
    tree = found.tree
    for fold, shape in tree.bends.items():
        others = np.setdiff1d(tree.face_folds[shape.faces], (fold, tree.parents[fold]))
        if len(others) or not shape.is_whole(tree.surface.mesh):
            raise HingeError(
                f"The bend of {listed([found.entries[fold]])} would run into another fold. Give a "
                "smaller radius, or fold further from it."
            )


def _refusal(kind: str, others: list[Entry], remedy: str) -> HingeError:
    if not others:
        return HingeError(
            "Some flaps are joined at a vertex off their creases, or bend in a loop, so they can't "
            "fold. Rip that vertex apart, or leave out the radius."
        )
    names = listed([entry for entry in others if not entry.leader] or others)
    if kind == "same":
        return HingeError(
            f"This edge is already the hinge of {names}. Change that fold's angle instead."
        )
    if kind == "opposed":
        return HingeError(
            f"This would swing the side that {names} keeps still. {remedy}, or remove that fold."
        )
    return CrossedError(
        f"This crease crosses {names} or closes a loop with it, so the mesh would tear. Close that "
        "fold flat first, or add all of a loop's creases together, as Fold All Creases does."
    )


def add_bends(
    work: Adding,
    edges: Sequence[Any],
    angles: Sequence[Any],
    rounding: Rounding,
    *,
    other_side: bool = False,
    root: int | None = None,
    name: str | None = None,
) -> list[Entry]:
    """One fold for each edge that is not on an earlier one's section. None is the selected edge.

    With `root`, a face, the side without it moves.
    """
    tree = work.edit.found.tree
    planner = BendPlanner(tree, tree.posed(work.pose()).positions, rounding, work.edit.weld)
    for edge, angle in zip(edges, angles, strict=True):
        planner.add(edge, angle or 0.0, other_side, root)
    plans = planner.plans(partial(_solved, work, rounding))

    back_up(work.edit.obj, work.edit.undo)
    write_steps(work.edit.obj, planner.scorings)
    for plan in plans:
        write_bend(work.edit.obj, plan, move=False)
        work.edit.findings += faults(plan.warnings)
    work.edit.find()

    tree, pairs = work.edit.found.tree, list(zip(plans, planner.bends, strict=True))
    zones = [(shape.frame, shape.faces) for shape in tree.bends.values()]
    zones += [(plan.section.frame, np.flatnonzero(bend.zone)) for plan, bend in pairs]
    shared = share_out(tree.surface.mesh, zones)[len(tree.bends) :]
    hinges = [
        _hinge(tree.surface, plan, rounding, bend.flap, zone)
        for (plan, bend), zone in zip(pairs, shared, strict=True)
    ]
    new = work.grow(hinges, "Turn Other Side on or off", name)
    for entry, bend in zip(new, planner.bends, strict=True):
        entry.target = bend.target
    return new


def are_on_solid(work: Adding, creases: Indices) -> bool:
    """Whether only sections can divide the mesh at these edges of its surface.

    That is so on a closed piece. On one with a crack or with open ends, it is so if the creases
    lie on rings that don't meet; those of a paper tube's pattern do meet.
    """
    surface = work.edit.found.tree.surface
    pieces = surface.panels(np.zeros(surface.edge_count, bool))[surface.faces]
    own = pieces == pieces[surface.corners_on(creases[:1])[0]]
    if (surface.face_counts[surface.edges[own]] > 1).all():
        return True
    pairs = surface.pairs(surface.corners_on(creases)[::2])
    seen = np.zeros(len(surface.mesh.positions), bool)
    while len(pairs):
        try:
            section = find_section(surface.mesh, pairs[0], weld=work.edit.weld)
        except HingeError:
            return False
        ring = section.ring[: len(seen)]
        joined = welded(section.mesh, twins_for(section.mesh, work.edit.weld))
        if not section.thickness or (ring & seen).any() or not is_thick_ring(joined, section.ring):
            return False
        seen |= ring
        pairs = pairs[1:][~ring[pairs[1:]].all(axis=1)]
    return True


def _solved(work: Adding, rounding: Rounding, section: Section, posed: Floats, angle: Any) -> float:
    if not isinstance(angle, Goal):
        return checked_fold_angle(angle)
    shown = section_in_pose(section, posed)
    shown, flap = carrying_section(work.edit.obj, shown, work.carry)
    solution = solve_bend_angle(work.edit.obj, shown, angle, rounding, flap.children)
    work.edit.findings += faults(solution.warnings)
    return checked_fold_angle(solution.angle)


def _hinge(
    surface: Surface, plan: BendPlan, rounding: Rounding, flap: Mask, zone: Indices
) -> NewHinge:
    section, corners = plan.section, surface.border(flap)
    hint = np.linalg.solve(surface.mesh.matrix[:3, :3], section.frame.along)
    if not section.thickness and not plan.width:
        return crease_hinge(surface, corners, hint)
    pair = np.array(present_edge(surface.mesh, section.edge))
    pair = pair if surface.twins is None else surface.twins[pair]
    ends = surface.ends_along(pair, corners[:0], np.outer((0, 1), hint))
    k_factor = rounding.k_factor if plan.width else None
    settings = bend_settings(
        surface, corners, pair, ends, section.frame, bool(section.thickness), k_factor
    )
    # With a radius, the inside of the bend shrinks to a line at the largest angle.
    depth = max(rounding.k_factor * section.thickness, plan.width / 1e4)
    settings["largest"] = plan.width / depth if plan.width else MAX_MITRE
    settings["reach"] = reach_share(surface.mesh, section.frame, zone, plan.width)
    return NewHinge(corners, ends, pair, bend=settings, zone=zone)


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
    return work.handles(new)[0]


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
    """Through every layer, if the folds in the way are closed flat when this one starts."""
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
    return work.handles(new)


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
    """One for each chosen crease."""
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
