"""`pin_axis`."""

from numbers import Integral

from bpy.types import Object

from ...core import Line
from ...errors import HingeError
from ...mesh.rounds import QUARTER, Rounds
from ..mesh.read import check_not_flat, read_mesh


def pin_axis(obj: Object, face: int) -> Line:
    """Return the line through the middle of the round pin, barrel or hole that has this face.

    The line is in the world. `face` is an index of the mesh before its modifiers, and may also be
    on the flat end of a pin.
    """
    mesh = read_mesh(obj)
    check_not_flat(obj, mesh.matrix)
    count, index = len(mesh.face_sizes), getattr(face, "index", face)
    if isinstance(index, bool) or not isinstance(index, Integral) or not 0 <= int(index) < count:
        raise HingeError(f'Give the index of one of the {count:,} faces of "{obj.name}".')
    if (found := Rounds(mesh, QUARTER).at(int(index))) is None:
        raise HingeError(
            f'Face {index} of "{obj.name}" is not part of anything round. Pick a face on the side '
            "of a pin, a barrel or a hole."
        )
    return found.line
