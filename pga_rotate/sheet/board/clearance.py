"""Draws cut edges back from whatever they would run into, as a die maker's allowances do.

Where one piece reaches into another's thickness, each has a price: how far it would have to draw
back the cut edge that lies along the other. The cheaper one gives way. Pieces that truly cross are
left as they were drawn.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, ratio, unit
from ...mesh import edge_keys, places_in
from ...mesh.boxes import Boxes
from ...mesh.triangles import Prisms, apart
from .pieces import ClosedBoard, Pieces
from .plates import Gauge
from .shell import Shell, Trim

_ROUNDS = 6
_PATIENCE, _CREEP = 2, 2.5  # after these rounds, a cut that gains fewer hairlines has stalled
_DEEPEST = 2.5  # layers, and as many more as the deepest stack has: no edge is drawn back further
_LARGEST_SHARE = 0.4  # of the board that lies behind an edge


class _Prices(NamedTuple):
    """Each row is an edge of the rim, and a piece that is in its way."""

    edges: Indices
    others: Indices
    more: Floats
    """How much further it would have to be drawn back."""
    whole: Floats
    """And how far that is from where it was drawn."""
    lengths: Floats
    """Along how much of the edge the other piece is in its way."""


class _Cuts(NamedTuple):
    """Each row draws something back: one of a trim's widths or, counting on, of its reliefs."""

    places: Indices
    amounts: Floats
    pairs: Indices
    """The two pieces that it parts, as `edge_keys`."""


def cleared(shell: Shell, pieces: Pieces, gauge: Gauge, deepest_stack: float) -> Floats:
    """Return the middle surface's points at rest, drawn back from all that they would run into."""
    clearing = _Clearing(shell, pieces, gauge, _DEEPEST * gauge.pitch + deepest_stack)
    cuts, suspects = _Cuts(np.zeros(0, np.intp), np.zeros(0), np.zeros(0, np.int64)), None
    trim, deep, least = clearing.trim(cuts), gauge.thickness / 4, gauge.hairline / 100
    points = shell.points(trim)
    for done in range(_ROUNDS):
        board = ClosedBoard(shell, pieces, points)
        own, hits = board.intruders(gauge.hairline / 2, suspects)
        if not len(own):
            break
        pairs = edge_keys(own, board.surface.owners[hits])
        more = clearing.cuts(board, own, hits, trim)
        gains = more.amounts - np.append(*trim)[more.places]
        cuts = _Cuts._make(map(np.concatenate, zip(cuts, more, strict=True)))
        # Pieces that truly cross creep back by a hairline in each round, and never come clear.
        stalled = places_in(more.pairs[gains > _CREEP * gauge.hairline], pairs) < 0
        stalled &= done >= _PATIENCE or gains.max(initial=0.0) < least
        stalled = (stalled | (done == _ROUNDS - 1)) & (places_in(cuts.pairs, pairs) >= 0)
        crossing = pairs[stalled][board.intrude(own[stalled], hits[stalled], -deep)]
        kept = places_in(crossing, cuts.pairs) < 0
        cuts, before = _Cuts._make(column[kept] for column in cuts), points
        goes_on = (gains[kept[len(kept) - len(gains) :]] >= least).any()
        if goes_on or not kept.all():
            points = shell.points(trim := clearing.trim(cuts))
        if not goes_on:
            break
        suspects = np.setdiff1d(pairs, crossing)
        if done >= _PATIENCE:  # Between pieces that have stayed as they were, nothing will change.
            moved = pieces.labels[(points != before).any(axis=1)[shell.strips.corners]]
            suspects = suspects[np.isin(np.divmod(suspects, 2**32), moved).any(axis=0)]
    return points


@dataclass(frozen=True, eq=False)
class _Clearing:
    shell: Shell
    pieces: Pieces
    gauge: Gauge
    deepest: float

    def trim(self, cuts: _Cuts) -> Trim:
        widths, reliefs = self.shell.untrimmed()
        values = np.append(widths, reliefs)
        np.maximum.at(values, cuts.places, cuts.amounts)
        return Trim(values[self.pieces.leads[: len(widths)]], values[len(widths) :].reshape(-1, 3))

    def cuts(self, board: ClosedBoard, pieces: Indices, hits: Indices, trim: Trim) -> _Cuts:
        """Choose which edges to trim, and how far, so that overlapping pieces clear."""
        strips, prices = self.shell.strips, self._prices(board, pieces, hits)
        chosen = self._cheapest(prices)
        places, amounts = self.pieces.rim[prices.edges[chosen]], prices.whole[chosen]
        pairs = edge_keys(self.pieces.labels[places], prices.others[chosen])

        in_strip = places >= len(trim.widths)
        quads, ribs = self._ribs_at(places[in_strip])
        slices, last = strips.quads.places[quads], strips.segments[strips.rib_folds[ribs]] - 1
        # A panel's corner gives way only if the strip between has done so in vain.
        tried = trim.reliefs[ribs, 1] >= amounts[in_strip] - 1.5 * self.gauge.hairline
        parts = np.where(tried & (slices == 0), 0, np.where(tried & (slices == last), 2, 1))
        places[in_strip] = len(trim.widths) + 3 * ribs + parts
        return _Cuts(places, amounts, pairs)

    def _ribs_at(self, corners: Indices) -> tuple[Indices, Indices]:
        """Return the quads and the ribs of corners that run along a strip's end."""
        quads, places = np.divmod(corners - len(self.shell.strips.plates.labels), 4)
        return quads, self.shell.strips.quads.ribs[quads, (places == 1).astype(np.intp)]

    @cached_property
    def _drawn(self) -> tuple[Floats, Floats]:
        """For each edge of the rim, a point where it was drawn, and the way in, when closed."""
        shell, strips = self.shell, self.shell.strips
        sheet = strips.plates.panels.sheet
        corners, cut = self.pieces.rim.copy(), self.pieces.rim < len(sheet.fans)
        ribs = self._ribs_at(corners[~cut])[1]
        corners[~cut] = strips.rib_corners[0, ribs]
        inward = sheet.inward[corners]
        along = unit(sheet.points[self.pieces.following[corners]] - sheet.points[corners])
        inward = unit(inward - along * dot(inward, along)[:, None])
        inward[~cut] = shell.rounds.axes[strips.rib_folds[ribs]] * strips.rib_ways[ribs, None]
        bones = shell.bones[sheet.fans[corners]]
        origins = shell.closed(sheet.points[corners], bones)
        return origins, shell.closed(sheet.points[corners] + inward, bones) - origins

    def _prices(self, board: ClosedBoard, pieces: Indices, hits: Indices) -> _Prices:
        rim, surface, (thickness, hairline) = self.pieces.rim, board.surface, self.gauge
        ends = self.shell.strips.corners[[rim, self.pieces.following[rim]]]
        ahead = np.multiply.outer((-hairline, self.deepest), self._drawn[1])[:, None]
        swept = (board.sides[:, ends] + ahead[:, None]).reshape(8, -1, 3)
        boxes = Boxes.around(swept, 2 * hairline, self.pieces.labels[rim])
        pairs = boxes.meeting_their_own(Boxes.around(surface.corners[:, hits], 0.0, pieces))
        edges, places = np.hstack([np.zeros((2, 0), np.intp), *pairs])
        hits = hits[places]

        # What lies in the prism that each edge's face sweeps, as it is drawn back.
        origins, inward = self._drawn
        front, back = board.sides[:, ends]
        start, end = (front + back) / 2
        out = (front - back) * (hairline / 2 / thickness)
        outlines = np.concatenate((front + out, (back - out)[::-1]))
        square = unit(cross(end - start, out.sum(axis=0)))
        outlines = np.where((dot(square, inward) > 0)[:, None], outlines[::-1], outlines)
        square *= np.sign(dot(square, inward))[:, None]
        prisms = Prisms.through(outlines, square, hairline / 100)
        corners = apart(surface.corners).take(hits, axis=-1)
        heights = prisms.heights(edges, corners) - dot(start, square)[edges]
        near = np.flatnonzero(
            (heights.min(axis=0) < self.deepest) & (heights.max(axis=0) > -hairline)
        )
        edges, hits, corners = edges[near], hits[near], corners.take(near, axis=-1)
        depths = prisms.depths(edges, corners)
        near = np.flatnonzero(prisms.may_meet(depths))
        shared = prisms.clip(edges[near], corners.take(near, axis=-1), depths.take(near, axis=-1))
        edges, hits = edges[near], hits[near]
        low, high = shared.span(start[edges], square[edges])
        met = (low < self.deepest) & (high > -hairline / 2)
        shared, own = shared.rows(met), edges[met]
        first, last = shared.span(start[own], unit(end - start)[own])
        values = np.array([high[met], shared.span(origins[own], inward[own])[1], last, -first])
        keys = edges[met].astype(np.int64) << 32 | surface.owners[hits[met]]
        keys, places = np.unique(keys, return_inverse=True)
        most = np.full((len(keys), 4), -np.inf)
        np.maximum.at(most, places, values.T)
        more, whole, last, first = most.T
        prices = _Prices(*np.divmod(keys, 2**32), more + hairline, whole + hairline, last + first)
        room = _room(self.pieces, self.deepest)[prices.edges]
        return _Prices._make(column[prices.whole < room] for column in prices)

    def _cheapest(self, prices: _Prices) -> Mask:
        """Choose the edges that give way.

        A piece's price is that of the edge which meets the other for the longest way.
        """
        plates, (thickness, hairline) = self.shell.strips.plates, self.gauge
        own = self.pieces.labels[self.pieces.rim[prices.edges]]
        keys = own.astype(np.int64) << 32 | prices.others
        order = np.argsort(prices.more - prices.lengths, kind="stable")
        best = order[places_in(keys[order], keys)]
        areas = np.append(plates.areas, np.zeros(plates.panels.count))
        ranks = np.argsort(np.argsort(np.round(areas / areas.max(), 4), kind="stable"))
        # At about the same price a plate gives way before a strip, and a small one before a large.
        reluctance = 0.5 * (own >= plates.count) + 0.3 * (ranks[own] > ranks[prices.others])
        costs = prices.more[best] + thickness * reluctance
        rivals = places_in(keys, prices.others.astype(np.int64) << 32 | own)
        gives_way = (rivals < 0) | (costs <= costs[rivals])
        return gives_way & (prices.more <= 1.2 * prices.more[best] + hairline)


@lru_cache(maxsize=1)
def _room(pieces: Pieces, deepest: float) -> Floats:
    """Say how far each edge of the rim may be drawn back, without eating up a narrow tab."""
    sheet, hairline = pieces.strips.plates.panels.sheet, pieces.strips.hairline
    edges = np.flatnonzero(pieces.rim < len(sheet.fans))
    own, borders = pieces.rim[edges], np.unique(pieces.leads[: len(sheet.fans)][sheet.borders])
    middles, inward = sheet.points[[own, pieces.following[own]]].mean(axis=0), sheet.inward[own]
    ends = sheet.points[[borders, pieces.following[borders]]]
    rays = np.array([middles, middles + inward * deepest / _LARGEST_SHARE])
    boxes = Boxes.around(rays, hairline, pieces.labels[own])
    room = np.full(len(pieces.rim), deepest)
    for i, j in boxes.meeting_their_own(Boxes.around(ends, 0.0, pieces.labels[borders])):
        offsets = ends[:, j] - middles[i]
        (a, b), depths = dot(offsets, sheet.runs[own[i]]), dot(offsets, inward[i])
        depth = depths[0] + (depths[1] - depths[0]) * ratio(a, a - b)
        met = ((a > 0) != (b > 0)) & (depth > hairline)
        np.minimum.at(room, edges[i[met]], _LARGEST_SHARE * depth[met])
    return room
