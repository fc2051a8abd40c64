"""`export_scene.pga_model`, which is in the Folds panel and in File ▸ Export."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

_FORMATS = [
    ("GLB", "glTF Binary (.glb)", "One file, for the web and for game engines"),
    ("GLTF", "glTF (.gltf)", "Text, with its data and pictures in files beside it"),
    ("FBX", "FBX (.fbx)", "One file, for other 3D programs and for game engines"),
    ("USDZ", "USD Package (.usdz)", "One file, with its pictures"),
    ("USDC", "USD (.usdc)", "With its pictures in a folder beside it"),
]
_CLIPS = [
    ("ONE", "One Animation", "All of it, from the first key to the last"),
    ("MARKERS", "From Markers", "Each marker starts a clip of its name, up to the next marker"),
    ("EACH", "Each Joint", "A clip for each fold, hinge or slider that leads, which moves alone"),
]
_ENDINGS = (".glb", ".gltf", ".fbx", ".usd", ".usda", ".usdc", ".usdz")
_MENU: Any = bpy.types.TOPBAR_MT_file_export


class EXPORT_SCENE_OT_pga_model(bpy.types.Operator):
    """Save folds and hinges as glTF, FBX or USD, just as the viewport shows them"""

    bl_idname = "export_scene.pga_model"
    bl_label = "Export Model"

    filepath: StringProperty(name="File Path", subtype="FILE_PATH")  # type: ignore[valid-type]
    filter_glob: StringProperty(default="*.glb;*.gltf;*.fbx;*.usd*", options={"HIDDEN"})  # type: ignore[valid-type]
    check_existing: BoolProperty(default=True, options={"HIDDEN"})  # type: ignore[valid-type]
    file_format: EnumProperty(name="Format", items=_FORMATS)  # type: ignore[valid-type]
    use_selection: BoolProperty(  # type: ignore[valid-type]
        name="Selected Only",
        description="The selected objects and their children, instead of all that is visible",
        options={"SKIP_SAVE"},
    )
    animation: BoolProperty(  # type: ignore[valid-type]
        name="Animation",
        description="From the first key to the last, instead of the present frame only",
        default=True,
    )
    clips: EnumProperty(name="Clips", items=_CLIPS, options={"SKIP_SAVE"})  # type: ignore[valid-type]
    physics: BoolProperty(  # type: ignore[valid-type]
        name="Physics",
        description="For USD: bodies and joints with their limits, in place of an animation",
        options={"SKIP_SAVE"},
    )

    def draw(self, _: Any) -> None:
        layout: Any = self.layout
        layout.use_property_split, layout.use_property_decorate = True, False
        for name in ("file_format", "use_selection", "animation"):
            layout.prop(self, name)
        if self.file_format.startswith("USD"):
            layout.prop(self, "physics")
        else:
            row = layout.row()
            row.enabled = self.animation
            row.prop(self, "clips")

    def invoke(self, context: Any, _: Any) -> set[Any]:
        if not self.properties.is_property_set("use_selection"):
            self.use_selection = bool(context.selected_objects)
        if not self.properties.is_property_set("clips"):
            from ...scene.export.clips import clip_markers

            self.clips = "MARKERS" if clip_markers(context.scene) else "ONE"
        if not self.filepath:
            named = context.active_object.name if context.active_object else "Model"
            self.filepath = bpy.path.clean_name(named)
            if bpy.data.filepath:
                self.filepath = str(Path(bpy.data.filepath).with_suffix(".glb"))
        self._shown = ""
        self.check(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, _: Any) -> bool:
        """Choosing a format changes the name's ending, and typing an ending changes the format."""
        before = self.filepath, self.file_format
        ending = Path(self.filepath).suffix.lower()
        if getattr(self, "_shown", self.file_format) != self.file_format or ending not in _ENDINGS:
            stem = self.filepath[: -len(ending)] if ending in _ENDINGS else self.filepath
            if stem and not stem.endswith(("/", "\\")):
                self.filepath = f"{stem}.{self.file_format.lower()}"
        else:
            self.file_format = "USDC" if ending in (".usd", ".usda") else ending[1:].upper()
        self._shown = self.file_format
        return before != (self.filepath, self.file_format)

    def execute(self, context: Any) -> set[Any]:
        from ...errors import HingeError
        from ...findings import in_words
        from ...scene.export import export_model

        if not Path(self.filepath).suffix:
            self.check(context)
        objects = context.selected_objects if self.use_selection else None
        clips = self.clips.lower() if self.animation and self.clips != "ONE" else None
        options: dict[str, Any] = {"clips": clips, "physics": self.physics}
        if self.options.is_invoke:  # The file browser offers one of them for each format.
            is_usd = Path(self.filepath).suffix.lower().startswith(".usd")
            del options["clips" if is_usd else "physics"]
        try:
            exported = export_model(self.filepath, objects, animation=self.animation, **options)
        except HingeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        span = exported.frames
        frames = f", frames {span[0]} to {span[1]}" if span else ""
        if exported.clips:
            frames = f", with {in_words(exported.clips)}"
        self.report({"INFO"}, f'Exported "{exported.path.name}"{frames}')
        for warning in exported.warnings:
            self.report({"WARNING"}, warning)
        return {"FINISHED"}


def _menu_item(self: Any, _: Any) -> None:
    text = "Folded Model (.glb/.fbx/.usd)"
    self.layout.operator(EXPORT_SCENE_OT_pga_model.bl_idname, text=text)


def register() -> None:
    bpy.utils.register_class(EXPORT_SCENE_OT_pga_model)
    _MENU.append(_menu_item)


def unregister() -> None:
    _MENU.remove(_menu_item)
    bpy.utils.unregister_class(EXPORT_SCENE_OT_pga_model)
