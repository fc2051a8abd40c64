"""The faces that a network without crossings divides the plane into."""

import numpy as np

from ...core.arrays import Floats, Indices
from ...mesh import components
from .near import cross, extent, least, level_hits, spans
from .network import Network

OUTSIDE = 0
"""The face that has no end."""


class Faces:
    """Each half of an edge has its face on the left, and belongs to one ring of its border."""

    def __init__(self, net: Network) -> None:
        self.net = net
        halves = np.arange(len(net.starts))
        bearings = np.arctan2(net.headings[:, 1], net.headings[:, 0])
        order = np.lexsort((bearings, net.starts))
        degrees = net.degrees()
        firsts = (np.cumsum(degrees) - degrees)[net.starts[order]]
        self.next = np.empty_like(halves)
        self.next[order ^ 1] = order[firsts + (halves - firsts - 1) % degrees[net.starts[order]]]
        self.rings = components(len(halves), halves, self.next).astype(np.intp)

        places = net.points[net.starts]
        self._nudge = np.array([1e-9, 0.0]) * extent(places)
        leftmost = least(self.rings, places[:, 0])
        ring_areas = (
            np.bincount(self.rings, cross(places - places[leftmost][self.rings], net.headings)) / 2
        )
        # Of the rings of one connected part, the least in area runs round it from outside.
        parts = components(len(net.points), net.edges[:, 0], net.edges[:, 1])
        islands = least(parts[net.starts[leftmost]], ring_areas)
        self.inner = np.isin(self.rings, islands)
        """The halves that border an island in their face."""
        around = self._ring_left_of(places[leftmost[islands]] - self._nudge)
        self._faces = components(len(leftmost) + 1, islands + 1, around + 1).astype(np.intp)
        self.of: Indices = self._faces[self.rings + 1]
        self.sides: Indices = self.of.reshape(-1, 2)
        """(m, 2): the faces left and right of each edge."""
        self.count = int(self._faces.max()) + 1
        self.areas = np.bincount(self._faces[1:], ring_areas, self.count)

    def at(self, points: Floats) -> Indices:
        return self._faces[self._ring_left_of(points) + 1]

    def boxes(self) -> Floats:
        """(count, 2, 2): the corners of the box round each face."""
        boxes = np.tile([[np.inf], [-np.inf]], (self.count, 1, 2))
        places = self.net.points[self.net.starts]
        np.minimum.at(boxes[:, 0], self.of, places)
        np.maximum.at(boxes[:, 1], self.of, places)
        return boxes

    def _ring_left_of(self, points: Floats) -> Indices:
        """Return the ring that each point sees toward −x, or −1."""
        # The nudge upward keeps the view off the points where several edges meet.
        i, j, distances = level_hits(points + self._nudge[::-1] * 1e-3, self.net.lines)
        first = least(i, distances)
        rings = np.full(len(points), -1)
        rings[i[first]] = self.rings[2 * j[first] + (spans(self.net.lines)[j[first], 1] > 0)]
        return rings
