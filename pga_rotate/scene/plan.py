"""Reads objects and decides what would move and what rides on it, without changing anything."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from bpy.types import Object

from ..core.arrays import Floats, Indices, Mask
from ..findings import counted
from ..hinge.bends import Section
from ..hinge.choose import NothingToMoveError, find_swing, hinge_axis
from ..hinge.riders import find_riders, on_moving_faces, piece_of, with_riders
from ..hinge.swing import Swing
from ..mesh import MeshArrays, mapped, twins_for
from ..options import RIG_KEY
from .mesh.read import (
    check_not_flat,
    checked_object,
    mesh_of,
    read_mesh,
    update_scene,
    updated_matrix,
)
from .mesh.write import check_writable


def riders_of(
    obj: Object,
    mesh: MeshArrays,
    piece: Mask,
    twins: Indices | None = None,
    ignore: Collection[Object] = (),
    also: Collection[Object] = (),
) -> tuple[Indices, dict[Object, int]]:
    """Return the face of `piece` that each vertex sits on, or −1, and that of each child.

    `also` are objects that count as children.
    """
    children = [child for child in (*free_children(obj), *also) if child not in ignore]
    if children:
        update_scene()
    riders = find_riders(mesh, piece, twins, [_box(child) for child in children])
    hosts = zip(children, riders.box_hosts.tolist(), strict=True)
    return riders.vertex_hosts, {child: host for child, host in hosts if host >= 0}


def free_children(obj: Object) -> list[Object]:
    """List the children, but for those that follow a vertex and those that shape the mesh."""
    children = [c for c in obj.children if c.parent_type == "OBJECT" and c.type != "ARMATURE"]
    children = [child for child in children if child.get(RIG_KEY) is None]
    shaping = set(_modifier_targets(obj)) if children else set()
    return [child for child in children if child not in shaping]


def left_behind_warning(pieces: bool, objects: Collection[Object]) -> str:
    """Say what sat on the moving part and stayed. `pieces` is whether any loose pieces stayed."""
    names = ["Loose pieces"] if pieces else []
    if len(objects) == 1:
        names.append(f'"{next(iter(objects)).name}"')
    elif objects:
        names.append(counted(len(objects), "child object", "child objects"))
    return f"{' and '.join(names)} sat on what moved, and stayed behind. Carry takes them along."


def _modifier_targets(obj: Any) -> Iterator[Any]:
    """Yield the objects that the modifiers use.

    A boolean's cutter is not among them: its hole should go where the faces go.
    """
    for modifier in obj.modifiers:
        if modifier.type != "BOOLEAN":
            pointers = (p for p in modifier.bl_rna.properties if p.type == "POINTER")
            values = (getattr(modifier, pointer.identifier) for pointer in pointers)
            yield from (value for value in values if isinstance(value, Object))


def _box(child: Object) -> Floats:
    """The bounds of a child and all below it or, if none of them has a shape, of its origin."""
    frame = updated_matrix(child)
    if not np.isfinite(frame).all() or not np.linalg.det(frame):
        frame = np.eye(4)
    shapes = [each for each in (child, *child.children_recursive) if np.any(each.bound_box)]
    inverse = np.linalg.inv(frame)
    corners = np.concatenate(
        [mapped(inverse @ updated_matrix(o), np.array(o.bound_box)) for o in shapes or [child]]
    )
    box = np.diag([*np.ptp(corners, axis=0), 1.0])
    box[:3, 3] = corners.min(axis=0)
    return frame @ box


@dataclass(frozen=True, eq=False)
class Plan:
    """Good until the mesh or its transform changes."""

    obj: Object
    swing: Swing
    children: tuple[Object, ...] = ()
    """The child objects that are carried along."""


def read_for_turn(obj: Object, *, selection: bool = False) -> MeshArrays:
    """Read the mesh, or refuse an object that can't be turned."""
    check_writable(checked_object(obj))
    mesh = read_mesh(obj, selection=selection)
    check_not_flat(obj, mesh.matrix)
    return mesh


def plan_turn(obj: Object, **choices: Any) -> Plan:
    """Decide what moves, and about which line. `choices` are those of `find_swing`."""
    return _plan(checked_object(obj), _read(obj, choices), choices)


def carrying(plan: Plan, ignore: Collection[Object] = ()) -> Plan:
    """Give the plan, with the loose pieces and child objects that sit on what moves moving too."""
    swing = replace(plan.swing, piece=piece_of(plan.swing))
    vertex_hosts, hosts = riders_of(plan.obj, swing.mesh, piece_of(swing), swing.twins, ignore)
    riding = on_moving_faces(swing, np.array(list(hosts.values()), np.intp))
    return Plan(plan.obj, with_riders(swing, vertex_hosts), tuple(compress(hosts, riding)))


def plan_together(obj: Object, others: Sequence[Object], **choices: Any) -> list[Plan]:
    """Plan for several objects in Edit Mode: the hinge is `obj`'s, and each one's selection swings.

    As with Blender's own tools, shared mesh data moves once. The others stay out of it unless
    the selection is what moves, or "auto" finds something selected in them.
    """
    move = choices.get("move", "auto")
    by_selection = move == "selection" or (move == "auto" and choices.get("edge") is None)
    meshes = {mesh_of(other): other for other in others if mesh_of(other).total_vert_sel}
    meshes.pop(mesh_of(obj), None)
    if not meshes or not by_selection:
        return [plan_turn(obj, **choices)]

    mesh, choices = _read(obj, {"move": "selection"}), choices | {"move": "selection"}
    try:
        plans = [_plan(obj, mesh, choices)]
        axis = plans[0].swing.axis
    except NothingToMoveError:
        plans, axis = [], hinge_axis(mesh, choices.get("edge"), choices.get("axis"))
    for other in meshes.values():
        with suppress(NothingToMoveError):
            plans.append(plan_turn(other, **choices | {"edge": None, "axis": axis}))
    turning = [plan.obj for plan in plans]
    plans = [replace(p, children=tuple(c for c in p.children if c not in turning)) for p in plans]
    return plans or [plan_turn(obj, **choices | {"move": move})]


def _plan(obj: Object, mesh: MeshArrays, choices: dict[str, Any]) -> Plan:
    bare: dict[str, Any] = choices | {"carry": False}
    plan = Plan(obj, find_swing(mesh, **bare))
    return carrying(plan) if choices.get("carry") else plan


def _read(obj: Object, choices: dict[str, Any]) -> MeshArrays:
    move = choices.get("move")
    by_selection = choices.get("edge") is None and choices.get("axis") is None
    return read_for_turn(
        obj, selection=by_selection or (isinstance(move, str) and move == "selection")
    )


def carrying_section(obj: Object, section: Section, carry: bool) -> tuple[Section, Plan]:
    """Find what sits on a bend's flap.

    With `carry`, the section's flap takes in the loose pieces, and the plan has the children. That
    plan is for a plain turn, which is all that the search for riders needs to know.
    """
    mesh = section.mesh
    swing = section.swing or Swing(
        mesh,
        section.frame.axis,
        "flap",
        section.moving,
        section.ring,
        twins=twins_for(mesh, section.weld),
        parted=section.moving_faces,
        piece=section.piece,
    )
    if not carry:
        return section, Plan(obj, swing)
    plan = carrying(Plan(obj, swing))
    swing, plain = plan.swing, section.swing and plan.swing
    return replace(section, moving=swing.moving, moving_faces=swing.moving_faces, swing=plain), plan
