"""The modes, scenes and dependency graphs that some of Blender's work needs, and the way back."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import Object

from .mesh.read import editor_of, mesh_of


@contextmanager
def object_mode(obj: Object) -> Iterator[None]:
    """Leave Edit Mode meanwhile.

    Afterwards the same objects are in Edit Mode, and the same ones selected and active.
    """
    if not mesh_of(obj).is_editmode:
        yield
        return
    layer = bpy.context.view_layer
    assert layer is not None
    editor, active, selected = editor_of(obj), layer.objects.active, set(layer.objects.selected)
    editing = {other for other in layer.objects if other.mode == "EDIT"}
    _set_mode(editor, "OBJECT")
    make_undo_keep_the_whole_file()
    try:
        yield
    finally:
        # Blender takes whatever is selected into Edit Mode.
        for other in selected ^ editing:
            other.select_set(other in editing)
        _set_mode(editor, "EDIT")
        for other in selected ^ editing:
            other.select_set(other in selected)
        layer.objects.active = active


def _set_mode(obj: Object, mode: str) -> None:
    assert bpy.context.view_layer is not None
    bpy.context.view_layer.objects.active = obj
    with bpy.context.temp_override(active_object=obj, object=obj):
        bpy.ops.object.mode_set(mode=mode)  # type: ignore[arg-type]


def make_undo_keep_the_whole_file() -> None:
    """Edit Mode's undo steps hold the mesh, but not its hooks, nor where its children are.

    Once a data-block has come or gone, Blender stores the whole file along with the next step.
    """
    bpy.data.meshes.remove(bpy.data.meshes.new(".pga_rotate"))


@contextmanager
def passing_scene(obj: Any, *data: Any, **more: Any) -> Iterator[None]:
    """Have operators act on this object in a scene of its own, and leave the user's alone.

    Afterwards the object is deleted, and `data` with it.
    """
    scene: Any = bpy.data.scenes.new(".pga_rotate")
    try:
        scene.collection.objects.link(obj)
        layer = scene.view_layers[0]
        layer.objects.active = obj
        override: dict[str, Any] = {"scene": scene, "view_layer": layer, "object": obj, **more}
        with _keeping_the_tool(), bpy.context.temp_override(active_object=obj, **override):
            yield
    finally:
        # Nothing else uses these, and unlinking would look through the whole file for users.
        scene.user_clear()
        bpy.data.scenes.remove(scene, do_unlink=False)
        bpy.data.objects.remove(obj, do_unlink=False)
        if data:
            bpy.data.batch_remove(data)


@contextmanager
def _keeping_the_tool() -> Iterator[None]:
    """Afterwards, take up the tool again that the user had.

    A change of mode in another scene makes Blender put down the tool in the user's hand.
    """
    context: Any = bpy.context
    held = [
        (window, area, tool.idname)
        for window in context.window_manager.windows
        if (tool := window.workspace.tools.from_space_view3d_mode(context.mode))
        for area in [area for area in window.screen.areas if area.type == "VIEW_3D"][:1]
    ]
    try:
        yield
    finally:
        for window, area, name in () if bpy.app.background else held:
            with context.temp_override(window=window, area=area):
                bpy.ops.wm.tool_set_by_id(name=name)


@contextmanager
def evaluated(objects: Sequence[Any]) -> Iterator[Any]:
    """Yield a dependency graph that has all these objects. Blender leaves out hidden ones."""
    context: Any = bpy.context
    context.view_layer.update()
    with ExitStack() as restore:
        for obj in objects:
            if obj.visible_get():
                continue
            if obj.hide_viewport:
                restore.callback(setattr, obj, "hide_viewport", True)
                obj.hide_viewport = False
            if context.scene.collection not in obj.users_collection:
                context.scene.collection.objects.link(obj)
                restore.callback(context.scene.collection.objects.unlink, obj)
            if obj.hide_get():
                restore.callback(obj.hide_set, True)
                obj.hide_set(False)
        yield context.evaluated_depsgraph_get()
    context.view_layer.update()
