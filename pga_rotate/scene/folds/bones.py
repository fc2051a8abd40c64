"""An armature's bones, the drivers of its followers, and the objects that its bones carry."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats, norm, unit
from ...mesh import ROUNDING, mapped
from ...sheet.skeleton import Skeleton
from ...sheet.tree import PanelTree
from ..context import passing_scene
from ..mesh.attributes import get_array
from ..rig.keys import Channel, Y
from ..rig.mount import offset_of
from .record import Entry

BONE_KEY = "pga_rotate_fold"
"""On each fold's own bone its id, and 0 on the base."""
_FOLLOWERS = "Followers"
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
        counts: dict[int, Iterator[int]] = defaultdict(count)
        own = [ids[follower.fold] for follower in self.skeleton.followers]
        followers = [f"Fold Follower {fold_id}.{next(counts[fold_id])}" for fold_id in own]
        return [*(entry.bone for entry in self.entries), *followers, self.base]

    @cached_property
    def parents(self) -> list[str | None]:
        own = self.skeleton.carriers[self.tree.parents].tolist()
        own += [follower.parent for follower in self.skeleton.followers]
        return [*(self.names[parent] for parent in own), None]

    @cached_property
    def frames(self) -> Floats:
        """(followers, 4, 4): where each follower rests in the rig's space."""
        frames = np.reshape([follower.frame for follower in self.skeleton.followers], (-1, 4, 4))
        frames = self.from_world @ frames
        frames[:, :3, :3] /= norm(frames[:, None, None, :3, 0])
        return frames

    @cached_property
    def from_world(self) -> Floats:
        return np.linalg.inv(self.tree.surface.mesh.matrix @ self.offset)


def followed_fold(name: str) -> int | None:
    """The id of the fold that a follower of this name belongs to, or None for any other name."""
    return int(match[1]) if (match := _FOLLOWER.fullmatch(name)) else None


def is_follower_path(path: str) -> bool:
    return bool(_FOLLOWER.search(path))


@contextmanager
def editing(armature: Any) -> Iterator[None]:
    """Put an armature in Edit Mode, where alone its bones can be made or moved."""
    with passing_scene(obj := bpy.data.objects.new(".pga_rotate", armature)):
        bpy.ops.object.editmode_toggle()
        try:
            yield
        finally:
            obj.hide_viewport = True  # so that Blender doesn't work out its pose
            bpy.ops.object.editmode_toggle()


def follow_renames(rig: Any) -> None:
    """Point the followers' drivers at their renamed bones.

    Blender renames a driver's bone, but not in a data path that ends in an index.
    """
    curves = rig.animation_data.drivers if rig.animation_data else []
    for curve in curves:
        if is_follower_path(curve.data_path):
            targets = [variable.targets[0] for variable in curve.driver.variables]
            if sum(_aim(rig, target) for target in targets):
                curve.driver.is_valid = True


def _aim(rig: Any, target: Any) -> bool:
    """Point the target at the angle of its bone. Returns whether that changed it."""
    path = f"{Channel(rig, target.bone_target).path}[{Y}]"
    if changed := bool(target.bone_target) and target.data_path != path:
        target.data_path = path
    return changed


def write_bones(rig: Any, bones: Bones, renew: bool) -> None:
    """Add, move and remove bones and their drivers until the rig has these. Others are left alone.

    Without `renew`, the bones of the folds themselves are taken to be right.
    """
    armature, ids, wanted = rig.data, {0, *(entry.id for entry in bones.entries)}, set(bones.names)
    present = dict(armature.bones.items())
    spare = [
        name
        for name in present.keys() - wanted
        if present[name].get(BONE_KEY, 0) not in ids or followed_fold(name) is not None
    ]
    fresh = [name for name in bones.names if renew or name not in present]
    moved = {*fresh, *_moved_followers(armature, present, bones)}
    for name in spare:
        Channel(rig, name).remove_keys()
    if spare or moved:
        with editing(armature):
            _edit_bones(armature, bones, spare, moved)
    if rig.pose is None or (fresh and fresh[-1] not in rig.pose.bones):
        rig.data = armature  # This makes Blender build the pose.
    for bone in map(rig.pose.bones.get, fresh):
        bone.rotation_mode = "XYZ"
        bone.lock_location = bone.lock_scale = (True, True, True)
        bone.lock_rotation = (True, not bone.bone.get(BONE_KEY), True)
    _drive_followers(rig, bones, renew)


def _moved_followers(armature: Any, present: dict[str, Any], bones: Bones) -> list[str]:
    """List the followers that rest elsewhere than they should, or on another bone."""
    own = slice(len(bones.entries), -1)
    places = {name: place for place, name in enumerate(present)}
    rests = get_array(armature.bones, "matrix_local", 16, np.float32).reshape(-1, 4, 4)
    rests = np.concatenate((rests.swapaxes(1, 2), np.full((1, 4, 4), np.nan)))
    off = np.abs(rests[[places.get(name, -1) for name in bones.names[own]]] - bones.frames)
    reach = np.abs(bones.frames[:, :3, 3]).max(initial=0.0)
    still = (off[..., :3].max(axis=(1, 2)) < 1e-4) & (
        off[..., 3].max(axis=1) <= 4 * ROUNDING * reach
    )
    rows = zip(bones.names[own], bones.parents[own], still.tolist(), strict=True)
    return [
        name
        for name, parent, same in rows
        if not same or present[name].parent != present.get(parent or "")
    ]


def _edit_bones(armature: Any, bones: Bones, spare: list[str], moved: set[str]) -> None:
    made, count = dict(armature.edit_bones.items()), len(bones.entries)
    for name in spare:
        armature.edit_bones.remove(made.pop(name))
    made |= {name: armature.edit_bones.new(name) for name in bones.names if name not in made}
    ends = mapped(np.linalg.inv(bones.offset), bones.tree.ends)
    if (hidden := armature.collections.get(_FOLLOWERS)) is None:
        hidden = armature.collections.new(_FOLLOWERS)
        hidden.is_visible = False
    chosen = [place for place, name in enumerate(bones.names) if name in moved]
    for place in chosen:  # Blender refuses a parent that is still the bone's child.
        made[bones.names[place]].parent = None
    for place in chosen:
        bone = made[bones.names[place]]
        if bone.name == bones.base:
            bone.head, bone.tail = ends[0, 0], ends[0, 0] + _base_run(ends[:, 1] - ends[:, 0]) / 4
            bone.roll, bone[BONE_KEY] = 0, 0
            hidden.assign(bone)  # Other folds may carry that hinge off, and leave it in the air.
        elif place < count:
            (bone.head, bone.tail), bone.roll = ends[place], 0
            bone[BONE_KEY] = bones.entries[place].id
        else:
            span = ends[bones.skeleton.followers[place - count].fold]
            bone.head, bone.tail = (0, 0, 0), (0, norm(span[1] - span[0]), 0)
            bone.matrix = Matrix(bones.frames[place - count].tolist())
            hidden.assign(bone)
        bone.parent, bone.use_deform = made.get(bones.parents[place]), True


def _drive_followers(rig: Any, bones: Bones, renew: bool) -> None:
    scale, wanted = float(norm(bones.from_world[:3, 0])), {}
    for name, follower in zip(
        bones.names[len(bones.entries) :], bones.skeleton.followers, strict=False
    ):
        for (channel, index), formula in follower.channels.items():
            formula = f"{scale:.9g}*({formula})" if channel == "location" else formula
            wanted[f'pose.bones["{name}"].{channel}', index] = name, follower, formula
    drivers = rig.animation_data.drivers if rig.animation_data else []
    for curve in list(drivers):
        key = curve.data_path, curve.array_index
        if not renew and key in wanted and wanted[key][2] == curve.driver.expression:
            del wanted[key]
        elif is_follower_path(key[0]):
            drivers.remove(curve)
    for (path, index), (name, follower, formula) in wanted.items():
        rig.pose.bones[name].matrix_basis = Matrix()
        curve = rig.driver_add(path, index)
        # A new driver has keys at 0 and 1, and Blender snaps to them from 0.0001 away.
        curve.keyframe_points.clear()
        for place, fold in enumerate(follower.angles):
            if re.search(rf"\ba{place}\b", formula):
                variable = curve.driver.variables.new()
                variable.name, variable.targets[0].id = f"a{place}", rig
                variable.targets[0].bone_target = bones.names[fold]
                _aim(rig, variable.targets[0])
        curve.driver.expression = formula


def carried_children(rig: Any) -> dict[Any, int]:
    """Return each child of one of our bones, with the id of its fold or 0."""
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
    inverse = np.linalg.solve(tail_space(rig, bone), np.array(child.matrix_parent_inverse))
    child.parent, child.parent_type, child.parent_bone = rig, "BONE", bone
    child.matrix_parent_inverse = Matrix(inverse.tolist())


def release(child: Any, obj: Any, motion: Floats | None = None) -> None:
    """Give it back to the object: as with the folds open, or moved from there in its space."""
    inverse = tail_space(child.parent, child.parent_bone) @ np.array(child.matrix_parent_inverse)
    child.parent_bone, child.parent_type, child.parent = "", "OBJECT", obj
    child.matrix_parent_inverse = Matrix((inverse if motion is None else motion @ inverse).tolist())


def shift_at_rest(child: Any, motion: Floats) -> None:
    """Move it by a matrix in the folded object's space, whether it is on a bone or the object."""
    space = (
        tail_space(child.parent, child.parent_bone) if child.parent_type == "BONE" else np.eye(4)
    )
    inverse = np.linalg.solve(space, motion @ space @ np.array(child.matrix_parent_inverse))
    child.matrix_parent_inverse = Matrix(inverse.tolist())


def tail_space(rig: Any, name: str) -> Floats:
    """Return the space of a bone's children at rest, in the folded object's space."""
    bone = rig.data.bones[name]
    along = Matrix.Translation((0, bone.length, 0))
    return offset_of(rig) @ np.array(bone.matrix_local) @ np.array(along)


def _base_run(runs: Floats) -> Floats:
    """Point the base bone along the first hinge, which keeps FBX's Euler angles clear of a lock.

    Blender skews a bone that points nearly against its parent. If one would, point across them all.
    """
    against = norm(unit(runs) + unit(runs[0]))
    if not ((against > 1e-7) & (against < 0.2)).any():
        return runs[0]
    return np.linalg.eigh(runs.T @ runs)[1][:, 0] * norm(runs[0])
