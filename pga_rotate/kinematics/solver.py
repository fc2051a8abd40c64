"""The one damped Gauss–Newton step, and the three ways in which it is repeated.

`close` makes nearly rigid poses rigid, and `settle` brings any pose near to that. Both take many
poses of a `Linkage` at once. `minimise` takes one pose, and constraints of any kind.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from ..core.arrays import Floats, Indices
from .constraints import Constraint, Posed, Rows
from .linkage import Closure, Linkage
from .mechanism import Bounds, Mechanism

CLOSED = 5e-4
"""The gap, in radians, up to which a pose counts as rigid. It allows for a drawing's rounding.

Closing doesn't stop there, but goes on for as long as the gaps shrink.
"""
EXACT = 1e-9
"""The gap or the step below which only float64's rounding is left."""

_HOLDING_ROUNDS = 4  # how often a step is solved again with more joints held at their bounds
_SLIGHT_OVERSHOOT = 1e-3  # of the step: a joint that passes its bound by less is just cut off
_LEADING_OVERSHOOT = 0.3  # of the largest: joints that overshoot less may only be dragged along

_LEAST_DAMPING = 1e-3  # times the gap, beside the gap's square
_WIDE_GAP = 0.3  # radians, beyond which the damping grows no more
_RELIEF, _ALARM, _MOST_CAUTION = 0.5, 30.0, 1e3  # the damping's factors, after a good or bad step
_WORTH_A_STEP = 0.9  # what a step must shrink the gaps to, once a pose is rigid
_WORTH_ANOTHER = 0.98  # and what it must shrink them to for closing to go on
_SETTLING_STRIDE = 0.5  # radians

_MOST_STEPS, _STRIDE = 80, 0.4
_FIRST_DAMPING, _DAMPINGS = 1e-2, (1e-11, 1e4)  # the latter times the largest weight's square
_EASIER, _HARDER = 5.0, 10.0
_STALLED = 1 - 1e-6  # a step that leaves this much of the cost is the last

Step = Callable[[Floats, Floats], Floats]
"""From each joint's stiffness and the change that its spring pulls toward, to the best change."""


def bounded_step(step: Step, poses: Floats, aims: Floats, stiffness: Floats, box: Bounds) -> Floats:
    """Return the poses after one step toward no gaps and toward `aims`. Joints stop at the box."""
    held = np.broadcast_to(box.low == box.high, poses.shape)
    moved = box.clip(poses)
    for _ in range(_HOLDING_ROUNDS):
        free = poses + step(np.where(held, np.inf, stiffness), np.where(held, moved, aims) - poses)
        moved = np.where(held, moved, box.clip(free))
        over = np.where(held, 0.0, np.abs(moved - free))
        if (
            over.max(axis=1) <= _SLIGHT_OVERSHOOT * np.abs(moved - poses).max(axis=1) + EXACT
        ).all():
            break
        held = held | (over > _LEADING_OVERSHOOT * over.max(axis=1, keepdims=True))
    return moved


def shortened(poses: Floats, moved: Floats, stride: float) -> Floats:
    """Go from the poses toward the moved ones, changing no joint by more than a stride."""
    longest = np.abs(moved - poses).max(axis=-1, keepdims=True)
    return poses + (moved - poses) / np.maximum(longest / stride, 1.0)


def dense_step(
    rows: Rows,
    pose: Floats,
    aim: Floats,
    stiffness: float,
    box: Bounds,
    stride: float,
    margin: float = 0.0,
) -> Floats:
    """Return the change of one pose that is far from its answer, so that the step is cut short.

    Only the joints that press on a bound, from within the margin, are held. The others may not
    get as far as their bounds, so the caller clips the pose.
    """
    slope = rows.gaps @ rows.rates + stiffness * (pose - aim)
    pressed = np.where(slope > 0, pose - box.low, box.high - pose) <= margin
    box = Bounds(np.array(-np.inf), np.array(np.inf)).holding(pressed, pose)
    moved = bounded_step(rows.step, pose[None], aim[None], np.array(stiffness), box)
    return shortened(pose, moved[0], stride) - pose


def close(linkage: Linkage, poses: Floats, box: Bounds, rounds: int = 30) -> tuple[Floats, Closure]:
    """Return the rigid poses next to these, or else the least open ones, and their gaps."""
    poses = box.clip(poses)
    closure = linkage.closure(poses)
    caution = np.ones(len(poses))
    busy = np.flatnonzero(closure.worst > EXACT)
    for _ in range(rounds):
        if not len(busy):
            break
        now, before = poses[busy], closure.only(busy)
        # Damping that fades with the gaps converges fast even where branches meet.
        damping = _LEAST_DAMPING * before.worst + np.minimum(before.worst, _WIDE_GAP) ** 2
        stiffness = (caution[busy] * damping)[:, None]
        moved = bounded_step(partial(linkage.step, before), now, now, stiffness, box.only(busy))
        after = linkage.closure(moved)
        left, rigid = after.total / before.total, before.worst < CLOSED
        # Once only rounding is left, a step would gain little and slide along the motion.
        better = left < np.where(rigid, _WORTH_A_STEP, 1.0)
        taken = busy[better]
        poses[taken] = moved[better]
        closure.gaps[taken], closure.lines[taken] = after.gaps[better], after.lines[better]
        caution[busy] *= np.where(better, _RELIEF, _ALARM)
        hopeful = np.where(better, left < _WORTH_ANOTHER, ~rigid & (caution[busy] < _MOST_CAUTION))
        busy = busy[hopeful & (closure.worst[busy] > EXACT)]
    return poses, closure


def settle(
    linkage: Linkage, aims: Floats, weights: Floats, box: Bounds, springs: Iterable[float]
) -> Floats:
    """Return nearly rigid poses near `aims`, however far from rigid those are.

    Each joint is tied to its aim by a spring, and the springs are weakened by and by.
    """
    poses = box.clip(aims)
    for spring in springs:
        step = partial(linkage.step, linkage.closure(poses))
        moved = bounded_step(step, poses, aims, spring * weights, box)
        poses = shortened(poses, moved, _SETTLING_STRIDE)
    return poses


def minimise(
    mechanism: Mechanism,
    constraints: Sequence[tuple[Constraint, float]],
    pose: Floats,
    free: Indices | None = None,
    box: Bounds | None = None,
) -> tuple[Floats, float]:
    """Move the free joints until the constraints' gaps, each times its weight, are least.

    The box is by default the mechanism's limits. Returns the pose, and the length of the gaps that
    are left. The method is Levenberg and Marquardt's.
    """
    joints = np.arange(mechanism.count) if free is None else free
    box = (box or mechanism.limits).of_joints(joints)

    def with_values(values: Floats) -> tuple[Floats, Rows]:
        posed = Posed(mechanism, np.array(pose, np.float64), joints)
        posed.pose[joints] = values
        parts = (constraint.rows(posed).weighted(weight) for constraint, weight in constraints)
        return posed.pose, Rows.stacked(*parts)

    pose, rows = with_values(box.clip(pose[joints]))
    least, most = np.multiply(_DAMPINGS, max(weight for _, weight in constraints) ** 2)
    damping = _FIRST_DAMPING
    for _ in range(_MOST_STEPS):
        if rows.cost < (EXACT / 10) ** 2 or damping > most:
            break
        now = pose[joints]
        tried, after = with_values(
            box.clip(now + dense_step(rows, now, now, damping, box, _STRIDE))
        )
        if (left := after.cost / rows.cost) >= 1:
            damping *= _HARDER
            continue
        pose, rows, damping = tried, after, max(damping / _EASIER, least)
        if left > _STALLED:
            break
    return pose, rows.cost**0.5
