"""Finds the lid of a closed shape: the flat region on one side of a rim edge."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Indices, Mask, cross, norm
from ..errors import HingeError
from ..mesh import MeshArrays, components, face_areas, face_planes, twins_for
from .locate import hinge_from_edge

_FLAT = 1e-3  # how far a lid's vertex may be off its plane, as a share of the face's size
_RIM = math.radians(1)
_SHARP = math.radians(30)
_BEVEL = 4  # how many times larger than the face beside it a lid with a gentler rim is


@dataclass(frozen=True, eq=False)
class Lid:
    vertices: Indices
    face: int
    """The lid's face at the hinge."""
    evident: bool
    """Whether anyone would call it a lid, as they wouldn't one facet of a round shape."""


def find_lid(mesh: MeshArrays, edge: Any, other_side: bool = False, weld: bool = False) -> Lid:
    """Find the flat region that opens about this edge.

    Of the edge's two faces, the lid has the one that faces up more, or else the other.
    """
    twins = twins_for(mesh, weld)
    joined = mesh if twins is None else mesh.joined(twins)
    hinge = hinge_from_edge(joined, twins, edge)
    planes = face_planes(mesh, hinge.faces)
    if len(hinge.faces) != 2 or not norm(cross(*planes.normal)) > math.sin(_RIM):
        raise HingeError("A lid needs a rim: pick an edge where two faces meet at an angle.")
    order = np.lexsort(planes.normal.round(4).T)
    own, other = order if other_side else order[::-1]
    face, wall = hinge.faces[[own, other]]

    heights = mesh.world @ planes.normal[own] + planes.coefficients[own, 3]
    outline, beside = (joined.corners[mesh.corners_of(np.array([f]))[0]] for f in (face, wall))
    slack = _FLAT * float(norm(np.ptp(mesh.world[outline], axis=0))) + mesh.rounding(outline)
    slack = min(slack, np.abs(heights[beside]).max() / 4)
    level = (np.abs(heights) <= slack) | mesh.vertex_mask(outline)
    faces = _region(joined, ~joined.faces_with_any(~level), face)
    flat = joined.vertices_of(faces)
    lid = flat | _fittings(joined, flat, beside, heights)

    rim = math.acos(np.clip(planes.normal[own] @ planes.normal[other], -1, 1))
    areas = face_areas(mesh, np.append(np.flatnonzero(faces), wall))
    convex = heights[beside].mean() < 0
    evident = convex and (rim >= _SHARP or areas[:-1].sum() >= _BEVEL * areas[-1])
    return Lid(np.flatnonzero(lid), int(face), bool(evident))


def _region(mesh: MeshArrays, level: Mask, face: int) -> Mask:
    """Return the faces among `level` that are connected to this one."""
    faces = np.flatnonzero(level)
    corners, places = mesh.corners_of(faces)
    count = len(faces)
    labels = components(count + len(mesh.positions), places, count + mesh.corners[corners])[:count]
    region = np.zeros_like(level)
    region[faces[labels == labels[np.searchsorted(faces, face)]]] = True
    return region


def _fittings(mesh: MeshArrays, flat: Mask, wall: Indices, heights: Any) -> Mask:
    """What hangs on the lid alone, such as a knob or a shallow panel, but not a box's inside."""
    ends = flat[mesh.edges]
    labels = components(len(flat), *mesh.edges[~ends.any(axis=1)].T)
    attached = np.zeros(len(flat), bool)
    attached[labels[mesh.edges[ends[:, 0] != ends[:, 1]]]] = True
    depths = np.zeros(len(flat))
    np.maximum.at(depths, labels, np.nan_to_num(-heights))
    body = labels[wall[~flat[wall]]]
    attached[body] = False
    return (attached & (depths <= depths[body].max(initial=0.0) / 2))[labels]
