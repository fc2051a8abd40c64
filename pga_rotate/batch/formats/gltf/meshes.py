"""A glTF mesh as one geometry: its primitives in order, each with the vertices that it uses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ....core.arrays import Floats, Indices
from ..document import CantEditError, Geometry, Vectors
from .container import Accessors, Use, is_compressed

_POINTS, _LINES, _LINE_LOOP, _LINE_STRIP, _TRIANGLES, _STRIP, _FAN = range(7)
_KINDS: dict[str, Any] = {"POSITION": "point", "NORMAL": "normal", "TANGENT": "tangent"}


@dataclass(frozen=True, eq=False)
class _Part:
    primitive: dict[str, Any]
    rows: Indices
    """Those of its accessors that it uses."""
    vertices: Indices


def read_geometry(mesh: dict[str, Any], accessors: Accessors, joints: list[str]) -> Geometry:
    parts, count = [], 0
    positions, faces, edges = [np.zeros((0, 3))], [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    for primitive in mesh["primitives"]:
        if is_compressed(primitive):
            raise CantEditError("its meshes are compressed")
        if "POSITION" not in primitive["attributes"]:
            continue
        points = accessors.read(primitive["attributes"]["POSITION"])
        order = np.arange(len(points))
        if "indices" in primitive:
            order = accessors.read(primitive["indices"])[:, 0].astype(np.intp)
        mode = primitive.get("mode", _TRIANGLES)
        rows, used = np.unique(_unrolled(order, mode), return_inverse=True)
        if mode != _POINTS:
            (faces if mode >= _TRIANGLES else edges).append(used + count)
        positions.append(points[rows])
        parts.append(_Part(primitive, rows, count + np.arange(len(rows))))
        count += len(rows)
    corners = np.concatenate(faces)
    return Geometry(
        parts,
        np.concatenate(positions),
        corners,
        np.full(len(corners) // 3, 3),
        np.concatenate(edges),
        _groups(parts, accessors, joints),
        mesh.get("name"),
    )


def triangle_count(primitive: dict[str, Any], accessors: Accessors) -> int:
    mode, count = primitive.get("mode", _TRIANGLES), accessors.corner_count(primitive)
    return count // 3 if mode == _TRIANGLES else max(count - 2, 0) * (mode > _TRIANGLES)


def vectors_of(geometry: Geometry, accessors: Accessors) -> Iterator[Vectors]:
    """Yield the vectors of each accessor, which several primitives may share."""
    found: dict[tuple[int, Any], list[tuple[Use, _Part]]] = {}
    for part in geometry.key:
        base = part.primitive["attributes"]
        for owner in base, *part.primitive.get("targets", []):
            for name in _KINDS.keys() & owner.keys():
                kind = "offset" if owner is not base and name == "POSITION" else _KINDS[name]
                found.setdefault((owner[name], kind), []).append(((owner, name), part))

    def store(uses: list[Use], table: Floats, rows: Indices, values: Floats) -> None:
        table[rows, :3] = values
        accessors.write(uses, table)

    for (index, kind), users in sorted(found.items()):
        table = accessors.read(index).astype(np.float64)
        rows = np.concatenate([part.rows for _, part in users])
        vertices = np.concatenate([part.vertices for _, part in users])
        put = partial(store, [use for use, _ in users], table, rows)
        yield Vectors(table[rows, :3], put, kind, "POINT", vertices)


def _unrolled(order: Indices, mode: int) -> Indices:
    """Return the vertices of each triangle, line or point in turn."""
    if mode in (_LINE_LOOP, _LINE_STRIP):
        ends = np.append(order, order[:1]) if mode == _LINE_LOOP else order
        return np.column_stack((ends[:-1], ends[1:])).ravel()
    if mode in (_STRIP, _FAN):
        n = np.arange(len(order) - 2)
        places = (0 * n, n + 1, n + 2) if mode == _FAN else (n, n + 1 + n % 2, n + 2 - n % 2)
        return order[np.column_stack(places).ravel()]
    size = {_POINTS: 1, _LINES: 2, _TRIANGLES: 3}[mode]
    return order[: len(order) // size * size]


def _groups(parts: list[_Part], accessors: Accessors, joints: list[str]) -> dict[str, Indices]:
    pairs = [np.zeros((2, 0), np.intp)]
    for part in parts if joints else []:
        attributes = part.primitive["attributes"]
        for name in (name for name in attributes if name.startswith("JOINTS_")):
            weights = accessors.read(attributes[name.replace("JOINTS", "WEIGHTS")])[part.rows]
            bones = accessors.read(attributes[name])[part.rows][weights > 0]
            pairs.append(np.array([bones, part.vertices[np.nonzero(weights > 0)[0]]]))
    bones, vertices = np.concatenate(pairs, axis=1)
    return {name: vertices[bones == place] for place, name in enumerate(joints)}
