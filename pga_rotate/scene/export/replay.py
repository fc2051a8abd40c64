"""Decides how a file replays a filmed mesh: by its own shape keys, by bones, or pose by pose."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, norm
from ...mesh import ROUNDING, MeshArrays
from .baking import Joint
from .sampling import Film
from .shots import Shot
from .skinning import Target, Track, fitted_joints


@dataclass(frozen=True, eq=False)
class Morph:
    name: str
    offsets: Floats
    """How far it moves each vertex."""
    values: Floats
    """Its value at each frame."""


@dataclass(eq=False)
class Replay:
    """A mesh, with the bones and shape keys that play its motion, in the stand-in's space."""

    positions: Floats
    normals: Floats
    morphs: list[Morph]
    joints: list[Joint] = field(default_factory=list)
    bones: Indices | None = None
    """For each corner, its place among the joints."""
    pose_by_pose: bool = False


def plan_replay(
    film: Film, into: Floats, key_names: list[str], joints: list[Joint] | None, guesses: Indices
) -> Replay:
    """into: (T, 4, 4), from the object's space to the stand-in's.

    joints: the bones that there are, or None where the mesh can't be given bones.
    guesses: for each corner, the joint to try first.
    """
    shots: Any = film.shots
    firsts, places = _distinct_frames(np.array(shots.order), into)
    taken = [shots.distinct[shots.order[frame]] for frame in firsts]
    bound, bind = taken[places[film.bind]], into[film.bind]
    shown = _track(taken, into[firsts])
    values = np.array(shots.values)
    morphs = [
        Morph(key_names[place], offsets @ bind[:3, :3].T, values[:, place])
        for place, offsets in film.keys.items()
    ]
    positions = bound.mesh.positions @ bind[:3, :3].T + bind[:3, 3]
    basis = positions - sum(morph.values[film.bind] * morph.offsets for morph in morphs)
    normals = shown.normals[places[film.bind]].copy()
    if len(taken) == 1 or not len(normals):
        return Replay(basis, normals, morphs)

    corners = bound.mesh.corners
    morphed = np.broadcast_to(positions[corners].astype(np.float32), shown.positions.shape)
    for morph in [morph for morph in morphs if np.ptp(morph.values)]:
        change = (morph.values[firsts] - morph.values[film.bind]).astype(np.float32)
        morphed = morphed + change[:, None, None] * morph.offsets[corners].astype(np.float32)
    rest = Track(morphed, np.broadcast_to(normals, shown.normals.shape))
    shown.normals[:, ~normals.any(axis=1)] = 0
    if any(np.ptp(morph.values) for morph in morphs):
        rest = _with_morphed_normals(rest, shown, bound.mesh)
    reach = np.abs(film.worlds[:, :3, 3]).max() / max(norm(film.worlds[:, :3, 0]).max(), 1e-30)
    tolerance = 3e-5 * np.ptp(positions, axis=0).max() + 4 * ROUNDING * reach
    if all(norm(a - b).max() <= tolerance for a, b in zip(morphed, shown.positions, strict=True)):
        return Replay(basis, normals, morphs)
    if joints:
        areas = np.repeat(bound.areas, bound.mesh.face_sizes)
        motions = np.stack([joint.motion[firsts] for joint in joints], axis=1)
        fit = Target(rest, shown, bound.mesh.face_starts, tolerance).fit(motions, guesses, areas)
        if fit is not None:
            fitted = fitted_joints(fit, places, joints, guesses, corners, positions)
            return Replay(basis, normals, morphs, [*joints, *fitted], fit.bones)
    poses: list[Morph] = []
    for place, points in enumerate(shown.positions):
        if place != places[film.bind]:
            offsets = np.zeros_like(positions)
            offsets[corners] = points - positions[corners]
            poses.append(Morph(f"Pose {len(poses) + 1}", offsets, (places == place) * 1.0))
    return Replay(positions, normals, poses, pose_by_pose=True)


def _distinct_frames(shots: Indices, into: Floats) -> tuple[Indices, Indices]:
    """Return the first frame of each pose, and each frame's pose."""
    steady = np.allclose(into, into[0], rtol=0, atol=1e-5 * np.abs(into[0, :3]).max())
    keys = shots if steady else np.arange(len(shots))
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, places


def _track(shots: list[Shot], matrices: Floats) -> Track:
    positions, normals = np.empty((2, len(shots), len(shots[0].normals), 3), np.float32)
    for place, (shot, matrix) in enumerate(zip(shots, matrices, strict=True)):
        positions[place] = shot.points @ matrix[:3, :3].T + matrix[:3, 3]
        turned = shot.normals @ np.linalg.pinv(matrix[:3, :3])
        normals[place] = turned / np.maximum(norm(turned), 1e-30)[:, None]
        normals[place, np.repeat(shot.collapsed, shot.mesh.face_sizes)] = 0
    return Track(positions, normals)


def _with_morphed_normals(rest: Track, shown: Track, mesh: MeshArrays) -> Track:
    """Where shape keys tilt a face, give both tracks its own normal in place of its corners'."""

    def flat(track: Track) -> Floats:
        firsts = np.repeat(mesh.face_starts[:-1], mesh.face_sizes)
        spokes = track.positions - track.positions[:, firsts]
        fans = np.cross(spokes, spokes[:, mesh.following])
        sums = np.add.reduceat(fans, mesh.face_starts[:-1], axis=1)
        return np.repeat(sums / np.maximum(norm(sums), 1e-30)[..., None], mesh.face_sizes, axis=1)

    own = flat(rest)
    tilting = (np.ptp(own, axis=0).max(axis=1) > 1e-3)[:, None] & shown.normals.any(-1)[..., None]
    shown.normals[tilting[..., 0]] = flat(shown)[tilting[..., 0]]
    return Track(rest.positions, np.where(tilting, own, rest.normals))
