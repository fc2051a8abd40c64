"""Finds rigid bones that replay a filmed mesh, one bone for each face corner.

Nothing here knows which modifiers made the motion. A corner takes any bone that gives it the right
place and the right normal in every pose. For a corner that none does, a bone is fitted to its face.
So a mirrored panel costs one bone, and so does a corner that slides, as inside a thick crease.

Places come first. Then the corner that is shaded worst gets the next bone, so that a model which
has to make do with `MOST_JOINTS` keeps its shape, and is shaded as nearly right as that allows.

So a crease stays shut between two frames too, where a player blends each bone's own keys.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, best_turn, cross, dot, norm
from ..rig.values import unique_name
from .baking import Joint

MOST_FITTED_BONES = 1000
MOST_JOINTS = 254
"""In one skin, for the viewers that take fewest."""
_TRIAL = 100
_NEAR_NORMAL = math.cos(math.radians(12))  # just over half the step between the faces of a round
_SPECKS = 0.002  # the share of a surface that may be shaded worse than that
_UNPLACED = -2.0
_SAME_NORMAL = math.cos(math.radians(0.5))
_BLOCK = 1_000_000  # corners times poses, compared at once


@dataclass(frozen=True, eq=False)
class Track:
    """The positions and normals of the face corners at each frame, as (T, C, 3).

    A zero normal matches any.
    """

    positions: Any
    normals: Any


@dataclass(frozen=True, eq=False)
class Fit:
    bones: Indices
    """For each corner: one of the given bones or, counting on from them, of the fitted ones."""
    motions: Floats
    """(T, F, 4, 4), of the fitted bones."""
    seeds: Indices
    """The corner that each was fitted for."""


@dataclass(frozen=True, eq=False)
class Target:
    """What skinning should turn `bound` into: the mesh as bound, with each pose's shape keys."""

    bound: Track
    shown: Track
    face_starts: Indices
    tolerance: float

    def fit(self, motions: Floats, guesses: Indices, areas: Floats) -> Fit | None:
        """Find a bone for each corner, or return None if that would take too many.

        motions: (T, B, 4, 4), rigid, of the bones that there are.
        guesses: the bone to try first for each corner.
        areas: that of each corner's face.
        """
        bones, given = np.full(len(guesses), -1), motions.shape[1]
        shading = np.full(len(guesses), _UNPLACED)

        def offer(bone: int, motion: Floats, corners: Indices) -> None:
            corners, better = self._shaded(motion, corners, shading[corners] + 1e-6)
            bones[corners], shading[corners] = bone, better

        for bone in np.unique(guesses).tolist():
            offer(bone, motions[:, bone], np.flatnonzero(guesses == bone))
        left = np.argsort(-areas, kind="stable")
        for bone in range(given):
            offer(bone, motions[:, bone], left := left[shading[left] < _SAME_NORMAL])
        fitted: list[Floats] = []
        seeds = []
        while len(left := left[shading[left] < _SAME_NORMAL]):
            seed = left[shading[left].argmin()]
            poor = left[shading[left] < _NEAR_NORMAL]
            passes = shading[seed] > _UNPLACED and areas[poor].sum() <= _SPECKS * areas.sum()
            if passes and given + len(fitted) >= MOST_JOINTS:
                break
            gain = np.count_nonzero(bones >= given) / _TRIAL if len(fitted) == _TRIAL else math.inf
            hopeless = len(poor) > 2 * gain * MOST_FITTED_BONES
            if hopeless or len(fitted) == MOST_FITTED_BONES:  # as on a subdivided surface
                return None
            fitted.append(self._motion_of(seed, left))
            seeds.append(seed)
            bones[seed], shading[seed] = given + len(fitted) - 1, 1.0
            offer(bones[seed], fitted[-1], left)
        stacked = np.stack(fitted, axis=1) if fitted else motions[:, :0]
        return Fit(bones, stacked, np.array(seeds, np.intp))

    def _followers(self, motion: Floats, corners: Indices, slack: float = 1.0) -> Indices:
        """Keep those of the corners that this motion moves rightly, and shades rightly."""
        return self._shaded(motion, corners, np.full(len(corners), _SAME_NORMAL), slack)[0]

    def _shaded(
        self, motion: Floats, corners: Indices, least: Floats, slack: float = 1.0
    ) -> tuple[Indices, Floats]:
        """Find the corners that move so, and the cosine of each one's worst error in its normal.

        Those whose cosine is below `least` are left out. Few poses are read while many are left.
        """
        poses, worst = np.random.default_rng(0).permutation(len(motion)), np.ones(len(corners))
        done = 0
        while done < len(poses) and len(corners):
            count = min(max(_BLOCK // len(corners), 1), 3 * done + 1)
            at, done = poses[done : done + count, None], done + count
            turn = motion[at[:, 0], :3, :3].transpose(0, 2, 1)
            placed = self.bound.positions[at, corners] @ turn + motion[at, :3, 3]
            near = norm(placed - self.shown.positions[at, corners]) <= slack * self.tolerance
            wanted = self.shown.normals[at, corners]
            cosines = dot(self.bound.normals[at, corners] @ turn, wanted)
            worst = np.minimum(worst, np.where(wanted.any(axis=-1), cosines, 1).min(axis=0))
            kept = near.all(axis=0) & (worst >= least)
            corners, least, worst = corners[kept], least[kept], worst[kept]
        return corners, worst

    def _motion_of(self, corner: int, left: Indices) -> Floats:
        face = np.searchsorted(self.face_starts, corner, "right") - 1
        own = np.arange(*self.face_starts[face : face + 2])
        motion = self._nearest_rigid(own)
        # A small face's motion is too coarse for the whole of its panel, so that is fitted too.
        panel = self._followers(motion, left, slack=30)
        if len(panel) > len(own):
            wider = self._nearest_rigid(panel[:: len(panel) // 500 + 1])
            if len(self._followers(wider, panel)) > len(self._followers(motion, panel)):
                motion = wider
        if len(self._followers(motion, np.array([corner]))):
            return motion
        turn = motion[:, :3, :3]
        has = np.einsum("tij,tj->ti", turn, self.bound.normals[:, corner])
        turn = _shortest_turn(has, self.shown.normals[:, corner]) @ turn
        return _motion(turn, self.bound.positions[:, corner], self.shown.positions[:, corner])

    def _nearest_rigid(self, corners: Indices) -> Floats:
        """Return the rigid motion that fits these corners best, for all poses at once."""
        start, end = (
            track.positions[:, corners].astype(np.float64) for track in (self.bound, self.shown)
        )
        origin, target = start.mean(axis=1), end.mean(axis=1)
        spread = np.einsum("tci,tcj->tij", end - target[:, None], start - origin[:, None])
        return _motion(best_turn(spread), origin, target)


def _motion(turn: Floats, start: Floats, end: Floats) -> Floats:
    motion = np.tile(np.eye(4), (len(turn), 1, 1))
    motion[:, :3, :3] = turn
    motion[:, :3, 3] = end - np.einsum("tij,tj->ti", turn, start)
    return motion


def _shortest_turn(start: Floats, end: Floats) -> Floats:
    """Return the turn from one unit vector to another, made as two reflections.

    No turn where either is zero.
    """
    lacking = (norm(start) * norm(end) == 0)[:, None]
    start, end = np.where(lacking, (0, 0, 1), start), np.where(lacking, (0, 0, 1), end)
    half = start + end
    across = cross(start, np.eye(3)[np.abs(start).argmin(axis=-1)])
    half = np.where(norm(half)[:, None] < 1e-4, across, half)

    def mirror(normal: Floats) -> Floats:
        return np.eye(3) - 2 * np.einsum("ti,tj,t->tij", normal, normal, 1 / dot(normal, normal))

    return mirror(half) @ mirror(start)


def fitted_joints(
    fit: Fit,
    places: Indices,
    given: list[Joint],
    guesses: Indices,
    corners: Indices,
    positions: Floats,
) -> list[Joint]:
    """Make a joint of each bone of a fit.

    `places` has each frame's pose. A bone that touches no other hangs on its guess.
    """
    names = dict.fromkeys(joint.name for joint in given)
    for place in range(len(fit.seeds)):
        names[unique_name(f"Surface {place + 1}", names)] = None
    listed, shared = list(names), _shared_vertices(corners, fit.bones)
    waiting = [
        (0, len(given) + place, int(guesses[seed]), int(corners[seed]))
        for place, seed in enumerate(fit.seeds)
    ]

    def offer(parent: int) -> None:
        for bone, vertices in shared[parent].items():
            heapq.heappush(waiting, (-len(vertices), bone, parent, vertices[0]))

    for bone in range(len(given)):
        offer(bone)
    length, fitted = min(joint.length for joint in given) / 4, {}
    while waiting:
        _, bone, parent, vertex = heapq.heappop(waiting)
        if bone >= len(given) and bone not in fitted:
            rest, motion = np.eye(4), fit.motions[places, bone - len(given)]
            rest[:3, 3] = positions[vertex]
            fitted[bone] = Joint(listed[bone], listed[parent], rest, length, motion)
            offer(bone)
    return [fitted[bone] for bone in sorted(fitted)]


def _shared_vertices(corners: Indices, bones: Indices) -> dict[int, dict[int, list[int]]]:
    """Return, for each pair of bones, the vertices that have corners of both."""
    pairs = np.unique(np.column_stack((corners, bones)), axis=0)
    pairs = pairs[np.bincount(pairs[:, 0])[pairs[:, 0]] > 1]
    shared: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for rows in np.split(pairs, np.flatnonzero(np.diff(pairs[:, 0])) + 1):
        for one, other in permutations(rows[:, 1].tolist(), 2):
            shared[one][other].append(int(rows[0, 0]))
    return shared
