"""The options, defined once for the operators and for the sidebar's settings."""

import math
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from ..options import BEND_SEGMENTS, FRAMES, K_FACTOR, MAX_SEGMENTS
from .preferences import keep_editable, keeps_editable

VERIFY_UP_TO = 100_000
# No operator starts from what an earlier call left behind.
FRESH: Any = {"SKIP_SAVE"}
HIDDEN: Any = {"SKIP_SAVE", "HIDDEN"}
BEND_SHAPE = {
    "radius": FloatProperty(
        name="Radius",
        description="The bend's inner radius. With 0, the corner is sharp",
        subtype="DISTANCE",
        min=0.0,
        step=1,
        precision=4,
        options=FRESH,
    ),
    "k_factor": FloatProperty(
        name="K-Factor",
        description="Where the layer that keeps its length lies, from 0 (inside) to 1 (outside)",
        subtype="FACTOR",
        default=K_FACTOR,
        min=0.0,
        max=1.0,
        options=FRESH,
    ),
    "bend_segments": IntProperty(
        name="Segments",
        description="The number of steps round the radius",
        default=BEND_SEGMENTS,
        min=1,
        max=MAX_SEGMENTS,
        soft_max=64,
        options=FRESH,
    ),
}
_GOALS = [
    ("ANGLE", "Angle", "Turn by an angle", 0),
    ("FOLD_ANGLE", "Fold Angle", "End at a fold angle: 0° is flat, and a valley is positive", 1),
    ("ALIGN", "Align", "Make a moving face or edge parallel to another", 2),
    ("REACH", "Reach", "Land a moving point on a point, an edge's line or a face's plane", 3),
    ("CONTACT", "Contact", "Turn until something is touched", 4),
]
_MOVES = [
    ("AUTO", "Auto", "What is selected besides the hinge, or else the flap, or else the piece"),
    ("FLAP", "Flap", "The smaller side of the hinge"),
    ("PIECE", "Piece", "All that is connected to the hinge"),
    ("SELECTION", "Selection", "The selected vertices"),
    ("ALL", "All", "The whole mesh"),
    ("LID", "Lid", "The flat top beside the hinge, parted from the walls of a closed shape"),
    ("BEND", "Bend", "The smaller half of a solid or a sheet, bent right through at the hinge"),
    ("LIMB", "Limb", "An ear, a tail or a fin that grows from a narrow root at the hinge"),
]
_BOUNDARIES = [
    ("STRETCH", "Stretch", "Faces between the moving and the still part stretch"),
    ("SPLIT", "Split", "Part the moving faces from the rest, as a lid opens"),
    ("EXTRUDE", "Extrude", "Sweep the border of the moving faces into new faces"),
]
_OBSTACLES = [
    ("VISIBLE", "Visible Objects", "Stop at the mesh's own still faces, and at any visible object"),
    ("SELECTED", "Selected Objects", "Stop at the mesh's own still faces, and at selected objects"),
    ("SELF", "This Mesh", "Stop only at the mesh's own still faces"),
]
_ELEMENTS = [
    ("NONE", "None", "Nothing has been picked"),
    ("POINT", "Point", "The location"),
    ("LINE", "Line", "The line through the location, along the direction"),
    ("PLANE", "Plane", "The plane through the location, facing the direction"),
]
_WHAT_MOVES: dict[str, Any] = {
    "move": EnumProperty(name="Move", description="What swings", items=_MOVES, options=FRESH),
    "other_side": BoolProperty(
        name="Other Side", description="Keep the flap still and swing the rest", options=FRESH
    ),
    "boundary": EnumProperty(
        name="Boundary",
        description="What happens where moving faces meet still ones, away from the hinge",
        items=_BOUNDARIES,
        options=FRESH,
    ),
    "segments": IntProperty(
        name="Segments",
        description="The number of steps in the sweep",
        default=1,
        min=1,
        max=MAX_SEGMENTS,
        soft_max=64,
        options=FRESH,
    ),
    "weld": BoolProperty(
        name="Treat as Welded",
        description="Treat vertices at the same place as joined, without merging them",
        options=FRESH,
    ),
    "carry": BoolProperty(
        name="Carry",
        description="Take along the loose pieces and child objects that sit on what moves",
        options=FRESH,
    ),
    "obstacles": EnumProperty(
        name="Stop At", description="What Contact stops at", items=_OBSTACLES, options=FRESH
    ),
}
_KEEP = BoolProperty(
    name="Keep Editable",
    description="Make a fold or a hinge that can be changed and animated later",
    options=FRESH,
)
_CARRIER = StringProperty(
    name="Fixed To",
    description="The object that the hinge is fixed to, such as a door's frame",
    options=FRESH,
)
_DRAGGING = {
    "keep": _KEEP,
    "fold": StringProperty(
        name="Fold", description="The name of an editable fold to turn", options=HIDDEN
    ),
    "paper": BoolProperty(
        name="Paper",
        description="Give a sheet that is folded flat a little thickness, to part its layers",
        options=HIDDEN,
    ),
    "pick": BoolProperty(
        name="Pick",
        description="When invoked, drag what is under the cursor, or else let the event pass",
        options=HIDDEN,
    ),
    "start": EnumProperty(
        name="Start",
        items=[
            ("HINGE", "Hinge", "Drag about the hinge"),
            ("NUMBER", "Number", "Turn what is under the cursor, if the event is a digit"),
            ("LINE", "Line", "Draw a line across the mesh first, and bend it there"),
        ],
        options=HIDDEN,
    ),
}
PICK_OPTIONS = {
    "role": EnumProperty(
        name="Role",
        items=[
            ("HINGE", "Hinge", "The edge to turn about"),
            ("SOURCE", "Source", "What Align or Reach moves"),
            ("TARGET", "Target", "Where Align or Reach takes it"),
        ],
        options=FRESH,
    ),
    "use": EnumProperty(
        name="Use",
        items=[
            ("SELECTION", "Selection", "The active vertex, edge or face"),
            ("POINTER", "Pointer", "What is clicked next"),
            ("CURSOR", "3D Cursor", "The 3D cursor"),
            ("NOTHING", "Nothing", "Forget what was picked"),
        ],
        options=FRESH,
    ),
}


def _line_end(name: str) -> Any:
    return FloatVectorProperty(
        name=f"Line {name}",
        description="A point on the surface, in world space, through which the score runs",
        subtype="TRANSLATION",
        precision=4,
        options=FRESH,
    )


LINE = {
    "line_start": _line_end("Start"),
    "line_end": _line_end("End"),
    "layers": BoolProperty(
        name="All Layers",
        description="Also go through everything that lies in front of the line or behind it",
        options=FRESH,
    ),
}


def has_line(options: Any) -> bool:
    return bool(any(options.line_start) or any(options.line_end))


def segments_name(options: Any) -> str:
    """Name the property that holds a bend's segments.

    An operator that can also extrude keeps `segments` for that.
    """
    return "bend_segments" if hasattr(options, "bend_segments") else "segments"


def _how_far(goals: Any) -> dict[str, Any]:
    return {
        "angle": FloatProperty(
            name="Angle",
            description="How far to turn, the fold angle to end at, or the limit for Contact",
            subtype="ANGLE",
            default=math.pi / 2,
            soft_min=-math.tau,
            soft_max=math.tau,
            step=100,
            precision=5,
            options=FRESH,
        ),
        "goal": EnumProperty(
            name="Goal", description="What decides the angle", items=goals, options=FRESH
        ),
    }


def _place(prefix: str, name: str) -> dict[str, Any]:
    return {
        f"{prefix}_location": FloatVectorProperty(
            name=f"{name} Location",
            description="A point on it, in world space",
            subtype="TRANSLATION",
            options=FRESH,
        ),
        f"{prefix}_direction": FloatVectorProperty(
            name=f"{name} Direction",
            description="A line's direction or a plane's normal, in world space",
            subtype="XYZ",
            options=FRESH,
        ),
    }


def _element(role: str, description: str) -> dict[str, Any]:
    name = role.capitalize()
    kind = EnumProperty(name=name, description=description, items=_ELEMENTS, options=FRESH)
    return {f"{role}_type": kind} | _place(role, name)


_HINGE = {
    "edge": IntVectorProperty(
        name="Edge",
        description="The hinge's two vertices. Without these or an axis, it is the selected edge",
        size=2,
        default=(-1, -1),
        options=HIDDEN,
    ),
    "hinge_object": StringProperty(
        name="Hinge Object",
        description="The mesh object that has the hinge edge, if not the active one",
        options=HIDDEN,
    ),
} | _place("axis", "Axis")
_ENDS = _element("source", "The moving element") | _element("target", "Where the source should go")
_SWING = _how_far([goal for goal in _GOALS if goal[0] != "FOLD_ANGLE"]) | _HINGE | _ENDS
_TURN = _how_far(_GOALS) | _WHAT_MOVES | BEND_SHAPE

SETTINGS = _TURN | {
    "keep": BoolProperty(**_KEEP.keywords, get=keeps_editable, set=keep_editable),
    "carry": BoolProperty(**_WHAT_MOVES["carry"].keywords | {"default": True}),
}
_DISTANCE = FloatProperty(
    name="Distance", description="How far to slide", subtype="DISTANCE", precision=4, options=FRESH
)
_NAME = StringProperty(name="Name", description="The joint's name", options=FRESH)
_JOINT = {
    "carrier": _CARRIER,
    "carry": BoolProperty(
        name="Carry",
        description="Take along the knobs and the pins that sit on what moves",
        options=FRESH,
    ),
}
_KINDS = {
    "pin": BoolProperty(
        name="Pin",
        description="Close a loop here: keep the object joined to what it is fixed to",
        options=FRESH,
    ),
    "each_copy": BoolProperty(
        name="Each Copy",
        description="Make objects of a Mirror's or an Array's copies, and hinge each by itself",
        options=FRESH,
    ),
}
OBJECT_OPTIONS = _SWING | _DRAGGING | _JOINT | _KINDS
OBJECT_OPTIONS |= {
    "distance": _DISTANCE,
    "hinge": StringProperty(
        name="Hinge", description="The name of a hinge to turn", options=HIDDEN
    ),
}


_TIMING = {
    "opens": BoolProperty(
        name="Open", description="Start where it has gone all the way, and end at 0", options=FRESH
    ),
    "animate": BoolProperty(
        name="Animate", description="Swing over a range of frames", options=FRESH
    ),
    "frames": IntVectorProperty(
        name="Frames",
        description="The frames at which it starts and has swung",
        size=2,
        default=FRAMES,
        options=FRESH,
    ),
    "use_limits": BoolProperty(
        name="Limits", description="Stop at a smallest and a largest value", options=FRESH
    ),
}
PIN_OPTIONS = _HINGE | _JOINT | {"name": _NAME}
SLIDER_OPTIONS = PIN_OPTIONS | _TIMING
SLIDER_OPTIONS |= {
    "distance": _DISTANCE,
    "limits": FloatVectorProperty(
        name="Between",
        description="The smallest and the largest distance",
        size=2,
        unit="LENGTH",
        default=(0, 1),
        options=FRESH,
    ),
}
HINGE_OPTIONS = _SWING | PIN_OPTIONS | _KINDS | _TIMING
HINGE_OPTIONS |= {
    "limits": FloatVectorProperty(
        name="Between",
        description="The smallest and the largest angle",
        size=2,
        unit="ROTATION",
        default=(0, math.pi),
        options=FRESH,
    ),
}
MESH_OPTIONS = _TURN | _HINGE | _ENDS | LINE | _DRAGGING
MESH_OPTIONS["piece"] = IntProperty(
    name="Piece",
    description="With an axis, a vertex of the piece that turns about it",
    default=-1,
    options=HIDDEN,
)
MESH_OPTIONS["verify"] = BoolProperty(
    name="Verify",
    description=(
        "Check the stored mesh against the edges and faces as the motor carried them. Unless set, "
        f"this is on for meshes of up to {VERIFY_UP_TO:,} vertices"
    ),
    default=True,
    options=FRESH,
)


class PGARotateSettings(bpy.types.PropertyGroup):
    __annotations__ = SETTINGS


def settings(context: Any) -> Any:
    return context.window_manager.pga_rotate


def register() -> None:
    bpy.utils.register_class(PGARotateSettings)
    owner: Any = bpy.types.WindowManager
    owner.pga_rotate = PointerProperty(type=PGARotateSettings)


def unregister() -> None:
    owner: Any = bpy.types.WindowManager
    manager: Any = bpy.context.window_manager
    manager.property_unset("pga_rotate")
    del owner.pga_rotate
    bpy.utils.unregister_class(PGARotateSettings)
