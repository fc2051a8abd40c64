"""What is asked of a linkage's creases, and how near a pose comes to it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Mask
from .linkage import Linkage
from .solver import Bounds

MET = 1e-5
"""A wish that is missed by less, in radians, is met."""
_FOLLOWING = 1e-3  # how much a crease without a wish resists being moved


@dataclass(frozen=True, eq=False)
class Targets:
    angles: Floats
    """NaN for a crease that follows the others."""
    box: Bounds
    obeys: int | None = None
    """The crease whose wish comes before all the others."""

    @classmethod
    def of(cls, linkage: Linkage, angles: Floats, obeys: int | None = None) -> "Targets":
        """No crease folds on past 180°, through its own panel, unless some wish asks for that."""
        beyond = np.nan_to_num(np.abs(angles + linkage.bent)).max() > math.pi + 1e-3
        reach = np.inf if beyond else math.pi
        low, high = np.fmin(-reach - linkage.bent, angles), np.fmax(reach - linkage.bent, angles)
        obeys = None if obeys is None or np.isnan(angles[obeys]) else obeys
        return cls(angles, Bounds(np.minimum(low, 0), np.maximum(high, 0)), obeys)

    @cached_property
    def given(self) -> Mask:
        return ~np.isnan(self.angles)

    @cached_property
    def signs(self) -> Floats:
        """1 for a valley, −1 for a mountain, and 0 for neither."""
        angles = np.nan_to_num(self.angles)
        return np.sign(angles) * (np.abs(angles) > MET)

    @cached_property
    def weights(self) -> Floats:
        return np.where(self.given, 1.0, _FOLLOWING)

    @cached_property
    def first(self) -> Mask:
        """True only for the crease that obeys."""
        return np.arange(len(self.angles)) == self.obeys

    @property
    def opens(self) -> bool:
        """Whether the crease that obeys is to stay as it was modelled."""
        return self.obeys is not None and not self.signs[self.obeys]

    def signed(self, start: Floats | float = 0.0) -> "Targets":
        """The same, with no mountain turning into a valley on the way from `start`, nor back."""
        low = np.where(self.signs > 0, np.minimum(start, 0.0), self.box.low)
        high = np.where(self.signs < 0, np.maximum(start, 0.0), self.box.high)
        return replace(self, box=Bounds(low, high))

    def mirrored(self) -> "Targets":
        """Mountains and valleys exchanged, except at the crease that obeys."""
        return replace(self, angles=np.where(self.first, self.angles, -self.angles))

    def exactly(self, pose: Floats) -> "Targets":
        return Targets(pose, self.box)

    def left(self, poses: Floats) -> Floats:
        """How far each crease has still to turn."""
        return np.where(self.given, self.angles - poses, 0.0)

    def miss(self, pose: Floats) -> float:
        return float(np.abs(self.left(pose)).max())

    def distance(self, pose: Floats) -> float:
        return float(np.linalg.norm(self.left(pose)))

    def disobedience(self, pose: Floats) -> float:
        return 0.0 if self.obeys is None else abs(float(self.left(pose)[self.obeys]))

    def signs_missed(self, pose: Floats) -> int:
        """How many mountains and valleys stay flat, or go the other way."""
        least = 1e-4 * min(1.0, float(np.abs(pose).max()))
        return int(np.count_nonzero((self.signs != 0) & (pose * self.signs <= least)))

    def prefers(self, pose: Floats, other: Floats, margin: float = 0.0) -> bool:
        """Whether `pose` is nearer than `other`, by more than the share `margin`."""
        ours, theirs = self.disobedience(pose), self.disobedience(other)
        if abs(ours - theirs) > 1e-9 + margin * max(ours, theirs):
            return ours < theirs
        return self.distance(pose) < (1 - margin) * self.distance(other)
