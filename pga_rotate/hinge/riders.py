"""Riders: the loose pieces and boxes that sit on a piece of a mesh, such as a label or a handle.

A thing's size is its length, width and height added up. A rider is smaller than the piece, and
lies over one of its faces, close to it and to nothing large that is closer. What touches a rider,
and sits on nothing else, rides along. Pieces whose open borders meet are one thing, cut at a seam.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats, Indices, Mask, norm
from ..mesh import MeshArrays, components, faces_in_box, gather, nearest_faces, seam_links
from .swing import Swing

_LARGEST = 0.9  # a rider's size, as a share of the piece's
_SAMPLES = 20_000
_NOT_SETTLED = -2
# A box's corners and the middles of its faces, as shares of its three sides.
_BOX_SAMPLES = np.array([p for p in np.ndindex(3, 3, 3) if p.count(1) in (0, 2)]) / 2


@dataclass(frozen=True, eq=False)
class Riders:
    """The face of the piece on which each sits, or −1. A loose piece has one for all of it."""

    vertex_hosts: Indices
    box_hosts: Indices


@dataclass(frozen=True, eq=False)
class _Things:
    """The piece is thing 0, and the boxes come last."""

    of_vertex: Indices
    low: Floats
    high: Floats
    box_count: int

    @property
    def sizes(self) -> Floats:
        return (self.high - self.low).sum(axis=1)

    def reach(self) -> Floats:
        """Return how far each may hover.

        A child object was put there on purpose, and may hover more.
        """
        sizes = self.sizes
        reach = np.minimum(0.1 * sizes + 0.015 * sizes[0], 0.5 * sizes + 0.002 * sizes[0])
        boxes = slice(len(sizes) - self.box_count, None)
        reach[boxes] = 0.1 * sizes[boxes] + 0.08 * sizes[0]
        return reach

    def small(self) -> Mask:
        """Mark the things that are small and near enough to ride."""
        size = self.sizes[0]
        near = (self.low < self.high[0] + size / 2) & (self.high > self.low[0] - size / 2)
        return near.all(axis=1) & (self.sizes < _LARGEST * size)

    def merged(self, a: Indices, b: Indices) -> "_Things":
        """Join the things that the vertices a and b are in."""
        names = components(len(self.low), self.of_vertex[a], self.of_vertex[b])
        low, high = _bounds(names, self.low, self.high)
        return _Things(gather(names, self.of_vertex), low, high, self.box_count)


def find_riders(
    mesh: MeshArrays, piece: Mask, twins: Indices | None = None, boxes: Sequence[Floats] = ()
) -> Riders:
    """Return what sits on the vertices `piece`.

    A box is a 4×4 matrix from the unit cube to the world.
    """
    nothing = Riders(np.full(len(piece), -1, np.int32), np.full(len(boxes), -1))
    if not piece.any() or (piece.all() and not len(boxes)):
        return nothing
    # Along the object's own axes, which the model mostly follows, but in the world's lengths.
    axes, stretch = np.linalg.qr(mesh.matrix[:3, :3])
    space = replace(mesh, positions=mesh.positions @ stretch.T.astype(np.float32), matrix=np.eye(4))
    frames = np.reshape(boxes, (-1, 4, 4))
    box_points = _BOX_SAMPLES @ frames[:, :3, :3].transpose(0, 2, 1) + frames[:, None, :3, 3]
    box_points = (box_points - mesh.matrix[:3, 3]) @ axes

    things = _find_things(space, piece, twins, box_points)
    small, reach = things.small(), things.reach()[:, None]
    if not small.any():
        return nothing
    low, high = (things.low - reach)[small].min(axis=0), (things.high + reach)[small].max(axis=0)
    faces = faces_in_box(space, low, high)
    things = things.merged(*seam_links(space, faces))
    hosts = _hosts_of_hangers_on(things, _hosts_on_surface(space, things, faces, box_points))
    own = np.flatnonzero(hosts >= 0)
    hosts[own[~piece[mesh.corners[mesh.face_starts[hosts[own]]]]]] = -1
    return Riders(gather(hosts, things.of_vertex), hosts[len(hosts) - len(boxes) :])


def piece_of(swing: Swing) -> Mask:
    """Return the vertices that are connected to what moves."""
    if swing.piece is not None:
        return swing.piece
    if swing.move == "all" or not swing.staying.any():
        return np.ones_like(swing.moving)
    labels = _loose_labels(swing.mesh, swing.twins, np.ones_like(swing.moving))
    stirred = np.zeros(len(labels), bool)
    stirred[labels[swing.moving]] = True
    return gather(stirred, labels)


def on_moving_faces(swing: Swing, hosts: Indices) -> Mask:
    if hosts.max(initial=-1) < 0:
        return np.zeros(len(hosts), bool)
    return np.append(swing.moving_faces, False)[hosts]


def with_riders(swing: Swing, vertex_hosts: Indices | None = None) -> Swing:
    """Return the swing, with the loose pieces that sit on its moving faces moving too."""
    mesh, piece = swing.mesh, piece_of(swing)
    if vertex_hosts is None:
        vertex_hosts = find_riders(mesh, piece, swing.twins).vertex_hosts
    carried = on_moving_faces(swing, vertex_hosts) & ~swing.on_line
    if mesh.hidden is not None:
        carried &= ~mesh.hidden
    if not carried.any():
        return replace(swing, piece=piece, carried=carried)
    parted = None if swing.parted is None else swing.parted | mesh.faces_with_any(carried)
    return replace(
        swing, moving=swing.moving | carried, parted=parted, piece=piece, carried=carried
    )


def _loose_labels(mesh: MeshArrays, twins: Indices | None, among: Mask) -> Indices:
    """Label the vertices `among`, alike for those that are connected."""
    places = np.cumsum(among, dtype=np.int32) - 1
    links = mesh.edges if among.all() else places[mesh.edges[mesh.edges_within(among)]]
    if twins is not None:
        own = np.flatnonzero(among & among[twins])
        links = np.concatenate((links, np.column_stack((places[own], places[twins[own]]))))
    return components(int(places[-1]) + 1, *links.T)


def _find_things(
    space: MeshArrays, piece: Mask, twins: Indices | None, box_points: Floats
) -> _Things:
    of_vertex, loose = np.zeros(len(piece), np.int32), space.positions[~piece]
    labels = _loose_labels(space, twins, ~piece)
    of_vertex[~piece] = labels + 1
    low, high = _bounds(labels, loose, loose)
    own = [values[piece] for values in space.positions.T]
    return _Things(
        of_vertex,
        np.concatenate(([[np.fmin.reduce(each) for each in own]], low, box_points.min(axis=1))),
        np.concatenate(([[np.fmax.reduce(each) for each in own]], high, box_points.max(axis=1))),
        len(box_points),
    )


def _bounds(labels: Indices, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the lowest and highest rows for each label. The labels run from 0 without a gap."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.fmin.reduceat(low[order], starts), np.fmax.reduceat(high[order], starts)


def _hosts_on_surface(
    space: MeshArrays, things: _Things, faces: Indices, box_points: Floats
) -> Indices:
    """Find, for each small thing, the face of a large one under the middle of where they meet."""
    small, sizes = things.small(), things.sizes
    on_small = small[things.of_vertex[space.corners[space.face_starts[faces]]]]
    points, owners = _samples(space, things, faces[on_small], box_points)
    # Drawn in a little, so that a neighbour which only shares a border is over no face.
    points += 0.05 * ((things.low + things.high)[owners] / 2 - points)
    nearest = nearest_faces(space, faces[~on_small], points, things.reach()[owners])
    blur = 1e-6 * (sizes[0] + np.abs(points).max(axis=1, initial=0))
    over = np.flatnonzero(nearest.distances <= 1.02 * nearest.heights + blur)

    gaps = np.full(len(small), np.inf)
    np.minimum.at(gaps, owners[over], nearest.distances[over])
    meeting = over[nearest.distances[over] <= (gaps + 0.02 * sizes)[owners[over]]]
    points, owners = points[meeting], owners[meeting]
    sums = np.column_stack([np.bincount(owners, values, len(small)) for values in points.T])
    off_middle = norm(points - sums[owners] / np.bincount(owners)[owners, None])
    order = np.lexsort((off_middle, owners))
    best = order[np.diff(owners[order], prepend=-1) > 0]
    hosts = np.where(small, _NOT_SETTLED, -1)
    hosts[owners[best]] = nearest.faces[meeting[best]]
    return hosts


def _samples(
    space: MeshArrays, things: _Things, faces: Indices, box_points: Floats
) -> tuple[Floats, Indices]:
    """Return the vertices and face middles of the small things, and each one's thing."""
    small = things.small()
    vertices = np.flatnonzero(gather(small, things.of_vertex))
    corners, places = space.corners_of(faces)
    ends = space.positions[space.corners[corners]]
    middles = np.column_stack([np.bincount(places, values, len(faces)) for values in ends.T])
    points = np.concatenate((space.positions[vertices], middles / space.face_sizes[faces, None]))
    owners = things.of_vertex[np.append(vertices, space.corners[space.face_starts[faces]])]
    if len(points) > _SAMPLES:  # thin out the densest things
        counts = np.bincount(owners)
        most = max(8, _SAMPLES // int(np.count_nonzero(counts)))
        kept = np.random.default_rng(0).random(len(owners)) * counts[owners] < most
        points, owners = points[kept], owners[kept]
    boxes = np.arange(len(small) - len(box_points), len(small))
    points = np.concatenate((points, box_points[small[boxes]].reshape(-1, 3)))
    return points, np.append(owners, np.repeat(boxes[small[boxes]], len(_BOX_SAMPLES)))


def _hosts_of_hangers_on(things: _Things, hosts: Indices) -> Indices:
    """Hand each host on to the things whose bounds touch its rider's, and so on outward."""
    low, high, sizes = things.low, things.high, things.sizes
    latest = np.flatnonzero(hosts >= 0)
    while len(latest) and len(waiting := np.flatnonzero(hosts == _NOT_SETTLED)):
        for block in np.array_split(waiting, 1 + len(waiting) * len(latest) // 2**18):
            gaps = np.maximum(low[block, None] - high[latest], low[latest] - high[block, None])
            gaps = gaps.max(axis=2) - 0.02 * (sizes[block, None] + sizes[latest])
            touching = gaps.min(axis=1) <= 0
            hosts[block[touching]] = hosts[latest[gaps.argmin(axis=1)[touching]]]
        latest = waiting[hosts[waiting] >= 0]
    return hosts.clip(min=-1)
