"""The cross-section of each round crease, and the bones that carry the board.

In a crease's cross-section a point is a complex number: the hinge is 0, the still panel comes in
along the real axis, and a fold by θ multiplies by exp(iθ). The crease is cut into slices. Between
open and closed each slice makes a rigid motion of that plane, which is a turn about one fixed
point. So it needs no more than a bone on that point, which turns by its share of the fold's angle.
The panel beyond is the last slice, and that is how it gets to its place in a stack.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import Line, MotorArray
from ...core.arrays import Floats, Indices, cross, dot, unit
from ..skeleton import Follower, Skeleton
from .plates import Gauge, Plates

_STEP = math.radians(22.6)
_MANY = 100  # creases: beyond this many, each has half the slices
_LEAST_TURN = 0.01


@dataclass(frozen=True, eq=False)
class Rounds:
    """Arrays by fold, and then by slice from the still panel on. Spare slices repeat the last."""

    segments: Indices
    setbacks: Floats
    """(folds, 2): how far the still and the moving panel end from the hinge."""
    points: Floats
    """Where each slice rests, in the middle of the board, level with the hinge's first end."""
    normals: Floats
    axes: Floats
    pivots: Floats
    shifted: Any
    """Whether either of a fold's panels has left its place."""


@dataclass(frozen=True, eq=False)
class Rigging:
    """Bones are numbered as in `Skeleton`, and these followers come after that one's."""

    followers: list[Follower]
    carriers: Indices
    """The bone of each panel's board."""
    slices: Indices
    """(folds, slices): the bone of each slice."""
    motions: Floats
    """Each bone's 4×4 matrix when all is closed."""


def plan_rounds(plates: Plates, angles: Floats, offsets: Floats, gauge: Gauge) -> Rounds:
    panels, (corners, folds) = plates.panels, plates.joints
    axes = plates.axes
    real: Floats = np.zeros((len(angles), 3))
    fronts = np.zeros_like(real)
    still = panels.sheet.across[corners]
    real[folds], fronts[folds] = -panels.sheet.inward[still], plates.normals[still]
    imaginary = unit(cross(axes, real))
    real, front = cross(imaginary, axes), np.sign(dot(fronts, imaginary))

    moves = np.abs(angles) >= _LEAST_TURN
    turn, rest = np.where(moves, angles, _LEAST_TURN), plates.rest_angles
    a, b = offsets[np.array([panels.tree.parents, panels.tree.beyond])] * front * moves
    whole = rest + turn
    setbacks = _setbacks(rest, whole, a, b, gauge)

    most = np.minimum(np.maximum(np.abs(rest), np.abs(whole)), math.pi)
    segments = np.maximum(np.ceil(most / _STEP), 4).astype(np.intp)
    segments = (segments + 1) // 2 if len(angles) > _MANY else segments
    shares = np.minimum(np.arange(segments.max() + 1) / segments[:, None], 1)
    start, end = -setbacks[0], setbacks[1]
    resting = _arc(start, end * _turn(rest), rest, shares)
    closed = _arc(start, (end + 1j * b) * _turn(whole) - 1j * a, whole, shares)
    turns = _turn(turn[:, None] * shares)
    pivots = (closed - turns * resting) / np.where(np.abs(1 - turns) < 1e-9, np.inf, 1 - turns)

    def in_world(values: Any) -> Floats:
        return values.real[..., None] * real[:, None] + values.imag[..., None] * imaginary[:, None]

    origins = panels.ends[:, :1]
    normals = in_world(1j * front[:, None] * _turn(rest[:, None] * shares))
    points, pivots = origins + in_world(resting), origins + in_world(pivots)
    return Rounds(segments, setbacks.T, points, normals, axes, pivots, (a != 0) | (b != 0))


def rig_rounds(plates: Plates, rounds: Rounds, angles: Floats, skeleton: Skeleton) -> Rigging:
    panels, tree = plates.panels, plates.panels.tree
    first = len(angles) + len(skeleton.followers)
    plain = panels.motions(angles)
    motions = dict(zip(skeleton.carriers.tolist(), plain, strict=True))
    carriers, slices = skeleton.carriers.copy(), np.zeros(rounds.points.shape[:2], np.intp)
    followers: list[Follower] = []
    axes, normals = rounds.axes[:, None], rounds.normals[:, :1]
    frames = np.tile(np.eye(4), (*slices.shape, 1, 1))
    columns = np.broadcast_arrays(cross(axes, normals), axes, normals, rounds.pivots)
    frames[..., :3, :] = np.stack(columns, axis=-1)
    shares = np.arange(rounds.points.shape[1]) / rounds.segments[:, None]
    lines = Line.through(rounds.pivots, rounds.pivots + axes)
    turns = MotorArray.exp(lines, angles[:, None] * shares).as_matrix()
    for fold in filter(set(plates.joints[1].tolist()).__contains__, tree.mechanism.outward()):
        still, count = int(carriers[tree.parents[fold]]), int(rounds.segments[fold])
        strays = rounds.shifted[fold] or still != skeleton.carriers[tree.parents[fold]]
        needs_own = bool(strays and tree.beyond[fold] == fold)
        for place in range(1, count + needs_own):
            slices[fold, place] = bone = first + len(followers)
            motions[bone] = motions[still] @ turns[fold, place]
            channels = {("rotation_euler", 1): f"{place / count:.9g}*a0"}
            followers.append(Follower(fold, still, frames[fold, place], channels, [fold]))
        if needs_own:
            carriers[fold] = slices[fold, count]
    table = np.tile(np.eye(4), (first + len(followers) + 1, 1, 1))
    table[list(motions)] = list(motions.values())
    return Rigging(followers, carriers, slices, table)


def _setbacks(rest: Floats, whole: Floats, a: Floats, b: Floats, gauge: Gauge) -> Floats:
    """Return (2, folds): how far from the hinge a circle touches both panels.

    They lie `a` and `b` off their places.
    """
    size, hollow = np.clip(np.abs(whole), _LEAST_TURN, math.radians(179)), np.sign(whole)
    mean, step, slope = hollow * (a + b) / 2, hollow * (a - b) / 2, np.tan(size / 2)
    # The spine of a fold through 180° bulges beyond its hinge, and takes almost nothing from it.
    least = np.interp(size, (math.pi / 2, math.pi), (gauge.radius, gauge.thickness / 10))
    least = np.maximum(least, gauge.radius * np.minimum(np.tan(np.abs(rest) / 2), 4))
    # Two layers that lie on each other leave a hairline between them, and not one each.
    touching = (mean + gauge.pitch / 2) * slope + gauge.hairline / 2 * np.minimum(slope, 1 / slope)
    half = np.clip(touching, least, 5 * (gauge.radius + np.abs(mean)))
    lean = step / np.maximum(slope, 0.1)
    return np.array([half - lean, half + lean])


def _arc(start: Any, end: Any, angle: Floats, shares: Floats) -> Any:
    """Return points from start to end, on a circle along which the direction turns by the angle."""
    bend = np.clip(np.where(np.abs(angle) < 1e-6, 1e-6, angle), -4.0, 4.0)[:, None]
    chords = np.sin(bend * shares / 2) / np.sin(bend / 2) * _turn(bend * (shares - 1) / 2)
    return start[:, None] + (end - start)[:, None] * chords


def _turn(angles: Floats) -> Any:
    """Return exp(iθ). numpy's own needs a function of the C library that Wine lacks."""
    return np.cos(angles) + 1j * np.sin(angles)
