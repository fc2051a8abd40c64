"""A panel as faces that Blender can hold: it has none with a hole or a slit."""

import math

import numpy as np
from mathutils.geometry import delaunay_2d_cdt

from ...core.arrays import Floats
from ...drawing.plane.near import extent

Ring = list[int]


def polygons(points: Floats, rings: list[Ring]) -> list[Ring]:
    """Divide a panel into as few polygons as come easily. The rings are those of `Blank.panels`."""
    vertices = np.concatenate(rings)
    places, spots = np.unique(points[vertices], axis=0, return_inverse=True)
    if len(rings) == 1 and len(places) == len(vertices):
        return rings
    places, spots = places[:, :2], spots.ravel()
    starts = np.cumsum([0, *map(len, rings)])
    onward = np.arange(1, len(vertices) + 1)
    onward[starts[1:] - 1] = starts[:-1]
    borders = np.stack((spots, spots[onward]), axis=1)

    scaled = (places - places.mean(axis=0)) / extent(places)
    _, _, found, origins, _, _ = delaunay_2d_cdt(scaled.tolist(), borders.tolist(), [], 0, 1e-9)
    triangles = np.array([own[0] if own else -1 for own in origins])[np.array(found)]
    triangles = triangles[(triangles >= 0).all(axis=1)]
    rim = set(map(tuple, borders.tolist()))
    faces = _joined(_inside(triangles.tolist(), rim), rim, places)

    # Where a slit has a vertex for each side, a face takes the one whose border it follows.
    leaving: dict[int, list[tuple[int, int]]] = {}
    for vertex, (spot, to) in zip(vertices.tolist(), borders.tolist(), strict=True):
        leaving.setdefault(spot, []).append((to, vertex))

    def vertex_at(spot: int, to: int) -> int:
        def bearing(other: int) -> float:
            return math.atan2(*(places[other] - places[spot])[::-1])

        choices = leaving[spot]
        if len(choices) == 1:
            return choices[0][1]
        return min(choices, key=lambda choice: (bearing(to) - bearing(choice[0])) % math.tau)[1]

    return [[vertex_at(a, b) for a, b in zip(f, f[1:] + f[:1], strict=True)] for f in faces]


def _inside(triangles: list[Ring], borders: set[tuple[int, int]]) -> list[Ring]:
    """Keep the triangles that can be reached from the left of a border.

    No test of position can place a sliver.
    """
    owners = {(ring[k - 1], ring[k]): n for n, ring in enumerate(triangles) for k in range(3)}
    queue = list({owners[edge] for edge in borders if edge in owners})
    reached = set(queue)
    for number in queue:
        a, b, c = triangles[number]
        for edge in {(a, b), (b, c), (c, a)} - borders:
            if (other := owners.get(edge[::-1], number)) not in reached:
                reached.add(other)
                queue.append(other)
    return [triangles[number] for number in sorted(reached)]


def _joined(triangles: list[Ring], borders: set[tuple[int, int]], places: Floats) -> list[Ring]:
    """Dissolve inner edges, the longest first, wherever no face would touch itself."""
    faces = {k: {a: b, b: c, c: a} for k, (a, b, c) in enumerate(triangles)}
    owners = {edge: k for k, face in faces.items() for edge in face.items()}
    inner = [(a, b) for a, b in owners if a < b and (b, a) in owners and (a, b) not in borders]
    spots = places.tolist()
    for a, b in sorted(inner, key=lambda edge: -math.dist(spots[edge[0]], spots[edge[1]])):
        if len(faces[owners[a, b]]) < len(faces[owners[b, a]]):
            a, b = b, a
        large, small = faces[owners[a, b]], faces[owners[b, a]]
        if sum(spot in large for spot in small) == 2:
            del faces[owners[b, a]], small[b]
            large |= small
            owners |= dict.fromkeys(small.items(), owners[a, b])
    rings = []
    for face in faces.values():
        ring = [next(iter(face))]
        while len(ring) < len(face):
            ring.append(face[ring[-1]])
        rings.append(ring)
    return rings
