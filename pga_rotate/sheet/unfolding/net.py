"""A net: one flat piece with the creases that close it. Also how a piece is turned on a page."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from ...mesh import MeshArrays, edge_keys, places_in
from ...options import BEND_SEGMENTS, K_FACTOR

Page = tuple[float, float]
_TURNS = np.radians(np.arange(0, 180, 2))


@dataclass(frozen=True, eq=False)
class Net:
    """Seen from its front, so that faces run anticlockwise. The first face stays still."""

    points: Floats
    """(n, 2). Each side of a cut has its own."""
    corners: Indices
    face_starts: Indices
    creases: Indices
    """(k, 2) points."""
    angles: Floats
    """Of each crease. A valley is positive."""
    matrix: Floats
    """Takes the plane z = 0 to where the first face lies in the closed shape."""
    sources: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    """For each corner, the one of the mesh that it came from."""
    seams: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    """For each corner, a number that only the other side of its cut shares, or else 0."""
    radii: Floats = field(default_factory=lambda: np.zeros(0))
    """The inner radius of each crease, if any is round."""
    thickness: float = 0.0
    """That of a plate, which lies half to each side of the plane."""
    k_factor: float = K_FACTOR
    segments: Indices | int = BEND_SEGMENTS

    @cached_property
    def mesh(self) -> MeshArrays:
        positions = np.pad(self.points, ((0, 0), (0, 1)))
        return MeshArrays(positions, self.creases, self.corners, self.face_starts)

    @cached_property
    def following(self) -> Indices:
        """For each corner, the next one of its face."""
        return self.mesh.next_corners(np.arange(len(self.corners)))

    @cached_property
    def sides(self) -> Indices:
        """(corners, 2): the points from and to which each corner runs."""
        return np.column_stack((self.corners, self.corners[self.following]))

    @cached_property
    def border(self) -> Indices:
        """The corners that run along a cut."""
        pairs = self.sides.astype(np.int64)
        return np.flatnonzero(~np.isin(pairs @ (1, 2**32), pairs @ (2**32, 1)))

    @cached_property
    def faces(self) -> list[list[int]]:
        corners, starts = self.corners.tolist(), self.face_starts.tolist()
        return [corners[starts[face] : starts[face + 1]] for face in range(len(starts) - 1)]

    @cached_property
    def area(self) -> float:
        starts, ends = as_complex(self.points)[self.sides.T]
        return float((starts.conj() * ends).imag.sum() / 2)

    def corners_along(self, pairs: Indices) -> Indices:
        """Return a corner that runs between each pair of points, either way, or −1."""
        return places_in(edge_keys(*self.sides.T), edge_keys(*pairs.T))

    def moved(self, turn: complex, shift: complex = 0j) -> "Net":
        """Return the net turned, scaled and shifted in its plane. It closes where it did."""
        scale, motion = abs(turn), np.eye(4)
        motion[:2, :2] = np.array([[turn.real, -turn.imag], [turn.imag, turn.real]]) / scale
        motion[:2, 3] = shift.real, shift.imag
        matrix = self.matrix.copy()
        matrix[:3, 3] *= scale
        return replace(
            self,
            points=as_pairs(as_complex(self.points) * turn + shift),
            matrix=matrix @ np.linalg.inv(motion),
            radii=self.radii * scale,
            thickness=self.thickness * scale,
        )

    def squared_up(self, page: Page | None = None) -> "Net":
        """Return the net about the origin, turned so that it takes the least room."""
        points = as_complex(self.points)
        runs = np.subtract(*points[self.sides.T])
        turn = best_turn(points, page, runs[np.argsort(-np.abs(runs), kind="stable")[:24]])[0]
        turned = as_pairs(points * turn)
        return self.moved(turn, -complex(*(turned.min(axis=0) + turned.max(axis=0)) / 2))


def as_complex(points: Floats) -> Any:
    return points[..., 0] + 1j * points[..., 1]


def as_pairs(points: Any) -> Floats:
    return np.stack((points.real, points.imag), axis=-1)


def best_turn(points: Any, page: Page | None, sides: Any = ()) -> tuple[complex, bool]:
    """Find the turn that gives complex points the smallest box that fits. Say whether one does.

    Directions among `sides` are tried first, and win a tie. Without a page, the box lies on its
    long side.
    """
    sides = np.asarray(sides, complex)
    along = (sides[sides != 0] / np.abs(sides[sides != 0])).conj()
    turns = np.concatenate((along, along * 1j, np.cos(_TURNS) + 1j * np.sin(_TURNS)))
    turned = turns[:, None] * points
    wide, tall = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    # A drawing that is square to its page is worth some room.
    areas = wide * tall * np.where(np.arange(len(turns)) < 2 * len(along), 1, 1.5)
    over = tall / np.maximum(wide, 1e-300)
    if page is not None:
        over = np.maximum(wide / page[0], tall / page[1])
    if not (fits := over <= 1 + 1e-6).any():
        return complex(turns[over.argmin()]), False
    return complex(turns[(fits & (areas <= areas[fits].min() * (1 + 1e-6))).argmax()]), True


def overlapping(a: Any, b: Any, slack: float) -> Any:
    """Say which pairs of (k, m) convex, anticlockwise complex polygons overlap by over the slack."""

    def reaches(own: Any, other: Any) -> Any:
        runs = (np.concatenate((own[:, 1:], own[:, :1]), axis=1) - own).conj()
        depths = ((other[:, None] - own[..., None]) * runs[..., None]).imag.max(axis=2)
        return (depths >= slack * np.abs(runs)).all(axis=1)

    return reaches(a, b) & reaches(b, a)
