"""Finds the two skins of a solid of even thickness, and straightens the bends of one of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...core import Line, Motor
from ...core.arrays import Floats, Indices, Mask, cross, dot, norm, signed_angle, unit
from ...hinge.bends import BendFrame, zone_width
from ...kinematics.work import Work
from ...mesh import components
from ...mesh.triangles import normals
from ...options import BEND_SEGMENTS
from .facets import Facets, UnfoldError, greatest
from .net import Net, anticlockwise, as_pairs, even_steps, overlaps

Probe = Callable[[Floats, Floats], Work[tuple[Floats, Indices]]]
"""For rays from points along directions: how far each goes, and the triangle it hits, or −1."""

_ROUGHLY, _EVENLY = 0.25, 0.02  # how far the thickness may differ in a bend, and in a leg
_LONGEST_STEP = math.radians(50)  # from one face of a round bend to the next
_SQUARE = math.radians(50), math.radians(130)  # between a skin and the rim
_PATIENCE = 200  # faults, after which the rest of a skin is given up
_UNEVEN = (
    "This is not a plate of even thickness. Remove its ribs, pockets and chamfers, or unfold it as "
    "paper."
)


class NotAPlateError(UnfoldError):
    """The shape is not a solid of even thickness."""


class Bend(NamedTuple):
    middle: complex
    """A point of its middle line in the blank."""
    along: complex
    angle: float
    radius: float
    segments: int
    faces: Indices
    """Those of the blank that the middle line runs through, or along."""


@dataclass(frozen=True, eq=False)
class FlatPlate:
    net: Net
    """The skin's faces as they were divided in the model, and as yet without creases."""
    bends: list[Bend]
    still: Floats
    """A point of the leg that stays."""
    slack: float


def unfold_plates(
    facets: Facets, probe: Probe, k_factor: float, only_thin: bool
) -> Work[list[FlatPlate]]:
    """Return a blank for each solid. With `only_thin`, a block is not taken for a plate."""
    if (facets.mates < 0).any():
        raise NotAPlateError(
            "A plate must be a closed solid, and this has open edges. Close them, or unfold it as "
            "paper.",
            facets.source_faces[facets.faces[facets.mates < 0]],
        )
    volume = dot(facets.points[facets.mesh.face_starts[:-1]], facets.vector_areas).sum() / 3
    # Judged as one even sheet, how thick is it for its size?
    if only_thin and 2 * abs(volume) > 0.25 * (facets.areas.sum() / 2) ** 0.5 * facets.areas.sum():
        raise NotAPlateError(_UNEVEN, facets.source_faces[:0])
    facets = facets.inside_out() if volume < 0 else facets
    solid = _Solid(replace(facets, slack=4 * facets.slack))
    yield from solid.sound(probe)
    plates, bodies = [], facets.joined(facets.inner)
    for body in range(bodies.max() + 1):
        top, bottom, thickness = solid.skins(np.isin(solid.numbers, solid.panels[bodies == body]))
        walk = _Walk(solid, top, thickness, k_factor)
        breadth = math.sqrt(solid.areas[top].sum())
        if only_thin and thickness > breadth * (0.25 if top.sum() > 1 else 0.1):
            raise solid.uneven(top)
        yield from walk.run()
        solid.check_even(top, bottom, walk.legs, thickness, bodies == body)
        plates.append(walk.blank())
    return plates


class _Solid:
    """The flat panels of some solids, and what lies opposite each."""

    def __init__(self, facets: Facets) -> None:
        self.facets, self.panels = facets, facets.joined(facets.level_edges())
        self.normals, self.areas = (
            facets.normals_of(self.panels),
            np.bincount(self.panels, facets.areas),
        )
        self.numbers = np.arange(len(self.areas))
        self.owners = self.panels[facets.faces]
        """Each corner's panel."""
        self.beyond = self.owners[facets.mates]
        self.turns = signed_angle(
            self.normals[self.beyond], self.normals[self.owners], unit(facets.runs)
        )
        """At each corner's edge, negative where the solid is convex."""
        order = np.lexsort((-norm(facets.runs), self.owners))
        self.corners = np.split(order, np.cumsum(np.bincount(self.owners))[:-1])
        """Of each panel, those with the longest sides first."""

    def sound(self, probe: Probe) -> Work[None]:
        """Measure the depth behind each triangle."""
        facets = self.facets
        triangles, self.fronts = (
            facets.mesh.positions[facets.triangles.T],
            self.panels[facets.triangle_faces],
        )
        inward, start = -self.normals[self.fronts], 2 * facets.slack
        depths, hits = yield from probe(triangles.mean(axis=0) + start * inward, inward)
        self.backs, self.weights = self.fronts[hits], norm(normals(triangles)) / 2
        facing = dot(self.normals[self.backs], inward) * (hits >= 0)
        self.depths = np.where(facing > 0.6, depths + start, np.inf)
        self.backed = np.bincount(self.fronts, self.weights * (facing > 0.9)) > 0.3 * self.areas
        """The panels that have a nearly parallel one behind them."""

    def _shares(self, thickness: float, within: float) -> Floats:
        """Return how much of each panel has this thickness behind it."""
        even = np.abs(self.depths - thickness) <= within * thickness
        return np.bincount(self.fronts, self.weights * even, len(self.areas)) / (
            self.areas + 1e-300
        )

    def _usual_depth(self, triangles: Mask) -> float:
        order = np.flatnonzero(triangles)[np.argsort(self.depths[triangles])]
        totals = np.cumsum(self.weights[order])
        return float(self.depths[order[np.searchsorted(totals, totals[-1] / 2)]])

    def largest(self, panels: Mask) -> int:
        """Return the largest of these panels and, among equals, the one that faces up."""
        equals = np.flatnonzero(panels & (self.areas >= 0.999 * self.areas[panels].max()))
        return int(equals[(self.normals[equals] @ (0.01, 0.1, 1)).argmax()])

    def skins(self, body: Mask) -> tuple[Mask, Mask, float]:
        """Return the panels of a body's two skins, and its thickness."""
        if not (sounded := body[self.fronts] & np.isfinite(self.depths)).any():
            raise self.uneven(body)
        thickness = self._usual_depth(sounded)
        if not (skin := body & (self._shares(thickness, _ROUGHLY) > 0.3)).any():
            raise self.uneven(body)
        links = self.facets.inner[skin[self.owners[self.facets.inner]]]
        links = links[skin[self.beyond[links]] & (self.owners[links] != self.beyond[links])]
        # A slanted rim may have the thickness behind it by chance.
        backed = self.backed[self.owners[links]] & self.backed[self.beyond[links]]
        links = links[backed | (np.abs(self.turns[links]) < _LONGEST_STEP / 2)]
        # The rim of a narrow web has the thickness behind it too, but is no deeper than that.
        rims = [
            c for c in links[-self.turns[links] > _SQUARE[0]] if self._depth_at(c) < 1.3 * thickness
        ]
        links = np.setdiff1d(links, rims)
        labels = components(len(skin), self.owners[links], self.beyond[links])
        first = self.largest(skin)
        own = sounded & (self.fronts == first)
        top = labels == labels[first]
        bottom = labels == np.bincount(labels[self.backs[own]], self.weights[own]).argmax()
        if (top & bottom).any():
            raise self.uneven(body & ~skin if (body & ~skin).any() else body)
        thickness = self._usual_depth(own)
        if (even := self._shares(thickness, 0.1))[top] @ self.areas[top] < 0.7 * self.areas[
            top
        ].sum():
            raise self.uneven(top & (even < 0.7))
        return top, bottom, thickness

    def _depth_at(self, corner: int) -> float:
        """Return how far the narrower of the two panels at an edge reaches from it."""
        points = self.facets.points
        edge = Line.through(points[corner], points[corner] + self.facets.runs[corner])
        sides = self.owners[corner], self.beyond[corner]
        return min(float(edge.distance(points[self.corners[side]]).max()) for side in sides)

    def check_even(
        self, top: Mask, bottom: Mask, legs: Mask, thickness: float, faces: Mask
    ) -> None:
        """Refuse a plate unless each leg has the thickness, and all else is a rim between skins."""
        skin, lengths = top | bottom, norm(self.facets.runs)
        faulty = legs & (self._shares(thickness, _EVENLY) < 0.3) & (self.areas > thickness**2)
        walls = faces[self.facets.faces] & ~skin[self.owners]
        inner, edges = walls & ~skin[self.beyond], np.flatnonzero(walls & skin[self.beyond])
        rims = components(len(skin), self.owners[inner], self.beyond[inner])
        owners, turns = rims[self.owners[edges]], -self.turns[edges]
        above, below = (
            np.bincount(owners, lengths[edges] * side[self.beyond[edges]], len(skin))
            for side in (top, bottom)
        )
        areas = np.bincount(rims, self.areas * ~skin, len(skin))
        odd = (above * below == 0) | (areas > 1.2 * thickness * (above + below) / 2)
        slanted = (turns < _SQUARE[0]) | (turns > _SQUARE[1])
        # A hole that was drilled through a bend meets the skins at any angle.
        drilled = (np.bincount(owners, (top & ~legs)[self.beyond[edges]], len(skin)) > 0)[owners]
        slanted = np.where(drilled, turns < 0, slanted)
        # Slivers on a cylinder may face any way.
        slanted &= (
            np.minimum(self.areas[self.owners], self.areas[self.beyond])[edges] > thickness**2 / 4
        )
        faulty[self.owners[edges[slanted]]] = True
        faulty[self.owners[walls & (odd & (areas > thickness**2 / 4))[rims[self.owners]]]] = True
        if faulty.any():
            raise self.uneven(faulty)

    def uneven(self, panels: Mask) -> NotAPlateError:
        return NotAPlateError(_UNEVEN, self.facets.source_faces[panels[self.panels]])


class _Leg(NamedTuple):
    """A flat panel's place in the blank."""

    origin: Floats
    axes: Floats
    """(3, 3): the blank's x, y and z in the model."""
    offset: complex

    def direction(self, vectors: Floats) -> Any:
        return vectors @ self.axes[0] + 1j * (vectors @ self.axes[1])

    def place(self, points: Floats) -> Any:
        return self.offset + self.direction(points - self.origin)


class _Arc(NamedTuple):
    """A round bend of the skin. A sharp one has no panels and no radius."""

    panels: list[int]
    exits: list[int]
    """The corners along which it ends, one for each leg beyond it."""
    angle: float
    radius: float


class _Walk:
    """Goes over a skin from leg to leg, and lays each beyond the bend that leads to it."""

    def __init__(self, solid: _Solid, skin: Mask, thickness: float, k_factor: float) -> None:
        self.solid, self.skin, self.thickness, self.k_factor = solid, skin, thickness, k_factor
        self.points, self.vertices = solid.facets.points, solid.facets.mesh.corners
        self.first = solid.largest(skin)
        corner, normal = solid.corners[self.first][0], solid.normals[self.first]
        left = unit(cross(normal, solid.facets.runs[corner]))
        axes = np.array([cross(left, normal), left, normal])
        self.placed = {self.first: _Leg(self.points[corner], axes, 0j)}
        self.places = np.zeros(len(solid.facets.mesh.positions), complex)
        self.mitred: dict[int, complex] = {}
        """The places of the vertices on sharp bends."""
        self.rounded, self.faulty = np.zeros_like(skin), np.zeros_like(skin)
        self.bends: list[Bend] = []
        self.slack = max(0.02 * thickness, 10 * solid.facets.slack)

    @property
    def legs(self) -> Mask:
        return self.skin & ~self.rounded

    def _leaving(self, panel: int) -> list[int]:
        """Return the panel's longest side toward each of its neighbours in the skin."""
        corners, beyond = self.solid.corners[panel], self.solid.beyond
        corners = corners[self.skin[beyond[corners]] & (beyond[corners] != panel)]
        return corners[np.sort(np.unique(beyond[corners], return_index=True)[1])].tolist()

    def run(self) -> Work[None]:
        queue, done = [self.first], set()
        for panel in queue:
            done.add(panel)
            own, leg = self.solid.corners[panel], self.placed[panel]
            self.places[self.vertices[own]] = leg.place(self.points[own])
            for corner in self._leaving(panel):
                if (other := self.solid.beyond[corner]) not in done and not self.rounded[other]:
                    queue += self._cross(leg, corner)
            if self.faulty.sum() > _PATIENCE:
                self.faulty |= self.legs & ~np.isin(self.solid.numbers, queue)
                break
            yield 1.0
        self.places[list(self.mitred)] = list(self.mitred.values())
        if self.faulty.any():
            raise self.solid.facets.fault(
                "This plate can't lie flat without stretching: it curves two ways, its bends meet, "
                "or it closes on itself. Cut it open there, or unfold it as paper.",
                self.faulty[self.solid.panels],
            )

    def _cross(self, leg: _Leg, corner: int) -> list[int]:
        """Lay out the bend at this side of a leg. Returns the legs that this places."""
        solid, along = self.solid, -unit(self.solid.facets.runs[corner])
        frame = BendFrame(self.points[corner], cross(leg.axes[2], along), leg.axes[2])
        arc = self._arc(frame, corner) or _Arc([], [corner], float(solid.turns[corner]), 0.0)
        start, into = leg.place(frame.origin), leg.direction(frame.into)
        sideways, thickness = leg.direction(along), self.thickness
        radius = (
            max(arc.radius - thickness * (arc.angle < 0), thickness / 1000) if arc.panels else 0
        )
        width = zone_width(arc.angle, radius, self.k_factor, thickness)
        segments, panels = BEND_SEGMENTS, arc.panels or [solid.owners[corner], solid.beyond[corner]]
        if arc.panels:
            own = np.concatenate([solid.corners[panel] for panel in arc.panels])
            shares = _polar(frame, self.points[own], math.copysign(arc.radius, arc.angle))[0]
            shares = np.clip(shares / abs(arc.angle), 0, 1)
            segments = even_steps(shares, max(BEND_SEGMENTS, math.ceil(abs(arc.angle) / 0.2)))
            spread = (self.points[own] - frame.origin) @ along * sideways
            self.places[self.vertices[own]] = start + spread + shares * width * into
            self.rounded[arc.panels] = True
        else:  # The outside of a sharp corner is longer than its legs are.
            width -= 2 * thickness * math.tan(max(-arc.angle, 0) / 2)
            self._mitre(leg, corner, width / 2 * into)
        faces = np.flatnonzero(np.isin(solid.panels, panels))
        self.bends.append(
            Bend(start + width / 2 * into, sideways, arc.angle, radius, segments, faces)
        )

        axes, new = Motor.rotation(frame.axis, arc.angle).as_matrix()[:3, :3] @ leg.axes.T, []
        for end in arc.exits:
            offset = start + (self.points[end] - frame.origin) @ along * sideways + width * into
            beyond, panel = _Leg(self.points[end], axes.T, offset), int(solid.beyond[end])
            if panel not in self.placed:
                self.placed[panel] = beyond
                new.append(panel)
            points = self.points[solid.corners[panel]]
            if np.abs(self.placed[panel].place(points) - beyond.place(points)).max() > self.slack:
                self.faulty[[panel, *panels]] = True
        return new

    def _mitre(self, leg: _Leg, corner: int, shift: complex) -> None:
        solid = self.solid
        own = solid.corners[solid.owners[corner]]
        own = own[solid.beyond[own] == solid.beyond[corner]]
        own = np.append(own, solid.facets.following[own])
        vertices = self.vertices[own].tolist()
        if any(vertex in self.mitred for vertex in vertices):
            self.faulty[[solid.owners[corner], solid.beyond[corner]]] = True
        self.mitred |= zip(vertices, leg.place(self.points[own]) + shift, strict=True)

    def _arc(self, frame: BendFrame, corner: int) -> _Arc | None:
        """Follow the cylinder that leaves a leg at this side, if it ends in a leg as smoothly."""
        solid, first, step = self.solid, int(self.solid.beyond[corner]), self.solid.turns[corner]
        points = self.points[solid.corners[first]]
        chords = frame.distances(points) + 1j * frame.heights(points)
        chord = chords[np.abs(chords).argmax()]
        if not chord.imag or abs(step) > _LONGEST_STEP / 2:
            return None
        radius = abs(chord) ** 2 / (2 * chord.imag)

        def goes_on(side: int) -> bool:
            normal, own = (
                solid.normals[solid.beyond[side]],
                self.points[solid.corners[solid.beyond[side]]],
            )
            turns, radii = _polar(frame, own, radius)
            facing = signed_angle(frame.front, normal, frame.along) * np.sign(radius) % math.tau
            is_tangent = radii.max() > 1.002 and facing - turns.min() < 0.15 * np.ptp(turns)
            lies_on = radii.min() > math.cos(step) - 0.02 and radii.max() < 1.02
            if lies_on and not is_tangent and np.ptp(turns) <= _LONGEST_STEP:
                return True
            # The offset of an arc, as Solidify makes it, misses the cylinder but has even strips.
            across = frame.distances(own) + 1j * frame.heights(own)
            breadth = np.abs(across - across[np.abs(across - across[0]).argmax()]).max() / abs(
                chord
            )
            is_strip = abs(normal @ frame.along) < 1e-3 and 0.4 < breadth < 1.6
            turn = solid.turns[side] / step
            return bool(is_strip and (1.5 < turn < 2.5))

        panels, seen, ends = [first], {first, int(solid.owners[corner])}, []
        for panel in panels:
            for side in self._leaving(panel):
                if (other := int(solid.beyond[side])) in seen:
                    continue
                if other not in self.placed and goes_on(side):
                    seen.add(other)
                    panels.append(other)
                else:
                    ends.append(side)
        exits = list({solid.beyond[s]: s for s in ends if solid.beyond[s] not in seen}.values())
        if len(panels) < 2 or not exits:
            return None
        facings = solid.normals[solid.beyond[exits]]
        angles = signed_angle(frame.front, facings, frame.along) * np.sign(radius) % math.tau
        points = self.points[np.append(exits, solid.facets.following[exits])]
        chords = frame.distances(points) + 1j * np.sign(radius) * frame.heights(points)
        misses = np.abs(
            chords - abs(chords[0]) * complex(math.cos(angles[0] / 2), math.sin(angles[0] / 2))
        )
        if misses.max() > 0.02 * abs(chords[0]) or np.ptp(angles) > 1e-3 or angles[0] < 1e-4:
            return None
        angle = float(angles[0])
        return _Arc(
            panels, exits, math.copysign(angle, radius), abs(chords[0]) / 2 / math.sin(angle / 2)
        )

    def blank(self) -> FlatPlate:
        solid, facets, leg = self.solid, self.solid.facets, self.placed[self.first]
        own = self.skin[solid.fronts] & (solid.weights > self.slack**2)
        triangles = anticlockwise(self.places[facets.triangles[own]])
        a, b = overlaps(triangles, triangles, self.slack)
        faces = facets.triangle_faces[own]
        if (clash := solid.panels[faces[a]] != solid.panels[faces[b]]).any():
            raise facets.fault(
                "Laid flat, parts of this plate would overlap, so it can't be cut in one piece. "
                "Shorten them, or split the part.",
                faces[a[clash]],
            )
        faces = np.flatnonzero(self.skin[solid.panels])
        corners = facets.mesh.corners_of(faces)[0]
        used, numbers = np.unique(self.vertices[corners], return_inverse=True)
        matrix = np.eye(4)
        matrix[:3] = np.column_stack((*leg.axes, leg.origin - leg.axes[2] * self.thickness / 2))
        net = Net(
            as_pairs(self.places[used]),
            numbers,
            np.append(0, np.cumsum(facets.mesh.face_sizes[faces])),
            np.zeros((0, 2), np.intp),
            np.zeros(0),
            matrix,
            facets.sources[corners],
            thickness=self.thickness,
        )
        largest = greatest(solid.fronts, solid.weights)
        still = self.places[
            facets.triangles[largest[solid.fronts[largest] == self.first][0]]
        ].mean()
        bends = [bend._replace(faces=np.searchsorted(faces, bend.faces)) for bend in self.bends]
        return FlatPlate(net, bends, as_pairs(still), 2 * facets.slack)


def _polar(frame: BendFrame, points: Floats, radius: float) -> tuple[Floats, Floats]:
    """Place points round the cylinder that touches the frame: by angle, and in radii.

    A negative radius puts the cylinder behind the frame's front.
    """
    forward, down = frame.distances(points) / abs(radius), 1 - frame.heights(points) / radius
    return (np.arctan2(forward, down) + 0.02) % math.tau - 0.02, np.hypot(forward, down)
