"""Finds the face, edge or vertex under the cursor.

One pass over the arrays keeps what lies near the cursor, so there is no tree to rebuild after each
edit. What is kept serves again until the cursor leaves it or the view changes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, norm
from ...hinge.swing import Swing
from ...mesh import MeshArrays, gather, mapped
from .view import View

_TILES = (16, 128)  # pixels each way from the cursor
_DENSE, _CLOSE = 40, 3  # with that many edges within 3 pixels, there is no need to look further
_HAIR = 0.05  # pixels
_TRIES = 12  # hidden edges after which the frontmost is taken, not the nearest to the cursor


@dataclass(frozen=True, eq=False)
class Model:
    """What can be pointed at in one object."""

    name: str
    mesh: MeshArrays
    edges: Indices
    triangles: Indices
    faces: Indices
    """Each triangle's face."""
    edited: bool = False
    """Whether this is a mesh that the operator would change."""
    folds: Any = None
    """With editable folds, how they stand. `mesh` is then posed by them."""
    rest: MeshArrays | None = None
    source: "Model | None" = None
    """What was read, where this is a mesh that is only planned."""
    _tiles: dict[float, tuple[Any, Floats, "Model"]] = field(default_factory=dict, init=False)

    @property
    def unfolded(self) -> MeshArrays:
        """The mesh as it is modelled."""
        return self.rest or self.mesh

    def pose_at(self, point: Floats) -> Floats:
        """Return the matrix by which the folds carry a point of the surface."""
        before, after = self.unfolded.world[self.triangles], self.mesh.world[self.triangles]
        a, b, c = np.moveaxis(before - point, 1, 0)
        # Seen from a point inside a triangle, and from no other, its sides add up to its area.
        areas = norm(cross(b - a, c - a))
        excess = norm(cross(a, b)) + norm(cross(b, c)) + norm(cross(c, a)) - areas
        nearest = np.nanargmin(excess / np.where(areas > 0, areas, np.nan))
        return _frame(after[nearest]) @ np.linalg.inv(_frame(before[nearest]))

    def without(self, swing: Swing) -> "Model":
        """Return the model without what moves or stretches."""
        still = gather(swing.still_faces, self.faces)
        edges: Any = ~gather(swing.moving, self.edges).any(axis=1)
        if swing.parted is not None:  # the still faces keep copies of their edges
            edges |= gather(self.mesh.vertices_of(swing.still_faces), self.edges).all(axis=1)
        return self.keeping(edges, still)

    def near(self, view: View, cursor: Floats, reach: float) -> "Model":
        """Return the part that may show within `reach` pixels of the cursor."""
        return self._tile(view, cursor, reach)._inside(view, cursor, reach)

    def points(self, vertices: Any) -> Floats:
        return self.mesh.to_world(self.mesh.positions.take(vertices, axis=0))

    def _inside(self, view: View, cursor: Floats, reach: float) -> "Model":
        def codes(vertices: Indices) -> Indices:
            return outside(view, self.mesh.matrix, positions.take(vertices, axis=0), cursor, reach)

        positions = self.mesh.positions
        if self.triangles.size + self.edges.size < len(positions):
            edges, triangles = codes(self.edges), codes(self.triangles)
        else:
            every = outside(view, self.mesh.matrix, positions, cursor, reach)
            edges, triangles = gather(every, self.edges), gather(every, self.triangles)
        return self.keeping(
            edges[:, 0] & edges[:, 1] == 0, triangles[:, 0] & triangles[:, 1] & triangles[:, 2] == 0
        )

    def _tile(self, view: View, cursor: Floats, reach: float) -> "Model":
        """Give the smallest kept part that covers this reach, cut from a larger one if need be."""
        size = next((size * view.scale for size in _TILES if size * view.scale > 2 * reach), None)
        if size is None:
            return self
        seen, middle, part = self._tiles.get(size, (None, cursor, self))
        if not (seen and view.same_as(seen) and np.abs(cursor - middle).max() + reach <= size):
            part = self.near(view, cursor, size)
            self._tiles[size] = (view, cursor, part)
        return part

    def keeping(self, edges: Mask, triangles: Mask) -> "Model":
        return replace(
            self,
            edges=self.edges.compress(edges, axis=0),
            triangles=self.triangles.compress(triangles, axis=0),
            faces=self.faces[triangles],
        )


@dataclass(frozen=True, eq=False)
class Found:
    model: Model
    kind: str
    """ "POINT", "LINE" or "PLANE", for a vertex, an edge or a face."""
    vertices: tuple[int, ...]
    point: Floats
    """The place on it that is nearest to the cursor."""
    face: int | None = None
    """The face itself or, for an edge, its face on the cursor's side."""

    @property
    def points(self) -> Floats:
        return self.model.points(self.vertices)


def _frame(triangle: Floats) -> Floats:
    sides = triangle[1:] - triangle[0]
    normal = cross(*sides)
    return np.vstack((np.column_stack((*sides, normal / norm(normal), triangle[0])), (0, 0, 0, 1)))


def outside(view: View, matrix: Floats, positions: Floats, cursor: Floats, reach: float) -> Indices:
    """Return, for each position, a bit for each side of the cursor's square that it is beyond."""
    x, y, _, w = view.to_pixels @ matrix
    x, y = x - cursor[0] * w, y - cursor[1] * w
    sides = mapped(np.array([x, y, reach * w, (0, 0, 0, 1)]), positions)
    codes = np.zeros(positions.shape[:-1], np.uint8)
    for bit, axis in ((1, 0), (4, 1)):
        codes |= (sides[..., axis] > sides[..., 2]) * np.uint8(bit)
        codes |= (-sides[..., axis] > sides[..., 2]) * np.uint8(2 * bit)
    return codes


@dataclass(frozen=True, eq=False)
class Search:
    models: Sequence[Model]
    view: View
    cursor: Floats
    xray: bool = False

    def face(self) -> Found | None:
        origin, direction = self.view.ray(self.cursor)
        best, found = np.inf, None
        for model in self.models:
            part = model.near(self.view, self.cursor, 1.0)
            distances = _distances(origin, direction, part.points(part.triangles))
            if distances.min(initial=np.inf) < best:
                best, face = distances.min(), int(part.faces[distances.argmin()])
                layers = part.faces[distances <= best + self._hair(origin + best * direction)]
                face = _shown(model, face, layers, origin + best * direction, direction)
                corners = model.mesh.corners[slice(*model.mesh.face_starts[face : face + 2])]
                point = origin + best * direction
                found = Found(model, "PLANE", tuple(corners.tolist()), point, face)
        return found

    def depth(self) -> float:
        """Return how far along the line of sight the nearest face lies, or infinity."""
        found = self.face()
        return np.inf if found is None else float(norm(found.point - self.view.ray(self.cursor)[0]))

    def edge(self, reach: float) -> Found | None:
        """Return the nearest visible edge within `reach` pixels at the usual interface scale."""
        reach, close = reach * self.view.scale, _CLOSE * self.view.scale
        parts = [model.near(self.view, self.cursor, close) for model in self.models]
        if sum(len(part.edges) for part in parts) > _DENSE and (found := self._edge(parts, close)):
            return found
        return self._edge([m.near(self.view, self.cursor, reach) for m in self.models], reach)

    def element(self, kinds: Sequence[str] = ("POINT", "LINE", "PLANE")) -> Found | None:
        """Find a vertex or an edge if the cursor is close to one, and otherwise the face."""
        edge = self.edge(8 if "PLANE" in kinds else 24)
        if edge and "POINT" in kinds:
            pixels = [self.view.pixel(point) for point in edge.points]
            apart = [np.inf if at is None else float(norm(at - self.cursor)) for at in pixels]
            if min(apart) <= 12 * self.view.scale or "LINE" not in kinds:
                end = int(np.argmin(apart))
                return Found(edge.model, "POINT", edge.vertices[end : end + 1], edge.points[end])
        if edge and "LINE" in kinds:
            return edge
        return self.face() if "PLANE" in kinds else None

    def _edge(self, parts: list[Model], reach: float) -> Found | None:
        if not any(len(part.edges) for part in parts):
            return None
        edges = np.concatenate([part.edges for part in parts])
        owners = np.repeat(np.arange(len(parts)), [len(part.edges) for part in parts])
        ends = np.concatenate([part.points(part.edges) for part in parts])
        points, pixels, depths, lengths = _nearest(self.view, ends, self.cursor)
        apart = norm(pixels - self.cursor)
        # An edge seen end-on is a dot at the end of others, and would never win without help.
        rank = np.round(np.where(lengths < 1, apart - reach, apart) * 2)
        foreign = np.array([not part.edited for part in parts])[owners]
        order = np.lexsort((depths, foreign, rank))
        order = order[apart[order] <= reach]
        triangles = np.concatenate([part.points(part.triangles) for part in parts])
        for attempt in range(2 * _TRIES):
            if not len(order):
                break
            if attempt == _TRIES:
                order = order[np.argsort(depths[order])]
            first = order[0]
            origin, direction = self.view.ray(pixels[first])
            slack = 2 * self.view.pixel_size(points[first])
            distances = _distances(origin, direction, triangles)
            if self.xray or distances.min(initial=np.inf) >= norm(points[first] - origin) - slack:
                owner = int(owners[first])
                if not self.xray and self._is_buried(parts[owner], edges[first], points[first]):
                    order = order[1:]
                    continue
                face = self._side(parts[owner], ends[first], points[first], pixels[first])
                vertices = tuple(edges[first].tolist())
                return Found(self.models[owner], "LINE", vertices, points[first], face)
            cover, order = triangles[distances.argmin()], order[1:]
            order = order[~_behind(self.view, cover, points[order], pixels[order], slack)]
        return None

    def _hair(self, point: Floats) -> float:
        """Return the distance within which faces lie on each other."""
        return _HAIR * self.view.pixel_size(point)

    def _is_buried(self, part: Model, edge: Indices, point: Floats) -> bool:
        """Say whether a layer that is folded flat onto this edge hides it."""
        own = part.faces[np.isin(part.triangles, edge).sum(axis=1) == 2]
        if part.folds is None or not len(own) or (pixel := self.view.pixel(point)) is None:
            return False
        origin, direction = self.view.ray(pixel)
        gaps = _distances(origin, direction, part.points(part.triangles)) - norm(point - origin)
        layers = np.append(own, part.faces[np.abs(gaps) <= self._hair(point)])
        return _shown(part, int(own[0]), layers, point, direction) not in own

    def _side(self, part: Model, ends: Floats, point: Floats, pixel: Floats) -> int | None:
        """The edge's face that is under the cursor or, if none is, that lies most toward it."""
        corners = part.points(part.triangles)
        at_ends = (corners[:, :, None] == ends).all(axis=-1).any(axis=-1)
        rows = np.flatnonzero(at_ends.sum(axis=1) == 2)
        if not len(rows):
            return None
        faces, under = part.faces[rows], self.face()
        if under and under.model.name == part.name and under.face in faces:
            return under.face
        along = (ends[1] - ends[0]) / norm(ends[1] - ends[0])
        inward = corners[rows][~at_ends[rows]] - point
        inward = (inward - np.outer(inward @ along, along)) @ self.view.jacobian(point).T
        return int(faces[(inward @ (self.cursor - pixel) / (norm(inward) + 1e-9)).argmax()])


def _shown(model: Model, face: int, layers: Indices, point: Floats, direction: Floats) -> int:
    """Return the layer that is seen along a direction. Only folds know how they are stacked."""
    if model.folds is None or len(layers) < 2:
        return face
    return int(layers[model.folds.uppermost(layers, point, -direction)])


def _nearest(view: View, ends: Floats, cursor: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each edge's point nearest to the cursor, its pixel and depth, and its pixel length."""
    a, b = view.homogeneous(ends[:, 0]), view.homogeneous(ends[:, 1])
    with np.errstate(divide="ignore", invalid="ignore"):
        # Only the stretch from `low` to `high` is beyond the near clipping plane.
        ahead_a, ahead_b = a[:, 2] + a[:, 3], b[:, 2] + b[:, 3]
        cut = ahead_a / (ahead_a - ahead_b)
        low, high = np.where(ahead_a < 0, cut, 0)[:, None], np.where(ahead_b < 0, cut, 1)[:, None]
        a, b = a + low * (b - a), a + high * (b - a)
        start, end = a[:, :2] / a[:, 3:], b[:, :2] / b[:, 3:]
        squared = dot(end - start, end - start)
        share = (dot(cursor - start, end - start) / squared).clip(0, 1)
        share = np.where(squared < 1, b[:, 2] / b[:, 3] < a[:, 2] / a[:, 3], share)[:, None]
        along = share * a[:, 3:] / (share * a[:, 3:] + (1 - share) * b[:, 3:])
        at = a + along * (b - a)
        points = ends[:, 0] + (low + along * (high - low)) * (ends[:, 1] - ends[:, 0])
        real = ((ahead_a >= 0) | (ahead_b >= 0)) & (ends[:, 0] != ends[:, 1]).any(axis=1)
        pixels = np.where(real[:, None], at[:, :2] / at[:, 3:], np.nan)
        return points, pixels, at[:, 2] / at[:, 3], np.sqrt(squared)


def _distances(origin: Floats, direction: Floats, triangles: Floats) -> Floats:
    """Return how far along the ray each (3, 3) triangle is met, or infinity."""
    a, b, c = np.moveaxis(triangles - origin, -2, 0)
    normal = cross(b - a, c - a)
    facing = normal @ direction
    inside = np.abs(facing) > 1e-6 * norm(normal)
    for p, q in ((a, b), (b, c), (c, a)):
        inside &= (cross(p, q - p) @ direction) * facing >= -1e-9 * facing**2
    distances = dot(a, normal) / np.where(inside, facing, 1.0)
    return np.where(inside & (distances > 0), distances, np.inf)


def _behind(view: View, triangle: Floats, points: Floats, pixels: Floats, slack: float) -> Mask:
    """Say which points, shown at these pixels, one triangle hides."""
    normal = cross(triangle[1] - triangle[0], triangle[2] - triangle[0])
    shown = view.homogeneous(triangle)
    weights = np.column_stack((pixels, np.ones(len(pixels)))) @ np.linalg.pinv(shown[:, [0, 1, 3]])
    eye, _ = view.ray(pixels[0] if len(pixels) else (0, 0))
    away = -np.sign((eye - triangle[0]) @ normal) * normal / norm(normal)
    return (weights >= 0).all(axis=1) & ((points - triangle[0]) @ away > slack)
