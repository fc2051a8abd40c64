"""Graphs as arrays of links: their connected parts, spanning trees and loops."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Indices
from .arrays import gather

_BLOCK = 16384


def components(count: int, a: Indices, b: Indices) -> Indices:
    """Label `count` nodes from 0 up, alike for all that the links a–b connect.

    Each node points at its lowest neighbour, each tree that forms becomes one node, and the links
    between trees are the next graph. The number of linked nodes at least halves every two rounds.
    """
    parent = np.arange(count, dtype=np.int32)
    if not len(a):
        return parent
    np.minimum.at(parent, np.maximum(a, b), np.minimum(a, b).astype(np.int32, copy=False))
    trees, tree_count = _number_trees(parent)
    a, b = gather(trees, a), gather(trees, b)
    between = np.flatnonzero(a != b)
    if not len(between):
        return trees
    return gather(components(tree_count, a[between], b[between]), trees)


def _number_trees(parent: Indices) -> tuple[Indices, int]:
    """Return each node's tree, and how many there are. No parent is above its child."""
    roots = np.flatnonzero(parent == np.arange(len(parent), dtype=np.int32))
    # Earlier blocks already point at their roots, so a long chain costs no more than a short one.
    for start in range(0, len(parent), _BLOCK):
        block = parent[start : start + _BLOCK]
        while not np.array_equal(above := parent.take(block), block):
            block[:] = above
    numbers = np.empty(len(parent), np.int32)
    numbers[roots] = np.arange(len(roots))
    return gather(numbers, parent), len(roots)


class Spanning(NamedTuple):
    entered_by: Indices
    """For each body, the link through which it is first reached, or −1 for a root."""
    depths: Indices
    """For each body, how many links lie between it and its root, or −1 if none leads to it."""


def span(links: Indices, count: int, roots: Iterable[int]) -> Spanning:
    """Breadth first through (k, 2) links between `count` bodies, from each root not yet reached."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for link, (a, b) in enumerate(links.tolist()):
        neighbours[a].append((b, link))
        neighbours[b].append((a, link))
    entered_by, depths = [-1] * count, [-1] * count
    for root in roots:
        if depths[root] >= 0:
            continue
        depths[root], queue = 0, deque([root])
        while queue:
            body = queue.popleft()
            for other, link in neighbours[body]:
                if depths[other] < 0:
                    entered_by[other], depths[other] = link, depths[body] + 1
                    queue.append(other)
    return Spanning(np.array(entered_by, np.intp), np.array(depths, np.intp))


def loop_groups(links: Indices, count: int) -> Indices:
    """Number the links from 0, alike for those on a common loop, and −1 outside any loop."""
    entered_by, depths = span(links, count, np.unique(links).tolist())
    closing = np.setdiff1d(np.arange(len(links)), entered_by)
    groups = np.full(len(links), -1)
    if not len(closing):
        return groups
    # Each closing link makes a loop with the two ways up from its ends to where those meet.
    above = links[entered_by].sum(axis=1) - np.arange(count)
    (a, b), owners, pairs = links[closing].T, closing, [np.stack((closing, closing))]
    while (apart := a != b).any():
        a, b, owners = a[apart], b[apart], owners[apart]
        a, b = np.where(depths[a] >= depths[b], (a, b), (b, a))
        pairs.append(np.stack((owners, entered_by[a])))
        a = above[a]
    joined = np.concatenate(pairs, axis=1)
    looped = np.unique(joined)
    groups[looped] = np.unique(components(len(links), *joined)[looped], return_inverse=True)[1]
    return groups
