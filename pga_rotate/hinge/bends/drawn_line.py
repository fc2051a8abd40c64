"""Plans the score along a line that is drawn on the surface."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask, as_finite_row, cross, dot, norm
from ...errors import HingeError
from ...mesh import ROUNDING, MeshArrays, face_planes, mapped, twins_for
from .band import faces_among, nearest_on_segments, scoring_with_loose_edges
from .motion import BendFrame
from .plane_cuts import PlaneCrossing
from .scoring import Scoring

_NEAR = 1e-3  # of the line's length: how far from the surface its ends may be
_SLACK = 1e-5  # of the line's length: how far aside the score may go to pass through a vertex


class OffSurfaceError(HingeError):
    """The line doesn't lie on the mesh."""


@dataclass(frozen=True, eq=False)
class ScorePlan:
    mesh: MeshArrays
    """The scored mesh."""
    scoring: Scoring | None
    """None where all the edges are there already."""
    edge: tuple[int, int]
    """An edge between the two points, in their direction."""
    edges: Indices
    """(k, 2): all the edges of the section."""


def plan_score(
    mesh: MeshArrays,
    p: Any,
    q: Any,
    *,
    layers: bool = False,
    weld: bool | Indices = False,
    shown: Floats | None = None,
) -> ScorePlan:
    """Decide what `score` would do, given the same arguments.

    `shown` has the positions in which folds show the mesh. The line lies on those or, failing
    that, on the mesh as it is modelled.
    """
    if shown is not None:
        twins = twins_for(mesh, weld)
        with suppress(OffSurfaceError):
            posed = replace(mesh, positions=shown)
            plan = plan_score(posed, p, q, layers=layers, weld=False if twins is None else twins)
            scoring = plan.scoring and replace(plan.scoring, before=mesh)
            return replace(plan, mesh=scoring.mesh if scoring else mesh, scoring=scoring)
    ends = np.array([_checked_point(p), _checked_point(q)])
    length = float(norm(ends[1] - ends[0]))
    local = mapped(np.linalg.inv(mesh.matrix), ends)
    scale = np.linalg.norm(mesh.matrix[:3, :3], 2)
    rounding = 2 * ROUNDING * max(np.abs(local).max() * scale, length)
    # Points that come from Blender have been through float32 in world space too.
    blur = rounding + ROUNDING * np.abs(ends).max()
    if length <= 4 * blur:
        raise HingeError("The two points coincide. Give two points that lie apart on the surface.")
    along, near = (ends[1] - ends[0]) / length, _NEAR * length + blur
    front = _surface_normal(mesh, ends, along, near)
    frame = BendFrame(ends[0], cross(front, along), front)
    slack = _SLACK * length + blur
    crossing = PlaneCrossing(mesh, frame, twins_for(mesh, weld), rounding, slack, blur / length)

    spans = (crossing.ends - ends[0]) @ along
    covered = np.ptp(spans.clip(0, length), axis=1)
    gaps = _gaps(spans, frame.heights(crossing.ends), length)
    off_ends, _ = nearest_on_segments(ends[:, None], crossing.ends[:, 0], crossing.ends[:, 1])
    drawn = covered > blur
    reach = near + _warps(crossing, drawn)
    drawn[drawn] = (gaps[drawn] <= reach) | (off_ends[:, drawn] <= reach).any(axis=0)
    if not drawn.any():
        raise HingeError(
            "This line runs along the border, so it divides nothing. Draw it across a face."
        )
    seeds = _one_layer(crossing, drawn, spans, covered, gaps // near)
    chosen = crossing.section(seeds, layers)
    band = crossing.scored(chosen)
    section = crossing.edges_in(band, chosen)
    scoring, edges = scoring_with_loose_edges(band, section, crossing.distances, slack)
    scored = mesh if scoring is None else scoring.mesh

    # The longest edge gives the line most exactly. Those that loose edges added come last.
    places = scored.to_world(scored.positions[edges])
    spans = (places - ends[0]) @ along
    covered = np.ptp(spans.clip(0, length), axis=1)
    seeded = np.append(seeds[chosen], np.ones(len(edges) - len(section), bool))
    strays = _gaps(spans, frame.heights(places), length) // near
    best = np.lexsort((-covered, strays, covered <= blur, ~seeded))[0]
    a, b = edges[best, np.argsort(spans[best])].tolist()
    return ScorePlan(scored, scoring, (a, b), edges)


def _checked_point(point: Any) -> Floats:
    try:
        return as_finite_row(getattr(point, "xyz", point), 3, "Each end of a score")
    except ValueError as error:
        raise HingeError(str(error)) from None


def _gaps(spans: Floats, heights: Floats, length: float) -> Floats:
    """Return how far each link strays from the line, where it runs between the two points."""
    runs = np.diff(spans, axis=1)
    shares = (spans.clip(0, length) - spans[:, :1]) / np.where(runs == 0, 1, runs)
    return np.abs(heights[:, :1] + shares.clip(0, 1) * np.diff(heights, axis=1)).max(axis=1)


def _warps(crossing: PlaneCrossing, links: Mask) -> Floats:
    """Return how far from flat each link's faces were.

    So far may a line on them be from the link.
    """
    mesh, faces = crossing.band.mesh, crossing.cut.face_sources[crossing.link_faces[links]].ravel()
    corners, places = mesh.corners_of(faces)
    planes = face_planes(mesh, faces).coefficients[places]
    heights = dot(mesh.positions[mesh.corners[corners]], planes[:, :3]) + planes[:, 3]
    warps = np.zeros(len(faces))
    np.maximum.at(warps, places, 2 * np.abs(heights))
    return warps.reshape(-1, 2).max(axis=1)


def _one_layer(
    crossing: PlaneCrossing, drawn: Mask, spans: Floats, covered: Floats, gaps: Floats
) -> Mask:
    """Of stretches that lie on each other, keep only the nearest, and then the longest."""
    if crossing.is_one_piece:
        return drawn
    links = np.flatnonzero(drawn)
    stretches = crossing.stretches[links]
    groups = [links[stretches == stretch] for stretch in np.unique(stretches)]
    groups.sort(key=lambda own: (gaps[own].min(), -round(covered[own].sum() / covered.max(), 4)))
    seeds = np.zeros(len(drawn), bool)
    for own in groups:
        middle = spans[own[covered[own].argmax()]].mean()
        seeds[own] = not ((spans[seeds, 0] > middle) != (spans[seeds, 1] > middle)).any()
    return seeds


def _surface_normal(mesh: MeshArrays, ends: Floats, along: Floats, near: float) -> Floats:
    """Return the normal of the faces under the line or, on a bent surface, under its ends."""
    found = [_normals_at(mesh, ends.mean(axis=0), near)]
    length = float(norm(ends[1] - ends[0]))

    def level(normals: Floats) -> Floats:
        return normals[np.abs(normals @ along) * length <= 2 * near]

    if not len(level(found[0])):
        found += [_normals_at(mesh, probe, near) for probe in ends]
    if len(found) == 3 and len(found[1]) and len(found[2]):
        slopes = [np.abs(normals @ along) for normals in found[1:]]
        normal = _mean(
            np.array(
                [_mean(n[s <= s.min() + 1e-3]) for n, s in zip(found[1:], slopes, strict=True)]
            )
        )
    elif len(flush := level(np.concatenate(found))):
        normal = _mean(flush)
    else:
        off = next(p for p, normals in zip(ends, found[1:], strict=True) if not len(normals))
        place = ", ".join(f"{x:.6g}" for x in off)
        raise OffSurfaceError(
            f"The point ({place}) doesn't lie on the surface. Give two points on the mesh's faces, "
            "in world space."
        )
    normal = normal - along * (normal @ along)
    if norm(normal) < 1e-3:
        raise HingeError(
            "This line runs straight through the part. Give two points on the same side of it."
        )
    return normal / norm(normal)


def _mean(normals: Floats) -> Floats:
    """Return the mean of some normals.

    Each direction counts once, and of layers that lie back to back only the first.
    """
    alike = np.abs(normals @ normals.T) > 1 - 1e-5
    total = normals[alike.argmax(axis=1) == np.arange(len(normals))].sum(axis=0)
    return total / norm(total) if norm(total) > 1e-6 else normals[0]


def _normals_at(mesh: MeshArrays, point: Floats, near: float) -> Floats:
    """Return the normals of the faces nearest to the point, if any is near, the largest first."""
    inverse = np.linalg.inv(mesh.matrix)
    centre, reach = mapped(inverse, point), near * norm(inverse[:3, :3])
    beyond = np.zeros(len(mesh.positions), np.uint8)
    for axis, values in enumerate(mesh.coordinates):
        beyond |= (values > float(centre[axis] + reach[axis])).view(np.uint8) << 2 * axis
        beyond |= (values < float(centre[axis] - reach[axis])).view(np.uint8) << 2 * axis + 1
    faces = faces_among(mesh, beyond, 63)
    normals = face_planes(mesh, faces).normal
    gaps, sizes = np.full(len(faces), np.inf), np.zeros(len(faces))
    for places, polygons in mesh.polygons(faces):
        a = mesh.to_world(mesh.positions[polygons]) - point
        b, fronts = np.roll(a, -1, axis=0), normals[places]
        heights, areas = dot(a, fronts), dot(cross(a, b), fronts)
        winding = np.arctan2(areas, dot(a, b) - heights * dot(b, fronts)).sum(axis=0)
        # A warped face lies somewhere between its lowest corner and its highest.
        above = np.maximum(np.maximum(heights.min(axis=0), -heights.max(axis=0)), 0)
        beside = nearest_on_segments(np.zeros(3), a, b)[0].min(axis=0)
        gaps[places] = np.where(np.abs(winding) > np.pi, np.minimum(above, beside), beside)
        sizes[places] = np.abs(areas.sum(axis=0))
    gaps[~(norm(normals) > 0.5)] = np.inf
    nearest = np.flatnonzero(gaps <= min(gaps.min(initial=np.inf) + near / 50, near))
    return normals[nearest[np.argsort(-sizes[nearest], kind="stable")]]
