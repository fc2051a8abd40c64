"""Nets of known solids, cut open at random and given glue tabs."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

GOLDEN = (1 + math.sqrt(5)) / 2


class Solid(NamedTuple):
    points: np.ndarray
    faces: list


class Net(NamedTuple):
    vertices: list
    faces: list
    creases: list
    angles: np.ndarray
    """The solid's own, for each crease. A tab has that of its seam."""


def hull(points):
    """The convex solid round these points, with its flat faces whole."""
    points, faces = np.array(points, float), []
    for plane in np.unique(ConvexHull(points).equations.round(7) + 0.0, axis=0):
        own = np.flatnonzero(np.abs(points @ plane[:3] + plane[3]) < 1e-5)
        spokes = points[own] - points[own].mean(axis=0)
        turns = np.arctan2(np.cross(spokes[0], spokes) @ plane[:3], spokes @ spokes[0])
        faces.append(own[np.argsort(turns)].tolist())
    return Solid(points, faces)


def ring(count, radius, height, turn=0.0):
    angles = (np.arange(count) + turn) * math.tau / count
    return [(radius * math.cos(a), radius * math.sin(a), height) for a in angles]


def rolled(*rows):
    signed = (np.multiply(row, s) for row in rows for s in product((1, -1), repeat=3))
    return np.unique([np.roll(row, k) + 0.0 for row in signed for k in range(3)], axis=0)


def without_top(solid):
    top = solid.points[:, 2].max()
    return solid._replace(faces=[f for f in solid.faces if solid.points[f, 2].min() < top - 1e-9])


def extruded(outline, height):
    n = len(outline)
    walls = [[k, (k + 1) % n, (k + 1) % n + n, k + n] for k in range(n)]
    points = np.array([(x, y, z) for z in (0, height) for x, y in outline], float)
    return Solid(points, [list(range(n))[::-1], list(range(n, 2 * n)), *walls])


def gem(seed, count=12):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    return hull(points / np.linalg.norm(points, axis=1)[:, None])


SOLIDS = {
    "tetrahedron": hull([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]),
    "cube": hull(rolled((1, 1, 1))),
    "octahedron": hull(rolled((1, 0, 0))),
    "dodecahedron": hull(rolled((1, 1, 1), (0, 1 / GOLDEN, GOLDEN))),
    "icosahedron": hull(rolled((0, 1, GOLDEN))),
    "cuboctahedron": hull(rolled((0, 1, 1))),
    "bipyramid": hull([*ring(3, 1, 0), (0, 0, 2**0.5), (0, 0, -(2**0.5))]),
    "spire": hull([*ring(5, 1, 0), (0, 0, 4)]),
    "hexagonal box": hull(ring(6, 1, 0) + ring(6, 1, 1.7)),
    "frustum": hull(ring(4, 1.5, 0) + ring(4, 1, 1)),
    "antiprism": hull(ring(5, 1, 0) + ring(5, 1, 0.8, 0.5)),
    "drum": hull(ring(16, 1, 0) + ring(16, 1, 1)),
    "house": extruded([(0, 0), (3, 0), (3, 2), (1.5, 3), (0, 2)], 4),
    "ell": extruded([(0, 0), (3, 0), (3, 1.2), (1, 1.2), (1, 2.5), (0, 2.5)], 1.6),
    "gem": gem(1),
}
TRAYS = {
    "tapered tray": without_top(hull(ring(4, 1, 0) + ring(4, 1.4, 0.6))),
    "hexagonal tray": without_top(hull(ring(6, 1, 0) + ring(6, 1.2, 0.5))),
    "bowl": without_top(hull(ring(5, 1, 0) + ring(5, 1.5, 0.6) + ring(5, 1.7, 1.3))),
}


def net_of(solid, seed, tabs=0.0):
    """Unfold along a random tree of faces. With `tabs`, their depth, each seam gets one."""
    random, points = np.random.default_rng(seed), solid.points
    sides = {(f[k - 1], f[k]): n for n, f in enumerate(solid.faces) for k in range(len(f))}
    normals = [np.cross(points[f], np.roll(points[f], -1, 0)).sum(axis=0) for f in solid.faces]
    normals = [normal / np.linalg.norm(normal) for normal in normals]
    flat, faces, creases, angles, placed = [], [], [], [], {}

    def along(a, b):
        return (points[b] - points[a]) / np.linalg.norm(points[b] - points[a])

    def add(start, end, x, y):
        run = (flat[end] - flat[start]) / np.linalg.norm(flat[end] - flat[start])
        flat.append(flat[start] + x * run + y * np.array([-run[1], run[0], 0]))
        return len(flat) - 1

    def place(face, a, b, start, end):
        own, x = {a: start, b: end}, along(a, b)
        for vertex in set(solid.faces[face]) - {a, b}:
            spoke = points[vertex] - points[a]
            own[vertex] = add(start, end, spoke @ x, spoke @ np.cross(normals[face], x))
        placed[face] = own
        faces.append([own[vertex] for vertex in solid.faces[face]])

    def crease(a, b):
        one, other, own = normals[sides[a, b]], normals[sides[b, a]], placed[sides[a, b]]
        creases.append((own[a], own[b]))
        angles.append(-math.atan2(np.cross(one, other) @ along(a, b), one @ other))
        return own[b], own[a]

    a, b = solid.faces[0][:2]
    flat += [np.zeros(3), np.array([np.linalg.norm(points[b] - points[a]), 0, 0])]
    place(0, a, b, 0, 1)
    seams = [side for side in sides if side[::-1] in sides]
    while ready := [s for s in seams if sides[s] in placed and sides[s[::-1]] not in placed]:
        a, b = ready[random.integers(len(ready))]
        place(sides[b, a], b, a, *crease(a, b))
        seams = [side for side in seams if set(side) != {a, b}]
    for side in (side for side in seams if tabs and side[0] < side[1]):
        start, end = crease(*side[:: random.choice((1, -1))])
        length = np.linalg.norm(flat[end] - flat[start])
        depth, inset = min(tabs, length / 5), min(1.8 * tabs, length / 2.5)
        faces.append(
            [start, end, add(start, end, length - inset, depth), add(start, end, inset, depth)]
        )
    return Net([tuple(point) for point in flat], faces, creases, np.array(angles))


def webbed_tray(sides=4, lean=0.0, height=0.4, lid=0.0):
    """A tray whose walls lean out by this angle, with a web in each corner and maybe a lid."""
    floor = np.array(ring(sides, 1, 0))
    outward = np.array(ring(sides, 1, 0, 0.5))
    along = np.cross((0, 0, 1), outward)
    flare = height * math.sin(lean) * math.tan(math.pi / sides)
    vertices, faces, creases = [*floor], [list(range(sides))], []
    for k in range(sides):
        top = height * outward[k]
        vertices += [
            floor[k] + top - flare * along[k],
            floor[(k + 1) % sides] + top + flare * along[k],
        ]
        vertices.append(floor[(k + 1) % sides] * (1 + height))
    for k in range(sides):
        after, first = (k + 1) % sides, sides + 3 * k
        beyond = sides + 3 * after
        faces += [
            [after, k, first, first + 1],
            [after, first + 1, first + 2],
            [after, first + 2, beyond],
        ]
        creases += [(k, after), (after, first + 1), (after, first + 2), (after, beyond)]
    if lid:
        vertices += [vertices[sides + k] + lid * outward[0] for k in (0, 1)]
        faces.append([sides + 1, sides, len(vertices) - 2, len(vertices) - 1])
        creases.append((sides, sides + 1))
    return Net([tuple(v) for v in vertices], faces, creases, np.full(len(creases), -math.pi / 2))
