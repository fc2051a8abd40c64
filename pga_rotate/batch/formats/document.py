"""A file as its own reader sees it: checked, and open to changes that leave all else as it was."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from .. import limits
from ..errors import damaged
from .model import Model

Key = TypeVar("Key")


class CantEditError(Exception):
    """The file must go through Blender's importer and exporter. The message, if any, says why."""


def _none() -> Indices:
    return np.zeros(0, np.intp)


@dataclass(eq=False)
class Geometry:
    """One mesh, with its vertices in the order that Blender's importer gives them."""

    key: Any
    """What the document knows it by."""
    positions: Floats
    corners: Indices = field(default_factory=_none)
    face_sizes: Indices = field(default_factory=_none)
    edges: Indices = field(default_factory=_none)
    """The ends of edges that belong to no face."""
    groups: dict[str, Indices] = field(default_factory=dict)
    name: str | None = None
    clockwise: bool = False

    def __post_init__(self) -> None:
        for used in self.corners, self.edges, *self.groups.values():
            if len(used) and not 0 <= used.min() <= used.max() < len(self.positions):
                raise CantEditError("a mesh uses a vertex that it doesn't have")
        if self.face_sizes.sum() != len(self.corners) or self.face_sizes.min(initial=1) < 1:
            raise CantEditError("the faces of a mesh don't add up")

    @property
    def face_starts(self) -> Indices:
        return np.append(0, np.cumsum(self.face_sizes))


@dataclass(eq=False)
class Node:
    """One object."""

    name: str
    geometry: Geometry | None = None
    key: Any = None
    type: Literal["EMPTY", "CAMERA", "LIGHT", "ARMATURE"] = "EMPTY"
    """Where there is no geometry."""
    parent: "Node | None" = None
    world: Floats = field(default_factory=lambda: np.eye(4))
    hidden: bool = False
    rough: bool = False
    """Whether only Blender's importer knows its exact shape or place."""


@dataclass(eq=False)
class Vectors:
    """Rows of a file that turn with a mesh's vertices, faces or corners."""

    values: Floats
    store: Callable[[Floats], None]
    """Puts the turned rows back into the document."""
    kind: Literal["point", "offset", "normal", "tangent", "quaternion"] = "point"
    domain: Literal["POINT", "FACE", "CORNER", "MESH"] = "POINT"
    elements: Indices | None = None
    """The vertex, face or corner of each row, unless they are all in order."""


class Document:
    """One file, as its format's reader holds it.

    Making one reads the file, and refuses it if it can't be trusted.
    """

    closed: str | None = None
    """Why no part of it can be edited, if so."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def load(self) -> None:
        """Import the file into Blender's empty scene."""
        raise NotImplementedError

    def nodes(self) -> list[Node]:
        """Return the objects, each parent before its children."""
        raise CantEditError

    def triangles(self) -> int | None:
        """Return how many its meshes have, each counted once, for checking Blender's import."""
        return None

    def vectors(self, geometry: Geometry) -> Iterable[Vectors]:
        """List all that must turn with this mesh, its positions included."""
        raise CantEditError

    def turn_node(self, node: Node, turn: Floats) -> None:
        """Turn an object and its children by a rigid matrix in the file's world, at all times."""
        raise CantEditError

    def turn_scene(self, turn: Floats) -> None:
        raise CantEditError

    def write(self, target: Path) -> None:
        raise CantEditError


def top_down(parents: Mapping[Key, Key | None]) -> list[Key]:
    """Depth first, with siblings in their order. Refuses a hierarchy that is beyond the limits."""
    limits.OBJECTS.check(len(parents))
    children: dict[Key | None, list[Key]] = {}
    for key, parent in reversed(list(parents.items())):
        children.setdefault(parent, []).append(key)
    order, waiting = [], [(key, 1) for key in children.get(None, [])]
    while waiting:
        key, depth = waiting.pop()
        limits.NESTING.check(depth)
        order.append(key)
        waiting += [(child, depth + 1) for child in children.get(key, [])]
    if len(order) < len(parents):
        raise damaged("an object is its own ancestor")
    return order


def rigid_step(space: Floats, turn: Floats) -> Floats:
    """Return the turn as a child of `space` sees it, for formats whose transforms can't shear."""
    step = np.linalg.solve(space, turn @ space)
    if not np.allclose(step[:3, :3].T @ step[:3, :3], np.eye(3), atol=1e-6, rtol=0):
        raise CantEditError("the object would shear under its unevenly scaled parent")
    return step


def reindexed(table: Floats, indices: Indices, rows: Floats) -> tuple[Floats, Indices]:
    """Return a table and indices that give `rows`.

    An entry that changed for some users becomes two.
    """
    # Runs of equal rows, such as the corners of a flat face, are looked at once.
    fresh = np.append(True, (np.diff(indices) != 0) | _differ(rows[1:], rows[:-1]))[: len(rows)]
    indices, rows = indices[fresh], rows[fresh]
    kept = ~_differ(rows, table[indices])
    table = table.copy()
    table[indices] = rows
    table[indices[kept]] = rows[kept]
    if len(parted := np.flatnonzero(_differ(table[indices], rows))):
        whole = rows[parted].view(f"V{rows[0].nbytes}").ravel()
        _, firsts, which = np.unique(whole, return_index=True, return_inverse=True)
        indices[parted] = len(table) + which
        table = np.concatenate((table, rows[parted[firsts]]))
    return table, indices[np.cumsum(fresh) - 1]


def _differ(a: Floats, b: Floats) -> Mask:
    x, y, z = (a != b).T
    return x | y | z
