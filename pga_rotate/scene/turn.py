"""`rotate` and `rotate_objects`: the functions behind the panel, the console and batch."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object

from ..core import Line, Motor
from ..core.arrays import Floats, Indices
from ..errors import HingeError, checked_axis
from ..findings import counted
from ..hinge.boundary import Cut, checked_segments, fewest_segments, plan_cut
from ..hinge.check import Check, check_turn, stretched_faces
from ..hinge.goals import Goal
from ..hinge.swing import Swing
from .folds.refit import refitting
from .goals import solve_mesh_angle, solve_object_angle
from .mesh.read import (
    HEAVY,
    check_not_flat,
    checked_objects,
    read_again,
    read_mesh,
    update_scene,
    updated_matrix,
)
from .mesh.write import write_turn
from .plan import Plan, carrying, left_behind_warning, plan_turn
from .transforms import key_objects, swing_objects


@dataclass(frozen=True, eq=False)
class Turn:
    """What `rotate` or `rotate_objects` did. Geometry is in world space."""

    angle: float
    """In radians, right-handed about `axis`."""
    axis: Line
    motor: Motor
    move: str
    """ "flap", "piece", "selection", "all", "indices" or "objects"."""
    moved: Indices
    """The vertices that moved, without those on the crease and those that an extrusion added."""
    gap: float = 0.0
    """What `Align` (radians) or `Reach` (a distance) had to leave."""
    check: Check | None = None
    warnings: tuple[str, ...] = ()


def rotate(
    obj: Object,
    angle: float | Goal,
    *,
    edge: Sequence[int] | None = None,
    axis: Line | None = None,
    move: str | Iterable[int] = "auto",
    other_side: bool = False,
    boundary: str = "stretch",
    segments: int = 1,
    weld: bool = False,
    verify: bool = False,
    carry: bool = False,
    key: bool | None = None,
) -> Turn:
    """Swing part of a mesh about an edge, in world space, in Object or Edit Mode.

    angle: radians, or a `FoldAngle`, `Align`, `Reach` or `Contact` to solve for.
    edge: two vertex indices. With neither this nor `axis`, the hinge is the selected edge.
    axis: a `Line` to turn about, right-handed.
    move: "auto", "flap", "piece", "selection", "all", or vertex indices.
    other_side: move the rest of the piece instead of the flap.
    boundary: "stretch", "split" or "extrude" where moving faces meet still ones off the hinge.
    segments: the steps of an extrusion, 1 to 1000.
    weld: treat coincident vertices as joined, without merging them.
    verify: also carry edges as lines and faces as planes, and compare the stored mesh with them.
    carry: take along the loose pieces and child objects that sit on what moves.
    key: False keeps Auto Keying from setting keys on those objects.

    Raises `HingeError`, having changed nothing, where it can't do as asked.
    """
    choices = {"move": move, "other_side": other_side, "boundary": boundary, "weld": weld}
    plan = plan_turn(obj, edge=edge, axis=axis, carry=carry, **choices)
    return perform([plan], angle, segments=segments, verify=verify, key=key)[0]


def perform(
    plans: Sequence[Plan],
    angle: Any,
    *,
    segments: int = 1,
    verify: bool = False,
    key: bool | None = None,
) -> list[Turn]:
    """Carry out plans that share an axis: all of them or, if anything fails, none."""
    segments = checked_segments(segments)
    solution = solve_mesh_angle(plans, angle)
    prepared = [_prepare(plan, solution.angle, segments) for plan in plans]
    with refitting([plan.obj for plan in plans]) as undo:
        for plan, (cut, warnings) in zip(plans, prepared, strict=True):
            warnings += left_behind(plan, [each.obj for each in plans])
            warnings += write_plan(plan, solution.angle, cut, undo)
        checks = [_check(plan, solution.angle) if verify else None for plan in plans]
    turns = []
    for plan, (_, warnings), check in zip(plans, prepared, checks, strict=True):
        swing, (angle, gap) = plan.swing, (solution.angle, solution.gap)
        motor = swing.motor(angle)
        if plan.children and key is not False:
            warnings += key_objects(plan.children, motor.as_matrix())
        told = (*warnings, *solution.warnings)
        turns.append(Turn(angle, swing.axis, motor, swing.move, swing.moved, gap, check, told))
    return turns


def write_plan(plan: Plan, angle: float, cut: Cut | None, undo: ExitStack) -> list[str]:
    """Write the turn, and move the carried objects along. Gives warnings about those."""
    write_turn(plan.obj, plan.swing, angle, cut, undo)
    return carry_children(plan, plan.swing.motor(angle).as_matrix(), undo)


def carry_children(plan: Plan, turn: Floats, undo: ExitStack) -> list[str]:
    """Move the carried objects by a rigid 4×4 world matrix. Gives warnings."""
    warnings = []
    for child in plan.children:
        try:
            with ExitStack() as own:
                warnings += swing_objects([child], turn, own)
                undo.push(own.pop_all())
        except HingeError as error:  # what only rides along is no reason to refuse the turn
            warnings.append(str(error))
    return warnings


def cut_for(swing: Swing, angle: float, segments: int) -> Cut | None:
    """Return the change of topology, if any.

    A sweep takes more segments if these would be too long.
    """
    steps = max(segments, fewest_segments(angle)) if swing.boundary == "extrude" else 1
    return plan_cut(swing, angle, steps)


def _prepare(plan: Plan, angle: float, segments: int) -> tuple[Cut | None, list[str]]:
    """Return the change of topology, if any, and what the user should be told."""
    swing, warnings = plan.swing, list(plan.swing.warnings)
    cut = cut_for(swing, angle, segments)
    if cut is not None and (steps := len(cut.rings) + 1) > segments:
        warnings.append(f"The sweep took {steps} segments, since each must be under 180°.")
    # A flap, a piece or a whole mesh has no border, unless hidden vertices hold some of it back.
    held = swing.mesh.hidden is not None and np.any(swing.mesh.hidden)
    if (swing.move in ("selection", "indices") or held) and (
        count := len(stretched_faces(swing, swing.motor(angle)))
    ):
        warnings.append(stretch_warning(count))
    return cut, warnings


def stretch_warning(count: int) -> str:
    return f"{counted(count, 'face', 'faces')} stretched. Split or Extrude would keep their shape."


def left_behind(plan: Plan, turning: Sequence[Object]) -> list[str]:
    """Warn of what sat on the moving part and stayed.

    In a heavy mesh, riders are looked for only where that adds little to the turn's time.
    """
    swing, count = plan.swing, len(plan.swing.moving)
    loose = count if swing.piece is None else count - np.count_nonzero(swing.piece)
    if swing.carried is not None or (count > HEAVY and loose > count / 20):
        return []
    carried = carrying(plan, turning)
    pieces = bool(np.any(carried.swing.carried))
    return [left_behind_warning(pieces, carried.children)] if pieces or carried.children else []


def _check(plan: Plan, angle: float) -> Check:
    obj, swing = plan.obj, plan.swing
    stored = read_again(obj, swing.mesh) if swing.parted is None else read_mesh(obj)
    return check_turn(swing, swing.motor(angle), stored)


def rotate_objects(
    objects: Iterable[Object], angle: float | Goal, axis: Line, *, key: bool | None = None
) -> Turn:
    """Swing whole objects about a `Line`, right-handed. Their origins and data stay as they are.

    `angle` is in radians, or is an `Align`, `Reach` or `Contact`. A child that is given along with
    its parent moves once. Locks and Auto Keying act as in Blender's own rotate, but with
    `key=False` no keys are set.
    """
    axis, leaders = checked_axis(axis), _leaders(objects)
    update_scene()
    for obj in leaders:
        check_not_flat(obj, updated_matrix(obj))
    solution = solve_object_angle(leaders, axis, angle)
    motor = Motor.rotation(axis, solution.angle)
    with ExitStack() as undo:
        warnings = swing_objects(leaders, motor.as_matrix(), undo)
        undo.pop_all()
    if key is not False:
        warnings += key_objects(leaders, motor.as_matrix())
    return Turn(
        solution.angle,
        axis,
        motor,
        "objects",
        np.zeros(0, np.intp),
        solution.gap,
        None,
        (*warnings, *solution.warnings),
    )


def _leaders(objects: Any) -> list[Object]:
    """List each object once, without those that an ancestor among them will carry."""
    given = dict.fromkeys(checked_objects(objects))
    if not given:
        raise HingeError("There is nothing to move: select the objects that should swing.")
    leaders = [obj for obj in given if not any(above in given for above in _ancestors(obj))]
    for obj in leaders:
        if obj.library is not None:
            raise HingeError(
                f'"{obj.name}" is linked from a library. Make it local, or override it.'
            )
    return leaders


def _ancestors(obj: Object) -> Iterator[Object]:
    while obj.parent is not None:
        yield (obj := obj.parent)
