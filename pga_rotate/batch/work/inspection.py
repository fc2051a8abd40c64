"""What `inspect` reports. The scene is in the file's own axes."""

import math
from typing import Any

import numpy as np

from ...core.arrays import Indices
from ...hinge.list_hinges import HingeFinder
from ...mesh import MeshArrays, find_twins
from ...mesh.rounds import Rounds
from ...scene.mesh.read import read_mesh
from ..formats.model import Model
from ..formats.placement import parent_of, scene_objects

VERSION = 1
_PIVOTS = 24
# Trying a crease takes a pass over the mesh, so the default keeps creases × size in bounds.
_WORK, _FEWEST, _MOST = 20_000_000, 12, 1000


def inspect_model(model: Model, limit: int | None) -> dict[str, Any]:
    objects = []
    for obj in scene_objects():
        parent = parent_of(obj)
        about = {"name": obj.name, "type": obj.type.lower(), "parent": parent and parent.name}
        objects.append(about | (_mesh(obj, model, limit) if obj.type == "MESH" else {}))
    return {
        "version": VERSION,
        "file": str(model.path),
        "format": model.kind.label,
        "up": model.up,
        "warnings": model.warnings,
        "objects": objects,
    } | ({"drawing": model.drawing} if model.kind.module == "drawing" else {})


def _mesh(obj: Any, model: Model, limit: int | None) -> dict[str, Any]:
    mesh = read_mesh(obj)
    found = HingeFinder(mesh, find_twins(mesh.positions) if model.welds else None)
    if limit is None:
        limit = min(max(_WORK // (len(mesh.edges) + 1), _FEWEST), _MOST)
    tried = found.creases[: limit or None]
    hinges = [
        _edge(mesh, hinge.edges[0], hinge.fold_angle)
        | {
            "flap": {
                "vertices": hinge.flap_vertices,
                "faces": hinge.flap_faces,
                "area": _short(hinge.flap_area),
            },
            "crease": np.sort(hinge.edges).tolist(),
        }
        for hinge in filter(None, map(found.hinge_at, tried))
    ]
    sharp = found.sharp_edges(0 if hinges else _PIVOTS)
    finite = mesh.world[np.isfinite(mesh.world).all(axis=1)]
    return {
        "vertices": len(mesh.positions),
        "edges": len(mesh.edges),
        "faces": len(mesh.face_sizes),
        "bounds": _points([finite.min(axis=0), finite.max(axis=0)]) if len(finite) else None,
        "vertex_groups": [group.name for group in obj.vertex_groups],
        "hinges": sorted(hinges, key=lambda hinge: hinge["edge"]),
        "untried_creases": len(found.creases) - len(tried),
        "pivots": [_edge(mesh, found.edges[n], found.fold_angles[n]) for n in sharp],
        "rounds": [
            {"ends": _points(each.ends), "radius": _short(each.radius)}
            for each in Rounds(mesh).every(limit // 4 + _FEWEST if limit else len(mesh.face_sizes))
        ],
    }


def _edge(mesh: MeshArrays, edge: Indices, angle: float | None) -> dict[str, Any]:
    edge = np.sort(edge)
    degrees = None if angle is None or math.isnan(angle) else round(math.degrees(angle), 4) + 0.0
    return {"edge": edge.tolist(), "ends": _points(mesh.world[edge]), "fold_angle": degrees}


def _points(points: Any) -> list[list[float]]:
    """List the points, with zero where a transform's rounding has left next to nothing."""
    points = np.asarray(points)
    points = np.where(np.abs(points) < 2e-7 * np.abs(points).max(), 0.0, points)
    return [[_short(value) for value in point] for point in points]


def _short(value: float) -> float:
    """Return the digits that float32 has."""
    return float(str(np.float32(value)))
