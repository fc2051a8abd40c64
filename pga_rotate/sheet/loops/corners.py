"""Works out on paper which sides of a net belong together, by zipping it up from its corners.

Which panels are glue tabs is not known, so the net is zipped once for each likely choice of them.
"""

import heapq
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices, Mask, norm, signed_angle
from ...mesh import face_areas, face_planes
from ..tree import PanelTree

_STRAIGHT = 5e-3  # radians
_ALLOWANCE = 0.012  # of the net's size: the steps that a dieline leaves for its board
_SLACKS = (2e-5, 6e-4, _ALLOWANCE)  # for an exact net, a rounded drawing, and a dieline
_UNEQUAL = 0.08  # of a length, which no slack excuses
_MOST_SHAPES = 4  # of end panels, for which every choice of tabs is tried
_MOST_LIMITS = 5  # of size, below which panels are taken for tabs
_SHUFFLES = 24


class Sides(NamedTuple):
    """The straight stretches of an outline. A side's corner is the one at its start."""

    ends: Indices
    """(k, 2): the two vertices of each side."""
    faces: Indices
    tabs: list[list[int]]
    """The folds of the tabs and webs that hang on each."""
    lengths: Floats
    nexts: Indices
    gaps: Floats
    """The angle that the net leaves open at each corner."""
    creases: Indices
    """How many end at each corner."""


class Zipping(NamedTuple):
    sides: Sides
    seams: Indices
    """(k, 2) sides that meet, in the order in which they were found."""
    gaps: Floats
    """Of the corner that each seam closes."""
    left: float
    """The length of cut edge that would stay open."""


class Net:
    """Arrays by panel have the base last. `webs` are panels that fold away inside a corner."""

    def __init__(self, tree: PanelTree, webs: Mask) -> None:
        self.tree, self.webs, surface = tree, webs, tree.surface
        self._panels = tree.face_folds[surface.faces] % len(webs)
        self._ends = surface.pairs(np.arange(len(surface.faces)))
        self._lengths = norm(np.subtract(*surface.mesh.world[self._ends.T]))
        self.size = float(norm(np.ptp(surface.mesh.world[self._ends[:, 0]], axis=0)))
        self._folds = np.full(surface.edge_count, -1)
        for fold, corners in enumerate(tree.hinges):
            self._folds[surface.edges[corners]] = fold
        self._cut = surface.face_counts[surface.edges] == 1

    def zippings(self) -> list[Zipping]:
        """List the ways to zip the net up, those that leave least open first."""
        found: dict[frozenset[frozenset[int]], Zipping] = {}

        def note(zipping: Zipping) -> None:
            seams = zipping.sides.ends[zipping.seams].reshape(-1, 4).tolist()
            if seams:
                found.setdefault(frozenset(map(frozenset, seams)), zipping)

        tried = []
        for tabs in self._choices_of_tabs():
            for slack in np.multiply(_SLACKS, self.size).tolist():
                sides = self._sides(tabs | self.webs, slack)
                outline = self._lengths[self._cut & tabs[self._panels]].sum()
                if len(sides.lengths):
                    tried.append((_zip(sides, slack, outline), slack, outline))
                    note(tried[-1][0])
            if len(sides.lengths) and not len(tried[-1][0].seams):
                note(self._tube(sides, slack, outline))
        # Where many sides are equally long, the narrowest notch isn't always the one to close.
        tried.sort(key=lambda each: self._rank(each[0]))
        random = np.random.default_rng(0)
        for (zipping, slack, outline), turn in product(tried[:2], range(_SHUFFLES)):
            if len(np.unique(np.round(zipping.sides.lengths / self.size, 3))) <= _MOST_SHAPES:
                delays = random.random(len(zipping.sides.gaps)) * (0.1, 1.2, 2.4)[turn % 3]
                note(_zip(zipping.sides, slack, outline, delays))
        return sorted(found.values(), key=self._rank)

    def _rank(self, zipping: Zipping) -> int:
        return round(zipping.left / (_ALLOWANCE * self.size))

    def _choices_of_tabs(self) -> Iterator[Mask]:
        """Find the panels that may be glue tabs.

        Tabs are shallow, or small, or of one shape. The choice of none comes first.
        """
        tree, count = self.tree, len(self.webs)
        faces = np.arange(len(tree.face_folds))
        areas = np.bincount(
            tree.face_folds % count, np.nan_to_num(face_areas(tree.surface.mesh, faces)), count
        )
        loads = tree.mechanism.load_sums(areas)[:-1]
        plain = tree.mechanism.load_sums(np.append(tree.groups >= 0, False).astype(int))[:-1] == 0
        last = plain & ~np.isin(np.arange(count - 1), tree.parents)
        widths = norm(np.diff(tree.mechanism.ends, axis=1))[:, 0]
        depths = self._depths

        # A tab's crease is as long as the side that it is glued to, while its own sides fit none.
        owners, cuts = self._panels[self._cut], self._lengths[self._cut]
        known = np.sort(np.append(cuts, widths[last]))

        def alone(lengths: Floats) -> Mask:
            near = np.searchsorted(known, lengths + _SLACKS[0] * self.size * np.array([[-1], [1]]))
            return near[1] - near[0] < 2

        odd = np.bincount(owners, alone(cuts), count)[:-1] > 0
        blunt = np.bincount(owners, minlength=count)[:-1] > 2
        choices = [np.zeros(count - 1, bool), last & odd, last & blunt, last & ~alone(widths)]
        for sizes, among in ((depths, last), (loads / widths**2, last), (loads, plain)):
            rising = np.sort(sizes[among])
            steps = np.append(rising[1:] / np.maximum(rising[:-1], 1e-300), np.inf)[: len(rising)]
            widest = np.argsort(-steps, kind="stable")[:_MOST_LIMITS]
            choices += [among & (sizes <= rising[k]) for k in widest if steps[k] > 1.02]
        measures = np.round(np.column_stack((depths, widths))[last] / self.size, 2)
        shapes, places = np.unique(measures, axis=0, return_inverse=True)
        if 0 < len(shapes) <= _MOST_SHAPES:
            for chosen in product((False, True), repeat=len(shapes)):
                choices.append(last.copy())
                choices[-1][last] = np.array(chosen)[places.ravel()]
        for choice in sorted({each.tobytes(): each for each in choices}.values(), key=np.sum):
            yield tree.mechanism.path_sums(choice.astype(int)) > 0

    def _sides(self, without: Mask, slack: float) -> Sides:
        """Trace the net's outline without these panels, passing over steps within the slack."""
        surface, kept, count = (
            self.tree.surface,
            ~without[self._panels],
            len(self.tree.vertex_folds),
        )
        users = np.bincount(surface.edges[kept], minlength=surface.edge_count)[surface.edges]
        starts, folds = self._ends[:, 0], self._folds[surface.edges]
        turns = math.pi - np.bincount(starts[kept], self._corner_angles[kept], count)
        creases = np.bincount(starts[kept & (users > 1) & (folds >= 0)], minlength=count)
        rows: list[tuple[Indices, Indices, Floats, Indices]] = []
        tabs: list[list[int]] = []
        for ring in _rings(self._ends, np.flatnonzero(kept & (users == 1))):
            own = np.column_stack((turns[starts[ring]], creases[starts[ring]]))
            firsts: Any = (np.abs(own) > _STRAIGHT).any(axis=1)
            if not firsts.any():
                continue
            ring, own, firsts = (np.roll(a, -firsts.argmax(), axis=0) for a in (ring, own, firsts))
            runs = np.cumsum(firsts) - 1
            long = np.flatnonzero((np.bincount(runs, self._lengths[ring]) > slack)[runs])
            if not len(long):
                continue
            sums = np.cumsum(own, axis=0)
            own = np.diff(sums[long], axis=0, prepend=[sums[long[-1]] - sums[-1]])
            firsts = (np.abs(own) > _STRAIGHT).any(axis=1)
            if firsts.sum() < 3:
                continue
            ring, own, firsts = (
                np.roll(a, -firsts.argmax(), axis=0) for a in (ring[long], own, firsts)
            )
            places = np.flatnonzero(firsts)
            nexts = len(tabs) + np.roll(np.arange(len(places)), -1)
            rows.append((ring[firsts], ring[np.roll(firsts, -1)], own[firsts], nexts))
            tabs += [[] for _ in places]
            hinged = folds[ring] >= 0
            owners = (np.cumsum(firsts) - 1 - len(places))[hinged]
            for side, fold in dict.fromkeys(zip(owners, folds[ring[hinged]].tolist(), strict=True)):
                tabs[side].append(fold)
        none = np.zeros(0, np.intp)
        first, last, own, nexts = map(
            np.concatenate, zip((none, none, np.zeros((0, 2)), none), *rows, strict=True)
        )
        ends = np.column_stack((starts[first], self._ends[last, 1]))
        lengths = norm(np.subtract(*surface.mesh.world[ends.T]))
        meeting = np.rint(own[:, 1]).astype(np.intp)
        return Sides(ends, surface.faces[first], tabs, lengths, nexts, math.pi + own[:, 0], meeting)

    def _tube(self, sides: Sides, slack: float, outline: float) -> Zipping:
        """Join the two ends of a sleeve.

        A row of three walls, or of equal ones, has no corner, but a tab that shuts it.
        """
        tree = self.tree
        seams: list[Any] = []
        tabbed = [side for side, tabs in enumerate(sides.tabs) if tabs]
        for side in (side for side in tabbed if sides.tabs[side][0] not in tree.parents):
            line, points = tree.axis(sides.tabs[side][0]), tree.surface.mesh.world[sides.ends]
            aside = np.abs((points - points[side, ::-1]) @ line.direction).max(axis=1)
            other = int(np.where(aside < slack, line.distance(points[:, 0]), -1).argmax())
            between = tree.mechanism.between(*tree.face_folds[sides.faces[[side, other]]])
            away = line.distance(tree.mechanism.ends[between])
            if aside[other] < slack and len(between) > 1 and np.ptp(away, axis=1).max() < slack:
                walls = np.diff(np.sort([0, *away[:, 0], line.distance(points[other, :1])[0]]))
                regular = len(walls) > 4 and np.ptp(walls) < slack
                rigid = len(walls) == 3 and len(tabbed) == 1
                narrow = self._depths[sides.tabs[side][0]] < walls.min() + slack
                if (regular or rigid) and narrow and not (seams or sides.tabs[other]):
                    seams.append((side, other))
        pairs = np.array(seams, np.intp).reshape(-1, 2)
        return Zipping(sides, pairs, np.full(len(pairs), math.tau), _left(sides, pairs, outline))

    @cached_property
    def _depths(self) -> Floats:
        """How far each fold's own panel reaches from its crease."""
        tree, depths = self.tree, np.zeros(len(self.webs) - 1)
        own = self._panels < len(depths)
        lines, points = tree.mechanism.lines[self._panels[own]], tree.surface.mesh.world
        np.maximum.at(depths, self._panels[own], lines.distance(points[self._ends[own, 0]]))
        return depths

    @cached_property
    def _corner_angles(self) -> Floats:
        """Inside each face, from 0 to 2π."""
        surface = self.tree.surface
        mesh, runs = surface.joined, np.diff(surface.joined.world[self._ends], axis=1)[:, 0]
        before = np.empty_like(runs)
        before[mesh.following] = runs
        normals = face_planes(mesh, np.arange(len(mesh.face_sizes))).normal[surface.faces]
        return math.pi - np.nan_to_num(signed_angle(before, runs, normals * mesh.handedness))


def _rings(ends: Indices, corners: Indices) -> Iterator[Indices]:
    """Follow these corners from end to start, and give each run that comes full circle."""
    leaving = dict(zip(ends[corners, 0].tolist(), corners.tolist(), strict=True))
    arrivals = ends[:, 1].tolist()
    while leaving:
        start, corner = leaving.popitem()
        ring = [corner]
        while (vertex := arrivals[ring[-1]]) in leaving:
            ring.append(leaving.pop(vertex))
        if vertex == start:
            yield np.array(ring)


def _zip(sides: Sides, slack: float, outline: float, delays: Floats | None = None) -> Zipping:
    """Join equally long sides that leave one corner, from the narrowest notch on.

    A wide notch may only be a part of a corner that is yet to form. `outline` is that of all tabs.
    """
    lengths, nexts, befores = sides.lengths.tolist(), sides.nexts.tolist(), np.argsort(sides.nexts)
    gaps, creases = sides.gaps.tolist(), sides.creases.tolist()
    late = [0.0] * len(gaps) if delays is None else delays.tolist()
    queue = [(gap + late[side], gap, side) for side, gap in enumerate(gaps) if gap > _STRAIGHT]
    heapq.heapify(queue)
    seams, closed = [], []
    while queue:
        _, gap, side = heapq.heappop(queue)
        other = int(befores[side])
        if gap != gaps[side] or (creases[side] < 2 and abs(gap) > _STRAIGHT):
            continue
        if abs(lengths[side] - lengths[other]) > min(slack, _UNEQUAL * lengths[side]):
            continue
        seams.append((other, side))
        closed.append(gap)
        if (after := nexts[side]) != other:
            befores[after], nexts[befores[other]] = befores[other], after
            gaps[after] += gaps[other] - math.tau
            creases[after] += creases[other] + 1
            heapq.heappush(queue, (gaps[after] + late[after], gaps[after], after))
        gaps[side] = gaps[other] = math.nan
    pairs = np.array(seams, np.intp).reshape(-1, 2)
    return Zipping(sides, pairs, np.array(closed), _left(sides, pairs, outline))


def _left(sides: Sides, seams: Indices, outline: float) -> float:
    """Measure what these seams leave open.

    An open side counts by its length, and one with a tab by its share of the tabs' outline.
    """
    lengths, tabbed = sides.lengths.copy(), np.array([bool(tabs) for tabs in sides.tabs])
    lengths[tabbed] *= max(outline / max(lengths[tabbed].sum(), 1e-300), 1.0)
    return float(np.delete(lengths, seams.ravel()).sum())
