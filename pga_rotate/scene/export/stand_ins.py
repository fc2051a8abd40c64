"""Makes a stand-in for each object: no modifier, constraint or driver, only a mesh and keys."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Floats, Indices
from ...mesh import MeshArrays
from ...options import RIG_KEY
from ..compat import FREE_NORMALS, take_copy_of_action
from ..folds.bones import BONE_KEY
from ..folds.marks import read_marks
from ..folds.rig import rig_of
from ..joints.chain import lineage
from ..mesh.attributes import LAYOUTS, get_attribute, set_array, set_attribute
from ..mesh.normals import corner_normals
from ..mesh.read import arrays_of
from ..rig.mount import evened, offset_of
from .baking import (
    Joint,
    bake_transform,
    bake_value,
    is_sheared,
    is_solid,
    is_still,
    joints_of,
    nearest_of,
    new_armature,
    tail_frames,
)
from .borrowed import borrow_name
from .cast import moving_members, own_armature
from .replay import Replay, plan_replay
from .sampling import Film, Films, is_plain
from .shots import shape_keys


def split_by_bone(source: Any, bones: Indices) -> tuple[Any, Indices, Indices]:
    """Return a copy whose vertices each have corners of one bone, and their sources and bones."""
    arrays, count = arrays_of(source, np.eye(4)), int(bones.max()) + 1
    pairs, corners = np.unique(arrays.corners.astype(np.int64) * count + bones, return_inverse=True)
    origins = pairs // count
    mesh: Any = bpy.data.meshes.new(".pga_rotate")
    mesh.vertices.add(len(pairs))
    mesh.loops.add(len(corners))
    mesh.polygons.add(len(arrays.face_sizes))
    set_array(mesh.polygons, "loop_start", arrays.face_starts[:-1].astype(np.int32))
    set_array(mesh.loops, "vertex_index", corners.astype(np.int32))
    mesh.update(calc_edges=True)
    edges = np.zeros(len(mesh.edges), np.intp)
    edges[_corner_edges(mesh)] = _corner_edges(source)
    rows: dict[str, Any] = {
        "POINT": origins,
        "EDGE": edges,
        "FACE": slice(None),
        "CORNER": slice(None),
    }
    for old in source.attributes:
        if old.name[0] != "." and old.name != FREE_NORMALS and old.data_type in LAYOUTS:
            new = mesh.attributes.get(old.name)
            new = new or mesh.attributes.new(old.name, old.data_type, old.domain)
            set_attribute(new, get_attribute(old)[rows[old.domain]])
    for material in source.materials:
        mesh.materials.append(material)
    _choose_as(mesh, source)
    return mesh, origins, pairs % count


def _corner_edges(mesh: Any) -> Indices:
    return get_attribute(mesh.attributes[".corner_edge"])


def _choose_as(mesh: Any, source: Any) -> None:
    for layer in source.uv_layers:
        if layer.active:
            mesh.uv_layers[layer.name].active = True
        if layer.active_render:
            mesh.uv_layers[layer.name].active_render = True
    for choice in ("active_color_name", "default_color_name"):
        if name := getattr(source.attributes, choice):
            setattr(mesh.attributes, choice, name)


def shape(mesh: Any, positions: Floats, normals: Floats, mirrored: bool) -> None:
    """Give a mesh these positions and normals.

    A mirrored mesh has its faces turned over, so that their fronts stay outside.
    """
    for name in [a.name for a in mesh.attributes if a.name.lstrip(".").startswith("pga_")]:
        mesh.attributes.remove(mesh.attributes[name])
    set_array(mesh.vertices, "co", positions.astype(np.float32))
    if mirrored:
        mesh.flip_normals()
        normals = normals[_turned_over(arrays_of(mesh, np.eye(4)))]
    mesh.update()
    if np.abs(corner_normals(mesh) - normals)[normals.any(axis=1)].max(initial=0) > 1e-3:
        mesh.normals_split_custom_set(normals.tolist())


def _turned_over(mesh: MeshArrays) -> Indices:
    """Return the order that the corners have once their faces are flipped.

    Blender keeps each face's first corner, and reverses the rest.
    """
    starts, sizes = (
        np.repeat(v, mesh.face_sizes) for v in (mesh.face_starts[:-1], mesh.face_sizes)
    )
    return starts + (starts - np.arange(len(starts))) % sizes


def add_weights(obj: Any, names: list[str], bones: Indices) -> None:
    order = np.argsort(bones, kind="stable")
    for vertices in np.split(order, np.flatnonzero(np.diff(bones[order])) + 1):
        obj.vertex_groups.new(name=names[bones[vertices[0]]]).add(vertices.tolist(), 1, "REPLACE")


def add_key(obj: Any, name: str, positions: Floats, times: Floats, values: Floats) -> None:
    if obj.data.shape_keys is None:
        obj.shape_key_add(name="Basis", from_mix=False)
    key = obj.shape_key_add(name=name, from_mix=False)
    set_array(key.points, "co", positions.astype(np.float32))
    bake_value(key, times, values)


@dataclass(frozen=True, eq=False)
class _Anchor:
    """What a stand-in can be parented to, and where that is at each frame."""

    obj: Any
    worlds: Floats
    bone: str = ""
    in_armature: bool = False

    def can_hold(self, worlds: Floats, is_mesh: bool, skeletal: bool) -> bool:
        """Say whether a child that moves so comes out of a file as it went in."""
        # Importers take an armature that is inside another for more of its bones.
        if (skeletal and self.in_armature) or not is_solid(self.worlds).all():
            return False
        local = np.linalg.solve(self.worlds, worlds)
        if is_sheared(local):
            return False
        # FBX importers drop the keys of an armature's meshes, and one misplaces all else on a bone.
        if is_mesh and self.obj.type == "ARMATURE":
            return is_still(local, size=np.abs(worlds[:, :3, 3]).max())
        return not self.bone


class StandIns:
    """Makes the plain objects that an exporter gets.

    `made` has each new object, with the original whose place in the scene it takes.
    """

    def __init__(self, undo: ExitStack, films: Films, objects: Sequence[Any], above: Any) -> None:
        self.made: dict[Any, Any] = {}
        self.warnings = list(films.warnings)
        self._undo, self._films = undo, films
        self._names: dict[Any, str] = {}
        self._instanced: dict[Any, list[Any]] = {}
        self._anchors: dict[tuple[Any, str], _Anchor] = {
            (obj, ""): _Anchor(obj, films.of[obj].worlds)
            for obj in above  # A parent that stays can be used as it is.
            if RIG_KEY not in obj and not any(map(_is_skeletal, lineage(obj)))
        }
        self._add(objects)

    def _add(self, objects: Sequence[Any]) -> list[Any]:
        """Return all that was made for them."""
        before = len(self.made)
        for obj in sorted(objects, key=lambda obj: len(list(lineage(obj)))):
            if self._films.of[obj].mesh is not None:
                self._add_mesh(obj, self._films.of[obj])
            else:
                self._add_other(obj, self._films.of[obj])
        standing = {original: new for new, original in list(self.made.items())[before:]}
        for original, new in standing.items():
            if (armature := own_armature(original)) is not None:
                new.modifiers.new("Armature", "ARMATURE").object = standing.get(armature, armature)
            if moving_members(original):
                self._realize(new, original)
        return list(self.made)[before:]

    def _realize(self, holder: Any, instancer: Any) -> None:
        """Give an instance's stand-in its own copy of the collection, as its children."""
        collection, holder.instance_type = instancer.instance_collection, "NONE"
        holder.instance_collection = None
        if collection in self._instanced:
            members = _copies(self._instanced[collection])
        else:
            self._anchors = {}
            members = self._instanced[collection] = self._add(moving_members(instancer))
        for new in members:
            self.made[new] = instancer
            if new.parent not in members:
                new.parent = holder
                new.matrix_parent_inverse = Matrix.Translation(-collection.instance_offset)

    def _add_other(self, obj: Any, film: Film) -> None:
        if obj.type != "ARMATURE":
            new, joints = bpy.data.objects.new(".pga_rotate", obj.data), []
            new.instance_type, new.instance_collection = obj.instance_type, obj.instance_collection
        else:
            rests = np.array([bone.bone.matrix_local for bone in obj.pose.bones]).reshape(-1, 4, 4)
            joints = joints_of(obj, rests, film.poses @ np.linalg.inv(rests))
            new = new_armature(joints, self._films.times)
        self._register(new, obj)
        self._place(new, obj, *self._space(obj, film.worlds, bool(joints)), joints, obj)

    def _add_mesh(self, obj: Any, film: Film) -> None:
        rig = rig_of(obj) if rig_of(obj) in self._films.of else None
        offset = np.eye(4) if rig is None else offset_of(rig)
        # Bones turn rigidly, and shade rightly, only where the scale is even and doesn't mirror.
        wanted = film.worlds if rig is None else evened(film.worlds)
        anchor, space = self._space(obj, wanted, rig is not None)
        into = np.broadcast_to(np.eye(4), space.shape)
        if not np.allclose(space, film.worlds, rtol=0, atol=1e-6 * np.abs(space[:, :3, :3]).max()):
            into = (np.linalg.pinv(space) @ film.worlds)[nearest_of(is_solid(film.worlds))]
        elif is_plain(obj) and rig is None and all(s.link == "DATA" for s in obj.material_slots):
            new = self._register(bpy.data.objects.new(".pga_rotate", obj.data), obj)
            self._place(new, obj, anchor, space)
            return
        joints = None if rig is None else self._fold_joints(rig, into @ offset, film.bind)
        names = [key.name for key in shape_keys(obj.data)]
        replay = plan_replay(film, into, names, joints, _guesses(rig, film.mesh))
        new = self._register(self._shaped(film, replay, np.linalg.det(into[film.bind]) < 0), obj)
        if obj.type == "MESH" and obj.data.users == 1:
            self._name(new.data, obj.data)
        else:
            new.data.name = new.name
        if replay.bones is None:
            self._place(new, obj, anchor, space)
            return
        kept = _needed(replay, rig)
        armature = self._register(new_armature(kept, self._films.times), rig)
        self._place(armature, obj, anchor, space, kept, rig)
        new.parent = new.modifiers.new("Folds", "ARMATURE").object = armature

    def _fold_joints(self, rig: Any, into: Floats, bind: int) -> list[Joint]:
        """List a rig's joints, resting as at the frame `bind`, rigid even where one stretches."""
        film = self._films.of[rig]
        poses = evened(into[:, None] @ film.poses[nearest_of(is_solid(film.worlds))], 1.0)
        scale = np.cbrt(abs(np.linalg.det(into[bind])))
        return joints_of(rig, poses[bind], poses @ np.linalg.inv(poses[bind]), scale)

    def _shaped(self, film: Film, replay: Replay, mirrored: bool) -> Any:
        mesh, bones = film.mesh, None
        origins: Indices = np.arange(len(replay.positions))
        if replay.bones is not None:
            mesh, origins, bones = split_by_bone(mesh, replay.bones)
        else:
            mesh = mesh.copy()  # The object may be in an instance too.
        if replay.pose_by_pose and film.shots is not None:
            flags = [s.sharp for s in film.shots.distinct if len(s.sharp) == len(mesh.edges)]
            sharp = mesh.attributes.get("sharp_edge")
            sharp = sharp or mesh.attributes.new("sharp_edge", "BOOLEAN", "EDGE")
            set_attribute(sharp, np.any(flags, axis=0))
        shape(mesh, replay.positions[origins], replay.normals, mirrored)
        new = bpy.data.objects.new(".pga_rotate", mesh)
        if bones is not None:
            add_weights(new, [joint.name for joint in replay.joints], bones)
        for morph in replay.morphs:
            positions = (replay.positions + morph.offsets)[origins]
            add_key(new, morph.name, positions, self._films.times, morph.values)
        return new

    def _space(self, obj: Any, worlds: Floats, skeletal: bool) -> tuple[_Anchor | None, Floats]:
        """The nearest parent under which keys can hold the object, and the world that they give.

        No file holds shear. Where that can't be avoided, it is left to the mesh.
        """
        for space in (worlds, evened(worlds)):
            for anchor in self._anchors_over(obj):
                if anchor.can_hold(space, self._films.of[obj].mesh is not None, skeletal):
                    return anchor, space
            if not is_sheared(space):
                break
        return None, space

    def _anchors_over(self, obj: Any) -> Iterator[_Anchor]:
        for below in lineage(obj):
            parent = next(iter(list(lineage(below))[1:]), None)
            bone = below.parent_bone if below.parent_type == "BONE" else ""
            keys = dict.fromkeys([(parent, bone), (parent, "")])
            yield from (self._anchors[key] for key in keys if key in self._anchors)

    def _place(
        self,
        new: Any,
        obj: Any,
        anchor: _Anchor | None,
        space: Floats,
        joints: Sequence[Joint] = (),
        rig: Any = None,
    ) -> None:
        local = space
        if anchor is not None:
            new.parent, local = anchor.obj, np.linalg.solve(anchor.worlds, space)
            new.parent_type, new.parent_bone = "BONE" if anchor.bone else "OBJECT", anchor.bone
        bake_transform(new, self._films.times, local, size=np.abs(space[:, :3, 3]).max())
        inside = bool(joints) or (anchor is not None and anchor.in_armature)
        if own_armature(obj) is None:  # glTF ignores the transform of a skinned mesh.
            self._anchors[obj, ""] = _Anchor(new, space, "", inside)
        for joint in joints:
            worlds = space @ tail_frames(new, joint)
            self._anchors[rig, joint.name] = _Anchor(new, worlds, joint.name, True)

    def _name(self, new: Any, original: Any) -> None:
        """Name a stand-in.

        The first stand-in of an original gets its name, and Blender numbers any others.
        """
        if original in self._names:
            new.name = self._names[original]
            self._undo.callback(setattr, new, "name", ".pga_rotate")
        else:
            self._names[original] = original.name
            borrow_name(self._undo, new, original)

    def _register(self, new: Any, original: Any) -> Any:
        self.made[new] = original
        self._name(new, original)
        for name, value in original.items():
            if not name.startswith("pga_") and name not in original.bl_rna.properties:
                new[name] = value
        new.hide_render, new.color = original.hide_render, original.color
        return new


def _copies(stand_ins: list[Any]) -> list[Any]:
    """Exporters confuse objects that share an action or a skinned mesh, so each gets its own."""
    copies = {old: old.copy() for old in stand_ins}
    for old, new in copies.items():
        new.parent = copies.get(old.parent)
        new.parent_type, new.parent_bone = old.parent_type, old.parent_bone
        new.matrix_parent_inverse = old.matrix_parent_inverse
        for modifier in new.modifiers:
            modifier.object = copies.get(modifier.object, modifier.object)
        keys = getattr(old.data, "shape_keys", None)
        if old.modifiers or keys or old.type == "ARMATURE":
            new.data = old.data.copy()
        for owner in (new, keys and new.data.shape_keys):
            if owner and owner.animation_data and owner.animation_data.action:
                take_copy_of_action(owner)
    return list(copies.values())


def _is_skeletal(obj: Any) -> bool:
    return obj.type == "ARMATURE" or own_armature(obj) is not None


def _guesses(rig: Any, mesh: Any) -> Indices:
    """Return, for each corner, the bone of the fold that its face is marked with."""
    bones = rig.pose.bones if rig is not None else ()
    places = {bone.bone.get(BONE_KEY): place for place, bone in enumerate(bones)}
    ids, faces = np.unique(read_marks(mesh).faces, return_inverse=True)
    guesses = np.array([places.get(each, places.get(0, 0)) for each in ids.tolist()], np.intp)
    return np.repeat(guesses[faces], arrays_of(mesh, np.eye(4)).face_sizes)


def _needed(replay: Replay, rig: Any) -> list[Joint]:
    """List the joints, without the followers that carry nothing."""
    parents = {joint.name: joint.parent for joint in replay.joints}
    wanted = [bone.name for bone in rig.data.bones if BONE_KEY in bone]
    wanted += [child.parent_bone for child in rig.children]
    if replay.bones is not None:
        wanted += [replay.joints[bone].name for bone in np.unique(replay.bones).tolist()]
    needed = set()
    for name in wanted:
        while name in parents and name not in needed:
            needed.add(name)
            name = parents[name]
    return [joint for joint in replay.joints if joint.name in needed]
