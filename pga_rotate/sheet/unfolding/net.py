"""A net: one flat piece with the creases that close it. Also how a piece is turned on a page."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from ...kinematics.mechanism import BASE, Mechanism
from ...mesh import MeshArrays, components, edge_keys, places_in
from ...mesh.boxes import Boxes
from ...mesh.graphs import span

Page = tuple[float, float]
_TURNS = np.radians(np.arange(0, 180, 2))
_PAIR_KEY = np.array([1, 2**32], np.int64)


@dataclass(frozen=True, eq=False)
class Net:
    """Seen from its front, so that faces run anticlockwise. The first face stays still."""

    points: Floats
    """(n, 2). Each side of a cut has its own."""
    corners: Indices
    face_starts: Indices
    creases: Indices
    """(k, 2): the two points of each crease."""
    angles: Floats
    """Of each crease. A valley is positive."""
    matrix: Floats
    """Takes the plane z = 0 to where the first face lies in the closed shape."""
    sources: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    """For each corner, the one of the mesh that it came from."""
    seams: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    """For each corner, a number that only the other side of its cut shares, or else 0."""
    bends: Floats | None = None
    """(k, 3) for a plate or round creases: each one's inner radius, K-factor and segments."""
    thickness: float = 0.0
    """That of a plate, which lies half to each side of the plane."""

    @cached_property
    def mesh(self) -> MeshArrays:
        positions = np.pad(self.points, ((0, 0), (0, 1)))
        return MeshArrays(positions, self.creases, self.corners, self.face_starts)

    @cached_property
    def following(self) -> Indices:
        """For each corner, the next one of its face."""
        return self.mesh.following

    @cached_property
    def sides(self) -> Indices:
        """(corners, 2): the points from and to which each corner runs."""
        return np.column_stack((self.corners, self.corners[self.following]))

    @cached_property
    def across(self) -> Indices:
        """For each corner, the one that runs back along its edge, or −1 on a cut."""
        return opposites(self.sides)

    @cached_property
    def corner_faces(self) -> Indices:
        return self.mesh.corner_faces

    @cached_property
    def panels(self) -> Indices:
        """A label for each face, shared by those that no crease parts."""
        creased = np.isin(edge_keys(*self.sides.T), edge_keys(*self.creases.T))
        whole = np.flatnonzero((self.across >= 0) & ~creased)
        links = self.corner_faces[whole], self.corner_faces[self.across[whole]]
        return components(len(self.face_starts) - 1, *links)

    @cached_property
    def crease_panels(self) -> Indices:
        """(k, 2): the panels to the right and to the left of each crease."""
        left = places_in(self.sides @ _PAIR_KEY, self.creases @ _PAIR_KEY)
        return self.panels[self.corner_faces[np.column_stack((self.across[left], left))]]

    @cached_property
    def motions(self) -> Floats:
        """(faces, 4, 4): what takes each face to its place, if all creases close sharply."""
        if not len(self.creases):
            return np.tile(self.matrix, (len(self.panels), 1, 1))
        links = self.crease_panels
        entered_by, depths = span(links, self.panels.max() + 1, [self.panels[0]])
        backward = depths[links[:, 0]] > depths[links[:, 1]]
        ends = self.mesh.positions[np.where(backward[:, None], self.creases[:, ::-1], self.creases)]
        carriers = np.where(entered_by < 0, BASE, entered_by)
        mechanism = Mechanism(ends, carriers[np.where(backward, links[:, 1], links[:, 0])])
        return self.matrix @ mechanism.motors(self.angles).as_matrix()[carriers[self.panels]]

    @cached_property
    def closed(self) -> Floats:
        """(n, 3): where each point then is."""
        motions, closed = self.motions[self.corner_faces], np.zeros((len(self.points), 3))
        turned = np.einsum("kij,kj->ki", motions[:, :3, :2], self.points[self.corners])
        closed[self.corners] = turned + motions[:, :3, 3]
        return closed

    @cached_property
    def outlines(self) -> list[Indices]:
        """The rings of corners that run along the cuts, with the piece on their left."""
        following, across = self.following.tolist(), self.across.tolist()
        rings, seen = [], set()
        for corner in np.flatnonzero(self.across < 0).tolist():
            ring = []
            while corner not in seen:
                seen.add(corner)
                ring.append(corner)
                corner = following[corner]
                for _ in across:  # Round the point, to where the cut goes on.
                    if across[corner] < 0:
                        break
                    corner = following[across[corner]]
            rings += [np.array(ring)] if ring else []
        return rings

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
            bends=None if self.bends is None else self.bends * (scale, 1, 1),
            thickness=self.thickness * scale,
        )

    def squared_up(self, page: Page | None = None) -> "Net":
        """Return the net about the origin, turned so that it takes the least room."""
        points = as_complex(self.points)
        runs = np.subtract(*points[self.sides.T])
        turn = best_turn(points, page, runs[np.argsort(-np.abs(runs), kind="stable")[:24]])[0]
        turned = as_pairs(points * turn)
        return self.moved(turn, -complex(*(turned.min(axis=0) + turned.max(axis=0)) / 2))


def opposites(pairs: Indices) -> Indices:
    """For each (k, 2) pair, return the place of one that runs the other way, or −1."""
    return places_in(pairs @ _PAIR_KEY, pairs[:, ::-1] @ _PAIR_KEY)


def anticlockwise(triangles: Any) -> Any:
    a, b, c = triangles.T
    return np.where((((b - a).conj() * (c - a)).imag < 0)[:, None], triangles[:, ::-1], triangles)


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
    """Say which pairs of (k, m) convex, anticlockwise polygons overlap beyond the slack."""

    def reaches(own: Any, other: Any) -> Any:
        runs = (np.concatenate((own[:, 1:], own[:, :1]), axis=1) - own).conj()
        depths = ((other[:, None] - own[..., None]) * runs[..., None]).imag.max(axis=2)
        return (depths >= slack * np.abs(runs)).all(axis=1)

    return reaches(a, b) & reaches(b, a)


def overlaps(a: Any, b: Any, slack: float) -> Indices:
    """Return (2, k): all pairs of one of the polygons `a` and one of `b` that are `overlapping`."""
    first, second = (
        Boxes.around(np.pad(as_pairs(own.T), ((0, 0), (0, 0), (0, 1))), 0.0, rank)
        for rank, own in enumerate((a, b))
    )
    found = [np.stack((i, j))[:, overlapping(a[i], b[j], slack)] for i, j in first.meeting(second)]
    return np.hstack([np.zeros((2, 0), np.intp), *found])


def even_steps(shares: Floats, default: int) -> int:
    """Return the most equal steps from 0 to 1 that all have one of these shares at their ends."""
    shares = np.unique(shares.round(4))
    for count in range(min(len(shares) - 1, 64), 1, -1):
        if (
            np.abs(np.linspace(0, 1, count + 1)[:, None] - shares).min(axis=1) < 0.02 / count
        ).all():
            return count
    return default
