"""Makes a flat blank a solid plate, and gives it the bends that a press brake would."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from ...hinge.bends import Rounding
from ...options import BEND_SEGMENTS
from ...sheet.unfolding.net import opposites
from ..mesh.attributes import get_array, set_array
from ..mesh.read import arrays_of
from .growing import Adding, add_bends
from .record import Entry


def make_plate(data: Any, thickness: float) -> None:
    """Give a sheet in z = 0 this thickness, half to each side.

    Its vertices and faces keep their numbers, and are the top. With three materials, the second
    goes to the underside and the third to the rim.
    """
    mesh = arrays_of(data, np.eye(4))
    count, every = len(mesh.positions), np.arange(len(mesh.corners))
    sides = mesh.corners[np.column_stack((every, mesh.next_corners(every)))]
    a, b = sides[opposites(sides) < 0].T
    top = np.split(mesh.corners, mesh.face_starts[1:-1])
    faces = [
        *top,
        *(ring[::-1] + count for ring in top),
        *np.column_stack((b, a, a + count, b + count)),
    ]
    uvs = {layer.name: np.zeros((count, 2), np.float32) for layer in data.uv_layers}
    for name, own in uvs.items():
        own[mesh.corners] = get_array(data.uv_layers[name].data, "uv", 2, np.float32)
    lift = np.array([0, 0, thickness / 2])
    positions = np.concatenate((mesh.positions + lift, mesh.positions - lift))
    data.clear_geometry()
    data.from_pydata(positions.tolist(), [], [face.tolist() for face in faces])
    for name, own in uvs.items():
        set_array(data.uv_layers.new(name=name).data, "uv", own[np.concatenate(faces) % count])
    if len(data.materials) == 3:
        slots = np.repeat(np.arange(3, dtype=np.int32), (len(top), len(top), len(a)))
        set_array(data.polygons, "material_index", slots)


def round_bends(radii: Sequence[float | None], k_factor: float) -> Floats | None:
    """Return the `bends` for creases with these radii, or None if all are sharp."""
    rows = [vars(Rounding.checked(radius, k_factor, BEND_SEGMENTS)).values() for radius in radii]
    return np.array([[*row] for row in rows]) if any(radii) else None


def add_plate_bends(work: Adding, creases: Indices, angles: Floats, bends: Floats) -> list[Entry]:
    """Bend a plate or a sheet at creases on its top, away from its first face.

    `bends` is (k, 3): each crease's inner radius, K-factor and segments. A radius of 0 makes a
    sharp corner that uses up the same length as a bend without a radius does.
    """
    roundings = [Rounding(radius, k, int(segments)) for radius, k, segments in bends.tolist()]
    return add_bends(work, list(creases), angles.tolist(), roundings, root=0, allow=True)
