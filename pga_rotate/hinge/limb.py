"""Finds a limb: an ear, a tail or a fin that grows from a narrow root at the hinge."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats, Indices, Mask, cross, norm, ratio, unit
from ..errors import HingeError
from ..mesh import MeshArrays, components, edge_keys, face_areas, face_planes, twins_for, welded
from .locate import hinge_from_edge

_TILTS = 24
_LARGEST = 0.25  # of its piece's area
_SLENDER = 0.2


@dataclass(frozen=True, eq=False)
class Limb:
    vertices: Indices
    slenderness: float
    """Its area over the square of its root's girth. Half a ball has 0.16."""


def find_limb(mesh: MeshArrays, edge: Any, weld: bool | Indices = False) -> Limb:
    """Cut through the edge at every tilt, and take the most slender part that comes off."""
    twins = twins_for(mesh, weld)
    joined = welded(mesh, twins)
    hinge = hinge_from_edge(joined, twins, edge)
    if len(hinge.faces) != 2:
        raise _no_limb()
    start, end = mesh.world[hinge.edges[0]]
    front = face_planes(mesh, hinge.faces[:1]).normal[0]
    tilts = np.linspace(0, 2 * np.pi, _TILTS, endpoint=False)[:, None]
    normals = front * np.cos(tilts) + cross(unit(end - start), front) * np.sin(tilts)
    heights = normals @ (mesh.world - start).T - 1e-3 * norm(end - start)
    limbs = _beyond(joined, heights > 0, hinge.face_vertices[0])

    areas = np.nan_to_num(face_areas(mesh, np.arange(len(mesh.face_sizes))))
    pieces = components(len(mesh.positions), *joined.edges.T)
    body = areas[pieces[joined.corners[mesh.face_starts[:-1]]] == pieces[hinge.edges[0, 0]]].sum()
    # A face that the cut parts counts by how much of its height lies beyond.
    beyond, whole = (
        np.add.reduceat(values[:, joined.corners], mesh.face_starts[:-1], axis=1)
        for values in (heights * limbs, np.abs(heights))
    )
    sizes, girths = ratio(beyond, whole) @ areas, _girths(joined, limbs, heights)
    at_root = (beyond[:, hinge.faces] > 0).sum(axis=1) == 1
    slenderness = ratio(sizes, girths**2)
    fit = at_root & (slenderness > _SLENDER) & (sizes < _LARGEST * body)
    fit &= limbs.sum(axis=1) > 2
    if not fit.any():
        raise _no_limb()
    best = (slenderness * fit).argmax()
    limb = limbs[best] if twins is None else limbs[best][twins]
    return Limb(np.flatnonzero(limb), float(slenderness[best]))


def _beyond(mesh: MeshArrays, above: Mask, seeds: Indices) -> Mask:
    """For each cut, say which vertices above it hang together with a seed."""
    cuts, edges = np.nonzero(above[:, mesh.edges].all(axis=2))
    ends = mesh.edges[edges] + above.shape[1] * cuts[:, None]
    labels = components(above.size, *ends.T).reshape(above.shape)
    return np.isin(labels, labels[:, seeds][above[:, seeds]])


def _girths(mesh: MeshArrays, limbs: Mask, heights: Floats) -> Floats:
    """Add up each cut's stretches across the faces that it parts, and the open rims beyond it."""
    following = mesh.following
    a, b = mesh.corners, mesh.corners[following]
    _, edges, counts = np.unique(edge_keys(a, b), return_inverse=True, return_counts=True)
    rim = np.array([a, b])[:, counts[edges] == 1]
    rims = limbs[:, rim].all(axis=1) @ norm(mesh.world[rim[0]] - mesh.world[rim[1]])
    cuts, corners = np.nonzero(limbs[:, a] != limbs[:, b])
    a, b = a[corners], b[corners]
    shares = ratio(heights[cuts, a], heights[cuts, a] - heights[cuts, b])
    points = mesh.world[a] + (mesh.world[b] - mesh.world[a]) * shares[:, None]
    # A face is entered as often as it is left, so its crossings come in pairs.
    return rims + np.bincount(cuts[::2], norm(points[::2] - points[1::2]), len(limbs))


def _no_limb() -> HingeError:
    return HingeError(
        "Nothing grows from a narrow root at this edge. Pick an edge that runs round the root, or "
        "select the faces that should move."
    )
