"""From a tree of folds to its board: the mesh, where each element came from, and its bones."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, ratio
from ...errors import HingeError
from ...mesh import mapped
from ...mesh.triangles import normals
from ..panels import Panels
from ..skeleton import Skeleton, Skin
from ..tree import PanelTree
from .clearance import cleared
from .pieces import Pieces
from .plates import Gauge, Plates
from .rounds import plan_rounds, rig_rounds
from .shell import Shell
from .stack import stack_offsets
from .strips import Strips

OUTSIDE, INSIDE, EDGE = range(3)


@dataclass(frozen=True, eq=False)
class Board:
    """Unfolded, in the object's space. Sources are the sheet's nearest elements."""

    positions: Floats
    corners: Indices
    face_starts: Indices
    vertex_sources: Indices
    corner_sources: Indices
    face_sources: Indices
    sides: Indices
    """`OUTSIDE`, `INSIDE` or `EDGE`, for each face."""
    rounded: Mask
    """The faces on both sides of the creases."""
    panels: Indices
    """Each face's panel, or −1 where `closed` doesn't hold, in a fold with a radius."""
    closed: Floats
    """The vertices in the world, when all is closed."""
    skeleton: Skeleton
    """The sheet's, with more followers."""
    skin: Skin
    """The weights of the board's vertices."""
    _shifts: Floats
    """From each corner's source to the corner, in the middle of the board."""
    _panels: Panels

    def uv_shares(self) -> tuple[Indices, Floats]:
        """For each corner, return three of the sheet's corners and a share of each.

        Adding those shares of their UVs to the UV of its source keeps a print where it was.
        """
        triangles, surface = self._panels.triangles, self._panels.tree.surface
        points = self._panels.sheet.points[triangles.T]
        facing = normals(points)
        order, largest = np.argsort(dot(facing, facing)), np.zeros(surface.faces[-1] + 1, np.intp)
        largest[surface.faces[triangles[order, 0]]] = order
        own = largest[np.repeat(self.face_sources, np.diff(self.face_starts))]
        opposite = (np.roll(points, 1, axis=0) - np.roll(points, -1, axis=0))[:, own]
        shares = ratio(dot(cross(facing[own], opposite), self._shifts), dot(facing, facing)[own])
        return self._panels.mesh_triangles[own], shares.T


def plan_board(
    tree: PanelTree,
    skeleton: Skeleton,
    triangles: Indices,
    angles: Floats,
    times: Indices,
    thickness: float,
) -> Board:
    """Plan the board, which lies half on each side of the sheet.

    triangles: (T, 3), the mesh's corners.
    times: for each fold a number, the greater the later it closes.
    """
    plates = _plates(tree, np.ascontiguousarray(triangles, np.int32).tobytes())
    gauge = Gauge.of(thickness, plates.panels.rounding)
    _check_sheet(plates, gauge)
    offsets = stack_offsets(plates, angles, times, gauge)
    rounds = plan_rounds(plates, angles, offsets, gauge)
    pieces = _pieces(plates, tuple(rounds.segments.tolist()), gauge)
    shell = Shell(pieces.strips, rounds, rig_rounds(plates, rounds, angles, skeleton))
    points = cleared(shell, pieces, gauge, float(np.abs(offsets).max()))
    return _board(shell, points, thickness, skeleton)


@lru_cache(maxsize=1)
def _plates(tree: PanelTree, triangles: bytes) -> Plates:
    """Keep what doesn't depend on the angles, since a dragged field changes only those."""
    return Plates(Panels(tree, np.frombuffer(triangles, np.int32).reshape(-1, 3)))


@lru_cache(maxsize=2)
def _pieces(plates: Plates, segments: tuple[int, ...], gauge: Gauge) -> Pieces:
    """Keep how the board is connected, which changes only when a crease gains or loses a slice."""
    return Pieces(Strips(plates, np.array(segments), gauge.hairline), gauge.thickness)


def _check_sheet(plates: Plates, gauge: Gauge) -> None:
    surface, sheet = plates.panels.tree.surface, plates.panels.sheet
    solid = any(shape.top > shape.bottom for shape in plates.panels.tree.bends.values())
    if solid or not (surface.face_counts == 1).any():
        raise HingeError("This is a solid, which has its thickness already. Thicken is for sheets.")
    same_way = surface.joined.corners == surface.joined.corners[sheet.across]
    if (same_way & (surface.face_counts[surface.edges] == 2)).any():
        raise HingeError(
            "Some faces point the other way than their neighbours. In Edit Mode select all, and "
            "choose Mesh ▸ Normals ▸ Recalculate Outside."
        )
    if gauge.hairline > gauge.thickness:
        raise HingeError(
            f"A mesh of this size can't hold a thickness below {gauge.hairline:.2g}. Give more."
        )
    if gauge.thickness > (most := float(np.sqrt(plates.areas.max())) / 4):
        raise HingeError(
            f"A thickness of {gauge.thickness:.3g} is too much for panels of this size. Give at "
            f"most {most:.3g}, and mind the unit: 1 mm is 0.001."
        )


def _board(shell: Shell, points: Floats, thickness: float, skeleton: Skeleton) -> Board:
    """Build the board's mesh from its middle surface.

    Faces come in the order front, back, rim, and vertices in the order front, back.
    """
    panels, quads = shell.strips.plates.panels, shell.strips.quads
    surface, count = panels.tree.surface, len(points)
    sizes = np.append(surface.joined.face_sizes, np.full(len(quads.points), 4))
    faces, ends = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes)
    front = np.arange(len(faces))
    back = (2 * ends - sizes - 1)[faces] - front
    rim = np.column_stack((shell.strips.following[shell.strips.rim], shell.strips.rim))[
        :, [0, 1, 1, 0]
    ]
    middles = np.concatenate((front, back, rim.ravel()))
    behind = np.concatenate((0 * front, 1 + 0 * back, np.tile([0, 0, 1, 1], len(rim))))
    starts = np.cumsum([0, *np.tile(sizes, 2), *np.full(len(rim), 4)])
    sources = np.append(np.arange(len(surface.faces)), quads.sources)[middles]
    own = np.searchsorted(panels.surface_corners, sources, "right") - 1
    firsts, sides = sources[starts[:-1]], np.repeat(range(3), (len(sizes), len(sizes), len(rim)))

    vertices = shell.both_sides(points, thickness)
    followers = [*skeleton.followers, *shell.rigging.followers]
    return Board(
        positions=mapped(np.linalg.inv(surface.mesh.matrix), vertices.reshape(-1, 3)),
        corners=shell.strips.corners[middles] + count * behind,
        face_starts=starts,
        vertex_sources=np.tile(surface.joined.corners[shell.strips.sources], 2),
        corner_sources=own,
        face_sources=surface.faces[firsts],
        sides=sides,
        rounded=(middles[starts[:-1]] >= len(surface.faces)) & (sides != EDGE),
        panels=np.where(shell.strips.plates.rigid[firsts], panels.owners[firsts], -1),
        closed=shell.closed(vertices).reshape(-1, 3),
        skeleton=Skeleton(followers, skeleton.carriers, skeleton.skin),
        skin=_skin(shell, skeleton),
        _shifts=points[shell.strips.corners[middles]]
        - panels.sheet.points[panels.surface_corners[own]],
        _panels=panels,
    )


def _skin(shell: Shell, skeleton: Skeleton) -> Skin:
    """Give each point one bone, but the sheet's own weights where no crease of board is near."""
    panels, count = shell.strips.plates.panels, len(shell.bones)
    fan_corners = panels.sheet.fan_corners
    owners = panels.owners[fan_corners]
    plain = shell.rigging.carriers[owners] == skeleton.carriers[owners]
    plain[panels.sheet.fans[panels.sheet.cut[panels.tree.surface.edges]]] = False
    plain[panels.sheet.fans[shell.strips.rib_corners]] = False
    fans = np.flatnonzero(plain)
    copied = copied_skin(skeleton.skin, panels.tree.surface.joined.corners[fan_corners[fans]])
    skin = Skin(np.arange(count), shell.bones, np.ones(count))
    skin = skin.replaced(copied._replace(vertices=fans[copied.vertices]))
    return copied_skin(skin, np.tile(np.arange(count), 2))


def copied_skin(skin: Skin, sources: Indices) -> Skin:
    """Return the weights of new vertices, each of which copies those of its source."""
    order = np.argsort(skin.vertices, kind="stable")
    first, last = (
        np.searchsorted(skin.vertices[order], sources, side) for side in ("left", "right")
    )
    vertices = np.repeat(np.arange(len(sources)), last - first)
    rows = order[np.arange(len(vertices)) + (last - np.cumsum(last - first))[vertices]]
    return Skin(vertices, skin.bones[rows], skin.weights[rows])
