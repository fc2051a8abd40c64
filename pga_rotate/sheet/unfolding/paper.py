"""Cuts a surface open into nets that lie flat.

Every panel starts as an island. Hinge by hinge, two islands become one unless they would overlap
or outgrow the page. Several orders of the hinges are tried, and the fewest islands win.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, norm, signed_angle, unit
from ...errors import HingeError
from ...kinematics.work import Work, within
from ...mesh import components
from ...mesh.graphs import span
from .facets import Facets, greatest, sums
from .net import Net, Page, anticlockwise, as_pairs, best_turn, overlapping

MOST_PANELS = 3000
"""A larger piece only takes on scraps: Blender's time grows with the square of a rig's bones."""
_EFFORT = 7000  # panels, over all the orders that are tried
_LEVEL = 1e-7  # radians
_DIRECTIONS = unit(np.array([(0.13, 0.07, 1), (1, 0.31, 0.17), (0.23, 1, -0.41), (-0.7, 0.6, 0.5)]))


def unfold_paper(facets: Facets, seams: Mask, page: Page | None = None) -> Work[list[Net]]:
    """Return the nets, the largest first. `seams` are the corners whose edge must be cut."""
    panels = _Panels(facets, seams | ((facets.mates >= 0) & seams[facets.mates]), page)
    fewest = (-(-np.bincount(components(panels.count, *panels.links.T)) // MOST_PANELS)).sum()
    tries = int(np.clip(_EFFORT // panels.count, 1, 7))
    best: _Islands | None = None
    for number, costs in zip(range(tries), _orders(panels), strict=False):
        islands = _Islands(panels, page)
        order = np.argsort(costs, kind="stable")
        order = order[np.argsort(panels.angles[order] != 0, kind="stable")]
        yield from within(islands.join_all(order), number / tries, (number + 1) / tries)
        if best is None or len(islands.joined) > len(best.joined):
            best = islands
        if panels.count - len(best.joined) <= fewest:
            break
    assert best is not None
    return sorted((net.squared_up(page) for net in _nets(panels, best)), key=lambda net: -net.area)


class _Panels:
    """Each panel in a plane of its own, whose points are complex numbers, and their hinges."""

    def __init__(self, facets: Facets, seams: Mask, page: Page | None) -> None:
        self.facets = facets
        self.level = facets.level_edges()
        self.level = self.level[~seams[self.level]]
        self._group(self.level, None)
        if page is not None and (large := self._too_large(page)).any():
            self._group(self.level[~large[facets.faces[self.level]]], self.frames[self.of, 2])
            if (large := self._too_large(page)).any():
                raise facets.fault(
                    "Some faces are larger than the page. Choose a larger page, scale the model "
                    "down, or subdivide those faces.",
                    large,
                )
        if not self.areas.max() > facets.slack**2:
            raise HingeError("The faces have no area, so there is nothing to unfold.")
        self._find_hinges(facets.inner[~seams[facets.inner]])

    def _group(self, level: Indices, face_normals: Floats | None) -> None:
        facets = self.facets
        self.of = facets.joined(level)
        """Each face's panel."""
        self.areas, owners = np.bincount(self.of, facets.areas), self.of[facets.faces]
        self.count = len(self.areas)
        normals = unit(sums(self.of, facets.vector_areas if face_normals is None else face_normals))
        left = unit(cross(normals, facets.runs[greatest(owners, norm(facets.runs))]))
        self.frames = np.stack((cross(left, normals), left, normals), axis=1)
        self.centres = sums(owners, facets.points) / np.bincount(owners)[:, None]

        owners = self.of[facets.triangle_faces]
        triangles = anticlockwise(
            self.flat(facets.mesh.positions[facets.triangles], owners[:, None])
        )
        middles = triangles.mean(axis=1, keepdims=True)
        rows = np.hstack((triangles, middles, np.abs(triangles - middles).max(axis=1)[:, None]))
        order = np.argsort(owners, kind="stable")
        self.triangles = np.split(rows[order], np.cumsum(np.bincount(owners))[:-1])
        """For each panel, rows of three corners, and the centre and radius of a disc round them."""

    def flat(self, points: Floats, panels: Indices) -> Any:
        spokes, frames = points - self.centres[panels], self.frames[panels]
        return dot(spokes, frames[..., 0, :]) + 1j * dot(spokes, frames[..., 1, :])

    def _too_large(self, page: Page) -> Mask:
        """Mark the faces of the panels that fit the page in no direction."""
        return ~np.array([_fits(rows[:, :3], page) for rows in self.triangles])[self.of]

    def _find_hinges(self, corners: Indices) -> None:
        """Find the hinges between the panels.

        All edges on one line between two panels are one hinge.
        """
        facets = self.facets
        sides = self.of[facets.faces[np.stack((corners, facets.mates[corners]))]]
        real = (sides[0] != sides[1]) & (self.areas[sides] > facets.slack**2).all(axis=0)
        corners = np.where(sides[0] > sides[1], corners, facets.mates[corners])[real]
        keys = np.sort(sides[:, real], axis=0).T.astype(np.int64) @ (self.count, 1)
        keys, hinges = np.unique(keys, return_inverse=True)
        self.links = np.column_stack(np.divmod(keys, self.count))
        lengths = norm(facets.runs[corners])
        main = corners[greatest(hinges, lengths)]
        self.ends = facets.points[np.column_stack((main, facets.following[main]))]
        along = unit(facets.runs[main])
        spokes = (
            facets.points[np.stack((corners, facets.following[corners]))] - self.ends[hinges, 0]
        )
        off = norm(cross(spokes, along[hinges])) / (1 + norm(spokes) / lengths.max(initial=1e-30))
        straight = off.max(axis=0) <= 20 * facets.slack
        self.corners, self.hinges = corners[straight], hinges[straight]
        """The corners that run along a hinge in the second of its panels, and their hinges."""
        self.lengths = np.bincount(self.hinges, lengths[straight], len(keys))
        self.end_vertices = facets.mesh.corners[np.column_stack((main, facets.following[main]))]
        first, second = self.frames[self.links.T, 2]
        angles = signed_angle(first, second, along)
        self.angles = np.where(np.abs(angles) < _LEVEL, 0.0, angles)
        self.flat_ends = (
            self.flat(self.ends[:, None], self.links[..., None]).reshape(-1, 4).tolist()
        )

    def best_first(self) -> Indices:
        """Order the panels as bases: the largest, and among equals the lowest."""
        sizes = np.round(self.areas / self.areas.max(), 4)
        return np.lexsort((self.centres[:, 2], -sizes))


def _fits(points: Any, page: Page) -> bool:
    points = points.ravel()
    if np.hypot(np.ptp(points.real), np.ptp(points.imag)) <= min(page):
        return True
    return best_turn(points, page)[1]


def _orders(panels: _Panels) -> Iterator[Floats]:
    """Yield costs for the hinges, of which the cheapest is joined first."""
    if not len(panels.links):
        yield np.zeros(0)
        return
    short = 1 - np.round(panels.lengths / panels.lengths.max(), 4)
    rings = span(panels.links, panels.count, panels.best_first().tolist()).depths[panels.links]
    outward = rings.sum(axis=1) + short / 2
    if panels.count <= 64:  # The net spreads from its base, as a box's does.
        yield outward
    along, vertices = unit(panels.ends[:, 1] - panels.ends[:, 0]), panels.end_vertices.ravel()
    for direction in _DIRECTIONS:
        # Cutting each vertex's steepest edge opens nearly every convex shape in one piece.
        slopes = along @ direction
        climbs = np.column_stack((slopes, -slopes)).ravel()
        steepest = greatest(vertices, climbs)
        costs = np.abs(slopes)
        costs[steepest[climbs[steepest] > 0] // 2] += 1
        yield costs
        if np.array_equal(direction, _DIRECTIONS[0]):
            yield short + 1e-6 * outward
            yield np.abs(panels.angles)


class _Islands:
    """Panels laid out in groups. A panel's point z lies at `turn * z + shift` in its island."""

    def __init__(self, panels: _Panels, page: Page | None) -> None:
        self.panels, self.page = panels, page
        self.of, self.members = list(range(panels.count)), [[p] for p in range(panels.count)]
        self.turns, self.shifts = [1 + 0j] * panels.count, [0j] * panels.count
        self.triangles = list(panels.triangles)
        self.joined: list[int] = []

    def join_all(self, order: Indices) -> Work[None]:
        links = self.panels.links.tolist()
        for done, hinge in enumerate(order.tolist()):
            if self._join(*links[hinge], *self.panels.flat_ends[hinge]):
                self.joined.append(hinge)
            if not done % 256:
                yield done / len(order)

    def _join(self, a: int, b: int, *ends: complex) -> bool:
        still, moving = self.of[a], self.of[b]
        few, many = sorted((len(self.members[still]), len(self.members[moving])))
        if still == moving or few + many > MOST_PANELS * (1.5 if few < MOST_PANELS / 8 else 1):
            return False
        if len(self.triangles[still]) < len(self.triangles[moving]):
            a, b, still, moving, ends = b, a, moving, still, ends[2:] + ends[:2]
        turn = (
            self.turns[a] * (ends[1] - ends[0]) * (self.turns[b] * (ends[3] - ends[2])).conjugate()
        )
        if not turn:
            return False
        turn /= abs(turn)
        joint = self.turns[a] * ends[0] + self.shifts[a]
        shift = joint - turn * (self.turns[b] * ends[2] + self.shifts[b])
        moved = self.triangles[moving].copy()
        moved[:, :4] = moved[:, :4] * turn + shift
        if _collide(self.triangles[still], moved, joint, 2 * self.panels.facets.slack):
            return False
        both = np.concatenate((self.triangles[still], moved))
        if self.page is not None and not _fits(both[:, :3], self.page):
            return False
        for panel in self.members[moving]:
            self.of[panel], self.turns[panel] = still, turn * self.turns[panel]
            self.shifts[panel] = turn * self.shifts[panel] + shift
        self.members[still] += self.members[moving]
        self.triangles[still], self.triangles[moving], self.members[moving] = both, both[:0], []
        return True


def _collide(still: Any, moved: Any, joint: complex, slack: float) -> bool:
    """Most overlaps are near the joint, so the search starts there."""
    if len(moved) > 16:
        moved = moved[np.argsort(np.abs(moved[:, 3] - joint))]
    start, step = 0, 16
    while start < len(moved):
        own, near = moved[start : start + step], still
        if len(own) > 2 and len(still) > 64:
            reach = (np.abs(own[:, 3] - joint) + own[:, 4].real).max()
            near = still[np.abs(still[:, 3] - joint) - still[:, 4].real < reach]
        i, j = np.nonzero(np.abs(own[:, 3:4] - near[:, 3]) < own[:, 4:].real + near[:, 4].real)
        if overlapping(own[i, :3], near[j, :3], slack).any():
            return True
        start, step = start + step, min(2 * step, max(16, 2**18 // len(still)))
    return False


@dataclass(frozen=True, eq=False)
class _Cutting:
    """What the islands make of each corner of the surface."""

    vertices: Indices
    angles: Floats
    """Of the crease that it runs along, on one side of that crease only, or else 0."""
    seams: Indices


def _cutting(panels: _Panels, islands: _Islands) -> _Cutting:
    facets = panels.facets
    used = np.isin(panels.hinges, islands.joined)
    hinged, angles = panels.corners[used], np.zeros(len(facets.faces))
    angles[hinged] = panels.angles[panels.hinges[used]]
    # A panel that was divided for the page's sake is whole again within each island.
    level = np.append(panels.level, hinged[angles[hinged] == 0])
    inside = panels.of[facets.faces[level]] == panels.of[facets.faces[facets.mates[level]]]
    flats = facets.joined(np.append(level[inside], hinged[angles[hinged] == 0]))[facets.faces]
    whole = np.append(level[flats[level] == flats[facets.mates[level]]], hinged)
    whole = np.append(whole, facets.mates[whole])
    vertices = components(len(angles), whole, facets.following[facets.mates[whole]])
    seams = np.minimum(facets.mates, np.arange(len(angles))) + 1
    seams[whole] = 0
    return _Cutting(vertices, angles, seams)


def _nets(panels: _Panels, islands: _Islands) -> Iterator[Net]:
    facets, cutting = panels.facets, _cutting(panels, islands)
    owners, turns, shifts = (
        panels.of[facets.faces],
        np.array(islands.turns),
        np.array(islands.shifts),
    )
    places = as_pairs(turns[owners] * panels.flat(facets.points, owners) + shifts[owners])
    ranks, of_face = np.argsort(panels.best_first()), np.array(islands.of)[panels.of]
    order = np.lexsort((-facets.areas, ranks[panels.of], of_face))
    for faces in np.split(order, np.flatnonzero(np.diff(of_face[order])) + 1):
        if not panels.areas[base := panels.of[faces[0]]] > facets.slack**2:
            continue
        corners = facets.mesh.corners_of(faces)[0]
        used, firsts, numbers = np.unique(
            cutting.vertices[corners], return_index=True, return_inverse=True
        )
        creased = corners[cutting.angles[corners] != 0]
        creases = cutting.vertices[np.column_stack((creased, facets.following[creased]))]
        x, y, normal = panels.frames[base]
        turn, matrix = turns[base], np.eye(4)
        matrix[:3, :3] = np.column_stack(
            (turn.real * x - turn.imag * y, turn.imag * x + turn.real * y, normal)
        )
        matrix[:3, 3] = panels.centres[base] - matrix[:3, :2] @ as_pairs(shifts[base])
        yield Net(
            places[corners[firsts]],
            numbers,
            np.append(0, np.cumsum(facets.mesh.face_sizes[faces])),
            np.searchsorted(used, creases),
            cutting.angles[creased],
            matrix,
            facets.sources[corners],
            cutting.seams[corners],
        )
