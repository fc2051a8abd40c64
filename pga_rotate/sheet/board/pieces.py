"""The closed board as pieces, each a plate or a strip, and which of them reach into each other."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask, dot
from ...mesh import edge_keys, places_in
from ...mesh.boxes import Boxes
from ...mesh.overlaps import PanelTriangles
from .shell import Shell
from .strips import Strips


@dataclass(frozen=True, eq=False)
class Pieces:
    """Corners are the middle surface's. A run of tiny edges is one, from its first corner."""

    strips: Strips
    thickness: float

    @cached_property
    def leads(self) -> Indices:
        own = self.strips.plates.panels.sheet.leads(self.thickness)
        return np.append(own, np.arange(len(own), len(self.strips.corners)))

    @cached_property
    def following(self) -> Indices:
        return self.strips.following[np.searchsorted(self.leads, self.leads, "right") - 1]

    @cached_property
    def rim(self) -> Indices:
        rim = self.strips.rim
        return rim[(self.leads[rim] == rim) & (self.labels[rim] >= 0)]

    @cached_property
    def labels(self) -> Indices:
        """Each corner's piece, or −1 where it isn't rigid. A strip's number follows the plates'."""
        plates, folds = self.strips.plates, self.strips.rib_folds[self.strips.quads.ribs[:, 0]]
        own = np.where(plates.rigid, plates.labels, -1)
        return np.append(own, np.repeat(plates.count + folds, 4))

    @cached_property
    def panels(self) -> Indices:
        """(2, pieces): a plate's panel twice, and the two that a strip joins."""
        plates, tree = self.strips.plates, self.strips.plates.panels.tree
        own = np.zeros(plates.count, np.intp)
        own[plates.labels] = plates.panels.owners
        joined = np.array([tree.parents, tree.beyond]) % plates.panels.count
        return np.hstack(([own, own], joined))

    @cached_property
    def cornered(self) -> Indices:
        """The pairs of strips that end on one corner of a panel, and so always touch there."""
        fans = self.strips.plates.panels.sheet.fans[self.strips.rib_corners].ravel()
        order = np.argsort(fans, kind="stable")
        own = np.tile(self.strips.plates.count + self.strips.rib_folds, 2)[order]
        shared = np.diff(fans[order]) == 0
        return edge_keys(own[:-1][shared], own[1:][shared])

    @cached_property
    def triangles(self) -> Indices:
        """(T, 3): the corners of the rigid triangles of the middle surface."""
        firsts = np.arange(len(self.strips.plates.labels), len(self.strips.corners), 4)
        halves = (firsts[:, None, None] + [[0, 1, 2], [0, 2, 3]]).reshape(-1, 3)
        triangles = self.leads[np.concatenate((self.strips.plates.panels.triangles, halves))]
        whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
        return triangles[whole & (self.labels[triangles[:, 0]] >= 0)]

    @cached_property
    def surface(self) -> tuple[Indices, Indices]:
        """The board's triangles, among the points on the front and then the back, and pieces."""
        corners, count = self.strips.corners, len(self.strips.sources)
        a, b, front = corners[self.rim], corners[self.following[self.rim]], corners[self.triangles]
        edge = [np.column_stack(half) for half in ((a, b, b + count), (a, b + count, a + count))]
        pieces = [self.labels[self.triangles[:, 0]]] * 2 + [self.labels[self.rim]] * 2
        return np.concatenate((front, front + count, *edge)), np.concatenate(pieces)


class ClosedBoard:
    """For one set of the middle surface's resting points."""

    def __init__(self, shell: Shell, pieces: Pieces, points: Floats) -> None:
        corners, (triangles, owners) = pieces.triangles, pieces.surface
        self.pieces = pieces
        self.sides = shell.closed(shell.both_sides(points, pieces.thickness))
        """(2, points, 3): the points of the front and of the back, when closed."""
        self.middle = self.sides.mean(axis=0)
        self.surface = PanelTriangles(self.sides.reshape(-1, 3)[triangles.T], owners)
        self._slabs = PanelTriangles(
            self.middle[pieces.strips.corners[corners.T]], pieces.labels[corners[:, 0]]
        )

    def intruders(self, margin: float, suspects: Indices | None) -> tuple[Indices, Indices]:
        """Find pieces, each with a triangle of another's surface within the margin of it.

        suspects: the only pairs of pieces to look at, as `edge_keys`.
        """
        pieces, hits = self._near(self.pieces.thickness / 2 + margin, suspects)
        found = self.intrude(pieces, hits, margin)
        return pieces[found], hits[found]

    def intrude(self, pieces: Indices, hits: Indices, margin: float) -> Mask:
        """Say whether each of these triangles comes within the margin of its piece."""
        slabs, reach = self._slabs, self.pieces.thickness / 2 + margin
        found, corners = np.zeros(len(hits), bool), self.surface.corners.take(hits, axis=1)
        if not len(hits):
            return found
        boxes = Boxes.around(slabs.corners, reach, slabs.owners)
        for i, j in boxes.meeting_their_own(Boxes.around(corners, 0.0, pieces)):
            fresh = ~found[j] & (slabs.areas[i] > 0)
            found |= slabs.reached(i[fresh], corners, j[fresh], reach, margin)
        return found

    def _near(self, reach: float, suspects: Indices | None) -> tuple[Indices, Indices]:
        """Find the triangles that may touch each piece: those in its box and between its planes."""
        slabs, surface, panels = self._slabs, self.surface, self.pieces.panels
        count, first_strip = panels.shape[1], self.pieces.strips.plates.count
        normals, order = np.zeros((count, 3)), np.argsort(slabs.areas)
        normals[slabs.owners[order]] = slabs.normals[order]
        values = np.dstack((slabs.corners, dot(slabs.corners, normals[slabs.owners])))
        low, high = np.full((count, 4), np.inf), np.full((count, 4), -np.inf)
        np.minimum.at(low, slabs.owners, values.min(axis=0) - reach)
        np.maximum.at(high, slabs.owners, values.max(axis=0) + reach)
        own = slabs.owners if suspects is None else np.concatenate(np.divmod(suspects, 2**32))
        own = np.flatnonzero(wanted := np.bincount(own, minlength=count) > 0)
        boxes = Boxes.around(np.array([low, high])[:, own, :3], 0.0, 0)
        found, rows = [np.zeros((2, 0), np.intp)], np.flatnonzero(wanted[surface.owners])
        for i, places in boxes.meeting(Boxes.around(surface.corners.take(rows, axis=1), 0.0, 1)):
            a, b = own[i], surface.owners[j := rows[places]]
            if suspects is None:
                joined = (panels.take(a, axis=1) == panels.take(b, axis=1)[:, None]).any(
                    axis=(0, 1)
                )
                kept = np.where(np.minimum(a, b) >= first_strip, a != b, ~joined)
                kept &= places_in(self.pieces.cornered, edge_keys(a, b)) < 0
            else:
                kept = places_in(suspects, edge_keys(a, b)) >= 0
            a, j = a[kept], j[kept]
            heights = dot(surface.corners.take(j, axis=1), normals.take(a, axis=0))
            level = (heights.min(axis=0) < high[a, 3]) & (heights.max(axis=0) > low[a, 3])
            found.append(np.array([a, j])[:, level])
        pieces, hits = np.hstack(found)
        return pieces, hits
