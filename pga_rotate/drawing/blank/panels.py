"""Blanks as panels that share vertices along creases, and part along cuts."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...mesh import components
from ..lines import Pose
from ..plane.faces import Faces
from ..plane.network import Network
from .mend import CREASE

Sides = dict[frozenset[int], list[int]]


@dataclass(frozen=True)
class Folded:
    """The form in which a file gives a blank."""

    points: Floats
    matrix: Floats
    """Takes the flat blank's first panel to its place in that form."""
    angles: Floats | None
    """Of each crease, or None if the form can't be laid flat."""
    thickness: float = 0.0
    """The thickness of a plate, or 0 for a sheet."""
    bends: Floats | None = None
    """(k, 3) where creases are round: each one's inner radius, K-factor and segments."""


@dataclass(frozen=True)
class Blank:
    points: Floats
    """(n, 3), in the file's units. Each side of a slit has its own."""
    panels: list[list[list[int]]]
    """The largest first. Each is rings of points with the board on their left, the outer first."""
    creases: Indices
    """(k, 2): the two points of each crease."""
    tags: Indices
    """Which kind of crease each is."""
    area: float
    pose: Folded | None = None


def halve_slits(net: Network, board: Mask) -> tuple[Network, Mask]:
    """Give each slit of one edge a point in its middle, at which its two sides can part."""
    cuts = net.tags[:, 0] < CREASE
    lone = cuts & (net.degrees(cuts)[net.edges] == 1).all(axis=1)
    middles = len(net.points) + np.arange(lone.sum())
    edges = np.concatenate((net.edges, np.stack((middles, net.edges[lone, 1]), axis=1)))
    edges[np.flatnonzero(lone), 1] = middles
    points = np.concatenate((net.points, net.lines[lone].mean(axis=1)))
    tags = np.concatenate((net.tags, net.tags[lone]))
    return Network(points, edges, tags), np.concatenate((board, board[np.repeat(lone, 2)]))


def blanks_of(faces: Faces, board: Mask) -> list[Blank]:
    """Return the connected pieces of board, the largest first.

    `board` says which halves have board on their left.
    """
    net = faces.net
    hinged = np.flatnonzero(np.repeat(net.tags[:, 0] >= CREASE, 2))
    # A half stands for the corner at its start, which a crease shares with the panel across it.
    vertices = components(len(board), hinged, faces.next[hinged ^ 1])
    pieces = components(faces.count, faces.of[hinged], faces.of[hinged ^ 1])
    places = np.zeros((len(board), 3))
    places[vertices, :2] = net.points[net.starts]

    halves = np.flatnonzero(board)
    firsts = halves[np.unique(faces.rings[halves], return_index=True)[1]]
    following = faces.next.tolist()
    rings: dict[int, list[list[int]]] = {}
    for first in firsts[np.argsort(faces.inner[firsts], kind="stable")].tolist():
        ring = [first]
        while following[ring[-1]] != first:
            ring.append(following[ring[-1]])
        rings.setdefault(int(faces.of[first]), []).append(ring)
    members: dict[int, list[int]] = {}
    for face in sorted(rings, key=lambda face: -faces.areas[face]):
        members.setdefault(int(pieces[face]), []).append(face)

    blanks, numbers = [], np.zeros(len(board), np.intp)
    for own in members.values():
        halves = np.concatenate([ring for face in own for ring in rings[face]])
        used, numbers[halves] = np.unique(vertices[halves], return_inverse=True)
        creases = halves[(halves % 2 == 0) & (net.tags[halves // 2, 0] >= CREASE)]
        blanks.append(
            Blank(
                points=places[used],
                panels=[[numbers[ring].tolist() for ring in rings[face]] for face in own],
                creases=np.stack((numbers[creases], numbers[faces.next[creases]]), axis=1),
                tags=net.tags[creases // 2, 1] - CREASE,
                area=float(faces.areas[own].sum()),
            )
        )
    return sorted(blanks, key=lambda blank: -blank.area)


def posed_blanks(pose: Pose, tags: Indices, signs: Indices) -> list[Blank]:
    """Return the blanks of a folded form.

    Each edge's tag is its kind of crease or −1, and a valley's sign is 1.
    """
    faces = [face for face in pose.faces if len(set(face)) == len(face) > 2]
    sides = _sides(faces)
    links = np.array([own[:2] for own in sides.values() if len(own) > 1], np.intp).reshape(-1, 2)
    pieces = components(len(faces), links[:, 0], links[:, 1])
    between = [sides.get(frozenset(edge), []) for edge in pose.edges.tolist()]
    owners = np.array([pieces[own[0]] if len(own) == 2 else -1 for own in between])
    areas = np.array([np.linalg.norm(_normal(pose.positions[face])) / 2 for face in faces])

    blanks = []
    for piece in np.unique(pieces):
        own = np.flatnonzero(pieces == piece)
        own = own[np.argsort(-areas[own], kind="stable")]
        used = np.unique(np.concatenate([faces[face] for face in own]))
        rings = [np.searchsorted(used, faces[face]).tolist() for face in own]
        chosen = (owners == piece) & (tags >= 0)
        creases = np.searchsorted(used, pose.edges[chosen])
        flat, folded = _unfold(pose.positions[used], rings, creases, signs[chosen])
        panels = [[ring] for ring in rings]
        blanks.append(Blank(flat, panels, creases, tags[chosen], float(areas[own].sum()), folded))
    return sorted(blanks, key=lambda blank: -blank.area)


def _unfold(
    points: Floats, rings: list[list[int]], creases: Indices, signs: Indices
) -> tuple[Floats, Folded]:
    """Lay each face beside the one before. Rings are reversed where they disagree with it."""
    sides, flat = _sides(rings), np.zeros_like(points)
    placed, angles, fits = np.zeros(len(points), bool), {}, True
    slack = 1e-5 * np.ptp(points, axis=0).max()
    first = _frame(points, rings[0], *rings[0][:2])
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = first.T, points[rings[0][0]]
    queue, seen = [(0, rings[0][0], first, np.eye(3))], {0}
    for face, start, frame, flat_frame in queue:
        ring = rings[face]
        own = (points[ring] - points[start]) @ frame.T @ flat_frame + flat[start]
        misses = np.where(placed[ring, None], own - flat[ring], own * (0, 0, 1))
        fits &= bool(np.abs(misses).max() <= slack)
        flat[ring] = np.where(placed[ring, None], flat[ring], own * (1, 1, 0))
        placed[ring] = True
        for a, b in zip(ring, ring[1:] + ring[:1], strict=True):
            for other in set(sides[frozenset((a, b))]) - {face}:
                if other not in seen and rings[other][rings[other].index(b) - 1] == a:
                    rings[other].reverse()
                here, there = _frame(points, ring, a, b), _frame(points, rings[other], a, b)
                angles[frozenset((a, b))] = np.arctan2(there[2] @ here[1], there[2] @ here[2])
                if other not in seen:
                    seen.add(other)
                    queue.append((other, a, there, here @ frame.T @ flat_frame))
    turns = np.array([angles.pop(frozenset(pair), 0.0) for pair in creases.tolist()])
    # At a half turn, only the file can say which way round the crease went.
    turns = np.where(np.abs(turns) > np.pi - 1e-4, np.pi * signs, turns)
    fits &= all(abs(angle) < 1e-4 for angle in angles.values())
    return flat, Folded(points, matrix, turns if fits else None)


def _sides(faces: list[list[int]]) -> Sides:
    sides: Sides = {}
    for number, face in enumerate(faces):
        for k in range(len(face)):
            sides.setdefault(frozenset((face[k - 1], face[k])), []).append(number)
    return sides


def _frame(points: Floats, ring: list[int], a: int, b: int) -> Floats:
    """Unit rows: from a to b, to the left of that, and the face's normal."""
    along, normal = points[b] - points[a], _normal(points[ring])
    rows = np.array([along, np.cross(normal, along), normal])
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def _normal(ring: Floats) -> Floats:
    return np.cross(ring - ring[0], np.roll(ring, -1, axis=0) - ring[0]).sum(axis=0)
