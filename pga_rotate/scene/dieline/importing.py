"""`import_dieline`."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import Floats
from ...drawing import Blank, Dieline, read_dieline
from ...drawing.notes import handful
from ...errors import HingeError
from ...findings import Finding, faults
from ...options import CREASE_ANGLE, FOLDS_KEY, K_FACTOR, SOURCE_KEY
from ..folds.base import stand_up
from ..folds.board.materials import new_material
from ..folds.creases import close_corners
from ..folds.edit import FoldEdit
from ..folds.plates import make_plate, round_bends
from ..folds.record import load
from ..folds.thickness import checked_thickness
from ..folds.timing import spread_folds
from ..guard import CALLER
from ..rig.values import Frames, checked_fold_angle, checked_frames
from .blanks import INSIDE_UVS, Finish, add_blank, centre_of, fold_blank
from .marks import write_marks
from .source import Source, fellow_blanks, moved_since, read_source, write_source

_MADE = ("objects", "meshes", "armatures", "actions", "materials", "images", "node_groups")


def load_artwork(artwork: Any) -> Any:
    """Return the image, from its path or as it is."""
    if artwork is None or isinstance(artwork, bpy.types.Image):
        return artwork
    if not isinstance(artwork, str | os.PathLike):
        raise HingeError(f"The artwork must be an image or its path, not {artwork!r}.")
    path = Path(bpy.path.abspath(os.fspath(artwork))).absolute()
    if not path.is_file():
        raise HingeError(f"There is no artwork at {path}.")
    try:
        image: Any = bpy.data.images.load(str(path), check_existing=True)
    except RuntimeError:
        image = None
    if image is None or not all(image.size):
        raise HingeError(f"Blender can't read {path.name} as an image. Save it as PNG or JPEG.")
    return image


def board_materials(name: str, outside: Any, inside: Any) -> list[Any]:
    """Make the materials of the outside, the inside and the edge, in the order of their slots."""
    materials = [new_material(name, side) for side in ("Outside", "Inside", "Edge")]
    for material, image in zip(materials, (outside, inside), strict=False):
        if image is None:
            continue
        tree = material.node_tree
        shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
        texture = tree.nodes.new("ShaderNodeTexImage")
        texture.image, texture.extension = image, "EXTEND"
        texture.location = shader.location.x - 320, shader.location.y
        tree.links.new(texture.outputs["Color"], shader.inputs["Base Color"])
        tree.nodes.active = texture
        if material is materials[1]:
            uvs = tree.nodes.new("ShaderNodeUVMap")
            uvs.uv_map, uvs.location = INSIDE_UVS, (texture.location.x - 220, texture.location.y)
            tree.links.new(uvs.outputs["UV"], texture.inputs["Vector"])
    return materials


class DielineWarning(UserWarning):
    """Something that `import_dieline` guessed, repaired, or could not mend."""


@dataclass(frozen=True)
class Imported:
    objects: list[Object]
    dieline: Dieline
    """The drawing, whose notes now include those from folding."""


def import_dieline(
    path: str | os.PathLike[str],
    *,
    angle: float = CREASE_ANGLE,
    roles: Mapping[str, str] | None = None,
    unit: float | None = None,
    thickness: float = 0.0,
    artwork: Any = None,
    frames: Sequence[float] | None = None,
    page: int | None = None,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    inside_artwork: Any = None,
    close: bool = False,
    name_folds: bool = False,
    upright: bool = False,
) -> list[Object]:
    """Make an object with folds of each blank in an SVG, DXF, PDF, AI, CF2, FOLD, CP or OPX file.

    angle: radians, for the creases that the file gives none. Negative is a mountain.
    roles: "cut", "crease", "mountain", "valley", "flat", "free" or "ignore", by a style's name,
        or for one line by a point on it, as "@120,45".
    unit: metres for each unit of the file.
    thickness: of the board, in metres.
    artwork: an image of the drawing's page, or its path.
    frames: the blank is flat at the first, and closed at the last.
    page: of a PDF, from 1. Without it, the first that shows a blank.
    radius: inside every bend, in metres, in place of the file's. With a thickness: a plate.
    k_factor: where in a plate the layer lies that keeps its length, from 0 inside to 1 outside.
    inside_artwork: an image of the page's back, turned over from left to right.
    close: do what `close_corners` does, to each blank.
    name_folds: name the folds for where they are, as "Left Top", and not "Fold 7".
    upright: have the box close above the floor, on its base, and not below with its print upward.

    Returns the largest first. Guesses, repairs and faults are issued as a few `DielineWarning`s.
    Raises `HingeError`, having added nothing, where it finds no blank.
    """
    if isinstance(path, str):
        path = bpy.path.abspath(path)
    reading = {"roles": roles, "unit": unit, "page": page}
    dieline = read_dieline(path, **reading)
    adding = {"angle": angle, "thickness": thickness, "frames": frames, "close": close}
    adding |= {"artwork": artwork, "inside_artwork": inside_artwork, "name_folds": name_folds}
    adding |= {"radius": radius, "k_factor": k_factor, "upright": upright}
    imported = add_from(Source(Path(path), reading, adding), dieline)
    for note in imported.dieline.notes:
        warnings.warn(f"{Path(path).name}: {note.text}", DielineWarning, stacklevel=CALLER)
    return imported.objects


def add_from(source: Source, dieline: Dieline) -> Imported:
    """Add the blanks that were read from a source, and have them remember it."""
    with all_or_nothing():
        imported = add_dieline(dieline, source.path.stem, **source.adding)
        roles = {str(key): role for key, role in (source.reading["roles"] or {}).items()}
        source = replace(source, reading=source.reading | {"roles": roles})
        write_source(imported.objects, source, [centre_of(blank) for blank in dieline.blanks])
    return imported


def import_again(obj: Any, roles: Mapping[str, str]) -> Imported:
    """Replace the blanks of this one's import by those that other roles give, where they stand."""
    source = read_source(obj)
    source = replace(source, reading=source.reading | {"roles": roles})
    old, moved, name = fellow_blanks(obj), Matrix(moved_since(obj).tolist()), obj.name
    place = obj[SOURCE_KEY]["number"]
    imported = add_from(source, read_dieline(source.path, **source.reading))
    materials = {slot.material for each in old for slot in each.material_slots} - {None}
    for each in old:
        _remove(each)
    bpy.data.batch_remove([material for material in materials if not material.users])
    for each in imported.objects:
        each.matrix_world = moved @ each.matrix_world
    imported.objects[min(place, len(imported.objects) - 1)].name = name
    bpy.context.view_layer.update()  # type: ignore[union-attr]
    return imported


def _remove(obj: Any) -> None:
    if FOLDS_KEY in obj:
        with FoldEdit(obj) as edit:
            edit.keep_materials = True
            edit.remove_all()
    bpy.data.batch_remove([obj, *[obj.data] * (obj.data.users == 1)])


def add_dieline(
    dieline: Dieline,
    name: str,
    *,
    angle: float = CREASE_ANGLE,
    thickness: float = 0.0,
    artwork: Any = None,
    frames: Sequence[float] | None = None,
    inside_artwork: Any = None,
    close: bool = False,
    name_folds: bool = False,
    upright: bool = False,
    radius: float | None = None,
    k_factor: float = K_FACTOR,
    with_folds: bool = True,
) -> Imported:
    """Put a drawing's blanks in the scene, and return what there is to tell."""
    angle, frames = checked_fold_angle(angle), checked_frames(frames)
    thickness = checked_thickness(thickness)
    round_bends([radius], k_factor)  # Refuses bad numbers.
    name, notes, objects = name.encode(errors="replace").decode(), list(dieline.notes), []
    middle = centre_of(dieline.blanks[0])
    with all_or_nothing():
        outside, inside = load_artwork(artwork), load_artwork(inside_artwork)
        notes += _artwork_notes(outside, dieline) + _artwork_notes(inside, dieline)
        if inside and not thickness:
            notes += faults(["The inside artwork shows only once the board has a thickness."])
        materials = board_materials(name, outside, inside)
        finish = Finish(
            materials, thickness, frames, bool(name_folds), inside is not None, radius, k_factor
        )
        for number, blank in enumerate(dieline.blanks, 1):
            title = name if number == 1 else f"{name} {number}"
            if with_folds:
                obj, told = _folded(title, blank, dieline, middle, finish, angle)
            else:
                shown = replace(blank, pose=None) if dieline.is_exported else blank
                obj, told = add_blank(title, shown, dieline, middle, finish, posed=True), []
            if close and FOLDS_KEY in obj:
                told = _closed(obj, told, frames)
            if upright and blank.pose is None:
                stand_up(obj)
            if thickness and FOLDS_KEY not in obj:
                board = obj.modifiers.new("Board", "SOLIDIFY")
                board.thickness, board.offset = thickness, 0
                board.material_offset, board.material_offset_rim = 1, 2
            if len(dieline.blanks) > 1:
                told = [replace(note, text=f"{obj.name}: {note.text}") for note in told]
            notes += told
            objects.append(obj)
        write_marks(objects[0], dieline, notes, middle)
    bpy.context.view_layer.update()  # type: ignore[union-attr]
    return Imported(objects, replace(dieline, notes=handful(notes)))


def _closed(obj: Any, told: list[Finding], frames: Frames | None) -> list[Finding]:
    """Close the corners. What was told of the angles before may then no longer hold."""
    gluing = close_corners(obj)
    if gluing.folds and frames:  # Creases that now lie flat need no turn.
        spread_folds(obj, frames, ease=True)
    kept = [note for note in told if note.kind in ("guess", "repair", "fault") or not gluing.folds]
    return list(dict.fromkeys([*kept, *gluing.findings]))


def _folded(
    name: str, blank: Blank, dieline: Dieline, middle: Floats, finish: Finish, angle: float
) -> tuple[Any, list[Finding]]:
    """Add a blank with its folds, and return it with what there is to tell.

    A file's folded form is reached from the flat sheet if it can be, and else taken as it is.
    """
    pose, bends = blank.pose, round_bends(dieline.radii(blank, finish.radius), finish.k_factor)
    plate = 0.0 if bends is None else finish.thickness
    if pose is not None and pose.bends is not None:
        bends = pose.bends * (dieline.unit, 1, 1) if bends is None else bends
        plate = pose.thickness * dieline.unit or finish.thickness
    if pose is None or pose.angles is not None:
        obj, own = add_blank(name, blank, dieline, middle, finish, posed=False), finish
        if plate and (len(blank.creases) or not finish.thickness):
            make_plate(obj.data, plate)
            own = finish._replace(thickness=0.0)
        angles = dieline.angles(blank, angle) if pose is None else pose.angles.tolist()  # type: ignore[union-attr]
        try:
            notes = fold_blank(obj, blank, angles, own, bends)
        except HingeError as error:
            if bends is None or pose is not None or finish.radius is not None:
                raise
            _remove(obj)
            obj, notes = _folded(name, blank, dieline, middle, finish._replace(radius=0.0), angle)
            return obj, [*notes, *faults([f"The file's radii don't fit, so all is sharp. {error}"])]
        reached = all(abs(e.angle - (e.target or 0)) < 1e-5 for e in load(obj).entries)
        if pose is None or (reached and not any(len(note.lines) for note in notes)):
            return obj, notes
        _remove(obj)
    obj = add_blank(name, blank, dieline, middle, finish, posed=True)
    text = "The folded form can't be reached from a flat sheet, so its angles count from that form."
    return obj, [
        *fold_blank(obj, blank, [0.0] * len(blank.creases), finish),
        Finding("guess", text),
    ]


def _artwork_notes(image: Any, dieline: Dieline) -> list[Finding]:
    wide, tall = np.ptp(dieline.page, axis=0) * dieline.unit * 1000
    if (
        image is None
        or not all(image.size)
        or abs(image.size[0] * tall - image.size[1] * wide) <= 0.01 * image.size[0] * tall
    ):
        return []
    text = (
        f"The artwork, {image.size[0]} × {image.size[1]} pixels, is not the shape of the page, "
        f"{wide:.0f} × {tall:.0f} mm, and was stretched over it. Export the whole page."
    )
    return [Finding("fault", text)]


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Take back what was added to the file, if the block is left by an exception."""

    def everything() -> set[Any]:
        return {block for kind in _MADE for block in getattr(bpy.data, kind)}

    before = everything()
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(list(everything() - before))
        raise
