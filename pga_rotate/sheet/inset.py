"""Cuts a sheet apart at its creases, and draws each panel back from its borders."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices, Mask, cross, dot, norm, ratio, unit
from ..mesh import components, face_planes
from ..mesh.boxes import Boxes
from .surface import Surface

SQUEEZE = 0.1
"""What is left of distances within a band that is given up."""
_LONGEST = 4.0  # widths: how far the tip of a sharp corner may be drawn back
_ROUNDS = 6
_BOW = 0.1
_SMOOTH = 0.3  # radians: the most that a run of tiny edges turns


@dataclass(frozen=True, eq=False)
class CutSheet:
    """A fan is the corners of one panel at one vertex. All is in the world."""

    surface: Surface
    cut: Mask
    """Whether each of the surface's edges is cut."""

    @cached_property
    def following(self) -> Indices:
        """For each corner, the next one in its face."""
        return self.surface.joined.following

    @cached_property
    def across(self) -> Indices:
        """For each corner, one of another face that runs along the same edge, or else itself."""
        edges = self.surface.edges
        order = np.argsort(edges, kind="stable")
        firsts = np.searchsorted(edges[order], edges)
        across = np.empty_like(order)
        steps = np.arange(len(order)) + 1 - firsts[order]
        across[order] = order[firsts[order] + steps % self.surface.face_counts[edges[order]]]
        return across

    @cached_property
    def borders(self) -> Mask:
        """The corners that run along a cut, or along the rim of the sheet."""
        return (self.cut | (self.surface.face_counts == 1))[self.surface.edges]

    @cached_property
    def fans(self) -> Indices:
        """Each corner's fan."""
        vertices, inner = self.surface.joined.corners, np.flatnonzero(~self.borders)
        other = self.across[inner]
        ends = np.array([other, self.following[other]])
        ends = np.where(vertices[other] == vertices[inner], ends, ends[::-1])
        return components(len(vertices), np.append(inner, self.following[inner]), ends.ravel())

    @cached_property
    def points(self) -> Floats:
        """Where each corner is."""
        return self.surface.mesh.world[self.surface.joined.corners]

    @cached_property
    def runs(self) -> Floats:
        """The vector from each corner to the next."""
        return self.points[self.following] - self.points

    @cached_property
    def face_normals(self) -> Floats:
        mesh = self.surface.mesh
        return face_planes(mesh, np.arange(len(mesh.face_sizes))).normal

    @cached_property
    def inward(self) -> Floats:
        """From the edge that each corner runs along, square into its face."""
        normals = self.face_normals[self.surface.faces]
        return self.surface.mesh.handedness * unit(cross(normals, self.runs))

    @cached_property
    def fan_corners(self) -> Indices:
        """One corner of each fan."""
        return np.unique(self.fans, return_index=True)[1]

    def leads(self, length: float) -> Indices:
        """Return the first corner of each corner's run.

        A run is tiny edges of a curved rim, about this long in all.
        """
        every, (before, turns) = np.arange(len(self.runs)), self._turns
        rim = (self.surface.face_counts == 1)[self.surface.edges]
        steps = norm(self.runs) / length
        small = rim & (steps < 1 / 2)
        goes_on = small & small[before] & (before < every) & (turns < _SMOOTH)
        marks = np.floor(np.cumsum(np.maximum(steps, turns / _SMOOTH) * small))
        return np.maximum.accumulate(np.where(goes_on & (marks == marks[before]), 0, every))

    def setbacks(self, widths: Floats, more: "Limits | None" = None) -> Floats:
        """How each fan moves, if the border that each corner runs along is drawn back by a width.

        Whatever lies in the band that is given up is squeezed ahead of the border, so that short
        edges and small faces don't turn over.
        """
        own, count = np.flatnonzero(self.borders), len(self.fan_corners)
        ends, lengths = self.fans[[own, self.following[own]]], norm(self.runs[own])
        on_crease = self.cut[self.surface.edges[own]]
        major = on_crease | (lengths >= widths[own])
        bands = _joined(self._in_bands(own[major & (widths[own] > 0)], widths))

        # A tiny edge within a band has no say: sliding along itself, it would tangle the outline.
        pushes, ways = np.zeros(count), np.zeros((count, 3))
        order = np.argsort(bands.least)
        pushes[bands.fans[order]], ways[bands.fans[order]] = (
            bands.least[order],
            bands.directions[order],
        )
        swept = ~on_crease & ~(major & (widths[own] > 0)) & (lengths < 2 * pushes[ends].max(axis=0))
        against = dot(ways[ends], self.inward[own]).min(axis=0) < -0.2
        heard = ~swept | ((widths[own] > 0) & ~against)
        minor = own[heard & ~major]
        if len(minor):
            minor = minor[self.leads(np.median(widths[minor]))[minor] == minor]
        edges = (Limits(fans[heard], self.inward[own[heard]], widths[own[heard]]) for fans in ends)
        limits = _joined([*edges, bands, *self._in_bands(minor, widths), *([more] if more else [])])
        held = np.bincount(ends.ravel(), np.tile(~swept, 2), count) > 0
        return self._on_chords(_least_moves(count, limits), ~held)

    def kept_setbacks(self, widths: Floats) -> Floats:
        """Return `setbacks` for widths that are asked for again whenever an angle changes."""
        return self._remembered(widths.tobytes())

    @cached_property
    def _remembered(self) -> Callable[[bytes], Floats]:
        return lru_cache(maxsize=4)(lambda widths: self.setbacks(np.frombuffer(widths)))

    def _on_chords(self, moves: Floats, loose: Mask) -> Floats:
        """Loose fans of a border go evenly onto the line between the nearest two that aren't."""
        own, every = np.flatnonzero(self.borders), np.arange(len(moves))
        links, (first, second) = np.array([every, every]), self.fans[[own, self.following[own]]]
        links[0, second], links[1, first] = first, second
        loose = loose & (links != every).all(axis=0)
        if not loose.any():
            return moves
        links, steps = np.where(loose, links, every), np.array([loose, loose], float)
        for _ in range(int(loose.sum()).bit_length()):
            steps += np.take_along_axis(steps, links, 1)
            links = np.take_along_axis(links, links, 1)
        loose &= ~loose[links].any(axis=0) & (links[0] != links[1])  # unless it is a whole hole
        points = self.points[self.fan_corners]
        start, end = (points + moves)[links[:, loose]]
        shares = (steps[0, loose] / steps[:, loose].sum(axis=0))[:, None]
        # It bows out a little, since points in one line would make triangles without area.
        normals = self.face_normals[self.surface.faces[self.fan_corners[loose]]]
        bow = cross(end - start, normals) * self.surface.mesh.handedness * _BOW
        moves[loose] = start + shares * (end - start + (1 - shares) * bow) - points[loose]
        return moves

    @cached_property
    def _panels(self) -> Indices:
        """The panel of each corner."""
        return self.surface.panels(self.cut)[self.surface.faces]

    @cached_property
    def _facing(self) -> Floats:
        """For each fan on a border, about which way its panel lies."""
        own, facing = np.flatnonzero(self.borders), np.zeros((len(self.fan_corners), 3))
        for ends in (own, self.following[own]):
            np.add.at(facing, self.fans[ends], self.inward[own])
        return facing

    @cached_property
    def _fan_boxes(self) -> Boxes:
        corners = self.fan_corners
        return Boxes.around(self.points[corners][None], 0.0, self._panels[corners])

    @cached_property
    def _turns(self) -> tuple[Indices, Floats]:
        """For each corner, the one before it, and how much the border turns between the two."""
        before = np.argsort(self.following)
        return before, norm(unit(self.runs) - unit(self.runs[before]))

    def _in_bands(self, drawn: Indices, widths: Floats) -> Iterator["Limits"]:
        if not len(drawn):
            return
        points, ends = self.points[self.fan_corners], np.array([drawn, self.following[drawn]])
        bands = Boxes.around(self.points[ends], 2 * widths[drawn, None], self._panels[drawn])
        for places, fans in bands.meeting_their_own(self._fan_boxes):
            edges = drawn[places]
            offsets, wide = points[fans] - self.points[edges], widths[edges]
            runs, inward = self.runs[edges], self.inward[edges]
            depths, along = dot(offsets, inward), dot(offsets, unit(runs))
            beside = np.maximum(np.maximum(-along, along - norm(runs)), 0)
            heights = dot(offsets, self.face_normals[self.surface.faces[edges]])
            other_lip = (depths < wide / 1000) & (dot(self._facing[fans], inward) < -0.5)
            other_lip &= ~self.cut[self.surface.edges[edges]]
            least = wide - (1 - SQUEEZE) * (np.abs(depths) + beside)
            kept = (least > 0) & (np.abs(heights) < wide) & ~other_lip
            yield Limits(fans[kept], inward[kept], least[kept])


class Limits(NamedTuple):
    """Each row has a fan move at least so far along a unit vector."""

    fans: Indices
    directions: Floats
    least: Floats


def _joined(parts: Iterable[Limits]) -> Limits:
    none = Limits(np.zeros(0, np.intp), np.zeros((0, 3)), np.zeros(0))
    return Limits._make(map(np.concatenate, zip(none, *parts, strict=True)))


def _least_moves(count: int, limits: Limits) -> Floats:
    """Move each fan as little as meets its limits.

    Each round meets the limit that a fan misses most, and holds on to the one before.
    """
    moves, held = np.zeros((2, count, 3))
    held_least, longest = np.zeros((2, count))
    np.maximum.at(longest, limits.fans, _LONGEST * limits.least)
    for _ in range(_ROUNDS):
        missed = limits.least - dot(moves[limits.fans], limits.directions)
        rows = np.flatnonzero(missed > 1e-6 * longest[limits.fans])
        if not len(rows):
            break
        rows = rows[np.argsort(-missed[rows], kind="stable")]
        fans, firsts = np.unique(limits.fans[rows], return_index=True)
        rows = rows[firsts]
        new, old = limits.directions[rows], held[fans]
        moved, cos = moves[fans] + missed[rows, None] * new, dot(new, old)
        lost = np.maximum(held_least[fans] - dot(moved, old), 0)
        moved += ratio(lost, 1 - cos**2)[:, None] * (old - cos[:, None] * new)
        moved *= np.minimum(ratio(longest[fans], norm(moved)), 1)[:, None]
        free = (cos > 1e-4 - 1) | (lost == 0)  # A slit's end has nowhere to go.
        fans, rows = fans[free], rows[free]
        moves[fans], held[fans], held_least[fans] = moved[free], new[free], limits.least[rows]
    return moves
