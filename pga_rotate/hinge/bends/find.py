"""Finds the section at a hinge, scores what is missing of it, and says which side is the flap."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, norm
from ...errors import HingeError, NoFlapError, checked_indices
from ...mesh import (
    MeshArrays,
    components,
    edge_keys,
    face_areas,
    face_planes,
    gather,
    twins_for,
    welded,
)
from ..choose import find_swing
from ..crease import line_coordinates, off_line, outermost
from ..flap import find_sides
from ..locate import Hinge, hinge_from_edge, hinge_from_selection
from .band import nearest_on_segments
from .drawn_line import OffSurfaceError, plan_score
from .motion import BendFrame
from .plane_cuts import PlaneCrossing
from .scoring import Scoring
from .section import Section, tilted

_SLACK = 1e-3  # of the hinge's length: how crooked a ring may be
_PARALLEL = 1e-3  # radians


def sections_through(
    mesh: MeshArrays,
    hinge: Hinge,
    twins: Indices | None,
    pair: Indices,
    weld: bool | Indices,
    layers: bool,
) -> tuple[Section, Section]:
    """Return the section through the whole part, with the flap on one side and on the other."""
    ends = mesh.to_world(next(hinge.creases()).ends)
    length = float(norm(ends[1] - ends[0]))
    along, rounding = (ends[1] - ends[0]) / length, 2 * mesh.rounding(hinge.face_vertices[0])
    faces = hinge.faces[hinge.corner_edges == 0]
    normals, areas = face_planes(mesh, faces).normal, face_areas(mesh, faces)
    span = float(norm(np.subtract(*mesh.to_world(mesh.positions[hinge.edges[0]]))))
    blurs = rounding / np.maximum(np.minimum(areas / span, span), rounding)
    tilt = min(float(blurs.min()), _PARALLEL) + rounding / length
    seed = mesh.to_world(mesh.positions[hinge.edges[0]]).mean(axis=0)

    def follow(front: Floats) -> tuple[PlaneCrossing, Mask, int]:
        """Return the plane's crossing, the section's links in it, and the one at the hinge."""
        front = front - along * (front @ along)
        if not norm(front) > 1e-3:
            raise _no_section()
        front = front / norm(front)
        frame = BendFrame(ends[0], cross(front, along), front)
        crossing = PlaneCrossing(mesh, frame, twins, rounding, _SLACK * length + rounding, tilt)
        own = np.isin(crossing.cut.faces[crossing.cut.face_sources[crossing.link_faces]], faces)
        gaps = np.where(own.any(axis=1), norm(crossing.ends.mean(axis=1) - seed), np.inf)
        if not gaps.min(initial=np.inf) <= span / 4:
            raise _no_section()
        first = int(gaps.argmin())
        return crossing, crossing.section(np.arange(len(gaps)) == first, layers), first

    largest = normals[areas.argmax()]
    flat = norm(normals - largest).max() <= 2 * blurs.max() + 1e-6
    crossing, chosen, first = follow(largest if flat else normals.sum(axis=0))
    folded = 0.0
    if not flat and len(normals) == 2:
        # What the part does here shows on its far side: a mitre bends there too, a step doesn't.
        depths = np.where(chosen, crossing.frame.heights(crossing.ends).mean(axis=1), np.inf)
        fronts, backs = (_normals_at(crossing, link) for link in (first, int(depths.argmin())))
        matches = norm(fronts[:, None] + backs) <= 10 * _PARALLEL
        if matches.diagonal().all():
            folded = 2 * math.asin(np.clip(backs[0] @ crossing.frame.into, -1, 1))
        elif matches[::-1].diagonal().all():  # The diagonal of a block, which has no legs.
            raise _no_section()
        elif matches.all(axis=1).any():
            crossing, chosen, _ = follow(fronts[matches.all(axis=1).argmax()])
    return _divided(crossing, chosen, pair, faces, weld, folded)


def _normals_at(crossing: PlaneCrossing, link: int) -> Floats:
    """Return the normals of a link's faces above and below the plane."""
    faces = crossing.link_faces[link]
    return crossing.band.whole.handedness * face_planes(crossing.cut.mesh, faces).normal


def _divided(
    crossing: PlaneCrossing,
    chosen: Mask,
    pair: Indices,
    faces: Indices,
    weld: bool | Indices,
    folded: float,
) -> tuple[Section, Section]:
    if (sides := crossing.sides(chosen)) is None:
        raise _no_section()
    band = crossing.scored(chosen)
    scoring = band.scoring()
    mesh = band.whole if scoring is None else scoring.mesh
    vertex_sides = np.zeros(len(mesh.positions), np.int8)
    vertex_sides[: len(sides[0])] = sides[0]
    face_sides = gather(vertex_sides, gather(mesh.corners, mesh.face_starts[:-1]))
    # A face that has no vertex off the plane was not split, so it is the same face in both cuts.
    own = vertex_sides[band.vertices]
    near = band.mesh.faces_with_any(own > 0).astype(np.int8) - band.mesh.faces_with_any(own < 0)
    near = np.where(
        band.mesh.faces_with_any(band.distances != 0), near, sides[1][band.face_sources]
    )
    face_sides[band.face_numbers()] = near
    above, below = (band.vertices[band.mesh.vertices_of(near == side)] for side in (1, -1))
    vertex_sides[above], vertex_sides[below] = 1, -1
    ring = mesh.vertex_mask(band.vertices[crossing.edges_in(band, chosen)])
    ring[np.intersect1d(above, below)] = True
    if (twins := twins_for(mesh, weld)) is not None:
        ring = mesh.vertex_mask(twins[ring])[twins]

    frame = tilted(crossing.frame, -folded / 2)
    heights = frame.heights(crossing.ends[chosen])
    length = np.ptp(crossing.ends[chosen] @ frame.along)
    deep = np.ptp(heights) > 4 * crossing.rounding + 1e-5 * length
    top, bottom = (
        float(h) * (deep and abs(h) > crossing.rounding) for h in (heights.max(), heights.min())
    )
    one = Section(
        mesh,
        tuple(filter(None, [scoring])),
        (int(pair[0]), int(pair[1])),
        frame,
        ring,
        (vertex_sides > 0) & ~ring,
        face_sides > 0,
        faces,
        weld,
        crossing.rounding,
        top,
        bottom,
        folded,
        piece=ring | (vertex_sides != 0),
    )
    frame = tilted(frame, folded)
    return one, replace(
        one,
        frame=replace(frame, into=-frame.into),
        moving=(vertex_sides < 0) & ~ring,
        moving_faces=face_sides < 0,
    )


def _no_section() -> NoFlapError:
    return NoFlapError(
        "A cut straight through the part at this edge doesn't divide it in two. Pick an edge that "
        "runs across the part, or score one."
    )


def find_hinge(mesh: MeshArrays, edge: Any, weld: bool | Indices) -> tuple[Hinge, Indices | None]:
    twins = twins_for(mesh, weld)
    joined = welded(mesh, twins)
    if edge is None:
        return _one_side(hinge_from_selection(joined, twins)), twins
    return hinge_from_edge(joined, twins, edge), twins


def _one_side(hinge: Hinge) -> Hinge:
    """Of a ring that is selected all the way round, choose the topmost edge on a broad side."""
    mesh, edges = hinge.mesh, hinge.edges
    if (np.unique(edges, return_counts=True)[1] != 2).any():
        return hinge
    ends = mesh.to_world(mesh.positions[edges])
    spans = ends[:, 1] - ends[:, 0]
    lengths = np.maximum(norm(spans), np.finfo(float).tiny)
    units = spans / lengths[:, None]
    breadths = dot(units @ (spans.T @ units), units)
    heights = ends.mean(axis=1) @ (1e-4, 1e-2, 1)
    best = np.where(breadths >= 0.99 * breadths.max(), heights, -np.inf).argmax()
    return Hinge.at(mesh, edges[best, None])


def present_edge(mesh: MeshArrays, edge: Any) -> Any:
    """Return the two vertices or, if a row of edges now runs straight between them, its longest."""
    pair = checked_indices(edge, len(mesh.positions), "The edge must be two vertex indices")
    if len(pair) != 2 or mesh.edges_within(mesh.vertex_mask(pair)).any():
        return edge
    a, b = mesh.positions[pair].astype(np.float64)
    length = float(norm(b - a))
    on_line = nearest_on_segments(mesh.positions, a, b)[0] <= 1e-4 * length
    row = mesh.edges[mesh.edges_within(on_line)]
    steps = np.diff(mesh.positions[row] @ (b - a))[:, 0]
    if not np.abs(steps).sum() > 0.999 * length**2:
        return edge
    longest = np.abs(steps).argmax()
    return tuple(row[longest, :: int(np.sign(steps[longest]))].tolist())


def find_section(
    mesh: MeshArrays,
    edge: Any = None,
    *,
    line: Any = None,
    other_side: bool = False,
    weld: bool | Indices = False,
    layers: bool = False,
    shown: Floats | None = None,
) -> Section:
    """Find the section at two vertices, at a `line` between world points, or at the selected edge.

    `shown` is as for `plan_score`.
    """
    if line is not None:
        if not hasattr(line, "__len__") or len(line) != 2:
            raise HingeError("A line to score must be two points on the surface.")
        score = plan_score(mesh, *line, layers=layers, weld=weld, shown=shown)
        stacked = layers and shown is None
        found = find_section(
            score.mesh, score.edge, other_side=other_side, weld=weld, layers=stacked
        )
        return replace(found, scorings=(*filter(None, [score.scoring]), *found.scorings))
    edge = None if edge is None else present_edge(mesh, edge)
    hinge, twins = find_hinge(mesh, edge, weld)
    pair = hinge.edges[0] if edge is None else np.asarray(list(edge))
    if not len(hinge.faces):
        line = mesh.to_world(mesh.positions[pair])
        try:
            return find_section(mesh, line=line, other_side=other_side, weld=weld, layers=layers)
        except OffSurfaceError:
            raise HingeError(
                "This edge has no faces, and lies across none. Pick an edge on the surface to bend."
            ) from None
    if not layers and _divides(hinge):
        return _on_sheet(mesh, (), pair, other_side, weld)
    if len(hinge.faces) == len(hinge.edges):
        raise NoFlapError(
            "This edge is on the border, so nothing lies beyond it to bend. Pick an edge between "
            "two faces, or turn on Treat as Welded if the faces there only touch."
        )
    one, other = sections_through(mesh, hinge, twins, pair, weld, layers)
    if not one.thickness and not layers and _divides(find_hinge(one.mesh, pair, weld)[0]):
        return _on_sheet(one.mesh, one.scorings, pair, other_side, weld)
    return other if bool(other_side) != _is_larger(one, other) else one


def lies_on_solid(mesh: MeshArrays, edge: Any = None, weld: bool | Indices = False) -> bool:
    """Say whether the edge lies between faces, but its straight crease doesn't divide the mesh.

    Only a section does then: a solid's ring, or a sheet's line that is not yet complete.
    """
    hinge, _ = find_hinge(mesh, edge, weld)
    return len(hinge.faces) > len(hinge.edges) and not _divides(hinge)


def is_thick_ring(mesh: MeshArrays, vertices: Mask) -> bool:
    """Say whether a crease's vertices run there and back again, along both faces of a thin solid.

    A crease may be a little crooked, and foil is thinner than that.
    """
    edges = mesh.edges[mesh.edges_within(vertices)]
    edges = edges[np.unique(edge_keys(*edges.T), return_index=True)[1]]
    own, ends = np.unique(edges, return_inverse=True)
    # By Euler's formula, these are the rounds of edges that are not just a sliver of a face.
    rounds = len(edges) - len(own) + len(np.unique(components(len(own), *ends.reshape(-1, 2).T)))
    if not rounds or rounds <= np.count_nonzero(~mesh.faces_with_any(~vertices)):
        return False
    points = mesh.to_world(mesh.positions[own])
    offsets = off_line(line_coordinates(points, outermost(points, np.arange(len(own)))))
    return bool(offsets.max() > 8 * mesh.rounding(own))


def _divides(hinge: Hinge) -> bool:
    sides = find_sides(hinge)
    return sides.divided() and not is_thick_ring(hinge.mesh, sides.crease.on_line)


def _on_sheet(
    mesh: MeshArrays,
    scorings: tuple[Scoring, ...],
    pair: Indices,
    other_side: bool,
    weld: bool | Indices,
) -> Section:
    """Make the section of a sheet.

    A straight crease divides the mesh, so the flap and the sign are those of `rotate`.
    """
    shown = replace(mesh, hidden=None)
    swing = find_swing(shown, edge=pair, move="flap", other_side=other_side, weld=weld)
    hinge, along = swing.hinge, swing.axis.direction
    assert hinge is not None
    first = swing.moving_at_hinge.argmax()
    sign = np.sign(hinge.windings()[first] @ along)
    into = cross(face_planes(mesh, hinge.faces[first, None]).normal[0], sign * along)
    if not norm(into) > 0.5:
        raise HingeError("A face at this edge has no area. Pick another edge of the crease.")
    into, point = into / norm(into), mesh.to_world(mesh.positions[pair[0]])
    frame = BendFrame(swing.axis.nearest(point), into, cross(along, into))
    folded = 0.0 if swing.opening is None else swing.opening.sign * swing.opening.angle
    folded *= abs(folded) > (swing.opening.resolution if swing.opening else 0)
    return Section(
        mesh,
        scorings,
        (int(pair[0]), int(pair[1])),
        tilted(frame, -folded),
        swing.on_line & mesh.vertices_of(swing.moving_faces),
        swing.moving,
        swing.moving_faces,
        hinge.faces,
        weld,
        2 * mesh.rounding(hinge.face_vertices[0]),
        folded=folded,
        swing=swing,
    )


def _is_larger(section: Section, rest: Section) -> bool:
    """Say whether the flap has more area than the rest.

    Of equals, the one toward +x, y, z is less.
    """
    own, other = (
        np.nansum(face_areas(section.mesh, np.flatnonzero(faces)))
        for faces in (section.moving_faces, rest.moving_faces)
    )
    if abs(own - other) > 1e-6 * own + 16 * section.rounding * own**0.5:
        return bool(own > other)
    into = tilted(section.frame, section.folded / 2).into
    return bool(into[np.argmax(np.abs(into) > 1e-4)] < 0)
