"""When two triangles touch: vertex on face, face on vertex, or edge on edge.

The join of a point with a plane, or of two lines, is zero when they meet. With one of the two
turning by θ it is a cos θ + b sin θ + c. A root is a touch if the pieces themselves, not only their
planes and lines, are then within the blur of each other.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Indices, Mask, cross, dot, norm, ratio, unit
from ....mesh.triangles import normals, sides
from .triangles import radius, turned

_AT_AXIS = 4  # blurs. Whatever meets the axis touches all else that does, at every angle.

# Given rows of feature pairs and an angle for each: whether they touch then, and where.
Probe = Callable[[Indices, Floats], tuple[Mask, Floats]]


class Meetings(NamedTuple):
    """Pairs of features, with the angles at which they may touch."""

    pairs: Indices
    """The pair of triangles that each belongs to."""
    angles: Floats
    """(roots, features): the turns at which each pair of features could meet."""
    speeds: Floats
    """How fast the distance between them changes at each root."""
    probe: Probe


def first_touch(moving: Floats, still: Floats, blur: Floats, bound: float) -> tuple[float, float]:
    """Return where the turn should stop for (3, n, 3) pairs of triangles, and the latest it may.

    A touch at a glancing angle is badly placed by rounding. So each is allowed the turn that would
    sink it in by the blur, and the one whose allowance runs out first wins, if before `bound`.
    A touch that is there from the start counts only when it comes round again.
    """
    best = bound
    for pairs, roots, speeds, probe in _meetings(moving, still, blur):
        roots = roots % math.tau
        which, rows = np.nonzero(roots < bound)
        touching, points = probe(rows, roots[which, rows])
        which, rows, radii = which[touching], rows[touching], radius(points[touching])
        angles, blurs = roots[which, rows], blur[pairs[rows]]
        if not len(rows):
            continue
        old = np.flatnonzero(probe(rows, 0 * angles)[0])
        angles[old[probe(rows[old], angles[old] / 2)[0]]] += math.tau
        slowest = np.sqrt(blurs * radii) / 2
        latest = angles + blurs / np.clip(speeds[which, rows], slowest, radii)
        if latest.min() < bound:
            bound, best = float(latest.min()), float(angles[latest.argmin()])
    return best, bound


def present_touches(moving: Floats, still: Floats, blur: Floats) -> tuple[Indices, Floats]:
    """Find the pairs of triangles that touch before any turn, and a point for each."""
    found = []
    for vertices, triangles in ((moving, still), (still, moving)):
        pairs, points = _vertices_in_range(vertices, triangles, blur)
        touching = _on_triangle(points, triangles[:, pairs], blur[pairs])
        found.append((pairs[touching], points[touching]))
    pairs, own, other = _edges_in_range(moving, still, blur)
    touching, points = _on_edge(own, other, blur[pairs])
    found.append((pairs[touching], points[touching]))
    return np.concatenate([f[0] for f in found]), np.concatenate([f[1] for f in found])


def clear_until(moving: Floats, still: Floats, blur: Floats) -> Floats:
    """Return the turn up to which all moving corners keep to one side of the still plane."""
    normal = unit(normals(still))
    a, b, c = _turning_dot(moving, normal)
    c = c - dot(normal, still[0])
    height, brisk = a + c, radius(moving) / 10
    # A corner that starts in the plane belongs to the side that it heads for.
    side = np.where(np.abs(height) > blur, np.sign(height), np.sign(b) * (np.abs(b) > brisk))
    size, c = np.hypot(a, b), side * c
    # One that will pass briskly through may sink in first, as in `first_touch`. Others may graze.
    level = np.where(size**2 - c**2 > brisk**2, -blur, blur)
    half = np.arccos(np.clip(ratio(level - c, size), -1, 1))
    turns = (np.arctan2(side * b, side * a) + half) % math.tau
    turns[c - size > blur] = np.inf
    turns[radius(moving) <= 10 * _AT_AXIS * blur] = 0
    return np.where(np.abs(side.sum(axis=0)) == 3, turns.min(axis=0), 0.0)


def _meetings(moving: Floats, still: Floats, blur: Floats) -> Iterator[Meetings]:
    for vertices, triangles, way in ((moving, still, 1), (still, moving, -1)):
        pairs, points = _vertices_in_range(vertices, triangles, blur)
        yield _vertex_on_face(pairs, points, triangles[:, pairs], blur[pairs], way)
        yield _vertex_on_edge(pairs, points, triangles[:, pairs], blur[pairs], way)
    pairs, own, other = _edges_in_range(moving, still, blur)
    yield _edge_on_edge(pairs, own, other, blur[pairs])


def _vertex_on_face(
    pairs: Indices, points: Floats, triangles: Floats, blur: Floats, way: int
) -> Meetings:
    """Seen from a moving face, a still vertex turns the other `way`."""
    normal = unit(normals(triangles))
    a, b, c = _turning_dot(points, normal)
    angles, speeds = _roots(a, way * b, c - dot(normal, triangles[0]), lambda _: blur)

    def probe(rows: Indices, turns: Floats) -> tuple[Mask, Floats]:
        moved = turned(points[rows], way * turns)
        return _on_triangle(moved, triangles[:, rows], blur[rows]), moved

    return Meetings(pairs, angles, speeds, probe)


def _vertex_on_edge(
    pairs: Indices, points: Floats, triangles: Floats, blur: Floats, way: int
) -> Meetings:
    """Find a vertex that passes within the blur of a face's rim, as where two walls meet."""
    steps = sides(triangles)
    shares = np.clip(ratio(points[:, 2] - triangles[..., 2], steps[..., 2]), 0, 1)
    targets = triangles + shares[..., None] * steps
    misses = np.hypot(radius(targets) - radius(points), targets[..., 2] - points[:, 2])
    edges, near = np.nonzero(misses <= blur)
    points, targets, triangles = points[near], targets[edges, near], triangles[:, near]
    a, b, _ = _turning_dot(points, targets)

    def probe(rows: Indices, turns: Floats) -> tuple[Mask, Floats]:
        moved = turned(points[rows], way * turns)
        return _on_triangle(moved, triangles[:, rows], blur[near[rows]]), moved

    # On an edge that is nearly level, a small error in height is a large one in bearing.
    steepness = np.abs(unit(steps[edges, near])[:, 2])
    speeds = radius(points) * steepness / 2
    return Meetings(pairs[near], np.arctan2(way * b, a)[None], speeds[None], probe)


def _edge_on_edge(pairs: Indices, own: Floats, other: Floats, blur: Floats) -> Meetings:
    v, w = own[1] - own[0], other[1] - other[0]
    a, b, c = np.add(_turning_dot(v, cross(other[0], w)), _turning_dot(cross(own[0], v), w))

    def weight(turns: Floats) -> Floats:
        """Return the join of two lines is their distance times this."""
        return norm(cross(turned(v, turns), w))

    angles, speeds = _roots(a, b, c, lambda turns: blur * weight(turns))

    def probe(rows: Indices, turns: Floats) -> tuple[Mask, Floats]:
        return _on_edge(turned(own[:, rows], turns), other[:, rows], blur[rows])

    # The nearer edges are to parallel, the less is known of which way they approach each other.
    # Parallel ones also touch with a vertex, which places them better.
    weights, doubt = weight(angles), blur * (norm(v) + norm(w))
    speeds = ratio(speeds - doubt * radius(own).max(axis=0), weights)
    return Meetings(pairs, np.where(weights > doubt, angles, np.nan), speeds, probe)


def _roots(
    a: Floats, b: Floats, c: Floats, blur: Callable[[Floats], Floats]
) -> tuple[Floats, Floats]:
    """Return the two zeros of a cos θ + b sin θ + c, or NaN, and the size of its slope there.

    Where it only just reaches zero, or only just fails to, the one root is its turning point.
    """
    size = np.hypot(a, b)
    nearest = np.arctan2(b, a) + math.pi * (c > 0)
    depth, allowed = size - np.abs(c), blur(nearest)
    half = np.where(depth > allowed, np.arccos(np.minimum(ratio(np.abs(c), size), 1)), 0.0)
    nearest[(depth < -allowed) | (size <= allowed)] = np.nan
    slope = size * np.sin(half)
    return np.array([nearest - half, nearest + half]), np.array([slope, slope])


def _turning_dot(p: Floats, q: Floats) -> tuple[Floats, Floats, Floats]:
    """a, b and c of the dot product of q with p turned by θ."""
    (px, py, pz), (qx, qy, qz) = np.moveaxis(p, -1, 0), np.moveaxis(q, -1, 0)
    return px * qx + py * qy, px * qy - py * qx, pz * qz


def _vertices_in_range(vertices: Floats, triangles: Floats, blur: Floats) -> tuple[Indices, Floats]:
    """Return the corners that are at the height of the other triangle, and not beyond it."""
    z, heights = vertices[..., 2], triangles[..., 2]
    within = (z >= heights.min(axis=0) - blur) & (z <= heights.max(axis=0) + blur)
    within &= radius(vertices) <= radius(triangles).max(axis=0) + blur
    corners, pairs = np.nonzero(within & (radius(vertices) > _AT_AXIS * blur))
    return pairs, vertices[corners, pairs]


def _edges_in_range(moving: Floats, still: Floats, blur: Floats) -> tuple[Indices, Floats, Floats]:
    """Return the pairs of edges whose heights overlap, each as (2, n, 3) ends."""
    own, other = (np.array([each, np.roll(each, -1, axis=0)]) for each in (moving, still))
    z, heights = own[:, :, None, :, 2], other[:, None, :, :, 2]
    within = (z.min(axis=0) <= heights.max(axis=0) + blur) & (
        heights.min(axis=0) <= z.max(axis=0) + blur
    )
    i, j, pairs = np.nonzero(within)
    return pairs, own[:, i, pairs], other[:, j, pairs]


def _on_triangle(points: Floats, triangles: Floats, blur: Floats) -> Mask:
    steps, offsets, normal = sides(triangles), points - triangles, unit(normals(triangles))
    inside = (dot(cross(steps, offsets), normal) > 0).all(axis=0)
    shares = np.clip(ratio(dot(offsets, steps), dot(steps, steps)), 0, 1)
    to_rim = norm(offsets - shares[..., None] * steps).min(axis=0)
    return np.where(inside, np.abs(dot(offsets[0], normal)), to_rim) <= blur


def _on_edge(own: Floats, other: Floats, blur: Floats) -> tuple[Mask, Floats]:
    """Whether edges touch away from the axis, and the point of each that is nearest the other."""
    v, w, offset = own[1] - own[0], other[1] - other[0], other[0] - own[0]
    normal = cross(v, w)
    s = np.clip(ratio(dot(cross(offset, w), normal), dot(normal, normal)), 0, 1)[:, None]
    t = np.clip(ratio(dot(s * v - offset, w), dot(w, w)), 0, 1)[:, None]
    s = np.clip(ratio(dot(t * w + offset, v), dot(v, v)), 0, 1)[:, None]
    points = own[0] + s * v
    return (norm(s * v - t * w - offset) <= blur) & (radius(points) > _AT_AXIS * blur), points
