"""An armature's bones, the drivers of its followers, and the objects that its bones carry."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats, norm
from ...mesh import mapped
from ...sheet.skeleton import Follower, Skeleton
from ...sheet.tree import PanelTree
from ..context import passing_scene
from ..rig.keys import Channel, Y
from ..rig.mount import offset_of
from .record import Entry

BONE_KEY = "pga_rotate_fold"
"""On each fold's own bone its id, and 0 on the base."""
_FOLLOWER = re.compile(r"Fold Follower (\d+)\.\d+")


@dataclass(frozen=True, eq=False)
class Bones:
    """All that it takes to build a rig."""

    tree: PanelTree
    skeleton: Skeleton
    entries: Sequence[Entry]
    """The tree's folds."""
    base: str
    offset: Floats
    """From the rig's space to the object's."""

    @cached_property
    def names(self) -> list[str]:
        """By the skeleton's numbers: the folds' bones, the followers, and last the base."""
        ids = [*(entry.id for entry in self.entries), 0]
        followers = [
            f"Fold Follower {ids[follower.fold]}.{place}"
            for place, follower in enumerate(self.skeleton.followers)
        ]
        return [*(entry.bone for entry in self.entries), *followers, self.base]

    @cached_property
    def from_world(self) -> Floats:
        return np.linalg.inv(self.tree.surface.mesh.matrix @ self.offset)


def followed_fold(name: str) -> int | None:
    """The id of the fold that a follower of this name belongs to, or None for any other name."""
    return int(match[1]) if (match := _FOLLOWER.fullmatch(name)) else None


def new_armature(name: str, bones: Bones) -> Any:
    armature: Any = bpy.data.armatures.new(name)
    armature.display_type = "WIRE"
    with editing(armature):
        _add_bones(armature, bones)
    return armature


@contextmanager
def editing(armature: Any) -> Iterator[None]:
    """Bones can be made only in Edit Mode."""
    editor = bpy.data.objects.new(".pga_rotate", armature)
    try:
        with passing_scene(editor):
            bpy.ops.object.mode_set(mode="EDIT")
            yield
            bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        bpy.data.objects.remove(editor)


def drive_followers(rig: Any, bones: Bones) -> None:
    """Replace the drivers of all followers."""
    drivers = rig.animation_data.drivers if rig.animation_data else []
    for curve in [curve for curve in drivers if _FOLLOWER.search(curve.data_path)]:
        drivers.remove(curve)
    controls, scale = bones.names[: len(bones.entries)], norm(bones.from_world[:3, 0])
    for name, follower in zip(bones.names[len(controls) :], bones.skeleton.followers, strict=False):
        _drive(rig, name, follower, controls, float(scale))


def follow_renames(rig: Any) -> None:
    """Blender renames a driver's bone, but not in a data path that ends in an index."""
    curves = rig.animation_data.drivers if rig.animation_data else []
    for curve in curves:
        if _FOLLOWER.search(curve.data_path):
            targets = [variable.targets[0] for variable in curve.driver.variables]
            if sum(_aim(rig, target) for target in targets):
                curve.driver.is_valid = True


def _aim(rig: Any, target: Any) -> bool:
    """Point the target at the angle of its bone. Returns whether that changed it."""
    path = f"{Channel(rig, target.bone_target).path}[{Y}]"
    if changed := bool(target.bone_target) and target.data_path != path:
        target.data_path = path
    return changed


def _drive(rig: Any, name: str, follower: Follower, controls: list[str], scale: float) -> None:
    bone = rig.pose.bones[name]
    bone.matrix_basis = Matrix()
    for (channel, index), formula in follower.channels.items():
        curve = bone.driver_add(channel, index)
        # A new driver has keys at 0 and 1, and Blender snaps to them from 0.0001 away.
        curve.keyframe_points.clear()
        driver = curve.driver
        for place, fold in enumerate(follower.angles):
            if re.search(rf"\ba{place}\b", formula):
                variable = driver.variables.new()
                variable.name, variable.targets[0].id = f"a{place}", rig
                variable.targets[0].bone_target = controls[fold]
                _aim(rig, variable.targets[0])
        driver.expression = f"{scale:.9g}*({formula})" if channel == "location" else formula


def _add_bones(armature: Any, bones: Bones) -> None:
    tree, skeleton = bones.tree, bones.skeleton
    ends = mapped(np.linalg.inv(bones.offset), tree.ends)
    made = [armature.edit_bones.new(name) for name in bones.names]
    made[-1].head, made[-1].tail = ends[0, 0], ends[0, 0] + (ends[0, 1] - ends[0, 0]) / 4
    made[-1][BONE_KEY] = 0
    for bone, entry, (head, tail) in zip(made, bones.entries, ends, strict=False):
        bone.head, bone.tail, bone[BONE_KEY] = head, tail, entry.id
    if skeleton.followers:
        hidden = armature.collections.new("Followers")
        hidden.is_visible = False
    for bone, follower in zip(made[len(ends) :], skeleton.followers, strict=False):
        frame = bones.from_world @ follower.frame
        frame[:3, :3] /= norm(frame[:3, 0])
        bone.tail = 0, made[follower.fold].length, 0
        bone.matrix = Matrix(frame.tolist())
        hidden.assign(bone)
    parents = [*skeleton.carriers[tree.parents], *(other.parent for other in skeleton.followers)]
    for bone, parent in zip(made, parents, strict=False):
        bone.parent = made[parent]


def carried_children(rig: Any) -> dict[Any, int]:
    """Each child of one of our bones, with the id of its fold or 0."""
    found = {}
    for child in rig.children if rig is not None else ():
        bone = rig.data.bones.get(child.parent_bone) if child.parent_type == "BONE" else None
        if (
            bone is not None
            and (fold_id := bone.get(BONE_KEY, followed_fold(bone.name))) is not None
        ):
            found[child] = fold_id
    return found


def hang(child: Any, rig: Any, bone: str) -> None:
    """Move a child of the folded object to a bone. With the folds open, it is where it was."""
    inverse = np.linalg.solve(_tail(rig, bone), np.array(child.matrix_parent_inverse))
    child.parent, child.parent_type, child.parent_bone = rig, "BONE", bone
    child.matrix_parent_inverse = Matrix(inverse.tolist())


def release(child: Any, obj: Any, motion: Floats | None = None) -> None:
    """Give it back to the object: as with the folds open, or moved from there in its space."""
    inverse = _tail(child.parent, child.parent_bone) @ np.array(child.matrix_parent_inverse)
    child.parent_bone, child.parent_type, child.parent = "", "OBJECT", obj
    child.matrix_parent_inverse = Matrix((inverse if motion is None else motion @ inverse).tolist())


def shift_at_rest(child: Any, motion: Floats) -> None:
    """Move it by a matrix in the folded object's space, whether it is on a bone or the object."""
    space = _tail(child.parent, child.parent_bone) if child.parent_type == "BONE" else np.eye(4)
    inverse = np.linalg.solve(space, motion @ space @ np.array(child.matrix_parent_inverse))
    child.matrix_parent_inverse = Matrix(inverse.tolist())


def _tail(rig: Any, name: str) -> Floats:
    """The space of a bone's children at rest, in the folded object's space."""
    bone = rig.data.bones[name]
    along = Matrix.Translation((0, bone.length, 0))
    return offset_of(rig) @ np.array(bone.matrix_local) @ np.array(along)
