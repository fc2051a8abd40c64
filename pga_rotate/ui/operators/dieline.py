"""`import_scene.pga_dieline`, and its options in the file browser and the redo panel."""

import math
import textwrap
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    StringProperty,
)

from ...options import DRAWING_FORMATS, K_FACTOR, METRES, ROLES
from ..properties import FRESH, HIDDEN
from ..state import viewport
from .base import Patient, refusing

_ICONS = {"guess": "QUESTION", "repair": "MODIFIER", "fault": "ERROR", "blank": "MESH_PLANE"}
_LETTERS = 46
_MOST_STYLES, _MOST_NOTES = 40, 10
# Scripts get these only if they ask, since they change where things are and what they are called.
_ON_BY_HAND = ("name_folds", "upright")
_UNITS = {
    "mm": "Millimetres",
    "cm": "Centimetres",
    "m": "Metres",
    "in": "Inches",
    "pt": "Points (72 an Inch)",
    "px": "Pixels (96 an Inch)",
}
_MENU: Any = bpy.types.TOPBAR_MT_file_import


def draw(layout: Any, options: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    for name in ("angle", "thickness", "unit", "artwork", "inside_artwork"):
        layout.prop(options, name)
    if options.filepath.lower().endswith((".pdf", ".ai")):
        layout.prop(options, "page")
    layout.prop(options, "radius")
    if options.radius or options.filepath.lower().endswith(".dxf"):
        layout.prop(options, "k_factor")
    for name in ("close", "upright", "name_folds", "animate"):
        layout.prop(options, name)
    if options.animate:
        layout.row(align=True).prop(options, "frames")
        layout.prop(options, "opens")
    if options.styles:
        layout.label(text="Line Styles")
        _draw_styles(layout.column(align=True), options.styles)
    if options.notes:
        _draw_notes(layout.box(), options.notes.splitlines())
        layout.label(text="To change one line: right-click, Correct Lines")


def _draw_styles(column: Any, styles: Any) -> None:
    column.use_property_split = False
    for style in styles[:_MOST_STYLES]:
        split = column.split(factor=0.66, align=True)
        row = split.row()
        swatch = row.row()
        swatch.ui_units_x = 0.8
        swatch.prop(style, "colour", text="")
        row.label(text=style.name, translate=False)
        split.prop(style, "role", text="")
    if len(styles) > _MOST_STYLES:
        column.label(text=f"{len(styles) - _MOST_STYLES} smaller styles are not listed.")


def _draw_notes(box: Any, notes: list[str]) -> None:
    """Draw the notes, each of which is its kind, a space, and its text."""
    for note in notes[:_MOST_NOTES]:
        kind, _, text = note.partition(" ")
        column = box.column(align=True)
        column.scale_y = 0.75
        for number, line in enumerate(textwrap.wrap(text, _LETTERS)):
            icon = "BLANK1" if number else _ICONS.get(kind, "INFO")
            column.label(text=line, icon=icon, translate=False)
    if len(notes) > _MOST_NOTES:
        box.label(text=f"{len(notes) - _MOST_NOTES} more are in the Info editor.")


class PGA_PG_line_style(bpy.types.PropertyGroup):
    __annotations__ = {
        "role": EnumProperty(
            name="Role",
            description="What the lines in this style are",
            items=[(role.upper(), role.title(), about) for role, about in ROLES.items()],
        ),
        "found": StringProperty(description="The role that was found, and empty once one is given"),
        "colour": FloatVectorProperty(name="Colour", subtype="COLOR_GAMMA", min=0, max=1),
        "file": IntProperty(description="Which of the files has it"),
    }


class IMPORT_SCENE_OT_pga_dieline(Patient, bpy.types.Operator):
    """Fold a dieline or a crease pattern from an SVG, DXF, PDF, AI, CF2, FOLD, CP or OPX file"""

    bl_idname = "import_scene.pga_dieline"
    bl_label = "Import Dieline"
    bl_options = {"REGISTER", "UNDO"}
    _browsing = _pausing = False

    __annotations__ = {
        "filepath": StringProperty(name="File", subtype="FILE_PATH", options=HIDDEN),
        "directory": StringProperty(subtype="DIR_PATH", options=HIDDEN),
        "files": CollectionProperty(type=bpy.types.OperatorFileListElement, options=HIDDEN),
        "filter_glob": StringProperty(
            default=";".join(f"*{s}" for s in DRAWING_FORMATS), options=HIDDEN
        ),
        "angle": FloatProperty(
            name="Angle",
            description="For creases with no angle in the file. Negative keeps the print outside",
            subtype="ANGLE",
            default=-math.pi / 2,
            min=-math.pi,
            max=math.pi,
            step=100,
            options=FRESH,
        ),
        "unit": EnumProperty(
            name="Unit",
            description="What one unit of the drawing measures",
            items=[
                ("AUTO", "From the File", "As the file says, or else a guess"),
                *((unit.upper(), _UNITS[unit], "") for unit in METRES),
            ],
            options=FRESH,
        ),
        "thickness": FloatProperty(
            name="Thickness",
            description="Of the board. Unless it is set, a crease pattern gets none",
            subtype="DISTANCE",
            default=0.0004,
            min=0,
            soft_max=0.01,
            step=0.01,
            precision=4,
            options=FRESH,
        ),
        "artwork": StringProperty(
            name="Artwork",
            description="An image of the drawing's whole page, to print on the outside",
            subtype="FILE_PATH",
            options=FRESH,
        ),
        "inside_artwork": StringProperty(
            name="Inside",
            description="An image of the page's back, turned over from left to right",
            subtype="FILE_PATH",
            options=FRESH,
        ),
        "close": BoolProperty(
            name="Close Corners",
            description="Solve the angles that bring a net's or a tray's edges together",
            options=FRESH,
        ),
        "radius": FloatProperty(
            name="Radius",
            description="Inside every bend, for a plate. At 0 the file's counts, if it gives one",
            subtype="DISTANCE",
            min=0,
            soft_max=0.05,
            step=0.01,
            precision=4,
            options=FRESH,
        ),
        "k_factor": FloatProperty(
            name="K-Factor",
            description="Where in a plate the layer lies that keeps its length: 0 is the inside",
            default=K_FACTOR,
            min=0,
            max=1,
            options=FRESH,
        ),
        "upright": BoolProperty(
            name="Stand Up",
            description="Close above the floor, on the base. The flat blank then lies print down",
            options=FRESH,
        ),
        "opens": BoolProperty(name="Open", description="Start closed, and end flat", options=FRESH),
        "name_folds": BoolProperty(
            name="Name by Place",
            description="Name the folds for where they are in the drawing, and not by number",
            options=FRESH,
        ),
        "page": IntProperty(
            name="Page",
            description="Of a PDF. At 0, the first that shows a blank",
            min=0,
            options=FRESH,
        ),
        "animate": BoolProperty(
            name="Animate", description="Close over a range of frames", default=True
        ),
        "frames": IntVectorProperty(
            name="Frames",
            description="The frames at which the blank is flat and closed",
            size=2,
            default=(1, 100),
        ),
        "styles": CollectionProperty(type=PGA_PG_line_style, options=FRESH),
        "styles_page": IntProperty(description="The page that the styles are of", options=HIDDEN),
        "notes": StringProperty(description="What the import had to tell", options=HIDDEN),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.mode != "OBJECT":
            cls.poll_message_set("Switch to Object Mode.")
        return bool(context.mode == "OBJECT")

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        for name in _ON_BY_HAND:
            if not self.properties.is_property_set(name):
                setattr(self, name, True)
        if self.filepath or self.files:  # dropped
            return self.start(context)
        self._browsing = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self: Any, context: Any) -> Any:
        from ...scene.dieline import all_or_nothing
        from .dieline_actions import import_files

        if self._browsing:
            # Blender gives no redo panel to an operator that ends as the file browser closes. So
            # this goes on as a modal one, in the viewport where the panel is to be.
            self._browsing, self._pausing = False, True
            with context.temp_override(**viewport(context)):
                return self.start(context)
        if self._pausing:
            self._pausing = False
            return None  # To `start`, that is work left to do.
        with all_or_nothing():
            return refusing(self, lambda: import_files(self, context))

    def cancel(self: Any, context: Any) -> None:
        if not self._browsing:
            super().cancel(context)

    def draw(self, context: Any) -> None:
        draw(self.layout, self)


class IO_FH_pga_dieline(bpy.types.FileHandler):
    bl_idname = "IO_FH_pga_dieline"
    bl_label = "Dieline"
    bl_import_operator = IMPORT_SCENE_OT_pga_dieline.bl_idname
    bl_file_extensions = ";".join(DRAWING_FORMATS)

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return context.area is not None and context.area.type in ("VIEW_3D", "OUTLINER")


def _menu_entry(menu: Any, _: Any) -> None:
    text = "Dieline (.svg, .dxf, .pdf, .ai, .cf2, .fold, .cp, .opx)"
    menu.layout.operator(IMPORT_SCENE_OT_pga_dieline.bl_idname, text=text)


_register, _unregister = bpy.utils.register_classes_factory(
    (PGA_PG_line_style, IMPORT_SCENE_OT_pga_dieline, IO_FH_pga_dieline)
)


def register() -> None:
    _register()
    _MENU.append(_menu_entry)


def unregister() -> None:
    _MENU.remove(_menu_entry)
    _unregister()
