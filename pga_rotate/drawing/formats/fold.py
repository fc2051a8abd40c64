"""FOLD, the origami format: JSON that lists vertices, edges and faces."""

import json
from collections import Counter
from typing import Any

import numpy as np

from ...options import METRES
from ..limits import check_limit
from ..lines import Drawing, Pose, Style
from ..plane.near import cross
from .encoding import vector_text

_ROLES = {
    "B": "cut",
    "C": "cut",
    "M": "mountain",
    "V": "valley",
    "F": "flat",
    "U": "crease",
    "J": "ignore",
}
_UNITS = METRES | {"um": 1e-6, "nm": 1e-9}


def read(data: bytes) -> Drawing:
    try:
        frame = json.loads(vector_text(data))
    except RecursionError:
        check_limit("levels of nesting", np.inf)
    frame = _first_with_vertices(frame)
    positions = np.array([[*point, 0][:3] for point in frame["vertices_coords"]], float)
    if positions.shape[1:] != (3,) or not (np.abs(positions) < 1e15).all():
        raise ValueError("a vertex is not two or three numbers")
    faces = [_indices(face, len(positions)).tolist() for face in frame.get("faces_vertices", ())]
    sides = Counter(frozenset((f[k - 1], f[k])) for f in faces for k in range(len(f)))
    pairs = frame.get("edges_vertices") or [sorted(side) for side in sides]
    check_limit("lines", len(pairs))
    edges = _indices(pairs, len(positions)).reshape(len(pairs), 2)
    given = frame.get("edges_foldAngle") or frame.get("edges_foldAngles")  # Version 1 has the s.
    angles = np.array(given or [None] * len(edges), float)
    letters = frame.get("edges_assignment") or [
        "B" if sides[frozenset(pair)] == 1 else "U" for pair in pairs
    ]
    if not len(letters) == len(angles) == len(edges):
        raise ValueError("its lists of edges differ in length")
    letters = np.array([letter.upper() for letter in letters])
    for letter, chosen in (("M", angles < 0), ("V", angles > 0)):
        letters[chosen & ~np.isin(letters, list("BCJ"))] = letter
    names, kinds = np.unique(letters, return_inverse=True)
    styles = [Style(names=(str(name),), role=_ROLES.get(name, "crease")) for name in names]

    folded = np.ptp(positions[:, 2]) > 1e-9 * np.ptp(positions)
    form = bool(faces) and "foldedForm" in frame.get("frame_classes", ())
    # It may lie flat with y upward. And a "folded form" may be the open sheet, with its angles.
    for flat in (positions, positions[:, [0, 2, 1]] * (1, -1, 1), positions[:, [1, 2, 0]]):
        level = np.ptp(flat[:, 2]) <= 1e-9 * np.ptp(flat)
        if level and (not form or (np.nan_to_num(angles).any() and _lies_open(flat, faces))):
            positions, folded, form = flat, False, False
            break
    folded |= form
    if folded and not faces:
        raise ValueError("it is folded, but has no faces_vertices")
    unit = _UNITS.get(frame.get("frame_unit", ""))
    plain = unit is None and np.ptp(positions, axis=0).max() <= 20
    return Drawing(
        positions[edges][..., :2],
        kinds,
        styles,
        np.abs(angles) / 180,
        unit=1.0 if plain else unit,
        unit_guess="a metre for each unit" if plain else "",
        pose=Pose(positions, faces, edges) if folded else None,
    )


def _first_with_vertices(file: dict[str, Any]) -> dict[str, Any]:
    """Return that frame, with all that it inherits. Frame 0 is the file itself."""
    frames = [file, *file.get("file_frames", ())]
    own = next((each for each in frames if "vertices_coords" in each), None)
    if own is None:
        raise ValueError("it has no vertices_coords")
    frame = own
    for _ in frames:  # Parents may run in a circle.
        if not own.get("frame_inherit") or own.get("frame_parent") is None:
            break
        own = frames[own["frame_parent"]]
        frame = own | frame
    return file | frame


def _lies_open(positions: Any, faces: list[list[int]]) -> bool:
    """Whether no two faces lie on the same side of an edge, as they do in a sheet folded flat."""
    sides: list[tuple[int, int]] = []
    for face in faces:
        corners = positions[face]
        ring = face if cross(corners, np.roll(corners, -1, axis=0)).sum() > 0 else face[::-1]
        sides += zip(ring, ring[1:] + ring[:1], strict=True)
    return len(set(sides)) == len(sides)


def _indices(values: Any, count: int) -> Any:
    indices = np.array(values)
    if indices.dtype.kind != "i" or indices.min() < 0 or indices.max() >= count:
        raise ValueError("an edge or a face names a vertex that it doesn't have")
    return indices
