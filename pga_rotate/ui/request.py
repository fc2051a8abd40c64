"""Reads an operator's properties as a `TurnRequest`, and finds the objects that it is about."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ..core import Line, Plane, Point
from ..errors import HingeError
from ..hinge.bends import Rounding, find_hinge
from ..hinge.choose import hinge_axis
from ..hinge.goals import Goal
from ..hinge.goals.kinds import Align, Contact, FoldAngle, Reach
from ..hinge.lid import find_lid
from ..hinge.limb import find_limb
from ..hinge.locate import hinge_from_selection
from ..hinge.request import TurnRequest
from ..mesh import MeshArrays, components, twins_for
from ..scene.bend import selected_line
from ..scene.joints import ObjectHinge, fitting, hinges
from ..scene.mesh.read import edit_bmesh, read_mesh
from ..scene.plan import Plan, plan_together
from .properties import has_line, segments_name

_IMPLIED: dict[str, dict[str, Any]] = {
    "OBJECT_OT_pga_rotate": {"move": "OBJECTS"},
    "OBJECT_OT_pga_add_hinge": {"move": "OBJECTS", "keep": True},
    "OBJECT_OT_pga_add_slider": {"move": "OBJECTS", "keep": True},
    "OBJECT_OT_pga_add_pin": {"move": "OBJECTS", "keep": True},
    "MESH_OT_pga_add_fold": {"keep": True},
    "MESH_OT_pga_bend": {"move": "BEND"},
    "MESH_OT_pga_score": {"move": "BEND"},
}
"""What each operator stands for, where it has no property to say so."""


@dataclass(frozen=True)
class MeshTurn:
    """What should swing about which hinge, before the mesh has been read."""

    obj: Object
    others: list[Object]
    """The other objects in Edit Mode."""
    request: TurnRequest

    def plans(self) -> list[Plan]:
        return plan_together(self.obj, self.others, **self.request.for_rotate)


def request_of(options: Any) -> TurnRequest:
    """Read the properties of any operator that turns. What it lacks keeps its default."""
    given = {name: getattr(options, name) for name in options.bl_rna.properties.keys()}  # noqa: SIM118
    given |= _IMPLIED.get(options.bl_rna.identifier, {})
    plain = ("other_side", "weld", "layers", "carry", "keep", "fold", "hinge")
    values = {name: given[name] for name in plain if name in given}
    values |= {name: given[name].lower() for name in ("move", "boundary") if name in given}
    if (edge := tuple(given.get("edge", (-1, -1)))) != (-1, -1):
        values["edge"] = edge
    if any(given.get("axis_direction", ())) or any(given.get("axis_location", ())):
        values["axis"] = _line(options.axis_location, options.axis_direction)
    if "line_start" in given and has_line(options):
        values["line"] = tuple(options.line_start), tuple(options.line_end)
    if "radius" in given:
        shape = _as_typed(options.radius), _as_typed(options.k_factor)
        values["rounding"] = Rounding(*shape, given[segments_name(options)])
    return TurnRequest(**values)


def edited_objects(context: Any) -> list[Object]:
    """Return the active object, and then any others that are in Edit Mode with it."""
    active = context.active_object
    others = context.objects_in_mode if active.mode == "EDIT" else []
    return [active, *(obj for obj in others if obj != active)]


def vertex_count(obj: Any) -> int:
    mesh = obj.data
    return len(edit_bmesh(mesh).verts if mesh.is_editmode else mesh.vertices)


def get_options(options: Any, names: Iterable[str]) -> dict[str, Any]:
    """Copy these properties as plain values."""
    values = {name: getattr(options, name) for name in names}
    return {name: v if isinstance(v, str | int | float) else tuple(v) for name, v in values.items()}


def set_options(options: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        setattr(options, name, value)


def names_hinge(options: Any) -> bool:
    """Say whether the properties give the hinge, so that the selection doesn't."""
    request = request_of(options)
    placed = any(place is not None for place in (request.edge, request.axis, request.line))
    return placed or bool(options.hinge_object or request.fold or request.hinge)


def with_children(objects: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(each for obj in objects for each in (obj, *obj.children_recursive)))


def moving_objects(context: Any, options: Any) -> list[Any]:
    """Return the selected objects and, with Carry, the small ones that sit on them."""
    objects = list(context.selected_objects)
    if not options.carry:
        return objects
    others = fitting.shown(context.visible_objects)
    carrier = bpy.data.objects.get(options.carrier)
    along = fitting.riders(with_children(objects), others)
    return objects + [obj for obj in along if carrier not in with_children([obj])]


def piece_at(mesh: MeshArrays, vertex: int, weld: bool) -> list[int]:
    """List the vertices that are connected to this one."""
    if not 0 <= vertex < len(mesh.positions):
        raise HingeError("The mesh has changed since the piece was picked. Point at it again.")
    links, twins = mesh.edges, twins_for(mesh, weld)
    if twins is not None:
        links = np.concatenate((links, np.column_stack((np.arange(len(twins)), twins))))
    labels = components(len(mesh.positions), *links.T)
    return np.flatnonzero(labels == labels[vertex]).tolist()


def named_hinge(context: Any, options: Any) -> ObjectHinge:
    owner = hinge_owner(context, options)
    found = next((each for each in hinges(owner) if each.name == options.hinge), None)
    if found is None:
        raise HingeError(f'"{owner.name}" has no hinge "{options.hinge}". Pick one from its list.')
    return found


def mesh_turn(context: Any, options: Any) -> MeshTurn:
    objects, owner = edited_objects(context), hinge_owner(context, options)
    request = request_of(options)
    if owner not in objects:
        owner, request = objects[0], replace(request, edge=None, axis=object_axis(context, options))
    elif request.edge is None and request.axis is None and not options.hinge_object:
        owner = next((obj for obj in objects if _has_selected_edge(obj)), owner)
    if request.named_move == "piece" and request.axis is not None and options.piece >= 0:
        request = replace(request, move=piece_at(read_mesh(owner), options.piece, options.weld))
    if request.named_move in ("lid", "limb"):
        request = _with_vertices(owner, request)
        options.boundary = request.boundary.upper()
    return MeshTurn(owner, [obj for obj in objects if obj != owner], request)


def object_axis(context: Any, options: Any) -> Line:
    """Return the hinge's line, for turning something other than the mesh that has it."""
    request = request_of(options)
    edge, axis = request.edge, request.axis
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
    """Say whether the object may have a surface.

    Lamps, guide curves and wires are left out, so that Contact doesn't warn of each.
    """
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


def _with_vertices(obj: Any, request: TurnRequest) -> TurnRequest:
    """Name the vertices of a limb or a lid. A lid splits from its walls, unless it is extruded."""
    if request.axis is not None:
        raise HingeError(f"A {request.move} turns about one of its own edges. Pick one of those.")
    mesh = read_mesh(obj, selection=request.edge is None)
    edge = request.edge or tuple(hinge_from_selection(mesh, None).edges[0].tolist())
    if request.move == "limb":
        limb = find_limb(mesh, edge, request.weld)
        return replace(request, edge=edge, move=limb.vertices.tolist(), other_side=False)
    lid = find_lid(mesh, edge, request.other_side, bool(request.weld))
    boundary = "split" if request.boundary == "stretch" else request.boundary
    return replace(
        request, edge=edge, move=lid.vertices.tolist(), other_side=False, boundary=boundary
    )


def _has_selected_edge(obj: Any) -> bool:
    return obj.data.total_edge_sel > 0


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


def bend_request(context: Any, options: Any) -> tuple[Any, TurnRequest]:
    """Return the object to score or bend, and the request."""
    if (request := request_of(options)).axis is not None:
        raise HingeError(
            "The remembered hinge is not an edge of a mesh that can be changed. Pick an edge of "
            "the mesh itself, or draw a line across it."
        )
    objects: list[Any] = edited_objects(context)
    obj = next((each for each in objects if each.data.total_vert_sel), objects[0])
    if options.hinge_object and (obj := bpy.data.objects.get(options.hinge_object)) is None:
        raise HingeError(f'There is no object "{options.hinge_object}". Pick the hinge again.')
    return obj, request


def line_to_score(context: Any, options: Any) -> tuple[Any, Any]:
    """Return the object, and two world points."""
    obj, request = bend_request(context, options)
    return obj, request.line or selected_line(obj, request.edge)


def has_selected_hinge(context: Any, options: Any) -> bool:
    mesh = read_mesh(bend_request(context, options)[0], selection=True)
    try:
        next(find_hinge(mesh, None, False)[0].creases())
    except HingeError:
        return False
    return True


def _as_typed(value: float) -> float:
    """Return the number as it was typed: 0.44, where a float32 property holds 0.43999999761."""
    return float(str(np.float32(value)))
