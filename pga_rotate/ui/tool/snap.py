"""Where a dragged angle and the ends of a drawn line settle."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...core import Line, Plane, Point, join
from ...core.arrays import Floats, cross, norm, ratio, unit
from ...errors import HingeError
from ...hinge.bends.band import nearest_on_segments
from ...hinge.goals import solve_align, solve_fold_angle, solve_reach
from ...hinge.goals.kinds import Align, FoldAngle, Reach
from ...hinge.swing import Opening
from ...mesh import edge_keys, face_planes
from ..viewport.search import Found, Search

_PULL = 12  # pixels, toward a vertex or a midpoint
_ANGLE_PULL = 7
_SAMPLES = 48
_LEVEL = 1e-4  # of the mesh's size


def snapped(angle: float, step: float, opening: Opening | None) -> float:
    """The nearest turn that ends on a round fold angle or, where there is none, is round itself."""
    start = 0.0 if opening is None else opening.sign * opening.angle
    return _short_of_closed(round((start + angle) / step) * step - start, opening)


def flush(
    axis: Line, tip: Floats, point: Floats, face: Plane | None, near: float, opening: Opening | None
) -> float:
    """The turn that points the flap's `tip` toward `point`, or lays it parallel to a `face` there.

    It never passes through the still face, and is otherwise the one closest to the angle `near`.
    """
    angle = solve_reach(Reach(Point.at(tip), Point.at(point)), axis).angle
    if face is not None:
        with suppress(HingeError):  # a face square to the hinge is only pointed at
            parallel = solve_align(Align(join(axis, Point.at(tip)), face), axis).angle
            angle += math.remainder(parallel - angle, math.pi)
    if opening is not None:
        fold = math.remainder(opening.angle + opening.sign * angle, math.tau)
        if abs(fold) >= math.pi - max(opening.resolution, 1e-6):
            fold = math.copysign(math.pi, opening.angle + opening.sign * near)
        return solve_fold_angle(FoldAngle(fold), opening).angle
    return near + math.remainder(angle - near, math.tau)


def _short_of_closed(angle: float, opening: Opening | None) -> float:
    """Stop a mountain fold that closes completely where `FoldAngle` does, so that it reopens."""
    if opening is None or abs(opening.angle + opening.sign * angle + math.pi) > 1e-5:
        return angle + 0.0
    return solve_fold_angle(FoldAngle(-math.pi), opening).angle


@dataclass(frozen=True, eq=False)
class End:
    pixel: Floats
    found: Found | None = None
    """None off the surface. Its point is the end's."""
    word: str = ""


def free_end(search: Search) -> End:
    return End(search.cursor, search.face())


def snapped_end(search: Search, start: End | None, step: float) -> End:
    """Snap the end of a drawn line.

    A round angle is a multiple of `step` from the edge or face on which the line starts.
    """
    view, edge = search.view, search.edge(_PULL)
    if edge is not None:
        ends = edge.points
        for point, word in ((ends[0], "Vertex"), (ends[1], "Vertex"), (ends.mean(0), "Midpoint")):
            pixel = view.pixel(point)
            if pixel is not None and norm(pixel - search.cursor) <= _PULL * view.scale:
                return End(pixel, replace(edge, point=point), word)
    found = edge or search.face()
    if found is None:
        return End(search.cursor)
    word = "Edge" if edge else ""
    if start is not None and start.found is not None:
        point, angle = _at_round_angle(start.found, found, step)
        if norm(point - found.point) <= _ANGLE_PULL * view.scale * view.pixel_size(found.point):
            found, word = replace(found, point=point), f"{round(math.degrees(angle), 2):g}°"
    pixel = view.pixel(found.point)
    return End(search.cursor if pixel is None else pixel, found, word)


def beside_edge(search: Search, distance: float) -> tuple[End, End] | None:
    """Return a line across the flat area under the cursor, this far inside its nearest edge.

    None where the cursor is off the mesh, or the area isn't that deep.
    """
    if (found := search.face()) is None:
        return None
    model, plane = found.model, face_planes(found.model.mesh, np.array([found.face]))[0].unitized()
    heights = join(Point.at(model.mesh.world), plane)
    slack = _LEVEL * np.ptp(model.mesh.world, axis=0).max()
    level = ~model.mesh.faces_with_any(np.abs(heights) > slack)
    rows = np.flatnonzero(level[model.faces])
    pairs = np.stack((model.triangles[rows], np.roll(model.triangles[rows], -1, axis=1)), axis=-1)
    pairs = pairs.reshape(-1, 2)
    # The area ends where no triangle runs back along an edge, as at a crease that is folded flat.
    runs = np.diff(model.points(pairs), axis=1).reshape(-1, 3, 3)
    facing = np.repeat(cross(runs[:, 0], runs[:, 1]) @ plane.normal > 0, 3)
    keys = 2 * edge_keys(*pairs.T) + facing
    _, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    if not len(outline := model.points(pairs[counts[places] == 1])):
        return None
    gaps, _ = nearest_on_segments(found.point, outline[:, 0], outline[:, 1])
    start, end = outline[gaps.argmin()]
    along = unit(end - start)
    inward = cross(plane.normal, along)
    inward *= -1 if inward @ (found.point - start) < 0 else 1
    a, b = ((outline - start) @ inward - distance).T
    met = (a > 0) != (b > 0)
    points = outline[met, 0] + np.diff(outline[met], axis=1)[:, 0] * ratio(a, a - b)[met, None]
    if len(points) < 2:
        return None
    first, last = points[(points @ along).argsort()[[0, -1]]]
    pixels = [search.view.pixel(point) for point in (first, last)]
    if pixels[0] is None or pixels[1] is None:
        return None
    return End(pixels[0], replace(found, point=first)), End(pixels[1], replace(found, point=last))


def on_surface(search: Search, start: End, end: End) -> tuple[Found, Found] | None:
    """Find two places on one mesh along the line, which may have been drawn from outside it."""
    if start.found and end.found and start.found.model is end.found.model:
        return start.found, end.found
    between = (replace(search, cursor=at) for at in np.linspace(start.pixel, end.pixel, _SAMPLES))
    hits = [hit for hit in map(Search.face, between) if hit is not None]
    if not hits:
        return None
    first = start.found or end.found or hits[len(hits) // 2]
    hits = [hit for hit in hits if hit.model is first.model]
    if not hits:
        return None
    face = min(hits, key=lambda hit: float(norm(hit.point - first.point))).face
    beside = [hit for hit in hits if hit.face == face]
    return first, max(beside, key=lambda hit: float(norm(hit.point - first.point)))


def _at_round_angle(start: Found, end: Found, step: float) -> tuple[Floats, float]:
    """Return the place near `end`, on its edge if it has one, and the angle there.

    NaN if there's none.
    """
    nowhere = np.full(3, np.inf), math.nan
    if start.face is None:
        return nowhere
    normal = face_planes(start.model.mesh, np.array([start.face])).normal[0]
    across = start.points[1] - start.points[0]
    across /= norm(across) or 1.0
    up, line = cross(normal, across), end.point - start.point
    if not abs(line @ normal) < 1e-3 * norm(line):
        return nowhere
    angle = round(math.atan2(line @ up, line @ across) / step) * step
    direction = across * math.cos(angle) + up * math.sin(angle)
    shown = abs(math.remainder(angle, math.pi))
    if end.kind != "LINE":
        return start.point + direction * (line @ direction), shown
    side = cross(normal, direction)
    a, b = (end.points - start.point) @ side
    if a * b >= 0:
        return nowhere
    return end.points[0] + (end.points[1] - end.points[0]) * a / (a - b), shown
