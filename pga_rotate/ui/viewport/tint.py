"""Draws what a swing moves. It is sent to the graphics card once, and then drawn under a matrix."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from ...hinge.swing import Swing
from ...mesh import edge_keys, gather, mapped
from ...scene.mesh.write import local_matrix
from .canvas import Canvas, make_batch
from .search import Model

_LEGIBLE = 8000  # more edges than this would be a blot, so only the outline is drawn


@dataclass(frozen=True, eq=False)
class Tint:
    model: Model
    swing: Swing

    def draw(self, canvas: Canvas, angle: float = 0.0, written: bool = True) -> None:
        """Draw what moves, turned by this angle.

        `written` says that the mesh itself shows the turn, so that a tint is enough.
        """
        rest = self.swing.mesh.matrix
        with canvas.on_surface(self._turned(angle)):
            canvas.fill(self._faces, canvas.moving_colour, 0.25 if written else 0.55)
            canvas.stroke(self._edges, canvas.moving_colour, 0.9, 1.5)
        if len(self._stretching):
            with canvas.on_surface(rest):
                marks = self._stretched(angle) if written and angle else self._marks
                canvas.fill(marks, canvas.stretch_colour, 0.22)
        if self.swing.boundary == "extrude" and not written:
            for step in range(1, 8):
                with canvas.on_surface(self._turned(angle * step / 8)):
                    canvas.stroke(self._outline, canvas.moving_colour, 0.5, 1.0)

    def _turned(self, angle: float) -> Floats:
        return self.swing.motor(angle).as_matrix() @ self.swing.mesh.matrix

    @cached_property
    def _triangles(self) -> Indices:
        moves = gather(self.swing.moving_faces, self.model.faces)
        return self.model.triangles.compress(moves, axis=0)

    @cached_property
    def _faces(self) -> Any:
        return make_batch("TRIS", self.swing.mesh.positions, self._triangles)

    @cached_property
    def _edges(self) -> Any:
        mesh, moving = self.swing.mesh, self.swing.moving_edges
        if np.count_nonzero(moving) > _LEGIBLE:
            return self._outline
        return make_batch("LINES", mesh.positions[mesh.edges[moving]])

    @cached_property
    def _outline(self) -> Any:
        """The sides that only one moving triangle has."""
        keys = edge_keys(self._triangles, np.roll(self._triangles, 1, axis=1)).ravel()
        keys.sort()
        differs = np.diff(keys, prepend=-1, append=-1) != 0
        single = keys[differs[:-1] & differs[1:]]
        ends = np.column_stack((single >> 32, single & 0xFFFFFFFF))
        return make_batch("LINES", self.swing.mesh.positions[ends])

    @cached_property
    def _stretching(self) -> Indices:
        stretches = gather(self.swing.stretching_faces, self.model.faces)
        return self.model.triangles.compress(stretches, axis=0)

    @cached_property
    def _marks(self) -> Any:
        return make_batch("TRIS", self.swing.mesh.positions[self._stretching])

    def _stretched(self, angle: float) -> Floats:
        corners, moves = self.swing.mesh.positions[self._stretching], self.swing.moving
        turned = mapped(local_matrix(self.swing, angle), corners)
        return np.where(moves[self._stretching][..., None], turned, corners)
