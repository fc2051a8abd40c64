"""Moves a rigid pose toward the targets, in small steps that each stay rigid.

There the Jacobian allows more than the loops do, so a whole step is tried and made rigid.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..core.arrays import Floats
from .linkage import Closure, Linkage
from .mechanism import Bounds
from .solver import CLOSED, EXACT, bounded_step, close, settle
from .targets import MET, Targets
from .work import Work

STRIDE = 0.2
"""The most that a crease turns between two poses of a route, in radians."""
_SPRINGS = STRIDE**2 * np.array([3, 1, 0.3, 0.1, 0.03, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5])
NEAR = STRIDE / 10
"""Poses that are closer than this, in radians, lie on one motion."""
ROUNDED = 1e-6
"""The gap, in radians, that float32 leaves in a pattern which is drawn exactly."""
_DECIDED = 0.02  # of the longest way that is left: a crease with more to go takes a whole stride
_NO_WAY = 1e-3 * STRIDE
_TRIALS = 6  # directions that are tried together
_TAMEST, _WILDEST, _LAST_CHANCE = 0.01, 0.9, 0.3  # how much chance there is in those
_INSISTENCE = 30.0  # how much more the driven crease counts with each batch of trials
_LEAST_WEIGHT = 0.01
# How far closing may take a step astray, as a share of it: if the motion is almost straight, if
# the step is still to be taken, and before it shows that the motion has ended.
_STRAIGHT, _ASTRAY, _BLOCKED = 0.1, 0.25, 0.9
_LEAST_GAIN = 1e-4  # the share by which a stage must come nearer to the targets
_HAIR, _STILL = 0.01, 1e-7  # radians: a miss that is worth closing, and a step that is none
_OPENING, _SPRUNG = (
    1.5,
    0.01,
)  # how much gaps grow past a motion's end, and shrink on springing back
_SOFTNESS = 30.0  # times the gap's square: a stiffness that a drawing's own rounding could cause
_FASTEST = 1e3  # how many times the tangent a step may be
_CLOSING_ROUNDS = 12
_MOST_STEPS = 300
_MOST_STAGES = 64
_SHORTEST = 1e-4  # the step below which a motion has come to its end


def branch_off(linkage: Linkage, pose: Floats, targets: Targets) -> Work[Floats | None]:
    """Return a rigid pose a step away that is nearer to the targets, if there is one."""
    left = targets.left(pose)
    leading = targets.driven_miss(pose) > MET
    box = targets.box if leading else targets.box.holding(targets.leading, pose)
    signs = np.tanh(left / (_DECIDED * np.abs(left).max()))
    for aims, weights in _trials(linkage, targets, left, signs):
        ways = rigid_ways(linkage, pose, aims, weights, box)
        yield 0.0
        spans = np.sqrt(np.square(ways) @ targets.weights)
        for way in ways[np.argsort(-(ways @ signs) / spans, kind="stable")]:
            lead = way * targets.leading if leading else way * targets.given
            if lead @ left <= _NO_WAY * np.abs(left[lead != 0]).max(initial=0.0):
                continue
            share = min(1.0, (lead @ left) / (lead @ lead))
            ahead = pose + share * way
            moved, closure = close(linkage, ahead[None], box.holding(targets.leading, ahead))
            if closure.worst[0] < CLOSED and targets.prefers(moved[0], pose):
                return moved[0]
    return None


def rigid_ways(
    linkage: Linkage, pose: Floats, aims: Floats, weights: Floats, box: Bounds
) -> Floats:
    """Return steps from the pose along rigid motions, as near as can be to the `aims`."""
    ways = settle(linkage, pose + STRIDE * aims, weights, box, _SPRINGS) - pose
    # Any step that is small enough passes for rigid, so each is tried at its full length.
    lengths = np.abs(ways).max(axis=1, keepdims=True)
    ways = (STRIDE * ways / np.maximum(lengths, 1e-30))[lengths[:, 0] > _NO_WAY]
    if not len(ways):
        return ways
    ends, closure = close(linkage, pose + ways, box)
    ends = ends[(closure.worst < CLOSED) & (np.abs(ends - pose).max(axis=1) > STRIDE / 2)]
    return ends[joined(linkage, pose, ends, box)] - pose if len(ends) else ends


def joined(linkage: Linkage, pose: Floats, ends: Floats, box: Bounds) -> np.ndarray:
    """Say whether a rigid motion leads almost straight from the pose to each of these near ones."""
    halfway = (pose + ends) / 2
    closed, closure = close(linkage, halfway, box)
    astray = np.abs(closed - halfway).max(axis=1)
    return (closure.worst < CLOSED) & (astray <= _STRAIGHT * np.abs(ends - pose).max(axis=1) + MET)


def _trials(
    linkage: Linkage, targets: Targets, left: Floats, signs: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Yield directions and weights to try, the likeliest first.

    Chance breaks ties between equal branches.
    """
    random = np.random.default_rng(0)
    count = min(linkage.batch, _TRIALS)
    for trial in range(3):
        chance = random.uniform(-1, 1, (count, linkage.count))
        wild = np.minimum((np.arange(count)[:, None] + trial * count) / 3, _WILDEST)
        base = left / np.abs(left).max() if trial == 1 else signs
        aims = np.where(
            targets.given, base * (1 + (_TAMEST + wild) * chance), (_TAMEST + wild) * chance
        )
        if trial == 2:
            aims += _LAST_CHANCE * random.uniform(-1, 1, aims.shape)
        yield (
            aims,
            np.where(
                targets.leading, _INSISTENCE**trial, np.maximum(targets.weights, _LEAST_WEIGHT)
            ),
        )


def descend(linkage: Linkage, start: Floats, targets: Targets) -> Work[Floats]:
    """Return (poses, creases): the way from `start` to where no rigid motion comes any nearer."""
    poses, whole = [start], targets.distance(start)
    for stage in range(_MOST_STAGES):
        if targets.miss(poses[-1]) < MET:
            break
        before = poses[-1]
        branch = yield from branch_off(linkage, before, targets)
        if branch is not None:
            poses.append(branch)
        elif stage:
            break
        for pose in slide(linkage, poses[-1], targets):
            poses.append(pose)
            yield 1 - targets.distance(pose) / whole
        if not targets.prefers(poses[-1], before, _LEAST_GAIN):
            break
    last = _arrival(linkage, poses[-1], targets)
    return np.array(poses if last is None else [*poses, last])


def slide(linkage: Linkage, pose: Floats, targets: Targets) -> Iterator[Floats]:
    """Return the poses along the motion that this one is on, downhill to where that ends."""
    last = pose
    for last in _downhill(linkage, pose, targets):
        yield last
    # Where all creases shut together, the first to do so stops the others a hair short.
    if EXACT < targets.driven_miss(last) < _HAIR:
        aim = np.where(targets.leading, targets.angles, last)
        for bound in targets.box:
            aim = np.where(~targets.leading & (np.abs(aim - bound) < _HAIR), bound, aim)
        ends, closure = close(linkage, aim[None], targets.box.holding(targets.leading, aim))
        if closure.worst[0] < _as_rigid_as(linkage, last):
            yield ends[0]


def _as_rigid_as(linkage: Linkage, pose: Floats) -> float:
    """The gap of a pose that is as rigid as the drawing allows, and doesn't merely pass for it."""
    return min(CLOSED, ROUNDED + 3 * float(linkage.closure(pose[None]).worst[0]))


def _downhill(linkage: Linkage, pose: Floats, targets: Targets) -> Iterator[Floats]:
    closure, stride, rate = linkage.closure(pose[None]), STRIDE, 1.0
    last: tuple[Floats, Floats] | None = None
    for _ in range(_MOST_STEPS):
        if targets.miss(pose) < EXACT:
            return
        way = _tangent(linkage, closure, pose, targets)
        if targets.driven_miss(pose) > EXACT:
            rate, last = 1.0, None
        elif last is not None:  # Barzilai and Borwein's step, which allows for the motion's curve
            step, change = pose - last[0], last[1] - way
            bend = (step * targets.weights) @ change
            rate = (
                min(float((step * targets.weights) @ step / bend), _FASTEST)
                if bend > 0
                else _FASTEST
            )
        while True:
            ahead = _ahead(pose, rate * way, stride, targets.box)
            length = np.abs(ahead - pose).max()
            if length < _STILL:
                return
            moved, after = close(
                linkage, ahead[None], targets.box.holding(targets.leading, ahead), _CLOSING_ROUNDS
            )
            if (
                targets.driven is not None
                and after.worst[0] > ROUNDED + _OPENING * closure.worst[0]
            ):
                # Just beyond the end of its motion, a pose passes for rigid. Let it spring back.
                back, released = close(linkage, moved, targets.box, _CLOSING_ROUNDS // 2)
                if released.worst[0] < _SPRUNG * after.worst[0]:
                    moved, after = back, released
            astray = np.abs(moved[0] - ahead).max()
            rigid = after.worst[0] < CLOSED
            if rigid and astray <= _ASTRAY * length and targets.prefers(moved[0], pose):
                break
            if length < _SHORTEST or (rigid and astray > _BLOCKED * length and length < NEAR):
                return
            stride = length / 3
        last = (pose, way) if targets.driven_miss(pose) <= EXACT else None
        pose, closure = moved[0], after
        if astray < _STRAIGHT * length:
            stride = min(2 * stride, STRIDE)
        yield pose
        if length < MET and targets.driven_miss(pose) <= EXACT:
            return


def _tangent(linkage: Linkage, closure: Closure, pose: Floats, targets: Targets) -> Floats:
    """Go as much of the way to the targets as keeps the loops closed, to first order."""
    # What resists less than the drawing's own rounding does counts as free.
    softness = max(EXACT, _SOFTNESS * float(closure.worst[0]) ** 2)
    low = np.where(pose - targets.box.low < _SHORTEST, targets.box.low, -np.inf)
    high = np.where(targets.box.high - pose < _SHORTEST, targets.box.high, np.inf)
    aim = pose + targets.left(pose)
    box = Bounds(low, high).holding(targets.leading, aim)
    level = Closure(np.zeros_like(closure.gaps), closure.lines)
    moved = bounded_step(
        partial(linkage.step, level), pose[None], aim[None], softness * targets.weights, box
    )
    return moved[0] - pose


def _ahead(pose: Floats, way: Floats, stride: float, box: Bounds) -> Floats:
    """Step along the way, no farther than the stride, nor than the first bound that lies in it."""
    room = np.where(way > 0, box.high - pose, pose - box.low)
    room = np.where(room < _SHORTEST, stride, np.minimum(room, stride))
    return box.clip(pose + way / max(1.0, (np.abs(way) / room).max()))


def _arrival(linkage: Linkage, pose: Floats, targets: Targets) -> Floats | None:
    """Return the targets themselves, if they are rigid and next to the pose.

    Where branches meet, as in a form that is folded flat, rounding stops a descent just short.
    """
    if not 0 < targets.miss(pose) < STRIDE:
        return None
    aim = pose + targets.left(pose)
    ends, closure = close(linkage, aim[None], targets.box.holding(targets.given, aim))
    if closure.worst[0] > _as_rigid_as(linkage, pose):
        return None
    near = targets.miss(pose) < NEAR
    return ends[0] if near or joined(linkage, pose, ends, targets.box)[0] else None
