"""`score` and `bend`: the functions behind the operators, the console and the batch command."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import bmesh
import bpy
import numpy as np
from bpy.types import Object

from ..core.arrays import Floats
from ..errors import HingeError, checked_indices
from ..hinge.bends import BendPlan, Rounding, Section, find_section, plan_bend, plan_score
from ..hinge.choose import hinge_axis
from ..hinge.crease import outermost
from ..hinge.goals import Goal, Solution
from ..mesh import edge_keys
from ..options import BEND_SEGMENTS, K_FACTOR
from .folds import rig, shown
from .folds.refit import folded_users, refitting
from .goals import solve_bend_angle
from .mesh.attributes import set_array
from .mesh.read import checked_object, edit_bmesh, mesh_of, read_mesh
from .mesh.scoring import write_bend, write_steps
from .plan import Plan, carrying_section, read_for_turn
from .transforms import key_objects
from .turn import Turn, carry_children, left_behind


def has_folds(obj: Object) -> bool:
    return rig.rig_of(obj) is not None


def shown_positions(obj: Object) -> Floats | None:
    """Return where the folds have taken the vertices, if there are any."""
    folded = shown.shown_folds(obj) if has_folds(obj) else None
    return None if folded is None else folded.mesh.positions


@dataclass(frozen=True, eq=False)
class Bend(Turn):
    """What `bend` did. `axis` is the hinge's line, and `moved` is what went by `motor`."""

    width: float = 0.0
    """Of the zone, as it lay flat: the bend allowance. 0 without a radius."""
    thickness: float = 0.0
    edge: tuple[int, int] = (0, 0)
    """The hinge's vertices."""


def score(
    obj: Object, p: Any, q: Any, *, layers: bool = False, weld: bool = False
) -> tuple[int, int]:
    """Make edges along the line through two world points on the surface, right through the part.

    layers: also score all that lies in front of the line or behind it.
    weld: treat coincident vertices as joined, without merging them.

    Returns the two vertices of an edge between the points. Raises `HingeError`, having changed
    nothing, where it can't do as asked.
    """
    obj = checked_object(obj)
    plan = plan_score(
        read_for_turn(obj), p, q, layers=layers, weld=weld, shown=shown_positions(obj)
    )
    if plan.scoring is not None:
        with _for_good(obj) as backup:
            write_steps(obj, [plan.scoring], backup)
    return plan.edge


def bend(
    obj: Object,
    angle: float | Goal,
    *,
    edge: Sequence[int] | None = None,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    segments: int = BEND_SEGMENTS,
    other_side: bool = False,
    weld: bool = False,
    layers: bool = False,
    line: Sequence[Any] | None = None,
    carry: bool = False,
    key: bool | None = None,
) -> Bend:
    """Fold a sheet or a solid at an edge, scoring the rest of its section where that is missing.

    angle: radians, or a goal. Positive lifts the smaller side toward the faces' front.
    edge: two vertex indices. Without it, the hinge is the selected edge.
    radius: the inner radius, in world units. Without it, a solid gets a mitre.
    k_factor: where the layer that keeps its length lies, from 0 (inside) to 1 (outside).
    segments: the steps of the round zone, 1 to 1000.
    other_side: move the larger side.
    weld, layers: as for `score`.
    line: in place of `edge`, two world points to score between. A refusal then leaves no score.
    carry, key: as for `rotate`.

    Raises `HingeError`, having changed nothing, where it can't do as asked.
    """
    return perform_bend(
        obj,
        angle,
        edge=edge,
        line=line,
        radius=radius,
        k_factor=k_factor,
        segments=segments,
        other_side=other_side,
        weld=weld,
        layers=layers,
        carry=carry,
        key=key,
    )


def perform_bend(
    obj: Object,
    angle: Any,
    *,
    undo: ExitStack | None = None,
    key: bool | None = None,
    **options: Any,
) -> Bend:
    """Do what `bend` does. With `undo` it is a preview, and what takes it back goes onto that."""
    plan, solution, flap = _solved(obj, angle, **options)
    section, motion, turn = plan.section, plan.motion, plan.motor.as_matrix()
    warnings = [*plan.warnings, *solution.warnings, *left_behind(flap, [flap.obj])]
    if undo is not None:
        write_bend(flap.obj, plan, undo)
        warnings += carry_children(flap, turn, undo)
    else:
        with _for_good(flap.obj, bool(flap.children)) as backup:
            write_bend(flap.obj, plan, backup)
            warnings += [] if backup is None else carry_children(flap, turn, backup)
        if flap.children and key is not False:
            warnings += key_objects(flap.children, turn)
    moved = motion.rigid
    if motion.mesh.hidden is not None:
        moved = moved[~motion.mesh.hidden[moved]]
    return Bend(
        plan.angle,
        section.frame.axis,
        plan.motor,
        "flap",
        moved,
        solution.gap,
        warnings=tuple(warnings),
        width=plan.width,
        thickness=float(section.thickness),
        edge=section.edge,
    )


@contextmanager
def _for_good(obj: Object, carries: bool = False) -> Iterator[ExitStack | None]:
    """Gives a stack for what takes the writes back, where more than the mesh must change."""
    if not carries and not folded_users(obj):
        yield None
        return
    with refitting([obj]) as undo:
        yield undo


def _solved(
    obj: Object,
    angle: Any,
    *,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    segments: int = BEND_SEGMENTS,
    carry: bool = False,
    **where: Any,
) -> tuple[BendPlan, Solution, Plan]:
    obj, rounding = checked_object(obj), Rounding.checked(radius, k_factor, segments)
    section, flap = carrying_section(obj, _section(obj, **where), carry)
    solution = solve_bend_angle(obj, section, angle, rounding, flap.children)
    return plan_bend(section, solution.angle, radius, k_factor, segments), solution, flap


def _section(obj: Object, edge: Any = None, line: Any = None, **choices: Any) -> Section:
    if edge is not None and line is not None:
        raise HingeError("Give the hinge as an edge or as a line to score, not both.")
    mesh = read_for_turn(obj, selection=edge is None and line is None)
    shown = None if line is None else shown_positions(obj)
    return find_section(mesh, edge, line=line, shown=shown, **choices)


def selected_line(obj: Object, edge: Any = None) -> list[list[float]]:
    """The world points of two given vertices or else of two selected ones, or the hinge's ends."""
    mesh = read_mesh(obj, selection=edge is None)
    if edge is None:
        assert mesh.selection is not None
        edge = mesh.selection.active_edge or np.flatnonzero(mesh.selection.vertices)
        if len(edge) < 2 or (len(edge) > 2 and not mesh.selection.edges.any()):
            raise HingeError("Select two vertices, or an edge, to score the line through them.")
        if len(edge) > 2:
            hinge_axis(mesh)  # refuses edges that don't lie on one line
    vertices = checked_indices(edge, len(mesh.positions), "The edge must be two vertex indices")
    positions = mesh.positions if (shown := shown_positions(obj)) is None else shown
    return mesh.to_world(outermost(positions, vertices)).tolist()


def select_edge(obj: Object, edge: tuple[int, int]) -> None:
    """Select this edge, and deselect everything else."""
    mesh, arrays = mesh_of(obj), read_mesh(obj)
    chosen = edge_keys(*arrays.edges.T) == edge_keys(*np.array(edge))
    if not mesh.is_editmode:
        set_array(mesh.vertices, "select", arrays.vertex_mask(np.array(edge)))
        set_array(mesh.edges, "select", chosen)
        set_array(mesh.polygons, "select", np.zeros(len(mesh.polygons), bool))
        return
    bpy.ops.mesh.select_all(action="DESELECT")
    bm = edit_bmesh(mesh)
    if bm.select_mode == {"FACE"}:
        bpy.ops.mesh.select_mode(type="EDGE")
    bm.edges.ensure_lookup_table()
    bm.edges[int(chosen.argmax())].select_set(True)
    bmesh.update_edit_mesh(mesh, loop_triangles=False, destructive=False)
