"""Meshes as arrays: their shapes, graphs and triangles, searches among them, and welding."""

from ..core.arrays import Indices, Mask
from .arrays import ROUNDING, MeshArrays, Selection, edge_keys, gather, mapped, places_in
from .graphs import components
from .nearest import faces_in_box, nearest_faces
from .shape import Shape, edge_lines, face_areas, face_centres, face_planes, shape_of
from .weld import find_twins, seam_links, twins_for, welded

__all__ = [
    "ROUNDING",
    "Indices",
    "Mask",
    "MeshArrays",
    "Selection",
    "Shape",
    "components",
    "edge_keys",
    "edge_lines",
    "face_areas",
    "face_centres",
    "face_planes",
    "faces_in_box",
    "find_twins",
    "gather",
    "mapped",
    "nearest_faces",
    "places_in",
    "seam_links",
    "shape_of",
    "twins_for",
    "welded",
]
