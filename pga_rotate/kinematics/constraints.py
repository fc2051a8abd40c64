"""What a mechanism must keep to, as rows of one least-squares problem.

A new kind of constraint is a class with `rows`, and needs no solver of its own.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..core import Line, MotorArray
from ..core.arrays import Floats, Indices, norm, ratio
from .linkage import Linkage
from .mechanism import Mechanism

_STIFFNESSES = 1e-12, 1e9  # beyond which rounding loses the spring, or else the rows


class Rows(NamedTuple):
    """Gaps that should be zero, and how they change with the free joints, to first order."""

    gaps: Floats
    rates: Floats
    """(gaps, free joints): how fast each gap changes with each joint."""

    @classmethod
    def stacked(cls, *parts: "Rows") -> "Rows":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @property
    def cost(self) -> float:
        return float(self.gaps @ self.gaps)

    def weighted(self, weight: float) -> "Rows":
        return Rows(weight * self.gaps, weight * self.rates)

    def step(self, stiffness: Floats, pull: Floats) -> Floats:
        """Return the change Δ that minimises |gaps + rates Δ|² + Σ stiffness (Δ − pull)²."""
        springs = np.clip(stiffness, *_STIFFNESSES).ravel()
        slope = springs * pull.ravel() - self.gaps @ self.rates
        return np.linalg.solve(self.rates.T @ self.rates + np.diag(springs), slope)[None]


@dataclass(frozen=True, eq=False)
class Posed:
    """A mechanism in one pose, and the joints that a solver may change, in rising order."""

    mechanism: Mechanism
    pose: Floats
    free: Indices

    @cached_property
    def motors(self) -> MotorArray:
        return self.mechanism.motors(self.pose)

    def of_free(self, joints: Indices, rates: Floats) -> Floats:
        """Turn (rows, joints) rates into rates by the free joints."""
        every = np.zeros((len(rates), self.mechanism.count))
        every[:, joints] = rates
        return every[:, self.free]


class Constraint(Protocol):
    def rows(self, posed: Posed) -> Rows: ...


@dataclass(frozen=True, eq=False)
class PointPairs:
    """(pairs, 2, 3) points at rest, and the (pairs, 2) bodies that they are on."""

    points: Floats
    bodies: Indices

    def carried(self, motors: MotorArray) -> Floats:
        """Return where the points lie once the bodies have made these motions."""
        return motors[..., self.bodies].apply_xyz(self.points)

    def spans(self, motors: MotorArray) -> Floats:
        """Return the way from the first point of each pair to the second."""
        return np.diff(self.carried(motors), axis=-2)[..., 0, :]

    def parting(self, mechanism: Mechanism, joints: Indices) -> Floats:
        """Return (pairs, joints): 1 where a joint moves only the second point, −1 the first."""
        moved = mechanism.carries(joints, self.bodies[..., None]).astype(float)
        return moved[:, 1] - moved[:, 0]


@dataclass(frozen=True, eq=False)
class Meetings(PointPairs):
    """The two points of each pair come together, as along a seam. Gaps are shares of `size`."""

    size: float = 1.0

    def rows(self, posed: Posed) -> Rows:
        mechanism, free, points = posed.mechanism, posed.free, self.carried(posed.motors)
        # A velocity is linear in the twist, so one matrix product gives those of all the joints.
        basis = Line(np.eye(6)).velocity(points[..., None, :]).swapaxes(-1, -2) / self.size
        twists = mechanism.carried_twists(posed.motors, free).coefficients
        velocities = (basis.reshape(-1, 6) @ twists.T).reshape(*points.shape, len(free))
        velocities *= mechanism.carries(free, self.bodies[..., None, None])
        gaps = (points[:, 1] - points[:, 0]).ravel() / self.size
        return Rows(gaps, (velocities[:, 1] - velocities[:, 0]).reshape(len(gaps), len(free)))


@dataclass(frozen=True, eq=False)
class Distances(PointPairs):
    """The two points of each pair stay as far apart as they were. Gaps are strains."""

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.points[:, 1] - self.points[:, 0])

    def strains(self, motors: MotorArray) -> Floats:
        return norm(self.spans(motors)) / self.lengths - 1

    def rows(self, posed: Posed) -> Rows:
        points = self.carried(posed.motors)
        lines = Line.through(points[:, 0], points[:, 1])
        lengths, twists = (
            norm(lines.direction),
            posed.mechanism.carried_twists(posed.motors, posed.free),
        )
        # A joint that carries just one end stretches a distance by the product of the two lines.
        products = lines.moment @ twists.direction.T + lines.direction @ twists.moment.T
        rates = products * self.parting(posed.mechanism, posed.free)
        return Rows(lengths / self.lengths - 1, ratio(rates, (lengths * self.lengths)[:, None]))


@dataclass(frozen=True, eq=False)
class Ratios:
    """Each follower's value is its leader's times its ratio, as with gears."""

    followers: Indices
    leaders: Indices
    ratios: Floats

    def rows(self, posed: Posed) -> Rows:
        follows, leads = (
            joints[:, None] == posed.free for joints in (self.followers, self.leaders)
        )
        gaps = posed.pose[self.followers] - self.ratios * posed.pose[self.leaders]
        return Rows(gaps, follows - self.ratios[:, None] * leads)


@dataclass(frozen=True, eq=False)
class Loops:
    """The loops of a linkage stay closed. `joints` are the mechanism's numbers for its own."""

    linkage: Linkage
    joints: Indices

    def rows(self, posed: Posed) -> Rows:
        linkage = self.linkage
        closure = linkage.closure(posed.pose[None, self.joints])
        rates = np.zeros((len(linkage.sizes), 6, linkage.count))
        rates[linkage.loops, :, linkage.creases] = closure.lines[0]
        return Rows(
            closure.gaps.ravel(), posed.of_free(self.joints, rates.reshape(-1, linkage.count))
        )
