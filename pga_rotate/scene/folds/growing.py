"""Grows an edit's tree by new creases and bends, with what sits on their panels."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...errors import HingeError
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
from ...hinge.goals import Goal
from ...mesh import twins_for, welded
from ...sheet.bend_plans import BendPlanner, share_out
from ...sheet.bend_shape import bend_settings, reach_share
from ...sheet.regrow import NewHinge, crease_hinge, with_hinges
from ...sheet.skeleton import Skin
from ...sheet.surface import Surface
from ...sheet.tree import TangleError
from ..compat import free_normals_domain
from ..goals import solve_bend_angle
from ..mesh.scoring import write_bend, write_steps
from ..mesh.write import back_up
from ..plan import carrying_section, free_children, left_behind_warning, riders_of
from ..rig.values import Frames, checked_fold_angle
from .bones import shift_at_rest
from .edit import FoldEdit
from .pose import pose_for, section_in_pose, solve_fold
from .record import Entry
from .recover import FoundFolds, listed
from .refit import part_from_twins

_FREE_NORMALS = (
    "Blender's Armature modifier doesn't turn free custom normals, so folded faces may shade "
    "wrongly. Apply and Export turn them."
)


@dataclass(frozen=True, eq=False)
class Load:
    """What sits on the panels of some folds, and doesn't yet go with them."""

    pieces: Skin
    """The vertices of loose pieces, with folds in place of bones."""
    children: dict[Any, int]
    shifts: dict[Any, Floats]
    """For each child, what takes it from its old fold's pose to its new one's, at rest."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to tell the user if the load is left behind."""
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
    """Return the folds with this load on them.

    A child keeps its place in the pose that is shown, so its place at rest may change.
    """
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
        """Return the angles of the folds that are there, when the new ones have closed."""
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


def _check_zones(found: FoundFolds) -> None:
    """Refuse a zone that holds another fold's hinge, or reaches further along one leg."""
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
    rounding: Rounding | Sequence[Rounding],
    *,
    other_side: bool = False,
    root: int | None = None,
    name: str | None = None,
    allow: bool = False,
) -> list[Entry]:
    """Add one fold for each edge that is not on an earlier one's section.

    None is the selected edge. With `root`, a face, the side without it moves. With `allow`, a sharp
    corner uses up the K-factor's bend allowance, as a round one does.
    """
    tree = work.edit.found.tree
    planner = BendPlanner(tree, tree.posed(work.pose()).positions, work.edit.weld)
    roundings = [rounding] * len(edges) if isinstance(rounding, Rounding) else rounding
    for edge, angle, own in zip(edges, angles, roundings, strict=True):
        planner.add(edge, angle or 0.0, own, other_side, root)
    plans = planner.plans(partial(_solved, work))

    part_from_twins(work.edit.obj, work.edit.undo)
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
        _hinge(tree.surface, plan, bend.rounding, bend.flap, zone)
        for (plan, bend), zone in zip(pairs, shared, strict=True)
    ]
    for hinge, bend in zip(hinges, planner.bends, strict=True):
        if allow and hinge.bend and not bend.rounding.radius and (half := abs(bend.target) / 2):
            # A mitre about a line this deep takes 2 × depth × tan(half) from the blank.
            depth = bend.rounding.k_factor * half / math.tan(half)
            hinge.bend["sink"] = depth if bend.target > 0 else 1 - depth
    new = work.grow(hinges, "Turn Other Side on or off", name)
    for entry, bend in zip(new, planner.bends, strict=True):
        entry.target = bend.target
    return new


def are_on_solid(work: Adding, creases: Indices) -> bool:
    """Say whether only sections can divide the mesh at these edges of its surface.

    That is so on a closed piece. On one with a crack or with open ends, it is so if the creases
    lie on rings that don't meet; those of a paper tube's pattern do meet.
    """
    surface = work.edit.found.tree.surface
    pieces = surface.panels(np.zeros(surface.edge_count, bool))[surface.faces]
    own = pieces == pieces[surface.corners_on(creases[:1])[0]]
    if (surface.face_counts[surface.edges[own]] > 1).all():
        return True
    points = surface.mesh.world[surface.joined.corners[own]]
    if np.ptp(points, axis=0).min() == 0:  # It lies flat, as every drawing does.
        return False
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
