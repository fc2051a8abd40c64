"""A mechanism: joints as lines, each of which turns or slides what rides on it.

A *pose* has one number for each joint: an angle in radians, or a distance. A *body* is named by the
joint that carries it, and `BASE` is the one that stays.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core import Line, Motor, MotorArray
from ..core.arrays import Floats, Indices, Mask, side_by_side
from ..errors import HingeError

BASE = -1
"""Stands for a joint's number where no joint applies. It indexes a last, extra item."""


class Bounds(NamedTuple):
    """The least and the greatest value of each joint. Where they are equal, the joint is held."""

    low: Floats
    high: Floats

    def clip(self, poses: Floats) -> Floats:
        return np.minimum(np.maximum(poses, self.low), self.high)

    def holding(self, held: Mask, poses: Floats) -> "Bounds":
        """Return these bounds, with the `held` joints fixed where the poses have them."""
        return Bounds(np.where(held, poses, self.low), np.where(held, poses, self.high))

    def only(self, rows: Indices) -> "Bounds":
        """Return the bounds of these poses, where each pose has its own."""
        return self if self.low.ndim == 1 else Bounds(self.low[rows], self.high[rows])

    def of_joints(self, joints: Indices) -> "Bounds":
        return Bounds(self.low[..., joints], self.high[..., joints])


class CircleError(HingeError):
    """Joints that would carry each other."""

    def __init__(self, joints: Indices) -> None:
        super().__init__("These joints would carry each other. Fix one of them to something else.")
        self.joints = joints


class Nesting:
    """Says which joint carries which. `parents` has the joint that each one rides on, or `BASE`.

    Arrays by body have one more item than there are joints: the last is for `BASE`.
    """

    def __init__(self, parents: Indices) -> None:
        self.parents, self.count = np.asarray(parents, np.intp), len(parents)
        self._leaps: list[Indices] = []
        """For each body, the one that lies 1, 2, 4, 8… joints nearer to the base."""
        above = np.append(self.parents, BASE)
        while (above != BASE).any():
            if len(self._leaps) > self.count.bit_length():
                raise CircleError(np.unique(above[above != BASE]))
            self._leaps.append(above)
            above = above[above]

    @cached_property
    def depths(self) -> Indices:
        """By body, how many joints carry it."""
        return self.path_sums(np.ones(self.count, np.intp))

    def outward(self) -> list[int]:
        """List the joints so that each comes after the one that carries it."""
        return np.argsort(self.depths[:-1], kind="stable").tolist()

    def path_sums(self, values: Any) -> Any:
        """By body, add up the values of the joints that carry it."""
        sums = np.append(values, 0)
        for above in self._leaps:
            sums = sums + sums[above]
        return sums

    def load_sums(self, values: Any) -> Any:
        """By body, add up the values of the bodies that ride on it, and its own."""
        sums, parents = np.asarray(values).tolist(), self.parents.tolist()
        for joint in reversed(self.outward()):
            sums[parents[joint]] += sums[joint]
        return np.array(sums)

    def carries(self, joints: Any, bodies: Any) -> Mask:
        """Say whether each joint moves each body. The two arrays broadcast."""
        firsts, sizes = self._branches
        return (firsts[joints] <= firsts[bodies]) & (firsts[bodies] < (firsts + sizes)[joints])

    def carried_by(self, joint: int) -> Mask:
        """By body, say whether this joint moves it."""
        return self.carries(joint, np.arange(self.count + 1))

    def between(self, a: int, b: int) -> list[int]:
        """List the joints that move two bodies against each other."""
        joints = np.arange(self.count)
        return np.flatnonzero(self.carries(joints, a) != self.carries(joints, b)).tolist()

    def greatest_between(self, a: Indices, b: Indices, values: Indices) -> tuple[Indices, Indices]:
        """For pairs of bodies, find the greatest value among the joints between them, or else 0.

        Also returns, for each pair, the last body that carries both.
        """
        spans, greatest = [np.append(values, 0)], np.zeros(len(a), values.dtype)
        for above in self._leaps[:-1]:
            spans.append(np.maximum(spans[-1], spans[-1][above]))
        for body, other in ((a, b), (b, a)):
            for above, span in reversed(list(zip(self._leaps, spans, strict=False))):
                climbs = ~self.carries(above[body], other)
                greatest = np.maximum(greatest, span[body] * climbs)
                body = np.where(climbs, above[body], body)
            climbs = ~self.carries(body, other)
            greatest = np.maximum(greatest, spans[0][body] * climbs)
        return greatest, np.where(climbs, np.append(self.parents, BASE)[body], body)

    @cached_property
    def _branches(self) -> tuple[Indices, Indices]:
        """Number the bodies depth first, and return the start and size of each joint's run."""
        sizes = self.load_sums(np.ones(self.count + 1, np.intp))
        order = np.argsort(self.parents, kind="stable")
        ahead, parents = np.cumsum(sizes[order]) - sizes[order], self.parents[order]
        steps = np.empty(self.count, np.intp)
        steps[order] = 1 + ahead - ahead[np.searchsorted(parents, parents)]
        return self.path_sums(steps), sizes


class Mechanism(Nesting):
    """Joint k lies on the line from `ends[k, 0]` to `ends[k, 1]`, and turns right-handed about it.

    slides: the joints that slide along their lines instead.
    beyond: the body on each joint's moving side. That is its own, unless the joint closes a loop.
    shaped: for a joint that makes more than a turn, as a round bend does, its motor at any angle.
        Velocities take it for a plain hinge.
    """

    def __init__(
        self,
        ends: Floats,
        parents: Indices,
        *,
        slides: Mask | None = None,
        beyond: Indices | None = None,
        limits: Bounds | None = None,
        shaped: Mapping[int, Callable[[float], Motor]] | None = None,
    ) -> None:
        super().__init__(parents)
        self.ends = np.asarray(ends, np.float64).reshape(-1, 2, 3)
        self.slides = np.zeros(self.count, bool) if slides is None else np.asarray(slides, bool)
        self.beyond = np.arange(self.count) if beyond is None else np.asarray(beyond, np.intp)
        self.limits = limits or Bounds(np.full(self.count, -np.inf), np.full(self.count, np.inf))
        self._shaped = shaped or {}

    @cached_property
    def lines(self) -> Line:
        """Each joint's line before anything has moved, unitized."""
        return Line.through(self.ends[:, 0], self.ends[:, 1]).unitized()

    @cached_property
    def twists(self) -> Line:
        """The line that each joint turns about: its own or, for a slider, one in the horizon."""
        return twists_of(self.lines, self.slides)

    def part(self, joints: Indices) -> "Mechanism":
        """Return these joints alone, numbered by their place. Any other body becomes the base."""
        places = np.full(self.count + 1, BASE)
        places[joints] = np.arange(len(joints))
        return Mechanism(
            self.ends[joints],
            places[self.parents[joints]],
            slides=self.slides[joints],
            beyond=places[self.beyond[joints]],
            limits=self.limits.of_joints(joints),
            shaped={int(places[k]): own for k, own in self._shaped.items() if places[k] != BASE},
        )

    def motors(self, poses: Any) -> MotorArray:
        """Return the whole motion of each body in (..., joints) poses, as (..., joints + 1)."""
        poses = np.asarray(poses, np.float64)
        motors = MotorArray.identity((*poses.shape[:-1], self.count + 1))
        motors[..., :-1] = MotorArray.exp(self.twists, poses)
        for joint, motor_at in self._shaped.items():
            for index in np.ndindex(poses.shape[:-1]):
                motors[(*index, joint)] = motor_at(float(poses[(*index, joint)]))
        # Each round doubles the number of joints that a motor holds, so a long chain is no slower.
        for above in self._leaps:
            riding = np.flatnonzero(above != BASE)
            motors[..., riding] = motors[..., above[riding]] * motors[..., riding]
        return motors

    def carried_twists(self, motors: MotorArray, joints: Any = slice(None)) -> Line:
        """Return where these joints' twists lie once the bodies have made these motions."""
        return motors[..., self.parents[joints]].apply(self.twists[joints])

    def jacobian(
        self, motors: MotorArray, bodies: Indices, points: Floats, joints: Indices | None = None
    ) -> Floats:
        """Return (..., points, joints, 3): the velocity that each joint gives each point.

        `points` are (points, 3) at rest, and `bodies` has the body that each of them is on.
        """
        joints = np.arange(self.count) if joints is None else joints
        places = motors[..., bodies].apply_xyz(points)
        velocities = self.carried_twists(motors, joints)[..., None, :].velocity(
            places[..., None, :]
        )
        return velocities * self.carries(joints, bodies[:, None])[..., None]


def twists_of(lines: Line, slides: Mask, speeds: Floats | float = 1.0) -> Line:
    """Replace the unitized lines that slide by those in the horizon which move along them."""
    sliding = side_by_side(0 * lines.direction, lines.direction * speeds)
    return Line(np.where(slides[:, None], sliding, lines.coefficients))
