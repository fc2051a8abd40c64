"""Finds the hinge: from a pair of vertices, from the selection, or on a given axis."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core import Line
from ..core.arrays import Floats, Indices, Mask, norm
from ..errors import HingeError, checked_indices
from ..mesh import ROUNDING, MeshArrays, edge_keys, mapped, places_in
from .crease import (
    CROOKED,
    Crease,
    in_cone,
    line_coordinates,
    off_line,
    outermost,
    trace_crease,
    trace_crooked,
)

# A crease may be crooked by this share of the faces at the hinge, if nothing stricter finds a flap.
_SLACK = 2e-4


@dataclass(frozen=True, eq=False)
class Hinge:
    """One edge, or several on one line, and the faces that meet there."""

    mesh: MeshArrays
    edges: Indices
    """(k, 2): the vertices of the hinge's edges."""
    corners: Indices
    """For each face at each edge, the corner from which the face runs along that edge."""
    corner_edges: Indices
    """For each of those, its edge's place in `edges`."""

    @classmethod
    def at(cls, mesh: MeshArrays, edges: Indices) -> "Hinge":
        edges = mesh.stretches_of(edges)
        keys, firsts = np.unique(edge_keys(*edges.T), return_index=True)
        corners = mesh.corners_at(mesh.vertex_mask(edges))
        sides = edge_keys(mesh.corners[corners], mesh.corners[mesh.next_corners(corners)])
        places = places_in(keys, sides)
        return cls(mesh, edges[firsts], corners[places >= 0], places[places >= 0])

    @cached_property
    def faces(self) -> Indices:
        return self.mesh.faces_of(self.corners)

    @cached_property
    def face_vertices(self) -> tuple[Indices, Indices]:
        """The vertices of `faces`, and for each its face's place in `faces`."""
        corners, places = self.mesh.corners_of(self.faces)
        return self.mesh.corners[corners], places

    def faces_with_any(self, vertices: Mask) -> Mask:
        own, places = self.face_vertices
        return np.bincount(places[vertices[own]], minlength=len(self.faces)) > 0

    def windings(self) -> Floats:
        """For each face, the world direction about which a right-handed turn lifts its front."""
        mesh = self.mesh
        ends = mesh.corners[[self.corners, mesh.next_corners(self.corners)]]
        start, end = mesh.to_world(mesh.positions[ends])
        return mesh.handedness * (end - start)

    def creases(self) -> Iterator[Crease]:
        """The crease as float32 explains it, then ever more crooked readings that add to it."""
        mesh, own = self.mesh, self.edges.ravel()
        if not np.isfinite(mesh.positions[own]).all():
            raise HingeError("The hinge has a vertex with no finite position. Pick another edge.")
        ends = outermost(mesh.positions, own)
        length = float(norm(ends[1] - ends[0]))
        vertices, places = self.face_vertices
        around = np.nan_to_num(mesh.positions[vertices].astype(np.float64), posinf=0, neginf=0)
        if length <= ROUNDING / 4 * np.abs(ends).max() or length <= 1e-12 * _largest(around):
            raise HingeError("The hinge edge has zero length. Pick an edge whose ends lie apart.")

        rounding = ROUNDING * max(_largest(ends), _largest(around))
        heights = np.zeros(len(self.faces))
        np.maximum.at(heights, places, off_line(line_coordinates(around, ends)))
        feature = min(length, heights[heights > rounding].min(initial=np.inf))
        limit = feature / 8
        tolerances = {rounding, 8 * rounding, max(rounding, _SLACK * feature)}
        crookedness = off_line(line_coordinates(mesh.positions[own].astype(np.float64), ends)).max()
        if crookedness > max(*tolerances, min(CROOKED * length, limit)):
            raise HingeError(
                "The selected edges don't lie on one line. Select the hinge edge last, in edge "
                "mode, so that it is the active one."
            )
        found = 0
        for tolerance in sorted({min(tolerance, limit) for tolerance in tolerances}):
            crease = trace_crease(mesh, ends, tolerance, limit)
            crease.on_line[own] = True
            if found < (found := max(found, int(np.count_nonzero(crease.on_line)))):
                yield crease
        crooked = trace_crooked(mesh, ends, max(tolerances), limit)
        if crooked is not None and np.count_nonzero(crooked.on_line) > found:
            crooked.on_line[own] = True
            yield crooked

    def may_reach(self, vertices: Indices) -> bool:
        """False, and quickly so, if some of these are far off the line by any reading of it."""
        ends = outermost(self.mesh.positions, self.edges.ravel())
        length = float(norm(ends[1] - ends[0]))
        if not length > 0:
            return True
        coordinates = line_coordinates(self.mesh.positions[vertices], ends)
        return bool(in_cone(coordinates, ends, length / 4).all())


def hinge_from_edge(mesh: MeshArrays, twins: Indices | None, edge: Any) -> Hinge:
    pair = checked_indices(edge, len(mesh.positions), "The edge must be two vertex indices")
    if len(pair) != 2:
        raise HingeError(f"The edge must be two vertex indices, not {len(pair)}.")
    ends = pair if twins is None else twins[pair]
    hinge = Hinge.at(mesh, ends[None])
    if ends[0] != ends[1] and not len(hinge.faces):
        loose = mesh.edges_within(mesh.vertex_mask(ends))
        if not (loose & (mesh.edges[:, 0] != mesh.edges[:, 1])).any():
            raise HingeError(
                f"No edge joins vertices {pair[0]} and {pair[1]}. Give the two ends of one edge, "
                "or give an axis."
            )
    return hinge


def hinge_from_selection(mesh: MeshArrays, twins: Indices | None) -> Hinge:
    selection = mesh.selection
    if selection is not None and selection.active_edge is not None:
        return hinge_from_edge(mesh, twins, selection.active_edge)
    if selection is None or not selection.edges.any():
        raise HingeError("No edge is selected. Select the edge to use as the hinge.")
    return Hinge.at(mesh, mesh.edges[selection.edges])


def hinge_on_axis(mesh: MeshArrays, axis: Line) -> Hinge:
    """Make a hinge of all the edges that lie along a unitized axis."""
    origin = axis.nearest()
    distances = off_line(line_coordinates(mesh.world, np.array([origin, origin + axis.direction])))
    # The axis may have come through float32 in world space.
    close = distances <= 4 * ROUNDING * _largest(mesh.world)
    edges = mesh.edges[mesh.edges_within(close)]
    spans = mesh.world[edges[:, 1]] - mesh.world[edges[:, 0]]
    edges = edges[np.abs(spans @ axis.direction) > 0.99 * norm(spans)]
    if not len(edges):
        raise HingeError(
            "No edge of the mesh lies on this axis, so it has no flap or piece. Give an edge, or "
            "move the selection or all."
        )
    return Hinge.at(mesh, edges)


def vertices_on_axis(mesh: MeshArrays, axis: Line) -> Mask:
    """Mark the vertices that a turn about the unitized axis moves by less than their rounding."""
    origin = axis.nearest()
    ends = mapped(np.linalg.inv(mesh.matrix), np.array([origin, origin + axis.direction]))
    distances = off_line(line_coordinates(mesh.positions, ends))
    floor = 1e-14 * _largest(ends)
    near = np.flatnonzero(distances <= ROUNDING * _largest(mesh.positions) + floor)
    own = np.abs(mesh.positions[near]).max(axis=1)
    return mesh.vertex_mask(near[distances[near] <= ROUNDING * own + floor])


def _largest(positions: Floats) -> float:
    return float(np.fmax.reduce(np.abs(positions), axis=None, initial=0.0))
