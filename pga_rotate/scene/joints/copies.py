"""Doors that a Mirror or an Array modifier repeats, and that should each swing by themselves."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ...core import Line
from ...core.arrays import Floats, norm
from ...mesh import mapped
from ...mesh.weld import border_sides
from ...options import FOLDS_KEY
from ..mesh.read import read_mesh, updated_matrix
from ..rig.mount import is_local, link_beside

_MOST = 200


class Copies(NamedTuple):
    modifier: Any
    motions: list[Floats]
    """In the world, from the object to each copy. The first is the object's own."""

    @property
    def word(self) -> str:
        return "Pair" if self.modifier.type == "MIRROR" else "Slats"

    def axes(self, obj: Any, axis: Line) -> list[Line]:
        """Return each copy's line, given that of the copy which is nearest to it.

        Equal angles about them give the modifier's picture again.
        """
        box = mapped(updated_matrix(obj), read_mesh(obj).positions.astype(np.float64))
        gaps = [np.sort(axis.distance(mapped(motion, box)))[:2].sum() for motion in self.motions]
        ends = axis.nearest() + np.outer((0, 1), axis.direction)
        ends = mapped(np.linalg.inv(self.motions[int(np.argmin(gaps))]), ends)
        way = np.sign(np.linalg.det(self.motions))
        way = (way * way[int(np.argmin(gaps))]).astype(int)
        return [Line.through(*mapped(m, ends)[::w]) for m, w in zip(self.motions, way, strict=True)]


def copies_of(obj: Any, axis: Line) -> Copies | None:
    """Find the separate copies that a modifier makes, unless they all lie along this one line."""
    if obj.type != "MESH" or FOLDS_KEY in obj or not is_local(obj):
        return None
    for modifier in reversed(obj.modifiers):
        if modifier.type not in ("MIRROR", "ARRAY") or not modifier.show_viewport:
            continue
        if not len((mesh := read_mesh(obj)).positions):
            return None
        steps = (_mirrored if modifier.type == "MIRROR" else _arrayed)(modifier, mesh)
        motions = [mesh.matrix @ step @ np.linalg.inv(mesh.matrix) for step in steps]
        ends = axis.nearest() + np.outer((0, 1), axis.direction)
        size = float(norm(np.ptp(mesh.world, axis=0)))
        if len(motions) > 1 and axis.distance(mapped(motions[1], ends)).max() > 0.02 * size:
            return Copies(modifier, motions)
    return None


def slab_warnings(objects: Iterable[Any], axis: Line) -> list[str]:
    return [
        f'The copies that the {copies.modifier.type.title()} modifier of "{obj.name}" makes swing '
        "as one slab. To swing each by itself, add the hinge with the Hinge tool, or make them "
        "objects and let one follow the other."
        for obj in objects
        if obj.modifiers and (copies := copies_of(obj, axis))
    ]


def make_real(obj: Any, copies: Copies, undo: ExitStack) -> list[Any]:
    """Replace the copies by objects that share the mesh. The modifier stays, turned off."""
    modifier, world, made = copies.modifier, updated_matrix(obj), []
    for switch in ("show_viewport", "show_render"):
        undo.callback(setattr, modifier, switch, getattr(modifier, switch))
        setattr(modifier, switch, False)
    for motion in copies.motions[1:]:
        made.append(copy := obj.copy())
        undo.callback(bpy.data.objects.remove, copy)
        copy.modifiers.remove(copy.modifiers[modifier.name])
        link_beside(copy, obj)
        copy.matrix_basis = obj.matrix_basis @ Matrix(
            np.linalg.solve(world, motion @ world).tolist()
        )
    return made


def _mirrored(modifier: Any, mesh: Any) -> list[Floats]:
    """Halves that are open toward the mirror make one body, and so count for nothing."""
    space = np.eye(4)
    if modifier.mirror_object is not None:
        space = np.linalg.solve(mesh.matrix, updated_matrix(modifier.mirror_object))
    points = mapped(np.linalg.inv(space), mesh.positions.astype(np.float64))
    borders = points[border_sides(mesh, np.arange(len(mesh.face_sizes)))]
    solid = np.linalg.matrix_rank(points - points.mean(axis=0), 1e-5) == 3
    axes = np.flatnonzero(modifier.use_axis)
    if len(axes) != 1 or modifier.use_bisect_axis[axes[0]]:
        return []
    touching = np.abs(borders[..., axes[0]]) <= modifier.merge_threshold
    if modifier.use_mirror_merge and touching.all(axis=1).any() and (solid or modifier.use_clip):
        return []
    flip = np.diag(np.where(np.arange(4) == axes[0], -1.0, 1.0))
    return [np.eye(4), space @ flip @ np.linalg.inv(space)]


def _arrayed(modifier: Any, mesh: Any) -> list[Floats]:
    if modifier.use_merge_vertices or modifier.start_cap or modifier.end_cap:
        return []
    obj = modifier.id_data
    step, own = np.eye(4), np.ptp(mesh.positions, axis=0)
    if modifier.use_constant_offset:
        step[:3, 3] += modifier.constant_offset_displace
    if modifier.use_relative_offset:
        step[:3, 3] += np.array(modifier.relative_offset_displace) * own
    if modifier.use_object_offset and modifier.offset_object is not None:
        step = step @ np.linalg.solve(mesh.matrix, updated_matrix(modifier.offset_object))
    count, length = modifier.count, float(norm(step[:3, 3]))
    if modifier.fit_type == "FIT_LENGTH" and length:
        count = int(modifier.fit_length / length + 1e-6) + 1
    earlier = [m for m in obj.modifiers[: obj.modifiers.find(modifier.name)] if m.show_viewport]
    resized = modifier.use_relative_offset and any(m.type != "BEVEL" for m in earlier)
    if resized and modifier.fit_type == "FIXED_COUNT" and count > 1:
        # An earlier modifier has changed the size that the offset is a share of.
        shares, whole = np.array(modifier.relative_offset_displace), np.ptp(obj.bound_box, axis=0)
        fixed = step[:3, 3] - shares * own
        own = (whole - (count - 1) * np.abs(fixed)) / (1 + (count - 1) * np.abs(shares))
        step[:3, 3] = fixed + shares * own
    if modifier.fit_type == "FIT_CURVE" or count > _MOST:
        return []
    return [np.linalg.matrix_power(step, power) for power in range(count)]
