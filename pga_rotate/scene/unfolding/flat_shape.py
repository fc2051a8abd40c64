"""Reads an object as the nets of its flat shape, whether it is a sheet, a plate or neither."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask, cross, dot, unit
from ...errors import HingeError
from ...kinematics.work import finish
from ...mesh import edge_keys, face_areas, face_planes, places_in
from ...options import BEND_SEGMENTS, K_FACTOR
from ...sheet.bend_shape import BendShape
from ...sheet.unfolding.facets import find_facets
from ...sheet.unfolding.net import Net, even_steps
from ...sheet.unfolding.paper import unfold_paper
from ..folds.recover import FoundFolds, present_folds
from ..mesh.attributes import get_attribute
from .pieces import SEAM_ATTRIBUTE


def flat_nets(obj: Any, triangles: Indices) -> list[Net]:
    """Return the object's flat shape as nets, outside Edit Mode.

    `triangles` are (T, 3) corners of the object's own mesh.
    """
    found = present_folds(obj)
    found.check_whole()
    mesh = found.tree.surface.mesh
    if not len(mesh.face_sizes) or not np.isfinite(mesh.positions).all():
        raise HingeError(f'"{obj.name}" has no faces, or a vertex with no position.')
    if (nets := _as_it_lies(obj, found)) is not None:
        return nets
    if not found.entries or any(shape.top > shape.bottom for shape in found.tree.bends.values()):
        raise HingeError(f'"{obj.name}" doesn\'t lie flat. Unfold it, and export the pieces.')
    # A sheet that was modelled in three dimensions is opened from the shape that it closes to.
    closed = found.tree.posed([entry.angle for entry in found.entries])
    facets = find_facets(closed, triangles, weld=found.tree.surface.twins is not None)
    return finish(unfold_paper(facets, np.zeros(len(facets.sources), bool)))


def _as_it_lies(obj: Any, found: FoundFolds) -> list[Net] | None:
    """Return None unless the mesh is a flat sheet or a flat plate."""
    tree, mesh = found.tree, found.tree.surface.mesh
    every = np.arange(len(mesh.face_sizes))
    areas, normals = face_areas(mesh, every), face_planes(mesh, every).normal
    if not areas.max() > 0:
        return None
    normal = normals[areas.argmax()]
    up = unit(np.linalg.inv(mesh.matrix)[2, :3])
    normal = up if abs(up @ normal) > 1 - 1e-8 else normal
    facing = normals @ normal
    normal = -normal if areas @ facing < -1e-3 * areas.sum() else normal
    heights, starts = mesh.world[mesh.corners] @ normal, mesh.face_starts[:-1]
    slack = 2e-5 * float(np.ptp(mesh.world[mesh.corners], axis=0).max()) + 4 * mesh.rounding(
        mesh.corners
    )
    top = np.minimum.reduceat(heights, starts) > heights.max() - slack
    if (thickness := float(np.ptp(heights))) <= slack:
        thickness = 0.0
    else:
        bottom = np.maximum.reduceat(heights, starts) < heights.min() + slack
        rim = (np.abs(facing) < 0.05) | (areas < slack**2)
        thin = thickness < 0.25 * math.sqrt(areas[top].sum())
        bent = len(tree.bends) == len(found.entries) and (tree.bends or thin)
        if not (bent and top.any() and bottom.any() and (top | bottom | rim).all()):
            return None
    x = mesh.matrix[:3, int(np.abs(unit(mesh.matrix[:3, :3].T) @ normal).round(3).argmin())]
    y, matrix = unit(cross(normal, x)), np.eye(4)
    matrix[:3] = np.column_stack(
        (cross(y, normal), y, normal, normal * (heights.max() - thickness / 2))
    )
    return list(_nets(obj, found, top, normals @ normal < 0, areas, matrix, thickness))


def _nets(
    obj: Any,
    found: FoundFolds,
    top: Mask,
    flipped: Mask,
    areas: Floats,
    matrix: Floats,
    thickness: float,
) -> Iterator[Net]:
    tree, surface = found.tree, found.tree.surface
    mesh, joined = surface.mesh, surface.joined
    points = (mesh.world - matrix[:3, 3]) @ matrix[:3, :2]
    pairs, folds = [np.zeros((0, 2), np.intp)], [np.zeros(0, np.intp)]
    for fold, corners in enumerate(tree.hinges):
        corners = corners[top[surface.faces[corners]]]
        own = surface.pairs(corners)
        backward = flipped[surface.faces[corners]] ^ (mesh.handedness < 0)
        pairs.append(np.where(backward[:, None], own[:, ::-1], own))
        folds.append(np.full(len(own), fold))
    creases, owners = np.concatenate(pairs), np.concatenate(folds)
    # Each crease now has its moving side on its left, so that a right-handed turn is a valley.
    axes = np.diff(mesh.to_world(tree.ends), axis=1).reshape(-1, 3)
    signs = np.sign(dot(mesh.world[creases[:, 1]] - mesh.world[creases[:, 0]], axes[owners]))
    angles = [entry.angle for entry in found.entries]
    bends = np.reshape(
        [_bend(tree.bends.get(f), a, mesh.world) for f, a in enumerate(angles)], (-1, 3)
    )
    numbers = _seam_numbers(obj.data, len(mesh.edges))

    parts = surface.panels(np.zeros(surface.edge_count, bool))
    for part in np.unique(parts[top]):
        faces = np.flatnonzero(top & (parts == part))
        faces = faces[np.lexsort((-areas[faces], tree.depths[tree.face_folds[faces]]))]
        corners, places = joined.corners_of(faces)
        ends = joined.face_starts[faces] + joined.face_starts[faces + 1] - 1
        corners = np.where(
            (flipped[faces] ^ (mesh.handedness < 0))[places], ends[places] - corners, corners
        )
        used, own = np.unique(joined.corners[corners], return_inverse=True)
        starts = np.append(0, np.cumsum(joined.face_sizes[faces]))
        # A corner that a T-junction adds has no source.
        given = mesh.corners if surface.twins is None else surface.twins[mesh.corners]
        keys = mesh.faces_of(np.arange(len(given))).astype(np.int64) << 32 | given
        sources = places_in(keys, faces[places].astype(np.int64) << 32 | used[own])
        inside = np.isin(creases, used).all(axis=1)
        net = Net(
            points[used],
            own,
            starts,
            np.searchsorted(used, creases[inside]),
            (signs * np.array(angles)[owners])[inside],
            matrix,
            sources,
            bends=bends[owners[inside]] if tree.bends or thickness else None,
            thickness=thickness,
        )
        edges = places_in(edge_keys(*mesh.edges.T), edge_keys(*used[net.sides].T))
        yield replace(net, seams=np.append(numbers, 0)[edges])


def _bend(shape: BendShape | None, angle: float, points: Floats) -> tuple[float, float, int]:
    """Return the inner radius, the K-factor and the segments that a fold has at its angle."""
    if shape is None or not angle:
        return 0.0, K_FACTOR, BEND_SEGMENTS
    thickness, half = shape.top - shape.bottom, abs(angle) / 2
    if shape.k_factor is None:  # The K-factor that would give a sharp corner this length.
        depth = shape.top if angle > 0 else -shape.bottom
        return 0.0, abs(depth * math.tan(half) / half / (thickness or 1)), BEND_SEGMENTS
    shares = shape.frame.distances(points) / shape.width + 0.5
    steps = even_steps(shares[np.abs(shares - 0.5) < 0.501], BEND_SEGMENTS)
    radius = max(shape.width / abs(angle) - shape.k_factor * thickness, shape.width / 1e4)
    return radius, shape.k_factor, steps


def _seam_numbers(data: Any, count: int) -> Indices:
    attribute = data.attributes.get(SEAM_ATTRIBUTE)
    ours = attribute is not None and (attribute.domain, attribute.data_type) == ("EDGE", "INT")
    return get_attribute(attribute) if ours else np.zeros(count, np.int32)
