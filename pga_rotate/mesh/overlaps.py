"""Which triangles of different panels lie on each other, or cut through each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Indices, Mask, cross, dot, norm, ratio, unit
from .arrays import edge_keys
from .boxes import Boxes
from .triangles import Prisms, apart, normals, sides


@dataclass(frozen=True, eq=False)
class PanelTriangles:
    corners: Floats
    """(3, T, 3): corner, triangle, xyz."""
    owners: Indices
    """A number from 0 for each triangle. Those of one owner are never compared."""

    @cached_property
    def normals(self) -> Floats:
        return unit(normals(self.corners))

    @cached_property
    def areas(self) -> Floats:
        return norm(normals(self.corners)) / 2

    @cached_property
    def centres(self) -> Floats:
        return self.corners.mean(axis=0)

    def moved(self, motions: Floats) -> "PanelTriangles":
        """Move each triangle by its owner's 4×4 matrix."""
        own = motions[self.owners]
        corners = np.einsum("tij,ctj->cti", own[:, :3, :3], self.corners) + own[:, :3, 3]
        return PanelTriangles(corners, self.owners)

    def lying(self, reach: Floats, tilt: float) -> Indices:
        """Return (2, k): a triangle of each two owners that cover each other, the smaller first.

        They are parallel to within `tilt`, and the first is within its `reach` of the second.
        """
        found: list[Indices] = [np.zeros((2, 0), np.intp)]
        for i, j in self.near(reach):
            i, j = np.where(self.areas[i] <= self.areas[j], (i, j), (j, i))
            parallel = np.abs(dot(self.normals[i], self.normals[j])) > np.cos(tilt)
            apart = np.abs(dot(self.centres[i] - self.centres[j], self.normals[j]))
            near = parallel & (apart <= np.minimum(reach[i], reach[j]))
            i, j = i[near], j[near]
            a, b = self.corners[:, i], self.corners[:, j]
            axes = unit(cross(np.concatenate((sides(a), sides(b))), self.normals[j]))
            own, other = dot(a[:, None], axes), dot(b[:, None], axes)
            shared = np.minimum(own.max(0), other.max(0)) - np.maximum(own.min(0), other.min(0))
            found.append(np.array([i, j])[:, shared.min(axis=0) > 0])
        pairs = np.hstack(found)
        pairs = pairs[:, np.argsort(-self.areas[pairs[0]], kind="stable")]
        return pairs[:, np.unique(edge_keys(*self.owners[pairs]), return_index=True)[1]]

    def cutting(self, blur: float) -> Indices:
        """Return (2, k): the triangles that pass through each other by more than `blur`."""
        found: list[Indices] = [np.zeros((2, 0), np.intp)]
        for i, j in self.near(0.0):
            pairs = np.array([i, j])
            heights = dot(
                self.corners[:, pairs] - self.centres[pairs[::-1]], self.normals[pairs[::-1]]
            )
            through = ((heights.min(axis=0) < -blur) & (heights.max(axis=0) > blur)).all(axis=0)
            pairs, heights = pairs[:, through], heights[:, :, through]
            places = dot(self.corners[:, pairs], unit(cross(*self.normals[pairs])))
            nexts = np.roll(heights, -1, axis=0)
            meets = places + (np.roll(places, -1, axis=0) - places) * ratio(
                heights, heights - nexts
            )
            crosses = (heights > 0) != (nexts > 0)
            first = np.where(crosses, meets, np.inf).min(axis=0).max(axis=0)
            last = np.where(crosses, meets, -np.inf).max(axis=0).min(axis=0)
            found.append(pairs[:, last - first > blur])
        return np.hstack(found)

    def prisms(self, margin: float = 0.0) -> Prisms:
        """Return the prisms that stand on the triangles."""
        return Prisms.through(self.corners, self.normals, margin)

    def reached(
        self, chosen: Indices, corners: Floats, others: Indices, reach: float, margin: float
    ) -> Mask:
        """Say which of the (3, k, 3) triangles come within reach of one of these, inside its prism.

        Only the pairs of `chosen` and `others` are tried, and the cheap tests come first.
        """
        prisms, found = self.prisms(margin), np.zeros(corners.shape[1], bool)
        corners, levels = apart(corners), dot(self.centres, self.normals)
        heights = prisms.heights(chosen, corners.take(others, axis=-1)) - levels[chosen]
        near = np.flatnonzero((heights.min(axis=0) < reach) & (heights.max(axis=0) > -reach))
        chosen, others, within = (
            chosen[near],
            others[near],
            np.abs(heights.take(near, axis=1)) < reach,
        )
        depths = prisms.depths(chosen, corners.take(others, axis=-1))
        found[others[((depths.min(axis=1) >= 0) & within).any(axis=0)]] = True
        rest = np.flatnonzero(~found[others] & prisms.may_meet(depths))
        chosen, others = chosen[rest], others[rest]
        shared = prisms.clip(chosen, corners.take(others, axis=-1), depths.take(rest, axis=-1))
        low, high = shared.span(self.centres[chosen], self.normals[chosen])
        found[others[(low < reach) & (high > -reach)]] = True
        return found

    def boxes(self, reach: Floats | float) -> Boxes:
        """Grown by half of the reach."""
        return Boxes.around(self.corners, np.reshape(reach, (-1, 1)) / 2, self.owners)

    def near_others(self) -> Mask:
        """Say which triangles reach into the box round all those of another owner."""
        own, count = self.boxes(0.0), self.owners.max(initial=-1) + 1
        low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        np.minimum.at(low, self.owners, own.low.T)
        np.maximum.at(high, self.owners, own.high.T)
        owners, found = np.unique(self.owners), np.zeros(len(self.owners), bool)
        for i, j in Boxes.around(np.array([low, high])[:, owners], 0.0, -1).meeting(own):
            found[j[owners[i] != self.owners[j]]] = True
        return found

    def near(self, reach: Floats | float) -> Iterator[tuple[Indices, Indices]]:
        """Yield each pair of triangles of different owners within reach, the lower owner first."""
        boxes = self.boxes(reach)
        for i, j in boxes.meeting(boxes):
            sound = (self.areas[i] > 0) & (self.areas[j] > 0)
            yield i[sound], j[sound]
