"""One blank as an object with folds."""

from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats
from ...drawing import Blank, Dieline
from ...errors import HingeError
from ...findings import Finding
from ...mesh import edge_keys
from ...options import K_FACTOR
from ...sheet.creases import CreaseError
from ..folds.add import Adding, add_creases
from ..folds.edit import FoldEdit
from ..folds.plates import add_plate_bends
from ..folds.timing import put_in_order, spread
from ..mesh.attributes import get_array, set_array
from ..rig.values import Frames
from .places import place_names
from .polygons import polygons

INSIDE_UVS = "Inside"
_MANY = 100


class Finish(NamedTuple):
    """What every blank of an import is given."""

    materials: list[Any]
    thickness: float
    frames: Frames | None
    named: bool
    """Whether folds are named for where they are."""
    printed_inside: bool
    radius: float | None = None
    k_factor: float = K_FACTOR


def centre_of(blank: Blank) -> Floats:
    """Return the place in the drawing that lies at its object's origin."""
    return (blank.points.min(axis=0) + blank.points.max(axis=0)) / 2


def add_blank(
    name: str, blank: Blank, dieline: Dieline, middle: Floats, finish: Finish, posed: bool
) -> Any:
    """Add a blank to the scene as an object, without folds.

    `middle` is the place in the drawing that goes to the world's origin. With `posed`, the mesh
    itself has the shape in which the file gives it.
    """
    if blank.pose is None:
        faces = [face for rings in blank.panels for face in polygons(blank.points, rings)]
    else:  # The file gave its faces, which needn't lie flat.
        faces = [rings[0] for rings in blank.panels]
    matrix: Floats = np.eye(4)
    points = blank.points
    if blank.pose is None:
        centre = centre_of(blank)
        matrix[:3, 3], points = centre - middle, points - centre
    elif posed:
        points = blank.pose.points
    else:
        matrix = blank.pose.matrix.copy()
    matrix[:3, 3] *= dieline.unit

    mesh: Any = bpy.data.meshes.new(name)
    mesh.from_pydata((points * dieline.unit).tolist(), [], faces)
    low, high = dieline.page
    uvs = (blank.points[np.concatenate(faces), :2] - low) / np.maximum(high - low, 1e-30)
    set_array(mesh.uv_layers.new(name="UVMap").data, "uv", uvs.astype(np.float32))
    if finish.printed_inside:  # The page is turned over from left to right.
        turned = (uvs * (-1, 1) + (1, 0)).astype(np.float32)
        set_array(mesh.uv_layers.new(name=INSIDE_UVS).data, "uv", turned)
    for material in finish.materials:
        mesh.materials.append(material)
    obj: Any = bpy.data.objects.new(name, mesh)
    obj.matrix_basis = Matrix(matrix.tolist())
    context: Any = bpy.context
    collection = context.collection
    usable = collection and not (collection.library or collection.override_library)
    (collection if usable else context.scene.collection).objects.link(obj)
    return obj


def fold_blank(
    obj: Any, blank: Blank, angles: list[float | None], finish: Finish, bends: Floats | None = None
) -> list[Finding]:
    """Add the folds that can be had, ordered, timed and thickened, and say what is wrong.

    With `bends`, as `add_plate_bends` takes them, they are round, or go through a plate.
    """
    notes: list[Finding] = []
    kept = np.arange(len(blank.creases))
    while len(kept):
        try:
            with FoldEdit(obj) as edit:
                # Face 0 belongs to the largest panel.
                if bends is None:
                    own = [angles[k] for k in kept]
                    add_creases(Adding(edit), own, blank.creases[kept].tolist(), 0)
                else:
                    own = [angle or 0.0 for angle in angles]
                    add_plate_bends(Adding(edit), blank.creases, np.array(own), bends)
                if finish.named:
                    names = place_names(edit.found.tree)
                    for entry, name in zip(edit.found.entries, names, strict=True):
                        entry.name = name
                # The hundreds of folds of an unfolded model close together, and need no order.
                together = blank.pose is not None and len(kept) > _MANY and not finish.thickness
                # Also without frames: panels stack in this order.
                passages = [] if together else put_in_order(edit)
                if finish.frames:
                    edit.findings += passages
                    spread(edit, finish.frames, float(together), ease=True)
                edit.thicken(finish.thickness)
            return notes + edit.findings
        except CreaseError as error:
            edges = get_array(obj.data.edges, "vertices", 2, np.int32)[error.edges]
            faulty = np.isin(edge_keys(*blank.creases[kept].T), edge_keys(*edges.T))
            if not faulty.any():
                raise
            lines = blank.points[blank.creases[kept[faulty]], :2]
            notes.append(Finding("fault", f"{error.reason}. Left {len(lines)} unfolded.", lines))
            kept = kept[~faulty]
    if notes:
        raise HingeError(" ".join(note.text for note in notes))
    return notes
