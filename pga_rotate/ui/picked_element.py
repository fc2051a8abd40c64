"""One remembered vertex, edge or face, which follows its mesh as that moves."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Floats
from ..scene.mesh.read import edit_bmesh

_NOUNS = {"POINT": "Vertex", "LINE": "Edge", "PLANE": "Face"}


@dataclass(frozen=True, eq=False)
class Pick:
    kind: str
    """ "POINT", "LINE", "PLANE" or "CURSOR"."""
    owner: int = 0
    """The object's `session_uid`, which survives renaming and undo."""
    local: Floats = field(default_factory=lambda: np.zeros((1, 3)))
    """Where its vertices were when it was picked, in the object's space."""
    vertices: tuple[int, ...] = ()
    """Empty for what only a modifier made."""
    counts: set[int] = field(default_factory=set)
    """The mesh's numbers of vertices at which `vertices` are known to mean the same ones."""

    @property
    def obj(self) -> Any:
        objects = bpy.context.scene.objects if bpy.context.scene else ()
        return next((o for o in objects if o.session_uid == self.owner and o.type == "MESH"), None)

    @property
    def label(self) -> str:
        if self.kind == "CURSOR":
            return "3D Cursor"
        return f"{_NOUNS[self.kind]} of {obj.name}" if (obj := self.obj) else "Deleted"

    def present(self) -> Floats | None:
        """Return where `vertices` are now in the object's space, or None once renumbered."""
        obj = self.obj
        if obj is None or not self.vertices or len(vertices := vertices_of(obj)) not in self.counts:
            return None
        own = [vertices[index] for index in self.vertices]
        edited_edge = obj.data.is_editmode and self.kind == "LINE"
        if edited_edge and edit_bmesh(obj.data).edges.get(own) is None:
            return None
        return np.array([vertex.co[:] for vertex in own])

    def points(self) -> Floats | None:
        """Return its points in the world, or None once the object is gone."""
        if self.kind == "CURSOR":
            return np.array([cursor().location[:]])
        if (obj := self.obj) is None:
            return None
        present, matrix = self.present(), np.array(obj.matrix_world, float)
        return (self.local if present is None else present) @ matrix[:3, :3].T + matrix[:3, 3]


def vertices_of(obj: Any) -> Any:
    if not obj.data.is_editmode:
        return obj.data.vertices
    vertices = edit_bmesh(obj.data).verts
    vertices.ensure_lookup_table()
    return vertices


def cursor() -> Any:
    assert bpy.context.scene is not None
    return bpy.context.scene.cursor
