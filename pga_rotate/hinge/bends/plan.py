"""Plans a bend at a section, for one angle: a mitre, or a zone round a cylinder."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...core import Motor
from ...core.arrays import Indices, Mask, dot, norm
from ...errors import HingeError, checked_angle
from ...findings import counted
from ...mesh import MeshArrays, face_planes
from ...options import BEND_SEGMENTS, K_FACTOR
from ..boundary import checked_segments, fewest_segments
from .motion import BendMotion, flap_motor, neutral_height, zone_width
from .scoring import Scoring
from .section import Section
from .zone import Zone

MAX_MITRE = math.radians(160)  # its corner reaches out nearly six times the thickness
_ROOM = 1.5  # how much longer than the mitre's inner cut the stretch is that gives way to it
_SLANT = 2e-3  # radians, between a face and the way in which the section slides
_CURVED = math.radians(15)  # a sheet that is folded by less is curved there, rather than creased


def mitre_reach(section: Section, angle: float) -> float:
    """Return how far along each leg the part may have to give way to the mitre."""
    slope = math.tan(angle / 2)
    cuts = section.top * slope, section.bottom * slope
    return max(_ROOM * max(cuts), -min(cuts) / 10, 32 * section.rounding)


def plan_mitre(section: Section, angle: float) -> tuple[Scoring | None, BendMotion]:
    if section.thickness and abs(angle) > MAX_MITRE + 1e-6:
        raise HingeError(
            f"A sharp corner of {abs(math.degrees(angle)):.4g}° would draw this thick part out to "
            f"a spike. Give a radius, or stay within {math.degrees(MAX_MITRE):g}°."
        )
    motion = ring_alone(section, angle)
    if not section.thickness or not angle:
        return None, motion
    # Two more rings bound a stretch that gives way evenly, so that no face is turned over, and
    # no long one is twisted.
    zone = Zone(section, mitre_reach(section, angle), 1)
    if not _overruns(section, motion):
        zone = Zone(section, max(zone.reach, section.thickness * abs(math.tan(angle / 2))), 1)
        if section.folded or not (_twists(section, 3 * zone.reach) and zone.fits()):
            return None, motion
    elif not zone.fits():
        raise HingeError(
            "The part is too thick here for so sharp a corner: a leg is too short to mitre. Bend "
            "less far or further from the end, or give a radius."
        )
    scoring, motion = zone.motion(angle)
    heights = section.frame.heights(motion.mesh.to_world(motion.mesh.positions[motion.zone]))
    within = np.clip(heights, section.bottom, section.top)
    shares = np.divide(within, heights, out=np.ones(len(heights)), where=within != heights)
    shares *= np.clip(1 - np.abs(motion.distances) / zone.reach, 0, 1)
    return scoring, replace(motion, shares=shares)


def ring_alone(section: Section, angle: float) -> BendMotion:
    ring = np.flatnonzero(section.ring if section.thickness else [])
    return BendMotion(
        section.mesh,
        section.frame,
        angle,
        section.moving_faces,
        np.flatnonzero(section.moving),
        ring,
        np.zeros(len(ring)),
        shares=np.ones(len(ring)),
    )


def _overruns(section: Section, motion: BendMotion) -> bool:
    """Say whether the ring, on its way to the mitre, passes a vertex or turns a face over."""
    mesh, frame = section.mesh, section.frame
    faces = np.unique(mesh.faces_of(mesh.corners_at(section.ring)))
    corners, places = mesh.corners_of(faces)
    vertices = mesh.corners[corners]
    points, on_ring = mesh.to_world(mesh.positions[vertices]), section.ring[vertices]
    heights, sides = frame.heights(points), np.where(section.moving_faces[faces], 1, -1)[places]
    cuts = heights * math.tan(motion.angle / 2)
    within = np.abs(np.clip(heights, section.bottom, section.top) - heights) <= section.rounding
    passed = np.abs(frame.distances(points)) <= 1.02 * cuts - section.rounding
    if (passed & within & ~on_ring).any():
        return True
    starts = np.append(0, np.cumsum(mesh.face_sizes[faces]))
    slid = points + np.multiply.outer(sides * cuts * on_ring, frame.into)
    before, after = (
        face_planes(MeshArrays(p, mesh.edges[:0], np.arange(len(p)), starts), np.arange(len(faces)))
        for p in (points, slid)
    )
    return bool(((dot(before.normal, after.normal) < 0.5) & (norm(before.normal) > 0.5)).any())


def _twists(section: Section, length: float) -> bool:
    """Whether a face of more than this length has a corner that would slide out of its plane."""
    mesh, frame = section.mesh, section.frame
    ring = np.flatnonzero(section.ring)
    sliding = np.abs(frame.heights(mesh.to_world(mesh.positions[ring]))) > section.thickness / 10
    faces = np.unique(mesh.faces_of(mesh.corners_at(mesh.vertex_mask(ring[sliding]))))
    slanted = faces[np.abs(face_planes(mesh, faces).normal @ frame.into) > _SLANT]
    points = mesh.to_world(mesh.positions[mesh.corners[mesh.corners_of(slanted)[0]]])
    return bool((np.abs(frame.distances(points)) > length).any())


@dataclass(frozen=True)
class Rounding:
    """The checked options of a bend. A radius of 0 is none."""

    radius: float = 0.0
    k_factor: float = K_FACTOR
    segments: int = BEND_SEGMENTS

    @classmethod
    def checked(cls, radius: Any, k_factor: Any, segments: Any) -> "Rounding":
        radius = 0.0 if radius is None else checked_angle(radius, "The radius")
        if radius < 0:
            raise HingeError(
                f"The radius can't be negative, as {radius:g} is. To bend the other way, negate "
                "the angle."
            )
        k_factor = checked_angle(k_factor, "The K-factor")
        if not 0 <= k_factor <= 1:
            raise HingeError(f"The K-factor must lie between 0 and 1, not at {k_factor:g}.")
        return cls(radius, k_factor, checked_segments(segments))


def plan_radius(
    section: Section, angle: float, rounding: Rounding, steps: int
) -> tuple[Scoring | None, BendMotion, Indices]:
    k = rounding.k_factor

    @cache
    def is_plate() -> bool:
        """Say whether the part is a plate at the section.

        Only a part that is flat on both faces at the section must be so all through the zone.
        """
        if section.folded or not section.thickness:
            return not section.folded
        shifts = Zone(section, max(section.thickness / 20, 64 * section.rounding), 1).end_shifts
        return shifts is not None and not shifts.any()

    def zone_for(radius: float) -> Zone | None:
        zone = Zone(section, zone_width(angle, radius, k, section.thickness) / 2, steps)
        if (shifts := zone.end_shifts) is None or not zone.fits():
            return None
        if (shifts.prod(axis=1) > 0).any() and is_plate():  # A leg bends away within the zone.
            return None
        heights = section.frame.heights(zone.points())
        inward = heights.max() - section.top if angle > 0 else section.bottom - heights.min()
        return zone if inward < 0.99 * radius + section.rounding else None

    if (zone := zone_for(rounding.radius)) is None:
        raise _too_large(section, angle, rounding, lambda radius: zone_for(radius) is not None)
    scoring, motion = zone.motion(angle)
    band, faces = zone.scored
    neutral = neutral_height(angle, k, section.top, section.bottom)
    motion = replace(motion, width=2 * zone.reach, neutral=neutral)
    return scoring, motion, band.face_numbers()[faces]


def _too_large(
    section: Section, angle: float, rounding: Rounding, fits: Callable[[float], bool]
) -> HingeError:
    room = 2 * section.shorter_leg / abs(angle) - rounding.k_factor * section.thickness
    high = low = min(room, rounding.radius)
    least = max(high * 1e-4, 64 * section.rounding / abs(angle))
    while low > least and not fits(low):
        high, low = low, low / 2
    start = f"A radius of {rounding.radius:g} doesn't fit here"
    if low <= least:
        # Beside a wall or a boss, the inside of the bend may need more room rather than less.
        larger = (float(f"{room * 0.7**step:.2g}") for step in range(12, 0, -1))
        if named := next((r for r in larger if r > rounding.radius and fits(r)), None):
            return HingeError(
                f"{start}: the inside of the bend is too tight. One of {named:g} does."
            )
        return HingeError(
            f"{start}, and no other does. Bend without a radius, or further from the part's ends "
            "and walls. Where two bends meet at a corner, cut a notch there."
        )
    while high > low * (1 + 2e-4):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    digit = 10.0 ** (math.floor(math.log10(low)) - 2)
    named = round(low / digit) * digit
    named -= digit * (named > low and not fits(named))
    return HingeError(f"{start}. The largest radius that does is {named:.6g}.")


@dataclass(frozen=True, eq=False)
class BendPlan:
    section: Section
    angle: float
    motor: Motor
    """The flap's whole motion."""
    steps: tuple[Scoring | BendMotion, ...]
    """All that must be done to the mesh, in order."""
    motion: BendMotion
    """The last of them. Its `mesh` is the scored mesh, and its `bent` the result."""
    zone_faces: Indices
    """The faces that wrap round the cylinder."""
    warnings: tuple[str, ...] = ()

    @property
    def width(self) -> float:
        return self.motion.width

    @property
    def bent(self) -> MeshArrays:
        return self.motion.bent


def plan_bend(
    section: Section,
    angle: float,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    segments: int = BEND_SEGMENTS,
) -> BendPlan:
    """Decide what `bend` would do. One section serves for any number of angles and radii."""
    angle, rounding = checked_angle(angle), Rounding.checked(radius, k_factor, segments)
    flat, opened = laid_flat(section, rounding)
    total = angle + section.folded if opened else angle
    width = zone_width(total, rounding.radius, rounding.k_factor, flat.thickness)
    # Rings that float32 can't tell apart would make faces with no area.
    steps = min(max(rounding.segments, fewest_segments(total)), int(width / (8 * flat.rounding)))
    warnings = []
    if rounding.radius and steps >= fewest_segments(total):
        scoring, motion, faces = plan_radius(flat, total, rounding, steps)
        if steps > rounding.segments:
            warnings.append(f"The bend took {steps} segments, since each must be under 180°.")
        if abs(total) > math.tau + 1e-6:
            warnings.append("Beyond 360°, the roll passes through itself.")
    else:
        (scoring, motion), faces = plan_mitre(flat, total), np.zeros(0, np.intp)
    hidden = motion.mesh.hidden
    if hidden is not None and (held := hidden[motion.rigid].sum() + hidden[motion.zone].sum()):
        warnings.append(f"{counted(held, 'hidden vertex', 'hidden vertices')} stayed in place.")
    motor = motion.motor * opened.motor if opened else motion.motor
    stages: list[Scoring | BendMotion | None] = [*section.scorings, opened, scoring, motion]
    done = tuple(filter(None, stages))
    return BendPlan(section, angle, motor, done, motion, faces, tuple(warnings))


def is_relaid(section: Section, rounding: Rounding) -> bool:
    """Whether the fold that is there is opened first, and then made anew with the added angle."""
    if section.thickness:
        return bool(section.folded)
    return bool(rounding.radius) and abs(section.folded) > _CURVED


def laid_flat(section: Section, rounding: Rounding) -> tuple[Section, BendMotion | None]:
    if not is_relaid(section, rounding):
        return section, None
    # Sliding back along the still leg undoes the mitre, as the opposite angle does.
    opened = ring_alone(section, -section.folded)
    flat = replace(section, mesh=opened.bent, folded=0.0, swing=None)
    return flat, opened


def motor_at(section: Section, angle: float, rounding: Rounding) -> Motor:
    """Return the flap's motion, whether or not the bend would fit."""
    start = section.folded if is_relaid(section, rounding) else 0.0
    total, k = start + angle, rounding.k_factor
    if not rounding.radius:
        return flap_motor(section.frame, angle)
    width = zone_width(total, rounding.radius, k, section.thickness)
    neutral = neutral_height(total, k, section.top, section.bottom)
    return flap_motor(section.frame, total, width, neutral) * flap_motor(section.frame, -start)


def furthest_angle(section: Section, limit: float, rounding: Rounding) -> float:
    """Return how far toward `limit` the mitre or the legs' length lets the flap go."""
    most = MAX_MITRE
    if rounding.radius:
        most = 2 * section.shorter_leg / (rounding.radius + rounding.k_factor * section.thickness)
    start = section.folded * is_relaid(section, rounding)
    return float(np.clip(limit, min(-most - start, 0), max(most - start, 0)))


def panels_at(section: Section, angle: float, rounding: Rounding) -> tuple[MeshArrays, Mask, Mask]:
    """The mesh, cut where a bend's zone ends, and the flap's and the still faces beyond that."""
    flat, opened = laid_flat(section, rounding)
    total = angle + section.folded if opened else angle
    reach = zone_width(total, rounding.radius, rounding.k_factor, flat.thickness) / 2
    reach = max(reach if rounding.radius else mitre_reach(flat, total), 32 * flat.rounding)
    zone = Zone(flat, reach, 1)
    motion, (band, faces) = zone.motion(total)[1], zone.scored
    panels = np.ones(len(motion.moving_faces), bool)
    panels[band.face_numbers()[faces]] = False
    mesh = motion.mesh
    if opened:
        mesh = replace(motion, angle=section.folded, shares=np.zeros(len(motion.zone))).bent
    return mesh, panels & motion.moving_faces, panels & ~motion.moving_faces
