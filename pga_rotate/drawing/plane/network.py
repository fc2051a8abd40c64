"""Lines joined into a network of points and edges, and into the strokes that the eye sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from .near import at, crossings, foot, least, lengths, near, near_points, size, unit

_CORNER = np.radians(25)


@dataclass(frozen=True)
class Network:
    """Edge e has two halves: 2e runs from its first point, and 2e + 1 from its second."""

    points: Floats
    edges: Indices
    tags: Indices
    """(m, 2): the lowest and the highest tag among the lines that lie along each edge."""

    @cached_property
    def lines(self) -> Floats:
        return self.points[self.edges]

    @cached_property
    def starts(self) -> Indices:
        """The point from which each half runs."""
        return self.edges.ravel()

    @cached_property
    def headings(self) -> Floats:
        """The vector along each half."""
        return (self.lines[:, ::-1] - self.lines).reshape(-1, 2)

    def degrees(self, chosen: Mask | slice = slice(None)) -> Indices:
        return np.bincount(self.edges[chosen].ravel(), minlength=len(self.points))

    def only(self, keep: Mask) -> "Network":
        return Network(self.points, self.edges[keep], self.tags[keep])

    def chains(self, stops: Mask) -> tuple[Indices, Indices]:
        """Return one half of each edge, in order along chains, and the number of its chain.

        A chain ends at `stops`, and wherever other than two edges with the same tags meet.
        """
        order = np.argsort(self.starts, kind="stable")
        plain = (self.degrees() == 2) & ~stops
        pairs = order[plain[self.starts[order]]].reshape(-1, 2)
        pairs = pairs[(self.tags[pairs[:, 0] // 2] == self.tags[pairs[:, 1] // 2]).all(axis=1)]
        onward = np.full(len(order), -1)
        onward[pairs ^ 1] = pairs[:, ::-1]
        following, seen = onward.tolist(), bytearray(len(self.edges))
        halves, numbers = [], []
        for first in [*(np.flatnonzero(onward < 0) ^ 1).tolist(), *range(0, len(order), 2)]:
            half = first
            while half >= 0 and not seen[half >> 1]:
                seen[half >> 1] = True
                halves.append(half)
                numbers.append(first)
                half = following[half]
        changes = np.diff(np.array(numbers, np.intp), prepend=-1) != 0
        return np.array(halves, np.intp), np.cumsum(changes) - 1

    def simplified(self, tolerance: float) -> "Network":
        """Drop the points that lie within `tolerance` of a straight course (Douglas–Peucker)."""
        if not len(self.edges):
            return self
        halves, chains = self.chains(np.zeros(len(self.points), bool))
        begins, ends = self.starts[halves], self.starts[halves ^ 1]
        keep = np.diff(chains, prepend=-1) != 0
        open_ = np.flatnonzero(~keep)
        while True:
            firsts = np.flatnonzero(keep)
            edges = np.stack((begins[firsts], ends[np.append(firsts[1:], len(keep)) - 1]), axis=1)
            owners = (np.cumsum(keep) - 1)[open_]
            _, off = foot(self.points[begins[open_]], self.points[edges[owners]])
            worst = least(owners, -off)
            worst = worst[off[worst] > tolerance]
            if not len(worst):
                return _merged(self.points, edges, self.tags[halves[firsts] // 2])
            keep[open_[worst]] = True
            open_ = open_[np.isin(owners, owners[worst]) & ~keep[open_]]


def join_ends(lines: Floats, weld: float, tags: Indices | None = None) -> Network:
    """Make one point of ends within `weld`, and one edge of doubled lines."""
    if tags is None:
        tags = np.zeros((len(lines), 2), np.intp)
    points = lines.reshape(-1, 2)
    leaders = _leaders(points, np.repeat(lengths(lines), 2), weld)
    return _merged(points, leaders.reshape(-1, 2), tags)


def arrange(lines: Floats, weld: float, tags: Indices | None = None) -> Network:
    """Divide each line where another touches or crosses it."""
    net = join_ends(lines, weld, tags).simplified(weld / 10)
    for round_ in range(6):  # Dividing bends a line a little, which can make it meet another.
        i, j, t, _ = near(net.points, net.lines, weld)
        inner = (t > 0) & (t < 1) & (net.edges[j] != i[:, None]).all(axis=1)
        if inner.any():
            i, j, t, points = i[inner], j[inner], t[inner], net.points.copy()
            if round_ == 0:  # An end goes to the line, so that the line stays straight.
                first = least(i, -lengths(net.lines)[j])
                points[i[first]] = at(net.lines[j[first]], t[first])
            net = _divided(net, points, j, t, i)
        a, b, s, t = crossings(net.lines, net.lines)
        apart = (a < b) & (net.edges[a][:, :, None] != net.edges[b][:, None]).all(axis=(1, 2))
        if not apart.any():
            if not inner.any():
                break
            continue
        a, b, s, t = a[apart], b[apart], s[apart], t[apart]
        points = np.concatenate((net.points, at(net.lines[a], s)))
        old = np.arange(len(points)) < len(net.points)
        new = np.tile(_leaders(points, old * 1.0, weld)[~old], 2)
        net = _divided(net, points, np.concatenate((a, b)), np.concatenate((s, t)), new)
    return net


def _leaders(points: Floats, weights: Floats, weld: float) -> Indices:
    """Return the point that stands for each: the heaviest near it.

    Nearness isn't passed on, so a curve of tiny lines keeps its course.
    """
    order = np.argsort(-weights, kind="stable")
    cells = np.round(points[order] / (weld / 4))
    _, firsts, places = np.unique(cells[:, 0] + 1j * cells[:, 1], True, True)
    ranks = np.argsort(np.argsort(firsts))
    distinct = order[np.sort(firsts)]
    i, j, _ = near_points(points[distinct], points[distinct], weld)
    leaders = list(range(len(distinct)))
    for first, second in zip(i[i < j].tolist(), j[i < j].tolist(), strict=True):
        if leaders[first] == first and leaders[second] == second:
            leaders[second] = first
    result = np.empty(len(points), np.intp)
    result[order] = distinct[np.array(leaders, np.intp)[ranks[places]]]
    return result


def _divided(net: Network, points: Floats, edges: Indices, t: Floats, new: Indices) -> Network:
    count = len(net.edges)
    owners = np.concatenate((np.repeat(np.arange(count), 2), edges))
    order = np.lexsort((np.concatenate((np.tile((-1.0, 2.0), count), t)), owners))
    stops, owners = np.concatenate((net.starts, new))[order], owners[order]
    along = owners[1:] == owners[:-1]
    pieces = np.stack((stops[:-1], stops[1:]), axis=1)
    return _merged(points, pieces[along], net.tags[owners[1:][along]])


def _merged(points: Floats, edges: Indices, tags: Indices) -> Network:
    """Make a network that has each edge once, and only the points that have an edge."""
    real = edges[:, 0] != edges[:, 1]
    used, ends = np.unique(np.sort(edges[real], axis=1), return_inverse=True)
    ends, tags = ends.reshape(-1, 2), tags[real]
    _, firsts, places = np.unique(ends[:, 0] * len(used) + ends[:, 1], True, True)
    merged = tags[firsts]
    np.minimum.at(merged[:, 0], places, tags[:, 0])
    np.maximum.at(merged[:, 1], places, tags[:, 1])
    return Network(points[used], ends[firsts], merged)


def corners(net: Network) -> Mask:
    """Return the points at which a line ends, turns sharply or forks."""
    pull = np.zeros_like(net.points)
    np.add.at(pull, net.starts, unit(net.headings))
    return (net.degrees() != 2) | (size(pull) > 2 * np.sin(_CORNER / 2))


class Strokes:
    def __init__(self, lines: Floats, weld: float) -> None:
        self.net = net = join_ends(lines, weld).simplified(weld / 2)
        halves, self.owners = net.chains(corners(net))
        points = np.stack((net.starts[halves], net.starts[halves ^ 1]), axis=1)
        self.lines = net.points[points]
        """In order along the strokes. `owners` says which."""
        firsts = np.flatnonzero(np.diff(self.owners, prepend=-1))
        lasts = np.flatnonzero(np.diff(self.owners, append=-1))
        ends = np.stack((points[firsts, 0], points[lasts, 1]), axis=1)
        self.ends = net.points[ends]
        self.loose = net.degrees()[ends] == 1
        """(k, 2): which ends meet no other end."""
        self.straight = firsts == lasts
        self.lengths = np.bincount(self.owners, lengths(self.lines))
