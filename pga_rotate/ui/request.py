"""Reads an operator's properties as the arguments of `rotate` or `rotate_objects`."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core import Line, Plane, Point
from ..errors import HingeError
from ..hinge.bends import find_hinge
from ..hinge.choose import hinge_axis
from ..hinge.goals import Goal
from ..hinge.goals.kinds import Align, Contact, FoldAngle, Reach
from ..hinge.lid import find_lid
from ..hinge.locate import hinge_from_selection
from ..scene.bend import selected_line
from ..scene.joints import ObjectHinge, hinges
from ..scene.mesh.read import edit_bmesh, read_mesh
from ..scene.plan import Plan, plan_together
from .properties import has_line, segments_name


@dataclass(frozen=True)
class Request:
    """What should swing about which hinge, before the mesh has been read."""

    obj: Object
    others: list[Object]
    """The other objects in Edit Mode."""
    choices: dict[str, Any]

    def plans(self) -> list[Plan]:
        return plan_together(self.obj, self.others, **self.choices)


def edited_objects(context: Any) -> list[Object]:
    """The active object, and then any others that are in Edit Mode with it."""
    active = context.active_object
    others = context.objects_in_mode if active.mode == "EDIT" else []
    return [active, *(obj for obj in others if obj != active)]


def vertex_count(obj: Any) -> int:
    mesh = obj.data
    return len(edit_bmesh(mesh).verts if mesh.is_editmode else mesh.vertices)


def set_options(options: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(options, name, value)


def names_hinge(options: Any) -> bool:
    """Whether the properties say where the hinge is, so that the selection doesn't."""
    named = options.hinge_object or getattr(options, "fold", "") or getattr(options, "hinge", "")
    drawn = hasattr(options, "line_start") and has_line(options)
    return _edge(options) is not None or _axis(options) is not None or bool(named or drawn)


def bends(options: Any) -> bool:
    """Whether the properties of `mesh.pga_rotate` describe a bend, rather than a rigid turn."""
    rounded = options.radius > 0 and options.move in ("AUTO", "FLAP")
    return options.move == "BEND" or rounded or has_line(options)


def with_children(objects: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(each for obj in objects for each in (obj, *obj.children_recursive)))


def named_hinge(context: Any, options: Any) -> ObjectHinge:
    owner = hinge_owner(context, options)
    found = next((each for each in hinges(owner) if each.name == options.hinge), None)
    if found is None:
        raise HingeError(f'"{owner.name}" has no hinge "{options.hinge}". Pick one from its list.')
    return found


def mesh_request(context: Any, options: Any) -> Request:
    objects, owner = edited_objects(context), hinge_owner(context, options)
    edge, axis = _edge(options), _axis(options)
    if owner not in objects:
        owner, edge, axis = objects[0], None, object_axis(context, options)
    elif edge is None and axis is None and not options.hinge_object:
        owner = next((obj for obj in objects if _has_selected_edge(obj)), owner)
    choices = {
        "edge": edge,
        "axis": axis,
        "move": options.move.lower(),
        "other_side": options.other_side,
        "boundary": options.boundary.lower(),
        "weld": options.weld,
        "carry": options.carry,
    }
    if options.move == "LID":
        choices |= _lid_choices(owner, options, edge, axis)
    return Request(owner, [obj for obj in objects if obj != owner], choices)


def object_axis(context: Any, options: Any) -> Line:
    """The hinge's line, for turning something other than the mesh that has it."""
    edge, axis = _edge(options), _axis(options)
    if axis is not None and edge is not None:
        raise HingeError("Give the hinge as an edge or as an axis, not both.")
    if axis is not None:
        return axis
    owner = hinge_owner(context, options)
    if not options.hinge_object and (owner is None or owner.type != "MESH"):
        raise HingeError("There is no hinge. Select an edge of a mesh, and click Remember Edge.")
    return hinge_axis(read_mesh(owner, selection=edge is None), edge)


def goal_of(context: Any, options: Any, moving: list[Object]) -> float | Goal:
    angle = as_meant(options.angle)
    if options.goal == "FOLD_ANGLE":
        return FoldAngle(angle)
    if options.goal == "CONTACT":
        return Contact(angle, obstacles(context, options, moving))
    if options.goal == "ANGLE":
        return angle
    source, target = _element(options, "source"), _element(options, "target")
    if options.goal == "REACH":
        if not isinstance(source, Point):
            raise HingeError("Reach moves a point. Pick a vertex or the 3D cursor as the source.")
        return Reach(source, target)
    if isinstance(source, Point) or isinstance(target, Point) or type(source) is not type(target):
        raise HingeError("Align needs two faces or two edges. Pick a source and a target alike.")
    return Align(source, target)


def obstacles(context: Any, options: Any, moving: list[Object]) -> list[Object]:
    kind = getattr(options, "obstacles", "VISIBLE")
    objects = {"VISIBLE": context.visible_objects, "SELECTED": context.selected_objects}
    return [obj for obj in objects.get(kind, []) if obj not in moving and _may_have_faces(obj)]


def as_meant(angle: float) -> float:
    """The angle that a float32 property stands for: 90° exactly, where it holds 90.0000025°."""
    if not abs(angle) < np.finfo(np.float32).max:  # Blender stores infinity as the largest float
        return angle * math.inf
    meant = math.radians(round(math.degrees(angle), 3))
    return meant if abs(meant - angle) <= 2.0**-23 * abs(angle) else angle


def _may_have_faces(obj: Any) -> bool:
    """Lamps, guide curves and wires are left out, so that Contact doesn't warn of each."""
    data = obj.data
    if obj.is_instancer or obj.type in ("SURFACE", "FONT", "META"):
        return True
    if obj.type == "CURVE":
        solid = data.dimensions == "2D" or data.extrude or data.bevel_depth or data.bevel_object
        return bool(solid or obj.modifiers)
    return obj.type == "MESH" and bool(data.is_editmode or len(data.polygons) or obj.modifiers)


def hinge_owner(context: Any, options: Any) -> Any:
    if not options.hinge_object:
        return context.active_object
    owner = bpy.data.objects.get(options.hinge_object)
    if owner is None:
        raise HingeError(f'There is no object "{options.hinge_object}". Pick the hinge again.')
    return owner


def _lid_choices(obj: Any, options: Any, edge: Any, axis: Line | None) -> dict[str, Any]:
    if axis is not None:
        raise HingeError("A lid turns about one of its own edges. Pick an edge of its rim.")
    mesh = read_mesh(obj, selection=edge is None)
    if edge is None:
        edge = tuple(hinge_from_selection(mesh, None).edges[0].tolist())
    if options.boundary == "STRETCH":
        options.boundary = "SPLIT"
    lid = find_lid(mesh, edge, options.other_side, options.weld)
    moved = {"move": lid.vertices.tolist(), "other_side": False}
    return moved | {"edge": edge, "boundary": options.boundary.lower()}


def _has_selected_edge(obj: Any) -> bool:
    return obj.data.total_edge_sel > 0


def _edge(options: Any) -> tuple[int, ...] | None:
    edge = tuple(options.edge)
    return None if edge == (-1, -1) else edge


def _axis(options: Any) -> Line | None:
    if not any(options.axis_direction) and not any(options.axis_location):
        return None
    return _line(options.axis_location, options.axis_direction)


def _line(location: Any, direction: Any) -> Line:
    return Line.through(Point.at(location), Point((*direction, 0)))


def _element(options: Any, role: str) -> Point | Line | Plane:
    kind, location, direction = (
        getattr(options, f"{role}_{name}") for name in ("type", "location", "direction")
    )
    if kind == "NONE":
        raise HingeError(f"There is no {role}. Pick one in the sidebar's Hinge tab.")
    if kind == "POINT":
        return Point.at(location)
    if kind == "LINE":
        return _line(location, direction)
    return Plane((*direction, -np.dot(np.array(direction, float), np.array(location, float))))


def bend_request(context: Any, options: Any) -> tuple[Any, dict[str, Any]]:
    """The object, and the keywords of `perform_bend`."""
    obj, where = _place(context, options)
    return obj, where | {
        "radius": _as_typed(options.radius),
        "k_factor": _as_typed(options.k_factor),
        "segments": getattr(options, segments_name(options)),
        "other_side": options.other_side,
        "weld": options.weld,
        "layers": options.layers,
        "carry": options.carry,
    }


def line_to_score(context: Any, options: Any) -> tuple[Any, Any]:
    """The object, and two world points."""
    obj, where = _place(context, options)
    return obj, where.get("line") or selected_line(obj, where.get("edge"))


def has_selected_hinge(context: Any, options: Any) -> bool:
    mesh = read_mesh(_place(context, options)[0], selection=True)
    try:
        next(find_hinge(mesh, None, False)[0].creases())
    except HingeError:
        return False
    return True


def _place(context: Any, options: Any) -> tuple[Any, dict[str, Any]]:
    """The object, and its "line" or its "edge". With neither, its selection is meant."""
    if any(getattr(options, "axis_direction", ())):
        raise HingeError(
            "The remembered hinge is not an edge of a mesh that can be changed. Pick an edge of "
            "the mesh itself, or draw a line across it."
        )
    objects: list[Any] = edited_objects(context)
    obj = next((each for each in objects if each.data.total_vert_sel), objects[0])
    if options.hinge_object and (obj := bpy.data.objects.get(options.hinge_object)) is None:
        raise HingeError(f'There is no object "{options.hinge_object}". Pick the hinge again.')
    if has_line(options):
        return obj, {"line": (tuple(options.line_start), tuple(options.line_end))}
    return obj, {} if tuple(options.edge) == (-1, -1) else {"edge": tuple(options.edge)}


def _as_typed(value: float) -> float:
    """0.44, where a float32 property holds 0.43999999761."""
    return float(str(np.float32(value)))
