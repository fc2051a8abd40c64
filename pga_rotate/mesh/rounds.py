"""Finds the line through the middle of what is round: a pin, a barrel, a hole, or its rim."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core import Line
from ..core.arrays import Floats, Indices, Mask, cross, dot, norm, unit
from .arrays import MeshArrays, edge_keys, mapped
from .graphs import components
from .shape import face_planes
from .weld import find_twins

HALF, QUARTER = math.radians(150), math.radians(65)
"""How much of a circle must be there to count as a half or a quarter of one, rounding and all."""

_FLAT = math.radians(0.2)
_COARSEST = math.radians(61)  # between two sides, so that six of them make a pin
_TRUE = 3e-3  # how far a vertex may lie off the circle, as a share of the radius
_FEWEST = 5  # places on the circle: any three lie on one, and so do the corners of a chamfer
_TRIES = 6


@dataclass(frozen=True, eq=False)
class Round:
    ends: Floats
    """(2, 3) in the world: the stretch of its middle line that it surrounds."""
    radius: float
    faces: Indices
    """Those that lie round the line. A rim has none."""

    @property
    def line(self) -> Line:
        return Line.through(*self.ends).unitized()


class _Circle(NamedTuple):
    centre: Floats
    direction: Floats
    radius: float

    def spokes(self, points: Floats) -> Floats:
        offsets = points - self.centre
        return offsets - np.outer(offsets @ self.direction, self.direction)


class Rounds:
    """The round things of one mesh. They are round in its own space, or else in the world."""

    def __init__(self, mesh: MeshArrays, arc: float = HALF) -> None:
        self._mesh, self._arc = mesh, arc

    def at(self, face: int | None, edge: Indices | None = None) -> Round | None:
        """Return the round thing that has this face, or else this edge on its rim."""
        for surface in self._surfaces:
            found = None if face is None else surface.barrel(face)
            if found is None and edge is not None:
                found = surface.rim(edge)
            if found is None and face is not None:
                found = surface.end(face)
            if found is not None:
                return found
        return None

    def every(self, tries: int) -> list[Round]:
        """List the barrels and the rims of holes, one for each line, from so many attempts."""
        found: list[Round] = []
        for each in (each for surface in self._surfaces for each in surface.every(tries)):
            if not any(o.line.distance(each.ends).max() < 0.01 * each.radius for o in found):
                found.append(each)
        return found

    @cached_property
    def _surfaces(self) -> list["_Surface"]:
        mesh = self._mesh
        if not len(mesh.corners) or not np.isfinite(mesh.positions).all():
            return []
        twins, scales = find_twins(mesh.positions), np.linalg.svd(mesh.matrix[:3, :3])[1]
        own = _Surface(replace(mesh, matrix=np.eye(4)), twins, mesh.matrix, self._arc)
        if scales[2] > (1 - _TRUE / 4) * scales[0]:
            return [own]
        return [own, _Surface(mesh, twins, np.eye(4), self._arc)]


class _Surface:
    """A welded mesh in one space, and the matrix that leads from there to the world."""

    def __init__(self, mesh: MeshArrays, twins: Indices, onward: Floats, arc: float) -> None:
        self._mesh, self._twins, self._onward, self._arc = mesh.joined(twins), twins, onward, arc
        self._points, corners = mesh.world, self._mesh.corners
        self._blur = 4 * mesh.rounding(corners)
        self._normals = face_planes(mesh, np.arange(len(mesh.face_sizes))).normal
        self._owners = mesh.corner_faces
        self._sides = np.column_stack((corners, corners[mesh.following]))
        keys = edge_keys(*self._sides.T)
        order = np.argsort(keys, kind="stable")
        shared = np.flatnonzero(np.diff(keys[order]) == 0)
        self._links = np.column_stack((order[shared], order[shared + 1]))
        """Pairs of sides that lie on one another."""
        self._pairs = self._owners[self._links]
        a, b = self._normals[self._pairs.T]
        self._bends = np.arctan2(norm(cross(a, b)), dot(a, b))
        flat = self._bends < _FLAT
        self._facets = components(len(self._normals), *self._pairs[flat].T)
        self._creased = np.ones(len(corners), bool)
        self._creased[self._links[flat]] = False

    def barrel(self, face: int) -> Round | None:
        """Return the cylinder of which this face is part. Its ends may have any shape."""
        own = self._facets[self._pairs] == self._facets[face]
        links = np.flatnonzero((own[:, 0] != own[:, 1]) & (self._bends < _COARSEST))
        ends = self._points[self._sides[self._links[links, 0]]]
        for place in np.argsort(-norm(ends[:, 1] - ends[:, 0]))[:_TRIES]:
            direction = unit(ends[place, 1] - ends[place, 0])
            both = np.isin(self._facets, self._facets[self._pairs[links[place]]])
            seed = self._points[self._vertices(both)]
            along = (np.abs(self._normals @ direction) < 0.1) | both
            if (circle := _fitted(seed, direction)) is None or not self._on(circle, seed).all():
                continue
            off = self._mesh.faces_with_any(~self._on(circle, self._points))
            faces = self._patch(along & ~off, face)
            if found := self._round(faces) or self._oval(self._patch(along, face)):
                return found
        return None

    def rim(self, edge: Indices) -> Round | None:
        """Return the flat circle of edges of which this edge is part."""
        (a, b), points, sides = self._twins[np.asarray(edge)], self._points, self._sides
        onward = np.setdiff1d(sides[(sides == b).any(axis=1) & self._creased], (a, b))
        turns = unit(points[onward] - points[b]) @ unit(points[b] - points[a])
        for c in onward[(turns > math.cos(_COARSEST)) & (turns < math.cos(_FLAT))][:_TRIES]:
            normal = unit(cross(points[b] - points[a], points[c] - points[b]))
            if (circle := _fitted(points[[a, b, c]], normal)) is None:
                continue
            level = np.abs((points - points[b]) @ normal) < _TRUE * circle.radius + self._blur
            level[level] = self._on(circle, points[level])
            if np.count_nonzero(level) < _FEWEST:
                continue
            near = sides[level[sides].all(axis=1)]
            chords = norm(points[near[:, 1]] - points[near[:, 0]])
            near = near[chords < 2 * circle.radius * math.sin(_COARSEST / 2)]
            labels = components(len(points), *near.T)
            ring = points[labels == labels[b]]
            normal = np.linalg.eigh(np.cov(ring.T))[1][:, 0] if len(ring) > 2 else normal
            if (circle := _fitted(ring, normal)) is not None and self._goes_round(circle, ring):
                return self._result(circle, np.array([-1, 1]) * circle.radius, sides[:0, 0])
        return None

    def end(self, face: int) -> Round | None:
        """Return the rim that bounds this face, as on the flat end of a pin or on a cone."""
        facet = self._facets == self._facets[face]
        sides, points = self._sides[facet[self._owners] & self._creased], self._points
        corners = points[sides[:, 0]]
        outermost = np.argsort(-norm(points[sides].mean(axis=1) - corners.mean(axis=0)))
        for side in sides[outermost[:_TRIES]] if len(sides) else ():
            if (found := self.rim(side)) is None:
                continue
            line = Line.through(*mapped(np.linalg.inv(self._onward), found.ends))
            across = abs(unit(line.direction) @ self._normals[face]) > 0.999
            if not across or line.distance(corners).max() < 1.01 * line.distance(points[side[0]]):
                return found
        return None

    def every(self, tries: int) -> Iterator[Round]:
        waiting = np.zeros(len(self._normals), bool)
        waiting[self._pairs[(self._bends >= _FLAT) & (self._bends < _COARSEST)]] = True
        for _ in range(tries):
            if not waiting.any():
                break
            face = int(waiting.argmax())
            waiting[self._facets == self._facets[face]] = False
            if found := self.barrel(face):
                waiting[found.faces] = False
                yield found
        borders = np.delete(self._sides, self._links.ravel(), axis=0)
        loops = components(len(self._points), *borders.T)[borders[:, 0]]
        for first in np.unique(loops, return_index=True)[1][:tries]:
            if found := self.rim(borders[first]):
                yield found

    def _vertices(self, faces: Mask) -> Indices:
        return np.unique(self._mesh.corners[faces[self._owners]])

    def _on(self, circle: _Circle, points: Floats) -> Mask:
        misses = np.abs(norm(circle.spokes(points)) - circle.radius)
        return misses < _TRUE * circle.radius + self._blur

    def _patch(self, faces: Mask, face: int) -> Mask:
        """Return those of the faces that are smoothly joined to this one."""
        joins = faces[self._pairs].all(axis=1) & (self._bends < _COARSEST)
        labels = components(len(faces), *self._pairs[joins].T)
        return faces & (labels == labels[face])

    def _direction(self, faces: Mask) -> Floats:
        """Return the direction of the edges between the facets, of which the long ones say most."""
        links = self._links[faces[self._pairs].all(axis=1) & (self._bends >= _FLAT), 0]
        spans = np.subtract(*self._points[self._sides[links].T])
        return np.linalg.eigh(spans.T @ spans)[1][:, 2]

    def _round(self, faces: Mask) -> Round | None:
        points = self._points[self._vertices(faces)]
        circle = _fitted(points, self._direction(faces)) if len(points) else None
        if circle is None or not self._goes_round(circle, points):
            return None
        return self._result(circle, (points - circle.centre) @ circle.direction, faces.nonzero()[0])

    def _oval(self, faces: Mask) -> Round | None:
        """Fit an ellipse, which is what an uneven scale that was applied has left of a circle."""
        points, direction = self._points[self._vertices(faces)], self._direction(faces)
        mean, plane = points.mean(axis=0), _plane(direction)
        size = float(np.abs((points - mean) @ plane).max())
        x, y = ((points - mean) @ plane / size).T
        terms = np.column_stack((x * x, 2 * x * y, y * y, x, y))
        (a, b, c, *linear), *_ = np.linalg.lstsq(terms, np.ones(len(x)), rcond=None)
        form = np.array([[a, b], [b, c]])
        if np.linalg.eigvalsh(form)[0] < 1e-3:
            return None
        middle = np.linalg.solve(form, linear) / -2
        disc = (np.column_stack((x, y)) - middle) @ np.linalg.cholesky(form)
        angles = np.arctan2(*disc.T)
        # Any chamfered box has its eight corners on an ellipse.
        if np.ptp(norm(disc)) > _TRUE or not self._spreads(angles, 2 * _FEWEST):
            return None
        circle = _Circle(mean + size * plane @ middle, direction, size)
        return self._result(circle, (points - circle.centre) @ direction, faces.nonzero()[0])

    def _goes_round(self, circle: _Circle, points: Floats) -> bool:
        angles = np.arctan2(*(circle.spokes(points) @ _plane(circle.direction)).T)
        return bool(self._on(circle, points).all()) and self._spreads(angles, _FEWEST)

    def _spreads(self, angles: Floats, fewest: int) -> bool:
        angles = np.sort(angles)
        steps = np.diff(angles, append=angles[0] + math.tau)
        return bool((steps > _FLAT).sum() >= fewest and math.tau - steps.max() >= self._arc)

    def _result(self, circle: _Circle, heights: Floats, faces: Indices) -> Round:
        ends = circle.centre + np.outer((heights.min(), heights.max()), circle.direction)
        ends = mapped(self._onward, ends)
        along = ends[1] - ends[0]
        scale = np.sqrt(np.prod(norm((self._onward[:3, :3] @ _plane(circle.direction)).T)))
        rising = along[np.abs(along).round(9).argmax()] > 0
        return Round(ends if rising else ends[::-1], float(circle.radius * scale), faces)


def _plane(direction: Floats) -> Floats:
    """Return (3, 2): two unit vectors that are square to the direction and to each other."""
    side = unit(cross(direction, np.eye(3)[np.abs(direction).argmin()]))
    return np.column_stack((side, cross(direction, side)))


def _fitted(points: Floats, direction: Floats) -> _Circle | None:
    """Fit a circle to the points as seen along the direction, by Kåsa's least squares."""
    mean, plane = points.mean(axis=0), _plane(direction)
    flat = (points - mean) @ plane
    if not (size := np.abs(flat).max()):
        return None
    terms = np.column_stack((2 * flat / size, np.ones(len(flat))))
    answer, _, rank, _ = np.linalg.lstsq(terms, dot(flat, flat) / size**2, rcond=1e-5)
    if rank < 3:
        return None
    radius = size * math.sqrt(answer[2] + answer[:2] @ answer[:2])
    return _Circle(mean + size * plane @ answer[:2], direction, radius)
