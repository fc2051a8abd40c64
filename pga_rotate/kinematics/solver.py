"""Closes the loops of poses that are nearly rigid, by damped Gauss–Newton steps."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .linkage import Closure, Linkage

CLOSED = 5e-4
"""The gap, in radians, up to which a pose counts as rigid. It allows for a drawing's rounding.

Closing doesn't stop there, but goes on for as long as the gaps shrink.
"""
_EXACT = 1e-9
_HELD = 1e6  # the stiffness of a crease that must be where it is told


class Bounds(NamedTuple):
    """The least and the greatest angle of each crease. Where they are equal, it is held."""

    low: Floats
    high: Floats

    def clip(self, poses: Floats) -> Floats:
        return np.minimum(np.maximum(poses, self.low), self.high)

    def holding(self, held: np.ndarray, poses: Floats) -> "Bounds":
        return Bounds(np.where(held, poses, self.low), np.where(held, poses, self.high))

    def only(self, rows: np.ndarray) -> "Bounds":
        return self if self.low.ndim == 1 else Bounds(self.low[rows], self.high[rows])


def bounded_step(
    linkage: Linkage, closure: Closure, poses: Floats, aims: Floats, stiffness: Floats, box: Bounds
) -> Floats:
    """The poses after one step toward closed and toward `aims`. Creases stop at their bounds."""
    held = np.broadcast_to(box.low == box.high, poses.shape)
    moved = box.clip(poses)
    for _ in range(4):
        pull = np.where(held, moved, aims) - poses
        free = poses + linkage.step(closure, np.where(held, _HELD, stiffness), pull)
        moved = np.where(held, moved, box.clip(free))
        over = np.where(held, 0.0, np.abs(moved - free))
        if (over.max(axis=1) <= 1e-3 * np.abs(moved - poses).max(axis=1) + _EXACT).all():
            break
        # Those that overshoot less may only have been dragged along.
        held = held | (over > 0.3 * over.max(axis=1, keepdims=True))
    return moved


def close(linkage: Linkage, poses: Floats, box: Bounds, rounds: int = 30) -> tuple[Floats, Closure]:
    """The rigid poses next to these, or else the least open that were found, and their gaps."""
    poses = box.clip(poses)
    closure = linkage.closure(poses)
    caution = np.ones(len(poses))
    busy = np.flatnonzero(closure.worst > _EXACT)
    for _ in range(rounds):
        if not len(busy):
            break
        now, before = poses[busy], closure.only(busy)
        # Damping that fades with the gaps converges fast even where branches meet.
        damping = caution[busy] * (1e-3 * before.worst + np.minimum(before.worst, 0.3) ** 2)
        moved = bounded_step(linkage, before, now, now, damping[:, None], box.only(busy))
        after = linkage.closure(moved)
        ratio, rigid = after.total / before.total, before.worst < CLOSED
        # Once only rounding is left, a step would gain little and slide along the motion.
        better = ratio < np.where(rigid, 0.9, 1.0)
        taken = busy[better]
        poses[taken] = moved[better]
        closure.gaps[taken], closure.lines[taken] = after.gaps[better], after.lines[better]
        caution[busy] *= np.where(better, 0.5, 30.0)
        hopeful = np.where(better, ratio < 0.98, ~rigid & (caution[busy] < 1e3))
        busy = busy[hopeful & (closure.worst[busy] > _EXACT)]
    return poses, closure


def settle(
    linkage: Linkage, aims: Floats, weights: Floats, box: Bounds, springs: Iterable[float]
) -> Floats:
    """Nearly rigid poses near `aims`, however far from rigid those are.

    Each crease is tied to its aim by a spring, and the springs are weakened by and by.
    """
    poses = box.clip(aims)
    for spring in springs:
        moved = bounded_step(linkage, linkage.closure(poses), poses, aims, spring * weights, box)
        stride = np.abs(moved - poses).max(axis=1, keepdims=True)
        poses = poses + (moved - poses) / np.maximum(stride / 0.5, 1.0)
    return poses
