"""Between the world and the pixels of one viewport."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, norm


@dataclass(frozen=True, eq=False)
class View:
    matrix: Floats
    """From the world to clip space."""
    size: tuple[int, int]
    scale: float = 1.0
    """The interface scale, by which every distance on the screen is multiplied."""

    @cached_property
    def to_pixels(self) -> Floats:
        """From the world to (x w, y w, z w, w), with x and y in pixels and z from −1 to 1."""
        x, y = self.size[0] / 2, self.size[1] / 2
        return np.array([[x, 0, 0, x], [0, y, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]]) @ self.matrix

    def homogeneous(self, points: Floats) -> Floats:
        return points @ self.to_pixels[:, :3].T + self.to_pixels[:, 3]

    def pixel(self, point: Floats) -> Floats | None:
        """Return where a point shows, or None if it is behind the eye."""
        projected = self.homogeneous(point)
        return projected[:2] / projected[3] if projected[3] > 1e-9 else None

    def jacobian(self, point: Floats) -> Floats:
        """Return (2, 3): how the pixel of a point in front of the eye moves as the point does."""
        projected, rows = self.homogeneous(point), self.to_pixels[:, :3]
        w = max(abs(projected[3]), 1e-9)
        return (rows[:2] - np.outer(projected[:2] / w, rows[3])) / w

    def pixel_size(self, point: Floats) -> float:
        """Return the length in the world that one pixel covers there."""
        return 1 / float(np.linalg.svd(self.jacobian(point), compute_uv=False)[1])

    def ray(self, pixel: Any) -> tuple[Floats, Floats]:
        """Return where the line of sight through a pixel starts, and its unit direction."""
        ends = np.linalg.solve(self.to_pixels, np.array([[*pixel, z, 1.0] for z in (-1, 0)]).T)
        near, further = (ends[:3] / ends[3]).T
        return near, (further - near) / norm(further - near)

    def through(self, mirror: Floats | None) -> "View":
        """Return the view in which things show where their copies by this matrix do."""
        return self if mirror is None else replace(self, matrix=self.matrix @ mirror)

    def same_as(self, other: "View") -> bool:
        return self.size == other.size and np.array_equal(self.matrix, other.matrix)


def view_of(context: Any) -> View:
    region, space = context.region, context.region_data
    matrix = np.array(space.window_matrix, float) @ np.array(space.view_matrix, float)
    return View(matrix, (region.width, region.height), context.preferences.system.ui_scale or 1.0)
