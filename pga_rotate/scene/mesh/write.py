"""Writes a turn into a mesh: positions, shape keys and custom normals."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bmesh
import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import Floats, Indices
from ...errors import HingeError
from ...hinge.boundary import Cut
from ...hinge.swing import Swing
from ...mesh import mapped
from ..compat import free_normals_domain, has_encoded_normals, tag_positions_changed
from ..context import object_mode
from .normals import (
    carry_normals,
    corner_normals,
    encode_normals,
    give_strips_normals,
    normal_store,
    turning_normals,
)
from .read import edit_bmesh, editor_of, mesh_of
from .stores import ArrayStore, BMeshStore, Store, attribute_store
from .topology import write_cut


@dataclass(frozen=True, eq=False)
class Change:
    """New vectors for some of a store's elements."""

    store: Store
    indices: Indices
    old: Floats
    new: Floats


def check_writable(obj: Object) -> None:
    mesh = mesh_of(obj)
    if mesh.library is not None or mesh.override_library is not None:
        raise HingeError(
            f'The mesh of "{obj.name}" is linked from a library. Make it local, or edit it in its '
            "own file."
        )
    if obj.mode == "SCULPT" and obj.use_dynamic_topology_sculpting:
        raise HingeError("Dynamic topology is on. Switch to Object or Edit Mode first.")
    key = editor_of(obj).active_shape_key if mesh.is_editmode else None
    if key is not None and key.lock_shape:
        raise HingeError(f'The shape key "{key.name}" is locked. Unlock it, or pick another.')


def local_matrix(swing: Swing, angle: float) -> Floats:
    """Give the turn as the object's own space sees it, which is not rigid under an uneven scale."""
    matrix = swing.mesh.matrix
    return np.linalg.solve(matrix, swing.motor(angle).as_matrix() @ matrix)


def write_turn(obj: Object, swing: Swing, angle: float, cut: Cut | None, undo: ExitStack) -> None:
    """Write a turn into the mesh. Before each write, what takes it back goes onto `undo`."""
    if angle == 0 and cut is None:
        return
    mesh = mesh_of(obj)
    only_key = (mesh.is_editmode and mesh.shape_keys and editor_of(obj).active_shape_key_index) or 0
    # Encoded normals follow the surface by themselves, unless it is sheared or cut.
    encode = has_encoded_normals(mesh) and (
        cut is not None or not (only_key or _is_rigid(swing, angle))
    )
    if cut is None and not encode:
        undo.callback(refresh, mesh)
        for change in _changes(mesh, swing, angle, None, only_key):
            undo.callback(change.store.set, change.indices, change.old)
            change.store.set(change.indices, change.new)
        refresh(mesh, triangles=mesh.is_editmode and bool(swing.stretching_faces.any()))
        return

    with object_mode(obj):
        back_up(obj, undo)
        normals = corner_normals(mesh) if encode else None
        if cut is not None:
            write_cut(mesh, swing.mesh, cut)
        for change in _changes(mesh, swing, angle, cut, only_key):
            change.store.set(change.indices, change.new)
        refresh(mesh)
        if cut is not None:
            give_strips_normals(mesh, swing)
        if normals is not None:
            encode_normals(mesh, swing, local_matrix(swing, 0.0 if only_key else angle), normals)


def _is_rigid(swing: Swing, angle: float) -> bool:
    linear = local_matrix(swing, angle)[:3, :3]
    return np.allclose(linear.T @ linear, np.eye(3), atol=1e-5)


def back_up(obj: Object, undo: ExitStack) -> None:
    """Outside Edit Mode, put the whole mesh as it is now onto `undo`."""
    backup = bmesh.new()  # Python frees it along with `undo`
    backup.from_mesh(mesh_of(obj), use_shape_key=True)
    undo.callback(_restore, obj, backup)


def refresh(mesh: Mesh, triangles: bool = True) -> None:
    """Bring normals and triangles up to date with the positions."""
    if mesh.is_editmode:
        bmesh.from_edit_mesh(mesh).normal_update()
        bmesh.update_edit_mesh(mesh, loop_triangles=triangles, destructive=False)
    else:
        tag_positions_changed(mesh)


def _changes(
    mesh: Mesh, swing: Swing, angle: float, cut: Cut | None, only_key: int
) -> list[Change]:
    """List the writes that make a turn.

    `only_key` is the one shape key to change, or 0 for the basis and all others.
    """
    stages = [(swing.moved, local_matrix(swing, angle))] if angle else []
    if cut is not None and cut.rings.size:
        step = angle / (len(cut.rings) + 1)
        stages += [(ring, local_matrix(swing, step * n)) for n, ring in enumerate(cut.rings, 1)]
    if not stages:
        return []
    vertices = np.concatenate([indices for indices, _ in stages])
    bounds = np.cumsum([len(indices) for indices, _ in stages])[:-1]

    def staged(store: Store, carry: Any, old: Floats | None = None) -> Change:
        old = store.get(vertices) if old is None else old
        parts = zip(stages, np.split(old, bounds), strict=True)
        new = np.concatenate([carry(matrix, part) for (_, matrix), part in parts])
        return Change(store, vertices, old, new)

    def whole(store: Store, indices: Indices, carry: Any) -> Change:
        old = store.get(indices)
        return Change(store, indices, old, carry(stages[0][1], old))

    positions, keys = _position_stores(mesh)
    if only_key and not mesh.is_editmode:
        own = staged(keys[only_key], mapped)
        followers = [keys[index] for index in _keys_built_on(mesh, only_key)]
        shift = own.new - own.old
        olds = [(key, key.get(vertices)) for key in followers]
        return [own, *(Change(key, vertices, old, old + shift) for key, old in olds)]
    changes = [
        staged(positions, mapped, swing.mesh.positions.take(vertices, 0) if cut is None else None)
    ]
    if only_key:
        return changes
    for key in keys:
        changes.append(staged(key, mapped))
        pivots = np.flatnonzero(swing.pivoting)
        offset = (key.get(pivots) != keys[0].get(pivots)).any(axis=1)
        changes.append(whole(key, pivots[offset], mapped))
    if (domain := free_normals_domain(mesh)) is not None:
        store = normal_store(mesh, domain)
        if domain == "POINT":
            changes.append(staged(store, carry_normals))
        changes.append(whole(store, np.flatnonzero(turning_normals(swing, domain)), carry_normals))
    return changes


def _keys_built_on(mesh: Any, index: int) -> list[int]:
    """Return the shape keys that Blender shifts along with this one on leaving Edit Mode."""
    blocks, found = mesh.shape_keys.key_blocks, [index]
    for base in found if mesh.shape_keys.use_relative else ():
        above = (i for i, key in enumerate(blocks) if key.relative_key == blocks[base])
        found += [i for i in above if i not in found]
    return found[1:]


def _position_stores(mesh: Mesh) -> tuple[Store, list[Store]]:
    """Return the positions, and each shape key with the basis first."""
    if not mesh.is_editmode:
        blocks: Any = mesh.shape_keys.key_blocks if mesh.shape_keys else []
        return attribute_store(mesh, "position"), [ArrayStore(key.points, "co") for key in blocks]

    # On leaving Edit Mode, Blender adds to each key how far the vertex is from the basis's layer.
    # Turning that layer too leaves nothing to add. A layer's name lags behind a renamed key's.
    def layer(index: int) -> Store:
        return BMeshStore(mesh, lambda bm: (bm.verts, bm.verts.layers.shape[index]))

    count = len(edit_bmesh(mesh).verts.layers.shape) if mesh.shape_keys else 0
    return BMeshStore(mesh, lambda bm: (bm.verts, None)), [layer(index) for index in range(count)]


def _restore(obj: Object, backup: Any) -> None:
    with object_mode(obj):
        backup.to_mesh(mesh_of(obj))
        mesh_of(obj).update()
