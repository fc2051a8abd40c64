"""An object's mesh after its modifiers, over many frames, by face corner.

By corner, since a Mirror or a Weld joins vertices in some poses only, and still keeps the faces.
"""

import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats, Mask
from ...errors import HingeError
from ...mesh import MeshArrays, face_areas
from ..mesh.attributes import get_flags
from ..mesh.normals import corner_normals
from ..mesh.read import arrays_of

_MOST_CORNERS = 60_000_000  # in all the poses of one mesh: 1.4 GB


@dataclass(frozen=True, eq=False)
class Shot:
    """The mesh at one frame, in the object's space."""

    mesh: MeshArrays
    normals: Floats
    sharp: Mask

    @classmethod
    def of(cls, evaluated: Any) -> "Shot | None":
        """Take a shot of an evaluated object, or return None if it has no mesh."""
        try:
            if (mesh := evaluated.to_mesh()) is None:
                return None
            sharp = get_flags(mesh, "sharp_edge", len(mesh.edges))
            return cls(arrays_of(mesh, np.eye(4)), corner_normals(mesh), sharp)
        finally:
            evaluated.to_mesh_clear()

    @property
    def points(self) -> Floats:
        return self.mesh.positions[self.mesh.corners]

    @cached_property
    def areas(self) -> Floats:
        return face_areas(self.mesh, np.arange(len(self.mesh.face_sizes)))

    @cached_property
    def collapsed(self) -> Mask:
        """The faces that are too small for their normals to mean anything."""
        return self.areas <= 1e-9 * self.areas.sum()

    def has_faces_of(self, other: "Shot") -> bool:
        own, its = self.mesh, other.mesh
        if not np.array_equal(own.face_starts, its.face_starts):
            return False
        return len(own.positions) != len(its.positions) or np.array_equal(own.corners, its.corners)


@dataclass(eq=False)
class Shots:
    name: str
    distinct: list[Shot] = field(default_factory=list)
    order: list[int] = field(default_factory=list)
    """For each frame, its place in `distinct`."""
    values: list[Floats] = field(default_factory=list)
    """For each frame, those of the shape keys."""
    _places: dict[tuple[int, ...], int] = field(default_factory=dict)

    def take(self, obj: Any, depsgraph: Any) -> None:
        if (shot := Shot.of(obj.evaluated_get(depsgraph))) is None:
            return
        parts = (shot.mesh.positions, shot.mesh.corners, shot.normals)
        place = self._places.setdefault(
            tuple(zlib.crc32(p.data) for p in parts), len(self.distinct)
        )
        if place == len(self.distinct):
            self.distinct.append(shot)
        if (len(self.distinct) - 1) * len(shot.normals) > _MOST_CORNERS:
            raise HingeError(
                f'"{self.name}" has too many faces to export so many frames: corners times frames '
                f"may be {_MOST_CORNERS:,} at most. Give fewer frames, or use fewer subdivisions."
            )
        self.order.append(place)
        keys = shape_keys(obj.data) and obj.data.shape_keys.evaluated_get(depsgraph).key_blocks[1:]
        self.values.append(np.array([key.value for key in keys], np.float64))

    def first_change(self) -> int | None:
        """Return the place of a frame that has other faces than the first."""
        first = self.distinct[:1]
        odd = (n for n, shot in enumerate(self.distinct) if not shot.has_faces_of(*first))
        return next((self.order.index(place) for place in odd), None)

    def fullest(self, present: int) -> int:
        """The place of the frame that hides least of the mesh, and is nearest to the present."""
        lacks = [(-len(s.mesh.positions), int(s.collapsed.sum())) for s in self.distinct]
        return min(range(len(self.order)), key=lambda n: (lacks[self.order[n]], abs(n - present)))


def shape_keys(data: Any) -> list[Any]:
    """List a mesh's relative keys, without the basis."""
    keys = data.shape_keys if data.id_type == "MESH" else None
    return keys.key_blocks[1:] if keys is not None and keys.use_relative else []
