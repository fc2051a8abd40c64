"""The pose that an object's folds are in, and goals that are solved on it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import Floats, Indices, Mask
from ...errors import HingeError
from ...hinge.bends import Rounding, Section, find_section
from ...hinge.goals import Goal
from ...hinge.goals.kinds import FoldAngle
from ...mesh import MeshArrays
from ...sheet.tree import PanelTree
from ..context import evaluated
from ..goals import solve_bend_angle, solve_mesh_angle
from ..plan import Plan
from ..rig.keys import Channel, present_frame, same
from ..rig.values import Frames, checked_fold_angle
from .record import Entry, Record
from .recover import FoundFolds
from .shown import Deformation

_ROUNDS = 12


def pose_for(obj: Object, rig: Any, record: Record, frames: Frames | None = None) -> list[float]:
    """How far each fold has turned: as shown now, or when a fold with these frames has closed."""
    entries = record.entries
    if rig is None or not all(entry.bone in rig.pose.bones for entry in entries):
        frame = present_frame() if frames is None else frames[1]
        return [_unrigged(entry, record.progress, frame) for entry in entries]
    channels = [Channel(rig, entry.bone) for entry in entries]
    if frames is not None:
        angles = [channel.at(frames[1]) for channel in channels]
    else:
        with evaluated([obj]) as depsgraph:
            on = Deformation(obj, depsgraph).is_on
            angles = [channel.shown(depsgraph) if on else 0.0 for channel in channels]
    return [e.angle if same(e.angle, a) else a for e, a in zip(entries, angles, strict=True)]


def solve_fold(obj: Object, found: FoundFolds, pose: list[float], fold: int, angle: Any) -> float:
    """Return the fold's whole angle, for a number or a goal."""
    if not isinstance(angle, Goal):
        return checked_fold_angle(angle)
    tree = found.tree
    if tree.groups[fold] >= 0 and not isinstance(angle, FoldAngle):
        raise HingeError(
            "This crease is in a loop, so its panel doesn't just swing about it. Give an angle or "
            "a fold angle."
        )
    if fold in tree.bends:
        return _solve_bend(obj, tree, pose, fold, angle)
    mesh, axis, turned = tree.surface.mesh, tree.axis(fold), 0.0
    if not isinstance(angle, FoldAngle) and any(pose):  # A fold angle is the same in any pose.
        mesh, turned = tree.posed(pose), pose[fold]
        axis = tree.mechanism.motors(pose)[fold].apply(axis)
    moved = tree.moved_by(fold)
    children = tuple(child for child, carrier in found.children.items() if moved[carrier])
    plan = Plan(obj, tree.swing(fold, mesh, axis), children)
    return turned + solve_mesh_angle([plan], angle).angle


def section_in_pose(section: Section, positions: Floats) -> Section:
    """Return the same section and flap, where other folds have carried the mesh."""
    if np.array_equal(positions, section.mesh.positions):
        return section
    mesh = replace(section.mesh, positions=positions)
    return _section(mesh, section.edge, section.moving_faces, section.weld)


def _section(mesh: MeshArrays, edge: Any, flap: Mask, weld: bool | Indices) -> Section:
    section = find_section(mesh, edge, weld=weld)
    if (section.moving_faces[: len(flap)] & flap).any():
        return section
    return find_section(mesh, edge, other_side=True, weld=weld)


def _solve_bend(obj: Object, tree: PanelTree, pose: list[float], fold: int, goal: Goal) -> float:
    """Solve a goal for an editable bend.

    The zone keeps its width, so the radius to solve with depends on the answer.
    """
    shape, twins = tree.bends[fold], tree.surface.twins
    mesh = tree.posed([0.0 if other == fold else angle for other, angle in enumerate(pose)])
    flap = tree.mechanism.carried_by(fold)[tree.face_folds]
    section = _section(mesh, tree.axes[fold], flap, False if twins is None else twins)
    angle, k_factor = pose[fold] or math.pi / 2, shape.k_factor or 0.0
    for _ in range(_ROUNDS if shape.width else 1):
        radius = max(shape.width / abs(angle) - k_factor * section.thickness, shape.width / 1e4)
        rounding = Rounding(radius, k_factor)
        before, angle = angle, solve_bend_angle(obj, section, goal, rounding).angle
        if abs(angle - before) < 1e-6 or not angle:
            break
    return angle


def _unrigged(entry: Entry, progress: float, frame: float) -> float:
    if entry.frames is None:
        return entry.angle * progress
    flat, closed = entry.frames
    return entry.angle * float(np.clip((frame - flat) / ((closed - flat) or 1), 0, 1))
