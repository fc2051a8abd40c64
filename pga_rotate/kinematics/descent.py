"""Moves a rigid pose toward the wishes, in small steps that each stay rigid.

There the Jacobian allows more than the loops do, so a whole step is tried and made rigid.
"""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats
from .linkage import Closure, Linkage
from .solver import CLOSED, Bounds, bounded_step, close, settle
from .targets import MET, Targets
from .work import Work

STRIDE = 0.2
"""The most that a crease turns between two poses of a route, in radians."""
_SPRINGS = STRIDE**2 * np.array([3, 1, 0.3, 0.1, 0.03, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5])
_MOST_STEPS = 300
_MOST_STAGES = 64
_SHORTEST = 1e-4  # the step below which a motion has come to its end


def branch_off(linkage: Linkage, pose: Floats, wishes: Targets) -> Work[Floats | None]:
    """A rigid pose a step away that is nearer to the wishes, if there is one."""
    left = wishes.left(pose)
    leading = wishes.disobedience(pose) > MET
    box = wishes.box if leading else wishes.box.holding(wishes.first, pose)
    signs = np.tanh(left / (0.02 * np.abs(left).max()))
    for aims, weights in _trials(linkage, wishes, left, signs):
        ways = rigid_ways(linkage, pose, aims, weights, box)
        yield 0.0
        spans = np.sqrt(np.square(ways) @ wishes.weights)
        for way in ways[np.argsort(-(ways @ signs) / spans, kind="stable")]:
            lead = way * wishes.first if leading else way * wishes.given
            if lead @ left <= 1e-3 * STRIDE * np.abs(left[lead != 0]).max(initial=0.0):
                continue
            share = min(1.0, (lead @ left) / (lead @ lead))
            ahead = pose + share * way
            moved, closure = close(linkage, ahead[None], box.holding(wishes.first, ahead))
            if closure.worst[0] < CLOSED and wishes.prefers(moved[0], pose):
                return moved[0]
    return None


def rigid_ways(
    linkage: Linkage, pose: Floats, aims: Floats, weights: Floats, box: Bounds
) -> Floats:
    """Steps from the pose along rigid motions, as near as can be to the directions `aims`."""
    ways = settle(linkage, pose + STRIDE * aims, weights, box, _SPRINGS) - pose
    # Any step that is small enough passes for rigid, so each is tried at its full length.
    lengths = np.abs(ways).max(axis=1, keepdims=True)
    ways = (STRIDE * ways / np.maximum(lengths, 1e-30))[lengths[:, 0] > 1e-3 * STRIDE]
    if not len(ways):
        return ways
    ends, closure = close(linkage, pose + ways, box)
    ends = ends[(closure.worst < CLOSED) & (np.abs(ends - pose).max(axis=1) > 0.5 * STRIDE)]
    return ends[joined(linkage, pose, ends, box)] - pose if len(ends) else ends


def joined(linkage: Linkage, pose: Floats, ends: Floats, box: Bounds) -> np.ndarray:
    """Whether a rigid motion leads almost straight from the pose to each of these near ones."""
    halfway = (pose + ends) / 2
    closed, closure = close(linkage, halfway, box)
    astray = np.abs(closed - halfway).max(axis=1)
    return (closure.worst < CLOSED) & (astray <= 0.1 * np.abs(ends - pose).max(axis=1) + MET)


def _trials(
    linkage: Linkage, wishes: Targets, left: Floats, signs: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Directions and weights, the likeliest first. Chance breaks ties between equal branches."""
    random = np.random.default_rng(0)
    count = min(linkage.batch, 6)
    for trial in range(3):
        chance = random.uniform(-1, 1, (count, linkage.count))
        wild = np.minimum((np.arange(count)[:, None] + trial * count) / 3, 0.9)
        base = left / np.abs(left).max() if trial == 1 else signs
        aims = np.where(wishes.given, base * (1 + (0.01 + wild) * chance), (0.01 + wild) * chance)
        if trial == 2:
            aims += 0.3 * random.uniform(-1, 1, aims.shape)
        yield aims, np.where(wishes.first, 30.0**trial, np.maximum(wishes.weights, 0.01))


def descend(linkage: Linkage, start: Floats, wishes: Targets) -> Work[Floats]:
    """(poses, creases): the way from `start` to where no rigid motion comes any nearer."""
    poses, whole = [start], wishes.distance(start)
    for stage in range(_MOST_STAGES):
        if wishes.miss(poses[-1]) < MET:
            break
        before = poses[-1]
        branch = yield from branch_off(linkage, before, wishes)
        if branch is not None:
            poses.append(branch)
        elif stage:
            break
        for pose in slide(linkage, poses[-1], wishes):
            poses.append(pose)
            yield 1 - wishes.distance(pose) / whole
        if not wishes.prefers(poses[-1], before, 1e-4):
            break
    last = _arrival(linkage, poses[-1], wishes)
    return np.array(poses if last is None else [*poses, last])


def slide(linkage: Linkage, pose: Floats, wishes: Targets) -> Iterator[Floats]:
    """The poses along the motion that this one is on, downhill to where that ends."""
    last = pose
    for last in _downhill(linkage, pose, wishes):
        yield last
    # Where all creases shut together, the first to do so stops the others a hair short.
    if 1e-9 < wishes.disobedience(last) < 0.01:
        aim = np.where(wishes.first, wishes.angles, last)
        for bound in wishes.box:
            aim = np.where(~wishes.first & (np.abs(aim - bound) < 0.01), bound, aim)
        ends, closure = close(linkage, aim[None], wishes.box.holding(wishes.first, aim))
        if closure.worst[0] < _as_rigid_as(linkage, last):
            yield ends[0]


def _as_rigid_as(linkage: Linkage, pose: Floats) -> float:
    """The gap of a pose that is as rigid as the drawing allows, and doesn't merely pass for it."""
    return min(CLOSED, 1e-6 + 3 * float(linkage.closure(pose[None]).worst[0]))


def _downhill(linkage: Linkage, pose: Floats, wishes: Targets) -> Iterator[Floats]:
    closure, stride, rate = linkage.closure(pose[None]), STRIDE, 1.0
    last: tuple[Floats, Floats] | None = None
    for _ in range(_MOST_STEPS):
        if wishes.miss(pose) < 1e-9:
            return
        way = _tangent(linkage, closure, pose, wishes)
        if wishes.disobedience(pose) > 1e-9:
            rate, last = 1.0, None
        elif last is not None:  # Barzilai and Borwein's step, which allows for the motion's curve
            step, change = pose - last[0], last[1] - way
            bend = (step * wishes.weights) @ change
            rate = min(float((step * wishes.weights) @ step / bend), 1e3) if bend > 0 else 1e3
        while True:
            ahead = _ahead(pose, rate * way, stride, wishes.box)
            length = np.abs(ahead - pose).max()
            if length < 1e-7:
                return
            moved, after = close(linkage, ahead[None], wishes.box.holding(wishes.first, ahead), 12)
            if wishes.obeys is not None and after.worst[0] > 1e-6 + 1.5 * closure.worst[0]:
                # Just beyond the end of its motion, a pose passes for rigid. Let it spring back.
                back, released = close(linkage, moved, wishes.box, 6)
                if released.worst[0] < 0.01 * after.worst[0]:
                    moved, after = back, released
            astray = np.abs(moved[0] - ahead).max()
            rigid = after.worst[0] < CLOSED
            if rigid and astray <= 0.25 * length and wishes.prefers(moved[0], pose):
                break
            if length < _SHORTEST or (rigid and astray > 0.9 * length and length < 0.1 * STRIDE):
                return
            stride = length / 3
        last = (pose, way) if wishes.disobedience(pose) <= 1e-9 else None
        pose, closure = moved[0], after
        if astray < 0.1 * length:
            stride = min(2 * stride, STRIDE)
        yield pose
        if length < MET and wishes.disobedience(pose) <= 1e-9:
            return


def _tangent(linkage: Linkage, closure: Closure, pose: Floats, wishes: Targets) -> Floats:
    """As much of the way to the wishes as keeps the loops closed, to first order."""
    # What resists less than the drawing's own rounding does counts as free.
    softness = max(1e-9, 30 * float(closure.worst[0]) ** 2)
    low = np.where(pose - wishes.box.low < _SHORTEST, wishes.box.low, -np.inf)
    high = np.where(wishes.box.high - pose < _SHORTEST, wishes.box.high, np.inf)
    aim = pose + wishes.left(pose)
    box = Bounds(low, high).holding(wishes.first, aim)
    level = Closure(np.zeros_like(closure.gaps), closure.lines)
    moved = bounded_step(linkage, level, pose[None], aim[None], softness * wishes.weights, box)
    return moved[0] - pose


def _ahead(pose: Floats, way: Floats, stride: float, box: Bounds) -> Floats:
    """No farther than the stride, nor than the first bound that lies in the way."""
    room = np.where(way > 0, box.high - pose, pose - box.low)
    room = np.where(room < _SHORTEST, stride, np.minimum(room, stride))
    return box.clip(pose + way / max(1.0, (np.abs(way) / room).max()))


def _arrival(linkage: Linkage, pose: Floats, wishes: Targets) -> Floats | None:
    """The wishes themselves, if they are rigid and next to the pose.

    Where branches meet, as in a form that is folded flat, rounding stops a descent just short.
    """
    if not 0 < wishes.miss(pose) < STRIDE:
        return None
    aim = pose + wishes.left(pose)
    ends, closure = close(linkage, aim[None], wishes.box.holding(wishes.given, aim))
    if closure.worst[0] > _as_rigid_as(linkage, pose):
        return None
    near = wishes.miss(pose) < 0.1 * STRIDE
    return ends[0] if near or joined(linkage, pose, ends, wishes.box)[0] else None
