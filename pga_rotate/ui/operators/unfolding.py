"""`object.pga_unfold` and `export_scene.pga_pattern`, with their panel and menu entries."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntVectorProperty, StringProperty

from ...options import FOLDS_KEY, K_FACTOR, PAGES, PATTERN_FORMATS, UNFOLDED_KEY
from ..panels.forms import HingeTab
from .base import Patient, allowed, refusing

_MATERIALS = [
    ("AUTO", "Auto", "A plate if it is a thin solid of even thickness, and otherwise paper"),
    ("PAPER", "Paper", "Cut the surface open, at its marked seams and as few others as it takes"),
    ("PLATE", "Plate", "Straighten the bends of a solid of even thickness"),
]
_PAGES = [
    ("NONE", "Any Size", "As large as it takes"),
    *(
        (name.upper(), name, f"{w * 1000:.0f} × {h * 1000:.0f} mm")
        for name, (w, h) in PAGES.items()
    ),
]
_FORMATS = [
    ("PDF", "PDF (.pdf)", "Pages to print"),
    ("SVG", "SVG (.svg)", "For a drawing program or a cutting plotter"),
    ("DXF", "DXF (.dxf)", "For a laser cutter and a press brake"),
    ("FOLD", "FOLD (.fold)", "For origami programs"),
]
_PRINTING = {
    "page": EnumProperty(
        name="Page", description="The paper that each piece must fit", items=_PAGES
    ),
    "scale": FloatProperty(
        name="Scale",
        description="The size on paper, as a share of the model's",
        default=1.0,
        min=1e-6,
        soft_min=0.001,
        soft_max=10.0,
        precision=4,
        step=1,
    ),
}
_TAB_ROOM = 0.006  # metres that unfolding leaves for tabs, which are chosen later
_handlers: list[Any] = []


def _page(operator: Any) -> str | None:
    return None if operator.page == "NONE" else operator.page


def _scale(operator: Any, context: Any) -> float:
    """Return the metres on the paper for each unit of the model.

    A scene that is modelled in millimetres says so by its unit scale.
    """
    units = context.scene.unit_settings
    return operator.scale * (1.0 if units.system == "NONE" else units.scale_length)


class OBJECT_OT_pga_unfold(Patient, bpy.types.Operator):
    """Open the active model into flat pieces that fold back into it. \
On a piece, unfold its model again, with the seams that you have marked"""

    bl_idname = "object.pga_unfold"
    bl_label = "Unfold"
    bl_options = {"REGISTER", "UNDO"}

    __annotations__ = _PRINTING | {
        "material": EnumProperty(name="Material", items=_MATERIALS),
        "k_factor": FloatProperty(
            name="K-Factor",
            description="Where the layer lies that keeps its length: 0 inside a bend, 1 outside",
            default=K_FACTOR,
            min=0.0,
            max=1.0,
        ),
        "animate": BoolProperty(name="Animate", description="Open on the timeline", default=True),
        "frames": IntVectorProperty(
            name="Flat, Closed",
            description="The frames at which the pieces are flat and closed",
            size=2,
            default=(60, 1),
        ),
        "hide_model": BoolProperty(
            name="Hide Model", description="Show the pieces in the model's place", default=True
        ),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        obj = context.active_object
        usable = obj is not None and obj.type == "MESH" and obj.mode in ("OBJECT", "EDIT")
        return allowed(cls, "" if usable else "Select a mesh, in Object or Edit Mode.")

    def draw(self: Any, context: Any) -> None:
        layout = self.layout
        layout.use_property_split = True
        names = ["material", *["k_factor"] * (self.material != "PAPER"), "page"]
        names += ["scale"] * (self.page != "NONE") + ["animate"] + ["frames"] * self.animate
        for name in (*names, "hide_model"):
            layout.row(align=True).prop(self, name)

    def execute(self, context: Any) -> set[Any]:
        return refusing(self, lambda: self._unfold(context))

    def _unfold(self: Any, context: Any) -> set[Any]:
        from ...errors import HingeError
        from ...findings import counted
        from ...scene.folds.record import load
        from ...scene.guard import guarded
        from ...scene.unfolding import again
        from ...scene.unfolding.pieces import page_for_model, unfolding
        from ...scene.waiting import wait_for

        editing = context.active_object.mode == "EDIT"
        if editing:
            bpy.ops.object.mode_set(mode="OBJECT")
        model = again.model_of(context.active_object)
        old = again.pieces_of(model)
        seams = again.marked_seams(old)
        page = page_for_model(_page(self), _scale(self, context), _TAB_ROOM)
        frames = tuple(self.frames) if self.animate else None
        how = self.material.lower(), None, self.k_factor, page, frames, seams

        def steps() -> Generator[float, None, Any]:
            """Unfold, and return any refusal.

            Between events, nothing would report one that is raised.
            """
            try:
                with guarded():
                    return (yield from unfolding(model, *how))
            except HingeError as error:
                return error

        if isinstance(pieces := wait_for(str, steps()), HingeError):
            if editing:
                bpy.ops.object.mode_set(mode="EDIT")
            raise pieces
        again.replace_pieces(model, old, pieces, seams)
        for obj in context.selected_objects:
            obj.select_set(False)
        for piece in pieces:
            piece.select_set(True)
            if self.page != "NONE":
                piece[UNFOLDED_KEY].update({"page": self.page, "scale": self.scale})
        context.view_layer.objects.active = pieces[0]
        if model.name in context.view_layer.objects:
            model.hide_set(self.hide_model)
            model.hide_render = self.hide_model
        count = sum(len(load(piece).listed) for piece in pieces)
        text = f"{counted(len(pieces), 'piece', 'pieces')} with {counted(count, 'fold', 'folds')}"
        self.report({"INFO"}, text + f", flat at frame {self.frames[0]}" * bool(frames and count))
        return {"FINISHED"}

    def _show(self: Any, context: Any) -> None:
        super()._show(context)
        context.workspace.status_text_set(f"Unfolding: {self._patience.share:.0%}. Esc to cancel.")


class EXPORT_SCENE_OT_pga_pattern(bpy.types.Operator):
    """Save the flat shape of the selected objects, to print or cut"""

    bl_idname = "export_scene.pga_pattern"
    bl_label = "Export Pattern"

    __annotations__ = {
        "filepath": StringProperty(name="File Path", subtype="FILE_PATH"),
        "filter_glob": StringProperty(default="*.pdf;*.svg;*.dxf;*.fold", options={"HIDDEN"}),
        "check_existing": BoolProperty(default=True, options={"HIDDEN"}),
        "file_format": EnumProperty(name="Format", items=_FORMATS),
        **_PRINTING,
        "tabs": FloatProperty(
            name="Tabs",
            description="The width of glue tabs on the paper, or 0 for none",
            min=0.0,
            soft_max=0.05,
            step=0.1,
            precision=4,
            unit="LENGTH",
        ),
        "labels": BoolProperty(name="Labels", description="Number the edges that meet"),
        "artwork": BoolProperty(name="Artwork", description="Print colours and pictures"),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        return allowed(
            cls, "" if _chosen(context) else "Select flat pieces, or objects with folds."
        )

    def invoke(self: Any, context: Any, _: Any) -> set[Any]:
        first = _chosen(context)[0]
        stored = first.get(UNFOLDED_KEY)
        if hasattr(stored, "get") and stored.get("page") in (item[0] for item in _PAGES):
            self.page, self.scale = stored["page"], stored.get("scale", 1.0)
        if not self.filepath:
            self.filepath = bpy.path.clean_name(first.name)
        self._shown = ""
        self.check(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self: Any, _: Any) -> bool:
        """Choosing a format changes the name's ending, and typing an ending changes the format."""
        before, ending = (self.filepath, self.file_format), Path(self.filepath).suffix.lower()
        known = ending in PATTERN_FORMATS
        if known and getattr(self, "_shown", self.file_format) == self.file_format:
            self.file_format = ending[1:].upper()
        elif (stem := self.filepath[: -len(ending)] if known else self.filepath)[-1:] not in "/\\":
            self.filepath = f"{stem}.{self.file_format.lower()}"
        self._shown = self.file_format
        return before != (self.filepath, self.file_format)

    def execute(self, context: Any) -> set[Any]:
        return refusing(self, lambda: self._export(context))

    def _export(self: Any, context: Any) -> set[Any]:
        from ...findings import counted
        from ...scene.unfolding import export_pattern

        if not Path(self.filepath).suffix:
            self.check(context)
        scale = _scale(self, context)
        written = export_pattern(
            self.filepath,
            _chosen(context),
            tabs=self.tabs * scale / self.scale,
            labels=self.labels,
            artwork=self.artwork,
            page=_page(self),
            scale=scale,
        )
        pages = counted(written.pages, "page", "pages")
        self.report({"INFO"}, f'Exported "{written.path.name}", {pages}')
        for warning in written.warnings:
            self.report({"WARNING"}, warning)
        return {"FINISHED"}


def _chosen(context: Any) -> list[Any]:
    """Return the selected meshes that have folds or are pieces, or else all the selected ones."""
    meshes = [obj for obj in getattr(context, "selected_objects", ()) if obj.type == "MESH"]
    return [obj for obj in meshes if FOLDS_KEY in obj or UNFOLDED_KEY in obj] or meshes


class VIEW3D_PT_pga_unfold(HingeTab, bpy.types.Panel):
    bl_label = "Unfold"
    bl_order = 5

    @classmethod
    def poll(cls, context: Any) -> bool:
        return getattr(context.active_object, "type", "") == "MESH"

    def draw(self: Any, context: Any) -> None:
        obj, column = context.active_object, self.layout.column()
        again = obj is not None and UNFOLDED_KEY in obj
        column.operator(OBJECT_OT_pga_unfold.bl_idname, text="Unfold" + " Again" * again, icon="UV")
        column.operator(EXPORT_SCENE_OT_pga_pattern.bl_idname, icon="EXPORT")
        if again:
            column.label(text="Mark seams to move the cuts", icon="INFO")


def _draw_cuts() -> None:
    context: Any = bpy.context
    pieces = [
        obj for obj in context.selected_objects if UNFOLDED_KEY in obj and obj.mode == "OBJECT"
    ]
    if pieces and context.space_data.overlay.show_overlays:
        from ..viewport.cut_overlay import draw_cuts

        draw_cuts(context, pieces)


def _object_menu(self: Any, _: Any) -> None:
    self.layout.operator_context = "INVOKE_DEFAULT"
    self.layout.operator(OBJECT_OT_pga_unfold.bl_idname)


def _export_menu(self: Any, _: Any) -> None:
    text = "Flat Pattern (.pdf/.svg/.dxf/.fold)"
    self.layout.operator(EXPORT_SCENE_OT_pga_pattern.bl_idname, text=text)


_CLASSES = OBJECT_OT_pga_unfold, EXPORT_SCENE_OT_pga_pattern, VIEW3D_PT_pga_unfold
_MENUS = {"VIEW3D_MT_object": _object_menu, "TOPBAR_MT_file_export": _export_menu}


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for name, entry in _MENUS.items():
        getattr(bpy.types, name).append(entry)
    _handlers.append(bpy.types.SpaceView3D.draw_handler_add(_draw_cuts, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    while _handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_handlers.pop(), "WINDOW")
    for name, entry in _MENUS.items():
        getattr(bpy.types, name).remove(entry)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
