"""A pattern as FOLD: one crease pattern, with an angle for every edge."""

import json
from typing import Any

import numpy as np

from ...mesh import edge_keys, places_in
from .pattern import Pattern
from .record import write_record


def write(pattern: Pattern) -> bytes:
    names = "vertices_coords edges_vertices edges_assignment edges_foldAngle faces_vertices"
    lists: dict[str, list[Any]] = {name: [] for name in names.split()}
    for net in (piece.net for piece in pattern.pieces):
        first, own = len(lists["vertices_coords"]), net.across < np.arange(len(net.across))
        creases = places_in(edge_keys(*net.creases.T), edge_keys(*net.sides[own].T))
        angles = np.degrees(np.append(net.angles, 0)[creases])
        kinds = [net.across[own] < 0, creases < 0, angles < 0, angles > 0]
        lists["vertices_coords"] += net.points.round(6).tolist()
        lists["edges_vertices"] += (net.sides[own] + first).tolist()
        lists["edges_assignment"] += np.select(kinds, list("BJMV"), "F").tolist()
        lists["edges_foldAngle"] += angles.round(9).tolist()
        lists["faces_vertices"] += [[first + point for point in face] for face in net.faces]
    document = {
        "file_spec": 1.2,
        "file_creator": "PGA Rotate",
        "file_title": pattern.title,
        "file_classes": ["singleModel"],
        "frame_classes": ["creasePattern"],
        "frame_attributes": ["2D"],
        "frame_unit": "mm",
        **lists,
        "pga_rotate:pattern": write_record(pattern),
    }
    return json.dumps(document).encode() + b"\n"
