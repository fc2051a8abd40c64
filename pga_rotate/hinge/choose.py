"""The rules for what moves and which way."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Line
from ..core.arrays import Indices, Mask, cross, norm
from ..errors import HingeError, checked_axis, checked_indices
from ..findings import counted
from ..mesh import MeshArrays, face_planes, faces_in_box, nearest_faces, twins_for, welded
from ..options import BOUNDARIES, MOVES
from .crease import Crease, outermost
from .flap import Sides, find_sides
from .locate import Hinge, hinge_from_edge, hinge_from_selection, hinge_on_axis, vertices_on_axis
from .riders import with_riders
from .swing import Swing

_SAMPLES = 64
_GAP = 1e-3  # how far it may hover, as a share of its length
_UNSCORED = (
    "This loose edge lies across faces without dividing them, so the whole mesh turned. To fold "
    "them there, use Score or Bend on it."
)


def lies_across_faces(hinge: Hinge) -> bool:
    """Say whether somewhere along it there is surface on both sides."""
    mesh = replace(hinge.mesh, matrix=np.eye(4))
    start, end = ends = outermost(mesh.positions, hinge.edges.ravel())
    gap = _GAP * float(norm(end - start))
    if not 0 < gap < np.inf:
        return False
    faces = faces_in_box(mesh, ends.min(axis=0) - 5 * gap, ends.max(axis=0) + 5 * gap)
    points = np.linspace(start, end, _SAMPLES + 2)[1:-1]
    under = nearest_faces(mesh, faces, points, gap).faces
    points, under = points[under >= 0], under[under >= 0]
    aside = cross(face_planes(mesh, under).normal, 4 * _GAP * (end - start))
    left, right = (nearest_faces(mesh, faces, points + way, gap).faces for way in (aside, -aside))
    return bool(((left >= 0) & (right >= 0) & (norm(aside) > 3 * gap)).any())


class NothingToMoveError(HingeError):
    """All that was chosen lies on the hinge's line, or is hidden."""


def find_swing(
    mesh: MeshArrays,
    *,
    edge: Any = None,
    axis: Line | None = None,
    move: Any = "auto",
    other_side: bool = False,
    boundary: str = "stretch",
    weld: bool | Indices = False,
    carry: bool = False,
) -> Swing:
    """Decide what `rotate` would move, given the same arguments.

    `weld` may also be an earlier `find_twins`, so that parts which a fold has since brought
    together don't count as joined.
    """
    name = _checked_choices(mesh, edge, axis, move, boundary)
    twins = twins_for(mesh, weld)
    joined = welded(mesh, twins)

    def spread(vertices: Mask) -> Mask:
        return vertices if twins is None else mesh.vertex_mask(twins[vertices])[twins]

    hinge: Hinge | None
    crease: Crease | None
    if axis is not None:
        axis = checked_axis(axis)
        name = "all" if name == "auto" else name
        hinge = hinge_on_axis(joined, axis) if name in ("flap", "piece") else None
    elif edge is not None:
        hinge = hinge_from_edge(joined, twins, edge)
    else:
        hinge = hinge_from_selection(joined, twins)
        if name == "auto" and _more_than_hinge_is_selected(hinge, twins):
            name = "selection"
    warnings: list[str] = []
    if name == "auto" and hinge is not None and not len(hinge.faces):
        name = "all"
        warnings += [_UNSCORED] * lies_across_faces(hinge)

    piece = None
    if hinge is not None and name in ("auto", "flap", "piece"):
        sides = find_sides(hinge)
        name, chosen = _by_topology(sides, name, other_side, warnings)
        crease, piece = sides.crease, spread(sides.piece)
    else:
        chosen = _by_name(mesh, name, move)
        crease = None if hinge is None else next(hinge.creases())
    if other_side and name != "flap":
        warnings.append("Other Side was ignored: only a flap has one.")
    if crease is None:
        assert axis is not None
        line, on_line = axis, vertices_on_axis(mesh, axis)
    else:
        line, on_line = axis or _line_of(mesh, crease), spread(crease.on_line)

    moving = spread(chosen) & ~on_line
    if mesh.hidden is not None and (held := int(np.count_nonzero(moving & mesh.hidden))):
        moving &= ~mesh.hidden
        warnings.append(f"{counted(held, 'hidden vertex', 'hidden vertices')} stayed in place.")
    if not moving.any():
        raise NothingToMoveError(
            "There is nothing to move: choose some visible vertices off the hinge's line."
        )

    swing = Swing(mesh, line, name, moving, on_line, hinge, twins, boundary, piece=piece)
    if boundary != "stretch":
        swing = _parted(swing)
    swing = replace(swing, axis=axis or _directed(swing), warnings=tuple(warnings))
    return with_riders(swing) if carry else swing


def hinge_axis(mesh: MeshArrays, edge: Any = None, axis: Line | None = None) -> Line:
    """Give the hinge's line for turning something else: directed as if none of its faces moved."""
    if axis is not None:
        return checked_axis(axis)
    hinge = hinge_from_selection(mesh, None) if edge is None else hinge_from_edge(mesh, None, edge)
    return _toward_positive(_line_of(mesh, next(hinge.creases())), hinge)


def swing_of_part(part: MeshArrays, chosen: Mask) -> Swing:
    """Return the swing of a selection, from only the part of its mesh that lies round the hinge."""
    hinge = hinge_from_selection(part, None)
    crease = next(hinge.creases())
    line, on_line = _line_of(part, crease), crease.on_line
    swing = Swing(part, line, "selection", chosen & ~on_line, on_line, hinge)
    return replace(swing, axis=_directed(swing))


def _directed(swing: Swing) -> Line:
    """The sign rule: toward the front of the one moving face at the hinge, if there is just one."""
    assert swing.hinge is not None
    hinge, moves, line = swing.hinge, swing.moving_at_hinge, swing.axis
    alone = moves & (np.bincount(hinge.corner_edges, moves)[hinge.corner_edges] == 1)
    signs = np.unique(np.sign(hinge.windings()[alone] @ line.direction))
    if len(signs) == 1 and signs[0]:
        return Line(signs[0] * line.coefficients)
    return _toward_positive(line, hinge)


def _line_of(mesh: MeshArrays, crease: Crease) -> Line:
    return Line.through(*mesh.to_world(crease.ends)).unitized()


def _toward_positive(line: Line, hinge: Hinge) -> Line:
    """Direct the line so that its largest component is positive.

    Ties, up to rounding, go to x, then y.
    """
    mesh = hinge.mesh
    length = np.ptp(mesh.to_world(mesh.positions[hinge.edges]) @ line.direction)
    blur = min(2 * mesh.rounding(hinge.edges) / length, 0.01)
    sizes = np.abs(line.direction)
    largest = np.argmax(sizes >= sizes.max() * (1 - 1e-6 - blur))
    return Line(np.sign(line.direction[largest]) * line.coefficients)


def _checked_choices(mesh: MeshArrays, edge: Any, axis: Any, move: Any, boundary: Any) -> str:
    """Return the name of what moves."""
    if edge is not None and axis is not None:
        raise HingeError("Give the hinge as an edge or as an axis, not both.")
    if isinstance(move, str) and move not in MOVES:
        raise HingeError(f"move must be one of {', '.join(MOVES)} or vertex indices, not {move!r}.")
    if not isinstance(boundary, str) or boundary not in BOUNDARIES:
        raise HingeError(f"boundary must be one of {', '.join(BOUNDARIES)}, not {boundary!r}.")
    if not len(mesh.positions):
        raise NothingToMoveError("There is nothing to move: choose a mesh that has vertices.")
    return move if isinstance(move, str) else "indices"


def _more_than_hinge_is_selected(hinge: Hinge, twins: Indices | None) -> bool:
    """Say whether something is selected that is off the line, by even the loosest reading of it."""
    assert hinge.mesh.selection is not None
    selected: Indices = np.flatnonzero(hinge.mesh.selection.vertices)
    selected = selected if twins is None else twins[selected]
    if hinge.mesh.vertex_mask(hinge.edges)[selected].all():
        return False
    some = selected[:: 1 + len(selected) // 64]
    return not hinge.may_reach(some) or not any(
        crease.on_line[selected].all() for crease in hinge.creases()
    )


def _by_topology(
    sides: Sides, name: str, other_side: bool, warnings: list[str]
) -> tuple[str, Mask]:
    if name == "auto" and not sides.divided():
        name = "piece"
        warnings.append("This edge doesn't divide the mesh in two, so the whole piece turned.")
    if name == "piece":
        return name, sides.piece
    flap = sides.flap()
    return "flap", sides.piece & ~flap if other_side else flap


def _by_name(mesh: MeshArrays, name: str, move: Any) -> Mask:
    count = len(mesh.positions)
    if name == "all":
        return np.ones(count, bool)
    if name == "selection":
        return np.zeros(count, bool) if mesh.selection is None else mesh.selection.vertices
    return mesh.vertex_mask(checked_indices(move, count, "move must be a name or vertex indices"))


def _parted(swing: Swing) -> Swing:
    """Return the swing of just the whole faces among what moves.

    Only whole faces can be parted from the rest, and loose vertices go along as they are.
    """
    mesh, faces = swing.mesh, swing.moving_faces
    # A selection of faces can hold every vertex of a face that is not selected.
    if swing.move == "selection" and mesh.selection and (faces & mesh.selection.faces).any():
        faces = faces & mesh.selection.faces
    moving = swing.moving & (mesh.vertices_of(faces) | ~mesh.vertex_mask(mesh.corners))
    if not moving.any():
        raise NothingToMoveError(
            f"{swing.boundary.capitalize()} moves whole faces. Select the faces that should move, "
            "or set Boundary to Stretch."
        )
    return replace(swing, moving=moving, parted=faces)
