"""Draws in a 3D Viewport, in the theme's colours and at the interface's scale.

Lines use the polyline shader and dots are triangles, since Vulkan and Metal ignore line width and
point size.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Self

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ...core.arrays import Floats, norm
from .. import state
from .view import view_of

Colour = tuple[float, ...]
_SHADERS: dict[str, Any] = {"TRIS": "UNIFORM_COLOR", "LINES": "POLYLINE_UNIFORM_COLOR"}


def make_batch(kind: Any, points: Any, indices: Any = None) -> Any:
    """Make a batch of "LINES" or "TRIS", or return None if there are none."""
    points = np.ascontiguousarray(points, np.float32).reshape(-1, 3)
    if not len(points if indices is None else indices):
        return None
    if indices is not None:
        indices = np.ascontiguousarray(indices, np.int32)
    shader = gpu.shader.from_builtin(_SHADERS[kind])
    return batch_for_shader(shader, kind, {"pos": points}, indices=indices)


def path(points: Floats, closed: bool = False) -> Floats:
    """Return the segments from each point to the next."""
    segments = np.stack((points, np.roll(points, -1, axis=0)), axis=1)
    return segments if closed else segments[:-1]


def fan(middle: Floats, rim: Floats, closed: bool = False) -> Floats:
    return np.insert(path(rim, closed), 0, middle, axis=1)


@contextmanager
def _own_matrices() -> Iterator[None]:
    stacks: Any = gpu.matrix
    with stacks.push_pop(), stacks.push_pop_projection():
        yield


class Canvas:
    """Takes world coordinates. Use it in a `with` block, which restores Blender's state."""

    def __init__(self, context: Any) -> None:
        preferences = context.preferences
        self.view = view_of(context)
        self._area, self._region, self._space = context.area, context.region, context.region_data
        self._points = preferences.ui_styles[0].widget.points
        theme = preferences.themes[0].user_interface
        self.hinge_colour: Colour = theme.gizmo_primary[:3]
        self.moving_colour: Colour = theme.gizmo_secondary[:3]
        self.stretch_colour: Colour = theme.axis_x[:3]
        self.mountain_colour: Colour = theme.axis_x[:3]
        self.valley_colour: Colour = theme.axis_z[:3]
        self.guide_colour: Colour = theme.gizmo_hi[:3]
        self._text, self._paper = theme.wcol_tooltip.text[:3], theme.wcol_tooltip.inner[:3]

    def __enter__(self) -> Self:
        self._restore = ExitStack()
        for name, value in (("blend", "ALPHA"), ("depth_test", "NONE"), ("depth_mask", False)):
            setter = getattr(gpu.state, f"{name}_set")
            self._restore.callback(setter, getattr(gpu.state, f"{name}_get")())
            setter(value)
        return self

    def __exit__(self, *_: Any) -> None:
        self._restore.close()

    @contextmanager
    def on_surface(self, matrix: Floats) -> Iterator[None]:
        """Draw meanwhile under this matrix, hidden by what is in front but not by its surface."""
        if self._space.is_perspective:
            nearer = Matrix.Scale(0.997, 4)
        else:
            nearer = Matrix.Translation((0, 0, 0.003 * self._space.view_distance))
        with _own_matrices():
            gpu.matrix.load_projection_matrix(gpu.matrix.get_projection_matrix() @ nearer)
            gpu.matrix.multiply_matrix(Matrix(matrix.tolist()))
            gpu.state.depth_test_set("LESS_EQUAL")
            try:
                yield
            finally:
                gpu.state.depth_test_set("NONE")

    def fill(self, triangles: Any, colour: Colour, alpha: float) -> None:
        """Fill triangles, which are corners in threes or a batch."""
        self._draw("TRIS", triangles, (*colour, alpha))

    def stroke(self, lines: Any, colour: Colour, alpha: float = 1.0, width: float = 1.5) -> None:
        """Draw lines, which are ends in pairs or a batch."""
        size = gpu.state.viewport_get()[2:]
        self._draw(
            "LINES", lines, (*colour, alpha), viewportSize=size, lineWidth=width * self.view.scale
        )

    def hinge(self, ends: Floats) -> None:
        """Draw the edge, and its line some way on."""
        along = ends[1] - ends[0]
        beyond = 70 * self.view.scale * self.view.pixel_size(ends.mean(axis=0)) / (norm(along) or 1)
        line = ends + beyond * np.array([-along, along])
        self.stroke(line, self.hinge_colour, 0.7, 1.2)
        self.stroke(ends, self._paper, 0.6, 5.5)
        self.stroke(ends, self.hinge_colour, 1.0, 3.5)
        for end in ends:
            self.dot(end, self.hinge_colour)

    def hinges(self, lines: Floats) -> None:
        """Draw (k, 2, 3) lines: the hinge, and then the rest of its section."""
        if len(lines) > 1:
            self.stroke(lines[1:], self.hinge_colour, 0.8, 2.0)
        self.hinge(lines[0])

    def element(self, points: Floats, colour: Colour) -> None:
        """Draw a vertex, an edge, or a face's outline."""
        if len(points) == 1:
            self.dot(points[0], colour, 5.5)
        else:
            self.stroke(path(points, closed=len(points) > 2), colour, 1.0, 3)

    def dot(self, point: Floats, colour: Colour, radius: float = 3.5) -> None:
        if (pixel := self.view.pixel(point)) is not None:
            with self._in_pixels():
                for size, paint in ((radius + 1, self._paper), (radius, colour)):
                    self._rounded(pixel, size * self.view.scale, size * self.view.scale, paint, 1.0)

    def label(self, point: Floats, text: str, away: Any = (0, 12)) -> None:
        """Beside the point, by this many pixels, and clear of the toolbar and the sidebar."""
        if (pixel := self.view.pixel(point)) is not None:
            self.label_at(pixel, text, away)

    def label_at(self, pixel: Floats, text: str, away: Any, hint: str = "") -> None:
        """Draw a label beside a pixel. The hint is a fainter last line."""
        scale, away = self.view.scale, np.array(away, float)
        lines = [*text.splitlines(), *([hint] if hint else [])] or [""]
        blf.size(0, (self._points + 1) * scale)
        widths, height = [blf.dimensions(0, line)[0] for line in lines], blf.dimensions(0, "0")[1]
        half = np.array([max(widths) / 2 + 0.8 * height, height * (0.9 * len(lines) + 0.35)])
        middle = pixel + away * scale + half * away / (np.abs(away).max() or 1)
        if (pixel >= 0).all() and (pixel <= self.view.size).all():
            low, high = self._uncovered()
            middle = np.clip(middle, low + half, high - half)
        with self._in_pixels():
            self._rounded(middle, half, 4 * scale, self._paper, 0.9)
            for row, (line, width) in enumerate(zip(lines, widths, strict=True)):
                alpha = 0.55 if hint and row == len(lines) - 1 else 1.0
                blf.color(0, self._text[0], self._text[1], self._text[2], alpha)
                y = middle[1] + height * (0.9 * (len(lines) - 1) - 1.8 * row - 0.5)
                blf.position(0, round(middle[0] - width / 2), round(y), 0)
                blf.draw(0, line)
        gpu.state.blend_set("ALPHA")

    def _uncovered(self) -> tuple[Floats, Floats]:
        low, high, own = np.zeros(2), np.array(self.view.size, float), self._region
        for region in self._area.regions:
            if region.type in ("TOOLS", "UI") and region.width > 1:
                if region.alignment == "LEFT":
                    low[0] = max(low[0], region.x + region.width - own.x)
                else:
                    high[0] = min(high[0], region.x - own.x)
        return low, high

    def _rounded(
        self, middle: Floats, half: Any, radius: float, colour: Colour, alpha: float
    ) -> None:
        turns = np.linspace(0, math.pi / 2, 5)
        corner = np.subtract(half, radius) + radius * np.column_stack(
            (np.cos(turns), np.sin(turns))
        )
        top = np.concatenate((corner, corner[::-1] * (-1, 1)))
        rim = np.pad(middle + np.concatenate((top, -top)), ((0, 0), (0, 1)))
        self.fill(fan(rim[0], rim[1:]), colour, alpha)

    @contextmanager
    def _in_pixels(self) -> Iterator[None]:
        projection = Matrix.Translation((-1, -1, 0))
        projection[0][0], projection[1][1] = 2 / self.view.size[0], 2 / self.view.size[1]
        with _own_matrices():
            gpu.matrix.load_identity()
            gpu.matrix.load_projection_matrix(projection)
            yield

    def _draw(self, kind: str, shapes: Any, colour: Colour, **uniforms: Any) -> None:
        batch = make_batch(kind, shapes) if isinstance(shapes, np.ndarray) else shapes
        if batch is not None:
            shader = gpu.shader.from_builtin(_SHADERS[kind])
            shader.bind()
            for name, value in (uniforms | {"color": colour}).items():
                shader.uniform_float(name, value)
            batch.draw(shader)


class Layer:
    """Loading a file or disabling the add-on switches it off. `forget` is called then too."""

    def __init__(
        self, draw: Callable[[Any], None], forget: Callable[[], None] | None = None
    ) -> None:
        self._paint, self._forget = draw, forget
        self.handler: Any = None

    def show(self, wanted: bool) -> None:
        if wanted and self.handler is None:
            space: Any = bpy.types.SpaceView3D
            self.handler = space.draw_handler_add(self._draw, (), "WINDOW", "POST_VIEW")
            state.on_reset(self._hide)
        elif not wanted:
            self._hide()
        state.redraw()

    def _hide(self) -> None:
        if self.handler is not None:
            bpy.types.SpaceView3D.draw_handler_remove(self.handler, "WINDOW")
        self.handler = None
        if self._forget:
            self._forget()

    def _draw(self) -> None:
        context: Any = bpy.context
        if context.space_data.overlay.show_overlays:
            self._paint(context)
